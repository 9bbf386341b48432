"""Tell a branch point from a narrow gap between two families, which a long step would jump.

The error of the mesh opens a gap at a true branch point too, but a finer mesh closes that one.
"""

import numpy as np

from maps1d.flows.continuation.collocation._family import Family
from maps1d.flows.continuation.collocation._newton import TIGHT, Solution, corrected

FINEST = 1e-7
"""The shortest step with which a gap is sought."""


def reverses(a: Solution, b: Solution) -> bool:
    """Whether a step on one mesh went through a branch point, or across a gap."""
    return a.linear.orientation(a.tangent) != b.linear.orientation(b.tangent)


def _sharpest_bend(family: Family, here: Solution, reach: float) -> float | None:
    """The greatest curvature within reach, in steps that never reverse; None if there are none."""
    length, sharpest = reach / 3, 0.0
    for _ in range(200):
        if reach <= 0:
            return sharpest
        if length < FINEST:
            break
        guess = here.orbit.moved(length * here.tangent)
        there = corrected(family.field, guess, here.tangent, family.units, TIGHT)
        cosine = family.dot(here.orbit, here.tangent, there.tangent) if there else 0.0
        turn = float(np.arccos(min(1, cosine)))
        if there is None or turn > 0.25 or reverses(here, there):
            length /= 3
            continue
        here, reach, sharpest = there, reach - length, max(sharpest, turn / length)
        length *= 1.5 if turn < 0.12 else 1
    return None


def veers(family: Family, here: Solution, reach: float) -> bool:
    """Whether a family turns aside from a seeming branch point within reach, alike on two meshes."""
    coarse = _sharpest_bend(family, here, reach)
    halved = family.halved(here) if coarse else None
    fine = halved and _sharpest_bend(family, halved, reach)
    return bool(coarse and fine and 0.5 < fine / coarse < 2)
