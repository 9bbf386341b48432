"""Kneading sequences: the itineraries of the critical values."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise, repeat
from os.path import commonprefix
from typing import Any

from flint import arb, fmpq

from maps1d.analysis.orbits._fit_error import on_neighbours
from maps1d.analysis.partition._frame import precision_for
from maps1d.analysis.partition._laps import Partition, partition_of
from maps1d.analysis.partition._words import TURNING, short_word
from maps1d.core._evidence import Evidence, Status
from maps1d.core._numbers import is_finite, whole
from maps1d.core._types import Real
from maps1d.formulas._constants import compare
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

    For a table, only the letters on which all tables within its error agree are given.

    >>> kneading(Map("3.83*x*(1 - x)", domain=(0, 1)), length=9)
    Kneading(RLRRLRRLR, certified, ok)
    """
    check_map(f)
    length = whole("length", length, 1, 10_000)
    own = _kneading(f, length)
    for other in on_neighbours(f, partial(_kneading, length=length)):
        if other.sequences != own.sequences:
            pairs = zip(own, other, strict=True) if len(own) == len(other) else zip(own, repeat(""))
            own = replace(own, sequences=tuple(map(commonprefix, pairs)), status=Status.UNDECIDED)
    return own


def _kneading(f: Map, length: int) -> Kneading:
    for bits in (2, 8, 24):
        with precision_for(f, 128 + bits * length):
            partition = partition_of(f)
            partition.require_finite("kneading")
            walker = _Walker(f, partition)
            traced = [walker.itinerary(lap, side, length) for lap, side in walker.starts]
            points = tuple(float(walker.laps[lap][:2][side < 0]) for lap, side in walker.starts)
        statuses = {status for _, status in traced}
        if Status.UNDECIDED not in statuses:
            break
    status = next((s for s in (Status.UNDECIDED, Status.ESCAPED) if s in statuses), Status.OK)
    evidence = Evidence.NUMERICAL if None in walker.jumps.values() else partition.evidence
    return Kneading(tuple(word for word, _ in traced), points, evidence, status)


class _Walker:
    """Follows a point (side 0), or the points just below (-1) or above (1) it, through the laps."""

    def __init__(self, f: Map, partition: Partition) -> None:
        self.map, self.partition = f, partition
        whole = partition.poles.get
        self.laps = [
            lap._replace(
                lower=whole(lap.lower, lap.lower) if isinstance(lap.lower, fmpq) else lap.lower,
                upper=whole(lap.upper, lap.upper) if isinstance(lap.upper, fmpq) else lap.upper,
            )
            for lap in partition.laps
        ]
        wide = [i for i, lap in enumerate(self.laps) if compare(lap.lower, lap.upper) != 0]
        self.jumps = {(i, j): self._jump(i, j) for i, j in pairwise(wide)}
        self.turns = {
            (i, j)
            for (i, j), jump in self.jumps.items()
            if not jump and self.laps[i].direction != self.laps[j].direction
        }
        self.starts = [
            start
            for (i, j), jump in self.jumps.items()
            for start in ([(i, -1), (j, 1)] if jump else [(i, -1)] * ((i, j) in self.turns))
        ]

    def _jump(self, i: int, j: int) -> int | None:
        """Not 0 if the map breaks between two laps, whatever single points lie between them."""
        laps = self.partition.laps
        if not self.map._form.black_box and laps[i].upper < laps[j].lower:
            return 1
        points = [laps[k] for k in range(i + 1, j) if self._holds(k, laps[k].lower, 0)]
        steps = [self.partition.jump(a, b) for a, b in pairwise([laps[i], *points, laps[j]])]
        return next((step for step in steps if step), None if None in steps else 0)

    def _holds(self, index: int, x: Real, side: int) -> bool | None:
        lap = self.laps[index]
        if x < lap.lower or x > lap.upper:
            return False
        below, above = compare(lap.lower, x), compare(x, lap.upper)
        if 1 in (below, above) or (below == 0 and side < 0) or (above == 0 and side > 0):
            return False
        if None in (below, above):
            return None
        if side or below == above == -1 or self.map._form.black_box:
            return True
        return self.partition.pieces[lap.piece].span.holds(x)

    def itinerary(self, index: int, side: int, length: int) -> tuple[str, Status]:
        """The letters of the images of the points just inside one end of a lap."""
        letters: list[str] = []
        x = self.laps[index][:2][side < 0]
        if any(i == index and not self.laps[j].direction for i, j in self.turns) and side < 0:
            side = 0  # The edge of a plateau goes where the plateau goes.
        while len(letters) < length:
            lap = self.laps[index]
            large = isinstance(x, fmpq) and x.height_bits() > 4096 and not self.map._form.black_box
            x, side = lap.at(arb(x) if large else x), side * lap.direction
            if not is_finite(x):
                return "".join(letters), Status.UNDECIDED if letters else self._at_pole()
            found = self._lap_of(x, side)
            if found is Status.ESCAPED and side:  # The point may be in the domain, at its end.
                found, side = self._lap_of(x, 0), 0
            if isinstance(found, Status):
                return "".join(letters), found
            index = found
            turning = any(
                compare(x, self.laps[i].upper) == 0 for i, j in self.turns if index in (i, j)
            )
            letters.append(TURNING if turning else self.partition.letters[index])
        return "".join(letters), Status.OK

    def _at_pole(self) -> Status:
        """A limit is infinite, and so out of the domain, unless a sliver beside it is unresolved."""
        return Status.ESCAPED if self.partition.evidence == Evidence.CERTIFIED else Status.UNDECIDED

    def _lap_of(self, x: Real, side: int) -> int | Status:
        answers = [self._holds(i, x, side) for i in range(len(self.laps))]
        if True in answers or None in answers:
            return answers.index(True) if True in answers else Status.UNDECIDED
        for way, edge, end in zip((-1, 1), self.partition.sides, self.map._form.ends, strict=True):
            if end is None and compare(x, edge.end) in (0, way) and not edge.escapes:
                return (way > 0) * (len(self.laps) - 1) if edge.monotone else Status.UNDECIDED
        return Status.ESCAPED
