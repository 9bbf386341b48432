"""The values and signs of formulas without names, exactly wherever that can be proved."""

import math

from flint import arb, fmpq

from maps1d.core._numbers import order, simplest_in, to_fmpq, to_fraction
from maps1d.core._precision import working_bits, working_precision
from maps1d.core._types import Real
from maps1d.formulas._arithmetic import BALLS, RATIONALS, STRICT, Inexact
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import Formula, apply, number, postorder

_MAX_SEPARATION = 2**17
"""The most bits spent on showing that an expression in radicals is zero."""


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
    value = rational_value(constant)
    if value is not None:
        return value
    ball = evaluator(constant, (), BALLS)()
    guess = simplest_in(ball) if ball.rad() < 1e-15 else None
    if guess is None or not ball.rad() * guess.q**2 < 2.0**-32:
        return ball
    return guess if ball.is_exact() or _is_zero(apply("sub", constant, as_number(guess))) else ball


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
