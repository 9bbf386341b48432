"""Cut a map into pieces on which it is one smooth formula.

Branches are cut further wherever `abs`, `min`, `max`, `if`, `floor` or `mod` changes case.
Where the formula is undefined there is no piece. Irrational borders are balls at the precision in force.
"""

import math
from collections.abc import Hashable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from flint import arb, fmpq

from maps1d.analysis.partition._ratios import as_ratio, real_roots
from maps1d.analysis.partition._tails import Tail
from maps1d.analysis.partition._zeros import Zero, is_solvable, zeros
from maps1d.core._errors import InputError, LimitError, NotApplicableError
from maps1d.core._numbers import INFINITY, ends, is_finite, power_of_two
from maps1d.core._precision import working_bits, working_precision
from maps1d.core._types import Real
from maps1d.formulas._arithmetic import ARRAYS
from maps1d.formulas._calculus import Guard, affine_parts, first_switch, switch_case, switch_test
from maps1d.formulas._constants import compare, real_value, sign_of, value_at
from maps1d.formulas._formula import (
    Formula,
    fold,
    is_total,
    name,
    postorder,
    replace,
    simplified,
)
from maps1d.formulas._restrictions import Restriction, restrictions
from maps1d.maps._branches import MAX_BRANCHES, End, MapBranch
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


def domain_of(f: Map) -> Span:
    """A map's domain."""
    return _span(f, *f._form.ends)


def _span(f: Map, lower: End | None, upper: End | None) -> Span:
    return Span(
        real_value(f._form.bind(lower.at)) if lower else -INFINITY,
        real_value(f._form.bind(upper.at)) if upper else INFINITY,
        bool(lower and lower.included),
        bool(upper and upper.included),
    )


class Piece(NamedTuple):
    """A smooth formula, still in terms of the parameters, and the guards under which it applies.

    The formula is None on a stretch that could not be resolved.
    """

    formula: Formula | None
    span: Span
    guards: tuple[Guard, ...]

    def bound(self, f: Map) -> Formula | None:
        """The formula at the map's parameters, simplified as it may be where it is defined."""
        return self.formula and _at_parameters(self.formula, f)


