"""The fast subsystem: its bifurcations, T and F."""

import math
from functools import cache

import numpy as np
import sympy

import maps1d as m
from maps1d.claims import Outcome, agrees, claim, undecided
from theory.chay import drawings, model
from theory.chay.model import ALPHA, SOURCE, averages, constants
from theory.checks import all_of, observed, rates


def _spikes_with_leak_at(reversal: int) -> Outcome:
    flow = m.catalog.chay(g_kc=17)
    equations = flow.equations
    equations["v"] += sympy.Rational(7, 1700) * (reversal + 4) / sympy.Symbol("eps")
    found = m.firing_pattern(
        m.Flow(equations, params=flow.params, initial=flow.initial), "v", threshold=-3
    )
    if found.regime == "undecided":
        return undecided(found.note)
    return observed(found.regime == "bursting", regime=found.regime)


@claim("chay/2.4-printed", source=f"{SOURCE}, (2.4)", expected="refuted")
def leak_as_printed() -> Outcome:
    """With the leak reversing at E_I, the model bursts at g_KC = 17."""
    return _spikes_with_leak_at(10)


@claim("chay/2.4-corrected", source=f"{SOURCE}, (2.4) and Table A.1", figure=drawings.patterns)
def leak() -> Outcome:
    """With the leak reversing at E_l, the model bursts at g_KC = 17."""
    return _spikes_with_leak_at(-4)


@claim("chay/fast-bifurcations", source=f"{SOURCE}, section 3", figure=drawings.fast_diagram)
def bifurcations() -> Outcome:
    """As β rises there is a supercritical Hopf point, a saddle-node, and then a homoclinic orbit."""
    (hopf,) = (each for each in model.equilibria().bifurcations if each.kind == "hopf")
    end = m.family_end(m.catalog.chay_fast(), "beta", towards=0.003)
    found = {
        "beta_AH": hopf.value,
        "beta_SN": constants()["beta_sn"],
        "Hopf": hopf.criticality,
        "end": end and end.kind,
    }
    stated = {
        "beta_AH": -3.65656666e-3,
        "beta_SN": 2.00818486e-3,
        "Hopf": "supercritical",
        "end": "homoclinic",
    }
    return agrees(found, stated, within=1e-11)


@claim("chay/beta-hc-printed", source=f"{SOURCE}, below (5.14)", expected="refuted")
def homoclinic_as_printed() -> Outcome:
    """β_HC ≈ 2.03e-3."""
    return agrees(constants(), {"beta_hc": 2.03e-3}, within=5e-6)


@claim("chay/beta-hc-corrected", source=f"{SOURCE}, section 3")
def homoclinic() -> Outcome:
    """β_HC = 2.083200133e-3."""
    return agrees(constants(), {"beta_hc": 2.083200133e-3}, within=1e-12)


@claim("chay/T-and-F", source=f"{SOURCE}, (4.4)", figure=drawings.averages)
def period_and_target() -> Outcome:
    """T and F at β = 0, 1e-3, 2e-3 and 2.08e-3 have their reference values."""
    found = averages([0, 1e-3, 2e-3, 2.08e-3])
    return all_of(
        agrees(
            {f"T{i}": x for i, x in enumerate(found.period)},
            {"T0": 26.25158, "T1": 34.94759, "T2": 92.68275, "T3": 225.49836},
            within=1e-5,
        ),
        agrees(
            {f"F{i}": x for i, x in enumerate(found.target)},
            {"F0": 2.217523, "F1": 1.772763, "F2": 0.886493, "F3": 0.508828},
            within=1e-6,
        ),
    )


GAPS = 10.0 ** -np.arange(7, 12)


@cache
def _near_homoclinic() -> m.Averages:
    return averages(constants()["beta_hc"] - GAPS)


