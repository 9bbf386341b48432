"""Choose a mesh that resolves an orbit, and the growth and decay of displacements from it."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from maps1d.core._types import Floats
from maps1d.flows.continuation.collocation._field import Field
from maps1d.flows.continuation.collocation._newton import Solution
from maps1d.flows.continuation.collocation._orbit import Orbit, times_on
from maps1d.flows.continuation.collocation._radau import STAGES

_KINK = 5e-7
"""The jump in slope allowed at a node, in units of the orbit's size and the interval's length. The
error inside the interval is some 80 times less, and that at the nodes far less again."""
_TURN = 2.0
"""The most that an interval's length times a rate of growth, decay or rotation may be."""
_FEWEST = 12


def demand(field: Field, solution: Solution) -> Floats:
    """How many intervals each interval should become."""
    orbit = solution.orbit
    kinks = orbit.velocities[:, 0] - np.roll(orbit.velocities[:, 1], 1, axis=0)
    for jump in solution.linear.jumps:
        kinks[jump.interval] -= jump.kick
    errors = np.abs(kinks / orbit.sizes).max(axis=1) * orbit.steps
    # A stiff mode is resolved only so far that its decay outweighs any growth elsewhere.
    rates = field.eigenvalues(solution.linear.table)
    growth = orbit.steps @ np.maximum(rates[:, -1].real, 0)
    needed = 1 / np.maximum(1, -(orbit.steps @ rates.real) / (25 + 1.3 * growth))
    needed[-1] = 1
    fastest = np.maximum(np.abs(rates * needed).max(axis=1) / _TURN, _FEWEST / orbit.period)
    return np.asarray(np.maximum((errors / _KINK) ** (1 / (STAGES + 1)), fastest * orbit.steps))


def graded(orbit: Orbit, shares: Floats) -> Floats:
    """A demand, raised so that the mesh coarsens gently from place to place."""
    density = shares / orbit.steps
    neighbours = np.maximum(np.roll(density, 1), np.roll(density, -1))
    return np.asarray(
        np.maximum(density, np.minimum(0.7 * neighbours, 1.5 * density)) * orbit.steps
    )


def on_mesh(
    field: Field, edges: Floats, states_at: Callable[[Floats], Floats], value: float
) -> Orbit:
    """A curve as an orbit with nodes at these times."""
    states = states_at(times_on(edges))
    return Orbit(states, np.diff(edges), value, field.cases(states[:, STAGES // 2], value))


def remeshed(field: Field, orbit: Orbit, shares: Floats) -> tuple[Orbit, float]:
    """An orbit with each interval made into its share of new ones, and a node at each switch.

    Also the time on the old orbit at which the new one begins.
    """
    breaks = field.crossings(orbit).tolist() or [0.0]
    times = np.append(orbit.edges, orbit.edges[1:] + orbit.period)
    totals = np.append(0, np.cumsum(np.tile(shares, 2)))
    edges = [np.array(breaks[:1])]
    for early, late in pairwise([*breaks, breaks[0] + orbit.period]):
        a, b = np.interp([early, late], times, totals)
        inner = np.linspace(a, b, max(1, int(b - a + 0.85)) + 1)[1:-1]
        edges.append(np.append(np.interp(inner, totals, times), late))
    return on_mesh(field, np.concatenate(edges), orbit.at, orbit.value), breaks[0]


def is_aligned(field: Field, orbit: Orbit) -> bool:
    """Whether an orbit crosses its switches at the nodes where their cases change, and nowhere else."""
    if not field.switched:
        return True
    with np.errstate(all="ignore"):
        jumps = field.jumps(orbit)
    if not all(abs(jump.late) < 1e-9 * orbit.period for jump in jumps):
        return False
    inside = field.cases(orbit.states[:, :-1], orbit.value)
    return bool(np.all(inside == orbit.cases[:, None]))


def first_lap(field: Field, orbit: Orbit, laps: int) -> Orbit:
    """Once round, of an orbit that goes round several times."""
    period = orbit.period / laps
    early = orbit.edges[:-1][orbit.times[:, STAGES // 2] < period]
    return on_mesh(field, np.append(early, period), orbit.at, orbit.value)


def doubled(orbit: Orbit) -> Orbit:
    """Twice round."""
    states, cases = (np.concatenate([each, each]) for each in (orbit.states, orbit.cases))
    return replace(orbit, states=states, steps=np.tile(orbit.steps, 2), cases=cases)
