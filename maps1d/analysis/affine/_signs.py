"""Prove the sign of a rational function of symbols that range over open intervals."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice, product
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from maps1d.core._errors import InputError
from maps1d.core._numbers import to_fmpq
from maps1d.formulas._inputs import as_constant, as_pair

Range: TypeAlias = tuple[Fraction | None, Fraction | None]
"""An open interval. An end of None is infinite."""

_ELEVATIONS = 12
_MAX_TERMS = 200_000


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


def stated(ranges: Mapping[Any, Range]) -> tuple[str, ...]:
    """Ranges as text, such as `0 < l < 1`."""
    return tuple(
        " < ".join(str(part) for part in (low, symbol, high) if part is not None)
        for symbol, (low, high) in ranges.items()
        if (low, high) != (None, None)
    )


def point_in(box: Iterable[Range], share: Fraction = Fraction(37, 101)) -> Iterator[Fraction]:
    """A rational point of a box that is in no way special, about a share of the way across it."""
    for k, (low, high) in enumerate(box):
        low = low if low is not None else Fraction(0) if high is None else high - 1
        yield low + share * Fraction(53, 53 + k) * (1 if high is None else high - low)


def sign_on_box(value: Any, ranges: Mapping[Any, Range]) -> int | None:
    """The sign that an element of a sympy field of fractions keeps on a box, if it can be proved."""
    if not value:
        return 0
    box = [ranges.get(symbol, (None, None)) for symbol in value.field.symbols]
    ring = fmpq_mpoly_ctx.get(("s", len(box)))
    sign = 1
    for part in (value.numer, value.denom):
        terms = {powers: fmpq(int(c.numerator), int(c.denominator)) for powers, c in part.items()}
        found = polynomial_sign(ring.from_dict(terms), box, {})
        if found is None:
            return None
        sign *= found
    return sign


def is_defined_on_box(expression: Any, field: Any, ranges: Mapping[Any, Range]) -> bool:
    """Whether no divisor in a sympy expression vanishes on a box. A field would cancel it unseen."""
    import sympy

    return all(
        sign_on_box(field.from_expr(power.base), ranges)
        for power in sympy.postorder_traversal(expression)
        if power.is_Pow and power.exp.is_negative
    )


def polynomial_sign(
    polynomial: fmpq_mpoly, box: Sequence[Range], known: dict[str, int | None]
) -> int | None:
    """The sign that a polynomial keeps on a box, if it can be proved. `known` keeps those found.

    In each factor, a symbol in (a, b) is replaced by (a s + b)/(1 + s) with s > 0. If the
    coefficients then share a sign, so does the factor (they are its Bernstein coefficients). If
    not, Polya's multiplication by 1 + s is tried.
    """
    if polynomial.is_zero():
        return 0
    if polynomial.is_constant():
        return 1 if polynomial.leading_coefficient() > 0 else -1
    whole = str(polynomial)
    if whole not in known:
        known[whole] = _sign_by_factors(polynomial, box, known)
    return known[whole]


def _sign_by_factors(
    polynomial: fmpq_mpoly, box: Sequence[Range], known: dict[str, int | None]
) -> int | None:
    content, factors = polynomial.factor()
    sign = 1 if content > 0 else -1
    for factor, multiplicity in factors:
        key = str(factor)
        if key not in known:
            moved = _on_positive_numbers(factor, box)
            known[key] = None if moved is None else _sign_on_positive_numbers(moved)
        found = known[key]
        if found is None:
            return None
        sign *= found ** int(multiplicity)
    return sign


def _on_positive_numbers(polynomial: fmpq_mpoly, box: Sequence[Range]) -> fmpq_mpoly | None:
    """A polynomial that has on the positive numbers the signs that this one has on the box."""
    ring, degrees = polynomial.context(), polynomial.degrees()
    moved, bounded = list(ring.gens()), set()
    for k, (s, (lower, upper)) in enumerate(zip(ring.gens(), box, strict=True)):
        if lower is not None and upper is not None:
            moved[k] = to_fmpq(lower) + to_fmpq(upper - lower) * s
            bounded.add(k)
        elif lower is not None:
            moved[k] = to_fmpq(lower) + s
        elif upper is not None:
            moved[k] = to_fmpq(upper) - s
        elif degrees[k]:
            return None
    inverted = {  # s in (0, 1) becomes 1/s, and then 1/(1 + s).
        tuple(degrees[k] - n if k in bounded else n for k, n in enumerate(powers)): coefficient
        for powers, coefficient in polynomial.compose(*moved).terms()
    }
    return ring.from_dict(inverted).compose(
        *(s + 1 if k in bounded else s for k, s in enumerate(ring.gens()))
    )


def _sign_on_positive_numbers(polynomial: fmpq_mpoly) -> int | None:
    ring = polynomial.context()
    used = [k for k, degree in enumerate(polynomial.degrees()) if degree]
    elevation = math.prod((1 + ring.gen(k) for k in used), start=ring.constant(1))
    for attempt in range(_ELEVATIONS):
        signs = {coefficient > 0 for coefficient in polynomial.coeffs()}
        if len(signs) == 1:
            return 1 if signs.pop() else -1
        if len(polynomial) > _MAX_TERMS or (not attempt and _changes_sign(polynomial, used)):
            return None
        polynomial *= elevation
    return None


def _changes_sign(polynomial: fmpq_mpoly, used: Sequence[int]) -> bool:
    """Whether a few values already show that no proof is to be found."""
    point, signs = [fmpq(1)] * polynomial.context().nvars(), set()
    for values in islice(product((fmpq(1), fmpq(1, 256), fmpq(256)), repeat=len(used)), 243):
        for k, value in zip(used, values, strict=True):
            point[k] = value
        signs.add(polynomial(*point) > 0)
        if len(signs) > 1:
            return True
    return False
