"""Sections 3.1 and 3.3 to 3.5: from the slow drift in K to the bimodal map, and how well that does."""

from itertools import pairwise

import numpy as np
import sympy
from scipy.optimize import brentq
from sympy import Expr

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.checks import all_of, converges, evaluate, identical, noting, observed
from theory.krupa import measured
from theory.krupa.model import E2, MEAN, A, F, Setting, eps, miss, numeric, o1, o2, tau, v, w, z
from theory.krupa.reduction import SYSTEM_3, SYSTEM_21, W, f, same, u1, u2, v1, v2
from theory.wilson_callaway import drawings, reduction
from theory.wilson_callaway.reduction import OMEGAS, SOURCE, STEP, K, T, big1, big2, mean, values

CURRENT = (o1 - o2) / (o1 + o2) * f(v) + K  # (3.12)
NULLCLINES = {u1: o1 / MEAN * f(v) + K, u2: o2 / MEAN * f(v) - K}  # (3.13) and (3.29)
OFFSET_20 = (o1 - o2) / (o1 * o2) * mean  # A, below (3.20)
DISTANCE = (o1 + o2) / (o1 * o2) * K + OFFSET_20
RATE_22 = -2 / tau * CURRENT * DISTANCE  # (3.22) and (3.23)
L = sympy.Symbol("L")
CHANGE_26 = -2 / tau * big1 * T * L  # (3.24) to (3.26)


def _slow(quantity: Expr) -> Expr:
    """The rate of a function of u1 and u2, where v1 = v2 and (3.13) holds."""
    rate = quantity.diff(u1) * SYSTEM_3[u1] + quantity.diff(u2) * SYSTEM_3[u2]
    return rate.subs({v1: v, v2: v}).subs(NULLCLINES)


@claim(
    "wilson-callaway/3.12",
    source=f"{SOURCE}, (3.10) to (3.13) and (3.29)",
    about={"current": CURRENT, "nullclines": NULLCLINES},
)
def coupling_current(current: Expr, nullclines: dict[Expr, Expr]) -> Outcome:
    """For any f, (3.12) solves (3.11) at δ = 1/τ = 0. It turns (3.10) into (3.13), where K is the w of
    Krupa et al."""
    return same(
        {
            "(3.11)": (o2 * (f(v) + current).diff(v), o1 * (f(v) - current).diff(v)),
            "u1": (nullclines[u1], f(v) + current),
            "u2": (nullclines[u2], f(v) - current),
            "K": (W.subs(nullclines), K),
        }
    )


xi = sympy.Symbol("xi")


@claim("wilson-callaway/3.14", source=f"{SOURCE}, (3.14)", about={"factor": xi})
def effective_equation(factor: Expr) -> Outcome:
    """Each effective oscillator's voltage moves ξ times as fast as the coupled system's. So it has the
    right slow motion, but its O(ε) terms, K^H - K0 and K^c - K0, are those of ε/ξ."""
    pairs = {}
    for u, share, sign in ((u1, o1 / MEAN, 1), (u2, o2 / MEAN, -1)):
        effective = A * (E2 - v) * (share * f(v) - u + sign * K) / eps
        pairs[str(u)] = (
            effective,
            factor.subs(xi, share) * SYSTEM_21[v].subs(z, (u - sign * K) / share),
        )
    return same(pairs)


@claim(
    "wilson-callaway/3.22",
    source=f"{SOURCE}, (3.20) to (3.26)",
    about={"rate": RATE_22, "change": CHANGE_26},
)
def lyapunov_rate(rate: Expr, change: Expr) -> Outcome:
    """On (3.13), the L of (3.20) changes at the rate (3.22). With K held, that adds up to (3.26)."""
    function = (u1 / o1 - u2 / o2 + OFFSET_20) ** 2 / 2
    over_a_cycle = T * _slow(function).subs(f(v), mean)
    stated = change.subs(OMEGAS).subs(L, function.subs(NULLCLINES))
    return same({"(3.22)": (rate, _slow(function)), "(3.26)": (stated, over_a_cycle)})


_RELAXING = [Setting(6).scaled(s) for s in (16, 64, 256)]


def _cycles() -> list[tuple[float, float]]:
    """The multiplier and the period of the ODE's relaxation cycle."""

    def cycle(setting: Setting) -> tuple[float, float]:
        def step(start: float) -> float:
            before, after = measured.one_return(setting, start)
            return (after - before) / setting.eps

        fixed = brentq(step, setting.w_minus - 0.5, setting.w_minus - 0.1, xtol=1e-5)
        (a, image_a), (b, image_b) = (
            measured.one_return(setting, fixed + x) for x in (-0.01, 0.01)
        )
        times = m.crossings(measured.started(setting, fixed), measured.SPIKE, count=2).t
        return (image_b - image_a) / (b - a), float(times[1] - times[0])

    return [cycle(each) for each in _RELAXING]


