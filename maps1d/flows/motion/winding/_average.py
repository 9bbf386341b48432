"""The mean advance of a count that does not repeat, with its error."""

import numpy as np

from maps1d.core._types import Floats

_ROUNDS = 16


def mean_advance(lifts: Floats) -> tuple[Floats, Floats]:
    """The slope of each row, and its error.

    The value is a weighted Birkhoff average (Das et al. 2017). If the whole parts of a row are
    those of some straight line, as they are on an invariant circle, the error covers the slopes of
    all such lines. Otherwise it is twice the row's spread about its line, over its length: about
    2.5 standard errors if the count diffuses.
    """
    length = lifts.shape[1] - 1
    shares = (np.arange(length) + 0.5) / length
    weights = np.exp(-1 / (shares * (1 - shares)))
    advances = np.diff(lifts, axis=1)
    values = advances[:, 0] + ((advances - advances[:, :1]) * (weights / weights.sum())).sum(axis=1)
    plain = (lifts[:, -1] - lifts[:, 0]) / length
    spread = np.ptp(lifts - plain[:, None] * np.arange(length + 1), axis=1)
    errors = 2 * np.maximum(spread, 1) / length
    near = np.flatnonzero(spread < 3)
    counts = np.floor(lifts[near])
    counts -= counts[:, :1]
    lower, upper = -_steepest(-counts), _steepest(counts)
    values = np.clip(values, plain - errors / 4, plain + errors / 4)
    fits = lower < upper
    straight, lower, upper = near[fits], lower[fits], upper[fits]
    values[straight] = np.clip(values[straight], lower, upper)
    errors[straight] = np.maximum(upper - values[straight], values[straight] - lower)
    return values, errors


def _steepest(counts: Floats) -> Floats:
    """The least (counts[j] - counts[i] + 1)/(j - i) with i < j, by Dinkelbach's method; or NaN."""
    steps = np.arange(counts.shape[1])
    slopes: Floats = (counts[:, -1] + 1) / steps[-1]
    rows = np.arange(len(counts))
    for _ in range(_ROUNDS):
        residuals = counts[rows] - slopes[rows, None] * steps
        peaks = np.maximum.accumulate(residuals, axis=1)
        ends, each = (peaks - residuals).argmax(axis=1), np.arange(len(rows))
        starts = (residuals == peaks[each, ends][:, None]).argmax(axis=1)
        with np.errstate(divide="ignore"):
            found = (counts[rows, ends] - counts[rows, starts] + 1) / (ends - starts)
        better = found < slopes[rows]
        rows = rows[better]
        slopes[rows] = found[better]
        if not len(rows):
            break
    slopes[rows] = np.nan
    return slopes
