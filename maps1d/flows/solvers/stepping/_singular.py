"""Read from a solver's steps that a solution has ended.

A stretch has its own clock, so a solver can go on with steps too short to change t. That is right
for a switch or a quick jump. But it would also creep up to a pole, and then hop over it.
"""

import numpy as np

from maps1d.flows.solvers.stepping._stretch import Stretch

_ROUNDING = 2e-16
_NOISE = 1e-11
"""A step that moves the state by a smaller share may only be settling a stiff variable."""
_RISES = 6
"""How often the speed must rise by half. At a switch it rises once or twice."""


def has_stalled(stretch: Stretch, t: float, size: int) -> bool:
    """Whether steps too short to move the clock have left the flow's own variables where they were."""
    times, states = stretch.times, stretch.states
    instant = len(times) > 16 and times[-1] - times[0] <= _ROUNDING * len(times) * abs(t)
    return bool(instant and np.allclose(states[0, :size], states[-1, :size], 1e-6, 1e-8))


class Approach:
    """The latest steps in a row that were too short to change t."""

    def __init__(self, size: int) -> None:
        self.size, self.speed, self.rises = size, 0.0, 0

    def singularity(self, stretch: Stretch, epoch: float) -> int | None:
        """The step by which the speed has kept rising, while the steps fell far below rounding."""
        times, offset = stretch.times, epoch + stretch.origin
        lengths, least = times[1:] - times[:-1], _ROUNDING * np.abs(offset + times[1:])
        short = np.flatnonzero(lengths < least)
        last = -1
        if len(short):
            states = stretch.states[:, : self.size]
            moves = np.abs(states[short + 1] - states[short]).max(axis=1)
            real = moves > _NOISE * np.abs(states[short]).max(axis=1)
            speeds = moves * real / lengths[short]
            for k, speed in zip(short.tolist(), speeds.tolist(), strict=True):
                if k > last + 1:
                    self.speed, self.rises = 0.0, 0
                if 1.5 * self.speed < speed < np.inf:
                    self.speed, self.rises = speed, self.rises + 1
                    if self.rises > _RISES and lengths[k] < least[k] / 20:
                        return int(k) + 1
                last = k
        if last < len(lengths) - 1:
            self.speed, self.rises = 0.0, 0
        return None
