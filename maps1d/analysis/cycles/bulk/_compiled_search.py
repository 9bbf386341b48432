"""The bulk of a long search for cycles, in compiled interval arithmetic on all cores.

Boxes are split until f^n has at most one fixed point in each. Newton's method then finds its orbit,
first in floats and then in pairs of floats, and the checker confirms it. A box in which any of this fails
is left for the search in Arb. Importing this module loads numba.
"""

import math

import numpy as np
from flint import arb
from numpy.typing import NDArray

from maps1d.analysis.checks._given import Given
from maps1d.analysis.checks._many_cycles import OrbitCheck, is_least
from maps1d.analysis.cycles._solutions import BallPiece, in_balls
from maps1d.analysis.cycles.bulk import _box_loops
from maps1d.analysis.cycles.bulk._box_loops import HARD, ROOM, SINGLE, WIDE
from maps1d.analysis.cycles.bulk._shooting import Shooting
from maps1d.analysis.cycles.bulk._table import CycleTable, apart, float_rows, is_sharp, spelled
from maps1d.analysis.partition._frame import frame, precision_for
from maps1d.analysis.partition._laps import partition_of
from maps1d.analysis.partition._zeros import SPLIT
from maps1d.core._threads import Progress, in_chunks
from maps1d.core._types import Flags, Floats, Real
from maps1d.formulas._calculus import derivative
from maps1d.formulas._formula import Formula, name, substitute
from maps1d.formulas._jit import kernel
from maps1d.formulas.intervals import _lanes, _operations
from maps1d.formulas.intervals._source import enclose
from maps1d.formulas.intervals._tape import Tape
from maps1d.maps._map import Map

_HALVINGS = 56
"""The search in Arb needs boxes some way above the width at which it gives up."""
_POINTS = 2**16
"""How many points of orbits a thread works on at once."""
_NONE = np.empty((0, 3, 0))
"""No parameter is free."""


