"""What a program did to a trace in writing it: times with too few digits, and marks for no value."""

import numpy as np

from maps1d.core._types import Floats

_MARKS = (999, 999.9, 999.99, 9999, 9999.9, 99999, 999999)


def missing_mark(values: Floats) -> float | None:
    """A number such as -9999, if it lies far outside the range of all the others."""
    for end in (np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)):
        if abs(end) in _MARKS:
            others = values[(values != end) & ~np.isnan(values)]
            size = np.ptp(others) if len(others) > len(values) / 2 else 0
            if 0 < 5 * size < np.abs(others - end).min(initial=np.inf):
                return float(end)
    return None


def unrounded(times: Floats, values: Floats) -> Floats | None:
    """The even times that round to these, if many of them repeat while the values move on."""
    same = times[1:] == times[:-1]
    if same.sum() <= len(times) / 11 or np.array_equal(values[1:][same], values[:-1][same]):
        return None
    k = np.flatnonzero(~same)
    if len(k) < 5:
        return None
    slope, start = np.polyfit(k + 0.5, (times[k] + times[k + 1]) / 2 - times[0], 1)
    even: Floats = times[0] + start + slope * np.arange(len(times))
    return even if np.abs(even - times).max() < 0.75 * np.median(times[k + 1] - times[k]) else None
