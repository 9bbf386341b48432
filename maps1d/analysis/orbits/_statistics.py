"""Quantities read off one long orbit: the Lyapunov exponent, and the period it settles to."""

import math
from typing import Any

import numpy as np

from maps1d.analysis.orbits._iteration import Iteration, Task
from maps1d.analysis.orbits._orbit import float_orbit, float_start, warn_of_collapse
from maps1d.core._evidence import Estimate, Evidence, Status
from maps1d.core._numbers import whole
from maps1d.formulas._formula import Formula
from maps1d.formulas._inputs import Number
from maps1d.maps._map import Map, check_map

MAX_ITERATIONS = 10**11
MAX_DETECTED_PERIOD = 4096
_TOLERANCE = 1e-8


def lengths(steps: Any, transient: Any, name: str = "steps") -> tuple[int, int]:
    """Check the numbers of steps to use and to discard."""
    return whole(name, steps, 1, MAX_ITERATIONS), whole("transient", transient, 0, MAX_ITERATIONS)


def along_orbit(
    f: Map, task: Task, observed: Formula, x0: Number | None, steps: int, transient: int
) -> Estimate:
    """Run a task that gives a value and an error."""
    steps, transient = lengths(steps, transient)
    start, out = float_start(f, x0), np.zeros((1, 2))
    run = Iteration(f, task, observed, work=steps + transient)
    if run({}, start, out, transient=transient, steps=steps)[0]:
        return Estimate(math.nan, math.nan, Evidence.NUMERICAL, Status.ESCAPED, start)
    value, error = out[0].tolist()
    status = Status.UNDECIDED if math.isnan(value) else Status.OK
    return Estimate(value, error, Evidence.NUMERICAL, status, start)


def map_lyapunov(f: Map, x0: Number | None, steps: int, transient: int) -> Estimate:
    """The mean of log|f'| along an orbit."""
    check_map(f)
    result = along_orbit(f, "lyapunov", f._form.slope, x0, steps, transient)
    if result.value > 0:
        warn_of_collapse(f, float_orbit(f, result.start, min(int(steps + transient), 200)).points)
    return result


def periods_of(points: Any, circle: Any = None) -> Any:
    """The least period of each row, up to half its length, or 0. `circle` is the circumference."""
    half = points.shape[1] // 2
    tolerance = _TOLERANCE * np.maximum(np.abs(points).max(axis=1, keepdims=True), 1e-3)

    def close(a: Any, b: Any, rows: Any) -> Any:
        gap = np.abs(a - b)
        if circle is not None:
            gap = np.minimum(gap, np.abs(np.broadcast_to(circle, len(points))[rows, None] - gap))
        return gap <= tolerance[rows]

    found = np.zeros(len(points))
    returns = close(points[:, -2 : -2 - half : -1], points[:, -1:], slice(None))
    for period in np.flatnonzero(returns.any(axis=0)) + 1:
        rows = np.flatnonzero(returns[:, period - 1] & (found == 0))
        repeats = close(points[rows, -period:], points[rows, -2 * period : -period], rows)
        found[rows[repeats.all(axis=1)]] = period
    return found


def settled_period(
    f: Map, *, x0: Number | None = None, transient: int = 2000, max_period: int = 64
) -> Estimate:
    """The period to which an orbit has settled after `transient` steps, to one part in 10^8.

    The value is 0, with the status "undecided", if no period up to `max_period` is seen. Just
    before a flip the orbit converges slowly, and can show twice the true period or none.

    >>> settled_period(Map("3.83*x*(1 - x)", domain=(0, 1))).value
    3
    """
    check_map(f)
    steps, transient = lengths(
        2 * whole("max_period", max_period, 1, MAX_DETECTED_PERIOD), transient
    )
    start, out = float_start(f, x0), np.zeros((1, steps))
    if Iteration(f, "points", work=steps + transient)(
        {}, start, out, transient=transient, steps=steps
    )[0]:
        return Estimate(math.nan, math.nan, Evidence.NUMERICAL, Status.ESCAPED, start)
    period = int(periods_of(out, f._form.bounds[1] if f._form.lift else None)[0])
    return Estimate(period, 0, Evidence.NUMERICAL, Status.OK if period else Status.UNDECIDED, start)
