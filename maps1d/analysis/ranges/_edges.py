"""Certify an edge of an Arnold tongue.

Let F be a continuous lift of degree 1 that rises with the parameter. The parameters at which
F^q(x) = x + p has a solution are those whose rotation interval holds p/q, and its ends move one way,
so they form an interval. An edge lies between a parameter with a solution and one beyond with none.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from maps1d.analysis.checks._path import Path
from maps1d.analysis.ranges._balls import ball, margins, parts, path_of
from maps1d.analysis.ranges._family import Family, family_of
from maps1d.analysis.ranges._sieve import Cluster, sieve
from maps1d.analysis.ranges._sift import starts
from maps1d.core._precision import working_bits
from maps1d.core._types import Ball
from maps1d.formulas._arithmetic import STRICT
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import JUMPS, substitute
from maps1d.formulas.intervals._arrays import Intervals, enclosures
from maps1d.formulas.intervals._source import enclose
from maps1d.maps._map import Map

_STEPS = 2**21
"""Boxes times the period, for one try."""
_BALLS = 64


def _is_monotone(family: Family) -> bool:
    """Whether the lift moves one way with the parameter, whatever its value."""
    x = starts(family, (Intervals(0.0),)).x
    pushes = [
        enclosures(case.jet[3:4], family.names, [x, Intervals(math.nan)])[0]
        for case in family.cases
    ]
    return all((push.lo > 0).all() for push in pushes) or all(
        (push.hi < 0).all() for push in pushes
    )


def _misses(path: Path, x: Ball, p: Ball) -> bool:
    """Whether G = F^q(x) - x - p bends away from 0 all over a box, by Taylor's theorem at its extremum."""
    c = x.mid()
    for _ in range(working_bits().bit_length()):
        jet = path.jet(c, p)
        c = (c - (jet.m - 1) / jet.mx).mid()
    jet, around = path.jet(c, p), path.jet(x.union(c), p)
    same = jet.turns == around.turns == path.jet(x, p).turns
    return same and bool(2 * jet.gap * around.mx > (jet.m - 1) * (jet.m - 1))


def _is_empty(family: Family, cluster: Cluster, p: Ball) -> bool:
    path, pending = path_of(family, cluster.route), [ball(cluster.x)]
    for _ in range(_BALLS):
        if not pending:
            break
        jet = path.jet(x := pending.pop(), p)
        astray = any(g < 0 for step in margins(family, cluster.route, jet, p) for g in step)
        if jet.gap.contains(0) and not astray and not (jet.m.contains(1) and _misses(path, x, p)):
            pending += parts(x)
    return not pending


def edge_error(
    f: Map,
    parameter: str,
    rotation: Fraction,
    x: Ball,
    value: Ball,
    outward: int,
    tries: Iterable[Ball],
) -> Ball | None:
    """The first of `tries` that is proved to bound the distance from `value` to the lower (-1) or
    upper (1) edge. The point x should have the rotation there."""
    reach = 2.0**-10 * (abs(float(value)) + 1)
    box = {parameter: (float(value) - reach, float(value) + reach)}
    family = replace(family_of(f, box, rotation=rotation), attracting=False)
    lift = f._form.lift
    if not lift or not family.length or lift.ops & JUMPS or not _is_monotone(family):
        return None
    fixed = {key: each for key, each in f._form.values.items() if key != parameter}
    step = evaluator(substitute(lift, fixed), family.names, STRICT)
    turns = rotation.numerator * evaluator(family.length, (), STRICT)()

    def gap(p: Ball) -> Ball:
        y = x
        for _ in range(family.period):
            y = step(y, p)
        return y - x - turns

    for error in tries:
        beyond = value + outward * error
        if not gap(value - error) * gap(value + error) < 0:
            continue
        boxes = starts(family, (Intervals(*enclose(beyond)),))
        left = sieve(family, boxes, None, _STEPS // (family.period + 8), moves=False)
        if left.given_up or len(left.clusters) > 4 * family.period:
            continue
        if all(_is_empty(family, cluster, beyond) for cluster in left.clusters):
            return error
    return None
