"""Compiled forms of the analyses that have one, which fill a sweep's table a chunk at a time."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maps1d._dispatch import lyapunov, rotation_number
from maps1d.analysis.orbits._careful import is_generic
from maps1d.analysis.orbits._iteration import Iteration, Task
from maps1d.analysis.orbits._kernel_loops import DOUBTFUL, LANES, LOST, SHAKEN
from maps1d.analysis.orbits._recentre import is_coarse
from maps1d.analysis.orbits._statistics import (
    MAX_DETECTED_PERIOD,
    lengths,
    periods_of,
    settled_period,
)
from maps1d.analysis.partition._frame import frame, is_roomy
from maps1d.analysis.rotation._batch import RotationBatch
from maps1d.analysis.rotation._lifts import LiftBatch, may_wrap
from maps1d.analysis.rotation._renormalise import two_branches
from maps1d.analysis.rotation._rotation import advance
from maps1d.core._errors import Maps1dError
from maps1d.core._evidence import Evidence, Status
from maps1d.core._numbers import whole
from maps1d.core._threads import thread_count
from maps1d.core._types import Flags
from maps1d.flows.model._flow import Flow
from maps1d.formulas._arithmetic import ARRAYS
from maps1d.formulas._calculus import affine_parts
from maps1d.formulas._constants import as_number
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import ZERO, Formula, substitute
from maps1d.formulas._inputs import as_constant, as_float
from maps1d.maps._map import Map
from maps1d.sweeps._enclosed import Bulk, in_bulk
from maps1d.sweeps._grid import Grid
from maps1d.sweeps._table import EVIDENCE, STATUSES, Table
from maps1d.sweeps._windings import windings

_FEW = 256
"""A sweep takes the map's scale from its own parameters. One of this few points looks at each."""


class Batch(NamedTuple):
    """`fill(table, start, stop)` returns the points that must be redone one by one."""

    fill: Callable[[Table, int, int], Any]
    chunk: int
    threads: bool = True


