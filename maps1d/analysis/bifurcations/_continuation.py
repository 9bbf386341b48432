"""Follow a cycle as a parameter changes, by pseudo-arclength continuation."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from maps1d.analysis._results import Cycle
from maps1d.analysis.bifurcations._jets import Family, Step
from maps1d.analysis.bifurcations._locate import MULTIPLIERS, Bifurcation, locate
from maps1d.analysis.cycles._cycles import cycles
from maps1d.analysis.orbits._recentre import Recentred, recentred
from maps1d.core._errors import InputError
from maps1d.core._evidence import Evidence, Status
from maps1d.core._numbers import bits_for
from maps1d.formulas._formula import Formula
from maps1d.formulas._inputs import Number, as_constant, read_range
from maps1d.maps._map import Map, check_map

_MAX_STEPS = 20_000
_LONGEST, _SHORTEST = 0.01, 1e-12
"""Limits on a step, as shares of the domain and of the parameter's range."""


@dataclass(frozen=True, eq=False)
class Branch:
    """A curve of cycles, sampled numerically in order along it.

    Row i of `points` is the cycle at `values[i]`. The status is "undecided" if the curve could not
    be followed to the end of the range, a border, a shorter cycle or back to its start.
    """

    parameter: str
    values: Any
    points: Any
    multipliers: Any
    bifurcations: tuple[Bifurcation, ...]
    status: Status

    @property
    def period(self) -> int:
        """The period of the cycles."""
        return int(self.points.shape[1])

    @property
    def stable(self) -> Any:
        """Whether each sampled cycle attracts."""
        return np.abs(self.multipliers) < 1

    def __repr__(self) -> str:
        span = f"{self.parameter} in [{self.values.min():.6g}, {self.values.max():.6g}]"
        lines = [f"Branch(period {self.period}, {span}, {self.status})"]
        return "\n  ".join([*lines, *map(repr, self.bifurcations)])


class _Sample(NamedTuple):
    p: float
    points: list[float]
    multiplier: float
    tangent: tuple[float, float]


