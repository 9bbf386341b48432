"""Formulas as XPPAUT reads them.

Comparisons bind as tightly as `^`, and all of these group from the left. `&` ranks with `*`, and
`|` with `+`. So `-k^2` is -4, `2^3^2` is 64, and `2*k>1` is `2*(k>1)`.
"""

import re
from collections.abc import Callable, Mapping
from typing import Protocol, TypeAlias

from maps1d.core._errors import InputError, LimitError, quoted, unknown
from maps1d.formulas._formula import ONE, ZERO, Formula, apply
from maps1d.formulas._parser import (
    FUNCTIONS,
    MAX_NESTING,
    RELATIONS,
    TOKEN,
    Comparison,
    Parser,
    check_exponent,
)

Function: TypeAlias = tuple[int, Callable[..., Formula]]
"""How many arguments a function takes, and what builds its formula."""

_UNSUPPORTED = {
    **dict.fromkeys(("delay", "del_shft"), "delays"),
    **dict.fromkeys(("ishift", "set"), "indirect indexing"),
    **dict.fromkeys(("besselj", "bessely", "besseli", "lgamma"), "that special function"),
    "hom_bcs": "boundary-value problems",
}


def choice(test: Formula, then: Formula, otherwise: Formula) -> Formula:
    """`then` where a test is not zero."""
    if test.op in ("iflt", "ifle") and {*test.args[2:]} == {ZERO, ONE}:
        return apply(
            test.op, *test.args[:2], *(then if side is ONE else otherwise for side in test.args[2:])
        )
    return Comparison(test, "!=", ZERO).choose(then, otherwise)


def _mod(a: Formula, b: Formula) -> Formula:
    """C's remainder, plus b if that is negative. For b > 0 it is the usual one."""
    rest = apply("mod", apply("abs", a), -b)
    for_negative = apply("iflt", a, 0, apply("iflt", 0, rest, b - rest, 0), rest)
    return apply("iflt", 0, b, apply("mod", a, b), for_negative)


_SHARED = (
    "sin cos tan asin acos atan sinh cosh tanh exp log ln log10 sqrt abs heav sign max min erf ceil"
)
_BUILT_IN: dict[str, Function] = {
    **{key: FUNCTIONS[key] for key in _SHARED.split()},
    "flr": FUNCTIONS["floor"],
    "erfc": FUNCTIONS["erfc"],
    "not": (1, lambda u: choice(u, ZERO, ONE)),
    "mod": (2, _mod),
    "atan2": FUNCTIONS["atan2"],
}


class Context(Protocol):
    """What a parser needs to know of the file."""

    depth: int
    odd_names: re.Pattern[str]

    def function(self, key: str) -> Function | None:
        """One of the file's functions, or one of XPPAUT's that needs the file."""

    def function_names(self) -> list[str]:
        """The file's functions."""

    def remark(self, kind: str, text: str) -> None:
        """Warn of something on the present line."""

    def summed(self, first: Formula, last: Formula, term: Formula) -> Formula:
        """`sum(first, last) of (term)`."""


def parse_formula(text: str, context: Context, slots: Mapping[str, Formula]) -> Formula:
    """A formula, with the functions that it calls written out. `slots` are a function's arguments."""
    parser = _XppParser("".join(text.split()).rstrip(";"), context, slots)
    formula = parser.expression()
    parser.expect("")
    return formula


class _XppParser(Parser):
    def __init__(self, text: str, context: Context, slots: Mapping[str, Formula]) -> None:
        super().__init__(text, ())
        self.context, self.slots = context, slots
        if context.odd_names.search(self.text):
            self.tokens, place = [], 0
            while place < len(self.text):
                odd = context.odd_names.match(self.text, place)
                token = odd or TOKEN.match(self.text, place)
                assert token
                self.tokens.append(("name" if odd else token.lastgroup, token[0]))
                place = token.end()
            self.tokens.append(("end", ""))

    def expression(self) -> Formula:
        total = self.product()
        while self.peek() in ("+", "-", "|"):
            sign, term = self.take(), self.product()
            total = (
                choice(total, ONE, choice(term, ONE, ZERO))
                if sign == "|"
                else apply("add" if sign == "+" else "sub", total, term)
            )
        return total

    def product(self) -> Formula:
        total = self.factor()
        while self.peek() in ("*", "/", "&"):
            sign, term = self.take(), self.factor()
            total = (
                choice(total, choice(term, ONE, ZERO), ZERO)
                if sign == "&"
                else self.divide("mul" if sign == "*" else "div", total, term)
            )
        return total

    def signed(self, operand: Callable[[], Formula]) -> Formula:
        negative = False
        while self.peek() in ("+", "-"):
            negative ^= self.take() == "-"
        return -operand() if negative else operand()

    def factor(self) -> Formula:
        return self.signed(self.negation)

    def negation(self) -> Formula:
        """`not` is a prefix that ranks with the minus sign: not(a)>b is not(a>b)."""
        if self.peek() != "not":
            return self.chain()
        self.take()
        return choice(self.chain(), ZERO, ONE)

    def chain(self) -> Formula:
        first, total, compared = self.place, self.atom(), 0
        while self.peek() in ("^", "**", *RELATIONS):
            if compared:
                self._remark_on_order(first, compared)
            sign, term = self.take(), self.signed(self.atom)
            if sign in RELATIONS:
                compared = self.place
                total = Comparison(total, sign, term).choose(ONE, ZERO)
            else:
                check_exponent(term.data if term.op == "number" else 0)
                total = total**term
        beside = {self.tokens[first - 1][1], self.peek()}
        if compared and not beside.isdisjoint({"+", "-", "*", "/"}):
            self._remark_on_order(first, compared)
        return total

    def _remark_on_order(self, first: int, last: int) -> None:
        comparison = quoted("".join(text for _, text in self.tokens[first:last]))
        self.context.remark(
            "comparison",
            f"XPPAUT works out {comparison} first, and then does the arithmetic beside it on that 0 "
            "or 1; maps1d does the same. Put each side in brackets if that is not meant",
        )

    def atom(self) -> Formula:
        self.context.depth += 1
        if self.context.depth > MAX_NESTING * 3 // 4 + 1:
            raise LimitError(f"the formula is nested over {MAX_NESTING * 3 // 4} deep; flatten it")
        plain = self.tokens[self.place][0] == "name" and self.tokens[self.place + 1][1] != "("
        result = self.slots[self.take()] if plain and self.peek() in self.slots else super().atom()
        self.context.depth -= 1
        return result

    def arguments(self, keyword: str = "") -> list[Formula]:
        if keyword:
            if self.peek() != keyword:
                raise self.unexpected(repr(keyword))
            self.take()
        self.expect("(")
        args = [self.expression()]
        while self.peek() == ",":
            self.take()
            args.append(self.expression())
        self.expect(")")
        return args

    def call(self, function: str) -> Formula:
        found = self.context.function(function) or _BUILT_IN.get(function)
        if found:
            args = self.arguments()
        elif function == "if":
            found = 3, choice
            args = [*self.arguments(), *self.arguments("then"), *self.arguments("else")]
        elif function == "sum":
            found, args = (3, self.context.summed), [*self.arguments(), *self.arguments("of")]
        elif function in _UNSUPPORTED:
            raise InputError(
                f"{function}() needs {_UNSUPPORTED[function]}, which maps1d does not support"
            )
        else:
            raise unknown("function", function, [*self.context.function_names(), *_BUILT_IN])
        if len(args) != found[0]:
            raise self.error(f"{function} is given the wrong number of arguments")
        return found[1](*args)
