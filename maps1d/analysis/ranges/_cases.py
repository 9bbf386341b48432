"""A map as smooth formulas, each with the conditions on x and the free parameters under which it applies."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product as corners

import numpy as np
from flint import arb, fmpq

from maps1d.analysis.partition._laps import partition_of
from maps1d.analysis.partition._pieces import pieces
from maps1d.analysis.partition._ratios import factored, product
from maps1d.analysis.partition._words import read_word
from maps1d.core._errors import LimitError, Maps1dError, NotApplicableError
from maps1d.core._numbers import ends
from maps1d.formulas._calculus import (
    Guard,
    affine_parts,
    derivative,
    first_switch,
    switch_case,
    switch_test,
)
from maps1d.formulas._formula import (
    ONE,
    ZERO,
    Formula,
    apply,
    fold,
    name,
    number,
    rebuilt,
    replace,
    substitute,
)
from maps1d.formulas._restrictions import restrictions
from maps1d.formulas.intervals._arrays import Intervals, enclosures
from maps1d.maps._map import Map

MAX_CASES = 128


@dataclass(frozen=True)
class Case:
    """A formula without switches, in `names`: the variable, then the free parameters.

    `turns` is what a step in this case adds to a rotation number.
    """

    formula: Formula
    guards: tuple[Guard, ...]
    names: tuple[str, ...]
    turns: int = 0

    @cached_property
    def slope(self) -> Formula:
        """The derivative by the variable."""
        return derivative(self.formula, self.names[0])

    @cached_property
    def jet(self) -> tuple[Formula, ...]:
        """f, f_x and f_xx, then each f_p, then each f_xp."""
        x, *free = self.names
        by_free = (derivative(each, p) for each in (self.formula, self.slope) for p in free)
        return self.formula, self.slope, derivative(self.slope, x), *by_free

    @cached_property
    def is_affine(self) -> bool:
        """Whether the formula and its conditions are affine in the variable."""
        parts = (self.formula, *(guard.margin for guard in self.guards))
        return all(affine_parts(each, self.names[0]) for each in parts)

    @cached_property
    def borders(self) -> tuple[Formula | None, ...]:
        """For each guard, the point at which its margin vanishes, if a formula gives it."""
        lines = (affine_parts(guard.margin, self.names[0]) for guard in self.guards)
        return tuple(
            -line[1] / line[0] if line and line[0] is not ZERO and not line[0].names else None
            for line in lines
        )

    @cached_property
    def margins(self) -> tuple[Formula, ...]:
        """Those of the guards, continued past the edge of where they are real."""
        return tuple(self._continued(guard.margin) for guard in self.guards)

    @cached_property
    def rough(self) -> tuple[Formula, Formula, Formula]:
        """f, f_x and 1/f_x, continued likewise. They serve on a box that the case only partly fills."""
        flatness = product({}, factored(self.slope)) if self.slope is not ZERO else ONE / ZERO
        return self._continued(self.formula), self._continued(self.slope), self._continued(flatness)

    def _continued(self, formula: Formula) -> Formula:
        kept = {guard.margin for guard in self.guards}

        def visit(node: Formula, args: list[Formula]) -> Formula:
            if node.op in ("sqrt", "pow") and node.args[0] in kept:
                args = [apply("max", args[0], 0), *args[1:]]
            elif node.op in ("asin", "acos"):
                args = [apply("max", apply("min", args[0], 1), -1)]
            return rebuilt(node, args)

        return fold(formula, visit)


def _case(formula: Formula, guards: Iterable[Guard], names: tuple[str, ...], turns: int) -> Case:
    """A case whose guards also say where its roots and logarithms are real."""
    strict: dict[Formula, bool] = {}
    guards = list(guards)
    for part in (formula, *(guard.margin for guard in guards)):
        needs = (need for need in restrictions(part) if need.allows[-1] is False)
        guards += [Guard(need.test, need.allows[0] is False) for need in needs]
    for guard in guards:
        strict[guard.margin] = strict.get(guard.margin, False) or guard.strict
    return Case(formula, tuple(Guard(*each) for each in strict.items()), names, turns)


def split(
    formula: Formula,
    edges: Sequence[Guard],
    names: tuple[str, ...],
    box: Sequence[Intervals],
    turning: Formula | None,
) -> tuple[Case, ...]:
    """The cases of a formula that may occur on a box of x and parameters, whose x may be unknown.

    The case of the switch `turning` gives the turns: the floor of a `mod`, or 1 on the right.
    """
    cuts = np.linspace(box[0].lo[0], box[0].hi[0], 257)
    cells = [Intervals(cuts[:-1], cuts[1:]), *box[1:]]
    pending, done = [(formula, tuple(edges), turning, 0)], []
    while pending:
        formula, guards, turning, turns = pending.pop()
        case = _case(ZERO, guards, names, 0)
        room = np.ones(256, dtype=bool)
        for margin in enclosures(case.margins, names, cells):
            room &= ~(margin.hi < 0)
        if not room.any():
            continue
        switch = first_switch(formula, set(names))
        if switch is None:
            done.append(_case(formula, guards, names, turns))
            continue
        levels: Sequence[int] = (-1, 1)
        if switch.op in ("floor", "mod"):
            (test,) = enclosures(
                _case(switch_test(switch), guards, names, 0).rough[:1], names, cells
            )
            low, high = test.lo[room].min(), test.hi[room].max()
            if not high - low < MAX_CASES:
                raise NotApplicableError(
                    f"{switch} takes too many cases; give the map a bounded domain without poles"
                )
            levels = range(math.floor(low), math.floor(high) + 1)
        for level in reversed(levels):
            value, more = switch_case(switch, level)
            counted = turns
            if switch is turning:
                counted = level if switch.op == "mod" else int(level > 0)
            changed = turning and replace(turning, {switch: value})
            pending.append((replace(formula, {switch: value}), guards + more, changed, counted))
        if len(done) + len(pending) > MAX_CASES:
            raise LimitError(
                f"the map has over {MAX_CASES} smooth cases; use a smaller domain or box"
            )
    return tuple(done)


def never_crosses(case: Case, edge: Guard, box: Sequence[Intervals]) -> bool:
    """Whether the form of a case shows that its images keep to an edge, even where they touch it."""
    known = {guard.margin for guard in case.guards}
    terms: dict[Formula, Fraction] = defaultdict(Fraction)
    pending = [(substitute(edge.margin, {case.names[0]: case.formula}), Fraction(1))]
    for _ in range(100):
        if not pending:
            break
        node, weight = pending.pop()
        if node.op in ("add", "sub", "neg"):
            signs = {"add": (1, 1), "sub": (1, -1), "neg": (-1,)}[node.op]
            pending += [(arg, sign * weight) for arg, sign in zip(node.args, signs, strict=True)]
        elif node.op == "number":
            terms[ONE] += weight * node.data
        else:
            terms[node] += weight

    def sign(node: Formula, args: list[int]) -> int:
        """1 if it is never negative, -1 if it is never positive, or 0."""
        even = node.op == "pow" and node.args[1].op == "number" and node.args[1].data % 2 == 0
        if (
            node in known
            or even
            or node.op in ("sqrt", "exp")
            or (node.op == "pow" and args[0] > 0)
        ):
            return 1
        if node.op == "mul" and node.args[0] is node.args[1]:
            return 1
        if node.op in ("mul", "div", "neg") and all(args):
            return -args[0] if node.op == "neg" else args[0] * args[1]
        (value,) = enclosures([node], case.names, box)
        return 1 if value.lo[0] >= 0 else -1 if value.hi[0] <= 0 else 0

    def least(node: Formula, weight: Fraction) -> Fraction | float:
        (value,) = enclosures([node], case.names, box)
        bound = weight * Fraction(value.ends[weight < 0][0]) if value.known[0] else -math.inf
        return max(bound, Fraction(0)) if weight * fold(node, sign) > 0 else bound

    total = sum(least(node, weight) for node, weight in terms.items() if weight)
    return not pending and not edge.strict and total >= 0


def lap_shape(f: Map) -> list[tuple[Formula | None, int]]:
    """Each lap's formula, and its direction unless it is affine. Maps that share these share words."""
    partition, found = partition_of(f), pieces(f)
    if len(found) != len(partition.pieces) or partition.evidence != "certified":
        raise NotApplicableError(
            "the laps of this map are not all known; give a period, not a word"
        )
    return [
        (found[lap.piece].formula, 0 if affine_parts(lap.formula, f.variable) else lap.direction)
        for lap in partition.laps
    ]


