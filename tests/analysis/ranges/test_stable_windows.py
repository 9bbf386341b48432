import math
import random
from fractions import Fraction as F

import mpmath
import pytest

import maps1d as m

C = m.catalog


def windows(f, parameter, period, between, **options):
    found = m.stable_windows(f, parameter, period=period, between=between, **options)
    assert found.complete, found.undecided
    return found


def ends(found):
    return [end for each in found for end in (float(each.lower), float(each.upper))]


def test_the_logistic_map_has_three_windows_of_period_5():
    found = windows(C.logistic(), "r", 5, (3, 4))
    assert [each.word for each in found] == ["LRRCR", "LLRCR", "LLLCR"]
    assert [each.superstable for each in found] == pytest.approx(
        [3.738914913, 3.905706470, 3.990267047], abs=1e-9
    )
    assert {(each.kinds, each.evidence) for each in found} == {(("fold", "flip"), "certified")}


def test_ends_that_are_known_in_closed_form():
    first, second = windows(C.logistic(), "r", 1, (0, 4))
    assert (str(first), first.kinds) == ("[0.0, 1.0)", ("range", "branch point"))
    assert (str(second), second.superstable) == ("(1.0, 3.0)", 2)
    assert not windows(C.logistic(), "r", 1, (3, 4))
    (doubled,) = windows(C.logistic(), "r", 2, (3, 4), digits=50)
    with mpmath.workdps(60):
        assert abs(doubled.upper - 1 - mpmath.sqrt(6)) <= doubled.error < 1e-50
    assert (doubled.lower, doubled.kinds) == (3, ("halving", "flip"))


def test_a_symmetric_cycle_splits_into_two():
    found = windows(C.cubic(), "r", 2, (1, 4))
    assert ends(found) == pytest.approx([2, 3, *[3, 1 + math.sqrt(5)] * 2], abs=1e-15)
    assert found[0].kinds == ("halving", "branch point")


@pytest.mark.parametrize("zero", ["left", "right"])
def test_affine_windows_are_the_exact_ones(zero):
    P = C.bimodal(l="1/2", r="1/3", zero=zero)
    exact = [m.window(P, "lam", rotation=F(k, 7)) for k in range(1, 7)]
    found = windows(P, "lam", 7, (0, 1))
    assert [(str(each), each.evidence) for each in found] == [(str(w), "exact") for w in exact]


def test_a_parameter_in_a_slope():
    f = m.Map({"x < 0": "a*x + 1/5", "else": "x/3 - 4/5"}, params={"a": "1/2"})
    (found,) = windows(f, "a", 3, (0, 1))
    assert (found.word, found.lower) == ("LLR", F(3, 11))
    assert found.upper == pytest.approx((1 + math.sqrt(17)) / 8, abs=1e-15)
    assert (found.includes_lower, found.includes_upper) == (False, True)
    (found,) = windows(C.tent(), "s", 1, (0, 2))
    assert (str(found), found.kinds) == ("[0, 1)", ("range", "neutral"))


def test_a_window_goes_on_where_the_formula_does_not_change():
    # The flat top is cut in two at x = 1/2, which the cycle passes at a = 13/16.
    f = m.Map("min(2*x, 2 - 2*x, a)", domain=(0, 1), params={"a": 1})
    assert ends(windows(f, "a", 4, (0, 1))) == [4 / 5, 14 / 17, 14 / 15, 16 / 17]


def test_there_is_no_window_where_the_conditions_fail():
    f = m.Map("a*x*(1 - x)", domain=(0, 1), params={"a": 2}, requires=["(a - 5/2)^2 > 1/16"])
    found = windows(f, "a", 1, (2, 4))
    assert ends(found) == [2, 2.25, 2.75, 3]
    assert [each.kinds for each in found] == [("range", "range"), ("range", "flip")]
    assert (found[0].includes_upper, found[1].includes_lower) == (False, False)


def test_an_affine_cycle_is_followed_to_infinity():
    found = windows(m.Map("x/2 + 1/a", params={"a": 1}), "a", 1, (-1, 1))
    assert list(map(str, found)) == ["[-1, 0)", "(0, 1]"]


def test_what_cannot_be_decided_is_listed():
    # At r = 0 the map is the identity.
    found = m.stable_windows(C.cubic(), "r", period=1, between=(0, 3))
    assert not found.complete
    assert found.undecided[0][0] == 0 < found.undecided[-1][1] < 1e-5
    assert (found[0].kinds, found[0].evidence) == (("undecided", "flip"), "numerical")
    assert not m.stable_windows(C.logistic(), "r", period=5, between=(3, 4), budget=50).complete


@pytest.mark.parametrize(
    ("f", "parameter", "options", "error"),
    [
        (C.logistic(), "a", {}, m.InputError),
        (C.logistic(), "r", {"between": (3, 3)}, m.InputError),
        (C.logistic(), "r", {"period": 0}, m.InputError),
        (C.logistic(), "r", {"period": 10**6}, m.LimitError),
        (C.bimodal(), "l", {"between": (1, 2)}, m.InputError),
        (m.Map("a/x mod 1", params={"a": 1}), "a", {}, m.NotApplicableError),
    ],
)
def test_bad_requests(f, parameter, options, error):
    with pytest.raises(error):
        m.stable_windows(f, parameter, **{"period": 2, "between": (3, 4)} | options)


