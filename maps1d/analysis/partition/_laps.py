"""Cut a map into laps: intervals on which it is smooth and monotone."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import arb

from maps1d.analysis.partition._hull import bounded
from maps1d.analysis.partition._pieces import Piece, pieces
from maps1d.analysis.partition._stretches import monotone_stretches
from maps1d.analysis.partition._words import TURNING, alphabet
from maps1d.analysis.partition._zeros import Zero, value_at, zeros
from maps1d.core._errors import NotApplicableError
from maps1d.core._evidence import Evidence
from maps1d.core._numbers import order, to_fmpq
from maps1d.core._types import Real
from maps1d.formulas._calculus import derivative
from maps1d.formulas._formula import Formula
from maps1d.maps._map import Map


class Lap(NamedTuple):
    """A lap. `at` evaluates its formula, at its ends too, exactly where it can."""

    lower: Real
    upper: Real
    direction: int
    formula: Formula
    at: Callable[[Real], Real]
    piece: int


class Partition:
    """A map's pieces and laps, on a bounded interval that holds its cycles.

    `flats` are the places in each piece where the slope may vanish. `evidence` is certified if the
    laps are proved monotone and cover the interval.
    """

    def __init__(self, f: Map) -> None:
        self.laps: list[Lap] = []
        self.pieces: list[Piece] = []
        self.flats: list[list[Zero]] = []
        self.evidence = Evidence.CERTIFIED
        if f._form.black_box:
            self.laps, self.evidence = _sampled_laps(f), Evidence.NUMERICAL
        else:
            for piece in bounded(f, pieces(f)):
                self._add(f, piece)
        self.letters = alphabet(len(self.laps))

    def _add(self, f: Map, piece: Piece) -> None:
        index, (lower, upper, _, _) = len(self.pieces), piece.span
        formula = piece.formula and f._form.bind(piece.formula)
        self.pieces.append(piece._replace(formula=formula))
        self.flats.append([])
        if formula is None:
            self.evidence = Evidence.NUMERICAL
            return
        slope = derivative(formula, f.variable)
        flats = self.flats[index] = zeros(slope, f.variable, lower, upper)
        if not all(flat.single for flat in flats):
            self.evidence = Evidence.NUMERICAL
        inner = [flat.at for flat in flats if lower < flat.at < upper]
        for a, b in pairwise([lower, *inner, upper]):
            direction = order(value_at(slope, f.variable, (arb(a) + b).mid() / 2), 0) or 0
            last = self.laps[-1] if self.laps else None
            if last and last.piece == index and last.direction == direction:
                self.laps[-1] = last._replace(upper=b)
            else:
                at = partial(value_at, formula, f.variable)
                self.laps.append(Lap(a, b, direction, formula, at, index))

    def letter(self, x: Real, piece: int | None = None) -> str:
        """The letter of a point's lap, or C if it cannot be told from a turning point."""
        near = [
            letter
            for letter, lap in zip(self.letters, self.laps, strict=True)
            if piece in (None, lap.piece) and not (x < lap.lower or x > lap.upper)
        ]
        return near[0] if len(near) == 1 else TURNING

    def require_finite(self, analysis: str) -> None:
        """Refuse a map of which more than slivers is unresolved."""
        size = float(self.laps[-1].upper - self.laps[0].lower) if self.laps else 0.0
        for piece in self.pieces:
            width = float(piece.span.upper) - float(piece.span.lower)
            if piece.formula is None and not width < 1e-12 * size:
                cause = "is unbounded; give it a domain" if math.isinf(width) else "has too many"
                raise NotApplicableError(
                    f"{analysis} needs finitely many laps, but this map {cause}"
                )

    def joins(self, index: int) -> bool:
        """Whether the map is continuous from one lap to the next, to within rounding."""
        left, right = self.laps[index], self.laps[index + 1]
        a, b = float(left.at(left.upper)), float(right.at(right.lower))
        return abs(a - b) <= 1e-9 * float(right.upper - left.lower)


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
