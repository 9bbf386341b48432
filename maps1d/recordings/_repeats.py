"""Whether a run of peaks repeats, to within its jitter."""

from typing import NamedTuple

import numpy as np

from maps1d.core._types import Flags, Floats
from maps1d.recordings._determinism import scatter

_MAX_LAG = 400
_LONGEST = 20_000
_JITTER = 0.2
"""The most that intervals may vary from one period to the next, as a share of their length."""


class Repeat(NamedTuple):
    """The rows from `start` to `stop` repeat every `lag`, and are then off by `miss`."""

    start: int
    stop: int
    lag: int
    miss: float


def _best_lag(features: Floats, large: Flags) -> tuple[int, float]:
    """The least lag at which the peaks repeat about as well as at any, and how far off they then are."""
    features, large = features[-_LONGEST:], large[-_LONGEST:]
    lags = range(1, min(len(features) // 2, _MAX_LAG) + 1)
    misses = np.array(
        [
            np.sqrt(np.mean((features[k:] - features[:-k]) ** 2, axis=0)).max()
            if np.array_equal(large[k:], large[:-k])
            else np.inf
            for k in lags
        ]
    )
    best = misses[: max(len(features) // 3, 1)].min()
    near = (2 + 10 / len(features)) * best + 1e-3
    lag = int(np.argmax(misses <= near) if best < _JITTER else misses.argmin()) + 1
    return lag, float(misses[lag - 1])


def _steady(features: Floats, large: Flags, start: int, stop: int) -> Repeat | None:
    """The repeat in some rows, if no interval breaks it and its period does not drift."""
    if stop - start < 2:
        return None
    lag, miss = _best_lag(features[start:stop], large[start:stop])
    logs = features[start:stop, 0]
    few = len(logs) - lag < 5  # Then chance agreement is too easy.
    if miss >= (_JITTER / 3 if few else _JITTER):
        return None
    if np.abs(logs[lag:] - logs[:-lag]).max() > max(0.35, 5 * miss):
        return None
    periods = logs[len(logs) % lag :].reshape(-1, lag)
    wanders = np.sqrt(periods.var(axis=0).mean()) > 0.8 * _JITTER
    if wanders or _drifts(np.log(np.exp(periods).sum(axis=1))):
        return None
    return Repeat(start, stop, lag, miss)


def _drifts(logs: Floats) -> bool:
    """Whether a line through some logarithms changes by a tenth, and by more than chance."""
    if len(logs) < 3:
        return False
    x = np.linspace(-0.5, 0.5, len(logs))
    change = x @ logs / (x @ x)
    error = np.std(logs - change * x, ddof=2) / np.sqrt(x @ x)
    return bool(abs(change) > max(0.1, 3 * error))


def late_repeat(features: Floats, large: Flags) -> Repeat | None:
    """The repeat in the last half of the rows, or else in most of them.

    A row holds the logarithm of the interval after a peak, and its scaled height.
    """
    count = len(features)
    found = _steady(features, large, count // 2, count)
    return found or _steady(features, large, count // 6, count)


def broken_repeat(features: Floats, large: Flags, breaks: Flags) -> Repeat | None:
    """The repeat in the longest stretch between breaks, if nearly all the others keep its period."""
    edges = np.concatenate([[-1], np.flatnonzero(breaks), [len(breaks)]])
    starts, stops = edges[:-1] + 1, edges[1:]
    longest = int(np.argmax(stops - starts))
    if not breaks.any() or stops[longest] - starts[longest] < 5:
        return None
    found = _steady(features, large, int(starts[longest]), int(stops[longest]))
    if found is None:
        return None
    sums, lag = np.append(0, np.cumsum(np.exp(features[:, 0]))), found.lag
    seen = np.append(0, np.cumsum(breaks))
    periods = sums[lag:] - sums[:-lag]
    own = periods[found.start : found.stop - lag + 1].mean()
    off = np.abs(np.log(periods[seen[lag:] == seen[:-lag]] / own))
    return found if np.mean(off < 0.05 + 2 * found.miss) > 0.9 else None


def is_modulated(features: Floats, repeat: Repeat) -> bool:
    """Whether what looks like jitter about a repeat follows a rule of its own."""
    own = features[repeat.start : repeat.stop]
    if len(own) < 30:
        return False
    longer = features[min(repeat.start, len(features) // 6) : repeat.stop]
    return scatter(longer) < 0.25 * min(repeat.miss, float(own.std(axis=0).max()))
