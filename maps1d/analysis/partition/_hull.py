"""Bound the cycles of a map whose domain is unbounded."""

import math
import operator
from typing import Any, NamedTuple

from flint import arb, arb_poly, fmpq

from maps1d.analysis.partition._pieces import Piece, Span
from maps1d.core._numbers import is_finite
from maps1d.core._types import Real
from maps1d.formulas._arithmetic import BALLS
from maps1d.formulas._constants import real_value
from maps1d.formulas._formula import Formula, fold
from maps1d.maps._map import Map

_REACH = 64
"""How far, in units of the largest border, a tail is searched when nothing bounds it."""


class _Tail(NamedTuple):
    """How a polynomial behaves beyond `radius`, on one side."""

    radius: float
    outward: bool
    rising: bool
    growth: int | None
    """The sign of |f(x)| - |x|."""


def bounded(f: Map, pieces: list[Piece]) -> list[Piece]:
    """The pieces, cut to an interval that holds every cycle. Failing that, far tails are unresolved."""
    first, last = pieces[0], pieces[-1]
    if is_finite(first.span.lower) and is_finite(last.span.upper):
        return pieces
    radius = max([1.0, *(abs(float(e)) for p in pieces for e in p.span[:2] if is_finite(e))])
    hull = _hull(f, pieces, radius)
    low, high = (fmpq(math.ceil(abs(end)) + 1) for end in hull or [_REACH * radius] * 2)
    result = list(pieces)
    if not is_finite(first.span.lower):
        result[0] = first._replace(span=first.span._replace(lower=-low, includes_lower=True))
    if not is_finite(last.span.upper):
        result[-1] = last._replace(span=result[-1].span._replace(upper=high, includes_upper=True))
    if hull is None and not is_finite(first.span.lower):
        result.insert(0, Piece(None, Span(first.span.lower, -low, False, False), ()))
    if hull is None and not is_finite(last.span.upper):
        result.append(Piece(None, Span(high, last.span.upper, False, False), ()))
    return result


def _hull(f: Map, pieces: list[Piece], radius: float) -> tuple[float, float] | None:
    """Bounds on all cycles, by asking where a cycle's extreme points can have come from."""
    if any(piece.formula is None for piece in pieces):
        return None
    formulas = [f._form.bind(piece.formula) for piece in pieces if piece.formula]

    def reach(low: Real, high: Real) -> float:
        """A bound on |x| and |f(x)| for x in [low, high]."""
        sizes = [max(abs(float(low)), abs(float(high)))]
        for formula, piece in zip(formulas, pieces, strict=True):
            part = arb(piece.span.lower).max(arb(low)).union(arb(piece.span.upper).min(arb(high)))
            sizes.append(float(f._form.function(formula, BALLS)(part).abs_upper()))
        return max(sizes) if all(map(math.isfinite, sizes)) else math.inf

    whole = [f._form.function(formula, BALLS)(arb(0, math.inf)) for formula in formulas]
    if all(ball.is_finite() for ball in whole):
        size = max(radius, *(float(ball.abs_upper()) for ball in whole))
        return -size, size
    left, right = (
        _Tail(radius, True, True, None) if is_finite(end) else _tail(formula, side)
        for formula, end, side in [
            (formulas[0], pieces[0].span.lower, -1),
            (formulas[-1], pieces[-1].span.upper, 1),
        ]
    )
    if left is None or right is None:
        return None
    radius = max(radius, left.radius, right.radius)
    if (left.outward and right.outward) or left.growth == right.growth == 1:
        return -radius, radius
    size = reach(-radius, radius)
    if not math.isfinite(size):
        return None
    if left.growth == right.growth == -1:
        return -size, size
    # No cycle enters a tail that is mapped outwards, and one that rises throws nothing across.
    if left.outward or right.outward:
        return -(radius if left.outward else size), radius if right.outward else size
    far = reach(-size, size)
    return (-far, far) if (left.rising or right.rising) and math.isfinite(far) else None


def _tail(formula: Formula, side: int) -> _Tail | None:
    polynomial = _polynomial(formula)
    if polynomial is None:
        return None
    x = arb_poly([0, 1])
    radius, signs = 0.0, []
    for p in (polynomial - x, polynomial + x, polynomial.derivative()):
        *rest, lead = p.coeffs() or [arb(0)]
        if lead.contains(0) and (rest or not lead.is_zero()):
            return None
        signs.append(((lead > 0) - (lead < 0)) * side ** len(rest))
        radius = max([radius, *(2 + 1.01 * float((c / lead).abs_upper()) for c in rest)])  # Cauchy
    if signs[0] == 0 or not math.isfinite(radius):
        return None
    return _Tail(radius, signs[0] == side, signs[2] >= 0, signs[0] * signs[1])


def _polynomial(formula: Formula) -> Any:
    """The formula as a polynomial with ball coefficients, or None."""

    def visit(node: Formula, args: list[Any]) -> Any:
        if not node.names:
            return arb_poly([arb(real_value(node))])
        if node.op == "name":
            return arb_poly([0, 1])
        if any(arg is None or arg.degree() > 256 for arg in args):
            return None
        if node.op in ("add", "sub", "mul", "neg"):
            return getattr(operator, node.op)(*args)
        last = node.args[-1]
        if node.op == "div" and not last.names:
            return args[0] * (1 / args[1][0])
        whole_power = node.op == "pow" and last.op == "number" and last.data.denominator == 1
        return args[0] ** int(last.data) if whole_power and 0 <= last.data <= 64 else None

    return fold(formula, visit)
