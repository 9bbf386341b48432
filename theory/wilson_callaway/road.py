"""The road from the effective oscillator to Theorem 3.1, and how well it predicts the ODE."""

from fractions import Fraction

import numpy as np

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.checks import all_of, noting, observed
from theory.krupa import measured
from theory.krupa.asymptotics import F2, F3, G11, G12, V_MINUS, A, E, G, Setting, numeric
from theory.wilson_callaway import drawings, reduction
from theory.wilson_callaway.reduction import (
    EPS,
    MEAN,
    OMEGA2,
    SOURCE,
    XI,
    bimodal,
    canard,
    hopf,
    k_zero,
)

f2, f3, g1, g2 = 2 * F2, 6 * F3, G11, 2 * G12
"""Derivatives at the fold."""
g3 = numeric(G, 3)(V_MINUS)
BETA = 2 * MEAN * g1 / (E * f2)  # (B.6)
FROM_E = -2 * float(A) / E
"""2 E'/E, which the paper drops by treating E(v) as constant."""


@claim(
    "wilson-callaway/effective-oscillator",
    source=f"{SOURCE}, section 3.2",
    figure=drawings.oscillator,
)
def effective_oscillator() -> Outcome:
    """At τ = 9, K^H, K^c, and T and the mean of f at K^c - 0.001 have their reference values."""
    T, mean = reduction.averages(9, canard(9) - 1e-3)
    found = {"K^H": hopf(9).value, "K^c": canard(9), "T": T, "mean": mean}
    return agrees(
        found, {"K^H": 1.0730751, "K^c": 1.0734176, "T": 0.9622216, "mean": 1.2907763}, within=2e-6
    )


def _k_zero(sigma: int) -> Outcome:
    stated = -k_zero(9) * sigma
    return agrees({"K^H": hopf(9, 1e-6).value}, {"K^H": stated}, within=1e-5)


@claim("wilson-callaway/K0-printed", source=f"{SOURCE}, below (3.18)", expected="refuted")
def k_zero_as_printed() -> Outcome:
    """As ε falls, the second oscillator's K^H tends to τ g - ξ f at the fold."""
    return _k_zero(1)


@claim("wilson-callaway/K0-corrected", source=f"{SOURCE}, (B.3) and (3.17)")
def k_zero_corrected() -> Outcome:
    """It tends to σ (τ g - ξ f), and stands σ β ε/2 from that."""
    return all_of(
        _k_zero(-1),
        agrees({"β/2": (k_zero(9) - hopf(9).value) / EPS}, {"β/2": BETA / 2}, relative=1e-3),
    )


def _canard_coefficient(factor: float, extra: float) -> Outcome:
    formula = BETA / 4 - factor * BETA**2 * 9 * E / OMEGA2 * (f3 / f2 - g2 / g1 + extra)  # (3.18)
    return agrees(
        {"σ(K^c - K0)/ε": (k_zero(9) - canard(9, 0.0013)) / 0.0013},
        {"σ(K^c - K0)/ε": formula},
        relative=0.01,
    )


@claim("wilson-callaway/3.18-printed", source=f"{SOURCE}, (3.18)", expected="refuted")
def canard_as_printed() -> Outcome:
    """At τ = 9 and ε = 0.0013, (3.18) gives K^c - K0 to 1%."""
    return _canard_coefficient(1, 0)


@claim("wilson-callaway/3.18-corrected", source=f"{SOURCE}, (3.18)")
def canard_corrected() -> Outcome:
    """It does so with its bracket divided by 8, and with 2E'/E added inside it."""
    return _canard_coefficient(1 / 8, FROM_E)


def _criticality(below: float, extra: float) -> Outcome:
    taus = (9, 10.5)
    signs = [XI * f2 / (tau * g1) + f3 / f2 - g2 / below + extra for tau in taus]  # (3.19)
    found = [hopf(tau).criticality for tau in taus]
    return observed(
        found == ["supercritical" if s < 0 else "subcritical" for s in signs],
        tau=taus,
        formula=signs,
        found=found,
    )


