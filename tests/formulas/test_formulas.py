import math
import pickle
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import maps1d as m
from maps1d.formulas._parser import FUNCTIONS, parse


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -9), ("2^x^2", 512), ("x**-1", F(1, 3)), ("1/x*6", 2), ("5 − x", 2), ("x²", 9),
        ("0.1*x", F(3, 10)), ("1e-2 + .5 + 2.", F(251, 100)), ("x + 1/2 mod 2", F(3, 2)),
        ("1 + x % 2", 2), ("mod(-1, x)", 2), ("if(1 < x <= 3, 5, 7)", 5), ("x - (x > 0)", 2),
        ("sign(x - 3) + heav(x - 3)", 1), ("min(x, 5, 2) + max(x, 1)", 5), ("ceil(x/2)", 2),
        ("if(x == 3, 1, 1/(x - 3))", 1), ("sqrt(x/12)", F(1, 2)), ("(9*x)^(2/3)", 9),
    ],
)  # fmt: skip
def test_meaning(text, value):
    f = m.Map(text, domain=(-9, 9))
    assert f(3) == value
    assert isinstance(f(3), F)
    assert f(3.0) == pytest.approx(value)
    assert f(np.array([3.0]))[0] == pytest.approx(value)


@pytest.mark.parametrize(
    "name", ["lambda", "is", "E", "I", "N", "S", "beta", "gamma", "λ", "pi", "self"]
)
def test_any_name_is_a_parameter(name):
    f = m.Map(f"{name}*x", params={name: 2})
    assert f(3) == 6
    assert f.with_params(**{name: 5})(3) == 15


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2x", r"2\*x"), ("x(1 - x)", r"x\*\("), ("9**9**9**9", "exponent"), ("1e99999999", "exponent"),
        ("(9^9999)^9999", "bits"), ('__import__("os")', "unknown function"), ("x.real", "expected"),
        ("(" * 10_000 + "x" + ")" * 10_000, "nested"), ("-" * 10_000 + "x", "nested"),
        ("x+" * 30_000 + "x", "characters"), ("", "expected"), ("x/0", "zero"), ("sine(x)", "sin"),
        ("a*x", "'a'"), ("min(x)", "argument"),
    ],
    ids=lambda value: value[:12],
)  # fmt: skip
def test_refusals(text, message):
    with pytest.raises(m.Maps1dError, match=message):
        m.Map(text)


def test_a_long_flat_formula_needs_no_recursion():
    f = pickle.loads(pickle.dumps(m.Map("+".join(["x"] * 5000))))
    assert (f(1), f.derivative(1)) == (5000, 5000)


TOKENS = [*"x+-*/^(),<=.%19 ", "if(", "e", "pi", "mod", "and", "0", *(f"{f}(" for f in FUNCTIONS)]


@given(
    st.lists(
        st.lists(st.sampled_from(TOKENS), max_size=9).map("".join) | st.text(max_size=5),
        max_size=20,
    )
)
def test_fuzzed_text_parses_back_or_raises_our_error(texts):
    for text in texts:
        try:
            formula = parse(text)
        except m.Maps1dError:
            continue
        assert parse(str(formula)) is formula


@pytest.mark.parametrize("name", [name for name, (count, _) in FUNCTIONS.items() if count == 1])
def test_every_function_agrees_across_arithmetics(name):
    f, x = m.Map(f"{name}(x/2)*x^x", domain=(0, 1)), sympy.Symbol("x")
    reference = f.expression.subs(x, sympy.Rational(3, 5)).evalf(60)
    assert f(0.6) == pytest.approx(float(reference), abs=1e-15)
    with mpmath.workdps(60):
        assert abs(m.orbit(f, "0.6", 1, digits=50)[1] - reference) < 1e-50
    assert f.derivative(0.6) == pytest.approx((f(0.6 + 1e-6) - f(0.6 - 1e-6)) / 2e-6, abs=1e-8)


def test_floats_round_as_in_the_users_own_loop():
    x = 0.3
    for _ in range(500):
        x = 3.9 * x * (1 - x)
    assert m.orbit(m.catalog.logistic(r=3.9), 0.3, 500)[-1] == x


def test_sympy_definitions():
    x, a = sympy.symbols("x a")
    f = m.Map(sympy.Piecewise((a * x / 3, x < 0), (sympy.sqrt(x), True)), params={"a": sympy.pi})
    assert (f(-3.0), f(4)) == (pytest.approx(-math.pi), 2)


@pytest.mark.parametrize(
    "text",
    ["0*log(x)", "0/x", "1/x - 1/x", "if(sqrt(x - 1) < 0, 0, 0)", "x/(exp(x) - 1)", "a*log(x)"],
)
def test_simplifying_keeps_a_formula_undefined_where_it_is(text):
    assert math.isnan(m.Map(text, params={"a": 0})(0))


@pytest.mark.parametrize(
    "text", ["a/(1 + x^2)", "a*sqrt(2 + abs(x))", "0*sin(x)/pi", "(exp(x) - exp(x))"]
)
def test_what_is_defined_everywhere_still_vanishes(text):
    assert m.cycles(m.Map(f"x/2 + {text}", params={"a": 0}), period=1)[0].evidence == "exact"
