"""Axes of parameter values, and the grids that they span."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from maps1d.core._errors import InputError, LimitError, quoted
from maps1d.core._numbers import brief, whole
from maps1d.formulas._inputs import Number, as_constant, as_float

MAX_POINTS = 10**8


@dataclass(frozen=True)
class ExactRange(Sequence[Fraction]):
    """Evenly spaced rationals, made on demand."""

    start: Fraction
    stop: Fraction
    size: int

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: Any) -> Any:
        place = range(self.size)[index]
        if isinstance(place, range):
            return ExactRange(self[place[0]], self[place[-1]], len(place)) if place else []
        return self.start + (self.stop - self.start) * Fraction(place, max(self.size - 1, 1))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        """The nearest floats."""
        steps = max(self.size - 1, 1)
        scale = math.lcm(self.start.denominator, self.stop.denominator)
        first, last = int(self.start * scale), int(self.stop * scale)
        if max(abs(first), abs(last), scale) * steps < 2**52:  # One division, correctly rounded.
            return (first * steps + (last - first) * np.arange(self.size)) / (scale * steps)
        return np.array(
            [(first * steps + (last - first) * k) / (scale * steps) for k in range(self.size)]
        )

    def __repr__(self) -> str:
        return f"linspace({brief(self.start)!r}, {brief(self.stop)!r}, {self.size})"


def linspace(start: Number, stop: Number, count: int) -> Sequence[Fraction]:
    """`count` evenly spaced exact values, with both ends: an axis on which 3/10 is just that.

    An irrational end is rounded to a float.

    >>> linspace(0, "0.3", 4)[1]
    Fraction(1, 10)
    """
    ends = []
    for end in (start, stop):
        nearest, constant = as_float(end, "an end of the range"), as_constant(end, "an end")
        ends.append(constant.data if constant.op == "number" else Fraction(nearest))
    return ExactRange(ends[0], ends[1], whole("count", count, 1, MAX_POINTS))


class Grid:
    """The product of some axes, in C order. Each axis keeps its given values beside their floats."""

    def __init__(self, axes: Mapping[str, Any]) -> None:
        if not isinstance(axes, Mapping) or not axes:
            raise InputError("the axes must be a dict of values to try, such as {'r': [3, 3.5]}")
        for key, values in axes.items():
            listed = isinstance(values, Sequence) and not isinstance(values, str)
            if not (listed or getattr(values, "ndim", 0) == 1) or not len(values):
                raise InputError(
                    f"axis {quoted(key)} must be a list or 1D array with a value in it"
                )
        self.shape = tuple(len(values) for values in axes.values())
        self.size = self.total = math.prod(self.shape)
        self.offset = 0
        if self.size > MAX_POINTS:
            raise LimitError(f"the grid has {self.size:,} points; use at most {MAX_POINTS:,}")
        self.floats = {key: _floats(key, values) for key, values in axes.items()}
        self.given = {
            key: values
            if isinstance(values, Sequence) or values.dtype.kind != "f"
            else self.floats[key]
            for key, values in axes.items()
        }

    def part(self, start: int, stop: int) -> "Grid":
        """A run of the points, holding no more of the first axis than it needs."""
        part, key, stride = copy.copy(self), next(iter(self.floats)), math.prod(self.shape[1:])
        rows = slice(start // stride, -(-stop // stride))
        part.floats, part.given = (
            {**axes, key: axes[key][rows]} for axes in (self.floats, self.given)
        )
        part.shape = (rows.stop - rows.start, *self.shape[1:])
        part.size, part.offset = stop - start, start % stride
        return part

    def chunk(self, start: int, stop: int) -> dict[str, Any]:
        """The floats of each axis at a run of points."""
        if len(self.shape) == 1:
            return {key: values[start:stop] for key, values in self.floats.items()}
        places = np.unravel_index(np.arange(start, stop) + self.offset, self.shape)
        return {key: axis[i] for (key, axis), i in zip(self.floats.items(), places, strict=True)}

    def point(self, index: int) -> dict[str, Any]:
        """The given values at one point."""
        places = np.unravel_index(index + self.offset, self.shape)
        values = (axis[int(i)] for axis, i in zip(self.given.values(), places, strict=True))
        plain = (value.item() if isinstance(value, np.generic) else value for value in values)
        return dict(zip(self.given, plain, strict=True))


def _floats(key: str, values: Any) -> Any:
    if isinstance(values, ExactRange) or getattr(values, "dtype", np.dtype("O")).kind in "fiu":
        floats = np.array(values, dtype=float)
        if not np.isfinite(floats).all():
            raise InputError(f"axis {quoted(key)} holds NaN or an infinity; use finite values")
        return floats
    return np.array([as_float(value, f"a value of {key}") for value in values])
