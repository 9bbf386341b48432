"""Intervals with owned ends, and their tiling by the sign or the floor of a formula."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from flint import arb, fmpq

from maps1d.analysis.partition._tails import Tail
from maps1d.analysis.partition._zeros import Zero, is_solvable, zeros
from maps1d.core._numbers import INFINITY, ends, is_finite, power_of_two
from maps1d.core._types import Real
from maps1d.formulas._arithmetic import ARRAYS
from maps1d.formulas._constants import compare, value_at
from maps1d.formulas._formula import (
    Formula,
)
from maps1d.maps._branches import MAX_BRANCHES
from maps1d.maps._map import Map

_FEW_CASES = 32
"""How many cases of `floor` or `mod` are worked out when there are too many, as in Gauss's map."""
FAR = 64
"""How far, in units of the map's own scale, a tail is searched when nothing bounds it."""

_Case = TypeVar("_Case")


class Span(NamedTuple):
    """An interval."""

    lower: Real
    upper: Real
    includes_lower: bool
    includes_upper: bool

    def holds(self, x: Real) -> bool | None:
        """Whether `x` is inside, or None where balls leave that open."""
        below, above = compare(self.lower, x), compare(x, self.upper)
        if below == 1 or above == 1:
            return False
        if (below == 0 and not self.includes_lower) or (above == 0 and not self.includes_upper):
            return False
        return None if below is None or above is None else True

    @property
    def is_point(self) -> bool:
        """Whether it has no width."""
        return compare(self.lower, self.upper) == 0


def beyond(edge: Real, way: int) -> Span:
    """The open half line below (way -1) or above (1) a point."""
    return Span(edge, INFINITY, False, False) if way > 0 else Span(-INFINITY, edge, False, False)


def joined_cells(cells: Sequence[tuple[Span, _Case]]) -> list[tuple[Span, _Case]]:
    """The cells, with neighbours of one case made into one."""
    joined = list(cells[:1])
    for cell, case in cells[1:]:
        if case == joined[-1][1]:
            grown = joined[-1][0]._replace(upper=cell.upper, includes_upper=cell.includes_upper)
            joined[-1] = grown, case
        else:
            joined.append((cell, case))
    return joined


def by_case(
    f: Map, test: Formula, span: Span, levels: range | None
) -> list[tuple[Span, int | None]]:
    """Tile a span by the sign of a test, or by its floor among `levels`. None is not known."""
    searched, lost = _searchable(test, f.variable, span)
    cuts = [
        (zero, level)
        for level in (range(1) if levels is None else levels)
        for zero in zeros(test - level, f.variable, searched.lower, searched.upper)
    ]

    def case_of(value: Real) -> int | None:
        if levels is None:
            return compare(value, fmpq(0))
        floor = arb(value.floor()).unique_fmpz() if isinstance(value, arb) else value.floor()
        return int(floor) if floor is not None and int(floor) in levels[:-1] else None

    cells: list[tuple[Span, int | None]] = [(tail, None) for tail in lost]
    for cell, level in _cells(searched, cuts):
        if level is None:
            cells.append((cell, case_of(value_at(test, f.variable, inside(cell)))))
        else:
            cells.append((cell, None if math.isnan(level) else case_of(fmpq(int(level)))))
    if lost and not is_finite(lost[-1].upper):
        cells.append(cells.pop(len(lost) - 1))
    if searched is not span:  # A tail on which the sign is known belongs to the cell before it.
        for end, side in ((0, "lower"), (-1, "upper")):
            if not is_finite(getattr(span, side)):
                change = {side: getattr(span, side), f"includes_{side}": False}
                cells[end] = cells[end][0]._replace(**change), cells[end][1]
    return cells


def _searchable(test: Formula, variable: str, span: Span) -> tuple[Span, list[Span]]:
    """The part of a span in which to look for zeros, and the tails on which they are not ruled out."""
    if (is_finite(span.lower) and is_finite(span.upper)) or is_solvable(test, variable):
        return span, []
    unit = max([fmpq(1), *(power_of_two(end) for end in span[:2] if is_finite(end))])
    radii, lost = [unit * 2 ** (k * k // 4) for k in range(24)], []
    for side, way in (("lower", -1), ("upper", 1)):
        if not is_finite(getattr(span, side)):
            radius = next((r for r in radii if Tail(fmpq(0), way * r).keeps_sign(test)), None)
            edge = way * (2 * radius if radius else FAR * unit)
            span = span._replace(**{side: edge, f"includes_{side}": True})
            lost += [] if radius else [beyond(edge, way)]
    return span, lost


def floor_levels(f: Map, test: Formula, span: Span) -> range:
    """The integers at which to look for steps. A stretch beyond them ends up unresolved."""
    with np.errstate(all="ignore"):
        values = f._form.function(test, ARRAYS)(
            np.linspace(float(span.lower), float(span.upper), 4097)
        )
    values = np.atleast_1d(values)  # The test may be a constant.
    values = np.floor(values[np.isfinite(values)])
    if not values.size:
        return range(0)
    low, high = int(values.min()) - 1, int(values.max()) + 2
    if high - low > MAX_BRANCHES:
        centre = int(np.median(values))
        low, high = max(low, centre - _FEW_CASES), min(high, centre + _FEW_CASES)
    return range(low, high + 1)


def _cells(span: Span, cuts: list[tuple[Zero, int]]) -> list[tuple[Span, float | None]]:
    """Points and open intervals that tile a span, each with the test's level on it.

    The level is None on an interval between cuts, and NaN where zeros could not be separated.
    """
    marks: list[tuple[Real, Real, float]] = []
    for (at, single), level in sorted(cuts, key=lambda cut: arb(cut[0].at).lower()):
        places = compare(span.lower, at), compare(at, span.upper)
        if 1 in places:
            continue
        at, clear = span[places.index(0)] if 0 in places else at, None not in places
        mark: tuple[Real, Real, float] = (at, at, level)
        if not (single and clear):
            low, high = ends(at)
            low = low if low > span.lower else span.lower
            mark = (low, high if high < span.upper else span.upper, math.nan)
        if marks and not mark[0] > marks[-1][1]:
            low, high, _ = marks.pop()
            mark = (low, high if high > mark[1] else mark[1], math.nan)
        marks.append(mark)
    cells: list[tuple[Span, float | None]] = []
    edges = [(span.lower, span.lower, None), *marks, (span.upper, span.upper, None)]
    for (_, start, before), (stop, end, after) in pairwise(edges):
        closed = before is None and span.includes_lower, after is None and span.includes_upper
        if not marks or not (start is stop or start == stop):
            cells.append((Span(start, stop, *closed), None))
        if after is not None:
            first, last = (x is y or x == y for x, y in [(stop, span.lower), (end, span.upper)])
            cell = Span(
                stop, end, span.includes_lower or not first, span.includes_upper or not last
            )
            if stop is not end or (cell.includes_lower and cell.includes_upper):
                cells.append((cell, after))
    return cells


def inside(span: Span) -> Real:
    """Some point well inside a span."""
    if not is_finite(span.lower):
        return ends(span.upper)[0] - 1 if is_finite(span.upper) else fmpq(0)
    if not is_finite(span.upper):
        return ends(span.lower)[1] + 1
    return span.lower if span.is_point else (ends(span.lower)[1] + ends(span.upper)[0]) / 2
