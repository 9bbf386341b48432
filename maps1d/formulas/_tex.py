"""Formulas in TeX, in the order in which their author wrote them."""

import re
from collections.abc import Collection, Iterator
from functools import partial

from maps1d.core._markup import tex_as_typed, tex_name, tex_text
from maps1d.formulas._formula import Formula, as_written, fold
from maps1d.formulas._parameters import Parameters

_MAX_NODES = 400
_MAX_VALUES, _VALUES_A_LINE = 60, 6
_MOD, _SUM, _SIGNED, _PRODUCT, _FRACTION, _POWER, _ATOM = range(7)
"""How tightly a formula binds."""
_AROUND = {
    "sqrt": (r"\sqrt{", "}"),
    "abs": (r"\left|", r"\right|"),
    "floor": (r"\left\lfloor ", r"\right\rfloor "),
}
_ENDS_IN_WORD = re.compile(r"\\text\{[^{}]*\}$")
_SPELLED = {"asin": "arcsin", "acos": "arccos", "atan": "arctan"}


class Typesetter:
    """Sets the formulas of one system, so that no two of its names look the same."""

    def __init__(self, names: Collection[str], time: str | None = None) -> None:
        self._names = {key: tex_name(key) for key in names}
        if len(set(self._names.values())) < len(self._names):
            self._names = {key: tex_name(key, short=False) for key in names}
        self._names |= {time: "t"} if time else {}

    def name(self, key: str) -> str:
        """A variable or a parameter."""
        return self._names.get(key) or tex_name(key)

    def __call__(self, formula: Formula) -> str:
        """A formula, or a few words if it is too long to read."""
        written = as_written(formula)
        if fold(written, lambda _, sizes: min(1 + sum(sizes), _MAX_NODES)) == _MAX_NODES:
            return tex_text("(a formula too long to show)")
        return fold(written, self._node)[0]

    def values(self, params: Parameters) -> Iterator[str]:
        """Lines that give the parameters' values."""
        shown = list(params.formulas.items())[:_MAX_VALUES]
        items = [f"{self.name(key)} = {self(value)}" for key, value in shown]
        items += [tex_text(f"and {len(params) - len(shown):,} more")] * (len(params) > len(shown))
        for start in range(0, len(items), _VALUES_A_LINE):
            yield r",\quad ".join(items[start : start + _VALUES_A_LINE])

    def _node(self, node: Formula, args: list[tuple[str, int]]) -> tuple[str, int]:
        op, texts, inner = node.op, [text for text, _ in args], partial(_inner, args)
        if op == "number":
            text = tex_as_typed(node.data)
            binding = _PRODUCT if "times" in text else _FRACTION if "\\" in text else _ATOM
            return text, _SIGNED if node.data < 0 else binding
        if op in ("pi", "name", "symbol"):
            return r"{\pi}" if op == "pi" else self.name(str(node.data)), _ATOM
        if op in ("add", "sub"):
            return f"{inner(0, _SUM)} {'+' if op == 'add' else '-'} {inner(1, _PRODUCT)}", _SUM
        if op == "neg":
            return "-" + inner(0, _PRODUCT), _SIGNED
        if op == "mul":
            left, right = inner(0, _SIGNED), inner(1, _PRODUCT)
            # Side by side, a number and a fraction would read as a mixed number.
            start = right.lstrip("{")  # The base of a power is in braces.
            dot = start[0].isdigit() or start.startswith((r"\frac", r"\approx", r"\text"))
            dot |= bool(_ENDS_IN_WORD.search(left))
            sign = r" \cdot " if dot else r"\,"
            return left + sign + right, _SIGNED if args[0][1] == _SIGNED else _PRODUCT
        if op == "div":
            return rf"\frac{{{texts[0]}}}{{{texts[1]}}}", _FRACTION
        if op == "pow":
            exponent = node.args[1]
            simple = exponent.op == "number" and r"\frac" in texts[1]
            return f"{{{inner(0, _ATOM)}}}^{{{exponent.data if simple else texts[1]}}}", _POWER
        if op == "mod":
            return rf"{inner(0, _FRACTION)} \bmod {inner(1, _FRACTION)}", _MOD
        if op in _AROUND:
            return texts[0].join(_AROUND[op]), _POWER if op == "sqrt" else _ATOM
        if op in ("iflt", "ifle"):
            test = f"{texts[0]} {relation(op == 'ifle')} {texts[1]}"
            return cases([(texts[2], test), (texts[3], tex_text("otherwise"))]), _MOD
        head = tex_text(node.data) if op == "call" else rf"\mathrm{{{_SPELLED.get(op, op)}}}"
        return rf"{head}{{\left({', '.join(texts)}\right)}}", _POWER


def _inner(args: list[tuple[str, int]], index: int, least: int) -> str:
    text, binding = args[index]
    return text if binding >= least else rf"\left({text}\right)"


def relation(included: bool) -> str:
    """The sign between a point and an end."""
    return r"\le" if included else "<"


def cases(rows: list[tuple[str, str]]) -> str:
    """Formulas beside their conditions, behind a brace."""
    body = r" \\[4pt] ".join(rf"\displaystyle {formula} & {test}" for formula, test in rows)
    return rf"\begin{{cases}} {body} \end{{cases}}"
