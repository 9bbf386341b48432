"""The window of a family, case by case, put as one statement in sympy."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from flint import fmpq, fmpq_mpoly

from maps1d.analysis._results import Window
from maps1d.analysis.affine._families import Family, length_of, spelled
from maps1d.analysis.affine._inequalities import Bound, Inequality
from maps1d.analysis.affine._powers import Algebra, Case, Run, Unsettled
from maps1d.analysis.affine._quotients import Quotient
from maps1d.analysis.affine._signs import point_in, stated
from maps1d.analysis.checks._family import Spans, confirm_condition
from maps1d.analysis.checks._given import Given
from maps1d.analysis.checks._window import WindowCheck
from maps1d.analysis.partition._words import root_length
from maps1d.analysis.windows._problem import Problem
from maps1d.core._errors import UndecidedError
from maps1d.core._evidence import Evidence
from maps1d.core._numbers import to_fmpq
from maps1d.formulas._formula import number, replace

if TYPE_CHECKING:
    from sympy import Expr

Ends: TypeAlias = tuple[tuple[int, Quotient, bool], ...] | None
"""For each bound: 1 if it is a lower one or -1, its value, and whether it is open. None is empty."""
_Values: TypeAlias = tuple[int, int | None, int]
"""The first and last values of a count, and the step between them."""
_INSTANCES, _LONGEST_INSTANCE = 12, 2000


class Settled(NamedTuple):
    """A case with its ends, and the checker's margins for it."""

    case: Case
    ends: Ends
    margins: list[Inequality] | None
    never_empty: bool


class Statement:
    """Puts the values of an algebra, and sets of cases, in the user's symbols."""

    def __init__(self, problem: Problem, family: Family, algebra: Algebra, spans: Spans) -> None:
        import sympy

        from maps1d.formulas._symbolic import to_sympy

        self.problem, self.family, self.spans = problem, family, spans
        self.rational = all(leaf.op == "symbol" for leaf in algebra.leaves[1:])
        self.counts = {count: sympy.Symbol(count) for count in algebra.counts}
        self.variables = [*map(to_sympy, algebra.leaves), *self.counts.values()]
        self.first_power = len(self.variables)
        self.typical = [*map(to_fmpq, point_in(algebra.box)), *[fmpq(2)] * len(self.counts)]
        self.typical += [fmpq(1, 1000)] * (algebra.ring.nvars() - self.first_power)
        for base, count in algebra.powers:
            self.variables.append(self.expression(base) ** self.counts[count])

    def expression(self, value: Quotient) -> "Expr":
        """A value in factors, each with the sign that makes it positive where that is plain."""
        import sympy

        scale, parts = sympy.Integer(1), []
        for polynomial, way in ((value.top, 1), (value.bottom, -1)):
            content, factors = polynomial.factor()
            scale *= sympy.Rational(int(content.p), int(content.q)) ** way
            for factor, power in factors:
                sign = 1 if factor(*self.typical) > 0 or len(factor) == 1 else -1
                scale *= sign ** int(power)
                parts.append(self._sum(factor * sign) ** (way * int(power)))
        return sympy.powsimp(sympy.Mul(scale, *parts), combine="exp")

    def _sum(self, polynomial: fmpq_mpoly) -> "Expr":
        """A polynomial, collected by its outermost power."""
        import sympy

        last = max(k for k, degree in enumerate(polynomial.degrees()) if degree)
        if last >= self.first_power and len(polynomial) > 2:
            power, terms = polynomial.context().gen(last), []
            for n in range(int(polynomial.degrees()[last]) + 1):
                polynomial, part = divmod(polynomial, power)
                terms.append(self.expression(Quotient(part)) * self.variables[last] ** n)
        else:
            terms = [
                sympy.Rational(int(c.p), int(c.q))
                * sympy.Mul(*(v ** int(n) for v, n in zip(self.variables, powers, strict=False)))
                for powers, c in polynomial.terms()
            ]
        return sympy.Add(*(sympy.powsimp(term, combine="exp") for term in terms))

    def window(self, found: Sequence[Settled]) -> Window | None:
        """One window for all the cases, of which the first is the most general."""
        if all(each.margins is None for each in found):
            return None
        sides = {
            ends: (*self._end(ends, 1), *self._end(ends, -1)) for ends in {e.ends for e in found}
        }
        lower, includes_lower, upper, includes_upper = (
            self._by_case(
                (each.case.runs, sides[each.ends][k])
                for each in found
                if k % 2 == 0 or each.ends is not None
            )
            for k in range(4)
        )
        empty = self._in_words(each.case.runs for each in found if each.margins is None)
        notes = [f"empty for {empty}"] if empty else []
        if not all(each.never_empty or each.margins is None for each in found):
            notes.append("empty wherever its ends leave no room")
        counts = (self._values_in_words(count, (*span, 1)) for count, span in self.spans.items())
        result = Window(
            lower,
            upper,
            _plain_truth(includes_lower),
            _plain_truth(includes_upper),
            Evidence.PROVED,
            assumptions=(*stated(self.problem.ranges), *counts),
            note="; ".join(notes),
        )
        self._try_instances(result, [each.case for each in found if each.margins is not None])
        return result

    def _end(self, ends: Ends, way: int) -> tuple["Expr", "Expr"]:
        """The lower (1) or upper (-1) end, and the condition under which it is included."""
        import sympy

        def tightest(values: Sequence["Expr"]) -> "Expr":
            best = sympy.Max if way > 0 else sympy.Min
            return values[0] if len(values) == 1 else best(*values, evaluate=False)

        if ends is None:
            return way * sympy.oo, sympy.false
        closed, opened = (
            [self.expression(end) for side, end, s in ends if (side, s) == (way, strict)]
            for strict in (False, True)
        )
        if not closed + opened:
            return -way * sympy.oo, sympy.false
        if not closed or not opened:
            return tightest(closed + opened), sympy.true if closed else sympy.false
        inner, outer = (tightest(closed), tightest(opened))[::way]
        return tightest(closed + opened), sympy.Gt(inner, outer, evaluate=False)

    def _by_case(self, values: Iterable[tuple[Mapping[str, Run], "Expr"]]) -> "Expr":
        import sympy

        from maps1d.formulas._ends import substituted

        groups: dict[Expr, list[Mapping[str, Run]]] = {}
        for case, value in values:
            groups.setdefault(value, []).append(case)
        general, *others = groups
        if not others:
            return general
        tests = {value: self._condition(cases) for value, cases in groups.items()}
        everything = [case for cases in groups.values() for case in cases]
        for value, test in tests.items():
            confirm_condition(partial(substituted, test), groups[value], everything, self.spans)
        if not isinstance(general, sympy.Expr):
            return sympy.Or(*(sympy.And(value, test) for value, test in tests.items()))
        pieces = ((value, tests[value]) for value in reversed(others))
        return sympy.Piecewise(*pieces, (general, True), evaluate=False)

    def _condition(self, cases: Iterable[Mapping[str, Run]]) -> "Expr":
        import sympy

        def tests(count: str, first: int, last: int | None, step: int) -> list["Expr"]:
            n = self.counts[count]
            if first == last:
                return [sympy.Eq(n, first)]
            return [
                *([n >= first] if first - step >= self.spans[count][0] else []),
                *([n <= last] if last is not None else []),
                *([sympy.Eq(sympy.Mod(n, 2), first % 2)] if step == 2 else []),
            ]

        return sympy.Or(
            *(
                sympy.And(*(t for c, v in zip(self.counts, box, strict=True) for t in tests(c, *v)))
                for box in _merged(cases)
            )
        )

    def _in_words(self, cases: Iterable[Mapping[str, Run]]) -> str:
        return ", or ".join(
            " and ".join(map(self._values_in_words, self.counts, box)) for box in _merged(cases)
        )

    def _values_in_words(self, count: str, values: _Values) -> str:
        first, last, step = values
        if first == last:
            return f"{count} = {first}"
        text = f"{count} >= {first}" if last is None else f"{first} <= {count} <= {last}"
        return text if step == 1 else f"{('even', 'odd')[first % 2]} {text}"

    def undecided(self, error: UndecidedError, case: Mapping[str, Run]) -> UndecidedError:
        """The error that says which inequality was not settled, and where."""
        where = ", ".join(filter(None, (*stated(self.problem.ranges), self._in_words([case]))))
        what = str(error)
        if isinstance(error, Unsettled):
            what = f"could not settle whether {self.expression(error.value)} > 0, which says {error.role}"
        return UndecidedError(f"for {where}: {what}; narrow the ranges with assume=")

    def _try_instances(self, result: Window, cases: Sequence[Case]) -> None:
        """Put numbers into the finished formulas, and have the map itself confirm those windows."""
        problem = self.problem
        point = dict(zip(problem.ranges, point_in(problem.ranges.values()), strict=True))
        leaves = {leaf: number(value) for leaf, value in point.items()}
        values = {key: replace(each, leaves) for key, each in problem.fixed.items()}
        short = (c.first for c in cases if length_of(self.family, c.first) <= _LONGEST_INSTANCE)
        for counts in islice(short, _INSTANCES if problem.is_linear and self.rational else 0):
            word = spelled(self.family, counts)
            found = result.at(**counts, **{str(leaf): value for leaf, value in point.items()})
            if found is None or root_length(word) < len(word):
                continue
            ends = (found.lower, found.includes_lower), (found.upper, found.includes_upper)
            given = Given(problem.f, problem.parameter, values=values)
            WindowCheck(given, problem.cases, problem.limits).of_word(word).confirm(
                *(Bound(to_fmpq(end), s) if isinstance(end, Fraction) else None for end, s in ends)
            )