def _at_parameters(formula: Formula, f: Map) -> Formula:
    bound = f._form.bind(formula)
    if is_total(bound):
        return bound
    bound = fold(bound, lambda node, args: simplified(node.op, *args) if args else node)
    ratio = as_ratio(bound)
    poles = [as_ratio(need.test) for need in restrictions(bound)]
    cancels = ratio and any(p and real_roots(p.top // p.top.gcd(ratio.bottom)) for p in poles)
    return ratio.formula(f.variable) if ratio and cancels else bound


def branch_guards(branch: MapBranch, variable: str) -> tuple[Guard, ...]:
    """The conditions for a point to lie in a branch."""
    x, lower, upper = name(variable), branch.lower, branch.upper
    return (
        *([Guard(x - lower.at, not lower.included)] if lower else []),
        *([Guard(upper.at - x, not upper.included)] if upper else []),
    )


def pieces(f: Map) -> tuple[Piece, ...]:
    """The pieces of a map, from left to right. A branch of no width is kept, for its letter."""
    return _pieces(f, working_bits())


@lru_cache(maxsize=16)
def _pieces(f: Map, bits: int) -> tuple[Piece, ...]:
    pending: list[tuple[Piece, frozenset[Hashable]]] = [
        (Piece(b.formula, _span(f, b.lower, b.upper), branch_guards(b, f.variable)), frozenset())
        for b in reversed(f._form.branches)
    ]
    done: list[Piece] = []
    while pending:
        piece, met = pending.pop()
        if piece.formula is None:
            done.append(piece)
            continue
        switch = first_switch(piece.formula, {f.variable})
        smooth = f._form.bind(switch_test(switch) if switch else piece.formula)
        if not _has_real_constants(smooth):
            continue
        needs = (each for each in restrictions(smooth) if _key(each) not in met)
        if need := next(needs, None):
            pending += [(part, met | {_key(need)}) for part in reversed(_allowed(f, piece, need))]
        elif switch:
            pending += [(part, met) for part in reversed(_split(f, piece, switch))]
        else:
            done.append(piece)
        if len(done) + len(pending) > 4 * MAX_BRANCHES:
            raise LimitError(f"the map has over {4 * MAX_BRANCHES:,} pieces; use a smaller domain")
    if not done:
        given = f" at {f.params}" if f.params else ""
        raise InputError(f"the map is undefined on all of its domain{given}; check its formula")
    return tuple(done)


def fills(f: Map, found: Sequence[Piece]) -> bool:
    """Whether pieces with formulas cover the domain, so that the map is defined on all of it."""
    domain, spans = domain_of(f), [piece.span for piece in found]
    outer = Span(spans[0].lower, spans[-1].upper, spans[0].includes_lower, spans[-1].includes_upper)
    meet = all(
        compare(a.upper, b.lower) == 0 and (a.includes_upper or b.includes_lower)
        for a, b in pairwise(spans)
    )
    same = all(compare(a, b) == 0 for a, b in zip(outer[:2], domain[:2], strict=True))
    return meet and same and outer[2:] == domain[2:] and all(piece.formula for piece in found)


def _key(need: Restriction) -> Hashable:
    return need.test, *need.allows.values()


def _has_real_constants(formula: Formula) -> bool:
    """Whether every part without names has a value, as `sqrt(a)` has none at a = -1."""
    parts = [formula, *(arg for node in postorder([formula]) if node.names for arg in node.args)]
    doubtful = [part for part in parts if not part.names and not is_finite(real_value(part))]
    with working_precision(8 * working_bits()):
        return all(is_finite(real_value(part)) for part in doubtful)


def _allowed(f: Map, piece: Piece, need: Restriction) -> list[Piece]:
    """The parts of a piece on which one operation is defined."""
    cells = _by_case(f, need.test, piece.span, None)
    kept = [(cell, None if sign is None else need.allows[sign]) for cell, sign in cells]
    return [
        Piece(piece.formula if defined else None, cell, piece.guards)
        for cell, defined in _joined(kept)
        if defined is not False
    ]


def _split(f: Map, piece: Piece, switch: Formula) -> list[Piece]:
    """Cut a piece where one switch changes case."""
    assert piece.formula is not None
    test, span = f._form.bind(switch_test(switch)), piece.span
    if switch.op not in ("floor", "mod"):
        cells = _by_case(f, test, span, None)
    elif is_finite(span.lower) and is_finite(span.upper):
        cells = _by_case(f, test, span, _levels(f, test, span))
    else:
        raise NotApplicableError(
            f"cannot find the cases of {switch} on an unbounded interval; give the map a domain"
        )
    corner, owners = switch.op in ("abs", "min", "max"), set()
    for i, (cell, case) in enumerate(cells):
        if case == 0 and switch.op not in ("floor", "mod"):
            case = 1 if switch.op == "iflt" else -1
            if corner and len(cells) > 1:  # Both cases agree there, so the one on the left owns it.
                case = cells[i - 1 if i else 1][1] or case
            cells[i] = cell, case
            owners.add(case)
    result = []
    for cell, case in _joined(cells):
        if case is None:
            result.append(Piece(None, cell, piece.guards))
            continue
        value, guards = switch_case(switch, case)
        if corner:
            guards = (guards[0]._replace(strict=case not in owners and not _falls(f, guards[0])),)
        result.append(Piece(replace(piece.formula, {switch: value}), cell, piece.guards + guards))
    return result


def _falls(f: Map, guard: Guard) -> bool:
    """Whether a margin is affine and falls, so that its case lies on the left of the corner."""
    parts = affine_parts(f._form.bind(guard.margin), f.variable)
    return bool(parts and sign_of(parts[0]) == -1)


def _joined(cells: Sequence[tuple[Span, _Case]]) -> list[tuple[Span, _Case]]:
    """The cells, with neighbours of one case made into one."""
    joined = list(cells[:1])
    for cell, case in cells[1:]:
        if case == joined[-1][1]:
            grown = joined[-1][0]._replace(upper=cell.upper, includes_upper=cell.includes_upper)
            joined[-1] = grown, case
        else:
            joined.append((cell, case))
    return joined


def _by_case(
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
