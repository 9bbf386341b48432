"""Find a periodic orbit and its Floquet multipliers."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from maps1d.core._errors import InputError, UndecidedError
from maps1d.core._evidence import Evidence
from maps1d.core._types import Floats
from maps1d.flows.continuation._curves import Point
from maps1d.flows.continuation._shooting import OrbitCurve
from maps1d.flows.continuation.collocation._family import Family
from maps1d.flows.continuation.collocation._field import has_jumps
from maps1d.flows.continuation.collocation._mesh import first_lap
from maps1d.flows.continuation.collocation._newton import Solution
from maps1d.flows.model._flow import Flow
from maps1d.flows.motion._integrate import Trajectory, sampled
from maps1d.flows.motion._stimulus import after_stimulus
from maps1d.flows.motion._watch import Watch
from maps1d.flows.solvers._engine import Model, finish, run
from maps1d.formulas._formula import name
from maps1d.formulas._inputs import Number, as_float

_LARGEST_FOR_SHOOTING = 12


@dataclass(frozen=True, eq=False)
class PeriodicOrbit:
    """A periodic orbit through `state`. `multipliers` leaves out the trivial 1, and falls in size.

    `error` is the last correction of Newton's method, or the effect of a finer mesh, relative to
    the orbit's size. `trajectory` goes once round. `note` says how an orbit differs from the cycle
    that it was lifted from.
    """

    period: float
    state: dict[str, float]
    multipliers: Any
    error: float
    trajectory: Trajectory = field(repr=False)
    _mesh: Any = field(repr=False)
    evidence: Evidence = Evidence.NUMERICAL
    note: str = field(default="", repr=False)

    @property
    def stable(self) -> bool:
        """Whether every multiplier is inside the unit circle."""
        return bool(np.all(np.abs(self.multipliers) < 1))


def orbit_at(curve: OrbitCurve, point: Point | None) -> PeriodicOrbit | None:
    """The result for a solution of the shooting equations, unless it has shrunk to an equilibrium."""
    if point is None:
        return None
    flow, (nodes, durations) = curve.flow, curve.parts(point.y)
    if np.ptp(nodes, axis=0).max() < 1e-9 * (1e-3 + np.abs(nodes).max()):
        return None
    path = Trajectory(flow, *curve.path(point.y), curve.plain.integrator)
    period = float(durations.sum())
    return PeriodicOrbit(
        period, flow._form.named(nodes[0]), point.data.multipliers, point.error, path, point.y[:-1]
    )


def collocated(family: Family, solution: Solution, near: Floats) -> PeriodicOrbit | None:
    """The result for a solution by collocation, begun at its point nearest to a state."""
    fine = family.halved(solution, held=family.field.parameter is None)
    if fine is None or fine.orbit.extent.max() < 1e-9 * (1e-3 + np.abs(near).max()):
        return None
    orbit, rough = fine.orbit, solution.orbit
    changes = (orbit.mean(orbit.states) - rough.mean(rough.states)) / orbit.sizes
    error = max(fine.error, abs(orbit.period / rough.period - 1), *np.abs(changes))
    times = orbit.times.ravel()
    first = int(np.abs((orbit.states - near) / orbit.sizes).max(axis=2).argmin())
    times = np.append(times[first:], times[: first + 1] + orbit.period)
    states, times, flow = orbit.at(times), times - times[0], family.flow
    if family.field.parameter:
        flow = flow.with_params(**{family.field.parameter: orbit.value})
    kept = np.linspace(0, len(times) - 1, 17).astype(int)
    return PeriodicOrbit(
        orbit.period,
        flow._form.named(states[0]),
        fine.spectrum.multipliers,
        float(error),
        Trajectory(flow, times, states, "collocation"),
        np.append(states[kept[:-1]], np.diff(times[kept])),
    )


def _possible_laps(states: Floats) -> list[int]:
    """How many times a closed path might cover a shorter one, most first.

    That number divides the number of times that it rises through any level.
    """
    widest = states[:, np.ptp(states, axis=0).argmax()]
    above = widest > widest.min() + 0.57 * np.ptp(widest)
    rises = int(np.sum(above & ~np.roll(above, 1)))
    return [laps for laps in range(max(rises, 4), 1, -1) if laps <= 4 or rises % laps == 0]


def _is_back(path: Trajectory, time: float) -> bool:
    """Whether every variable, however small its unit, is about where it began."""
    return all(
        abs(np.interp(time, path.t, column) - column[0]) <= 0.2 * np.ptp(column)
        for column in path.states.T
    )


def _collocate(family: Family, states: Floats, durations: Floats) -> PeriodicOrbit | None:
    model, starts = Model(family.flow), np.cumsum(durations) - durations
    jobs = [
        model.job(x, start + time, start=start, times=True, max_steps=200_000)
        for x, start, time in zip(states, starts, durations, strict=True)
    ]
    run(jobs)
    if any(job.ending != "time" for job in jobs):
        return None
    paths = [sampled(job) for job in jobs]
    times = np.concatenate([*(path.t[:-1] for path in paths), paths[-1].t[-1:]])
    points = np.concatenate([*(path.states[:-1] for path in paths), paths[-1].states[-1:]])
    found = family.settled(family.through(times, points, 0.0), held=True)
    for laps in _possible_laps(points) if found else ():
        assert found is not None
        orbit = found.orbit
        gaps = (orbit.at(orbit.edges[1:] + orbit.period / laps) - orbit.states[:, -1]) / orbit.sizes
        if np.abs(gaps).max() < 1e-6:
            found = family.settled(first_lap(family.field, orbit, laps), held=True)
            break
    return collocated(family, found, states[0]) if found else None


def shoot(flow: Flow, states: Any, durations: Any) -> PeriodicOrbit | None:
    """The periodic orbit near some points with these times between them.

    Shooting needs no mesh and reaches the solver's full accuracy, but it knows nothing of a jump
    in the rates, and integrates the square of the number of variables. Then collocation is used.
    """
    if has_jumps(flow) or len(flow.variables) > _LARGEST_FOR_SHOOTING:
        return _collocate(Family(flow, None), np.array(states, float), np.array(durations, float))
    curve = OrbitCurve(flow, None)
    point = curve.settled(curve.mesh(states, durations, 0.0))
    orbit = orbit_at(curve, point)
    for laps in _possible_laps(orbit.trajectory.states) if orbit else ():
        assert point is not None and orbit is not None
        if curve.closes_after(point.y, 1 / laps):  # It went round a shorter orbit several times.
            nodes, lengths = curve.parts(point.y)
            lap = lengths.sum() / laps
            shorter = orbit_at(curve, curve.settled(curve.mesh(nodes[:1], [lap], 0.0)))
            if shorter or _is_back(orbit.trajectory, lap):
                return shorter
    return orbit


def orbit_approached(watch: Watch, tolerance: float) -> PeriodicOrbit | None:
    """The stable orbit that a solution is nearly repeating, if there is one."""
    tried: list[int] = []
    for lag in watch.repeats(tolerance):
        if len(tried) < 3 and not any(lag % other == 0 and lag > 2 * other for other in tried):
            tried.append(lag)
            start = watch.states[-1 - lag]
            orbit = shoot(watch.flow, watch.states[-1 - lag : -1], np.diff(watch.times[-1 - lag :]))
            near = orbit and np.abs((orbit._mesh[: len(start)] - start) / watch.scale).max() < 0.2
            if orbit and near and orbit.stable:
                return orbit
    return None


def periodic_orbit(flow: Flow, *, period: Number | None = None) -> PeriodicOrbit:
    """The periodic orbit to which the initial state is drawn, refined by Newton's method.

    With a guess at the `period`, it is the orbit near the initial state instead, stable or not.
    Equations with a stimulus that ends are taken as they are afterwards, from the state reached.

    >>> van_der_pol = Flow({"x": "y", "y": "(1 - x^2)*y - x"}, initial={"x": 1})
    >>> round(periodic_orbit(van_der_pol).period, 7)
    6.6632869
    """
    flow = after_stimulus(flow)
    if period is not None:
        guess = as_float(period, "period")
        if not guess > 0:
            raise InputError("period must be positive")
        if orbit := shoot(flow, [flow._form.start], [guess]):
            return orbit
        raise UndecidedError(
            "no periodic orbit was found near the initial state; improve the guess"
        )
    return settled_orbit(flow, 12)


def settled_orbit(flow: Flow, patience: int) -> PeriodicOrbit:
    """The orbit to which the initial state is drawn, in rounds of up to 2^patience maxima."""
    watch = Watch(flow, name(flow.variables[0]))
    for size in range(4, patience + 1):
        finish(watch.advance(2**size))
        if watch.rest is not None or watch.trouble:
            fate = watch.trouble or "the solution comes to rest"
            raise UndecidedError(f"{fate}; start elsewhere, or guess a period=")
        if orbit := orbit_approached(watch, 3e-3):
            return orbit
    raise UndecidedError(
        "the solution did not settle on a periodic orbit; guess a period= to shoot for one"
    )
