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


class Blur(NamedTuple):
    """How far sampling alone can move an interval, and a scaled height."""

    tick: float = 0.0
    height: float = 0.0


SHARP = Blur()


def clock_tick(intervals: Floats) -> float:
    """The step of the clock that some intervals were counted on, or 0 if they show none."""
    distinct = np.unique(intervals[-_LONGEST:])
    steps = np.diff(distinct)
    steps = steps[steps > 1e-6 * distinct[0]]
    if not len(steps):
        return 0.0
    ticks = distinct / steps.min()
    return float(steps.min()) if np.abs(ticks - ticks.round()).max() < 0.02 else 0.0


def _periods(rows: Floats, lag: int) -> Floats:
    return rows[len(rows) % lag :].reshape(-1, lag, *rows.shape[1:])


def _sampled_lag(features: Floats, large: Flags, blur: Blur) -> int | None:
    """The least lag at which the peaks differ by no more than sampling can make them."""
    rows = np.column_stack([np.exp(features[-_LONGEST:, 0]), features[-_LONGEST:, 1]])
    if not 0 < blur.tick <= 0.25 * rows[:, 0].min():
        return None
    for lag in range(1, min(len(rows) // 3, 50) + 1):
        spread = np.ptp(_periods(rows, lag), axis=0)
        if np.all(spread <= 1.01 * np.array(blur)) and np.array_equal(large[lag:], large[:-lag]):
            return lag
    return None


def _keeps_phase(features: Floats, lag: int, shorter: int) -> bool:
    """Whether the mean period of `lag` peaks fits much better than that of a divisor.

    Noise in which a short interval tends to follow a long one is alike two peaks on, but slips.
    """
    periods = _periods(features, lag)
    periods = periods - periods.mean(axis=1, keepdims=True)
    own, other = (
        each.var(axis=0, ddof=1).mean(axis=0) for each in (periods, periods.reshape(-1, shorter, 2))
    )
    return bool(np.any(other > (4 + 12 / (len(periods) - 1) ** 2) * own + 1e-18))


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
    for shorter in range(1, lag):
        possible = lag % shorter == 0 and misses[shorter - 1] < np.inf
        if possible and not _keeps_phase(features, lag, shorter):
            return shorter, float(misses[shorter - 1])
    return lag, float(misses[lag - 1])


def _steady(features: Floats, large: Flags, start: int, stop: int, blur: Blur) -> Repeat | None:
    """The repeat in some rows, if no interval breaks it and its period does not drift."""
    if stop - start < 2:
        return None
    own = features[start:stop], large[start:stop]
    sampled = _sampled_lag(*own, blur)
    lag, miss = _best_lag(*own)
    if sampled and (sampled <= lag or miss >= _JITTER):
        lag, miss = sampled, 0.0
    logs = features[start:stop, 0]
    few = len(logs) - lag < 5  # Then chance agreement is too easy.
    if miss >= (_JITTER / 3 if few else _JITTER):
        return None
    if np.abs(logs[lag:] - logs[:-lag]).max() > max(0.35, 5 * miss):
        return None
    periods = _periods(logs, lag)
    wanders = np.sqrt(periods.var(axis=0).mean()) > 0.8 * _JITTER
    if wanders or drifts(np.log(np.exp(periods).sum(axis=1))):
        return None
    return Repeat(start, stop, lag, miss)


def drifts(logs: Floats) -> bool:
    """Whether a line through some logarithms changes by a tenth, and by more than chance."""
    if len(logs) < 3:
        return False
    x = np.linspace(-0.5, 0.5, len(logs))
    change = x @ logs / (x @ x)
    error = np.std(logs - change * x, ddof=2) / np.sqrt(x @ x)
    return bool(abs(change) > max(0.1, 3 * error))


def late_repeat(features: Floats, large: Flags, blur: Blur = SHARP) -> Repeat | None:
    """The repeat in the last half of the rows, or else in most of them.

    A row holds the logarithm of the interval after a peak, and its scaled height.
    """
    count = len(features)
    found = _steady(features, large, count // 2, count, blur)
    return found or _steady(features, large, count // 6, count, blur)


def broken_repeat(
    features: Floats, large: Flags, breaks: Flags, blur: Blur = SHARP
) -> Repeat | None:
    """The repeat in the longest stretch between breaks, if nearly all the others keep its period."""
    edges = np.concatenate([[-1], np.flatnonzero(breaks), [len(breaks)]])
    starts, stops = edges[:-1] + 1, edges[1:]
    longest = int(np.argmax(stops - starts))
    if not breaks.any() or stops[longest] - starts[longest] < 5:
        return None
    found = _steady(features, large, int(starts[longest]), int(stops[longest]), blur)
    if found is None:
        return None
    sums, lag = np.append(0, np.cumsum(np.exp(features[:, 0]))), found.lag
    seen = np.append(0, np.cumsum(breaks))
    periods = sums[lag:] - sums[:-lag]
    own = periods[found.start : found.stop - lag + 1].mean()
    off = np.abs(np.log(periods[seen[lag:] == seen[:-lag]] / own))
    return found if np.mean(off < 0.05 + 2 * found.miss) > 0.9 else None


def is_interrupted(repeat: Repeat, breaks: Flags) -> bool:
    """Whether a repeat takes some breaks for jitter, or two of them for the ends of a period."""
    start, stop, lag, _ = repeat
    if lag == 1:
        return bool(breaks[start:stop].any())
    return stop - start < 3 * lag and not np.array_equal(breaks[lag:], breaks[:-lag])


def is_modulated(features: Floats, repeat: Repeat) -> bool:
    """Whether what looks like jitter about a repeat follows a rule of its own."""
    own = features[repeat.start : repeat.stop]
    if len(own) < 30:
        return False
    longer = features[min(repeat.start, len(features) // 6) : repeat.stop]
    return scatter(longer) < 0.25 * min(repeat.miss, float(own.std(axis=0).max()))
