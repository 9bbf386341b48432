"""Where a map that is known only in floats jumps and turns, judged from samples."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from maps1d.core._errors import NotApplicableError
from maps1d.maps._form import Landmarks
from maps1d.maps._map import Map

_SAMPLES = 4096


def monotone_stretches(f: Map) -> list[list[float]]:
    """For each interval on which the map is defined and continuous: its ends and the turns between."""
    lower, upper = f._form.bounds
    if not math.isfinite(upper - lower):
        raise NotApplicableError("this function could not be traced, so it needs a finite domain")
    xs, jumps, noise = f._form.landmarks or _landmarks(f)
    stretches = []
    for a, b in pairwise([lower, *jumps, upper]):
        end = b if b == upper else math.nextafter(b, -math.inf)
        points = np.array([a, *xs[(xs > a) & (xs < end)], end])
        values = f(points)
        points, values = points[np.isfinite(values)], values[np.isfinite(values)]
        if len(points) > 1 and points[-1] - points[0] > 1e-13 * (upper - lower):
            turns = [
                _turn(f, points[i - 1], points[i + 1], sign) for i, sign in _extrema(values, noise)
            ]
            turns = [x for x in turns if math.isfinite(f(x))]  # One may end in a hole.
            stretches.append(sorted({float(points[0]), *turns, float(points[-1])}))
    return stretches


def _landmarks(f: Map) -> Landmarks:
    """Even samples, with each suspect step between them bisected down to a jump or to nothing."""
    xs = np.linspace(*f._form.bounds, _SAMPLES + 1)
    rises = np.abs(np.diff(f(xs)))
    padded = np.pad(rises, 1, constant_values=np.inf)
    jumps = []
    for i in np.flatnonzero(rises > 4 * np.minimum(padded[:-2], padded[2:])):
        a, b = float(xs[i]), float(xs[i + 1])
        for _ in range(1100):
            middle = (a + b) / 2
            if not a < middle < b:
                break
            a, b = (a, middle) if abs(f(middle) - f(a)) > abs(f(b) - f(middle)) else (middle, b)
        if abs(f(b) - f(a)) > rises[i] / 4:
            jumps.append(b)
    return Landmarks(xs, tuple(jumps), 0.0)


def _extrema(values: Any, noise: float) -> list[tuple[int, int]]:
    """The places of maxima (+1) and minima (-1) from which the values go back by more than the noise."""
    found, heading, best = [], 0, 0
    listed, floor = values.tolist(), max(2 * noise, 1e-13 * float(np.abs(values).max()))
    for i, y in enumerate(listed):
        if heading * (y - listed[best]) > 0:
            best = i
        elif abs(y - listed[best]) > floor:
            if heading:
                found.append((best, heading))
            heading, best = (1 if y > listed[best] else -1), i
    return found


def _turn(f: Map, a: float, b: float, sign: int) -> float:
    """The extremum between two points, by golden section."""
    a, b, ratio = float(a), float(b), (math.sqrt(5) - 1) / 2
    for _ in range(60):
        left, right = b - ratio * (b - a), a + ratio * (b - a)
        a, b = (a, right) if sign * f(left) > sign * f(right) else (left, b)
    return (a + b) / 2
