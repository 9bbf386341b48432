"""Where to start orbits in search of attractors, and their late points in floats."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np

from maps1d.analysis.checks._periodic import turns_of
from maps1d.analysis.orbits._orbit import float_limits, float_start
from maps1d.analysis.partition._frame import frame, precision_for
from maps1d.analysis.partition._laps import Partition
from maps1d.analysis.partition._pieces import domain_of
from maps1d.analysis.partition._zeros import zeros
from maps1d.core._numbers import to_float
from maps1d.core._types import Floats
from maps1d.formulas._arithmetic import ARRAYS
from maps1d.formulas._calculus import affine_parts
from maps1d.formulas._formula import JUMPS, name
from maps1d.maps._map import Map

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


def late_points(f: Map, starts: list[float]) -> Floats:
    """Where a table has carried each start after a while, all at once. NaN for any other map."""
    xs, (lower, upper) = np.array(starts), f._form.bounds
    if not f._form.landmarks or len(xs) < 32:
        return np.full(len(xs), np.nan)
    step = f._form.function(f._form.formula, ARRAYS)
    for _ in range(250):
        xs = step(xs)
        xs[(xs < lower) | (xs > upper)] = np.nan
    return xs


@lru_cache(maxsize=4)
def _shakes(count: int) -> list[float]:
    factors: list[float] = (np.random.default_rng(0).uniform(-1, 1, count) * 2.0**-45).tolist()
    return factors


def shaken_orbit(partition: Partition, size: float, x: float, steps: int) -> tuple[Floats, bool]:
    """The points of an orbit in floats, and whether it stayed in the domain and did not run off.

    Each step is disturbed in its last digits, or slopes that are powers of two would use up the bits.
    """
    f = partition.map
    step, (lower, upper) = f._form.floats, float_limits(f)
    slack = 1e-13 * size
    points: list[float] = []
    for shake in _shakes(steps):
        y = step(x)
        x = y + y * shake
        if not lower < x < upper:
            if not lower - slack <= y <= upper + slack:
                return np.array(points), False
            x = min(max(y, lower + abs(lower * shake)), upper - abs(upper * shake))
        points.append(x)
    sides = zip((-1, 1), partition.sides, strict=True)
    gone = any(side.escapes and way * (x - to_float(side.end)) > 0 for way, side in sides)
    return np.array(points), math.isfinite(x) and not gone


def breaks_of(partition: Partition) -> Floats:
    """In order, the points at which the map may jump, turn a corner or have no value."""
    f, laps = partition.map, partition.laps
    if f._form.black_box or not laps:
        return np.array([])
    found = [left.upper for left, right in pairwise(laps) if partition.jump(left, right) != 0]
    spans = [piece.span for piece in partition.pieces]
    for a, b in pairwise(spans):
        found += [a.upper, b.lower]  # Even at a corner, one side may attract and the other repel.
    domain, lift = domain_of(f), f._form.lift
    if not lift:  # The formula may have no value at an end that the domain includes.
        found += [spans[0].lower] * (not spans[0].includes_lower)
        found += [spans[-1].upper] * (not spans[-1].includes_upper)
    elif turns_of(lift, f.variable, f._form.formula.args[1]) is None:
        found += domain[:2]
    else:  # It is continuous across the seam, and wherever it wraps.
        found *= bool(lift.ops & JUMPS)
    return np.unique([x for x in map(to_float, found) if math.isfinite(x)])
