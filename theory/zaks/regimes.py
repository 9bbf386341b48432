"""Starts that select the model's coexisting regimes."""

import maps1d as m
from theory.zaks.cascade import cascade

SECTION = m.Section("x + 1", -1)


def near_rest(a: str, **others: str) -> m.Flow:
    """The model, started just beside its equilibrium."""
    flow = m.catalog.zaks(a=a, **others)
    rest = m.equilibria(flow)[0].state
    return flow.with_initial(**rest | {"x": rest["x"] + 0.01})


def subthreshold() -> list[m.Flow]:
    """The four cases of Fig. 2."""
    later = ("0.9523060", "0.9523035", "0.9523013")
    return [near_rest("0.9525"), *(m.catalog.zaks(a=a) for a in later)]


def _beside(eps: str, flip: m.FlowBifurcation, shift: float) -> m.Flow:
    """(4.2) at an A near a flip, started near its orbit. The basin is thin across V + 2A."""
    state = flip.state | {"V": flip.state["V"] - 2 * shift}
    return m.catalog.zaks_rescaled(A=float(flip.value) + shift, eps=eps).with_initial(**state)


def small_orbits(eps: str) -> list[m.PeriodicOrbit]:
    """The orbits shortly before the first doubling and the second."""
    first, second = cascade(eps).flips[:2]
    shift = float(first.value - second.value) / 10
    return [
        m.periodic_orbit(_beside(eps, flip, shift), period=flip.period) for flip in (first, second)
    ]


def small_chaos(eps: str, beyond: float) -> m.Flow:
    """(4.2) beyond the sixth doubling, by a share of the step from the fifth.

    At small ε the attractor is lost almost as soon as the cascade ends.
    """
    fifth, sixth = cascade(eps).flips[-2:]
    return _beside(eps, sixth, beyond * float(sixth.value - fifth.value))
