"""Sections III A and III B: the local system (28), its scalings (30) and (34), and the cut (41)."""

from functools import cache

import sympy
from sympy import Expr

from maps1d.claims import Outcome, claim
from theory.checks import identical
from theory.krupa import drawings
from theory.krupa.model import (
    DRIFT,
    E2,
    MEAN,
    NU,
    PUSH,
    SOURCE,
    W_STAR,
    A,
    H,
    R,
    a,
    e,
    eps,
    f0,
    f2,
    f3,
    g11,
    g12,
    gamma,
    gamma_t,
    mu,
    mu_t,
    nu,
    o1,
    o2,
    o2_t,
    tau,
    v,
    w,
    z,
)
from theory.krupa.reduction import SYSTEM_21, Rates, f, g

q = sympy.Symbol("q", positive=True)
"""ε^(1/4)."""

SYSTEM_28 = {
    v: (e - a * v) * (-z + f2 * v**2 + f3 * v**3),
    z: eps
    * (
        MEAN * (g11 * v + g12 * v**2)
        - (o1**2 + o2**2) / (o1 + o2) * mu * z
        - (o1 - o2) / 2 * mu * w
    ),
    w: eps
    * 2
    * o1
    * o2
    * ((f0 * mu - gamma) / (o1 - o2) - mu * w / (o1 + o2) - (o1 - o2) / (o1 + o2) ** 2 * mu * z),
}
SCALING_29 = {o2: o2_t / q**2, gamma: q**2 * gamma_t, mu: q**2 * mu_t, eps: q**4}
W_TILDE = o2_t * mu_t / 2 * q**2
"""The rescaled w, for each unit of the local one."""
SYSTEM_30 = {
    z: sympy.sqrt(eps) * (o2_t / 2 * g11 * v + w),
    w: eps ** R(3, 2)
    * (sympy.sqrt(eps) * NU - 2 * o1 * mu_t * w + sympy.sqrt(eps) * o1 * o2_t * mu_t**2 * z),
}
SYSTEM_34 = {
    v: e * (-z + f2 * v**2) + eps ** R(1, 4) * ((e * f3 - a * f2) * v**3 + a * v * z),
    z: o2_t / 2 * g11 * v + w,
    w: DRIFT + eps**2 * o1 * o2_t * mu_t**2 * z,
}
SYSTEM_41 = {
    v: e * (-z + f2 * v**2) + eps ** R(1, 4) * (e * f3 - a * f2) * v**3,
    z: o2_t / 2 * g11 * v + w,
}


def in_q(formula: Expr) -> Expr:
    """A formula with ε as a power of q, and ν written out."""
    return sympy.S(formula).xreplace({nu: NU}).xreplace({eps: q**4})


def leading(formula: Expr, terms: int = 1) -> Expr:
    """The first term or two of a rational function's expansion in q."""
    top, bottom = (sympy.Poly(part, q) for part in sympy.fraction(sympy.cancel(formula)))
    (k,), scale = bottom.terms()[-1]
    assert terms == 1 or not bottom.nth(k + 1)
    first = top.terms()[-1][0][0]
    return sum(top.nth(n) * q ** (n - k) for n in range(first, first + terms)) / scale


def _by_monomial(rate: Expr, monomials: tuple[Expr, ...]) -> Expr:
    """The leading part in q of the coefficient of each of some monomials."""
    polynomial = sympy.Poly(rate, v, z, w)
    return sum(leading(polynomial.coeff_monomial(each)) * each for each in monomials)


def _translated() -> Rates:
    """(21) in fast time about the folded singularity, with f and g as their Taylor polynomials."""
    shapes = {f(v): f0 + f2 * v**2 + f3 * v**3, g(v): gamma + g11 * v + g12 * v**2}
    moved = {
        key: rate.xreplace(shapes | {z: f0 + z, w: W_STAR + w}) for key, rate in SYSTEM_21.items()
    }
    moved[v] *= (e - a * v) / (A * (E2 - v))
    return {key: eps * rate.subs(tau, 1 / mu) for key, rate in moved.items()}


@claim("krupa/28", source=f"{SOURCE}, (28)", about={"system": SYSTEM_28}, measure=_translated)
def local(found: Rates, system: Rates) -> Outcome:
    """About the folded singularity, and to the powers of v shown, (21) is (28)."""
    return identical({f"The rate of {key}": (found[key], system[key]) for key in found})


@cache
def _rescaled() -> Rates:
    rates = {key: rate.xreplace(SCALING_29 | {w: w / W_TILDE}) for key, rate in SYSTEM_28.items()}
    return rates | {w: rates[w] * W_TILDE}


def _leading_of_30() -> Rates:
    return {z: _by_monomial(_rescaled()[z], (v, w)), w: _by_monomial(_rescaled()[w], (1, w, z))}


@claim(
    "krupa/30",
    source=f"{SOURCE}, (29) to (32)",
    about={"system": SYSTEM_30},
    measure=_leading_of_30,
)
def rescaled(found: Rates, system: Rates) -> Outcome:
    """Under (29), each term of (30b) and (30c), with the ν of (31), is that of (28) to leading order."""
    return identical({f"The rate of {key}": (found[key], in_q(system[key])) for key in found})


@cache
def _blown_up() -> Rates:
    sizes = {v: q, z: q**2, w: q}  # (33)
    scaled = {key: size * key for key, size in sizes.items()}
    return {key: rate.xreplace(scaled) / (sizes[key] * q) for key, rate in _rescaled().items()}


def _leading_of_34() -> Rates:
    rates = _blown_up()
    return {v: leading(rates[v], 2), z: leading(rates[z]), w: _by_monomial(rates[w], (1, w, z))}


@claim(
    "krupa/34",
    source=f"{SOURCE}, (33) to (35)",
    about={"system": SYSTEM_34},
    measure=_leading_of_34,
)
def blown_up(found: Rates, system: Rates) -> Outcome:
    """Under (33), (34a) is right through ε^(1/4), and each term of (34b) and (34c) to leading order."""
    return identical({f"The rate of {key}": (found[key], in_q(system[key])) for key in found})


@claim(
    "krupa/41-printed",
    source=f"{SOURCE}, (41)",
    about={"system": SYSTEM_41},
    corrected={
        "system": {
            v: e * (-z + f2 * v**2) + eps ** R(1, 4) * PUSH[0],
            z: SYSTEM_41[z] + eps ** R(1, 4) * PUSH[1],
        }
    },
    measure=lambda: {key: leading(_blown_up()[key], 2) for key in (v, z)},
    erratum="misprint",
)
def truncation(found: Rates, system: Rates) -> Outcome:
    """(41) is (34) through ε^(1/4). It lacks the terms in v z and g12, which (45a) then uses."""
    return identical({f"The rate of {key}": (found[key], in_q(system[key])) for key in found})


@claim(
    "krupa/H",
    source=f"{SOURCE}, (35)",
    about={"H": H},
    excused={
        f"H: {how}": "a multiple of an integral is one too"
        for how in ("negated", "doubled", "halved")
    },
    figure=drawings.geometry,
)
def integral(H: Expr) -> Outcome:
    """H is constant along (35)."""
    rate = H.diff(v) * e * (f2 * v**2 - z) + H.diff(z) * o2_t * g11 / 2 * v
    return identical({"dH/dt = 0": (rate.replace(sympy.exp, lambda _: sympy.Symbol("exp")), 0)})


CLAIMS = [local, rescaled, blown_up, truncation, integral]
