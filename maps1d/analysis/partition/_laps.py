"""Cut a map into laps: intervals on which it is smooth and monotone."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from maps1d.analysis.partition._cells import Span, beyond, inside
from maps1d.analysis.partition._hull import Side, hull
from maps1d.analysis.partition._pieces import Piece, pieces
from maps1d.analysis.partition._poles import beside, is_singular, pole_edge, range_beside
from maps1d.analysis.partition._stretches import monotone_stretches
from maps1d.analysis.partition._words import TURNING, alphabet
from maps1d.analysis.partition._zeros import Zero, zeros
from maps1d.core._errors import NotApplicableError
from maps1d.core._evidence import Evidence
from maps1d.core._numbers import is_finite, to_fmpq
from maps1d.core._precision import working_bits
from maps1d.core._types import Ball, Real
from maps1d.formulas._calculus import derivative
from maps1d.formulas._constants import compare, value_at
from maps1d.formulas._formula import JUMPS, Formula
from maps1d.maps._map import Map

_SLIVER = 44
"""What is left unresolved beside a singular end: this many halvings of its piece."""


class Lap(NamedTuple):
    """A lap. `at` evaluates its formula, at its ends too, exactly where it can."""

    lower: Real
    upper: Real
    direction: int
    formula: Formula
    at: Callable[[Real], Real]
    piece: int


class Partition:
    """A map's pieces and laps, on a bounded interval that holds its cycles, or those of a period.

    The formulas are at the map's parameters. Beside a pole, what is thrown out of the interval is
    left out; `poles` gives the pole for each end that was cut so. `flats` are the places in each
    piece where the slope may vanish. `reaches` encloses the values on some unresolved slivers.
    `evidence` is certified if the laps are proved monotone and nothing is unresolved.
    """

    def __init__(self, f: Map, period: int | None = None) -> None:
        self.map = f
        self.laps: list[Lap] = []
        self.pieces: list[Piece] = []
        self.flats: list[list[Zero]] = []
        self.reaches: dict[int, Ball] = {}
        self.poles: dict[fmpq, Real] = {}
        self.evidence = Evidence.CERTIFIED
        if f._form.black_box:
            self.laps, self.evidence = _sampled_laps(f), Evidence.NUMERICAL
            self.sides = Side(to_fmpq(f._form.bounds[0])), Side(to_fmpq(f._form.bounds[1]))
        else:
            found = [piece._replace(formula=piece.bound(f)) for piece in pieces(f)]
            self.sides = hull(f, found, period)
            for piece in self._bounded(found):
                self._add_trimmed(piece)
        self.letters = alphabet(len(self.laps))

    def _bounded(self, found: list[Piece]) -> list[Piece]:
        """The pieces, cut to the hull. A tail that may hold cycles is unresolved."""
        for index, side, key, way in zip(
            (0, -1), self.sides, ("lower", "upper"), (-1, 1), strict=True
        ):
            piece = found[index]
            if not is_finite(getattr(piece.span, key)) and piece.formula is not None:
                cut = piece.span._replace(**{key: side.end, f"includes_{key}": True})
                tail = Piece(None, beyond(side.end, way), ())
                parts = [piece._replace(span=cut), *[tail] * (not side.clear)][::way]
                found = [*parts, *found[1:]] if way < 0 else [*found[:-1], *parts]
        return found

    def _add_trimmed(self, piece: Piece) -> None:
        """Add a piece, less the surroundings of any end at which it has no value."""
        formula, variable, span = piece.formula, self.map.variable, piece.span
        size = max(abs(arb(side.end)).upper() for side in self.sides)
        slivers: dict[str, tuple[Piece, Ball]] = {}
        for key, (end, other) in (("lower", span[:2]), ("upper", span[1::-1])):
            if formula and end != other and is_singular(formula, variable, end):
                edge = pole_edge(formula, variable, end, other, size)
                if edge is None:
                    edge = beside(end, other, _SLIVER)
                    room = Span(*((end, edge) if key == "lower" else (edge, end)), False, False)
                    low, high = range_beside(formula, variable, end, edge)
                    if not (high < self.sides[0].end or low > self.sides[1].end):
                        slivers[key] = Piece(None, room, ()), low.union(high)
                self.poles[edge] = end
                span = span._replace(**{key: edge, f"includes_{key}": True})
        for part in (slivers.get("lower"), (piece._replace(span=span), None), slivers.get("upper")):
            if part:
                self._add(*part)

    def _add(self, piece: Piece, reach: Ball | None) -> None:
        index, (formula, span, _), variable = len(self.pieces), piece, self.map.variable
        self.pieces.append(piece)
        self.flats.append([])
        if formula is None:
            self.evidence = Evidence.NUMERICAL
            self.reaches |= {index: reach} if reach is not None and reach.is_finite() else {}
            return
        slope = derivative(formula, variable)
        flats = self.flats[index] = zeros(slope, variable, span.lower, span.upper)
        if not all(flat.single for flat in flats):
            self.evidence = Evidence.NUMERICAL
        inner = [flat.at for flat in flats if span.lower < flat.at < span.upper]
        for a, b in pairwise([span.lower, *inner, span.upper]):
            direction = compare(value_at(slope, variable, inside(Span(a, b, True, True))), fmpq(0))
            if direction is None and not span.is_point:
                self.evidence = Evidence.NUMERICAL
            last = self.laps[-1] if self.laps else None
            if last and last.piece == index and last.direction == (direction or 0):
                self.laps[-1] = last._replace(upper=b)
            else:
                at = partial(value_at, formula, variable)
                self.laps.append(Lap(a, b, direction or 0, formula, at, index))

    def letter(self, x: Real, piece: int | None = None) -> str:
        """The letter of a point's lap, or C if it cannot be told from a turning point."""
        near = [
            letter
            for letter, lap in zip(self.letters, self.laps, strict=True)
            if piece in (None, lap.piece) and not (x < lap.lower or x > lap.upper)
        ]
        return near[0] if len(near) == 1 else TURNING

    def piece_of(self, ball: arb) -> int | None:
        """The place of the only piece that a ball may meet, if there is one and it is resolved."""
        spans = enumerate(piece.span for piece in self.pieces)
        met = [k for k, span in spans if not (ball < span.lower or ball > span.upper)]
        return (
            met[0] if len(met) == 1 and ball.is_finite() and self.pieces[met[0]].formula else None
        )

    def require_finite(self, analysis: str) -> None:
        """Refuse a map of which more than slivers is unresolved."""
        size = float(self.laps[-1].upper - self.laps[0].lower) if self.laps else 0.0
        for formula, (lower, upper, _, _), _ in self.pieces:
            width = float(upper - lower) if is_finite(lower) and is_finite(upper) else math.inf
            if formula is None and not width < 1e-12 * size:
                cause = "is unbounded; give it a domain" if math.isinf(width) else "has too many"
                raise NotApplicableError(
                    f"{analysis} needs finitely many laps, but this map {cause}"
                )

    def jump(self, left: Lap, right: Lap) -> int | None:
        """The sign of the step in value from one lap to the next; None if that is not decided."""
        a, b = left.at(left.upper), right.at(right.lower)
        if self.map._form.black_box:
            return 0 if left.piece == right.piece else int(b > a) - int(b < a)
        if left.piece == right.piece or (sign := compare(b, a)) is not None:
            return 0 if left.piece == right.piece else sign
        # At a border that no formula gives, the two may meet because their own difference made it.
        gaps = left.formula - right.formula, right.formula - left.formula
        margins = {self.map._form.bind(guard.margin) for guard in self.pieces[left.piece].guards}
        meet = not margins.isdisjoint([*gaps, *(-gap for gap in gaps)])
        return 0 if meet or not self.map._form.formula.ops & JUMPS else None


def partition_of(f: Map, period: int | None = None) -> Partition:
    """The map's partition at the precision in force. Recent ones are kept, so do not change it."""
    if f._form.black_box and not f._form.landmarks:  # A Python function may have changed since.
        return Partition(f)
    bounded = math.isfinite(f._form.bounds[1] - f._form.bounds[0])
    return _kept(f, None if bounded else period, None if f._form.black_box else working_bits())


@lru_cache(maxsize=8)
def _kept(f: Map, period: int | None, bits: int | None) -> Partition:
    return Partition(f, period)


def _sampled_laps(f: Map) -> list[Lap]:
    """The laps of a map that is known only in floats."""

    def at(x: Real) -> Real:
        value = f(float(x))
        return to_fmpq(value) if math.isfinite(value) else arb.nan()

    return [
        Lap(to_fmpq(a), to_fmpq(b), int(np.sign(f(b) - f(a))), f._form.formula, at, piece)
        for piece, cuts in enumerate(monotone_stretches(f))
        for a, b in pairwise(cuts)
    ]
