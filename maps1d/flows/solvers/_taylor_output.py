"""Samples from the steps of a Taylor integrator."""

from typing import Any

import numpy as np

from maps1d.core._types import Floats
from maps1d.flows.solvers._system import Job


class Steps:
    """A callback that keeps each step's polynomials, and serves as heyoka's continuous output does.

    That takes over a millisecond to set up, which is too much for the few steps between resets.
    """

    def __init__(self, start: float) -> None:
        self._ends, self._lengths, self._series = [start], list[float](), list[Floats]()

    def keep(self, ta: Any) -> bool:
        """Take the step that the integrator has just made."""
        self._ends.append(ta.time)
        self._lengths.append(ta.last_h)
        self._series.append(ta.tc.copy())
        return True

    @property
    def times(self) -> Floats:
        """The ends of the steps."""
        return np.array(self._ends)

    def __call__(self, times: Floats) -> Floats:
        ends = self.times
        steps = (ends.searchsorted(times) - 1).clip(0, len(self._series) - 1)
        # Near a spike's peak a step can be shorter than the rounding of its time.
        offsets = (times - ends[steps]).clip(0, np.array(self._lengths)[steps])[:, None]
        series = np.array(self._series)
        states = np.zeros((len(times), series.shape[1]))
        for order in reversed(range(series.shape[2])):
            states = states * offsets + series[steps, :, order]
        return states


def sample(job: Job, curve: Any) -> None:
    """Gather states from the continuous output of some steps."""
    edges = curve.times
    if job.times is True:
        times = np.interp(np.arange(1, 6 * len(edges) - 5) / 6, np.arange(len(edges)), edges)
    else:
        first, last = np.searchsorted(job.times, edges[[0, -1]], side="right")
        times = job.times[first:last]
    if len(times):
        job.samples.append((times, curve(times)))
