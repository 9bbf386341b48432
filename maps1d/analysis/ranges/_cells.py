"""Decide, for cells of parameters, whether a cycle attracts throughout each, or nowhere in it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from maps1d.analysis.ranges._family import Family
from maps1d.analysis.ranges._orbits import Boxes, follow, joined, taken
from maps1d.analysis.ranges._sift import Sifted, gap_of, halves, has_least_period, newton, sift
from maps1d.core._types import Flags
from maps1d.formulas.intervals._arrays import Intervals, enclosures

_ROUNDS = 6


class Decided(NamedTuple):
    """For each cell, whether it is inside and whether outside; the boxes left; and the boxes tried."""

    inside: Flags
    outside: Flags
    boxes: Boxes
    work: int


def _attracts(family: Family, s: Sifted) -> Flags:
    """Which boxes have, near them, a cycle that is proved to attract at all of their parameters.

    On an interval X, every point must keep strictly inside its case, |(f^n)'| must be under 1, and
    interval Newton must map X into itself. No earlier image may meet X.
    """
    o, proved = s.orbits, s.proved.copy()
    slope = 1 - o.m_centre.mid
    guess = o.boxes.x.mid + s.gap.mid / slope
    reach = sum(abs(yp.mid) * dp.most for yp, dp in zip(o.yp, o.dp, strict=True)) + s.gap.width
    near = abs(guess - s.boxes.x.mid) <= s.boxes.x.width
    rows = np.flatnonzero(o.finished & (o.m_centre.most < 1) & near & ~proved)
    x = Intervals(guess - reach / slope, guess + reach / slope)[rows]
    for _ in range(3):
        if not len(rows):
            break
        pad = 0.05 * x.width + 2.0**-50 * x.most + 1e-130
        boxes = replace(taken(s.boxes, rows), x=Intervals(x.lo - pad, x.hi + pad))
        tried = follow(family, boxes, family.period)
        x = newton(tried, gap_of(family, tried)[1])
        hopeful = tried.clear & (tried.m.most < 1)
        closes = hopeful & (x.lo > boxes.x.lo) & (x.hi < boxes.x.hi)
        if closes.any():
            proved[rows[closes]] = has_least_period(family, taken(replace(boxes, x=x), closes))
        rows, x = rows[hopeful & ~closes], x[hopeful & ~closes]
    return proved


def _worth_cutting(family: Family, s: Sifted) -> Flags:
    """Which boxes owe much more of their spread to x than to the parameters."""
    o, width = s.orbits, s.boxes.x.width
    gap_x, gap_p, slope_x, slope_p = s.spreads()
    cut = (gap_x > 1.5 * gap_p) | (o.finished & (slope_x > 4 * slope_p) & ~(o.m.most < 1))
    shares = [side.width / (b - a) for side, (a, b) in zip(o.boxes.p, family.box, strict=True)]
    coarse = width > family.scale * np.max(shares, axis=0) / 8
    cut = np.where(np.isnan(gap_x + gap_p), coarse, cut | (coarse & (width > family.scale / 8)))
    least = np.maximum(2.0**-46 * s.boxes.x.most, 2.0**-60 * family.scale)
    return np.asarray(cut & (width > least))


def decide(family: Family, cells: tuple[Intervals, ...], boxes: Boxes, budget: int) -> Decided:
    """Decide what can be of some cells. Each box's tag is the place of its cell."""
    count = len(cells[0])
    valid, void, blind = (np.full(count, value) for value in (True, False, False))
    for margin in enclosures([g.margin for g in family.limits], family.names[1:], cells):
        valid &= margin.lo > 0
        void |= margin.hi < 0
    for part in family.blind:
        pairs = zip(cells, part, strict=True)
        blind |= ~np.any([side.misses(Intervals(*ends)) for side, ends in pairs], axis=0)
    attracts, work, left = np.zeros(count, dtype=bool), 0, []
    boxes = taken(boxes, ~void[boxes.tag])
    with np.errstate(all="ignore"):
        for _ in range(_ROUNDS):
            if not len(boxes) or work + len(boxes) > budget:
                break
            work, again = work + len(boxes), [taken(boxes, slice(0))]
            for s in sift(family, boxes):
                attracts[s.boxes.tag[_attracts(family, s)]] = True
                cut = _worth_cutting(family, s)
                shrunk = ~cut & (s.boxes.x.width < s.orbits.boxes.x.width / 2)
                shrunk &= s.boxes.x.width > 2.0**-40 * family.scale
                more = cut | shrunk | s.may_finish(family.scale / 16)
                left.append(taken(s.boxes, ~more))
                again.append(halves(taken(s.boxes, more), cut[more], 0)[0])
            boxes = joined(again)
            left.append(taken(boxes, attracts[boxes.tag]))  # Kept for a cell that is not all valid.
            boxes = taken(boxes, ~attracts[boxes.tag])
    boxes, inside = joined([boxes, *left]), attracts & valid
    outside = void | (~blind & (np.bincount(boxes.tag, minlength=count) == 0))
    return Decided(inside, outside, taken(boxes, ~inside[boxes.tag]), work)
