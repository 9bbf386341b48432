"""Write a formula in the few operations that `_balls` has.

Each function becomes a Taylor polynomial in a reduced argument, and a `remainder` that is defined only
where the polynomial is good to 2^-108. A switch becomes `choose`, which is undefined at a tie.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache
from itertools import count
from math import factorial, prod

from maps1d.formulas._codegen import is_small_integer
from maps1d.formulas._formula import ONE, PI, ZERO, Formula, apply, fold, number

_LOG_2 = apply("log", 2)


def _op(op: str, *args: Formula) -> Formula:
    return Formula(op, args)


@cache
def _coefficients(term: Callable[[int], Fraction], reach: Fraction) -> list[Fraction]:
    """The coefficients before the first term that is under 2^-109, and at least twice the next.

    In each series here the ratio of terms stays under 1/2 from there on, so the rest is under 2^-108.
    """
    sizes = ((k, abs(term(k)) * reach**k, abs(term(k + 1)) * reach ** (k + 1)) for k in count())
    length = next(k for k, size, after in sizes if 2 * after <= size < Fraction(1, 2**109))
    return [term(k) for k in range(length)]


def _series(term: Callable[[int], Fraction]) -> Callable[[Formula, str], Formula]:
    """(z, reach) -> the sum of term(k) z^k, for |z| < reach."""

    def summed(z: Formula, reach: str) -> Formula:
        *lower, last = _coefficients(term, Fraction(reach))
        total = number(last)
        for coefficient in reversed(lower):
            total = total * z + coefficient
        return total + _op("remainder", z * (1 / Fraction(reach)))

    return summed


_EXP = _series(lambda k: Fraction(1, factorial(k)))
_SIN = _series(lambda k: Fraction((-1) ** k, factorial(2 * k + 1)))
_ATANH = _series(lambda k: Fraction(1, 2 * k + 1))
_ERF = _series(lambda k: Fraction(2**k, prod(range(1, 2 * k + 2, 2))))


def _exp(x: Formula) -> Formula:
    k = _op("nearest", x * (1 / _LOG_2))
    return _EXP(x - k * _LOG_2, "0.35") * _op("two_to", k)


def _log(x: Formula) -> Formula:
    if not x.names:
        return _op("log", x)
    k = _op("exponent", x)
    s = (x - _op("two_to", k)) / (x + _op("two_to", k))
    return 2 * s * _ATANH(s * s, "0.03") + k * _LOG_2


def _sin(x: Formula) -> Formula:
    """With x = r + k pi, the sign (-1)^k is 1 - 2 (k - 2j)^2 for a nearest whole j to k/2."""
    k = _op("nearest", x * (1 / PI))
    r, odd = x - k * PI, k - 2 * _op("nearest", k * Fraction(1, 2))
    return r * _SIN(r * r, "2.5") * (1 - 2 * odd * odd)


def _atan(x: Formula) -> Formula:
    for _ in range(3):  # Each halves the angle.
        x = x / (1 + _op("sqrt", 1 + x * x))
    return 8 * x * _ATANH(-(x * x), "0.04")


def _asin(x: Formula) -> Formula:
    return 2 * _atan(x / (1 + _op("sqrt", (1 - x) * (1 + x))))


def _erf(x: Formula) -> Formula:
    return 2 / apply("sqrt", PI) * _exp(-(x * x)) * x * _ERF(x * x, "36")


def _floor(x: Formula) -> Formula:
    k = _op("nearest", x)
    return _op("choose", x - k, k - 1, k) + _op("remainder", x - k)


def _power(x: Formula, n: int) -> Formula:
    result = x
    for bit in bin(abs(n))[3:]:
        result = result * result * (x if bit == "1" else ONE)
    return result if n > 0 else 1 / result


_RULES: dict[str, Callable[..., Formula]] = {
    "exp": _exp,
    "expm1": lambda x: _exp(x) - 1,
    "log": _log,
    "pow": lambda x, y: (
        _power(x, int(y.data)) if is_small_integer(y) else _exp(_op("mul", y, _log(x)))
    ),
    "sin": _sin,
    "cos": lambda x: _sin(x + PI / 2),
    "tan": lambda x: _sin(x) / _sin(x + PI / 2),
    "asin": _asin,
    "acos": lambda x: PI / 2 - _asin(x),
    "atan": _atan,
    "sinh": lambda x: (_exp(x) - 1 / _exp(x)) * Fraction(1, 2),
    "cosh": lambda x: (_exp(x) + 1 / _exp(x)) * Fraction(1, 2),
    "tanh": lambda x: 1 - 2 / (_exp(2 * x) + 1),
    "erf": _erf,
    "erfc": lambda x: 1 - _erf(x),
    "floor": _floor,
    "mod": lambda x, y: _op("sub", x, _op("mul", y, _floor(_op("div", x, y)))),
    "abs": lambda x: _op("choose", x, -x, x),
    "min": lambda x, y: _op("choose", _op("sub", x, y), x, y),
    "max": lambda x, y: _op("choose", _op("sub", x, y), y, x),
    "iflt": lambda u, v, a, b: _op("choose", _op("sub", u, v), a, b),
    "ifle": lambda u, v, a, b: _op("choose", _op("sub", u, v), a, b),
}


@lru_cache(maxsize=64)
def in_series(formula: Formula) -> Formula:
    """The same function, for balls. Parts without names are left as they are, for Arb.

    An operation that has no rule here becomes undefined, so that nothing is proved of it.
    """

    def visit(node: Formula, args: list[Formula]) -> Formula:
        if not node.names or not args:
            return node
        if node.op in ("add", "sub", "mul", "div", "neg", "sqrt"):
            return _op(node.op, *args)
        return _RULES[node.op](*args) if node.op in _RULES else _op("div", args[0], ZERO)

    return fold(formula, visit)
