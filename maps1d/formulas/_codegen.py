"""Formulas to straight-line Python, for the interpreter and for numba alike.

No user's text enters the code: names become `a0`, `a1`, ..., and numbers `k0`, `k1`, ....
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from maps1d.core._numbers import to_float
from maps1d.formulas._formula import Formula, name, postorder, replace_all, unvalued
from maps1d.formulas._functions import SMOOTH

_INFIX = {"add": "+", "sub": "-", "mul": "*"}


@dataclass
class Program:
    """Assignments that compute some formulas, each repeated part once."""

    data: dict[str, Any] = field(default_factory=dict)
    """The literals (Fractions) and untraced functions that the code refers to."""
    setup: list[str] = field(default_factory=list)
    """Lines that depend on no argument."""
    body: list[str] = field(default_factory=list)
    results: list[str] = field(default_factory=list)


def generate(
    formulas: Sequence[Formula], arguments: Sequence[str], *, multiplies: bool = True
) -> Program:
    """The program for `formulas`, with `arguments` in `a0`, `a1`, ...."""
    program = Program()
    held: dict[Formula, str] = {}
    places = {argument: f"a{i}" for i, argument in enumerate(arguments)}

    def store(value: Any) -> str:
        key = f"k{len(program.data)}"
        program.data[key] = value
        return key

    def assign(node: Formula, code: str) -> str:
        target = f"t{len(program.setup) + len(program.body)}"
        (program.body if node.names else program.setup).append(f"{target} = {code}")
        return target

    def power(node: Formula, base: str, exponent: int) -> str:
        result = base
        for bit in bin(abs(exponent))[3:]:
            result = assign(node, f"{result} * {result}" + (f" * {base}" if bit == "1" else ""))
        return result if exponent > 0 else f"div(one, {result})"

    for node in postorder(formulas):
        args = [held[arg] for arg in node.args]
        if node.op == "name" and node.data in places:
            held[node] = places[node.data]
            continue
        if node.op in ("name", "symbol"):
            raise unvalued(node)
        if node.op == "number":
            code = f"number({store(node.data)})"
        elif node.op == "call":
            code = f"call({store(node.data)}, {', '.join(args)})"
        elif node.op in _INFIX:
            code = f" {_INFIX[node.op]} ".join(args)
        elif node.op == "neg":
            code = f"-{args[0]}"
        elif node.op == "mod":
            code = f"{args[0]} - {args[1]} * floor(div({args[0]}, {args[1]}))"
        elif node.op == "pow" and multiplies and is_small_integer(node.args[1]):
            code = power(node, args[0], int(node.args[1].data))
        else:
            code = f"{node.op}({', '.join(args)})"
        held[node] = assign(node, code)
    program.results = [held[formula] for formula in formulas]
    return program


def hoisted(
    formulas: Sequence[Formula], moving: Collection[str]
) -> tuple[list[Formula], dict[str, Formula]]:
    """Name each largest part that is free of the `moving` names, to be worked out before a loop.

    Returns the formulas in terms of those names, and each name's part. Plain numbers stay in place.
    """
    parts = [
        a for node in postorder(formulas) if not node.names.isdisjoint(moving) for a in node.args
    ]
    fixed = [
        part
        for part in dict.fromkeys([*parts, *formulas])
        if part.names.isdisjoint(moving) and part.op != "number"
    ]
    stand_ins = {part: name(f"#{i}") for i, part in enumerate(fixed)}
    return replace_all(formulas, stand_ins), {each.data: part for part, each in stand_ins.items()}


COMPILED_FUNCTIONS = "".join(f"{op} = math.{op}\n" for op in (*SMOOTH, "pow")) + (
    "floor, div, minimum, maximum = np.floor, np.divide, np.minimum, np.maximum\n"
)
"""Source that binds the names in `compilable` code to functions that numba knows."""


def compilable(program: Program, before: Sequence[str], after: Sequence[str]) -> str:
    """A program as the body of a function for numba, with its numbers written out as floats."""
    lines = [*before, "one = 1.0", *program.setup, *program.body, *after]
    body = "".join(f"    {line}\n" for line in lines)

    def literal(match: re.Match[str]) -> str:
        return repr(to_float(program.data[match[1]])).replace("inf", "np.inf")

    return re.sub(r"\b(min|max)\(", r"\1imum(", re.sub(r"number\((k\d+)\)", literal, body))


def is_small_integer(node: Formula) -> bool:
    """Whether a power with this exponent is written out as products."""
    return node.op == "number" and node.data.denominator == 1 and 0 < abs(node.data) < 2**16
