"""Rewrite the removable 0/0 of gating rates, such as (v + 40)/(1 - exp(-(v + 40)/10))."""

import random
from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import reduce
from operator import mul

from maps1d.flows.model._saturation import as_exponentials, is_cap, saturated
from maps1d.formulas._calculus import affine_parts, derivative
from maps1d.formulas._constants import rational_value
from maps1d.formulas._formula import (
    ONE,
    ZERO,
    Formula,
    apply,
    name,
    number,
    postorder,
    rebuilt,
    replace,
    substitute,
)

_TOP = (34459425, 16216200, 945945, 13860, 45)
_BOTTOM = (34459425, 4729725, 135135, 990, 1)
"""z coth z as a ratio of polynomials in z^2, from Lambert's continued fraction: 1e-16 for |z| < 1."""


def _ratio(w: Formula) -> Formula:
    """w/(exp(w) - 1). Both cases are accurate well past the switch, so it counts as smooth."""
    square = w * w / 4
    powers = [ONE, square, square**2, square**2 * square, (square**2) ** 2]
    top, bottom = (sum(map(mul, c, powers), ZERO) for c in (_TOP, _BOTTOM))
    return apply("iflt", square, Fraction(1, 64), top / bottom - w / 2, w / apply("expm1", w))


def factors(node: Formula) -> tuple[list[Formula], list[Formula]]:
    """The factors above and below the line."""
    above: list[Formula] = []
    below: list[Formula] = []
    pending = [(node, True)]
    while pending and len(above) + len(below) < 32:
        part, up = pending.pop()
        if part.op in ("mul", "div"):
            pending += [(part.args[1], up == (part.op == "mul")), (part.args[0], up)]
        elif part.op == "neg":
            pending += [(-ONE, up), (part.args[0], up)]
        elif (
            part.op == "pow"
            and part.args[1].op == "number"
            and abs(part.args[1].data) in range(1, 7)
        ):
            power = int(part.args[1].data)
            pending += [(part.args[0], up == (power > 0))] * abs(power)
        else:
            (above if up else below).append(part)
    return ([node], []) if pending else (above, below)


def _vanishes(formula: Formula) -> bool:
    """Whether a rational function is zero, judged at a point that no real model singles out."""
    chance = random.Random(0)
    point = {key: number(Fraction(chance.getrandbits(60), 2**60)) for key in sorted(formula.names)}
    return bool(rational_value(substitute(formula, point)) == 0)


def _as_expm1(factor: Formula) -> tuple[Formula, Formula] | None:
    """(s, w), if the factor is s (exp(w) - 1)."""
    if factor.op == "expm1":
        return ONE, factor.args[0]
    power = next((node for node in reversed(postorder([factor])) if node.op == "exp"), None)
    parts = power and affine_parts(replace(factor, {power: name("#")}), "#")
    return (parts[0], power.args[0]) if power and parts and _vanishes(parts[0] + parts[1]) else None


def _regular(node: Formula, variables: Collection[str]) -> Formula:
    above, below = factors(node)
    changed = False
    for j, factor in enumerate(below):
        scale, w = _as_expm1(factor) or (ONE, ZERO)
        for key in sorted(w.names.intersection(variables))[:1]:
            for i, top in enumerate(above):
                ratio = derivative(top, key) / derivative(w, key)
                plain = ratio is not ZERO and ratio.names.isdisjoint(variables)
                if plain and _vanishes(top - ratio * w):
                    above[i], below[j], changed = ratio * _ratio(w), scale, True
                    break
    return reduce(mul, above) / reduce(mul, below) if changed else node


def regularised(formulas: Sequence[Formula], variables: Collection[str]) -> list[Formula]:
    """The formulas, with each c w/(exp(w) - 1) in a form that is accurate at and near w = 0,
    and with their sigmoids `saturated`. `variables` are the names that move, time among them."""
    formulas = as_exponentials(formulas, variables)
    new: dict[Formula, Formula] = {}
    for node in postorder(formulas):
        new[node] = rebuilt(node, [new[arg] for arg in node.args])
        if node.op in ("div", "mul") and node.ops & {"div", "pow"} and node.ops & {"exp", "expm1"}:
            new[node] = _regular(new[node], variables)
    return saturated([new[formula] for formula in formulas], variables)


def is_regularising(switch: Formula) -> bool:
    """Whether a switch is one of those put in here."""
    ratio = switch.op == "iflt" and switch.args[1].data == Fraction(1, 64) and "expm1" in switch.ops
    return ratio or is_cap(switch)
