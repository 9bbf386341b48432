"""Whether orbits are closing in on attracting cycles of the stroboscopic map."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maps1d.core._types import Flags, Floats
from maps1d.flows.motion.winding._counted import Counted
from maps1d.flows.solvers.lanes._course import DONE, PATIENCE, Runs
from maps1d.flows.solvers.lanes._run import Runner
from maps1d.flows.solvers.resets._sides import is_cut_off

Integers = NDArray[np.int64]
_NEAR = 0.02
"""How near, in units of each variable's size, an orbit must be to a cycle for that to be sought."""
_CORRECTIONS = 6


class Cycles(NamedTuple):
    """For each orbit: the forcing periods in its cycle, or 0; the count in them; and its range."""

    periods: Integers
    counts: Floats
    low: Floats
    high: Floats


def lifts(counted: Counted, runs: Runs, turns: Floats) -> Floats:
    """The count at each record."""
    if counted.winds:
        return runs.states[:, :, counted.place] / turns[:, counted.place, None]
    return runs.counts


def attracting_cycles(
    counted: Counted, run: Runner, runs: Runs, scales: Floats, worth: Flags, way: int
) -> Cycles:
    """The cycles on which the runs that are `worth` a look are settling.

    A near return is corrected by Newton's method. It must converge as it does where the map is
    nearly linear, to a cycle with the orbit's own count and with all multipliers inside the unit
    circle, and with no reset in the way. The differences for the Jacobian are taken upwards or
    downwards, by the sign of `way`.
    """
    turns, (size, keep) = counted.course.at(counted.turns, runs.values), runs.times.shape
    found = Cycles(np.zeros(size, dtype=np.int64), *np.zeros((3, size)))
    lags, history = _near_returns(counted, runs, turns, scales), lifts(counted, runs, turns)
    rows, free = np.flatnonzero(worth & (lags > 0)), counted.nudged
    found.counts[rows] = np.round(history[rows, -1] - history[rows, keep - 1 - lags[rows]])
    state, last = runs.state.copy(), np.full(size, 10 * _NEAR)
    accuracy = min(run.tolerance, 1e-9)
    nudge = 3 * math.sqrt(max(accuracy, 1e-13))
    nudges = np.vstack([0 * state[0], math.copysign(nudge, way) * np.eye(state.shape[1])[free]])
    for correction in range(_CORRECTIONS if free else 0):
        if not len(rows):
            break
        each, starts = rows.repeat(len(nudges)), state[rows, None] + nudges * scales[rows, None]
        trial = Runs.start(
            *(runs.values[each], runs.t[each], starts.reshape(len(each), -1)),
            keep=1,
            every=runs.every[each] * lags[each],
            patience=PATIENCE * lags[each].astype(float),
            general=runs.general[each],
        )
        ends, own = run(trial).state.reshape(starts.shape), slice(None, None, len(nudges))
        sound = (trial.ending == DONE).reshape(len(rows), -1).all(axis=1)
        miss = counted.difference(ends[:, 0], starts[:, 0], turns[rows]) / scales[rows]
        moves = counted.difference(ends[:, 1:], ends[:, :1], turns[rows, None]) / scales[rows, None]
        jacobian = moves[:, :, free].transpose(0, 2, 1) / math.copysign(nudge, way)
        jacobian[~sound] = 0
        radius = np.abs(np.linalg.eigvals(jacobian)).max(axis=1)
        sound &= radius < 1 - 30 * nudge
        jacobian[~sound] = 0
        step = np.linalg.solve(np.eye(len(free)) - jacobian, miss[:, free, None])[..., 0]
        length = np.abs(step).max(axis=1)
        count = lifts(counted, trial, turns[each])[own, 0]
        if counted.winds:
            count = np.round(count - starts[:, 0, counted.place] / turns[rows, counted.place])
        sound &= (count == found.counts[rows]) & (length < np.maximum(0.3 * last[rows], nudge / 10))
        worst = np.abs(miss[:, counted.compared]).max(axis=1)
        done = sound & (length < nudge / 10) & (worst < accuracy * (1e4 if correction else 100))
        found.periods[rows[done]] = lags[rows[done]]
        found.low[rows] = trial.low[own, counted.place]
        found.high[rows] = trial.high[own, counted.place]
        state[rows[:, None], free] += step * scales[rows][:, free]
        last[rows] = length
        rows = rows[sound & ~done]
    values = counted.course.parameters(runs.values)
    found.periods[is_cut_off(counted.course.flow._form, runs.state, state, runs.t, values)] = 0
    return found


def _near_returns(counted: Counted, runs: Runs, turns: Floats, scales: Floats) -> Integers:
    """The lag of each orbit's closest return, if that is near and getting nearer; otherwise 0."""
    states, rows = runs.states, np.arange(len(runs.t))[:, None]
    keep = states.shape[1]
    if keep < 3:
        return np.zeros(len(rows), dtype=np.int64)

    def gaps(later: Floats, earlier: Floats) -> Floats:
        apart = counted.difference(later, earlier, turns[:, None]) / scales[:, None]
        return np.asarray(np.abs(apart[..., counted.compared]).max(axis=2))

    returns = gaps(states[:, -1:], states[:, -2 : -2 - keep // 3 : -1])
    lags = 1 + (returns <= np.maximum(1.5 * returns.min(axis=1), 1e-9)[:, None]).argmax(axis=1)
    spans = (keep - 1) // lags - 1
    places = keep - 1 - lags[:, None] * np.column_stack([0 * spans, (spans + 1) // 2, spans])
    now, middle, first = gaps(states[rows, places], states[rows, places - lags[:, None]]).T
    closing = (now < 1e-7) | ((now < 0.98 * middle) & (middle <= first))
    return np.where((now < _NEAR) & closing, lags, 0)
