"""The results that several analyses share: windows, cycles and attractors."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, overload

from flint import arb

from maps1d.analysis.partition._words import short_word
from maps1d.core._errors import UndecidedError
from maps1d.core._evidence import Estimate, Evidence
from maps1d.core._numbers import brief
from maps1d.core._precision import working_precision
from maps1d.core._types import Real
from maps1d.formulas._constants import compare, real_value
from maps1d.formulas._inputs import as_constant


@dataclass(frozen=True)
class Window:
    """An interval with open or closed ends. `value in window` tests a number against its ends.

    `error` bounds the error of each end unless the evidence is numerical. `assumptions` are the
    ranges of symbols on which symbolic ends were proved.
    """

    lower: Any
    upper: Any
    includes_lower: bool
    includes_upper: bool
    evidence: Evidence = Evidence.EXACT
    error: Any = 0
    assumptions: tuple[str, ...] = ()

    @property
    def width(self) -> Any:
        """The distance between the ends."""
        if hasattr(self.upper, "context"):
            return self.upper.context.fsub(self.upper, self.lower, exact=True)
        return self.upper - self.lower

    def __contains__(self, value: Any) -> bool:
        def exact(x: Any) -> Real:
            infinite = x in (-math.inf, math.inf)
            return arb(float(x)) if infinite else real_value(as_constant(x, "a point of a window"))

        with working_precision(128):
            lower, x, upper = exact(self.lower), exact(value), exact(self.upper)
            below, above = compare(lower, x), compare(x, upper)
        if below is None or above is None:
            raise UndecidedError("the value cannot be told from an end of the window")
        return below < self.includes_lower and above < self.includes_upper

    def __str__(self) -> str:
        opening, closing = "[" if self.includes_lower else "(", "]" if self.includes_upper else ")"
        return f"{opening}{brief(self.lower)}, {brief(self.upper)}{closing}"

    def __repr__(self) -> str:
        return f"Window({', '.join([str(self), self.evidence, *self.assumptions])})"


@dataclass(frozen=True)
class Cycle:
    """A periodic orbit, in the order visited, from its least point unless a word was asked for.

    Unless the evidence is numerical, each true point is within `error` of the one given, and the
    true multiplier within `multiplier_error`. `stable` says whether the multiplier is below 1 in
    size, and is None where that could not be decided. On a border the multiplier is that of the
    owning branch, and `stable` is judged from both sides: it is True if one side is drawn in
    geometrically and the other is too, or meets a jump. It is None if every side meets a jump.

    Where the slopes along a word multiply to 1, a whole interval of first points can be periodic.
    That interval is `continuum`, and `points` is one of its orbits.
    """

    points: tuple[Any, ...]
    word: str
    multiplier: Any
    stable: bool | None
    evidence: Evidence
    error: Any = 0
    multiplier_error: Any = 0
    continuum: Window | None = None

    @property
    def period(self) -> int:
        """The least period."""
        return len(self.points)

    def __repr__(self) -> str:
        points = ", ".join(map(brief, self.points[:4])) + (", ..." if self.period > 4 else "")
        parts = [short_word(self.word), f"points=({points})"]
        parts += [f"multiplier={brief(self.multiplier)}"]
        parts += [f"continuum={self.continuum}"] if self.continuum else []
        return f"Cycle({', '.join([*parts, f'stable={self.stable}', self.evidence])})"


@dataclass(frozen=True)
class Cycles(Sequence[Cycle]):
    """The cycles of one period, ordered by their least points.

    The least point of any cycle that is missing lies in one of the intervals in `undecided`.
    `note` says why the search is incomplete, or why a word has no cycle.

    A long list is held in arrays, and each `Cycle` is made as it is asked for. Reading `found` makes
    a tuple of them all, which takes five times the memory.
    """

    found: Sequence[Cycle]
    period: int
    undecided: tuple[tuple[float, float], ...] = ()
    note: str = ""

    @property
    def complete(self) -> bool:
        """Whether it is proved that no cycle is missing."""
        return not self.undecided

    @property
    def _rows(self) -> Sequence[Cycle]:
        """The cycles as they are held."""
        rows: Sequence[Cycle] = vars(self)["found"]
        return rows

    @overload
    def __getitem__(self, index: int) -> Cycle: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Cycle]: ...
    def __getitem__(self, index: int | slice) -> Cycle | Sequence[Cycle]:
        return self._rows[index]

    def __iter__(self) -> Iterator[Cycle]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        state = "complete" if self.complete else f"{len(self.undecided)} undecided region(s)"
        lines = [f"Cycles({len(self)} of period {self.period}, {state})"]
        lines += [f"  {cycle!r}" for cycle in self[:8]] + ["  ..."] * (len(self) > 8)
        return "\n".join([*lines, f"  {self.note}"] if self.note else lines)


def _hold(cycles: Cycles, found: Sequence[Cycle]) -> Sequence[Cycle]:
    vars(cycles)["found"] = found
    return found


# The field may be given as arrays, and is held so until it is read. It always reads as a tuple.
Cycles.found = property(lambda self: _hold(self, tuple(self._rows)), _hold)  # type: ignore


@dataclass(frozen=True)
class Attractor:
    """What the orbits of `starts` settle to: a "cycle", "chaotic" or "aperiodic" motion.

    Aperiodic is whatever shows neither a cycle nor a positive exponent: quasi-periodic motion, a very
    long cycle, or a limit that the map does not keep. `bounds` are the least and greatest points.
    `bands` are the intervals that chaos fills; on a circle, the last may run past the end.

    `note` says what is in doubt. A cycle has one unless it is confirmed to attract all the points
    near it in the domain.
    """

    kind: str
    starts: tuple[float, ...]
    bounds: tuple[float, float]
    lyapunov: Estimate
    cycle: Cycle | None = None
    bands: tuple[tuple[float, float], ...] = ()
    note: str = ""

    @property
    def evidence(self) -> Evidence:
        """That of the cycle; numerical if there is none, or if there is a note."""
        return self.cycle.evidence if self.cycle and not self.note else Evidence.NUMERICAL

    def __repr__(self) -> str:
        what = f"period {self.cycle.period}" if self.cycle else self.kind
        what += f" with {len(self.bands)} bands" * (len(self.bands) > 1)
        where = "in [{:.6g}, {:.6g}], from {:.6g}".format(*self.bounds, self.starts[0])
        parts = [f"{what} {where}", f"exponent {self.lyapunov.value:.3g}", self.evidence, self.note]
        return f"Attractor({', '.join(filter(None, parts))})"
