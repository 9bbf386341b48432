"""Follow an orbit that floats cannot: exactly at first, then in wide numbers that never underflow."""

import math
import random
import sys
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from maps1d.analysis.checks._given import Given, Refuted, Unconfirmed
from maps1d.analysis.partition._frame import frame, precision_for
from maps1d.analysis.partition._pieces import pieces
from maps1d.core._errors import LimitError, NotApplicableError
from maps1d.core._evidence import Status
from maps1d.core._numbers import to_float
from maps1d.core._precision import working_bits
from maps1d.core._types import Floats, Real
from maps1d.formulas._arithmetic import REALS
from maps1d.formulas._constants import compare, exact_form, real_value
from maps1d.formulas._formula import Formula
from maps1d.formulas._functions import SMOOTH
from maps1d.maps._map import Map

MAX_STEPS = 200_000
_BITS, _EXACT_BITS, _EXACT_STEPS = 384, 4096, 4096
_TRIES = 16
"""How many close returns to each anchor are looked into."""
_TRANSCENDENTAL = frozenset(SMOOTH) - {"sqrt"}


class Course(NamedTuple):
    """The points of an orbit. If `period` is not 0, the last so many repeat for ever."""

    points: list[Real]
    period: int = 0
    status: Status = Status.OK

    def places(self, first: int, count: int) -> NDArray[np.intp]:
        """Where the points of some steps are. Of an orbit that was cut short, the last ones serve."""
        size = len(self.points)
        if not self.period:
            return np.arange(max(min(first, size - count), 0), min(first + count, size))
        steps, head = first + np.arange(count), size - self.period
        return np.where(steps < head, steps, head + (steps - head) % self.period)

    def values(self, f: Map, formula: Formula, *, logarithm: bool = False) -> Floats:
        """A formula at each point, or the logarithm of its size."""
        with precision_for(f, _BITS):
            function = f._form.function(formula, REALS)
            found = (function(x) for x in self.points)
            if logarithm:
                return np.array(
                    [-np.inf if y == 0 else float(abs(arb(y)).mid().log()) for y in found]
                )
            return np.array([to_float(y) for y in found])


def is_generic(start: Formula) -> bool:
    """Whether a start is a float with a full set of digits, which stands for the points near it.

    The true orbit of such a binary fraction is as misleading as that of floats.
    """
    n = start.data.denominator if start.op == "number" else 3
    return bool(n & (n - 1) == 0 and start.data.numerator.bit_length() > 40)


def exact_course(f: Map, start: Formula) -> Course | None:
    """The orbit of a special start, if exact arithmetic soon sees it repeat or escape."""
    if f._form.black_box or is_generic(start):
        return None
    with precision_for(f):
        course = _followed(f, real_value(start), _EXACT_STEPS, wide=False)
    return course if course.period or course.status == Status.ESCAPED else None


def careful_course(f: Map, start: Formula, steps: int) -> Course:
    """The orbit for some steps, or until it repeats, settles or escapes."""
    with precision_for(f, _BITS):
        with suppress(LimitError, NotApplicableError):
            pieces(f)  # It refuses a map that is defined nowhere.
        x = real_value(start)
        return _followed(f, arb(x) if is_generic(start) else x, min(steps, MAX_STEPS), wide=True)


def _followed(f: Map, x: Real, steps: int, *, wide: bool) -> Course:
    """Repeats are found by comparing with an anchor that moves up at each power of two (Brent 1980)."""
    given, noise, near = Given(f), random.Random(0), frame(f).width * arb(2) ** -100
    points, anchor, far, grain = [x], 0, arb(sys.float_info.max), arb(2) ** (24 - _BITS)
    tries = _TRIES
    for k in range(1, steps + 1):
        try:
            x = given.value(given.near(x), x)
            if not abs(x) < far:  # Nor is NaN, where the map is undefined.
                return Course(points, 0, Status.ESCAPED)
            if not _is_worth_keeping(x, k, _EXACT_BITS if wide else 256 + working_bits()):
                if not wide:
                    return Course(points)
                x = (arb(x) * (1 + noise.uniform(-1, 1) * grain)).mid()
            period = k - anchor
            if abs(x - points[anchor]) < near:
                same = compare(x, points[anchor]) == 0
                tries -= 1
                if same or (wide and tries > 0 and _has_settled(given, points, period, near)):
                    return Course(points, period)
        except Unconfirmed as error:
            return Course(
                points, 0, Status.ESCAPED if isinstance(error, Refuted) else Status.UNDECIDED
            )
        points.append(x)
        anchor, tries = (k, _TRIES) if k & (k - 1) == 0 else (anchor, tries)
    return Course(points)


def _is_worth_keeping(x: Real, k: int, bits: int) -> bool:
    """Whether a point is exact, and cheap to keep so."""
    if isinstance(x, fmpq):
        return bool(x.height_bits() <= bits)
    formula = exact_form(x)
    return k <= 16 and formula is not None and formula.ops.isdisjoint(_TRANSCENDENTAL)


def _has_settled(given: Given, points: list[Real], period: int, near: arb) -> bool:
    """Whether the last two turns agree, and draw nearby points in."""
    last, before = points[-period:], points[-2 * period : -period]
    if len(before) < period or not all(
        abs(a - b) < near * 2**30 for a, b in zip(last, before, strict=True)
    ):
        return False
    slopes = (arb(given.slope(given.near(x), x)) for x in last)
    return bool(abs(math.prod(slopes)) < 1)
