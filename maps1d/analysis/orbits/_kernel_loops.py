"""A kernel template: loops that iterate one map at many parameter values.

Each task has two forms. `*_lanes` advances LANES values side by side without branching, so that the
compiler uses SIMD; a lane that meets anything unusual turns to NaN. `*_one` then redoes that value
with care, and says whether its orbit stayed in the domain.

The work array `w` holds rows of LANES floats. Generated code fills in the placeholders.
"""

import math
from typing import Any

import numpy as np

LANES = 64
X, LOWER, UPPER, FIRST_INPUT_ROW = 4 * LANES, 5 * LANES, 6 * LANES, 4
"""The rows that are loaded from the inputs: the point, the domain, then the coefficients."""
_A, _B, _C, _D = 0, LANES, 2 * LANES, 3 * LANES
_BATCHES = 16
_PEEL = 8
_LOG_2 = math.log(2)

lane_step: Any = None
"""(x, w, lane) -> the image of x, and the quantity observed at x."""
step: Any = None
"""The same, valid for every x."""
lanes: Any = None
one: Any = None
SLACK: Any = None


def drive(inputs: Any, w: Any, transient: int, steps: int, span: Any, out: Any, lost: Any) -> None:
    """Run the task for each column of `inputs`, writing rows of `out` and flags in `lost`."""
    rows, count = inputs.shape
    for first in range(0, count, LANES):
        used = min(LANES, count - first)
        for row in range(rows):
            for j in range(LANES):
                w[(FIRST_INPUT_ROW + row) * LANES + j] = inputs[row, first + min(j, used - 1)]
        together = used >= 4 and lanes is not None
        if together:
            for _ in range(transient):
                advance(w)
            lanes(w, steps, span, out, first, used)
        for j in range(used):
            if together and not math.isnan(w[X + j]):
                continue
            x = kept(inputs[0, first + j], w, j)
            for _ in range(transient):
                x = kept(step(x, w, j)[0], w, j)
                if math.isnan(x):
                    break
            if math.isnan(x) or not one(x, w, j, steps, span, out, first + j):
                lost[first + j] = True


def inside(x: float, w: Any, j: int) -> float:
    """x, or NaN if it is outside the domain."""
    return x if (x >= w[LOWER + j]) & (x <= w[UPPER + j]) else np.nan


def kept(x: float, w: Any, j: int) -> float:
    """As `inside`, but a point that only rounding has put outside goes back to the end."""
    lower, upper = w[LOWER + j], w[UPPER + j]
    if lower <= x <= upper:
        return x
    end: float = lower if x < lower else upper
    return end if abs(x - end) <= SLACK * min(max(abs(lower), abs(upper)), 1 + abs(end)) else np.nan


def advance(w: Any) -> None:
    """One step in every lane."""
    for j in range(LANES):
        w[X + j] = inside(lane_step(w[X + j], w, j)[0], w, j)


def lyapunov_lanes(w: Any, steps: int, span: Any, out: Any, first: int, used: int) -> None:
    """Sum log|slope| by multiplying slopes and peeling off the binary exponent every few steps.

    A product that nears either end of the floats, as at a zero slope, gives the lane up.
    """
    batches = min(_BATCHES, steps)
    for j in range(LANES):
        w[_C + j] = w[_D + j] = 0.0
    for batch in range(batches):
        length = (batch + 1) * steps // batches - batch * steps // batches
        for j in range(LANES):
            w[_A + j], w[_B + j] = 1.0, 0.0
        for done in range(0, length, _PEEL):
            for _ in range(min(_PEEL, length - done)):
                for j in range(LANES):
                    x, slope = lane_step(w[X + j], w, j)
                    w[X + j] = inside(x, w, j)
                    w[_A + j] *= slope
            for j in range(LANES):
                bits = np.float64(w[_A + j]).view(np.int64)
                exponent = ((bits >> 52) & 0x7FF) - 1023
                w[_A + j] = np.int64((bits & 0xFFFFFFFFFFFFF) | (1023 << 52)).view(np.float64)
                w[_B + j] += exponent
                w[X + j] = w[X + j] if abs(exponent) < 700 else np.nan
        for j in range(used):
            total = np.log(w[_A + j]) + _LOG_2 * w[_B + j]
            w[_C + j] += total
            w[_D + j] += total * total / length
    for j in range(used):
        _batch_means(w[_C + j], w[_D + j], steps, out, first + j)


