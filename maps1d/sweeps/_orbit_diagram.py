"""The orbit diagram: late points of an orbit against a parameter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from maps1d.analysis.orbits._iteration import Iteration
from maps1d.analysis.orbits._orbit import float_start
from maps1d.analysis.orbits._statistics import lengths
from maps1d.core._errors import InputError, LimitError, Maps1dError
from maps1d.core._evidence import Evidence, Status
from maps1d.core._numbers import whole
from maps1d.core._threads import Progress, in_chunks
from maps1d.formulas._inputs import Number, as_float, as_pair
from maps1d.maps._map import Map, check_map
from maps1d.sweeps._batches import Setting, chunk_size
from maps1d.sweeps._grid import Grid
from maps1d.sweeps._table import STATUSES, status_names, status_summary

_MAX_CELLS = 5 * 10**8


@dataclass(frozen=True, eq=False, repr=False)
class OrbitDiagram:
    """One row for each value on the axis: the kept `points`, or their counts by bin in `image`.

    The bins divide `span` evenly. A row whose status is not "ok" is NaN, or empty in an image.
    """

    system: Map
    axes: Mapping[str, Any]
    points: Any
    image: Any
    span: tuple[float, float] | None
    _status: Any
    evidence: Evidence = Evidence.NUMERICAL

    @cached_property
    def status(self) -> Any:
        """ "ok", "escaped" or "invalid" for each value."""
        return status_names(self._status)

    def __repr__(self) -> str:
        return f"OrbitDiagram(over {next(iter(self.axes))}: {status_summary(self._status)})"


def orbit_diagram(
    f: Map,
    axes: Mapping[str, Any],
    *,
    x0: Number | None = None,
    transient: int = 2000,
    keep: int = 200,
    bins: int | None = None,
    span: tuple[Number, Number] | None = None,
    progress: bool | None = None,
) -> OrbitDiagram:
    """The `keep` points that follow a transient, at each value of one parameter.

    With `bins`, points are counted straight into an image, so memory does not grow with `keep`. The
    image covers `span`: by default the domain or, if that is unbounded, what a short run visits.

    >>> f = Map("r*x*(1 - x)", domain=(0, 1), params={"r": 3})
    >>> orbit_diagram(f, {"r": [2.5, 4.5]}).status.tolist()
    ['ok', 'escaped']
    """
    check_map(f)
    grid = Grid(axes)
    if len(grid.shape) != 1:
        raise InputError("an orbit diagram has one axis; use sweep(settled_period, ...) for more")
    (parameter,) = grid.floats
    f.params.require(parameter)
    keep, transient = lengths(keep, transient, "keep")
    width = keep if bins is None else whole("bins", bins, 1, 10**6)
    if grid.size * width > _MAX_CELLS:
        raise LimitError(f"the diagram would hold over {_MAX_CELLS:,} numbers; use bins=, or fewer")
    if bins is None and span is not None:
        raise InputError("span is the range of an image; give bins as well")
    limits = None if bins is None else _span(f, axes, x0, transient, span)
    if f._form.resampled:
        return _resampled_diagram(f, grid, x0, transient, keep, bins, limits, progress)
    setting = Setting(f, grid, x0)
    run = Iteration(f, "points", work=grid.size * (keep + transient))
    out = (np.empty if bins is None else np.zeros)((grid.size, width))
    status = np.zeros(grid.size, dtype=np.uint8)
    unchecked: list[int] = []

    def fill(start: int, stop: int) -> None:
        chunk, starts, doubtful = setting.chunk(start, stop)
        window = limits or (math.nan, math.nan)
        lost = run(chunk, starts, out[start:stop], transient=transient, steps=keep, span=window)
        status[start:stop][lost] = STATUSES.index(Status.ESCAPED)
        unchecked.extend((start + np.flatnonzero(doubtful)).tolist())

    with Progress(grid.size, "orbit diagram", progress) as bar:
        chunk = chunk_size(grid.size, keep + transient, 1)
        in_chunks(fill, grid.size, chunk, threads=not f._form.black_box, progress=bar)
    for index in unchecked:
        try:
            float_start(f.with_params(**grid.point(index)), x0)
        except InputError:
            status[index] = STATUSES.index(Status.INVALID)
            if np.all(status == status[index]):
                raise
    return _finished(f, grid, out, limits, status)


def _resampled_diagram(
    f: Map,
    grid: Grid,
    x0: Any,
    transient: int,
    keep: int,
    bins: int | None,
    span: Any,
    progress: bool | None,
) -> OrbitDiagram:
    """The diagram of a return map, which is another table at each value."""
    out = np.zeros((grid.size, bins or keep))
    status = np.zeros(grid.size, dtype=np.uint8)
    with Progress(grid.size, "orbit diagram", progress) as bar:
        for i in range(grid.size):
            try:
                g = f.with_params(**grid.point(i))
                run, start = Iteration(g, "points", work=0), float_start(g, x0)
                lost = run(
                    {},
                    start,
                    out[i : i + 1],
                    transient=transient,
                    steps=keep,
                    span=span or (math.nan,) * 2,
                )
                status[i] = STATUSES.index(Status.ESCAPED) * lost[0]
            except Maps1dError:
                status[i] = STATUSES.index(Status.INVALID)
            bar.update(i)
    return _finished(f, grid, out, span, status)


def _finished(
    f: Map, grid: Grid, out: Any, span: tuple[float, float] | None, status: Any
) -> OrbitDiagram:
    out[status != 0] = math.nan if span is None else 0
    points, image = (out, None) if span is None else (None, out)
    return OrbitDiagram(f, grid.floats, points, image, span, status)


def _span(f: Map, axes: Any, x0: Any, transient: int, span: Any) -> tuple[float, float]:
    if span is not None:
        lower, upper = (as_float(end, "an end of span") for end in as_pair(span, "span"))
        if not lower < upper:
            raise InputError("span needs its ends in increasing order, such as (0, 1)")
        return lower, upper
    fixed = not any(end and end.at.names.intersection(axes) for end in f._form.ends)
    if fixed and math.isfinite(f._form.bounds[1] - f._form.bounds[0]):
        return f._form.bounds
    points = orbit_diagram(f, axes, x0=x0, transient=min(transient, 10_000), keep=64).points
    seen = points[np.isfinite(points)]
    if not seen.size:
        return 0.0, 1.0
    margin = 0.03 * float(np.ptp(seen)) or 0.5
    return float(seen.min() - margin), float(seen.max() + margin)
