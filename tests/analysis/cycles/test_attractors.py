import math

import numpy as np
import pytest
from pytest import approx

import maps1d as m

C = m.catalog


@pytest.mark.parametrize(
    ("f", "least"),
    [
        (m.Map("3*x^2 - 2*x^3", domain=(0, 1)), [0, 1]),
        (m.Map("x - sin(2*pi*x)/9", domain=(0, 1)), [0, 1]),
        (m.Map("3.2*x*(1 - x)"), [0.5130445095]),
        (m.Map("3.2*x*(1 - x)", domain=(-1e12, 1e12)), [0.5130445095]),
        (m.Map("x*exp(2.3*(1 - x/500))"), [203.9226]),
        (m.Map("x*exp(2.3*(1 - x/1e-12))", domain=(0, 1)), [0.4078452e-12]),
        (m.Map("2*x/(1 + x/1000)"), [1000]),
        (m.Map("min(1, (1 + x)/2)", domain=(0, 2)), [1]),
        (C.logistic(r=1), [0]),
        (C.logistic(r=3), [2 / 3]),
        (C.logistic(r="1.0000001"), [1e-7]),
        (m.Map("sin(x)"), [0]),
        (m.Map("x - x^5", domain=(-1, 1)), [0]),
        (m.Map("x + 1"), []),
        (m.Map("(1 + 1e-20)*x - x^3"), [-1e-10, 1e-10]),
        (m.Map("(-2*x^2 - 14/3*x - 4/3)/(x^2 + 7/3*x + 2/3)"), []),
        (m.Map("x + exp(-x)"), []),
        (m.Map("-1.00001*x"), []),
        (C.logistic(r="4.000000001"), []),
        (m.Map({"x < 0": "1/3", "else": "2 - 5*x"}), []),
    ],
    ids=repr,
)
def test_just_the_cycles_that_attract(f, least):
    found = m.attractors(f)
    assert [each.bounds[0] for each in found] == approx(least, rel=1e-5, abs=0)
    assert all(each.evidence in ("exact", "certified") for each in found)


@pytest.mark.parametrize(
    "f",
    [
        m.Map("sign(x)*(1.9*abs(x)^0.7 - 1)", domain=(-1, 1)),
        C.gauss(),
        m.Map("if(x == 1/2, 1/2, 4*x*(1 - x))", domain=(0, 1)),
        m.Map("x*exp(7*(1 - x))"),
    ],
    ids=repr,
)
def test_a_lone_point_attracts_nothing(f):
    assert [each.kind for each in m.attractors(f)] == ["chaotic"]


@pytest.mark.parametrize(
    ("f", "kind", "note"),
    [
        (m.Map("x^2 + 1/4"), "cycle", "one side"),
        (C.bimodal(l="1/2", r="1/3", lam="3/4"), "cycle", "one side"),
        (C.bimodal(l="1/2", r="1/3", lam="1/3"), "aperiodic", "jump"),
        (m.Map("x + 1/3 mod 1"), "cycle", "continuum"),
        (C.logistic(r="1 + sqrt(8)"), "aperiodic", "neutral"),
    ],
    ids=repr,
)
def test_what_attracts_no_whole_neighbourhood_has_no_rigorous_label(f, kind, note):
    (found,) = m.attractors(f)
    assert (found.kind, found.evidence) == (kind, "numerical") and note in found.note


@pytest.mark.parametrize(
    ("f", "count"),
    [
        (C.skew_tent(r="-2.1"), 4),
        (C.skew_tent(r="-4.1"), 6),
        (C.skew_tent(r="-4.6"), 1),
        (C.tent(s="1.1"), 4),  # 2^k bands, while s^(2^k) <= 2
        (C.tent(s="1.02"), 32),
        (C.logistic(r="3.8562"), 3),
        (C.tent(), 1),
    ],
    ids=repr,
)
def test_the_bands_of_chaos(f, count):
    (found,) = m.attractors(f)
    assert (found.kind, len(found.bands)) == ("chaotic", count)
    edges = np.ravel(found.bands)
    critical = np.array(m.orbit(f, 0 if "mu" in f.params else 0.5, 2 * count)[1:])
    assert edges == approx(np.sort(critical), abs=1e-9)


def test_an_orbit_that_has_not_settled_is_told_of():
    crawling = m.Map({"0 <= x < 1/2": "x + 1e-7", "1/2 <= x <= 1": "x + 2e-7"})
    with pytest.warns(m.Maps1dWarning, match="not settled"):
        assert m.attractors(crawling) == ()


def test_the_exponent_of_a_cycle_is_its_multipliers():
    (found,) = m.attractors(C.logistic(r="3.2"))
    assert found.lyapunov.value == approx(math.log(0.16) / 2)


