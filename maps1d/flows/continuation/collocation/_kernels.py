"""A kernel template: the linear algebra of collocation. It knows no model, so it compiles once."""

import math

import numpy as np
from numpy.typing import NDArray

from maps1d.core._types import Floats


def _add_row(target: Floats, i: int, source: Floats, j: int, factor: float, a: int, b: int) -> None:
    """Add a multiple of row j to row i, in the columns from a up to b."""
    for column in range(np.uintp(a), np.uintp(b)):  # Unsigned indices need no test for wrapping.
        target[np.uintp(i), column] += factor * source[np.uintp(j), column]


def _solve_banded(a: Floats, b: Floats, band: int) -> None:
    """Overwrite b with the solution of a x = b, by Gaussian elimination with row exchanges."""
    size, sides = b.shape
    for k in range(size):
        below, right, pivot = min(size, k + band + 1), min(size, k + 2 * band + 1), k
        for i in range(k + 1, below):
            if abs(a[i, k]) > abs(a[pivot, k]):
                pivot = i
        if pivot != k:
            for j in range(k, right):
                a[k, j], a[pivot, j] = a[pivot, j], a[k, j]
            for j in range(sides):
                b[k, j], b[pivot, j] = b[pivot, j], b[k, j]
        a[k, k] = 1 / a[k, k]
        for i in range(k + 1, below):
            if a[i, k] != 0:
                factor = -a[i, k] * a[k, k]
                _add_row(a, i, a, k, factor, k + 1, right)
                _add_row(b, i, b, k, factor, 0, sides)
    for k in range(size - 1, -1, -1):
        for j in range(sides):
            b[k, j] *= a[k, k]
        for i in range(max(0, k - 2 * band), k):
            if a[i, k] != 0:
                _add_row(b, i, b, k, -a[i, k], 0, sides)


def _triangularise(a: Floats, columns: int) -> None:
    """Reflect the rows of a until its first columns are upper triangular (Householder).

    The last row is spare.
    """
    height, width = len(a) - 1, a.shape[1]
    for k in range(columns):
        square = 0.0
        for i in range(k, height):
            square += a[i, k] * a[i, k]
        if square == 0:
            continue
        diagonal = -math.copysign(math.sqrt(square), a[k, k])
        a[k, k] -= diagonal
        factor = 1 / (diagonal * a[k, k])
        for j in range(width):
            a[height, j] = 0.0
        for i in range(k, height):
            _add_row(a, height, a, i, a[i, k], k + 1, width)
        for i in range(k, height):
            _add_row(a, i, a, height, factor * a[i, k], k + 1, width)
            a[i, k] = 0.0
        a[k, k] = diagonal


def condense(
    slopes: Floats,
    states: Floats,
    steps: Floats,
    table: Floats,
    entries: NDArray[np.int64],
    places: NDArray[np.int64],
    band: int,
    sizes: Floats,
    a: Floats,
    b: Floats,
    out: Floats,
) -> None:
    """Assemble each interval's Newton equations, and solve them for the changes at its points.

    `table` holds the rates, their derivatives by the parameter, and the Jacobian's `entries`. The
    last axis of `out` is the response to each variable at the interval's start, to the logarithm of
    its length, to the parameter, and to the residual. Variables are in units of their `sizes`, and
    taken in the order of `places`, in which the Jacobian has `band` diagonals on each side.
    `a` and `b` are room for one interval's matrix and right sides.
    """
    count, m, n, _ = out.shape
    reach = max(band, 1) * m
    for i in range(count):
        for row in range(m * n):
            for column in range(max(0, row - reach), min(m * n, row + 2 * reach + 1)):
                a[row, column] = 0.0
            for column in range(n):
                b[row, column] = 0.0
        for v in range(n):
            for j in range(m):
                row, slope = places[v] * m + j, 0.0
                for k in range(m):
                    a[row, places[v] * m + k] = slopes[j + 1, k + 1]
                    slope += slopes[j + 1, k + 1] * (states[i, k + 1, v] - states[i, 0, v])
                b[row, v] = -slopes[j + 1, 0]
                b[row, n] = steps[i] * table[v, i, j] / sizes[v]
                b[row, n + 1] = steps[i] * table[n + v, i, j] / sizes[v]
                b[row, n + 2] = b[row, n] - slope / sizes[v]
        for e in range(len(entries)):
            v, w = entries[e, 0], entries[e, 1]
            factor = steps[i] * sizes[w] / sizes[v]
            for j in range(m):
                a[places[v] * m + j, places[w] * m + j] -= factor * table[2 * n + e, i, j]
        _solve_banded(a, b, reach)
        for j in range(m):
            for v in range(n):
                for column in range(n + 3):
                    out[i, j, v, column] = b[places[v] * m + j, column]


