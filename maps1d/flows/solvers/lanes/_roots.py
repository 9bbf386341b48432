"""A kernel template: the series in one lane of a table, and their roots."""

import math

from maps1d.core._types import Floats

_TRIES = 1000


def value_at(table: Floats, row: int, degree: int, lane: int, s: float) -> float:
    """The sum of a series. At 0 it is the first term, whatever the others are."""
    total = 0.0
    for k in range(degree if s > 0 else 0, -1, -1):
        total = total * s + table[row + k, lane]
    return total


def _jet(table: Floats, row: int, degree: int, lane: int, s: float) -> tuple[float, float, float]:
    """The value and the slope at s, and a bound on the second derivative from 0 to s."""
    value = slope = size = first = second = 0.0
    for k in range(degree, -1, -1):
        term = table[row + k, lane]
        slope, value = slope * s + value, value * s + term
        second, first, size = second * s + first, first * s + size, size * s + abs(term)
    return value, slope, 2 * second


def first_root(
    table: Floats, row: int, degree: int, lane: int, side: float, a: float, b: float
) -> float:
    """Where a series first leaves its side between a and b. It is inf if nowhere, NaN if in doubt.

    A stretch is passed only if the bound on the curvature shows that it hides no pair of roots.
    """
    fa, da, _ = _jet(table, row, degree, lane, a)
    width, least = b - a, 1e-9 * b
    for _ in range(_TRIES):
        x = min(a + width, b)
        fx, dx, bend = _jet(table, row, degree, lane, x)
        width = x - a
        plain = abs(da) + abs(dx) > bend * width or width <= least
        if side * fx < 0 and plain:
            return _polished(table, row, degree, lane, side, a, x, a + width * fa / (fa - fx))
        if side * fx >= 0 and (plain or min(side * fa, side * fx) >= bend * width * width / 8):
            if x >= b:
                return math.inf
            a, fa, da, width = x, fx, dx, 2 * width
        else:
            width /= 2
    return math.nan


def _polished(
    table: Floats, row: int, degree: int, lane: int, side: float, a: float, b: float, s: float
) -> float:
    """Newton's method, kept within a bracket. The result errs to the far side."""
    for _ in range(64):
        value, slope, _ = _jet(table, row, degree, lane, s)
        change = value / slope if value else 0.0
        if abs(change) <= 1e-9 * s:
            s -= change
            break
        a, b = (s, b) if side * value > 0 else (a, s)
        s = s - change if a < s - change < b else (a + b) / 2
    return s * (1 + 2e-15)
