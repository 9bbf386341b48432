"""The theorem for all p and all 0 < l, r < 1.

The powers l^(p-1) and r^(p-1) become symbols u and v. They are 1 when p = 1 and lie in (0, 1)
otherwise, so each sign is shown in both cases.
"""

from itertools import pairwise
from typing import Any

import sympy

import maps1d as m
from maps1d.claims import Outcome, Proof, claim, holds, refuted
from theory.theorem_3_1.bounds import (
    LAMBDA_LOWER,
    LAMBDA_UPPER,
    MU_LOWER,
    MU_UPPER,
    ORDER_336,
    ORDER_337,
    ORDER_337_PRINTED,
    SOURCE,
    function,
    l,
    lam,
    p,
    r,
)
from theory.theorem_3_1.windows import slope_pairs

x, s, u, v = sympy.symbols("x s u v")
LEFT, RIGHT = (case.expr for case in m.catalog.bimodal().expression.args)


def _proof() -> Proof:
    return Proof(dict.fromkeys((l, r, u, v), (0, 1)))


def _without_p(expression: Any) -> Any:
    return sympy.expand_power_exp(expression).subs({l**p: l * u, r**p: r * v})


def _positive(proof: Proof, description: str, expression: Any) -> None:
    expression = _without_p(expression)
    proof.positive(f"{description} (p > 1)", expression)
    proof.positive(f"{description} (p = 1)", sympy.cancel(expression).subs({u: 1, v: 1}))


def prove_window(many: Any, once: Any, power: Any, last_bound: Any, single_bound: Any) -> Outcome:
    """Prove the window of the cycle that takes the branch `many` p times and then `once`.

    `power` is the symbol for the slope of `many` to the p - 1. The p-th point reaches 0 at
    `last_bound`, and the single point on the other branch at `single_bound`.
    """
    proof, slope = _proof(), many.diff(x)
    iterate = s * x + many.subs(x, 0) * (1 - s) / (1 - slope)
    proof.identity(
        f"With s = {slope}^k, the k-th iterate is {iterate}. Base: k = 0", iterate.subs(s, 1), x
    )
    proof.identity("Step: from k to k + 1", many.subs(x, iterate), iterate.subs(s, slope * s))
    whole = once.subs(x, iterate.subs(s, slope * power))
    multiplier = sympy.cancel(whole.diff(x))
    _positive(proof, "The multiplier is positive", multiplier)
    _positive(proof, "It is below 1, so the word has one solution, which attracts", 1 - multiplier)
    first = sympy.cancel(whole.subs(x, 0) / (1 - multiplier))
    proof.identity("The first point x_0 returns after p + 1 steps", whole.subs(x, first), first)
    point = iterate.subs(x, first)
    last, single = point.subs(s, power), point.subs(s, slope * power)
    for name, value, bound in (("x_(p-1)", last, last_bound), ("x_p", single, single_bound)):
        proof.identity(f"{name} is affine in λ", sympy.cancel(value).diff(lam, 2), 0)
        proof.identity(f"{name} is 0 at λ = {bound}", value.subs(lam, _without_p(bound)), 0)
        _positive(
            proof, f"{name} rises with λ, so it has the sign of λ less that bound", value.diff(lam)
        )
    proof.identity(
        "Each step x_(k+1) - x_k is a positive multiple of x_p - x_(p-1). So when 0 separates those "
        "two, all earlier points are on the side of x_(p-1), and the two signs decide",
        point.subs(s, slope * s) - point,
        s / power * (single - last),
    )
    return proof.outcome()


def prove_order(chain: Any, names: str) -> Outcome:
    """Prove that some bounds increase."""
    proof = _proof()
    for (a, b), (first, second) in zip(pairwise(chain), pairwise(names.split()), strict=True):
        _positive(proof, f"{first} < {second}", b - a)
    return proof.outcome()


@claim("theorem-3.1/3.34-proof", source=f"{SOURCE}, (3.34)")
def lambda_proof() -> Outcome:
    """For all p and all 0 < l, r < 1, the attracting cycle p^1 exists just between the λ bounds."""
    return prove_window(LEFT, RIGHT, u, LAMBDA_UPPER, LAMBDA_LOWER)


@claim("theorem-3.1/3.35-proof", source=f"{SOURCE}, (3.35)")
def mu_proof() -> Outcome:
    """For all p and all 0 < l, r < 1, the attracting cycle 1^p exists just between the μ bounds."""
    return prove_window(RIGHT, LEFT, v, MU_LOWER, MU_UPPER)


@claim("theorem-3.1/3.36", source=f"{SOURCE}, (3.36)")
def lambda_order() -> Outcome:
    """λ_lower(p+1) < λ_upper(p+1) < λ_lower(p) < λ_upper(p)."""
    return prove_order(ORDER_336, "λ_lower(p+1) λ_upper(p+1) λ_lower(p) λ_upper(p)")


@claim("theorem-3.1/3.37-printed", source=f"{SOURCE}, (3.37)", expected="refuted")
def mu_order_as_printed() -> Outcome:
    """μ_upper(p) < μ_lower(p) < μ_upper(p+1) < μ_lower(p+1)."""
    for slopes in slope_pairs(12):
        values = [function(bound)(*slopes, 1) for bound in ORDER_337_PRINTED]
        if not all(a < b for a, b in pairwise(values)):
            case = {"l": slopes[0], "r": slopes[1], "p": 1}
            return refuted("exact", case, "the chain reads " + " < ".join(map(str, values)))
    return holds("exact", "at p = 1")


@claim("theorem-3.1/3.37-corrected", source=f"{SOURCE}, (3.37) with its bars exchanged")
def mu_order() -> Outcome:
    """μ_lower(p) < μ_upper(p) < μ_lower(p+1) < μ_upper(p+1)."""
    return prove_order(ORDER_337, "μ_lower(p) μ_upper(p) μ_lower(p+1) μ_upper(p+1)")


@claim("theorem-3.1/symmetry", source=f"{SOURCE}, Appendix C")
def symmetry() -> Outcome:
    """Exchanging l with r, λ with 1 - λ and x with -x exchanges the branches and the families."""
    proof, mirror = _proof(), {l: r, r: l, lam: 1 - lam, x: -x}
    for name, before, after in [
        ("The left branch becomes the right", -LEFT, RIGHT),
        ("The right branch becomes the left", -RIGHT, LEFT),
        ("λ_lower becomes 1 - μ_upper", LAMBDA_LOWER, 1 - MU_UPPER),
        ("λ_upper becomes 1 - μ_lower", LAMBDA_UPPER, 1 - MU_LOWER),
    ]:
        proof.identity(name, before.subs(mirror, simultaneous=True), after)
    return proof.outcome()


CLAIMS = [lambda_proof, mu_proof, lambda_order, mu_order_as_printed, mu_order, symmetry]
