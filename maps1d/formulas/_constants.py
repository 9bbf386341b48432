"""The values and signs of formulas without names, exactly wherever that can be proved."""

import math
from collections.abc import Callable
from functools import lru_cache

from flint import arb, fmpq

from maps1d.core._errors import LimitError
from maps1d.core._numbers import is_finite, order, simplest_in, to_fmpq, to_fraction
from maps1d.core._precision import working_bits, working_precision
from maps1d.core._types import Real
from maps1d.formulas._arithmetic import BALLS, RATIONALS, REALS, STRICT, Inexact
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import Formula, apply, number, postorder, substitute

_MAX_SEPARATION = 2**17
"""The most bits spent on showing that an expression in radicals is zero."""


_MAX_NODES = 400
"""The largest formula that a ball is followed by."""


class _Known(arb):  # type: ignore[misc]
    """A ball that remembers the constant which it encloses, so that a tie with it can be decided."""

    constant: Callable[[], Formula]


def _known(ball: arb, constant: Callable[[], Formula]) -> arb:
    known = _Known(ball)
    known.constant = constant
    return known


def exact_form(value: Real) -> Formula | None:
    """The formula of a rational, or of a ball that came from `real_value`."""
    if isinstance(value, fmpq):
        return as_number(value)
    try:
        return value.constant() if isinstance(value, _Known) else None
    except LimitError:
        return None


def value_at(formula: Formula, variable: str, x: Real) -> Real:
    """A formula's value at a point, as exactly as the point is known."""
    if isinstance(x, fmpq) and x.height_bits() < 4096:
        value = _function(formula, variable, working_bits())(x)
        if isinstance(value, fmpq):
            return value
        if value.is_finite() and _suspect(value) is None:
            return _known(value, lambda: substitute(formula, {variable: as_number(x)}))
    point = exact_form(x)
    if point is None or len(postorder([point])) > _MAX_NODES:
        return evaluator(formula, [variable], BALLS)(x)
    try:
        return real_value(substitute(formula, {variable: point}))
    except LimitError:
        return evaluator(formula, [variable], BALLS)(arb(x))


@lru_cache(maxsize=256)
def _function(formula: Formula, variable: str, bits: int) -> Callable[[Real], Real]:
    return evaluator(formula, [variable], REALS)


def compare(a: Real, b: Real) -> int | None:
    """The sign of a - b, or None if they overlap and are not known exactly enough to tell."""
    sign = 0 if a is b and is_finite(a) else order(a, b)
    if sign is None and (first := exact_form(a)) and (second := exact_form(b)):
        return sign_of(apply("sub", first, second))
    return sign


def as_number(value: fmpq) -> Formula:
    """The formula of a FLINT rational."""
    return number(to_fraction(value))


def rational_value(constant: Formula) -> fmpq | None:
    """The value of a constant, if plain arithmetic shows it to be rational."""
    if constant.op == "number":
        return to_fmpq(constant.data)
    value = evaluator(constant, (), RATIONALS)()
    return None if isinstance(value, Inexact) else value


def real_value(constant: Formula) -> Real:
    """The value of a constant: a rational if it is shown to be one, and otherwise a ball.

    A ball that holds a suspiciously simple rational, as that of `sin(pi)` does, is looked into.
    """
    return to_fmpq(constant.data) if constant.op == "number" else _value(constant, working_bits())


@lru_cache(maxsize=1024)
def _value(constant: Formula, bits: int) -> Real:
    value = rational_value(constant)
    if value is not None:
        return value
    ball = _known(evaluator(constant, (), BALLS)(), lambda: constant)
    guess = _suspect(ball)
    if guess is None:
        return ball
    return guess if ball.is_exact() or _is_zero(apply("sub", constant, as_number(guess))) else ball


def _suspect(ball: arb) -> fmpq | None:
    """A rational in a ball that is far too simple to be there by chance."""
    guess = simplest_in(ball) if ball.rad() < 1e-15 else None
    return guess if guess is not None and ball.rad() * guess.q**2 < 2.0**-32 else None


def sign_of(constant: Formula) -> int | None:
    """The sign of a constant, or None if it is undefined or cannot be told from zero."""
    sign = order(real_value(constant), 0)
    if sign is None:
        with working_precision(8 * working_bits()):
            return order(real_value(constant), 0)
    return sign


def _is_zero(constant: Formula) -> bool:
    """Whether a constant is proved to be zero: by its size if it is in radicals, or else by sympy."""
    bits = _separation(constant)
    if bits <= _MAX_SEPARATION:
        for precision in (2 * bits + 128, 8 * bits + 1024):
            with working_precision(int(precision)):
                ball = evaluator(constant, (), STRICT)()
                if abs(ball) < arb(2) ** -int(bits + 1):
                    return True
                if not ball.contains(0):
                    return False
    with working_precision(2 * working_bits() + 512):
        if not evaluator(constant, (), BALLS)().contains(0):
            return False
    from maps1d.formulas._symbolic import proved_rational

    return bool(proved_rational(constant) == 0)


def _separation(constant: Formula) -> float:
    """A number of bits b such that the constant is 0 or at least 2^-b in size; inf if none is known.

    Each node is a quotient of algebraic integers whose conjugates are at most 2^u and 2^l, and then
    b = (degree - 1) u + l (Burnikel, Funke, Mehlhorn, Schirra and Schmitt 2001).
    """
    sizes: dict[Formula, tuple[int, int]] = {}
    degree = 1
    for node in postorder([constant]):
        parts = [sizes[arg] for arg in node.args]
        (u, l), (v, m) = (parts[0], parts[-1]) if parts else ((0, 0), (0, 0))
        if node.op == "number":
            sizes[node] = node.data.numerator.bit_length(), node.data.denominator.bit_length()
        elif node.op in ("add", "sub"):
            sizes[node] = max(u + m, v + l) + 1, l + m
        elif node.op in ("mul", "div"):
            sizes[node] = (u + v, l + m) if node.op == "mul" else (u + m, l + v)
        elif node.op in ("neg", "abs", "min", "max"):
            sizes[node] = max(u, v), max(l, m)
        elif node.op == "sqrt" or (node.op == "pow" and node.args[1].op == "number"):
            p, q = (1, 2) if node.op == "sqrt" else node.args[1].data.as_integer_ratio()
            root = -(-(u + (q - 1) * l) // q)
            sizes[node] = (p * root, p * l) if p > 0 else (-p * l, -p * root)
            degree *= q
        else:
            return math.inf
        if degree * max(sizes[node]) > _MAX_SEPARATION:
            return math.inf
    u, l = sizes[constant]
    return (degree - 1) * u + l
