"""Figs. 3 to 6 of 2004: the branches and isolas of the two-compartment model."""

import numpy as np

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.wilson_callaway.reduction import SOURCE


def _reduced_doubling() -> dict[str, object]:
    flow, between = m.catalog.wilson_callaway_reduced(tau=10.1), (8.7, 10.1)
    rest = m.continue_equilibrium(
        flow.with_initial(v=-0.55, z=1.08, w=0.95), "tau", between=between
    )
    small = m.continue_orbit(flow, "tau", rest.bifurcations[0], between=between, stable_only=True)
    flip, spiking = small.bifurcations[-1], flow.with_params(tau=8.9).with_initial(w=0.9)
    family = m.continue_orbit(spiking, "tau", between=between)
    end = family.bifurcations[-1]
    same = np.allclose([end.value, end.period or 0], [flip.value, flip.period or 0], 0, 1e-7)
    return {"loss": flip.kind, "pattern": m.firing_pattern(spiking).signature, "joined": same}


@claim(
    "wilson-callaway/first-doubling",
    source=f"{SOURCE}, Figs. 4 to 6",
    slow=True,
    about={"stated": {"loss": "flip", "pattern": "1^1", "joined": True}},
    measure=_reduced_doubling,
)
def first_doubling(found: dict[str, object], stated: dict[str, object]) -> Outcome:
    """In the reduced linearised model too, the small orbit born at τ_AHB loses stability in a flip,
    and the family of the stable 1^1 leads back to that flip, through its canard folds."""
    return agrees(found, stated)


CLAIMS = [first_doubling]
