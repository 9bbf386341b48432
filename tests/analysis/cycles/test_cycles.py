import itertools
import math
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maps1d as m
from maps1d import strategies as ms
from maps1d.analysis.cycles._certified_search import certified_cycles
from maps1d.analysis.partition._words import alphabet

C = m.catalog
OPAQUE = m.Map(lambda x, r: r * float(x) * (1 - x), domain=(0, 1), params={"r": 4})


@given(ms.piecewise_linear_maps(max_branches=3) | ms.bimodal_maps(), st.integers(1, 5))
def test_exact_search_agrees_with_trying_every_word(f, period):
    words = map("".join, itertools.product(alphabet(len(f._form.branches)), repeat=period))
    every = {
        frozenset(c.points) for word in words for c in m.cycles(f, word=word) if not c.continuum
    }
    found = m.cycles(f, period=period)
    assert sorted(map(sorted, every)) == sorted(sorted(c.points) for c in found if not c.continuum)
    for cycle in found:
        assert list(m.orbit(f, cycle.points[0], period, exact=True)) == [
            *cycle.points,
            cycle.points[0],
        ]
        assert len(set(cycle.points)) == period


@given(ms.piecewise_linear_maps(), st.integers(1, 4))
def test_ball_search_agrees_with_the_exact_one(f, period):
    exact, enclosed = m.cycles(f, period=period), certified_cycles(f, period, None, 5000)
    seen = [cycle.points[0] for cycle in enclosed]
    for cycle in exact:
        x = min(cycle.points)
        assert any(abs(x - y) < 1e-12 for y in seen) or any(
            a <= x <= b for a, b in enclosed.undecided
        )
    assert len(enclosed) <= len(exact) or any(cycle.continuum for cycle in exact)


def test_continuum_or_nothing():
    (cycle,) = m.cycles(m.Map("x + 1/3 mod 1"), period=3)
    assert cycle.continuum == m.Window(0, F(1, 3), True, False)
    nothing = m.cycles(m.Map("x + 1/3 mod 1"), word="LR")
    assert not nothing
    assert "multiply to 1" in nothing.note
    assert m.cycles(m.Map("1 - x", domain=(0, 1)), period=2)[0].continuum.lower == F(1, 2)


@pytest.mark.parametrize(
    ("period", "count"), [(1, 2), (10, 99), (12, 335), (16, 4080), (20, 52377)]
)
def test_logistic_cycles_are_those_of_the_conjugacy(period, count):
    found = m.cycles(C.logistic(), period=period)
    assert (len(found), found.complete) == (count, True)
    least = np.array([cycle.points[0] for cycle in found])
    assert np.all(np.diff(least) > 0)
    angles = np.arcsin(np.sqrt(least)) / np.pi
    misses = [np.abs(angles * n - np.round(angles * n)) for n in (2**period - 1, 2**period + 1)]
    assert np.minimum(*misses).max() < 1e-8
    assert {abs(cycle.multiplier) for cycle in found[1:]} == {2**period}


@pytest.mark.parametrize(
    ("f", "count"),
    [
        (C.tent(), 9), (C.doubling(), 9), (C.sine(), 9), (C.lanford(), 9), (C.cubic(), 116),
        (m.Map("x^2 - 2"), 9), (m.Map("4.5*x*(1 - x)"), 9), (m.Map("1 - 2*x^4", domain=(-1, 1)), 9),
        (m.Map("1 - sqrt(5)*abs(x)"), 9), (m.Map("2*x + sin(2*pi*x)/9 + 1/7 mod 1"), 9),
    ],
    ids=repr,
)  # fmt: skip
def test_full_shifts_have_as_many_cycles_as_necklaces(f, count):
    found = m.cycles(f, period=6)
    assert (len(found), found.complete) == (count, True)


def test_enclosures_hold_the_true_values():
    for digits in (None, 60):
        (cycle,) = m.cycles(C.logistic(r="3.2"), period=2, digits=digits)
        with mpmath.workdps(120):
            assert (
                abs(cycle.points[0] - (21 - mpmath.sqrt(21)) / 32)
                <= cycle.error
                < 10.0 ** -(digits or 15)
            )
            assert abs(cycle.multiplier - mpmath.mpf(4) / 25) <= cycle.multiplier_error
        assert (cycle.stable, cycle.evidence) == (True, "certified")


def test_multiple_roots_invent_nothing():
    found = m.cycles(C.logistic(r=3), period=2)
    assert not found
    assert found.complete
    assert len(m.cycles(C.logistic(r="3.000000000001"), period=2)) == 1
    assert [c.points for c in m.cycles(m.Map("sin(x)", domain=(-1, 1)), period=1)] == [(0,)]
    assert not m.cycles(m.Map("1/x", domain=(0.5, 2)), period=2).complete