def lyapunov_one(x: float, w: Any, j: int, steps: int, span: Any, out: Any, row: int) -> bool:
    """Sum log|slope| one logarithm at a time."""
    batches = min(_BATCHES, steps)
    whole = squares = 0.0
    for batch in range(batches):
        length = (batch + 1) * steps // batches - batch * steps // batches
        total = 0.0
        for _ in range(length):
            x, slope = step(x, w, j)
            x = kept(x, w, j)
            if math.isnan(x):
                return False
            total += np.log(abs(slope))
        whole += total
        squares += total * total / length
    _batch_means(whole, squares, steps, out, row)
    return True


def _batch_means(total: float, squares: float, steps: int, out: Any, row: int) -> None:
    """Store the mean, and its standard error as judged from the means of the batches."""
    mean, batches = total / steps, min(_BATCHES, steps)
    out[row, 0], out[row, 1] = mean, 0.0
    if math.isfinite(mean):
        variance = max(squares / steps - mean * mean, 0.0)
        out[row, 1] = np.sqrt(variance / (batches - 1)) + 1e-15 if batches > 1 else np.inf


def _weight(k: int, steps: int) -> Any:
    """A bump that vanishes to all orders at the ends (Das and Yorke 2018)."""
    t = (k + 0.5) / steps
    return np.exp(-1.0 / (t * (1.0 - t)))


def average_lanes(w: Any, steps: int, span: Any, out: Any, first: int, used: int) -> None:
    """Average the observed quantity with and without weights."""
    weights = 0.0
    for j in range(LANES):
        w[_A + j] = w[_B + j] = 0.0
    for k in range(steps):
        weight = _weight(k, steps)
        weights += weight
        for j in range(LANES):
            x, seen = lane_step(w[X + j], w, j)
            w[X + j] = inside(x, w, j)
            w[_A + j] += weight * seen
            w[_B + j] += seen
    for j in range(used):
        _two_means(w[_A + j] / weights, w[_B + j] / steps, steps, out, first + j)


def average_one(x: float, w: Any, j: int, steps: int, span: Any, out: Any, row: int) -> bool:
    """Average the observed quantity with and without weights."""
    weights = weighted = plain = 0.0
    for k in range(steps):
        x, seen = step(x, w, j)
        x = kept(x, w, j)
        if math.isnan(x):
            return False
        weight = _weight(k, steps)
        weights, weighted, plain = weights + weight, weighted + weight * seen, plain + seen
    _two_means(weighted / weights, plain / steps, steps, out, row)
    return True


def _two_means(weighted: float, plain: float, steps: int, out: Any, row: int) -> None:
    out[row, 0], out[row, 1] = weighted, 2 * abs(weighted - plain) + 1 / steps


def _record(x: float, k: int, span: Any, out: Any, row: int) -> None:
    """Store the k-th point or, if `span` gives a range, count it in its bin."""
    if math.isnan(span[0]):
        out[row, k] = x
    elif span[0] <= x <= span[1]:
        bins = out.shape[1]
        out[row, min(int((x - span[0]) * (bins / (span[1] - span[0]))), bins - 1)] += 1.0


def points_lanes(w: Any, steps: int, span: Any, out: Any, first: int, used: int) -> None:
    """Record the points, four steps at a time so that writes to a row stay together."""
    for done in range(0, steps, 4):
        count = min(4, steps - done)
        for k in range(count):
            advance(w)
            for j in range(LANES):
                w[k * LANES + j] = w[X + j]
        for j in range(used):
            for k in range(count):
                _record(w[k * LANES + j], done + k, span, out, first + j)


def points_one(x: float, w: Any, j: int, steps: int, span: Any, out: Any, row: int) -> bool:
    """Record the points."""
    for k in range(out.shape[1]):
        out[row, k] = 0.0
    for k in range(steps):
        x = kept(step(x, w, j)[0], w, j)
        if math.isnan(x):
            return False
        _record(x, k, span, out, row)
    return True
