"""Section III F: the slope of Φ, (50) and (51), and the stable windows, (52) and (53)."""

import math
from functools import cache
from importlib.util import find_spec
from itertools import pairwise

import sympy
from sympy import Expr

from maps1d.claims import Outcome, agrees, claim, skipped
from theory.checks import converges, evaluate, identical, noting
from theory.krupa import fold, measured
from theory.krupa.canards import FARTHER, HALF_TURN, STRONG
from theory.krupa.model import (
    BASE,
    DRIFT,
    SOURCE,
    R,
    Setting,
    d_eps,
    d_w,
    e,
    eps,
    g11,
    h,
    mu_t,
    nu,
    o1,
    o2_t,
    w,
)

eta, j, k = sympy.Symbol("eta"), sympy.Symbol("j"), sympy.Symbol("k", integer=True, positive=True)
OMEGA = sympy.Sum(1 / (k - j - eta), (j, 0, k - 1)) - 1 / (2 * eta)  # below (51)


def _formula_51(factor: Expr, omega: Expr = OMEGA) -> Expr:
    return 1 - factor * omega / sympy.log(eps)


PRINTED_51, SLOPE_51 = _formula_51(R(1, 6)), _formula_51(R(2, 3))


levels, roots, root = sympy.symbols("h_0:3"), sympy.symbols("s_0:3"), sympy.sqrt(e * o2_t * g11)
"""In (50) for k = 2, s_j is sqrt(-ln |h_j|)."""
SUM_50 = sum(c * (n + 1) / (levels[n] * roots[n]) for n, c in enumerate((2, 2, 1)))
SLOPE_50 = 1 - eps ** R(3, 2) * (nu * d_w + 2 * o1 * mu_t * d_eps) / root * SUM_50


def _chain_rule() -> Expr:
    """The slope of two turns (43) and a way out, where h_j grows with w as (j + 1) d_w."""
    slope = HALF_TURN.diff(h).subs(sympy.log(h), -(sympy.Symbol("s", positive=True) ** 2))
    slopes = [
        slope.subs({h: a, sympy.Symbol("s", positive=True): b})
        for a, b in zip(levels, roots, strict=True)
    ]
    turns = sum(c * (n + 1) * d_w * slopes[n] for n, c in enumerate((2, 2, 1)))
    return 1 + DRIFT.subs(w, STRONG) * turns


def _rational(formula: Expr) -> Expr:
    """With each root of a parameter as a symbol."""
    powers = {each: sympy.Symbol(f"r_{each}", positive=True) ** 4 for each in (eps, e, o2_t, g11)}
    return formula.xreplace(powers)


@claim(
    "krupa/50-printed",
    source=f"{SOURCE}, (50)",
    about={"slope": SLOPE_50.subs(root, sympy.sqrt(e) * o2_t * g11)},
    corrected={"slope": SLOPE_50},
    measure=_chain_rule,
    erratum="scan",
)
def chain_rule(found: Expr, slope: Expr) -> Outcome:
    """(50), for k = 2, follows from (36), (43) and (46). It does if the root in its denominator covers
    all three factors, as in (36); in the text it covers only the first."""
    return identical({"(50)": (_rational(found), _rational(slope))})


_PLACES = [(n, place) for n in (1, 2) for place in (0.1, 0.5, 0.9)]


@cache
def _slopes() -> list[list[float]]:
    """The slope of w at the jump in the truncated system, at η widths before the k-th canard."""

    def slope(each: fold.Truncated, n: int, place: float) -> float:
        at = each.canard(n) - place * (each.canard(n) - each.canard(n - 1))
        before, after = (each.through(at + x).jump for x in (-0.02, 0.02))
        return (after["w"] - before["w"]) / 0.04 if before and after else math.nan

    return [[slope(each, *place) for place in _PLACES] for each in fold.truncated()]


def _slope_at(slope: Expr, setting: Setting, n: int, place: float) -> float:
    return evaluate(slope.subs(k, n).doit(), eps=setting.eps, eta=place)


def _slope_converges(found: list[list[float]], slope: Expr) -> Outcome:
    misses = [
        -math.log(each.setting.eps)
        * sum(
            abs(x - _slope_at(slope, each.setting, *at)) for x, at in zip(row, _PLACES, strict=True)
        )
        for each, row in zip(fold.truncated(), found, strict=True)
    ]
    return converges(fold.EPS, misses, fold.logarithmic)


