"""Orbits in floats, in rationals, or to any number of correct digits."""

import math
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
from flint import arb, fmpq

from maps1d.analysis.checks._given import Given, Unconfirmed
from maps1d.analysis.partition._frame import frame, precision_for
from maps1d.analysis.partition._pieces import domain_of
from maps1d.core._errors import (
    InputError,
    LimitError,
    Maps1dWarning,
    NotApplicableError,
    UndecidedError,
)
from maps1d.core._evidence import Evidence, Status
from maps1d.core._numbers import (
    MAX_BITS,
    bits_for,
    brief,
    exported,
    is_accurate,
    is_finite,
    to_float,
    whole,
)
from maps1d.core._precision import working_bits, working_precision
from maps1d.core._types import Floats, Real
from maps1d.formulas._arithmetic import BALLS, RATIONALS, REALS, Inexact
from maps1d.formulas._constants import exact_form, real_value
from maps1d.formulas._formula import JUMPS, Formula, apply
from maps1d.formulas._inputs import Number, as_constant, as_float
from maps1d.maps._map import Map, check_map

MAX_STEPS = 10**8
_SYMBOLIC_STEPS = 32
_MAX_ORBIT_BITS = 2**33
SLACK = 2.0**-50
"""A float this far outside the domain, relative to its ends, is put back: that is rounding."""


@dataclass(frozen=True, eq=False)
class Orbit(Sequence[Any]):
    """The start and its images, as a sequence. An orbit that escaped ends at the first point out.

    Numerical orbits are only shadows of true ones where the map is chaotic.
    """

    points: Any
    evidence: Evidence
    status: Status = Status.OK

    def __getitem__(self, index: Any) -> Any:
        return self.points[index]

    def __iter__(self) -> Iterator[Any]:
        yield from self.points

    def __len__(self) -> int:
        return len(self.points)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.points, dtype=dtype or float)

    def __repr__(self) -> str:
        points = self.points
        shown = list(map(brief, points if len(self) <= 6 else [*points[:3], "...", *points[-2:]]))
        return f"Orbit([{', '.join(shown)}], {len(self) - 1} steps, {self.evidence}, {self.status})"


def float_limits(f: Map) -> tuple[float, float]:
    """The ends of the domain, within the finite floats."""
    return max(f._form.bounds[0], -sys.float_info.max), min(f._form.bounds[1], sys.float_info.max)


def typical_point(f: Map, lower: Any, upper: Any) -> Floats:
    """A start that is special for no usual map, from the domain's ends (floats or arrays).

    If that is very far from the map's features, one among them is taken.
    """
    share, (centre, width) = 0.3819660112501051, map(to_float, frame(f))
    with np.errstate(all="ignore"):
        one_sided = np.where(np.isfinite(upper), upper - share, share)
        one_sided = np.where(np.isfinite(lower), lower + share, one_sided)
        x = np.where(np.isfinite(upper - lower), lower + share * (upper - lower), one_sided)
        near = centre + (share - 0.5) * width / 2
        return np.where(
            (np.abs(x - centre) > 1000 * width) & (lower < near) & (near < upper), near, x
        )


def float_start(f: Map, x0: Number | None) -> float:
    """A start in the domain. On a circle it is reduced; if None, a typical one is chosen."""
    lower, upper = f._form.bounds
    if x0 is None:
        return float(typical_point(f, lower, upper))
    x = as_float(x0, "x0")
    if f._form.lift:
        return x % upper
    if not lower <= x <= upper:
        raise InputError(f"x0 = {x} is outside the domain [{lower:g}, {upper:g}]; start inside it")
    return x


def exact_start(f: Map, x0: Number | None) -> Formula | None:
    """The start as it was given, but reduced on a circle."""
    start = None if x0 is None else as_constant(x0, "x0")
    if start is not None and f._form.lift:
        return apply("mod", start, f._form.bind(f._form.formula.args[1]))
    return start


def orbit(
    f: Map, x0: Number, steps: int, *, exact: bool = False, digits: int | None = None
) -> Orbit:
    """The start and its first `steps` images.

    By default they are floats. With `exact` they are Fractions. With `digits` they are mpmath
    numbers whose digits are all correct: the orbit is enclosed in balls, at a precision raised
    until it makes up for what the map's stretching loses.

    >>> tent = Map("2*min(x, 1 - x)", domain=(0, 1))
    >>> orbit(tent, "1/5", 3, exact=True)
    Orbit([1/5, 2/5, 4/5, 2/5], 3 steps, exact, ok)
    """
    check_map(f)
    steps = whole("steps", steps, 0, MAX_STEPS)
    start = as_constant(x0, "x0")
    if exact and digits is not None:
        raise InputError("exact=True and digits= exclude each other; give one")
    x = float_start(f, float(start))
    if not exact and digits is None:
        result = float_orbit(f, x, steps)
        if trouble := _what_floats_did(f, result.points):
            remedy = "use orbit with exact=True and a start such as '1/5', or with digits="
            warnings.warn(f"in floats the orbit {trouble}; {remedy}", Maps1dWarning, stacklevel=2)
        return result
    if f._form.black_box:
        raise NotApplicableError("this function could not be traced, so it runs in floats only")
    start = exact_start(f, start) or start
    if digits is not None:
        return _enclosed_orbit(f, start, steps, digits)
    with precision_for(f):
        return _exact_orbit(f, start, steps)


