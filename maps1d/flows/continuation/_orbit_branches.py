"""Follow a periodic orbit in a parameter, to its bifurcations and to the end of its family."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from maps1d.core._errors import InputError, UndecidedError
from maps1d.core._evidence import Status
from maps1d.flows.continuation._curves import Point
from maps1d.flows.continuation._equilibria import (
    EquilibriumCurve,
    FlowBifurcation,
    FlowBranch,
    spectrum,
    starting_value,
)
from maps1d.flows.continuation._periodic import PeriodicOrbit, periodic_orbit
from maps1d.flows.continuation._shooting import OrbitCurve
from maps1d.flows.model._flow import Flow, check_flow
from maps1d.flows.solvers._newton import linearised, solve
from maps1d.formulas._inputs import Number, as_float, read_range

ENDS = ("hopf", "homoclinic", "snic")


def from_hopf(curve: OrbitCurve, hopf: FlowBifurcation) -> Point | None:
    """A small orbit next to a Hopf point, heading away from it."""
    assert hopf.period is not None
    flow = curve.flow.with_params(**{hopf.parameter: hopf.value}).with_initial(**hopf.state)
    rates, vectors = np.linalg.eig(linearised(flow, flow._form.rates, flow._form.start)[1])
    q = vectors[:, np.abs(rates - 2j * np.pi / hopf.period).argmin()]
    ring = (np.exp(2j * np.pi * np.arange(8) / 8)[:, None] * q).real
    for size in (1e-2, 1e-3, 1e-4):
        radius = size / np.abs(q / (np.abs(flow._form.start) + 0.3)).max()
        y = curve.joined(flow._form.start + radius * ring, [hopf.period / 8] * 8, [hopf.value])
        outward = np.append(ring.ravel(), np.zeros(9)) / curve.scales(y)
        if point := curve.correct(y, outward / np.linalg.norm(outward), patience=12):
            return point
    return None


def from_flip(curve: OrbitCurve, flip: Point, reach: float) -> tuple[Point, float] | None:
    """An orbit of twice the period next to a flip, heading away, and the step that reached it."""
    nodes, durations = curve.parts(flip.y)
    values, vectors = np.linalg.eig(flip.data.monodromy.astype(float))
    v, units = vectors[:, np.abs(values + 1).argmin()].real, curve.units(flip.y)
    offsets, delays = [], []
    arrivals = np.roll(curve.rates(flip.y, nodes), -1, axis=0)
    for block, rate in zip(flip.data.segments.astype(float), arrivals, strict=True):
        offsets.append(v)
        delays.append(-(rate / units**2 @ block @ v) / (rate / units**2 @ rate))
        v = block @ v + delays[-1] * rate
    y = curve.joined(np.vstack([nodes, nodes]), np.tile(durations, 2), flip.y[-1:])
    scales = curve.scales(y)
    away = (
        np.concatenate([np.ravel(offsets), -np.ravel(offsets), delays, -np.array(delays), [0]])
        / scales
    )
    away /= np.linalg.norm(away)
    for _ in range(10):
        point = curve.correct(y + (reach * away * scales).astype(curve.kind), away, patience=10)
        # Each multiplier at the flip is squared, so the test starts at 2 (1 + product of the rest).
        if point and point.data.test(-1) > 1.2 and np.abs(point.data.multipliers).max() < 1.5:
            return point, reach
        reach /= 3
    return None


def _torus_test(point: Point) -> float:
    return float(np.prod([a * b - 1 for a, b in combinations(point.data.multipliers, 2)]).real)


def bifurcation_at(curve: OrbitCurve, kind: str, point: Point, error: float) -> FlowBifurcation:
    """The result for a located point."""
    assert curve.parameter is not None
    nodes, durations = curve.parts(point.y)
    state, multipliers = curve.flow._form.named(nodes[0]), tuple(point.data.multipliers.tolist())
    period = float(durations.sum())
    return FlowBifurcation(
        kind, curve.parameter, float(point.y[-1]), state, error, period, None, multipliers
    )


class _Follower:
    """One direction along a family."""

    def __init__(self, curve: OrbitCurve, limits: tuple[float, float]) -> None:
        self.curve, self.limits = curve, limits
        self.history: list[tuple[float, float]] = []
        self.closed = False

    def steps(self, first: Point) -> Iterator[tuple[Point | None, list[FlowBifurcation]]]:
        """Each new point, with the bifurcations passed on the way to it."""
        curve = self.curve
        start = float(first.y[-1]), float(curve.parts(first.y)[1].sum())
        for count, (a, b) in enumerate(curve.walk(first, self.limits)):
            if end := self._shrunk(a, b):
                yield None, [end]
                return
            period = float(curve.parts(b.y)[1].sum())
            if (
                count > 4
                and (a.y[-1] - start[0]) * (b.y[-1] - start[0])
                < 0
                < b.tangent[-1] * first.tangent[-1]
            ):
                back = curve.root(a, b, lambda point: point.y[-1] - start[0])[0]
                if abs(curve.parts(back.y)[1].sum() / start[1] - 1) < 1e-7:
                    self.closed = True
                    yield back, self._passed(a, back)
                    return
            self.history.append((float(b.y[-1]), period))
            end = self._slowed(b) if period > 3 * min(t for _, t in self.history) else None
            yield b, [*self._passed(a, b), *([end] if end else [])]
            if end:
                return

    def _passed(self, a: Point, b: Point) -> list[FlowBifurcation]:
        turned = a.tangent[-1] * b.tangent[-1] < 0
        tests: dict[str, Any] = {
            "flip": lambda point: np.arcsinh(point.data.test(-1)),
            "fold of cycles" if turned else "branch point": lambda point: np.arcsinh(
                point.data.test(1)
            ),
            "torus": _torus_test,
        }
        found = []
        for kind, test in tests.items():
            if (test(a) > 0) != (test(b) > 0):
                point, error = self.curve.root(a, b, test)
                values = point.data.multipliers
                critical = values[np.abs(np.abs(values) - 1) < 0.01]
                if critical.imag.any() if kind == "torus" else critical.size:
                    found.append(
                        (
                            np.abs(point.y - a.y).sum(),
                            bifurcation_at(self.curve, kind, point, error),
                        )
                    )
        return [event for _, event in sorted(found, key=lambda pair: pair[0])]

    def _equilibrium_events(self, x: Any, value: float, sense: float) -> Iterator[FlowBifurcation]:
        """The bifurcations of the equilibrium near x, nearest first in one direction."""
        assert self.curve.parameter is not None
        curve = EquilibriumCurve(self.curve.flow, self.curve.parameter, self.curve.width)
        curve.max_points = 60
        if first := curve.at_parameter(np.append(x, value), sense, patience=20):
            for a, b in curve.walk(first, (value - curve.width, value + curve.width)):
                yield from curve.bifurcations(a, b)

    def _shrunk(self, a: Point, b: Point) -> FlowBifurcation | None:
        """The Hopf point or flip, if the step went through an equilibrium or a halved orbit."""
        curve = self.curve
        (first, _), (second, durations) = curve.parts(a.y), curve.parts(b.y)
        before, after = (
            (nodes - nodes.mean(axis=0)) / curve.units(a.y) for nodes in (first, second)
        )
        tiny = np.abs(second - second.mean(axis=0)).max() < 1e-4 * (np.abs(second).max() + 0.3)
        if np.sum(before * after) > 0 and not (tiny and np.sum(after**2) < np.sum(before**2)):
            return None
        centre, value = second.mean(axis=0), float(b.y[-1])
        near = [
            event
            for sense in (1, -1)
            for event in self._equilibrium_events(centre, value, sense)
            if event.period and abs(event.period / durations.sum() - 1) < 0.2
        ]
        return min(near, key=lambda event: abs(event.value - value), default=None)

    def _slowed(self, point: Point) -> FlowBifurcation | None:
        """A homoclinic orbit or a SNIC, once the period has grown enough to tell which."""
        curve, (value, period) = self.curve, self.history[-1]
        assert curve.parameter is not None
        flow, units = curve.flow.with_params(**{curve.parameter: value}), curve.units(point.y)
        states = curve.path(point.y)[1]
        slowest = states[np.abs(curve.rates(point.y, states) / units).max(axis=1).argmin()]
        x = solve(flow, flow._form.rates, slowest, scale=units)
        if x is not None and np.abs((x - slowest) / units).max() < 1e-3:
            rates = spectrum(linearised(flow, flow._form.rates, x)[1]).real
            if rates[0] > 0 > rates[-1] and period * np.abs(rates).min() > 25:
                error = abs(value - self.history[-2][0]) + 1e-15 * abs(value)
                return FlowBifurcation(
                    "homoclinic", curve.parameter, value, flow._form.named(x), error, np.inf
                )
            return None
        # At a SNIC the period squared is inverse to the distance from a fold of equilibria.
        earlier, shorter = min(self.history, key=lambda row: abs(row[1] - period / 2))
        limit = (
            value + (value - earlier) / ((period / shorter) ** 2 - 1) if shorter < period else value
        )
        jacobian = linearised(flow, flow._form.rates, slowest)[1]
        centre = np.linalg.svd(jacobian * units)[2][-1]
        ghost = EquilibriumCurve(curve.flow, curve.parameter, curve.width)
        start = ghost.correct(
            np.append(slowest, limit),
            np.append(centre * units / ghost.scales(np.append(slowest, 0))[:-1], 0),
        )
        for sense in (1, -1) if start else ():
            assert start is not None
            ghost.max_points = 8
            for a, b in ghost.walk(
                start._replace(tangent=sense * start.tangent), (-np.inf, np.inf)
            ):
                for fold in ghost.bifurcations(a, b):
                    if fold.kind == "fold" and abs(fold.value - limit) < 0.05 * abs(limit - value):
                        return FlowBifurcation(
                            "snic", fold.parameter, fold.value, fold.state, fold.error, np.inf
                        )
        return None


def _first_point(curve: OrbitCurve, start: Any, limits: tuple[float, float]) -> Point:
    assert curve.parameter is not None
    if (
        isinstance(start, FlowBifurcation)
        and start.kind == "hopf"
        and start.parameter == curve.parameter
    ):
        first = from_hopf(curve, start)
    elif (
        isinstance(start, FlowBifurcation)
        and start.kind == "flip"
        and start.parameter == curve.parameter
    ):
        flip = curve.settled(
            curve.mesh([list(start.state.values())], [start.period], float(start.value))
        )
        first = flip and (from_flip(curve, flip, curve.longest / 8) or [None])[0]
    elif start is None or isinstance(start, PeriodicOrbit):
        value = starting_value(curve.flow, curve.parameter, limits)
        first = curve.settled(np.append((start or periodic_orbit(curve.flow))._mesh, value))
    else:
        raise InputError(
            "start must be a PeriodicOrbit, or a Hopf point or flip in the same parameter"
        )
    if first is None:
        raise UndecidedError(
            "shooting failed at the start; compute the orbit at the flow's own parameters"
        )
    return first


def continue_orbit(
    flow: Flow,
    parameter: str,
    start: PeriodicOrbit | FlowBifurcation | None = None,
    *,
    between: tuple[Number, Number],
    stable_only: bool = False,
) -> FlowBranch:
    """Follow a periodic orbit both ways in a parameter, round folds, and locate its bifurcations.

    It starts from an orbit, from the one born at a Hopf point or flip, or by default from the one
    that the initial state is drawn to.
    It ends at the ends of `between`, where it closes up, or at a Hopf point, homoclinic orbit or
    SNIC. With `stable_only` it ends at the first bifurcation on each side: the stable window.
    """
    check_flow(flow, autonomous=True)
    low, high = sorted(read_range(between))
    curve = OrbitCurve(flow, flow.params.require(parameter), high - low)
    first = _first_point(curve, start, (low, high))
    born = [start] if isinstance(start, FlowBifurcation) else []
    sides: list[tuple[list[Point], list[FlowBifurcation]]] = [([], []), ([], born)]
    stuck = False
    for sense, (points, events) in zip((1,) if born else (1, -1), sides, strict=False):
        follower = _Follower(curve, (low, high))
        for point, passed in follower.steps(first._replace(tangent=sense * first.tangent)):
            events += passed[:1] if stable_only else passed
            if stable_only and passed:
                break
            points += [point] if point else []
        stuck |= curve.stuck
        if follower.closed:
            break
    points = [*reversed(sides[1][0]), first, *sides[0][0]]
    paths = [curve.path(point.y) for point in points]
    lower, upper = (
        np.array([pick(states, axis=0) for _, states in paths]).T for pick in (np.min, np.max)
    )
    return FlowBranch(
        parameter,
        np.array([point.y[-1] for point in points]),
        dict(zip(flow.variables, lower, strict=True)),
        dict(zip(flow.variables, upper, strict=True)),
        np.array([np.abs(point.data.multipliers).max() < 1 for point in points]),
        np.array([times[-1] for times, _ in paths]),
        (*reversed(sides[1][1]), *sides[0][1]),
        Status.UNDECIDED if stuck else Status.OK,
    )


def family_end(
    flow: Flow, parameter: str, start: PeriodicOrbit | None = None, *, towards: Number
) -> FlowBifurcation | None:
    """How a family of periodic orbits ends as a parameter moves towards a value; None if it lasts.

    The kind is "homoclinic", "snic", "fold of cycles" or "hopf". At the first two, the state is the
    equilibrium that the orbit runs into.
    """
    check_flow(flow, autonomous=True)
    value, goal = read_range(
        (flow.params[flow.params.require(parameter)], as_float(towards, "towards"))
    )
    limits = min(value, goal), max(value, goal)
    curve = OrbitCurve(flow, parameter, abs(goal - value))
    first = _first_point(curve, start, limits)
    first = first._replace(tangent=np.sign(goal - value) * first.tangent)
    for _, passed in _Follower(curve, limits).steps(first):
        for event in passed:
            if event.kind in (*ENDS, "fold of cycles"):
                return event
    if curve.stuck:
        raise UndecidedError(
            "the family was lost before its end could be classed; use a narrower range"
        )
    return None
