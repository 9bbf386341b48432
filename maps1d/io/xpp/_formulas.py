"""Formulas as XPPAUT reads them.

Comparisons bind as tightly as `^`, and all of these group from the left. `&` ranks with `*`, and
`|` with `+`. So `-k^2` is -4, `2^3^2` is 64, and `2*k>1` is `2*(k>1)`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from maps1d.core._errors import InputError, LimitError, unknown
from maps1d.formulas._formula import ONE, ZERO, Formula, apply, name, postorder, substitute
from maps1d.formulas._parser import (
    FUNCTIONS,
    MAX_NESTING,
    RELATIONS,
    Comparison,
    Parser,
    check_exponent,
)

_MAX_WORK = 200_000
"""Operations that the functions and sums of one file may expand to."""
_INDEX = "ι"
_UNSUPPORTED = {
    **dict.fromkeys(("ran", "normal", "poisson"), "random numbers"),
    **dict.fromkeys(("delay", "del_shft"), "delays"),
    **dict.fromkeys(("shift", "ishift", "set"), "indirect indexing"),
    **dict.fromkeys(("besselj", "bessely", "besseli", "lgamma"), "that special function"),
    "hom_bcs": "boundary-value problems",
}


def _if(test: Formula, then: Formula, otherwise: Formula) -> Formula:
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
_BUILT_IN: dict[str, tuple[int, Callable[..., Formula]]] = {
    **{key: FUNCTIONS[key] for key in _SHARED.split()},
    "flr": FUNCTIONS["floor"],
    "erfc": FUNCTIONS["erfc"],
    "not": (1, lambda u: _if(u, ZERO, ONE)),
    "mod": (2, _mod),
    "atan2": FUNCTIONS["atan2"],
}


@dataclass
class Functions:
    """A file's own functions, each parsed when it is first called."""

    texts: dict[str, tuple[list[str], str]] = field(default_factory=dict)
    parsed: dict[str, Formula | None] = field(default_factory=dict)
    work: int = 0
    depth: int = 0

    def expanded(self, body: Formula, values: Mapping[str, Formula]) -> Formula:
        """A substitution, within the file's budget."""
        self.work += len(postorder([body]))
        if self.work > _MAX_WORK:
            raise LimitError(f"the formulas expand to over {_MAX_WORK:,} operations; simplify them")
        return substitute(body, values)

    def call(self, function: str, *args: Formula) -> Formula:
        """One of the file's functions, applied."""
        if function not in self.parsed:
            self.parsed[function] = None
            names, text = self.texts[function]
            slots = {key: name(f"#{i}") for i, key in enumerate(names)}
            self.parsed[function] = self.parse(text, slots)
        body = self.parsed[function]
        if body is None:
            raise InputError(f"the function {function} calls itself, which is not supported")
        return self.expanded(body, {f"#{i}": arg for i, arg in enumerate(args)})

    def parse(self, text: str, slots: Mapping[str, Formula] | None = None) -> Formula:
        """A formula, with the functions that it calls written out."""
        parser = _XppParser("".join(text.split()).replace("i'", _INDEX), self, slots or {})
        formula = parser.expression()
        parser.expect("")
        return formula


class _XppParser(Parser):
    def __init__(self, text: str, functions: Functions, slots: Mapping[str, Formula]) -> None:
        super().__init__(text, ())
        self.functions, self.slots = functions, slots

    def expression(self) -> Formula:
        total = self.product()
        while self.peek() in ("+", "-", "|"):
            sign, term = self.take(), self.product()
            total = (
                _if(total, ONE, _if(term, ONE, ZERO))
                if sign == "|"
                else apply("add" if sign == "+" else "sub", total, term)
            )
        return total

    def product(self) -> Formula:
        total = self.factor()
        while self.peek() in ("*", "/", "&"):
            sign, term = self.take(), self.factor()
            total = (
                _if(total, _if(term, ONE, ZERO), ZERO)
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
        return _if(self.chain(), ZERO, ONE)

    def chain(self) -> Formula:
        total = self.atom()
        while self.peek() in ("^", "**", *RELATIONS):
            sign, term = self.take(), self.signed(self.atom)
            if sign in RELATIONS:
                total = Comparison(total, sign, term).choose(ONE, ZERO)
            else:
                check_exponent(term.data if term.op == "number" else 0)
                total = total**term
        return total

    def atom(self) -> Formula:
        self.functions.depth += 1
        if self.functions.depth > MAX_NESTING * 3 // 4:
            raise LimitError(f"the formula is nested over {MAX_NESTING * 3 // 4} deep; flatten it")
        plain = self.tokens[self.place][0] == "name" and self.tokens[self.place + 1][1] != "("
        result = self.slots[self.take()] if plain and self.peek() in self.slots else super().atom()
        self.functions.depth -= 1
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
        own = self.functions.texts
        if function in _UNSUPPORTED and function not in own:
            raise InputError(
                f"{function}() needs {_UNSUPPORTED[function]}, which maps1d does not support"
            )
        if function not in (*own, *_BUILT_IN, "if", "sum"):
            raise unknown("function", function, [*own, *_BUILT_IN])
        args = self.arguments()
        count, build = _BUILT_IN.get(function, (3, _if if function == "if" else self.summed))
        if function in own:
            count, build = len(own[function][0]), lambda *a: self.functions.call(function, *a)
        elif function in ("if", "sum"):
            args += (
                [*self.arguments("then"), *self.arguments("else")]
                if function == "if"
                else self.arguments("of")
            )
        if len(args) != count:
            raise self.error(f"{function} is given the wrong number of arguments")
        return build(*args)

    def summed(self, first: Formula, last: Formula, term: Formula) -> Formula:
        if first.op != "number" or last.op != "number":
            raise self.error("a sum with limits that are not plain numbers is not supported")
        indices = range(int(first.data), int(last.data) + 1)
        return sum(
            (self.functions.expanded(term, {_INDEX: ZERO + Fraction(i)}) for i in indices), ZERO
        )
