"""Return maps against their flows. Periods and points are from RK4, scipy or XPPAUT."""

import dataclasses

import numpy as np
import pytest
from pytest import approx

import maps1d as m

MAXIMA, MINIMA = m.Section.maxima, m.Section.minima
THICK = "ignore:the return is not one-dimensional"


def leech(vs):
    sodium = "200*h*(v - 0.045)/(1 + exp(-150*(v + 0.0305)))^3"
    rates = {
        "v": f"-2*(30*m^2*(v + 0.07) + 8*(v + 0.046) + {sodium})",
        "h": "24.69*(1/(1 + exp(500*(v + 0.0333))) - h)",
        "m": "4*(1/(1 + exp(-83*(v + 0.018 + vs))) - m)",
    }
    return m.Flow(rates, params={"vs": vs}, initial={"v": -0.04, "h": 0.5, "m": 0.2})


def elliptic(c):
    rates = {
        "v": "v - v^3/3 - w + y + 0.3125",
        "w": "0.08*(0.7 + v - 0.8*w)",
        "y": "0.002*(c - y - v)",
    }
    return m.Flow(rates, params={"c": c}, initial={"v": -1, "w": -0.4})


TWO_SLOW = m.Flow(
    {
        "x": "y + x^2*(3 - x) + 2.8 - z - 0.05*q",
        "y": "1 - 5*x^2 - y",
        "z": "0.0005*(4*(x + 1.6) - z)",
        "q": "0.1*(x + 1.6 - q)",
    },
    initial={"x": -1, "y": -4, "z": 2},
)
KICKED = m.Flow({"x": "y + heav(5 - t)", "y": "(1 - x^2)*y - x"})


def cycles_of(P):
    return {each.cycle.period: each.cycle for each in m.attractors(P)}


def test_the_leech_neuron_is_bistable():
    P = m.return_map(leech("-0.024"), MINIMA("v"), "v")
    found = cycles_of(P)
    assert P.confirmed and set(found) == {1, 8} and found[1].points[0] == approx(-0.03099, abs=1e-5)
    assert P.lift(found[1]).stable and P.lift(found[8]).period == approx(2.1577, abs=1e-4)


def test_a_start_that_only_touches_the_section_makes_no_jumps():
    P = m.return_map(leech("-0.021"), MINIMA("v"), "v")
    assert P.confirmed and len(P.jumps) < 4
    assert cycles_of(P)[3].points == approx([-0.0486, -0.0348, -0.0366], abs=1e-4)
    assert sorted(P.settled[:, 0]) == approx([-0.0486, -0.0366, -0.0348], abs=1e-4)


def test_the_slope_at_a_lone_fixed_point_is_the_floquet_multiplier():
    P = m.return_map(elliptic("-0.55"), MAXIMA("v"), "v")
    cycle = cycles_of(P)[1]
    assert P.confirmed and cycle.multiplier == approx(P.lift(cycle).multipliers[0].real, abs=1e-3)
    assert cycle.multiplier == approx(0.796, abs=1e-3)


def test_a_poor_coordinate_is_confirmed_but_thick():
    with pytest.warns(m.Maps1dWarning, match="not one-dimensional"):
        P = m.return_map(elliptic("-0.62"), MAXIMA("v"), "v")
    assert P.confirmed and set(cycles_of(P)) == {8}


@pytest.mark.parametrize("coordinate", ["x", "z", None])
def test_a_second_slow_variable_adds_no_spike(coordinate):
    P = m.return_map(TWO_SLOW, MAXIMA("x"), coordinate)
    assert P.confirmed and set(cycles_of(P)) == {24} and P.coordinate == (coordinate or "x")


def test_a_stimulus_that_ends_is_accepted(tmp_path):
    P = m.return_map(KICKED)
    assert P.confirmed and (P.section, P.coordinate) == (MAXIMA("x"), "x")
    P.save(tmp_path / "P.npz")
    again = m.load(tmp_path / "P.npz")
    assert (again.confirmed, again.note, again.section) == (True, P.note, P.section)
    cycle = cycles_of(again)[1]
    assert cycle.points[0] == approx(2.0086, abs=1e-4) and again.lift(cycle).period == approx(
        6.663287
    )


