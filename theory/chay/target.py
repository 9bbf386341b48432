"""Appendix B: the target F, towards which calcium relaxes over a cycle."""

import math

import numpy as np
import sympy
from sympy import Expr, exp

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.chay import drawings, model
from theory.chay import formulas as chay
from theory.chay.formulas import F0, F1, SOURCE, T0, T, alpha
from theory.chay.model import ALPHA, GAPS, averages, constants, limit_constants
from theory.checks import all_of, converges, evaluate, identical, noting, observed

_NEARER = (1e-6, 1e-7, 1e-8)
"""Slopes settle to their order later than values do."""

s = sympy.Symbol("s")
_WEIGHT = sympy.integrate(exp(alpha * (s - T)), (s, 0, T))


def gap_log_gap(gap: float) -> float:
    """The order of what (3.4) leaves out, since the saddle's rate changes with β."""
    return -gap * math.log(gap)


def _near(gap: float, rate: float) -> dict[str, float]:
    """T, F and their slopes in β, by differences whose relative error is about 1e-4."""
    found = averages(constants()["beta_hc"] - gap * np.array([1.02, 1, 0.98]), rate)
    T, F = found.period, found.target
    step = 0.04 * gap
    return {"T": T[1], "F": F[1], "dT": (T[2] - T[0]) / step, "dF": (F[2] - F[0]) / step}


@claim(
    "chay/T-and-F",
    source=f"{SOURCE}, (4.4)",
    figure=drawings.averages,
    about={
        "T": (26.25158, 34.94759, 92.68275, 225.49836),
        "F": (2.217523, 1.772763, 0.886493, 0.508828),
    },
    measure=lambda: averages([0, 1e-3, 2e-3, 2.08e-3]),
)
def period_and_target(found: m.Averages, T: tuple[float, ...], F: tuple[float, ...]) -> Outcome:
    """T and F at β = 0, 1e-3, 2e-3 and 2.08e-3 have the values that were computed independently."""
    outcomes = []
    for name, seen, stated, digit in (("T", found.period, T, 1e-5), ("F", found.target, F, 1e-6)):
        named = [{f"{name}[{k}]": x for k, x in enumerate(each)} for each in (seen, stated)]
        outcomes.append(agrees(*named, within=digit))
    return all_of(*outcomes)


def _marginal_targets() -> list[float]:
    """d(TF)/dT for a vanishing α. It has the limit of F, and comes to it far sooner."""
    found = [_near(gap, 1e-9) for gap in GAPS]
    return [each["F"] + each["T"] * each["dF"] / each["dT"] for each in found]


@claim(
    "chay/F-decreases",
    source=f"{SOURCE}, section 5, property (a)",
    about={"limit": 0.224201},
    measure=_marginal_targets,
)
def property_a(found: list[float], limit: float) -> Outcome:
    """F falls at 120 values on [0, β_HC), so (5.2) has at most one root, which rises with δ.
    To leading order in α it tends to F1 = f(v_HC)/γ = 0.224201."""
    _, wide = model.table()
    return all_of(
        observed(np.all(np.diff(wide.target) < 0), F=wide.target[::30]),
        agrees(constants(), {"F1": limit}, within=1e-6),
        converges(GAPS, [each - limit for each in found], gap_log_gap),
    )


@claim(
    "chay/F-steepens",
    source=f"{SOURCE}, section 5, property (b), and (5.8)",
    about={"power": alpha * chay.mu - 1},
    measure=lambda: [_near(gap, 20 * ALPHA) for gap in (*_NEARER, 1e-9)],
)
def property_b(found: list[dict[str, float]], power: Expr) -> Outcome:
    """F' tends to -∞ at β_HC if αμ < 1, as gap^(αμ - 1) over (1 - exp(-αT))². The power is measured
    at 20 times the model's α, so that its first term shows."""
    rate = 20 * ALPHA
    logs = [math.log(-each["dF"] * math.expm1(-rate * each["T"]) ** 2) for each in found]
    misses = np.diff(logs) / math.log(0.1) - evaluate(power, alpha=rate, mu=constants()["mu"])
    return converges(_NEARER, misses.tolist(), gap_log_gap)


@claim(
    "chay/B.1-printed",
    source=f"{SOURCE}, (B.1)",
    erratum="misprint",
    about={"target": chay.TARGET_PRINTED},
    corrected={"target": chay.TARGET_PRINTED / chay.gamma},
)
def target_as_printed(target: Expr) -> Outcome:
    """The last form of (B.1) equals the one before. It lacks 1/γ, which (B.2) has."""
    return identical(
        {"The ratio": (sympy.cancel(target * chay.gamma * _WEIGHT / chay.integral), 1)}
    )


def _joint_limit() -> list[dict[str, float]]:
    """The fast cycles as α falls with the gap, and then at the model's α."""
    cases = [*((gap, 10 * gap) for gap in _NEARER), (_NEARER[-1], ALPHA)]
    return [
        limit_constants() | _near(gap, rate) | {"gap": gap, "alpha": rate, "O": 0}
        for gap, rate in cases
    ]


def _approaches(found: list[dict[str, float]], key: str, formula: Expr) -> Outcome:
    *misses, at_model = (each[key] / evaluate(formula, **each) - 1 for each in found)
    return noting(converges(_NEARER, misses, gap_log_gap), miss_at_the_models_alpha=at_model)


@claim(
    "chay/B.4",
    source=f"{SOURCE}, (B.2) to (B.4)",
    about={"target": chay.TARGET},
    measure=_joint_limit,
)
def target_near_homoclinic(found: list[dict[str, float]], target: Expr) -> Outcome:
    """(B.4) is F for an orbit that rests on the saddle after the time T0. The true F approaches it
    as the gap and α fall together."""
    resting = sympy.integrate(F1 * exp(alpha * (s - T)), (s, T0, T))
    derived = (F0 * T0 * exp(-alpha * (T - T0)) + resting) / _WEIGHT
    exact = identical({"(B.4)": (target, derived)})
    return all_of(exact, _approaches(found, "F", target)) if exact.verdict == "holds" else exact


@claim(
    "chay/B.6",
    source=f"{SOURCE}, (B.5) and (B.6)",
    about={"in_T": chay.TARGET_SLOPE, "in_gap": chay.TARGET_SLOPE_IN_GAP},
    measure=_joint_limit,
)
def slope_near_homoclinic(found: list[dict[str, float]], in_T: Expr, in_gap: Expr) -> Outcome:
    """(B.5) is the slope of (B.4), and (B.6) is (B.5) with (3.4). The true F' approaches (B.6) as
    the gap and α fall together."""
    term = F1 * ((1 - exp(-alpha * T0)) / (alpha * T0) - 1)
    by_3_4 = {T: chay.PERIOD, chay.dT: -chay.PERIOD.diff(chay.gap)}
    exact = identical(
        {
            "(B.5)": (in_T.subs(chay.small, term), chay.TARGET.diff(T) * chay.dT),
            "Its O(α) vanishes with α": (sympy.limit(term, alpha, 0), 0),
            "(B.6)": (
                sympy.expand(
                    in_gap.subs(by_3_4) / chay.TARGET_SLOPE.subs(by_3_4),
                    mul=False,
                    multinomial=False,
                ),
                1,
            ),
        }
    )
    return all_of(exact, _approaches(found, "dF", in_gap)) if exact.verdict == "holds" else exact


CLAIMS = [
    period_and_target,
    property_a,
    property_b,
    target_as_printed,
    target_near_homoclinic,
    slope_near_homoclinic,
]
