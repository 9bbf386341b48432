"""The theorem for all p and all 0 < l, r < 1.

The powers l^(p-1) and r^(p-1) become symbols u and v. They are 1 when p = 1 and lie in (0, 1)
otherwise, so each sign is shown in both cases.
"""

from functools import cache
from itertools import product

import sympy
from sympy import Expr

import maps1d as m
from maps1d.claims import Outcome, Proof, claim, holds, refuted
from theory.theorem_3_1.bounds import (
    LAMBDA,
    LAMBDA_LOWER,
    LAMBDA_UPPER,
    MU,
    MU_LOWER,
    MU_UPPER,
    SOURCE,
    WITHIN_337_PRINTED,
    function,
    l,
    lam,
    mu_lower,
    mu_upper,
    p,
    r,
)
from theory.theorem_3_1.windows import slope_pairs

x, s, u, v = sympy.symbols("x s u v")
LEFT, RIGHT = (case.expr for case in m.catalog.bimodal().expression.args)
_cancelled = cache(sympy.cancel)


def _proof() -> Proof:
    return Proof(dict.fromkeys((l, r, u, v), (0, 1)))


def _without_p(expression: Expr) -> Expr:
    return sympy.expand_power_exp(expression).subs({l**p: l * u, r**p: r * v})


def _positive(proof: Proof, description: str, expression: Expr) -> None:
    expression = _without_p(expression)
    proof.positive(f"{description} (p > 1)", expression)
    proof.positive(f"{description} (p = 1)", _cancelled(expression).subs({u: 1, v: 1}))


def prove_window(
    many: Expr, once: Expr, power: Expr, last_bound: Expr, single_bound: Expr
) -> Outcome:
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
    multiplier = _cancelled(whole.diff(x))
    _positive(proof, "The multiplier is positive", multiplier)
    _positive(proof, "It is below 1, so the word has one solution, which attracts", 1 - multiplier)
    first = _cancelled(whole.subs(x, 0) / (1 - multiplier))
    proof.identity("The first point x_0 returns after p + 1 steps", whole.subs(x, first), first)
    point = iterate.subs(x, first)
    last, single = point.subs(s, power), point.subs(s, slope * power)
    for name, value, bound in (("x_(p-1)", last, last_bound), ("x_p", single, single_bound)):
        proof.identity(f"{name} is affine in λ", _cancelled(value).diff(lam, 2), 0)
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


@claim("theorem-3.1/3.34-proof", source=f"{SOURCE}, (3.34)", about=LAMBDA)
def lambda_proof(lambda_lower: Expr, lambda_upper: Expr) -> Outcome:
    """For all p and all 0 < l, r < 1, the attracting cycle p¹ exists just between the λ bounds."""
    return prove_window(LEFT, RIGHT, u, lambda_upper, lambda_lower)


@claim("theorem-3.1/3.35-proof", source=f"{SOURCE}, (3.35)", about=MU)
def mu_proof(mu_lower: Expr, mu_upper: Expr) -> Outcome:
    """For all p and all 0 < l, r < 1, the attracting cycle 1ᵖ exists just between the μ bounds."""
    return prove_window(RIGHT, LEFT, v, mu_lower, mu_upper)


def _steps(many: Expr, once: Expr) -> dict[str, Expr]:
    """The width of the p-th window and the gap to the next, from the slopes of the two branches."""
    top = many ** (p - 1) * (1 - many) ** 2
    ends = 1 - many ** (p + 1)
    return {
        "width": top * (1 - once * many**p) / (ends * (1 - many**p + once * top / (1 - many))),
        "gap": once * many**p * many * top / (ends * (ends + once * many**p * (1 - many))),
    }


def _prove_order(steps: dict[str, tuple[Expr, Expr]]) -> Outcome:
    proof = _proof()
    for name, (difference, stated) in steps.items():
        proof.identity(f"{name} is as stated", _without_p(difference), _without_p(stated))
        if proof.outcome().verdict != "holds":
            break
        _positive(proof, "It is positive", stated)
    return proof.outcome()


@claim("theorem-3.1/3.36", source=f"{SOURCE}, (3.36)", about=_steps(l, r))
def lambda_order(width: Expr, gap: Expr) -> Outcome:
    """λ_lower(p+1) < λ_upper(p+1) < λ_lower(p) < λ_upper(p): each window has this positive width,
    and lies above the next by this positive gap."""
    return _prove_order(
        {
            "λ_upper(p) - λ_lower(p)": (LAMBDA_UPPER - LAMBDA_LOWER, width),
            "λ_lower(p) - λ_upper(p+1)": (LAMBDA_LOWER - LAMBDA_UPPER.subs(p, p + 1), gap),
        }
    )


@claim(
    "theorem-3.1/3.37-printed",
    source=f"{SOURCE}, (3.37)",
    erratum="misprint",
    about={"order": WITHIN_337_PRINTED},
    corrected={"order": mu_lower(p) < mu_upper(p)},
    excused=dict.fromkeys(
        ["order: left side negated", "order: left side halved", "order: right side doubled"],
        "the bounds are positive, so this is weaker and also true",
    ),
)
def mu_order_as_printed(order: sympy.Rel) -> Outcome:
    """μ_upper(p) < μ_lower(p), which is the first and the last inequality of (3.37)."""
    for (left, right), n in product(slope_pairs(3), (1, 2, 3)):
        ends = {mu_lower(p): MU_LOWER, mu_upper(p): MU_UPPER}
        at = {name: function(bound)(left, right, n) for name, bound in ends.items()}
        if not order.subs(at):
            values = ", ".join(f"{name} = {value}" for name, value in at.items())
            return refuted("exact", {"l": left, "r": right, "p": n}, values)
    return holds("exact", "for p up to 3, at 3 pairs of slopes")


@claim(
    "theorem-3.1/3.37-corrected",
    source=f"{SOURCE}, (3.37) with its bars exchanged",
    about=_steps(r, l),
)
def mu_order(width: Expr, gap: Expr) -> Outcome:
    """μ_lower(p) < μ_upper(p) < μ_lower(p+1) < μ_upper(p+1): each window has this positive width,
    and lies below the next by this positive gap."""
    return _prove_order(
        {
            "μ_upper(p) - μ_lower(p)": (MU_UPPER - MU_LOWER, width),
            "μ_lower(p+1) - μ_upper(p)": (MU_LOWER.subs(p, p + 1) - MU_UPPER, gap),
        }
    )


@claim(
    "theorem-3.1/symmetry",
    source=f"{SOURCE}, Appendix C",
    about={"mirror": {l: r, r: l, lam: 1 - lam, x: -x}},
)
def symmetry(mirror: dict[sympy.Symbol, Expr]) -> Outcome:
    """Exchanging l with r, λ with 1 - λ and x with -x exchanges the branches and the families."""
    proof = _proof()
    for name, before, after in [
        ("The left branch becomes the right", -LEFT, RIGHT),
        ("The right branch becomes the left", -RIGHT, LEFT),
        ("λ_lower becomes 1 - μ_upper", LAMBDA_LOWER, 1 - MU_UPPER),
        ("λ_upper becomes 1 - μ_lower", LAMBDA_UPPER, 1 - MU_LOWER),
    ]:
        proof.identity(name, before.subs(mirror, simultaneous=True), after)
    return proof.outcome()


CLAIMS = [lambda_proof, mu_proof, lambda_order, mu_order_as_printed, mu_order, symmetry]
