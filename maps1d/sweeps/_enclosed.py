"""`entropy` and `attractors` over a grid, a chunk at a time. What is not a plain case is left out."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from maps1d.analysis.cycles._attractors import attractors, survey_lengths
from maps1d.analysis.invariants._entropy import entropy
from maps1d.analysis.partition._frame import is_roomy, precision_for
from maps1d.analysis.partition._pieces import smooth_branches
from maps1d.core._errors import Maps1dError
from maps1d.core._precision import working_precision
from maps1d.core._types import Floats
from maps1d.formulas._calculus import affine_parts
from maps1d.formulas._constants import real_value
from maps1d.formulas._inputs import as_constant
from maps1d.formulas.intervals._balls import Ball
from maps1d.formulas.intervals._source import as_ball, can_enclose
from maps1d.maps._map import Map
from maps1d.sweeps._grid import Grid

_WORTH_COMPILING = 32
"""About how many points are done one by one while numba loads."""


class Bulk(NamedTuple):
    """`results(start, stop)` has some of a `chunk` of points, counted from `start`."""

    results: Callable[[int, int], Mapping[int, Any]]
    chunk: int


def in_bulk(
    analysis: Callable[..., Any], f: Any, grid: Grid, options: Mapping[str, Any]
) -> Bulk | None:
    """The compiled form of one of these analyses, if the map and the grid suit it."""
    varied = list(grid.floats)
    if analysis not in (entropy, attractors) or not isinstance(f, Map):
        return None
    if grid.total < _WORTH_COMPILING or not f.params.keys() >= set(varied):
        return None
    if not can_enclose([f._form.formula, *f._form.values.values()]):
        return None
    run: Callable[[Floats], Mapping[int, Any]]
    # The map's own values of the parameters may be bad ones. The points then speak for themselves.
    with suppress(Maps1dError), precision_for(f), np.errstate(all="ignore"):
        branches, chunk = smooth_branches(f, varied), 256
        if not branches or is_roomy(f):
            return None
        if analysis is entropy:
            from maps1d.analysis.invariants._many_entropies import ManyEntropies

            run, chunk = ManyEntropies(f, branches, varied), 64
        elif len(branches) > 1 or f._form.lift or affine_parts(branches[0].formula, f.variable):
            return None
        else:
            from maps1d.analysis.cycles.bulk._many_attractors import ManyAttractors

            transient, _, longest = lengths = survey_lengths(**options)
            run = ManyAttractors(f, branches[0], varied, lengths)
            chunk = min(chunk, 1 + 10**7 // (transient + 64 * longest))
        return Bulk(lambda start, stop: run(_parameters(grid, varied, start, stop)), chunk)
    return None


def _parameters(grid: Grid, varied: Sequence[str], start: int, stop: int) -> Floats:
    """The exact values at a run of points, as balls by parameter, part and point."""
    points = [grid.point(index) for index in range(start, stop)]
    return np.array([[_ball(point[key]) for point in points] for key in varied]).transpose(0, 2, 1)


def _ball(value: Any) -> Ball:
    if type(value) is float:
        return value, 0.0, 0.0
    with working_precision(192):
        return as_ball(arb(real_value(as_constant(value, "a parameter"))))
