"""Statements that hold or fail only just, which cells of floats cannot decide."""

from fractions import Fraction as F

import pytest

import maps1d as m
from maps1d.claims import throughout

LOGISTIC, P = m.catalog.logistic(), m.catalog.bimodal(l="1/2", r="1/3")  # LLR on (1/7, 3/10].
NEVER = {"attracts": False}


def family(formula, **options):
    return m.Map(formula, params={"a": 1}, **options)


def punctured(offset):
    """Its fixed point is lost only where the offset is 0."""
    return family({"x < 0": f"x/2 + {offset}", "x > 0": f"x/2 + {offset}", "else": "1"})


def lone(offset):
    """It has an attracting fixed point only where the offset is 0."""
    return family({"x < 0": "1 - 2*x", "x > 0": "2*x + 1", "else": f"x/2 + {offset}"})


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("f", "box", "options", "point"),
    [
        (LOGISTIC, {"r": (2, 3)}, {"period": 1}, [3]),
        (P, {"lam": ("1/7", "0.2")}, {"word": "LLR"}, [F(1, 7)]),
        (P, {"lam": ("0.3", "0.4")}, {"rotation": "1/3"} | NEVER, [F(3, 10)]),
        (punctured("a - 1/3"), {"a": (0, 1)}, {"period": 1}, [F(1, 3)]),
        slow(LOGISTIC, {"r": ("0.3", "2.5")}, {"period": 1}, [1]),
        slow(
            m.Map("(a + b)*x", domain=(-1, 1), params={"a": 0, "b": 0}),
            {"a": (0, "1/3"), "b": (0, "2/3")},
            {"period": 1, "budget": 9999},
            [F(1, 3), F(2, 3)],
        ),
        slow(
            family("x/2 + (a - 1/3)/(a - 1/3)", domain=(-5, 5)),
            {"a": (0, 1)},
            {"period": 1},
            [F(1, 3)],
        ),
        slow(
            family("x^2 + 1/4 + (a - 1/7)^2 - 1e-24"),
            {"a": (0, 1)},
            {"period": 1} | NEVER,
            [F(1, 7)],
        ),
    ],
)
def test_a_counterexample_at_a_single_point(f, box, options, point):
    outcome = throughout(f, box, **options)
    assert outcome.verdict == "refuted"
    assert list(outcome.counterexample.values()) == point


@pytest.mark.slow
def test_a_counterexample_in_a_window_that_floats_miss():
    f = family("x^2 + 1/4 + (a - sqrt(1/7))^2 - 1e-24")
    a = throughout(f, {"a": (0, 1)}, period=1, attracts=False).counterexample["a"]
    assert (a - F(1, 10**12)) ** 2 < F(1, 7) < (a + F(1, 10**12)) ** 2


@pytest.mark.parametrize(
    ("f", "box", "options"),
    [
        (family({"x < 0": "x/2 + a", "else": "x/3 + a"}), {"a": (-1, 2)}, {"period": 1}),
        (P, {"lam": ("0.2", "0.3")}, {"word": "LLR"}),
        slow(P, {"lam": ("0.2", "0.3")}, {"rotation": "1/3"}),
        slow(P, {"lam": ("0.1", "1/7")}, {"word": "LLR"} | NEVER),
    ],
)
def test_exact_windows_prove_a_statement_to_their_ends(f, box, options):
    assert throughout(f, box, **options).verdict == "holds"


@pytest.mark.parametrize(("f", "attracts"), [(punctured, True), (lone, False)])
def test_a_statement_that_fails_at_one_irrational_point_is_not_proved(f, attracts):
    outcome = throughout(f("a^2 - 1/3"), {"a": (0, 1)}, period=1, attracts=attracts)
    assert outcome.verdict == "undecided"
    assert "a = 0.57735" in outcome.detail and "no budget helps" in outcome.detail


def test_a_spent_budget_is_named():
    assert (
        "budget ran out" in throughout(LOGISTIC, {"r": ("3.1", "3.4")}, period=2, budget=5).detail
    )