class _Follower:
    def __init__(
        self, family: Family, route: list[Step], limits: tuple[float, float], digits: int | None
    ) -> None:
        self.family, self.route, self.limits, self.digits = family, route, limits, digits
        self.scales = family.size, limits[1] - limits[0]
        self.status, self.closed = Status.OK, False

    def sample(self, x: float, p: float, heading: tuple[float, float]) -> _Sample | None:
        """The point of the curve on the line through (x, p) across `heading`."""
        (sx, sp), (tx, tp) = self.scales, heading
        for _ in range(8):
            jet = self.family.jet(self.route, x, p)
            gx, gp = (jet.x - 1) * sx, jet.p * sp
            across = gx * tp - gp * tx
            if across == 0 or not math.isfinite(across):
                return None
            change = (jet.y - x) / across
            x, p = x - change * tp * sx, p + change * tx * sp
            rounding = 1e-15 * (sx + abs(x) + abs(p * jet.p))
            if abs(change) < 1e-12 or abs(change * across) < rounding:
                norm = math.copysign(math.hypot(gx, gp), across)
                return _Sample(
                    p, self.family.points(self.route, x, p), jet.x, (-gp / norm, gx / norm)
                )
        return None

    def follow(self, start: _Sample) -> tuple[list[_Sample], list[Bifurcation]]:
        """The samples after `start` in the direction of its tangent, and the bifurcations passed."""
        samples: list[_Sample] = []
        events: list[Bifurcation] = []
        here, length, (sx, sp) = start, _LONGEST / 8, self.scales
        for _ in range(_MAX_STEPS):
            x, (tx, tp) = here.points[0], here.tangent
            p = here.p + length * tp * sp
            edge = min(max(p, self.limits[0]), self.limits[1])
            if edge == p:
                there = self.sample(x + length * tx * sx, p, here.tangent)
            elif edge == here.p:
                return samples, events
            else:
                ahead = (edge - here.p) / (tp * sp)
                there = self.sample(x + ahead * tx * sx, edge, (0.0, math.copysign(1, tp)))
            crossed = there and self.crossed(there)
            if there is None or not self.is_near(here, there) or (crossed and length > 1e-9):
                length /= 2
                if length < _SHORTEST:
                    break
                continue
            if crossed and (
                route := self.family.smoothly_past(self.route, there.points[0], there.p)
            ):
                self.route = route
                here = there._replace(points=self.family.points(route, there.points[0], there.p))
                continue
            if crossed:
                return samples, [*events, self.collision(here, *crossed)]
            if merge := self.merge(here, there):
                point = x + self.family.distance(float(merge.point), x)
                points = self.family.points(self.route, point, float(merge.value))
                return [*samples, _Sample(float(merge.value), points, 1, (0, 0))], [*events, merge]
            if len(samples) > 2 and self.returns(start, here, there):
                self.closed = True
                return [*samples, start], events + self.events(
                    here, there._replace(multiplier=start.multiplier)
                )
            events += self.events(here, there)
            samples.append(there)
            if not self.limits[0] < there.p < self.limits[1]:
                return samples, events
            here, length = there, min(1.5 * length, _LONGEST * max(1, abs(x) / sx))
            if abs(x) > 1e9 * sx:
                break
        self.status = Status.UNDECIDED
        return samples, events

    def is_near(self, a: _Sample, b: _Sample) -> bool:
        """Whether a step was short enough to stay on the curve and to miss no event."""
        turn = a.tangent[0] * b.tangent[0] + a.tangent[1] * b.tangent[1]
        reach = 3 * _LONGEST * max(self.scales[0], abs(a.points[0]))
        moved = max(abs(x - y) for x, y in zip(a.points, b.points, strict=True))
        change = abs(a.multiplier - b.multiplier) / max(1, abs(a.multiplier))
        return turn > 0.99 and moved < reach and change < 0.2

    def crossed(self, sample: _Sample) -> tuple[int, Formula] | None:
        """A point that has left its piece, and the margin that shows it."""
        edges = () if self.family.circle else self.family.edges
        for k, (step, x) in enumerate(zip(self.route, sample.points, strict=True)):
            for margin in (*step.margins, *edges):
                if self.family.value(margin, x, sample.p) < -1e-13 * self.scales[0]:
                    return k, margin
        return None

    def event(
        self, kind: str, route: list[Step], x: float, p: float, error: float, margin: Any = None
    ) -> Bifurcation:
        """A bifurcation known to lie within `error` of p, refined if its equations are regular."""
        found = locate(self.family, route, kind, (x, p), self.digits, margin)
        if found and abs(float(found.value) - p) <= error + 1e-7 * self.scales[1]:
            return found
        return Bifurcation(kind, p, x, len(route), error, Evidence.NUMERICAL)

    def collision(self, at: _Sample, k: int, margin: Formula) -> Bifurcation:
        route, error = self.route[k:] + self.route[:k], 1e-8 * self.scales[1]
        if abs(at.multiplier - 1) < 1e-6:
            return self.event("branch point", route, at.points[k], at.p, error)
        return self.event("border", route, at.points[k], at.p, error, margin)

    def events(self, a: _Sample, b: _Sample) -> list[Bifurcation]:
        found = []
        for kind, level in MULTIPLIERS.items():
            if (a.multiplier < level) != (b.multiplier < level):
                share = (level - a.multiplier) / (b.multiplier - a.multiplier)
                x, p = a.points[0] + share * (b.points[0] - a.points[0]), a.p + share * (b.p - a.p)
                reach = (
                    abs(b.p - a.p)
                    + abs(b.points[0] - a.points[0]) * self.scales[1] / self.scales[0]
                )
                event = self.event(kind, self.route, x, p, reach)
                if level == 1 and event.evidence != Evidence.CERTIFIED:
                    crossing = self.event("branch point", self.route, x, p, reach)
                    if crossing.error < reach or a.tangent[1] * b.tangent[1] > 0:
                        event = crossing
                found.append(event)
        return found

    def merge(self, a: _Sample, b: _Sample) -> Bifurcation | None:
        """The flip at which the cycle shrinks onto one of half its period, if it was passed."""
        half, odd = divmod(len(self.route), 2)
        before, after = (self.family.distance(s.points[half], s.points[0]) for s in (a, b))
        if odd or before * after > 0 or abs(before - after) > 0.2 * self.scales[0]:
            return None
        x = a.points[0] + before / 2
        reach = abs(a.p - b.p) + abs(before - after) * self.scales[1] / self.scales[0]
        return self.event("flip", self.family.route(x, a.p, half), x, a.p, reach)

    def returns(self, start: _Sample, a: _Sample, b: _Sample) -> bool:
        """Whether a step passes through the starting cycle, at any of its points."""
        if (a.p - start.p) * (b.p - start.p) > 0 or a.p == b.p:
            return a.p == b.p and abs(b.points[0] - start.points[0]) > self.scales[0]
        x = a.points[0] + (b.points[0] - a.points[0]) * (start.p - a.p) / (b.p - a.p)
        found = self.family.correct(self.route, x, start.p)
        near = 1e-8 * self.scales[0]
        return bool(
            found and any(abs(self.family.distance(found[0], y)) < near for y in start.points)
        )


