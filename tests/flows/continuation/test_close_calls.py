"""Branches that pass close by, bifurcations that mask each other, and barely turning families."""

import math

import pytest
from pytest import approx

import maps1d as m
from maps1d.flows.continuation import _orbit_walk
from maps1d.flows.continuation._diagram import flow_diagram


def polar(growth, a, x=1, turn="1", **more):
    """r' = r growth and theta' = turn, in x and y, with s = r^2."""
    rates = {"x": f"x*({growth}) - y*({turn})", "y": f"y*({growth}) + x*({turn})", **more}
    aux = {"s": "x^2 + y^2"}
    return m.Flow(rates, params={"a": a}, aux=aux, initial={"x": x}, integrator="scipy")


def events(branch):
    return [each.kind for each in branch.bifurcations], [each.value for each in branch.bifurcations]


@pytest.mark.parametrize(
    "flow",
    [
        polar("a^2 + 1e-5 - (s - 2)^2", 0.5, 1.6),
        pytest.param(polar("1 - s", -0.5, u="a*u - u^3 + 1e-8"), marks=pytest.mark.slow),
    ],
)
def test_a_narrow_gap_is_not_a_branch_point(flow):
    branch = m.continue_orbit(flow, "a", between=(-1, 1))
    assert branch.status == "ok" and not branch.bifurcations and branch.stable.all()


def test_a_true_crossing_is_one_and_ends_the_stable_window():
    branch = m.continue_orbit(polar("a^2 - (s - 2)^2", 0.5, 1.6), "a", between=(-1, 1))
    assert events(branch) == (["branch point"], approx([0], abs=1e-5))
    assert branch.stable_windows == [approx((0, 1), abs=1e-5)]


@pytest.mark.slow
def test_an_isola_with_a_narrow_waist_is_gone_round_once():
    growth = "(a^2 + 1e-6)*(1 - a^2) - (s - 2)^2"
    branch = m.continue_orbit(polar(growth, 0.5, 1.6), "a", between=(-2, 2))
    assert branch.closed and events(branch) == (["fold of cycles"] * 2, approx([1, -1]))


@pytest.mark.parametrize("turn", [0.21, pytest.param(0.37, marks=pytest.mark.slow)])
def test_a_stable_window_between_two_torus_points(turn):
    pairs = {"u": "(a - 0.21)*u - 0.37*v", "v": "(a - 0.21)*v + 0.37*u"}
    pairs |= {"p": f"(0.2 - a)*p - {turn}*q", "q": f"(0.2 - a)*q + {turn}*p"}
    flow = polar("1 - s", -0.5, **pairs)
    branch = m.continue_orbit(flow, "a", m.periodic_orbit(flow, period=6.3), between=(-1, 1))
    assert events(branch) == (["torus"] * 2, approx([0.2, 0.21]))
    assert branch.stable_windows == [approx((0.2, 0.21))]


def test_a_fold_just_after_a_hopf_point():
    flow = polar("a + s/1000 - s^2", -0.5, 0)
    (hopf,) = m.continue_equilibrium(flow, "a", between=(-1, 1)).bifurcations
    branch = m.continue_orbit(flow, "a", hopf, between=(-1, 1))
    assert events(branch) == (["hopf", "fold of cycles"], approx([0, -2.5e-7], abs=1e-11))


def test_folds_of_a_barely_attracting_isola():
    flow = polar("1e-8*(1 - (s - 2)^2 - a^2)", 0, 3**0.5)
    branch = m.continue_orbit(flow, "a", between=(-2, 2))
    assert events(branch) == (["fold of cycles"] * 2, approx([1, -1], abs=1e-6))


def test_a_fold_just_outside_the_range():
    branch = m.continue_orbit(polar("1 - (s - 2)^2 - a^2", 0, 1.7), "a", between=(-2, 0.9999))
    assert branch.ends == ("range", "range") and events(branch)[1] == approx([-1])


def test_a_branch_is_lost_when_its_budget_runs_out(monkeypatch):
    monkeypatch.setattr(_orbit_walk, "_MAX_WORK", 100)
    branch = m.continue_orbit(polar("1 - s", 2, turn="a"), "a", between=(1, 3))
    assert branch.status == "undecided" and "budget" in branch.note


def test_an_orbit_covered_many_times_is_reduced_to_one_lap():
    orbit = m.periodic_orbit(polar("1 - s", 0), period=2 * math.pi * 19)
    assert orbit.period == approx(2 * math.pi)


@pytest.mark.slow
@pytest.mark.parametrize("s", [1e-8, 1e-12])
def test_the_period_does_not_depend_on_one_variables_unit(s):
    growth = f"(1 - (x/{s})^2 - y^2)"
    flow = m.Flow({"x": f"x*{growth} - {s}*y", "y": f"y*{growth} + x/{s}"}, initial={"x": s})
    assert m.periodic_orbit(flow).period == approx(2 * math.pi)


def test_equilibria_that_do_not_exist_at_the_first_value():
    flow = m.Flow({"x": "a - x^2", "y": "-y"}, params={"a": 1}, initial={"x": 1})
    (branch,) = flow_diagram(flow, "a", (-1, 2), starts=0)
    assert events(branch) == (["fold"], approx([0], abs=1e-9))


@pytest.mark.slow
def test_the_second_direction_starts_afresh_after_a_homoclinic_end():
    rates = {"x": "y - x^3 + 3*x^2 - z + a", "y": "1 - 5*x^2 - y", "z": "0.006*(4*(x + 1.6) - z)"}
    flow = m.Flow(rates, params={"a": 2}, initial={"x": -1, "y": -4, "z": 2})
    assert m.continue_orbit(flow, "a", between=(1.9, 4)).ends == ("range", "homoclinic")


@pytest.mark.slow
def test_the_canard_fold_of_the_oregonator_is_a_fold():
    rates = {
        "x": "77.27*(y + x*(1 - 8.375e-6*x - y))",
        "y": "(a*z - (1 + x)*y)/77.27",
        "z": "0.161*(x - z)",
    }
    flow = m.Flow(rates, params={"a": 1}, initial={"x": 2, "y": 2, "z": 2})
    branch = m.continue_orbit(flow, "a", between=(0.9, 3), stable_only=True)
    assert events(branch) == (["fold of cycles"], approx([1.59377254]))
