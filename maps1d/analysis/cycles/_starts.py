"""Where to start orbits in search of attractors, and their late points in floats."""

import math
from functools import lru_cache

import numpy as np

from maps1d.analysis.orbits._orbit import float_limits, float_start
from maps1d.analysis.partition._frame import frame, precision_for
from maps1d.analysis.partition._laps import Partition
from maps1d.analysis.partition._zeros import zeros
from maps1d.core._numbers import to_float
from maps1d.core._types import Floats
from maps1d.formulas._calculus import affine_parts
from maps1d.formulas._formula import name

_MOST_LAPS = 2048


def starts_of(partition: Partition, size: float) -> list[float]:
    """Just inside each end of each lap, beside each fixed point that may attract, and spread about."""
    f, starts = partition.map, []
    for lap in partition.laps[:_MOST_LAPS]:
        a, b = to_float(lap.lower), to_float(lap.upper)
        starts += [a + min(b - a, size) * 1.1e-7, b - min(b - a, size) * 1.3e-7] * (a < b)
    curved = [p for p in partition.pieces if p.formula and not affine_parts(p.formula, f.variable)]
    with precision_for(f):
        for formula, span, _ in curved[:64]:
            assert formula is not None
            fixed = [
                to_float(zero.at)
                for zero in zeros(formula - name(f.variable), f.variable, *span[:2])
            ]
            starts += [
                x + way * size
                for x in fixed
                if not abs(f.derivative(x)) > 1.001
                for way in (-1e-4, 1e-4)
            ]
        centre = to_float(frame(f).centre)
    count = 128 if f._form.black_box else 12 * bool(curved)
    starts += (centre + size * ((np.arange(count) + 0.382) / max(count, 1) - 0.5)).tolist()
    lower, upper = f._form.bounds
    return [x for x in [*starts, float_start(f, None)] if lower <= x <= upper]


@lru_cache(maxsize=4)
def _shakes(count: int) -> list[float]:
    factors: list[float] = (np.random.default_rng(0).uniform(-1, 1, count) * 2.0**-45).tolist()
    return factors


def late_orbit(
    partition: Partition, size: float, x: float, transient: int, steps: int
) -> Floats | None:
    """The late points of an orbit, or None if it escapes.

    Each step is disturbed in its last digits, or slopes that are powers of two would use up the bits.
    """
    f = partition.map
    step, (lower, upper) = f._form.floats, float_limits(f)
    slack, points = 1e-13 * size, []
    for shake in _shakes(transient + steps):
        y = step(x)
        x = y + y * shake
        if not lower < x < upper:
            if not lower - slack <= y <= upper + slack:
                return None
            x = min(max(y, lower + abs(lower * shake)), upper - abs(upper * shake))
        points.append(x)
    sides = zip((-1, 1), partition.sides, strict=True)
    if not math.isfinite(x) or any(
        side.escapes and way * (x - to_float(side.end)) > 0 for way, side in sides
    ):
        return None
    return np.array(points[transient:])