@pytest.mark.slow
def test_the_logistic_map_has_170_windows_of_period_12():
    found = windows(C.logistic(), "r", 12, (3, 4))
    assert len({each.word for each in found}) == len(found) == 170
    assert sum(each.kinds[0] == "halving" for each in found) == 5
    assert all(each.lower < each.superstable < each.upper for each in found)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("definition", "domain", "between", "period", "wanted"),
    [
        ("x^2 + a", None, (-2, 1), 1, [-3 / 4, 1 / 4]),
        ("1 - a*x^2", (-1, 1), (0, 2), 2, [3 / 4, 5 / 4]),  # Its image touches the domain's end.
        ("x*exp(a*(1 - x))", (0, None), ("0.1", 3), 1, [0.1, 2]),
        ("a*sin(pi*x)", (0, 1), (0, "0.6"), 1, [0, 1 / math.pi, 1 / math.pi, 0.6]),
        ("-a*x*log(x)", (0, 1), ("0.5", "2.5"), 1, [0.5, 2]),  # The multiplier is 1 - a.
        ("a*x - x^3", None, (0, 3), 1, [0, 1, 1, 2, 1, 2]),
        ({"x < 0": "x/2 + a", "else": "a - sqrt(x)"}, None, (-1, 1), 3, [3 / 112, 1 / 9]),
        ({"x < 0": "a - x^2", "else": "a - 2*x^2"}, (-9, 9), (-1, 1), 1, [-1 / 4, 3 / 8]),
        ("x + a - sin(2*pi*x)/8 mod 1", None, (0, 1), 1, [0, 1 / 8, 7 / 8, 1]),
        ("x + a - sin(x)/2 mod 2*pi", None, (-1, 1), 1, [-1 / 2, 1 / 2]),
    ],
)
def test_other_kinds_of_map(definition, domain, between, period, wanted):
    f = m.Map(definition, domain=domain, params={"a": "1/2"})
    assert ends(windows(f, "a", period, between)) == pytest.approx(wanted, abs=1e-15)


def random_family(seed):
    """A map with the parameter a, and a range for it. Most have coexisting attractors."""
    chance = random.Random(seed)
    b, c, d = (f"({chance.randint(lo, hi)}/101)" for lo, hi in ((10, 95), (-30, 30), (120, 330)))
    definition, domain, between = [
        (f"a*x - x^3 + {c}/4", (-3, 3), (1, 3)),
        (f"x + a + {d}/10*sin(2*pi*x) + {c}/4*cos(4*pi*x) mod 1", None, (0, 1)),
        ({"x < 0": f"{b}*x + a + {c}*x^2", "else": f"a - {d}*x + x^2/3"}, (-2, 2), (-1, 1)),
        ({"x <= 0": f"{b}*x + a", "else": f"{c}*x + a - 1 + x^2/5"}, (-2, 2), (0, 1)),
        (f"exp(-3*{d}*x^2) + a", None, (-1, 1)),
        ({"x < 0": f"{b}*x + 1", "0 <= x < 1": "1 - a*x", "else": f"{c}*x - {d}"}, None, (0, 9)),
        (f"{b}*x + a + {c}*x^2 mod 1", None, (0, 1)),
        (f"a*abs(x - {c}) + {b}*x^2 - 1", (-3, 3), (-1, 2)),
    ][seed % 8]
    f = m.Map(definition, domain=domain, params={"a": 1})
    return f, between, chance.randint(1, 4), chance


def check_against_cycles(seed):
    """At each parameter tried, as many windows hold it as `cycles` finds stable cycles."""
    f, (low, high), period, chance = random_family(seed)
    found = windows(f, "a", period, (low, high))
    tried = [chance.uniform(low, high) for _ in range(6)]
    for each in chance.sample(list(found), min(len(found), 3)):
        tried += [float(each.lower + t * each.width) for t in (-0.001, 0.001, 0.999, 1.001)]
    region = m.region(f, {"a": (low, high)}, period=period, tolerance=1e-3, budget=50_000)
    for a in (a for a in tried if low < a < high):
        stable = sum(bool(cycle.stable) for cycle in m.cycles(f.with_params(a=a), period=period))
        assert sum(a in each for each in found) == stable, a
        assert region.at(a=a) in (None, stable > 0), a


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_random_maps_against_their_cycles(seed):
    check_against_cycles(seed)


@pytest.mark.slow
@pytest.mark.parametrize("k", ["0.9", "1"])
def test_a_tongue_has_certified_edges(k):
    f = C.arnold(k=k)
    tongue = m.window(f, "omega", rotation="2/5", digits=30)
    (found,) = windows(f, "omega", 5, ("0.35", "0.45"), digits=30)
    assert (tongue.evidence, tongue.error < 1e-30) == ("certified", True)
    assert abs(tongue.lower - found.lower) + abs(tongue.upper - found.upper) <= 2 * tongue.error
