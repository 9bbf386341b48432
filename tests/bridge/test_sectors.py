"""Sector maps against their flows. Signatures and periods are from RK4, scipy or XPPAUT."""

import warnings

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import maps1d as m

KOPER = "x", m.Section("x + 1.4", 1), "z"


def words(Phi):
    return [each.cycle.word if each.cycle else each.kind for each in m.attractors(Phi)]


def counts(Phi):
    """The count a quarter of the way into each sector."""
    edges = np.sort([*Phi.domain, *Phi.sector_boundaries])
    return [Phi.sector(x) for x in edges[:-1] + np.diff(edges) / 4]


def test_a_count_that_overshoots_at_a_canard_makes_no_sector():
    Phi = m.catalog.sector_map(tau="9.75")
    assert Phi.confirmed and words(Phi) == ["1^14"]
    assert counts(Phi) == list(range(len(Phi.sector_boundaries) + 1))
    assert np.diff(Phi.sector_boundaries).min() > 5e-4


def test_the_koper_model_with_wide_canards():
    Phi = m.sector_map(m.catalog.koper(eps="0.1"), *KOPER, domain=(-0.82, -0.72))
    assert Phi.confirmed and words(Phi) == ["1^3 1^2"] and counts(Phi) == [0, 1, 2, 3]


def test_the_table_and_the_counts_are_scipys():
    Phi = m.sector_map(m.catalog.koper(), *KOPER, domain=(-0.82, -0.72))
    zs = [-0.8, -0.77, Phi.sector_boundaries[1] + 1e-6, -0.74, -0.731, -0.725]
    starts = m.SlowFast(Phi.flow, "x").slow_curve(*KOPER[1:], zs)

    def rates(t, s):
        x, y, z = s
        return (-10 * y - x**3 + 3 * x - 7) / 0.01, x - 2 * y + z, y - z

    events = [lambda t, s: s[0] + 1.4, lambda t, s: rates(t, s)[0]]
    events[0].direction, events[1].direction = 1, -1
    for z, start in zip(zs, np.column_stack(list(starts.values())), strict=True):
        run = solve_ivp(rates, (0, 2), start, "DOP853", events=events, rtol=1e-12, atol=1e-13)
        spike = np.argmax(run.y_events[1][:, 0] > 1)
        back = run.y_events[0][run.t_events[0] > run.t_events[1][spike]][0]
        assert Phi.sector(z) == spike and Phi(z) == approx(back[2], abs=3 * Phi.error)
    assert Phi.sector(-0.725) < Phi.sector(-0.731)  # past the weak canard


@pytest.mark.slow
def test_the_slow_curve_is_on_the_sheet_that_the_attractor_visits(slowed_hh):
    found = m.SlowFast(slowed_hh, "v").slow_curve(m.Section("v + 66"), "h", [0.33])
    assert found["n"] == approx(0.41, abs=0.02)


@pytest.mark.slow
def test_the_slowed_hodgkin_huxley_model(slowed_hh):
    Phi = m.sector_map(slowed_hh, "v", m.Section("v + 66"), "h", domain=(0.25, 0.4))
    (found,) = m.attractors(Phi)
    assert found.cycle.word == "1^5 1^4" and Phi.lift(found.cycle).period == approx(125.54, 1e-4)


def test_the_threshold_is_not_a_fold_that_is_never_visited(autocatalator):
    Phi = m.sector_map(autocatalator, "b", m.Section("b = 0.6"), "c", domain=(1.005, 1.025))
    (found,) = m.attractors(Phi)
    assert found.cycle.word == "1^2" and Phi.lift(found.cycle).period == approx(2.313, abs=1e-3)


def test_a_domain_that_misses_the_attractor_is_not_confirmed():
    with pytest.warns(m.Maps1dWarning, match=r"1\^2 1\^1.*outside the domain.*no attractor"):
        assert not m.sector_map(m.catalog.koper(), *KOPER, domain=(-0.82, -0.8)).confirmed


def agrees(build, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", m.Maps1dWarning)
        Phi = build()
    pattern = m.firing_pattern(Phi.flow, **options)
    if pattern.regime in ("rest", "subthreshold"):  # It never comes back to the section.
        return not Phi.confirmed and not words(Phi)
    return Phi.confirmed and (
        "chaotic" if pattern.regime == "chaotic" else pattern.signature
    ) in words(Phi)


@pytest.mark.slow
@pytest.mark.parametrize("part", range(4))
def test_phi_is_the_ode_at_100_values_of_tau(part):
    for tau in 8.5 + 0.015 * (np.arange(part, 100, 4) + 0.5**0.5):
        options = {"threshold": -0.26, "transient": 10_000 if tau < 9.97 else 100_000}
        assert agrees(lambda tau=tau: m.catalog.sector_map(tau=tau), **options), tau


@pytest.mark.slow
@pytest.mark.parametrize("eps", ["0.01", "0.02", "0.05", "0.1"])
@pytest.mark.parametrize("lam", ["6.6", "6.85", "7.13", "7.27", "7.41"])
def test_the_koper_map_is_the_ode_on_a_grid(eps, lam):
    flow = m.catalog.koper(eps=eps, lam=lam)
    assert agrees(lambda: m.sector_map(flow, *KOPER, domain=(-1, -0.6)), threshold=1)
