"""Spikes that were put in are found again, and noise is not called chaos."""

import numpy as np
import pytest
from pytest import approx
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

import maps1d as m

T = np.arange(0, 1000, 0.1)


def spikes(times, sizes=90):
    return (sizes * np.exp(-(((T[:, None] - times) / 0.7) ** 2))).sum(axis=1)


def noise(size, width, seed=0):
    smooth = gaussian_filter1d(np.random.default_rng(seed).standard_normal(len(T)), width)
    return size * smooth / smooth.std()


def of_intervals(intervals):
    return m.firing_pattern(m.Recording(events=np.cumsum(intervals)))


@pytest.mark.parametrize(("offset", "unit"), [(-65, 1), (-65, 1e-3), (500, 7)])
@pytest.mark.parametrize(("size", "width"), [(0.3, 10), (3, 5), (3, 0.1)])
def test_filtered_noise_gives_no_peaks(offset, unit, size, width):
    times = np.arange(20, 1000, 50)
    trace = m.Recording(unit * (offset + spikes(times) + noise(size, width)), t=T)
    found = m.firing_pattern(trace)
    assert trace.peaks[0] == approx(times, abs=0.2) and found.spike_count == 20
    assert (found.regime, found.period) == ("tonic", approx(50, abs=0.05))


@pytest.mark.parametrize("offset", [-65, 500])
def test_spikes_that_shrink_and_slow_during_a_step(offset):
    times, sizes = 110 + np.cumsum(8 * 1.1 ** np.arange(20)), 30 + 40 * 0.7 ** np.arange(20)
    step = 30 * gaussian_filter1d(1.0 * (abs(T - 350) < 250), 20)
    found = m.firing_pattern(m.Recording(offset + step + spikes(times, sizes) + noise(0.3, 8), t=T))
    assert found.regime == "rest" and found.evoked == approx(times, abs=0.1)
    assert "20 spikes" in found.note and "slowing from 8.8" in found.note


def test_a_bump_below_threshold_is_no_spike_unless_asked():
    trace = m.Recording(-70 + 15 * np.exp(-(((T - 300) / 9) ** 2)) + noise(0.3, 8), t=T)
    found = m.firing_pattern(trace)
    assert (found.regime, found.spike_count) == ("rest", 0) and "largest bump" in found.note
    assert m.firing_pattern(trace, threshold=-60).spike_count == 1


def test_cells_whose_spikes_stay_low_still_fire():
    beta = -50 + spikes(np.cumsum(np.random.default_rng(0).uniform(20, 60, 20)), 25)
    assert m.firing_pattern(m.Recording(beta + noise(0.3, 8), t=T)).spike_count == 20
    leaky = -50 - 15 * np.exp(-(T % 20.03) / 8)
    assert m.firing_pattern(m.Recording(leaky, t=T)).regime == "tonic"


def test_small_oscillations_are_kept_where_noise_is_not():
    ripple = 2 * np.cos(2 * np.pi * (T - 20) / 10) * (abs(T % 50 - 45) < 22)
    ripple += 2 * np.cos(2 * np.pi * (T - 20) / 10) * (T % 50 < 3)
    trace = -65 + spikes(np.arange(10, 1000, 50)) + gaussian_filter1d(ripple, 8) + noise(0.05, 4)
    assert m.firing_pattern(m.Recording(trace, t=T)).signature == "1^3"


def test_smooth_noise_alone_is_not_counted():
    found = m.firing_pattern(m.Recording(noise(1, 10), t=T))
    assert (found.regime, found.spike_count) == ("undecided", None) and "prominence=" in found.note


@pytest.mark.parametrize(("count", "place"), [(90, 59), (90, 10), (5000, 4000)])
def test_a_pause_is_told_and_leaves_the_period(count, place):
    intervals = np.random.default_rng(0).normal(10, 0.1, count)
    intervals[place] = 500
    found = of_intervals(intervals)
    assert (found.regime, found.period) == ("tonic", approx(10, abs=0.05))
    assert "one pause of 500" in found.note


def test_adaptation_has_no_period():
    found = of_intervals(10 * 1.05 ** np.arange(30))
    assert (found.regime, found.period, found.spike_count) == ("adapting", None, 30)


def uneven_bursts(chance):
    return np.concatenate(
        [
            np.append(1.15 ** np.arange(chance.integers(3, 8)) * chance.normal(1, 0.003), pause)
            for pause in chance.uniform(30, 60, 60)
        ]
    )


NOISES = {
    "poisson": lambda chance: chance.exponential(size=300),
    "gamma": lambda chance: chance.gamma(8, size=300),
    "jitter": lambda chance: chance.normal(1, 0.05, 300),
    "wandering": lambda chance: np.exp(lfilter([0.1], [1, -0.95], chance.normal(size=300))),
    "smooth": lambda chance: np.exp(gaussian_filter1d(chance.normal(size=300), 3)),
    "skipping": lambda chance: chance.geometric(0.7, 300) + chance.normal(0, 0.01, 300),
    "quasi-periodic": lambda chance: 1 + (chance.random() + np.arange(300) * 0.381966) % 1,
    "bursts": uneven_bursts,
}


@pytest.mark.parametrize("name", NOISES)
def test_noise_is_not_chaos(name):
    found = [of_intervals(NOISES[name](np.random.default_rng(seed))) for seed in range(5)]
    assert "chaotic" not in {each.regime for each in found}


@pytest.mark.parametrize(("a", "b", "blur"), [(1.4, 0.3, 0), (1.5, 0, 0), (1.9, 0, 0.02)])
def test_chaos_is_chaos(a, b, blur):
    xs = [0.1, 0.1]
    for _ in range(400):
        xs.append(1 - a * xs[-1] ** 2 + b * xs[-2])
    blurred = 2 + np.array(xs) + np.random.default_rng(0).normal(0, blur, len(xs))
    assert of_intervals(blurred).regime == "chaotic"


def test_no_pair_of_a_return_map_reaches_over_a_gap():
    xs = np.array(m.orbit(m.Map("3.9*x*(1 - x)", domain=(0, 1)), 0.3, 300))
    xs[20::20] = np.nan
    assert m.return_map(m.Recording(xs)).thickness < 1e-6
