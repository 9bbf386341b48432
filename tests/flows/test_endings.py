"""Rest, a solver's failure and a blow-up each get their own status and note."""

import pytest
from pytest import approx
from scipy.integrate import odeint

import maps1d as m


def test_rest_is_not_a_blow_up(on):
    flow = on(m.catalog.lorenz(rho=10))
    found = m.crossings(flow, m.Section("z = 27"), count=20)
    assert found.status == "undecided"
    assert "rest at x = 4.89898, y = 4.89898, z = 9" in found.note
    with pytest.raises(m.UndecidedError, match="comes to rest"):
        m.periodic_orbit(flow)


def test_rounding_noise_at_rest_does_not_cross_a_section(on):
    found = m.crossings(on(m.catalog.lorenz(rho=10)), m.Section("z = 9"), 1e4)
    assert found.status == "ok" and "rest" in found.note
    assert len(found) > 20 and found.t[-1] < 60


@pytest.mark.parametrize(
    ("rate", "words", "when"),
    [("x^2", "blew up", 1), ("-1/x", "blew up", 0.5), ("-sqrt(x) - 1", "undefined", 0.6137)],
)
def test_a_solution_that_ends_says_how_and_when(on, rate, words, when):
    flow = on(m.Flow({"x": rate}, initial={"x": 1}))
    for found in m.integrate(flow, 9), m.firing_pattern(flow):
        assert found.status == "escaped" and words in found.note
        assert float(found.note.split()[-1]) == approx(when, abs=1e-4)
    assert m.lyapunov(flow, time=9).status == "escaped"


def test_a_solver_that_fails_says_why():
    def nested(t, y):
        return -odeint(lambda z, s: -z, [float(y[0])], [0, 1])[-1]

    flow = m.Flow(nested, initial={"x": 1})
    results = m.integrate(flow, 1), m.crossings(flow, m.Section("x = 0.1", 0), count=1)
    if results[0].status == "ok":
        pytest.skip("this scipy's LSODA is re-entrant")
    for found in *results, m.firing_pattern(flow):
        assert found.status == "undecided"
        assert "solver failed" in found.note and "itself call LSODA" in found.note
    with pytest.raises(m.UndecidedError, match="solver failed"):
        m.periodic_orbit(flow)
    with pytest.warns(m.Maps1dWarning, match="solver failed"):
        assert m.lyapunov(flow, time=1).status == "undecided"


def test_where_taylors_method_fails_lsoda_takes_over():
    pytest.importorskip("heyoka")
    flow = m.Flow({"x": "1 + sqrt(x)"})
    assert m.integrate(flow, 2 - 2 * 0.6931471805599453).final["x"] == approx(1)
    alone = m.integrate(flow.with_integrator("heyoka"), 1)
    assert alone.status == "undecided" and "solver failed" in alone.note


@pytest.mark.parametrize("rate", ["-sqrt(x)", "-x^0.5"])
@pytest.mark.parametrize("integrator", ["auto", "scipy"])
def test_an_empty_tank_does_not_fill_again(rate, integrator):
    found = m.integrate(m.Flow({"x": rate}, initial={"x": 1}, integrator=integrator), 5)
    assert found.status == "ok"
    assert found["x"] == approx((1 - found.t / 2).clip(0) ** 2, abs=1e-8)


@pytest.mark.parametrize(
    ("rates", "when"),
    [
        ({"x": "-1/x^2"}, 1 / 3),
        ({"x": "1/(3 - x)"}, 2),
        ({"x": "tan(x)"}, 0.172603746),
        ({"x": "v", "v": "-x/(x^2 + y^2)^1.5", "y": "0"}, 1.110720735),
    ],
)
def test_a_pole_is_not_passed_over(on, rates, when):
    found = m.integrate(on(m.Flow(rates, initial={"x": 1})), 9)
    assert found.status != "ok" and found.t[-1] == approx(when, abs=1e-6)
