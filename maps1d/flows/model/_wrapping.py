"""Sections such as `t mod 5 = 0`, whose formula touches zero as it jumps and never changes sign."""

from fractions import Fraction

from maps1d.formulas._calculus import affine_parts, switch_test
from maps1d.formulas._formula import (
    PI,
    ZERO,
    Formula,
    apply,
    is_atan2,
    name,
    number,
    postorder,
    replace,
)

_SLACK = number(Fraction(1, 4) + Fraction(1, 2**30 + 3))
"""The square of the distance from the middle of [0, 1] to its ends, and a little for rounding."""


def unwrapped(surface: Formula, params: frozenset[str]) -> Formula:
    """A surface that is affine in one `mod` or `floor`, as a gate times a smooth wave.

    a (floor(q) - n) is zero where n is whole and q - n is in [0, 1]. The wave is sin(pi n). The
    gate is 0 where q - n is out of that range, and otherwise gives the product the surface's slope.
    """
    if ray := _ray(surface, params):
        return ray
    steps = [n for n in postorder([surface]) if n.op in ("mod", "floor") and n.names - params]
    if len(steps) != 1:
        return surface
    step, whole = steps[0], name("#whole")
    opened = whole if step.op == "floor" else step.args[0] - step.args[1] * whole
    parts = affine_parts(replace(surface, {step: opened}), whole.data)
    if not parts or parts[0] is ZERO or (n := -parts[1] / parts[0]).names <= params:
        return surface
    off_centre = (switch_test(step) - n - Fraction(1, 2)) ** 2
    gate = apply("iflt", off_centre, _SLACK, -parts[0] * apply("cos", PI * n) / PI, 0)
    return apply("mul", gate, apply("sin", PI * n))


def _ray(surface: Formula, params: frozenset[str]) -> Formula | None:
    """A surface that is affine in one `atan2`, as a line that is gated to one side of the origin."""
    angles = [n for n in postorder([surface]) if is_atan2(n) and n.names - params]
    parts = len(angles) == 1 and affine_parts(replace(surface, {angles[0]: name("#a")}), "#a")
    if not parts or parts[0] is ZERO or not parts[0].names | parts[1].names <= params:
        return None
    (y, x), level = angles[0].args[:2], -parts[1] / parts[0]
    cos, sin = apply("cos", level), apply("sin", level)
    along = x * cos + y * sin
    return apply(
        "mul", apply("iflt", _SLACK - along, _SLACK, parts[0] / along, 0), y * cos - x * sin
    )


def gate_and_wave(event: Formula) -> tuple[Formula | None, Formula]:
    """The two factors of an `unwrapped` surface. Any other has no gate."""
    if event.op == "mul" and event.args[0].op == "iflt" and event.args[0].args[1] is _SLACK:
        return event.args[0], event.args[1]
    return None, event
