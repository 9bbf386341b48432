"""The two-compartment model of 2004: its Hopf point, patterns and first period doubling."""

from functools import cache

import numpy as np
import sympy

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.checks import all_of, observed
from theory.krupa.asymptotics import V_MINUS
from theory.krupa.measured import pattern
from theory.wilson_callaway import drawings
from theory.wilson_callaway.reduction import BIG_OMEGA1, OMEGA1, OMEGA2, SOURCE


@cache
def _hopf(c2: str = "0.14") -> m.FlowBifurcation:
    """The upper Hopf point, with the c2 of (2.3)."""
    flow = m.catalog.wilson_callaway(tau=3)
    power = sympy.Rational("0.14") / sympy.Rational(c2)
    equations = {
        key: rate.replace(sympy.exp, lambda u: sympy.exp(power * u))
        for key, rate in flow.equations.items()
    }
    steeper = m.Flow(
        equations, params=flow.params, initial={"v1": -0.35, "v2": -0.35, "u1": 2, "u2": 2}
    )
    events = m.continue_equilibrium(steeper, "tau", between=(2, 13)).bifurcations
    return max(events, key=lambda each: each.value)


@claim("wilson-callaway/c2-printed", source=f"{SOURCE}, Appendix A", expected="refuted")
def hopf_as_printed() -> Outcome:
    """With c2 = 0.014, τ_AHB = 10.96271."""
    return agrees({"τ_AHB": _hopf("0.014").value}, {"τ_AHB": 10.96271}, within=5e-6)


@claim("wilson-callaway/c2-corrected", source=f"{SOURCE}, section 2")
def hopf() -> Outcome:
    """With c2 = 0.14 there is a supercritical Hopf point at τ_AHB = 10.96271."""
    found = {"τ_AHB": _hopf().value, "kind": _hopf().criticality}
    return agrees(found, {"τ_AHB": 10.96271, "kind": "supercritical"}, within=5e-6)


@claim("wilson-callaway/patterns", source=f"{SOURCE}, Fig. 2", figure=drawings.time_series)
def patterns() -> Outcome:
    """At τ = 10.3 and 10.75 the model settles on 1^4 1^4 1^3 1^4 1^3 and on 1^19."""
    outcomes = []
    for tau, signature, period in ((10.3, "1^4 1^4 1^3 1^4 1^3", 13.197), (10.75, "1^19", 8.3547)):
        found = pattern(m.catalog.wilson_callaway(tau=tau))
        outcomes.append(
            agrees(
                {"signature": found.signature, "period": found.period},
                {"signature": signature, "period": period},
                within=5e-4,
            )
        )
    return all_of(*outcomes)


@claim("wilson-callaway/pattern-at-10.5", source=f"{SOURCE}, Fig. 2", slow=True)
def irregular() -> Outcome:
    """At τ = 10.5 the signature repeats as 1^7, but the orbit is chaotic and not periodic."""
    found = pattern(m.catalog.wilson_callaway(tau=10.5))
    return agrees(
        {"regime": found.regime, "signature": found.signature},
        {"regime": "chaotic", "signature": "1^7"},
    )


def _first_flip(flow: m.Flow, start: m.FlowBifurcation) -> m.FlowBifurcation:
    return m.continue_orbit(flow, "tau", start, between=(8.7, 11), stable_only=True).bifurcations[
        -1
    ]


@claim("wilson-callaway/first-doubling", source=f"{SOURCE}, Figs. 4 to 6", slow=True)
def first_doubling() -> Outcome:
    """The small orbit born at τ_AHB doubles. In the reduced linearised model, the doubled branch
    and the family of the stable 1^1 run to the same sharp canard fold, where continuation stops."""
    full = _first_flip(m.catalog.wilson_callaway(tau=10.9), _hopf())
    flow = m.catalog.wilson_callaway_reduced(tau=10.1).with_initial(v=V_MINUS, z=1.08, w=0.95)
    flip = _first_flip(
        flow, m.continue_equilibrium(flow, "tau", between=(10, 10.1)).bifurcations[0]
    )
    doubled = m.continue_orbit(flow, "tau", flip, between=(8.7, 11))
    spiking = flow.with_params(tau=8.9).with_initial(v=-0.6, z=1.3, w=0.9)
    family = m.continue_orbit(spiking, "tau", between=(8.7, 11))
    ends = [{"τ": each.values[-1], "period": each.periods[-1]} for each in (doubled, family)]
    kinds = full.kind, flip.kind, pattern(spiking).signature
    return all_of(
        observed(kinds == ("flip", "flip", "1^1"), flip=full.value, reduced_flip=flip.value),
        agrees(ends[0], ends[1], within=1e-8),
    )


@claim("wilson-callaway/3.26", source=f"{SOURCE}, (3.26)")
def lyapunov_function() -> Outcome:
    """In the relaxation regime (τ = 6, linearised) L falls on every cycle, and its logarithm falls by
    2 Ω1 T/τ to within 10%."""
    flow, tau = m.catalog.wilson_callaway(tau=6, form="linearised"), 6
    path = m.crossings(flow.with_initial(u1=0.9), m.Section("v1 + 0.4", 1), count=70)
    difference = path[f"u1/{OMEGA1} - u2/{OMEGA2}"]
    L = (difference - difference[-1])[2:25] ** 2 / 2  # (3.20), with A such that L is 0 on the cycle
    rates = np.diff(np.log(L)) / (-2 * BIG_OMEGA1 * np.diff(path.t)[2:24] / tau)
    return observed(
        np.all(np.abs(rates - 1) < 0.1), measured_over_predicted=[rates.min(), rates.max()]
    )


@claim("wilson-callaway/dominant", source=f"{SOURCE}, section 3.6")
def dominant() -> Outcome:
    """At τ = 10.3, 10.5 and 10.75 the second oscillator leads: after a transient of twenty
    passes, v2 > v1 at every pass of the fold."""
    fold = m.Section(f"v1 - ({V_MINUS})", 1)
    leads = [
        m.crossings(m.catalog.wilson_callaway(tau=tau), fold, 60)["v2 - v1"][20:].min()
        for tau in (10.3, 10.5, 10.75)
    ]
    return observed(min(leads) > 0, least_lead=leads)


CLAIMS = [hopf_as_printed, hopf, patterns, irregular, first_doubling, lyapunov_function, dominant]
