"""The orbit diagram: late points of an orbit against a parameter."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from maps1d.analysis.orbits._iteration import Iteration
from maps1d.analysis.orbits._kernel_loops import LOST
from maps1d.analysis.orbits._recentre import is_coarse
from maps1d.analysis.orbits._statistics import late_points, lengths
from maps1d.core._errors import InputError, LimitError, Maps1dError
from maps1d.core._evidence import Evidence, Status
from maps1d.core._numbers import whole
from maps1d.core._threads import Progress, in_chunks
from maps1d.core._types import Floats
from maps1d.flows.model._flow import Flow
from maps1d.flows.model._section import Section
from maps1d.formulas._inputs import Number, as_constant, as_float, as_pair
from maps1d.maps._map import Map, check_map
from maps1d.sweeps._batches import Setting, chunk_size
from maps1d.sweeps._flow_diagram import FlowPoints
from maps1d.sweeps._grid import Grid
from maps1d.sweeps._table import STATUSES, status_names, status_summary
from maps1d.sweeps._turning import turning_points

_MAX_CELLS = 5 * 10**8
_MAX_STARTS = 1000
_HELD = 10**7
"""The most points of a flow that are held until their span is known."""


@dataclass(frozen=True, eq=False, repr=False)
class OrbitDiagram:
    """One row for each value on the axis: the kept `points`, or their counts by bin in `image`.

    The bins divide `span` evenly. A row whose status is not "ok" is NaN, or empty in an image.
    """

    system: Map | Flow
    axes: Mapping[str, Any]
    points: Any
    image: Any
    span: tuple[float, float] | None
    _status: Any
    evidence: Evidence = Evidence.NUMERICAL
    variable: str = ""
    """What the points are values of."""

    @cached_property
    def status(self) -> Any:
        """ "ok", "escaped", "undecided" or "invalid" for each value."""
        return status_names(self._status)

    def __repr__(self) -> str:
        return f"OrbitDiagram(over {next(iter(self.axes))}: {status_summary(self._status)})"


CALLS: WeakKeyDictionary[OrbitDiagram, dict[str, Any]] = WeakKeyDictionary()
"""The options behind each diagram. They are no part of it, and are not stored."""


def orbit_diagram(
    f: Map | Flow,
    axes: Mapping[str, Any],
    *,
    x0: Number | Sequence[Number] | None = None,
    transient: int = 2000,
    keep: int = 200,
    bins: int | None = None,
    span: tuple[Number, Number] | None = None,
    progress: bool | None = None,
    variable: str | None = None,
    section: Section | None = None,
    carry: bool = False,
) -> OrbitDiagram:
    """The `keep` points that follow a transient, at each value of one parameter.

    `x0` is a start, a list of starts, or "turning" for every turning point and each side of every
    jump, which shows attractors that coexist. Each start then has `keep` columns of `points`, and a
    value is "ok" if any of its orbits is.

    With `bins`, points are counted straight into an image, so memory does not grow with `keep`. The
    image covers `span`: by default the domain or, if that is unbounded, what a short run visits.

    For a flow the points are the maxima of `variable`, or its values at the crossings of `section`,
    such as `Section.every()`; `transient` counts those too. A flow with resets is by default seen
    just after each, and a forced angle or one-variable cell by the stroboscope. One that comes to
    rest has that level for its maxima, and is "undecided" if it misses a section. With `carry` each
    value starts from where the one before it ended, which follows one attractor while it lasts.

    >>> f = Map("r*x*(1 - x)", domain=(0, 1), params={"r": 3})
    >>> orbit_diagram(f, {"r": [2.5, 4.5]}).status.tolist()
    ['ok', 'escaped']
    """
    if not isinstance(f, Flow):
        check_map(f)
        if variable is not None or section is not None or carry:
            raise InputError("variable, section and carry are for flows; give a map x0")
    elif x0 is not None:
        raise InputError("x0 is for maps; start a flow elsewhere with with_initial")
    grid = Grid(axes)
    if len(grid.shape) != 1:
        raise InputError("an orbit diagram has one axis; use sweep(settled_period, ...) for more")
    (parameter,) = grid.floats
    f.params.require(parameter)
    keep, transient = lengths(keep, transient, "keep")
    width = keep if bins is None else whole("bins", bins, 1, 10**6)
    if bins is None and span is not None:
        raise InputError("span is the range of an image; give bins as well")
    starts = [None] if isinstance(f, Flow) else _starts(f, grid, x0)
    if grid.size * width * (len(starts) if bins is None else 1) > _MAX_CELLS:
        raise LimitError(f"the diagram would hold over {_MAX_CELLS:,} numbers; use bins=, or fewer")
    call = {"x0": x0, "transient": transient, "keep": keep, "bins": bins, "carry": carry}
    if isinstance(f, Flow):
        source = FlowPoints(f, grid, variable, section, carry)
        result = _of_flow(f, grid, source, transient, keep, bins and width, span, progress)
        CALLS[result] = call | {"variable": source.variable, "section": source.section}
        return result
    limits = None if bins is None else _span(f, axes, x0, transient, span)
    layer = partial(_layer, f, grid, transient, keep, width, limits, progress)
    out, status = layer(starts[0])
    for start in starts[1:]:
        more, other = layer(start)
        out = np.hstack([out, more]) if bins is None else np.add(out, more, out=out)
        status = np.minimum(status, other)
    points, image = (out, None) if bins is None else (None, out)
    result = OrbitDiagram(f, grid.floats, points, image, limits, status, variable=f.variable)
    CALLS[result] = call
    return result


def _of_flow(
    flow: Flow,
    grid: Grid,
    source: FlowPoints,
    transient: int,
    keep: int,
    bins: int | None,
    span: tuple[Number, Number] | None,
    progress: bool | None,
) -> OrbitDiagram:
    rows: Iterable[tuple[slice, Floats, NDArray[np.uint8]]] = source.rows(transient, keep)
    limits = None if span is None else _given_span(span)
    out, status = np.empty((grid.size, bins or keep)), np.zeros(grid.size, dtype=np.uint8)
    if bins and limits is None:
        short = grid.size * keep <= _HELD
        seen = list(rows if short else source.rows(transient, 64))
        rows, limits = seen if short else rows, _around(np.vstack([each[1] for each in seen]))
    with Progress(grid.size, "orbit diagram", progress) as bar:
        for here, points, status[here] in rows:
            out[here] = [np.histogram(row, bins, limits)[0] for row in points] if bins else points
            bar.update(here.stop)
    kept, image = (None, out) if bins else (out, None)
    return OrbitDiagram(flow, grid.floats, kept, image, limits, status, variable=source.variable)


def _starts(f: Map, grid: Grid, x0: Number | Sequence[Number] | None) -> list[Number | Floats]:
    """Each start: None, a number, or an array with a float or NaN for each value on the axis."""
    if isinstance(x0, str) and x0 == "turning":
        return list(turning_points(f, grid))
    if isinstance(x0, str) or not isinstance(x0, Sequence | np.ndarray) or np.shape(x0) == ():
        return [x0]
    if not 0 < len(x0) <= _MAX_STARTS:
        raise InputError(f"x0 must be a start, a list of 1 to {_MAX_STARTS:,} starts, or 'turning'")
    return [as_constant(each, "a start") for each in x0]


def _layer(
    f: Map,
    grid: Grid,
    transient: int,
    keep: int,
    width: int,
    span: tuple[float, float] | None,
    progress: bool | None,
    x0: Number | Floats,
) -> tuple[Floats, NDArray[np.uint8]]:
    """The points or counts from one start, and their statuses."""
    out = (np.empty if span is None else np.zeros)((grid.size, width))
    status, own = np.zeros(grid.size, dtype=np.uint8), getattr(x0, "ndim", 0) == 1
    singly: list[int] = []
    if f._form.resampled or is_coarse(f):
        singly += range(grid.size)
    else:
        setting = Setting(f, grid, None if own else x0)
        run = Iteration(f, "points", work=grid.size * (keep + transient))

        def fill(start: int, stop: int) -> None:
            chunk, starts, doubtful = setting.chunk(start, stop)
            marks = run(
                chunk,
                x0[start:stop] if own else starts,
                out[start:stop],
                transient=transient,
                steps=keep,
                span=span or (math.nan, math.nan),
                chosen=starts is not None,
            )
            status[start:stop][marks == LOST] = STATUSES.index(Status.ESCAPED)
            singly.extend((start + np.flatnonzero(doubtful | setting.unsure(marks))).tolist())

        with Progress(grid.size, "orbit diagram", progress) as bar:
            chunk = chunk_size(grid.size, keep + transient, 1)
            in_chunks(fill, grid.size, chunk, threads=not f._form.black_box, progress=bar)
    with Progress(len(singly), "orbit diagram", progress) as bar:
        for done, i in enumerate(singly):
            try:
                g, start = f.with_params(**grid.point(i)), float(x0[i]) if own else x0
                points, ending = late_points(g, start, transient, keep)
            except Maps1dError:
                status[i] = STATUSES.index(Status.INVALID)
                if not own and not f._form.resampled and np.all(status == status[i]):
                    raise
            else:
                status[i] = STATUSES.index(ending)
                out[i] = points if span is None else np.histogram(points, width, span)[0]
            bar.update(done)
    out[status != 0] = math.nan if span is None else 0
    return out, status


def _given_span(span: tuple[Number, Number]) -> tuple[float, float]:
    lower, upper = (as_float(end, "an end of span") for end in as_pair(span, "span"))
    if not lower < upper:
        raise InputError("span needs its ends in increasing order, such as (0, 1)")
    return lower, upper


def _span(f: Map, axes: Any, x0: Any, transient: int, span: Any) -> tuple[float, float]:
    if span is not None:
        return _given_span(span)
    fixed = not any(end and end.at.names.intersection(axes) for end in f._form.ends)
    if fixed and math.isfinite(f._form.bounds[1] - f._form.bounds[0]):
        return f._form.bounds
    return _around(orbit_diagram(f, axes, x0=x0, transient=min(transient, 10_000), keep=64).points)


def _around(points: Floats) -> tuple[float, float]:
    seen = points[np.isfinite(points)]
    if not seen.size:
        return 0.0, 1.0
    margin = 0.03 * float(np.ptp(seen)) or 0.5
    return float(seen.min() - margin), float(seen.max() + margin)
