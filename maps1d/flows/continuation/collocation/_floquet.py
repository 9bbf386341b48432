"""Floquet multipliers from the intervals' Jacobians, whose product is never formed.

The direction of the flow is taken out of each factor. Periodic QR then separates the multipliers by
size, so that one near the unit circle keeps its digits beside one of 1e100.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from maps1d.core._types import Floats
from maps1d.flows.continuation.collocation import _kernels
from maps1d.formulas._jit import kernel

_SWEEPS = 3
_LARGEST = 690.0
"""The logarithm at which a multiplier's size is capped, to keep it a float."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The multipliers but the trivial one, by falling size. Each is `phases` times exp(`logs`)."""

    logs: Floats
    phases: NDArray[np.complex128]

    @cached_property
    def multipliers(self) -> NDArray[np.complex128]:
        """As numbers."""
        return self.phases * np.exp(np.minimum(self.logs, _LARGEST))

    @cached_property
    def unstable(self) -> int:
        """How many are outside the unit circle."""
        return int(np.sum(self.logs > 0))

    @cached_property
    def spiralling(self) -> int:
        """How many of those are not real."""
        return int(np.count_nonzero(self.phases.imag[: self.unstable]))

    def beyond(self, target: int) -> bool:
        """Whether an odd number of real multipliers lie beyond 1, or beyond -1."""
        return bool(np.sum(self.phases[: self.unstable] == target) % 2)

    def remoteness(self, target: int) -> float:
        """The logarithm of the product of the multipliers' distances from 1, or from -1."""
        outside = np.maximum(self.logs, 0)
        gaps = np.abs(target * np.exp(-outside) - self.phases * np.exp(self.logs - outside))
        return float(np.sum(outside + np.log(gaps + 1e-300)))

    def gap(self, target: int) -> float:
        """The distance from 1, or from -1, to the nearest multiplier."""
        return float(np.abs(self.multipliers - target).min())


@cache
def _generic_frame(size: int) -> Floats:
    return np.linalg.qr(np.random.default_rng(0).normal(size=(size, size)))[0]


def spectrum_of(jacobians: Floats, directions: Floats) -> Spectrum:
    """From each interval's Jacobian, and the direction of the flow at its end."""
    size = directions.shape[1] - 1
    if not size:
        return Spectrum(np.array([-_LARGEST]), np.zeros(1, dtype=complex))
    mirrors = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    mirrors[:, 0] += np.copysign(1, mirrors[:, 0])
    across = np.eye(size + 1)[1:] - mirrors[:, 1:, None] * (mirrors / abs(mirrors[:, :1]))[:, None]
    blocks = across @ jacobians @ np.roll(across, 1, axis=0).transpose(0, 2, 1)
    frame, product, logs = _generic_frame(size).copy(), np.empty((size, size)), np.empty(size)
    for _ in range(_SWEEPS):
        before = frame.copy()
        kernel((_kernels,), "", "sweep")(
            blocks, frame, np.empty((size + 1, 2 * size)), product, logs
        )
        turn = before @ frame.T
        cuts = [k for k in range(1, size) if np.abs(turn[k:, :k]).max() < 1e-11]
        if len(cuts) == size - 1:
            break
    sizes, phases = [], []
    for a, b in pairwise([0, *cuts, size]):  # Those of like size are left together in a block.
        top = logs[a:b].max()
        block = turn[a:b, a:b] @ (np.exp(logs[a:b, None] - top) * product[a:b, a:b])
        values = block[0] if b - a == 1 else np.linalg.eigvals(block)
        moduli = np.maximum(np.abs(values), 1e-300)
        real = np.abs(values.imag) < 1e-7 * moduli  # Rounding may split a double one.
        sizes += (top + np.log(moduli)).tolist()
        phases += np.where(real, np.sign(values.real), values / moduli).tolist()
    order = np.argsort(np.negative(sizes), kind="stable")
    return Spectrum(np.array(sizes)[order], np.array(phases, dtype=complex)[order])
