"""The three arithmetics in which a window is solved: rationals, balls and rational functions."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from maps1d.analysis._results import Window
from maps1d.analysis.affine._inequalities import Bound, decided
from maps1d.analysis.affine._signs import Range, as_range, sign_on_box
from maps1d.core._errors import InputError, NotApplicableError, UndecidedError, quoted, unknown
from maps1d.core._evidence import Evidence
from maps1d.core._numbers import bits_for, exported, is_accurate, order, rounded
from maps1d.formulas._constants import real_value
from maps1d.formulas._formula import Formula, postorder


class Reals:
    """Rationals where the coefficients are rational, and balls where they are not."""

    def __init__(self, digits: int | None = None) -> None:
        self.digits = digits

    def value(self, constant: Formula) -> Any:
        """A coefficient as an element of the field."""
        return real_value(constant)

    def sign(self, value: Any) -> int | None:
        """The sign, or None if it is not decided."""
        return order(value, 0)

    def scale(self, divisor: Any) -> Any:
        """A positive number whose product with x / divisor has no large denominator."""
        return fmpq(abs(divisor.p)) if isinstance(divisor, fmpq) else 1

    def window(self, lower: Bound | None, upper: Bound | None) -> Window:
        """The result for two ends."""
        values = [end.value for end in (lower, upper) if end]
        balls = [value for value in values if isinstance(value, arb)]
        if not all(is_accurate(ball, bits_for(self.digits)) for ball in balls):
            raise UndecidedError("could not reach the digits asked for")
        inexact = balls if self.digits is None else values
        return Window(
            exported(lower.value, self.digits) if lower else -math.inf,
            exported(upper.value, self.digits) if upper else math.inf,
            bool(lower and lower.included),
            bool(upper and upper.included),
            Evidence.CERTIFIED if inexact else Evidence.EXACT,
            max((rounded(value, self.digits)[1] for value in inexact), default=0),
        )


def _symbols(formulas: Iterable[Formula]) -> list[Any]:
    return [node.data for node in postorder(formulas) if node.op == "symbol"]


class RationalFunctions(Reals):
    """Rational functions of symbols, each of which ranges over an open interval."""

    def __init__(
        self, constants: list[Formula], slopes: list[Formula], assume: Mapping[Any, Any]
    ) -> None:
        import sympy

        super().__init__()
        symbols = sorted(_symbols(constants), key=str)
        self.field = sympy.field(symbols, sympy.QQ)[0]
        self.ranges: dict[Any, Range] = {}
        for symbol in symbols:
            size = Fraction(1) if symbol in _symbols(slopes) else None
            if symbol.is_negative:
                self.ranges[symbol] = size and -size, Fraction(0)
            elif symbol.is_positive or size:
                self.ranges[symbol] = Fraction(0), size
        if not isinstance(assume, Mapping):
            raise InputError("assume must be a dict of ranges, such as {'l': (0, 1)}")
        named = {symbol.name: symbol for symbol in symbols}
        for key, ends in assume.items():
            if str(key) not in named:
                raise unknown("symbol", str(key), named)
            self.ranges[named[str(key)]] = as_range(ends, key)

    def value(self, constant: Formula) -> Any:
        from maps1d.formulas._symbolic import to_sympy

        try:
            divisors = [node.args[1] for node in postorder([constant]) if node.op == "div"]
            if not all(self.sign(self.field.from_expr(to_sympy(each))) for each in divisors):
                raise UndecidedError(f"could not decide that {quoted(constant)} is defined")
            return self.field.from_expr(to_sympy(constant))
        except ValueError:
            raise NotApplicableError(
                f"{quoted(constant)} is not a rational function of the symbols; "
                "give it a symbol of its own"
            ) from None

    def sign(self, value: Any) -> int | None:
        return sign_on_box(self.field(value), self.ranges)

    def scale(self, divisor: Any) -> Any:
        return divisor * decided(self.sign(divisor), "whether the slopes multiply to 1")

    def window(self, lower: Bound | None, upper: Bound | None) -> Window:
        import sympy

        return Window(
            sympy.factor(lower.value.as_expr()) if lower else -sympy.oo,
            sympy.factor(upper.value.as_expr()) if upper else sympy.oo,
            bool(lower and lower.included),
            bool(upper and upper.included),
            Evidence.PROVED,
            assumptions=tuple(
                " < ".join(str(part) for part in (low, symbol, high) if part is not None)
                for symbol, (low, high) in self.ranges.items()
            ),
        )
