"""The three arithmetics in which a window is solved: rationals, balls and rational functions."""

import math
from collections.abc import Mapping
from typing import Any

from flint import arb, fmpq

from maps1d.analysis._results import Window
from maps1d.analysis.affine._inequalities import Bound, decided
from maps1d.analysis.affine._signs import Range, point_in, sign_on_box, stated
from maps1d.core._errors import NotApplicableError, UndecidedError, quoted
from maps1d.core._evidence import Evidence
from maps1d.core._numbers import bits_for, exported, is_accurate, order, rounded
from maps1d.core._precision import working_bits
from maps1d.formulas._constants import real_value
from maps1d.formulas._formula import Formula, number, postorder, replace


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

    def widened(self, end: Bound | None) -> Bound | None:
        """An end, with room in its ball for the checker to see a change of sign."""
        if end is None or not isinstance(end.value, arb):
            return end
        room = 16 * end.value.rad() + abs(end.value).upper() * arb(2) ** (8 - working_bits())
        return (
            end._replace(value=arb(end.value.mid(), room))
            if room > 0
            else end._replace(value=fmpq(0))
        )

    def instance(
        self, values: Mapping[str, Formula], lower: Bound | None, upper: Bound | None
    ) -> tuple[Mapping[str, Formula], Bound | None, Bound | None]:
        """The parameters and the ends as numbers, for the checker."""
        return values, lower, upper

    def window(self, lower: Bound | None, upper: Bound | None) -> Window:
        """The result for two ends."""
        values = [end.value for end in (lower, upper) if end]
        balls = [value for value in values if isinstance(value, arb)]
        bits = bits_for(
            self.digits
        )  # An end at 0 has no digits, so it is given to an absolute error.
        if not all(is_accurate(ball, bits) or _is_nought(ball, bits) for ball in balls):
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


def _is_nought(ball: arb, bits: int) -> bool:
    return bool(ball.contains(0) and ball.rad() < arb(2) ** (-2 * bits - 1100))


class RationalFunctions(Reals):
    """Rational functions of symbols, each of which ranges over an open interval."""

    def __init__(self, ranges: Mapping[Formula, Range]) -> None:
        import sympy

        super().__init__()
        self.ranges = {leaf.data: span for leaf, span in ranges.items()}
        self.field = sympy.field(list(self.ranges), sympy.QQ)[0]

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

    def instance(
        self, values: Mapping[str, Formula], lower: Bound | None, upper: Bound | None
    ) -> tuple[Mapping[str, Formula], Bound | None, Bound | None]:
        """The same at one rational point of the ranges. The rest stands on `sign_on_box`."""
        point = dict(zip(self.ranges, point_in(self.ranges.values()), strict=True))
        leaves = {Formula("symbol", (), symbol): number(value) for symbol, value in point.items()}

        def at_point(end: Bound | None) -> Bound | None:
            if end is None:
                return None
            value = self.field(end.value).as_expr().subs(point)
            return end._replace(value=fmpq(int(value.p), int(value.q)))

        return (
            {key: replace(each, leaves) for key, each in values.items()},
            at_point(lower),
            at_point(upper),
        )

    def window(self, lower: Bound | None, upper: Bound | None) -> Window:
        import sympy

        return Window(
            sympy.factor(lower.value.as_expr()) if lower else -sympy.oo,
            sympy.factor(upper.value.as_expr()) if upper else sympy.oo,
            bool(lower and lower.included),
            bool(upper and upper.included),
            Evidence.PROVED,
            assumptions=stated(self.ranges),
        )