@pytest.mark.parametrize("slope", ["1/2", "1/sqrt(5)"])
def test_a_jump_across_the_diagonal_is_no_fixed_point(slope):
    found = m.cycles(m.Map({"x < 0": "a*x + 1", "else": "a*x - 1"}, params={"a": slope}), period=1)
    assert (len(found), found.complete) == (0, True)


def test_cycles_on_borders_and_turning_points():
    assert [c.word for c in m.cycles(C.logistic(r=2), period=1)] == ["L", "C"]
    found = m.cycles(C.arnold(omega=0), period=1)
    assert ([c.points for c in found], found.complete) == ([(0,), (0.5,)], True)


def test_what_cannot_be_searched_is_left_undecided():
    gauss = m.cycles(C.gauss(), period=1)
    assert gauss[-1].points[0] == pytest.approx((math.sqrt(5) - 1) / 2)
    assert not gauss.complete
    assert "domain" in m.cycles(m.Map("x + sin(x)/2"), period=1).note


def test_a_black_box_is_numerical():
    found, certified = m.cycles(OPAQUE, period=7), m.cycles(C.logistic(), period=7)
    assert [c.points[0] for c in found] == pytest.approx([c.points[0] for c in certified])
    assert (found[0].evidence, found.complete) == ("numerical", False)
    jump = m.Map(lambda x: float(x) / 2 + (1 if x < 0 else -1), domain=(-2, 2))
    assert [len(m.cycles(jump, period=n)) for n in (1, 2)] == [0, 1]


@pytest.mark.parametrize("f", [C.tent(), C.logistic(), OPAQUE])
@pytest.mark.parametrize("period", [60, 10**9])
def test_a_period_too_large_is_refused(f, period):
    with pytest.raises(m.LimitError, match="period"):
        m.cycles(f, period=period)


def test_coexisting_attractors():
    rest, chaos = m.attractors(m.Map("r*(x^2 - x^3)", domain=(0, 1), params={"r": 6}))
    assert (rest.cycle.points, chaos.kind) == ((0,), "chaotic")
    assert any(abs(start - 2 / 3) < 1e-6 for start in chaos.starts)
    assert [each.cycle.period for each in m.attractors(C.cubic(r="3.1"))] == [2, 2]
    assert [each.kind for each in m.attractors(C.tent())] == ["chaotic"]
    assert [each.evidence for each in m.attractors(C.bimodal())] == ["exact"]
    assert [each.cycle.period for each in m.attractors(OPAQUE.with_params(r=3.5))] == [4]
    assert [each.kind for each in m.attractors(m.Map("x + sqrt(2) mod 1"))] == ["aperiodic"]


GOLDEN = "(1 + sqrt(5))/2"


@pytest.mark.parametrize(
    ("f", "period", "least"),
    [
        (m.Map("x/(exp(x) - 1)", domain=(-1, 2)), 1, [math.log(2)]),
        (m.Map("sin(x)/x", domain=(-1, 2)), 1, [0.8767262153950624]),
        (m.Map("(x^2 - x)/(2*x - 2)*(x - 1)/(x - 1)"), 1, [0]),
        (m.Map("x^2/x/2"), 1, []),
        (m.Map("log(x) + 2"), 1, [0.15859434, 3.1461932]),
        (m.Map("x^2 + 1/4 - 1e-40"), 1, [0.5, 0.5]),
        (m.Map("a*x + 1/3 mod 1", params={"a": 0}), 1, [1 / 3]),
        (m.Map("3*x - 3*x^1.7", domain=(0, 1)), 1, [0, (2 / 3) ** (1 / 0.7)]),
        (m.Map("2*x/(1 + x^9.65)"), 1, [0, 1]),
        (m.Map("x^2.5"), 2, []),
        (m.Map("x*log(x)/log(x)/2 + 1/2", domain=(0, 2)), 1, []),
        (m.Map("10^20 + 1000 + sin(x)/2"), 1, [1e20]),
        (m.Map("-10^25 + cos(x)/3"), 1, [-1e25]),
        (m.Map("1e-30*cos(x*1e30)"), 1, [0.7390851332151607e-30]),
        (m.Map("if(sqrt(x) < 2, x/2 - 1/4, 0)", domain=(-1, 2)), 1, []),
        (m.Map("min(x/2 - 1/4, 9 + sqrt(x))", domain=(-1, 2)), 1, []),
        (m.Map("x/2 - 1/4 + a*log(x)", params={"a": 0}), 1, []),
        (m.Map("if(a > 0, x/2 - 1, abs(log(x)))", params={"a": "sqrt(2)"}), 1, [-2]),
        (m.Map("x*exp(3*(1 - x))"), 2, [0.14144036335988963]),
        (m.Map("x*exp(3*(1 - x))", domain=(0, 10**12)), 2, [0.14144036335988963]),
        (m.Map("100*x/(1 + x)^5.5"), 1, [0, 100 ** (1 / 5.5) - 1]),
        (m.Map("exp(-6.2*x^2) - 1/2"), 1, [0.2268446118535826]),
        (m.Map("x - 1/x"), 2, [-math.sqrt(0.5)]),
        (m.Map("1/x^2"), 2, []),
        (m.Map("tan(x)", domain=(1, 5)), 1, [4.493409457909064]),
        (C.tent(s=GOLDEN), 3, [(math.sqrt(5) - 1) / 4]),
        (m.Map("s*min(x, 1 - x)", params={"s": GOLDEN}), 3, [(math.sqrt(5) - 1) / 4]),
        (m.Map({"x < sqrt(2)": "x/2 + sqrt(2)/2", "else": "0"}), 1, []),
        (m.Map({"x <= sqrt(2)": "x/2 + sqrt(2)/2", "else": "0"}), 1, [math.sqrt(2)]),
        (m.Map("x - sin(x)/2 mod 2*pi"), 1, [0, math.pi]),
    ],
    ids=repr,
)
def test_holes_poles_far_scales_and_irrational_borders(f, period, least):
    found = m.cycles(f, period=period)
    assert [float(c.points[0]) for c in found] == pytest.approx(least, rel=1e-7, abs=0)
    assert found.complete


