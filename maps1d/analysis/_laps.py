"""Cut a map into laps: intervals on which it is smooth and monotone."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from maps1d.analysis._hull import bounded
from maps1d.analysis._pieces import Piece, pieces
from maps1d.analysis._words import TURNING, alphabet
from maps1d.analysis._zeros import Zero, value_at, zeros
from maps1d.core._calculus import derivative
from maps1d.core._errors import NotApplicableError
from maps1d.core._evidence import Evidence
from maps1d.core._formula import Formula
from maps1d.core._map import Map
from maps1d.core._numbers import Real, order, to_fmpq

_SAMPLES = 4096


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
        if f._is_black_box:
            self.laps, self.evidence = _sampled_laps(f), Evidence.NUMERICAL
        else:
            for piece in bounded(f, pieces(f)):
                self._add(f, piece)
        self.letters = alphabet(len(self.laps))

    def _add(self, f: Map, piece: Piece) -> None:
        index, (lower, upper, _, _) = len(self.pieces), piece.span
        formula = piece.formula and f._bind(piece.formula)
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
    """The laps of a black box, from samples: jumps by bisection, turns by Brent's method."""
    from scipy.optimize import minimize_scalar

    lower, upper = f._bounds
    if not math.isfinite(upper - lower):
        raise NotApplicableError("this function could not be traced, so it needs a finite domain")
    xs = np.linspace(lower, upper, _SAMPLES + 1)
    rises = np.abs(np.diff(f(xs)))
    padded = np.pad(rises, 1, constant_values=np.inf)
    edges = [lower]
    for i in np.flatnonzero(rises > 4 * np.minimum(padded[:-2], padded[2:])):
        a, b = float(xs[i]), float(xs[i + 1])
        for _ in range(60):
            middle = (a + b) / 2
            a, b = (a, middle) if abs(f(middle) - f(a)) > abs(f(b) - f(middle)) else (middle, b)
        if abs(f(b) - f(a)) > rises[i] / 4:
            edges += [a, b]
    edges.append(upper)

    def at(x: Real) -> Real:
        value = f(float(x))
        return to_fmpq(value) if math.isfinite(value) else arb.nan()

    laps = []
    for piece, (a, b) in enumerate(zip(edges[::2], edges[1::2], strict=True)):
        if b - a < 1e-13 * (upper - lower):
            continue
        points = np.array([a, *xs[(xs > a) & (xs < b)], b])
        signs = np.nan_to_num(np.sign(np.diff(f(points))))
        moving = np.flatnonzero(signs)
        cuts = [a]
        for i, j in pairwise(moving):
            if signs[i] != signs[j]:
                best = minimize_scalar(
                    lambda x, sign=signs[j]: sign * f(float(x)),
                    bounds=(points[i], points[j + 1]),
                    options={"xatol": 1e-14},
                )
                cuts.append(float(best.x))
        for start, stop in pairwise([*cuts, b]):
            direction = int(np.nan_to_num(np.sign(f(stop) - f(start))))
            ends: list[fmpq] = [to_fmpq(start), to_fmpq(stop)]
            laps.append(Lap(ends[0], ends[1], direction, f._formula, at, piece))
    return laps
