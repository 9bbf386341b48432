"""Confirm a cycle, and whether it attracts."""

import math
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

from flint import arb, fmpq

from maps1d.analysis._results import Cycle, Window
from maps1d.analysis.checks._given import Given, Refuted, Unconfirmed, require
from maps1d.core._evidence import Evidence
from maps1d.core._numbers import exported, order, rounded, to_mpf
from maps1d.core._precision import working_bits
from maps1d.core._types import Real
from maps1d.formulas._constants import compare, exact_form, real_value
from maps1d.formulas._formula import Formula, name, substitute
from maps1d.maps._map import Map

_Germ: TypeAlias = tuple[int, int]
"""The points just below (-1) or above (1) the point of a cycle with some index."""
_LONGEST_NEUTRAL = 16


class Confirmed(NamedTuple):
    """The points of a true cycle, its multiplier, and whether it touches a border or an end."""

    points: list[Real]
    multiplier: Real
    touches: bool


class Fate(Enum):
    """What becomes of the points on one side of a cycle's point."""

    DRAWN_IN = auto()
    DRAWN_IN_SLOWLY = auto()
    NOT_DRAWN_IN = auto()
    THROWN_OFF = auto()
    """They meet a jump, or leave the domain."""
    UNKNOWN = auto()


def confirm_cycle(given: Given, start: Real, period: int) -> Confirmed:
    """Confirm that a point, or one point in or very near a ball, has this least period.

    Each point must lie in the domain, where the map is defined. An exact start must come back to
    itself. A ball is widened to X, and interval Newton's m - (f^n(m) - m)/((f^n)'(X) - 1) must lie
    in X, with f^n smooth there. No earlier image may meet the start.
    """
    exact, ties = exact_form(start) is not None, given.ties
    if not exact:
        start = arb(
            start.mid(), 4 * start.rad() + abs(start.mid()) * arb(2) ** (8 - working_bits())
        )
    points, multiplier = [start], fmpq(1)
    for _ in range(period):
        image, slope = given.step(points[-1])
        points.append(image)
        multiplier = multiplier * slope
    end = points.pop()
    for x in points[1:]:
        require({0: False, None: None}.get(compare(x, start), True), "the period is not the least")
    if exact:
        require({0: True, None: None}.get(compare(end, start), False), "the orbit does not close")
    else:
        y = middle = start.mid()
        for x in points:
            y = given.value(given.near(x), y)
        newton = middle - (y - middle) / (multiplier - 1)
        require(start.contains_interior(newton) or None, "the orbit is not shown to close")
    return Confirmed(points, multiplier, given.ties > ties)


def fates(f: Map, given: Given, cycle: Confirmed) -> set[Fate]:
    """The fates of the points beside each point of a cycle, on each side that is in the domain.

    Each side is carried to a side of the next point, unless the map jumps there. A side that comes
    round again is drawn in if its slopes multiply to less than 1 in size; if to just 1, the first
    term of f^n(x) - x that does not vanish decides.
    """
    size = order(abs(cycle.multiplier), fmpq(1))
    if not cycle.touches and size:
        return {Fate.DRAWN_IN if size < 0 else Fate.NOT_DRAWN_IN}
    if not all(map(exact_form, cycle.points)):
        return {Fate.UNKNOWN}
    length = real_value(f._form.bind(f._form.formula.args[1])) if f._form.lift else None

    def place(k: int, side: int) -> Real:  # On a circle, just below 0 is just below the far end.
        x = cycle.points[k]
        return length if length is not None and side < 0 and x == 0 else x

    moves: dict[_Germ, tuple[Formula, _Germ | Fate]] = {}
    for k, side in ((k, side) for k in range(len(cycle.points)) for side in (-1, 1)):
        after = (k + 1) % len(cycle.points)
        try:
            formula = given.near(x := place(k, side), side=side)
            turned = given.trend(formula, x, side)
            gap = compare(given.value(formula, x), place(after, turned))
            onward = (after, turned) if turned else Fate.DRAWN_IN
            moves[k, side] = (
                formula,
                Fate.UNKNOWN if gap is None else Fate.THROWN_OFF if gap else onward,
            )
        except Refuted:  # This side is not in the domain, or the map is undefined on it.
            continue
        except Unconfirmed:
            moves[k, side] = given.whole, Fate.UNKNOWN
    found, seen = set(), set()
    for first in moves:
        germ: _Germ | Fate = first
        path: list[_Germ] = []
        while not isinstance(germ, Fate) and germ in moves and germ not in seen:
            path.append(germ)
            seen.add(germ)
            germ = moves[germ][1]
        if isinstance(germ, Fate) or germ not in moves:
            found.add(germ if isinstance(germ, Fate) else Fate.THROWN_OFF)
        elif germ in path:
            loop = path[path.index(germ) :]
            found.add(_round(given, [(moves[g][0], place(*g)) for g in loop], germ[1]))
    return found


def _round(given: Given, loop: Sequence[tuple[Formula, Real]], side: int) -> Fate:
    """The fate of a side that these formulas, at these points, bring back to itself."""
    slope = math.prod((given.slope(formula, x) for formula, x in loop), start=fmpq(1))
    size, x = order(abs(slope), fmpq(1)), name(given.names[0])
    if size or len(loop) > _LONGEST_NEUTRAL:
        return {-1: Fate.DRAWN_IN, 1: Fate.NOT_DRAWN_IN}.get(size or 0, Fate.UNKNOWN)
    whole = x
    for formula, _ in loop:
        whole = substitute(formula, {x.data: whole})
    try:
        inwards = given.trend(whole - x, loop[0][1], side) == -side
    except Unconfirmed:
        return Fate.UNKNOWN
    return Fate.DRAWN_IN_SLOWLY if inwards else Fate.NOT_DRAWN_IN


def labelled(
    f: Map,
    given: Given,
    cycle: Confirmed,
    word: str,
    digits: int | None,
    *,
    rational: bool = False,
    continuum: Window | None = None,
) -> Cycle:
    """A confirmed cycle as users get it: exact if it is asked for as `rational`, else certified."""
    points, multiplier, touches = cycle
    size = order(abs(multiplier), fmpq(1))
    stable = size == -1 if size or rational else None
    if touches:
        seen = fates(f, given, cycle)
        if Fate.DRAWN_IN in seen and seen <= {Fate.DRAWN_IN, Fate.THROWN_OFF}:
            stable = True
        elif stable:
            stable = False if Fate.NOT_DRAWN_IN in seen else None
    if rational and digits is None:
        shown = tuple(exported(x, None) for x in points)
        return Cycle(
            shown, word, exported(multiplier, None), stable, Evidence.EXACT, 0, 0, continuum
        )
    balls = [arb(x) for x in points]
    radius = max(x.rad() for x in balls)
    if digits is None:
        shown = tuple(map(float, balls))
        error = float(radius) + math.ulp(max(map(abs, shown)))
    else:
        shown, error = tuple(map(to_mpf, balls)), to_mpf(radius)
    value, spread = rounded(multiplier, digits)
    return Cycle(shown, word, value, stable, Evidence.CERTIFIED, error, spread, continuum)
