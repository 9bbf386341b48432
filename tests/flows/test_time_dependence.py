"""Pulses, steep sigmoids and wrapped sections, none of which an integrator may pass over."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.special import i0e

import maps1d as m

ROOT_PI = math.sqrt(math.pi)


@pytest.mark.parametrize(
    ("rate", "until", "area"),
    [
        ("10/((1 + exp((5 - t)/0.05))*(1 + exp((t - 5.5)/0.05)))", 20, 5 / (1 - math.exp(-10))),
        ("exp(-((t - 5000)/0.01)^2)", 1e4, 0.01 * ROOT_PI),
        ("1/cosh(50*(t - 700))^2", 1e3, 0.04),
        ("tanh(100*(t - 300)) - tanh(100*(t - 301))", 1e3, 2),
        ("1/(1 + (1000*(t - 500))^2)^3", 1e3, 3 * math.pi / 8000),
        ("exp(2000*(cos(t - 3) - 1))", 10 * math.pi, 10 * math.pi * i0e(2000)),
        ("sin(t/10)^200", 30 * math.pi, 30 * math.pi * math.comb(200, 100) / 2**200),
        ("exp(-(t - 50)^2)*cos(2*(t - 50))", 1e6, ROOT_PI / math.e),
    ],
)
def test_a_smooth_pulse_gives_its_whole_area(on, rate, until, area):
    path = m.integrate(on(m.Flow({"x": rate})), until)
    assert path.status == "ok" and path.final["x"] == approx(area, rel=1e-7)


@pytest.mark.parametrize(
    ("rate", "area"),
    [("heav(0.001 - mod(t - 3, 50))", 0.02), ("max(0, 1 - 100*abs(t - 77))", 0.01)],
)
def test_so_does_one_with_corners(rate, area):
    assert m.integrate(m.Flow({"x": rate}), 1000).final["x"] == approx(area, rel=1e-7)


def test_a_pulse_flips_a_bistable_cell(on):
    flow = m.Flow({"x": "x*(x - 0.3)*(1 - x) + exp(-(t - 50)^2)"})
    assert m.integrate(on(flow), 100).final["x"] == approx(1)


def test_a_pulse_that_multiplies_the_state_or_is_timed_by_a_clock(on):
    rates = {"x": "x*exp(-(t - 200)^2)", "y": "exp(-(s - 900)^2)", "s": "2"}
    final = m.integrate(on(m.Flow(rates, initial={"x": 1})), 1000).final
    assert [final["x"], final["y"]] == approx([math.exp(ROOT_PI), ROOT_PI / 2])


def test_a_pulse_that_the_state_brings_forward(on):
    flow = m.Flow({"x": "exp(-(t - y)^2)", "y": "v", "v": "0"}, initial={"y": 500, "v": -1})
    assert m.integrate(on(flow), 1000).final["x"] == approx(ROOT_PI / 2)


def test_a_narrow_pulse_does_not_shorten_the_steps_around_it(on):
    calm, kicked = (
        m.integrate(on(m.Flow({"x": "v", "v": f"-x{kick}"}, initial={"x": 1})), 200)
        for kick in ("", " + exp(-(1000*(t - 100))^2)")
    )
    assert abs(kicked.final["x"] - calm.final["x"]) > 1e-4
    assert len(kicked) < 1.5 * len(calm)


def test_a_run_with_no_end_meets_a_late_pulse(on):
    flow = on(m.Flow({"x": "-x + 9*exp(-(t - 1e5)^2)"}))
    found = m.crossings(flow, m.Section("x = 1", 0), count=3)
    assert found.t == approx([1e5 - 1, 1e5 + 3], abs=0.3) and "comes to rest" in found.note


def test_lanes_each_meet_their_own_pulse(on):
    flow = m.Flow({"x": "-x + exp(-(t - late)^2)"}, params={"late": 0})
    found = m.sweep(m.firing_pattern, on(flow), {"late": [50, 700, 9000, 20_000, 31]})
    delays = [each.evoked[0] for each in found.values] - found.axes["late"]
    assert delays == approx(delays[0]) and 0.5 < delays[0] < 0.7


def test_an_untraced_function_of_time_is_stepped_finely():
    flow = m.Flow(lambda t, y: [math.exp(-((float(t) - 500) ** 2))], initial={"x": 0})
    assert m.integrate(flow, 1000).final["x"] == approx(ROOT_PI)


@pytest.mark.parametrize(
    ("surface", "count"),
    [("exp(-(t - 500)^2) = 0.9999", 2), ("(t - 500)^2 = 1e-4", 2), ("sin(t/10) = 0.99999", 32)],
)
def test_a_section_that_time_only_just_reaches(on, surface, count):
    assert len(m.crossings(on(m.Flow({"x": "0"})), m.Section(surface, 0), 1000)) == count


@pytest.mark.parametrize(
    ("surface", "direction", "times"),
    [
        ("t mod 4*pi", 1, 4 * np.pi * np.arange(1, 80)),
        ("t mod 4*pi", -1, []),
        ("t mod 300 = 1", 0, [1, 301, 601, 901]),
        ("t mod 300 = 400", 0, []),
        ("t - 300*floor(t/300)", 1, [300, 600, 900]),
        ("a mod 7 = 2", -1, np.arange(5, 3000, 7) / 3),
        ("sin(a)", -1, 2 * np.pi * np.arange(1, 478) / 3),
    ],
)
def test_a_section_that_wraps(on, surface, direction, times):
    flow = on(m.Flow({"a": "-3*b", "b": "0"}, initial={"b": 1}))
    found = m.crossings(flow, m.Section(surface, direction), 1000)
    assert found.status == "ok" and found.t == approx(times)


def test_a_steep_sigmoid_far_from_its_threshold(on):
    flow = m.Flow({"x": "1 - x + 1/(1 + exp(-(x - 2)/0.001))"})
    assert m.integrate(on(flow), 5).final["x"] == approx(1 - math.exp(-5))
    assert m.lyapunov(on(flow), time=20).value == approx(-1)
    assert "Piecewise" not in str(flow.equations)


@pytest.mark.parametrize(
    ("rate", "area"),
    [
        ("1/(1 + exp(-u))", 1),
        ("exp(u)/(1 + exp(u))", 1),
        ("(1 + exp(-u))^-8", 1 - sum(1 / k for k in range(1, 8)) / 1000),
        ("(1 + tanh(u))/2", 1),
        ("1/cosh(u)", math.pi / 1000),
        ("exp(-u^2)", ROOT_PI / 1000),
        ("log(1 + exp(u))/1000", 0.5 + math.pi**2 / 6e6),
        ("exp(u/2)/(exp(u/2) + exp(-u/2))", 1),
        ("exp(2*u)/(exp(2*u) + exp(u))", 1),
    ],
)
def test_a_steep_sigmoid_that_the_state_runs_through(on, rate, area):
    rates = {"x": rate, "y": "v", "v": "0"}
    flow = m.Flow(rates, initial={"v": 1}, aux={"u": "1000*(y - 2)"})
    path = m.integrate(on(flow), 3)
    assert path.status == "ok" and path.final["x"] == approx(area, rel=1e-7)


@pytest.mark.parametrize(
    "rate",
    [
        "log(1/(1 + exp(x)))",
        "1/(exp(x)*(1 + exp(-x)))",
        "1/(1 + exp(x)*exp(-0.99*x))",
        "sqrt(1 + exp(2*x))/(1 + exp(x))",
        "exp(x)*(1/(1 + exp(x)) + 1/(2 + exp(x)))",
        "(1/(1 + exp(x)))/(1/(1 + exp(x)) + 1/(1 + exp(1.01*x)))",
        "(1 + exp(x))^-0.01",
        "log(cosh(x))",
    ],
)
def test_a_cap_never_changes_a_value_that_floats_can_reach(rate):
    flow = m.Flow({"x": rate})
    for x in -300, -120, 120, 300:
        assert flow({"x": x})["x"] == approx(eval(rate.replace("^", "**"), vars(math) | {"x": x}))


def test_an_orbit_through_a_steep_sigmoid_keeps_each_crossing_once(on):
    flow = m.Flow({"x": "v", "v": "-x", "n": "1/(1 + exp(-400*(x - 0.1)))"}, initial={"v": 0.01})
    growing = m.Flow(flow.equations | {"v": "-x + v/10"}, initial=flow.initial)
    found = m.crossings(on(growing), m.Section("x", 0), 120)
    assert found.t == approx(np.pi / math.sqrt(1 - 1 / 400) * np.arange(1, 39))


@pytest.mark.parametrize(
    ("rate", "until", "value"),
    [
        ("heav(t - 800)*exp(-(t - 800))", 1000, 1),
        ("heav(t - 300)*(t - 300)/0.01*exp(-(t - 300)/0.01)", 400, 0.01),
        ("max(0, t - 900)*exp(900 - t)", 1000, 1),
        ("(exp(800 - t) - exp(2*(800 - t)))*heav(t - 800)*heav(1e6 - t)", 1000, 0.5),
        ("heav(s - 0.5)*heav(0.51 - s)", 2000, 1000 * math.log(0.51 / 0.5)),
        ("max(0, 1 - abs(s - 0.5)/1e-4)", 2000, 0.2),
        ("if(abs(s - 0.5) < 1e-3, 1, 0)", 2000, 1000 * math.log(0.501 / 0.499)),
    ],
)
def test_a_late_onset_or_a_window_in_the_state_is_felt(rate, until, value):
    flow = m.Flow({"s": "-0.001*s", "x": rate}, initial={"s": 1})
    assert m.integrate(flow, until).final["x"] == approx(value, rel=1e-5)


@pytest.mark.parametrize("power", ["10^(-300*u)", "2^(-3000*u)", "b^(-1e4*u)"])
def test_a_steep_sigmoid_may_have_any_base(on, power):
    flow = on(m.Flow({"u": "cos(t)", "x": f"1/(1 + {power})"}, params={"b": 10}))
    assert m.integrate(flow, 4 * math.pi).final["x"] == approx(2 * math.pi, abs=1e-6)
