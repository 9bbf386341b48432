"""What must hold on every integrator."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx

import maps1d as m

SPRING = m.Flow({"x": "v", "v": "-k*x"}, params={"k": 4}, initial={"x": 1})
CIRCLE = m.Flow(
    {"x": "x*(a - x^2 - y^2) - y", "y": "y*(a - x^2 - y^2) + x"},
    params={"a": "1/4"},
    initial={"x": "0.1"},
)


def test_a_solution_is_the_known_one(on):
    path = m.integrate(pickle.loads(pickle.dumps(on(SPRING))), 10, dt=0.5)
    assert path.t == approx(np.arange(21) / 2)
    assert path["x"] == approx(np.cos(2 * path.t), abs=1e-8)
    assert path["v^2 + k*x^2"] == approx(4)
    assert path.integrator == on(SPRING).integrator


def test_three_crossings_inside_what_could_be_one_step(on):
    flow = m.Flow({"x": "3*t^2 + 12*t - 4"}, initial={"x": -120})
    found = m.crossings(on(flow), m.Section("x", 0), (-8, 4))
    assert found.t == approx([-6, -2, 2], abs=1e-8)


def test_a_start_on_the_section_is_not_a_return(on):
    found = m.crossings(on(SPRING.with_initial(x=0, v=1)), m.Section("x", 1), count=3)
    assert found.t == approx(np.pi * np.arange(1, 4))
    assert found["x"] == approx(0, abs=1e-12)


def test_extrema(on):
    assert m.crossings(on(SPRING), m.Section.maxima("x"), 7).t == approx([np.pi, 2 * np.pi])
    assert m.crossings(on(SPRING), m.Section.minima("x"), 7)["x"] == approx([-1, -1])


def test_rest_has_no_maxima_and_ends_within_the_budget(on):
    flow = on(m.Flow({"x": "1 - x", "y": "x - 2*y"}))
    found = m.crossings(flow, m.Section.maxima("x"), count=5)
    assert len(found) == 0 and found.status != "ok"
    assert m.firing_pattern(flow).regime == "rest"


def test_a_section_that_is_never_met(on):
    found = m.crossings(on(SPRING), m.Section("x - 2"), count=1, max_steps=2000)
    assert len(found) == 0 and found.status == "undecided" and found.note


def test_a_blow_up_is_a_status(on):
    flow = on(m.Flow({"x": "x^2"}, initial={"x": 1}))
    assert m.integrate(flow, 2).status == m.firing_pattern(flow).status == "escaped"


@pytest.mark.parametrize(
    ("rate", "limit"),
    [
        ("(v + 40)/(1 - exp(-(v + 40)/10))", 10),
        ("0.1*(-40 - v)/(exp(-(v + 40)/10) - 1)", 1),
        ("(v + 40)^3*(1 - exp(-v - 40))^-3", 1),
    ],
)
def test_a_removable_zero_over_zero(on, rate, limit):
    flow = m.Flow({"v": "0", "n": rate}, initial={"v": -40})
    assert m.integrate(on(flow), 1).final["n"] == approx(limit)
    assert flow({"v": -40 + 1e-13})["n"] == approx(limit, rel=1e-12)


def test_a_flow_rebuilt_from_its_equations_is_the_same(on):
    flow = m.catalog.chay()
    again = m.Flow(flow.equations, params=flow.params, initial=flow.initial)
    first, second = (m.crossings(on(f), m.Section("v + 3"), count=4).t for f in (flow, again))
    assert first == approx(second, rel=1e-7)


def test_a_periodic_orbit_and_its_multiplier(on):
    orbit = m.periodic_orbit(on(CIRCLE))
    assert orbit.period == approx(2 * np.pi) and orbit.stable
    assert orbit.multipliers[0] == approx(math.exp(-np.pi), rel=1e-6)


def test_a_return_map_is_the_closed_form_and_lifts(on):
    P = m.return_map(on(CIRCLE), m.Section("y", 1), "x", domain=(0.1, 0.9))
    xs = np.linspace(0.1, 0.9, 9)
    assert P(xs) == approx((4 + (xs**-2 - 4) * math.exp(-np.pi)) ** -0.5, abs=1e-6)
    (cycle,) = m.cycles(P, period=1)
    assert P.thickness < 1e-5 and P.lift(cycle).period == approx(2 * np.pi)


def test_bursting(on):
    found = m.firing_pattern(on(m.catalog.hindmarsh_rose()), "x", threshold=0)
    assert (found.regime, found.spikes) == ("bursting", 2)
    assert found.period == approx(128.504845, abs=1e-5)


def test_a_sweep_of_patterns_is_each_pattern(on):
    result = m.sweep(m.firing_pattern, on(CIRCLE), {"a": [-1, 0.25, 1, 4]}, "x")
    assert [each.regime for each in result.values] == ["rest", "tonic", "tonic", "tonic"]
    assert result.get("period")[1:] == approx(2 * np.pi)


def test_the_exponent_of_a_linear_flow(on):
    flow = m.Flow({"x": "-x/2 + y", "y": "-2*y"}, initial={"x": 1, "y": 1})
    assert m.lyapunov(on(flow), time=400).value == approx(-0.5, abs=0.01)


def test_the_first_doublings_of_the_rossler_flow(on):
    found = m.doublings(on(m.catalog.rossler()), "c", between=(2.5, 4.2), count=2)
    assert found.values == approx([2.8324, 3.8374], abs=1e-4)
    for c, turns in zip(found.values, (1, 2), strict=True):  # By running, not by shooting.
        sides = (m.catalog.rossler(c=c + step) for step in (-0.03, 0.03))
        assert [m.firing_pattern(f, threshold=0).spikes for f in sides] == [turns, 2 * turns]


def test_a_flip_of_an_orbit_that_passes_near_a_saddle(on):
    found = m.doublings(on(m.catalog.chay().with_initial(u=0.5)), "g_kc", between=(10, 11), count=1)
    assert found.values[0] == approx(10.535387, abs=2e-6)


def test_an_orbit_just_before_its_flip_is_not_covered_twice(on):
    orbit = m.periodic_orbit(on(m.catalog.chay(g_kc=10.53).with_initial(u=0.49)))
    assert orbit.multipliers[0] == approx(-0.988994, abs=1e-5)
