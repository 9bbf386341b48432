"""Newton's method on the collocation equations.

Each interval's inner points are condensed out, which leaves a cyclic chain in the nodes and the
intervals' lengths. Any node could slide along the orbit; it is held by asking each change to be
orthogonal to that slide. So the mesh moves with a spike, and steps in the parameter can be long.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maps1d.core._types import Floats
from maps1d.flows.continuation.collocation import _kernels
from maps1d.flows.continuation.collocation._field import Field
from maps1d.flows.continuation.collocation._floquet import Spectrum, spectrum_of
from maps1d.flows.continuation.collocation._orbit import STIFFNESS, Orbit
from maps1d.flows.continuation.collocation._radau import SLOPES, STAGES
from maps1d.formulas._jit import kernel

LOOSE, TIGHT = 3e-7, 1e-11
"""The size of a last correction: on the way, and where a result is read off."""


class Linearisation:
    """The equations at an orbit, reduced to one block between the two ends of its period."""

    def __init__(self, field: Field, orbit: Orbit, slides: Floats, width: float) -> None:
        self.field, self.orbit, self.width, self.table = field, orbit, width, field.table(orbit)
        count, n, sizes = len(orbit.steps), field.size, orbit.sizes
        local = self.local = np.empty((count, STAGES, n, n + 3))
        room = np.empty((STAGES * n, STAGES * n)), np.empty((STAGES * n, n + 3))
        layout = field.entries, field.places, field.band
        kernel((_kernels,), "", "condense")(
            SLOPES, orbit.pieces, orbit.steps, self.table, *layout, sizes, *room, local
        )
        self.jumps = field.jumps(orbit)
        for jump in reversed(self.jumps):  # The state is out by the kick times the lateness.
            response = local[jump.interval, :, :, :n] @ (jump.kick / sizes)
            late = jump.late if jump.sharp else jump.late / 2  # Else the kick grew from nothing.
            lateness = np.append(jump.slopes[:n] * sizes, [0, jump.slopes[n], late])
            local[jump.interval] += response[..., None] * lateness
        self.landings = field.landings(orbit)
        self._onward = [local[each.interval, -1, :, :n].copy() for each in self.landings]
        for landing in self.landings:  # The node is the state before the reset.
            response = local[landing.interval, :, :, :n] @ (landing.slopes / sizes[:, None])
            local[landing.interval, :, :, :n] = response[..., :n] * sizes
            local[landing.interval, :, :, n + 1] += response[..., n]
        local[..., n + 1] *= width
        blocks = np.zeros((count, n + 1, 2 * n + 4))
        blocks[:, :n, : n + 1], blocks[:, :n, -2:] = local[:, -1, :, : n + 1], local[:, -1, :, -2:]
        blocks[:, :n, n + 1 : 2 * n + 1] = -np.eye(n)
        blocks[:, n, n : 2 * n + 2] = slides * np.concatenate([[1], sizes, [1]])
        pins = [(each.interval, each.slopes, each.late) for each in self.jumps[::-1] if each.sharp]
        pins += [(each.interval, each.normal, each.level) for each in self.landings]
        for i, normal, miss in pins:  # The node is held on its switch or threshold.
            row = np.append(normal[:n] * sizes, [0, normal[n] * width, miss])
            blocks[i - 1, n, n:] = np.append(0, row / np.abs(row[:n]).max())
        self.chain = np.empty_like(blocks)
        kernel((_kernels,), "", "eliminate")(blocks, np.empty((2 * n + 3, 3 * n + 5)), self.chain)

    def _changes(self, starts: Floats, rest: Floats, twist: int = 1) -> Floats:
        """Whole changes, from those of node 0, the parameter and the residual's share."""
        count, n = len(self.chain), len(self.orbit.sizes)
        nodes = np.empty((len(starts), count + 1, n + 1))
        nodes[:, 0], nodes[:, -1] = starts, twist * starts
        kernel((_kernels,), "", "substitute")(self.chain, rest, nodes)
        given = np.empty((count, n + 3, len(starts)))
        given[:, : n + 1], given[:, n + 1 :] = nodes[:, :-1].transpose(1, 2, 0), rest.T
        shifts = (self.local.reshape(count, -1, n + 3) @ given).transpose(2, 0, 1)
        shifts = (shifts * np.tile(self.orbit.sizes, STAGES)).reshape(len(starts), -1)
        return np.hstack([shifts, nodes[:, :-1, n], rest[:, :1] * self.width])

    def _cyclic(self) -> Floats:
        """The equations that remain in node 0 and the parameter, when the last node is the first."""
        ends, k = self.chain[0], self.chain.shape[1]
        return np.column_stack([ends[:, :k] + ends[:, k : 2 * k], ends[:, -2]])

    def solutions(self) -> Floats:
        """A change that meets the equations, and one that leaves them as they are."""
        ends, k = self.chain[0], self.chain.shape[1]
        left, singular, right = np.linalg.svd(self._cyclic())
        both = np.array([-(ends[:, -1] @ left / singular) @ right[:k], right[k]])
        return self._changes(both[:, :k], np.array([[both[0, k], 1], [both[1, k], 0]]))

    def orientation(self, tangent: Floats) -> bool:
        """The sign of the determinant with a tangent as the last row.

        On one mesh it is constant along a family, through folds too, and changes at a branch point.
        """
        shifts, stretches = self.orbit.parts(tangent)
        row = np.append(shifts[-1, -1] / self.orbit.sizes, [stretches[0], tangent[-1] / self.width])
        return bool(np.linalg.slogdet(np.vstack([self._cyclic(), row]))[0] > 0)

    def alternating(self) -> Floats:
        """At a flip, the change that comes back reversed after a period."""
        ends, k = self.chain[0], self.chain.shape[1]
        start = np.linalg.svd(ends[:, k : 2 * k] - ends[:, :k])[2][-1:]
        return np.asarray(self._changes(start, np.zeros((1, 2)), -1)[0])

    def spectrum(self) -> Spectrum:
        """The Floquet multipliers."""
        ends, sizes = self.local[:, -1], self.orbit.sizes
        jacobians = ends[:, :, : len(sizes)].copy()
        for landing, onward in zip(self.landings, self._onward, strict=True):
            jacobians[landing.interval] = onward @ (landing.saltation * sizes / sizes[:, None])
        return spectrum_of(jacobians, ends[:, :, len(sizes)])


