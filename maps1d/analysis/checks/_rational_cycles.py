"""Confirm many cycles of a piecewise-affine map at once, in whole numbers."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from maps1d.analysis.checks._given import Given, require
from maps1d.formulas._calculus import affine_parts, first_switch, switch_case, switch_test
from maps1d.formulas._constants import rational_value
from maps1d.formulas._formula import Formula, replace

Whole: TypeAlias = NDArray[Any]
"""Python's integers, or 64-bit ones."""


def _line(given: Given, formula: Formula) -> tuple[fmpq, fmpq]:
    parts = [rational_value(part) for part in affine_parts(formula, given.names[0]) or ()]
    require((bool(parts) and None not in parts) or None, "a formula is not plainly affine")
    return parts[0], parts[1]


def line_between(given: Given, lower: fmpq, upper: fmpq) -> tuple[fmpq, fmpq]:
    """The slope and offset of the map on an open interval, all in the domain and in one case."""
    formula, margins = given.whole, [margin for margin, _ in given.edges]
    while switch := first_switch(formula, set(given.names)):
        slope, offset = _line(given, switch_test(switch))
        test = slope * (lower + upper) / 2 + offset
        case = int(test.floor()) if switch.op in ("floor", "mod") else 1 if test > 0 else -1
        value, guards = switch_case(switch, case)
        formula, margins = replace(formula, {switch: value}), margins + [g.margin for g in guards]
    for slope, offset in (_line(given, margin) for margin in margins):
        low, high = sorted([slope * lower + offset, slope * upper + offset])
        require((low >= 0 and high > 0) or None, "an interval is not in one branch")
    return _line(given, formula)


def confirm_rational(
    given: Given,
    spans: Sequence[tuple[fmpq, fmpq]],
    scale: int,
    words: NDArray[np.integer],
    rows: Whole,
) -> None:
    """Confirm that each row is a cycle from its least point, strictly inside the spans of its word.

    A row has the numerators of the points and of the multiplier, and then their two denominators.
    That of the multiplier is a power of `scale`, a common denominator of the slopes.
    """
    period, lines = words.shape[1], [line_between(given, *span) for span in spans]
    table = [[*span, *line] for span, line in zip(spans, lines, strict=True)]
    unit = math.lcm(*(int(x.q) for row in table for x in row))
    require(all(scale % slope.q == 0 for slope, _ in lines), "a slope has another denominator")
    whole = np.array([[int(x * unit) for x in row] for row in table], dtype=object)
    factors = np.array([int(slope * scale) for slope, _ in lines], dtype=object)
    largest = max(int(rows.max()), -int(rows.min())) * max(unit, abs(whole).max())
    kind = np.int64 if max(largest, abs(factors).max() ** period) < 2**62 else object
    rows, lower, upper, slope, offset = rows.astype(kind), *(x.astype(kind)[words] for x in whole.T)
    x, q = rows[:, :period], rows[:, period + 1, None]
    scaled = unit * x
    require(bool((q > 0).all()), "a denominator is not positive")
    require(((lower * q < scaled) & (scaled < upper * q)).all(), "a point is outside its branch")
    require(
        (slope * x + offset * q == np.roll(scaled, -1, axis=1)).all(), "an orbit does not close"
    )
    require(bool((x[:, 1:] > x[:, :1]).all()), "the period is not the least")
    products = factors.astype(kind)[words].prod(axis=1)
    same = (rows[:, period] == products).all() and set(rows[:, -1].tolist()) == {scale**period}
    require(same, "a multiplier is not the product of the slopes")
