"""Topological entropy, between the growth rates of an inner and an outer Hofbauer tower.

The entropy of a piecewise monotone map is the growth rate of the number of laps of its iterates
(Misiurewicz and Szlenk 1980). Those laps are the paths in a graph whose nodes are intervals, with
an arrow to each part into which the laps cut an interval's image. Rounding images inwards, and
dropping deep nodes, loses paths; rounding outwards, and widening deep nodes to whole laps, gains.
"""

import math
from typing import Any

import numpy as np
from flint import arb, fmpq

from maps1d.analysis.checks._periodic import turns_of
from maps1d.analysis.orbits._fit_error import widened
from maps1d.analysis.partition._frame import frame, precision_for, spare_bits
from maps1d.analysis.partition._laps import Lap, Partition, partition_of
from maps1d.core._errors import NotApplicableError
from maps1d.core._evidence import Estimate, Evidence, Status
from maps1d.core._numbers import ends, is_finite, power_of_two, rounded
from maps1d.core._precision import working_precision
from maps1d.core._stopping import on_matrix
from maps1d.formulas._calculus import derivative
from maps1d.formulas._constants import compare, value_at
from maps1d.formulas._formula import JUMPS, is_total
from maps1d.maps._map import Map, check_map

DEPTHS = (80, 320, 2560)
MAX_NODES = 20_000
TIGHT = 1e-12
"""Growth rates this close need no deeper tower."""
_LOOSE = 0.05
_LONGEST_TRAP = 256


def entropy(f: Map) -> Estimate:
    """The topological entropy, in nats, of a map with finitely many laps. Jumps are allowed.

    The value is a lower bound, and adding the error gives an upper one. They are certified unless
    the map is known only in floats or has a degenerate turning point. Orbits that leave the domain
    do not count. For a table, the error reaches either way, and covers the tables within its own.
    The status is "undecided" if the bounds stay more than 0.05 apart.

    >>> round(entropy(Map("3.83*x*(1 - x)", domain=(0, 1))).value, 9)  # log of the golden mean
    0.481211825
    """
    check_map(f)
    return widened(f, _enclosed(f), _enclosed)


def _enclosed(f: Map) -> Estimate:
    with precision_for(f, 192):
        partition = partition_of(f)
        partition.require_finite("entropy")
        grid, simple = power_of_two(frame(f).width) / 2**60, 100 + spare_bits(f)
        if _is_circle_homeomorphism(partition):
            return between(1.0, 1.0, partition.evidence)
        traps: list[tuple[fmpq, fmpq]] = []
        for depth in DEPTHS:
            least = growth_bounds(_tower(partition.laps, -1, depth, grid, simple, []))[0]
            most = growth_bounds(_tower(partition.laps, 1, depth, grid, simple, traps))[1]
            if most - least < TIGHT:
                break
            if depth == DEPTHS[0]:
                traps = _traps(partition, grid * 2**28)
    return between(least, most, partition.evidence)


def _is_circle_homeomorphism(partition: Partition) -> bool:
    """Whether the map is one, so that the laps of its iterates do not multiply."""
    f = partition.map
    if not f._form.lift or f._form.black_box or partition.evidence != Evidence.CERTIFIED:
        return False
    lift, length = map(f._form.bind, f._form.formula.args)
    if lift.ops & JUMPS or not is_total(lift):
        return False
    degree = turns_of(lift, f.variable, length)
    wide = (lap for lap in partition.laps if compare(lap.lower, lap.upper) != 0)
    return degree in (-1, 1) and all(lap.direction == degree for lap in wide)


def _traps(partition: Partition, radius: fmpq) -> list[tuple[fmpq, fmpq]]:
    """Intervals round turning points that some iterate, smooth there, contracts into themselves.

    The entropy on one is 0, so the paths that enter it add nothing to the growth rate. Rounded
    outwards, a periodic turning point would instead lie in both its laps at each return.
    """
    variable, found = partition.map.variable, []
    for flat in (flat for flats in partition.flats for flat in flats):
        trap = ball = arb(arb(flat.at).mid(), radius)
        multiplier = arb(1)
        for _ in range(_LONGEST_TRAP):
            index = partition.piece_of(ball)
            if index is None or (formula := partition.pieces[index].formula) is None:
                break
            slope, middle = value_at(derivative(formula, variable), variable, ball), ball.mid()
            ball = arb(value_at(formula, variable, middle) + slope * (ball - middle))
            multiplier *= slope
            if abs(multiplier) < 1 and trap.contains(ball):
                found.append((trap.mid().fmpq() - radius, trap.mid().fmpq() + radius))
                break
    return found