def float_orbit(f: Map, x: float, steps: int) -> Orbit:
    """The orbit in floats."""
    step, (lower, upper) = f._form.floats, float_limits(f)
    points = np.empty(steps + 1)
    points[0] = x
    for k in range(1, steps + 1):
        x = step(x)
        if not lower <= x <= upper:
            inside = min(max(x, lower), upper)
            if not abs(x - inside) <= SLACK * min(max(abs(lower), abs(upper)), 1 + abs(inside)):
                points[k] = x
                return Orbit(points[: k + 1].copy(), Evidence.NUMERICAL, Status.ESCAPED)
            x = inside
        points[k] = x
    return Orbit(points, Evidence.NUMERICAL)


def _what_floats_did(f: Map, points: Floats) -> str:
    """How rounding has changed the fate of an orbit, if it has in a way that can be seen."""
    tail = points[-65:]
    (repeats,) = np.nonzero(tail[:-1] == tail[-1])
    if repeats.size and abs(np.prod(f.derivative(tail[repeats[-1] : -1]))) > 1.01:
        period, first = len(tail) - 1 - repeats[-1], int(np.argmax(points == tail[-1]))
        underflow = first > 0 and tail[-1] == 0 and f._form.formula.ops & {"exp", "pow"}
        if first > 10 + period or (underflow and not _maps_to_zero(f, float(points[first - 1]))):
            what = "fixed point" if period == 1 else f"cycle of period {period} through"
            return f"collapsed onto the repelling {what} {tail[-1]:g}"
    late = points[16:-1][-(10**5) :]
    if late.size and f._form.formula.ops & JUMPS and not f._form.black_box:
        reach = 2.0**-50 * np.abs(points[np.isfinite(points)]).max()
        length = f._form.bounds[1] if f._form.lift else math.inf
        with np.errstate(all="ignore"):
            sides = [
                f((late + way * reach) % length if f._form.lift else late + way * reach)
                for way in (-1, 1)
            ]
            gaps = np.abs(sides[0] - sides[1])
            if (
                np.any(np.minimum(gaps, np.abs(length - gaps)) > 2.0**24 * reach)
                and len(set(late)) > 8
            ):
                return "came so near a jump that rounding chose its side"
    return ""


def _maps_to_zero(f: Map, x: float) -> bool:
    with precision_for(f):
        return f._form.black_box or bool(
            f._form.function(f._form.formula, BALLS)(arb(x)).contains(0)
        )


def _exact_orbit(f: Map, start: Formula, steps: int) -> Orbit:
    step, domain = f._form.function(f._form.formula, RATIONALS), domain_of(f)
    x = real_value(start)
    if not isinstance(x, fmpq):
        raise NotApplicableError("an exact orbit needs a rational start; use digits= instead")
    points, total = [x], 0
    while len(points) <= steps and domain.holds(x) is not False:
        x = step(x)
        if (
            isinstance(x, Inexact) and "bits" not in x.reason
        ):  # It may be rational still, as sin(pi) is.
            with suppress(Unconfirmed):
                x = found if isinstance(found := Given(f).step(points[-1])[0], fmpq) else x
        if isinstance(x, Inexact):
            kind = LimitError if "bits" in x.reason else NotApplicableError
            raise kind(f"step {len(points)} is not exact, as {x.reason}; use digits= instead")
        total += 2 * x.height_bits() + 1024
        if x.height_bits() > MAX_BITS // 4 or total > _MAX_ORBIT_BITS:
            raise LimitError(
                f"the exact orbit is too large by step {len(points)}; take fewer steps or use digits="
            )
        points.append(x)
    status = Status.ESCAPED if domain.holds(x) is False else Status.OK
    return Orbit(tuple(exported(x, None) for x in points), Evidence.EXACT, status)


def rigorous_points(f: Map, x: Real) -> Iterator[Real]:
    """The orbit until the map is not shown to be defined: exact while that is cheap, then in balls.

    Exact points settle ties, with borders and with 0.
    """
    given, enclose = Given(f), f._form.function(f._form.formula, REALS)
    for k in count():
        yield x
        if isinstance(x, fmpq) and x.height_bits() > 2 * working_bits():
            x = arb(x)
        try:
            exact = isinstance(x, fmpq) or (k < _SYMBOLIC_STEPS and exact_form(x))
            x = given.value(given.near(x), x) if exact else enclose(arb(x))
        except Unconfirmed:
            return
        if not is_finite(x):
            return


def _enclosed_orbit(f: Map, start: Formula, steps: int, digits: int | None) -> Orbit:
    bits = bits_for(digits)
    precision, reached, stalls = bits + 64, 0, 0
    while precision * steps <= _MAX_ORBIT_BITS and stalls < 6:
        with precision_for(f, precision):
            domain, points = domain_of(f), []
            for x in rigorous_points(f, real_value(start)):
                if not is_accurate(arb(x), bits) or domain.holds(x) is None:
                    break
                with working_precision(bits + 8):
                    points.append(exported(+arb(x), digits))
                escaped = domain.holds(x) is False
                if escaped or len(points) > steps:
                    status = Status.ESCAPED if escaped else Status.OK
                    return Orbit(tuple(points), Evidence.CERTIFIED, status)
        stalls = stalls + 1 if len(points) <= reached else 0
        precision, reached = 2 * precision, len(points)
    if stalls < 6:
        raise LimitError(f"{steps:,} steps need too much precision for {digits} digits; take fewer")
    raise UndecidedError(
        f"step {reached} cannot be enclosed: the orbit is on a jump, too near 0, or where the map is "
        "undefined; take fewer steps or move the start"
    )
