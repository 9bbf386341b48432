"""The cycles of many words of a piecewise-affine map at once, in arrays of whole numbers."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice

import numpy as np
from flint import fmpq

from maps1d.analysis.checks._given import Unconfirmed
from maps1d.analysis.checks._rational_cycles import Whole, confirm_rational
from maps1d.analysis.cycles._affine_search import AffineMap
from maps1d.analysis.cycles.bulk._table import CycleTable, spelled
from maps1d.core._numbers import is_finite, to_float

_POINTS = 2**16
"""How many points are worked on at once."""


def tabulated(affine: AffineMap, words: Iterator[str], period: int) -> tuple[CycleTable, list[str]]:
    """The words' cycles that touch no border, and the words that must be solved one by one."""
    solver, parts, rest = _Solver(affine, period), [], []
    while batch := list(islice(words, 1 + _POINTS // period)):
        try:
            rows, letters, special = solver.solve(batch)
            parts.append((rows, spelled(letters, affine.letters)))
            rest += [batch[k] for k in special]
        except Unconfirmed:
            rest += batch
    if not parts:
        return CycleTable(np.empty((0, period + 3), np.int64), np.empty(0, "S1")), rest
    places = _ranks(*np.concatenate([rows[:, [0, -2]] for rows, _ in parts]).T)
    numbers, spelt = (np.empty((len(places), *x.shape[1:]), x.dtype) for x in parts[0])
    while parts:
        places, own = np.split(places, [len(places) - len(parts[-1][0])])
        numbers[own], spelt[own] = parts.pop()
    return CycleTable(numbers, spelt), rest


def _ranks(tops: Whole, bottoms: Whole) -> Whole:
    """The place of each fraction in order: by floats, and exactly among those too close for floats."""

    def exact(k: int) -> Fraction:
        return Fraction(int(tops[k]), int(bottoms[k]))

    long = tops.dtype == object
    keys = np.array([to_float(exact(k)) for k in range(len(tops))]) if long else tops / bottoms
    order = np.argsort(keys)
    keys = np.clip(keys[order], -1e300, 1e300)
    close = np.diff(keys) <= np.abs(keys[1:]) * 2.0**-48
    for start, stop in np.flatnonzero(np.diff(close, prepend=False, append=False)).reshape(-1, 2):
        order[start : stop + 1] = sorted(order[start : stop + 1], key=exact)
    return np.argsort(order)


def fits_in_64_bits(affine: AffineMap, period: int) -> bool:
    """Whether a table of these cycles can do without Python's integers, and so be compact."""
    return _Solver(affine, period).kind is np.int64


class _Solver:
    """Each branch is x -> (slope x + offset / unit) / scale, in whole numbers."""

    def __init__(self, affine: AffineMap, period: int) -> None:
        self.affine, self.period, maps = affine, period, affine.maps.values()
        self.scale = scale = math.lcm(*(int(each.slope.q) for each in maps))
        ends = [end for span in affine.spans.values() for end in span[:2] if is_finite(end)]
        self.unit = math.lcm(*(int(x.q) for x in [*ends, *(each.offset * scale for each in maps)]))
        slopes = [int(each.slope * scale) for each in maps]
        offsets = [int(each.offset * scale * self.unit) for each in maps]
        steepest = max(scale, *map(abs, slopes))
        size = max(1, *map(abs, offsets), *(abs(int(end * self.unit)) for end in ends))
        largest = 4 * period * size * steepest ** min(period + 1, 64) * self.unit
        self.kind = np.int64 if largest < 2**62 else object
        self.slopes, self.offsets = np.array([slopes, offsets], dtype=self.kind)

    def solve(self, words: list[str]) -> tuple[Whole, Whole, list[int]]:
        """The confirmed rows of a `CycleTable` and their letters; and which words are special."""
        n, affine, scale, unit = self.period, self.affine, self.scale, self.unit
        codes = np.array(words).view(np.uint32).reshape(-1, n)
        known = np.array([ord(letter) for letter in affine.letters])
        letters = np.argsort(known)[np.searchsorted(np.sort(known), codes)]
        slopes, offsets = self.slopes[letters], self.offsets[letters]
        product, total = slopes[:, 0], offsets[:, 0]
        for k in range(1, n):
            product, total = slopes[:, k] * product, slopes[:, k] * total + offsets[:, k] * scale**k
        gap = scale**n - product  # Each point of the solution is x / (unit q).
        x, q = np.empty_like(slopes), np.abs(gap)
        x[:, 0] = np.where(gap < 0, -total, total)
        for k in range(n - 1):
            x[:, k + 1] = (slopes[:, k] * x[:, k] + offsets[:, k] * q) // scale
        outside, touches = np.zeros((2, len(words)), bool)
        for side, sense in ((0, 1), (1, -1)):
            ends = [span[side] for span in affine.spans.values()]
            finite = np.array([is_finite(end) for end in ends])[letters]
            at = np.array([int(e * unit) if is_finite(e) else 0 for e in ends], dtype=self.kind)
            room = np.where(finite, sense * (x - at[letters] * q[:, None]), 1).min(axis=1)
            outside, touches = outside | (room < 0), touches | (room == 0)
        special = (gap == 0) | (touches & ~outside)
        plain = np.flatnonzero(~special & ~outside & (x[:, 1:] != x[:, :1]).all(axis=1))
        turned = plain[:, None], (x[plain].argmin(axis=1)[:, None] + np.arange(n)) % n
        last = [product[plain], q[plain] * unit, np.full(len(plain), scale**n, dtype=self.kind)]
        rows, letters = np.column_stack([x[turned], *last]), letters[turned]
        if len(rows):
            self._confirm(rows, letters)
        return rows, letters, np.flatnonzero(special).tolist()

    def _confirm(self, rows: Whole, letters: Whole) -> None:
        far = fmpq(int((np.abs(rows[:, : self.period]).max(axis=1) // rows[:, -2]).max()) + 1)
        used = np.flatnonzero(np.bincount(letters.ravel()))
        spans = [self.affine.spans[self.affine.letters[k]] for k in used]
        bounded = [
            (a if is_finite(a) else -far, b if is_finite(b) else far) for a, b, _, _ in spans
        ]
        confirm_rational(
            self.affine.given, bounded, self.scale, np.searchsorted(used, letters), rows
        )
