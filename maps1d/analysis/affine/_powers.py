"""Rational functions of symbols and of powers such as l^p, and their signs for all counts.

Each power is one more variable. A `Case` fixes some counts, and lets the others run from a start.
There l^p is l^start times a number between 0 and 1, so a sign for all p is a sign on a box.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from maps1d.analysis.affine._composition import Affine
from maps1d.analysis.affine._families import Exponent, Family, blocks_of, counts_of
from maps1d.analysis.affine._inequalities import Inequality
from maps1d.analysis.affine._quotients import Quotient, Reader, is_arithmetic
from maps1d.analysis.affine._signs import Range, polynomial_sign
from maps1d.core._errors import LimitError, NotApplicableError, UndecidedError, quoted
from maps1d.core._numbers import ends, to_fraction
from maps1d.formulas._constants import real_value
from maps1d.formulas._formula import Formula, name

MAX_WORK = 5 * 10**6
"""The most terms of polynomials whose signs one problem may ask for: about a minute."""


class Unsettled(UndecidedError):
    """The sign of `value` is needed and was not proved. `role` says what hangs on it."""

    def __init__(self, value: Quotient, role: str) -> None:
        super().__init__(f"could not settle {role}")
        self.value, self.role = value, role


class Algebra:
    """The variables of one problem: the parameter, symbols, irrational constants, counts, powers.

    An irrational constant is a variable with a very narrow range.
    """

    def __init__(
        self,
        parameter: str,
        formulas: Iterable[Formula],
        ranges: Mapping[Formula, Range],
        family: Family,
    ) -> None:
        constants = {leaf: None for formula in formulas for leaf in _leaves(formula)}
        self.leaves = [name(parameter), *(leaf for leaf in constants if not leaf.names)]
        self.box: list[Range] = [(None, None), *(_range(each, ranges) for each in self.leaves[1:])]
        self.counts = counts_of(family)
        self.powers: list[tuple[Quotient, str]] = []
        """The base and the count of each power, with those in a base before it."""
        room = len(self.counts) + sum(len(set(b.times.counts)) for b in blocks_of(family))
        self.ring = fmpq_mpoly_ctx.get(("v", len(self.leaves) + 2 * room))
        self.variables = [Quotient(each) for each in self.ring.gens()]
        self.spare = len(self.leaves) + room
        """The variables from here on are for a case to use."""
        self.one = Quotient(self.ring.constant(1))
        self.read = Reader(self.one, self._leaf)
        self.work = 0

    def _leaf(self, node: Formula) -> Quotient:
        if node not in self.leaves:
            raise NotApplicableError(
                f"{quoted(node)} is not a rational function of {self.leaves[0]}; "
                "make it a parameter of its own"
            )
        return self.variables[self.leaves.index(node)]

    def moves(self, value: Quotient) -> bool:
        """Whether a value depends on the parameter."""
        return bool(value.top.degrees()[0] > 0 or value.bottom.degrees()[0] > 0)

    def inequality(self, margin: Quotient, strict: bool) -> Inequality:
        """`margin > 0`, or `>= 0`, as an inequality that is linear in the parameter."""
        if margin.top.degrees()[0] > 1 or margin.bottom.degrees()[0] > 0:
            raise self._not_linear()
        slope = Quotient(margin.top.derivative(0), margin.bottom)
        return Inequality(margin - slope * self.variables[0], slope, strict)

    def repeated(self, step: Affine, times: Exponent) -> Affine:
        """A map applied so many times, by the geometric series. If its slope is 0, at least once."""
        slope, offset = step.slope, step.offset
        if not times.counts:
            return step.repeated(times.constant) if times.constant else Affine(self.one, 0)
        if self.moves(slope):
            raise self._not_linear()
        if slope == 1:
            places = (len(self.leaves) + self.counts.index(count) for count in times.counts)
            return Affine(slope, offset * sum((self.variables[k] for k in places), times.constant))
        if not slope:
            return step
        power = slope**times.constant
        for count in times.counts:
            if (slope, count) not in self.powers:
                self.powers.append((slope, count))
            place = len(self.leaves) + len(self.counts) + self.powers.index((slope, count))
            power *= self.variables[place]
        return Affine(power, offset * (1 - power) / (1 - slope))

    def _not_linear(self) -> NotApplicableError:
        return NotApplicableError(
            f"the ends are roots of polynomials in {self.leaves[0]}, which have no general formula; "
            "give the counts and the symbols rational values"
        )


def _leaves(formula: Formula) -> Iterator[Formula]:
    if is_arithmetic(formula):
        for part in formula.args:
            yield from _leaves(part)
    elif formula.op != "number":
        yield formula


def _range(leaf: Formula, ranges: Mapping[Formula, Range]) -> Range:
    if leaf.op == "symbol":
        return ranges.get(leaf, (None, None))
    if "symbol" in leaf.ops:
        raise NotApplicableError(
            f"{quoted(leaf)} is not a rational function of the symbols; give it a symbol of its own"
        )
    low, high = map(to_fraction, ends(real_value(leaf)))
    room = (abs(low) + abs(high) or 1) * Fraction(1, 2**100)
    return low - room, high + room


class Run(NamedTuple):
    """The values of a count: `first` alone if `step` is 0, and otherwise without end."""

    first: int
    step: int = 0


class Case:
    """A run of values for each count. Make it once all the algebra's powers are known.

    `at` rewrites a value in variables that range over a box, and `sign` is for what it gives.
    """

    def __init__(self, algebra: Algebra, runs: Mapping[str, Run]) -> None:
        self.algebra, self.runs = algebra, runs
        self.first = {count: run.first for count, run in runs.items()}
        self.box = algebra.box + [(None, None)] * (algebra.spare - len(algebra.box))
        self._values: dict[int, Quotient] = {}
        self._rewritten: dict[Quotient, Quotient] = {}
        self._signs: dict[str, int | None] = {}
        for k, count in enumerate(algebra.counts, len(algebra.leaves)):
            first, step = runs[count]
            self._values[k] = first - step + self._fresh(None) if step else algebra.one * first
        for divisor in algebra.read.divisors:
            self.nonzero(divisor, "whether the map is defined")
        known = {count: [(algebra.one * 0,) * 2, (algebra.one,) * 2] for count in runs}
        for base, count in algebra.powers:
            first, step = runs[count]
            sign = self.nonzero(base, "the sign of the slope of a repeated part")
            self.nonzero(1 - base, "whether a repeated part has the slope 1")
            power = self.at(base) ** (first - step)
            if step and sign < 0 and step % 2:
                raise Unsettled(base, "the sign of the slope of a repeated part")
            if step:
                power *= self._power(self.at(base) * sign, known[count])
            self._values[len(algebra.leaves) + len(self._values)] = power

    def _fresh(self, upper: Fraction | None) -> Quotient:
        self.box.append((Fraction(0), upper))
        return self.algebra.variables[len(self.box) - 1]

    def _power(self, size: Quotient, known: list[tuple[Quotient, Quotient]]) -> Quotient:
        """size^m for some m > 0. `known` has other bases with their m-th powers, from 0 and 1 on."""
        for base, power in known:
            if size == base:
                return power
        for base, power in known[
            2:
        ]:  # Of a growing and a shrinking power, their product tells most.
            if {self.sign_of(size - 1), self.sign_of(base - 1)} == {1, -1}:
                known.append((size, self._ranked(size * base, known) / power))
                return known[-1][1]
        return self._ranked(size, known)

    def _ranked(self, size: Quotient, known: list[tuple[Quotient, Quotient]]) -> Quotient:
        """The m-th power lies among the `known` ones as size does among their bases."""
        below, above = known[0], None
        for other in known[1:]:
            side = self.sign_of(size - other[0])
            if side == 0:
                return other[1]
            if side == 1 and self.sign_of(other[0] - below[0]) == 1:
                below = other
            elif side == -1 and (not above or self.sign_of(above[0] - other[0]) == 1):
                above = other
        more = (above[1] - below[1]) * self._fresh(Fraction(1)) if above else self._fresh(None)
        known.append((size, below[1] + more))
        return below[1] + more

    def at(self, value: Quotient) -> Quotient:
        """A value in this case, where it is shown to be defined."""
        if (known := self._rewritten.get(value)) is None:
            top, bottom = self._substituted(value.top), self._substituted(value.bottom)
            if not self.sign(bottom.top):
                raise Unsettled(Quotient(value.bottom), "whether a formula is defined")
            known = self._rewritten[value] = top / bottom
        return known

    def _substituted(self, polynomial: fmpq_mpoly) -> Quotient:
        if polynomial.is_constant():
            return Quotient(polynomial)
        values = [self._values.get(k, each) for k, each in enumerate(self.algebra.variables)]
        if all(value.bottom.is_one() for value in self._values.values()):
            return Quotient(polynomial.compose(*(value.top for value in values)))
        top, bottom, degrees = polynomial * 0, polynomial**0, polynomial.degrees()
        for powers, coefficient in polynomial.terms():
            term = self.algebra.ring.constant(coefficient)
            for value, power, degree in zip(values, powers, degrees, strict=True):
                term *= value.top**power * value.bottom ** (degree - power) if degree else 1
            top += term
        for value, degree in zip(values, degrees, strict=True):
            bottom *= value.bottom**degree
        return Quotient(top, bottom)

    def cleared(self, inequality: Inequality) -> Inequality:
        """An inequality in this case, between polynomials."""
        constant, slope = self.at(inequality.constant), self.at(inequality.slope)
        sign = self.sign(constant.bottom * slope.bottom)
        if not sign:
            raise Unsettled(Quotient(inequality.constant.bottom), "whether a formula is defined")
        return Inequality(
            constant.top * slope.bottom * sign,
            slope.top * constant.bottom * sign,
            inequality.strict,
        )

    def sign(self, polynomial: fmpq_mpoly) -> int | None:
        """The sign that a polynomial keeps on the box, if it can be proved."""
        self.algebra.work += len(polynomial)
        if self.algebra.work > MAX_WORK:
            raise LimitError("the proof is too long; give a count or a symbol a value")
        box: Sequence[Range] = self.box + [(None, None)] * (
            self.algebra.ring.nvars() - len(self.box)
        )
        return polynomial_sign(polynomial, box, self._signs)

    def sign_of(self, value: Quotient) -> int | None:
        """The same for a quotient."""
        top, bottom = self.sign(value.top), self.sign(value.bottom)
        return None if top is None or not bottom else top * bottom

    def nonzero(self, value: Quotient, role: str) -> int:
        """The sign of a value of the algebra, which has to be 1 or -1 throughout."""
        sign = self.sign_of(self.at(value))
        if not sign:
            raise Unsettled(value, role)
        return sign