@dataclass(frozen=True, eq=False)
class Solution:
    """A periodic orbit, with the unit tangent to its family and Newton's last correction."""

    orbit: Orbit
    tangent: Floats
    error: float
    linear: Linearisation
    iterations: int

    @cached_property
    def spectrum(self) -> Spectrum:
        """The Floquet multipliers."""
        return self.linear.spectrum()

    @property
    def period(self) -> float:
        """In the flow's own time."""
        return self.linear.field.period(self.orbit)

    @property
    def count(self) -> int:
        """How many multipliers there are. With none, the spectrum has a 0 to stand in."""
        return len(self.orbit.sizes) - 1


def _slides(orbit: Orbit, units: Floats) -> Floats:
    """What holds the end of each interval: factors of its stretch, that node, and the next stretch."""
    units = units * min(1, 1e4 * (orbit.extent / units).max())  # A tiny orbit too needs a phase.
    pulls = STIFFNESS / orbit.steps
    rows = np.column_stack([pulls, orbit.velocities[:, 1] / units**2, -np.roll(pulls, -1)])
    return np.asarray(rows / np.maximum(pulls, -rows[:, -1])[:, None])


def corrected(
    field: Field,
    orbit: Orbit,
    heading: Floats | None,
    units: Floats,
    tolerance: float = LOOSE,
    *,
    patient: bool = False,
) -> Solution | None:
    """The solution on the plane through an orbit across `heading`; with None, the nearest one.

    A patient search damps its long steps, where the other gives up.
    """
    weights, last = orbit.weights(units), np.inf
    relative = np.sqrt(weights * len(orbit.steps) * STAGES)
    with np.errstate(all="ignore"):
        orbit = field.joined(orbit)
        slides = _slides(orbit, units[:-1])
        for count in range(1, 31 if patient else 10):
            linear = Linearisation(field, orbit, slides, float(units[-1]))
            if not np.isfinite(linear.chain[0]).all():
                return None
            change, tangent = linear.solutions()
            normal = weights * (tangent if heading is None else heading)
            along = normal @ tangent
            change -= (normal @ change) / along * tangent
            size = float(np.abs(change * relative).max())
            if not size < (np.inf if patient else min(1, max(1.5 * last, 1e-6))):
                return None
            orbit = field.joined(orbit.moved(change * min(1, 0.5 / (size + 1e-300))))
            if size < tolerance or last / 3 < size < 1e-6:  # Rounding may stop it short.
                tangent *= np.sign(along) / np.sqrt(weights @ tangent**2)
                return Solution(orbit, tangent, size, linear, count)
            last = size
    return None
