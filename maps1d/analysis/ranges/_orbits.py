"""Enclose the orbits of many boxes of x and parameters at once, with their derivatives."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from maps1d.analysis.ranges._cases import Case
from maps1d.analysis.ranges._family import Family
from maps1d.core._types import Flags, Floats
from maps1d.formulas._formula import Formula
from maps1d.formulas.intervals._arrays import Intervals, enclosures

Indices: TypeAlias = NDArray[np.intp]
_Rows = TypeVar("_Rows")
ZERO, ONE, UNKNOWN = Intervals(0.0), Intervals(1.0), Intervals(np.nan)
_FORKS = 2
"""How many times an orbit may branch between cases before its box is cut instead."""


def joined(parts: Sequence[_Rows]) -> _Rows:
    """Arrays, intervals, or tuples or dataclasses of those, end to end."""
    return _mapped(np.concatenate, parts)  # type: ignore[no-any-return]


def taken(rows: _Rows, index: Flags | Indices | slice) -> _Rows:
    """Some rows of the same."""
    if isinstance(index, np.ndarray) and index.dtype == bool:
        if index.all():
            return rows
        index = np.flatnonzero(index)
    return _mapped(lambda arrays: arrays[0][index], [rows])  # type: ignore[no-any-return]


def _mapped(function: Callable[[Sequence[Any]], Any], parts: Sequence[Any]) -> Any:
    first = parts[0]
    if isinstance(first, np.ndarray):
        return function(parts)
    if isinstance(first, Intervals):
        return Intervals(function([p.lo for p in parts]), function([p.hi for p in parts]))
    if isinstance(first, tuple):
        return tuple(_mapped(function, each) for each in zip(*parts, strict=True))
    fields = ([getattr(p, field.name) for p in parts] for field in dataclasses.fields(first))
    return type(first)(*(_mapped(function, each) for each in fields))


@dataclass
class Boxes:
    """Boxes of first points and parameters. `route` has each step's case, or -1 where it is open."""

    tag: Indices
    x: Intervals
    p: tuple[Intervals, ...]
    route: NDArray[np.int16]

    def __len__(self) -> int:
        return len(self.tag)


@dataclass
class Orbits:
    """Where boxes are after some steps, along formulas that are continued past their borders.

    Attributes:
        y, m: The point and its derivative by x. `centre` and `m_centre` are those of the box's middle.
        yp, mx, mp: The derivatives of y by the parameters, and of m by x and by the parameters.
        least: A bound from below on |m|, which holds even where the map is not smooth.
        rate: A bound from below on the greatest log|m|/k after any k steps so far.
        slope: That of the first step.
        clear: Whether every point so far is strictly inside its case.
        spans: For each of `shorter_periods`, the hull of the points at its multiples.
    """

    boxes: Boxes
    dx: Intervals
    dp: tuple[Intervals, ...]
    y: Intervals
    centre: Intervals
    m: Intervals
    m_centre: Intervals
    yp: tuple[Intervals, ...]
    mx: Intervals
    mp: tuple[Intervals, ...]
    least: Floats
    rate: Floats
    slope: Intervals
    clear: Flags
    turns: Floats
    forks: Indices
    spans: tuple[Intervals, ...]
    finished: Flags

    def change(self, by_x: Intervals | None, by_p: Sequence[Intervals]) -> Intervals:
        """What the mean value theorem adds to a value at the middle, given its derivatives."""
        terms = [slope * step for slope, step in zip(by_p, self.dp, strict=True)]
        return reduce(add, terms if by_x is None else [*terms, by_x * self.dx])


