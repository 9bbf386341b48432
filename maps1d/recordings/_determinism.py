"""Whether a series follows a rule, and whether that rule is chaotic, judged against noise."""

import numpy as np

from maps1d.core._types import Floats
from maps1d.recordings._peaks import roughness

_LONGEST = 2000
SURROGATES = 19
CHAOS = (
    f"each {{}} predicts the next far better than in {SURROGATES} noise surrogates, "
    "and near ones part"
)


def is_rough(series: Floats) -> bool:
    """Whether a series changes so much at each step that it cannot be a sampled trace."""
    start = series[:_LONGEST]
    start = start[np.isfinite(start)]
    noise = roughness(np.arange(len(start), dtype=float), start)
    return noise > 0 and bool(24 * noise > np.nanmax(series) - np.nanmin(series))


def is_orbit(series: Floats) -> bool:
    """Whether a series is rough, and yet each value is a function of the one before."""
    start = series[:_LONGEST]
    pairs = np.column_stack([start[:-1], start[1:]])
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if len(pairs) < 12 or not is_rough(series):
        return False
    images = pairs[np.argsort(pairs[:, 0], kind="stable"), 1]
    return bool(np.abs(np.diff(images)).mean() < 0.3 * images.std())


def _partings(series: Floats, memory: int, steps: int) -> Floats:
    """How far each stretch of `memory` values is from its nearest neighbour, 1 to `steps` steps on."""
    from scipy.spatial import KDTree

    states = np.lib.stride_tricks.sliding_window_view(series[:-steps], memory)
    pairs = KDTree(states).query(states, 2)[1][:, :, None] + memory + np.arange(steps)
    partings: Floats = np.abs(series[pairs[:, 0]] - series[pairs[:, 1]])
    return partings


def _surrogate(series: Floats, chance: np.random.Generator) -> Floats:
    """Noise with the values and the spectrum of a series (Schreiber and Schmitz, 1996)."""
    ordered, spectrum = np.sort(series), np.abs(np.fft.rfft(series))
    noise = chance.permutation(series)
    for _ in range(8):
        shaped = np.fft.irfft(spectrum * np.exp(1j * np.angle(np.fft.rfft(noise))), len(series))
        noise[np.argsort(shaped)] = ordered
    return noise


def _linear_miss(series: Floats) -> float:
    """How well the best linear rule foretells a value from the three before."""
    rows = np.lib.stride_tricks.sliding_window_view(series - series.mean(), 4)
    return float(
        np.abs(rows[:, :3] @ np.linalg.lstsq(rows[:, :3], rows[:, 3])[0] - rows[:, 3]).mean()
    )


def _stretches(partings: Floats) -> bool:
    """Whether pairs part faster than a random walk would take them, and by degrees.

    Where chance decides, as in how many spikes a burst has, a pair is as likely to part at its
    first step as at any. In chaos it must first drift apart.
    """
    pairs, steps = partings.shape
    growth = np.exp(np.log(partings + 0.25 / pairs).mean(axis=0))
    if not np.any(growth / growth[0] > np.maximum(2.5, 1.6 * np.sqrt(np.arange(1, steps + 1)))):
        return False
    far = partings > 0.7 * np.quantile(partings[:, -2:], 0.75)
    together = pairs - np.logical_or.accumulate(far, axis=1).sum(axis=0)
    last = min(max(int(np.sum(together > pairs / 4)), 1), steps - 1)
    later = (together[0] - together[last]) / max(together[:last].sum(), 1)
    return bool(later > 3 * (pairs - together[0] + 1) / pairs)


def is_chaotic(series: Floats) -> bool:
    """Whether a series is far more predictable than its surrogates, and yet near values part.

    Ranks are tried as well as values, so that a pause has no more weight than any interval, and jitter is
    not hidden by the distance between short intervals and long ones.
    """
    series, chance = series[-_LONGEST:], np.random.default_rng(0)
    if len(series) < 30 or not np.ptp(series):
        return False
    ranks = np.argsort(np.lexsort([chance.random(len(series)), series])) / len(series)
    scaled = (series - series.min()) / np.ptp(series) + 1e-9 * ranks
    steps = min(len(series) // 6, 32)
    for memory in (1, 2, 3):
        miss = _partings(ranks, memory, 1).mean()
        if miss > 0.15:  # Between unrelated ranks it is 1/3.
            continue
        ranked, own = (_partings(each, memory, steps) for each in (ranks, scaled))
        if own[:, 0].mean() > _linear_miss(scaled) or not (_stretches(ranked) and _stretches(own)):
            continue
        misses = (_partings(_surrogate(ranks, chance), memory, 1).mean() for _ in range(SURROGATES))
        if all(miss < 0.6 * other for other in misses):
            return True
    return False


def scatter(features: Floats) -> float:
    """How far apart the rows are that follow near neighbours."""
    from scipy.spatial import KDTree

    features = features[-10 * _LONGEST :]
    here = features[:-1] + 1e-12 * np.random.default_rng(0).random(features[:-1].shape)
    pairs = KDTree(here).query(here, 2)[1] + 1
    return float(np.median(np.linalg.norm(features[pairs[:, 0]] - features[pairs[:, 1]], axis=1)))