def lettered(
    f: Map, names: tuple[str, ...], box: Sequence[Intervals], word: str
) -> tuple[tuple[Case, ...], tuple[int, ...]]:
    """A case for each lap of the map as it is, and the cases that a word spells.

    A lap is known by its piece and the sign of its slope. Laps that share both are told apart by a
    point that lies between them throughout the box.
    """
    shape, partition, found = lap_shape(f), partition_of(f), pieces(f)
    x, laps = name(f.variable), partition.laps
    fixed = {key: value for key, value in f._form.values.items() if key not in names}
    plain = []
    for lap, (formula, direction) in zip(laps, shape, strict=True):
        assert formula is not None
        formula = substitute(formula, fixed)
        guards = [g._replace(margin=substitute(g.margin, fixed)) for g in found[lap.piece].guards]
        if first_switch(formula, set(names)):
            raise NotApplicableError(
                "a parameter chooses between formulas; give a period, not a word"
            )
        if not affine_parts(formula, f.variable) and direction:
            guards.append(Guard(direction * derivative(formula, f.variable), True))
        plain.append(_case(formula, guards, names, 0))
    cases = list(plain)
    for i, case in enumerate(plain):
        if case not in plain[i + 1 :]:
            continue
        j = plain.index(case, i + 1)
        middle: fmpq = ends((arb(laps[i].upper) + laps[j].lower) / 2)[0]
        at = float(middle)
        margins = enclosures(case.margins, names, [Intervals(at), *box])
        if not any(margin.hi[0] < 0 for margin in margins):
            raise NotApplicableError(
                "the laps move too far in this box for a word to name them; "
                "use a smaller box, or give a period"
            )
        for k, margin in ((i, number(at) - x), (j, x - number(at))):
            cases[k] = _case(case.formula, [*cases[k].guards, Guard(margin, True)], names, 0)
    if len(set(shape)) < len(shape) or any(direction for _, direction in shape):
        _require_same_laps(f, names[1:], box, shape)
    return tuple(cases), tuple(map(partition.letters.index, read_word(word, partition.letters)))


def _require_same_laps(
    f: Map, free: Sequence[str], box: Sequence[Intervals], shape: list[tuple[Formula | None, int]]
) -> None:
    """Refuse a box near whose corners the same letters would name other laps."""
    for shares in corners((1 / 64, 63 / 64), repeat=len(free)):
        at = [float(side.lo[0] + t * side.width[0]) for side, t in zip(box, shares, strict=True)]
        try:
            other = lap_shape(f.with_params(**dict(zip(free, at, strict=True))))
        except Maps1dError:
            continue
        if other != shape:
            raise NotApplicableError(
                "the map's laps change within this box, so a word has no one meaning; "
                "use a smaller box, or give a period"
            )
