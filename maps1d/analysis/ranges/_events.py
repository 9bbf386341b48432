"""Find every point of a cluster at which a cycle has the multiplier 1 or -1, or meets a border."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import TypeAlias

from flint import arb

from maps1d.analysis.checks._path import Equations, Jet, Path
from maps1d.analysis.ranges._balls import (
    Event,
    Found,
    attracts,
    ball,
    found_at,
    has_full_period,
    is_void,
    margins,
    parts,
    path_of,
    values,
    view,
)
from maps1d.analysis.ranges._exact import closed_orbit, simple_guesses
from maps1d.analysis.ranges._family import Family, Route
from maps1d.analysis.ranges._sieve import Cluster
from maps1d.core._types import Ball
from maps1d.formulas._calculus import derivative
from maps1d.formulas._formula import ONE, ZERO, Formula, name, substitute

_Goal: TypeAlias = int | tuple[int, int]
"""A multiplier, or a step and the place of one of its guards."""
_BOXES = 300


def _only_root(family: Family, equations: Equations, x: Ball, p: Ball) -> tuple[Ball, Ball] | None:
    """A root, if it is proved that a box holds no other."""
    if not equations.is_regular(x, p):
        return None
    root = equations.root_near(x, p, _reach(family))
    return root if root and equations.is_regular(x.union(root[0]), p.union(root[1])) else None


def _reach(family: Family) -> float:
    return max(map(abs, family.box[0]))


def _event(
    family: Family,
    kind: str,
    route: Route,
    equations: Equations,
    root: tuple[Ball, Ball],
    order: int,
) -> list[Event]:
    """The event at a root, unless its cycle is shown not to be one that is wanted."""
    x, p = root
    jet = view(family, route, x, p)
    if is_void(family, route, jet, p):
        return []
    return [Event(kind, found_at(family, route, jet, p), jet.m, equations, x, order)]


def through(family: Family, route: Route, point: Formula) -> Equations:
    """The equations of a cycle whose first point is given. The map need not be smooth there."""
    path = path_of(family, route)
    steps = (family.at(path.steps[0], point), *path.steps[1:])
    return Equations(replace(path, steps=steps), name(family.names[0]) - point)


def _border(family: Family, route: Route, index: int, x: Ball, p: Ball) -> list[Event] | None:
    case = family.cases[route[0]]
    guard, border = case.guards[index], case.borders[index]
    if border is None:
        equations = Equations(path_of(family, route), guard.margin)
    elif closed_orbit(family, route, border):
        return []  # That cycle stays on the border, and another can only meet it with multiplier 1.
    else:
        equations = through(family, route, border)
    root = _only_root(family, equations, x, p)
    if root is None:
        return None
    events = _event(family, "border", route, equations, root, 1)
    return [event._replace(closed=not guard.strict) for event in events]


def _square_roots(family: Family, route: Route, jet: Jet) -> Iterator[tuple[str, Path]]:
    """Maps h with h(h(x)) = f^n(x) that nearly fix a box: half the route, perhaps with a symmetry."""
    half, odd = divmod(len(route), 2)
    if odd:
        return
    path, x = path_of(family, route[:half]), name(family.names[0])
    if route[:half] == route[half:]:
        yield "halving", path
    total = float((jet.points[0] + jet.points[half]).mid())
    turn = family.length or ZERO
    shifts = [x + turn / 2] if family.length else []
    for symmetry in (*(c - x for c in simple_guesses(total)), *shifts):
        for i, j in {(route[k], route[(k + half) % len(route)]) for k in range(len(route))}:
            after = substitute(symmetry, {x.data: family.cases[i].formula})
            gap = substitute(family.cases[j].formula, {x.data: symmetry}) - after
            turns = path.turns(arb(family.probe(gap)))[0]
            if not family.vanishes(gap - turns * turn):
                break
        else:
            yield "branch point", replace(path, steps=(*path.steps, symmetry))


def _pitchfork(family: Family, route: Route, jet: Jet, p: Ball) -> list[Event] | None:
    """The one double root of G = h(h(x)) - x in a box, where h has the slope -1.

    With x, h(x) is a double root too. If G''' is not 0 between them, they are the same point.
    """
    x, whole = jet.points[0], path_of(family, route)
    for kind, path in _square_roots(family, route, jet):
        half = path.jet(x, p)
        if not (half.m < 0 and abs(half.gap) < family.scale / 16):
            continue
        equations, zone = Equations(path, -1), x.union(x + half.gap)
        if whole.jet(zone, p).mxx.contains(0):
            continue
        if root := _only_root(family, equations, x, p):
            return _event(family, kind, route, equations, root, 3)
    return None


def _crossing(family: Family, route: Route, x: Ball, p: Ball) -> list[Event] | None:
    """The one double root of G in a box, on a cycle c that a formula gives for all parameters.

    Another would be a third root where G'' is not 0; or, if G''(c) is always 0 and G''' is not 0, a
    second critical point of the convex or concave G/(x - c).
    """
    path, variable = path_of(family, route), family.names[0]
    borders = filter(None, family.cases[route[0]].borders)
    for guess in (*simple_guesses(float(x.mid())), *borders):
        (c,) = values(family, [guess], x, p)
        points = closed_orbit(family, route, guess) if abs(c - x) < family.scale / 64 else None
        if points is None:
            continue
        jet, order = path.jet(x.union(c), p), 2
        if jet.mx.contains(0):
            slope, bend, order = ONE, ZERO, 3
            for k, point in zip(route, points, strict=True):
                first = family.cases[k].slope
                second = family.at(derivative(first, variable), point)
                first = family.at(first, point)
                slope, bend = first * slope, second * slope * slope + first * bend
            if jet.mxx.contains(0) or not family.vanishes(bend):
                continue
        slope = ONE
        for k, point in zip(route, points, strict=True):
            slope *= family.at(family.cases[k].slope, point)
        equations = Equations(replace(path, steps=(guess,)), slope - 1)
        if root := _only_root(family, equations, x, p):
            return _event(family, "branch point", route, equations, root, order)
    return None


def _solved(family: Family, route: Route, goal: _Goal, jet: Jet, p: Ball) -> list[Event] | None:
    """All the events of one kind in a box, and perhaps one beside it; None if that is not proved."""
    if not isinstance(goal, int):
        k, index = goal
        return _border(family, route[k:] + route[:k], index, jet.points[k], p)
    x, equations = jet.points[0], Equations(path_of(family, route), goal)
    if root := _only_root(family, equations, x, p):
        kind, order = ("fold", 2) if goal == 1 else ("flip", 1)
        return _event(family, kind, route, equations, root, order)
    if goal != 1 or not jet.gp.is_finite():
        return None
    found = _pitchfork(family, route, jet, p)
    return _crossing(family, route, x, p) if found is None else found


def settle(family: Family, cluster: Cluster, budget: int) -> tuple[list[Event], int | None]:
    """The events in a cluster, and the boxes that it took; None for those if some may be missing."""
    route, events = cluster.route, list[Event]()
    goals: list[_Goal] = [1, -1]
    for k, index in enumerate(route):
        guards = enumerate(family.cases[index].guards)
        first = index not in route[:k]
        goals += [(k, i) for i, guard in guards if first or family.names[0] in guard.margin.names]
    pending = [(ball(cluster.x), ball(cluster.p), goals)]
    for used in range(min(_BOXES, budget)):
        if not pending:
            return events, used
        x, p, goals = pending.pop()
        jet = view(family, route, x, p)
        if is_void(family, route, jet, p):
            continue
        room, left = margins(family, route, jet, p), []
        for goal in goals:
            if (jet.m - goal if isinstance(goal, int) else room[goal[0]][goal[1]]).contains(0):
                found = _solved(family, route, goal, jet, p)
                events += found or []
                left += [goal] * (found is None)
        if left:
            shares = [
                (abs(a) * x.rad(), abs(b) * p.rad())
                for a, b in ((jet.m - 1, jet.gp), (jet.mx, jet.mp))
            ]
            xs = [x] if all(4 * a.upper() < b.upper() for a, b in shares) else parts(x)
            ps = [p] if all(4 * b.upper() < a.upper() for a, b in shares) else parts(p)
            pending += [(each, side, left) for each in xs for side in ps]
    return events, None


def superstable(family: Family, cluster: Cluster) -> Found | None:
    """A cycle near a cluster whose first point is proved to have the slope 0."""
    route, x, p = cluster.route, ball(cluster.x), ball(cluster.p)
    slope = family.cases[route[0]].slope
    flat = (
        c for c in simple_guesses(float(x.mid())) if abs(family.probe(c) - x) < family.scale / 256
    )
    exact = (through(family, route, c) for c in flat if family.vanishes(family.at(slope, c)))
    for equations in chain([Equations(path_of(family, route), slope)], exact):
        if root := equations.root_near(x, p, _reach(family)):
            jet = view(family, route, *root)
            cycle = found_at(family, route, jet, root[1])
            if attracts(family, route, jet, root[1]) and has_full_period(family, cycle):
                return cycle
    return None
