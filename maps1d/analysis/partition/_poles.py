"""What a piece's formula does beside an end at which it is undefined."""

from flint import arb, fmpq

from maps1d.analysis.partition._ratios import factored, product
from maps1d.analysis.partition._tails import Tail
from maps1d.core._numbers import INFINITY, ends, is_finite, power_of_two, to_fmpq
from maps1d.core._precision import working_bits
from maps1d.core._types import Ball, Real
from maps1d.formulas._arithmetic import BALLS
from maps1d.formulas._calculus import derivative
from maps1d.formulas._constants import value_at
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import Formula


def is_singular(formula: Formula, variable: str, end: Real) -> bool:
    """Whether a formula has no finite value at the end of its piece."""
    return not is_finite(value_at(formula, variable, end))


def beside(end: Real, other: Real, halvings: int) -> fmpq:
    """A simple rational near one end of an interval, by about 2^-halvings of its width."""
    step = power_of_two(arb(other) - end) / 2 ** (halvings + 1)
    return (ends(end)[0] / step).floor() * step + (2 * step if other > end else -step)


def pole_edge(formula: Formula, variable: str, end: Real, other: Real, size: Real) -> fmpq | None:
    """A point between which and `end` the formula is proved larger than `size`, if there is one."""
    factors = [
        (evaluator(base, [variable], BALLS), arb(to_fmpq(power)))
        for base, power in factored(formula).items()
    ]
    for halvings in range(3, min(working_bits() - 32, 4000), 3):
        edge = beside(end, other, halvings)
        box, least = arb(end).union(arb(edge)), arb(1)
        for base, power in factors:
            least *= (base(box).abs_lower() if power > 0 else base(box).abs_upper()) ** power
        if least > size:
            return edge
    return None


def removable_values(formula: Formula, variable: str, end: Real, edge: Real) -> Ball:
    """The values between `end` and `edge`, by Cauchy's mean value theorem if it is 0/0 at `end`.

    Otherwise NaN.
    """
    factors, box = factored(formula), arb(end).union(arb(edge))
    parts = [product({b: way * e for b, e in factors.items() if way * e > 0}) for way in (1, -1)]
    for _ in range(4):
        if not all(value_at(part, variable, end) == 0 for part in parts):
            break
        parts = [derivative(part, variable) for part in parts]
    top, bottom = (value_at(part, variable, box) for part in parts)
    return top / bottom


def range_beside(formula: Formula, variable: str, end: Real, edge: Real) -> tuple[Ball, Ball]:
    """Bounds, perhaps infinite, on the values between a singular `end` and `edge`."""
    ball = removable_values(formula, variable, end, edge)
    if ball.is_finite():
        return ball.lower(), ball.upper()
    if isinstance(end, fmpq) and isinstance(edge, fmpq):
        return Tail(end, edge - end, inwards=True).growth(formula).reach
    return -INFINITY, INFINITY
