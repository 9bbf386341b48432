"""Enclose a formula on a half line, as a power of the distance times an interval."""

import math
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from flint import arb, fmpq, fmpq_poly

from maps1d.analysis.partition._ratios import Ratio, as_ratio, factored, line
from maps1d.core._numbers import INFINITY, to_fmpq
from maps1d.core._types import Ball
from maps1d.formulas._constants import real_value
from maps1d.formulas._formula import Formula, fold, is_positive

_STEEPEST = 64
"""An exponential counts as a power of at most this order."""


class Growth(NamedTuple):
    """For all t >= 1, the value is t^power times a number from `low` to `high`, which may be infinite."""

    power: Fraction
    low: Ball
    high: Ball

    @property
    def sign(self) -> int | None:
        """The sign, if it is sure and not zero."""
        return 1 if self.low > 0 else -1 if self.high < 0 else None

    @property
    def reach(self) -> tuple[Ball, Ball]:
        """Bounds on the value itself."""
        stretch = (0, 1) if self.power < 0 else (1, INFINITY if self.power else 1)
        return _times(_between(self.low, self.high), _between(*map(arb, stretch)))[1:]


def _between(*values: Ball, power: Fraction = Fraction(0)) -> Growth:
    if any(value.is_nan() for value in values):
        return Growth(Fraction(0), -INFINITY, INFINITY)
    lows, highs = zip(
        *((v, v) if v.is_exact() else (v.lower(), v.upper()) for v in values), strict=True
    )
    return Growth(power, min(lows), max(highs))


def _times(a: Growth, b: Growth) -> Growth:
    corners = (arb(0) if x.is_zero() or y.is_zero() else x * y for x in a[1:] for y in b[1:])
    return _between(*corners, power=a.power + b.power)


def _plus(a: Growth, b: Growth) -> Growth:
    if a.power < b.power:
        a, b = b, a
    low, high = b._replace(power=b.power - a.power).reach
    return _between(a.low + low, a.high + high, power=a.power)


def _negated(a: Growth) -> Growth:
    return Growth(a.power, -a.high, -a.low)


def _raised(a: Growth, exponent: Fraction) -> Growth:
    """A power, where it is defined."""
    if exponent < 0:
        if a.low < 0 < a.high:
            return _between(arb.nan())
        pole = INFINITY if a.high > 0 else -INFINITY
        inverses = (pole if end.is_zero() else 1 / end for end in a[1:])
        return _raised(_between(*inverses, power=-a.power), -exponent)
    odd = exponent.denominator == 1 and exponent % 2 == 1
    ends = [a.low, a.high, *[arb(0)] * bool(a.low < 0 < a.high)]
    sizes = ((-1 if odd and end < 0 else 1) * abs(end) ** arb(to_fmpq(exponent)) for end in ends)
    return _between(*sizes, power=a.power * exponent)


def _exp(a: Growth) -> Growth:
    if a.power <= 0 or a.sign is None:
        return _between(*(end.exp() for end in a.reach))
    # t^k >= 1 + k log t, so exp(c t^k) is beyond exp(c) t^(c k).
    near, far = (a.low, INFINITY) if a.sign > 0 else (a.high, arb(0))
    order = math.floor(min(float(abs(near) * to_fmpq(a.power)), _STEEPEST) * 15.99)
    return _between(near.exp(), far, power=Fraction(a.sign * order, 16))


def _log(a: Growth) -> Growth:
    if not a.low > 0:
        return _between(arb.nan())
    steady = _between(a.low.log(), a.high.log())
    # log t lies between 0 and 3/2 of the fourth root of t.
    slow = _between(arb(0), arb(to_fmpq(a.power * 3 / 2)), power=Fraction(1, 4))
    return _plus(steady, slow) if a.power else steady


