"""A kernel template: what interval arithmetic shows of each box of candidates for a least point.

The boxes of a batch take each step together, to fill the lanes of a tape. An image that meets several
pieces goes on as a *strand* in each. A strand has its box, its image, the slope of f^k on the box, and
the share of the image's width that is rounding. The slope is unknown once it has met a border.
"""

import numpy as np
from numpy.typing import NDArray

from maps1d.core._types import Floats
from maps1d.formulas.intervals._lanes import LANES, run
from maps1d.formulas.intervals._operations import ULP, hull

EMPTY, SINGLE, HARD, WIDE = 0, 1, 2, 3
"""A box holds no least point; f^n has at most one fixed point in it; splitting will not help; it may."""
STRANDS = 4 * LANES
_BOX, _START, _LO, _HI, _LOW, _HIGH, _BLUR = range(7)
ROOM = 3, STRANDS, 7
"""The shape of the room for two generations of strands, and for those in the lanes."""


def judge(
    boxes: Floats,
    period: int,
    marks: Floats,
    firsts: NDArray[np.int64],
    code: NDArray[np.int64],
    starts: NDArray[np.int64],
    results: NDArray[np.int64],
    cells: Floats,
    room: Floats,
    verdicts: NDArray[np.uint8],
) -> None:
    """Raise each box's verdict from `EMPTY` to the worst of its strands that come back to it.

    Piece p has the `marks` from `firsts[p]` to `firsts[p + 1]`: its lower end, the places where its
    slope may vanish, and its upper end. Each is an interval, and then one that holds the values there.
    Group p of the tape takes two points, an interval and a slope, and gives two values and a slope.
    """
    for start in range(0, len(boxes), LANES):
        count, old = min(LANES, len(boxes) - start), 0
        for i in range(count):
            a, b, strand = boxes[start + i, 0], boxes[start + i, 1], room[old, i]
            strand[_BOX], strand[_START], strand[_LO], strand[_HI] = start + i, a, a, b
            strand[_LOW], strand[_HIGH], strand[_BLUR] = 1.0, 1.0, ULP * max(-a, b) / (b - a)
        for _ in range(period):
            kept = 0
            for p in range(len(firsts) - 1):
                own, taken = marks[firsts[p] : firsts[p + 1]], 0
                while taken < count:
                    taken, lanes = _load(room[old], taken, count, own, cells, room[2])
                    run(code, starts[p], starts[p + 1], cells, lanes)
                    kept = _unload(
                        room[2], lanes, own, cells, results[p], room[1 - old], kept, verdicts
                    )
            count, old = kept, 1 - old
        for i in range(count):
            strand = room[old, i]
            box, low, high = int(strand[_BOX]), strand[_LOW], strand[_HIGH]
            a, b = boxes[box, 0], boxes[box, 1]
            if strand[_LO] > b or (low > 1.0 and (strand[_LO] > a or strand[_HI] < b)):
                continue  # It misses the box, or f^n(x) - x increases and does not change sign.
            hard = not strand[_BLUR] < 0.25 or (low > 0.75 and high < 1.25)
            verdict = SINGLE if low > 1.0 or high < 1.0 else HARD if hard else WIDE
            verdicts[box] = max(verdicts[box], verdict)


def _load(
    strands: Floats, taken: int, count: int, marks: Floats, cells: Floats, held: Floats
) -> tuple[int, int]:
    """Fill the lanes with the next strands that meet a piece. Return how many are taken and loaded."""
    floor, lower, upper, ceiling = marks[0, 0], marks[0, 1], marks[-1, 0], marks[-1, 1]
    lanes = 0
    while taken < count and lanes < LANES:
        k, i = np.uint64(taken), np.uint64(lanes)  # Unsigned indices save numba a test.
        lo, hi = strands[k, _LO], strands[k, _HI]
        if hi >= floor and lo <= ceiling:
            clear = 1.0 if lower < lo and hi < upper else np.nan
            cells[0, 0, i] = cells[0, 1, i] = cells[2, 0, i] = lo
            cells[1, 0, i] = cells[1, 1, i] = cells[2, 1, i] = hi
            cells[3, 0, i], cells[3, 1, i] = strands[k, _LOW] * clear, strands[k, _HIGH] * clear
            held[i, _BOX], held[i, _START] = strands[k, _BOX], strands[k, _START]
            held[i, _BLUR] = strands[k, _BLUR]
            lanes += 1
        taken += 1
    return taken, lanes


def _unload(
    held: Floats,
    lanes: int,
    marks: Floats,
    cells: Floats,
    results: NDArray[np.int64],
    strands: Floats,
    kept: int,
    verdicts: NDArray[np.uint8],
) -> int:
    """Add the images in the lanes to the `kept` strands, unless they lie below their boxes.

    An image is the hull of the values at the two ends and at the marks between them.
    """
    lower, upper = marks[0, 1], marks[-1, 0]
    first, last = (marks[0, 2], marks[0, 3]), (marks[-1, 2], marks[-1, 3])
    left, right, slope = results[0], results[1], results[2]
    for i in range(lanes):
        lo, hi = cells[2, 0, i], cells[2, 1, i]
        u = (
            first
            if lo <= lower
            else last
            if lo >= upper
            else (cells[left, 0, i], cells[left, 1, i])
        )
        v = (
            first
            if hi <= lower
            else last
            if hi >= upper
            else (cells[right, 0, i], cells[right, 1, i])
        )
        image = hull(u, v)
        for j in range(1, len(marks) - 1):
            if lo <= marks[j, 1] and marks[j, 0] <= hi:
                image = hull(image, (marks[j, 2], marks[j, 3]))
        if image[1] < held[i, _START]:
            continue
        if kept == STRANDS or not image[0] <= image[1]:
            verdicts[int(held[i, _BOX])] = WIDE
            continue
        k, kept = np.uint64(kept), kept + 1
        strands[k, _BOX], strands[k, _START] = held[i, _BOX], held[i, _START]
        strands[k, _LO], strands[k, _HI] = image
        strands[k, _LOW], strands[k, _HIGH] = cells[slope, 0, i], cells[slope, 1, i]
        strands[k, _BLUR] = held[i, _BLUR] + (u[1] - u[0]) / (image[1] - image[0])
    return kept
