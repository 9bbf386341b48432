"""The branches of periodic orbits of the nonlinear two-compartment model, each computed once."""

from functools import cache
from itertools import groupby

import numpy as np

import maps1d as m

TAUS = (9, 11.2)
SEEDS = {
    "4^1": 9.575,
    "3^1": 9.61,
    "2^1": 9.7,
    "1^2": 10.08,
    "1^3": 10.23,
    "1^4": 10.32,
    "1^5": 10.4,
}
"""A τ at which the start below is drawn to each pattern."""


def model(tau: float = 11.2, compartments: int = 2) -> m.Flow:
    """(2.1) and (2.2). From the catalog's start 1^2 is hidden by a 1^3 1^1 that coexists with it."""
    flow = m.catalog.wilson_callaway(tau=tau, compartments=compartments)
    return flow.with_initial(**{key: 1.3 for key in flow.variables if key.startswith("u")})


@cache
def rest(compartments: int = 2) -> m.FlowBranch:
    """The equilibria."""
    return m.continue_equilibrium(model(compartments=compartments), "tau", between=TAUS)


@cache
def branch(pattern: str) -> m.FlowBranch:
    """That of 1^0 is followed from the Hopf point, that of 1^1 from the first flip, and the others
    from a simulation."""
    if pattern in SEEDS:
        return m.continue_orbit(model(SEEDS[pattern]), "tau", between=TAUS)
    start = rest().bifurcations[-1] if pattern == "1^0" else branch("1^0").bifurcations[1]
    return m.continue_orbit(model(), "tau", start, between=TAUS)


def stable_rows(pattern: str) -> list[int]:
    """The rows of a branch's widest window of stable orbits, in order. Others are slivers beside folds."""
    found = branch(pattern)
    rows = np.roll(np.arange(len(found.values)), -int(found.stable.argmin()) * found.closed)
    runs = [list(run) for stable, run in groupby(rows.tolist(), found.stable.__getitem__) if stable]
    return max(runs, key=lambda run: float(np.ptp(found.values[run])))


def window(pattern: str) -> tuple[float, float]:
    """The ends of that window."""
    values = branch(pattern).values[stable_rows(pattern)]
    return float(values.min()), float(values.max())


def stable_orbit(pattern: str) -> m.PeriodicOrbit:
    """The one nearest to the middle of that window."""
    found, middle = branch(pattern), np.mean(window(pattern))
    row = min(stable_rows(pattern), key=lambda row: abs(found.values[row] - middle))
    return m.orbit_on(model(), found, row)