@claim(
    "wilson-callaway/3.26", source=f"{SOURCE}, (3.26)", about={"change": CHANGE_26}, measure=_cycles
)
def lyapunov_function(cycles: list[tuple[float, float]], change: Expr) -> Outcome:
    """Near the ODE's relaxation cycle, L falls as (3.26) says as τ grows. It grows along the scaling of
    Krupa et al., which keeps the cycle; the fold then leaves a relative remainder of order ε^(1/4)."""
    misses = [
        miss(multiplier**2 - 1, x.value(change.subs(OMEGAS), L=1, T=period))
        for (multiplier, period), x in zip(cycles, _RELAXING, strict=True)
    ]
    return converges([each.eps for each in _RELAXING], misses, 1 / 4, step=1 / 4)


@claim("wilson-callaway/3.27", source=f"{SOURCE}, (3.27)", about={"step": STEP, "omegas": OMEGAS})
def poincare_map(step: Expr, omegas: dict[Expr, Expr]) -> Outcome:
    """With K held over a cycle, the calcium equations change it by just (3.27)."""
    return same({"(3.27)": (step.subs(omegas), K + T * _slow(W).subs(f(v), mean))})


def _transitions() -> list[tuple[dict[int, m.Explosion], float, float]]:
    """Each oscillator's passage to relaxation, and the range of K on the ODE's attractor."""
    found = []
    for at in (8.75, 9.35, 9.7):
        path = m.integrate(Setting(at).flow, 80)
        ks = path[w.name][path.t > 50]
        found.append(({i: reduction.explosion(at, which=i) for i in (1, 2)}, ks.min(), ks.max()))
    return found


@claim(
    "wilson-callaway/3.28",
    source=f"{SOURCE}, (3.28)",
    about={"oscillator": 2},
    measure=_transitions,
    slow=True,
    figure=drawings.oscillator,
)
def which_map(found: list[tuple[dict[int, m.Explosion], float, float]], oscillator: int) -> Outcome:
    """At τ = 8.75, 9.35 and 9.7 only P_2 has a jump, and the ODE's K crosses it. The second oscillator's
    cycle grows within less than ε² in K. The first one's takes more than ε, so P_1 is smooth."""
    sharp = [[i for i, x in both.items() if x.width < reduction.EPS**2] for both, _, _ in found]
    crossed = all(low < both[2].value < high for both, low, high in found)
    gradual = all(both[1].width > reduction.EPS for both, _, _ in found)
    widths = [[x.width for x in both.values()] for both, _, _ in found]
    return observed(
        all(each == [oscillator] for each in sharp) and crossed and gradual, widths=widths
    )


k, canard = sympy.symbols("k K^c")
T_r, T_s, mean_r, mean_s = sympy.symbols("T^r T^s f̄^r f̄^s")
A_R, A_S = big1 * T_r / tau, big1 * T_s / tau
PHI_R = (big2 / big1 * mean_r - canard) / eps
PRINTED_JUMP = big2 / big1 * (mean_r - mean_s)
ZETA = A_R * PHI_R + A_S * (PRINTED_JUMP / eps - PHI_R)  # (3.32)
BIMODAL = {"l": 1 - A_R, "r": 1 - A_S, "lam": A_R * PHI_R / ZETA}  # (3.33)


def _rescaled(period: Expr, average: Expr) -> Expr:
    """(3.30), from (3.27)."""
    return (STEP.subs({K: canard + eps * k, T: period, mean: average}) - canard) / eps


@claim(
    "wilson-callaway/3.31-printed",
    source=f"{SOURCE}, (3.30) and (3.31)",
    about={"Phi": PRINTED_JUMP},
    corrected={"Phi": PRINTED_JUMP / eps},
    erratum="misprint",
)
def jump_as_printed(Phi: Expr) -> Outcome:
    """The right branch of (3.31) is (3.30) on the small cycle. Φ lacks the 1/ε that φ has."""
    return identical({"(3.31)": ((1 - A_S) * k + A_S * (PHI_R - Phi), _rescaled(T_s, mean_s))})


def _measured_at_9() -> tuple[dict[str, float], m.Map]:
    small, at = reduction.hopf(9), reduction.canard(9)
    period, average = reduction.averages(reduction.oscillator(9, at - reduction.OFFSET))
    found = {canard: at, T_r: period, mean_r: average, T_s: small.period or np.nan}
    found[mean_s] = numeric(F)(small.state["v"])
    return {key.name: x for key, x in found.items()}, m.catalog.bimodal_reduction(tau=9)


