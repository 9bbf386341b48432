"""Quantities read off one long orbit: the Lyapunov exponent, and the period it settles to."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maps1d.analysis.orbits._careful import Course, careful_course, exact_course
from maps1d.analysis.orbits._fit_error import on_neighbours, widened
from maps1d.analysis.orbits._iteration import Iteration, Task
from maps1d.analysis.orbits._kernel_loops import DOUBTFUL, LOST
from maps1d.analysis.orbits._orbit import exact_start, float_start
from maps1d.analysis.orbits._recentre import recentred
from maps1d.analysis.partition._frame import frame, is_roomy
from maps1d.core._evidence import Estimate, Evidence, Status
from maps1d.core._numbers import to_float, whole
from maps1d.core._types import Floats
from maps1d.formulas._constants import as_number
from maps1d.formulas._formula import ZERO, Formula, name, number
from maps1d.formulas._inputs import Number
from maps1d.maps._map import Map, check_map

MAX_ITERATIONS = 10**11
MAX_DETECTED_PERIOD = 4096
_TOLERANCE = 1e-8
_AMONG = -0.029508497187473727
"""A typical start among the features of a recentred map."""


def lengths(steps: Any, transient: Any, name: str = "steps") -> tuple[int, int]:
    """Check the numbers of steps to use and to discard."""
    return whole(name, steps, 1, MAX_ITERATIONS), whole("transient", transient, 0, MAX_ITERATIONS)


def run_orbit(
    f: Map,
    task: Task,
    observed: Formula,
    start: Formula | None,
    out: Floats,
    *,
    transient: int,
    steps: int,
) -> tuple[Status, Course | None]:
    """Fill the one row of `out` from one orbit, and give its course if floats could not be trusted.

    A start that exact arithmetic shows to be periodic, or to escape, is not left to floats at all.
    """
    course = start and exact_course(f, start)
    if not course:
        x = float_start(f, None) if start is None else float(start)
        run = Iteration(f, task, observed, work=steps + transient)
        (mark,) = run({}, x, out, transient=transient, steps=steps, chosen=start is not None)
        if mark != DOUBTFUL:
            return Status.ESCAPED if mark == LOST else Status.OK, None
        if f._form.black_box:
            return Status.UNDECIDED, None
        course = careful_course(f, start or number(x), transient + steps)
    if course.status != Status.OK and len(course.points) <= transient + steps + 1:
        return course.status, course
    if task == "points":
        points = course.values(f, name(f.variable))[course.places(transient + 1, steps)]
        out[0] = np.resize(points, steps)
    else:
        values = course.values(f, observed, logarithm=task == "lyapunov")
        places = course.places(transient, min(steps, 2**22))
        distances = np.abs(course.values(f, name(f.variable) - as_number(frame(f).centre)))
        out[0] = batch_mean(values[places], None if course.period else distances[places])
        if task == "average":
            out[0, 0] = values[-course.period :].mean() if course.period else out[0, 0]
            out[0, 1] += 1 / steps
    return Status.OK, course


def batch_mean(values: Floats, distances: Floats | None = None) -> tuple[float, float]:
    """The mean, with the standard error of 16 batch means.

    Given each point's distance from some place, batches run between close returns to it. An orbit
    that dives deep and climbs back has log slopes that cancel, and a cut half way would count them.
    """
    cuts = np.unique(np.linspace(0, len(values), 17).astype(int))
    if distances is not None and len(values) >= 1024:
        marks, reach = np.linspace(0, len(values) * 31 // 32, 17).astype(int), len(values) // 32
        cuts = marks + [distances[k : k + reach].argmin() for k in marks]
    if not np.isfinite(values).all() or len(cuts) < 3:
        return float(values.mean()), math.inf if np.isfinite(values).all() else 0.0
    batches = [values[a:b].mean() for a, b in pairwise(cuts)]
    error = float(np.std(batches) / math.sqrt(len(batches) - 1)) + 1e-15
    return float(values[cuts[0] : cuts[-1]].mean()), error


def _placed(f: Map, x0: Number | None) -> tuple[Map, Formula | None, float]:
    """The map where floats resolve it, the exact start there, and the start to report."""
    moved, start = recentred(f), exact_start(f, x0)
    if start is None and moved.map is not f:
        lower, upper = moved.map._form.bounds
        u = (
            float_start(moved.map, None)
            if upper - lower < 4 or not lower < _AMONG < upper
            else _AMONG
        )
        return moved.map, number(u), float(moved.outwards(np.array(u)))
    return moved.map, start and moved.inwards(start), float_start(f, x0)


def _from_start(
    f: Map, x0: Number | None, run: Callable[[Map, Number | None], Estimate]
) -> Estimate:
    """The result from a start. If none is given and the usual one escapes, the domain may be what
    misled it, so one among the map's features is tried."""
    found = run(f, x0)
    if x0 is not None or found.status != Status.ESCAPED or not is_roomy(f):
        return found
    start, (lower, upper) = (
        to_float(frame(f).centre) + 2 * _AMONG * to_float(frame(f).width),
        f._form.bounds,
    )
    again = run(f, start) if lower < start < upper else found
    return found if again.status == Status.ESCAPED else again


