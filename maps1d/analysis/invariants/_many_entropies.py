"""The entropy at many values of the parameters, from compiled towers. Importing this loads numba."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from maps1d.analysis.invariants import _tower_loops
from maps1d.analysis.invariants._entropy import DEPTHS, MAX_NODES, TIGHT, between, growth_bounds
from maps1d.analysis.invariants._tower_loops import FAILED, LAP, SLOTS, TIE, Wholes
from maps1d.analysis.partition._many_laps import Cuts, ManyLaps
from maps1d.analysis.partition._pieces import Smooth
from maps1d.core._evidence import Estimate, Evidence
from maps1d.core._types import Floats
from maps1d.formulas._jit import kernel
from maps1d.formulas.intervals import _lanes
from maps1d.formulas.intervals._tape import Tape
from maps1d.maps._map import Map

_TEMPLATES = _lanes, _tower_loops
_MOST_HUBS = 200
_SLOW = TIGHT ** (-2 / DEPTHS[-1])
"""At a growth rate below this, the deepest tower may be too shallow."""
_Graph = tuple[Wholes, NDArray[np.int32]]
"""How many arrows leave each node, and where they lead."""


class ManyEntropies:
    """A map of smooth branches on a bounded domain, with some parameters left free."""

    def __init__(self, f: Map, branches: Sequence[Smooth], varied: Sequence[str]) -> None:
        self.branches = [ManyLaps(f, branch, varied) for branch in branches]
        groups = [[branch.formula] for branch in self.branches]
        self.tape = Tape(groups, [f.variable, *varied], balls=True)

    def __call__(self, parameters: Floats) -> dict[int, Estimate]:
        """The entropy for each column of parameters that is a plain case."""
        with np.errstate(all="ignore"):
            cuts = [branch(parameters) for branch in self.branches]
        sound = np.flatnonzero(np.all([each.sound for each in cuts], axis=0)).tolist()
        towers, found = {k: _Towers(self.tape, cuts, parameters, k) for k in sound}, {}
        for depth in DEPTHS:
            built = {k: pair for k, own in towers.items() if (pair := own.build(depth))}
            bounds = _radii([graph for pair in built.values() for graph in pair]).reshape(-1, 4)
            for k, (least, _, _, most) in zip(built, bounds.tolist(), strict=True):
                # Otherwise rounding is what keeps them apart, and exact points may do better.
                shallow = depth == DEPTHS[-1] and least < _SLOW and not towers[k].tied
                if most - least < TIGHT or shallow:
                    found[k] = between(least, most, Evidence.CERTIFIED)
            towers = {k: towers[k] for k in built if k not in found}
        return found


class _Towers:
    """The inner and outer towers at one value of the parameters."""

    def __init__(self, tape: Tape, cuts: list[Cuts], parameters: Floats, k: int) -> None:
        laps = [(group, own, i) for group, own in enumerate(cuts) for i in range(own.laps[k])]
        self.balls = np.array(
            [[*own.at[:, k, i : i + 2].T, *own.values[:, k, i : i + 2].T] for _, own, i in laps]
        )
        self.kinds = np.array([(own.rise[k] * (-1) ** i, g) for g, own, i in laps], dtype=np.int64)
        self.step = math.ldexp(1.0, math.frexp(np.abs(self.balls[:, :2, 0]).max())[1] - 61)
        self.tape, self.parameters, self.tied = tape, parameters[:, :, k, None], False

    def build(self, depth: int) -> list[_Graph] | None:
        """The two graphs, or None if the map's values could not be enclosed."""
        tape, cells, graphs = self.tape, self.tape.cells.copy(), []
        cells[1 : 1 + len(self.parameters), :, :2] = self.parameters
        laps, nodes = np.empty((len(self.kinds), LAP), np.int64), np.empty((MAX_NODES, 5), np.int64)
        targets, report = np.empty(4 * MAX_NODES, np.int32), np.zeros(2, np.int64)
        for side in (-1, 1):
            kernel(_TEMPLATES, "", "tower")(
                *(self.balls, self.kinds, self.step, side, depth),
                *(tape.code, tape.starts, tape.results, cells),
                *(laps, nodes, np.zeros(SLOTS, np.int32), targets, report),
            )
            if report[1] == FAILED:
                return None
            ends, self.tied = nodes[: report[0], 4], self.tied or report[1] == TIE
            degrees = ends.copy()
            degrees[1:] -= ends[:-1]
            graphs.append((degrees, targets[: ends[-1]].copy()))
        return graphs


def _radii(graphs: list[_Graph]) -> Floats:
    """Bounds on the spectral radius of each graph, taken as at least 1."""
    bounds, sizes = np.ones((len(graphs), 2)), [len(degrees) for degrees, _ in graphs]
    if not graphs:
        return bounds
    offsets, degrees = np.cumsum([0, *sizes]), np.concatenate([each for each, _ in graphs])
    targets = np.concatenate([to + at for (_, to), at in zip(graphs, offsets, strict=False)])
    sources, size = np.repeat(np.arange(len(degrees)), degrees), len(degrees)
    whole = csr_array(
        (np.ones(len(targets)), targets, np.cumsum(np.append(0, degrees))), (size, size)
    )
    count, labels = connected_components(whole, connection="strong")
    inner = labels[sources] == labels[targets]
    nodes, arrows = np.bincount(labels), np.bincount(labels[sources[inner]], minlength=count)
    members, stops = np.argsort(labels, kind="stable"), np.cumsum(nodes)
    places = np.argsort(members)  # Number the nodes afresh, a component at a time.
    order = np.argsort(places[sources[inner]], kind="stable")
    sources, targets = places[sources[inner][order]], places[targets[inner][order]]
    firsts = np.cumsum(np.append(0, np.bincount(sources, minlength=size)))
    for start, stop in np.column_stack([stops - nodes, stops])[arrows > nodes].tolist():
        own, graph = (
            slice(firsts[start], firsts[stop]),
            offsets.searchsorted(members[start], "right"),
        )
        found = _radius(
            firsts[start : stop + 1] - own.start, sources[own] - start, targets[own] - start
        )
        bounds[graph - 1] = np.maximum(bounds[graph - 1], found)
    return bounds


def _radius(firsts: Wholes, sources: Wholes, targets: Wholes) -> tuple[float, float]:
    """Bounds for one strong component that is more than a simple loop."""
    hubs = np.array([*set(targets[targets <= sources].tolist()), -1], dtype=np.int64)
    size, out = len(firsts) - 1, np.array([1.0, np.inf])
    if len(hubs) > _MOST_HUBS:
        return growth_bounds(csr_array((np.ones(len(targets)), targets, firsts), (size, size)))
    sums = np.empty((size + len(hubs), len(hubs)))
    kernel(_TEMPLATES, "", "radius")(firsts, targets, hubs, sums, np.ones(size), out)
    slack = (np.bincount(sources).max() + 2) * 2.0**-52
    return out[0] * (1 - slack), out[1] * (1 + slack)
