"""Discard the boxes that hold no attracting cycle, and say what is known of the others."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from math import prod

import numpy as np

from maps1d.analysis.ranges._exact import pinned
from maps1d.analysis.ranges._family import Family, Route
from maps1d.analysis.ranges._orbits import (
    ONE,
    UNKNOWN,
    ZERO,
    Boxes,
    Indices,
    Orbits,
    are_affine,
    circle_length,
    explore,
    follow,
    joined,
    moved_near,
    nearest_turns,
    shorter_periods,
    taken,
)
from maps1d.core._precision import working_precision
from maps1d.core._types import Flags, Floats
from maps1d.formulas import _formula
from maps1d.formulas.intervals._arrays import Intervals, enclosures

_STEPS_AT_ONCE = 2**17
"""Rows times the period: some hundredths of a second, so that Ctrl-C is heard."""


@dataclass
class Sifted:
    """Orbits that may hold a cycle. `boxes` are theirs, with x narrowed by Newton's method.

    Attributes:
        gap: f^n(x) - x at the middle of each box.
        clear: Whether any cycle there keeps off the borders, or is pinned to one that it may touch.
        proved: Whether a wanted cycle is known to attract there, at all the parameters of the box.
    """

    orbits: Orbits
    boxes: Boxes
    gap: Intervals
    clear: Flags
    proved: Flags

    def may_finish(self, width: float) -> Flags:
        """Which orbits were stopped for branching while narrower than `width`, and can go on uncut."""
        return ~self.orbits.finished & (self.orbits.forks > 0) & (self.orbits.y.width < width)

    def spreads(self) -> tuple[Floats, Floats, Floats, Floats]:
        """How much x and how much the parameters blur f^n(x) - x, and then the multiplier."""
        o, width = self.orbits, self.boxes.x.width
        gap_p, slope_p = (
            np.sum([d.most * side.width for d, side in zip(by_p, o.boxes.p, strict=True)], axis=0)
            for by_p in (o.yp, o.mp)
        )
        return (o.m - ONE).where(o.finished, o.m).most * width, gap_p, o.mx.most * width, slope_p


def starts(family: Family, p: tuple[Intervals, ...]) -> Boxes:
    """Boxes that hold a point of every cycle, for each box of parameters, whose place is their tag."""
    n, word = family.period, family.word
    cuts = np.linspace(*((family.chooses_by_rate and family.gentle) or family.core), 4)
    parts = list(pairwise(cuts))
    routes = [word or (-1,) * n]
    far = [route for route in family.far if len(route) == n and family.is_affine(route)]
    if word and not family.is_confined:
        solved = family.is_affine(word)
        routes, far = (
            [] if solved else sorted({word[k:] + word[:k] for k in range(n)}),
            [word] * solved,
        )
    rows = [(*part, route) for route in routes for part in parts]
    lo, hi, chosen = map(np.array, zip(*rows, *((np.nan, np.nan, r) for r in far), strict=True))
    tag, row = np.divmod(np.arange(len(p[0]) * len(lo)), len(lo))
    return Boxes(tag, Intervals(lo[row], hi[row]), taken(p, tag), chosen[row].astype(np.int16))


def by_route(boxes: Boxes, chosen: Flags) -> Iterator[tuple[Route, Indices]]:
    """The rows of each route, among some that are chosen."""
    rows = np.flatnonzero(chosen)
    routes = np.ascontiguousarray(boxes.route[rows])
    keys = routes.view(f"V{routes.itemsize * routes.shape[1]}").ravel()
    order = np.argsort(keys, kind="stable")
    edges = np.flatnonzero(keys[order][1:] != keys[order][:-1]) + 1
    for part in np.split(rows[order], edges) if len(rows) else ():
        yield tuple(boxes.route[part[0]].tolist()), part


def is_repeated(boxes: Boxes, period: int) -> Flags:
    """Which routes repeat after this many steps."""
    same: Flags = (boxes.route[:, period:] == boxes.route[:, :-period]).all(axis=1)
    return same


def gap_of(family: Family, o: Orbits) -> tuple[Intervals, Intervals, Flags]:
    """f^n(x) - x on each box and at its middle, and whether no other number of turns could serve."""
    x, middle = o.boxes.x, Intervals(o.boxes.x.mid)
    whole, centre = o.y - x, o.centre - middle
    if family.length is not None:
        wanted = family.turns
        turns = -nearest_turns(family, whole.mid) if wanted is None else o.turns - wanted
        shift = Intervals(turns) * circle_length(family)
        whole, centre = whole + shift, centre + shift
    whole = whole.meet(centre + o.change(o.m - ONE, o.yp))
    free = family.length is not None and family.turns is None
    return whole, centre, (whole.most < 0.9 * family.scale) | (not free)


def newton(o: Orbits, gap: Intervals) -> Intervals:
    """An interval with every root of each box. If it is inside the box, each parameter has one."""
    return Intervals(o.boxes.x.mid) - (gap + o.change(None, o.yp)) / (o.m - ONE)


@lru_cache(maxsize=4096)
def _is_neutral(family: Family, route: Route) -> bool:
    multiplier = prod((family.cases[k].slope for k in route), start=_formula.ONE)
    with working_precision(128):
        return family.vanishes(multiplier - 1) or family.vanishes(multiplier + 1)


def _shorter(family: Family, o: Orbits, open_: Flags) -> Flags:
    """Which boxes hold only cycles of a shorter period.

    If g = f^m has a slope above -1 on an interval, it has no 2-cycle there, and so by Sharkovsky's
    theorem no cycle but fixed points. If it decreases there, it has no cycle of an odd period but those.
    """
    found = np.zeros(len(open_), dtype=bool)
    for period, span in zip(shorter_periods(family.period), o.spans, strict=True):
        rows = open_ & ~found & is_repeated(o.boxes, period)
        found |= rows & are_affine(family, o.boxes.route)
        rows &= ~found & (
            span.width < np.minimum(64 * (o.boxes.x.width + o.y.width), family.scale / 4)
        )
        if rows.any():
            wide = taken(replace(o.boxes, x=span), rows)
            m = follow(family, wide, period).m
            odd = family.period // period > 2
            only_fixed = (m.lo > -1) | (odd & (m.hi < 0))
            found[rows] = only_fixed & (m.most * wide.x.width < family.scale / 4)
    return found


def has_least_period(family: Family, boxes: Boxes) -> Flags:
    """Which boxes, if they hold a cycle strictly inside its cases, hold one of the full period."""
    apart = np.ones(len(boxes), dtype=bool)
    if family.length is not None and family.turns is not None:
        return apart
    for period in shorter_periods(family.period):
        rows = is_repeated(boxes, period) | (family.length is not None)
        if rows.any():
            part = taken(boxes, rows)
            gap = moved_near(family, follow(family, part, period).y, part.x) - part.x
            apart[rows] &= gap.misses(0.0) & ((gap.most < family.scale * 0.9) | (not family.length))
    return apart


def _placed(family: Family, boxes: Boxes) -> Boxes:
    """Give a box of an affine route whose x is unknown the x that solves it, where there is one."""
    rows = ~boxes.x.known
    if not rows.any():
        return boxes
    far = taken(boxes, rows)
    o = follow(family, replace(far, x=ZERO.spread(len(far))), family.period)
    slope = ONE - o.m
    guess = Intervals((o.centre / (ONE - o.m_centre)).mid)
    near = follow(family, replace(far, x=guess), family.period)
    x = (o.y / slope).meet(guess + (near.y - guess) / slope)
    keep = ~(o.m.least >= 1)
    for route, part in by_route(far, ~x.known):
        keep[part] &= not _is_neutral(family, route)
    return joined([taken(boxes, ~rows), taken(replace(far, x=x), keep)])


def _pin(family: Family, s: Sifted) -> Flags:
    """Settle the boxes whose one cycle is pinned to a border. Returns those that are left."""
    keep, free = np.ones(len(s.clear), dtype=bool), family.names[1:]
    for route, rows in by_route(s.boxes, s.orbits.finished & ~s.clear & (s.orbits.m.most < 1)):
        with working_precision(128):
            cycles = pinned(family, route)
        for cycle in cycles:
            boxes = taken(s.boxes, rows)
            x, *margins = enclosures([cycle.points[0], *cycle.conditions], free, boxes.p)
            alone = follow(family, replace(boxes, x=boxes.x.hull(x)), family.period).m.most < 1
            alone &= ~x.misses(boxes.x) & (boxes.x.hull(x).width < family.scale / 4)
            fails = np.any([margin.hi < 0 for margin in margins], axis=0) | (not cycle.allowed)
            holds = alone & np.all([margin.lo > 0 for margin in margins], axis=0)
            keep[rows[alone & fails]] = False
            s.clear[rows[holds]] = True
            if family.length is None:
                s.proved[rows] |= holds & has_least_period(family, replace(boxes, x=x))
    return keep


def _sift(family: Family, boxes: Boxes) -> Sifted:
    o = explore(family, _placed(family, boxes))
    whole, gap, sure = gap_of(family, o)
    empty = whole.misses(0.0) & sure
    if family.attracting:
        empty |= (o.least >= 1) | (o.m.least >= 1)
        neutral = o.finished & ~empty & (abs(o.m.most - 1) + o.m.width < 1e-9)
        for route, rows in by_route(o.boxes, neutral & are_affine(family, o.boxes.route)):
            empty[rows] = _is_neutral(family, route)
    if family.length is None and family.turns is not None:
        empty |= o.turns != family.turns
    x = o.boxes.x.meet(newton(o, gap).where(o.finished & sure, UNKNOWN))
    empty = (empty & o.finished) | (x.lo > x.hi)
    if family.length is None or family.turns is None:
        empty |= _shorter(family, o, o.finished & ~empty)
    s = Sifted(o, replace(o.boxes, x=x), gap, o.clear & o.finished, np.zeros(len(x), dtype=bool))
    s = taken(s, ~empty)
    return taken(s, _pin(family, s))


def sift(family: Family, boxes: Boxes) -> Iterator[Sifted]:
    """The boxes that may hold a wanted cycle, some at a time. There must be at least one box."""
    size = max(_STEPS_AT_ONCE // (family.period + 8), 256)
    for start in range(0, len(boxes), size):
        with np.errstate(all="ignore"):
            found = _sift(family, taken(boxes, slice(start, start + size)))
        yield found


def halves(boxes: Boxes, chosen: Flags, axis: int) -> tuple[Boxes, Indices]:
    """Cut the chosen boxes across x (axis 0) or a parameter. Also gives the row that each came from."""
    rows = np.concatenate([np.arange(len(boxes)), np.flatnonzero(chosen)])
    both = taken(boxes, rows)
    side = both.p[axis - 1] if axis else both.x
    cut = np.minimum(side.lo + 0.4973 * side.width, side.hi)
    first = np.concatenate([chosen, np.zeros(len(rows) - len(boxes), dtype=bool)])
    second = np.arange(len(rows)) >= len(boxes)
    side = Intervals(np.where(second, cut, side.lo), np.where(first, cut, side.hi))
    if axis:
        return replace(both, p=(*both.p[: axis - 1], side, *both.p[axis:])), rows
    return replace(both, x=side), rows
