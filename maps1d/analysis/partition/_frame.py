"""Where a map's features lie and how large they are, so that no tolerance assumes a scale of 1."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import NamedTuple

from flint import fmpq

from maps1d.analysis.partition._pieces import Piece, domain_of, pieces
from maps1d.analysis.partition._ratios import as_ratio
from maps1d.analysis.partition._zeros import zeros
from maps1d.core._errors import Maps1dError
from maps1d.core._numbers import ends, is_finite, power_of_two, to_float, to_fmpq
from maps1d.core._precision import working_precision
from maps1d.core._types import Real
from maps1d.formulas._calculus import affine_parts, derivative
from maps1d.formulas._constants import value_at
from maps1d.formulas._formula import Formula, name, postorder
from maps1d.formulas._functions import SMOOTH
from maps1d.maps._map import Map

_ROOMY = 100
"""A domain this many times as wide as the features says nothing of their scale."""


class Frame(NamedTuple):
    """An interval that holds a map's features."""

    centre: fmpq
    width: fmpq


def spare_bits(f: Map) -> int:
    """The bits that very large or very small numbers in a map may cost by cancelling."""
    ends = [end.at for branch in f._form.branches for end in (branch.lower, branch.upper) if end]
    nodes = postorder([f._form.formula, *ends, *f._form.values.values()])
    ratios = (node.data.as_integer_ratio() for node in nodes if node.op == "number")
    spread = max((abs(p.bit_length() - q.bit_length()) for p, q in ratios), default=0)
    return min(4 * max(spread - 10, 0), 8192)


def precision_for(f: Map, bits: int = 128) -> AbstractContextManager[None]:
    """Work at `bits` and what the map's own numbers need. A black box takes no precision."""
    return working_precision(None if f._form.black_box else bits + spare_bits(f))


@lru_cache(maxsize=16)
def frame(f: Map) -> Frame:
    """The domain, unless it is unbounded or roomy; then what the map's features span."""
    lower, upper = f._form.bounds
    if f._form.black_box:
        if math.isfinite(upper - lower):
            return Frame(to_fmpq(lower / 2 + upper / 2), to_fmpq(upper - lower))
        return Frame(fmpq(0), fmpq(1))
    with precision_for(f):
        low, high = domain_of(f)[:2]
        points = [ends(x)[0] for x in features(f)]
        if is_finite(low) and is_finite(high):
            low, high = ends(low)[0], ends(high)[1]
            if (
                f._form.lift
                or not points
                or not 0 < max(points) - min(points) < (high - low) / _ROOMY
            ):
                return Frame((low + high) / 2, high - low)
        else:
            points += [
                ends(end)[0] for end in (low, high) if is_finite(end) and len(set(points)) < 2
            ]
        low, high = min(points, default=fmpq(0)), max(points, default=fmpq(0))
        width = power_of_two(high - low or abs(low) or fmpq(1))
        return Frame(((low + high) * 8 / width + fmpq(1, 2)).floor() * width / 16, width)


def is_roomy(f: Map) -> bool:
    """Whether the domain is unbounded, or so wide that it says nothing of the map's scale."""
    lower, upper = f._form.bounds
    return not upper - lower < 2 * to_float(frame(f).width)


def features(f: Map) -> list[Real]:
    """The borders, and the fixed points, turning points and scales that algebra alone can find."""
    try:
        found = pieces(f)
    except Maps1dError:
        return []
    domain, points = domain_of(f), []
    for piece in found:
        borders = [end for end in piece.span[:2] if end > domain.lower and end < domain.upper]
        formula = piece.bound(f)
        if formula is not None:
            points += [*borders, *_of_formula(formula, f.variable, piece)]
            if affine_parts(formula, f.variable):
                points += [value_at(formula, f.variable, end) for end in borders]
    if len({ends(x)[0] for x in points if is_finite(x)}) == 1:  # Then its image gives the scale.
        formulas = (piece.bound(f) for piece in found if piece.span.holds(points[0]))
        points += [value_at(formula, f.variable, points[0]) for formula in formulas if formula]
    return [x for x in points if is_finite(x) and not (x < domain.lower or x > domain.upper)]


def _of_formula(formula: Formula, variable: str, piece: Piece) -> Iterator[Real]:
    def is_plain(part: Formula) -> bool:
        return bool(affine_parts(part, variable) or as_ratio(part))

    if is_plain(formula):
        wanted = [formula - name(variable), derivative(formula, variable)]
    else:  # A factor matters where it vanishes, and a function's argument where it is near 1 too.
        wanted = [
            part - level
            for node in postorder([formula])
            if node.names and node.op not in ("add", "sub") and not is_plain(node)
            for part in node.args
            if part.names and is_plain(part)
            for level in ((-1, 0, 1) if node.op in SMOOTH and node.op != "sqrt" else (0,))
        ]
    for each in wanted:
        yield from (zero.at for zero in zeros(each, variable, *piece.span[:2]))
