"""A closed curve that is a polynomial on each interval of a mesh."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from maps1d.core._types import Floats
from maps1d.flows.continuation.collocation._radau import POINTS, SLOPES, STAGES, WEIGHTS, basis

Packed: TypeAlias = NDArray[np.float32]
"""An orbit in little room: at each point of each interval, the state and the interval's length."""

STIFFNESS = 0.03
"""The weight of the logarithm of an interval's length, beside the states, in measuring a change."""
_FINE = basis(np.linspace(0, 1, 13))


@dataclass(frozen=True, eq=False)
class Orbit:
    """`states[i, j]` is at collocation point j of interval i, which lasts for `steps[i]`.

    `value` is the parameter. `cases[i]` says which side of each switch interval i is on. A change
    of an orbit is one vector: of the states, the logarithms of the steps, and the parameter.
    """

    states: Floats
    steps: Floats
    value: float
    cases: Floats

    @classmethod
    def unpacked(cls, packed: Packed, value: float) -> Self:
        """The orbit that was packed, to seven digits."""
        states, steps = packed[..., :-1].astype(float), packed[:, 0, -1].astype(float)
        return cls(states, steps, value, np.empty((len(steps), 0)))

    def packed(self) -> Packed:
        """What a result keeps of the orbit."""
        steps = np.broadcast_to(self.steps[:, None, None], (len(self.steps), STAGES, 1))
        return np.concatenate([self.states, steps], axis=2, dtype=np.float32)

    @cached_property
    def edges(self) -> Floats:
        """The times of the nodes, from 0 to the period."""
        return np.append(0, np.cumsum(self.steps))

    @property
    def period(self) -> float:
        """The time once round."""
        return float(self.edges[-1])

    @cached_property
    def times(self) -> Floats:
        """Those of the `states`."""
        return times_on(self.edges)

    @cached_property
    def pieces(self) -> Floats:
        """Each interval's states, after that at its left end."""
        return with_starts(self.states)

    @cached_property
    def velocities(self) -> Floats:
        """The derivative at the left end of each interval, and at the right."""
        rises = SLOPES[[0, -1]] @ (self.pieces - self.pieces[:, :1])
        return np.asarray(rises / self.steps[:, None, None])

    @cached_property
    def extent(self) -> Floats:
        """The range of each variable."""
        return np.asarray(np.ptp(self.pieces[:, 0].T.copy(), axis=1))

    @cached_property
    def sizes(self) -> Floats:
        """The size of each variable, by which its errors are judged."""
        sizes = np.maximum(self.extent, 0.1 * np.abs(self.states[0, 0]))
        return np.asarray(np.maximum(sizes, 1e-6 * sizes.max() + 1e-300))

    def mean(self, values: Floats) -> Floats:
        """The average over time of quantities that are given where the `states` are."""
        return np.asarray(self.steps @ (WEIGHTS @ values) / self.period)

    def harmonics(self, count: int) -> NDArray[np.complex128]:
        """The first Fourier coefficients after the mean, a row each."""
        swing = self.states - self.mean(self.states)
        wave = np.exp(2j * np.pi / self.period * self.times)[..., None]
        return np.array([self.mean(wave ** (k + 1) * swing) for k in range(count)])

    def bounds(self) -> tuple[Floats, Floats]:
        """Each variable's least and greatest value."""
        fine = np.ascontiguousarray((_FINE @ self.pieces).reshape(-1, len(self.sizes)).T)
        return fine.min(axis=1), fine.max(axis=1)

    def at(self, times: Floats, values: Floats | None = None) -> Floats:
        """The states at any times, or else other quantities that are given where the states are."""
        wrapped = times.ravel() % self.period
        i = np.minimum(np.searchsorted(self.edges, wrapped, "right"), len(self.steps)) - 1
        pieces = self.pieces if values is None else with_starts(values)
        rows = basis((wrapped - self.edges[i]) / self.steps[i])[:, None] @ pieces[i]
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


def with_starts(values: Floats) -> Floats:
    """Each interval's values, after the last one of the interval before."""
    return np.concatenate([np.roll(values[:, -1:], 1, axis=0), values], axis=1)


def times_on(edges: Floats) -> Floats:
    """The collocation points of a mesh, a row for each interval."""
    return np.asarray(edges[:-1, None] + np.diff(edges)[:, None] * POINTS[1:])
