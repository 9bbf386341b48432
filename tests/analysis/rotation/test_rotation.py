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


@pytest.mark.parametrize(
    ("table", "start", "value"),
    [
        ({"x <= 1": "x/3 + 4/3", "x > 1": "-1"}, None, F(1, 3)),
        ({"x < 1": "x/3 + 4/3", "x >= 1": "-1"}, None, F(1, 2)),
        ({"x < -1": "1", "x >= -1": "x/3 - 4/3"}, None, F(2, 3)),
        ({"x < 0": "0", "x >= 0": "x/2 - 1"}, None, F(1, 2)),
        ({"x < 0": "x/2", "x >= 0": "x/2 + 1"}, 5, 1),
        ({"x < 0": "x/2", "x >= 0": "x/2 + 1"}, -5, 0),
        ({"x <= 0": "x/2 - 1", "x > 0": "x/2"}, "1e-400", 1),
        ({"x <= 0": "x/2 - 1", "x > 0": "x/2"}, 0, 0),
        ("x/2 + 1/2 mod 1", None, 0),
        ("x/2 + 5/3 mod 1", None, F(3, 2)),
    ],
)
def test_ties_flat_branches_and_starts(table, start, value):
    found = m.rotation_number(m.Map(table), x0=start)
    assert (found.value, found.evidence, found.status) == (value, "exact", "ok")


def test_a_flat_branch_that_lands_on_the_border_has_its_cycle():
    (cycle,) = m.cycles(m.Map({"x <= 1": "x/3 + 4/3", "x > 1": "-1"}), period=3)
    assert cycle.points == (-1, 1, F(5, 3))


@pytest.mark.parametrize(
    "table",
    [
        {"-1 <= x < 0": "x/2 - 9/10", "0 <= x <= 1": "x/2 - 1/2"},
        {"-1 <= x < 0": "x/2 + 1/2", "0 <= x <= 1": "x/2 + 9/10"},
    ],
)
def test_an_orbit_that_leaves_has_no_rotation_number(table):
    f = m.Map({key: f"{value} + t" for key, value in table.items()}, params={"t": 0})
    assert m.rotation_number(f, x0="1/2").status == "escaped"
    assert m.sweep(m.rotation_number, f, {"t": [0]}).status[0] == "escaped"


@pytest.mark.parametrize(
    "lift",
    [
        "19/20 + x/5 - 3/5*abs(x - 1/2)",
        "x/5 + 3/5*abs(x - 1/2) - 3/20",
        "x/2 + 3/4 + sin(2*pi*x)/50",
        "if(x < 1/2, x/4 + 1/8, x/4 + 13/8) - x/8",
        "3*x/2 + 1/3",
    ],
)
def test_the_rotation_interval_of_a_lift_that_jumps(lift):
    f = m.Map(f"{lift} mod 1")
    rates = [
        F(round(sum(m.Map(lift)(float(x)) - x for x in cycle.points)), n)
        for n in range(1, 9)
        for cycle in m.cycles(f, period=n)
    ]
    found = m.rotation_interval(f)
    assert tuple(end.value for end in found) == (min(rates), max(rates))
    assert [(end.error, end.status) for end in found] == [(0, "ok")] * 2


def test_a_map_that_is_defined_nowhere_is_invalid():
    f = m.Map("x + sqrt(a) mod 1", params={"a": -1})
    for analysis in (m.rotation_number, m.rotation_interval, m.entropy):
        with pytest.raises(m.InputError, match="undefined"):
            analysis(f)
    assert m.sweep(m.rotation_number, f, {"a": [-1, 2]}).status.tolist() == ["invalid", "ok"]


@pytest.mark.parametrize("zero", ["left", "right"])
def test_a_tie_in_radicals_is_settled(zero):
    found = m.rotation_number(C.bimodal(l="1/sqrt(2)", r="1/2", lam="sqrt(2) - 1", zero=zero))
    assert (found.value, found.evidence, found.status) == (F(1, 2), "certified", "ok")


def test_an_end_that_is_locked_on_the_seam_is_a_fraction():
    assert m.rotation_interval(m.Map("3*x/2 mod 1"))[0] == m.Estimate(F(0), 0, "certified")
