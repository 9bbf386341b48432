"""Split a box of parameters by whether a cycle attracts, with proofs."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from flint import arb

from maps1d.analysis.partition._frame import precision_for
from maps1d.analysis.ranges._cells import Decided, decide
from maps1d.analysis.ranges._family import Family, family_of, outer, read_box
from maps1d.analysis.ranges._orbits import Boxes, joined, taken
from maps1d.analysis.ranges._sift import starts
from maps1d.core._errors import InputError, quoted
from maps1d.core._evidence import Estimate, Evidence, Status
from maps1d.core._numbers import exported, rounded, whole
from maps1d.core._threads import Progress
from maps1d.core._types import Floats
from maps1d.formulas._constants import real_value
from maps1d.formulas._formula import Formula
from maps1d.formulas._inputs import Number, as_constant, as_float
from maps1d.formulas.intervals._arrays import Intervals
from maps1d.formulas.intervals._source import enclose
from maps1d.io._store import save
from maps1d.maps._map import Map, check_map
from maps1d.sweeps._executors import elsewhere

BUDGET = 2**21
_TOLERANCES = (1e-6, 0.01, 0.1)
_BOXES_A_TASK = 4096


@dataclass(frozen=True, eq=False)
class Region:
    """A box of parameters, tiled by three arrays of cells. Each has the shape (cells, parameters, 2).

    Attributes:
        box: The ends of each parameter's range, in the order of the cells' second axis.
        cycle: What was asked for, such as `{"word": "LR"}`.
        inside: The cells at all of whose points such a cycle exists and attracts.
        outside: The cells at none of whose points one does, or where the map's conditions fail.
        undecided: The rest.
        area: The length, area or volume of the set where one attracts. Its error is a bound. Its
            status is "undecided" if the budget ran out before the tolerance was met.
    """

    system: Map
    box: Mapping[str, tuple[Any, Any]]
    cycle: Mapping[str, Any]
    inside: Floats
    outside: Floats
    undecided: Floats
    area: Estimate

    @property
    def evidence(self) -> Evidence:
        """That of every cell, and of the area."""
        return self.area.evidence

    def at(self, **point: Number) -> bool | None:
        """Whether the cycle attracts at a point of the box; None if that is undecided."""
        if set(point) != set(self.box):
            raise InputError(f"give a value for each of {', '.join(self.box)}, and no others")
        with precision_for(self.system):
            values = [real_value(as_constant(point[key], key)) for key in self.box]
            lo, hi = np.array([enclose(value) for value in values]).T
        for cells, verdict in ((self.inside, True), (self.outside, False), (self.undecided, None)):
            if ((cells[..., 0] <= lo) & (hi <= cells[..., 1])).all(axis=1).any():
                return verdict
        raise InputError("the point is not in the region's box; take one within it")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the region, with its map, to a file that `maps1d.load` reads."""
        save(self, path)

    def __repr__(self) -> str:
        ((kind, value),) = self.cycle.items()
        counts = (len(cells) for cells in (self.inside, self.outside, self.undecided))
        cells = "{:,} cells inside, {:,} outside, {:,} undecided".format(*counts)
        return f"Region({kind} {value} over {', '.join(self.box)}: {cells}; area {self.area!r})"


def region(
    f: Map,
    box: Mapping[str, tuple[Number, Number]],
    *,
    word: str | None = None,
    period: int | None = None,
    rotation: Number | None = None,
    tolerance: float | None = None,
    budget: int = BUDGET,
    executor: Any = None,
    progress: bool | None = None,
) -> Region:
    """Where in a box of parameters a cycle is proved to exist and attract, and where proved not to.

    A cycle attracts if its multiplier is under 1 in size. Cells are halved until each is decided in
    outward-rounded interval arithmetic, so the undecided ones lie along the region's edge.

    Args:
        f: A map that is given by formulas.
        box: The ends of the range of one, two or three parameters.
        word: The laps that the cycle visits, such as `"LLR"`.
        period: In place of a word, its least period.
        rotation: In place of those, p/q: the period is q, with p turns of a circle or p points on
            the right of two branches.
        tolerance: Stop once the undecided area is this share of the area inside. By default it is
            1e-6, 0.01 or 0.1 for one, two or three parameters.
        budget: The most boxes of points and parameters to try.
        executor: A `concurrent.futures` executor or a Dask client. The result does not depend on it.
        progress: Force the bar on or off. By default a terminal shows it after a second.

    >>> import maps1d as m
    >>> found = m.region(m.catalog.logistic(), {"r": (2, 4)}, period=2)
    >>> round(found.area.value, 5), found.at(r="3.2"), found.at(r="3.5")
    (0.44949, True, False)
    """
    wanted = {"word": word, "period": period, "rotation": rotation}
    return refined(f, box, wanted, tolerance, budget, executor, progress)