@pytest.mark.parametrize("domain", [None, (-(10**9), 10**9)])
def test_a_limit_on_a_jump_is_not_lost_to_the_cycle_beyond_it(domain):
    table = {"x < 1/7": "x/2 + 1/14", "1/7 <= x": "x/2 + 1"}
    assert [each.kind for each in m.attractors(m.Map(table, domain=domain))] == [
        "aperiodic",
        "cycle",
    ]
    table = {
        "x < -1": "-2 - 3*x/2",
        "-1 <= x < -1/2": "5/3 + 2*x/3",
        "-1/2 <= x < 1/3": "-1/2",
        "else": "x/2 - 7/6",
    }
    assert sorted(each.kind for each in m.attractors(m.Map(table, domain=domain))) == [
        "aperiodic",
        "cycle",
    ]


def test_a_continuum_hides_no_other_cycle_of_its_period():
    table = {"x < 0": "x", "0 <= x < 1": "x/2 + 1/4", "1 <= x": "x"}
    found = m.attractors(m.Map(table, domain=(-1, 2)))
    assert [(each.bounds[0], each.evidence) for each in found] == [
        (-0.5, "numerical"),
        (0.5, "exact"),
        (1.5, "numerical"),
    ]
    curved = m.attractors(m.Map({"x < 0": "x", "else": "1/2 + x^2/4"}, domain=(-1, 1)))
    assert [each.evidence for each in curved] == ["numerical", "certified"]
    assert curved[1].bounds[0] == approx(2 - math.sqrt(2))


def test_a_continuum_is_listed_once_whatever_the_phase():
    assert len(m.attractors(m.Map({"x < 0": "-2*x", "else": "-x/2"}))) == 1


def test_an_orbit_that_lingers_through_the_transient_is_no_attractor():
    f = m.Map("x - 2/9*(x + 3)*(x + 6)^2")
    found = m.attractors(f, transient=2000, steps=4000)
    assert [(each.kind, each.bounds[0]) for each in found] == [("cycle", -6), ("cycle", -3)]


@pytest.mark.parametrize(
    "f",
    [
        m.Map("x^2/x/2", domain=(-1, 0)),
        m.Map("x^2/x/2", domain=(0, 1)),
        m.Map("x/2 + 0*log(x*(x + 1))", domain=(-2, 1)),
    ],
    ids=repr,
)
def test_orbits_may_tend_to_an_end_at_which_the_map_has_no_value(f):
    (found,) = m.attractors(f)
    assert "hole" in found.note and found.bounds == approx((0, 0))


def test_a_rotation_is_not_an_orbit_on_its_way():
    table = {"0 <= x < 1 - a": "x + a", "1 - a <= x < 1": "x + a - 1"}
    (found,) = m.attractors(m.Map(table, params={"a": "sqrt(2) - 1"}))
    assert found.kind == "aperiodic" and found.bounds == approx((0, 1), abs=1e-3)


@pytest.mark.parametrize("shift", [0, 10**6])
def test_a_rotation_through_infinity_may_be_unbounded(shift):
    f = m.Map("s - 2*(x - s + 1)/(x - s - 3/2)", params={"s": shift})
    (found,) = m.attractors(f, transient=2000, steps=4000)
    assert (found.kind, found.note) == ("aperiodic", "it may be unbounded")


def test_a_cancelled_factor_does_not_spoil_a_map_far_from_zero():
    u = "((x - 1)/1e-12)"
    f = m.Map(f"1 + 1e-12*(1/8 - 25/24*{u} + 8/3*{u}^2 - 2*{u}^3)/(9/16 - 3/2*{u} + {u}^2)")
    (found,) = m.attractors(f, transient=2000, steps=4000)  # u = 1/12 and 1/8
    assert (found.evidence, found.cycle.multiplier) == ("certified", approx(119 / 120))


def test_an_orbit_that_is_still_closing_in_on_a_jump_is_not_aperiodic_without_a_word():
    f = m.Map({"-1 <= x < 0": "0.99*x", "0 <= x <= 1": "-1/2"})
    with pytest.warns(m.Maps1dWarning, match="not settled"):
        assert m.attractors(f, transient=3000, steps=1000) == ()
    assert ["jump" in each.note for each in m.attractors(f)] == [True]


@pytest.mark.parametrize("domain", [None, (-1, 1), (-(10**9), 10**9)])
def test_rounding_does_not_push_an_orbit_round_a_corner(domain):
    f = m.Map("if(x < 1/3, 1/6 - 3/2*x, if(x < 2/3, 3*x - 4/3, 1/15 + 9/10*x))", domain=domain)
    notes = [each.note for each in m.attractors(f, transient=2000, steps=4000) if each.cycle]
    assert notes == ["attracts from one side only"]
