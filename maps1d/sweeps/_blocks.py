"""Work out one run of a sweep's points. A `Block` is all that a worker needs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from maps1d._dispatch import firing_pattern, flow_lyapunov_task, lyapunov
from maps1d.core._errors import Maps1dError
from maps1d.core._threads import Progress, in_chunks
from maps1d.flows.model._flow import Flow
from maps1d.flows.motion._pattern import pattern_task
from maps1d.flows.solvers._engine import Task, finish, together
from maps1d.sweeps._batches import Batch, batch_for
from maps1d.sweeps._grid import Grid
from maps1d.sweeps._table import Table

TASKS_AT_ONCE = 256
_TASKS: dict[Any, Callable[..., Task[Any]]] = {
    firing_pattern: pattern_task,
    lyapunov: flow_lyapunov_task,
}
"""The analyses of flows that can share SIMD lanes."""


@dataclass(frozen=True)
class Block:
    """`analysis(system, *args, **options)` over a grid. `named` has every argument, by name."""

    analysis: Callable[..., Any]
    system: Any
    grid: Grid
    args: tuple[Any, ...]
    options: Mapping[str, Any]
    named: Mapping[str, Any] = field(repr=False)

    @property
    def label(self) -> str:
        """The analysis's name."""
        return getattr(self.analysis, "__name__", "analysis")

    def batch(self) -> Batch | None:
        """The compiled form, if there is one."""
        return batch_for(self.analysis, self.system, self.grid, self.named)

    def task(self) -> Callable[..., Task[Any]] | None:
        """The form that shares lanes, if there is one."""
        return _TASKS.get(self.analysis) if isinstance(self.system, Flow) else None

    def at(self, index: int) -> tuple[Any, dict[str, Any]]:
        """The system at a point, and the options that vary."""
        point = self.grid.point(index)
        extra = {key: point.pop(key) for key in list(point) if key not in self.system.params}
        return self.system.with_params(**point), extra


def compute(block: Block, progress: bool | None = False) -> Table:
    """The table of a block's points."""
    size = block.grid.size
    table = Table(size)
    left: Any = range(size)
    if batch := block.batch():
        left, fill = [], batch.fill
        with Progress(size, block.label, progress) as bar:
            in_chunks(
                lambda start, stop: left.extend(fill(table, start, stop).tolist()),
                size,
                batch.chunk,
                threads=batch.threads,
                progress=bar,
            )
    task = block.task()

    def one(index: int) -> Task[None]:
        try:
            system, extra = block.at(index)
            if task:
                table.put(index, (yield from task(system, **{**block.named, **extra})))
            else:
                table.put(index, block.analysis(system, *block.args, **block.options, **extra))
        except Maps1dError as error:
            table.refuse(index, error)

    step = TASKS_AT_ONCE if task else 1
    with Progress(len(left), block.label, progress) as bar:
        for start in range(0, len(left), step):
            finish(together([one(index) for index in left[start : start + step]]), in_lanes=True)
            bar.update(start + step)
    return table
