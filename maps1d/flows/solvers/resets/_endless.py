"""See when resets pile up at one time."""

import math

_BRIEF = 1e-10
"""An interval that is this share of the time so far is too short to go on with."""
_IN_A_ROW = 4
_FIRST_LOOK = 512
"""The shrinking intervals after which their sum is first extrapolated."""


class Intervals:
    """The times between the resets of one job."""

    def __init__(self) -> None:
        self.time, self.last, self.marked = -math.inf, math.inf, math.inf
        self.brief = self.shrinking = 0

    def accumulate(self, t: float, epoch: float, until: float) -> bool:
        """Take the time of a reset. Returns whether the resets appear to have a limit before `until`."""
        interval, self.time = t - self.time, t
        self.brief = self.brief + 1 if interval < _BRIEF * abs(epoch + t) else 0
        self.shrinking = self.shrinking + 1 if interval < self.last else 0
        self.last, count = interval, self.shrinking
        if count and not count & (count - 1):
            # Intervals that fall as count^-p have a sum if p > 1.
            power, self.marked = math.log2(self.marked / (interval + 1e-300) + 1e-300), interval
            if count >= _FIRST_LOOK and power > 1.2:
                return t + 2 * count * interval / (power - 1) < until
        return self.brief >= _IN_A_ROW