@pytest.mark.parametrize(
    ("table", "stable"),
    [
        ({"x < 0": "x/2 + 1", "0 <= x <= 0": "0", "x > 0": "x/2 - 1"}, None),
        ({"x <= 0": "x/2", "x > 0": "x/2 - 1"}, True),
        ({"x <= 0": "-x/2", "x > 0": "x/2 - 1"}, None),
        ({"x <= 0": "-x/2", "x > 0": "-3*x"}, False),
        ({"x <= 0": "-3*x", "x > 0": "-x/4"}, True),
        ({"x <= 0": "x/2", "x > 0": "3*x"}, False),
        ({"0 <= x <= 1": "-x/2"}, None),
    ],
)
def test_stability_on_a_border_is_judged_from_both_sides(table, stable):
    (cycle,) = (c for c in m.cycles(m.Map(table), period=1) if c.points == (0,))
    assert cycle.stable is stable


def test_a_slope_that_is_zero_times_infinity_leaves_only_its_point_undecided():
    found = m.cycles(m.Map("3*x*(1 - x^0.7)", domain=(0, 1)), period=1)
    assert [float(c.points[0]) for c in found] == pytest.approx([0, (2 / 3) ** (1 / 0.7)])
    assert all(abs(end) < 1e-15 for region in found.undecided for end in region)


@pytest.mark.parametrize(
    ("f", "period", "count"),
    [
        (m.Map("1 - 1.89*abs(x)^2.36", domain=(-1, 1)), 3, 2),
        (m.Map("1 - 1.98*abs(x)^1.33", domain=(-1, 1)), 4, 3),
        (m.Map("3*x*(1 - x^1.71)", domain=(0, 1)), 5, 6),
    ],
)
def test_a_power_that_is_not_real_past_its_piece_hides_no_cycle(f, period, count):
    found = m.cycles(f, period=period)
    assert (len(found), found.complete) == (count, True)


def test_a_long_period_in_a_cascade_is_searched_within_a_small_budget():
    found = m.cycles(C.logistic(r="3.5699"), period=64, budget=4000)
    assert (len(found), found.complete) == (1, True)


def test_a_moebius_map_is_searched_at_a_long_period():
    found = m.cycles(m.Map("(-2 - 2*x)/(x - 3/2)"), period=60)  # An irrational rotation.
    assert found.complete and not len(found)


@pytest.mark.parametrize(
    ("formula", "domain", "period", "count"),
    [
        ({"x < 1/2": "x/(1 - x)", "else": "(1 - x)/x"}, (0, 1), 9, 56),
        ("1 - 2*sqrt(abs(x))", (-1, 1), 6, 9),
        ("x*(1 - x)", (0, 1), 1, 1),
        ("3*x*(1 - x)", (0, 1), 2, 0),
    ],
)
def test_a_neutral_point_leaves_nothing_undecided(formula, domain, period, count):
    found = m.cycles(m.Map(formula, domain=domain), period=period)
    assert (len(found), found.complete) == (count, True)


@pytest.mark.parametrize(
    ("formula", "period", "count"),
    [("x + x^2 - x/10^50", 1, 2), ("x - x^3 + x/10^50", 1, 3), ("x^3 - x - x/10^50", 2, 1)],
)
def test_cycles_very_near_a_rational_point_are_not_lost(formula, period, count):
    found = m.cycles(m.Map(formula, domain=(-1, 1)), period=period)
    assert (len(found), found.complete) == (count, True)