def between(least: float, most: float, evidence: Evidence) -> Estimate:
    """The entropy, from bounds on the growth rate."""
    with working_precision(192):
        value = max(0.0, math.nextafter(float(arb(least).log()), -math.inf))
        gap = sum(rounded(arb(most).log() - value, None))
    status = Status.UNDECIDED if gap > _LOOSE else Status.OK
    return Estimate(value, gap and math.nextafter(gap, math.inf), evidence, status)


def _tower(
    laps: list[Lap], side: int, depth: int, grid: fmpq, simple: int, traps: list[tuple[fmpq, fmpq]]
) -> Any:
    """The graph's matrix, with intervals rounded outwards (side 1) or inwards (-1).

    They are rounded to a `grid`, unless their ends are rationals of fewer than `simple` bits.
    Those that lie in `traps` are left out.
    """
    from scipy.sparse import csr_array

    spans = [(ends(lap.lower)[side < 0], ends(lap.upper)[side > 0]) for lap in laps]

    def snapped(x: fmpq, up: bool) -> fmpq:
        return (
            x
            if x.height_bits() < simple
            else ((x / grid).ceil() if up else (x / grid).floor()) * grid
        )

    def image(lap: Lap, a: fmpq, b: fmpq) -> tuple[fmpq, fmpq]:
        if side > 0:  # Inside the ball of a turning point the map need not be monotone.
            points = [a, b, *(end for end in lap[:2] if not (end < a or end > b))]
            values = [lap.at(x) for x in points]
        else:
            values = [lap.at(a), lap.at(b)][:: lap.direction or 1]
        if not all(map(is_finite, values)):
            raise NotApplicableError(
                "entropy needs a map that is finite on its domain; narrow that"
            )
        if side > 0:
            low, high = min(ends(y)[0] for y in values), max(ends(y)[1] for y in values)
        else:
            low, high = ends(values[0])[1], ends(values[1])[0]
        return snapped(low, side < 0), snapped(high, side > 0)

    frontier, arrows = [(i, (i, a, b)) for i, (a, b) in enumerate(spans)], []
    nodes = {str(node): i for i, node in frontier}  # Text is hashed far faster than rationals are.
    for level in range(depth, -1, -1):
        fresh = []
        for number, node in frontier:
            if node[1] >= node[2]:
                continue
            low, high = image(laps[node[0]], node[1], node[2])
            for i, (a, b) in enumerate(spans):
                part = i, max(a, low), min(b, high)
                if part[1] >= part[2] or any(c <= part[1] and part[2] <= d for c, d in traps):
                    continue
                if (key := str(part)) not in nodes and level and len(nodes) < MAX_NODES:
                    nodes[key] = len(nodes)
                    fresh.append((nodes[key], part))
                if key in nodes or side > 0:
                    arrows.append((number, nodes.get(key, i)))
        frontier = fresh
    sources, targets = np.array(arrows, dtype=np.int32).reshape(-1, 2).T
    return csr_array((np.ones(len(arrows)), (sources, targets)), shape=(len(nodes), len(nodes)))


def growth_bounds(matrix: Any) -> tuple[float, float]:
    """Bounds on the spectral radius of a graph, taken as at least 1.

    On each strong component, any positive v has min(Av/v) <= radius <= max(Av/v) (Collatz and
    Wielandt). Noda's inverse iteration supplies a good v.
    """
    from scipy.sparse import identity
    from scipy.sparse.csgraph import connected_components
    from scipy.sparse.linalg import splu

    least = most = 1.0
    count, labels = connected_components(matrix, connection="strong")
    rows, columns = matrix.nonzero()
    inner = np.bincount(labels[rows][labels[rows] == labels[columns]], minlength=count)
    for component in np.flatnonzero(inner > np.bincount(labels)):  # More than a simple loop.
        members = np.flatnonzero(labels == component)
        block = matrix[members][:, members]
        slack = (block.sum(axis=1).max() + 2) * 2.0**-52
        v, low, high = np.ones(len(members)), 1.0, math.inf
        unit, block = identity(len(members), format="csc"), block.tocsc()
        for _ in range(200):
            ratios = block @ v / v
            low, high = max(low, ratios.min()), min(high, ratios.max())
            if high - low < 2e-15 * high:
                break
            shifted = high * (1 + 1e-14) * unit - block
            v = on_matrix(
                splu, shifted, diag_pivot_thresh=0, options={"SymmetricMode": True}
            ).solve(v)
            v /= v.max()
            if not v.min() > 1e-290:
                break
        least, most = max(least, float(low * (1 - slack))), max(most, float(high * (1 + slack)))
    return least, most
