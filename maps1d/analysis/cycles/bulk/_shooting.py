"""Newton's method for many periodic orbits at once. An orbit is a column. Nothing here is rigorous."""

import numpy as np

from maps1d.analysis.checks._given import Given
from maps1d.core._types import Floats
from maps1d.formulas._arithmetic import ARRAYS
from maps1d.formulas._calculus import derivative
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import name
from maps1d.formulas.intervals._tape import Tape, with_parameters


class Shooting:
    """Finds orbits to about 100 bits. Use it under `np.errstate(all="ignore")`."""

    def __init__(self, given: Given) -> None:
        formulas = [given.whole, derivative(given.whole, given.names[0])]
        self.step = evaluator(formulas, given.names, ARRAYS)
        self.miss = Tape([[given.whole - name("#after")]], ["#after", *given.names], balls=True)

    def orbits(self, period: int, a: Floats, b: Floats) -> Floats:
        """In floats, the orbit of the solution of f^n(x) = x in each box [a, b]. No parameter is free."""
        points, rows = np.empty((period, len(a))), np.arange(len(a))
        x, last = (a + b) / 2, np.full(len(a), np.nan)
        for _ in range(60):  # First move only the first point, within its bracket.
            y, product = x, np.ones(len(x))
            for _ in range(period):
                y, slope = self.step(y)
                product *= slope
            move = (x - y) / (product - 1)
            a, b = np.where(move > 0, x, a), np.where(move < 0, x, b)
            inside = (a <= x + move) & (x + move <= b)
            x = points[0, rows] = np.where(inside, x + move, (a + b) / 2)
            going = ~(inside & (np.abs(product - last) <= np.abs(product - 1) / 1024))
            going &= b - a > 4 * np.spacing(np.abs(x))
            rows, x, a, b, last = rows[going], x[going], a[going], b[going], product[going]
            if not len(rows):
                break
        for k in range(1, period):
            points[k] = self.step(points[k - 1])[0]
        for _ in range(2):
            images, slopes = self.step(points)
            points += _corrections(images - np.roll(points, -1, axis=0), slopes)
        return points

    def polished(self, high: Floats, low: Floats, parameters: Floats) -> tuple[Floats, Floats]:
        """One more step on all the points, each the sum of a float and a much smaller one."""
        balls = np.zeros((2, 3, *high.shape))
        balls[1, 0], balls[1, 1] = high, low
        balls[0, :2] = np.roll(balls[1, :2], -1, axis=1)
        misses = self.miss(with_parameters(balls, parameters))[0, 0]
        low = low + _corrections(misses, self.step(high, *parameters[:, 0])[1])
        total = high + low
        return total, low - (total - high)


def _corrections(misses: Floats, slopes: Floats) -> Floats:
    """Solve d[k + 1] = misses[k] + slopes[k] d[k] round each column, in the direction that is stable."""
    period, slopes = len(misses), np.broadcast_to(slopes, misses.shape)
    d, product = np.zeros((period + 1, misses.shape[1])), slopes.prod(axis=0)
    for k in range(period):
        d[0] = misses[k] + slopes[k] * d[0]
    d[0] = d[period] = d[0] / (1 - product)
    for k in range(period - 1, 0, -1):
        d[k] = (d[k + 1] - misses[k]) / slopes[k]
    if len(drawn := np.flatnonzero(np.abs(product) < 1)):
        for k in range(period - 1):
            d[k + 1, drawn] = misses[k, drawn] + slopes[k, drawn] * d[k, drawn]
    return d[:period]
