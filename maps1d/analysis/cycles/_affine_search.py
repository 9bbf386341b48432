"""All cycles of a piecewise-affine map with rational coefficients, exactly."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, TypeAlias

from flint import fmpq

from maps1d.analysis._results import Cycle
from maps1d.analysis.affine._composition import Affine, composed
from maps1d.analysis.affine._fields import Reals
from maps1d.analysis.affine._inequalities import Inequality, solve
from maps1d.analysis.checks._cycle import confirm_cycle, labelled
from maps1d.analysis.checks._given import Given
from maps1d.analysis.partition._cells import Span
from maps1d.analysis.partition._pieces import Piece
from maps1d.analysis.partition._words import alphabet, root_length
from maps1d.core._errors import LimitError
from maps1d.core._numbers import is_finite
from maps1d.formulas._calculus import affine_parts
from maps1d.formulas._constants import real_value
from maps1d.maps._map import Map

Interval: TypeAlias = tuple[Any, Any]

_MAX_CYCLE_BITS = 2**33
"""The most that the points of one cycle may hold together."""
_MOST_ROTATIONS = 26
"""Keeps the points of all the cycles in a budget to about a gigabyte."""


def check_growth(
    images: Callable[[Interval], Sequence[Interval]],
    period: int,
    budget: int,
    least_rate: float = 0,
    *,
    in_bulk: bool = False,
) -> int:
    """Count the itineraries of a period, and refuse it at once if they are more than the budget.

    For a search `in_bulk`, the rotations of an itinerary count as one. They are let through, and the
    count is 0, if their number grows by less than `least_rate` a step.
    """
    counts: Counter[Interval] = Counter({(-math.inf, math.inf): 1})
    work = 0
    for length in range(1, period + 1):
        following: Counter[Interval] = Counter()
        for interval, count in counts.items():
            for image in images(interval):
                following[image] += count
        last, counts = counts.total(), following
        work += len(counts)
        total, tiring = counts.total(), work > max(budget // 16, 10_000)
        if (total > budget or tiring) and total < least_rate * last:
            return 0
        if total > budget * (min(length, _MOST_ROTATIONS) if in_bulk else 1) or tiring:
            raise LimitError(
                f"period {period:,} is too large to enumerate: the budget of {budget:,} itineraries "
                f"runs out at period {length}; ask for a shorter period or a word, or raise budget"
            )
    return counts.total()


class AffineMap:
    """The branches of a piecewise-affine map as rationals, by letter."""

    def __init__(self, f: Map, maps: dict[str, Affine], spans: dict[str, Span]) -> None:
        self.map, self.given = f, Given(f)
        self.maps, self.spans, self.letters = maps, spans, "".join(maps)

    @classmethod
    def of(cls, f: Map, pieces: Sequence[Piece]) -> "AffineMap | None":
        """The map's branches, if they are affine with rational coefficients and borders."""
        maps, spans = {}, {}
        for letter, piece in zip(alphabet(len(pieces)), pieces, strict=True):
            formula, span = piece.bound(f), piece.span
            parts = formula and affine_parts(formula, f.variable)
            if not parts:
                return None
            maps[letter], spans[letter] = Affine(*map(real_value, parts)), span
            finite = [end for end in span[:2] if is_finite(end)]
            if not all(isinstance(value, fmpq) for value in [*maps[letter][:2], *finite]):
                return None
        return cls(f, maps, spans)

    def image(self, letter: str, interval: Interval) -> Interval | None:
        """The image of the part of a closed interval that is in the closure of a branch."""
        span, (slope, offset, _) = self.spans[letter], self.maps[letter]
        low, high = interval  # An infinite end is a float here, and a ball in the span.
        low = span.lower if isinstance(low, float) or low < span.lower else low
        high = span.upper if isinstance(high, float) or high > span.upper else high
        if low > high or (low == high and not span.holds(low)):
            return None
        if slope == 0:
            return offset, offset
        low, high = (low, high) if slope > 0 else (high, low)
        return (
            slope * low + offset if is_finite(low) else -math.inf,
            slope * high + offset if is_finite(high) else math.inf,
        )

    def words(self, period: int, budget: int, *, in_bulk: bool = False) -> Iterator[str]:
        """One rotation of every word that could be a cycle's.

        This is the necklace algorithm of Fredricksen, Kessler and Maiorana, which leaves a prefix
        as soon as no point follows it.
        """
        letters, line = self.letters, (-math.inf, math.inf)
        check_growth(
            lambda part: [i for k in letters if (i := self.image(k, part))],
            period,
            budget,
            in_bulk=in_bulk,
        )
        intervals: list[Interval] = [line]
        numbers: dict[Interval, int] = {}

        @cache
        def moves(state: int, least: str) -> list[tuple[str, int]]:
            """Each letter from `least` on that can follow, with the number of the image it leads to."""
            found = []
            for letter in letters[letters.index(least) :]:
                if image := self.image(letter, intervals[state]):
                    found.append((letter, numbers.setdefault(image, len(intervals))))
                    intervals.append(image)
            return found

        stack = [("", 1, 0)]
        while stack:
            prefix, root, state = stack.pop()
            length, least = len(prefix) + 1, prefix[-root] if prefix else letters[0]
            for letter, after in moves(state, least):
                grown = root if letter == least else length
                if length < period:
                    stack.append((prefix + letter, grown, after))
                elif period in (grown, 2 * grown):
                    yield prefix + letter

    def cycle(self, word: str, digits: int | None, *, from_least: bool = False) -> Cycle | str:
        """The cycle of a word, or the reason why there is none. The checker has the last word."""
        size = max(self.maps[letter].slope.height_bits() for letter in set(word))
        if 2 * size * len(word) ** 2 > _MAX_CYCLE_BITS:
            raise LimitError(f"a cycle of period {len(word):,} is too large to hold; use window")
        slope, offset, _ = composed(self.maps, word)
        root = root_length(word)
        mirror = composed(self.maps, word[:root]) if len(word) == 2 * root else None
        if root < len(word) and not (mirror and mirror.slope == -1):
            return "the word repeats a shorter one, and has no cycle of its own length"
        continuum, closed = None, []
        if slope != 1:
            x = offset / (1 - slope)
        elif offset != 0:
            return "the slopes multiply to 1 and the offset is not 0, so no point returns"
        else:
            ends = solve(self._first_points(word, mirror), Reals().sign)
            if ends is None:
                return "the slopes multiply to 1, but no point follows the word"
            low, high = (end and end.value for end in ends)
            closed = [end.value for end in ends if end and end.included]
            if low is None:
                x = fmpq(0) if high is None else high - 1
            else:
                x = low + 1 if high is None else (low + high) / 2
            continuum = Reals(digits).window(*ends) if low is None or low != high else None
        points: list[fmpq] = []
        for letter in word:
            if not self.spans[letter].holds(x):
                return f"point {len(points)} of the word's solution is outside branch {letter}"
            points.append(x)
            step = self.maps[letter]
            x = step.slope * x + step.offset
        first = points.index(min(points)) if from_least and not continuum else 0
        confirmed = confirm_cycle(self.given, points[first], len(word))
        for end in closed:
            confirm_cycle(self.given, end, len(word))
        word = word[first:] + word[:first]
        return labelled(
            self.map, self.given, confirmed, word, digits, rational=True, continuum=continuum
        )

    def _first_points(self, word: str, mirror: Affine | None) -> Iterator[Inequality]:
        """The conditions on a point for its orbit to follow the word."""
        if mirror:  # A reflection pairs the points above its midpoint with those below.
            yield Inequality(-mirror.offset, fmpq(2), True)
        point = Affine(fmpq(1), fmpq(0))
        for letter in word:
            span = self.spans[letter]
            if is_finite(span.lower):
                yield Inequality(point.offset - span.lower, point.slope, not span.includes_lower)
            if is_finite(span.upper):
                yield Inequality(span.upper - point.offset, -point.slope, not span.includes_upper)
            point = self.maps[letter].after(point)
