import math
from fractions import Fraction as F

import pytest
from hypothesis import given

import maps1d as m
from maps1d import strategies as ms

C = m.catalog


@given(ms.bimodal_maps(max_denominator=12))
def test_renormalisation_agrees_with_counting(f):
    points = m.orbit(f, "0.123", 600, exact=True)[200:]
    assert abs(m.rotation_number(f).value - F(sum(x > 0 for x in points), len(points))) < F(1, 200)


def test_tiny_offset():
    f = C.bimodal(lam="1e-300")
    found = m.rotation_number(f)
    assert found.evidence == "exact"
    assert F(1, 10**300) in m.window(f, "lam", rotation=found.value)
    huge = m.rotation_number(C.bimodal(l="0.999999", lam="1e-300"))
    assert huge.evidence == "certified"
    assert 1 / huge.value == pytest.approx(math.log(1e-294) / math.log(0.999999), rel=1e-8)


def test_other_two_branch_maps():
    assert m.rotation_number(C.bimodal(lam=2)).value == 1
    assert m.rotation_number(C.nagumo_sato(k="1/sqrt(3)")).value == F(1, 2)
    assert m.rotation_number(m.Map(lambda x: x / 2 + 0.2 if x < 0 else x / 3 - 0.8)).value == F(
        1, 3
    )
    bistable = m.Map({"x < 0": "x/2 - 1", "else": "x/2 + 1"})
    assert [m.rotation_number(bistable, x0=x).value for x in (-1, 1)] == [0, 1]
    with pytest.raises(m.NotApplicableError, match="two branches"):
        m.rotation_number(C.logistic())


def test_circle_maps():
    assert m.rotation_number(C.arnold(omega="0.49")) == m.Estimate(F(1, 2), 0, "certified")
    assert m.rotation_number(C.arnold(omega="4/3", k=0)).value == F(4, 3)
    golden = m.rotation_number(C.arnold(omega="0.606661063470185"))  # Shenker 1982
    assert abs(golden.value - (math.sqrt(5) - 1) / 2) <= golden.error < 1e-6
    radians = m.Map("x + 3.1 - 0.9*sin(x) mod 2*pi")
    assert m.rotation_number(radians).value == F(1, 2)


def test_rotation_interval_bounds_the_cycles():
    f = C.arnold(omega="0.4", k=2)
    lower, upper = m.rotation_interval(f)
    rates = {
        F(round(sum(0.4 - math.sin(2 * math.pi * x) / math.pi for x in cycle.points)), n)
        for n in range(1, 6)
        for cycle in m.cycles(f, period=n)
    }
    assert (lower.value, upper.value) == (min(rates), max(rates)) == (F(1, 4), F(1, 2))
    assert m.rotation_number(f).evidence == "numerical"


def test_tongues():
    assert m.window(C.arnold(k="1/2"), "omega", rotation=0).upper == pytest.approx(
        1 / (4 * math.pi), abs=1e-15
    )
    found = m.window(C.arnold(k="0.9"), "omega", rotation="2/5")
    for end, inward in ((found.lower, 1e-5), (found.upper, -1e-5)):
        assert m.rotation_number(C.arnold(k="0.9", omega=end + inward)).value == F(2, 5)
        assert abs(m.rotation_number(C.arnold(k="0.9", omega=end - inward)).value - 0.4) > 1e-4
