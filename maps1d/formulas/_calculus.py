"""Derivatives of formulas, and the smooth cases of their switches."""

from collections.abc import Callable, Set
from functools import lru_cache
from typing import NamedTuple

from maps1d.formulas._formula import (
    ONE,
    PI,
    SWITCHES,
    ZERO,
    Formula,
    apply,
    fold,
    is_atan2,
    is_total,
    postorder,
    replace,
    simplified,
    substitute,
)

_OUTER: dict[str, Callable[[Formula, Formula], Formula]] = {
    # The derivative of y = op(u) with respect to u.
    "neg": lambda u, y: -ONE,
    "sqrt": lambda u, y: 1 / (2 * y),
    "exp": lambda u, y: y,
    "expm1": lambda u, y: apply("exp", u),
    "log": lambda u, y: 1 / u,
    "sin": lambda u, y: apply("cos", u),
    "cos": lambda u, y: -apply("sin", u),
    "tan": lambda u, y: 1 + y**2,
    "asin": lambda u, y: 1 / apply("sqrt", 1 - u**2),
    "acos": lambda u, y: -1 / apply("sqrt", 1 - u**2),
    "atan": lambda u, y: 1 / (1 + u**2),
    "sinh": lambda u, y: apply("cosh", u),
    "cosh": lambda u, y: apply("sinh", u),
    "tanh": lambda u, y: 1 / apply("cosh", u) ** 2,
    "erf": lambda u, y: 2 / apply("sqrt", PI) * apply("exp", -(u**2)),
    "erfc": lambda u, y: -2 / apply("sqrt", PI) * apply("exp", -(u**2)),
    "abs": lambda u, y: apply("ifle", u, 0, -1, 1),
    "floor": lambda u, y: ZERO,
}


@lru_cache(maxsize=4096)
def derivative(formula: Formula, variable: str) -> Formula:
    """The derivative by `variable`. At a switch it is that of the case in force."""

    def visit(y: Formula, d: list[Formula]) -> Formula:
        if variable not in y.names:
            return ZERO
        if y.op == "name":
            return ONE
        if y.op == "call":
            terms = (
                Formula("call", y.args, y.data.partial(i)) * du
                for i, du in enumerate(d)
                if du is not ZERO
            )
            return sum(terms, ZERO)
        if y.op in _OUTER:
            return _OUTER[y.op](y.args[0], y) * d[0]
        u, v, du, dv = y.args[0], y.args[1], d[0], d[1]
        if is_atan2(y):
            return (v * du - u * dv) / (u**2 + v**2)
        match y.op:
            case "add" | "sub":
                return simplified(y.op, du, dv)
            case "mul":
                return du * v + u * dv
            case "div":
                return (du - y * dv) / v
            case "pow":
                return v * u ** (v - 1) * du + y * apply("log", u) * dv
            case "min":
                return simplified("ifle", u, v, du, dv)
            case "max":
                return simplified("ifle", u, v, dv, du)
            case "mod":
                return du - apply("floor", u / v) * dv
        return simplified(y.op, u, v, d[2], d[3])

    return fold(formula, visit)


def next_switch(formula: Formula, variable: str) -> Formula | None:
    """An outermost switch in `variable` whose own test holds no such switch."""
    if not formula.ops & SWITCHES:
        return None
    for node in reversed(postorder([formula])):
        if node.op in SWITCHES and variable in switch_test(node).names:
            return next_switch(switch_test(node), variable) or node
    return None


def first_switch(formula: Formula, moving: Set[str]) -> Formula | None:
    """The switch to settle first, of those that hold a `moving` name: it is in force whatever the
    others do, and its test holds none of them."""
    for node in reversed(postorder([formula])) if formula.ops & SWITCHES else ():
        if node.op in SWITCHES and node.names & moving:
            return first_switch(switch_test(node), moving) or node
    return None


def switch_test(switch: Formula) -> Formula:
    """The quantity whose sign, or for `floor` and `mod` whose floor, selects a switch's case."""
    if switch.op in ("abs", "floor"):
        return switch.args[0]
    u, v = switch.args[:2]
    return apply("div" if switch.op == "mod" else "sub", u, v)


class Guard(NamedTuple):
    """The condition `margin > 0`, or `margin >= 0` unless strict."""

    margin: Formula
    strict: bool


def switch_case(switch: Formula, case: int) -> tuple[Formula, tuple[Guard, ...]]:
    """What a switch reduces to, and where. `case` is its test's floor, or -1 and 1 for the sign."""
    test, u, v = switch_test(switch), switch.args[0], switch.args[-1]
    if switch.op in ("floor", "mod"):
        value = ZERO + case if switch.op == "floor" else u - case * v
        return value, (Guard(test - case, False), Guard(case + 1 - test, True))
    sides = {"abs": (-u, u), "min": (u, v), "max": (v, u)}.get(switch.op, switch.args[2:])
    if case < 0:
        return sides[0], (Guard(-test, switch.op == "iflt"),)
    return sides[1], (Guard(test, switch.op != "iflt"),)


@lru_cache(maxsize=4096)
def affine_parts(formula: Formula, variable: str) -> tuple[Formula, Formula] | None:
    """The slope and offset of a formula that is affine in `variable`; otherwise None."""
    if "call" in formula.ops or next_switch(formula, variable):
        return None
    slope = derivative(formula, variable)
    if variable in slope.names or _is_partial_in(formula, variable):
        return None
    return slope, substitute(formula, {variable: ZERO})


def _is_partial_in(formula: Formula, variable: str) -> bool:
    """Whether a formula may be defined at some values of `variable` and not at others."""
    constants = [node for node in postorder([formula]) if variable not in node.names]
    positive = dict.fromkeys((node for node in constants if node.op != "number"), PI)
    return not is_total(replace(formula, positive))
