"""From a cycle of a return map to the periodic orbit of the flow."""

import warnings
from dataclasses import replace

import numpy as np

from maps1d.analysis._results import Cycle
from maps1d.bridge._check import NEAR, distance
from maps1d.bridge._source import Source
from maps1d.bridge.returns._poincare import signature_of
from maps1d.bridge.returns._settle import orbit_near
from maps1d.core._errors import Maps1dWarning, UndecidedError
from maps1d.core._types import Floats
from maps1d.flows.continuation._periodic import PeriodicOrbit, periodic_orbit, shoot
from maps1d.flows.solvers._engine import Model, run


def lift(source: Source, cycle: Cycle, width: float, circle: bool = False) -> PeriodicOrbit:
    """The orbit near a cycle. Whatever sets it apart from the cycle is in its note."""
    orbit = _shot(source, cycle)
    states, word = _crossings(source, orbit, cycle.period)
    xs, laps = source.read(states), len(states) // cycle.period
    again = laps > 1 and np.abs(xs - np.roll(xs, cycle.period)).max() < 1e-6 * width
    if again:  # A symmetry folds several sheets onto one map.
        xs = xs[: cycle.period]
    gap, faults = distance(cycle, xs, width if circle else None), []
    if len(xs) != cycle.period:
        faults.append(f"it has {len(xs)} return(s) in a period, not {cycle.period}")
    elif word and not again and word != cycle.word:
        faults.append(f"its signature is {word}, not {cycle.word}")
    elif gap > 5 * NEAR * width:
        faults.append(f"its returns lie up to {gap:.3g} from the cycle's points")
    if cycle.stable is not None and orbit.stable != cycle.stable:
        faults.append(
            f"it is {'stable' if orbit.stable else 'unstable'}, with a multiplier of size "
            f"{abs(orbit.multipliers[0]):.3g} where the map has {abs(cycle.multiplier):.3g}"
        )
    if faults:
        note = f"the flow's orbit is not the map's cycle: {', and '.join(faults)}"
        warnings.warn(note, Maps1dWarning, stacklevel=3)
        return replace(orbit, note=note)
    if again:
        return replace(
            orbit, note=f"the orbit closes after {laps} turns of the cycle, by a symmetry"
        )
    return orbit


def _shot(source: Source, cycle: Cycle) -> PeriodicOrbit:
    found = source.evaluate(np.array(cycle.points, dtype=float))
    usable = np.isfinite(found.states).all(axis=1) & np.isfinite(found.times)
    states, times = found.states, found.times
    if near := orbit_near(source.poincare, states) if usable.all() else None:
        states, times = near.states, near.times
    orbit = _through(source, states, times) if usable.all() else None
    for laps in (1, 2) if usable[0] and not orbit else ():
        (passage,) = source.poincare.follow(found.states[:1], laps * cycle.period + 1)
        states = passage.states
        closes = len(states) > laps * cycle.period and (
            np.abs(source.poincare.space.difference(states[-1], states[0])).max()
            < 0.05 * np.abs(states[0]).max()
        )
        orbit = orbit or (_through(source, states[:-1], np.diff(passage.times)) if closes else None)
    if orbit:
        return orbit
    if not cycle.stable or not usable.any():
        raise UndecidedError(
            "no orbit of the flow was found near this cycle; the map may be too rough here"
        )
    space = source.poincare.space
    state, t = space.parts(source.poincare.departures(found.states[usable][:1])[0])
    if space.timed:  # A flow starts at time 0, which is as good as any whole number of periods.
        run([job := Model(space.driven).job(state, t + -t % space.turns[-1], start=t)])
        state = job.state
    return periodic_orbit(space.driven.with_initial(**space.driven._form.named(state)))


def _through(source: Source, states: Floats, times: Floats) -> PeriodicOrbit | None:
    """The orbit near some successive crossings."""
    poincare, space = source.poincare, source.poincare.space
    if len(space.angles):  # Give back the turns that each crossing has made since the first.
        ends, following = poincare.step(states, lifted=True)[0][:-1], states[1:]
        turns = np.nan_to_num(ends - following - space.difference(ends, following))
        states = np.vstack([states[:1], following + np.cumsum(turns, axis=0)])
    starts = poincare.departures(states)
    return shoot(space.driven, starts[:, : space.size], times, space.parts(starts[0])[1])


def _crossings(source: Source, orbit: PeriodicOrbit, period: int) -> tuple[Floats, str]:
    """Where an orbit crosses the section in one period, and its signature if peaks are counted."""
    path, poincare = orbit.trajectory, source.poincare
    if len(poincare.space.angles) or poincare.space.driven._form.resets:
        start = poincare.space.joined(np.array(list(orbit.state.values())), 0.0)
        (passage,) = poincare.follow(start[None], 4 * period + 8, departed=True)
        shares = passage.times / orbit.period - 1e-4  # The orbit may start on the section.
        return passage.states[(shares > 0) & (shares < 1)], ""
    marks = np.unique(np.linspace(0, len(path) - 1, min(len(path) // 60 + 8, 400)).astype(int))
    states, words = source.poincare.around(path.states[marks[:-1]], np.diff(path.t[marks]))
    return states, signature_of(words)
