"""Sections III C and III D: the global return (37) to (40), and the return map Π, (42) to (44)."""

import math
from functools import cache

import sympy
from sympy import Expr

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.checks import all_of, converges, identical
from theory.krupa import fold, measured, model
from theory.krupa.canards import half_turn_time
from theory.krupa.model import (
    BASE,
    DRIFT,
    G1,
    G2,
    MEAN,
    SOURCE,
    V_MINUS,
    R,
    Setting,
    T,
    eps,
    f0,
    gamma,
    gamma_t,
    miss,
    mu,
    mu_t,
    o1,
    o2,
    o2_t,
    v,
    w,
    z,
)
from theory.krupa.scaling import SCALING_29, SYSTEM_28, W_TILDE, in_q, leading

f_v, g, P, J, psi0, psi1 = sympy.symbols("f' g P J Psi_0 Psi_1")
"""In (38), P is the exponential of the integral of Ψ0, and J is the integral of Ψ1/P."""
PSI_0 = -o1 * o2 / MEAN**2 * mu * f_v / g
PSI_1 = (
    2
    * o1
    * o2
    / MEAN
    * f_v
    / g
    * ((f0 * mu - gamma) / (o1 - o2) - (o1 - o2) / (o1 + o2) ** 2 * mu * z)
)
BRACKET = (f0 * mu - gamma) / (o1 - o2) * G1 - mu * (o1 - o2) / (o1 + o2) ** 2 * G2
RETURN_39 = (1 - o1 * o2 / MEAN**2 * mu * G1) * w + 2 * o1 * o2 / MEAN * BRACKET
CONSTANT_42 = 2 * o1 * mu_t * ((gamma_t - f0 * mu_t) * G1 + mu_t * G2)
RETURN_42 = (1 - 4 * o1 / o2_t * mu_t * eps * G1) * w + eps ** R(3, 2) * CONSTANT_42
TURN_43 = w + 2 * DRIFT * T
PRINTED_44 = (1 - 4 * o1 / o2_t * mu_t * eps) * w + 2 * DRIFT * T
RETURN_44 = (1 - 4 * o1 / o2_t * mu_t * eps * G1) * w + eps ** R(5, 4) * CONSTANT_42 + DRIFT * T
"""Both leave out the term in ε^(3/2) ln ε, which is below the remainder of (42)."""


@claim(
    "krupa/37-printed",
    source=f"{SOURCE}, (37) and (39)",
    about={"psi": (PSI_0 * MEAN, PSI_1)},
    corrected={"psi": (PSI_0, PSI_1)},
    erratum="scan",
)
def slow_equation(psi: tuple[Expr, Expr]) -> Outcome:
    """Ψ0 w + Ψ1 is dw/dv on the slow sheets, if z' is cut to its first term. The text's mean ω has a
    subscript 2, which means nothing and must be a square."""
    return identical({"dw/dv": (psi[0] * w + psi[1], SYSTEM_28[w] / (eps * MEAN * g / f_v))})


def _solves_37(solution: Expr) -> Outcome:
    rate = solution.diff(P) * psi0 * P + solution.diff(J) * psi1 / P
    return identical(
        {"(37)": (rate, psi0 * solution + psi1), "The start": (solution.subs({P: 1, J: 0}), w)}
    )


@claim(
    "krupa/38-printed",
    source=f"{SOURCE}, (38)",
    about={"solution": P * w + J},
    corrected={"solution": P * w + P * J},
    erratum="misprint",
)
def solution_as_printed(solution: Expr) -> Outcome:
    """(38) solves (37). Its integral lacks the first exponential, which makes no difference to (39)."""
    return _solves_37(solution)


@claim("krupa/38-corrected", source=f"{SOURCE}, (38)", about={"solution": P * w + P * J})
def solution_of_37(solution: Expr) -> Outcome:
    """With P the first exponential and J the integral of (38), P w + P J solves (37) from w."""
    return _solves_37(solution)


Runs = list[list[tuple[float, float, float]]]
_SETTINGS = [BASE.scaled(s) for s in (64, 256, 1024)]
_EPS = [each.eps for each in _SETTINGS]


