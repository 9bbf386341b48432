"""Carry the error of a table into what is computed from it."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from statistics import median
from typing import TypeVar

from maps1d.core._errors import NotApplicableError, UndecidedError
from maps1d.core._evidence import Estimate, Status
from maps1d.maps._map import Map, within_error

T = TypeVar("T")


def relative_error(f: Map) -> float:
    """A table's error as a share of its domain; 0 for any other map."""
    landmarks, (lower, upper) = f._form.landmarks, f._form.bounds
    return landmarks.noise / (upper - lower) if landmarks else 0.0


def on_neighbours(f: Map, analysis: Callable[[Map], T]) -> list[T]:
    """An analysis of the tables within a map's error, where it applies."""
    results = []
    for neighbour in within_error(f):
        with suppress(NotApplicableError, UndecidedError):
            results.append(analysis(neighbour))
    return results


def widened(
    f: Map, own: Estimate, analysis: Callable[[Map], Estimate], *, typical: bool = False
) -> Estimate:
    """An estimate whose error covers those of the tables within the map's error.

    With `typical`, the value is their median if its own is outside their range or missing: a fit
    may fall by chance in a narrow periodic window, or leak.
    """
    if 1000 * relative_error(f) <= own.error or not relative_error(f):
        return own
    others = [each.value for each in on_neighbours(f, analysis) if math.isfinite(each.value)]
    if not others:
        return own if own.status != Status.OK else replace(own, error=math.inf)
    if typical and len(others) > 3 and not sorted(others)[1] <= own.value <= sorted(others)[-2]:
        middle = median(others)
        spread = abs(own.value - middle) if math.isfinite(own.value) else 0.0
        if not spread < 3 * own.error:
            own = replace(own, value=middle, error=0.0, status=Status.OK)
    gaps = [abs(other - own.value) for other in others]
    return replace(
        own, error=own.error + (min(3 * median(gaps), max(gaps)) if typical else max(gaps))
    )
