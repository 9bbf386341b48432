import math

import numpy as np
import pytest
from pytest import approx

import maps1d as m
from maps1d.bridge import _engine


def test_robertson_is_handed_to_the_stiff_solver():
    flow = m.Flow(
        {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"},
        initial={"a": 1},
    )
    path = m.integrate(flow, 4e5)
    assert path.integrator == "scipy" and path.final["a"] == approx(4.938275e-3, rel=1e-5)


def traced(t, y, k):
    return [y[1], -k * np.sin(y[0])]


def untraced(t, y, k):
    return np.array([float(y[1]), -k * math.sin(float(y[0]))])


@pytest.mark.parametrize("function", [traced, untraced])
def test_a_python_right_hand_side(function):
    settings = {"params": {"k": 2}, "initial": {"x": 1, "v": 0}}
    flows = m.Flow(function, **settings), m.Flow({"x": "v", "v": "-k*sin(x)"}, **settings)
    first, second = (m.crossings(f, m.Section.maxima("x"), count=2).t for f in flows)
    assert first == approx(second, rel=1e-7)


def test_a_short_pulse_is_not_stepped_over():
    flow = m.Flow({"x": "heav(t - 500)*heav(500.001 - t)"})
    assert m.integrate(flow, 1000).final["x"] == approx(0.001, rel=1e-5)


def test_without_heyoka_scipy_serves_and_quad_precision_is_refused(monkeypatch):
    monkeypatch.setattr(_engine, "has_heyoka", lambda: False)
    assert m.integrate(m.catalog.lorenz(), 1).integrator == "scipy"
    with pytest.raises(m.NotApplicableError, match="heyoka"):
        m.doublings(m.catalog.rossler(), "c", between=(2.5, 3), count=1, precision="quad")


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: m.Flow({"x": "-x"}, initial={"x": math.nan}), "finite"),
        (lambda: m.Flow({"x": "-k*x"}), "'k'"),
        (lambda: m.Flow({"x": "-x"}, params={"x": 1}), "two things"),
        (lambda: m.Flow({"x": "-x"}, initial={"y": 1}), "'y'"),
        (lambda: m.Flow({"x": "-x"}, integrator="euler"), "euler"),
        (lambda: m.Flow(lambda t, y: [1, 2], initial={"x": 1}), "2"),
        (lambda: m.firing_pattern(m.catalog.lorenz(), "w"), "'w'"),
        (lambda: m.integrate(m.catalog.logistic(), 1), "Flow"),
        (lambda: m.return_map(m.Flow({"x": "sin(t)"}), m.Section("x"), "x"), "without t"),
    ],
)
def test_bad_input_names_its_cause(build, message):
    with pytest.raises(m.Maps1dError, match=message):
        build()


def test_chaos_and_its_exponent():
    assert m.firing_pattern(m.catalog.lorenz(), "z").regime == "chaotic"
    assert m.lyapunov(m.catalog.lorenz(), transient=20, time=3000).value == approx(0.906, abs=0.03)


def test_a_torus_is_undecided_and_not_chaotic():
    rates = {"x": "y", "y": "-x", "u": "v", "v": "-2*u"}
    flow = m.Flow(rates, initial={"x": 1, "u": 1})
    assert m.firing_pattern(flow, "x + u", budget=1500).regime == "undecided"


def test_the_census_finds_both_wells_and_pairs_them():
    flow = m.Flow({"x": "v", "v": "x - x^3 - v/2"})
    found = m.census(
        flow, starts=16, box={"x": (-2, 2), "v": (-1, 1)}, symmetry={"x": "-x", "v": "-v"}
    )
    assert sorted(each.state["x"] for each in found.found) == approx([-1, 1])
    assert [each.mirror for each in found.found] == [1, 0]


def test_van_der_pols_canard_is_at_its_asymptotic_place():
    eps, flow = 0.01, m.Flow({"x": "(y - x^3/3 + x)/0.01", "y": "a - x"}, params={"a": 1})
    found = m.canard_explosion(flow, "a", "x", between=(0.99, 0.9999))
    assert found.value == approx(1 - eps / 8 - 3 * eps**2 / 32 - 173 * eps**3 / 1024, abs=2e-8)


def test_rest_on_an_unstable_equilibrium_is_pointed_out():
    found = m.firing_pattern(m.catalog.lorenz().with_initial(x=0, y=0, z=0))
    assert found.regime == "rest" and "unstable" in found.note
