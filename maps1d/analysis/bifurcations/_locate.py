"""Locate a bifurcation to any precision, as the root of two equations in the point and parameter."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

from flint import arb

from maps1d.analysis.bifurcations._jets import Family, Jet, Step, centre
from maps1d.analysis.checks._bifurcation import confirm_bifurcation
from maps1d.analysis.checks._given import Unconfirmed
from maps1d.analysis.partition._frame import precision_for
from maps1d.core._errors import NotApplicableError
from maps1d.core._evidence import Evidence
from maps1d.core._numbers import bits_for, brief, rounded
from maps1d.formulas._formula import Formula

MULTIPLIERS = {"fold": 1, "superstable": 0, "flip": -1}

_System: TypeAlias = Callable[[Jet, Any, Any], tuple[Any, ...]]
"""(jet, x, p) -> two residuals, then their Jacobian by rows."""


@dataclass(frozen=True)
class Bifurcation:
    """A parameter `value` at which a cycle through `point` changes.

    `kind` is "fold", "flip", "superstable", "border" (a point meets a border or the domain's end)
    or "branch point" (transcritical or pitchfork). Certified means that the defining equations are
    proved to have exactly one solution near by, within `error` of `value`, whose cycle lies in the
    domain and has this least period.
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
        g = family.jet([Step(margin, ())], x, p)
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
    with precision_for(family.map, bits + 96):
        root = newton(family, route, system, arb(guess[0]).mid(), arb(guess[1]).mid(), bits)
        if root is None:
            return None
        x, p, change = root
        if (
            kind == "branch point"
            and not abs(family.jet(route, x, p).y - x) < family.size * arb(2) ** -bits
        ):
            return None
        if family.circle:
            length = family.value(family.formula.args[1], x, p)
            x = (x - length * (x / length).mid().floor()).mid()
        p, evidence = p + arb(0, change + arb(2) ** -bits), Evidence.NUMERICAL
        if kind != "branch point":
            target = margin or MULTIPLIERS[kind]
            with suppress(Unconfirmed):
                x, p = confirm_bifurcation(family.map, family.names[1], period, target, x, p.mid())
                evidence = Evidence.CERTIFIED
        value, error = rounded(p, digits)
        return Bifurcation(kind, value, rounded(x, digits)[0], period, error, evidence)
