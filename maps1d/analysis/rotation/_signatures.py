"""The winding number of a map whose words are signatures."""

from fractions import Fraction

import numpy as np

from maps1d.analysis.orbits._orbit import float_start, orbit
from maps1d.analysis.orbits._statistics import batch_mean, lengths
from maps1d.core._evidence import Estimate, Evidence, Status
from maps1d.formulas._inputs import Number
from maps1d.maps._map import Map


def small_share(f: Map, x0: Number | None, steps: int, transient: int) -> Estimate:
    """The share of the oscillations along an orbit that are small: a `Fraction` if it repeats."""
    spell, (steps, transient) = f._form.spell, lengths(steps, transient)
    assert spell is not None
    start = float_start(f, x0)
    path = orbit(f, start, transient + steps)
    if path.status != Status.OK:
        return Estimate(np.nan, np.nan, Evidence.NUMERICAL, path.status, start)
    points = np.array(path.points[-steps:])
    width = f._form.bounds[1] - f._form.bounds[0]
    returns = np.flatnonzero(np.abs(points[-2::-1] - points[-1]) < 1e-12 * width)
    kept = points[-returns[0] - 1 :] if returns.size else points
    blocks = [[block.split("^") for block in spell([x]).split()] for x in kept.tolist()]
    large, small = np.array([np.array(each, dtype=int).sum(axis=0) for each in blocks]).T
    share = Fraction(int(small.sum()), int(small.sum() + large.sum()))
    if returns.size:
        return Estimate(share, 0.0, Evidence.NUMERICAL, Status.OK, start)
    error = batch_mean(small - float(share) * (small + large))[1] / np.mean(small + large)
    return Estimate(float(share), float(error) + 1 / steps, Evidence.NUMERICAL, Status.OK, start)
