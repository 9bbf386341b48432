"""Choose a section and a coordinate, by trying them until the flow confirms the map."""

import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from maps1d.bridge._attractor_curve import FELT, THIN, AttractorCurve
from maps1d.bridge._return_map import Attempt, ReturnMap, attempts
from maps1d.core._errors import InputError, UndecidedError
from maps1d.core._evidence import Status
from maps1d.core._types import Floats
from maps1d.flows.model._flow import Flow
from maps1d.flows.model._section import Section
from maps1d.flows.motion._pattern import pattern_task
from maps1d.flows.motion._stimulus import after_stimulus
from maps1d.flows.solvers._engine import finish, run
from maps1d.maps._panels import THICK

_COORDINATES, _VARIABLES, _MAPS = 3, 6, 24
"""The most coordinates tried on a section, variables whose extrema are tried, and maps made."""
_ROUGH = 5
"""The most maps that may use up their samples, which are the costly ones."""


def chosen_map(flow: Flow, **options: Any) -> ReturnMap:
    """The first thin map that is confirmed, of those that the options leave open; or else the best."""
    if options["domain"] is not None and options["coordinate"] is None:
        raise InputError("a domain is a range of the coordinate, so give the coordinate too")
    failures: list[UndecidedError] = []
    results: list[Attempt] = []
    for result in islice(_attempts(_sources(flow, options, failures), failures), _MAPS):
        results.append(result)
        # A map that is confirmed, but thick or rough, is given up only for one that comes soon.
        if not any(result.rank) or any(each.map.confirmed for each in results[:-2]):
            break
        if sum(each.rank[-1] for each in results) == _ROUGH:
            break
    if not results:
        raise failures[0]
    return min(results, key=lambda result: result.rank).map


def _attempts(
    sources: Iterator[AttractorCurve], failures: list[UndecidedError]
) -> Iterator[Attempt]:
    """Two drafts of each source, and then whatever drafts are left."""
    unfinished = []
    for source in sources:
        unfinished.append(attempts(source))
        try:
            yield from islice(unfinished[-1], 2)
        except UndecidedError as error:
            failures.append(error)
    yield from chain(*unfinished)


def _sources(
    flow: Flow, options: dict[str, Any], failures: list[UndecidedError]
) -> Iterator[AttractorCurve]:
    """The candidates that promise to be thin, group by group, and at the end all the others."""
    later: list[tuple[float, AttractorCurve]] = []
    given = options["section"]
    for group in [[given]] if given is not None else _sections(after_stimulus(flow)):
        for section in group:
            coordinate = options["coordinate"] or flow.variables[0]
            first = AttractorCurve(flow, **options | {"section": section, "coordinate": coordinate})
            try:
                first.scale  # noqa: B018  (It fails if the section is not crossed.)
            except UndecidedError as error:
                failures.append(error)
                continue
            if options["coordinate"]:
                later.append(first.narrowed())
            else:
                if given is not None and given.of_rate:  # The usual map of extrema has first call.
                    later.append(first.on(given.surface).narrowed())
                    yield from _taken(later, THICK / 2, 1)
                later += [first.on(key).narrowed() for key in _coordinates(first)]
            yield from _taken(later, THIN, 1)
        yield from _taken(later, THICK / 2, 1 + (given is not None))
    yield from _taken(later, np.inf, 2)


def _taken(
    scored: list[tuple[float, AttractorCurve]], limit: float, most: int
) -> Iterator[AttractorCurve]:
    """Take from a list a few that are no thicker than a limit, from the thinnest on."""
    scored.sort(key=lambda each: max(each[0], THIN / 2))
    for _ in range(most):
        if scored and scored[0][0] <= limit:
            yield scored.pop(0)[1]


def _sections(flow: Flow) -> Iterator[list[Section]]:
    """Those of the first variable: its extrema, and its spikes alone. Then the extrema of the others."""
    first = flow.variables[0]
    pattern = finish(pattern_task(flow, first, None, 0, 600))
    if pattern.regime == "rest" or pattern.status == Status.ESCAPED:
        fate = "comes to rest" if pattern.regime == "rest" else f"is lost ({pattern.note})"
        raise UndecidedError(f"there is no map to make: the flow {fate}; start it elsewhere")
    own = [Section.maxima(first), Section.minima(first)]
    if pattern.threshold is not None:
        size = abs(pattern.threshold - (pattern.state or {}).get(first, 0)) or 1
        level = round(pattern.threshold, 2 - math.floor(math.log10(size)))
        own.append(Section(f"{first} = {level}"))
    yield own
    for variable in flow.variables[:0:-1][:_VARIABLES]:  # Slow variables are mostly written last.
        yield [Section.maxima(variable), Section.minima(variable)]


def _coordinates(source: AttractorCurve) -> list[str]:
    """The variables along which the attractor's crossings lie most evenly, the slowest first.

    In the order of a variable, each step between crossings costs its length squared over its advance.
    The sum is least where the variable is as good as the length along a curve.
    """
    own, variables = source.own, source.flow.variables
    held = source.poincare.surface.names & set(variables)
    free = [key for key in variables[::-1] if {key} != held]  # The section fixes the other.
    states = own.states[-200:]
    if own.tangents is not None and (len(states) == 1 or abs(own.multiplier) > FELT):
        states = np.vstack([states, states + 1e-2 * own.tangents[-200:]])
    units, costs = states / source.scale, {}
    for key, column in zip(variables, units.T, strict=True):
        order = np.argsort(column)
        lengths = (np.diff(units[order], axis=0) ** 2).sum(axis=1)
        if len(own.states) == 1 and np.ptp(column) > 1e-7:
            costs[key] = float(1 / np.ptp(column))
        elif np.ptp(column) > 1e-7:
            floor = 1e-9 if own.kind == "periodic" else 1 / len(column)
            costs[key] = float((lengths / (np.diff(column[order]) / np.ptp(column) + floor)).sum())
    ranked = sorted((key for key in free if key in costs), key=lambda key: costs[key]) or free
    speeds = dict(zip(variables, _speeds(source), strict=True))
    return sorted(ranked[:_COORDINATES], key=lambda key: speeds[key])


def _speeds(source: AttractorCurve) -> Floats:
    """How fast each variable moves for its size, at moments spread over a return."""
    own, model = source.own, source.poincare.model()
    lasts = own.times.min() if len(own.times) else 0.0
    jobs = [model.job(own.states[0], share * lasts) for share in np.linspace(0, 1, 16)]
    run(jobs, in_lanes=True)
    rates = source.flow._form.at(source.flow._form.rates, np.array([job.state for job in jobs]).T)
    return np.asarray(np.abs(rates).mean(axis=1) / source.scale)