def lifted_periods(flow):
    P = m.return_map(flow)
    assert P.confirmed
    return [P.lift(cycle).period for cycle in (each.cycle for each in m.attractors(P))]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flow", "period"),
    [
        (leech("-0.024"), 2.1577),
        (leech("-0.021"), 1.2174),
        (elliptic("-0.62"), 376.761),
        (elliptic("-0.7"), 432.698),
        (TWO_SLOW, 749.91),
        ("slowed_hh", 125.54),
        ("autocatalator", 2.313),
    ],
)
def test_the_defaults_are_confirmed(request, flow, period):
    flow = request.getfixturevalue(flow) if isinstance(flow, str) else flow
    assert approx(period, rel=1e-4) in lifted_periods(flow)


@pytest.mark.slow
def test_the_defaults_are_confirmed_on_published_models(published):
    initial = {key: 1.01 * value for key, value in published.initial.items()}
    flow = m.Flow(published.rates, initial=initial, aux=published.aux)
    assert approx(published.period, rel=1e-5) in lifted_periods(flow)


@pytest.mark.filterwarnings(THICK)
def test_an_equilibrium_is_not_taken_for_an_orbit():
    with pytest.warns(m.Maps1dWarning, match="the map has period 1 .* the flow has no period"):
        assert not m.return_map(m.catalog.lorenz(), MINIMA("x"), "y").confirmed


def test_a_reduction_that_miscounts_gives_both_answers():
    flow = m.catalog.hindmarsh_rose(r="0.006", current="2.5")
    spikes = m.firing_pattern(flow, threshold=0).spikes
    with pytest.warns(m.Maps1dWarning, match=f"the flow has period {spikes} .* but the map has"):
        P = m.averaged_map(flow, "z", m.Section("x"), domain=(2, 3), method="outer")
    assert P.confirmed is False


def test_lift_says_when_the_orbit_is_not_the_cycle():
    P = m.return_map(m.catalog.rossler(c="3.5"), MAXIMA("x"), "x")
    (unstable,) = m.cycles(P, period=1)
    assert not P.lift(unstable).note
    with pytest.warns(m.Maps1dWarning, match="it is unstable"):
        assert "unstable" in P.lift(dataclasses.replace(unstable, stable=True)).note
    twice = dataclasses.replace(unstable, points=tuple(unstable.points[0] + np.array([0, 1e-3])))
    with pytest.warns(m.Maps1dWarning, match=r"1 return\(s\) in a period, not 2"):
        P.lift(twice)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: m.return_map(m.catalog.lorenz(rho=10)), m.UndecidedError, "comes to rest"),
        (lambda: m.return_map(m.Flow({"x": "sin(t^2)"})), m.NotApplicableError, "without t"),
        (lambda: m.return_map(KICKED, domain=(1, 2)), m.InputError, "give the coordinate"),
        (lambda: m.return_map(KICKED, coordinate="q"), m.InputError, "variable"),
    ],
)
def test_what_has_no_map_says_why(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_complex_multiplier_has_no_slope_to_match():
    rates = {"a": "0.297*(2.5 + c) - a*b^2 - a", "b": "(a*b^2 + a - b)/0.013", "c": "b - c"}
    P = m.return_map(m.Flow(rates, initial=dict.fromkeys("abc", 1)), MINIMA("c"), "a")
    assert P.confirmed and "± 0.204i" in P.note


def test_the_coordinate_is_not_the_one_that_the_section_holds():
    P = m.return_map(KICKED, m.Section("x = 1"))
    assert P.confirmed and P.coordinate == "y"


def test_chaos_stays_within_the_domain_of_a_map_with_a_thin_spike():
    flow = m.catalog.koper(lam="-7.31", eps="0.07").with_initial(x=0.3, y=0, z=0)
    P = m.return_map(flow, m.Section("x = 0.115"), "z")
    (found,) = m.attractors(P)
    assert P.confirmed and P.domain[0] <= found.bounds[0] < found.bounds[1] <= P.domain[1]
