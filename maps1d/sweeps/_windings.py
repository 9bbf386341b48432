"""The winding numbers of a flow over a grid, many points at a time."""

import warnings
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maps1d.core._errors import Maps1dError, Maps1dWarning
from maps1d.core._evidence import Evidence, Status
from maps1d.flows.model._flow import Flow, aged_flow, eventual_flow
from maps1d.flows.motion.winding._winding import Winder, forcing_of
from maps1d.formulas._formula import Formula
from maps1d.sweeps._grid import Grid
from maps1d.sweeps._table import EVIDENCE, STATUSES, Table

Fill = Callable[[Table, int, int], NDArray[np.intp]]


def latest_onset(flow: Flow, grid: Grid) -> float:
    """The time by which steps and pulses in t are over, at every corner of a grid."""
    ends = ({float(axis.min()), float(axis.max())} for axis in grid.floats.values())
    corners = (dict(zip(grid.floats, corner, strict=True)) for corner in product(*ends))
    return max(eventual_flow(flow.with_params(**corner))[1] for corner in corners)


def caution(grid: Grid, cautions: Mapping[int, str], given: set[str]) -> None:
    """Warn of each caution at the first point that has it, unless it has been `given`."""
    for i, text in sorted(cautions.items()):
        if text not in given:
            given.add(text)
            place = ", ".join(f"{k} = {v[0]:g}" for k, v in grid.chunk(i, i + 1).items())
            warnings.warn(f"first at {place}, {text}", Maps1dWarning, stacklevel=2)


def _shared_period(flow: Flow, grid: Grid) -> Formula | None:
    """The forcing period, if one formula gives it at two points that have nothing special."""
    chance, found = np.random.default_rng(0), set()
    for end in (0, -1):
        point = {
            key: float(axis[end] + 1e-3 * chance.random() * (abs(axis[end]) or 1))
            for key, axis in grid.floats.items()
        }
        try:
            found.add(forcing_of(flow.with_params(**point))[0])
        except Maps1dError:
            return None
    return found.pop() if len(found) == 1 else None


def windings(flow: Flow, grid: Grid, options: Mapping[str, Any]) -> tuple[Fill, int] | None:
    """What fills a table, and the points it takes at a time; None if they must go one by one."""
    if options["x0"] is not None or not grid.floats.keys() <= flow.params.keys():
        return None
    flow = aged_flow(flow)
    if (period := _shared_period(flow, grid)) is None:
        return None
    chosen = {key: options[key] for key in ("steps", "transient", "variable", "threshold")}
    forcing = period, latest_onset(flow, grid)
    winder = Winder(flow, tuple(grid.floats), forcing, grid.size, **chosen)

    given: set[str] = set()

    def fill(table: Table, start: int, stop: int) -> NDArray[np.intp]:
        values = np.column_stack(list(grid.chunk(start, stop).values()))
        periods = winder.counted.course._replace(varied=tuple(grid.floats)).at((period,), values)
        valid, places = np.isfinite(periods[:, 0]) & (periods[:, 0] > 0), np.arange(start, stop)
        found, here = winder(values[valid]), places[valid]
        table.values[here], table.errors[here] = found.values, found.errors
        table.evidence[here] = EVIDENCE.index(Evidence.NUMERICAL)
        for i in np.flatnonzero(np.isnan(found.values)):
            table.fail(here[i], found.status(int(i)))
        table.status[[here[i] for i in found.notes if not found.escaped[i]]] = STATUSES.index(
            Status.UNDECIDED
        )
        table.notes |= {int(here[i]): note for i, note in (found.cautions | found.notes).items()}
        caution(grid, {int(here[i]): text for i, text in found.cautions.items()}, given)
        return places[~valid]

    return fill, max(16, 2**23 // max(winder.steps, 2048 * len(flow.variables)))
