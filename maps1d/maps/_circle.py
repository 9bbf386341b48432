"""Maps of the circle from functions and from samples, whose values may have been wrapped."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from maps1d.core._errors import InputError, LimitError, Maps1dWarning, quoted
from maps1d.core._types import Floats
from maps1d.formulas._formula import ONE, ZERO, Formula, apply
from maps1d.formulas._inputs import Number, as_constant
from maps1d.maps._branches import End, MapBranch

_CELLS, _MOST_JUMPS = 1024, 256
_USUAL = {"True": 1.0, "'2*pi'": math.tau, "360": 360.0}


def length_of(circle: Number) -> Formula:
    """The length that a user has declared. True stands for 1."""
    length = ONE if circle is True else as_constant(circle, "circle")
    if not float(length) > 0:
        raise InputError(f"circle is True or a length such as '2*pi', not {quoted(circle)}")
    return as_constant("2*pi", "circle") if float(length) == math.tau else length


def check_length(lift: Callable[[Floats], Floats], length: float) -> None:
    """Warn of a function that does not fit the declared circle, but does fit a usual one."""

    def fits(turn: float) -> bool:
        xs = turn * (np.arange(1, 9) * 0.6180339887 % 1)
        ys, later = (lift(x) / turn + 0 * x for x in (xs, xs + turn))
        repeats = np.abs(later - ys - np.round(later - ys)).max() < 1e-9
        return bool(repeats and (turn == length or np.ptp(ys) > 0.25))

    try:
        with np.errstate(all="ignore"):
            others = [] if fits(length) else [text for text, turn in _USUAL.items() if fits(turn)]
    except Exception:  # A user's function need not be defined beyond its circle.
        return
    if others:
        warnings.warn(
            f"the map does not repeat after {length:g}, so it jumps there; it does fit a circle of "
            f"another length, so you may mean circle={others[0]}",
            Maps1dWarning,
            stacklevel=3,
        )


def on_circle(formula: Formula, length: Formula) -> MapBranch:
    """The one branch of a circle map. A last `mod` by the length is not repeated."""
    while formula.op == "mod" and not formula.args[1].names:
        if float(formula.args[1]) != float(length):
            break
        formula = formula.args[0]
    return MapBranch(apply("mod", formula, length), End(ZERO, True), End(length, False))


def jumps_of(lift: Callable[[Floats], Floats], length: float) -> list[tuple[float, float]]:
    """The place and size of each jump of over an eighth of a turn, found by halving."""
    xs = np.linspace(0, length * (1 - 2.0**-40), _CELLS + 1)
    ys = lift(xs)
    cells = np.array([xs[:-1], xs[1:], ys[:-1], ys[1:]])
    for _ in range(36):
        cells = cells[:, np.abs(cells[3] - cells[2]) > length / 8]
        if not cells.size:
            return []
        if cells.shape[1] > _MOST_JUMPS:
            raise LimitError(f"the map jumps over {_MOST_JUMPS} times in a turn; give its lift")
        x = (cells[0] + cells[1]) / 2
        y = lift(x)
        cells = np.hstack([[cells[0], x, cells[2], y], [x, cells[1], y, cells[3]]])
    return sorted((b, w - v) for _, b, v, w in cells.T.tolist() if abs(w - v) > length / 8)


def unwrapped_samples(pairs: Floats, length: float, degree: int | None) -> tuple[Floats, int]:
    """Samples in order along one turn of a lift, and its degree.

    Neighbours are taken to lie the short way round from each other. If that gives another degree
    than the one stated, the difference is put down to the largest step.
    """
    turns = pairs / length
    end = turns[:, 0] == 1
    start = turns[turns[:, 0] == 0, 1]
    if end.any() and start.size and abs(math.remainder(turns[end, 1][0] - start[0], 1)) > 0.02:
        turns[end, 0] -= 1e-7  # Both sides of a jump at the seam are given.
    laps = np.floor(turns[:, 0])
    order = np.argsort(turns[:, 0] - laps, kind="stable")
    xs, given = (turns[:, 0] - laps)[order], turns[order, 1]
    if len(xs) < 4 or np.diff(xs, append=xs[0] + 1).max() > 0.3:
        raise InputError(
            f"the samples do not go all round a circle of length {length:g}; give its length as "
            "circle=, or leave that out for a map of an interval"
        )
    steps = (np.diff(given, append=given[0]) + 0.5) % 1 - 0.5
    seen = round(float(steps.sum()))
    if degree is None:
        degree = seen
        if seen not in (0, 1):
            raise InputError(
                f"the samples go {seen} times round the circle; if noise or a jump has done that, "
                "give degree=1 or degree=0"
            )
    elif abs(degree - seen) > 1:
        raise InputError(f"the samples go {seen} times round the circle; check their units")
    elif degree != seen:
        steps[np.argmax((seen - degree) * steps)] += degree - seen
    ys = given[0] + np.append(0, np.cumsum(steps[:-1]))
    if given.min() < 0 or given.max() > 1:  # They are a lift already.
        ys += np.round(np.median(given - degree * laps[order] - ys))
    else:
        ys -= math.floor(np.mean(ys - degree * xs) + degree / 4)
    return length * np.column_stack([xs, ys]), degree


def check_degree(degree: Any, circle: Number | None) -> None:
    """Refuse a degree that a table cannot have."""
    if degree is not None and (degree not in (0, 1) or circle is None):
        raise InputError("degree is 1 or 0, and goes with circle=True")
