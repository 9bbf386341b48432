"""Take a family through a place where a reset or a switch overtakes another.

The time between the two shrinks to nothing. The family goes on with them in the other order, if that
gives an orbit of the flow; it may turn back there, and its multipliers jump.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from maps1d.flows.continuation.collocation._family import Family
from maps1d.flows.continuation.collocation._mesh import is_aligned
from maps1d.flows.continuation.collocation._newton import TIGHT, Solution, corrected
from maps1d.flows.continuation.collocation._orbit import Leap

_NARROW = 3e-6
"""The share of a period at which a shrinking stretch is taken to vanish."""


class Collision(NamedTuple):
    """The stretch between two nodes vanishes when the parameter has this `value`."""

    early: int
    late: int
    value: float


def collision(family: Family, here: Solution, period: float) -> Collision | None:
    """The one just ahead, if any. `period` is the longest that the family has had."""
    orbit = here.orbit
    nodes = sorted({*orbit.leaps, *(jump.interval for jump in here.linear.jumps if jump.sharp)})
    stretches = np.tile(orbit.parts(here.tangent)[1], 2)
    for a, b in pairwise([*nodes, *(node + len(orbit.steps) for node in nodes[:1])]):
        steps = np.tile(orbit.steps, 2)[a:b]
        shrinking = -float(steps @ stretches[a:b] / steps.sum())
        near = abs(here.tangent[-1]) < 1e-2 * family.width * shrinking
        if near and steps.sum() < _NARROW * period:
            return Collision(a, b, orbit.value + float(here.tangent[-1]) / shrinking)
    return None


def overtaken(family: Family, here: Solution, meeting: Collision) -> Solution | None:
    """The solution just after a collision, heading away. It may have resets that the flow has not."""
    orbit, field, (a, b, _) = here.orbit, family.field, meeting
    count = len(orbit.steps)
    if b > count or b - a == count:
        return None
    kept = np.r_[: a + 1, b:count]
    states, steps, cases = orbit.states[kept], orbit.steps[kept], orbit.cases[kept]
    chains = {i - (b - a - 1) * (i > a): leap.chain for i, leap in orbit.leaps.items()}
    following = (a + 1) % len(kept)
    first, second = chains.pop(following, ()), chains.pop(a, ())
    chains |= {a: first, following: second}
    states[a] = field.resets.passed(first, orbit.arrival(a), field.values(orbit.value))[-1]
    steps[a] = _NARROW * orbit.period
    later = orbit.cases[b % count] + (b == count) * orbit.course.drift
    cases[a] = orbit.earlier[a] + later - orbit.cases[a]
    leaps = {i: Leap(chain, 0 * states[a, 0]) for i, chain in chains.items() if chain}
    guess = replace(orbit, states=states, steps=steps, cases=cases, leaps=leaps)
    widening = np.zeros(states.size + len(steps) + 1)
    widening[states.size + a] = 1
    found = corrected(field, guess, widening, family.units, TIGHT)
    if found is None or not is_aligned(field, found.orbit):
        return None
    moved = np.abs((found.orbit.states - states) / family.units[:-1]).max()
    near = max(moved, abs(found.orbit.value - meeting.value) / family.width) < 1e-2
    return found if near and not any(jump.slides for jump in found.linear.jumps) else None
