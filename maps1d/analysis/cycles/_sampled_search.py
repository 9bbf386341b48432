"""Cycles of a map that can only be evaluated in floats."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from maps1d.analysis._results import Cycle, Cycles
from maps1d.analysis.cycles._affine_search import check_growth
from maps1d.analysis.partition._laps import Partition, partition_of
from maps1d.core._evidence import Evidence
from maps1d.core._numbers import to_fmpq
from maps1d.core._types import Floats
from maps1d.maps._map import Map


def sampled_cycles(f: Map, period: int, budget: int) -> Cycles:
    """Sign changes of f^n(x) - x, sought on each interval where f^n is monotone."""
    from scipy.optimize import brentq

    partition = partition_of(f)
    laps = [(float(lap.lower), float(lap.upper)) for lap in partition.laps]
    size = f._form.bounds[1] - f._form.bounds[0]

    def parts(low: float, high: float) -> list[tuple[float, float]]:
        return [(max(a, low), min(b, high)) for a, b in laps if max(a, low) < min(b, high)]

    def images(interval: tuple[float, float]) -> list[tuple[float, float]]:
        return [(min(f(a), f(b)), max(f(a), f(b))) for a, b in parts(*interval)]

    def along(route: tuple[tuple[float, float], ...], level: float | None, x: float) -> float:
        """The image under the laps of a route, less `level`, or less x if that is None."""
        y = x
        for a, b in route:
            y = f(min(max(y, a), b))
        return y - (x if level is None else level)

    check_growth(images, period, budget // 32)

    def solve(function: Callable[[float], float], a: float, b: float) -> float:
        try:
            return float(brentq(function, a, b, xtol=1e-17 * size, rtol=1e-15, disp=False))
        except ValueError:  # It met a point where the map has no value.
            return a

    found: list[Cycle] = []
    stack: list[tuple[float, float, tuple[tuple[float, float], ...]]] = [
        (a, b, ((a, b),)) for a, b in laps
    ]
    while stack:
        a, b, route = stack.pop()
        at_a, at_b = along(route, 0, a), along(route, 0, b)
        if not max(at_a, at_b) >= a:
            continue
        if len(route) < period:
            for lap in laps:
                low, high = max(lap[0], min(at_a, at_b)), min(lap[1], max(at_a, at_b))
                if low < high or (low == high and at_a == at_b):
                    ends = sorted(solve(partial(along, route, y), a, b) for y in (low, high))
                    start, stop = (a, b) if at_a == at_b else ends
                    stack.append((start, stop, (*route, lap)))
            continue
        excess = partial(along, route, None)
        grid = [(x, excess(x)) for x in np.linspace(a, b, 2 + max(16, 512 >> period)).tolist()]
        roots = [x for x, y in grid if abs(y) < 1e-15 * size]
        roots += [solve(excess, x, z) for (x, y), (z, w) in pairwise(grid) if y * w < 0]
        found += filter(None, (numerical_cycle(f, partition, x, period) for x in roots))
    if f._form.lift:  # A point on the seam is at the end of a lap, or by rounding just past it.
        found += filter(None, [numerical_cycle(f, partition, 0.0, period)])
    found.sort(key=lambda cycle: cycle.points[0])
    distinct = found[:1] + [
        cycle
        for last, cycle in pairwise(found)
        if not np.allclose(cycle.points, last.points, rtol=0, atol=1e-9 * size)
    ]
    note = "the map is known only in floats, so none of this is proved"
    return Cycles(tuple(distinct), period, (f._form.bounds,), note)


def numerical_cycle(f: Map, partition: Partition, x: float, period: int) -> Cycle | None:
    """The cycle through x, if x is its least point and has this least period."""
    size = f._form.bounds[1] - f._form.bounds[0]
    seam = size * (1 - 1e-12) if f._form.lift else math.inf
    points = [x := 0.0 if x > seam else x]
    for _ in range(period):
        points.append(f(points[-1]))
    miss = abs(math.remainder(points.pop() - x, size if f._form.lift else math.inf))
    points = [0.0 if point > seam else point for point in points]
    multiplier = float(np.prod(f.derivative(np.array(points))))
    if not miss < 1e-12 * size * max(1.0, abs(multiplier)) or min(points) < x:
        return None
    if any(abs(points[k] - x) < 1e-8 * size for k in range(1, period) if period % k == 0):
        return None
    spell = f._form.spell
    word = spell(points) if spell else "".join(partition.letter(to_fmpq(x)) for x in points)
    error = (miss + math.ulp(size)) * max(1.0, abs(multiplier)) / max(abs(multiplier - 1), 1e-8)
    spread = 1e-8 * period * max(1.0, abs(multiplier))
    if f._form.landmarks:
        moved, turned = _fit_errors(f, np.array(points), multiplier)
        error, spread = error + moved, spread + turned
    stable = None if abs(abs(multiplier) - 1) < spread else abs(multiplier) < 1
    return Cycle(tuple(points), word, multiplier, stable, Evidence.NUMERICAL, error, spread)


def _fit_errors(f: Map, points: Floats, multiplier: float) -> tuple[float, float]:
    """How far a table's error may move a cycle's points and its multiplier, to first order."""
    assert f._form.landmarks is not None
    table, noise, slopes = (
        f._form.table,
        f._form.landmarks.noise,
        np.abs(f.derivative(points)),
    )
    shifts, others = np.zeros(len(points)), np.ones(len(points))
    for k in range(
        1, len(points) + 1
    ):  # Each point is moved by the errors made in the turn before it.
        shifts += noise * others
        others *= np.roll(slopes, k) if k < len(points) else 1
    shifts /= max(abs(multiplier - 1), 1e-8)
    widths = np.diff(table.edges)[np.searchsorted(table.edges[1:-1], points, side="right")]
    tilts = np.abs(table.partial(0).partial(0).on_arrays(points)) * shifts
    tilts += 2 * noise / np.maximum(widths, np.ptp(table.edges) / len(table.edges))
    return float(shifts.max()), float(others @ tilts)
