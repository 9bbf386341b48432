"""The ends of windows in sympy: algebraic numbers, and formulas. Importing this imports sympy."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import sympy
from flint import arb, fmpz_poly

from maps1d.core._errors import LimitError
from maps1d.core._numbers import MAX_BITS, to_mpf
from maps1d.core._precision import working_precision
from maps1d.formulas._formula import Formula
from maps1d.formulas._inputs import Number, is_sympy
from maps1d.formulas._symbolic import to_sympy


class RealRoot(sympy.CRootOf):  # type: ignore[misc]
    """sympy's root of a polynomial, known to be real, with its digits from Arb.

    sympy's own refinement can take minutes at a high degree, or beside a simple rational.
    """

    is_real = True

    def __new__(cls, polynomial: sympy.Expr, index: int) -> "RealRoot":
        root: RealRoot = cls._new(sympy.PurePoly(polynomial), int(index))
        return root

    def ball(self) -> arb:
        """An enclosure at the precision in force."""
        roots = fmpz_poly([int(each) for each in self.poly.all_coeffs()[::-1]]).complex_roots()
        return [z.real for z, _ in roots if z.imag.is_zero()][self.index]

    def _eval_evalf(self, prec: int, **options: object) -> sympy.Expr:
        with working_precision(prec + 16):
            return sympy.Float(to_mpf(self.ball()), precision=prec)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, sympy.CRootOf) and (self.poly, self.index) == (
            other.poly,
            other.index,
        )

    def __hash__(self) -> int:
        return hash(sympy.CRootOf._new(self.poly, self.index))  # noqa: SLF001


def real_root(coefficients: Sequence[int], place: int) -> sympy.Expr:
    """A real root, counted upwards from 0, of an irreducible polynomial of degree 2 or more.

    The coefficients run from the constant up, and the last is positive.
    """
    if len(coefficients) == 3:
        c, b, a = coefficients
        return (-b + (2 * place - 1) * sympy.sqrt(b * b - 4 * a * c)) / (2 * a)
    return RealRoot(sympy.PurePoly(coefficients[::-1], sympy.Symbol("x")), place)


def substituted(value: Number, numbers: Mapping[str, Formula]) -> Number:
    """An expression or a condition at values of its symbols, in Python's types where they serve."""
    if not is_sympy(value):
        return value
    value = _evaluated(value, {each: to_sympy(numbers[each.name]) for each in value.free_symbols})
    if value in (sympy.true, sympy.false) and not isinstance(value, sympy.Expr):
        return bool(value)
    if value.is_Rational:
        return Fraction(int(value.p), int(value.q))
    return float(value) if value.is_infinite else value


def _evaluated(node: sympy.Basic, values: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Basic:
    """Only the cases in force are worked out: the formulas of the others may be undefined."""
    if not node.free_symbols or node.is_Symbol:
        return values.get(node, node)
    if isinstance(node, sympy.Piecewise):
        return next(_evaluated(v, values) for v, test in node.args if _evaluated(test, values))
    if isinstance(node, sympy.And):  # The tests on counts guard the rest.
        return sympy.S(
            all(_evaluated(test, values) for test in sorted(node.args, key=_compares_ends))
        )
    args = [_evaluated(arg, values) for arg in node.args]
    if node.is_Pow and args[0].is_Rational and args[1].is_Integer:
        bits = max(abs(args[0].p), args[0].q).bit_length() - 1
        if bits * abs(args[1]) > MAX_BITS:
            raise LimitError(f"an end would take over {MAX_BITS:,} bits; use a smaller count")
    return node.func(*args)


def _compares_ends(test: sympy.Basic) -> bool:
    return isinstance(test, sympy.StrictGreaterThan | sympy.StrictLessThan)
