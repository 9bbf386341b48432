"""Each closed form, derived from the equations and confirmed by continuation."""

from functools import cache
from typing import Any

import numpy as np
import sympy

import maps1d as m
from maps1d.claims import Claim, Outcome, Verdict, claim
from theory.campbell_waite import drawings, loci
from theory.campbell_waite import formulas as F
from theory.campbell_waite.formulas import SOURCE, X1, X2, a, b, c, eps, gamma, lam, omega, x
from theory.checks import identical, observed

x1, y1, x2, y2, Y1, Y2 = sympy.symbols("x1 y1 x2 y2 Y1 Y2")
REST = {x1: x, x2: x, y1: (a - x) / b, y2: (a - x) / b}
SYMMETRIC = {X1: 0, Y1: 0, X2: x, Y2: (a - x) / b}


def _field(flow: m.Flow) -> Any:
    """The equations in the variables of (9)."""
    rates = sympy.Matrix(list(flow.equations.values())).subs(
        {x1: X2 + X1, y1: Y2 + Y1, x2: X2 - X1, y2: Y2 - Y1}
    )
    return (
        sympy.Matrix.vstack(rates[:2, :] - rates[2:, :], rates[:2, :] + rates[2:, :]).expand() / 2
    )


def _jacobian(flow: m.Flow) -> Any:
    return _field(flow).jacobian([X1, Y1, X2, Y2])


@cache
def _own_jacobian() -> Any:
    """(31), from the equations (30)."""
    rates = sympy.Matrix(list(m.catalog.fhn_nonidentical().equations.values()))
    return rates.jacobian([x1, y1, x2, y2]).subs(REST)


def _characteristic(matrix: Any) -> Any:
    return (lam * sympy.eye(4) - matrix).det(method="berkowitz")


def _same_set(
    condition: Any, formula: Any, cubic: Any = None, variable: Any = x
) -> tuple[Any, Any]:
    """The condition with the equilibrium eliminated, and the formula, both scaled to lead with a²."""
    cubic = _field(m.catalog.fhn_identical())[2].subs(SYMMETRIC) if cubic is None else cubic
    eliminated = sympy.resultant(
        *(sympy.numer(sympy.together(each)) for each in (cubic, condition)), variable
    )
    first, second = (sympy.expand(each) for each in (eliminated, formula))
    return first / first.coeff(a, 2), second / second.coeff(a, 2)


@claim("campbell-waite/symmetric-sets", source=f"{SOURCE}, (4), (7), (18), (20), (21) and (28)")
def symmetric_sets() -> Outcome:
    """The symmetric equilibrium solves (4), and has its Hopf points and its pitchfork on these sets."""
    same, uneven = (
        _jacobian(flow()).subs(SYMMETRIC)
        for flow in (m.catalog.fhn_identical, m.catalog.fhn_unequal)
    )
    return identical(
        {
            "(4)": (-3 / c * _field(m.catalog.fhn_identical())[2].subs(SYMMETRIC), F.EQUILIBRIUM),
            "(7) and (18): the symmetric block has trace 0": _same_set(
                same[2:, 2:].trace(), F.HOPF
            ),
            "(20): the other block has trace 0": _same_set(same[:2, :2].trace(), F.BREAKING_HOPF),
            "(21): it is singular": _same_set(same[:2, :2].det(), F.PITCHFORK),
            "(27): the same for unequal couplings": _same_set(uneven[2:, 2:].trace(), F.HOPF),
            "(28)": _same_set(uneven[:2, :2].trace(), F.UNEQUAL_HOPF),
        }
    )


@claim("campbell-waite/nonsymmetric-sets", source=f"{SOURCE}, (15), (16) and (23)")
def nonsymmetric_sets() -> Outcome:
    """The non-symmetric equilibria solve (15) and (16), and meet in a fold on (23)."""
    field = _field(m.catalog.fhn_identical()).subs({Y1: -X1 / b, Y2: (a - X2) / b})
    first, third = (
        sympy.expand(each).subs(X1**2, F.X1_SQUARED) for each in (field[0] / X1, field[2])
    )
    return identical(
        {
            "(15)": (first + field[1] ** 2 + field[3] ** 2, 0),
            "(16)": (third * 3 / (8 * c), F.NONSYMMETRIC),
            "(23)": _same_set(F.NONSYMMETRIC.diff(X2), F.NONSYMMETRIC_FOLD, F.NONSYMMETRIC, X2),
        }
    )


def _fold(formula: Any) -> tuple[Any, Any]:
    return _same_set(_jacobian(m.catalog.fhn_identical()).subs(SYMMETRIC)[2:, 2:].det(), formula)


def _nonsymmetric_characteristic(formula: Any) -> tuple[Any, Any]:
    derived = _characteristic(_jacobian(m.catalog.fhn_identical()))
    square = sympy.solve(F.X1_SQUARED - X1**2, X2**2)[0]
    first, second = (sympy.expand(each).subs(X2**2, square) for each in (derived, formula))
    return first, second


def _frequency(formula: Any) -> tuple[Any, Any]:
    """The real part of the characteristic equation at iω, with the γ that cancels its imaginary part."""
    at = sympy.Poly(_characteristic(_own_jacobian()), lam).all_coeffs()
    real = omega**4 - at[2] * omega**2 + at[4]
    (value,) = sympy.solve(at[3] - at[1] * omega**2, gamma)
    top = sympy.Poly(sympy.numer(sympy.cancel(real.subs(gamma, value))), omega)
    return top.as_expr() / top.LC(), formula


