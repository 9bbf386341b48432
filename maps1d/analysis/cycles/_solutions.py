"""From the solutions that a search isolates to cycles: settle ties exactly, and ask the checker."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from flint import arb, fmpq

from maps1d.analysis._results import Cycle, Cycles
from maps1d.analysis.checks._cycle import Confirmed, confirm_cycle, labelled
from maps1d.analysis.checks._given import Given, Unconfirmed
from maps1d.analysis.cycles._neutral import keeps_to_a_lap, only_solution
from maps1d.analysis.partition._cells import Span
from maps1d.analysis.partition._laps import Partition
from maps1d.analysis.partition._zeros import merged
from maps1d.core._numbers import (
    bits_for,
    is_accurate,
    simplest_in,
)
from maps1d.core._precision import working_bits
from maps1d.core._types import Real
from maps1d.formulas._arithmetic import BALLS
from maps1d.formulas._calculus import derivative
from maps1d.formulas._constants import compare, exact_form, value_at
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import Formula

_BallFunction: TypeAlias = Callable[[arb], arb]


class BallPiece(NamedTuple):
    """A piece with its ends rounded outwards, and its formula and two derivatives on balls."""

    lower: arb
    upper: arb
    f: _BallFunction
    slope: _BallFunction
    flats: list[tuple[arb, arb]]
    """Where the slope may vanish, with the values there."""
    number: int
    span: Span
    formula: Formula | None
    bend: _BallFunction


Route: TypeAlias = tuple[BallPiece, ...]


def in_balls(partition: Partition, index: int) -> BallPiece:
    """One of a partition's pieces, ready for the search."""
    formula, span, _ = partition.pieces[index]
    functions: list[_BallFunction] = [lambda _: arb.nan()] * 3
    if formula is not None:
        slope = derivative(formula, partition.map.variable)
        orders = formula, slope, derivative(slope, partition.map.variable)
        functions = [evaluator(each, [partition.map.variable], BALLS) for each in orders]
    f, slopes, bend = functions
    flats = [(arb(flat.at), f(arb(flat.at))) for flat in partition.flats[index]]
    lower, upper = arb(span.lower), arb(span.upper)
    lower, upper = (
        (lower.lower() if lower.is_finite() else lower),
        (upper.upper() if upper.is_finite() else upper),
    )
    return BallPiece(lower, upper, f, slopes, flats, index, span, formula, bend)


