import math

import numpy as np
import pytest
from pytest import approx

import maps1d as m
from maps1d.flows.solvers import _engine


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


def test_without_heyoka_verner_serves_and_quad_precision_is_refused(monkeypatch):
    monkeypatch.setattr(_engine, "has_heyoka", lambda: False)
    assert m.integrate(m.catalog.lorenz(), 1).integrator == "verner"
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
        (lambda: m.return_map(m.Flow({"x": "sin(t^2)"}), m.Section("x"), "x"), "without t"),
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


def test_subharmonics_of_a_forced_oscillator():
    flow = m.Flow(
        {"x": "v", "v": "x - x^3 - 0.3*v + g*cos(1.2*t)"}, params={"g": 0}, initial={"x": 1}
    )
    found = m.sweep(m.firing_pattern, flow, {"g": [0.2, 0.28, 0.29, 0.37]})
    assert found.get("period") * 1.2 / (2 * np.pi) == approx([1, 2, 4, 5])


def test_hodgkin_huxley_has_its_known_bifurcations():
    rates = {
        "V": "I - 120*m^3*h*(V - 50) - 36*n^4*(V + 77) - 0.3*(V + 54.4)",
        "m": "0.1*(V + 40)/(1 - exp(-(V + 40)/10))*(1 - m) - 4*exp(-(V + 65)/18)*m",
        "h": "0.07*exp(-(V + 65)/20)*(1 - h) - h/(1 + exp(-(V + 35)/10))",
        "n": "0.01*(V + 55)/(1 - exp(-(V + 55)/10))*(1 - n) - 0.125*exp(-(V + 65)/80)*n",
    }
    flow = m.Flow(rates, params={"I": 10}, initial={"V": -65, "m": 0.05, "h": 0.6, "n": 0.32})
    hopfs = m.continue_equilibrium(flow, "I", between=(0, 200)).bifurcations
    assert [each.value for each in hopfs] == approx([9.78, 154.53], abs=0.01)
    assert [each.criticality for each in hopfs] == ["subcritical", "supercritical"]


def test_a_long_run_of_a_bursting_model_is_not_taken_for_stiff():
    flow = m.catalog.chay(g_kc=12)
    short, long = (m.crossings(flow, m.Section("v + 3"), time) for time in (10, 2e6))
    assert long.integrator == short.integrator


def test_a_function_is_called_afresh_for_each_flow():
    gain = [1.0]

    def rates(t, y):
        return [-gain[0] * y[0]]

    m.Flow(rates, initial=[1])
    gain[0] = 2.0
    assert str(m.Flow(rates, initial=[1]).equations["y0"]) == "-2*y0"