def _pair(
    name: str, place: str, what: str, sides: Any, printed: Any, corrected: Any, change: str
) -> list[Claim]:
    """A misprint and its correction. `sides(form)` gives what the equations say, and the form."""
    return [
        Claim(
            f"campbell-waite/{name}-{ending}",
            statement,
            lambda form=form: identical({what: sides(form)}),
            f"{SOURCE}, {place}",
            expected,
        )
        for ending, form, expected, statement in [
            ("printed", printed, Verdict.REFUTED, f"{what} is as printed."),
            ("corrected", corrected, Verdict.HOLDS, f"{what} is right with {change}."),
        ]
    ]


MISPRINTS = [
    *_pair(
        "fold",
        "above (18)",
        "The saddle-node set",
        _fold,
        F.FOLD_PRINTED,
        F.FOLD,
        "(1 - b)³ for 1 - b³",
    ),
    *_pair(
        "characteristic",
        "below (23)",
        "The non-symmetric characteristic equation",
        _nonsymmetric_characteristic,
        F.CHARACTERISTIC_PRINTED,
        F.CHARACTERISTIC,
        "-4c² X1² X2² (λ + b/c)² as its last term",
    ),
    *_pair(
        "26",
        "(26)",
        "Entry (3, 1) of the Jacobian",
        lambda form: (_jacobian(m.catalog.fhn_unequal()).subs(SYMMETRIC)[2, 0], form),
        -c,
        -eps,
        "-ε for -c",
    ),
    *_pair(
        "31",
        "(31)",
        "Entry (3, 2) of the Jacobian",
        lambda form: (_own_jacobian()[2, 1], form),
        F.c1,
        0,
        "0 for c1",
    ),
    *_pair(
        "32",
        "(32)",
        "The characteristic equation",
        lambda form: (_characteristic(_own_jacobian()), form),
        F.QUARTIC_PRINTED,
        F.QUARTIC,
        "+2bS/P in the γ term of λ², and bS/P in the first product of λ",
    ),
    *_pair(
        "35",
        "(35)",
        "The equation for ω",
        _frequency,
        F.FREQUENCY_PRINTED,
        F.FREQUENCY,
        "the -3 outside the bracket of ω⁴",
    ),
]


@claim("campbell-waite/34", source=f"{SOURCE}, (34)")
def coupling_at_hopf() -> Outcome:
    """At the γ of (34), the characteristic equation at iω has no imaginary part."""
    at = sympy.Poly(_characteristic(_own_jacobian()), lam).all_coeffs()
    return identical({"(34)": (sympy.solve(at[3] - at[1] * omega**2, gamma)[0], F.GAMMA)})


def _miss(formula: Any, found: list[m.Locus], flow: m.Flow) -> float:
    """The most that a formula differs from 0 along some curves."""
    values = {
        sympy.Symbol(key): value for key, value in flow.params.items() if key not in loci.PLANE
    }
    function = sympy.lambdify((gamma, a, x, omega), formula.subs(values))
    return max(
        float(np.abs(function(each["gamma"], each["a"], each["x1"], each.frequencies)).max())
        for each in found
    )


@claim(
    "campbell-waite/continuation",
    source=f"{SOURCE}, Figs. 1a, 3a and 5a",
    figure=drawings.bifurcation_sets,
)
def continuation() -> Outcome:
    """Each set that is found by numerical continuation satisfies its closed form to 1e-8."""
    same, sets = m.catalog.fhn_identical(), loci.identical()
    single = m.continue_equilibrium(
        same.with_params(b=1.5, a=0, gamma=-1).with_initial(x1=1, x2=1), "a", between=(-2, 2)
    )
    fold = next(each for each in single.bifurcations if each.kind == "fold")
    folds = m.continue_bifurcation(
        same.with_params(b=1.5, gamma=-1), fold, between={"a": (-2, 2), "b": (1.1, 3)}
    )
    misses = {
        "fold": float(np.abs(sympy.lambdify((a, b), F.FOLD)(folds["a"], folds["b"])).max()),
        "(18)": _miss(F.HOPF, sets["H_s"], same),
        "(20)": _miss(F.BREAKING_HOPF, sets["H_b"], same),
        "(21)": _miss(F.PITCHFORK, sets["P"], same),
        "(23)": _miss(F.NONSYMMETRIC_FOLD, sets["SN_n"], same),
        "(28)": _miss(F.UNEQUAL_HOPF, loci.unequal(), m.catalog.fhn_unequal()),
        "(34)": _miss(
            sympy.numer(sympy.together(F.GAMMA - gamma)),
            loci.nonidentical(),
            m.catalog.fhn_nonidentical(),
        ),
        "(35)": _miss(F.FREQUENCY, loci.nonidentical(), m.catalog.fhn_nonidentical()),
    }
    return observed(
        max(misses.values()) < 1e-8, **{key: f"{value:.0e}" for key, value in misses.items()}
    )


CLAIMS = [symmetric_sets, nonsymmetric_sets, *MISPRINTS, coupling_at_hopf, continuation]
