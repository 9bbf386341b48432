"""The results that several analyses share: windows, cycles and attractors."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

from flint import arb

from maps1d.analysis._display import cycle_html, cycles_html, windows_tex
from maps1d.analysis._frames import cycles_frame
from maps1d.analysis.partition._words import short_word
from maps1d.core._errors import InputError, UndecidedError, unknown
from maps1d.core._evidence import Estimate, Evidence
from maps1d.core._numbers import brief
from maps1d.core._precision import working_precision
from maps1d.core._types import Real
from maps1d.formulas._constants import compare, real_value
from maps1d.formulas._formula import Formula
from maps1d.formulas._inputs import Number, as_constant, is_sympy
from maps1d.formulas._parser import NAME

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Window:
    """An interval with open or closed ends. `value in window` tests a number against its ends.

    `error` bounds the error of each end unless the evidence is numerical. `assumptions` are the
    ranges of symbols and counts on which symbolic ends were proved. Such a window is never empty
    there unless its `note` says so. Where an end is included for only some of their values,
    `includes_lower` or `includes_upper` is that condition, in sympy.
    """

    lower: Any
    upper: Any
    includes_lower: bool
    includes_upper: bool
    evidence: Evidence = Evidence.EXACT
    error: Any = 0
    assumptions: tuple[str, ...] = ()
    note: str = ""

    @property
    def width(self) -> Any:
        """The distance between the ends."""
        if hasattr(self.upper, "context"):
            return self.upper.context.fsub(self.upper, self.lower, exact=True)
        return self.upper - self.lower

    def at(self, **values: Number) -> "Window | None":
        """The window at values of all its symbols and counts, or None if it is empty there."""
        from maps1d.formulas._ends import substituted

        numbers = {key: as_constant(value, key) for key, value in values.items()}
        parts = self.lower, self.upper, self.includes_lower, self.includes_upper
        names = {str(symbol) for part in parts for symbol in getattr(part, "free_symbols", ())}
        if missing := sorted(names - set(numbers)):
            raise InputError(f"the window depends on {missing[0]}; give it a value too")
        left = tuple(text for text in self.assumptions if not _is_met(text, numbers))
        names.update(name for text in self.assumptions for name in NAME.findall(text))
        if extra := sorted(set(numbers) - names):
            raise unknown("symbol", extra[0], sorted(names))
        lower, upper, first, last = (substituted(part, numbers) for part in parts)
        room = _order(upper, lower)
        if room < 0 or (room == 0 and not (first and last)):
            return None
        evidence = Evidence.EXACT if self.evidence == Evidence.PROVED else self.evidence
        return Window(lower, upper, first, last, evidence, self.error, left)

    def __contains__(self, value: Any) -> bool:
        if any(getattr(end, "free_symbols", None) for end in (self.lower, self.upper)):
            raise InputError("the window's ends hold symbols; give them values with its at method")
        below, above = _order(self.lower, value), _order(value, self.upper)
        return below < self.includes_lower and above < self.includes_upper

    def __str__(self) -> str:
        opening = "(" if is_sympy(self.includes_lower) or not self.includes_lower else "["
        closing = ")" if is_sympy(self.includes_upper) or not self.includes_upper else "]"
        text = f"{opening}{_shown(self.lower)}, {_shown(self.upper)}{closing}"
        for end, included in (("lower", self.includes_lower), ("upper", self.includes_upper)):
            text += f", with its {end} end if {included}" if is_sympy(included) else ""
        return text

    def __repr__(self) -> str:
        parts = [str(self), self.evidence, *self.assumptions, self.note]
        return f"Window({', '.join(filter(None, parts))})"

    def _repr_latex_(self) -> str:
        return windows_tex([self], self.evidence)


def _shown(end: Number) -> str:
    """An end as short text: a long algebraic number is shown as `~` and its leading digits."""
    text = brief(end)
    return (
        f"~{float(end):.12g}" if is_sympy(end) and not end.free_symbols and len(text) > 60 else text
    )


def _order(first: Number, second: Number) -> int:
    """The sign of first - second, for two ends or points of a window."""

    def exact(x: Number) -> Real:
        if x in (-math.inf, math.inf):
            return arb(float(x))
        if is_sympy(x):
            from maps1d.formulas._ends import RealRoot

            if isinstance(x, RealRoot):
                return x.ball()
        return real_value(as_constant(x, "a point of a window"))

    for bits in (128, 1024, 8192):
        with working_precision(bits):
            sign = compare(exact(first), exact(second))
        if sign is not None or (is_sympy(first) and first == second):
            return sign or 0
    raise UndecidedError("the value cannot be told from an end of the window")


def _is_met(assumption: str, values: Mapping[str, Formula]) -> bool:
    """Whether values are given for an assumption such as `0 < l < 1`. They must then satisfy it.

    Only that of a count has an equals sign.
    """
    words = assumption.split()
    for key in set(words) & set(values):
        terms = [values.get(word, word) for word in words[::2]]
        signs = {"<": (-1,), "<=": (-1, 0), "=": (0,), ">=": (0, 1)}
        steps = zip(terms, words[1::2], terms[1:], strict=False)
        if not all(_order(a, b) in signs[sign] for a, sign, b in steps):
            raise InputError(f"the window is proved for {assumption}; choose {key} in that range")
        if "=" in assumption and (values[key].op != "number" or values[key].data.denominator > 1):
            raise InputError(f"{key} is a count; give it a whole number")
        return True
    return False


@dataclass(frozen=True)
class WindowUnion(Sequence[Window]):
    """A window that falls into several intervals, in order. `value in union` tests a number."""

    parts: tuple[Window, ...]

    @property
    def evidence(self) -> Evidence:
        """The weakest of the parts'."""
        return max((part.evidence for part in self.parts), key=list(Evidence).index)

    @overload
    def __getitem__(self, index: int) -> Window: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Window]: ...
    def __getitem__(self, index: int | slice) -> Window | Sequence[Window]:
        return self.parts[index]

    def __len__(self) -> int:
        return len(self.parts)

    def __contains__(self, value: Any) -> bool:
        return any(value in part for part in self.parts)

    def __str__(self) -> str:
        return " or ".join(map(str, self.parts))

    def __repr__(self) -> str:
        return f"WindowUnion({', '.join([str(self), self.evidence, *self.parts[0].assumptions])})"

    def _repr_latex_(self) -> str:
        return windows_tex(self.parts, self.evidence)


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

    def _repr_html_(self) -> str:
        return cycle_html(self)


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

    def _repr_html_(self) -> str:
        return cycles_html(self)

    def to_pandas(self, *, exact: bool = False) -> "DataFrame":
        """A `pandas.DataFrame` with a row for each cycle. This needs the extra `maps1d[pandas]`.

        The points are the columns x0, x1 and so on. Numbers are floats, and that rounding is not
        counted in the errors; with `exact` they stay as they are. `attrs` says if it is `complete`.
        """
        return cycles_frame(self, exact)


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
