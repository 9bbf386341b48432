"""The orbit diagram: late points of an orbit against a parameter."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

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
from maps1d.formulas._inputs import Number, as_constant, as_float, as_pair
from maps1d.maps._map import Map, check_map
from maps1d.sweeps._batches import Setting, chunk_size
from maps1d.sweeps._grid import Grid
from maps1d.sweeps._table import STATUSES, status_names, status_summary
from maps1d.sweeps._turning import turning_points

_MAX_CELLS = 5 * 10**8
_MAX_STARTS = 1000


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
        """ "ok", "escaped", "undecided" or "invalid" for each value."""
        return status_names(self._status)

    def __repr__(self) -> str:
        return f"OrbitDiagram(over {next(iter(self.axes))}: {status_summary(self._status)})"


def orbit_diagram(
    f: Map,
    axes: Mapping[str, Any],
    *,
    x0: Number | Sequence[Number] | None = None,
    transient: int = 2000,
    keep: int = 200,
    bins: int | None = None,
    span: tuple[Number, Number] | None = None,
    progress: bool | None = None,
) -> OrbitDiagram:
    """The `keep` points that follow a transient, at each value of one parameter.

    `x0` is a start, a list of starts, or "turning" for every turning point and each side of every
    jump, which shows attractors that coexist. Each start then has `keep` columns of `points`, and a
    value is "ok" if any of its orbits is.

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
    if bins is None and span is not None:
        raise InputError("span is the range of an image; give bins as well")
    starts = _starts(f, grid, x0)
    if grid.size * width * (len(starts) if bins is None else 1) > _MAX_CELLS:
        raise LimitError(f"the diagram would hold over {_MAX_CELLS:,} numbers; use bins=, or fewer")
    limits = None if bins is None else _span(f, axes, x0, transient, span)
    layer = partial(_layer, f, grid, transient, keep, width, limits, progress)
    out, status = layer(starts[0])
    for start in starts[1:]:
        more, other = layer(start)
        out = np.hstack([out, more]) if bins is None else np.add(out, more, out=out)
        status = np.minimum(status, other)
    points, image = (out, None) if bins is None else (None, out)
    return OrbitDiagram(f, grid.floats, points, image, limits, status)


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
