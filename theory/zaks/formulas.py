"""The paper's formulas, checked against the equations."""

from typing import Any

import numpy as np
import sympy
from sympy import Rational, sqrt

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.checks import all_of, identical, observed
from theory.zaks.cascade import SOURCE, cascade

x, y, z, a, b, c, eps, X, U, V, A = sympy.symbols("x y z a b c eps X U V A")
root = sympy.Symbol("s", positive=True)
"""The square root of eps."""

HOPF = (  # (2.3)
    1
    - 2 * b * c / (3 * (b + c))
    - (b + c) * eps / 4
    - (b + c) * (6 * b * c + (b + c) * (1 - 2 * b - 2 * c)) * eps**2 / 32
)
SLOW_SURFACE = x - x**3 / 3 - eps * (1 + (2 - c) / 4 * (x + 1))  # (3.3)
RATIO = (b + c) / (b - c)
RESCALING_PRINTED = {  # (4.1)
    x: sqrt(eps) * (X - 1),
    y: eps / 2 * (U + V + Rational(2, 3) - 2 * RATIO / 3),
    z: eps / 2 * (U - V + Rational(2, 3) + 2 * RATIO / 3),
}
RESCALING = {
    x: sqrt(eps) * X - 1,
    y: eps * (U + V) / 2 - 2 * c / (3 * (b + c)),
    z: eps * (U - V) / 2 - 2 * b / (3 * (b + c)),
}
A_TO_a = 1 - 2 * b * c / (3 * (b + c)) + eps * A / 2  # below (4.2)
INTEGRAL = (X**2 - U - 1) * sympy.exp(-U)  # below (4.3)


@claim("zaks/2.3", source=f"{SOURCE}, (2.3)")
def hopf_expansion() -> Outcome:
    """The Hopf point is a_H of (2.3), to second order in ε."""
    equations = sympy.Matrix(list(m.catalog.zaks().equations.values()))
    _, p1, p2, p3 = equations.jacobian([x, y, z]).charpoly().all_coeffs()
    x1, x2 = sympy.symbols("x1 x2")
    series = -1 + x1 * eps + x2 * eps**2
    condition = sympy.expand(
        sympy.cancel((p1 * p2 - p3) * eps**2).subs(x, series)
    )  # Routh and Hurwitz
    first = sympy.solve(condition.coeff(eps, 1), x1)[0]
    second = sympy.solve(condition.coeff(eps, 2).subs(x1, first), x2)[0]
    at_rest = sympy.solve(list(equations), [a, y, z])[a].subs(
        x, series.subs({x1: first, x2: second})
    )
    terms = sympy.expand(at_rest), sympy.expand(HOPF)
    return identical(
        {f"The terms in ε^{k}": (terms[0].coeff(eps, k), terms[1].coeff(eps, k)) for k in range(3)}
    )


def _hopf_of_fig_1() -> dict[str, float]:
    branch = m.continue_equilibrium(m.catalog.zaks(a=1, b="0.1", c="0.1"), "a", between=(0.9, 1.1))
    return {"a_H": branch.bifurcations[0].value}


@claim("zaks/hopf-printed", source=f"{SOURCE}, caption of Fig. 1", expected="refuted")
def hopf_as_printed() -> Outcome:
    """At ε = 0.01 and b = c = 0.1, a_H = 0.9994489."""
    return agrees(_hopf_of_fig_1(), {"a_H": 0.9994489}, within=1e-7)


@claim("zaks/hopf-corrected", source=f"{SOURCE}, caption of Fig. 1")
def hopf() -> Outcome:
    """At ε = 0.01 and b = c = 0.1, a_H = 0.9661665541."""
    return agrees(_hopf_of_fig_1(), {"a_H": 0.9661665541}, within=1e-10)


def _gives_rescaled(change: dict[Any, Any]) -> Outcome:
    """Whether a change of variables, with t = τ sqrt(ε), turns (2.2) into (4.2)."""
    old, new = m.catalog.zaks().equations, m.catalog.zaks_rescaled().equations
    pairs = {}
    for variable, formula in change.items():
        by_new = sympy.Add(*(formula.diff(sympy.Symbol(key)) * rate for key, rate in new.items()))
        by_old = sqrt(eps) * old[variable.name].subs(change).subs(a, A_TO_a)
        pairs[f"The rate of {variable}"] = by_new.subs(eps, root**2), by_old.subs(eps, root**2)
    return identical(pairs)


@claim("zaks/4.1-printed", source=f"{SOURCE}, (4.1)", expected="refuted")
def rescaling_as_printed() -> Outcome:
    """(4.1) turns (2.2) into (4.2)."""
    return _gives_rescaled(RESCALING_PRINTED)


@claim("zaks/4.1-corrected", source=f"{SOURCE}, (4.1)")
def rescaling() -> Outcome:
    """x = sqrt(ε) X - 1, y = ε(U + V)/2 - 2c/(3(b + c)), z = ε(U - V)/2 - 2b/(3(b + c)) does."""
    return _gives_rescaled(RESCALING)


@claim("zaks/integral", source=f"{SOURCE}, (4.3)")
def integral() -> Outcome:
    """At ε = 0, V and I = (X² - U - 1) exp(-U) are conserved."""
    limit = {key: rate.subs(eps, 0) for key, rate in m.catalog.zaks_rescaled().equations.items()}
    change = INTEGRAL.diff(X) * limit["X"] + INTEGRAL.diff(U) * limit["U"]
    return identical({"dI/dτ = 0": (change, 0), "dV/dτ = 0": (limit["V"], 0)})


@claim("zaks/3.3", source=f"{SOURCE}, (3.3)")
def slow_surface() -> Outcome:
    """Where the cycle at a_1 passes the fold (|X| < 1), it lies within 2 ε² of the surface (3.3)."""
    misses = []
    for size in ("1e-4", "1e-6"):
        flip = cascade(size, 1).flips[0]
        flow = m.catalog.zaks_rescaled(A=float(flip.value), eps=size).with_initial(**flip.state)
        path = m.integrate(flow, flip.period)
        near = (np.abs(path["X"]) < 1) & (path["U"] < 1)
        gap = ((y + z - SLOW_SURFACE).subs(RESCALING) / eps**2).subs({b: 0, c: 1})
        function = sympy.lambdify((X, U), sympy.expand(gap).subs(eps, Rational(size)))
        misses.append(float(np.abs(function(path["X"][near], path["U"][near])).max()))
    return observed(max(misses) < 2, misses_over_eps_squared=misses)


@claim("zaks/folded-equilibrium", source=f"{SOURCE}, section 3.2")
def folded_equilibrium() -> Outcome:
    """With G = a - 1 and b = 0, the folded equilibrium is at z = 2G/c, with eigenvalues in the ratio
    cG to -2: a saddle for G > 0, and a node for G < 0."""
    outcomes = []
    for G, kind in ((1e-3, "saddle"), (-1e-3, "node")):
        flow = m.catalog.zaks(a=1 + G, b=0, c="0.5")
        (point,) = m.SlowFast(flow, "x").singularities(box={"x": (-2, 0)})
        found = {"kind": point.kind, "z": point.state["z"], "ratio": point.ratio}
        outcomes.append(
            agrees(found, {"kind": kind, "z": 2 * G / 0.5, "ratio": 0.5 * G / -2}, relative=1e-3)
        )
    return all_of(*outcomes)


CLAIMS = [
    hopf_expansion,
    hopf_as_printed,
    hopf,
    rescaling_as_printed,
    rescaling,
    integral,
    slow_surface,
    folded_equilibrium,
]
