"""Confirm the window of a family of words, for all counts and all symbols in their ranges.

In each case the margins of the cycle are linear inequalities in the parameter, and so are the stated
ends. The window is right if each set of inequalities implies the other.
"""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import TypeAlias

from maps1d.analysis.affine._composition import Affine
from maps1d.analysis.affine._families import Exponent, Family
from maps1d.analysis.affine._inequalities import Inequality, Sign
from maps1d.analysis.affine._powers import Algebra, Case, Run
from maps1d.analysis.affine._quotients import Quotient
from maps1d.analysis.checks._given import Given, require
from maps1d.analysis.checks._window import Cases, line_of
from maps1d.formulas._calculus import Guard
from maps1d.formulas._formula import Formula, number

Spans: TypeAlias = Mapping[str, tuple[int, int | None]]
"""The least and the greatest value of each count."""
_NEUTRAL = "the multiplier may be 1"


class FamilyCheck:
    """The margins of a family's cycle. `given` has the parameter free, and `limits` bound it."""

    def __init__(
        self, given: Given, cases: Cases, limits: Sequence[Guard], algebra: Algebra, family: Family
    ) -> None:
        def read(guard: Guard) -> tuple[Affine, bool]:
            return line_of(given, guard.margin, algebra.read), guard.strict

        self.algebra, self.family = algebra, family
        self.maps = {k: line_of(given, formula, algebra.read) for k, (formula, _) in cases.items()}
        self.guards = {k: [read(guard) for guard in guards] for k, (_, guards) in cases.items()}
        self.limits = [(line.offset, strict) for line, strict in map(read, limits)]
        self.whole = self._map(family)

    def _map(self, body: str | Family) -> Affine:
        if isinstance(body, str):
            return self.maps[body]
        result = Affine(self.algebra.one, 0)
        for inner, times in body:
            result = self.algebra.repeated(self._map(inner), times).after(result)
        return result

    def _rows(self, body: str | Family, point: Affine, case: Case) -> Iterator[tuple[Affine, bool]]:
        """The margins along a word. The points that follow a word form an interval, and all the
        rounds of a repeat start between its first and last; or, unless it rises, those beside them."""
        if isinstance(body, str):
            yield from ((margin.after(point), strict) for margin, strict in self.guards[body])
            return
        for inner, times in body:
            step, rounds = self._map(inner), [Exponent(0)]
            fewest, running = times.at(case.first), any(case.runs[n].step for n in times.counts)
            require(fewest > running or None, "a part of the word may be repeated too few times")
            if fewest > 1:
                rounds.append(times.plus(-1))
                if case.sign_of(case.at(step.slope)) != 1:
                    rounds += [Exponent(1), times.plus(-2)]
            for done in rounds:
                yield from self._rows(inner, self.algebra.repeated(step, done).after(point), case)
            point = self.algebra.repeated(step, times).after(point)

    def _systems(self, case: Case) -> Iterator[list[tuple[Quotient, bool]]]:
        """The cycle exists just where one of these holds: its multiplier is below 1, above, or 1."""
        rows = list(self._rows(self.family, Affine(self.algebra.one, 0), case))
        gap, shift = 1 - self.whole.slope, self.whole.offset
        sign = case.sign_of(case.at(gap))
        for way in (1, -1):
            if sign in (way, None):
                margins = [(way * (row.slope * shift + row.offset * gap), s) for row, s in rows]
                yield [(way * gap, True), *margins]
        if not sign:
            level = [(way * each, False) for each in (gap, shift) for way in (1, -1)]
            require(sign == 0 or is_empty(self._cleared(level, case), case.sign) or None, _NEUTRAL)
            if sign == 0:
                sides = [case.sign_of(case.at(row.slope)) for row, _ in rows]
                require(None not in sides or None, _NEUTRAL)
                yield level + without_x(rows, sides)

    def _cleared(self, margins: Sequence[tuple[Quotient, bool]], case: Case) -> list[Inequality]:
        return [case.cleared(self.algebra.inequality(*each)) for each in (*margins, *self.limits)]

    def margins(self, case: Case) -> list[Inequality] | None:
        """The inequalities under which the cycle exists in a case; None if it never does."""
        systems = (self._cleared(margins, case) for margins in self._systems(case))
        left = [system for system in systems if not is_empty(system, case.sign)]
        require(len(left) < 2 or None, "the window may have two parts")
        return left[0] if left else None


