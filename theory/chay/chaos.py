"""Fig. 9: irregular bursting, with its Lyapunov exponent for each spike by two methods."""

import math

import numpy as np
from numpy.typing import ArrayLike

import maps1d as m
from maps1d.claims import Outcome, claim
from theory.chay import drawings, model
from theory.chay.formulas import SOURCE
from theory.checks import all_of, observed

Estimate = tuple[float, float]
"""A mean, and its standard error."""

_BATCHES, _LEG, _SHIFT = 16, 10, 1e-10


def _mean(batches: ArrayLike) -> Estimate:
    values = np.asarray(batches)
    return float(values.mean()), float(values.std(ddof=1)) / math.sqrt(values.size)


def _by_separation(g: float) -> tuple[Estimate, float]:
    """From two orbits whose distance on the section is reset every few spikes; and a spike's time."""
    flow = model.settled(g)
    here = m.crossings(flow, model.SECTION, count=1).states[-1]
    offset, logs, time = np.array([0, 0, _SHIFT]), [], 0.0
    for _ in range(_BATCHES * 60):
        starts = (dict(zip(flow.variables, x, strict=True)) for x in (here, here + offset))
        first, second = (
            m.crossings(flow.with_initial(**x), model.SECTION, count=_LEG) for x in starts
        )
        here, time = first.states[-1], time + first.t[-1]
        offset = (second.states[-1] - here) * [0, 1, 1]
        growth = float(np.linalg.norm(offset)) / _SHIFT
        offset /= growth
        logs.append(math.log(growth) / _LEG)
    return _mean(np.reshape(logs, (_BATCHES, -1)).mean(axis=1)), time / (_LEG * len(logs))


def _exponents(g: float) -> dict[str, Estimate]:
    separation, interval = _by_separation(g)
    nearby = {"g_kc": g + 1e-11 * np.arange(_BATCHES)}  # Each is another orbit after a few spikes.
    runs = m.sweep(m.lyapunov, model.settled(g), nearby, transient=2e4, time=3e5)
    mapped = m.lyapunov(model.first_return(g), transient=500, steps=40_000)
    return {
        "tangent": _mean(runs.values * interval),
        "separation": separation,
        "map": (float(mapped.value), float(mapped.error)),
    }


@claim(
    "chay/chaos",
    source=f"{SOURCE}, Fig. 9",
    slow=True,
    figure=drawings.chaos,
    about={"exponents": {11: 0.53, 12: 0.25}},
    measure=lambda: {g: _exponents(g) for g in (11, 12)},
)
def chaos(found: dict[int, dict[str, Estimate]], exponents: dict[int, float]) -> Outcome:
    """At g_KC = 11 and 12 the ODE's exponent is 0.53 and 0.25 a spike, by the tangent equations and
    by the separation of two orbits. Each agrees to those digits and four standard errors. The
    integrated map is chaotic too, with a slightly lower exponent."""
    outcomes = []
    for g, stated in exponents.items():
        *flow, (mapped, error) = found[g].values()
        near = all(abs(value - stated) < 0.005 + 4 * spread for value, spread in flow)
        shown = {f"{key} at {g}": "{:.3f} ± {:.3f}".format(*each) for key, each in found[g].items()}
        outcomes.append(observed(near and mapped > 4 * error, **shown))
    return all_of(*outcomes)


CLAIMS = [chaos]