def _plain_truth(condition: "Expr") -> "bool | Expr":
    return bool(condition) if condition.is_Atom else condition


def _merged(cases: Iterable[Mapping[str, Run]]) -> list[tuple[_Values, ...]]:
    """Cases as few boxes: those that differ in one count are joined where its values run on."""
    boxes = [tuple((a, None if step else a, step or 1) for a, step in c.values()) for c in cases]
    for k in range(len(boxes[0]) if boxes else 0):
        lines: dict[tuple[_Values, ...], list[_Values]] = {}
        for box in boxes:
            lines.setdefault(box[:k] + box[k + 1 :], []).append(box[k])
        boxes = [(*rest[:k], v, *rest[k:]) for rest, line in lines.items() for v in _joined(line)]
    return sorted(boxes, key=lambda box: [values[0] for values in box])


def _joined(line: Sequence[_Values]) -> list[_Values]:
    """The same values in few runs. Each of those given is one value, or has no end."""
    single = {first for first, last, _ in line if last is not None}
    endless = sorted((first, step) for first, last, step in line if last is None)
    if len(endless) == 2:  # The even values and the odd.
        (early, _), (late, _) = endless
        single |= set(range(early, late - 1, 2))
        endless = [(late - 1, 1)]
    result: list[_Values] = []
    for first, step in endless:
        while first - step in single:
            first -= step
            single.remove(first)
        result.append((first, None, step))
    while single:
        first = last = min(single)
        step = 2 if first + 1 not in single and {first + 2, first + 4} <= single else 1
        while last + step in single:
            last += step
        single -= set(range(first, last + 1, step))
        result.append((first, last, step))
    return result