def refined(
    f: Map,
    box: Mapping[str, tuple[Number, Number]],
    wanted: Mapping[str, Any],
    tolerance: float | None,
    budget: int,
    executor: Any,
    progress: bool | None = None,
    until: Callable[[Floats, Floats], bool] | None = None,
) -> Region:
    """`region`, which also stops as soon as `until` accepts some new inside and outside cells."""
    check_map(f)
    if not isinstance(box, Mapping) or not 1 <= len(box) <= 3:
        raise InputError(
            f"the box must give the ranges of one to three parameters, such as {{'r': (3, 4)}}, "
            f"not {quoted(box)}"
        )
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError("executor must be a concurrent.futures executor or a Dask client")
    share = _TOLERANCES[len(box) - 1] if tolerance is None else as_float(tolerance, "tolerance")
    if share < 0:
        raise InputError("tolerance is a share of the area; use 0 or more")
    budget = whole("budget", budget, 1)
    with precision_for(f):
        exact = read_box(f, box)
        family = family_of(f, {key: outer(*ends) for key, ends in exact.items()}, **wanted)
    empty = np.empty((0, len(box), 2))
    inside, outside, cells, area = [empty], [empty], np.array([family.box]), 0.0
    with Progress(budget, "region", progress) as bar:
        for found, ruled_out, cells, work in _levels(family, budget, executor):
            inside.append(found)
            outside.append(ruled_out)
            area += _volume(found)
            bar.update(work)
            if _volume(cells) <= share * area or (until and until(found, ruled_out)):
                break
    status = Status.OK if _volume(cells) <= share * area else Status.UNDECIDED
    with precision_for(f):
        shown = {k: (_shown(a), _shown(b)) for k, (a, b) in exact.items()}
        estimate = _area(exact, family, np.concatenate(inside), cells, status)
    cycle = {key: value for key, value in wanted.items() if value is not None}
    if "rotation" in cycle:
        cycle["rotation"] = Fraction(family.turns or 0, family.period)
    return Region(f, shown, cycle, np.concatenate(inside), np.concatenate(outside), cells, estimate)


def _shown(end: Formula) -> Any:
    return exported(real_value(end), None)


def _volume(cells: Floats) -> float:
    return math.fsum(np.prod(cells[..., 1] - cells[..., 0], axis=1))


def _area(
    exact: Mapping[str, tuple[Formula, Formula]],
    family: Family,
    inside: Floats,
    undecided: Floats,
    status: Status,
) -> Estimate:
    """Bounds that allow for rounding, and for the cells' reach past ends that are not floats."""
    rounding = arb(1, 2.0**-49)
    true = math.prod(arb(real_value(b)) - real_value(a) for a, b in exact.values())
    spill = math.prod(arb(b) - a for a, b in family.box) - true
    low = (_volume(inside) * rounding - spill).lower().max(arb(0))
    high = ((arb(_volume(inside)) + _volume(undecided)) * rounding).upper()
    middle = float((low + high) / 2)
    error = rounded(arb(0, (high - middle).max(middle - low).upper()), None)[1]
    return Estimate(middle, error, Evidence.CERTIFIED, status)


def _sides(cells: Floats) -> tuple[Intervals, ...]:
    return tuple(Intervals(*cells[:, k].T) for k in range(cells.shape[1]))


def _levels(
    family: Family, budget: int, executor: Any
) -> Iterator[tuple[Floats, Floats, Floats, int]]:
    """At each halving: the cells newly inside and outside, all those undecided, and the work so far."""
    cells, work = np.array([family.box]), 0
    boxes = starts(family, _sides(cells))
    for level in range(52 * len(family.box)):
        tasks = list(_tasks(family, cells, boxes, budget - work))
        results = _run(tasks, executor)
        inside, outside = (np.concatenate([result[k] for result in results]) for k in (0, 1))
        offsets = np.cumsum([0, *(len(result.inside) for result in results)])
        pairs = zip(results, offsets, strict=False)
        boxes = joined([replace(each.boxes, tag=each.boxes.tag + at) for each, at in pairs])
        work += sum(result.work for result in results) + len(cells)
        rest = ~inside & ~outside
        yield cells[inside], cells[outside], cells[rest], work
        cells, boxes = cells[rest], replace(boxes, tag=(np.cumsum(rest) - 1)[boxes.tag])
        axis = level % len(family.box)
        middle = _sides(cells)[axis].mid
        if work + 3 * (len(boxes) + len(cells)) > budget or not len(cells):
            return
        if not ((cells[:, axis, 0] < middle) & (middle < cells[:, axis, 1])).all():
            return
        cells = np.repeat(cells, 2, axis=0)
        cells[0::2, axis, 1] = cells[1::2, axis, 0] = middle
        boxes = joined([replace(boxes, tag=2 * boxes.tag + half) for half in (0, 1)])
        boxes = taken(boxes, np.argsort(boxes.tag, kind="stable"))
        boxes = replace(boxes, p=_sides(cells[boxes.tag]))


_Task = tuple[Family, tuple[Intervals, ...], Boxes, int]


def _tasks(family: Family, cells: Floats, boxes: Boxes, budget: int) -> Iterator[_Task]:
    """Runs of whole cells, each with its boxes and its share of the budget."""
    edges = np.unique([0, *boxes.tag[::_BOXES_A_TASK], len(cells)])
    rows = np.searchsorted(boxes.tag, edges)
    for k in range(len(edges) - 1):
        part = taken(boxes, slice(rows[k], rows[k + 1]))
        allowed = budget * len(part) // max(len(boxes), 1)
        own = _sides(cells[edges[k] : edges[k + 1]])
        yield family, own, replace(part, tag=part.tag - edges[k]), allowed


def _run(tasks: list[_Task], executor: Any) -> list[Decided]:
    if executor is None or len(tasks) == 1:
        return [decide(*task) for task in tasks]
    results = dict(elsewhere(executor, enumerate(partial(decide, *task) for task in tasks)))
    return [results[k] for k in range(len(tasks))]
