"""Formulas to and from sympy. Importing this module imports sympy."""

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

import sympy
from flint import fmpq

from maps1d.core._errors import InputError, LimitError, NotApplicableError, quoted
from maps1d.core._numbers import MAX_BITS, check_size
from maps1d.core._precision import working_bits, working_precision
from maps1d.formulas._formula import (
    ONE,
    PI,
    Formula,
    apply,
    as_written,
    atan2,
    fold,
    name,
    number,
    postorder,
)
from maps1d.formulas._functions import SMOOTH
from maps1d.formulas._parser import MAX_EXPONENT, Comparison


def _power(base: Any, exponent: Any) -> Any:
    if exponent.is_Rational:
        size = max((max(abs(r.p), r.q).bit_length() for r in base.atoms(sympy.Rational)), default=1)
        inner = max((abs(p.exp) for p in base.atoms(sympy.Pow) if p.exp.is_Rational), default=1)
        if abs(exponent) * inner > MAX_EXPONENT or abs(exponent) * size > MAX_BITS // 16:
            raise LimitError("a power is too large for symbolic work; use a smaller exponent")
    return base**exponent


_TO_SYMPY: dict[str, Callable[..., Any]] = {
    **{op: getattr(sympy, op) for op in (*SMOOTH, "floor", "atan2") if op != "expm1"},
    **{op: getattr(operator, op) for op in ("add", "sub", "mul", "neg")},
    "div": operator.truediv,
    "pow": _power,
    "abs": sympy.Abs,
    "mod": sympy.Mod,
    "min": sympy.Min,
    "max": sympy.Max,
    "pi": lambda: sympy.pi,
    "expm1": lambda u: sympy.exp(u) - 1,
    "iflt": lambda u, v, a, b: sympy.Piecewise((a, u < v), (b, True)),
    "ifle": lambda u, v, a, b: sympy.Piecewise((a, u <= v), (b, True)),
}
_FROM_SYMPY = {op: op for op in (*SMOOTH, "floor")} | {
    head: head.lower() for head in ("Add", "Mul", "Pow", "Abs", "Mod", "Min", "Max")
}


def to_sympy(formula: Formula) -> Any:
    """The sympy expression of a formula. Names become plain symbols."""

    def visit(node: Formula, args: list[Any]) -> Any:
        if node.op == "number":
            return sympy.Rational(node.data.numerator, node.data.denominator)
        if node.op in ("name", "symbol"):
            return sympy.Symbol(node.data) if node.op == "name" else node.data
        if node.op == "call":
            raise NotApplicableError(
                f"the Python function {node.data} could not be traced; write it as a formula"
            )
        return _TO_SYMPY[node.op](*args)

    return fold(as_written(formula), visit)


def from_sympy(expression: Any, *, keep_symbols: bool = False) -> Formula:
    """The formula of a sympy expression. Symbols become names, unless they are to be kept."""

    def condition(test: Any, then: Formula, otherwise: Formula) -> Formula:
        if isinstance(test, sympy.And):
            return reduce(lambda inner, part: condition(part, inner, otherwise), test.args, then)
        if isinstance(test, sympy.Or):
            return reduce(lambda rest, part: condition(part, then, rest), test.args, otherwise)
        if not test.is_Relational:
            raise InputError(f"cannot use the condition {quoted(test)}; write it as comparisons")
        return Comparison(visit(test.lhs), test.rel_op, visit(test.rhs)).choose(then, otherwise)

    def visit(node: Any) -> Formula:
        if node.is_Symbol:
            return Formula("symbol", (), node) if keep_symbols else name(node.name)
        if node.is_Rational or node.is_Float:
            exact = sympy.Rational(node)
            check_size(exact, "a number in the formula")
            return number(Fraction(int(exact.p), int(exact.q)))
        if node in constants:
            return constants[node]
        if isinstance(node, sympy.Piecewise) and node.args[-1].cond is sympy.true:
            result = visit(node.args[-1].expr)
            for value, test in reversed(node.args[:-1]):
                result = condition(test, visit(value), result)
            return result
        if isinstance(node, sympy.atan2):
            return atan2(*map(visit, node.args))
        op = _FROM_SYMPY.get(type(node).__name__)
        if op is None:
            raise InputError(
                f"cannot use {quoted(node)}; use finite reals and elementary functions"
            )
        if op in ("mul", "pow"):
            top, bottom = sympy.fraction(node, exact=True)
            if bottom != 1 and top != node:
                return apply("div", visit(top), visit(bottom))
        args = [visit(arg) for arg in node.args]
        if op == "pow" and node.exp == sympy.S.Half:
            return apply("sqrt", args[0])
        return apply(op, *args) if len(args) == 1 else reduce(lambda a, b: apply(op, a, b), args)

    constants = {
        sympy.pi: PI,
        sympy.E: apply("exp", 1),
        sympy.GoldenRatio: (ONE + apply("sqrt", 5)) / 2,
    }
    return visit(expression)


def _is_small(formula: Formula) -> bool:
    """Whether sympy can be trusted to expand a formula quickly."""

    def degree(node: Formula, args: list[float]) -> float:
        if node.op == "pow":
            exponent = node.args[1]
            return args[0] * float(min(abs(exponent.data), 99) if exponent.op == "number" else 99)
        return sum(args) if node.op in ("mul", "div") else max(args, default=1)

    def nesting(node: Formula, args: list[int]) -> int:
        return max(args, default=0) + (node.op in SMOOTH)

    small = len(postorder([formula])) <= 200 and "call" not in formula.ops
    return small and fold(formula, nesting) <= 3 and fold(formula, degree) <= 32


@lru_cache(maxsize=1024)
def proved_rational(formula: Formula) -> fmpq | None:
    """The rational number to which a small formula simplifies, if it does."""
    if not _is_small(formula):
        return None
    with working_precision(working_bits()):  # sympy changes mpmath's, so it takes a turn too.
        try:
            value = to_sympy(formula)
        except (
            TypeError,
            ValueError,
            ZeroDivisionError,
        ):  # It compared or reduced what is not real.
            return None
        if not value.is_Rational:
            value = sympy.cancel(sympy.expand(sympy.radsimp(value)))
    return fmpq(int(value.p), int(value.q)) if value.is_Rational else None
