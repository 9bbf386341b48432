"""A kernel template: the towers of `_entropy`, with points as 64-bit multiples of a grid's step."""

import numpy as np
from numpy.typing import NDArray

from maps1d.core._types import Floats
from maps1d.formulas.intervals._lanes import run

Wholes = NDArray[np.int64]
SLOTS = 2**16
"""The size of the hash table of nodes."""
LAP = 8
"""A lap has two bounds each for its lower end, its upper end, and the values there."""
TIE, FAILED = 1, 2
_FAR = 2.0**62


def _bounds(high: float, low: float, radius: float, step: float) -> tuple[int, int]:
    """Multiples of the step round a ball. The first is the greater if there are none to be had."""
    size, spread = high / step, radius / step
    if not (spread < 2.0**20 and abs(size) < np.inf):
        return 1, 0
    if abs(size) > _FAR:  # It is well outside the domain, which is all that matters.
        far = int(_FAR) if size > 0 else -int(_FAR)
        return far, far
    whole = np.trunc(size)
    rest, spread = (size - whole) + low / step, spread + 2.0**-30 * (spread > 0 or low != 0)
    return int(whole) + int(np.floor(rest - spread)), int(whole) + int(np.ceil(rest + spread))


def tower(
    balls: Floats,
    kinds: Wholes,
    step: float,
    side: int,
    depth: int,
    code: Wholes,
    starts: Wholes,
    results: Wholes,
    cells: Floats,
    laps: Wholes,
    nodes: Wholes,
    slots: NDArray[np.int32],
    targets: NDArray[np.int32],
    report: Wholes,
) -> None:
    """Build a tower, rounded outwards (side 1) or inwards (-1). `report` gets its size and a flag.

    Each lap has four `balls`, and in `kinds` its direction and its group of the tape. A node has its
    lap, its ends, its level, and where its arrows end in `targets`. The flag is `TIE` if an image ends
    all but on the border between two laps, where exact arithmetic might do better.
    """
    count = size = len(kinds)
    arrows, report[1] = 0, FAILED
    for i in range(count):
        for k in range(4):
            lo, hi = _bounds(balls[i, k, 0], balls[i, k, 1], balls[i, k, 2], step)
            laps[i, 2 * k], laps[i, 2 * k + 1] = lo, hi
            if lo > hi:
                return
        nodes[i, 0], nodes[i, 3] = i, 0
        nodes[i, 1], nodes[i, 2] = laps[i, int(side < 0)], laps[i, 2 + int(side > 0)]
    flag = 0
    for node in range(len(nodes)):
        if node == size:
            break
        lap, a, b = nodes[node, 0], nodes[node, 1], nodes[node, 2]
        for lane in range(2):
            whole = b if lane else a
            cells[0, 0, lane] = float(whole) * step
            cells[0, 1, lane] = float(whole - int(float(whole))) * step
        group = kinds[lap, 1]
        run(code, starts[group], starts[group + 1], cells, 2)
        at = results[group, 0]
        u = _bounds(cells[at, 0, 0], cells[at, 1, 0], cells[at, 2, 0], step)
        v = _bounds(cells[at, 0, 1], cells[at, 1, 1], cells[at, 2, 1], step)
        if u[0] > u[1] or v[0] > v[1] or a >= b or arrows + count > len(targets):
            return
        low, high = (v[1], u[0]) if kinds[lap, 0] < 0 else (u[1], v[0])
        if side > 0:
            low, high = min(u[0], v[0]), max(u[1], v[1])
            for end in (0, 2):  # Inside the ball of a turning point the map need not be monotone.
                if a <= laps[lap, end + 1] and laps[lap, end] <= b:
                    low, high = min(low, laps[lap, end + 4]), max(high, laps[lap, end + 5])
        for i in range(count):
            if i and min(abs(low - laps[i, 0]), abs(high - laps[i, 0])) < 64:
                flag = TIE
            a, b = max(nodes[i, 1], low), min(nodes[i, 2], high)
            if a >= b:
                continue
            found = i
            if a != nodes[i, 1] or b != nodes[i, 2]:
                slot = ((a % 1_000_003) * 40_503 + (b % 999_983) * 30_011) % SLOTS
                found = slots[slot]
                while found and (nodes[found, 0], nodes[found, 1], nodes[found, 2]) != (i, a, b):
                    slot = (slot + 1) % SLOTS
                    found = slots[slot]
                if not found and nodes[node, 3] < depth and size < len(nodes):
                    nodes[size, 0], nodes[size, 1], nodes[size, 2] = i, a, b
                    nodes[size, 3], slots[slot] = nodes[node, 3] + 1, size
                    found, size = size, size + 1
                elif not found and side < 0:
                    continue
                elif not found:
                    found = i
            targets[arrows] = found
            arrows += 1
        nodes[node, 4] = arrows
    report[0], report[1] = size, flag


