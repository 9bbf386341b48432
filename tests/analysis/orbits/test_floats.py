"""Where floats collapse, underflow or round across a jump, the answer is still right."""

import math

import numpy as np
import pytest
from pytest import approx

import maps1d as m

C = m.catalog
DYADIC = m.Map(
    {"x < 1/2": "1 - 2*x + a", "1/2 <= x < 3/4": "4*x - 2", "x >= 3/4": "4*x - 3"}, params={"a": 0}
)
RICKER = m.Map("x*exp(r*(1 - x/K))", params={"r": 8, "K": 1})


@pytest.mark.parametrize("f", [C.tent(), C.doubling(), m.Map("16*x + 1/3 mod 1"), RICKER], ids=repr)
@pytest.mark.parametrize("x0", [None, 0.3])
def test_a_collapsed_orbit_has_no_period(f, x0):
    assert m.settled_period(f, x0=x0).status == "undecided"


@pytest.mark.parametrize(
    ("f", "x0", "period"),
    [
        (C.tent(), "1/5", 2),
        (C.logistic(r="3.9"), "29/39", 1),
        (m.Map("3*x mod 1"), "0.1", 4),
        (m.Map("x/2 + 1/2 mod 1"), None, 1),
        (C.bimodal(l="1/2", r="1/3", lam="1/7"), None, 3),
        (C.bimodal(l="1/2", r="1/3", lam="3/10"), None, 3),
        (m.Map({"x < 0": "1/3", "else": "2 - 5*x"}), None, 1),
    ],
    ids=repr,
)
def test_special_starts_and_limits_on_a_jump(f, x0, period):
    assert m.settled_period(f, x0=x0).value == period


def test_a_sweep_finds_the_special_points_of_its_grid():
    lams = {"lam": ["1/7", "1/5", "3/10", "1/3", "3/4"] * 20}
    found = m.sweep(m.settled_period, C.bimodal(l="1/2", r="1/3"), lams)
    assert found.values.tolist() == [3, 3, 3, 2, 2] * 20
    found = m.sweep(m.lyapunov, C.logistic(), {"r": ["3.9", "3.8"] * 10}, x0="29/39")
    assert found.values[0] == approx(math.log(1.9)) and found.values[1] < 0.5


def test_exponents_survive_a_collapse():
    found = m.sweep(m.lyapunov, DYADIC, {"a": [0] * 20})
    assert found.values[0] == m.lyapunov(DYADIC).value
    assert abs(found.values[0] - 1.5 * math.log(2)) < 3 * found.errors[0] < 0.02


def test_the_tents_diagram_fills_its_interval():
    points = m.orbit_diagram(C.tent(), {"s": [2] * 4}, keep=4000).points
    assert np.histogram(points[0], 4, (0, 1))[0] == approx([1000] * 4, rel=0.15)


@pytest.mark.parametrize("K", [1, "1e-12"])
def test_exponents_survive_an_underflow(K):
    y, logs = 0.3, []  # The oracle follows log x, which cannot underflow.
    for _ in range(10**6):
        logs.append(math.log(abs(1 - 8 * math.exp(y))))
        y += 8 * (1 - math.exp(y))
    found = m.lyapunov(RICKER.with_params(K=K))
    assert abs(found.value - np.mean(logs)) < 3 * found.error < 0.05


def test_a_slope_that_underflows_is_not_zero():
    found = m.lyapunov(m.Map("30 + exp(-x^2)"), x0=30, transient=5)
    assert found.value == approx(math.log(60) - 900)


def test_an_overflow_on_the_way_is_no_escape():
    assert m.settled_period(m.Map("1000*exp(x)/(1 + exp(x))")).value == 1


@pytest.mark.parametrize(
    ("lift", "x0", "value"),
    [("x + 1/2 - 3/5*sin(2*pi*x)", 0, 0.5), ("x^2/2 + 1/2 - x*(x - 1)/3", None, 0)],
)
def test_rotation_numbers_that_rounding_would_change(lift, x0, value):
    assert m.rotation_number(m.Map(f"{lift} mod 1"), x0=x0).value == approx(value, abs=1e-9)


