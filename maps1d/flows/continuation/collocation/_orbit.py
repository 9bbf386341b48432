"""A curve that is a polynomial on each interval of a mesh, and closes but for resets and turns."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from maps1d.core._types import Floats
from maps1d.flows.continuation.collocation._radau import POINTS, SLOPES, STAGES, WEIGHTS, basis
from maps1d.flows.continuation.hybrid._suspension import as_waves

Packed: TypeAlias = NDArray[np.float32]
"""An orbit in little room: at each point of each interval, the state and the interval's length.

Any further rows have no positive length. One has the course's shift, and minus its ease. Each other
has a reset's node and number, as its second and third lengths.
"""

STIFFNESS = 0.03
"""The weight of the logarithm of an interval's length, beside the states, in measuring a change."""
INSTANT = 1e-13
"""A share of the period that is longer than the rounding of a time, and shorter than any interval."""
_FINE = basis(np.linspace(0, 1, 13))
_BACK = np.linalg.solve(np.vander(POINTS[1:]).T, np.eye(STAGES)[-1])
"""From values at the collocation points to that at the left end."""


class Course(NamedTuple):
    """What the orbits of a family share.

    In a period the state gains `shift`, which is whole `turns` of its angles, and the cases of the
    switches gain `drift`. `ease` is how much the field slows time where a threshold is neared fast.
    """

    turns: Floats
    shift: Floats
    drift: Floats
    ease: float = 0.0

    @property
    def winds(self) -> NDArray[np.int64]:
        """How many times each variable turns."""
        return np.round(self.shift / np.where(self.turns > 0, self.turns, 1)).astype(np.int64)

    def times(self, laps: float) -> "Course":
        """That of some laps, or of a part of one."""
        return self._replace(shift=laps * self.shift, drift=np.round(laps * self.drift))


class Leap(NamedTuple):
    """The resets at a node, each but the first set off by those before; and what they add to the state."""

    chain: tuple[int, ...]
    gap: Floats


