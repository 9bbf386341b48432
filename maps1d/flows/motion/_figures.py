"""The sizes and spacings of a run of maxima, whether or not they repeat."""

from typing import TypeAlias, TypedDict

import numpy as np

from maps1d.core._types import Flags, Floats

Span: TypeAlias = tuple[float, float]
"""The least and the greatest of some values."""

_RIPPLE = 0.15
"""A spike that rises by less than this share of the variable's range is pointed out."""


class Figures(TypedDict, total=False):
    """Fields of a `Pattern`."""

    spike_size: Span | None
    small_size: Span | None
    extent: Span | None
    intervals: Span | None
    burst_spikes: tuple[int, int] | None
    burst_intervals: Span | None


def span(values: Floats) -> Span | None:
    """The least and the greatest value, if there are any."""
    return (float(values.min()), float(values.max())) if len(values) else None


def sizes(rises: Floats, large: Flags, levels: Floats) -> Figures:
    """How far the spikes and the small maxima rise, and the range of the variable."""
    return {
        "spike_size": span(rises[large]),
        "small_size": span(rises[~large]),
        "extent": span(levels),
    }


def ripple_note(rises: Floats, large: Flags, levels: Floats) -> str:
    """A caution if some spikes barely dip, as ripples on a plateau do."""
    slight = rises[large] < _RIPPLE * np.ptp(levels)
    return (
        f"{slight.sum()} of {large.sum()} spikes rise by at most "
        f"{rises[large][slight].max():.3g} in a range of {np.ptp(levels):.3g}, "
        "and may be ripples on a plateau"
        if slight.any()
        else ""
    )


def spacings(spikes: Floats) -> Figures:
    """The intervals of an irregular train, and its whole bursts if it has three or more."""
    gaps = np.diff(spikes)
    onsets = 1 + np.flatnonzero(gaps > _longest_within_bursts(gaps))
    if len(onsets) < 4:
        return {"intervals": span(gaps)}
    counts = np.diff(onsets)
    return {
        "intervals": span(gaps),
        "burst_spikes": (int(counts.min()), int(counts.max())),
        "burst_intervals": span(np.diff(spikes[onsets])),
    }


def _longest_within_bursts(gaps: Floats) -> float:
    """Where to part intervals from pauses; infinite if they are all of one kind.

    The split leaves the least variance on its two sides. It then moves down to take in any shorter
    pauses that stand clear of the intervals below them.
    """
    if len(gaps) < 8:
        return np.inf
    ordered, shorter = np.sort(gaps), np.arange(1, len(gaps))
    longer, sums = len(gaps) - shorter, np.cumsum(ordered)[:-1]
    low, high = sums / shorter, (ordered.sum() - sums) / longer
    split = int((shorter * longer * (high - low) ** 2).argmax())
    if high[split] < 2 * low[split]:
        return np.inf
    steps = (ordered[1:] / ordered[:-1])[len(gaps) // 2 : split + 1]
    if len(steps) and steps.max() > 2:
        split = len(gaps) // 2 + int(steps.argmax())
    return float(ordered[split])
