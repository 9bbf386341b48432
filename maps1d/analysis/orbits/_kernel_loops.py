"""A kernel template: loops that iterate one map at many parameter values.

Each task has two forms. `*_lanes` advances LANES values side by side without branching, so that the
compiler uses SIMD; a lane that meets anything unusual turns to NaN. `*_one` then redoes that value
with care, and returns its last point, or NaN if it left the domain.

Floats can go wrong in two ways that no error estimate sees. They can run out of digits and land on a
repelling cycle, and they can round a point across a jump. `screen` looks for both after each run. A
collapsed orbit is run again with noise in its last digits. What that does not cure is marked, and so
is an orbit that ends up on a corner, where the map is continuous but what is observed is not.

The work array `w` holds rows of LANES floats. Generated code fills in the placeholders.
"""

import math
from typing import Any

import numpy as np

from maps1d.core._types import Floats

LANES = 64
FIRST_INPUT_ROW = 9
X, LOWER, UPPER, SIZE = (LANES * (FIRST_INPUT_ROW + k) for k in range(4))
"""The rows that are loaded from the inputs: the point, the domain, the scale, then the coefficients."""
_A, _B, _C, _D, _ERROR, _REPELLED, _NEAR_JUMP, _NOISE, _DOUBT = (LANES * k for k in range(9))
LOST, SHAKEN, DOUBTFUL = 1, 2, 3
"""The marks of an orbit that escaped, that was redone with noise, and that floats cannot follow."""
HALT = 3
"""The place in `span` of a flag, which another thread raises to make every loop give up."""
_BETWEEN_LOOKS = 256
"""Steps between looks at it, in the loops that a look at every step would slow."""
_BATCHES = 16
_PEEL = 8
_LOG_2 = math.log(2)

lane_step: Any = None
"""(x, w, lane) -> the image of x, and the quantity observed at x."""
step: Any = None
"""The same, valid for every x."""
slope_step: Any = None
"""As `lane_step`, with the slope."""
is_raised: Any = None
"""(span, HALT) -> whether to give up."""
lanes: Any = None
one: Any = None
SLACK: Any = None
JUMPS: Any = None
"""Whether the map may be discontinuous."""
CORNERS: Any = None
"""Whether the observed quantity may be discontinuous, even where the map is not."""
CIRCLE: Any = None
TOTAL: Any = None
"""Whether the formula is defined everywhere, so that a NaN is an overflow on the way."""