def radius(
    firsts: Wholes, targets: Wholes, hubs: Wholes, sums: Floats, v: Floats, out: Floats
) -> None:
    """Bound the spectral radius of a strongly connected graph, as `growth_bounds` does.

    `v` starts as ones. Every other shift is tried lower than Noda's, which creeps on long towers.
    """
    low, high, floor, shift = 1.0, np.inf, 1.0, np.inf
    for turn in range(200):
        if turn and not _solved(firsts, targets, hubs, shift, sums, v):
            floor = shift if turn % 2 else floor
        else:
            least, most = np.inf, 0.0
            for i in range(len(v)):
                total = 0.0
                for arrow in range(firsts[i], firsts[i + 1]):
                    total += v[targets[arrow]]
                least, most = min(least, total / v[i]), max(most, total / v[i])
            low, high = max(low, least), min(high, most)
            if high - low < 2e-15 * high:
                break
        floor = min(max(floor, low), high)
        shift = high * (1 + 1e-14) if turn % 2 else floor + (high - floor) / 4
    out[0], out[1] = low, high


def _solved(
    firsts: Wholes, targets: Wholes, hubs: Wholes, shift: float, sums: Floats, v: Floats
) -> bool:
    """Replace v by a multiple of (shift - A)^-1 v, if that is positive and fit for floats.

    Most arrows lead deeper, and the rest lead to a few `hubs`. From the deepest node up, each entry is
    written as a sum over the hubs' entries and 1. That leaves a small system, in the last rows of `sums`.
    The list of hubs ends with -1, which stands for the 1.
    """
    size, count, step = len(v), len(hubs) - 1, 1.0 / shift
    for i in range(size - 1, -1, -1):
        for k in range(count + 1):
            sums[i, k] = v[i] * step if k == count else 0.0
        for arrow in range(firsts[i], firsts[i + 1]):
            j = targets[arrow]
            for k in range(count + 1):
                sums[i, k] += step * (sums[j, k] if j > i else 1.0 * (hubs[k] == j))
    for h in range(count):
        for k in range(count + 1):
            sums[size + h, k] = sums[hubs[h], k]
    for h in range(size, size + count):  # Put each hub's equation into all the others.
        pivot, sums[h, h - size] = 1.0 - sums[h, h - size], 0.0
        if not pivot > 0.0:
            return False
        for k in range(count + 1):
            sums[h, k] /= pivot
        for other in range(size, size + count):
            weight, sums[other, h - size] = sums[other, h - size], 0.0
            for k in range(count + 1):
                sums[other, k] += weight * sums[h, k]
    for i in range(size):
        for h in range(count):
            sums[i, count] += sums[i, h] * sums[size + h, count]
        if not 1e-290 < sums[i, count] / sums[0, count] < 1e290:
            return False
    for i in range(size):
        v[i] = sums[i, count] / sums[0, count]
    return True
