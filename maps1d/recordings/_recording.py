"""Recorded traces and events, and the peaks in them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from maps1d.core._errors import InputError
from maps1d.formulas._inputs import as_float


def _series(values: Any, what: str) -> Any:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim != 1 or len(array) < 3 or not np.all(np.abs(array) < 1e100):
        raise InputError(f"{what} must be three or more finite numbers; remove any gaps")
    return array


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Recording:
    """A sampled trace `values` at the times `t`, or the times of `events`.

    The noise of a trace is estimated from its roughness. A maximum counts as a peak if it stands out
    by `prominence`: by default, by more than that noise could. Noise that is itself smooth cannot be
    told from signal, so give `prominence` for a filtered recording.

    >>> t = np.linspace(0, 50, 2000)
    >>> Recording(np.sin(t), t=t).intervals.round(3)[:2].tolist()
    [6.283, 6.283]
    """

    t: Any
    values: Any
    name: str
    prominence: float | None

    def __init__(
        self,
        values: Any = None,
        *,
        t: Any = None,
        events: Any = None,
        name: str = "x",
        prominence: float | None = None,
    ) -> None:
        if (values is None) == (events is None) or (events is not None and t is not None):
            raise InputError("give either a trace, as values and t, or events")
        samples = None if values is None else _series(values, "the trace")
        given = events if samples is None else np.arange(len(samples)) if t is None else t
        times = _series(given, "the times")
        if np.any(np.diff(times) < 0) or (samples is not None and len(samples) != len(times)):
            raise InputError("the times must rise, with one for each value")
        kept = np.append(True, np.diff(times) > 0)  # Rounded times can repeat.
        if kept.sum() < 3:
            raise InputError("the times must take three or more values")
        if prominence is not None and not (prominence := as_float(prominence, "prominence")) > 0:
            raise InputError("prominence must be positive")
        vars(self).update(t=times[kept], values=None if samples is None else samples[kept])
        vars(self).update(name=name, prominence=prominence)

    @cached_property
    def noise(self) -> float:
        """The standard deviation of the trace's white noise, from its fourth differences."""
        if self.values is None or len(self.values) < 8:
            return 0.0
        t, y = (
            np.lib.stride_tricks.sliding_window_view(x[:200_000], 5) for x in (self.t, self.values)
        )
        gaps = (t[:, :, None] - t[:, None, :]) / np.ptp(t, axis=1)[:, None, None] + np.eye(5)
        weights = 1 / gaps.prod(axis=2)
        return float(
            1.4826 * np.median(np.abs((weights * y).sum(axis=1)) / np.linalg.norm(weights, axis=1))
        )

    @cached_property
    def peaks(self) -> tuple[Any, Any]:
        """The times and heights of the peaks. Events have heights of 1."""
        from scipy.ndimage import maximum_filter1d
        from scipy.signal import find_peaks, peak_widths, savgol_coeffs, savgol_filter

        if self.values is None:
            return self.t, np.ones(len(self.t))
        y, noise, size = self.values, self.noise, np.ptp(self.values)
        steps = np.abs(np.diff(y))
        least = max(
            1e-4 * size, 2.5 * steps[steps > 0].min(initial=size) * (np.mean(steps == 0) > 0.05)
        )
        ringing = np.zeros(len(y))
        if noise > 1e-4 * size:
            clear = find_peaks(y, prominence=max(12 * noise, 0.3 * size), wlen=20_001)[0]
            window = (
                int(np.median(peak_widths(y, clear, wlen=20_001)[0]) / 2) * 2 + 1
                if len(clear)
                else 0
            )
            if 7 <= window < len(y):
                y, noise = (
                    savgol_filter(y, window, 4),
                    noise * np.linalg.norm(savgol_coeffs(window, 4)),
                )
                # Smoothing rings beside a sharp edge, by up to as much as it misses the samples.
                ringing = maximum_filter1d(np.abs(self.values - y) - 5 * self.noise, 2 * window)
        least = self.prominence or max(12 * noise, least)
        k = find_peaks(
            y, prominence=np.maximum(least, np.minimum(ringing, size / 4)), wlen=200_001
        )[0]
        if len(k) > 1:  # Equal samples on one summit each count as prominent.
            dips = np.minimum(y[k[:-1]], y[k[1:]]) - np.minimum.reduceat(y, k)[:-1]
            k = k[np.append(True, dips >= least / 2)]
        # The top of the parabola through each peak and its two neighbours.
        before, after = self.t[k] - self.t[k - 1], self.t[k + 1] - self.t[k]
        rise, fall = (y[k] - y[k - 1]) / before, (y[k + 1] - y[k]) / after
        bend = np.minimum((fall - rise) / (before + after), -1e-300)
        slope = rise + bend * before
        return self.t[k] - slope / (2 * bend), y[k] - slope**2 / (4 * bend)

    @property
    def intervals(self) -> Any:
        """The times between successive peaks."""
        return np.diff(self.peaks[0])

    def __repr__(self) -> str:
        what = "events" if self.values is None else "samples"
        return f"Recording({self.name!r}, {len(self.t):,} {what} from t = {self.t[0]:g} to {self.t[-1]:g})"
