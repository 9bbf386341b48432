"""Starts that select the model's coexisting regimes."""

import maps1d as m
from theory.zaks.cascade import cascade

SECTION = m.Section("x + 1", -1)


def near_rest(a: str) -> m.Flow:
    """The model, started just beside its equilibrium."""
    flow = m.catalog.zaks(a=a)
    rest = m.equilibria(flow)[0].state
    return flow.with_initial(**rest | {"x": rest["x"] + 0.01})


def small_chaos(eps: str) -> m.ReturnMap:
    """The return map of U at its maxima, just beyond the end of the cascade.

    The small attractor does not last much further at small ε, and its thickness varies with A.
    """
    flips = cascade(eps).flips
    beyond = flips[-1].value + (flips[-1].value - flips[2].value) / 50
    flow = m.catalog.zaks_rescaled(A=beyond, eps=eps).with_initial(**flips[-1].state)
    return m.return_map(flow, m.Section("X", -1), "U")