@claim("wilson-callaway/3.19-printed", source=f"{SOURCE}, (3.19)", expected="refuted")
def criticality_as_printed() -> Outcome:
    """The sign of (3.19) tells the criticality of the Hopf point at τ = 9 and 10.5."""
    return _criticality(g3, 0)


@claim("wilson-callaway/3.19-corrected", source=f"{SOURCE}, (3.19)")
def criticality() -> Outcome:
    """It does so with g_1 for g_3, and with 2E'/E added. At τ = 9 the Hopf point is subcritical."""
    return _criticality(g1, FROM_E)


@claim("wilson-callaway/3.31-printed", source=f"{SOURCE}, (3.31)", expected="refuted")
def lambda_as_printed() -> Outcome:
    """With Φ as printed, λ is in (0, 1) at τ = 9, where the ODE has mixed modes."""
    return observed(0 < bimodal(9).lam_as_printed < 1, lam=bimodal(9).lam_as_printed)


@claim("wilson-callaway/3.31-corrected", source=f"{SOURCE}, (3.31) to (3.33)")
def lambda_corrected() -> Outcome:
    """With Φ divided by ε, the map at τ = 9 has l = 0.799, r = 0.946 and λ = 0.674."""
    return agrees(vars(bimodal(9)), {"l": 0.799, "r": 0.946, "lam": 0.674}, within=5e-4)


@claim(
    "wilson-callaway/firing-numbers",
    source=f"{SOURCE}, (3.27) and (3.33)",
    figure=drawings.staircases,
)
def firing_numbers() -> Outcome:
    """Both maps give the linearised ODE's firing number to 0.02 from τ = 9.35 up. Below 9 they are
    poor: at 8.5 the ODE only spikes, while they put a small oscillation after every three spikes."""
    taus, misses = (8.5, 9.35, 9.55, 9.675), []
    for tau in taus:
        P = reduction.curved_map(tau)
        curved = np.mean(np.array(m.orbit(P, canard(tau), 3000))[1000:] < canard(tau))
        ode = measured.pattern(Setting(tau).flow).firing_number or 0
        misses.append(
            float(
                max(abs(each - ode) for each in (float(curved), float(bimodal(tau).firing_number)))
            )
        )
    return observed(
        misses[0] > 0.2 and max(misses[1:]) < 0.02 and bimodal(8.5).firing_number == Fraction(3, 4),
        tau=taus,
        misses=misses,
    )


@claim("wilson-callaway/intervals", source=f"{SOURCE}, Theorem 3.1")
def intervals() -> Outcome:
    """The exact windows of Theorem 3.1 put 1^1 to 1^4 in the ODE's order, each with its middle within
    0.2 in τ of that of the ODE's stable window, and nearer as k grows."""
    shown, gaps = {}, []
    for k in range(1, 5):
        predicted = reduction.predicted_interval(f"L R^{k}")
        found = [each.value for each in measured.ends(measured.stable_window(k))]
        gaps.append(float(abs(np.mean(predicted) - np.mean(found))))
        shown[f"1^{k}"] = "map {:.3f} to {:.3f}, ODE {:.3f} to {:.3f}".format(*predicted, *found)
    return noting(
        observed(max(gaps) < 0.2 and gaps == sorted(gaps, reverse=True), gaps=gaps), **shown
    )


@claim("wilson-callaway/nonlinear-model", source=f"{SOURCE}, Figs. 2 and 10", expected="refuted")
def nonlinear_model() -> Outcome:
    """The map has mixed modes at the τ = 10.3 of Fig. 2. It describes only the linearised model."""
    return observed(bimodal(10.3).lam < 1, lam=bimodal(10.3).lam)


CLAIMS = [
    effective_oscillator,
    k_zero_as_printed,
    k_zero_corrected,
    canard_as_printed,
    canard_corrected,
    criticality_as_printed,
    criticality,
    lambda_as_printed,
    lambda_corrected,
    firing_numbers,
    intervals,
    nonlinear_model,
]