@claim(
    "krupa/51-printed",
    source=f"{SOURCE}, (51)",
    about={"slope": PRINTED_51},
    corrected={"slope": SLOPE_51},
    measure=_slopes,
    erratum="misprint",
)
def slope_as_printed(found: list[list[float]], slope: Expr) -> Outcome:
    """(51) gives Φ' - 1 as ε falls. It is four times too small: (50) leads to 2/3, and not 1/6."""
    return _slope_converges(found, slope)


@claim("krupa/51-corrected", source=f"{SOURCE}, (51)", about={"slope": SLOPE_51}, measure=_slopes)
def slope_in_sectors(found: list[list[float]], slope: Expr) -> Outcome:
    """With 2/3, (51) gives Φ' - 1 in the truncated system, up to a relative ln(-ln ε)/(-ln ε). η, which
    the paper does not define, is the distance to the k-th canard in sector widths."""
    return _slope_converges(found, slope)


def _middle_slopes() -> dict[int, float]:
    Phi = measured.sector_map(9)
    return {
        n + 1: Phi.derivative((a + b) / 2)
        for n, (a, b) in enumerate(pairwise(Phi.sector_boundaries[:5]))
    }


@claim(
    "krupa/51",
    source=f"{SOURCE}, (51)",
    about={"expands": {n: _slope_at(PRINTED_51, BASE, n, 0.5) > 1 for n in (1, 4)}},
    corrected={"expands": {1: False, 4: False}},
    measure=_middle_slopes,
    erratum="asymptotic",
)
def slope_at_one_eps(found: dict[int, float], expands: dict[int, bool]) -> Outcome:
    """At ε = 0.013 and τ = 9, Φ expands in the middle of sectors 1 and 4, as (51) says. It contracts,
    with slopes 0.72 and 0.59, because (51) leaves out the contraction of the global return."""
    outcome = agrees(
        {str(n): found[n] > 1 for n in expands}, {str(n): x for n, x in expands.items()}
    )
    return noting(outcome, slopes=[found[n] for n in expands])


_NEAR = [BASE.scaled(s) for s in (8, 16, 32)]


def _windows() -> tuple[list[float], list[float]]:
    """Widths in the rescaled μ, up to a constant: from passages through the fold, and from whole returns."""
    local = [fold.stable_range(x) / x.eps**1.25 for x in FARTHER if find_spec("heyoka")]
    return local, [measured.window_of_one_one(x) / math.sqrt(x.eps) for x in _NEAR]


@claim("krupa/52", source=f"{SOURCE}, (52)", about={"power": 0.25}, measure=_windows, slow=True)
def window_width(widths: tuple[list[float], list[float]], power: float) -> Outcome:
    """The stable window of 1^1 in the rescaled μ has the order ε^(1/4)/sqrt(-ln ε), for ε from 2e-7 to
    8e-10. It is found from the ODE's passage through the fold, and (53). (52) gives no constant, and a
    logarithm cannot be told from a small change of power. At ε near 1e-5 the power is still only 0.13."""
    if not widths[0]:
        return skipped("these sectors are too narrow for LSODA; it needs heyoka")
    far, near = (
        [x * math.sqrt(-math.log(each.eps)) for x, each in zip(found, settings, strict=True)]
        for found, settings in zip(widths, (FARTHER, _NEAR), strict=True)
    )
    outcome = converges([each.eps for each in FARTHER], far, power, step=1 / 8, sharp=True)
    return noting(outcome, powers_near_1e_5=[math.log(a / b, 4) for a, b in pairwise(near)])


D, omega, log = sympy.symbols("D_μ omega_k ln(ε)")


@claim(
    "krupa/53",
    source=f"{SOURCE}, (53)",
    about={"rate": 2 * omega / (3 * D * eps ** R(5, 4) * log)},
)
def implicit_rate(rate: Expr) -> Outcome:
    """With the 2/3 of (51), (53) is the rate at which μ must move to keep w fixed under Φ. D_μ is the
    derivative of the constant of (42), which (33) takes from ε^(3/2) to ε^(5/4)."""
    slope = _formula_51(R(2, 3), omega).subs(sympy.log(eps), log)
    by_mu = D * eps ** R(3, 2) / eps ** R(1, 4)
    return identical({"d(Φ - w) = 0": (_rational(slope - 1 + by_mu * rate), 0)})


CLAIMS = [
    chain_rule,
    slope_as_printed,
    slope_in_sectors,
    slope_at_one_eps,
    window_width,
    implicit_rate,
]