@claim("chay/3.4", source=f"{SOURCE}, (3.4)")
def logarithmic_law() -> Outcome:
    """Near β_HC the period grows as -μ log(β_HC - β), where 1/μ is the saddle's positive eigenvalue."""
    slope = np.diff(_near_homoclinic().period)[-2] / math.log(10)
    return agrees(
        {"slope": slope, "mu": constants()["mu"]},
        {"slope": constants()["mu"], "mu": 50.3709},
        relative=1e-3,
    )


@claim("chay/F-decreases", source=f"{SOURCE}, section 5, property (a)")
def property_a() -> Outcome:
    """F falls and T rises on [0, β_HC), and F tends to F1, apart from the calcium that enters between
    the saddle and this section, which is of order α. The limit is read from the form of (B.4)."""
    wide, near = averages(np.linspace(0, 2.083e-3, 41)), _near_homoclinic()
    excess = (near.target - constants()["F1"]) * np.expm1(ALPHA * near.period)
    monotone = np.all(np.diff(wide.target) < 0) and np.all(np.diff(wide.period) > 0)
    offset = np.polyfit(np.exp(ALPHA * near.period), excess, 1)[0]
    return all_of(
        observed(monotone and abs(offset) < ALPHA * constants()["T0"], limit_less_F1=offset),
        agrees(constants(), {"F1": 0.224201}, within=1e-6),
    )


@claim("chay/F-steepens", source=f"{SOURCE}, section 5, property (b)")
def property_b() -> Outcome:
    """F' tends to -∞ at β_HC: it grows over sixfold with each decade nearer."""
    slopes = np.diff(_near_homoclinic().target) / -np.diff(GAPS)
    return observed(slopes[0] < 0 and np.all(slopes[1:] / slopes[:-1] > 6), slopes=slopes)


@cache
def _snic() -> dict[str, float]:
    """At eps = 0.08 the cycles end in a SNIC. T sqrt(β_SNIC - β), measured and predicted."""
    fast = m.catalog.chay_fast(eps="0.08")
    end = m.family_end(fast, "beta", towards=0.003)
    assert end is not None and end.kind == "snic"
    gaps = np.array([4e-8, 1e-8])
    periods = averages(end.value - gaps, m.catalog.chay(eps="0.08")).period
    v, n, beta = sympy.symbols("v n beta")
    eps, equations = fast.params["eps"], rates(fast, "beta")
    N, gate = eps * equations["v"], equations["n"]
    tau = -1 / gate.diff(n)
    n_inf = gate.subs(n, 0) * tau
    a, d, lag = (
        float(each.subs({v: end.state["v"], n: end.state["n"], beta: end.value}))
        for each in (N.subs(n, n_inf).diff(v, 2), N.diff(beta), tau * N.diff(n) * n_inf.diff(v))
    )
    return {
        "measured": float(np.diff(periods)[0] / np.diff(gaps**-0.5)[0]),
        "printed": math.pi / math.sqrt(abs(a * d)),  # (6.1)
        "corrected": math.pi * (eps + lag) * math.sqrt(2 / abs(a * d)),
    }


@claim("chay/6.1-printed", source=f"{SOURCE}, (6.1)", expected="refuted")
def snic_as_printed() -> Outcome:
    """Near a SNIC, T ≈ C/sqrt(β_SNIC - β) with C = π/sqrt|ad|."""
    return agrees({"C": _snic()["measured"]}, {"C": _snic()["printed"]}, relative=1e-3)


@claim("chay/6.1-corrected", source=f"{SOURCE}, (6.1)")
def snic() -> Outcome:
    """Near a SNIC, C = π (ε + τ N_n n_inf') sqrt(2/|ad|)."""
    return agrees({"C": _snic()["measured"]}, {"C": _snic()["corrected"]}, relative=1e-3)


CLAIMS = [
    leak_as_printed,
    leak,
    bifurcations,
    homoclinic_as_printed,
    homoclinic,
    period_and_target,
    logarithmic_law,
    property_a,
    property_b,
    snic_as_printed,
    snic,
]