def late_points(f: Map, x0: Number | None, transient: int, steps: int) -> tuple[Floats, Status]:
    """The points that follow a transient, and how the orbit ended."""
    moved, out = recentred(f), np.zeros((1, steps))
    g, start, _ = _placed(f, x0)
    status, _ = run_orbit(g, "points", ZERO, start, out, transient=transient, steps=steps)
    return moved.outwards(out[0]), status


def along_orbit(
    f: Map,
    task: Task,
    observed: Callable[[Map], Formula],
    x0: Number | None,
    steps: int,
    transient: int,
) -> Estimate:
    """Run a task that gives a value and an error."""
    steps, transient = lengths(steps, transient)

    def estimate(g: Map, x0: Number | None = x0) -> Estimate:
        (g, start, shown), out = _placed(g, x0), np.zeros((1, 2))
        status, _ = run_orbit(g, task, observed(g), start, out, transient=transient, steps=steps)
        value, error = out[0].tolist() if status == Status.OK else (math.nan, math.nan)
        status = Status.UNDECIDED if status == Status.OK and math.isnan(value) else status
        return Estimate(value, error, Evidence.NUMERICAL, status, shown)

    return widened(f, _from_start(f, x0, estimate), estimate, typical=True)


def map_lyapunov(f: Map, x0: Number | None, steps: int, transient: int) -> Estimate:
    """The mean of log|f'| along an orbit."""
    check_map(f)
    return along_orbit(f, "lyapunov", lambda g: g._form.slope, x0, steps, transient)


def periods_of(points: Floats, size: float | Floats, *, circle: bool = False) -> Floats:
    """The least period of each row, up to half its length, or 0. `size` is the map's scale.

    Points that are tiny beside that scale repeat if their steps shrink, and not if they grow.
    """
    half, sizes = points.shape[1] // 2, np.broadcast_to(size, len(points))[:, None]
    largest = np.abs(points).max(axis=1, keepdims=True)
    fine = _TOLERANCE * np.minimum(largest, sizes) + 2.0**-44 * largest
    tolerance = np.maximum(fine, 1e-3 * _TOLERANCE * sizes)

    def gaps(a: Floats, b: Floats, rows: slice | NDArray[np.intp]) -> Floats:
        gap = np.abs(a - b)
        return np.minimum(gap, np.abs(sizes[rows] - gap)) if circle else gap

    found = np.zeros(len(points))
    returns = gaps(points[:, -2 : -2 - half : -1], points[:, -1:], slice(None)) <= tolerance
    for period in np.flatnonzero(returns.any(axis=0)) + 1:
        rows = np.flatnonzero(returns[:, period - 1] & (found == 0))
        if not rows.size:
            continue
        last = gaps(points[rows, -period:], points[rows, -2 * period : -period], rows)
        turns = points[rows, ::-period][:, :10]
        steps = gaps(turns[:, :-1], turns[:, 1:], rows)
        slack = _TOLERANCE * np.abs(points[rows, -period:]).max(axis=1, keepdims=True)
        shrinks = (steps[:, :-1] <= 0.999999 * steps[:, 1:] + slack).all(axis=1)
        found[rows[(last <= tolerance[rows]).all(axis=1) & shrinks]] = period
    return found


def settled_period(
    f: Map, *, x0: Number | None = None, transient: int = 2000, max_period: int = 64
) -> Estimate:
    """The period to which an orbit has settled after `transient` steps, to one part in 10^8.

    The value is 0, with the status "undecided", if no period up to `max_period` is seen. Just
    before a flip the orbit converges slowly, and can show twice the true period or none. For a
    fitted map the status is "undecided" too if most maps within its error have another period.

    >>> settled_period(Map("3.83*x*(1 - x)", domain=(0, 1))).value
    3
    """
    check_map(f)
    steps, transient = lengths(
        2 * whole("max_period", max_period, 1, MAX_DETECTED_PERIOD), transient
    )

    def estimate(g: Map, x0: Number | None = x0) -> Estimate:
        (g, start, shown), out = _placed(g, x0), np.zeros((1, steps))
        status, course = run_orbit(g, "points", ZERO, start, out, transient=transient, steps=steps)
        if status != Status.OK:
            return Estimate(math.nan, math.nan, Evidence.NUMERICAL, status, shown)
        period = int(periods_of(out, to_float(frame(g).width), circle=bool(g._form.lift))[0])
        if (
            course and not course.period and not out.all()
        ):  # What underflows is not thereby at rest.
            period = 0
        return Estimate(
            period, 0, Evidence.NUMERICAL, Status.OK if period else Status.UNDECIDED, shown
        )

    own = _from_start(f, x0, estimate)
    others = on_neighbours(f, estimate) if own.status == Status.OK else []
    doubted = 2 * sum(other.value != own.value for other in others) > len(others)
    return replace(own, status=Status.UNDECIDED) if doubted else own
