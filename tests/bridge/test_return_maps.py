"""The general tools, on models that the library has no special code for."""

import numpy as np
import pytest
from pytest import approx

import maps1d as m


def test_the_lorenz_map_is_a_thin_expanding_cusp():
    P = m.return_map(m.catalog.lorenz(), m.Section.maxima("z"), "z")
    xs = np.linspace(*P.domain, 2000)
    assert P.thickness < 0.01 and xs[P(xs).argmax()] == approx(38.55, abs=0.1)
    assert m.lyapunov(P).value == approx(0.906 * 0.751, abs=0.05)  # per time, times the mean return
    (cycle,) = m.cycles(P, period=1)
    orbit = P.lift(cycle)
    assert orbit.period == approx(1.558652211, abs=1e-7)  # Viswanath 2003
    assert P.confirmed and "2 turns" in orbit.note


def test_the_rossler_map_has_the_flows_orbits():
    P = m.return_map(m.catalog.rossler(), m.Section.maxima("x"), "x")
    periods = [P.lift(m.cycles(P, period=n)[0]).period for n in (1, 2)]
    assert P.thickness < 0.01 and periods == approx([5.881088, 11.758626], abs=1e-5)


def test_a_sweep_resamples_the_map():
    P = m.return_map(m.catalog.rossler(c=2.5), m.Section.maxima("x"), "x")
    assert m.sweep(m.settled_period, P, {"c": [2.5, 3.5, 4]}).values.tolist() == [1, 2, 4]


def test_the_averaged_map_counts_hindmarsh_rose_spikes():
    flow = m.catalog.hindmarsh_rose(r="0.002")
    P = m.averaged_map(flow, "z", m.Section("x", 1), domain=(1.6, 2.3))
    assert m.settled_period(P).value == m.firing_pattern(flow, threshold=0).spikes > 2


@pytest.mark.slow
def test_a_return_that_is_not_one_dimensional_warns():
    flow = m.Flow({"x": "y", "y": "-x", "u": "v", "v": "-2*u"}, initial={"x": 1, "u": 1})
    with pytest.warns(m.Maps1dWarning, match="not one-dimensional"):
        assert m.return_map(flow, m.Section("x"), "u").thickness > 0.1


def test_a_flow_at_rest_has_no_map():
    with pytest.raises(m.UndecidedError, match="no map"):
        m.return_map(m.Flow({"x": "-x", "y": "-y"}, initial={"x": 1}), m.Section("x + 1"), "y")


def test_the_folded_singularities_of_the_koper_model():
    flow = m.catalog.koper()
    found = m.SlowFast(flow, "x").singularities(box={"x": (-3, 3), "y": (-3, 3), "z": (-5, 5)})
    assert sorted(each.state["x"] for each in found) == approx([-1, 1])
    (node,) = (each for each in found if each.kind == "node")
    assert 0 < node.ratio < 1


def test_the_sector_map_of_the_koper_model_predicts_its_signature():
    flow = m.catalog.koper()
    P = m.sector_map(flow, "x", m.Section("x + 1.4", 1), "z", domain=(-0.82, -0.72))
    (found,), pattern = m.attractors(P), m.firing_pattern(flow, "x", threshold=0)
    assert found.cycle.word == pattern.signature == "1^2 1^1"
    assert P.lift(found.cycle).period == approx(pattern.period)


def test_samples_keep_their_jump_and_invent_no_cycle_on_it():
    xs = np.linspace(-2, 2, 400)
    f = m.Map.from_samples(xs, xs / 2 - np.sign(xs))
    assert f.jumps == approx([0], abs=0.01) and not m.cycles(f, period=1)
    assert sorted(m.cycles(f, period=2)[0].points) == approx([-2 / 3, 2 / 3])
