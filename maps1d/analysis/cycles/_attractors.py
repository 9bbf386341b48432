"""The attractors that turning points, borders and the domain's ends are drawn to."""

import math
import warnings
from dataclasses import replace

from maps1d.analysis._results import Attractor
from maps1d.analysis.cycles._survey import Survey
from maps1d.analysis.orbits._fit_error import on_neighbours, relative_error
from maps1d.analysis.orbits._statistics import MAX_DETECTED_PERIOD
from maps1d.core._errors import Maps1dWarning
from maps1d.core._numbers import whole
from maps1d.maps._map import Map, check_map


def attractors(
    f: Map, *, transient: int = 20_000, steps: int = 20_000, max_period: int = 256
) -> tuple[Attractor, ...]:
    """The distinct attractors reached from each end of each lap and a few more starts, left to right.

    For a map with negative Schwarzian derivative these include every attracting cycle (Singer
    1978); otherwise there may be more. Each cycle found is confirmed exactly or in balls. Orbits
    that escape, or land on a repelling cycle, are left out, and so is chaos that leaks away. There is
    a warning if an orbit is still on its way when the steps run out.

    >>> f = Map("6*(x^2 - x^3)", domain=(0, 1))
    >>> [each.kind for each in attractors(f)]
    ['cycle', 'chaotic']
    """
    check_map(f)
    survey = Survey(f, *survey_lengths(transient, steps, max_period))
    found = survey.run()
    if survey.unsettled:
        warnings.warn(
            f"the orbit from {survey.outwards(survey.unsettled[0]):.6g} had not settled, so an "
            "attractor may be missing; raise transient",
            Maps1dWarning,
            stacklevel=2,
        )
    if relative_error(f) > 1e-6:
        found = [_within_fit_error(survey, each) for each in found]
    return tuple(found)


def survey_lengths(transient: int, steps: int, max_period: int) -> tuple[int, int, int]:
    """The options, checked, with steps enough for the longest period."""
    max_period = whole("max_period", max_period, 1, MAX_DETECTED_PERIOD)
    steps, transient = whole("steps", steps, 16, 10**7), whole("transient", transient, 0, 10**7)
    return transient, max(steps, 2 * max_period), max_period


def _within_fit_error(survey: Survey, own: Attractor) -> Attractor:
    """An attractor of a table, compared with what the tables within its error do from there."""
    start = own.cycle.points[0] if own.cycle else own.starts[0]
    lengths = min(survey.transient, 2000), min(survey.steps, 4000), survey.max_period
    others = [
        a
        for each in on_neighbours(survey.map, lambda g: Survey(g, *lengths).run([start]))
        for a in each
    ]
    kinds = [each.cycle.period if each.cycle else each.kind for each in [own, *others]]
    if 2 * kinds[1:].count(kinds[0]) < len(others):
        if 2 * kinds.count("chaotic") > len(
            others
        ):  # The fit fell in a window too narrow to trust.
            own = replace(others[kinds.index("chaotic") - 1], starts=own.starts)
        own = replace(own, note="maps within the fit's error differ here")
    gaps = [abs(each.lyapunov.value - own.lyapunov.value) for each in others]
    error = own.lyapunov.error + max(filter(math.isfinite, gaps), default=0.0)
    return replace(own, lyapunov=replace(own.lyapunov, error=error))
