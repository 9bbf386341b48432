"""The bifurcation sets in the (γ, a) plane, by numerical continuation."""

from collections.abc import Sequence
from functools import cache

import numpy as np

import maps1d as m
from theory.campbell_waite.derived import Model

PLANE = {"gamma": (-0.5, 4), "a": (-1.5, 1.5)}


def _follow(
    flow: m.Flow, parameter: str, *kinds: str, known: Sequence[m.Locus] = ()
) -> list[m.Locus]:
    """The known sets, and those of some kinds that a branch of equilibria crosses."""
    found = list(known)
    for event in m.continue_equilibrium(flow, parameter, between=PLANE[parameter]).bifurcations:
        point = {key: float(flow.params[key]) for key in PLANE} | {parameter: event.value}
        if event.kind in kinds and not any(
            each.kind == event.kind and _passes(each, point | event.state) for each in found
        ):
            found.append(m.continue_bifurcation(flow, event, between=PLANE))
    return found


def _passes(curve: m.Locus, point: dict[str, float]) -> bool:
    """Whether a point lies between two neighbouring points of a curve."""
    offsets = np.array([curve[key] - value for key, value in point.items()])
    reach, steps = np.linalg.norm(offsets, axis=0), np.linalg.norm(np.diff(offsets), axis=0)
    return bool(np.any(reach[1:] + reach[:-1] < 1.01 * steps))


@cache
def hopf_sets(model: Model) -> dict[str, list[m.Locus]]:
    """The Hopf sets of the symmetric equilibrium. H_s does not feel the coupling, so it is level."""
    hopfs = _follow(model().with_params(gamma=-0.2), "a", "hopf")
    return {
        "H_s": [each for each in hopfs if np.ptp(each["a"]) < 1e-6],
        "H_b": [each for each in hopfs if np.ptp(each["a"]) >= 1e-6],
    }


@cache
def sets(model: Model) -> dict[str, list[m.Locus]]:
    """The sets of Fig. 1a or 3a, by the paper's labels."""
    apart: list[m.Locus] = []
    for gamma, a in ((3.5, 0.7), (3.5, -0.7), (2.2, 0.2)):
        strong = model().with_params(gamma=gamma, a=a)
        for each in m.equilibria(strong):
            if abs(each.state["x1"] - each.state["x2"]) > 0.1:
                start = strong.with_initial(**each.state)
                apart = _follow(start, "gamma", "fold", "hopf", known=apart)
    return hopf_sets(model) | {
        "P": _follow(model(), "gamma", "branch point"),
        "SN_n": [each for each in apart if each.kind == "fold"],
        "H_n": [each for each in apart if each.kind == "hopf"],
    }


@cache
def nonidentical() -> list[m.Locus]:
    """The Hopf sets of Fig. 5a."""
    return _follow(m.catalog.fhn_nonidentical(gamma=0), "a", "hopf")


def folds() -> m.Locus:
    """The saddle-node set of a single neuron, in the (a, b) plane. It needs b > 1."""
    flow = m.catalog.fhn_identical(b=1.5, a=0, gamma=-1)
    single = m.continue_equilibrium(flow.with_initial(x1=1, x2=1), "a", between=(-2, 2))
    fold = next(each for each in single.bifurcations if each.kind == "fold")
    return m.continue_bifurcation(flow, fold, between={"a": (-2, 2), "b": (1.1, 3)})
