import math
from fractions import Fraction as F

import mpmath
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import maps1d as m
from maps1d import strategies as ms
from maps1d.analysis.partition._words import alphabet, rotation_word

P = m.catalog.bimodal(l="1/2", r="1/3")


@pytest.mark.parametrize(
    ("word", "lower", "upper"),
    [
        ("LR", "1/3", "3/4"),
        ("L^2 R", "1/7", "3/10"),
        ("RLLL", "1/15", "3/22"),
        ("LRR", "7/9", "12/13"),
        ("0111", "25/27", "39/40"),
    ],
)
def test_reference_windows(word, lower, upper):
    assert m.window(P, "lam", word=word) == m.Window(F(lower), F(upper), False, True)


@given(ms.bimodal_maps(), ms.rotations(), st.data())
def test_renormalisation_agrees_with_the_word(f, rotation, data):
    found = m.window(f, "lam", rotation=rotation)
    assert found == m.window(f, "lam", word=rotation_word(rotation))
    for values, same in ((ms.inside(found) | ms.on_end(found), True), (ms.outside(found), False)):
        assert (m.rotation_number(f.with_params(lam=data.draw(values))).value == rotation) == same


@given(ms.piecewise_linear_maps(), st.data())
def test_the_cycle_exists_just_in_the_window(f, data):
    for word in data.draw(
        st.lists(ms.words(letters=alphabet(len(f._form.branches)), max_length=5), min_size=8)
    ):
        found = m.window(f, "mu", word=word)
        values = (
            ms.inside(found) | ms.on_end(found) | ms.outside(found) if found else ms.slopes(-3, 3)
        )
        for mu in data.draw(st.lists(values, min_size=4, max_size=4)):
            assert bool(m.cycles(f.with_params(mu=mu), word=word)) == (
                found is not None and mu in found
            )


def test_empty_unbounded_and_moving_borders():
    assert m.window(P, "lam", word="LLRR") is None
    assert m.window(P, "lam", rotation=0) == m.Window(-math.inf, 0, False, True)
    f = m.Map({"x < d": "x/2 + 1", "x >= d": "x/2 - 1"}, params={"d": 0})
    assert m.window(f, "d", word="LR") == m.Window(F(-2, 3), F(2, 3), False, True)
    assert m.window(f, "d", rotation="1/2") == m.window(f, "d", word="LR")
    g = m.Map("x/2 + b mod 1", params={"b": "3/4"})
    assert m.window(g, "b", rotation="1/2") == m.Window(F(2, 3), F(5, 6), True, False)


def test_slopes_that_multiply_to_one():
    rigid = m.Map({"x < 0": "x + a", "x >= 0": "x + a - 1"}, params={"a": 0})
    assert m.window(rigid, "a", rotation="2/5") == m.Window(F(2, 5), F(2, 5), True, True)
    mirror = m.Map("a - x", domain=(0, 1), params={"a": 1})
    assert m.window(mirror, "a", word="LL") == m.Window(0, 2, False, False)


def test_period_ten_thousand():
    f = m.catalog.bimodal()
    found = m.window(f, "lam", rotation="3819/10000")
    assert m.rotation_number(f.with_params(lam=found.upper)).value == F(3819, 10000)
    assert m.rotation_number(f.with_params(lam=found.upper + found.width / 9)).value > F(
        3819, 10000
    )
    assert len(repr(found)) < 100


def test_symbols():
    l, r = sympy.symbols("l r")
    found = m.window(m.catalog.bimodal(l=l, r=r), "lam", word="LLRLR")
    assert (found.evidence, found.assumptions) == ("proved", ("0 < l < 1", "0 < r < 1"))
    at = {l: sympy.Rational(1, 2), r: sympy.Rational(1, 3)}
    assert (found.lower.subs(at), found.upper.subs(at)) == (F(13, 43), F(21, 64))
    skew = m.catalog.skew_tent(l=l, r=r)
    assert m.window(skew, "mu", word="LR", assume={r: (None, -1)}).upper == sympy.oo
    with pytest.raises(m.UndecidedError, match="assume"):
        m.window(skew, "mu", word="LR", assume={r: (-3, 3)})


def test_irrational_slopes():
    found = m.window(m.catalog.bimodal(l="1/sqrt(2)", r="1/pi"), "lam", word="LR", digits=200)
    with mpmath.workdps(400):
        assert abs(found.lower - (mpmath.sqrt(2) - 1)) <= found.error < 1e-200
    assert found.evidence == "certified"


@pytest.mark.parametrize(
    ("parameter", "options", "message"),
    [
        ("l", {"word": "LRLR"}, "repeats"), ("lam", {"word": "LXR"}, "letters"), ("lam", {}, "either"),
        ("lam", {"word": "LRLR"}, "repeats"), ("lam", {"rotation": "3/2"}, "share"),
        ("lam", {"rotation": 0.4}, "exact fraction"), ("lam", {"word": "L^999999999"}, "too long"),
        ("lam", {"rotation": "1e-12"}, "too large"), ("nu", {"word": "L"}, "unknown parameter"),
    ],
)  # fmt: skip
def test_refusals(parameter, options, message):
    with pytest.raises(m.Maps1dError, match=message):
        m.window(P, parameter, **options)


@pytest.mark.parametrize(
    "text", ["min(t - x/2, t + x/2)", "max(t - x/2, t + x/2)", "t - abs(x)/2", "t + abs(-x)/3"]
)
@pytest.mark.parametrize("word", "LR")
def test_a_corner_has_one_owner_for_windows_and_cycles(text, word):
    f = m.Map(text, params={"t": 0})
    assert (0 in m.window(f, "t", word=word)) == bool(m.cycles(f, word=word)) == (word == "L")


def test_membership_of_an_irrational_number_is_exact():
    assert "1/3 + sqrt(2)*1e-30" in m.window(P, "lam", word="LR")
    assert "3/4 + sqrt(2)*1e-30" not in m.window(P, "lam", word="LR")


def test_a_symbolic_slope_must_be_defined_throughout():
    a = sympy.Symbol("a")
    f = m.Map(
        {"x < 0": "(a^2 - 1/4)/(a - 1/2)/2*x + t", "else": "x/2 + t - 1"}, params={"a": a, "t": 0}
    )
    with pytest.raises(m.UndecidedError, match="defined"):
        m.window(f, "t", word="LR")
    assert m.window(f, "t", word="LR", assume={a: (0, "1/2")}).evidence == "proved"
