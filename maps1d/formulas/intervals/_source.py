"""Formulas to functions on intervals, as source for a kernel. No user's text enters it."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from flint import arb, fmpq

from maps1d.core._numbers import to_float
from maps1d.formulas._codegen import is_small_integer
from maps1d.formulas._formula import Formula, postorder, unvalued
from maps1d.formulas.intervals import _elementary, _operations
from maps1d.formulas.intervals._balls import NOTHING, Ball
from maps1d.formulas.intervals._operations import UNKNOWN, Interval

TEMPLATES = (_operations, _elementary)
"""The templates that generated source needs."""
_KNOWN = {"number", "name", "pi"} | {
    key.removeprefix("i_") for each in TEMPLATES for key in vars(each) if key.startswith("i_")
}


def can_enclose(formulas: Iterable[Formula]) -> bool:
    """Whether every operation in the formulas has an enclosure here."""
    return all(formula.ops <= _KNOWN for formula in formulas)


def enclose(value: Fraction | int | fmpq | arb) -> Interval:
    """The least interval of floats around a rational or a ball; `UNKNOWN` if there is none."""
    if isinstance(value, arb):
        if not abs(value) < 1e300:
            return UNKNOWN
        lo, hi = float(value.lower()), float(value.upper())
        lo = lo if value >= lo else math.nextafter(lo, -math.inf)
        return lo, hi if value <= hi else math.nextafter(hi, math.inf)
    exact = Fraction(int(value.numerator), int(value.denominator))
    near = to_float(exact)
    if not abs(near) < 1e300:
        return UNKNOWN
    lo = near if near <= exact else math.nextafter(near, -math.inf)
    return lo, near if near >= exact else math.nextafter(near, math.inf)


def as_ball(value: arb) -> Ball:
    """A ball of two floats round one of Arb's, which must be at over 106 bits to be of use."""
    if not abs(value) < 1e300:
        return NOTHING
    high = float(value)
    low = float(value - high)
    return high, low, enclose(abs(value - high - low))[1]


def interval_source(function: str, formulas: Sequence[Formula], arguments: Sequence[str]) -> str:
    """Source for `function`, which takes an interval for each argument and returns a tuple with an
    interval for each formula. The formulas must pass `can_enclose`."""
    places = {argument: f"a{i}" for i, argument in enumerate(arguments)}
    held: dict[Formula, str] = {}
    lines = [f"def {function}({', '.join(f'a{i}' for i in range(len(arguments)))}):"]
    for node in postorder(formulas):
        args = [held[arg] for arg in node.args]
        if node.op == "name" and node.data in places:
            code = places[node.data]
        elif node.op in ("name", "symbol"):
            raise unvalued(node)
        elif node.op == "number":
            ends = enclose(node.data)
            code = "UNKNOWN" if ends is UNKNOWN else repr(ends)
        elif node.op == "pi":
            code = "PI"
        elif is_square(node):
            code = f"i_square({args[0]})"
        elif node.op == "pow" and is_small_integer(node.args[1]):
            code = f"i_power({args[0]}, {int(node.args[1].data)})"
        else:
            code = f"i_{node.op}({', '.join(args)})"
        held[node] = f"t{len(held)}"
        lines.append(f"    {held[node]} = {code}")
    lines.append(f"    return ({''.join(held[formula] + ', ' for formula in formulas)})")
    return "\n".join(lines) + "\n"


def is_square(node: Formula) -> bool:
    """Whether a node is u^2 or u*u."""
    if node.op == "mul":
        return node.args[0] is node.args[1]
    return node.op == "pow" and node.args[1].op == "number" and node.args[1].data == 2
