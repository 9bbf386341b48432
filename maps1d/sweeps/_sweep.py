"""Run any analysis over a grid of parameters."""

import inspect
import os
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

from maps1d.analysis.orbits._kernel_loops import LANES
from maps1d.core import _errors
from maps1d.core._errors import InputError, quoted, unknown
from maps1d.core._threads import Progress
from maps1d.sweeps._blocks import TASKS_AT_ONCE, Block, compute
from maps1d.sweeps._checkpoint import Checkpoint
from maps1d.sweeps._executors import elsewhere
from maps1d.sweeps._grid import Grid
from maps1d.sweeps._table import Sweep, Table

_BLOCKS = 256
"""How many blocks a sweep is cut into, at most, to be shared out or kept."""
RECIPES: WeakKeyDictionary[Sweep, Block] = WeakKeyDictionary()
"""The call behind each sweep. It is no part of it, and is not stored."""


def sweep(
    analysis: Callable[..., Any],
    system: Any,
    axes: Mapping[str, Any],
    /,
    *args: Any,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Sweep:
    """Call `analysis(system, *args, **options)` at every point of a grid.

    An axis names a parameter of the map or flow, or else an option of the analysis such as `x0`. A
    point that escapes, cannot be decided or is not valid gets a status, and the sweep goes on; only
    if the analysis is invalid at every point is its error raised.

    `lyapunov`, `settled_period`, `rotation_number` and `firing_pattern` run in SIMD lanes on all
    cores. The rotation numbers of two contracting affine branches are certified there by error
    bounds, and redone exactly where floats cannot decide. Those of other maps are numerical.

    Args:
        analysis: A function whose first argument is the system.
        system: A map or a flow.
        axes: The values of each parameter, in the order of the result's dimensions.
        executor: A `concurrent.futures` executor or a Dask client to run blocks of points on.
        checkpoint: A folder in which finished blocks are kept. The same call resumes from it, and
            a call with other inputs is refused.
        progress: Force the bar on or off. By default a terminal shows it after a second.

    >>> import maps1d as m
    >>> P = m.catalog.bimodal(l="1/2", r="1/3")
    >>> m.sweep(m.rotation_number, P, {"lam": ["1/2", "3/4", "4/5"]}).values.round(3).tolist()
    [0.5, 0.5, 0.667]
    """
    if not callable(analysis) or not hasattr(system, "with_params"):
        raise InputError("sweep takes an analysis and then a map or flow: sweep(lyapunov, f, axes)")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError("executor must be a concurrent.futures executor or a Dask client")
    whole = Block(analysis, system, Grid(axes), args, options, {})
    whole = replace(whole, named=_named_arguments(whole))
    grid = whole.grid
    if executor is None and checkpoint is None:
        table = compute(whole, progress)
    else:
        table = Table(grid.size)
        parts = _blocks(whole, executor, checkpoint)
        with Progress(grid.size, whole.label, progress) as bar, closing(parts):
            done = 0
            for start, part in parts:
                table.insert(start, part)
                bar.update(done := done + len(part.values))
    if len(table.refusals) == grid.size:
        raise getattr(_errors, table.refusals[0], InputError)(table.notes[0])
    arrays = table.results(), table.errors, table.status, table.evidence
    values, errors, status, evidence = (array.reshape(grid.shape) for array in arrays)
    kept = {key: value for key, value in whole.named.items() if key not in grid.floats}
    result = Sweep(
        whole.label, system, grid.floats, kept, values, errors, status, evidence, table.notes
    )
    RECIPES[result] = whole
    return result


def _named_arguments(whole: Block) -> dict[str, Any]:
    """Check that the analysis takes these arguments and axes, and name all but the system."""
    signature, system = inspect.signature(whole.analysis), whole.system
    open_ended = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
    swept = [key for key in whole.grid.floats if key not in system.params]
    for key in swept:
        if key not in list(signature.parameters)[1:] and not open_ended:
            raise unknown("parameter", key, system.params)
        if key in whole.options:
            raise InputError(f"{quoted(key)} is both an axis and an option; give it once")
    try:
        bound = signature.bind(system, *whole.args, **whole.options, **dict.fromkeys(swept))
    except TypeError as error:
        raise InputError(f"cannot call {whole.label}: {error}; check the sweep's options") from None
    bound.apply_defaults()
    return {key: value for key, value in bound.arguments.items() if value is not system}


def _blocks(whole: Block, executor: Any, folder: Any) -> Generator[tuple[int, Table], None, None]:
    """Each block's table with its first point, as it is read back or finishes."""
    total = whole.grid.size
    unit = (
        LANES if whole.batch() else TASKS_AT_ONCE // 16 if whole.task() else 1
    )  # Lanes stay as in one run.
    size = unit * -(-total // (_BLOCKS * unit))
    kept = None if folder is None else Checkpoint(folder, whole, size)
    size, missing = kept.block_size if kept else size, []
    for start in range(0, total, size):
        if kept and (table := kept.get(start)):
            yield start, table
        else:
            missing.append(start)
    blocks = (
        (
            start,
            partial(compute, replace(whole, grid=whole.grid.part(start, min(start + size, total)))),
        )
        for start in missing
    )
    finished = ((start, block()) for start, block in blocks)
    with closing(finished if executor is None else elsewhere(executor, blocks)) as tables:
        for start, table in tables:
            if kept:
                kept.put(start, table)
            yield start, table