class CompiledSearch:
    """The search of one map and period. Every piece of the map must have a formula, and
    ends that floats can hold.
    """

    def __init__(self, f: Map, period: int) -> None:
        self.period, x = period, f.variable
        with precision_for(f):
            partition, given = partition_of(f, period), Given(f)
            marks = [_marks(in_balls(partition, i)) for i in range(len(partition.pieces))]
            groups = [_step(piece.formula, x) for piece in partition.pieces if piece.formula]
            self.tape = Tape(groups, ["#lo", "#hi", x, "#slope"])
            self.check = OrbitCheck(given)
            self.shooting = Shooting(given)
            width = (partition.pieces[-1].span.upper - partition.pieces[0].span.lower) / frame(
                f
            ).width
            self.spare = max(0, int(math.log2(float(width) or 1)))
            laps = [(enclose(lap.lower)[1], enclose(lap.upper)[0]) for lap in partition.laps]
        self.marks = np.array([mark for piece in marks for mark in piece])
        self.firsts = np.cumsum([0, *map(len, marks)], dtype=np.int64)
        self.laps, self.letters = np.array(laps).T, partition.letters

    def isolate(self, most: int) -> tuple[Floats, Floats]:
        """In order, the boxes that hold at most one solution; and the rest that may hold a cycle.

        The splitting stops if it comes to more than `most` boxes at once.
        """
        boxes = np.array([[self.marks[0, 0], self.marks[-1, 1]]])
        single, hard = [boxes[:0]], []
        for _ in range(_HALVINGS + self.spare):
            if not 0 < len(boxes) <= most:
                break
            verdicts = self._verdicts(boxes)
            a, b = boxes.T
            middle = a + (b - a) * SPLIT
            verdicts[(verdicts == WIDE) & ~((a < middle) & (middle < b))] = HARD
            single.append(boxes[verdicts == SINGLE])
            hard.append(boxes[verdicts == HARD])
            wide = verdicts == WIDE
            boxes = np.repeat(boxes[wide], 2, axis=0)
            boxes[::2, 1] = boxes[1::2, 0] = middle[wide]
        found = np.concatenate(single)
        return found[np.argsort(found[:, 0], kind="stable")], np.concatenate([*hard, boxes])

    def _verdicts(self, boxes: Floats) -> NDArray[np.uint8]:
        verdicts, tape = np.zeros(len(boxes), dtype=np.uint8), self.tape
        judge = kernel((_operations, _lanes, _box_loops), "", "judge")

        def work(start: int, stop: int) -> None:
            judge(
                *(boxes[start:stop], self.period, self.marks, self.firsts),
                *(tape.code, tape.starts, tape.results, tape.cells.copy()),
                *(np.empty(ROOM), verdicts[start:stop]),
            )

        chunk = _lanes.LANES * (1 + 8192 // (self.period * (len(tape.code) + 1)))
        in_chunks(work, len(boxes), chunk, threads=True, progress=Progress(0, "", False))
        return verdicts

    def solve(self, boxes: Floats) -> tuple[CycleTable, Floats]:
        """The confirmed cycles in boxes that hold at most one solution, and the boxes not settled."""
        n, size = self.period, len(boxes)
        numbers = np.empty((size, n + 3))
        words = np.empty(size, spelled(np.zeros((1, n), int), self.letters).dtype)
        kept, settled = np.zeros(size, bool), np.zeros(size, bool)

        def work(start: int, stop: int) -> None:
            rows = np.arange(start, stop)
            with np.errstate(all="ignore"):
                high = self.shooting.orbits(n, *boxes[start:stop].T)
                low = np.zeros_like(high)
                for _ in range(4):
                    high, low = self.shooting.polished(high, low, _NONE)
                    found, laps, good, spare = self._judged(high, low, *boxes[rows].T)
                    numbers[rows], words[rows] = found, spelled(laps.T, self.letters)
                    kept[rows], settled[rows] = good, good | spare
                    left = ~(good | spare)
                    if not left.any():
                        break
                    rows, high, low = rows[left], high[:, left], low[:, left]

        chunk = 1 + _POINTS // n
        with Progress(size, "cycles") as bar:
            in_chunks(work, size, chunk, threads=True, progress=bar)
        count = 0
        for start in range(0, size, chunk):  # Close the gaps in place, as the table may be huge.
            rows = numbers[start : start + chunk][kept[start : start + chunk]]
            numbers[count : count + len(rows)] = rows
            count += len(rows)
        return CycleTable(numbers[:count], words[kept]), boxes[~settled]

    def _judged(
        self, high: Floats, low: Floats, a: Floats, b: Floats
    ) -> tuple[Floats, NDArray[np.intp], Flags, Flags]:
        """The table's rows and each point's lap; which are cycles to keep, and which are none.

        A solution is none if its orbit goes lower, or comes back early to the box, where it is alone.
        """
        closes, multipliers, errors = self.check(high, low, _NONE)
        below, above = apart(high)
        early = [k for k in range(1, self.period) if self.period % k == 0]
        solves = closes & (a < below[0]) & (above[0] < b)
        spare = (above.min(axis=0) < below[0]) | ((a < below[early]) & (above[early] < b)).any(
            axis=0
        )
        laps = np.searchsorted(self.laps[0, 1:], high)
        lettered = ((self.laps[0][laps] < below) & (above < self.laps[1][laps])).all(axis=0)
        good = solves & is_least(high) & lettered & is_sharp(multipliers, errors)
        return float_rows(high, multipliers, errors), laps, good, solves & spare


def _step(formula: Formula, x: str) -> list[Formula]:
    ends = [substitute(formula, {x: name(end)}) for end in ("#lo", "#hi")]
    return [*ends, Formula("mul", (derivative(formula, x), name("#slope")))]


def _marks(piece: BallPiece) -> list[tuple[float, ...]]:
    """An interval round each end and each flat of a piece, with one that holds the values there."""

    def mark(at: Real) -> tuple[float, ...]:
        lo, hi = enclose(at)
        return lo, hi, *enclose(piece.f(arb(lo).union(arb(hi))))

    return [mark(at) for at in (piece.span.lower, *(x for x, _ in piece.flats), piece.span.upper)]
