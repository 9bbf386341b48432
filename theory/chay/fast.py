"""Section 3: the fast subsystem, its bifurcations and its cycles."""

import math

import numpy as np
from sympy import Expr

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.chay import drawings, model
from theory.chay import formulas as chay
from theory.chay.formulas import SOURCE
from theory.chay.model import GAPS, averages, constants
from theory.checks import all_of, converges, evaluate, identical, observed


def _hopf() -> m.FlowBifurcation:
    (hopf,) = (each for each in model.equilibria().bifurcations if each.kind == "hopf")
    return hopf


@claim(
    "chay/3.2",
    source=f"{SOURCE}, (3.2) and Fig. 2",
    figure=drawings.nullclines,
    about={"nullcline": chay.NULLCLINE},
)
def nullcline(nullcline: Expr) -> Outcome:
    """v is at rest where n⁴ is (3.2). At the Hopf point the equilibrium has passed that curve's
    maximum, and lies where it rises."""
    slope = nullcline.subs(model.gating()).diff(chay.v)
    at_hopf = evaluate(slope, **model.parameters(), v=_hopf().state["v"], beta=_hopf().value)
    return all_of(
        identical({"v' = 0": (chay.CURRENT.subs(chay.n**4, nullcline), 0)}),
        observed(at_hopf > 0, slope_at_hopf=at_hopf),
    )


def _events() -> dict[str, float | str | None]:
    end = m.family_end(m.catalog.chay_fast(), "beta", towards=0.003)
    return {
        "beta_AH": _hopf().value,
        "beta_SN": constants()["beta_sn"],
        "Hopf": _hopf().criticality,
        "end": end and end.kind,
    }


@claim(
    "chay/fast-bifurcations",
    source=f"{SOURCE}, section 3",
    figure=drawings.fast_diagram,
    about={
        "events": {
            "beta_AH": -3.65656666e-3,
            "beta_SN": 2.00818486e-3,
            "Hopf": "supercritical",
            "end": "homoclinic",
        }
    },
    measure=_events,
)
def bifurcations(found: dict[str, float | str | None], events: dict[str, float | str]) -> Outcome:
    """As β rises there is a supercritical Hopf point, a saddle-node, and then a homoclinic orbit."""
    return agrees(found, events, within=1e-11)


@claim(
    "chay/beta-hc-printed",
    source=f"{SOURCE}, below (5.14)",
    erratum="scan",
    about={"beta_hc": 2.03e-3},
    corrected={"beta_hc": 2.08e-3},
)
def homoclinic_as_printed(beta_hc: float) -> Outcome:
    """β_HC ≈ 2.03e-3. An 8 was probably read as a 3."""
    return agrees(constants(), {"beta_hc": beta_hc}, within=5e-6)


@claim("chay/beta-hc-corrected", source=f"{SOURCE}, section 3", about={"beta_hc": 2.083200133e-3})
def homoclinic(beta_hc: float) -> Outcome:
    """β_HC = 2.083200133e-3."""
    return agrees(constants(), {"beta_hc": beta_hc}, within=1e-12)


def _cycles() -> list[m.Pattern]:
    end = constants()["beta_hc"]
    betas = [*np.linspace(_hopf().value, end, 18)[1:-1], *(end - np.array(GAPS))]
    return list(m.sweep(m.firing_pattern, m.catalog.chay_fast(), {"beta": betas}, "v").values)


@claim(
    "chay/cycles-grow",
    source=f"{SOURCE}, (C1) and the end of section 3",
    slow=True,
    figure=drawings.cycles,
    about={"amplitude_grows": True, "period_grows": True},
    measure=_cycles,
)
def cycles_grow(found: list[m.Pattern], amplitude_grows: bool, period_grows: bool) -> Outcome:
    """At 19 values between β_AH and β_HC a cycle attracts, and its amplitude and period grow with β."""
    sizes = [float(np.ptp(each.extent or math.nan)) for each in found]
    periods = [each.period or math.nan for each in found]
    grow = [bool(np.all(np.diff(each) > 0)) for each in (sizes, periods)]
    return observed(
        grow == [amplitude_grows, period_grows], amplitudes=sizes[::6], periods=periods[::6]
    )


def _hopf_at_small_eps() -> tuple[str | None, bool]:
    """Its criticality at ε = 0.01, and whether a cycle attracts just before it."""
    fast = m.catalog.chay_fast(eps="0.01")
    (hopf,) = m.continue_equilibrium(fast, "beta", between=(-0.03, 0.001)).bifurcations
    before = m.firing_pattern(fast.with_params(beta=hopf.value - 1e-5))
    return hopf.criticality, before.regime == "tonic"


@claim(
    "chay/C1-small-eps",
    source=f"{SOURCE}, (C0) and (C1)",
    slow=True,
    expected="refuted",
    about={"kind": "supercritical"},
    corrected={"kind": "subcritical"},
    measure=_hopf_at_small_eps,
)
def canards(found: tuple[str | None, bool], kind: str) -> Outcome:
    """At ε = 0.01 too the Hopf point is supercritical, with no cycle before it. The paper assumes so,
    to argue from canards; but it needs the conclusion only at the model's ε, where it is true."""
    criticality, bistable = found
    agree = criticality == kind and bistable == (kind == "subcritical")
    return observed(agree, hopf=criticality, a_cycle_before_it=bistable)


@claim(
    "chay/3.4",
    source=f"{SOURCE}, (3.3) and (3.4)",
    about={"period": chay.PERIOD},
    measure=lambda: averages(constants()["beta_hc"] - np.array(GAPS)).period,
)
def logarithmic_law(found: model.Floats, period: Expr) -> Outcome:
    """The period is (3.4), where 1/μ is the saddle's positive eigenvalue, with a remainder of order
    gap log(gap). The constant d is fitted at a gap of 1e-9."""
    misses = [
        T - evaluate(period, **constants(), gap=gap) for gap, T in zip(GAPS, found, strict=True)
    ]
    return converges(GAPS, misses, lambda gap: -gap * math.log(gap))


def _saddle_rates() -> list[float]:
    rates = [1 / constants()["mu"]]
    for eps in ("0.13", "0.125"):
        fast = m.catalog.chay_fast(eps=eps)
        end = m.family_end(fast, "beta", towards=0.003)
        assert end is not None and end.kind == "homoclinic"
        rests = m.equilibria(fast.with_params(beta=end.value))
        saddle = rests[np.argmin([abs(each.state["v"] - end.state["v"]) for each in rests])]
        rates.append(saddle.eigenvalues[0].real)
    return rates


@claim(
    "chay/remark-5.3a",
    source=f"{SOURCE}, Remark 5.3a",
    slow=True,
    erratum="asymptotic",
    about={"grows": True},
    corrected={"grows": False},
    measure=_saddle_rates,
)
def saddle_rate(found: list[float], grows: bool) -> Outcome:
    """The saddle's rate 1/μ grows as ε falls, like 1/ε. That needs a saddle that stays away from the
    knee. From ε = 0.135 to 0.125 it moves towards the knee, and by 0.12 the cycles end in a SNIC."""
    return observed(found == sorted(found, reverse=not grows), rates=found)


CLAIMS = [
    nullcline,
    bifurcations,
    homoclinic_as_printed,
    homoclinic,
    cycles_grow,
    canards,
    logarithmic_law,
    saddle_rate,
]
