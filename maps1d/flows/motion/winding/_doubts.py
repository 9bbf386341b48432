"""What the end of a run can show to be amiss: a threshold that was missed, or a drift that goes on."""

import numpy as np
from numpy.typing import NDArray

from maps1d.core._types import Floats
from maps1d.flows.motion._rest import past_a_threshold
from maps1d.flows.solvers.lanes._course import Course, Runs

_SHIFT, _LEAST = 0.05, 1e-4
"""A range has moved if it has gone by these shares of its width and of the variable's size."""


def past_thresholds(course: Course, runs: Runs) -> dict[int, str]:
    """A caution for each run that has ended beyond a reset that would have put it back."""
    flow, form = course.flow, course.flow._form
    tests = [r.surface * r.direction for r in form.resets if r.surface.names & {*form.variables}]
    if not tests or not len(runs.t):
        return {}
    levels = form.at(tests, runs.state.T, runs.t, course.parameters(runs.values))
    found = {}
    for i in np.flatnonzero((levels > 0).any(axis=0)).tolist():
        there = flow.with_params(**dict(zip(course.varied, runs.values[i].tolist(), strict=True)))
        if caution := past_a_threshold(there._form, runs.state[i], float(runs.t[i])):
            found[i] = caution
    return found


class Drift:
    """The ranges of some variables, round by round, for `size` orbits."""

    def __init__(self, size: int, places: list[int]) -> None:
        self.size, self.places = size, places
        self.stops: list[int] = []
        self.ranges: list[Floats] = []

    def add(self, stop: int, rows: NDArray[np.int64], runs: Runs) -> None:
        """Take note of a round that ended after `stop` forcing periods."""
        ends = np.zeros((2, self.size, len(self.places)))
        ends[:, rows] = runs.low[:, self.places], runs.high[:, self.places]
        self.stops.append(stop)
        self.ranges.append(ends)

    def drifting(self, rows: NDArray[np.int64], scales: Floats) -> dict[int, int]:
        """The place of a variable whose range moved one way all through the later half of the run,
        for each orbit that has one. The orbits are numbered as they stand in `rows`."""
        if len(self.stops) < 3:
            return {}
        first = min(int(np.searchsorted(self.stops, self.stops[-1] / 2)), len(self.stops) - 3)
        ends = np.array([each[:, rows] for each in self.ranges[first:]])
        steady = np.abs(np.sign(np.diff(ends, axis=0)).mean(axis=(0, 1))) == 1
        least = np.maximum(_SHIFT * (ends[-1, 1] - ends[-1, 0]), _LEAST * scales[:, self.places])
        moved = steady & (np.abs(ends[-1] - ends[0]).min(axis=0) > least)
        # Of several, it is the narrowest for its shift that the others follow.
        lead = np.abs(ends[-1, 0] - ends[0, 0]) / least * moved
        return {
            i: self.places[lead[i].argmax()] for i in np.flatnonzero(moved.any(axis=1)).tolist()
        }
