"""Prove that a lift carries on past the ends of its circle."""

from flint import fmpq

from maps1d.core._precision import working_precision
from maps1d.formulas._calculus import affine_parts
from maps1d.formulas._constants import real_value
from maps1d.formulas._formula import PI, Formula, name, postorder, replace


def turns_of(lift: Formula, variable: str, length: Formula) -> int | None:
    """The whole number d with F(x + length) = F(x) + d length at all x and all free parameters.

    It is None unless F is d x plus a formula in sines and cosines whose periods divide the length.
    """

    def whole(formula: Formula) -> int | None:
        with working_precision(128):
            value = None if formula.names else real_value(formula)
        return int(value.p) if isinstance(value, fmpq) and value.q == 1 else None

    waves: dict[Formula, Formula] = {}
    for node in postorder([lift]):
        parts = affine_parts(node.args[0], variable) if node.op in ("sin", "cos", "tan") else None
        if parts and whole(parts[0] * length / (2 * PI)) is not None:
            waves[node] = name(f"#{len(waves)}")
    rest = affine_parts(replace(lift, waves), variable)
    return whole(rest[0]) if rest else None
