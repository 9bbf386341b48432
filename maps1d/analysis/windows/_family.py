"""The window of a family of words, as formulas in its counts and the map's symbols.

The margins of the cycle are worked out once, with a variable for each power such as l^p. The counts
are then split into cases until, in each, the margins that end the window can be told.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from maps1d.analysis._results import Window
from maps1d.analysis.affine._composition import Affine, runs
from maps1d.analysis.affine._families import (
    Block,
    Exponent,
    Family,
    blocks_of,
    counts_of,
    length_of,
    letters_of,
)
from maps1d.analysis.affine._inequalities import Inequality
from maps1d.analysis.affine._powers import MAX_WORK, Algebra, Case, Run, Unsettled
from maps1d.analysis.affine._quotients import Quotient
from maps1d.analysis.affine._signs import polynomial_sign
from maps1d.analysis.checks._family import (
    FamilyCheck,
    Spans,
    agree,
    confirm_cover,
    follows,
    is_empty,
    is_solvable,
    without_x,
)
from maps1d.analysis.checks._given import Given, Unconfirmed
from maps1d.analysis.partition._words import root_length, short_word
from maps1d.analysis.windows._problem import Problem
from maps1d.analysis.windows._statement import Ends, Settled, Statement
from maps1d.core._errors import InputError, LimitError, UndecidedError

_MAX_LENGTH, _MAX_ROWS, _MAX_CASES, _MAX_LEAST = 200, 400, 2000, 200


class _Row(NamedTuple):
    """A margin as a function of the cycle's first point. It counts if all of `needs` exceed 1."""

    margin: Affine
    strict: bool
    needs: tuple[Exponent, ...]


def family_window(problem: Problem) -> Window | None:
    """The window for all counts, or None if it is empty for all."""
    family = problem.family or tuple(Block(k, Exponent(n)) for k, n in runs(problem.word))
    spans = _spans(problem, family)
    search = _Search(problem, family)
    statement = Statement(problem, family, search.algebra, spans)
    found = search.cases(spans, statement)
    confirm_cover([each.case.runs for each in found], spans)
    return statement.window(list(_with_few_formulas(found)))