def drive(
    inputs: Floats, w: Floats, transient: int, steps: int, span: Floats, out: Floats, marks: Any
) -> None:
    """Run the task for each column of `inputs`, writing rows of `out`, and `marks`.

    `span[2]` is 1 if the starts were chosen by the user, and so may be special.
    """
    rows, count = inputs.shape
    window = min(128 + (transient + steps) // 16, 4096) if JUMPS else 64
    for first in range(0, count, LANES):
        if is_raised(span, HALT):
            return
        used = min(LANES, count - first)
        together = used >= 4 and lanes is not None
        for row in range(rows):
            for j in range(LANES if together else used):
                w[(FIRST_INPUT_ROW + row) * LANES + j] = inputs[row, first + min(j, used - 1)]
        for j in range(_REPELLED, X):
            w[j] = 0.0
        for stage in range(2):
            if stage or span[2]:
                screen(w, used, window if stage else 32, 0.0 if stage else 2.0**-22)
            if together and not stage:
                for done in range(0, transient, _BETWEEN_LOOKS):
                    if is_raised(span, HALT):
                        return
                    for _ in range(min(_BETWEEN_LOOKS, transient - done)):
                        advance(w)
                lanes(w, steps, span, out, first, used)
            for j in range(used):
                unusual = not together or math.isnan(w[X + j])
                if w[_REPELLED + j] + w[_NEAR_JUMP + j] if stage else unusual:
                    w[_NOISE + j] = 0.3 * w[_REPELLED + j] * stage
                    x = kept(inputs[0, first + j], w, j)
                    for _ in range(transient):
                        if math.isnan(x) or is_raised(span, HALT):
                            break
                        x = follow(x, w, j)[0]
                    w[X + j] = x if math.isnan(x) else one(x, w, j, steps, span, out, first + j)
        if CORNERS:
            screen_corners(w, used)
        for j in range(used):
            lost = math.isnan(w[X + j])
            doubtful = w[_DOUBT + j] or (lost and w[_NOISE + j])
            marks[first + j] = (
                DOUBTFUL if doubtful else LOST if lost else SHAKEN * (w[_NOISE + j] > 0)
            )


def tabulated(w: Floats, slot: int, x: float) -> float:
    """A table that is packed after the rows of `w`. The last entries of `w` say where each starts."""
    at = int(w[w.size - 1 - slot])
    count, terms, edges = int(w[at]), int(w[at + 1]), at + 2
    low, high = 0, count - 1
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if w[edges + middle] <= x else (low, middle - 1)
    t, y = 2 * (x - w[edges + low]) / (w[edges + low + 1] - w[edges + low]) - 1, 0.0
    for k in range(terms):
        y = y * t + w[edges + count + (low + 1) * terms - k]
    return y


def inside(x: float, w: Floats, j: int) -> float:
    """x, or NaN if it is outside the domain."""
    return x if (x >= w[LOWER + j]) & (x <= w[UPPER + j]) else np.nan


def kept(x: float, w: Floats, j: int) -> float:
    """As `inside`, but a point that only rounding has put outside goes back to the end."""
    lower, upper = w[LOWER + j], w[UPPER + j]
    if lower <= x <= upper:
        return x
    end: float = lower if x < lower else upper
    if abs(x - end) <= SLACK * (min(upper - lower, w[SIZE + j]) + abs(end)):
        return end
    if abs(x - end) <= 2.0**-36 * w[SIZE + j]:
        w[_DOUBT + j] = 1.0
    return np.nan


def breaks(x: float, y: float, slope: float, reach: float, w: Floats, j: int) -> bool:
    """Whether the map jumps within `reach` of x, whose image is y."""
    below, above, length = x - reach, x + reach, w[UPPER + j]
    if CIRCLE:
        below, above = below + length * (below < 0), above - length * (above >= length)
    first, second = abs(lane_step(below, w, j)[0] - y), abs(lane_step(above, w, j)[0] - y)
    if CIRCLE:
        first, second = min(first, abs(length - first)), min(second, abs(length - second))
    least = reach * (256 + 8 * abs(slope))
    broken: bool = (first > least) | (second > least)
    return broken


def screen(w: Floats, used: int, window: int, most: float) -> None:
    """Note the lanes whose next points repeat although they repel, or come near a jump.

    Rounding errors grow while a start is on its way to such a cycle. They are allowed for, up to a
    share `most` of the points' size.
    """
    for j in range(used):
        w[_A + j], w[_B + j], w[_C + j], w[_D + j] = w[X + j], w[X + j], 1.0, abs(w[X + j])
        w[_ERROR + j] = 0.0
    for k in range(window):
        for j in range(used):
            y, slope = slope_step(w[_A + j], w, j)
            if JUMPS:
                near = breaks(w[_A + j], y, slope, 2.0**-20 * w[SIZE + j], w, j)
                w[_NEAR_JUMP + j] = 1.0 if near else w[_NEAR_JUMP + j]
            stretch, size = w[_C + j] * slope, max(w[_D + j], abs(y))
            w[_ERROR + j] = error = min(w[_ERROR + j] * abs(slope) + 2.0**-50, 1.0)
            close = max(error if error < most else 0.0, 2.0**-36)
            repelled = (abs(y - w[_B + j]) <= close * size) & (abs(stretch) > 1.000001)
            w[_REPELLED + j] = 1.0 if repelled else w[_REPELLED + j]
            w[_A + j], w[_C + j], w[_D + j] = inside(y, w, j), stretch, size
        if k & (k + 1) == 0:
            for j in range(used):
                w[_B + j], w[_C + j] = w[_A + j], 1.0


def screen_corners(w: Floats, used: int) -> None:
    """Doubt the lanes that have ended up where the observed quantity jumps: rounding chose its value."""
    for j in range(used):
        w[_A + j] = w[X + j]
    for _ in range(32):
        for j in range(used):
            x = w[_A + j]
            reach = 2.0**-44 * (w[SIZE + j] + abs(x))
            below, above = max(x - reach, w[LOWER + j]), min(x + reach, w[UPPER + j])
            if CIRCLE:
                below = w[UPPER + j] - reach if x < reach else below
                above = reach if above >= w[UPPER + j] else above
            left, right = lane_step(below, w, j)[1], lane_step(above, w, j)[1]
            corner = abs(left - right) > 2.0**-16 * (1 + abs(left) + abs(right))
            w[_DOUBT + j] = 1.0 if corner & (not math.isnan(x)) else w[_DOUBT + j]
            w[_A + j] = inside(lane_step(x, w, j)[0], w, j)


def follow(x: float, w: Floats, j: int) -> tuple[float, float]:
    """One careful step: with noise if the orbit collapsed, and watching for jumps if it came near one."""
    y, seen = step(x, w, j)
    if w[_NOISE + j] or w[_NEAR_JUMP + j]:
        slope = slope_step(x, w, j)[1]
        if (
            JUMPS
            and w[_NEAR_JUMP + j]
            and breaks(x, y, slope, 2.0**-46 * (w[SIZE + j] + abs(x)), w, j)
        ):
            w[_DOUBT + j] = 1.0
        if w[_NOISE + j]:
            w[_NOISE + j] = u = (w[_NOISE + j] + 0.6180339887498949) % 1 + 1e-300
            noise = (u * u * 99991.0 % 1 - 0.5) * 2.0**-42 * abs(slope * x)
            y += -noise if math.isnan(inside(y + noise, w, j)) else noise
            if not abs(noise) > 0:  # A flat piece or an underflow: only exact numbers can tell.
                w[_DOUBT + j] = 1.0
    if math.isnan(y) and (abs(x) < 1e-300 or (TOTAL and abs(x) < 1e30)):
        w[_DOUBT + j] = 1.0
    return kept(y, w, j), seen


def advance(w: Floats) -> None:
    """One step in every lane."""
    for j in range(LANES):
        w[X + j] = inside(lane_step(w[X + j], w, j)[0], w, j)


def lyapunov_lanes(w: Floats, steps: int, span: Floats, out: Floats, first: int, used: int) -> None:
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
            if done % _BETWEEN_LOOKS == 0 and is_raised(span, HALT):
                return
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


def lyapunov_one(
    x: float, w: Floats, j: int, steps: int, span: Floats, out: Floats, row: int
) -> float:
    """Sum log|slope| one logarithm at a time."""
    batches = min(_BATCHES, steps)
    whole = squares = 0.0
    for batch in range(batches):
        length = (batch + 1) * steps // batches - batch * steps // batches
        total = 0.0
        for _ in range(length):
            x, slope = follow(x, w, j)
            if math.isnan(x) or is_raised(span, HALT):
                return x
            total += np.log(abs(slope))
        whole += total
        squares += total * total / length
    _batch_means(whole, squares, steps, out, row)
    return x


def _batch_means(total: float, squares: float, steps: int, out: Floats, row: int) -> None:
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


def average_lanes(w: Floats, steps: int, span: Floats, out: Floats, first: int, used: int) -> None:
    """Average the observed quantity with weights, and in plain batches."""
    weights, batches = 0.0, min(_BATCHES, steps)
    for j in range(LANES):
        w[_A + j] = w[_C + j] = w[_D + j] = 0.0
    for batch in range(batches):
        start, stop = batch * steps // batches, (batch + 1) * steps // batches
        for j in range(LANES):
            w[_B + j] = 0.0
        for k in range(start, stop):
            if is_raised(span, HALT):
                return
            weight = _weight(k, steps)
            weights += weight
            for j in range(LANES):
                x, seen = lane_step(w[X + j], w, j)
                w[X + j] = inside(x, w, j)
                w[_A + j] += weight * seen
                w[_B + j] += seen
        for j in range(LANES):
            w[_C + j] += w[_B + j]
            w[_D + j] += w[_B + j] * w[_B + j] / (stop - start)
    for j in range(used):
        _two_means(w[_A + j] / weights, w[_C + j], w[_D + j], steps, out, first + j)


def average_one(
    x: float, w: Floats, j: int, steps: int, span: Floats, out: Floats, row: int
) -> float:
    """Average the observed quantity with weights, and in plain batches."""
    weights = weighted = whole = squares = 0.0
    batches = min(_BATCHES, steps)
    for batch in range(batches):
        start, stop, total = batch * steps // batches, (batch + 1) * steps // batches, 0.0
        for k in range(start, stop):
            x, seen = follow(x, w, j)
            if math.isnan(x) or is_raised(span, HALT):
                return x
            weight = _weight(k, steps)
            weights, weighted, total = weights + weight, weighted + weight * seen, total + seen
        whole, squares = whole + total, squares + total * total / (stop - start)
    _two_means(weighted / weights, whole, squares, steps, out, row)
    return x


def _two_means(
    weighted: float, total: float, squares: float, steps: int, out: Floats, row: int
) -> None:
    """Store the weighted mean. Its error is its distance from the plain one, or that of the batches."""
    _batch_means(total, squares, steps, out, row)
    apart = 2 * abs(weighted - out[row, 0]) + 1 / steps
    out[row, 0], out[row, 1] = weighted, max(apart, 2 * out[row, 1] if steps > _BATCHES else 0.0)


def _record(x: float, k: int, span: Floats, out: Floats, row: int) -> None:
    """Store the k-th point or, if `span` gives a range, count it in its bin."""
    if math.isnan(span[0]):
        out[row, k] = x
    elif span[0] <= x <= span[1]:
        bins = out.shape[1]
        out[row, min(int((x - span[0]) * (bins / (span[1] - span[0]))), bins - 1)] += 1.0


def points_lanes(w: Floats, steps: int, span: Floats, out: Floats, first: int, used: int) -> None:
    """Record the points, four steps at a time so that writes to a row stay together."""
    for done in range(0, steps, 4):
        if is_raised(span, HALT):
            return
        count = min(4, steps - done)
        for k in range(count):
            advance(w)
            for j in range(LANES):
                w[k * LANES + j] = w[X + j]
        for j in range(used):
            for k in range(count):
                _record(w[k * LANES + j], done + k, span, out, first + j)


def points_one(
    x: float, w: Floats, j: int, steps: int, span: Floats, out: Floats, row: int
) -> float:
    """Record the points."""
    for k in range(out.shape[1]):
        out[row, k] = 0.0
    for k in range(steps):
        x = follow(x, w, j)[0]
        if math.isnan(x) or is_raised(span, HALT):
            return x
        _record(x, k, span, out, row)
    return x
