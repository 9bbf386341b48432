import pytest
from flint import arb, fmpq

from maps1d.core._precision import working_precision
from maps1d.formulas._arithmetic import REALS, STRICT
from maps1d.formulas._constants import sign_of
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._parser import parse


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        ("sqrt(2) + sqrt(3) - sqrt(5 + 2*sqrt(6))", 0),
        ("((1 + sqrt(5))/2)^40 - 102334155*(1 + sqrt(5))/2 - 63245986", 0),
        ("(2^(1/3) - 1)^(1/3) - (1/9)^(1/3) + (2/9)^(1/3) - (4/9)^(1/3)", 0),
        ("sqrt(10^80 + 1) - 10^40", 1),
        ("sqrt(2)*sqrt(3) - sqrt(6) - 1e-200", -1),
        ("sin(3*pi)", 0),
        ("exp(1e-100) - 1", 1),
        ("0/sin(pi)", None),
        ("sqrt(-1)", None),
    ],
)
def test_signs(text, sign):
    with working_precision(128):
        assert sign_of(parse(text)) == sign


@pytest.mark.parametrize("arithmetic", [STRICT, REALS])
@pytest.mark.parametrize(
    "text", ["sqrt(x)", "x^1.5", "sin(log(x))", "0*log(x)", "(1/x)^0", "min(1, 1/x)", "asin(1 + x)"]
)
def test_a_strict_ball_is_finite_only_where_all_of_it_is_defined(arithmetic, text):
    assert not evaluator(parse(text), ["x"], arithmetic)(arb(0, 1e-9)).is_finite()


def test_reals_stay_rational_where_they_can():
    f = evaluator(parse("if(x < 1, 1/3, sqrt(x))"), ["x"], REALS)
    assert (f(arb(0, 0.5)), f(fmpq(9, 4))) == (fmpq(1, 3), fmpq(3, 2))
    assert (f(fmpq(2)) ** 2).contains(2)
