"""What is known of a tabulated map's shape, and the lifts that lie within its error."""

import math

import numpy as np

from maps1d.core._types import Floats
from maps1d.formulas._arithmetic import ARRAYS
from maps1d.formulas._formula import ONE, PI, Formula, apply, name, replace
from maps1d.maps._form import Form, Landmarks


def landmarks_of(form: Form, jumps: tuple[float, ...], error: float) -> Landmarks:
    """Where to sample a table, and where it breaks. A circle map breaks where it wraps, too."""
    edges = form.table.edges
    points = np.interp(np.arange(8 * len(edges) - 7) / 8, np.arange(len(edges)), edges)
    points = np.union1d(points, np.linspace(*form.bounds, 513))
    if form.lift:
        sides = np.union1d(points, [math.nextafter(x, 0) for x in jumps])
        jumps = tuple(sorted({*jumps, *_wraps(form, sides).tolist()}))
    return Landmarks(points, jumps, error)


def _wraps(form: Form, points: Floats) -> Floats:
    """The first float past each place, between some points, where the lift completes a turn."""
    lift, length = form.formula.args
    with np.errstate(all="ignore"):
        turn = form.function(apply("floor", lift / length), ARRAYS)
        found, low, high = [], points[:-1], points[1:]
        for _ in range(8):  # One gap may hold several.
            low, high = (each[np.abs(turn(low) - turn(high)) > 0] for each in (low, high))
            if not len(low):
                break
            first, past = turn(low), high
            for _ in range(64):
                middle = (low + past) / 2
                same = turn(middle) == first
                low, past = np.where(same, middle, low), np.where(same, past, middle)
            found += past.tolist()
            low = past
    return np.array([x for x in found if x < points[-1]])


def disturbed(form: Form, error: float) -> list[tuple[Formula, float]]:
    """The lift with its table moved each way, evenly and then in waves; and the value of `_noise`."""
    (lift, length), x = form.formula.args, name(form.variable)
    table = Formula("call", (x,), form.table)
    shapes = [ONE, *(apply(op, 2 * PI * x / length) for op in ("sin", "cos"))]
    lifts = [replace(lift, {table: table + name("_noise") * shape}) for shape in shapes]
    return [(each, way * error) for each in lifts for way in (-1, 1)]
