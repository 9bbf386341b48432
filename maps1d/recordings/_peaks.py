"""The maxima of a trace, and which of them are spikes, small oscillations or noise."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maps1d.core._types import Flags, Floats

_GAP = 2.0
"""The least ratio of neighbouring prominences that parts signal from noise."""
_WINDOW = 200_001
SPIKE_MV = -20.0
"""The height of a spike in a membrane potential, which is eFEL's default too."""


class Maxima(NamedTuple):
    """The maxima that stand out from white noise."""

    times: Floats
    heights: Floats
    prominences: Floats
    floor: float


class Sifted(NamedTuple):
    """Masks over the maxima: those above the gap, those that are not noise, and the spikes.

    `level` is the height of a spike. `sure` is false if nothing tells the maxima from smooth noise.
    `millivolt` is 1 mV in the trace's units if the level is one for membrane potentials, or else 0.
    """

    clear: Flags
    kept: Flags
    spikes: Flags
    level: float
    sure: bool = True
    millivolt: float = 0.0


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
    if sharp.any():  # It blunts such peaks too, so they are measured with less of it.
        fine = savgol_filter(raw, window // 6 * 2 + 1, 4) if window >= 18 else raw
        reach = np.minimum(window // 4, np.diff(k, prepend=0, append=len(y) - 1) // 2)
        for i in np.flatnonzero(sharp):
            first = k[i] - max(reach[i] - 1, 0)
            k[i] = first + fine[first : k[i] + max(reach[i + 1], 1)].argmax()
        times[sharp], heights[sharp] = _tops(t, fine, k[sharp], gaps)
    return Maxima(times, heights, prominences[kept], least)


def _tops(t: Floats, y: Floats, k: NDArray[np.intp], gaps: Floats) -> tuple[Floats, Floats]:
    """The top of the parabola through each of some samples and its two neighbours."""
    before, after = t[k] - t[k - 1], t[k + 1] - t[k]
    rise, fall = (y[k] - y[k - 1]) / before, (y[k + 1] - y[k]) / after
    bend = np.minimum((fall - rise) / (before + after), -1e-300)
    slope = np.where((rise < 0) | (fall > 0) | np.isin(t[k], gaps), 0, rise + bend * before)
    return t[k] - slope / (2 * bend), y[k] - slope**2 / (4 * bend)


def _gap(prominences: Floats, floor: float) -> float | None:
    """The least prominence above the widest gap, among those of a size with the greatest."""
    ordered = np.sort(prominences)[::-1]
    ratios = ordered / np.append(ordered[1:], floor)
    ratios[ordered < 0.15 * _typical(ordered)] = 0
    return float(ordered[ratios.argmax()]) if ratios.max() >= _GAP else None


def _typical(ordered: Floats) -> float:
    """The greatest of some falling values, but for an artefact or two among many."""
    return float(ordered[2 if len(ordered) >= 12 else 0])


def _lawful(found: Maxima, among: Flags, lesser: Flags) -> bool:
    """Whether some lesser maxima keep time, or foretell what follows them. Noise does neither."""
    from scipy.spatial import KDTree

    gaps, sizes = np.log(np.diff(found.times[among])), np.log(found.prominences[among])
    k = 1 + np.flatnonzero(lesser[among][1:-1])[-2000:]
    if len(k) < 3:
        return False
    if np.quantile(np.abs(gaps[k] - gaps[k - 1]), 0.6) < 0.08:
        return True
    now, then = np.column_stack([sizes[k], gaps[k - 1]]), np.column_stack([sizes[k + 1], gaps[k]])
    pairs = KDTree(now).query(now, 2)[1]
    return bool(np.median(np.linalg.norm(then[pairs[:, 0]] - then[pairs[:, 1]], axis=1)) < 0.2)


def _with_oscillations(found: Maxima, certain: Flags) -> Flags:
    """The maxima that are certain, and the others down to the lowest group that is lawful."""
    ordered = np.sort(found.prominences[~certain])
    ratios = ordered[1:] / ordered[:-1]
    widest = np.argsort(ratios)[-3:]
    for least, most in pairwise([0, *np.sort(ordered[1:][widest[ratios[widest] > 1.5]]), np.inf]):
        among = certain | (found.prominences >= least)
        if _lawful(found, among, ~certain & (found.prominences < most)):
            return among
    return certain


def _millivolt(y: Floats) -> float:
    """1 mV in the units of a trace that looks like a membrane potential in mV or V; or else 0."""
    low, middle = np.quantile(y[:: len(y) // 100_000 + 1], [0.25, 0.5])
    for mv in (1.0, 1e-3):
        if -130 < low / mv < -35 and middle / mv < -15 and y.max() / mv < 150:
            steps, size = np.diff(y), np.ptp(y)
            resets = steps.min() < -size / 2 and steps.max() < size / 4  # Integrate and fire.
            return 0.0 if resets and y.max() / mv < -35 else mv
    return 0.0


def sifted(found: Maxima, y: Floats, given: bool) -> Sifted:
    """Part spikes from noise at the gap in their prominences, unless a prominence was `given`."""
    _, heights, sizes, floor = found
    mv, every = _millivolt(y), np.ones(len(sizes), bool)
    if not len(sizes):
        level = SPIKE_MV * mv if mv else float(y.max() + y.min()) / 2
        return Sifted(every, every, every, level, millivolt=mv)
    gap = 0.0 if given else _gap(sizes, floor)
    clear = sizes >= (min(np.inf if gap is None else gap, 20 * mv) if mv else gap or 0)
    size = _typical(np.sort(sizes[clear] if clear.any() else sizes)[::-1])
    level = float(min(heights[sizes == size][0] - size / 2, (y.max() + y.min()) / 2))
    spikes = clear & ((heights > level) | (sizes > 0.6 * size))
    if mv:
        tall = sizes >= (0 if given else 10 * mv)
        tops = heights[spikes & tall]
        if len(tops) >= 3 and -40 * mv < np.median(tops) and tops.max() < -10 * mv:
            spikes, mv = spikes & tall, 0.0  # A train of low spikes, as in a beta cell.
        else:
            level = SPIKE_MV * mv
            spikes = clear & tall & (heights > level)
        kept = every if given else _with_oscillations(found, spikes)
        return Sifted(clear, kept, spikes, level, millivolt=mv)
    if gap is None:
        return Sifted(every, every, spikes, level, sure=_lawful(found, every, every))
    if not given and clear.sum() < 3 and (size < np.ptp(y) / 2 or np.mean(y > level) > 0.3):
        spikes = ~every  # The overshoot at a step, or the step itself.
    return Sifted(clear, _with_oscillations(found, clear), spikes, level)