@pytest.mark.parametrize(
    ("f", "words"),
    [
        (m.Map("2*x + 1/4 mod 1"), "collapsed"),
        (m.Map("x/4 + 3/4 mod 1"), "rounding chose"),
        (RICKER, "collapsed"),
    ],
    ids=repr,
)
def test_a_plain_float_orbit_warns(f, words):
    with pytest.warns(m.Maps1dWarning, match=words):
        m.orbit(f, 0.126, 300)


@pytest.mark.parametrize("centre", [1, "-10^9"])
def test_a_map_that_floats_cannot_resolve_is_moved(centre):
    u = f"((x - {centre})/1e-13)".replace("- -", "+ ")
    f = m.Map(f"{centre} + 1e-13*r*{u}*(1 - {u})", params={"r": 4})
    assert m.lyapunov(f).value == approx(math.log(2), abs=0.01)
    assert m.sweep(m.settled_period, f, {"r": ["3.2", "3.83"]}).values.tolist() == [2, 3]


def test_a_map_of_many_branches_is_its_formula():
    table = {f"{k}/40 <= x < {k + 1}/40": f"(40*x - {k})^{1 + k % 2}*a" for k in range(40)}
    f = m.Map(table, params={"a": "0.9"})
    x, logs = 0.3141, []
    for _ in range(5):
        k = math.floor(40 * x)
        logs.append(math.log(36 * (2 * (40 * x - k) if k % 2 else 1)))
        x = 0.9 * (40 * x - k) ** (1 + k % 2)
    assert m.lyapunov(f, x0=0.3141, steps=5).value == approx(np.mean(logs), rel=1e-6)
    assert m.orbit(f, 0.3141, 5)[-1] == approx(x, rel=1e-6) and f(0.025) == 0


def test_an_untraced_function_that_underflows_is_undecided():
    f = m.Map(lambda x: x * math.exp(8 * (1 - float(x))), domain=(0, 200))
    assert m.lyapunov(f).status == m.settled_period(f).status == "undecided"


def test_the_default_start_follows_the_scale():
    f, scales = m.Map("3.2*x*(1 - x/a)", params={"a": 1}), ["1e-12", "1e-3", "0.1", 1, "1e12", -1]
    assert [m.settled_period(f.with_params(a=a)).value for a in scales] == [2] * 6
    assert m.sweep(m.settled_period, f, {"a": scales}).values.tolist() == [2] * 6
    far = m.Map("a + 3.2*(x - a)*(1 - (x - a))", domain=("a", "a + 1"), params={"a": 0})
    assert m.sweep(m.settled_period, far, {"a": [0, "1e12"]}).values.tolist() == [2, 2]


def test_a_tiny_cycle_is_not_a_fixed_point():
    assert m.settled_period(m.Map("-x"), x0=1.234e-12).value == 2


def test_rounding_does_not_choose_the_slope_at_a_corner():
    f = m.Map({"x < 1/2": "7/6 - x + mu", "else": "1/3 + 2*x/3 + mu"}, params={"mu": 0})
    found = m.sweep(m.lyapunov, f, {"mu": ["-1/3"] * 4}, x0="1/3")  # 1/3 -> 1/2 -> 1/3
    assert found.values == approx([math.log(2 / 3) / 2] * 4)
    below = m.Map({"x < 1": "(1 + x)/2", "else": "(2 + x)/3"}, domain=(0, 2))
    assert m.lyapunov(below).value == approx(math.log(1 / 2))  # It never reaches 1.


def test_rounding_does_not_choose_the_turns_where_only_the_lift_jumps():
    f = m.Map("if(x < 1/5, 5/6 + x/2 + mu, 5/6 - x + mu) mod 1", params={"mu": 0})
    found = m.sweep(m.rotation_number, f, {"mu": ["1/2"] * 4}, x0=0)  # 0 -> 4/3, 1/3 -> 1
    assert found.values == approx([1] * 4)


def test_a_sweep_follows_a_start_that_takes_its_time_to_a_repelling_cycle():
    f = m.Map("if(x < 1/5, 3*x/2 + mu, 16/5 - 3*x + mu) mod 1", params={"mu": 0})
    found = m.sweep(m.settled_period, f, {"mu": ["-1/3"] * 4}, x0="1/3")  # To 101/120 and 41/120.
    assert found.values.tolist() == [2] * 4
