"""Where a formula is defined: the conditions that its divisions, roots and logarithms set."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from flint import fmpq

from maps1d.core._numbers import order
from maps1d.formulas._constants import real_value
from maps1d.formulas._formula import Formula, apply, is_positive, postorder


class Restriction(NamedTuple):
    """For each sign of `test`, whether an operation is defined; None where that is not known."""

    test: Formula
    allows: Mapping[int, bool | None]


_NOT_ZERO = {-1: True, 0: False, 1: True}
_NOT_NEGATIVE = {-1: False, 0: True, 1: True}
_POSITIVE = {-1: False, 0: False, 1: True}


def restrictions(formula: Formula) -> Iterator[Restriction]:
    """The conditions on the names in a formula without switches, the innermost first."""
    for node in postorder([formula]):
        found = _restriction(node) if node.names else None
        if found and found.test.names and not is_positive(found.test):
            yield found


def _restriction(node: Formula) -> Restriction | None:
    match node.op:
        case "div":
            return Restriction(node.args[1], _NOT_ZERO)
        case "sqrt" | "log":
            return Restriction(node.args[0], _POSITIVE if node.op == "log" else _NOT_NEGATIVE)
        case "tan":
            return Restriction(apply("cos", node.args[0]), _NOT_ZERO)
        case "asin" | "acos":
            return Restriction(1 - node.args[0] ** 2, _NOT_NEGATIVE)
        case "pow":
            return _of_power(*node.args)
    return None


def _of_power(base: Formula, exponent: Formula) -> Restriction | None:
    if exponent.names:  # A negative base is allowed wherever the exponent happens to be whole.
        return Restriction(base, {-1: None, 0: None, 1: True})
    power = real_value(exponent)
    if isinstance(power, fmpq) and power.q == 1:
        return Restriction(base, _NOT_ZERO) if power < 0 else None
    if not isinstance(power, fmpq) and power.contains_integer():
        return Restriction(base, {-1: None, 0: None, 1: True})
    return Restriction(base, _NOT_NEGATIVE if order(power, fmpq(0)) == 1 else _POSITIVE)