def _spans(problem: Problem, family: Family) -> Spans:
    """The least and the greatest value of each count. No exponent falls below 1."""
    least, most = {}, {}
    for count in counts_of(family):
        low, high = problem.assumed.get(count, (None, None))
        least[count] = max(1, math.floor(low or 0) + 1)
        most[count] = None if high is None else math.ceil(high) - 1
    for _, times in blocks_of(family):
        if times.at(least) < 1:
            count = times.counts[0]
            least[count] += -((times.at(least) - 1) // times.counts.count(count))
    for count, last in most.items():
        if last is not None and last < least[count]:
            raise InputError(
                f"the range of {count} leaves it no value; a range is open at its ends"
            )
    if max(least.values(), default=0) > _MAX_LEAST:
        raise LimitError(f"a count may start at up to {_MAX_LEAST}; widen its range")
    if length_of(family, dict.fromkeys(least, 1)) > _MAX_LENGTH or any(
        abs(times.constant) > _MAX_LENGTH for _, times in blocks_of(family)
    ):
        raise LimitError(f"a family's first word may have {_MAX_LENGTH} letters; shorten it")
    word = problem.word
    if word and root_length(word) < len(word):
        raise InputError(f"the word repeats {short_word(word[: root_length(word)])}; give that")
    if len(letters_of(family)) == 1 < len(word or "..") or (
        len(family) == 1 and family[0].times.counts
    ):
        raise InputError("the word only repeats a shorter one; give that instead")
    return {count: (least[count], most[count]) for count in least}


class _Search:
    """The margins of a family's cycle, and which of them end its window in each case."""

    def __init__(self, problem: Problem, family: Family) -> None:
        def line(formulas: Affine) -> Affine:
            return Affine(algebra.read(formulas.slope), algebra.read(formulas.offset))

        formulas = (part for each in problem.lines() for part in each[:2])
        self.algebra = algebra = Algebra(problem.parameter, formulas, problem.ranges, family)
        self.family, self.symbolic = family, bool(problem.ranges)
        self.maps = {letter: line(step) for letter, step in problem.maps.items()}
        self.conditions = {
            letter: [(line(margin), strict) for margin, strict in guards]
            for letter, guards in problem.conditions.items()
        }
        self.limits = [(line(problem.line(g.margin)).offset, g.strict) for g in problem.limits]
        box = algebra.box + [(None, None)] * (algebra.ring.nvars() - len(algebra.box))
        self.rising = {
            letter
            for letter, step in self.maps.items()
            if polynomial_sign(step.slope.top * step.slope.bottom, box, {}) == 1
        }
        self.rows: list[_Row] = []
        whole = self._follow(family, Affine(algebra.one, 0), ())
        self.gap, self.shift = 1 - whole.slope, whole.offset
        self.margins = [r.margin.slope * self.shift + r.margin.offset * self.gap for r in self.rows]
        given = Given(problem.f, problem.parameter)
        self.check = FamilyCheck(given, problem.cases, problem.limits, algebra, family)

    def _follow(
        self, body: str | Family, point: Affine, needs: tuple[Exponent, ...] | None
    ) -> Affine:
        """The point after a word. Unless `needs` is None, the deciding margins go into `rows`."""
        if isinstance(body, str):
            if needs is not None:
                self.rows += [_Row(m.after(point), s, needs) for m, s in self.conditions[body]]
            if len(self.rows) > _MAX_ROWS:
                raise LimitError("the word has too many parts for symbols; shorten it")
            return self.maps[body].after(point)
        for inner, times in body:
            step = self._follow(inner, Affine(self.algebra.one, 0), None)
            if needs is not None:
                self._follow(inner, point, needs)
                later = [times.plus(-1)]
                later += [] if letters_of(inner) <= self.rising else [Exponent(1), times.plus(-2)]
                for done in dict.fromkeys(later if times != Exponent(1) else ()):
                    start = self.algebra.repeated(step, done).after(point)
                    self._follow(inner, start, (*needs, times))
            point = self.algebra.repeated(step, times).after(point)
        return point

    def cases(self, spans: Spans, statement: Statement) -> list[Settled]:
        """Cases that cover the counts, each with confirmed ends."""
        starts = []
        for count, (least, _) in spans.items():
            repeated = (body for body, times in blocks_of(self.family) if count in times.counts)
            step = 1 if all(letters_of(body) <= self.rising for body in repeated) else 2
            starts.append([Run(least + k, step * (k >= step)) for k in range(2 * step)])
        pending = deque((dict(zip(spans, each, strict=True)), 0) for each in product(*starts))
        # Splitting is cheap with one count and numbers, and seldom helps with symbols.
        tidy, deepest = (1, 4) if self.symbolic else (64, 400) if len(spans) == 1 else (4, 20)
        found: list[Settled] = []
        while pending:
            case, depth = pending.popleft()
            if any(run.first > (spans[count][1] or math.inf) for count, run in case.items()):
                continue
            running = [count for count, run in case.items() if run.step]
            spent = not running or len(found) + len(pending) > _MAX_CASES
            try:
                settled = self._settled(Case(self.algebra, case))
                costly = self.algebra.work > MAX_WORK // 50
                if spent or costly or depth >= tidy or _is_plain(settled):
                    found.append(settled)
                    continue
            except (Unsettled, Unconfirmed) as error:
                if spent or depth >= deepest:
                    raise statement.undecided(error, case) from None
            count = min(running, key=lambda count: case[count].first)
            first, step = case[count]
            halves = Run(first + step, step), Run(first)
            pending.extendleft((case | {count: run}, depth + 1) for run in halves)
        return found

    def _settled(self, case: Case) -> Settled:
        ends = self._ends(case)
        margins = self.check.margins(case)
        stated = _stated(ends, case)
        if not agree(margins, stated, case.sign):
            raise Unconfirmed("the ends are not shown to be those of the margins")
        return Settled(case, ends, margins, is_solvable(stated, case.sign))

    def _ends(self, case: Case) -> Ends:
        left = []
        for system in self._systems(case):
            margins = [self.algebra.inequality(*each) for each in (*system, *self.limits)]
            kept = _needed([case.cleared(each) for each in margins], case)
            if not is_empty(list(kept.values()), case.sign):
                left.append([(margins[k], case.sign(each.slope)) for k, each in kept.items()])
        if len(left) > 1:
            raise Unsettled(self.gap, "on which side of 1 the multiplier is")
        if not left:
            return None
        for margin, side in left[0]:
            if side is None:
                raise Unsettled(margin.slope, "on which side a point of the cycle ends the window")
            if side == 0:
                raise Unsettled(margin.constant, "whether a point of the cycle is in its branch")
        return tuple((side or 0, -m.constant / m.slope, m.strict) for m, side in left[0])

    def _systems(self, case: Case) -> Iterator[list[tuple[Quotient, bool]]]:
        """Margins for each side of 1 on which the multiplier may be."""
        live = [
            k for k, row in enumerate(self.rows) if all(n.at(case.first) > 1 for n in row.needs)
        ]
        sign = case.sign_of(case.at(self.gap))
        if sign is None and not self.algebra.moves(self.gap):
            raise Unsettled(self.gap, "on which side of 1 the multiplier is")
        for way in (1, -1) if sign is None else (sign,) if sign else ():
            margins = ((self.margins[k] * way, self.rows[k].strict) for k in live)
            yield [(self.gap * way, True), *margins]
        if sign == 0:
            rows = [self.rows[k][:2] for k in live]
            sides = [case.sign_of(case.at(row.slope)) for row, _ in rows]
            if None in sides:
                raise Unsettled(rows[sides.index(None)][0].slope, "the sign of a slope")
            yield [(self.shift, False), (-self.shift, False), *without_x(rows, sides)]


def _needed(margins: Sequence[Inequality], case: Case) -> dict[int, Inequality]:
    """The margins that are not shown to follow from the others, by their places."""
    kept: dict[int, Inequality] = {}
    for place, new in reversed(list(enumerate(margins))):
        if not follows(list(kept.values()), new, case.sign):
            kept[place] = new
            for k in list(kept)[:-1]:
                if follows([each for j, each in kept.items() if j != k], kept[k], case.sign):
                    del kept[k]
    return kept


def _stated(ends: Ends, case: Case) -> list[Inequality]:
    one = case.algebra.one
    if ends is None:
        return [case.cleared(Inequality(-one, one * 0, True))]
    return [case.cleared(Inequality(-end * side, one * side, strict)) for side, end, strict in ends]


def _is_plain(settled: Settled) -> bool:
    """Whether a window is empty, or never is and has at most one formula for each end."""
    sides = [side for side, _, _ in settled.ends or ()]
    return settled.ends is None or (settled.never_empty and len(set(sides)) == len(sides))


def _with_few_formulas(found: Sequence[Settled]) -> Iterator[Settled]:
    """Each case, with the ends of a more general one if they are confirmed for it too."""

    def generality(each: Settled) -> tuple[bool, int, int]:
        runs = each.case.runs.values()
        return each.ends is not None, sum(r.step > 0 for r in runs), sum(r.first for r in runs)

    known: list[Ends] = []
    for each in sorted(found, key=generality, reverse=True):
        for ends in known:
            try:
                if agree(each.margins, _stated(ends, each.case), each.case.sign):
                    yield each._replace(ends=ends)
                    break
            except UndecidedError:
                continue
        else:
            known.append(each.ends)
            yield each
