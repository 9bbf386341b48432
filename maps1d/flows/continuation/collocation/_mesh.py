"""Choose a mesh that resolves an orbit, and the growth and decay of displacements from it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from maps1d.core._errors import InputError
from maps1d.core._types import Floats
from maps1d.flows.continuation.collocation._field import Field
from maps1d.flows.continuation.collocation._newton import Solution
from maps1d.flows.continuation.collocation._orbit import Course, Leap, Orbit, Packed, times_on
from maps1d.flows.continuation.collocation._radau import STAGES
from maps1d.flows.continuation.hybrid._suspension import whole_turns

_KINK = 5e-7
"""The jump in slope allowed at a node, in units of the orbit's size and the interval's length. The
error inside the interval is some 80 times less, and that at the nodes far less again."""
_TURN = 2.0
"""The most that an interval's length times a rate of growth, decay or rotation may be."""
_FEWEST = 12
COINCIDENT = 1e-9
"""The share of a period within which a switch is taken to come with a reset."""


def demand(field: Field, solution: Solution) -> Floats:
    """How many intervals each interval should become."""
    orbit = solution.orbit
    kinks = orbit.velocities[:, 0] - np.roll(orbit.velocities[:, 1], 1, axis=0)
    for jump in solution.linear.jumps:
        kinks[jump.interval] -= jump.kick
    for landing in solution.linear.landings:  # Each side is compared with the rates there.
        i = landing.interval
        misses = orbit.velocities[i, 0] - landing.after, orbit.velocities[i - 1, 1] - landing.before
        kinks[i] = np.abs(misses).max(axis=0)
    errors = np.abs(kinks / orbit.sizes).max(axis=1) * orbit.steps
    # A stiff mode is resolved only so far that its decay outweighs any growth elsewhere.
    rates = field.eigenvalues(solution.linear.table)
    growth = orbit.steps @ np.maximum(rates[:, -1].real, 0)
    needed = 1 / np.maximum(1, -(orbit.steps @ rates.real) / (25 + 1.3 * growth))
    needed[-1] = 1
    fewest = max(_FEWEST, 4 * np.abs(orbit.course.winds).max())
    fastest = np.maximum(np.abs(rates * needed).max(axis=1) / _TURN, fewest / orbit.period)
    return np.asarray(np.maximum((errors / _KINK) ** (1 / (STAGES + 1)), fastest * orbit.steps))


def graded(orbit: Orbit, shares: Floats) -> Floats:
    """A demand, raised so that the mesh coarsens gently from place to place."""
    density = shares / orbit.steps
    neighbours = np.maximum(np.roll(density, 1), np.roll(density, -1))
    return np.asarray(
        np.maximum(density, np.minimum(0.7 * neighbours, 1.5 * density)) * orbit.steps
    )


def on_mesh(
    field: Field,
    edges: Floats,
    states_at: Callable[[Floats], Floats],
    value: float,
    course: Course | None = None,
    chains: Mapping[int, tuple[int, ...]] | None = None,
) -> Orbit:
    """A curve as an orbit with nodes at these times, and chains of resets at some of them."""
    states = states_at(times_on(edges))
    return assembled(field, states, np.diff(edges), value, course, chains or {})


