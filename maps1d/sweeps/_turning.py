"""The turning points and jumps of a map along an axis, as starts for an orbit diagram."""

import math
from contextlib import suppress
from itertools import pairwise

import numpy as np

from maps1d.analysis.orbits._orbit import float_start
from maps1d.analysis.partition._frame import frame, precision_for
from maps1d.analysis.partition._laps import partition_of
from maps1d.core._errors import LimitError, Maps1dError
from maps1d.core._types import Floats
from maps1d.maps._map import Map
from maps1d.sweeps._grid import Grid

_MOST = 64
_ANCHORS = 48
"""The laps are worked out at this many values, and between them until interpolating is good to 1e-4."""


def turning_points(f: Map, grid: Grid) -> Floats:
    """A row for each start, with NaN where a value has fewer. A monotone map gets a typical point."""
    (values,) = grid.floats.values()
    order = np.argsort(values)
    known: dict[int, list[float]] = {}

    def at(k: int) -> list[float]:
        if k not in known:
            known[k] = []
            with suppress(Maps1dError):
                known[k] = _starts(f.with_params(**grid.point(int(order[k]))))
            if len(known[k]) > _MOST:
                raise LimitError(
                    f"the map has over {_MOST} turning points; give x0 a list of starts"
                )
        return known[k]

    marks = np.unique(np.linspace(0, grid.size - 1, _ANCHORS).astype(int)).tolist()
    pending = list(pairwise(marks)) or [(0, 0)]
    while pending:
        a, b = pending.pop()
        middle = (a + b) // 2
        first, last, found = at(a), at(b), at(middle)
        between = range(a + 1, b)
        if len(first) == len(last) == len(found) and between:
            nodes, shares = values[order[[a, middle, b]]], values[order[a + 1 : b]]
            guess = [
                np.interp(nodes[1], nodes[::2], pair) for pair in zip(first, last, strict=True)
            ]
            if np.allclose(guess, found, rtol=0, atol=1e-4 * np.ptp(found) if found else 0):
                rows = [
                    np.interp(shares, nodes, each) for each in zip(first, found, last, strict=True)
                ]
                known |= {k: [row[k - a - 1] for row in rows] for k in between}
                continue
        pending += [(a, middle), (middle, b)] * (b - a > 2)
    starts = np.full((max(1, *map(len, known.values())), grid.size), math.nan)
    for k, found in known.items():
        starts[: len(found), order[k]] = found
    return starts


def _starts(f: Map) -> list[float]:
    with precision_for(f):
        partition = partition_of(f)
        laps = partition.laps
        found = []
        for left, right in pairwise(laps):
            ends, nudge = (float(left.upper), float(right.lower)), 1e-9 * float(frame(f).width)
            if partition.jump(left, right):
                found += [ends[0] - nudge, ends[1] + nudge]
            elif left.direction != right.direction:
                found.append(ends[0] - nudge)
    return found or [float_start(f, None)]