def continue_cycle(
    f: Map,
    parameter: str,
    cycle: Cycle,
    *,
    between: tuple[Number, Number],
    digits: int | None = None,
) -> Branch:
    """Follow one of f's cycles both ways in a parameter, round folds, and locate its bifurcations.

    The branch ends at the ends of `between`, at a border collision, where it closes up, or at the
    flip from which it was born. `digits` is the precision of the bifurcations.

    >>> f = Map("r*x*(1 - x)", domain=(0, 1), params={"r": "3.2"})
    >>> branch = continue_cycle(f, "r", cycles(f, period=2)[0], between=(2.5, 3.6))
    >>> [(b.kind, b.period, round(b.value, 6)) for b in branch.bifurcations]
    [('flip', 1, 3.0), ('superstable', 2, 3.236068), ('flip', 2, 3.44949)]
    """
    check_map(f)
    f.params.require(parameter)
    bits_for(digits)
    if not isinstance(cycle, Cycle):
        raise InputError("continue_cycle needs a Cycle, such as cycles(f, period=2)[0]")
    moved = recentred(f, parameter)
    x = float(moved.inwards(as_constant(cycle.points[0], "a point")))
    if moved.map is not f:  # The cycle's floats are too coarse there, so take the nearest true one.
        near = (float(each.points[0]) for each in cycles(moved.map, period=cycle.period))
        x = min(near, key=lambda u: abs(u - x), default=x)
    return moved_back(moved, followed(moved.map, parameter, x, cycle.period, between, digits))


def moved_back(moved: Recentred, branch: Branch) -> Branch:
    """A branch of a recentred map, in the user's coordinate."""
    if not moved.centre:
        return branch
    events = (
        replace(e, point=float(moved.outwards(np.array(float(e.point)))))
        for e in branch.bifurcations
    )
    return replace(branch, points=moved.outwards(branch.points), bifurcations=tuple(events))


def followed(
    f: Map,
    parameter: str,
    x: float,
    period: int,
    between: tuple[Number, Number],
    digits: int | None,
) -> Branch:
    """The branch through a periodic point at the map's own parameters."""
    family, (low, high) = Family(f, parameter), sorted(read_range(between))
    p = float(f.params[parameter])
    if not low <= p <= high:
        raise InputError(f"the map has {parameter} = {p:g}, outside between; widen the range")
    route = family.route(x, p, period)
    jet = family.jet(route, x, p)
    if not abs(jet.y - x) < 1e-8 * family.size * max(1, abs(jet.x)):
        raise InputError(
            "the cycle is not one of this map's, in floats; compute it at these parameters"
        )
    follower = _Follower(family, route, (low, high), digits)
    start = follower.sample(x, p, (0.0, 1.0)) or follower.sample(x, p, (1.0, 0.0))
    if start is None:
        raise InputError(f"branches cross at {parameter} = {p:g}; start a little to one side")
    ahead, after = follower.follow(start)
    back = start._replace(tangent=(-start.tangent[0], -start.tangent[1]))
    follower.route = route
    behind, before = ([], []) if follower.closed else follower.follow(back)
    samples = [*reversed(behind), start, *ahead]
    points = np.array([sample.points for sample in samples])
    return Branch(
        parameter,
        np.array([sample.p for sample in samples]),
        points % family.circle if family.circle else points,
        np.array([sample.multiplier for sample in samples], dtype=float),
        tuple(event for event in [*reversed(before), *after] if low <= event.value <= high),
        follower.status,
    )
