"""Run any analysis over a grid of parameters."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from maps1d.core._errors import InputError, LimitError, Maps1dError, UndecidedError, quoted, unknown
from maps1d.core._evidence import Status
from maps1d.core._threads import Progress, in_chunks
from maps1d.sweeps._batches import batch_for
from maps1d.sweeps._grid import Grid
from maps1d.sweeps._table import Sweep, Table


def sweep(
    analysis: Callable[..., Any],
    system: Any,
    axes: Mapping[str, Any],
    /,
    *args: Any,
    progress: bool | None = None,
    **options: Any,
) -> Sweep:
    """Call `analysis(system, *args, **options)` at every point of a grid.

    An axis names a parameter of the system, or else an option of the analysis such as `x0`. A point
    that escapes, cannot be decided or is not valid gets a status, and the sweep goes on; only if
    the analysis is invalid at every point is its error raised.

    `lyapunov`, `settled_period` and `rotation_number` run in compiled kernels on all cores. The
    rotation numbers of two contracting affine branches are certified there by error bounds, and
    redone exactly where floats cannot decide. Those of other maps are numerical averages.

    `progress` forces the bar on or off. By default a terminal shows it after a second.

    >>> import maps1d as m
    >>> P = m.catalog.bimodal(l="1/2", r="1/3")
    >>> m.sweep(m.rotation_number, P, {"lam": ["1/2", "3/4", "4/5"]}).values.round(3).tolist()
    [0.5, 0.5, 0.667]
    """
    if not callable(analysis) or not hasattr(system, "with_params"):
        raise InputError("sweep takes an analysis and then a map or flow: sweep(lyapunov, f, axes)")
    grid = Grid(axes)
    label = getattr(analysis, "__name__", "analysis")
    complete = _with_defaults(analysis, label, system, grid, args, options)
    table = Table(grid.size)
    invalid: list[Maps1dError] = []

    def one(index: int) -> None:
        point = grid.point(index)
        extra = {key: point.pop(key) for key in list(point) if key not in system.params}
        try:
            table.put(index, analysis(system.with_params(**point), *args, **options, **extra))
        except Maps1dError as error:
            undecided = isinstance(error, UndecidedError | LimitError)
            table.fail(index, Status.UNDECIDED if undecided else Status.INVALID)
            table.notes[index] = str(error)
            if not isinstance(error, UndecidedError):
                invalid.append(invalid[0] if invalid else error)

    left: Any = range(grid.size)
    if batch := batch_for(analysis, system, grid, complete):
        left, fill = [], batch.fill
        with Progress(grid.size, label, progress) as bar:
            in_chunks(
                lambda start, stop: left.extend(fill(table, start, stop).tolist()),
                grid.size,
                batch.chunk,
                threads=batch.threads,
                progress=bar,
            )
    with Progress(len(left), label, progress) as bar:
        for done, index in enumerate(sorted(left) if batch else left):
            one(index)
            bar.update(done)
    if len(invalid) == grid.size:
        raise invalid[0]
    arrays = table.results(), table.errors, table.status, table.evidence
    values, errors, status, evidence = (array.reshape(grid.shape) for array in arrays)
    return Sweep(label, system, grid.floats, options, values, errors, status, evidence, table.notes)


def _with_defaults(
    analysis: Any, label: str, system: Any, grid: Grid, args: Any, options: Mapping[str, Any]
) -> dict[str, Any]:
    """Check that the analysis takes these arguments and axes, and return all its arguments."""
    signature = inspect.signature(analysis)
    open_ended = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
    swept = [key for key in grid.floats if key not in system.params]
    for key in swept:
        if key not in list(signature.parameters)[1:] and not open_ended:
            raise unknown("parameter", key, system.params)
        if key in options:
            raise InputError(f"{quoted(key)} is both an axis and an option; give it once")
    try:
        bound = signature.bind(system, *args, **options, **dict.fromkeys(swept))
    except TypeError as error:
        raise InputError(f"cannot call {label}: {error}; check the sweep's options") from None
    bound.apply_defaults()
    return dict(bound.arguments)
