"""Cut boxes of x and one parameter until floats can tell no more, and gather what is left in clusters."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from maps1d.analysis.ranges._family import Family, Pair, Route
from maps1d.analysis.ranges._orbits import Boxes, joined, taken
from maps1d.analysis.ranges._sift import Sifted, halves, sift
from maps1d.core._types import Flags

_CROWD = 4096
"""So many boxes over one narrow range of the parameter mean a whole line of solutions."""
_MAX_BOXES = 2**24
"""Rows times the period that are kept at once."""


class Cluster(NamedTuple):
    """Boxes of one tag and route that touch, as one box."""

    tag: int
    route: Route
    x: Pair
    p: Pair


class Sieved(NamedTuple):
    """The clusters and their boxes, and the tag and parameters of each run that was given up."""

    boxes: Boxes
    clusters: list[Cluster]
    given_up: list[tuple[int, Pair]]


def _cuts(family: Family, s: Sifted, moves: bool) -> tuple[Flags, Flags]:
    """Which boxes to cut across x, and which across p: each if it causes a fair share of the blur."""
    o, x, (p,) = s.orbits, s.boxes.x, s.boxes.p
    gap_x, gap_p, slope_x, slope_p = s.spreads()
    if not moves:
        gap_p = slope_p = np.zeros(len(x))
    rough = np.isnan(gap_x + gap_p + slope_x + slope_p + s.gap.width)
    gap = ~o.finished | (gap_x + gap_p > 2 * s.gap.width)
    slope = o.finished & (slope_x + slope_p > np.maximum(2 * o.m_centre.width, 1e-3))
    across_x = rough | (gap & (2 * gap_x >= gap_p)) | (slope & (2 * slope_x >= slope_p))
    across_p = rough | (gap & (2 * gap_p >= gap_x)) | (slope & (2 * slope_p >= slope_x))
    across_p |= gap & (o.forks > 0) | (gap & o.finished & ~s.clear & (o.m.most < 1))
    ((low, high),) = family.box
    across_x &= x.width > 2.0**-49 * np.maximum(x.most, family.scale / 4096)
    across_p &= moves & (p.width > 2.0**-50 * np.maximum(p.most, (high - low) / 4096))
    return across_x, across_p


def sieve(
    family: Family,
    boxes: Boxes,
    keep: Callable[[Sifted], Flags] | None,
    budget: int,
    *,
    moves: bool,
) -> Sieved:
    """Sieve the boxes, or those that `keep` accepts. The parameter's range is cut only if it `moves`."""
    done, dropped = [taken(boxes, slice(0))], []
    ((low, high),) = family.box
    for _ in range(1000):
        if not 0 < len(boxes) <= min(budget, _MAX_BOXES // (family.period + 16) * 4):
            break
        budget, again = budget - len(boxes), []
        for s in sift(family, boxes):
            with np.errstate(all="ignore"):
                s = taken(s, keep(s)) if keep else s
                across_x, across_p = _cuts(family, s, moves)
            more = across_x | across_p | (s.boxes.x.width < s.orbits.boxes.x.width / 4)
            more |= s.may_finish(family.scale)
            done.append(taken(s.boxes, ~more))
            cut, rows = halves(taken(s.boxes, more), across_x[more], 0)
            again.append(halves(cut, across_p[more][rows], 1)[0])
        boxes = joined(again)
        if len(boxes) > _CROWD and moves:
            narrow = 2.0**-20 * (high - low)
            bins = (boxes.p[0].lo - low) // narrow
            _, place, counts = np.unique(bins, return_inverse=True, return_counts=True)
            crowded = (counts[place] > _CROWD) & (boxes.p[0].width < narrow)
            dropped.append(taken(boxes, crowded))
            boxes = taken(boxes, ~crowded)
    last = joined(done)
    whole = (last.route >= 0).all(axis=1) & last.x.known
    lost = joined([boxes, taken(last, ~whole), *dropped])
    given_up = []
    for tag in np.unique(lost.tag).tolist():
        side = lost.p[0][lost.tag == tag]
        side = side[np.argsort(side.lo)]
        reach = np.maximum.accumulate(side.hi)
        breaks = np.flatnonzero(side.lo[1:] > reach[:-1])
        lows, highs = side.lo[np.append(0, breaks + 1)], reach[np.append(breaks, -1)]
        given_up += [(tag, run) for run in zip(lows.tolist(), highs.tolist(), strict=True)]
    last = taken(last, whole)
    return Sieved(last, list(_clusters(last)), given_up)


def runs(pairs: list[Pair], slack: float = 0) -> list[Pair]:
    """Intervals in order, with those that come within `slack` of each other joined."""
    found: list[Pair] = []
    for low, high in sorted(pairs):
        if found and low <= found[-1][1] + slack:
            found[-1] = found[-1][0], max(high, found[-1][1])
        else:
            found.append((low, high))
    return found


def _clusters(boxes: Boxes) -> Iterator[Cluster]:
    groups = defaultdict(list)
    sides = (end.tolist() for side in (boxes.p[0], boxes.x) for end in side.ends)
    for tag, route, *row in zip(boxes.tag.tolist(), boxes.route.tolist(), *sides, strict=True):
        groups[tag, tuple(route)].append(row)
    for (tag, route), rows in groups.items():
        rows.sort(reverse=True)
        for _, top in runs([(a, b) for a, b, _, _ in rows]):
            part = []
            while rows and rows[-1][0] <= top:
                part.append(rows.pop())
            for x in runs([(c, d) for _, _, c, d in part]):
                near = [(a, b) for a, b, c, _ in part if x[0] <= c <= x[1]]
                yield Cluster(tag, route, x, (min(near)[0], max(b for _, b in near)))