@claim(
    "wilson-callaway/3.31-corrected",
    source=f"{SOURCE}, (3.31) to (3.33)",
    about={"params": BIMODAL},
    measure=_measured_at_9,
)
def bimodal(found: tuple[dict[str, float], m.Map], params: dict[str, Expr]) -> Outcome:
    """With Φ divided by ε, (3.32) takes both branches to (3.33). At τ = 9 the general tools and
    `bimodal_reduction` give the same l, r and λ, to the 1e-6 that the tolerance on K^c allows."""
    exact = identical(
        {
            "The left branch": (_rescaled(T_r, mean_r), params["l"] * k + ZETA * params["lam"]),
            "The right branch": (
                _rescaled(T_s, mean_s),
                params["r"] * k + ZETA * (params["lam"] - 1),
            ),
        }
    )
    at = values() | found[0] | {"tau": 9, "eps": reduction.EPS}
    return all_of(
        exact,
        agrees(found[1].params, {key: evaluate(x, **at) for key, x in params.items()}, within=1e-6),
    )


_MISSES = {"8.3 to 9": 0.278, "9 to 9.35": 0.075, "9.35 to 9.95": 0.027}


@claim(
    "wilson-callaway/firing-numbers",
    source=f"{SOURCE}, (3.33)",
    about={"misses": dict.fromkeys(_MISSES, 0.0)},
    corrected={"misses": _MISSES},
    measure=lambda: measured.largest_misses(reduction.predicted_staircase()),
    expected="refuted",
    slow=True,
    figure=drawings.staircases,
)
def firing_numbers(found: dict[str, float], misses: dict[str, float]) -> Outcome:
    """The bimodal map has the linearised ODE's firing number, to two decimals. In steps of 0.01 in τ,
    it misses by up to 0.28 below 9, by 0.075 from there to 9.35, and by 0.027 from there to 9.95. The paper
    claims only the order of the patterns."""
    return noting(agrees(found, misses, within=0.005), **found)


def _intervals() -> dict[str, tuple[tuple[float, float], list[float]]]:
    return {
        f"1^{n}": (
            reduction.predicted_interval(f"L R^{n}"),
            [each.value for each in measured.ends(measured.stable_window(n))],
        )
        for n in range(1, 5)
    }


@claim(
    "wilson-callaway/intervals",
    source=f"{SOURCE}, Theorem 3.1",
    about={"meet": dict.fromkeys(("1^1", "1^2", "1^3", "1^4"), True)},
    corrected={"meet": dict.fromkeys(("1^1", "1^2", "1^3", "1^4"), False)},
    measure=_intervals,
    expected="refuted",
    slow=True,
)
def intervals(
    found: dict[str, tuple[tuple[float, float], list[float]]], meet: dict[str, bool]
) -> Outcome:
    """In τ, the windows of Theorem 3.1 for 1^1 to 1^4 meet the ODE's. None does: each lies below."""
    overlaps = {key: max(a[0], b[0]) <= min(a[1], b[1]) for key, (a, b) in found.items()}
    shown = {
        key: "map {:.3f} to {:.3f}, ODE {:.3f} to {:.3f}".format(*a, *b)
        for key, (a, b) in found.items()
    }
    return observed(overlaps == meet, **shown)


def _orders() -> tuple[list[str], list[str]]:
    """The simple patterns of up to five oscillations as τ rises, in the map and in the ODE."""
    words = {f"{n}^1": f"L^{n} R" for n in range(1, 5)} | {
        f"1^{n}": f"L R^{n}" for n in range(1, 5)
    }
    seen = [each.signature for each in measured.staircase().values if each.signature in words]
    in_ode = seen[:1] + [b for a, b in pairwise(seen) if a != b]
    return sorted(words, key=lambda key: reduction.predicted_interval(words[key])), in_ode


@claim(
    "wilson-callaway/order",
    source=f"{SOURCE}, section 3.5",
    about={"order": ["4^1", "3^1", "2^1", "1^1", "1^2", "1^3", "1^4"]},
    measure=_orders,
    slow=True,
    figure=drawings.staircases,
)
def same_order(found: tuple[list[str], list[str]], order: list[str]) -> Outcome:
    """As τ rises, the map and the linearised ODE both go through 4^1 to 1^1, and on to 1^4."""
    return observed(found == (order, order), in_the_map=found[0], in_the_ODE=found[1])


@claim(
    "wilson-callaway/nonlinear-model",
    source=f"{SOURCE}, Figs. 2 and 10",
    about={"mixed": True},
    corrected={"mixed": False},
    measure=lambda: [m.catalog.bimodal_reduction(tau=x).params["lam"] for x in (10.3, 10.5, 10.75)],
    expected="refuted",
)
def nonlinear_model(lams: list[float], mixed: bool) -> Outcome:
    """The map has mixed modes at the τ of Fig. 2. It describes only the linearised model."""
    return observed(np.all([(0 < each < 1) == mixed for each in lams]), lam=lams)


CLAIMS = [
    coupling_current,
    effective_equation,
    lyapunov_rate,
    lyapunov_function,
    poincare_map,
    which_map,
    jump_as_printed,
    bimodal,
    firing_numbers,
    intervals,
    same_order,
    nonlinear_model,
]