class Solutions:
    """What one search has found, at the precision in force.

    `found` has each cycle as confirmed and as labelled. `imprecise` asks for more precision.
    """

    def __init__(
        self,
        partition: Partition,
        pieces: list[BallPiece],
        period: int,
        digits: int | None,
        narrow: arb,
    ) -> None:
        self.map, self.partition, self.pieces = partition.map, partition, pieces
        self.period, self.digits, self.bits, self.narrow = period, digits, bits_for(digits), narrow
        self.variable, self.given, self.precision = (
            self.map.variable,
            Given(self.map),
            working_bits(),
        )
        self.found: list[tuple[Confirmed, Cycle]] = []
        self.doubtful: list[tuple[arb, arb]] = []
        self.imprecise = False

    def finish(self) -> None:
        """Look for exact cycles in what is left undecided, and put all in order."""
        self.doubtful = merged(self.doubtful)
        for a, b in self.doubtful[:100]:
            self.rescue(a, b)
        if len(self.doubtful) <= 100:
            self.doubtful = [(a, b) for a, b in self.doubtful if not self.is_exhausted(a, b)]
        self.found.sort(key=lambda pair: arb(pair[0].points[0]).mid())

    def accept(self, root: arb, a: arb, b: arb, route: Route, *, may_flip: bool) -> None:
        """Keep the one solution in [a, b] if it is the least point of a true cycle of this period."""
        points: list[Real] = [root]
        for piece in route[:-1]:
            x = piece.f(points[-1])
            if x < root:
                return
            k = len(points)
            if (
                not x > root
                and self.period % k == 0
                and a < x < b
                and route[k:] + route[:k] == route
            ):
                return  # It solves the same equation in the same box: the period is k.
            points.append(x)
        inside = [piece.span.holds(x) for piece, x in zip(route, points, strict=True)]
        if False in inside:
            return
        clear = None not in inside and all(x > root for x in points[1:])
        if not clear or may_flip or any(x.contains(0) for x in points):  # Exact points settle ties.
            for k, x in enumerate(points):
                for guess in self.guesses(x, route[k]):
                    exact = self.exact_orbit(guess, route[k:] + route[:k])
                    if exact and a < exact[-k] < b:
                        return self.accept_exact(exact[-k:] + exact[:-k], route)
        if not clear or not self.keep(root, route):
            self.imprecise |= clear or not all(x.rad() < self.narrow for x in points)
            self.doubtful.append((root.lower(), root.upper()))
        return None

    def accept_end(self, a: arb, b: arb, route: Route) -> bool:
        """Whether the one solution in [a, b] is an end of its piece, past which there may be no map."""
        for end in route[0].span[:2]:
            if a < end < b and (exact := self.exact_orbit(end, route)):
                self.accept_exact(exact, route)
                return True
        return False

    def guesses(self, ball: arb, piece: BallPiece) -> list[Real]:
        """The exact points that a ball may stand for: a border, or a simple rational."""
        ends = [end for end in piece.span[:2] if exact_form(end) and ball.overlaps(arb(end))]
        simple = simplest_in(ball)
        return ends if simple is None or simple in ends else [*ends, simple]

    def exact_orbit(self, start: Real, route: Route) -> list[Real] | None:
        """The orbit of an exact point, if it closes up exactly along the route."""
        points = [start]
        for piece in route:
            x = points[-1]
            large = isinstance(x, fmpq) and x.height_bits() > 4096 + working_bits()
            if large or piece.formula is None or not exact_form(x):
                return None
            points.append(value_at(piece.formula, self.variable, x))
        return points[:-1] if compare(points[-1], start) == 0 else None

    def accept_exact(self, points: list[Real], route: Route) -> None:
        """Keep a route's exact solution if it is on the route, and starts from its least point."""
        inside = [piece.span.holds(x) for piece, x in zip(route, points, strict=True)]
        above = [compare(x, points[0]) for x in points[1:]]
        if False in inside or 0 in above or -1 in above:
            return
        if None in inside or None in above or not self.keep(points[0], route):
            self.doubtful.append((arb(points[0]).lower(), arb(points[0]).upper()))

    def keep(self, start: Real, route: Route) -> bool:
        """Put a solution to the checker, and say whether it passed."""
        try:
            cycle = confirm_cycle(self.given, start, self.period)
        except Unconfirmed:
            return False
        tiny, pairs = (
            self.narrow * arb(2) ** -self.bits,
            list(zip(route, cycle.points, strict=True)),
        )
        sharp = all(is_accurate(x, self.bits) or abs(x) < tiny for x in map(arb, cycle.points))
        slope = arb(cycle.multiplier)
        if not sharp or not (is_accurate(slope, self.bits) or abs(slope) < arb(2) ** -self.bits):
            self.imprecise |= slope.is_finite()
        word = "".join(self.partition.letter(x, piece.number) for piece, x in pairs)
        self.found.append((cycle, labelled(self.map, self.given, cycle, word, self.digits)))
        return True

    def rescue(self, a: arb, b: arb) -> None:
        """Report an exact cycle in an undecided region, such as one with multiplier 1."""
        if not (a.is_finite() and b.is_finite()):
            return
        met = [piece for piece in self.pieces if not (b < piece.lower or a > piece.upper)]
        for start in [x for piece in met[:3] for x in self.guesses(a.union(b), piece)]:
            route, x = [], start
            for _ in range(self.period):
                piece = next((piece for piece in self.pieces if piece.span.holds(x)), None)
                if (
                    not piece
                    or not piece.formula
                    or not exact_form(x)
                    or (isinstance(x, fmpq) and x.height_bits() > 4096)
                ):
                    break
                route.append(piece)
                x = value_at(piece.formula, self.variable, x)
            known = any(not compare(cycle.points[0], start) for cycle, _ in self.found)
            exact = (
                len(route) == self.period and not known and self.exact_orbit(start, tuple(route))
            )
            if exact:
                self.accept_exact(exact, tuple(route))

    def is_exhausted(self, a: arb, b: arb) -> bool:
        """Whether an undecided region is proved to start no cycle that has not been found."""
        if not (a.is_finite() and b.is_finite()):
            return False
        if keeps_to_a_lap(self.partition, a, b, self.period):
            return True
        points = only_solution(self.partition, a.union(b), self.period)
        if points is None:
            return False
        shorter_or_lower = any(compare(x, points[0]) in (-1, 0) for x in points[1:])
        firsts = (cycle.points[0] for cycle, _ in self.found)
        return shorter_or_lower or any(compare(x, points[0]) == 0 for x in firsts)

    def result(self) -> Cycles:
        """What was found, in order, and what was not decided."""
        undecided = tuple(
            (math.nextafter(float(a), -math.inf), math.nextafter(float(b), math.inf))
            for a, b in self.doubtful
        )
        note = ""
        if any(math.isinf(b - a) for a, b in undecided):
            note = "cycles far from the origin could not be ruled out; give the map a domain"
        elif undecided:
            note = "undecided at a multiplier of 1, a singularity, or branches too many to follow"
        return Cycles(tuple(cycle for _, cycle in self.found), self.period, undecided, note)
