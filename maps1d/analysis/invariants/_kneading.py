"""Kneading sequences: the itineraries of the critical values."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from flint import arb, fmpq

from maps1d.analysis.partition._laps import Partition
from maps1d.analysis.partition._words import TURNING, short_word
from maps1d.core._evidence import Evidence, Status
from maps1d.core._numbers import order, whole
from maps1d.core._precision import working_precision
from maps1d.core._types import Real
from maps1d.maps._map import Map, check_map


@dataclass(frozen=True)
class Kneading(Sequence[str]):
    """One itinerary for each turning point, and two for each jump: of its left and right limits.

    `points` gives the turning point or jump of each. A C marks a turning point that is hit exactly.
    An itinerary is short if the orbit escaped or a letter could not be decided; see `status`.
    """

    sequences: tuple[str, ...]
    points: tuple[float, ...]
    evidence: Evidence
    status: Status

    def __getitem__(self, index: Any) -> Any:
        return self.sequences[index]

    def __iter__(self) -> Iterator[str]:
        return iter(self.sequences)

    def __len__(self) -> int:
        return len(self.sequences)

    def __repr__(self) -> str:
        return f"Kneading({', '.join([*map(short_word, self), self.evidence, self.status])})"


def kneading(f: Map, *, length: int = 40) -> Kneading:
    """The first `length` letters of the itinerary of each critical value, each letter proved.

    >>> kneading(Map("3.83*x*(1 - x)", domain=(0, 1)), length=9)
    Kneading(RLRRLRRLR, certified, ok)
    """
    check_map(f)
    length = whole("length", length, 1, 10_000)
    for bits in (2, 8, 24):
        with working_precision(128 + bits * length):
            partition = Partition(f)
            partition.require_finite("kneading")
            laps, starts = partition.laps, []
            for i in range(len(laps) - 1):
                if not partition.joins(i):
                    starts += [(i, -1), (i + 1, 1)]
                elif laps[i].direction != laps[i + 1].direction:
                    starts.append((i, -1))
            traced = [_itinerary(f, partition, lap, side, length) for lap, side in starts]
        statuses = {status for _, status in traced}
        if Status.UNDECIDED not in statuses:
            break
    points = tuple(float(laps[lap].upper if side < 0 else laps[lap].lower) for lap, side in starts)
    status = next((s for s in (Status.UNDECIDED, Status.ESCAPED) if s in statuses), Status.OK)
    return Kneading(tuple(word for word, _ in traced), points, partition.evidence, status)


def _itinerary(
    f: Map, partition: Partition, index: int, side: int, length: int
) -> tuple[str, Status]:
    """Follow the point just below (side -1) or above (1) an end of a lap."""
    laps = partition.laps
    letters: list[str] = []
    x: Real = laps[index].upper if side < 0 else laps[index].lower
    for _ in range(length):
        small = f._form.black_box or (isinstance(x, fmpq) and x.height_bits() < 4096)
        x, side = laps[index].at(x if small else arb(x)), side * laps[index].direction or side
        near = [i for i, lap in enumerate(laps) if not (x < lap.lower or x > lap.upper)]
        if not near:
            return "".join(letters), Status.ESCAPED
        if len(near) > 1 and order(x, laps[near[0]].upper) != 0:
            return "".join(letters), Status.UNDECIDED
        index = near[0] if side < 0 else near[-1]
        turns = len(near) > 1 and laps[near[0]].direction != laps[near[-1]].direction
        letters.append(TURNING if turns and partition.joins(near[0]) else partition.letters[index])
    return "".join(letters), Status.OK
