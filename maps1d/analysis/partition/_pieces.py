"""Cut a map into pieces on which it is one smooth formula.

Branches are cut further wherever `abs`, `min`, `max`, `if`, `floor` or `mod` changes case.
Where the formula is undefined there is no piece. Irrational borders are balls at the precision in force.
"""

from collections.abc import Collection, Hashable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from maps1d.analysis.partition._cells import Span, by_case, floor_levels, joined_cells
from maps1d.analysis.partition._ratios import as_ratio, cancelled, real_roots
from maps1d.core._errors import InputError, LimitError, NotApplicableError
from maps1d.core._numbers import INFINITY, is_finite
from maps1d.core._precision import working_bits, working_precision
from maps1d.formulas._calculus import Guard, affine_parts, first_switch, switch_case, switch_test
from maps1d.formulas._constants import compare, exact_form, real_value, sign_of
from maps1d.formulas._formula import (
    SWITCHES,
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
    bound = fold(bound, lambda node, args: cancelled(simplified(node.op, *args)) if args else node)
    ratio = as_ratio(bound)
    poles = [as_ratio(need.test) for need in restrictions(bound)]
    if ratio:
        for holes in (p.top // p.top.gcd(ratio.bottom) for p in poles if p):
            if real_roots(holes):
                return ratio.centred_formula(f.variable, holes)
    return bound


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


class Smooth(NamedTuple):
    """A formula without a switch, and the ends between which it applies."""

    formula: Formula
    lower: Formula
    upper: Formula


def smooth_branches(f: Map, varied: Collection[str]) -> list[Smooth] | None:
    """The bounded pieces of a map, if they are plainly the same ones at all values of `varied`."""
    form, x = f._form, f.variable
    if not any(first_switch(branch.formula, {x}) for branch in form.branches):
        plain = [
            Smooth(b.formula, b.lower.at, b.upper.at) for b in form.branches if b.lower and b.upper
        ]
        return plain if len(plain) == len(form.branches) else None
    tests = [switch_test(node) for node in postorder([form.formula]) if node.op in SWITCHES]
    if not all(form.ends) or any(
        each.names.intersection(varied) for each in [*tests, *(end.at for end in form.ends if end)]
    ):
        return None
    found = [(p.formula, exact_form(p.span.lower), exact_form(p.span.upper)) for p in pieces(f)]
    plain = [Smooth(g, a, b) for g, a, b in found if g and a and b]
    return plain if len(plain) == len(found) and fills(f, pieces(f)) else None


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
    cells = by_case(f, need.test, piece.span, None)
    kept = [(cell, None if sign is None else need.allows[sign]) for cell, sign in cells]
    return [
        Piece(piece.formula if defined else None, cell, piece.guards)
        for cell, defined in joined_cells(kept)
        if defined is not False
    ]


def _split(f: Map, piece: Piece, switch: Formula) -> list[Piece]:
    """Cut a piece where one switch changes case."""
    assert piece.formula is not None
    test, span = f._form.bind(switch_test(switch)), piece.span
    if switch.op not in ("floor", "mod"):
        cells = by_case(f, test, span, None)
    elif is_finite(span.lower) and is_finite(span.upper):
        cells = by_case(f, test, span, floor_levels(f, test, span))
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
    for cell, case in joined_cells(cells):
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
