"""Confirm many cycles at once, in compiled balls of about 100 bits. Importing this loads numba."""

from typing import NamedTuple

import numpy as np

from maps1d.analysis.checks._given import Given
from maps1d.core._types import Flags, Floats
from maps1d.formulas._calculus import derivative
from maps1d.formulas._formula import name, substitute
from maps1d.formulas.intervals._tape import Tape, with_parameters

REACH = 2.0**-79
"""A confirmed point is within this share of its size of the one proposed."""
_SLACK = 1 + 2.0**-30
"""Covers the roundings in a bound that is made of sums, products and quotients of positive floats."""


class Closed(NamedTuple):
    """Which orbits close up, and their multipliers with bounds on the errors."""

    confirmed: Flags
    multipliers: Floats
    errors: Floats


class OrbitCheck:
    """The test of periodic orbits, on the map as given."""

    def __init__(self, given: Given) -> None:
        x, point, after = given.names[0], name("#point"), name("#after")
        miss = substitute(given.whole, {x: point}) - after
        formulas = [miss, derivative(given.whole, x), given.whole, *(m for m, _ in given.edges)]
        self._step = Tape([formulas], [point.data, after.data, *given.names], balls=True)
        self._times = Tape(
            [[point * after, point * after - 1]], [point.data, after.data], balls=True
        )

    def __call__(self, high: Floats, low: Floats, parameters: Floats) -> Closed:
        """Confirm that each column of points high + low has just one periodic orbit within `REACH`.

        On the ball X_k round each point x_k, the map must be smooth and inside its domain. Offsets d_k
        that close the orbit satisfy d_(k+1) = e_k + s_k d_k, for the miss e_k = f(x_k) - x_(k+1) and
        some slope s_k on X_k. If no product of such slopes is 1, and every solution d lies within the
        balls, then interval Newton's theorem applies.

        `parameters` has a ball for each free parameter and column, as `with_parameters` takes them.
        """
        period, radius = len(high), np.abs(high) * REACH
        balls = np.zeros((3, 3, *high.shape))
        balls[::2, 0], balls[::2, 1], balls[2, 2] = high, low, radius
        balls[1, :2] = np.roll(balls[0, :2], -1, axis=1)
        miss, slope, image, *margins = self._step(with_parameters(balls, parameters))
        multiplier = np.array([1.0, 0.0, 0.0])[:, None].repeat(high.shape[1], axis=1)
        for k in range(period):
            multiplier, gap = self._times(np.array([multiplier, slope[:, k]]))
        sound = (high + low == high) & np.isfinite(_most(image))
        for margin in margins:
            sound &= (margin[0] > 0) & (_least(margin) > 0)
        e, steepest, flattest = _most(miss), _most(slope), _least(slope)
        d = np.zeros((period + 1, high.shape[1]))
        for k in range(period):
            d[0] = e[k] + steepest[k] * d[0]
        d[0] = d[period] = d[0] / _least(gap)
        for k in range(period - 1):
            d[k + 1] = e[k] + steepest[k] * d[k]
        for k in range(period - 1, 0, -1):
            d[k] = np.fmin(d[k], (d[k + 1] + e[k]) / flattest[k])
        confirmed = (sound & (d[:period] * _SLACK < radius)).all(axis=0)
        return Closed(confirmed, multiplier[0], (np.abs(multiplier[1]) + multiplier[2]) * _SLACK)


def _most(ball: Floats) -> Floats:
    size: Floats = (np.abs(ball[0]) + ball[2]) * _SLACK
    return size


def _least(ball: Floats) -> Floats:
    size: Floats = np.maximum(np.abs(ball[0]) / _SLACK - ball[2], 0.0)
    return size


def is_least(high: Floats) -> Flags:
    """Whether each confirmed orbit is above its first point ever after, so that its period is least."""
    least: Flags = (high[1:] > high[0] + np.abs(high[0]) * 2.0**-50).all(axis=0)
    return least
