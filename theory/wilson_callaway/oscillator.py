"""Section 3.2 and Appendix B: the effective oscillator's Hopf point and canard."""

from functools import cache

import sympy
from scipy.optimize import brentq
from sympy import Expr

from maps1d.claims import Outcome, agrees, claim
from theory.checks import all_of, converges, evaluate, noting, observed
from theory.krupa.model import MEAN, eps, miss, tau
from theory.wilson_callaway import drawings, reduction
from theory.wilson_callaway.reduction import SOURCE, canard, hopf, values

sigma, xi, omega, beta, e, e_v = sympy.symbols("sigma xi omega beta E E'")
f0, _, f2, f3 = sympy.symbols("f_0:4")
g0, g1, g2, g3 = sympy.symbols("g_0:4")

K_ZERO = sigma * (tau * g0 - xi * f0)  # (B.3)
BETA = 2 * MEAN * g1 / (e * f2)  # (B.6)
HOPF = sigma * beta * eps / 2  # (3.17), less K0
PRINTED_18 = sigma * (beta / 4 - beta**2 * tau * e / omega * (f3 / f2 - g2 / g1)) * eps
CANARD = (
    sigma * (beta / 4 - beta**2 * tau * e / (8 * omega) * (f3 / f2 - g2 / g1 + 2 * e_v / e)) * eps
)
PRINTED_19 = xi * f2 / (tau * g1) + f3 / f2 - g2 / g3
CRITERION = xi * f2 / (tau * g1) + f3 / f2 - g2 / g1 + 2 * e_v / e
_EPS = (0.013, 0.0013, 0.00013)


def _at(formula: Expr, which: int = 2, **more: float) -> float:
    return evaluate(formula.subs(beta, BETA), **values(which) | {"tau": 9} | more)


def _steps() -> dict[str, float]:
    period, mean = reduction.averages(reduction.oscillator(9, canard(9) - reduction.OFFSET))
    return {"K^H": hopf(9).value, "K^c": canard(9), "T": period, "mean of f": mean}


@claim(
    "wilson-callaway/effective-oscillator",
    source=f"{SOURCE}, section 3.2",
    about={"stated": {"K^H": 1.0730751, "K^c": 1.0734176, "T": 0.9622216, "mean of f": 1.2907763}},
    measure=_steps,
    figure=drawings.oscillator,
)
def effective_oscillator(found: dict[str, float], stated: dict[str, float]) -> Outcome:
    """At τ = 9, K^H, K^c, and T and the mean of f at K^c - 0.001, match independent values. The last
    two to 1e-6, which is what K^c's seven decimals allow."""
    return all_of(
        *(agrees(found, {key: x}, within=5e-8 if "K" in key else 1e-6) for key, x in stated.items())
    )


def _hopf_points() -> dict[int, list[float]]:
    return {which: [hopf(9, each, which).value for each in _EPS] for which in (1, 2)}


def _tends_to(found: dict[int, list[float]], limit: Expr) -> Outcome:
    return all_of(
        *(converges(_EPS, [x - _at(limit, i) for x in row], 1, step=1) for i, row in found.items())
    )


@claim(
    "wilson-callaway/K0-printed",
    source=f"{SOURCE}, below (3.18)",
    about={"limit": tau * g0 - xi * f0},
    corrected={"limit": K_ZERO},
    measure=_hopf_points,
    erratum="misprint",
)
def k_zero_as_printed(found: dict[int, list[float]], limit: Expr) -> Outcome:
    """As ε falls, K^H tends to τ g - ξ f at the fold. That lacks the σ which (B.3) has."""
    return _tends_to(found, limit)


@claim(
    "wilson-callaway/K0-corrected",
    source=f"{SOURCE}, (3.17), (B.3) and (B.6)",
    about={"limit": K_ZERO, "shift": HOPF, "beta_is": BETA},
    measure=_hopf_points,
)
def hopf_point(found: dict[int, list[float]], limit: Expr, shift: Expr, beta_is: Expr) -> Outcome:
    """For both oscillators K^H is (B.3) plus σ β ε/2, with the remainder O(ε^(3/2)) of (3.17)."""
    misses = (
        [
            miss(x - _at(limit, i), _at(shift.subs(beta, beta_is), i, eps=each))
            for x, each in zip(row, _EPS, strict=True)
        ]
        for i, row in found.items()
    )
    return all_of(*(converges(_EPS, each, 1 / 2) for each in misses))