@cache
def _relaxations() -> Runs:
    """w - w- at the fold, at the jump and at the fold again, from two starts in sector 0."""

    def follow(setting: Setting, x: float) -> tuple[float, float, float]:
        first = measured.next_crossing(
            measured.started(setting, setting.w_minus + x), measured.FOLD
        )
        jump = measured.next_crossing(first, measured.SPIKE)
        flows = first, jump, measured.next_crossing(jump, measured.FOLD)
        before, during, after = (float(each.initial["w"]) - setting.w_minus for each in flows)
        return before, during, after

    return [[follow(setting, x) for x in (-0.05, -0.3)] for setting in _SETTINGS]


@claim("krupa/39", source=f"{SOURCE}, (39)", about={"image": RETURN_39}, measure=_relaxations)
def global_return(runs: Runs, image: Expr) -> Outcome:
    """(39) is the integral of (37) to first order. Along the scaling it gives the ODE's step in w, from
    a jump to the fold, with a relative remainder of order ε^(1/3), from the delay at the upper fold."""
    integrand = (PSI_0 * w + PSI_1) * g / f_v
    exact = identical({"(39)": (image, w + G1 * integrand.subs(z, 0) + G2 * integrand.diff(z))})
    if exact.verdict != "holds":
        return exact
    misses = [
        max(abs(miss(after - x, setting.value(image, w=x) - x)) for _, x, after in pair)
        for setting, pair in zip(_SETTINGS, runs, strict=True)
    ]
    return converges(_EPS, misses, 1 / 3, step=1 / 3)


_CRITICAL = {16: 0.1181, 4: 0.1063, 1.5: 0.0988}
g1, g1_fold, v_fold = sympy.symbols("g_1 g_1^- v^-")
"""g1 at v- + v and at v-, and v-."""
_G_PRINTED = (1 - v) * (g1 - g1_fold)
_G_CORRECTED = (1 - v_fold - v) * g1 - (1 - v_fold) * g1_fold


def _critical(bracket: Expr, integrals: tuple[float, float]) -> dict[float, float]:
    """The μ at which the bracket of (39) is 0, for each ω2."""
    values = dict(zip(("G_1", "G_2"), integrals, strict=True))
    ends = {
        o: [Setting(omega2=o).value(bracket, mu=x, **values) for x in (0, 1)] for o in _CRITICAL
    }
    return {o: a / (a - b) if a != b else math.nan for o, (a, b) in ends.items()}


@claim(
    "krupa/40-printed",
    source=f"{SOURCE}, below (37)",
    about={"g": _G_PRINTED},
    corrected={"g": _G_CORRECTED},
    excused={f"g: {how}": "(40) has only G2/G1" for how in ("negated", "doubled", "halved")},
    erratum="misprint",
)
def denominator(g: Expr) -> Outcome:
    """With g as defined below (37), (40) gives the paper's values of μ^c. They need the change in the
    whole current g1(v) (E1 - v)."""
    conductance = model.numeric(model.CONDUCTANCE)
    drop = sympy.lambdify((v, g1, g1_fold, v_fold), g)
    integrals = model.global_integrals(
        lambda x: drop(x, conductance(V_MINUS + x), conductance(V_MINUS), V_MINUS)
    )
    return agrees(_critical(BRACKET, integrals), _CRITICAL, within=5e-5)  # type: ignore[arg-type]


@claim(
    "krupa/40-corrected",
    source=f"{SOURCE}, (40)",
    about={"condition": sympy.Eq(BRACKET, 0), "stated": _CRITICAL},
)
def critical(condition: Expr, stated: dict[float, float]) -> Outcome:
    """With g(v) - g(v-) for g, (40) gives the paper's three values of μ^c, to their four decimals."""
    found = _critical(condition.lhs - condition.rhs, (BASE.values["G_1"], BASE.values["G_2"]))
    return agrees(found, stated, within=5e-5)  # type: ignore[arg-type]


def _onsets() -> dict[float, float]:
    """The μ at which the ODE's 1^0 doubles."""
    found = {}
    for omega2, between in ((16, (8.4, 8.6)), (4, (9.4, 9.6)), (1.5, (10.1, 10.13))):
        flow = Setting(between[0], omega2=omega2).flow
        end = measured.ends(m.continue_orbit(flow, "tau", between=between, stable_only=True))[-1]
        found[omega2] = 1 / end.value if end.kind == "flip" else math.nan
    return found


