"""The threshold of a spike, where none was given."""

import numpy as np

from maps1d.core._types import Flags, Floats
from maps1d.flows.solvers.lanes._course import DONE, Runs
from maps1d.flows.solvers.lanes._run import Runner

_STILL = 1e-7
"""A range below this share of the variable's size is rounding."""
_KICKS, _PERIODS = 14, 8


def middle(low: Floats, high: Floats, scale: Floats) -> Floats:
    """The middle of a range, or a level that is out of reach if the variable is still."""
    return np.where(high - low < _STILL * scale, high + scale, (low + high) / 2)


def suits(level: Floats, low: Floats, high: Floats, scale: Floats, slack: float) -> Flags:
    """Whether a threshold is within a share of the range from the `middle`."""
    still = high - low < _STILL * scale
    return np.where(
        still, level > high + scale / 2, abs(level - (low + high) / 2) <= (high - low) * slack
    )


def is_subthreshold(run: Runner, ended: Runs, place: int) -> Flags:
    """Whether each motion is only a ripple on a cell that can do much more.

    The variable is kicked upwards, by its range and then by ever more. If some kick sets off a
    further rise of half its size, beyond all that was seen, then that rise is what a spike is.
    """
    low, high = ended.low[:, place], ended.high[:, place]
    size = np.maximum(-low, high)
    kicks, found = np.maximum(high - low, 1e-3 * size), np.zeros(len(low), dtype=bool)
    rows = np.arange(len(low))
    for _ in range(_KICKS):
        rows = rows[kicks[rows] < np.maximum(size[rows], 20)]
        if not len(rows):
            break
        state = ended.state[rows]
        state[:, place] += kicks[rows]
        trial = Runs.start(
            *(ended.values[rows], ended.t[rows], state),
            keep=_PERIODS,
            every=ended.every[rows],
            patience=2000,
            general=ended.general[rows],
        )
        sound = run(trial, insist=False).ending == DONE
        rise = trial.high[:, place] - np.maximum(state[:, place], high[rows])
        found[rows] = sound & (rise > kicks[rows] / 2)
        rows, kicks = rows[sound & ~found[rows]], 2 * kicks
    return found
