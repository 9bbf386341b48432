"""Enclose the Floquet multipliers, in Arb's balls.

Floats only choose the bases, each of which is then inverted rigorously.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb, arb_mat

from maps1d.core._precision import working_precision
from maps1d.core._types import Floats
from maps1d.flows.proofs._passage import Passage
from maps1d.formulas.intervals._source import enclose


class Spectrum(NamedTuple):
    """The multipliers can be paired with the `values` so that each is within its error."""

    values: list[complex]
    errors: list[float]
    decided: bool
    """Whether all are proved to be inside the unit circle, or one to be outside."""


def multipliers(passages: Sequence[Passage]) -> Spectrum:
    """Those of the orbit that makes these passages, without the trivial one, falling in size."""
    if len(passages[0].state) == 1:
        return Spectrum([], [], True)
    with working_precision(128), np.errstate(all="ignore"):
        whole = _product([_across(passages[i - 1], p) for i, p in enumerate(passages)])
        best = Spectrum([], [math.inf], False)
        for basis in _bases(whole):
            change = acb_mat(basis.tolist())
            found = _discs(change.solve(acb_mat(whole) * change, nonstop=True))
            if (not found.decided, sum(found.errors)) < (not best.decided, sum(best.errors)):
                best = found
            if best.decided and sum(best.errors) < 1e-6:
                break
        return best


def _balls(intervals: Floats) -> list[arb]:
    return [arb(lo).union(arb(hi)) for lo, hi in intervals.tolist()]


def _across(before: Passage, passage: Passage) -> arb_mat:
    """A passage's derivative, between the planes at its ends on which the fastest variable is fixed."""
    start, end = (int(np.abs(each.velocity[:, 0]).argmax()) for each in (before, passage))
    velocity, rows = _balls(passage.velocity), [_balls(row) for row in passage.derivative]
    return arb_mat(
        [
            [
                x - velocity[i] / velocity[end] * rows[end][j]
                for j, x in enumerate(row)
                if j != start
            ]
            for i, row in enumerate(rows)
            if i != end
        ]
    )


def _product(factors: Sequence[arb_mat]) -> arb_mat:
    """A matrix similar to the product, formed in frames that make the factors nearly triangular."""
    middles = [np.nan_to_num(np.array(each.tolist(), dtype=float)) for each in factors]
    frames = [np.eye(len(middles[0]))]
    for middle in middles * 2:
        frames.append(np.linalg.qr(middle @ frames[-1])[0])
    bases = [arb_mat(frame.tolist()) for frame in frames[len(factors) : -1]]
    whole = arb_mat(frames[0].tolist())
    for factor, start, end in zip(factors, bases, [*bases[1:], bases[0]], strict=True):
        whole = end.solve(factor * start, nonstop=True) * whole
    return whole


def _bases(matrix: arb_mat) -> Iterator[Floats]:
    """Eigenvectors. Those of a multiple eigenvalue can coincide, so then those of nearby matrices."""
    middle = np.array(matrix.tolist(), dtype=float)
    doubt = max(float(x.rad()) for x in matrix.entries())
    noise = np.random.default_rng(0).standard_normal(middle.shape)
    for size in (0, 1, 30, 1000):
        if np.isfinite(nearby := middle + size * doubt * noise).all():
            yield np.linalg.eig(nearby)[1]
    yield np.eye(len(middle))


def _discs(matrix: acb_mat) -> Spectrum:
    """Gershgorin: a group of k discs that meets no other holds k eigenvalues."""
    rows = matrix.tolist()
    if not all(abs(x) < 1e290 for row in rows for x in row):
        return Spectrum([], [math.inf], False)
    values = [complex(row[i]) for i, row in enumerate(rows)]
    centres = [acb(value) for value in values]
    radii = [
        sum(abs(x - centres[i] if i == j else x) for j, x in enumerate(row))
        for i, row in enumerate(rows)
    ]
    groups = [{i} for i in range(len(rows))]
    for i in range(len(rows)):
        for j in range(i):
            if j not in groups[i] and not abs(centres[i] - centres[j]) > radii[i] + radii[j]:
                for k in (joined := groups[i] | groups[j]):
                    groups[k] = joined
    inside = all(abs(centre) + radius < 1 for centre, radius in zip(centres, radii, strict=True))
    outside = any(all(abs(centres[j]) - radii[j] > 1 for j in group) for group in groups)
    errors = [
        max(enclose(abs(centres[i] - centres[j]) + radii[j])[1] for j in group)
        for i, group in enumerate(groups)
    ]
    order = sorted(range(len(rows)), key=lambda i: -abs(values[i]))
    return Spectrum([values[i] for i in order], [errors[i] for i in order], inside or outside)
