"""Confirm a window whose ends are algebraic.

Each margin of the cycle is a rational function of the parameter. If all their zeros and poles are
among some cuts, the cycle exists on all of a stretch between two cuts or on none of it. So it is
enough to try each cut, and one point of each stretch.
"""

from collections.abc import Sequence
from itertools import pairwise

from flint import fmpq, fmpq_poly

from maps1d.analysis.affine._algebraic import Root, roots_of
from maps1d.analysis.affine._composition import Affine, runs
from maps1d.analysis.affine._quotients import Quotient, Reader
from maps1d.analysis.checks._family import without_x
from maps1d.analysis.checks._given import Given, require
from maps1d.analysis.checks._window import Cases, line_of
from maps1d.formulas._calculus import Guard
from maps1d.formulas._formula import Formula

_T = Quotient(fmpq_poly([0, 1]))
_STEPS = 256
"""How many steps of a cycle are taken again by the map itself."""


class SlopeCheck:
    """The margins of a word's cycle. `given` has the parameter free, and `limits` bound it."""

    def __init__(self, given: Given, cases: Cases, limits: Sequence[Guard], word: str) -> None:
        def leaf(node: Formula) -> Quotient:
            require(node.op == "name" or None, "a branch is not rational in the parameter")
            return _T

        self.given, self.word, read = given, word, Reader(_T**0, leaf)
        self.maps = {k: line_of(given, formula, read) for k, (formula, _) in cases.items()}
        self.limits = [(line_of(given, g.margin, read).offset, g.strict) for g in limits]
        guards = {
            k: [(line_of(given, g.margin, read), g.strict) for g in cases[k][1]] for k in cases
        }
        self.divisors = read.divisors
        self.rows: list[tuple[Affine, bool]] = []
        point = Affine(_T**0, 0)
        for letter, count in runs(word):  # The first two and last two points of a run are extreme.
            for place in {k % count for k in (0, 1, -2, -1)}:
                here = self.maps[letter].repeated(place).after(point) if place else point
                self.rows += [(margin.after(here), strict) for margin, strict in guards[letter]]
            point = self.maps[letter].repeated(count).after(point)
        self.gap, self.shift = 1 - point.slope, point.offset
        self.margins = [(r.slope * self.shift + r.offset * self.gap, s) for r, s in self.rows]

    def confirm(self, points: Sequence[Root], exists: Sequence[bool]) -> None:
        """Confirm where the cycle exists, at points that are in turn a rational and a cut."""
        for k, (a, b) in enumerate(pairwise(points)):
            cut, value = (a, b.rational) if k % 2 else (b, a.rational)
            require(value is not None and cut.sign(_T - value) == (-1) ** k, "a cut is misplaced")
        deciding = [self.gap, *self.divisors, *(m for m, _ in (*self.limits, *self.margins))]
        if not self.gap:
            deciding += [self.shift, *(row.slope for row, _ in self.rows)]
        if not self.gap and not self.shift:
            for point in points[::2]:
                deciding += [margin for margin, _ in self._neutral(point)]
        cuts = set(points[1::2])
        for value in set(deciding):
            require({*roots_of(value.top), *roots_of(value.bottom)} <= cuts, "a cut is missing")
        for point, claimed in zip(points, exists, strict=True):
            require(self._exists(point) == claimed, "the cycle is not where it is said to be")
            if claimed and point.rational is not None and point.sign(self.gap):
                self._take_steps(point.rational)

    def _exists(self, point: Root) -> bool:
        if not all(point.sign(divisor) for divisor in self.divisors):
            return False
        if not all(point.sign(limit) >= strict for limit, strict in self.limits):
            return False
        if way := point.sign(self.gap):
            return all(way * point.sign(margin) >= strict for margin, strict in self.margins)
        return not point.sign(self.shift) and all(
            point.sign(margin) >= strict for margin, strict in self._neutral(point)
        )

    def _neutral(self, point: Root) -> list[tuple[Quotient, bool]]:
        return without_x(self.rows, [point.sign(row.slope) for row, _ in self.rows])

    def _take_steps(self, t: fmpq) -> None:
        def at(value: Quotient) -> fmpq:
            return value.top(t) / value.bottom(t)

        x = at(self.shift) / at(self.gap)
        for letter in self.word[:_STEPS]:
            image = at(self.maps[letter].slope) * x + at(self.maps[letter].offset)
            require(self.given.value(self.given.near(x, t), x, t) == image, "a step differs")
            x = image
