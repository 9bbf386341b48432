"""The laps of a map at many values of its parameters at once, proved in compiled intervals.

Only plain cases are settled: simple turning points, clear of the ends of smooth branches. A value that
is not `sound` must go to `Partition`. Parameters come as balls, indexed by parameter, part and value.
Importing this module loads numba.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maps1d.analysis.partition._pieces import Smooth
from maps1d.analysis.partition._zeros import SPLIT
from maps1d.core._types import Flags, Floats
from maps1d.formulas._arithmetic import ARRAYS
from maps1d.formulas._calculus import derivative
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import ZERO, Formula, name, substitute
from maps1d.formulas.intervals._tape import Tape, with_parameters
from maps1d.maps._map import Map

_CELLS = 192
_SHARES = np.array([0, *((np.arange(_CELLS - 1) + 1.1 * SPLIT) / (_CELLS - 1)), 1])
_REACH = 2.0**-40
"""How near a zero must be to its float, as a share of the branch's width."""


class Cuts(NamedTuple):
    """The ends of one branch's laps, and the map's values there, as balls by part, value and end.

    A row has some number of `laps`, and is padded with the upper end. The first lap goes the way of `rise`.
    """

    at: Floats
    values: Floats
    laps: NDArray[np.intp]
    rise: Floats
    sound: Flags


def _enclosed(balls: Floats) -> Floats:
    """Intervals round balls. The parts are the second axis of both."""
    high, spread = balls[:, 0], (np.abs(balls[:, 1]) + balls[:, 2]) * (1 + 2.0**-50)
    ends = [np.nextafter(high + way * spread, way * np.inf) for way in (-1, 1)]
    return np.stack([np.where(spread == 0, high, end) for end in ends], axis=1)


class Zeros:
    """Isolates the zeros of a smooth formula in x and the parameters. `also` must be defined too."""

    def __init__(self, g: Formula, also: Formula, names: Sequence[str]) -> None:
        self.cells = Tape([[g, derivative(g, names[0]), also]], names)
        self.edges = Tape([[g]], names)
        self.floats = evaluator(g, names, ARRAYS)

    def __call__(
        self, ends: Floats, parameters: Floats
    ) -> tuple[NDArray[np.intp], Floats, Floats, Flags]:
        """Each zero's value of the parameters and its float, in order; the signs at the cells' edges;
        and which values are sound. A sign that is not known is 0, and counts as a zero at an end.

        Each cell must have no zero, or a derivative without one and known signs at its inner edges.
        """
        (a, _), (_, b) = _enclosed(ends)
        edges, fixed = a + (b - a) * _SHARES[:, None], _enclosed(parameters)
        edges[-1] = b
        g, slope, also = self.cells(with_parameters(np.array([[edges[:-1], edges[1:]]]), fixed))
        ((low, high),) = self.edges(with_parameters(np.array([[edges, edges]]), fixed))
        signs = (low > 0) * 1.0 - (high < 0)
        plain = (g[0] > 0) | (g[1] < 0) | (slope[0] > 0) | (slope[1] < 0)
        sound = (plain & (also[0] <= also[1])).all(axis=0) & signs[1:-1].all(axis=0)
        sound &= np.maximum(-a, b) < 16 * (b - a)
        owners, cells = np.nonzero(((signs[1:] != signs[:-1]) & sound).T)
        left, right, values = (
            edges[cells, owners],
            edges[cells + 1, owners],
            parameters[:, 0, owners],
        )
        rise = signs[cells + 1, owners] - signs[cells, owners]
        for _ in range(50):
            middle = (left + right) / 2
            past = self.floats(middle, *values) * rise > 0
            left, right = np.where(past, left, middle), np.where(past, middle, right)
        room = np.minimum(left - edges[cells, owners], edges[cells + 1, owners] - left)
        inner = signs[cells, owners] * signs[cells + 1, owners] != 0
        sound[owners[inner & ~(room > 2 * _REACH * (b - a)[owners])]] = False
        return owners, left, signs, sound


class ManyLaps:
    """One smooth branch of a map with the parameters `varied` left free.

    Use it under `np.errstate(all="ignore")`.
    """

    def __init__(self, f: Map, branch: Smooth, varied: Sequence[str]) -> None:
        x = f.variable
        fixed = {key: value for key, value in f._form.values.items() if key not in varied}
        self.names, self.formula = [x, *varied], substitute(branch.formula, fixed)
        self.slope, near = derivative(self.formula, x), name("#near")
        ends = [substitute(end, fixed) for end in (branch.lower, branch.upper)]
        self.ends = Tape([ends], varied, balls=True)
        self.turns = Zeros(self.slope, self.formula, self.names)
        bend = substitute(derivative(self.slope, x), {x: near})
        self.newton = Tape([[name(x) - self.slope / bend]], [near.data, *self.names], balls=True)
        self.value = Tape([[self.formula]], self.names, balls=True)

    def __call__(self, parameters: Floats) -> Cuts:
        """The laps. Interval Newton narrows each turning point to about 90 bits."""
        ends, size = self.ends(parameters), parameters.shape[2]
        owners, turns, signs, sound = self.turns(ends, parameters)
        sound &= signs.all(axis=0)
        balls = np.zeros((2, 3, len(owners)))
        balls[:, 0], balls[0, 2] = turns, _REACH * (ends[1, 0] - ends[0, 0])[owners]
        (found,) = self.newton(with_parameters(balls, parameters[:, :, owners]))
        sound[owners[~(np.abs(found[0] - turns) + found[2] < balls[0, 2] / 2)]] = False
        if self.slope is ZERO:
            sound = ends[1, 0] - ends[0, 0] > np.abs(ends[:, 0]).max(axis=0) / 16
        count = np.bincount(owners, minlength=size) + 1
        at = np.repeat(ends[1][:, :, None], count.max() + 1, axis=2)
        at[:, :, 0], at[:, owners, 1 + places(owners)] = ends[0], found
        values = self.value(with_parameters(at.swapaxes(1, 2)[None], parameters))[0].swapaxes(1, 2)
        return Cuts(at, values, count, signs[0], sound & np.isfinite(values).all(axis=(0, 2)))


def places(owners: NDArray[np.intp]) -> NDArray[np.intp]:
    """The place of each entry among those of its owner, for owners in order."""
    return np.arange(len(owners)) - np.searchsorted(owners, owners)
