import pytest
from pytest import approx

import maps1d as m


def polar(growth, turn, more=None, **params):
    """r' = r growth and theta' = turn, in x and y, with s = r^2."""
    rates = {"x": f"x*({growth}) - y*({turn})", "y": f"y*({growth}) + x*({turn})"}
    return m.Flow(rates | (more or {}), params=params, aux={"s": "x^2 + y^2"}, initial={"x": 1})


def test_the_hopf_point_of_the_lorenz_flow_is_subcritical():
    flow = m.catalog.lorenz(rho=20).with_initial(x=7, y=7, z=19)
    (hopf,) = m.continue_equilibrium(flow, "rho", between=(20, 30)).bifurcations
    assert (hopf.kind, hopf.criticality) == ("hopf", "subcritical")
    assert hopf.value == approx(470 / 19, abs=1e-9)


def test_folds_of_equilibria_lie_on_the_cusp():
    flow = m.Flow({"x": "a + b*x - x^3"}, params={"a": -3, "b": 3}, initial={"x": -2})
    folds = m.continue_equilibrium(flow, "a", between=(-3, 3)).bifurcations
    assert [each.value for each in folds] == approx([2, -2])
    locus = m.continue_bifurcation(flow, folds[0], between={"a": (-4, 4), "b": (-1, 4)})
    a, b = locus.values["a"], locus.values["b"]
    assert len(a) > 10 and 27 * a**2 == approx(4 * b**3, abs=1e-7)


@pytest.mark.parametrize(
    ("flow", "towards", "kind", "value"),
    [
        (polar("a - s", "1", a=1), -1, "hopf", 0),
        (polar("a + 2*s - s^2", "1", a=0), -2, "fold of cycles", -1),
        (polar("1 - s", "a - x", a=2), 0, "snic", 1),
        (m.catalog.chay_fast(), 0.003, "homoclinic", 2.0832e-3),
    ],
)
def test_how_a_family_of_cycles_ends(flow, towards, kind, value):
    end = m.family_end(flow, next(iter(flow.params)), towards=towards)
    assert end.kind == kind and end.value == approx(value, abs=1e-7)


def test_a_torus_point():
    flow = polar("1 - s", "1", {"u": "(a - 1)*u - 0.3*v", "v": "(a - 1)*v + 0.3*u"}, a="0.5")
    (found,) = m.continue_orbit(flow, "a", between=(0.5, 1.5)).bifurcations
    assert found.kind == "torus" and found.value == approx(1, abs=1e-8)
