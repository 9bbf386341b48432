"""Confirm the ends of a window.

Each point of the cycle is affine in the parameter t, and so is its margin from each border of its
branch. The window is right if all margins hold inside it, and at each end one of them runs out.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

from flint import arb, fmpq

from maps1d.analysis.affine._composition import Affine, composed, descent, runs
from maps1d.analysis.affine._inequalities import Bound, Inequality
from maps1d.analysis.affine._quotients import Reader
from maps1d.analysis.checks._given import Given, require
from maps1d.analysis.partition._words import root_length
from maps1d.core._numbers import ends, order
from maps1d.core._types import Real
from maps1d.formulas._calculus import Guard, derivative
from maps1d.formulas._constants import real_value
from maps1d.formulas._formula import ZERO, Formula, substitute

Cases: TypeAlias = Mapping[str, tuple[Formula, Sequence[Guard]]]
"""The formula that each letter stands for, and the guards under which it does."""
_ZERO, _ONE = fmpq(0), fmpq(1)


def line_of(given: Given, formula: Formula, read: Reader) -> Affine:
    """The slope and offset in x of a formula, as rational functions of all else."""
    formula, x = substitute(formula, given.fixed), given.names[0]
    slope = derivative(formula, x)
    require(x not in slope.names or None, "a branch is not affine")
    return Affine(read(slope), read(substitute(formula, {x: ZERO})))


class WindowCheck:
    """The margins of one cycle. `given` has the parameter free, and `limits` are conditions on it."""

    def __init__(self, given: Given, cases: Cases, limits: Sequence[Guard]) -> None:
        self.given, self.cases = given, cases
        self.maps = {letter: self._affine(formula) for letter, (formula, _) in cases.items()}
        self.margins = [Inequality(*self._affine(g.margin)[1:], g.strict) for g in limits]
        self.points: list[tuple[str, Affine]] = []

    def _affine(self, formula: Formula) -> Affine:
        formula = substitute(formula, self.given.fixed)
        by_x, by_t = (derivative(formula, each) for each in self.given.names)
        require(not by_x.names | by_t.names or None, "a branch is not affine")
        offset = substitute(formula, dict.fromkeys(self.given.names, ZERO))
        return Affine(*map(real_value, (by_x, offset, by_t)))

    def of_word(self, word: str) -> "WindowCheck":
        """Follow the word. Along a run of one letter the first two and last two points are extreme."""
        slope, offset, drift = composed(self.maps, word)
        neutral = slope == 1  # Then the first point x is free, and the offset must vanish.
        point = (
            Affine(_ONE, _ZERO)
            if neutral
            else Affine(_ZERO, offset / (1 - slope), drift / (1 - slope))
        )
        rows, root = [], word[: root_length(word)]
        if root != word:
            mirror = composed(self.maps, root)
            rows.append((Affine(fmpq(2), -mirror.offset, -mirror.drift), True))
        guards = {
            k: [(self._affine(g.margin), g.strict) for g in self.cases[k][1]] for k in set(word)
        }
        for letter, count in runs(word):
            step = self.maps[letter]
            for place in sorted({k % count for k in (0, 1, -2, -1)}):
                here = step.repeated(place).after(point) if place else point
                rows += [(margin.after(here), strict) for margin, strict in guards[letter]]
                self.points += [] if neutral else [(letter, here)]
            point = step.repeated(count).after(point)
        self.margins += [
            Inequality(*row[1:], strict) for row, strict in rows if not neutral or row.slope == 0
        ]
        if neutral:
            self.margins += [Inequality(way * offset, way * drift, False) for way in (1, -1)]
            self.margins += _without_x([row for row in rows if row[0].slope != 0])
        return self

    def of_rotation(self, share: Fraction, border: Formula, left_owns: bool) -> "WindowCheck":
        """For two increasing contractions of the line: the margins of each step of the descent."""
        at = self._affine(border)
        shift, back = Affine(_ONE, *at[1:]), Affine(_ONE, -at.offset, -at.drift)
        for step in self.maps.values():
            require(0 < step.slope < 1 or None, "a branch is not an increasing contraction")
        f, g = (back.after(self.maps[letter].after(shift)) for letter in "LR")
        for left, right in descent(f, g, share):
            self.margins += [
                Inequality(*left[1:], False),
                Inequality(-right.offset, -right.drift, False),
            ]
        up, down = right.after(left), left.after(right)
        self.margins += [
            Inequality(-up.offset, -up.drift, not left_owns),
            Inequality(*down[1:], left_owns),
        ]
        return self

    def confirm(self, lower: Bound | None, upper: Bound | None) -> None:
        """Confirm both ends, and that the map itself takes the word's steps between them."""
        near = [ends(end.value)[way < 0] for end, way in ((lower, -1), (upper, 1)) if end]
        t = (
            (near[0] + near[1]) / 2
            if lower and upper
            else near[0] + (1 if lower else -1)
            if near
            else _ZERO
        )
        for margin, sign in self._signs(t):
            require(
                None if sign is None else sign >= margin.strict, "the cycle is not shown inside"
            )
        for end, way in ((lower, -1), (upper, 1)):
            self._confirm_end(end, way)
        for at in [
            t,
            *(
                end.value
                for end in (lower, upper)
                if end and end.included and isinstance(end.value, fmpq)
            ),
        ]:
            for letter, point in self.points[:64]:
                x, step = point.offset + point.drift * at, self.maps[letter]
                image = self.given.value(self.given.near(x, at), x, at)
                require(
                    not order(image, step.slope * x + step.offset + step.drift * at),
                    "a step differs",
                )

    def _signs(self, t: Real) -> Iterator[tuple[Inequality, int | None]]:
        return ((margin, order(margin.constant, -margin.slope * t)) for margin in self.margins)

    def _confirm_end(self, end: Bound | None, way: int) -> None:
        if end is None:
            require(
                all(way * margin.slope >= 0 for margin in self.margins) or None, "there is an end"
            )
            return
        if isinstance(end.value, arb):  # The margins hold at its inner edge, and not at its outer.
            inner, outer = ends(end.value)[::way]
            require(
                all(sign in (0, 1) for _, sign in self._signs(inner)) or None, "an end is too far"
            )
            spent = [margin for margin, sign in self._signs(outer) if sign == -1]
        else:
            signs = list(self._signs(end.value))
            require(all(sign in (0, 1) for _, sign in signs) or None, "an end is too far")
            spent = [margin for margin, sign in signs if sign == 0]
        require(any(way * margin.slope < 0 for margin in spent) or None, "an end is too near")
        require(end.included != any(margin.strict for margin in spent), "an end is wrongly closed")


def _without_x(rows: Sequence[tuple[Affine, bool]]) -> Iterator[Inequality]:
    """Some x meets all the rows just if each of its lower bounds is below each of its upper ones."""
    bounds = [
        (row.slope > 0, row.offset / abs(row.slope), row.drift / abs(row.slope), s)
        for row, s in rows
    ]
    for _, a, b, first in (bound for bound in bounds if bound[0]):
        for _, c, d, second in (bound for bound in bounds if not bound[0]):
            yield Inequality(a + c, b + d, first or second)
