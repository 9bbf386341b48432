"""The least and greatest rotation numbers of a circle map."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from maps1d.analysis.checks._periodic import turns_of
from maps1d.analysis.cycles._cycles import cycles
from maps1d.analysis.partition._frame import precision_for
from maps1d.analysis.partition._laps import Partition
from maps1d.analysis.rotation._circle import MAX_STEPS, Envelopes, affine_rotation, between
from maps1d.analysis.rotation._lifts import unwrapped
from maps1d.core._errors import LimitError, NotApplicableError
from maps1d.core._evidence import Estimate, Status
from maps1d.core._numbers import ends, to_fmpq, whole
from maps1d.formulas._arithmetic import BALLS, REALS
from maps1d.formulas._constants import sign_of
from maps1d.formulas._formula import ONE, ZERO, name, substitute
from maps1d.maps._map import Map, check_map

_CELLS = (243, 2187)
_LONGEST_WITNESS = 12


def rotation_interval(f: Map, *, steps: int = 10_000) -> tuple[Estimate, Estimate]:
    """The least and greatest rotation numbers of a circle map of degree one, certified.

    They differ only if the map is not invertible. An end that is locked is a `Fraction`.

    If the lift never jumps upwards, counting the step from F(1) to F(0) + 1, the ends are the rates
    of its monotone envelopes (Boyland 1986, Misiurewicz 1986). Otherwise those only bound the ends.
    Each end is then enclosed between a tighter bound and the cycles that are found, and is
    "undecided" unless they meet.

    >>> import maps1d as m
    >>> m.rotation_interval(m.catalog.arnold(omega="1/2", k=4))
    (Estimate(0, certified), Estimate(1, certified))
    """
    check_map(f)
    steps = whole("steps", steps, 1, MAX_STEPS)
    if not f._form.lift or f._form.black_box:
        raise NotApplicableError(
            "a rotation interval needs a circle map, as a formula 'F(x) mod 1'"
        )
    f = unwrapped(f)
    with precision_for(f):
        envelopes = Envelopes(f)
        laps = envelopes.partition.laps
        degree = laps[-1].at(laps[-1].upper) - laps[0].at(laps[0].lower) if laps else 0
        if not envelopes.usable or not 1e-9 < float(degree) < 2 - 1e-9:
            raise NotApplicableError("a rotation interval needs a finite lift of degree one")
        if only := affine_rotation(f, None, every_orbit=True):
            return only, only
        lower, upper = envelopes.bound(-1, -1, steps), envelopes.bound(1, 1, steps)
        if _never_jumps_up(envelopes):
            return between(lower, envelopes.bound(-1, 1, steps)), between(
                envelopes.bound(1, -1, steps), upper
            )
        if (upper - lower) * steps <= 8:
            return between(lower, upper), between(lower, upper)
        return _by_cells(f, envelopes.partition, lower, upper)


def _never_jumps_up(envelopes: Envelopes) -> bool:
    """The hypothesis under which each envelope's rate is that of an orbit of the map itself."""
    partition, x = envelopes.partition, envelopes.unit.variable
    first, last = partition.laps[0], partition.laps[-1]
    seam = substitute(first.formula, {x: ZERO}) + 1 - substitute(last.formula, {x: ONE})
    inner = (partition.jump(a, b) for a, b in pairwise(partition.laps))
    periodic = first.formula is last.formula and turns_of(first.formula, x, ONE) == 1
    return (periodic or sign_of(seam) in (0, -1)) and all(jump in (0, -1) for jump in inner)


def _by_cells(
    f: Map, partition: Partition, lower: Fraction, upper: Fraction
) -> tuple[Estimate, Estimate]:
    """Tighten the bounds by a graph of cells, and look for cycles that reach them."""
    seen: set[Fraction] = set()
    tried: set[int] = set()
    for count in _CELLS:
        sources, targets = _arrows(partition, count)
        lower = max(lower, -_greatest_mean(sources, targets % count, -(targets // count)))
        upper = min(upper, _greatest_mean(sources, targets % count, targets // count))
        if lower == upper:
            return between(lower, upper), between(lower, upper)
        for period in {1, 2, 3, 4, lower.denominator, upper.denominator} - tried:
            tried.add(period)
            seen |= _rates(f, period) if period <= _LONGEST_WITNESS else set()
        if {lower, upper} <= seen:
            break
    least, greatest = (
        replace(between(a, b), status=Status.OK if a == b else Status.UNDECIDED)
        for a, b in ((lower, min(seen, default=upper)), (max(seen, default=lower), upper))
    )
    return least, greatest


def _arrows(partition: Partition, count: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """From each cell [i, i + 1)/count of the circle, to each cell of the line that its image may meet."""
    found = set()
    for lap in partition.laps:
        a, b = ends(lap.lower)[0], ends(lap.upper)[1]
        step = partition.map._form.function(lap.formula, BALLS)
        flats = [arb(flat.at) for flat in partition.flats[lap.piece]]
        for i in range(max(int((a * count).floor()), 0), min(int((b * count).floor()) + 1, count)):
            low, high = arb(max(a, fmpq(i, count))), arb(min(b, fmpq(i + 1, count)))
            within = (flat for flat in flats if flat.overlaps(low.union(high)))
            values = [ends(arb(step(x)) * count) for x in (low, high, *within)]
            first, last = min(values)[0].floor(), max(top for _, top in values).floor()
            found |= {(i, j) for j in range(int(first), int(last) + 1)}
    sources, targets = np.array(sorted(found)).T
    return sources, targets


def _greatest_mean(
    sources: NDArray[np.int64], targets: NDArray[np.int64], weights: NDArray[np.int64]
) -> Fraction:
    """The greatest mean weight of a loop, in a graph where every node has an arrow out (Karp 1978)."""
    count = int(sources[-1]) + 1
    firsts = np.searchsorted(sources, np.arange(count))
    best = np.zeros(
        (count + 1, count), dtype=np.int64
    )  # The heaviest walk of k steps from each node.
    for k in range(count):
        best[k + 1] = np.maximum.reduceat(weights + best[k, targets], firsts)
    means = (best[-1] - best[:-1]) / np.arange(count, 0, -1)[:, None]
    return Fraction(float(means.min(axis=0).max())).limit_denominator(count)


def _rates(f: Map, period: int) -> set[Fraction]:
    """The rotation numbers of the cycles of a period that are found within a small budget."""
    lift, length = f._form.formula.args
    advance = f._form.function((lift - name(f.variable)) / length, REALS)
    rates = set()
    with suppress(LimitError):
        for cycle in cycles(f, period=period, budget=20_000):
            points = (arb(x, cycle.error) if cycle.error else to_fmpq(x) for x in cycle.points)
            turns = arb(sum(map(advance, points))).unique_fmpz()
            rates |= set() if turns is None else {Fraction(int(turns), period)}
    return rates
