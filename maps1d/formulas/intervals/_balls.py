"""A kernel template: balls of about 100 bits, whose middle is the sum of two floats.

A ball `(high, low, radius)` holds the numbers within `radius` of high + low, and `high` is the float
nearest that sum. One with a part that is not finite holds nothing. Unlike intervals, balls need
rounding to nearest (see `rounds_to_nearest`), and a switch that they do not decide is undefined. So a
finite result proves that a formula is smooth on its arguments. `_series` builds the other functions.
"""

import math
from typing import TypeAlias

import numpy as np

from maps1d.formulas.intervals._operations import TINY, ULP

Ball: TypeAlias = tuple[float, float, float]

NOTHING = (math.nan, math.nan, math.nan)
_MORE, _LESS = 1.0 + 16 * ULP, 1.0 - 16 * ULP
"""They cover the roundings in a radius, and the low parts that it leaves out."""


def rounds_to_nearest(half_gap: float = ULP / 2) -> bool:
    """Whether this thread's floats round as balls need."""
    return 1.0 + half_gap == 1.0 and 1.0 + 1.5 * half_gap > 1.0


def _sum(a: float, b: float) -> tuple[float, float]:
    """a + b exactly (Knuth)."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


def _product(a: float, b: float) -> tuple[float, float]:
    """a b exactly, but for underflow (Dekker 1971)."""
    product, c, d = a * b, 134217729.0 * a, 134217729.0 * b
    c, d = c - (c - a), d - (d - b)
    return product, ((c * d - product) + c * (b - d) + (a - c) * d) + (a - c) * (b - d)


def _ball(a: float, b: float, radius: float) -> Ball:
    high, low = _sum(a, b)
    return high, low, radius * _MORE + TINY + 0.0 * low  # An overflow leaves NaN in the radius too.


def _most(x: Ball) -> float:
    return (abs(x[0]) + x[2]) * _MORE


def _least(x: Ball) -> float:
    return (abs(x[0]) * _LESS - x[2]) * _LESS


def b_neg(x: Ball) -> Ball:
    """-x."""
    return -x[0], -x[1], x[2]


def b_add(x: Ball, y: Ball) -> Ball:
    """x + y."""
    high, error = _sum(x[0], y[0])
    lows = x[1] + y[1]
    return _ball(high, error + lows, x[2] + y[2] + ULP / 2 * (abs(lows) + abs(error + lows)))


def b_sub(x: Ball, y: Ball) -> Ball:
    """x - y."""
    return b_add(x, b_neg(y))


def b_mul(x: Ball, y: Ball) -> Ball:
    """x y. Four roundings and the product of the low parts come to 2 ULP^2 of the result."""
    high, error = _product(x[0], y[0])
    radius = abs(x[0]) * y[2] + (abs(y[0]) + y[2]) * x[2] + 2 * ULP * ULP * abs(high)
    return _ball(high, error + (x[0] * y[1] + x[1] * y[0]), radius)


def b_div(x: Ball, y: Ball) -> Ball:
    """x / y = q + (x - q y) / y, where q is a float and the rest is small."""
    if not _least(y) > 0.0:
        return NOTHING
    first = x[0] / y[0]
    rest = b_sub(x, b_mul((first, 0.0, 0.0), y))
    second = rest[0] / y[0]
    spread = rest[2] + ULP * abs(rest[0]) + abs(second) * (abs(y[1]) + y[2])
    return _ball(first, second, spread / _least(y))


def b_sqrt(x: Ball) -> Ball:
    """sqrt x = s + (x - s^2) / (s + sqrt x), where sqrt x is within |x - s^2| / s of the float s."""
    if not (x[0] > 0.0 and _least(x) > 0.0):
        return NOTHING
    s = (math.sqrt(x[0]), 0.0, 0.0)
    rest = b_sub(x, b_mul(s, s))
    return b_add(s, b_div(rest, (2.0 * s[0], 0.0, _most(rest) / s[0])))


def b_choose(test: Ball, negative: Ball, positive: Ball) -> Ball:
    """One of two balls, by the sign of a test."""
    return (negative if test[0] < 0.0 else positive) if _least(test) > 0.0 else NOTHING


def b_nearest(x: Ball) -> Ball:
    """Some whole number near x, exactly."""
    return float(np.rint(x[0])), 0.0, 0.0


def b_exponent(x: Ball) -> Ball:
    """Some whole number near log2 |x|, exactly."""
    return math.frexp(x[0] * 0.7071)[1] + 0.0, 0.0, 0.0


def b_two_to(k: Ball) -> Ball:
    """2^k, for a number from `b_nearest` or `b_exponent`."""
    return (math.ldexp(1.0, int(k[0])), 0.0, 0.0) if abs(k[0]) < 1000.0 else NOTHING


def b_remainder(x: Ball) -> Ball:
    """What a series leaves out: 0, give or take 2^-108, provided that |x| < 1."""
    return (0.0, 0.0, 2.0**-108) if _most(x) < 1.0 else NOTHING
