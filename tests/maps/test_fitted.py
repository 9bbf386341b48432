"""Maps fitted to the logistic map's points, against the logistic map itself."""

import math

import numpy as np
import pytest

import maps1d as m


def series(r, start, count=1000):
    return np.array(m.orbit(m.catalog.logistic(r=r), start, count + 100)[100:])


def fitted(z):
    return m.Map.from_samples(z[:-1], z[1:])


@pytest.mark.parametrize(("r", "exponent"), [(4, math.log(2)), (3.9, 0.496)])
@pytest.mark.parametrize("start", [0.11, 0.21, 0.3])
def test_the_exponent_is_the_true_one(r, exponent, start):
    assert m.lyapunov(fitted(series(r, start))).value == pytest.approx(exponent, abs=0.015)
    rounded = fitted(series(r, start).round(2))
    found = m.lyapunov(rounded)
    assert abs(found.value - exponent) < 3 * found.error < 0.25
    assert [each.kind for each in m.attractors(rounded)] == ["chaotic"]


@pytest.mark.parametrize("seed", range(3))
def test_the_error_of_the_fit_reaches_the_results(seed):
    true, xs = m.catalog.logistic(r="3.9"), np.linspace(0.05, 0.99, 200)
    f = m.Map.from_samples(xs, true(xs) + np.random.default_rng(seed).normal(0, 0.01, 200))
    entropy = m.entropy(f)
    assert abs(entropy.value - m.entropy(true).value) < entropy.error < 0.1
    (fixed,) = m.cycles(f, period=1)
    assert abs(fixed.points[0] - 29 / 39) < fixed.error < 0.01
    assert abs(fixed.multiplier + 1.9) < fixed.multiplier_error < 0.3
    word = m.kneading(f)
    assert word.status == "undecided" and m.kneading(true)[0].startswith(word[0]) and word[0]


def test_a_period_that_the_fit_cannot_vouch_for_is_undecided():
    xs, noise = np.linspace(0, 1, 400), np.random.default_rng(0).normal(0, 0.01, 400)
    narrow, wide = (m.Map.from_samples(xs, r * xs * (1 - xs) + noise) for r in (3.84, 3.2))
    assert (m.settled_period(wide).value, m.settled_period(wide).status) == (2, "ok")
    assert m.settled_period(narrow).status == "undecided"


@pytest.mark.parametrize("count", [50, 133, 400])
def test_a_jump_between_samples_invents_no_attractor(count):
    xs = np.linspace(0, 1, count)
    f = m.Map.from_samples(xs, 1.7 * xs % 1)
    assert m.lyapunov(f).value == pytest.approx(math.log(1.7), abs=1e-3)
    assert [each.kind for each in m.attractors(f)] == ["chaotic"]


@pytest.mark.parametrize("seed", range(4))
def test_a_corner_is_kept_sharp(seed):
    xs = np.random.default_rng(seed).uniform(0, 1, 100)
    f = m.Map.from_samples(xs, 1.5 * np.minimum(xs, 1 - xs))
    assert m.lyapunov(f).value == pytest.approx(math.log(1.5), abs=1e-6) and not f.jumps
