"""The bands of a chaotic attractor: the least union of intervals that its points spread to fill."""

import math
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from maps1d.analysis.partition._laps import Partition
from maps1d.core._numbers import to_float
from maps1d.core._types import Floats
from maps1d.formulas._arithmetic import FLOATS

Interval: TypeAlias = tuple[float, float]
_BUDGET, _SEEDS = 100_000, 64


class Spreading:
    """Carries intervals through a map's laps, in floats."""

    def __init__(self, partition: Partition, size: float) -> None:
        f, self.size, self.tolerance = partition.map, size, 1e-11 * size
        self.parts: list[tuple[float, float, Callable[[float], float] | None]] = [
            (to_float(lap.lower), to_float(lap.upper), f._form.function(lap.formula, FLOATS))
            for lap in partition.laps
        ]
        self.parts += [
            (to_float(piece.span.lower), to_float(piece.span.upper), None)
            for piece in partition.pieces
            if piece.formula is None
            and math.isfinite(to_float(piece.span.upper - piece.span.lower))
        ]
        self.parts.sort(key=lambda part: part[:2])
        self.uppers, self.map = [part[1] for part in self.parts], f

    def images(self, low: float, high: float) -> list[Interval] | None:
        """The image of an interval, lap by lap; None if some of it is where the map is not."""
        found, covered = [], 0.0
        for a, b, step in self.parts[bisect_right(self.uppers, low) :]:
            if a >= high:
                break
            a, b = max(a, low), min(b, high)
            if a < b:  # A stretch that is not resolved into laps is sampled.
                values = [step(a), step(b)] if step else self.map(np.linspace(a, b, 4099)[1:-1])
                known = [y for y in values if math.isfinite(y)]
                found += [(min(known), max(known))] if known else []
                covered += b - a
        whole = self.map._form.black_box or covered > high - low - 4 * self.tolerance
        return found if whole else None

    def bands(self, points: Floats) -> tuple[Interval, ...] | None:
        """The bands that hold an orbit; None if they leak, and () if they were not found."""
        edges: list[float] = []
        budget, left = iter(range(_BUDGET)), np.unique(points)
        for _ in range(_SEEDS):
            gaps = np.diff(left)  # A seed is a gap within a band, and well above the tolerance.
            if len(gaps) < 8:
                break
            ranked = np.argsort(gaps)
            k = ranked[
                min(int(np.searchsorted(gaps[ranked], 1e-8 * self.size)), len(gaps) * 31 // 32)
            ]
            self.tolerance = min(1e-11 * self.size, gaps[k] / 100)
            pending = deque(self._add(edges, float(left[k]), float(left[k + 1])))
            while pending:
                if next(budget, None) is None:
                    return ()
                images = self.images(*pending.popleft())
                if images is None:
                    return None
                for low, high in images:
                    pending += self._add(edges, low, high)
            lower, upper = self.map._form.bounds
            spill = max(lower - edges[0], edges[-1] - upper) if edges else 0.0
            if self.map._form.black_box and spill > 1e-6 * self.size:
                return ()  # A thin layer throws points out, though none of this orbit's.
            wide = np.array(edges) + np.resize([-1e-9, 1e-9], len(edges)) * self.size
            if np.all(np.searchsorted(np.maximum.accumulate(wide), points) % 2):
                return tuple(zip(edges[::2], edges[1::2], strict=True))
            left = np.delete(left, k)
        return ()

    def _add(self, edges: list[float], low: float, high: float) -> list[Interval]:
        """Join an interval to the union with these ends, and give its parts that are new.

        A sliver beside the union is rounding. One on its own is followed until it has grown.
        """
        i, j = bisect_left(edges, low - self.tolerance), bisect_right(edges, high + self.tolerance)
        i, j = i - i % 2, j + j % 2
        if i == j and high - low <= self.tolerance:
            return [(low, high)] * (low < high)
        marks = [low, *edges[i:j], high]
        fresh = [
            (a, b) for a, b in zip(marks[::2], marks[1::2], strict=True) if b - a > self.tolerance
        ]
        if fresh or j > i + 2:
            edges[i:j] = min(marks), max(marks)
        return fresh
