"""From points that seem to repeat, to the cycle that they stand for and whether it attracts."""

import math
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from flint import arb, fmpq

from maps1d.analysis._results import Cycle
from maps1d.analysis.checks._cycle import Confirmed, Fate, confirm_cycle, fates
from maps1d.analysis.checks._given import Given, Unconfirmed
from maps1d.analysis.cycles._affine_search import AffineMap
from maps1d.analysis.cycles._certified_search import searched
from maps1d.analysis.cycles._sampled_search import numerical_cycle
from maps1d.analysis.partition._frame import frame, precision_for
from maps1d.analysis.partition._laps import Partition, partition_of
from maps1d.analysis.partition._pieces import pieces
from maps1d.core._numbers import to_fmpq
from maps1d.core._precision import working_precision
from maps1d.core._types import Real
from maps1d.maps._map import Map

_DRAWN_IN = {Fate.DRAWN_IN, Fate.DRAWN_IN_SLOWLY}


class Judged(NamedTuple):
    """A cycle with its points in full, and the fates of its sides."""

    cycle: Cycle
    points: list[Real]
    fates: set[Fate]

    @property
    def repels(self) -> bool:
        """Whether it is known to draw nothing in."""
        return self.fates.isdisjoint(_DRAWN_IN | {Fate.UNKNOWN}) and not self.cycle.continuum

    @property
    def may_be_one_of_many(self) -> bool:
        """Whether it is neutral, and may lie in a continuum of cycles whose extent is not known."""
        neutral = abs(abs(self.cycle.multiplier) - 1) < 1e-8
        return bool(neutral and Fate.UNKNOWN in self.fates and not self.cycle.continuum)

    @property
    def note(self) -> str:
        """Why it is not confirmed to attract a whole neighbourhood, if it is not."""
        if self.cycle.continuum:
            return "one of a continuum of neutral cycles"
        if self.fates <= _DRAWN_IN:
            return ""
        return (
            "not shown to attract" if Fate.UNKNOWN in self.fates else "attracts from one side only"
        )


class CycleFinder:
    """Looks for a map's cycles near given points, by the strongest method that the map allows."""

    def __init__(self, f: Map) -> None:
        self.map = f
        with precision_for(f):
            self.affine = None if f._form.black_box else AffineMap.of(f, pieces(f))

    @cached_property
    def partition(self) -> Partition:
        """The laps of a black box."""
        return partition_of(self.map)

    def near(self, points: list[Real], reach: tuple[Real, Real]) -> tuple[list[Judged], bool]:
        """The cycles with as many points as these, or half as many, whose least point is within
        `reach` of theirs; and whether that is all. Slow convergence can show twice the period."""
        found: list[Judged] = []
        complete = True
        for period in [len(points) // 2] * (len(points) % 2 == 0) + [len(points)]:
            if self.map._form.black_box:
                more, sure = self._sampled(float(min(points[:period])), period), False
            elif self.affine:
                more, sure = self._of_word(self.affine, points[:period]), True
            else:
                more, sure = self._enclosed(points, period, reach)
            found, complete = found + more, complete and sure
        return found, complete

    def _of_word(self, affine: AffineMap, points: list[Real]) -> list[Judged]:
        with precision_for(self.map):
            letters = (
                next((k for k, span in affine.spans.items() if span.holds(x)), "") for x in points
            )
            word = "".join(letters)
            # A continuum is shown by one of its cycles, which must not depend on the phase.
            word = min((word[k:] + word[:k] for k in range(len(word))), default="")
            cycle = affine.cycle(word, None, from_least=True) if len(word) == len(points) else ""
            if isinstance(cycle, str):
                return []
            confirmed = confirm_cycle(affine.given, to_fmpq(cycle.points[0]), cycle.period)
            return [Judged(cycle, confirmed.points, fates(self.map, affine.given, confirmed))]

    def _enclosed(
        self, points: list[Real], period: int, reach: tuple[Real, Real]
    ) -> tuple[list[Judged], bool]:
        f, found, complete = self.map, [], True
        with precision_for(f):
            nearby = [min(points)]
            if f._form.lift and max(points) > to_fmpq(f._form.bounds[1]) + reach[0] - reach[1]:
                nearby.append(fmpq(0))
            windows = [(x + reach[0], x + reach[1]) for x in nearby]
        for window in windows:
            search = searched(f, period, None, 2000, [window])
            with working_precision(search.precision):
                found += [
                    Judged(c, own.points, _fates(f, search.given, own)) for own, c in search.found
                ]
            complete = complete and not search.doubtful
        return found, complete

    def _sampled(self, x: float, period: int) -> list[Judged]:
        """The cycle that Newton's method finds from a point."""
        f, (lower, upper) = self.map, self.map._form.bounds
        for _ in range(6):
            y, slope = x, 1.0
            for _ in range(period):
                y, slope = f(y), slope * f.derivative(y)
            gap = math.remainder(y - x, upper) if f._form.lift else y - x
            x += gap / (1 - slope) if slope != 1 else 0
            x = x % upper if f._form.lift else x
        inside = lower - 1e-12 * (upper - lower) <= x <= upper + 1e-12 * (upper - lower)
        cycle = (
            numerical_cycle(f, self.partition, min(max(x, lower), upper), period)
            if inside
            else None
        )
        if cycle is None:
            return []
        size = abs(cycle.multiplier)
        fate = (
            Fate.DRAWN_IN
            if size < 1 - 1e-8
            else Fate.NOT_DRAWN_IN
            if size > 1 + 1e-8
            else Fate.UNKNOWN
        )
        return [Judged(cycle, [to_fmpq(point) for point in cycle.points], {fate})]


def _fates(f: Map, given: Given, cycle: Confirmed) -> set[Fate]:
    """The checker's verdict. Where it has none, points that all move away show that the cycle repels."""
    found = fates(f, given, cycle)
    if Fate.UNKNOWN not in found or found & _DRAWN_IN:
        return found
    x, moves = arb(cycle.points[0]).mid(), []
    for offset in (way * arb(frame(f).width) * math.exp(-k) for way in (-1, 1) for k in (10, 14)):
        with suppress(Unconfirmed):
            y = (x + offset).mid()
            for _ in range(2 * len(cycle.points)):
                y = given.step(y)[0]
            moves.append(abs(y - x) > abs(offset))
    return {Fate.NOT_DRAWN_IN} if moves and all(moves) else found
