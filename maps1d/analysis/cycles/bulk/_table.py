"""Many cycles of one period, held in arrays."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from maps1d.analysis._frames import Columns, cycle_columns
from maps1d.analysis._results import Cycle
from maps1d.core._evidence import Evidence
from maps1d.core._types import Flags, Floats

_BLOCK = 1024


@dataclass(frozen=True, eq=False)
class CycleTable(Sequence[Cycle]):
    """Cycles that touch no border, a row each in order, and a few `others` at their `places` in it.

    A row of `numbers` has the points, the multiplier, and two more. In floats those are the errors of
    the points and of the multiplier. In whole numbers they are their denominators.
    """

    numbers: NDArray[Any]
    words: NDArray[Any]
    others: tuple[Cycle, ...] = ()
    places: tuple[int, ...] = ()

    def joined(self, others: Sequence[Cycle]) -> "CycleTable":
        """A table of rows alone, with some more cycles, which are in order."""
        rows = (bisect_left(self, each.points[0], key=lambda c: c.points[0]) for each in others)
        return replace(self, others=tuple(others), places=tuple(map(sum, enumerate(rows))))

    def _cycles(self, start: int, stop: int) -> Iterator[Cycle]:
        exact = self.numbers.dtype != float
        rows = self.numbers[start:stop].tolist()
        for row, word in zip(rows, self.words[start:stop].astype(str).tolist(), strict=True):
            points, (slope, first, second) = row[:-3], row[-3:]
            if exact:
                shown, slope = tuple([Fraction(x, first) for x in points]), Fraction(slope, second)
                yield Cycle(shown, word, slope, abs(slope) < 1, Evidence.EXACT)
            else:
                yield Cycle(
                    tuple(points), word, slope, abs(slope) < 1, Evidence.CERTIFIED, first, second
                )

    @overload
    def __getitem__(self, index: int) -> Cycle: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Cycle]: ...
    def __getitem__(self, index: int | slice) -> Cycle | Sequence[Cycle]:
        if isinstance(index, slice):
            return tuple(self[k] for k in range(len(self))[index])
        place = range(len(self))[index]
        before = bisect_left(self.places, place)
        if self.places[before : before + 1] == (place,):
            return self.others[before]
        return next(self._cycles(place - before, place - before + 1))

    def __iter__(self) -> Iterator[Cycle]:
        start = 0
        for k, place in enumerate([*self.places, len(self)]):
            for first in range(start, place - k, _BLOCK):
                yield from self._cycles(first, min(first + _BLOCK, place - k))
            yield from self.others[k : k + 1]
            start = place - k

    def __len__(self) -> int:
        return len(self.numbers) + len(self.others)

    def columns(self) -> Columns:
        """What `cycle_columns` gives in floats, straight from the arrays."""
        numbers, size, exact = self.numbers, len(self.numbers), self.numbers.dtype != float
        if exact and size and max(numbers.max(), -numbers.min()) > 2**53:
            numbers = numbers.astype(object)  # Python's division of integers rounds only once.
        points, (slope, first, second) = numbers[:, :-3], numbers[:, -3:].T
        stable = abs(slope) < (abs(second) if exact else 1)
        if exact:
            points, slope, first = points / first[:, None], slope / second, np.zeros(size)
        own = {
            "word": self.words.astype(str),
            "points": points,
            "multiplier": slope,
            "stable": stable,
            "evidence": np.array(["exact" if exact else "certified"], object).repeat(size),
            "error": first,
            "multiplier_error": first if exact else second,
            "continuum": np.full(size, None),
        }
        before = [place - k for k, place in enumerate(self.places)]
        return {
            key: np.insert(own[key].astype(more.dtype, copy=False), before, more, axis=0)
            for key, more in cycle_columns(self.others, points.shape[1], False).items()
        }


def float_rows(high: Floats, multipliers: Floats, errors: Floats) -> Floats:
    """A row of numbers for each column of points that `OrbitCheck` has confirmed to within 2^-70."""
    largest = np.abs(high).max(axis=0)
    return np.vstack([high, multipliers, np.spacing(largest) + largest * 2.0**-70, errors]).T


def is_sharp(multipliers: Floats, errors: Floats) -> Flags:
    """Whether each multiplier is known to the last bit, and is clear of 1 in size."""
    size = np.abs(multipliers)
    sharp: Flags = (errors <= np.spacing(size) / 2 + size * 2.0**-56) & (abs(size - 1) > 2.0**-40)
    return sharp


def apart(high: Floats) -> tuple[Floats, Floats]:
    """Floats safely below and above the confirmed points that these stand for."""
    margin = np.abs(high) * 2.0**-50
    return high - margin, high + margin


def spelled(indices: NDArray[np.integer], letters: str) -> NDArray[Any]:
    """A word for each row of indices into the letters, in a byte a letter where that will do."""
    kind, code = ("S", np.uint8) if letters.isascii() else ("U", np.uint32)
    codes = np.array([ord(letter) for letter in letters], dtype=code)[indices]
    return np.ascontiguousarray(codes).view(f"{kind}{indices.shape[1]}")[:, 0]
