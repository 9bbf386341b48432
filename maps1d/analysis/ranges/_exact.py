"""Cycles that a formula gives for all parameters, which no enclosure could tell from their neighbours."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from maps1d.analysis.ranges._family import Family, Route
from maps1d.core._errors import LimitError
from maps1d.formulas._formula import PI, ZERO, Formula, number


def simple_guesses(value: float) -> list[Formula]:
    """A simple fraction near a float, and a simple multiple of pi."""
    if not math.isfinite(value):
        return []
    plain, angle = (Fraction(value / unit).limit_denominator(200) for unit in (1, math.pi))
    return [number(plain), number(angle) * PI]


class Pinned(NamedTuple):
    """A cycle that has a point on a border at all parameters, as a fixed end of the domain does.

    `conditions` are the margins along it that do not vanish. It is not `allowed` if a strict one does.
    """

    points: tuple[Formula, ...]
    conditions: tuple[Formula, ...]
    allowed: bool


def closed_orbit(family: Family, route: Route, start: Formula) -> list[Formula] | None:
    """The orbit of a point, as formulas, if it is proved to close up at all parameters."""
    known = {b for case in family.cases for b in case.borders if b is not None} | {start}
    try:
        points, length = [start], float(family.length or ZERO)
        y = first = family.probe(start)
        for k in route:  # In floats first, which is quick.
            y = family.probe(family.cases[k].formula, y)
        gap = y - first
        turns = round(gap / length) if length and math.isfinite(gap) else 0
        if not abs(gap - turns * length) < 1e-7 * family.scale:
            return None
        for k in route:
            image = family.at(family.cases[k].formula, points[-1])
            if image.names:
                guesses = [*known, *simple_guesses(family.probe(image))]
                image = next((b for b in guesses if family.vanishes(image - b)), image)
            points.append(image)
        closes = family.vanishes(points.pop() - start - turns * (family.length or ZERO))
    except LimitError:
        return None
    return points if closes else None


@lru_cache(maxsize=4096)
def pinned(family: Family, route: Route) -> tuple[Pinned, ...]:
    """The pinned cycles of a route, from its first step."""
    found: dict[Formula, Pinned] = {}
    for k, index in enumerate(route):
        for border in filter(None, family.cases[index].borders):
            points = closed_orbit(family, route[k:] + route[:k], border)
            if points is None:
                continue
            points = points[len(route) - k :] + points[: len(route) - k]
            conditions, allowed = [], True
            for point, case in zip(points, (family.cases[i] for i in route), strict=True):
                for guard in case.guards:
                    if family.vanishes(margin := family.at(guard.margin, point)):
                        allowed &= not guard.strict
                    else:
                        conditions.append(margin)
            found[points[0]] = Pinned(tuple(points), tuple(conditions), allowed)
    return tuple(found.values())
