"""Cut a map into pieces on which it is one smooth formula.

Branches are cut further wherever `abs`, `min`, `max`, `if`, `floor` or `mod` changes case.
Irrational borders are balls at the precision in force.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from maps1d.analysis.partition._zeros import Zero, value_at, zeros
from maps1d.core._errors import LimitError, NotApplicableError
from maps1d.core._numbers import INFINITY, ends, is_finite, order
from maps1d.core._types import Real
from maps1d.formulas._arithmetic import ARRAYS
from maps1d.formulas._calculus import Guard, affine_parts, next_switch, switch_case, switch_test
from maps1d.formulas._constants import real_value
from maps1d.formulas._formula import Formula, name, replace
from maps1d.maps._branches import MAX_BRANCHES, MapBranch
from maps1d.maps._map import Map

_FEW_CASES = 32
"""How many cases of `floor` or `mod` are worked out when there are too many, as in Gauss's map."""


class Span(NamedTuple):
    """An interval."""

    lower: Real
    upper: Real
    includes_lower: bool
    includes_upper: bool

    def holds(self, x: Real) -> bool | None:
        """Whether `x` is inside, or None where balls leave that open."""
        below, above = order(self.lower, x), order(x, self.upper)
        if below == 1 or above == 1:
            return False
        if (below == 0 and not self.includes_lower) or (above == 0 and not self.includes_upper):
            return False
        return None if below is None or above is None else True


class Piece(NamedTuple):
    """A smooth formula, still in terms of the parameters, and the guards under which it applies.

    The formula is None on a stretch that could not be resolved.
    """

    formula: Formula | None
    span: Span
    guards: tuple[Guard, ...]


def branch_guards(branch: MapBranch, variable: str) -> tuple[Guard, ...]:
    """The conditions for a point to lie in a branch."""
    x, lower, upper = name(variable), branch.lower, branch.upper
    return (
        *([Guard(x - lower.at, not lower.included)] if lower else []),
        *([Guard(upper.at - x, not upper.included)] if upper else []),
    )


def pieces(f: Map) -> list[Piece]:
    """The pieces of a map, from left to right."""
    pending = []
    for branch in reversed(f._form.branches):
        lower, upper = branch.lower, branch.upper
        span = Span(
            real_value(f._form.bind(lower.at)) if lower else -INFINITY,
            real_value(f._form.bind(upper.at)) if upper else INFINITY,
            bool(lower and lower.included),
            bool(upper and upper.included),
        )
        pending.append(Piece(branch.formula, span, branch_guards(branch, f.variable)))
    done: list[Piece] = []
    while pending:
        piece = pending.pop()
        switch = piece.formula and next_switch(piece.formula, f.variable)
        if switch is None:
            done.append(piece)
        else:
            pending += reversed(_split(f, piece, switch))
        if len(done) + len(pending) > 4 * MAX_BRANCHES:
            raise LimitError(f"the map has over {4 * MAX_BRANCHES:,} pieces; use a smaller domain")
    return done


def _split(f: Map, piece: Piece, switch: Formula) -> list[Piece]:
    """Cut a piece where one switch changes case."""
    assert piece.formula is not None
    test, span = f._form.bind(switch_test(switch)), piece.span
    stepped = switch.op in ("floor", "mod")
    bounded = is_finite(span.lower) and is_finite(span.upper)
    if not bounded and (stepped or affine_parts(test, f.variable) is None):
        raise NotApplicableError(
            f"cannot find the cases of {switch} on an unbounded interval; give the map a domain"
        )
    levels = _levels(f, test, span) if stepped else range(1)
    cuts = [
        (zero, level)
        for level in levels
        for zero in zeros(test - level, f.variable, span.lower, span.upper)
    ]

    def case_of(value: Real) -> int | None:
        if stepped:
            floor = arb(value.floor()).unique_fmpz()
            return int(floor) if floor is not None and int(floor) in levels[:-1] else None
        sign = order(value, 0)
        return (1 if switch.op == "iflt" else -1) if sign == 0 else sign

    cells: list[tuple[Span, int | None]] = []
    for cell, level in _cells(span, cuts):
        if level is None:
            cells.append((cell, case_of(value_at(test, f.variable, _inside(cell)))))
        elif math.isnan(level):
            cells.append((cell, None))
        else:
            cells.append((cell, case_of(fmpq(int(level)))))
    if switch.op in ("abs", "min", "max") and len(cells) > 1:  # Either side may own a corner.
        for i, (cell, case) in enumerate(cells):
            if cell.lower is cell.upper and case is not None:
                cells[i] = cell, cells[i - 1 if i else 1][1]
    joined = cells[:1]
    for cell, case in cells[1:]:
        if case == joined[-1][1]:
            grown = joined[-1][0]._replace(upper=cell.upper, includes_upper=cell.includes_upper)
            joined[-1] = grown, case
        else:
            joined.append((cell, case))
    result = []
    for cell, case in joined:
        if case is None:
            result.append(Piece(None, cell, piece.guards))
        else:
            value, guards = switch_case(switch, case)
            result.append(
                Piece(replace(piece.formula, {switch: value}), cell, piece.guards + guards)
            )
    return result


def _levels(f: Map, test: Formula, span: Span) -> range:
    """The integers at which to look for steps. A stretch beyond them ends up unresolved."""
    with np.errstate(all="ignore"):
        values = f._form.function(test, ARRAYS)(
            np.linspace(float(span.lower), float(span.upper), 4097)
        )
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
        if at < span.lower or at > span.upper:
            continue
        clear = None not in (order(span.lower, at), order(at, span.upper))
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


def _inside(span: Span) -> Real:
    """Some point well inside a span."""
    if not is_finite(span.lower):
        return span.upper - 1 if is_finite(span.upper) else fmpq(0)
    return (span.lower + span.upper) / 2 if is_finite(span.upper) else span.lower + 1
