"""The window of a parameter that is in a slope, or not linear: its ends are algebraic numbers."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, product
from typing import Any

from flint import fmpq_poly

from maps1d.analysis._results import Window, WindowUnion
from maps1d.analysis.affine._algebraic import Root, roots_of, with_points_between
from maps1d.analysis.affine._composition import Affine, composed, runs
from maps1d.analysis.affine._fields import Reals
from maps1d.analysis.affine._inequalities import Bound, solve
from maps1d.analysis.affine._quotients import Quotient, Reader
from maps1d.analysis.checks._given import Given
from maps1d.analysis.checks._slope import SlopeCheck
from maps1d.analysis.partition._words import root_length, short_word
from maps1d.analysis.windows._problem import Problem
from maps1d.analysis.windows._word_window import deciding_points, word_inequalities
from maps1d.core._errors import InputError, LimitError, NotApplicableError, quoted
from maps1d.core._numbers import to_fraction
from maps1d.core._precision import working_bits
from maps1d.formulas._formula import Formula

_T = Quotient(fmpq_poly([0, 1]))
_MAX_WORK = 10**6
"""Largest product of a word's runs and the square of its polynomials' degree: about a minute."""
_MAX_NEUTRAL_ROWS = 100


class _At(Reals):
    """Rational functions of the parameter, with their signs at one point; with none, unknown."""

    def __init__(self, point: Root | None) -> None:
        super().__init__()
        self.point = point

    def sign(self, value: Any) -> int | None:
        return self.point.sign(_T * 0 + value) if self.point else None


def slope_window(problem: Problem, digits: int | None) -> Window | WindowUnion | None:
    """Cut the line at each zero and pole of a margin, and keep the parts on which the cycle exists."""
    cycle = _Cycle(problem)
    cuts = (root for value in cycle.deciding() for root in roots_of(value.top * value.bottom))
    points = with_points_between(cuts)
    exists = [cycle.exists(point) for point in points]
    given = Given(problem.f, problem.parameter)
    SlopeCheck(given, problem.cases, problem.limits, problem.word).confirm(points, exists)
    parts = tuple(_window(*ends, digits) for ends in _intervals(points, exists))
    return WindowUnion(parts) if len(parts) > 1 else parts[0] if parts else None


class _Cycle:
    """A word's cycle, in rational functions of the parameter."""

    def __init__(self, problem: Problem) -> None:
        def leaf(node: Formula) -> Quotient:
            if node.op != "name":
                raise NotApplicableError(
                    f"with {problem.parameter} in a slope or not linear, window needs rational "
                    f"functions of it with rational coefficients, and {quoted(node)} is not one; "
                    "use continue_cycle, or a rational value"
                )
            return _T

        def line(formulas: Affine) -> Affine:
            return Affine(read(formulas.slope), read(formulas.offset))

        self.word = word = problem.word
        if root_length(word) < len(word):
            root = short_word(word[: root_length(word)])
            raise InputError(f"the word repeats {root}; give that instead")
        read = Reader(_T**0, leaf)
        self.maps = {letter: line(step) for letter, step in problem.maps.items()}
        self.conditions = {
            letter: [(line(margin), strict) for margin, strict in guards]
            for letter, guards in problem.conditions.items()
        }
        self.limits = [(read(problem.line(g.margin).offset), g.strict) for g in problem.limits]
        self.divisors = read.divisors
        slopes = (self.maps[letter].slope for letter in word)
        degree = sum(max(slope.top.degree(), slope.bottom.degree(), 0) for slope in slopes)
        if len(runs(word)) * max(degree, len(word) // 20) ** 2 > _MAX_WORK:
            raise LimitError(
                f"the word is too long for ends that are roots of degree {degree:,}; shorten it"
            )
        whole = composed(self.maps, word)
        self.gap, self.shift = 1 - whole.slope, whole.offset
        self.rows = [
            (margin.after(point), strict)
            for letter, point in deciding_points(self.maps, word, Affine(_T**0, 0), _At(None))
            for margin, strict in self.conditions[letter]
        ]
        first = Affine(0, self.shift / self.gap) if self.gap else None
        self.margins = [(row.after(first).offset, s) for row, s in self.rows] if first else []

    def deciding(self) -> set[Quotient]:
        """The functions on whose signs the cycle's existence depends."""
        found = {self.gap, *self.divisors, *(m for m, _ in (*self.limits, *self.margins))}
        if not self.gap:
            found |= {self.shift, *(row.slope for row, _ in self.rows)}
        if not self.gap and not self.shift:
            if len(self.rows) > _MAX_NEUTRAL_ROWS:
                raise LimitError("the word is too long for slopes that multiply to 1; shorten it")
            found |= {row.offset for row, _ in self.rows}
            pairs = product((row for row, _ in self.rows), repeat=2)
            found |= {a.slope * b.offset - b.slope * a.offset for a, b in pairs}
        return found

    def exists(self, point: Root) -> bool:
        """Whether the map has the cycle at a value of the parameter."""
        if any(point.is_root_of(each.top * each.bottom) for each in self.divisors):
            return False
        if any(point.sign(limit) < strict for limit, strict in self.limits):
            return False
        if point.sign(self.gap):
            return all(point.sign(margin) >= strict for margin, strict in self.margins)
        field = _At(point)
        inequalities = word_inequalities(self.maps, self.conditions, self.word, field)
        return solve(inequalities, field.sign) is not None


def _intervals(
    points: Sequence[Root], exists: Sequence[bool]
) -> Iterator[tuple[Bound | None, Bound | None]]:
    """The ends of each unbroken run of points that have the cycle. The odd places hold the cuts."""
    for inside, group in groupby(range(len(points)), exists.__getitem__):
        places = list(group)
        lower, upper = (
            Bound(points[k], True)
            if k % 2
            else Bound(points[k + way], False)
            if 0 <= k + way < len(points)
            else None
            for k, way in ((places[0], -1), (places[-1], 1))
        )
        if inside:
            yield lower, upper


def _window(lower: Bound | None, upper: Bound | None, digits: int | None) -> Window:
    if digits is not None:
        balls = (
            end and Bound(end.value.ball(working_bits()), end.included) for end in (lower, upper)
        )
        return Reals(digits).window(*balls)
    return Window(
        _exact(lower.value) if lower else -math.inf,
        _exact(upper.value) if upper else math.inf,
        bool(lower and lower.included),
        bool(upper and upper.included),
    )


def _exact(root: Root) -> Any:
    """A `Fraction`, or sympy's number: with a square root, or as a root of its polynomial."""
    if root.rational is not None:
        return to_fraction(root.rational)
    from maps1d.formulas._ends import real_root

    return real_root([int(each) for each in root.coefficients], root.place)