def shorter_periods(period: int) -> list[int]:
    """The period over each of its prime factors. Every shorter period divides one of these."""
    primes = (q for q in range(2, period + 1) if all(q % d for d in range(2, q)))
    return [period // q for q in primes if period % q == 0]


def are_affine(family: Family, routes: NDArray[np.int16]) -> Flags:
    """Which routes are complete and affine."""
    affine = [family.is_affine([k]) for k in range(len(family.cases))]
    return np.asarray(np.array([*affine, False])[routes].all(axis=1))


def circle_length(family: Family) -> Intervals:
    """That of a family on a circle."""
    assert family.length is not None
    return enclosures([family.length], ["x"], [ZERO])[0]


def nearest_turns(family: Family, distance: Floats) -> Floats:
    """The whole turns nearest to some distances; none off a circle."""
    return np.nan_to_num(np.round(distance / family.scale)) * (family.length is not None)


def moved_near(family: Family, y: Intervals, x: Intervals) -> Intervals:
    """The points y, moved by whole turns to beside x."""
    if family.length is None:
        return y
    return y - Intervals(nearest_turns(family, y.mid - x.mid)) * circle_length(family)


def _by_case(
    family: Family,
    case: NDArray[np.int16],
    pick: Callable[[Case], Sequence[Formula]],
    *args: Intervals,
) -> list[Intervals]:
    """Formulas of each row's own case."""
    if case.min() == case.max():
        return enclosures(pick(family.cases[case[0]]), family.names, args)
    found = np.empty((len(pick(family.cases[0])), 2, len(case)))
    for k in np.unique(case):
        rows = np.flatnonzero(case == k)
        values = enclosures(pick(family.cases[k]), family.names, [arg[rows] for arg in args])
        for target, value in zip(found, values, strict=True):
            target[0, rows], target[1, rows] = value.ends
    return [Intervals(*each) for each in found]


def _choices(family: Family, o: Orbits, k: int) -> tuple[Flags, Flags]:
    """For each row and case: whether the point may lie in it, and whether it surely does."""
    given = o.boxes.route[:, k]
    may, must = (np.zeros((len(given), len(family.cases)), dtype=bool) for _ in range(2))
    for index, case in enumerate(family.cases):
        rows = (given == index) | (given < 0)
        if rows.any():
            margins = enclosures(case.margins, family.names, taken((o.y, *o.boxes.p), rows))
            may[rows, index] = ~np.any([margin.hi < 0 for margin in margins], axis=0)
            pairs = zip(margins, case.guards, strict=True)
            needed = (margin for margin, guard in pairs if not k or guard.margin not in family.kept)
            must[rows, index] = np.all([margin.lo > 0 for margin in needed], axis=0)
    return may, must


def _outranked(family: Family, o: Orbits, k: int, y: Intervals, slope: Intervals) -> Flags:
    """Which orbits do not start at their cycle's chosen point, now that step k, at y, had this slope.

    Every cycle has a point from which no first k slopes have a greater geometric mean than all of
    them: the one after their running product, over that mean, is greatest. From there an attracting
    orbit is never stretched, so few boxes last. But that point may lie outside the core, or tie with
    all the others. Then the point is the least steep in the core, and of equals the lowest.
    """
    if family.chooses_by_rate:
        beaten = o.least >= 1
        if k == family.period - 1:
            beaten |= o.rate > np.log(o.m.most) / family.period + 1e-9
        return beaten
    beaten = slope.most < o.slope.least
    if family.length is None and k:
        route, affine = o.boxes.route, np.array([case.is_affine for case in family.cases])
        beaten |= (route[:, k] == route[:, 0]) & affine[route[:, 0]] & (y.hi < o.boxes.x.lo)
    if not family.is_confined:
        beaten &= (y.lo >= family.core[0]) & (y.hi <= family.core[1])
    return beaten


def _step(family: Family, o: Orbits, k: int) -> tuple[Orbits, Flags]:
    """The orbits one step on, and which of them another point of the same cycle stands for."""
    case, p, count = o.boxes.route[:, k], o.boxes.p, len(o.dp)
    f, fx, fxx, *rest = _by_case(family, case, lambda c: c.jet, o.y, *p)
    # The mean value theorem keeps rounding errors from growing faster than the map stretches them.
    point, *middles = (Intervals(each.mid) for each in (o.centre, *p))
    (centre,) = _by_case(family, case, lambda c: c.jet[:1], point, *middles)
    (fx_centre,) = _by_case(family, case, lambda c: c.jet[1:2], o.centre, *middles)
    centre += fx_centre * (o.centre - point)
    slope, least = fx, fx.least
    if not (smooth := f.known & fx.known).all():
        fx = fx.where(smooth, UNKNOWN)
        f, slope, flatness = _by_case(family, case, lambda c: c.rough, o.y, *p)
        least = np.fmax(slope.least, (ONE / Intervals(flatness.most)).lo)
    new = replace(
        o,
        m=fx * o.m,
        m_centre=fx_centre * o.m_centre,
        yp=tuple(fx * yp + fp for yp, fp in zip(o.yp, rest[:count], strict=True)),
        mx=fxx * (o.m * o.m) + fx * o.mx,
        mp=tuple(
            (fxx * yp + fxp) * o.m + fx * mp
            for yp, mp, fxp in zip(o.yp, o.mp, rest[count:], strict=True)
        ),
        least=np.minimum(o.least * np.minimum(least, 1e100) * (1 - 2.0**-50), 1e100)
        * (o.least * least > 1e-290),
        slope=o.slope if k else slope,
    )
    if family.length is None:
        new.turns = o.turns + np.array([each.turns for each in family.cases])[case]
    else:
        turns = nearest_turns(family, centre.mid)
        shift = Intervals(turns) * circle_length(family)
        f, centre, new.turns = f - shift, centre - shift, o.turns + turns
    new.centre, new.y = centre, f.meet(centre + new.change(new.m, new.yp))
    new.rate = np.maximum(o.rate, np.log(new.least) / (k + 1))
    return new, _outranked(family, new, k, o.y, slope)


def follow(family: Family, boxes: Boxes, steps: int) -> Orbits:
    """The orbits of boxes along the routes that they give, row for row."""
    o = _begun(boxes, 0)
    for k in range(steps):
        o.clear = o.clear & _choices(family, o, k)[1].any(axis=1)
        o = _step(family, o, k)[0]
    return _ended(o)


def explore(family: Family, boxes: Boxes) -> Orbits:
    """The orbits of boxes for one period, along every route that they may take.

    An orbit is dropped if it cannot be that of a cycle from its chosen point. One that has spread
    too far, or branched too often, is left unfinished.
    """
    shorter = shorter_periods(family.period)
    o, stopped = _begun(boxes, len(shorter)), []
    for k in range(family.period):
        may, must = _choices(family, o, k)
        may[o.y.misses(Intervals(*family.walls))] = False
        ways = may.sum(axis=1)
        stop = (ways > 0) & ~(o.y.width <= 2 * family.scale)
        stop[stop] = ~(are_affine(family, o.boxes.route[stop]) & o.y.known[stop])
        stop |= (ways > 1) & (o.forks >= _FORKS)
        if stop.any():
            stopped.append(taken(o, stop))
            may[stop] = False
        o.forks = o.forks + (ways > 1)
        rows, cases = np.nonzero(may)
        o = o if len(rows) == len(may) and (ways == 1).all() else taken(o, rows)
        if not len(rows):
            break
        o.boxes.route[:, k], o.clear = cases, o.clear & must[rows, cases]
        o.spans = tuple(
            span.hull(moved_near(family, o.y, o.boxes.x)) if k and k % period == 0 else span
            for span, period in zip(o.spans, shorter, strict=True)
        )
        o, beaten = _step(family, o, k)
        o = o if family.word else taken(o, ~beaten)
    return joined([_ended(o), *stopped]) if stopped else _ended(o)


def _begun(boxes: Boxes, spans: int) -> Orbits:
    size, x = len(boxes), boxes.x
    zero, one, centre = ZERO.spread(size), ONE.spread(size), Intervals(x.mid)
    zeros = (zero,) * len(boxes.p)
    return Orbits(
        boxes=replace(boxes, route=boxes.route.copy()),
        dx=x - centre,
        dp=tuple(side - Intervals(side.mid) for side in boxes.p),
        y=x,
        centre=centre,
        m=one,
        m_centre=one,
        yp=zeros,
        mx=zero,
        mp=zeros,
        least=np.ones(size),
        rate=np.full(size, -np.inf),
        slope=one,
        clear=np.ones(size, dtype=bool),
        turns=np.zeros(size),
        forks=np.zeros(size, dtype=np.intp),
        spans=(x,) * spans,
        finished=np.zeros(size, dtype=bool),
    )


def _ended(o: Orbits) -> Orbits:
    return replace(o, m=o.m.meet(o.m_centre + o.change(o.mx, o.mp)), finished=~o.finished)
