"""The bifurcation sets in the (γ, a) plane, by numerical continuation."""

from functools import cache

import numpy as np

import maps1d as m

PLANE = {"gamma": (-0.5, 4), "a": (-1.5, 1.5)}


def _follow(flow: m.Flow, parameter: str, between: tuple[float, float], kind: str) -> list[m.Locus]:
    events = m.continue_equilibrium(flow, parameter, between=between).bifurcations
    return [
        m.continue_bifurcation(flow, event, between=PLANE) for event in events if event.kind == kind
    ]


@cache
def identical() -> dict[str, list[m.Locus]]:
    """The sets of Fig. 1a, by the paper's labels."""
    flow = m.catalog.fhn_identical()
    apart = flow.with_params(gamma=3.5)
    off = max(m.equilibria(apart), key=lambda each: each.state["x1"] - each.state["x2"]).state
    hopfs = _follow(flow.with_params(gamma=-0.4), "a", (-1.5, 1.5), "hopf")
    return {  # The symmetric oscillation does not feel the coupling, so its sets are level.
        "H_s": [each for each in hopfs if np.ptp(each["a"]) < 1e-6],
        "H_b": [each for each in hopfs if np.ptp(each["a"]) >= 1e-6],
        "P": _follow(flow, "gamma", (0, 4), "branch point"),
        "SN_n": _follow(apart.with_initial(**off), "gamma", (0, 4), "fold")[:1],
    }


@cache
def unequal() -> list[m.Locus]:
    """The symmetry-breaking Hopf set of Fig. 3a."""
    return _follow(m.catalog.fhn_unequal(), "gamma", (0, 4), "hopf")


@cache
def nonidentical() -> list[m.Locus]:
    """The two Hopf sets of Fig. 5a."""
    return _follow(m.catalog.fhn_nonidentical(gamma=0), "a", (0.3, 1), "hopf")
