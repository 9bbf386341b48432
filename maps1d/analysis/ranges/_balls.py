"""Cycles of a route at given values of the parameter, in balls: find them all, and follow one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, reduce
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import arb, fmpq

from maps1d.analysis.checks._path import Equations, Jet, Path
from maps1d.analysis.ranges._exact import pinned
from maps1d.analysis.ranges._family import Family, Pair, Route
from maps1d.analysis.ranges._orbits import Boxes, shorter_periods, taken
from maps1d.analysis.ranges._sieve import Cluster, sieve
from maps1d.core._precision import working_bits
from maps1d.core._types import Ball, Real
from maps1d.formulas._arithmetic import BALLS
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import Formula
from maps1d.formulas.intervals._arrays import Intervals
from maps1d.formulas.intervals._source import enclose

Key: TypeAlias = tuple[Route, int]
"""What a cycle keeps throughout a window: the least rotation of its route, and its turns."""
_BOXES = 200
_STRIDES = 400


class Found(NamedTuple):
    """The points of a cycle along a route, for a tiny ball of the parameter."""

    key: Key
    route: Route
    points: list[Ball]
    p: Ball


class Event(NamedTuple):
    """A cycle at which a window may end, and the equations of which it is the one root near by.

    `order` is its multiplicity as a root of f^n(x) = x. It is `closed` if it may itself attract.
    """

    kind: str
    cycle: Found
    multiplier: Ball
    equations: Equations
    x: Ball
    order: int = 1
    closed: bool = False


def ball(ends: Pair) -> Ball:
    """A ball that holds an interval."""
    return arb(ends[0]).union(arb(ends[1]))


def parts(whole: Ball) -> tuple[Ball, Ball]:
    """Two balls that cover one."""
    cut = (whole.mid() + whole.rad() / 97).mid()
    return whole.lower().union(cut), cut.union(whole.upper())


def necklace(route: Route) -> Route:
    """The least rotation of a route."""
    return min(route[k:] + route[:k] for k in range(len(route)))


def path_of(family: Family, route: Route) -> Path:
    """The formulas of a route."""
    steps = tuple(family.cases[k].formula for k in route)
    return Path(steps, family.names, family.length, family.scale)


@lru_cache(maxsize=512)
def _function(
    formulas: tuple[Formula, ...], names: tuple[str, ...], bits: int
) -> Callable[[Ball, Ball], tuple[Ball, ...]]:
    return evaluator(formulas, names, BALLS)


def values(family: Family, formulas: Sequence[Formula], x: Ball, p: Ball) -> tuple[Ball, ...]:
    """Some formulas on a box, wherever they are real."""
    return _function(tuple(formulas), family.names, working_bits())(x, p)


def view(family: Family, route: Route, x: Ball, p: Ball) -> Jet:
    """A route's jet. If it is not smooth on the box, the points, gap and multiplier alone."""
    jet = path_of(family, route).jet(x, p)
    if jet.m.is_finite() or family.length is not None:
        return jet
    points, m = [x], arb(1)
    for k in route:
        y, slope = values(family, family.cases[k].rough[:2], points[-1], p)
        points, m = [*points, y], m * slope
    return jet._replace(points=points[:-1], gap=points[-1] - x, m=m)


def margins(family: Family, route: Route, jet: Jet, p: Ball) -> list[tuple[Ball, ...]]:
    """Those of each step's guards; but 1 for those that the first step's guarantee."""
    found = []
    for k, (case, y) in enumerate(zip((family.cases[i] for i in route), jet.points, strict=True)):
        pairs = zip(values(family, case.margins, y, p), case.guards, strict=True)
        found.append(tuple(arb(1) if k and g.margin in family.kept else v for v, g in pairs))
    return found


def found_at(family: Family, route: Route, jet: Jet, p: Ball) -> Found:
    """The cycle that a jet encloses."""
    return Found((necklace(route), jet.turns * (family.degree == 1)), route, jet.points, p)


def is_same(family: Family, a: Found, b: Found) -> bool:
    """Whether the balls of two cycles have a point in common."""
    path = path_of(family, ())
    return any(path.near(y, a.points[0]).overlaps(a.points[0]) for y in b.points)


def is_void(family: Family, route: Route, jet: Jet, p: Ball) -> bool:
    """Whether a box is shown to hold no cycle of the full period with a multiplier from -1 to 1."""
    if not jet.gap.contains(0) or abs(jet.m) > 1:
        return True
    if any(margin < 0 for step in margins(family, route, jet, p) for margin in step):
        return True
    for period in shorter_periods(len(route)):  # As in `sift`.
        if route[period:] == route[:-period]:
            path = path_of(family, route[:period])
            span = reduce(arb.union, (path.near(y, jet.points[0]) for y in jet.points[::period]))
            if span.rad() < family.scale / 8:
                m = path.jet(span, p).m
                if m > -1 and m * span.rad() < family.scale / 8:
                    return True
    return False


def attracts(family: Family, route: Route, jet: Jet, p: Ball) -> bool | None:
    """Whether the one cycle in a box attracts and keeps to its route, at all the box's parameters."""
    if not abs(jet.m) < 1:
        return None
    if all(margin > 0 for step in margins(family, route, jet, p) for margin in step):
        return True
    x = jet.points[0]
    for cycle in pinned(family, route):
        point, *rest = values(family, [cycle.points[0], *cycle.conditions], x, p)
        if point.overlaps(x) and abs(path_of(family, route).jet(x.union(point), p).m) < 1:
            if not cycle.allowed or any(margin < 0 for margin in rest):
                return False
            return all(margin > 0 for margin in rest) or None
    return None


