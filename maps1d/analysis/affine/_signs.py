"""Prove the sign of a rational function of symbols that range over open intervals."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly_ctx

from maps1d.core._errors import InputError
from maps1d.core._numbers import to_fmpq
from maps1d.formulas._inputs import as_constant, as_pair

Range: TypeAlias = tuple[Fraction | None, Fraction | None]
"""An open interval. An end of None is infinite."""

_ELEVATIONS = 12


def as_range(value: Any, symbol: object) -> Range:
    """A user's `(lower, upper)`, whose ends are rational, infinite or None."""
    lower, upper = (
        None if end is None or end in (-math.inf, math.inf) else as_constant(end, "a range's end")
        for end in as_pair(value, f"the range of {symbol}")
    )
    rational = all(end is None or end.op == "number" for end in (lower, upper))
    if not rational or (lower and upper and lower.data >= upper.data):
        raise InputError(f"the range of {symbol} needs rational ends in increasing order")
    return lower.data if lower else None, upper.data if upper else None


def sign_on_box(value: Any, ranges: Mapping[Any, Range]) -> int | None:
    """The sign that an element of a sympy field of fractions keeps on a box, if it can be proved.

    The numerator and denominator are factored. In each factor, a symbol in (a, b) is replaced by
    (a + b s)/(1 + s) with s > 0. If the coefficients then share a sign, so does the factor (they
    are its Bernstein coefficients). If not, Polya's multiplication by 1 + s is tried.
    """
    if not value:
        return 0
    box = [ranges.get(symbol, (None, None)) for symbol in value.field.symbols]
    ring = fmpq_mpoly_ctx.get(("s", len(box)))
    sign = 1
    for part in (value.numer, value.denom):
        terms = {powers: fmpq(int(c.numerator), int(c.denominator)) for powers, c in part.items()}
        content, factors = ring.from_dict(terms).factor()
        sign *= 1 if content > 0 else -1
        for factor, multiplicity in factors:
            found = _polynomial_sign(factor, box, ring)
            if found is None:
                return None
            sign *= found**multiplicity
    return sign


def is_defined_on_box(expression: Any, field: Any, ranges: Mapping[Any, Range]) -> bool:
    """Whether no divisor in a sympy expression vanishes on a box. A field would cancel it unseen."""
    import sympy

    return all(
        sign_on_box(field.from_expr(power.base), ranges)
        for power in sympy.postorder_traversal(expression)
        if power.is_Pow and power.exp.is_negative
    )


def _polynomial_sign(polynomial: Any, box: list[Range], ring: Any) -> int | None:
    one = ring.constant(1)
    ratios, elevation = [], one
    for s, (lower, upper), degree in zip(ring.gens(), box, polynomial.degrees(), strict=True):
        if lower is not None and upper is not None:
            ratios.append((to_fmpq(lower) + to_fmpq(upper) * s, 1 + s, degree))
        elif lower is not None:
            ratios.append((to_fmpq(lower) + s, one, degree))
        elif upper is not None:
            ratios.append((to_fmpq(upper) - s, one, degree))
        elif degree == 0:
            ratios.append((one, one, degree))
        else:
            return None
        elevation *= 1 + s if degree else 1
    total = ring.constant(0)
    for powers, coefficient in polynomial.terms():
        term = one * coefficient
        for power, (top, bottom, degree) in zip(powers, ratios, strict=True):
            term *= top**power * bottom ** (degree - power)
        total += term
    for _ in range(_ELEVATIONS):
        signs = {coefficient > 0 for coefficient in total.coeffs()}
        if len(signs) == 1:
            return 1 if signs.pop() else -1
        total *= elevation
    return None
