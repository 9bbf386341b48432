"""A train of spikes in words: how many, when, at what intervals, and what interrupts them."""

import numpy as np

from maps1d.core._types import Flags, Floats
from maps1d.flows.motion._response import told

_MOST_PAUSES = 3


def across(times: Floats, gaps: Floats) -> Flags:
    """Which intervals hold or touch a gap in the recording that is long enough to hide a peak."""
    if len(times) < 2:
        return np.zeros(0, bool)
    starts, ends = gaps[gaps[:, 1] - gaps[:, 0] > 0.1 * np.diff(times).min()].T
    return np.asarray(starts.searchsorted(times[1:], "right") > ends.searchsorted(times[:-1]))


def pauses(intervals: Floats) -> Flags:
    """The few intervals that are far longer than all the others, or that miss a beat or two."""
    ordered = np.sort(intervals)[::-1]
    for count in range(min(_MOST_PAUSES, len(intervals) // 5), 0, -1):
        rest = ordered[count:]
        if ordered[count - 1] > rest[0] * (1.6 if rest[0] < 1.5 * rest[len(rest) // 2] else 3):
            return np.asarray(intervals > rest[0])
    if len(intervals) < 20:
        return np.zeros(len(intervals), bool)
    beats = intervals / np.median(intervals)  # A regular train may miss any number, if seldom.
    missed = beats > 1.6
    regular = np.abs(beats - np.maximum(beats.round(), 1)).max() < 0.25 and beats.max() < 3.5
    return np.asarray(missed & (regular and missed.mean() < 0.15))


def trend(intervals: Floats) -> int:
    """1 if the intervals lengthen and -1 if they shorten, beyond chance and by a fifth; or else 0."""
    from scipy.stats import kendalltau

    if len(intervals) < 5 or intervals.max() < 1.2 * intervals.min():
        return 0
    first, last = _ends(intervals)
    tau, chance = kendalltau(np.arange(len(intervals)), intervals)
    early, _, late = (np.median(each) for each in np.array_split(intervals, 3))
    steady = (
        abs(np.log(late / early)) > 0.05
        and abs(tau) > 0.5
        and chance < (0.02 if tau == 1 else 0.001)
    )
    return int(np.sign(tau)) if steady and np.sign(tau) * np.log(last / first) > np.log(1.2) else 0


def _ends(intervals: Floats) -> tuple[float, float]:
    count = len(intervals) // 30 + 1
    return float(np.median(intervals[:count])), float(np.median(intervals[-count:]))


def in_bursts(intervals: Floats) -> bool:
    """Whether a clear gap parts the intervals within bursts from four or more between them."""
    ordered = np.sort(intervals)[int(0.4 * len(intervals)) : -3]
    return len(intervals) >= 16 and bool(np.any(ordered[1:] > 2.5 * ordered[:-1]))


def _listed(what: str, lengths: Floats, starts: Floats) -> str:
    if len(lengths) > _MOST_PAUSES:
        return f"{len(lengths):,} {what}s, of {lengths.sum():.4g} in all"
    each = (f"of {size:.4g} at t = {at:.5g}" for size, at in zip(lengths, starts, strict=True))
    return f"{'one' if len(lengths) == 1 else len(lengths)} {what}{'s' * (len(lengths) > 1)} " + (
        " and ".join(each)
    )


def missing(gaps: Floats) -> str:
    """The gaps in a recording, in words."""
    lengths = gaps[:, 1] - gaps[:, 0]
    return f"the recording has {_listed('gap', lengths, gaps[:, 0])}" if len(gaps) else ""


def described(spikes: Floats, gaps: Floats) -> str:
    """The number, times and intervals of some spikes, with their pauses and their trend."""
    whole = ~across(spikes, gaps)
    intervals, starts = np.diff(spikes)[whole], spikes[:-1][whole]
    if len(intervals) < 2:
        return told(spikes)
    long = pauses(intervals)
    usual = intervals[~long]
    way = trend(usual)
    if way or usual.std() > 0.1 * usual.mean():
        apart = f"{usual.min():.3g} to {usual.max():.3g}"
    else:
        spread = f" ± {usual.std():.2g}" if usual.std() > 1e-3 * usual.mean() else ""
        apart = f"{usual.mean():.4g}{spread}"
    text = f"{len(spikes)} spikes {apart} apart from t = {spikes[0]:.5g} to {spikes[-1]:.5g}"
    if way:
        text += ", {} from {:.3g} to {:.3g}".format(
            "slowing" if way > 0 else "quickening", *_ends(usual)
        )
    return text + (f", with {_listed('pause', intervals[long], starts[long])}" * bool(long.any()))
