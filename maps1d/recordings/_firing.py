"""The firing pattern of a recording."""

from fractions import Fraction
from typing import Any

import numpy as np

from maps1d.core._evidence import Status
from maps1d.core._types import Floats
from maps1d.flows.motion._figures import ripple_note, sizes, spacings
from maps1d.flows.motion._response import response_threshold, then_rest
from maps1d.flows.motion._signature import Pattern, periodic_pattern, repeating_signature
from maps1d.formulas._inputs import Number, as_float
from maps1d.recordings._recording import Recording

_MAX_LAG = 400
_JITTER = 0.2
"""The most that intervals may vary from one period to the next, as a share of their length."""


def late_peaks(recording: Recording, transient: Number) -> tuple[Any, Any]:
    """The times and heights of the peaks that follow a transient."""
    times, heights = recording.peaks
    late = times >= recording.t[0] + as_float(transient, "transient")
    return times[late], heights[late]


def _repeat(features: Any, large: Any, floor: float) -> tuple[int, float]:
    """The least lag at which the peaks repeat about as well as at any, and how far off they then are."""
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
    lag = (
        int(np.argmax(misses <= 2 * best + floor)) + 1
        if best < _JITTER
        else int(misses.argmin()) + 1
    )
    return lag, float(misses[lag - 1])


def _determinism(features: Any) -> tuple[float, float]:
    """How far apart near neighbours are one peak later, and how much that gap grows in three."""
    from scipy.spatial import KDTree

    here = features[:-3]
    gaps, places = KDTree(here).query(here, 2)
    pairs = np.column_stack([np.arange(len(here)), places[:, 1]])
    later = [np.linalg.norm(np.diff(features[pairs + k], axis=1)[:, 0], axis=1) for k in (1, 3)]
    return float(np.median(later[0])), float(np.median(later[1] / np.maximum(gaps[:, 1], 1e-12)))


def _rises(recording: Recording, times: Floats, heights: Floats) -> Floats:
    """How far each peak is above the lowest sample since the peak before, or since the start."""
    known = recording.peaks[0]
    edges = np.append(0, recording.t.searchsorted(known))
    troughs = np.minimum.reduceat(recording.values, edges)[:-1]
    rises: Floats = heights - troughs[len(known) - len(times) :]
    return rises


def _with_response(
    found: Pattern, recording: Recording, times: Floats, heights: Floats, level: float | None
) -> Pattern:
    """Add to rest the spikes that came before it."""
    if not len(times):
        return found
    rises = _rises(recording, times, heights)
    levels = np.append(heights, heights - rises)
    level = response_threshold(levels, float(recording.values[-1])) if level is None else level
    return then_rest(found, times, heights > level, rises, levels, level)


def recorded_pattern(recording: Recording, threshold: Number | None, transient: Number) -> Pattern:
    """The pattern of the later peaks, which need repeat only to within their jitter."""
    times, heights = late_peaks(recording, transient)
    details: dict[str, Any] = {"time": float(np.ptp(recording.t))}
    size, level = 1.0, -np.inf
    if recording.values is not None:
        late = recording.values[recording.t >= (recording.t[0] + recording.t[-1]) / 2]
        size = float(np.ptp(late))
        level = (
            float(late.min() + size / 2) if threshold is None else as_float(threshold, "threshold")
        )
        details["threshold"] = level
        flat = size <= max(14 * recording.noise, 1e-3 * np.ptp(recording.values))
        if flat and not np.any(times > (recording.t[0] + 3 * recording.t[-1]) / 4):
            rest = Pattern("rest", None, 0, 0, None, Fraction(0), **details)
            return _with_response(
                rest, recording, times, heights, None if threshold is None else level
            )
    if len(times) < 6:
        note = f"only {len(times)} peak(s); record for longer"
        return Pattern("undecided", status=Status.UNDECIDED, note=note, **details)
    features = np.column_stack([np.log(np.diff(times)), 2 * heights[:-1] / size])
    large, floor = heights[:-1] > level, 1e-3
    tries = [
        (start, *_repeat(features[start:], large[start:], floor))
        for start in (len(features) // 2, len(features) // 6)
    ]
    start, lag, miss = next((each for each in tries if each[2] < _JITTER), tries[0])
    ruled, growth, ripples = False, 0.0, ""
    if recording.values is not None:
        rises = _rises(recording, times, heights)[start:-1]
        levels = np.append(heights[start:-1], heights[start:-1] - rises)
        details |= sizes(rises, large[start:], levels)
        ripples = ripple_note(rises[-lag:], large[-lag:], levels)
    if len(features) - start >= 30 and miss > max(0.01, 6 * recording.noise / size):
        scatter, growth = _determinism(features[len(features) // 6 :])
        ruled = scatter < 0.25 * min(miss, float(features[start:].std(axis=0).max()))
    if miss < _JITTER and not ruled:
        count = (len(times) - 1 - start) // lag
        gaps = np.diff(times)[-count * lag :].reshape(count, lag).mean(axis=0)
        return periodic_pattern(
            np.cumsum(gaps) - gaps, large[-lag:], gaps.sum(), note=ripples, **details
        )
    details |= spacings(times[start:-1][large[start:]])
    details |= {
        "signature": repeating_signature(large[start:]),
        "firing_number": float(large[start:].mean()),
    }
    if ruled and growth > 2:
        return Pattern("chaotic", note="each peak predicts the next, and near ones part", **details)
    note = "the peaks do not repeat; it may be noisy, quasi-periodic or too short"
    return Pattern("undecided", status=Status.UNDECIDED, note=note, **details)
