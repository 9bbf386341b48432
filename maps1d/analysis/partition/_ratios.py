"""Formulas as quotients of polynomials, or as products of factors, to find zeros and poles exactly."""

from fractions import Fraction
from functools import lru_cache, reduce
from operator import mul
from typing import NamedTuple, TypeAlias

from flint import arb, fmpq, fmpq_poly

from maps1d.core._precision import working_bits
from maps1d.core._types import Real
from maps1d.formulas._constants import as_number, rational_value, real_value
from maps1d.formulas._formula import ONE, ZERO, Formula, apply, fold, name, substitute

Factors: TypeAlias = dict[Formula, Fraction]
"""A product: each base with its exponent."""


class Ratio(NamedTuple):
    """A quotient of polynomials with rational coefficients, in lowest terms."""

    top: fmpq_poly
    bottom: fmpq_poly

    @property
    def degree(self) -> int:
        """The greater of the two degrees."""
        return int(max(self.top.degree(), self.bottom.degree()))

    def minus(self, other: "Ratio") -> "Ratio":
        """The difference."""
        top = self.top * other.bottom - other.top * self.bottom
        return _reduced(top, self.bottom * other.bottom)

    def formula(self, variable: str) -> Formula:
        """The quotient by Horner's rule."""
        top, bottom = (
            reduce(
                lambda total, c: total * name(variable) + as_number(c), part.coeffs()[::-1], ZERO
            )
            for part in self
        )
        return top / bottom

    def centred_formula(self, variable: str, marks: fmpq_poly) -> Formula:
        """The quotient, expanded about the roots of `marks` if they, its poles and its fixed points
        are close together and far from 0. Powers of the variable itself would cancel there."""
        degree = marks.degree()
        centre = -marks[degree - 1] / (degree * marks[degree])
        x = fmpq_poly([centre, 1])
        moved = Ratio(self.top(x) - centre * self.bottom(x), self.bottom(x))
        if not 16 * max(map(root_bound, (marks(x), *moved.minus(line())))) < abs(centre):
            return self.formula(variable)
        offset = as_number(centre)
        return substitute(moved.formula(variable), {variable: name(variable) - offset}) + offset


def line(offset: fmpq | int = 0, slope: fmpq | int = 1) -> Ratio:
    """offset + slope * t."""
    return Ratio(fmpq_poly([offset, slope]), fmpq_poly([1]))


def _reduced(top: fmpq_poly, bottom: fmpq_poly) -> Ratio:
    # The gcd is monic. A common constant left in would double its digits at each composition.
    common = top.gcd(bottom) * abs(bottom.leading_coefficient())
    return Ratio(top // common, bottom // common)


def as_ratio(formula: Formula, inner: Ratio | None = None, most: int = 128) -> Ratio | None:
    """A formula in one name, with `inner` for that name; None unless it is rational and of degree
    up to `most`. Points at which it is 0/0 are filled in."""

    def visit(node: Formula, known: list[Ratio | None]) -> Ratio | None:
        if not node.names:
            value = rational_value(node)
            return None if value is None else line(value, 0)
        if node.op == "name":
            return inner or line()
        args = [arg for arg in known if arg is not None and arg.degree <= most]
        if len(args) < len(known):
            return None
        (a, b), (c, d), exponent = args[0], args[-1], node.args[-1]
        if node.op in ("add", "sub"):
            return args[0].minus(Ratio(c if node.op == "sub" else -c, d))
        if node.op in ("neg", "mul"):
            return Ratio(-a, b) if node.op == "neg" else _reduced(a * c, b * d)
        if node.op == "div":
            return None if c.is_zero() else _reduced(a * d, b * c)
        if node.op != "pow" or exponent.op != "number" or exponent.data.denominator > 1:
            return None
        n = int(exponent.data)
        if abs(n) * args[0].degree > most or (n < 0 and a.is_zero()):
            return None
        return Ratio(a**n, b**n) if n >= 0 else Ratio(b**-n, a**-n)

    found = fold(formula, visit)
    return found if found and found.degree <= most else None


def real_roots(polynomial: fmpq_poly) -> list[Real]:
    """The distinct real roots, in no order. The same irrational root is always the same object."""
    factors = polynomial.factor()[1] if polynomial.degree() > 0 else []
    return [x for each, _ in factors for x in _roots(tuple(each.coeffs()), working_bits())]


@lru_cache(maxsize=512)
def _roots(c: tuple[fmpq, ...], bits: int) -> list[Real]:
    """Those of an irreducible polynomial."""
    if len(c) == 2:
        return [-c[0] / c[1]]
    if len(c) == 3 and max(each.height_bits() for each in c) < bits // 4:
        centre = -c[1] / (2 * c[2])
        square = centre**2 - c[0] / c[2]
        half = apply("sqrt", as_number(square))
        sides = ("sub", "add") if square > 0 else ()
        return [real_value(apply(op, as_number(centre), half)) for op in sides]
    return [z.real for z, _ in fmpq_poly(list(c)).numer().complex_roots() if z.imag.is_zero()]


def root_bound(polynomial: fmpq_poly) -> arb:
    """A bound on the size of every root (Fujiwara 1916)."""
    lead, *rest = polynomial.coeffs()[::-1] or [1]
    sizes = (arb(abs(c / lead)).root(k).upper() for k, c in enumerate(rest, 1) if c)
    return 2 * max(sizes, default=arb(0))


def factored(formula: Formula) -> Factors:
    """A formula as a product of powers, where it is defined. Sums give up their common factors."""

    def visit(node: Formula, args: list[Factors]) -> Factors:
        if not node.names or not args:
            return {node: Fraction(1)}
        first, last, exponent = args[0], args[-1], node.args[-1]
        if node.op in ("mul", "div", "neg"):
            other, way = (
                ({-ONE: Fraction(1)}, 1)
                if node.op == "neg"
                else (last, 1 if node.op == "mul" else -1)
            )
            return {
                b: e
                for b in first | other
                if (e := first.get(b, Fraction(0)) + way * other.get(b, 0))
            }
        if node.op == "sqrt":
            return {node.args[0]: Fraction(1, 2)}
        if node.op == "tan":
            return {apply("sin", exponent): Fraction(1), apply("cos", exponent): Fraction(-1)}
        if node.op == "pow" and exponent.op == "number":
            whole = exponent.data.denominator == 1
            return (
                {b: e * exponent.data for b, e in first.items()}
                if whole
                else {node.args[0]: exponent.data}
            )
        if node.op in ("add", "sub"):
            least = {b: min(first.get(b, 0), last.get(b, 0)) for b in first | last if b.names}
            common = {b: Fraction(e) for b, e in least.items() if e}
            if common:
                rest = apply(node.op, *(product(part, common) for part in args))
                return common | {rest: common.get(rest, Fraction(0)) + 1}
        return {node: Fraction(1)}

    return fold(formula, visit)


def cancelled(node: Formula) -> Formula:
    """A product or a quotient, without any factor that is both above and below its line."""
    if node.op not in ("mul", "div"):
        return node
    (first, last), way = map(factored, node.args), 1 if node.op == "mul" else -1
    both = any(base.names and way * power * last.get(base, 0) < 0 for base, power in first.items())
    return product(factored(node)) if both else node


def product(factors: Factors, over: Factors | None = None) -> Formula:
    """The formula of a product, or of its quotient by another."""
    over = over or {}
    powers = (base ** (factors.get(base, 0) - over.get(base, 0)) for base in factors | over)
    return reduce(mul, powers, ONE)