def assembled(
    field: Field,
    states: Floats,
    steps: Floats,
    value: float,
    course: Course | None,
    chains: Mapping[int, tuple[int, ...]],
) -> Orbit:
    """An orbit with these states at its collocation points."""
    zero = np.zeros(field.size)
    course = course or field.course(zero, states[0, STAGES // 2], value)
    # A variable that turns starts within one turn, however far the mesh has crept.
    states = states - course.turns * whole_turns(states[0, 0], course.turns) * (course.shift != 0)
    cases = field.cases(states[:, STAGES // 2], value)
    leaps = {i: Leap(chain, zero) for i, chain in chains.items()}
    return field.joined(Orbit(states, steps, value, cases, course, leaps))


def unpacked(field: Field, packed: Packed, value: float) -> Orbit:
    """The orbit that was packed, to seven digits."""
    rows, count = packed.astype(float), int(np.sum(packed[:, 0, -1] > 0))
    resets = rows[count + 1 :, 1:3, -1].astype(int).tolist()
    if rows.shape[2] != field.size + 1 or any(k >= len(field.resets) for _, k in resets):
        raise InputError("the orbit has another forcing or other resets; compute it from this flow")
    states, course, turns = rows[:count, :, :-1], None, field.suspension.turns
    if count < len(rows):
        shift, ease = turns * whole_turns(rows[count, 0, :-1], turns), -rows[count, 0, -1]
        course = field.course(shift, states[0, STAGES // 2], value, ease)
    chains = {i: tuple(k for j, k in resets if j == i) for i, _ in resets}
    return assembled(field, states, rows[:count, 0, -1].copy(), value, course, chains)


def remeshed(field: Field, orbit: Orbit, shares: Floats) -> tuple[Orbit, float]:
    """An orbit with each interval made into its share of new ones, and a node at each switch.

    Also the time on the old orbit at which the new one begins.
    """
    resets = {float(orbit.edges[i]): leap.chain for i, leap in orbit.leaps.items()}
    crossings = field.crossings(orbit)
    apart = (crossings[:, None] - list(resets)) / orbit.period
    crossings = crossings[(np.abs(apart - apart.round()) > COINCIDENT).all(axis=1)]
    breaks = sorted([*resets, *crossings.tolist()]) or [0.0]
    times = np.append(orbit.edges, orbit.edges[1:] + orbit.period)
    totals = np.append(0, np.cumsum(np.tile(shares, 2)))
    edges, chains = breaks[:1], {}
    for early, late in pairwise([*breaks, breaks[0] + orbit.period]):
        if early in resets:
            chains[len(edges) - 1] = resets[early]
        a, b = np.interp([early, late], times, totals)
        inner = np.linspace(a, b, max(1, int(b - a + 0.85)) + 1)[1:-1]
        edges += [*np.interp(inner, totals, times), late]
    return on_mesh(field, np.array(edges), orbit.at, orbit.value, orbit.course, chains), breaks[0]


def is_aligned(field: Field, orbit: Orbit) -> bool:
    """Whether an orbit crosses its switches at the nodes where their cases change, and nowhere else."""
    if not field.switched:
        return True
    with np.errstate(all="ignore"):
        jumps = field.jumps(orbit)
    if not all(abs(jump.late) < 1e-9 * orbit.period for jump in jumps):
        return False
    if nodes := list(orbit.leaps):
        times = orbit.edges[nodes] + 2 * COINCIDENT * orbit.period * np.array([[-1], [1]])
        beside = field.cases(orbit.at(times), orbit.value)
        if not np.array_equal(beside, [orbit.earlier[nodes], orbit.cases[nodes]]):
            return False
    inside = field.cases(orbit.states[:, :-1], orbit.value)
    return bool(np.all(inside == orbit.cases[:, None]))


def first_lap(field: Field, orbit: Orbit, laps: int) -> Orbit:
    """Once round, of an orbit that goes round several times."""
    start, end, nodes = 0.0, orbit.period / laps, sorted(orbit.leaps)
    if nodes:
        start, end = orbit.edges[[nodes[0], nodes[len(nodes) // laps]]]
    middles = orbit.times[:, STAGES // 2]
    edges = np.append(orbit.edges[:-1][(start < middles) & (middles < end)], end)
    chains = {i - nodes[0]: orbit.leaps[i].chain for i in nodes[: len(nodes) // laps]}
    return on_mesh(field, edges, orbit.at, orbit.value, orbit.course.times(1 / laps), chains)


def doubled(orbit: Orbit) -> Orbit:
    """Twice round."""
    course, count = orbit.course, len(orbit.steps)
    return replace(
        orbit,
        states=np.concatenate([orbit.states, orbit.states + course.shift]),
        steps=np.tile(orbit.steps, 2),
        cases=np.concatenate([orbit.cases, orbit.cases + course.drift]),
        course=course.times(2),
        leaps={i + lap: leap for lap in (0, count) for i, leap in orbit.leaps.items()},
    )
