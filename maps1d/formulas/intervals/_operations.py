"""A kernel template: the algebraic operations and the switches, on intervals.

Each end is computed with one rounding, and then moved outwards by at least the gap between floats.
"""

import math
from typing import TypeAlias

import numpy as np

Interval: TypeAlias = tuple[float, float]

UNKNOWN = (math.nan, math.nan)
ULP = 2.0**-52
"""Bounds the relative error of one operation, in any rounding mode."""
TINY = 2.0**-480
"""Covers underflow. It is large enough to keep products clear of the slow subnormal floats."""


def outward(lo: float, hi: float) -> Interval:
    """An interval that holds the floats before `lo` and after `hi`."""
    lo, hi = lo - (abs(lo) * ULP + TINY), hi + (abs(hi) * ULP + TINY)
    # The test is short of infinity, since a directed rounding overflows to the largest float.
    return (lo, hi) if abs(lo) + abs(hi) < 1e308 else UNKNOWN


def is_known(x: Interval) -> bool:
    """Whether this is an enclosure."""
    return x[0] <= x[1]


def midpoint(x: Interval) -> float:
    """A float in the interval, near its middle."""
    return min(max(0.5 * x[0] + 0.5 * x[1], x[0]), x[1])


def magnitude(x: Interval) -> float:
    """The largest absolute value."""
    return max(-x[0], x[1])


def hull(x: Interval, y: Interval) -> Interval:
    """The least interval that holds both."""
    return (min(x[0], y[0]), max(x[1], y[1])) if is_known(x) and is_known(y) else UNKNOWN


def meet(x: Interval, y: Interval) -> Interval:
    """The common part of two enclosures of one value. `UNKNOWN` if either is, or they are disjoint."""
    return (max(x[0], y[0]), min(x[1], y[1])) if x[0] <= y[1] and y[0] <= x[1] else UNKNOWN


def i_neg(x: Interval) -> Interval:
    """-x."""
    return -x[1], -x[0]


def i_add(x: Interval, y: Interval) -> Interval:
    """x + y."""
    return outward(x[0] + y[0], x[1] + y[1])


def i_sub(x: Interval, y: Interval) -> Interval:
    """x - y."""
    return outward(x[0] - y[1], x[1] - y[0])


def i_mul(x: Interval, y: Interval) -> Interval:
    """x y."""
    a, b, c, d = x[0] * y[0], x[0] * y[1], x[1] * y[0], x[1] * y[1]
    return outward(min(min(a, b), min(c, d)), max(max(a, b), max(c, d)))


def i_scale(x: Interval, factor: float) -> Interval:
    """x times a finite float, in half the work of `i_mul`."""
    a, b = x[0] * factor, x[1] * factor
    return outward(min(a, b), max(a, b))


def i_div(x: Interval, y: Interval) -> Interval:
    """x / y."""
    if not (y[0] > 0.0 or y[1] < 0.0):
        return UNKNOWN
    a, b, c, d = x[0] / y[0], x[0] / y[1], x[1] / y[0], x[1] / y[1]
    return outward(min(min(a, b), min(c, d)), max(max(a, b), max(c, d)))


def i_abs(x: Interval) -> Interval:
    """|x|."""
    return (0.0, magnitude(x)) if x[0] < 0.0 < x[1] else x if x[0] >= 0.0 else i_neg(x)


def not_negative(x: Interval) -> Interval:
    """An enclosure of a value that is known not to be negative, without its negative part."""
    return (0.0, x[1]) if x[0] < 0.0 else x


def i_square(x: Interval) -> Interval:
    """x^2."""
    lo, hi = i_abs(x)
    return not_negative(outward(lo * lo, hi * hi))


def i_sqrt(x: Interval) -> Interval:
    """The square root."""
    return not_negative(outward(math.sqrt(x[0]), math.sqrt(x[1]))) if x[0] >= 0.0 else UNKNOWN


def i_power(x: Interval, n: int) -> Interval:
    """x^n, for a whole number n."""
    if n < 0:
        x, n = i_div((1.0, 1.0), x), -n
    if not is_known(x):
        return UNKNOWN
    lo, hi = x if n % 2 else i_abs(x)  # The power increases from one to the other.
    low, high, a, b, left = (1.0, 1.0), (1.0, 1.0), (lo, lo), (hi, hi), n
    while left:
        if left % 2:
            low, high = i_mul(low, a), i_mul(high, b)
        a, b, left = i_square(a), i_square(b), left // 2
    return hull(low, high) if n % 2 else not_negative(hull(low, high))


def i_floor(x: Interval) -> Interval:
    """The floor."""
    return float(np.floor(x[0])), float(np.floor(x[1]))


def i_mod(x: Interval, y: Interval) -> Interval:
    """x - y floor(x / y)."""
    return meet(i_sub(x, i_mul(y, i_floor(i_div(x, y)))), hull(y, (0.0, 0.0)))


def i_min(x: Interval, y: Interval) -> Interval:
    """The lesser."""
    return (min(x[0], y[0]), min(x[1], y[1])) if is_known(x) and is_known(y) else UNKNOWN


def i_max(x: Interval, y: Interval) -> Interval:
    """The greater."""
    return i_neg(i_min(i_neg(x), i_neg(y)))


def i_iflt(u: Interval, v: Interval, a: Interval, b: Interval) -> Interval:
    """a where u < v, else b. A case that is never taken may be `UNKNOWN`."""
    if not (is_known(u) and is_known(v)):
        return UNKNOWN
    return a if u[1] < v[0] else b if u[0] >= v[1] else hull(a, b)


def i_ifle(u: Interval, v: Interval, a: Interval, b: Interval) -> Interval:
    """a where u <= v, else b."""
    return i_iflt(v, u, b, a)
