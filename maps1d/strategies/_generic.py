"""Numbers, words and maps drawn evenly, and values placed against a window."""

import math
from fractions import Fraction
from itertools import pairwise
from typing import Any

from hypothesis import strategies as st

from maps1d import catalog
from maps1d.analysis._results import Window
from maps1d.analysis.partition._words import root_length
from maps1d.core._errors import InputError
from maps1d.core._numbers import whole
from maps1d.formulas._inputs import Number, as_constant
from maps1d.maps._map import Map


def _exact(value: Number) -> Fraction:
    constant = as_constant(value, "an end")
    if constant.op != "number":
        raise InputError(f"a strategy needs rational ends, not {constant}")
    result: Fraction = constant.data
    return result


def rotations(*, max_period: int = 50) -> st.SearchStrategy[Fraction]:
    """Fractions strictly between 0 and 1, with denominators up to `max_period`."""
    return st.integers(2, whole("max_period", max_period, 2)).flatmap(
        lambda n: st.integers(1, n - 1).map(lambda m: Fraction(m, n))
    )


def slopes(
    lower: Number = 0, upper: Number = 1, *, max_denominator: int = 100
) -> st.SearchStrategy[Fraction]:
    """Numbers strictly between two ends, which they divide in a ratio of bounded denominator."""
    low, high = _exact(lower), _exact(upper)
    if low >= high:
        raise InputError("slopes needs its ends in increasing order, such as (0, 1)")
    return rotations(max_period=max_denominator).map(lambda share: low + (high - low) * share)


def words(
    *, letters: str = "LR", min_length: int = 1, max_length: int = 12
) -> st.SearchStrategy[str]:
    """Words that do not repeat a shorter one."""
    return (
        st.lists(st.sampled_from(letters), min_size=max(min_length, 1), max_size=max_length)
        .map("".join)
        .filter(lambda word: root_length(word) == len(word))
    )


def bimodal_maps(*, zero: str | None = None, max_denominator: int = 100) -> st.SearchStrategy[Map]:
    """Bimodal maps with l, r and lam in (0, 1), and 0 on either side unless `zero` fixes it."""
    unit = slopes(max_denominator=max_denominator)
    side = st.sampled_from([zero] if zero else ["left", "right"])
    return st.builds(catalog.bimodal, l=unit, r=unit, lam=unit, zero=side)


def piecewise_linear_maps(
    *, min_branches: int = 2, max_branches: int = 4, max_slope: Number = 3
) -> st.SearchStrategy[Map]:
    """Maps of the line with jumps, slopes of either sign, and borders owned by either side.

    Each has one parameter, `mu`, which is 0 and is added to every branch.
    """
    least = whole("min_branches", min_branches, 1, 20)
    counts = st.integers(least, whole("max_branches", max_branches, least, 20))
    size = _exact(max_slope)
    slope, place = (
        st.fractions(-s, s, max_denominator=8 * s.denominator) for s in (size, Fraction(1))
    )

    @st.composite
    def draw_map(draw: st.DrawFn) -> Map:
        count = draw(counts)
        borders = sorted(draw(st.sets(place, min_size=count - 1, max_size=count - 1)))
        signs = [draw(st.sampled_from([("<=", "<"), ("<", "<=")])) for _ in borders]
        cuts = [(f" {a} {at}", f"{at} {b} ") for at, (a, b) in zip(borders, signs, strict=True)]
        conditions = [
            f"{low}x{high}" for (_, low), (high, _) in pairwise([("", ""), *cuts, ("", "")])
        ]
        table = {c if cuts else "else": f"{draw(slope)}*x + {draw(place)} + mu" for c in conditions}
        return Map(table, params={"mu": 0})

    return draw_map()


def _ends(window: Window) -> tuple[Any, Any]:
    if not isinstance(window, Window):
        raise InputError(
            "this strategy needs a Window; an empty one is None, so test for that first"
        )
    lower, upper = (
        None if end in (-math.inf, math.inf) else _exact(end)
        for end in (window.lower, window.upper)
    )
    return lower, upper


def _shares() -> st.SearchStrategy[Fraction]:
    """Numbers in (0, 1), some of them within 10^-40 of an end."""
    tiny = st.integers(1, 40).map(lambda k: Fraction(1, 10**k))
    return rotations(max_period=100) | tiny | tiny.map(lambda share: 1 - share)


def inside(window: Window) -> st.SearchStrategy[Fraction]:
    """Values strictly between a window's ends, some very near them; or its only point."""
    lower, upper = _ends(window)
    if lower is None:
        lower = Fraction(-10) if upper is None else upper - 10
    if upper is None:
        upper = lower + 20
    return _shares().map(lambda share: lower + (upper - lower) * share)


def outside(window: Window) -> st.SearchStrategy[Fraction]:
    """Values strictly beyond a window's ends, by less than its width, and some very near them."""
    lower, upper = _ends(window)
    reach = 1 if lower is None or upper is None or lower == upper else upper - lower
    sides = [(end, way) for end, way in ((lower, -1), (upper, 1)) if end is not None]
    if not sides:
        return st.nothing()
    return st.builds(
        lambda side, s: side[0] + side[1] * reach * s, st.sampled_from(sides), _shares()
    )


def on_end(window: Window) -> st.SearchStrategy[Fraction]:
    """A window's finite ends, whether or not it includes them."""
    ends = [end for end in _ends(window) if end is not None]
    return st.sampled_from(ends) if ends else st.nothing()
