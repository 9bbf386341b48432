"""The bifurcation sets in the (γ, a) plane, by numerical continuation."""

from functools import cache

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
    return {
        "H_s": _follow(flow.with_params(gamma=-0.4), "a", (-1.5, 1.5), "hopf"),
        "H_b": _follow(flow, "gamma", (0, 4), "hopf"),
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
