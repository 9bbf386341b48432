"""A kernel template: what happened inside the steps of a stretch.

`find_zeros` gathers the events, and `find_leap` the first step that passed over a bump or a window.
Both run compiled on CyRK's steps, with the calls of `_pointers`, and as they stand on scipy's.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from maps1d.core._types import Floats

Fill: TypeAlias = Callable[[Floats, float, Floats, Floats], None]
Curve: TypeAlias = Callable[[float, Floats], None]
Probe: TypeAlias = tuple[Fill, Curve, Floats, Floats, Floats]
"""Some functions and a curve; the coefficients, and room for a state and for the values there."""

PARTS = 16
"""A span that may hold a zero is searched in this many parts."""
TAIL = 4.0
"""The size of its exponent from which a bump or a sigmoid is in its tail."""
_CALM = 0.4
"""One look does for a step over which, with the one before, no function changes by this share."""
_INSTANT = 1e-13
"""A step that is a smaller share of the time so far is too short to be searched."""
_GOLDEN = (3 - math.sqrt(5)) / 2


def evaluate(routine: Fill, out: Floats, t: float, y: Floats, c: Floats) -> None:
    """Write the values of some formulas to `out`."""
    routine(out, t, y, c)


def interpolate(curve: Curve, t: float, y: Floats) -> None:
    """Write the state at a time to `y`."""
    curve(t, y)


def _along(probe: Probe, which: int, t: float) -> float:
    routine, curve, c, y, values = probe
    interpolate(curve, t, y)
    evaluate(routine, values, t, y, c)
    value: float = values[which]
    return value


def _zero(probe: Probe, which: int, a: float, b: float) -> float:
    """Where a function changes sign, by the Illinois method with a bisection when that is slow."""
    at_a, at_b = _along(probe, which, a), _along(probe, which, b)
    if at_a == 0 or at_b == 0 or (at_a < 0) == (at_b < 0):
        return a if abs(at_a) < abs(at_b) else b
    close, width, moved = 1e-14 * (b - a) + 2.3e-16 * max(abs(a), abs(b)), b - a, 0
    for turn in range(1, 200):
        if b - a <= 2 * close:
            break
        t = a + (b - a) * (at_a / (at_a - at_b))
        if not a <= t <= b or (turn % 4 == 0 and b - a > width / 2):
            t = (a + b) / 2
        if turn % 4 == 0:
            width = b - a
        t = min(max(t, a + close), b - close)
        value = _along(probe, which, t)
        if value == 0:
            return t
        if (value < 0) == (at_a < 0):
            a, at_a, at_b, moved = t, value, at_b / 2 if moved < 0 else at_b, -1
        else:
            b, at_b, at_a, moved = t, value, at_a / 2 if moved > 0 else at_a, 1
    return b


def _dip(probe: Probe, which: int, knots: Floats, values: Floats) -> int:
    """Add a sample where samples of one sign dip through zero between two. Returns their count."""
    side, k = 1.0 if values[0] > 0 else -1.0, 0
    for j in range(PARTS + 1):
        k = j if side * values[j] < side * values[k] else k
    middle = min(max(k, 1), PARTS - 1)
    bend = values[middle - 1] - 2 * values[middle] + values[middle + 1]
    if not 0 < side * values[k] < side * bend / 2:
        return PARTS + 1
    near, far = knots[middle - 1], knots[middle + 1]
    t = near + _GOLDEN * (far - near)
    least = side * _along(probe, which, t)
    for _ in range(40):
        if least < 0:
            j = PARTS + 1
            while j > 1 and knots[j - 1] > t:
                knots[j], values[j], j = knots[j - 1], values[j - 1], j - 1
            knots[j], values[j] = t, side * least
            return PARTS + 2
        other = t + _GOLDEN * (far - t)
        value = side * _along(probe, which, other)
        if value < least:
            near, t, least = t, other, value
        else:
            near, far = other, near
    return PARTS + 1


def crossed(before: float, after: float, wanted: float) -> float:
    """The direction in which a function has reached or passed zero, if that is wanted; or else 0."""
    sign = 1.0 if before < 0 else -1.0
    return sign if sign * before < 0 <= sign * after and sign * wanted >= 0 else 0.0


def find_zeros(
    routine: Fill,
    curve: Curve,
    times: Floats,
    states: Floats,
    c: Floats,
    directions: Floats,
    pace: tuple[int, float, int],
    memory: Floats,
    found: Floats,
) -> tuple[int, int, float]:
    """Write a row to `found` for each zero: its time, function, sign and step, and the state.

    The routine gives the event functions, then the angles in them. `memory` carries their values
    and slopes from one stretch to the next. `pace` is the looks that a step gets, the length from
    which one is always searched, and the budget. A step in which an angle turns far counts as many.
    Returns the number of zeros and of steps, and the time reached, which is early if either is full.
    """
    (looks, close, budget), count, total = pace, len(directions), memory.shape[1]
    old, slopes, end, new = memory[0], memory[1], np.empty(total), np.empty(total)
    y, table = np.empty(states.shape[1]), np.empty((PARTS + 1, total))
    knots, values = np.empty(PARTS + 2), np.empty(PARTS + 2)
    probe, filled, steps = (routine, curve, c, y, np.empty(total)), 0, 0
    for k in range(1, len(times)):
        start, stop, turned = times[k - 1], times[k], 0.0
        evaluate(routine, end, stop, states[k], c)
        for i in range(count, total):
            turned = max(turned, abs(end[i] - old[i]))
        wide = 4 * looks < turned < 1e18
        instant, calm = stop - start < _INSTANT * stop, stop - start <= close and turned <= 1
        for i in range(count):
            change = abs(end[i] - old[i]) + abs(slopes[i]) * (stop - start)
            calm = calm and change < _CALM * abs(old[i])
        pieces, b = 1 if instant or calm else math.ceil(turned / 4) if wide else looks, start
        for piece in range(1, pieces + 1):
            a, b, now, tabled = b, stop, end, False
            if piece < pieces:
                b, now = start + (stop - start) * (piece / pieces), new
                interpolate(curve, b, y)
                evaluate(routine, now, b, y, c)
            steps += int(wide or piece == pieces)
            for i in range(count):
                first, last = old[i], now[i]
                ahead = first + 2 * (b - a) * slopes[i]
                slopes[i] = (last - first) / (b - a) if b > a else 0.0
                clear = min(first, last, ahead) > 0 or max(first, last, ahead) < 0
                if clear and not math.isnan(ahead) and stop - start <= close and turned <= pieces:
                    continue
                if instant:  # Time cannot tell its points apart, so it is taken to be straight.
                    sign = crossed(first, last, directions[i])
                    if sign != 0:
                        row, filled, share = found[filled], filled + 1, first / (first - last)
                        row[0], row[1], row[2], row[3] = stop, i, sign, steps
                        for j in range(len(y)):
                            row[4 + j] = (1 - share) * states[k - 1, j] + share * states[k, j]
                    continue
                for j in range(PARTS + 1):
                    knots[j] = b if j == PARTS else a + (b - a) * (j / PARTS)
                    if not tabled and 0 < j < PARTS:
                        interpolate(curve, knots[j], y)
                        evaluate(routine, table[j], knots[j], y, c)
                    values[j] = first if j == 0 else last if j == PARTS else table[j, i]
                tabled, one_sign = True, min(first, last) > 0 or max(first, last) < 0
                for j in range(1, _dip(probe, i, knots, values) if one_sign else PARTS + 1):
                    sign = crossed(values[j - 1], values[j], directions[i])
                    if sign != 0:
                        row, filled = found[filled], filled + 1
                        row[0] = _zero(probe, i, knots[j - 1], knots[j])
                        row[1], row[2], row[3] = i, sign, steps
                        interpolate(curve, row[0], row[4:])
            for i in range(total):
                old[i] = now[i]
            if steps >= budget or filled + count * (PARTS + 1) > len(found):
                return filled, steps, b
    return filled, steps, times[-1]


def _is_unlike(probe: Probe, ends: Floats, t: float) -> bool:
    """Whether the rates at a time are outside the bounds in `ends`."""
    _along(probe, 0, t)
    unlike = False
    for i, rate in enumerate(probe[4]):
        unlike = unlike or rate < ends[0, i] or rate > ends[1, i]
    return unlike


def find_leap(
    routine: Fill,
    rates: Fill,
    curve: Curve,
    times: Floats,
    states: Floats,
    c: Floats,
    counts: tuple[int, int, int, int],
) -> tuple[int, float]:
    """The first step that leapt over something, and the time to which it must be taken again.

    The routine gives four runs of values, which end at `counts`: denominators, the tests of
    switches, the exponents of sigmoids, and pairs for bumps. A step has leapt if it went from one
    tail of a bump to the other, or if the rates at or between the thresholds in it were unlike those
    at its ends. The time is infinite for a step through a pole that cannot be taken again.
    """
    (poles, switches, sigmoids, total), size = counts, states.shape[1]
    before, after, zeros = np.empty(total), np.empty(total), np.empty(total)
    y, ends = np.empty(size), np.empty((2, size))
    probe, speeds = (routine, curve, c, y, np.empty(total)), (rates, curve, c, y, np.empty(size))
    evaluate(routine, after, times[0], states[0], c)
    for k in range(1, len(times)):
        start, stop, before, after, passed = times[k - 1], times[k], after, before, 0
        evaluate(routine, after, stop, states[k], c)
        now = abs(c[0] + stop)
        for i in range(poles):
            if not before[i] * after[i] < 0:
                continue
            t = _zero(probe, i, start, stop)
            if min(t - start, stop - t) > 1e-11 * now and stop - start >= 1e-10 * now:
                continue  # It can be taken again.
            near = min(1e-14 * now, 1e-5 * (stop - start)) * (1 if t - start < stop - t else -1)
            for j in range(size):
                change = abs(states[k, j] - states[k - 1, j])
                rushed = change * now > 1e7 * (stop - start) * (abs(states[k, j]) + 1e-3)
                if rushed or abs(_along(speeds, j, t + near)) > 30 * abs(
                    _along(speeds, j, t + 1e4 * near)
                ):
                    return k, math.inf
        for i in range(sigmoids, total, 2):
            tails = min(abs(before[i + 1]), abs(after[i + 1])) > TAIL
            if before[i] * after[i] < 0 and tails and stop - start > 1e-12 * now:
                return k, stop
        for i in range(sigmoids):
            sharp = i < switches or min(abs(before[i]), abs(after[i])) > TAIL
            if before[i] * after[i] < 0 and sharp and stop - start >= 1e-10 * now:
                t, j, passed = _zero(probe, i, start, stop), passed, passed + 1
                while j > 0 and zeros[j - 1] > t:
                    zeros[j], j = zeros[j - 1], j - 1
                zeros[j] = t
        if passed == 0:
            continue
        evaluate(rates, ends[0], start, states[k - 1], c)
        evaluate(rates, ends[1], stop, states[k], c)
        for i in range(size):
            low, high = min(ends[0, i], ends[1, i]), max(ends[0, i], ends[1, i])
            slack = 0.1 * max(-low, high) + 1e-9 * abs(states[k, i]) / (stop - start)
            ends[0, i], ends[1, i] = low - slack, high + slack
        for j in range(1, 2 * passed):
            t = (zeros[j - 1] + zeros[j]) / 2 if j < passed else zeros[j - passed]
            if min(t - start, stop - t) > 1e-11 * now and _is_unlike(speeds, ends, t):
                return k, t
    return len(times), math.nan
