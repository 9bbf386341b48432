"""Text to `Formula`, by recursive descent. Nothing that a user types is run as code."""

import re
from collections.abc import Callable, Collection
from fractions import Fraction
from functools import partial, reduce
from typing import NamedTuple

from flint import fmpz

from maps1d.core._errors import InputError, LimitError, quoted, unknown
from maps1d.formulas._formula import ONE, PI, ZERO, Formula, apply, atan2, name, number
from maps1d.formulas._functions import SMOOTH

MAX_LENGTH = 50_000
"""Longest formula, in characters."""
MAX_NESTING = 100
"""Deepest nesting of brackets, signs and powers."""
MAX_EXPONENT = 10_000
"""Largest literal exponent, in `x^n` and in `1e-n`."""

NAME = re.compile(r"[^\W\d]\w*")
TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{NAME.pattern})|(?P<sign>\*\*|<=|>=|==|!=|&&|\S))"
)
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00d7": "*", "\u00b7": "*", "\u22c5": "*", "\u00f7": "/"}
    | {"\u2264": "<=", "\u2265": ">=", "\u00b2": "^2", "\u00b3": "^3"}
)
RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
_PRODUCTS = {"*": "mul", "/": "div", "%": "mod"}


class Comparison(NamedTuple):
    """`left relation right`."""

    left: Formula
    relation: str
    right: Formula

    def choose(self, then: Formula, otherwise: Formula) -> Formula:
        """The formula that is `then` where the comparison holds."""
        u, relation, v = self
        if relation == "!=":
            return Comparison(u, "==", v).choose(otherwise, then)
        if relation == "==":
            return apply("iflt", u, v, otherwise, apply("ifle", u, v, then, otherwise))
        if relation.startswith(">"):
            u, v = v, u
        return apply("ifle" if relation.endswith("=") else "iflt", u, v, then, otherwise)


FUNCTIONS: dict[str, tuple[int, Callable[..., Formula]]] = {
    **{op: (1, partial(apply, op)) for op in (*SMOOTH, "abs", "floor")},
    **{f"arc{op}": (1, partial(apply, f"a{op}")) for op in ("sin", "cos", "tan")},
    **{op: (2, partial(apply, op)) for op in ("min", "max", "mod", "pow")},
    **dict.fromkeys(("atan2", "arctan2"), (2, atan2)),
    "ln": (1, partial(apply, "log")),
    "log10": (1, lambda u: apply("log", u) / apply("log", 10)),
    "ceil": (1, lambda u: -apply("floor", -u)),
    "frac": (1, lambda u: apply("mod", u, 1)),
    "heav": (1, lambda u: apply("iflt", u, 0, 0, 1)),
    "sign": (1, lambda u: apply("iflt", u, 0, -1, apply("ifle", u, 0, 0, 1))),
}
"""The functions that a formula may call, each with its number of arguments."""


def parse(text: str, names: Collection[str] = ()) -> Formula:
    """Parse a formula. `pi` is the constant unless it is among `names`."""
    parser = Parser(text, names)
    formula = parser.expression()
    parser.expect("")
    return formula


def parse_condition(text: str, names: Collection[str] = ()) -> list[Comparison]:
    """Parse comparisons that must all hold, such as `0 <= x < a and x < 1`."""
    parser = Parser(text, names)
    comparisons = parser.condition(parser.expression())
    parser.expect("")
    return comparisons


def _when(comparisons: list[Comparison], then: Formula, otherwise: Formula) -> Formula:
    return reduce(lambda inner, test: test.choose(inner, otherwise), reversed(comparisons), then)


