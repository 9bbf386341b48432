"""Locate a bifurcation to any precision, as the root of two equations in the point and parameter."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from flint import arb

from maps1d.analysis.bifurcations._jets import Family, Jet, Step, centre
from maps1d.core._errors import NotApplicableError
from maps1d.core._evidence import Evidence
from maps1d.core._numbers import bits_for, brief, rounded
from maps1d.core._precision import working_bits, working_precision
from maps1d.formulas._formula import Formula

MULTIPLIERS = {"fold": 1, "superstable": 0, "flip": -1}

_System: TypeAlias = Callable[[Jet, Any, Any], tuple[Any, ...]]
"""(jet, x, p) -> two residuals, then their Jacobian by rows."""


@dataclass(frozen=True)
class Bifurcation:
    """A parameter `value` at which a cycle through `point` changes.

    `kind` is "fold", "flip", "superstable", "border" (a point meets a border or the domain's end)
    or "branch point" (transcritical or pitchfork). Certified means that the defining equations are
    proved to have exactly one solution near by, within `error` of `value`.
    """

    kind: str
    value: Any
    point: Any
    period: int
    error: Any
    evidence: Evidence

    def __repr__(self) -> str:
        return f"Bifurcation({self.kind} of period {self.period} at {brief(self.value)}, {self.evidence})"


def _system(family: Family, kind: str, margin: Formula | None) -> _System:
    if kind == "branch point":
        return lambda j, x, p: (j.x - 1, j.p, j.xx, j.xp, j.xp, j.pp)
    if margin is None:
        return lambda j, x, p: (j.y - x, j.x - MULTIPLIERS[kind], j.x - 1, j.p, j.xx, j.xp)

    def border(j: Jet, x: Any, p: Any) -> tuple[Any, ...]:
        g = family.jet([Step(margin, ())], x, p, [] if isinstance(x, arb) else None)
        return j.y - x, g.y, j.x - 1, j.p, g.x, g.p

    return border


def newton(
    family: Family, route: Sequence[Step], system: _System, x: Any, p: Any, bits: int
) -> tuple[Any, Any, Any] | None:
    """The root near (x, p), and the last change in p; None if the iteration does not converge."""
    tolerance = centre(x * 0 + 2) ** -bits
    for _ in range(24 + bits.bit_length()):
        u, v, a, b, c, d = map(centre, system(family.jet(route, x, p), x, p))
        determinant = centre(a * d - b * c)
        if determinant == 0 or not math.isfinite(float(determinant)):
            return None
        dx, dp = centre((b * v - d * u) / determinant), centre((c * u - a * v) / determinant)
        x, p = centre(x + dx), centre(p + dp)
        if abs(dx) <= tolerance * family.size and abs(dp) <= tolerance * (1 + abs(p)):
            return x, p, abs(dp)
    return None


def _krawczyk(
    family: Family, route: Sequence[Step], system: _System, x: arb, p: arb, margin: Formula | None
) -> tuple[arb, arb] | None:
    """Balls that hold exactly one root, with the orbit in its pieces; None if that is not proved."""
    u, v, *jacobian = system(family.jet(route, x, p, []), x, p)
    a, b, c, d = (arb(entry).mid() for entry in jacobian)
    inverse = [(entry / (a * d - b * c)).mid() for entry in (d, -b, -c, a)]
    rows = inverse[:2], inverse[2:]
    shifts = [-(i * u + j * v) for i, j in rows]
    images = shifts
    for _ in range(4):
        dx, dp = (arb(0, 8 * image.abs_upper() + arb(2) ** -working_bits()) for image in images)
        visited: list[arb] = []
        _, _, a, b, c, d = system(family.jet(route, x + dx, p + dp, visited), x + dx, p + dp)
        images = [
            shift + (row - (i * a + j * c)) * dx + (1 - row - (i * b + j * d)) * dp
            for shift, row, (i, j) in zip(shifts, (1, 0), rows, strict=True)
        ]
        if dx.contains_interior(images[0]) and dp.contains_interior(images[1]):
            inside = all(
                family.value(each, y, p + dp) > 0
                for k, (step, y) in enumerate(zip(route, visited, strict=True))
                for each in step.margins
                if k or each is not margin
            )
            return (x + images[0], p + images[1]) if inside else None
    return None


def locate(
    family: Family,
    route: Sequence[Step],
    kind: str,
    guess: tuple[Any, Any],
    digits: int | None,
    margin: Formula | None = None,
) -> Bifurcation | None:
    """Refine a guess at (x, p). For a border collision, `margin` vanishes at the first point."""
    system, period = _system(family, kind, margin), len(route)
    if family.map._form.black_box:
        if digits is not None:
            raise NotApplicableError("digits needs a formula, and this map is known only in floats")
        root = newton(family, route, system, float(guess[0]), float(guess[1]), 24)
        return root and Bifurcation(
            kind, root[1], root[0], period, root[2] + 1e-9, Evidence.NUMERICAL
        )
    bits = bits_for(digits) + 16 + 4 * period.bit_length()
    with working_precision(bits + 96):
        root = newton(family, route, system, arb(guess[0]).mid(), arb(guess[1]).mid(), bits)
        if root is None:
            return None
        x, p, change = root
        if kind == "branch point" and not abs(family.jet(route, x, p).y - x) < arb(2) ** -bits:
            return None
        proved = None if kind == "branch point" else _krawczyk(family, route, system, x, p, margin)
        x, p = proved or (x, p + arb(0, change + arb(2) ** -bits))
        if family.circle:
            length = family.value(family.formula.args[1], x, p)
            x -= length * (x / length).mid().floor()
        value, error = rounded(p, digits)
        evidence = Evidence.CERTIFIED if proved else Evidence.NUMERICAL
        return Bifurcation(kind, value, rounded(x, digits)[0], period, error, evidence)