def chunk_size(size: int, steps: int, width: int = 2) -> int:
    """Points a chunk: enough to outweigh the call, few enough to share out and to interrupt."""
    points = min(-(-size // (2 * thread_count())), 10**8 // steps, 2**21 // width, 2**15)
    return LANES * max(1, -(-points // LANES))


class Setting:
    """A map over a grid: each chunk's parameters and starts, and where the map may be invalid."""

    def __init__(self, f: Map, grid: Grid, x0: Any) -> None:
        self.f, self.grid = f, grid
        self.x0 = None if x0 is None else as_float(x0, "x0")
        given = x0 is not None and not is_generic(as_constant(x0, "x0"))
        self._special_start = given or ("x0" in grid.floats and "x0" not in f.params)
        self.varied = [key for key in grid.floats if key in f.params]
        margins = [guard.margin for _, guard in f._form.conditions]
        self._margins = self.function([m for m in margins if m.names.intersection(self.varied)])
        self._ends = self.function([end.at if end else ZERO for end in f._form.ends])

    def function(self, formulas: list[Formula]) -> Callable[[Mapping[str, Any]], Any]:
        """Formulas in the parameters, as a function of a chunk."""
        fixed = {k: value for k, value in self.f.params.formulas.items() if k not in self.varied}
        with np.errstate(all="ignore"):
            values = evaluator([substitute(each, fixed) for each in formulas], self.varied, ARRAYS)
        return lambda chunk: values(*(chunk[key] for key in self.varied))

    def chunk(self, start: int, stop: int) -> tuple[dict[str, Any], Any, Any]:
        """The parameters and starts of a run of points, and a mask of those to check exactly."""
        chunk = self.grid.chunk(start, stop)
        x0 = chunk.pop("x0") if "x0" in chunk and "x0" not in self.varied else self.x0
        doubtful = np.zeros(stop - start, dtype=bool)
        with np.errstate(all="ignore"):
            for margin in self._margins(chunk):
                doubtful |= np.logical_not(margin > 1e-12)
            if x0 is not None and not self.f._form.lift:
                for end, at, sense in zip(
                    self.f._form.ends, self._ends(chunk), (1, -1), strict=True
                ):
                    doubtful |= end is not None and sense * (x0 - at) < 0
        return chunk, x0, doubtful

    def unsure(self, marks: NDArray[np.uint8]) -> Flags:
        """The orbits that floats could not follow, or whose start may be on a repelling cycle."""
        return np.isin(marks, [DOUBTFUL, SHAKEN] if self._special_start else [DOUBTFUL])


def _along_orbits(
    setting: Setting, task: Task, observed: Formula, options: Mapping[str, Any]
) -> Batch:
    f, size = setting.f, setting.grid.size
    if task == "points":
        steps = width = 2 * whole("max_period", options["max_period"], 1, MAX_DETECTED_PERIOD)
    else:
        steps, width = options["steps"], 2
    steps, transient = lengths(steps, options["transient"])
    run = Iteration(f, task, observed, work=setting.grid.total * (steps + transient))
    circle = f._form.lift is not None
    own_starts = setting.grid.total <= _FEW and setting.x0 is None and is_roomy(f)
    scale = setting.function([f._form.formula.args[1] if circle else as_number(frame(f).width)])

    def fill(table: Table, start: int, stop: int) -> Any:
        chunk, x0, doubtful = setting.chunk(start, stop)
        out, here = np.zeros((stop - start, width)), slice(start, stop)
        marks = run(chunk, x0, out, transient=transient, steps=steps, chosen=x0 is not None)
        if task == "points":
            table.values[here] = periods_of(np.nan_to_num(out), scale(chunk)[0], circle=circle)
            unsettled = table.values[here] == 0
        else:
            table.values[here], table.errors[here] = out.T
            unsettled = np.isnan(out[:, 0])
        table.evidence[here] = EVIDENCE.index(Evidence.NUMERICAL)
        table.status[here][unsettled] = STATUSES.index(Status.UNDECIDED)
        table.fail(start + np.flatnonzero(marks == LOST), Status.ESCAPED)
        return start + np.flatnonzero(
            doubtful | setting.unsure(marks) | (own_starts & (marks == LOST))
        )

    return Batch(fill, chunk_size(size, steps + transient, width), not f._form.black_box)


def _rotations(setting: Setting, options: Mapping[str, Any]) -> Batch | None:
    f = setting.f
    lengths(options["steps"], options["transient"])
    if f._form.landmarks or may_wrap(f):
        return _lifted_rotations(setting, options)
    form = two_branches(f)
    if form is None:
        exact = (
            f._form.lift and affine_parts(f._form.lift, f.variable) and setting.grid.total <= 1000
        )
        return None if exact else _along_orbits(setting, "average", advance(f), options)
    run = RotationBatch(f, form, setting.varied)

    def fill(table: Table, start: int, stop: int) -> Any:
        chunk, _, doubtful = setting.chunk(start, stop)
        run(chunk, table.values[start:stop])
        table.evidence[start:stop] = EVIDENCE.index(Evidence.CERTIFIED)
        return start + np.flatnonzero(doubtful | np.isnan(table.values[start:stop]))

    return Batch(fill, 2**15)


def _lifted_rotations(setting: Setting, options: Mapping[str, Any]) -> Batch:
    steps = lengths(options["steps"], options["transient"])
    run = LiftBatch(setting.f, setting.varied, setting.grid.total, steps)

    def fill(table: Table, start: int, stop: int) -> Any:
        (chunk, x0, doubtful), out = setting.chunk(start, stop), np.zeros((stop - start, 2))
        doubtful |= run(chunk, x0, out)
        table.values[start:stop], table.errors[start:stop] = out.T
        table.evidence[start:stop] = EVIDENCE.index(Evidence.NUMERICAL)
        return start + np.flatnonzero(doubtful)

    return Batch(fill, chunk_size(setting.grid.size, sum(steps)), not run.shaping)


def _one_each(setting: Setting, bulk: Bulk) -> Batch:
    def fill(table: Table, start: int, stop: int) -> Any:
        left = np.ones(stop - start, dtype=bool)
        doubtful = setting.chunk(start, stop)[2]
        for k, result in bulk.results(start, stop).items():
            if not doubtful[k]:
                table.put(start + k, result)
                left[k] = False
        return start + np.flatnonzero(left)

    return Batch(fill, bulk.chunk)


def _is_coarse_somewhere(f: Map, grid: Grid) -> bool:
    """Whether floats cannot resolve the map at the least or the greatest value of some axis."""
    for key in grid.floats.keys() & f.params.keys():
        for value in (grid.floats[key].min(), grid.floats[key].max()):
            with suppress(Maps1dError):
                if is_coarse(f.with_params(**{key: float(value)})):
                    return True
    return False


def batch_for(analysis: Any, f: Any, grid: Grid, options: Mapping[str, Any]) -> Batch | None:
    """The compiled form of an analysis, if it has one. `options` includes the defaults."""
    if analysis is rotation_number and isinstance(f, Flow):
        found = windings(f, grid, options)
        return found and Batch(*found, threads=False)  # It spreads its own runs over the cores.
    if bulk := in_bulk(analysis, f, grid, options):
        return _one_each(Setting(f, grid, None), bulk)
    compiled = (
        analysis in (lyapunov, settled_period, rotation_number)
        and isinstance(f, Map)
        and (not f._form.landmarks or (analysis is rotation_number and f._form.lift is not None))
        and not is_coarse(f)
        and options.get("variable") is options.get("threshold") is None
    )
    if not compiled or any(key not in f.params and key != "x0" for key in grid.floats):
        return None
    if grid.total <= _FEW and _is_coarse_somewhere(f, grid):
        return None
    setting = Setting(f, grid, options["x0"])
    if analysis is rotation_number:
        return _rotations(setting, options)
    if analysis is lyapunov:
        if options["time"] is not None:
            return None
        return _along_orbits(setting, "lyapunov", f._form.slope, options)
    return _along_orbits(setting, "points", ZERO, options)