_FOR_CANARDS = (0.013, 0.004, 0.0013)


def _canards() -> list[float]:
    return [canard(9, each) - _at(K_ZERO) for each in _FOR_CANARDS]


def _is_canard(found: list[float], shift: Expr) -> Outcome:
    misses = [miss(x, _at(shift, eps=each)) for x, each in zip(found, _FOR_CANARDS, strict=True)]
    return converges(_FOR_CANARDS, misses, 1, step=1)


@claim(
    "wilson-callaway/3.18-printed",
    source=f"{SOURCE}, (3.18)",
    about={"shift": PRINTED_18},
    corrected={"shift": CANARD},
    measure=_canards,
    erratum="misprint",
)
def canard_as_printed(found: list[float], shift: Expr) -> Outcome:
    """(3.18) gives K^c - K0 as ε falls. Its bracket lacks the 1/8 of Appendix B, and a term 2 E'/E."""
    return _is_canard(found, shift)


@claim(
    "wilson-callaway/3.18-corrected",
    source=f"{SOURCE}, (3.18)",
    about={"shift": CANARD},
    measure=_canards,
)
def canard_corrected(found: list[float], shift: Expr) -> Outcome:
    """With both, (3.18) gives K^c - K0 at τ = 9, with a relative remainder of order ε."""
    return _is_canard(found, shift)


@cache
def _changes_of_criticality() -> tuple[list[float], str | None]:
    """The τ at which the Hopf point changes its kind, for each ε; and its kind at τ = 9."""

    def side(at: float, each: float) -> int:
        return {"subcritical": -1, "supercritical": 1}.get(hopf(at, each).criticality or "", 0)

    return [brentq(side, 9, 10.5, args=(each,), xtol=1e-4) for each in _FOR_CANARDS], hopf(
        9
    ).criticality


def _tells_criticality(found: tuple[list[float], str | None], criterion: Expr) -> Outcome:
    sign = observed((_at(criterion) < 0) == (found[1] == "supercritical"), at_9=found[1])
    zeros = [_at(criterion, tau=each) for each in found[0]]
    return noting(all_of(sign, converges(_FOR_CANARDS, zeros, 1, step=1)), changes_at_tau=found[0])


_ONLY_ITS_SIGN = {f"criterion: {how}": "only its sign matters" for how in ("doubled", "halved")}


@claim(
    "wilson-callaway/3.19-printed",
    source=f"{SOURCE}, (3.19)",
    about={"criterion": PRINTED_19},
    corrected={"criterion": CRITERION},
    measure=_changes_of_criticality,
    excused=_ONLY_ITS_SIGN,
    erratum="misprint",
)
def criticality_as_printed(found: tuple[list[float], str | None], criterion: Expr) -> Outcome:
    """The sign of (3.19) tells the kind of the Hopf point as ε falls. It lacks the term 2 E'/E. Its g_3
    may be the scanner's, since Appendix B has g_1."""
    return _tells_criticality(found, criterion)


@claim(
    "wilson-callaway/3.19-corrected",
    source=f"{SOURCE}, (3.19)",
    about={"criterion": CRITERION},
    measure=_changes_of_criticality,
    excused=_ONLY_ITS_SIGN,
)
def criticality(found: tuple[list[float], str | None], criterion: Expr) -> Outcome:
    """With g_1 and 2 E'/E, (3.19) is 0 where the kind changes, up to O(ε), and positive where the Hopf
    point is subcritical. So it is at τ = 9, against the paper's assumption."""
    return _tells_criticality(found, criterion)


CLAIMS = [
    effective_oscillator,
    k_zero_as_printed,
    hopf_point,
    canard_as_printed,
    canard_corrected,
    criticality_as_printed,
    criticality,
]
