"""The formulas that fail as they were scanned, each beside its correction.

One is put down to the scanner if a symbol is lost or has become one that looks like it, and the paper
has it right elsewhere.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache

import sympy
from sympy import Expr

import maps1d as m
from maps1d.claims import Claim, Outcome, claim, holds, refuted
from theory.campbell_waite import formulas as F
from theory.campbell_waite.derived import (
    VARIABLES,
    characteristic,
    eliminated,
    field,
    jacobian,
    own_coefficients,
    own_jacobian,
    same_set,
)
from theory.campbell_waite.formulas import SOURCE, X1, eps, gamma, omega
from theory.checks import identical

Sides = Callable[[Expr, Expr], tuple[Expr, Expr]]


def _pair(
    name: str,
    place: str,
    what: str,
    derive: Callable[[], Expr],
    symbol: str,
    printed: Expr,
    corrected: Expr,
    change: str,
    *,
    erratum: str = "misprint",
    sides: Sides = lambda found, stated: (found, stated),
) -> list[Claim]:
    """An erratum and its correction. `sides` makes what is derived and what is stated comparable."""

    def check(found: Expr, **stated: Expr) -> Outcome:
        return identical({what: sides(found, stated[symbol])})

    label, source, measure = f"campbell-waite/{name}", f"{SOURCE}, {place}", cache(derive)
    return [
        Claim(
            f"{label}-printed",
            f"{what} is as printed. (It needs {change}.)",
            check,
            source,
            about={symbol: printed},
            measure=measure,
            erratum=erratum,
            corrected={symbol: corrected},
        ),
        Claim(
            f"{label}-corrected",
            f"{what} is right with {change}.",
            check,
            source,
            about={symbol: corrected},
            measure=measure,
        ),
    ]


def _on_equilibria(found: Expr, stated: Expr) -> tuple[Expr, Expr]:
    """Both polynomials, with γ taken from (15)."""
    at = {gamma: _coupling()}
    return found.xreplace(at), stated.xreplace(at)


@cache
def _coupling() -> Expr:
    return sympy.solve(F.X1_SQUARED - X1**2, gamma)[0]


def _frequency() -> Expr:
    """The real part of the characteristic equation at iω, with the γ that cancels its imaginary part."""
    at = own_coefficients()
    real = omega**4 - at[2] * omega**2 + at[4]
    (value,) = sympy.solve(at[3] - at[1] * omega**2, gamma)
    top = sympy.Poly(sympy.numer(sympy.cancel(real.subs(gamma, value))), omega)
    return top.as_expr() / top.LC()


def _crossing() -> Expr:
    """The γ at which both blocks of (26) have the same trace."""
    J = jacobian(m.catalog.fhn_unequal)
    return sympy.solve(J[:2, :2].trace() - J[2:, 2:].trace(), gamma)[0]


@claim(
    "campbell-waite/fig-3-printed",
    source=f"{SOURCE}, below (29)",
    erratum="scan",
    about={"epsilon": Fraction(1, 5)},
    corrected={"epsilon": Fraction(-1, 5)},
    excused=dict.fromkeys(["epsilon: doubled", "epsilon: halved"], "only the sign is in question"),
    measure=_crossing,
)
def shift_as_printed(crossing: Expr, epsilon: Fraction) -> Outcome:
    """At the text's ε = 0.2, the Hopf sets of Fig. 3a cross to the right of γ = 0, as the text goes on
    to say. The caption has ε = -0.2."""
    found = crossing.subs(eps, epsilon)
    return holds("exact", f"γ = {found}") if found > 0 else refuted("exact", {"gamma": found})


CLAIMS = [
    *_pair(
        "fold",
        "above (18)",
        "The saddle-node set",
        lambda: eliminated(jacobian()[2:, 2:].det()),
        "SN",
        F.FOLD_PRINTED,
        F.FOLD,
        "the (1 - b)³ of section 2 for 1 - b³",
        sides=same_set,
    ),
    *_pair(
        "characteristic",
        "below (23)",
        "The non-symmetric characteristic polynomial",
        lambda: characteristic(field().jacobian(VARIABLES)),
        "chi",
        F.CHARACTERISTIC_PRINTED,
        F.CHARACTERISTIC,
        "-4c² X1² X2² (λ + b/c)² as its last term",
        sides=_on_equilibria,
    ),
    *_pair(
        "26",
        "(26)",
        "The Jacobian for unequal couplings",
        lambda: jacobian(m.catalog.fhn_unequal),
        "J",
        F.UNEQUAL_JACOBIAN_PRINTED,
        F.UNEQUAL_JACOBIAN,
        "the -ε of (29) for -c in entry (3, 1)",
        erratum="scan",
    ),
    shift_as_printed,
    *_pair(
        "31",
        "(31)",
        "The Jacobian for unequal time scales",
        own_jacobian,
        "J",
        F.OWN_JACOBIAN_PRINTED,
        F.OWN_JACOBIAN,
        "0 for c1 in entry (3, 2)",
    ),
    *_pair(
        "32",
        "(32)",
        "The characteristic polynomial",
        lambda: characteristic(own_jacobian()),
        "chi",
        F.QUARTIC_PRINTED,
        F.QUARTIC,
        "a plus sign in the γ term of λ², and a factor b in the first product of λ",
    ),
    *_pair(
        "35",
        "(35)",
        "The polynomial for ω",
        _frequency,
        "p",
        F.FREQUENCY_PRINTED,
        F.FREQUENCY,
        "the -3 outside the bracket of ω⁴",
    ),
]