class Parser:
    """The grammar of maps1d's formulas, one method for each level of precedence."""

    def __init__(self, text: str, names: Collection[str]) -> None:
        if len(text) > MAX_LENGTH:
            raise LimitError(
                f"the formula has {len(text):,} characters; shorten it to {MAX_LENGTH:,}"
            )
        self.text, self.names = text.translate(_TYPOGRAPHY).strip(), names
        self.tokens = [(m.lastgroup, m.group().lstrip()) for m in TOKEN.finditer(self.text)]
        self.tokens.append(("end", ""))
        self.place = self.depth = 0

    def peek(self) -> str:
        return self.tokens[self.place][1]

    def take(self) -> str:
        self.place += 1
        return self.tokens[self.place - 1][1]

    def error(self, problem: str) -> InputError:
        return InputError(f"cannot read {quoted(self.text)}: {problem}")

    def unexpected(self, wanted: str) -> InputError:
        found = quoted(self.peek()) if self.peek() else "the end"
        after = f" after {quoted(self.tokens[self.place - 1][1])}" if self.place else ""
        return self.error(f"expected {wanted}{after}, found {found}")

    def expect(self, sign: str) -> None:
        kind, found = self.tokens[self.place]
        if found == sign:
            self.take()
        elif found != "or" and (kind in ("name", "number") or found == "("):
            product = f"{self.tokens[self.place - 1][1]}*{found}"
            raise self.error(f"an operator is missing; write {quoted(product)} for a product")
        else:
            raise self.unexpected(repr(sign) if sign else "an operator")

    def condition(self, left: Formula) -> list[Comparison]:
        comparisons = []
        while True:
            if self.peek() not in RELATIONS:
                raise self.unexpected("a comparison such as '<'")
            while self.peek() in RELATIONS:
                comparisons.append(Comparison(left, self.take(), left := self.expression()))
            if self.peek() not in ("and", "&", "&&"):
                return comparisons
            self.take()
            left = self.expression()

    def expression(self) -> Formula:
        """Sums, joined by the loosest operator: `a + b mod 1` is `mod(a + b, 1)`."""
        terms = []
        while True:
            total = self.product()
            while self.peek() in ("+", "-"):
                total = apply("add" if self.take() == "+" else "sub", total, self.product())
            terms.append(total)
            if self.peek() != "mod":
                return reduce(partial(self.divide, "mod"), terms)
            self.take()

    def divide(self, op: str, left: Formula, right: Formula) -> Formula:
        if right is ZERO and op != "mul":
            raise self.error("it divides by zero")
        return apply(op, left, right)

    def product(self) -> Formula:
        total = self.factor()
        while self.peek() in _PRODUCTS:
            total = self.divide(_PRODUCTS[self.take()], total, self.factor())
        return total

    def factor(self) -> Formula:
        self.depth += 1
        if self.depth > MAX_NESTING + 1:
            raise LimitError(f"the formula is nested over {MAX_NESTING} deep; flatten it")
        if self.peek() in ("+", "-"):
            result = -self.factor() if self.take() == "-" else self.factor()
        else:
            result = self.atom()
            if self.peek() in ("^", "**"):
                self.take()
                exponent = self.factor()
                if exponent.op == "number":
                    check_exponent(exponent.data)
                result = apply("pow", result, exponent)
        self.depth -= 1
        return result

    def atom(self) -> Formula:
        kind, token = self.tokens[self.place]
        if kind not in ("number", "name") and token != "(":
            raise self.unexpected("a number, a name or '('")
        self.take()
        if kind == "number":
            return number(_literal(token))
        if token == "(":
            inner = self.expression()
            if self.peek() in RELATIONS:
                inner = _when(self.condition(inner), ONE, ZERO)
            self.expect(")")
            return inner
        if self.peek() == "(":
            return self.call(token)
        return PI if token in ("pi", "\u03c0") and token not in self.names else name(token)

    def call(self, function: str) -> Formula:
        if function not in FUNCTIONS and function != "if":
            if function in self.names or len(function) == 1:
                raise self.error(f"write {quoted(function + '*(')} for a product")
            raise unknown("function", function, [*FUNCTIONS, "if"])
        self.take()
        args = [self.expression()]
        tests = self.condition(args[0]) if function == "if" else []
        while self.peek() == ",":
            self.take()
            args.append(self.expression())
        self.expect(")")
        count, build = FUNCTIONS.get(function, (3, lambda _, a, b: _when(tests, a, b)))
        if function in ("min", "max") and len(args) > count:
            return reduce(build, args)
        if len(args) != count:
            raise self.error(f"{function} takes {count} argument(s), not {len(args)}")
        result: Formula = build(*args)
        return result


def check_exponent(exponent: Fraction | int) -> None:
    """Refuse a literal exponent that is past the limit."""
    if not -MAX_EXPONENT <= exponent <= MAX_EXPONENT:
        raise LimitError(f"an exponent in the formula is too large; keep it to {MAX_EXPONENT:,}")


def _literal(token: str) -> Fraction:
    mantissa, _, exponent = token.lower().partition("e")
    integer, _, decimals = mantissa.partition(".")
    power = int(fmpz(exponent.lstrip("+") or 0))  # `int` refuses text past 4,300 digits
    check_exponent(power)
    return int(fmpz(integer + decimals)) * Fraction(10) ** (power - len(decimals))
