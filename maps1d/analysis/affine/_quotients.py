"""Quotients of FLINT's polynomials, in one variable or several, and formulas read as them."""

from collections.abc import Callable
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_poly

from maps1d.core._errors import InputError, LimitError, quoted
from maps1d.formulas._constants import rational_value
from maps1d.formulas._formula import Formula

Polynomial: TypeAlias = fmpq_poly | fmpq_mpoly
Operand: TypeAlias = "Quotient | fmpq | int"
_MAX_POWER = 64


class Quotient:
    """A rational function in lowest terms, with a monic denominator."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: Polynomial, bottom: Polynomial | None = None) -> None:
        if bottom is None:
            bottom = top * 0 + 1
        elif not bottom.is_one():
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top / common, bottom / common
        self.top, self.bottom = top, bottom

    def _like(self, other: Operand) -> "Quotient":
        return other if isinstance(other, Quotient) else Quotient(self.top * 0 + other)

    def __add__(self, other: Operand) -> "Quotient":
        that = self._like(other)
        if self.bottom == that.bottom:
            return Quotient(self.top + that.top, self.bottom)
        return Quotient(self.top * that.bottom + that.top * self.bottom, self.bottom * that.bottom)

    def __mul__(self, other: Operand) -> "Quotient":
        that = self._like(other)
        return Quotient(self.top * that.top, self.bottom * that.bottom)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Quotient":
        return self * -1

    def __sub__(self, other: Operand) -> "Quotient":
        return self + -other

    def __rsub__(self, other: Operand) -> "Quotient":
        return -self + other

    def __truediv__(self, other: Operand) -> "Quotient":
        return self * self._like(other) ** -1

    def __pow__(self, power: int) -> "Quotient":
        if power < 0 and not self:
            raise ZeroDivisionError("a quotient is divided by 0")
        top, bottom = (self.top, self.bottom) if power >= 0 else (self.bottom, self.top)
        return Quotient(top ** abs(power), bottom ** abs(power))

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Quotient | fmpq | int):
            return NotImplemented
        that = self._like(other)
        return bool(self.top == that.top and self.bottom == that.bottom)

    def __hash__(self) -> int:
        return hash((str(self.top), str(self.bottom)))


def is_arithmetic(node: Formula) -> bool:
    """Whether a node is a sum, difference, product, quotient or whole power."""
    if node.op == "pow":
        return node.args[1].op == "number" and node.args[1].data.denominator == 1
    return node.op in ("add", "sub", "mul", "div", "neg")


class Reader:
    """Reads formulas as quotients. `leaf` gives what is neither rational nor arithmetic.

    A quotient forgets what was cancelled, so each divisor that was met is kept in `divisors`.
    """

    def __init__(self, one: Quotient, leaf: Callable[[Formula], Quotient]) -> None:
        self.one, self.leaf = one, leaf
        self.divisors: set[Quotient] = set()

    def __call__(self, node: Formula) -> Quotient:
        if not node.names and "symbol" not in node.ops:
            value = rational_value(node)
            if value is not None:
                return Quotient(self.one.top * value)
        if not is_arithmetic(node):
            return self.leaf(node)
        first = self(node.args[0])
        if node.op == "neg":
            return -first
        if node.op == "pow":
            power = int(node.args[1].data)
            if abs(power) * max(_degree(first), 1) > _MAX_POWER:
                raise LimitError(
                    f"{quoted(node)} has a degree over {_MAX_POWER}; use a lower power"
                )
            return first**power if power >= 0 else self._inverse(first, node) ** -power
        second = self(node.args[1])
        if node.op in ("add", "sub"):
            return first + second if node.op == "add" else first - second
        return first * (second if node.op == "mul" else self._inverse(second, node))

    def _inverse(self, divisor: Quotient, node: Formula) -> Quotient:
        if not divisor:
            raise InputError(f"{quoted(node)} divides by 0; check the map's parameters")
        self.divisors.add(divisor)
        return divisor**-1


def _degree(value: Quotient) -> int:
    return max(
        int(part.degree() if isinstance(part, fmpq_poly) else part.total_degree())
        for part in (value.top, value.bottom)
    )
