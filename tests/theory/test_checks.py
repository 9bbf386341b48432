import math

import pytest
import sympy

from theory.checks import converges, evaluate

EPS = [1e-2, 1e-3, 1e-4, 1e-5]


@pytest.mark.parametrize(
    ("remainder", "order", "options", "verdict"),
    [
        (lambda e: 50 * e + 300 * e**1.5, 1, {}, "holds"),
        (lambda e: 1e-3 * e**0.5, 1, {}, "refuted"),
        (lambda e: 1e-3 + e, 1, {}, "refuted"),
        (lambda e: 0.5, 0.1, {}, "refuted"),
        (lambda e: 0.5, 0, {}, "refuted"),
        (lambda e: e**2, 1, {}, "holds"),
        (lambda e: e**2, 1, {"sharp": True}, "refuted"),
        (lambda e: e**0.75, 1, {"step": 0.25}, "refuted"),
        (lambda e: 3 / math.log(e), lambda e: -1 / math.log(e), {}, "holds"),
        (lambda e: e - 1.1e-5, 1, {}, "undecided"),
        (lambda e: e + 1e-5, 1, {"error": 1e-5}, "holds"),
        (lambda e: e, 1, {"error": 1e-3}, "undecided"),
        (lambda e: math.nan, 1, {}, "refuted"),
    ],
)
def test_a_remainder_is_judged_by_its_order(remainder, order, options, verdict):
    assert converges(EPS, [remainder(e) for e in EPS], order, **options).verdict == verdict


def test_a_formula_that_is_not_real_is_nan():
    x = sympy.Symbol("x")
    assert evaluate(sympy.sqrt(x), x=4, y=1) == 2
    assert math.isnan(evaluate(sympy.sqrt(x), x=-4))
    assert math.isnan(evaluate(1 / x, x=0))
