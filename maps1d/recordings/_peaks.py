"""The maxima of a trace."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maps1d.core._types import Floats
from maps1d.recordings._baseline import departures

_WINDOW = 200_001


class Maxima(NamedTuple):
    """The maxima that stand out from white noise."""

    times: Floats
    heights: Floats
    prominences: Floats
    floor: float
    ascents: Floats
    descents: Floats

    @property
    def widths(self) -> Floats:
        """The widths at half the prominence."""
        return self.ascents + self.descents


def roughness(t: Floats, y: Floats) -> float:
    """The standard deviation of a trace's white noise, from its fourth differences."""
    if len(y) < 8:
        return 0.0
    t, y = (np.lib.stride_tricks.sliding_window_view(x[:200_000], 5) for x in (t, y))
    gaps = (t[:, :, None] - t[:, None, :]) / np.ptp(t, axis=1)[:, None, None] + np.eye(5)
    weights = 1 / gaps.prod(axis=2)
    return float(
        1.4826 * np.median(np.abs((weights * y).sum(axis=1)) / np.linalg.norm(weights, axis=1))
    )


def _smoothed(y: Floats, noise: float, size: float) -> tuple[Floats, float, int]:
    """A trace smoothed over the width of its narrow peaks, the noise that is left, and that width."""
    from scipy.signal import find_peaks, peak_widths, savgol_coeffs, savgol_filter

    clear = find_peaks(y, prominence=max(12 * noise, 0.3 * size), wlen=20_001)[0]
    if not len(clear):
        return y, noise, 0
    width = np.quantile(peak_widths(y, clear, wlen=20_001)[0], 0.25, method="lower")
    window = min(int(width / 2) * 2 + 1, 1001)
    if not 7 <= window < len(y):
        return y, noise, 0
    left = noise * float(np.linalg.norm(savgol_coeffs(window, 4)))
    return savgol_filter(y, window, 4), left, window


def maxima(t: Floats, raw: Floats, noise: float, least: float | None, gaps: Floats) -> Maxima:
    """The maxima whose prominence is `least`, or more than white noise and rounding could give."""
    from scipy.ndimage import maximum_filter1d
    from scipy.signal import find_peaks, peak_prominences, savgol_filter

    size, steps = float(np.ptp(raw)), np.abs(np.diff(raw))
    rounding = 2.5 * steps[steps > 0].min(initial=size) * (np.mean(steps == 0) > 0.05)
    y, left, window = _smoothed(raw, noise, size) if noise > 1e-4 * size else (raw, noise, 0)
    least = least or max(12 * left, 1e-4 * size, min(rounding, size / 2) if not noise else rounding)
    k = find_peaks(y)[0]
    untied = y.copy()  # Equal samples on one summit would each count as prominent.
    untied[k] += 1e-9 * size * np.random.default_rng(0).random(len(k))
    prominences = peak_prominences(untied, k, wlen=_WINDOW)[0] if len(k) else np.empty(0)
    # Smoothing rings beside a sharp edge, by up to as much as it misses the samples.
    missed = maximum_filter1d(np.abs(raw - y) - 5 * noise, 2 * window)[k] if window else 0.0 * k
    kept = prominences >= np.maximum(least, np.minimum(missed, size / 4))
    k, sharp = k[kept], missed[kept] > 0
    times, heights = _tops(t, y, k, gaps)
    flanks = _flanks(t, y, k, prominences[kept])
    if sharp.any():  # It blunts such peaks too, so they are measured with less of it.
        fine = savgol_filter(raw, window // 6 * 2 + 1, 4) if window >= 18 else raw
        reach = np.minimum(window // 4, np.diff(k, prepend=0, append=len(y) - 1) // 2)
        for i in np.flatnonzero(sharp):
            first = k[i] - max(reach[i] - 1, 0)
            k[i] = first + fine[first : k[i] + max(reach[i + 1], 1)].argmax()
        times[sharp], heights[sharp] = _tops(t, fine, k[sharp], gaps)
    return Maxima(times, heights, prominences[kept], least, *flanks)


def _tops(t: Floats, y: Floats, k: NDArray[np.intp], gaps: Floats) -> tuple[Floats, Floats]:
    """The top of the parabola through each of some samples and its two neighbours."""
    before, after = t[k] - t[k - 1], t[k + 1] - t[k]
    rise, fall = (y[k] - y[k - 1]) / before, (y[k + 1] - y[k]) / after
    bend = np.minimum((fall - rise) / (before + after), -1e-300)
    slope = np.where((rise < 0) | (fall > 0) | np.isin(t[k], gaps), 0, rise + bend * before)
    return t[k] - slope / (2 * bend), y[k] - slope**2 / (4 * bend)


def faint_maxima(t: Floats, y: Floats, gaps: Floats) -> Maxima | None:
    """The maxima further above the baseline than normal noise gets.

    Noise stands out by its whole range, and so hides in prominence what it does not in height.
    """
    from scipy.signal import find_peaks

    rest, noise = departures(y)
    least = (np.sqrt(2 * np.log(len(y))) + 1) * noise
    k = find_peaks(rest, height=least, prominence=1.2 * least, wlen=20_001)[0]
    if len(k) < 3 or not 1.25 * least < np.median(rest[k]) < 4 * least:
        return None
    return Maxima(*_tops(t, y, k, gaps), rest[k], least, *_flanks(t, rest, k, rest[k]))


def slow_maxima(t: Floats, y: Floats, gaps: Floats) -> Maxima | None:
    """The crests of a wave that holds much of a trace's power, once the noise is smoothed away."""
    from scipy.ndimage import uniform_filter1d

    start = y[: 2**20]
    power = np.abs(np.fft.rfft(start - start.mean())) ** 2
    cycles = int(power.argmax())
    width = len(start) // (8 * max(cycles, 1)) | 1
    if cycles < 6 or width < 3 or power[cycles - 1 : cycles + 2].sum() < 0.5 * power.sum():
        return None
    smooth = uniform_filter1d(uniform_filter1d(y, width), width)
    return maxima(t, smooth, 0.0, float(smooth.std()), gaps)


def _flanks(t: Floats, y: Floats, k: NDArray[np.intp], sizes: Floats) -> tuple[Floats, Floats]:
    """How long some maxima take over the upper half of their rise, and of their fall."""
    from scipy.signal import peak_widths

    if not len(k):
        return np.empty(0), np.empty(0)
    bases = np.maximum(k - _WINDOW // 2, 0), np.minimum(k + _WINDOW // 2, len(y) - 1)
    ends = np.array(peak_widths(y, k, prominence_data=(sizes, *bases))[2:])
    whole = np.minimum(ends.astype(int), len(t) - 2)
    first, last = t[whole] + (ends - whole) * (t[whole + 1] - t[whole])
    return t[k] - first, last - t[k]