def _of_function(op: str, a: Growth) -> Growth:
    one, half = _between(arb(1)), _between(arb(0.5))
    if op in ("exp", "expm1"):
        return _exp(a) if op == "exp" else _plus(_exp(a), _negated(one))
    if op in ("cosh", "sinh"):
        other = _exp(_negated(a))
        return _times(half, _plus(_exp(a), other if op == "cosh" else _negated(other)))
    if op == "erfc":
        return _plus(one, _negated(_of_function("erf", a)))
    if op in ("tanh", "atan", "erf"):
        limits = (
            end.tanh() if op == "erf" and not end.is_finite() else getattr(end, op)()
            for end in a.reach
        )
        return _between(*limits)
    if op in ("log", "sqrt", "neg"):
        return (
            _log(a) if op == "log" else _negated(a) if op == "neg" else _raised(a, Fraction(1, 2))
        )
    low, high = a.reach
    if op in ("sin", "cos") and not (high - low).is_finite():
        return _between(arb(-1), arb(1))
    return _between(getattr(low.union(high), op, arb.nan)())


def _of_polynomial(polynomial: fmpq_poly) -> Growth:
    terms = [_between(arb(c), power=Fraction(k)) for k, c in enumerate(polynomial.coeffs())]
    return reduce(_plus, terms[::-1] or [_between(arb(0))])


def _of_ratio(ratio: Ratio) -> Growth:
    return _times(_of_polynomial(ratio.top), _raised(_of_polynomial(ratio.bottom), Fraction(-1)))


class Tail(NamedTuple):
    """The points centre + step * t for t >= 1, or with `inwards` the points centre + step / t.

    Then a logarithm is bounded by its range, which keeps its sign, and not by its growth.
    """

    centre: fmpq
    step: fmpq
    inwards: bool = False

    @property
    def _point(self) -> Ratio:
        if self.inwards:
            return Ratio(fmpq_poly([self.step, self.centre]), fmpq_poly([0, 1]))
        return line(self.centre, self.step)

    def _terms(self, formula: Formula) -> tuple[Ratio, list[Formula]]:
        """The rational terms of a sum, added exactly, and the others."""
        exact, terms = line(0, 0), [(1, formula)]
        others: list[Formula] = []
        while terms:
            sign, term = terms.pop()
            if ratio := as_ratio(term, self._point):
                exact = exact.minus(Ratio(-sign * ratio.top, ratio.bottom))
            elif term.op in ("add", "sub") and len(terms) + len(others) < 256:
                terms += [(sign, term.args[0]), (sign if term.op == "add" else -sign, term.args[1])]
            else:
                others.append(term if sign > 0 else -term)
        return exact, others

    def growth(self, formula: Formula) -> Growth:
        """An enclosure of a formula in one name."""
        exact, others = self._terms(formula)
        parts = [fold(term, self._visit) for term in others]
        return reduce(_plus, parts if parts and exact.top.is_zero() else [*parts, _of_ratio(exact)])

    def sign(self, formula: Formula) -> int | None:
        """The sign that a formula keeps here, if its growth or the factors of its terms show one."""
        if found := self.growth(formula).sign:
            return found
        exact, others = self._terms(formula)
        signs = set() if exact.top.is_zero() else {_of_ratio(exact).sign or 0}
        for term in others:
            known = [
                (1 if is_positive(b) else self.growth(b).sign, e) for b, e in factored(term).items()
            ]
            signs.add(math.prod((sign or 0) ** (2 - power.numerator % 2) for sign, power in known))
        return signs.pop() or None if len(signs) == 1 else None

    def keeps_sign(self, formula: Formula) -> bool:
        """Whether a formula is proved to have no zero or pole here, or to be zero throughout."""
        ratio = as_ratio(formula)
        bases = (base for base in factored(formula) if base.names and not is_positive(base))
        return bool(ratio and ratio.top.is_zero()) or all(self.growth(base).sign for base in bases)

    def _visit(self, node: Formula, args: list[Growth]) -> Growth:
        if not node.names:
            return _between(arb(real_value(node)))
        if node.op == "name":
            return _of_ratio(self._point)
        a, b, exponent = args[0], args[-1], node.args[-1]
        if node.op in ("add", "sub"):
            return _plus(a, b if node.op == "add" else _negated(b))
        if node.op in ("mul", "div"):
            return _times(a, b if node.op == "mul" else _raised(b, Fraction(-1)))
        if node.op == "pow":
            return (
                _raised(a, exponent.data) if exponent.op == "number" else _exp(_times(b, _log(a)))
            )
        if node.op == "log" and self.inwards and a.low > 0:
            return _between(*(-INFINITY if end.is_zero() else end.log() for end in a.reach))
        return _of_function(node.op, a)
