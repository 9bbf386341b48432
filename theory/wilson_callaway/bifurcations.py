"""The model that the paper simulates: its Hopf point and patterns, and the predictions of section 4."""

from functools import cache

import numpy as np
import sympy

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.checks import all_of, noting, observed
from theory.krupa.measured import pattern, patterns
from theory.krupa.model import Setting
from theory.wilson_callaway import drawings
from theory.wilson_callaway.reduction import SOURCE

TAU_AHB = 10.96271


@cache
def _with_c2() -> m.Flow:
    """The model with the c2 of (2.3) as a parameter."""
    flow = m.catalog.wilson_callaway()
    power = sympy.Rational("0.14") / sympy.Symbol("c2")
    equations = {
        key: rate.replace(sympy.exp, lambda u: sympy.exp(power * u))
        for key, rate in flow.equations.items()
    }
    start = {"v1": -0.5, "v2": -0.5, "u1": 1.3, "u2": 1.3}
    return m.Flow(equations, params={**flow.params, "c2": "0.14"}, initial=start)


@claim(
    "wilson-callaway/c2-printed",
    source=f"{SOURCE}, Appendix A",
    about={"c2": 0.014},
    corrected={"c2": 0.14},
    erratum="misprint",
)
def hopf_as_printed(c2: float) -> Outcome:
    """With c2 = 0.014, the rest state gains stability at τ_AHB = 10.96271. That needs 0.14. Krupa et al.
    also found no mixed modes with the printed value."""
    flows = (_with_c2().with_params(c2=c2, tau=TAU_AHB + each) for each in (-5e-6, 5e-6))
    stable = [sum(each.stable for each in m.equilibria(flow)) for flow in flows]
    return observed(stable[0] < stable[1], stable_states_below_and_above=stable)


def _hopf() -> dict[str, object]:
    found = m.continue_equilibrium(_with_c2(), "tau", between=(10, 12)).bifurcations[0]
    return {"τ_AHB": found.value, "kind": found.criticality}


@claim(
    "wilson-callaway/c2-corrected",
    source=f"{SOURCE}, section 2",
    about={"stated": {"τ_AHB": TAU_AHB, "kind": "supercritical"}},
    measure=_hopf,
)
def hopf(found: dict[str, object], stated: dict[str, object]) -> Outcome:
    """With c2 = 0.14 there is a supercritical Hopf point at τ_AHB = 10.96271."""
    return agrees(found, stated, within=5e-6)


@claim(
    "wilson-callaway/patterns",
    source=f"{SOURCE}, Fig. 2",
    about={
        "stated": {
            10.3: {"signature": "1^4 1^4 1^3 1^4 1^3", "period": 13.197},
            10.75: {"signature": "1^19", "period": 8.3547},
        }
    },
    measure=lambda: {tau: pattern(m.catalog.wilson_callaway(tau=tau)) for tau in (10.3, 10.75)},
    figure=drawings.time_series,
)
def periodic(found: dict[float, m.Pattern], stated: dict[float, dict[str, object]]) -> Outcome:
    """At τ = 10.3 and 10.75 the model settles on 1^4 1^4 1^3 1^4 1^3 and on 1^19, with the periods of an
    independent integration."""
    digits = {10.3: 5e-4, 10.75: 5e-5}
    return all_of(*(agrees(vars(found[tau]), stated[tau], within=digits[tau]) for tau in stated))


@claim(
    "wilson-callaway/pattern-at-10.5",
    source=f"{SOURCE}, Fig. 2",
    about={"stated": {"regime": "chaotic", "signature": "1^7"}},
    measure=lambda: pattern(m.catalog.wilson_callaway(tau=10.5)),
    slow=True,
)
def irregular(found: m.Pattern, stated: dict[str, str]) -> Outcome:
    """At τ = 10.5 the signature repeats as 1^7, but the orbit is chaotic and not periodic."""
    return agrees(vars(found), stated)


def _shares_of_chaos() -> list[float]:
    shares = []
    for eps in (0.013, 0.026, 0.052):
        found = patterns(Setting(eps=eps).flow, np.linspace(7.7, 9.9, 111), budget=2000).values
        mixed = [each.regime for each in found if 0 < (each.firing_number or 0) < 1]
        shares.append(mixed.count("chaotic") / len(mixed))
    return shares


@claim(
    "wilson-callaway/chaos",
    source=f"{SOURCE}, section 4",
    about={"rises": True},
    measure=_shares_of_chaos,
    slow=True,
)
def chaos(shares: list[float], rises: bool) -> Outcome:
    """In the linearised model, chaos takes a larger share of the mixed modes' τ each time that ε is
    doubled from 0.013, twice over."""
    return observed((shares[0] < shares[1] < shares[2]) == rises, shares=shares)


_CHAINS = {
    3: {9.6: "1^0", 9.8: "2^1", 10.0: "1^1", 10.4: "1^5", 10.6: "1^9"},
    5: {10.0: "1^0", 10.2: "1^1", 10.4: "1^3", 10.6: "1^6"},
}


def _of_chains() -> dict[int, dict[float, str | None]]:
    """Each signature, if shooting confirms a stable orbit of the period that was seen."""
    found: dict[int, dict[float, str | None]] = {count: {} for count in _CHAINS}
    for count, taus in _CHAINS.items():
        for tau in taus:
            flow = m.catalog.wilson_callaway(tau=tau, compartments=count)
            seen = pattern(flow)
            orbit = seen.period and m.periodic_orbit(
                flow.with_initial(**seen.state or {}), period=seen.period
            )
            found[count][tau] = seen.signature if orbit and orbit.stable else None
    return found


@claim(
    "wilson-callaway/chains",
    source=f"{SOURCE}, section 4",
    about={"signatures": _CHAINS},
    measure=_of_chains,
    slow=True,
    figure=drawings.chains,
)
def chains(
    found: dict[int, dict[float, str | None]], signatures: dict[int, dict[float, str]]
) -> Outcome:
    """Chains of three and of five compartments, with rates from 1 to 16, also go from relaxation through
    stable mixed modes with ever more small oscillations, as τ rises."""
    return observed(
        found == signatures, **{f"{n} compartments": x.values() for n, x in found.items()}
    )


def _return_of_three() -> dict[str, object]:
    flow = m.catalog.wilson_callaway(tau=10.2, compartments=3)
    section = m.Section("v1 = -0.6", 1, after=m.Section("v1 = -0.26", 1))
    P = m.return_map(flow, section, "u1", tolerance=1e-4)
    periods = [each.cycle and each.cycle.period for each in m.attractors(P)]
    found = {"confirmed": P.confirmed, "periods": periods, "thickness": P.thickness}
    return found | {"signature": pattern(flow).signature}


@claim(
    "wilson-callaway/chain-returns",
    source=f"{SOURCE}, sections 3.4 and 4",
    about={"stated": {"confirmed": True, "periods": [2], "signature": "1^3 1^2"}},
    measure=_return_of_three,
    slow=True,
)
def chain_returns(found: dict[str, object], stated: dict[str, object]) -> Outcome:
    """For three compartments at τ = 10.2, the return map of u1 after a spike has the ODE's 1^3 1^2 as a
    2-cycle. There is a second slow constant like K, so the return is only nearly one-dimensional."""
    return noting(agrees(found, stated), thickness=found["thickness"])


CLAIMS = [hopf_as_printed, hopf, periodic, irregular, chaos, chains, chain_returns]
