"""What results keep of a solution: a row of a branch, a state, and a path."""

from typing import NamedTuple, Self, TypedDict

import numpy as np
from numpy.typing import NDArray

from maps1d.core._types import Floats
from maps1d.flows.continuation.collocation._field import Field
from maps1d.flows.continuation.collocation._floquet import Spectrum
from maps1d.flows.continuation.collocation._mesh import COINCIDENT, doubled
from maps1d.flows.continuation.collocation._newton import Solution
from maps1d.flows.continuation.collocation._orbit import INSTANT, Orbit, Packed
from maps1d.flows.continuation.hybrid._suspension import whole_turns


class Counts(TypedDict):
    """The fields of a result that say what a period holds."""

    forcing_periods: int | None
    turns: dict[str, int]
    resets: int


class Member(NamedTuple):
    """What a branch keeps of an orbit."""

    value: float
    period: float
    lower: Floats
    upper: Floats
    multipliers: NDArray[np.complex128]
    stable: bool
    packed: Packed

    @classmethod
    def of(cls, solution: Solution) -> Self:
        """That of a solution."""
        orbit, spectrum = solution.orbit, solution.spectrum
        multipliers, stable = spectrum.multipliers[: solution.count], bool(spectrum.logs[0] < 0)
        return cls(
            orbit.value, solution.period, *orbit.bounds(), multipliers, stable, orbit.packed()
        )

    @classmethod
    def twice(cls, flip: Solution, neighbour: Solution) -> Self:
        """An orbit at a flip, taken twice round. It is called stable if its neighbour is."""
        squares = Spectrum(2 * flip.spectrum.logs, flip.spectrum.phases**2).multipliers
        return cls.of(flip)._replace(
            period=2 * flip.period,
            multipliers=squares,
            stable=bool(neighbour.spectrum.logs[0] < 0),
            packed=doubled(flip.orbit).packed(),
        )


def outline(orbit: Orbit, units: Floats) -> Floats:
    """A few numbers that tell orbits apart, whatever their meshes and phases."""
    centre = orbit.mean(orbit.shape)
    spread = np.sqrt(orbit.mean((orbit.shape - centre) ** 2))
    sizes = [centre / units[:-1], spread / units[:-1]]
    if orbit.course.shift[-1]:  # Orbits of one shape may differ in their lag behind a forcing.
        sizes.append(orbit.mean(orbit.shape * orbit.shape[..., -1:]) / (units[:-1] * units[-2]))
    return np.append(sizes, [orbit.value / units[-1], np.log(orbit.period)])


def counts(solution: Solution) -> Counts:
    """The forcing periods, the turns and the resets in one period, as fields of a result."""
    field, orbit = solution.linear.field, solution.orbit
    form, winds = field.suspension.given._form, orbit.course.winds.tolist()
    return {
        "forcing_periods": winds[-1] if field.forced else None,
        "turns": {key: winds[form.index(key)] for key in form.angles},
        "resets": sum(len(leap.chain) for leap in orbit.leaps.values()),
    }


def _at_phase_0(orbit: Orbit) -> Floats:
    """The times at which the clock is whole; just after a reset, if one comes then."""
    times = np.append(0, orbit.times)
    clock = np.maximum.accumulate(np.append(orbit.pieces[0, 0, -1], orbit.states[..., -1]))
    goals = np.ceil(clock[0]) + np.arange(orbit.course.winds[-1])
    i = np.clip(np.searchsorted(clock, goals), 1, len(times) - 1)
    found, width = times[i - 1], times[i] - times[i - 1]
    for _ in range(10):
        width = width / 32
        grid = found[:, None] + width[:, None] * np.arange(1, 33)
        found = found + width * np.sum(orbit.at(grid)[..., -1] < goals[:, None], axis=1)
    for edge in orbit.edges[list(orbit.leaps)]:
        apart = (found - edge) / orbit.period
        found[np.abs(apart - apart.round()) < COINCIDENT] = edge + INSTANT * orbit.period
    return np.asarray(found)


def path(field: Field, orbit: Orbit, near: Floats | None = None) -> tuple[Floats, Floats]:
    """The flow's own times once round an orbit, and its states, with the clock if it is forced.

    It begins at phase 0 of a forcing, or else just after a reset, or else anywhere; and of those
    places, at the nearest to a state, or at the first.
    """
    nodes, turns = sorted(orbit.leaps), orbit.course.turns
    elapsed, period = field.elapsed(orbit), field.period(orbit)
    places = np.append(orbit.times, orbit.edges[nodes] + INSTANT * orbit.period)
    times = np.append(elapsed, np.append(0, elapsed[:, -1])[nodes])
    states = np.vstack([orbit.states.reshape(-1, field.size), orbit.pieces[nodes, 0]])
    starts = np.arange(elapsed.size if nodes else 0, len(times))
    if field.forced:
        whole = _at_phase_0(orbit)
        starts = len(times) + np.arange(len(whole))
        places, states = np.append(places, whole), np.vstack([states, orbit.at(whole)])
        states[starts, -1] = states[starts, -1].round()
        times = states[:, -1] * period / len(whole)
    first = int(starts[0 if nodes or field.forced else -1])
    if near is not None:
        gaps = field.suspension.given._form.difference(states[starts, : len(near)], near)
        first = int(starts[np.abs(gaps / orbit.sizes[: len(near)]).max(axis=1).argmin()])
    laps = -np.floor((places - places[first]) / orbit.period)
    order = np.argsort(places + laps * orbit.period, kind="stable")
    order = np.concatenate([[first], order[places[order] != places[first]], [first]])
    laps = np.append(laps[order[:-1]], 1)
    times = np.clip(times[order] - times[first] + laps * period, 0, period)
    states = states[order] + laps[:, None] * orbit.course.shift
    return np.maximum.accumulate(times), states - turns * whole_turns(states[0], turns)