def eliminate(blocks: Floats, a: Floats, out: Floats) -> None:
    """Reduce a chain of equations between neighbouring nodes to one between its two ends.

    Block i has columns for node i, node i + 1 and two more. Then `out[i]` gives node i from node
    i + 1, node 0 and those two, and `out[0]` is what remains, in the last node, node 0 and the two.
    Reflections keep this stable however unstable the orbit is. What remains has the sign of the
    whole determinant, up to a factor that is the same for chains of one size. `a` is room to work in.
    """
    count, k, _ = blocks.shape
    sign = 1.0
    for r in range(k):
        for c in range(k):
            a[k + r, k + c], a[k + r, 2 * k + c] = blocks[0, r, k + c], blocks[0, r, c]
        for c in range(2):
            a[k + r, 3 * k + c] = blocks[0, r, 2 * k + c]
    for i in range(1, count):
        for r in range(k):
            for c in range(k):
                a[r, c], a[r, k + c], a[r, 2 * k + c] = a[k + r, k + c], 0.0, a[k + r, 2 * k + c]
                a[k + r, c], a[k + r, k + c] = blocks[i, r, c], blocks[i, r, k + c]
                a[k + r, 2 * k + c] = 0.0
            for c in range(2):
                a[r, 3 * k + c], a[k + r, 3 * k + c] = a[k + r, 3 * k + c], blocks[i, r, 2 * k + c]
        _triangularise(a, k)
        for r in range(k - 1, -1, -1):
            sign = -sign if a[r, r] < 0 else sign
            for c in range(r + 1, k):
                _add_row(a, r, a, c, -a[r, c] / a[c, c], k, 3 * k + 2)
            for c in range(2 * k + 2):
                out[i, r, c] = -a[r, k + c] / a[r, r]
    for r in range(k):
        for c in range(2 * k + 2):
            out[0, r, c] = a[k + r, k + c] * (sign if r == 0 else 1.0)


def substitute(eliminated: Floats, rest: Floats, nodes: Floats) -> None:
    """Fill in the inner nodes of some solutions, from their ends and their two further unknowns."""
    count, k, _ = eliminated.shape
    for s in range(len(nodes)):
        for i in range(count - 1, 0, -1):
            for r in range(k):
                row = eliminated[i, r]
                total = row[2 * k] * rest[s, 0] + row[2 * k + 1] * rest[s, 1]
                for c in range(k):
                    total += row[c] * nodes[s, i + 1, c] + row[k + c] * nodes[s, 0, c]
                nodes[s, i, r] = total


def sweep(blocks: Floats, frame: Floats, a: Floats, product: Floats, logs: Floats) -> None:
    """Carry the orthonormal rows of `frame` once through the blocks, by QR steps.

    Row j of the product of the triangular factors is `product[j]` times exp(`logs[j]`). `a` is
    room to work in.
    """
    count, d, _ = blocks.shape
    for r in range(d):
        logs[r] = 0.0
        for c in range(d):
            product[r, c] = 1.0 if r == c else 0.0
    for i in range(count):
        for r in range(d):
            for c in range(d):
                total = 0.0
                for j in range(d):
                    total += blocks[i, r, j] * frame[c, j]
                a[r, c], a[r, d + c] = total, 1.0 if r == c else 0.0
        _triangularise(a, d)
        for r in range(d):
            top, largest = logs[r], 1e-300
            for c in range(d):
                frame[r, c], a[d, c] = a[r, d + c], 0.0
                if c > r and a[r, c] != 0:
                    top = max(top, logs[c])
            for c in range(r, d):
                if a[r, c] != 0:
                    _add_row(a, d, product, c, a[r, c] * math.exp(logs[c] - top), c, d)
            for c in range(r, d):
                largest = max(largest, abs(a[d, c]))
            for c in range(r, d):
                product[r, c] = a[d, c] / largest
            logs[r] = top + math.log(largest)
