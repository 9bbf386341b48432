"""Outcomes for statements about every parameter in a box."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from maps1d.analysis.partition._frame import precision_for
from maps1d.analysis.ranges._statement import Statement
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
    `region`. The evidence is certified, and a counterexample is an exact point of the box. What cells
    leave open is tried exactly at corners and simple rationals, and for one parameter of a
    piecewise-affine map, by its windows. Other statements that hold or fail only just are undecided.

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
    ranges = ", ".join(f"{brief(a)} <= {key} <= {brief(b)}" for key, (a, b) in found.box.items())
    proved = holds("certified", f"{'a' if attracts else 'no'} {cycle} attracts for all {ranges}")
    against = found.outside if attracts else found.inside
    if not len(against) and not len(found.undecided):
        return proved
    with precision_for(f, 256):
        statement = Statement(f, box, wanted, attracts)
        if len(against):
            cell = against[np.prod(against[..., 1] - against[..., 0], axis=1).argmax()]
            point = statement.within([_plain(*ends) for ends in cell.tolist()])
        else:
            settled = statement.settled(found.undecided, budget)
            if isinstance(settled, bool):
                return proved if settled else undecided(statement.obstacle(found.undecided))
            point = settled
    try:
        f.with_params(**point)
    except InputError as error:
        return refuted("certified", point, f"there {error}")
    return refuted("certified", point, f"there {'no' if attracts else 'a'} {cycle} attracts")
