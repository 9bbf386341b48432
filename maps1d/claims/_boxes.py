"""Outcomes for statements about every parameter in a box."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from maps1d.claims._claim import Outcome, holds, refuted, undecided
from maps1d.core._errors import InputError
from maps1d.core._numbers import brief
from maps1d.core._types import Floats
from maps1d.formulas._inputs import Number
from maps1d.maps._map import Map
from maps1d.sweeps._region import BUDGET, refined


def _plain(lower: float, upper: float) -> Fraction:
    """A short decimal in the middle half of an interval."""
    middle, room = (Fraction(lower) + Fraction(upper)) / 2, (Fraction(upper) - Fraction(lower)) / 4
    rounded = (round(middle, places) for places in range(-20, 340))
    return next(value for value in rounded if abs(value - middle) <= room)


def throughout(
    f: Map,
    box: Mapping[str, tuple[Number, Number]],
    *,
    word: str | None = None,
    period: int | None = None,
    rotation: Number | None = None,
    attracts: bool = True,
    budget: int = BUDGET,
    executor: Any = None,
) -> Outcome:
    """Whether, for every parameter in a closed box, such a cycle exists and attracts.

    With `attracts=False`, whether for every parameter none does. The other arguments are those of
    `region`. The evidence is certified, and a counterexample is an exact point of the box. A statement
    that holds only just, as on a box that reaches the region's edge, is undecided.

    >>> import maps1d as m
    >>> throughout(m.catalog.logistic(), {"r": ("3.1", "3.4")}, period=2).verdict.value
    'holds'
    >>> throughout(m.catalog.logistic(), {"r": ("3.1", "3.5")}, period=2).counterexample["r"] > 3.4495
    True
    """
    wanted = {"word": word, "period": period, "rotation": rotation}

    def contradicts(inside: Floats, outside: Floats) -> bool:
        return len(outside if attracts else inside) > 0

    found = refined(f, box, wanted, 0, budget, executor, until=contradicts)
    ((kind, value),) = found.cycle.items()
    cycle = f"cycle of {kind} {value}"
    against = found.outside if attracts else found.inside
    if len(against):
        cell = against[np.prod(against[..., 1] - against[..., 0], axis=1).argmax()]
        point = {key: _plain(*ends) for key, ends in zip(found.box, cell.tolist(), strict=True)}
        for key, (a, b) in found.box.items():  # A cell may reach a little past an end.
            point[key] = min(max(point[key], Fraction(a)), Fraction(b))
        try:
            f.with_params(**point)
        except InputError as error:
            return refuted("certified", point, f"there {error}")
        return refuted("certified", point, f"there {'no' if attracts else 'a'} {cycle} attracts")
    if len(found.undecided):
        cell = found.undecided[len(found.undecided) // 2].mean(axis=1)
        near = ", ".join(f"{key} = {x:.9g}" for key, x in zip(found.box, cell, strict=True))
        return undecided(
            f"{len(found.undecided):,} cell(s) are undecided, as near {near}; "
            "keep the box off the region's edge, or raise the budget"
        )
    ranges = ", ".join(f"{brief(a)} <= {key} <= {brief(b)}" for key, (a, b) in found.box.items())
    return holds("certified", f"{'a' if attracts else 'no'} {cycle} attracts for all {ranges}")