def has_full_period(family: Family, cycle: Found) -> bool:
    """Whether no earlier image of a cycle's first point meets it."""
    path, x = path_of(family, ()), cycle.points[0]
    return not any(path.near(y, x).overlaps(x) for y in cycle.points[1:])


def _is_an_event(family: Family, route: Route, x: Ball, p: Ball, events: Sequence[Event]) -> bool:
    """Whether a box has no root but a point of an event: with k-th derivative not 0, k at most."""
    path = path_of(family, route)
    for event in events:
        own = event.cycle.route
        points = (y for k, y in enumerate(event.cycle.points) if own[k:] + own[:k] == route)
        near = min((path.near(y, x) for y in points), key=lambda y: abs(y - x).mid(), default=None)
        if near is not None:
            jet = path.jet(x.union(near), p)
            if not (jet.m - 1, jet.mx, jet.mxx)[event.order - 1].contains(0):
                return True
    return False


def _search(
    family: Family, cluster: Cluster, p: Ball, events: Sequence[Event], found: list[Found]
) -> bool:
    """Add a cluster's attracting cycles, other than events, to `found`. Returns whether that is all."""
    route, pending, sure = cluster.route, [ball(cluster.x)], True
    path = path_of(family, route)
    for _ in range(_BOXES):
        if not pending:
            return sure
        x = pending.pop()
        jet = view(family, route, x, p)
        if is_void(family, route, jet, p) or _is_an_event(family, route, x, p, events):
            continue
        root = None if jet.m.contains(1) else path.root_near(x, p)
        if root is None or path.jet(x.union(root), p).m.contains(1):
            pending += parts(x)
            continue
        jet = path.jet(root, p)
        cycle = found_at(family, route, jet, p)
        if is_void(family, route, jet, p) or _is_an_event(family, route, root, p, events):
            continue
        verdict = attracts(family, route, jet, p)
        if verdict is None or (verdict and not has_full_period(family, cycle)):
            sure = False
        elif verdict and not any(is_same(family, cycle, other) for other in found):
            found.append(cycle)
    return False


class Sample(NamedTuple):
    """A tiny ball of the parameter; the cycles wanted, or None for all; and the events within it."""

    p: Ball
    key: Key | None
    events: Sequence[Event] = ()


def _slices(cover: Boxes, at: Intervals) -> Boxes:
    """The boxes of a cover that meet each of some tiny intervals, whose place is then their tag."""
    order, (p,) = np.argsort(at.lo), cover.p
    first = np.searchsorted(np.maximum.accumulate(at.hi[order]), p.lo)
    counts = np.maximum(np.searchsorted(at.lo[order], p.hi, side="right") - first, 0)
    rows = np.repeat(np.arange(len(cover)), counts)
    tag = order[first[rows] + np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]]
    return replace(taken(cover, rows), tag=tag, p=(at[tag],))


def cycles_at(
    family: Family, cover: Boxes, samples: Sequence[Sample], budget: int
) -> list[tuple[list[Found], bool]]:
    """For each sample, the attracting cycles that start in a cover, and whether none is missing."""
    if not samples:
        return []
    boxes = _slices(cover, Intervals(*np.array([enclose(each.p) for each in samples]).T))
    left = sieve(family, boxes, None, budget, moves=False)
    found: list[list[Found]] = [[] for _ in samples]
    unsure = {tag for tag, _ in left.given_up}
    for cluster in left.clusters:
        p, key, events = samples[cluster.tag]
        wanted = key is None or key[0] == necklace(cluster.route)
        if wanted and not _search(family, cluster, p, events, found[cluster.tag]):
            unsure.add(cluster.tag)
    return [
        ([cycle for cycle in cycles if sample.key in (None, cycle.key)], tag not in unsure)
        for tag, (sample, cycles) in enumerate(zip(samples, found, strict=True))
    ]


def carried(family: Family, cycle: Found, goal: Real) -> Found | None:
    """The same cycle at another parameter, if it is proved to attract all the way there."""
    route, x, p, end = cycle.route, cycle.points[0], cycle.p.mid(), arb(goal).mid()
    path, share = path_of(family, route), fmpq(1)
    for _ in range(_STRIDES):
        q = end if share >= 1 else (p + share * (end - p)).mid()
        jet = path.jet(x.mid(), p)
        tube, sweep = x.union(x + jet.gp / (1 - jet.m) * (q - p)), p.union(q)
        for _ in range(3):
            tube += arb(0, tube.rad() / 4 + family.scale * arb(2) ** -(working_bits() // 2))
            inner, jet = path.roots(tube, sweep)
            if not abs(jet.m) < 1 or tube.contains_interior(inner):
                break
            tube = tube.union(inner)
            inner = arb.nan()
        safe = tube.contains_interior(inner) and attracts(family, route, jet, sweep)
        root = path.root_near(inner, q) if safe else None
        if root is None or not tube.contains(root):
            share /= 2
        elif share >= 1:
            return found_at(family, route, path.jet(root, q), q)
        else:
            x, p, share = root, q, 3 * share / (2 - 2 * share)
    return None