def agree(margins: Sequence[Inequality] | None, stated: Sequence[Inequality], sign: Sign) -> bool:
    """Whether the stated inequalities are shown to have just the solutions of the margins."""
    if margins is None:
        return is_empty(stated, sign)
    return all(follows(margins, each, sign) for each in stated) and all(
        follows(stated, each, sign) for each in margins
    )


def follows(known: Sequence[Inequality], new: Inequality, sign: Sign) -> bool:
    """Whether `new` is shown to hold wherever all of `known` do.

    It does if it holds at one of their ends and grows inwards from there, or holds at two ends.
    """
    way = sign(new.slope)
    if way == 0:
        return sign(new.constant) in ((1,) if new.strict else (0, 1))
    held: dict[int, int] = {}
    for end in known:
        side = sign(end.slope)
        value = sign((new.constant * end.slope - end.constant * new.slope) * side) if side else None
        if side and value is not None and value >= (new.strict and not end.strict):
            held[side] = max(value, held.get(side, 0))
            if side == way:
                return True
    return len(held) == 2 and max(held.values()) >= new.strict


def is_empty(system: Sequence[Inequality], sign: Sign) -> bool:
    """Whether inequalities are shown to have no solution: they imply the opposite of one of them."""
    return any(follows(system, Inequality(-c, -s, not strict), sign) for c, s, strict in system)


def is_solvable(system: Sequence[Inequality], sign: Sign) -> bool:
    """Whether ends, each of which bounds the parameter on one side, are shown to leave room."""
    lower, upper = ([end for end in system if sign(end.slope) == side] for side in (1, -1))
    return len(lower) + len(upper) == len(system) and all(
        sign(b.constant * a.slope - a.constant * b.slope)
        in ((1,) if a.strict or b.strict else (0, 1))
        for a, b in product(lower, upper)
    )


def without_x(
    rows: Sequence[tuple[Affine, bool]], sides: Sequence[int | None]
) -> list[tuple[Quotient, bool]]:
    """What it takes for some x to meet all the rows, whose slopes have the signs in `sides`."""
    flat, rising, falling = (
        [row for row, side in zip(rows, sides, strict=True) if side == way] for way in (0, 1, -1)
    )
    return [(row.offset, strict) for row, strict in flat] + [
        (a.slope * b.offset - b.slope * a.offset, first or second)
        for (a, first), (b, second) in product(rising, falling)
    ]


def confirm_cover(cases: Sequence[Mapping[str, Run]], spans: Spans) -> None:
    """Confirm that the cases leave out no counts."""
    values = _telling_values(cases, spans)
    require(_members(cases, values) == set(product(*values.values())), "some counts are left out")


def confirm_condition(
    holds: Callable[[Mapping[str, Formula]], bool],
    chosen: Sequence[Mapping[str, Run]],
    cases: Sequence[Mapping[str, Run]],
    spans: Spans,
) -> None:
    """Confirm that a condition on the counts picks some of the cases, and none of the rest."""
    values = _telling_values(cases, spans)
    inside = _members(chosen, values)
    for member in _members(cases, values):
        said = holds(dict(zip(values, map(number, member), strict=True)))
        require(said == (member in inside), "a formula is stated for the wrong counts")


def _telling_values(cases: Sequence[Mapping[str, Run]], spans: Spans) -> dict[str, range]:
    """Values of each count that stand for all: past the last start, only its parity matters."""
    require(all(run.step in (0, 1, 2) for case in cases for run in case.values()), "a step is long")
    return {
        count: range(least, 1 + min(most or sys.maxsize, 3 + max(c[count].first for c in cases)))
        for count, (least, most) in spans.items()
    }


def _members(
    cases: Sequence[Mapping[str, Run]], values: Mapping[str, range]
) -> set[tuple[int, ...]]:
    found: set[tuple[int, ...]] = set()
    for case in cases:
        runs = ((case[count], each.stop) for count, each in values.items())
        found.update(product(*(range(a, stop, step) if step else [a] for (a, step), stop in runs)))
    return found