@dataclass(frozen=True, eq=False)
class Orbit:
    """`states[i, j]` is at collocation point j of interval i, which lasts for `steps[i]`.

    `value` is the parameter. `cases[i]` says which side of each switch interval i is on, and
    `leaps[i]` which resets come at its start. A change of an orbit is one vector: of the states,
    the logarithms of the steps, and the parameter.
    """

    states: Floats
    steps: Floats
    value: float
    cases: Floats
    course: Course
    leaps: Mapping[int, Leap]

    def packed(self) -> Packed:
        """What a result keeps of the orbit."""
        steps = np.broadcast_to(self.steps[:, None, None], (len(self.steps), STAGES, 1))
        rows = np.concatenate([self.states, steps], axis=2, dtype=np.float32)
        if not self.leaps and not self.course.shift.any():
            return rows
        resets = [(i, k) for i, leap in self.leaps.items() for k in leap.chain]
        more = np.zeros((1 + len(resets), *rows.shape[1:]), dtype=np.float32)
        more[0, 0] = [*self.course.shift, -self.course.ease]
        more[1:, 1:3, -1] = np.reshape(resets, (-1, 2))
        return np.concatenate([rows, more])

    @cached_property
    def edges(self) -> Floats:
        """The times of the nodes, from 0 to the period."""
        return np.append(0, np.cumsum(self.steps))

    @property
    def period(self) -> float:
        """The time once round, as the field counts it."""
        return float(self.edges[-1])

    @cached_property
    def times(self) -> Floats:
        """Those of the `states`."""
        return times_on(self.edges)

    @cached_property
    def pieces(self) -> Floats:
        """Each interval's states, after that at its left end."""
        pieces = _with_starts(self.states)
        pieces[0, 0] -= self.course.shift
        for i, leap in self.leaps.items():
            pieces[i, 0] += leap.gap
        return pieces

    def arrival(self, node: int) -> Floats:
        """The state at a node, before any reset there."""
        return np.asarray(self.states[node - 1, -1] - (node == 0) * self.course.shift)

    @cached_property
    def earlier(self) -> Floats:
        """The cases just before each node."""
        cases = np.roll(self.cases, 1, axis=0)
        cases[0] -= self.course.drift
        return cases

    @cached_property
    def swing(self) -> Floats:
        """The states less their mean, and less the steady part of any turning."""
        level = self.states - self.times[..., None] * (self.course.shift / self.period)
        return np.asarray(level - self.mean(level))

    @cached_property
    def shape(self) -> Floats:
        """The states, with a wave in place of each angle, so that whole turns make no difference."""
        return as_waves(self.states, self.course.turns)

    @property
    def most_laps(self) -> int:
        """A number that the laps round any shorter orbit must divide; 0 if they could be any."""
        return int(np.gcd.reduce([*self.course.winds, len(self.leaps)]))

    @cached_property
    def velocities(self) -> Floats:
        """The derivative at the left end of each interval, and at the right."""
        rises = SLOPES[[0, -1]] @ (self.pieces - self.pieces[:, :1])
        return np.asarray(rises / self.steps[:, None, None])

    @cached_property
    def extent(self) -> Floats:
        """The range of each variable."""
        nodes = np.vstack([self.pieces[:, 0], *(self.states[i - 1, -1] for i in self.leaps)])
        return np.asarray(np.ptp(nodes.T.copy(), axis=1))

    @cached_property
    def _own_sizes(self) -> Floats:
        sizes = np.maximum(self.extent, 0.1 * np.abs(self.states[0, 0]))
        turns, wound = self.course.turns, self.course.shift != 0
        return np.where(wound, turns, np.where(turns > 0, np.minimum(sizes, turns), sizes))

    @cached_property
    def largest(self) -> float:
        """The size beside which others are negligible. A turn is that only if nothing else moves."""
        sizes = self._own_sizes
        steady = sizes[self.course.shift == 0].max(initial=0)
        return float(steady if steady > 1e-13 * sizes.max() else sizes.max())

    @cached_property
    def sizes(self) -> Floats:
        """The size of each variable, by which its errors are judged."""
        return np.asarray(np.maximum(self._own_sizes, 1e-6 * self.largest + 1e-300))

    def mean(self, values: Floats) -> Floats:
        """The average over time of quantities that are given where the `states` are."""
        return np.asarray(self.steps @ (WEIGHTS @ values) / self.period)

    def harmonics(self, count: int) -> NDArray[np.complex128]:
        """The first Fourier coefficients after the mean, a row each."""
        wave = np.exp(2j * np.pi / self.period * self.times)[..., None]
        return np.array([self.mean(wave ** (k + 1) * self.swing) for k in range(count)])

    def bounds(self) -> tuple[Floats, Floats]:
        """Each variable's least and greatest value. One that turns has a whole turn about 0."""
        fine = np.ascontiguousarray((_FINE @ self.pieces).reshape(-1, len(self.sizes)).T)
        wound, half = self.course.shift != 0, self.course.turns / 2
        return np.where(wound, -half, fine.min(axis=1)), np.where(wound, half, fine.max(axis=1))

    def at(self, times: Floats, values: Floats | None = None) -> Floats:
        """The states at any times, or else other quantities that are given where the states are.

        At a reset they are those before it.
        """
        early = INSTANT / 10 * self.period
        laps, wrapped = np.divmod(times.ravel() - early, self.period)
        i = np.minimum(np.searchsorted(self.edges, wrapped, "right"), len(self.steps)) - 1
        pieces = self.pieces if values is None else _with_starts(values)
        for node in () if values is None else self.leaps:
            pieces[node, 0] = _BACK @ pieces[node, 1:]
        rows = (basis((wrapped + early - self.edges[i]) / self.steps[i])[:, None] @ pieces[i])[:, 0]
        if values is None:
            rows += laps[:, None] * self.course.shift
        return np.asarray(rows.reshape(*times.shape, -1))

    def parts(self, change: Floats) -> tuple[Floats, Floats]:
        """What a change does to the states, and to the logarithms of the steps."""
        return change[: self.states.size].reshape(self.states.shape), change[self.states.size : -1]

    def moved(self, change: Floats) -> Self:
        """The orbit after a change."""
        shifts, stretches = self.parts(change)
        steps, value = self.steps * np.exp(stretches), self.value + float(change[-1])
        return replace(self, states=self.states + shifts, steps=steps, value=value)

    def weights(self, units: Floats) -> Floats:
        """Of the squares in the length of a change. The last of the `units` is the parameter's."""
        count, crowd = len(self.steps), max(1, len(units) / 8)  # Many variables tend to move alike.
        each = np.tile(units[:-1] ** -2 / (count * STAGES * crowd), count * STAGES)
        return np.concatenate([each, np.full(count, STIFFNESS / count), units[-1:] ** -2])

    def carried(self, change: Floats, other: "Orbit", start: float) -> Floats:
        """A change, on the mesh of a copy of this orbit that begins at the time `start`."""
        shifts, stretches = self.parts(change)
        times = (other.times + start) % self.period
        middles = np.searchsorted(self.edges[1:-1], times[:, STAGES // 2])
        return np.concatenate([self.at(times, shifts).ravel(), stretches[middles], change[-1:]])


def _with_starts(values: Floats) -> Floats:
    """Each interval's values, after the last one of the interval before."""
    return np.concatenate([np.roll(values[:, -1:], 1, axis=0), values], axis=1)


def times_on(edges: Floats) -> Floats:
    """The collocation points of a mesh, a row for each interval."""
    return np.asarray(edges[:-1, None] + np.diff(edges)[:, None] * POINTS[1:])