@claim(
    "krupa/40-at-0.013",
    source=f"{SOURCE}, below (40)",
    about={"stated": _CRITICAL},
    corrected={"stated": {16: 0.1173, 4: 0.1052, 1.5: 0.0988}},
    measure=_onsets,
    erratum="asymptotic",
    slow=True,
)
def onset(found: dict[float, float], stated: dict[float, float]) -> Outcome:
    """The ODE's 1^0 doubles at μ^c to four decimals. It does so at 0.1173, 0.1052 and 0.0988, which is
    the good agreement that the paper reports: 1% or better."""
    return agrees(found, stated, within=5e-5)  # type: ignore[arg-type]


def _leading_of_39() -> Expr:
    step = (RETURN_39 - w).xreplace(SCALING_29)
    return w + leading(step.diff(w)) * w + leading(step.subs(w, 0) * W_TILDE)


@claim("krupa/42", source=f"{SOURCE}, (42)", about={"image": RETURN_42}, measure=_leading_of_39)
def rescaled_return(found: Expr, image: Expr) -> Outcome:
    """Under (29), the factor and the constant of (42) are those of (39) to leading order."""
    return identical({"(42)": (found, in_q(image))})


def _small_turns() -> Runs:
    """The blown-up w before and after a small turn of (21), and half its time, from two starts."""

    def turn(setting: Setting, x: float) -> tuple[float, float, float]:
        first, second = fold.passage(fold.blown_up(setting).with_initial(w=x), 2).rises
        return first["w"] * setting.unit, second["w"] * setting.unit, (second["t"] - first["t"]) / 2

    return [[turn(setting, x) for x in (0, 0.1)] for setting in _SETTINGS]


@claim("krupa/43", source=f"{SOURCE}, (43)", about={"image": TURN_43}, measure=_small_turns)
def small_turn(turns: Runs, image: Expr) -> Outcome:
    """With T as half the time of a small turn, (43) gives the ODE's step in w, with a relative
    remainder of order ε^(1/2) (-ln ε), from the term in z that it drops."""
    misses = [
        sum(abs(miss(b - a, setting.value(image, w=a, T=time) - a)) for a, b, time in pair)
        for setting, pair in zip(_SETTINGS, turns, strict=True)
    ]
    return converges(_EPS, misses, lambda x: -math.sqrt(x) * math.log(x))


def _leaves(runs: Runs, image: Expr) -> Outcome:
    """The step by its order. The term in T is below that remainder, so it is checked by itself: the
    drift acts during the way out, whose time the claim on (36) measures."""
    whole = []
    for setting, pair in zip(_SETTINGS, runs, strict=True):
        misses = []
        for before, _, after in ([x * setting.unit for x in run] for run in pair):
            time = half_turn_time(setting, setting.values["d_w"] * abs(before))
            misses.append(
                abs(miss(after - before, setting.value(image, w=before, T=time) - before))
            )
        whole.append(max(misses))
    way_out = identical({"The drift on the way out": (in_q(image.diff(T)), in_q(DRIFT))})
    return all_of(converges(_EPS, whole, 1 / 4, step=1 / 4), way_out)


@claim(
    "krupa/44-printed",
    source=f"{SOURCE}, (44)",
    about={"image": PRINTED_44},
    corrected={"image": RETURN_44},
    measure=_relaxations,
    erratum="misprint",
)
def exit_as_printed(found: Runs, image: Expr) -> Outcome:
    """(44) gives the step in w over a spike as ε falls. It lacks the G1 of (42), leaves the constant
    of (42) in a remainder as large as the step, and counts the way out twice, where (50) does not."""
    return _leaves(found, image)


@claim(
    "krupa/44-corrected",
    source=f"{SOURCE}, (42) and (44)",
    about={"image": RETURN_44},
    measure=_relaxations,
)
def exit_and_return(found: Runs, image: Expr) -> Outcome:
    """With the whole of (42), and T once, (44) gives the ODE's step with a relative remainder of order
    ε^(1/4)."""
    return _leaves(found, image)


CLAIMS = [
    slow_equation,
    solution_as_printed,
    solution_of_37,
    global_return,
    denominator,
    critical,
    onset,
    rescaled_return,
    small_turn,
    exit_as_printed,
    exit_and_return,
]
