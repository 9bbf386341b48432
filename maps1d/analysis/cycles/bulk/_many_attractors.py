"""The attractors of a smooth map at many values of its parameters at once. Importing this loads numba.

The starts are those of `Survey`. A value is settled here only if each orbit escapes, or ends on a cycle
that the checker confirms, or on chaos whose bands are found and hold no other attractor.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from maps1d.analysis._results import Attractor, Cycle
from maps1d.analysis.checks._given import Given
from maps1d.analysis.checks._many_cycles import OrbitCheck, is_least
from maps1d.analysis.cycles.bulk._shooting import Shooting
from maps1d.analysis.cycles.bulk._table import apart, float_rows, is_sharp
from maps1d.analysis.orbits._iteration import Iteration
from maps1d.analysis.orbits._kernel_loops import LOST
from maps1d.analysis.orbits._orbit import typical_point
from maps1d.analysis.orbits._statistics import batch_mean, periods_of
from maps1d.analysis.partition._many_laps import Cuts, ManyLaps, Zeros, places
from maps1d.analysis.partition._pieces import Smooth
from maps1d.analysis.partition._words import alphabet
from maps1d.core._evidence import Estimate, Evidence
from maps1d.core._types import Flags, Floats
from maps1d.formulas._arithmetic import ARRAYS
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import name
from maps1d.maps._map import Map

_Indices = NDArray[np.intp]
_ROUND, _ROUNDS = 64, 32
"""An interval is carried forward in so many steps at a time, so many times."""


class ManyAttractors:
    """A map of one smooth branch on a bounded domain, with some parameters left free."""

    def __init__(
        self, f: Map, branch: Smooth, varied: Sequence[str], lengths: tuple[int, int, int]
    ) -> None:
        self.map, self.varied = f, varied
        self.transient, self.steps, self.max_period = lengths
        self.laps = laps = ManyLaps(f, branch, varied)
        self.fixed = Zeros(laps.formula - name(f.variable), laps.formula, laps.names)
        self.image = evaluator(laps.formula, laps.names, ARRAYS)
        self.slope = evaluator(laps.slope, laps.names, ARRAYS)
        self.iteration = Iteration(f, "points", work=2**62)
        self.check, self.shooting = OrbitCheck(Given(f, *varied)), Shooting(Given(f, *varied))

    def __call__(self, parameters: Floats) -> dict[int, tuple[Attractor, ...]]:
        """The attractors for each column of parameters that is a plain case."""
        with np.errstate(all="ignore"):
            return _Chunk(self, parameters, self.laps(parameters)).run()


@dataclass
class _Chunk:
    """Some values of the parameters. Each orbit has an owner, which is the place of its value."""

    family: ManyAttractors
    parameters: Floats
    cuts: Cuts
    found: dict[int, list[Attractor]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.at, self.values, self.sound = self.cuts.at[0], self.parameters[:, 0], self.cuts.sound
        self.size = self.at[:, -1] - self.at[:, 0]

    def run(self) -> dict[int, tuple[Attractor, ...]]:
        family, starts = self.family, self.starts()
        owners, starts = np.nonzero(np.isfinite(starts))[0], starts[np.isfinite(starts)]
        length = 2 * family.max_period
        points, marks = self.orbits(owners, starts, family.transient, length)
        self.sound[owners[marks > LOST]] = False
        kept = self.sound[owners] & (marks != LOST)
        owners, starts, points = owners[kept], starts[kept], points[kept]
        periods = periods_of(points, self.size[owners]).astype(int)
        for period in np.unique(periods).tolist():
            same = periods == period
            if period:
                self.add_cycles(owners[same], starts[same], points[same, -period:])
        left = np.flatnonzero(periods == 0)
        while len(left := left[self.sound[owners[left]]]):
            left = left[~self.add_chaos(owners[left], starts[left], points[left])]
        return {
            k: tuple(sorted(self.found.get(k, ()), key=lambda each: each.bounds[0]))
            for k in np.flatnonzero(self.sound).tolist()
        }

    def starts(self) -> Floats:
        """A row for each sound value, padded with NaN: see `starts_of`."""
        a, b, size = self.at[:, :-1], self.at[:, 1:], self.size[:, None]
        inner = np.where(a < b, [a + (b - a) * 1.1e-7, b - (b - a) * 1.3e-7], np.nan)
        ends = self.cuts.at[:, :, [0, -1]].transpose(2, 0, 1)
        owners, fixed, _, sound = self.family.fixed(ends, self.parameters)
        self.sound &= sound
        fixed[np.abs(self.family.slope(fixed, *self.values[:, owners])) > 1.001] = np.nan
        beside = np.full((len(a), places(owners).max(initial=0) + 1, 2), np.nan)
        beside[owners, places(owners)] = fixed[:, None] + size[owners] * [-1e-4, 1e-4]
        lower, upper = a[:, :1], b[:, -1:]
        spread = (lower + upper) / 2 + size * ((np.arange(12) + 0.382) / 12 - 0.5)
        rows = [
            inner.transpose(1, 2, 0),
            beside,
            spread,
            typical_point(self.family.map, lower, upper),
        ]
        starts = np.hstack([each.reshape(len(a), -1) for each in rows])
        return np.where((lower <= starts) & (starts <= upper) & self.sound[:, None], starts, np.nan)

    def orbits(
        self, owners: _Indices, starts: Floats, transient: int, steps: int
    ) -> tuple[Floats, NDArray[np.uint8]]:
        points = np.empty((len(owners), steps))
        varied = dict(zip(self.family.varied, self.values[:, owners], strict=True))
        return points, self.family.iteration(
            varied, starts, points, transient=transient, steps=steps
        )

    def add_cycles(self, owners: _Indices, starts: Floats, points: Floats) -> None:
        """Confirm the cycle of each orbit that repeats, and note each distinct one with its starts."""
        family, (count, n) = self.family, points.shape
        lowest = points.argmin(axis=1)
        high = points[np.arange(count), (lowest + np.arange(n)[:, None]) % n]
        order = np.lexsort((high[0], owners))
        gaps = np.diff(high[0, order]) > 1e-7 * self.size[owners[order[1:]]]
        firsts = np.flatnonzero(np.append(True, gaps | (np.diff(owners[order]) > 0)))
        groups = [np.sort(group) for group in np.split(order, firsts[1:])]
        owners, high = owners[order[firsts]], high[:, order[firsts]]
        parameters, low = self.parameters[:, :, owners], np.zeros_like(high)
        for _ in range(3):
            high, low = family.shooting.polished(high, low, parameters)
        closes, multipliers, errors = family.check(high, low, parameters)
        turns, (below, above) = self.at[owners, 1:], apart(high[:, :, None])
        laps, size = (turns < below).sum(axis=2), np.abs(multipliers)
        lettered = (laps == (turns < above).sum(axis=2)).all(axis=0)
        good = closes & is_least(high) & lettered & is_sharp(multipliers, errors) & (size < 1)
        good[1:] &= (np.diff(owners) > 0) | (np.diff(high[0]) > 1e-7 * self.size[owners[1:]])
        self.sound[owners[~good]] = False
        rows, words = float_rows(high, multipliers, errors).tolist(), laps.T.tolist()
        for i in np.flatnonzero(good).tolist():
            *orbit, slope, error, spread = rows[i]
            letters, own = alphabet(self.cuts.laps[owners[i]]), tuple(starts[groups[i]].tolist())
            word = "".join([letters[lap] for lap in words[i]])
            cycle = Cycle(tuple(orbit), word, slope, True, Evidence.CERTIFIED, error, spread)
            rate = Estimate(math.log(abs(slope)) / n, 0.0, Evidence.NUMERICAL, start=own[0])
            attractor = Attractor("cycle", own, (orbit[0], max(orbit)), rate, cycle)
            self.found.setdefault(int(owners[i]), []).append(attractor)

    def add_chaos(self, owners: _Indices, starts: Floats, points: Floats) -> Flags:
        """Describe the first orbit of each owner, and say which of all the orbits are in its bands."""
        own, firsts, counts = np.unique(owners, return_index=True, return_counts=True)
        covered, found = np.zeros(len(owners), bool), self.bands(own, points[firsts])
        most = 1 + 2**21 // self.family.steps
        for i, (k, first, bands) in enumerate(zip(own.tolist(), firsts, found, strict=True)):
            if not i % most:
                some = firsts[i : i + most]
                orbits, marks = self.orbits(owners[some], points[some, -1], 0, self.family.steps)
            orbit, here = orbits[i % most], slice(first, first + counts[i])
            slopes = np.abs(self.family.slope(orbit, *self.values[:, k]))
            centre = (self.at[k, 0] + self.at[k, -1]) / 2
            rate, error = batch_mean(np.log(slopes), np.abs(orbit - centre))
            edges = (bands + np.array([-1e-9, 1e-9]) * self.size[k]).ravel()
            covered[here] = (edges.searchsorted(points[here, -32:]) % 2).all(axis=1)
            others = [end for each in self.found.get(k, ()) for end in each.bounds]
            alone = not (edges.searchsorted(others) % 2).any()
            stays = covered[first] and (edges.searchsorted(orbit[::64]) % 2).all()
            if marks[i % most] or not (rate > 3 * error + 1e-3 and stays and alone):
                self.sound[k] = False
                continue
            shown, joined = tuple(map(tuple, bands.tolist())), starts[here][covered[here]].tolist()
            exponent = Estimate(rate, error, Evidence.NUMERICAL, start=joined[0])
            bounds = shown[0][0], shown[-1][1]
            chaos = Attractor("chaotic", tuple(joined), bounds, exponent, bands=shown)
            self.found.setdefault(k, []).append(chaos)
        return covered

    def bands(self, owners: _Indices, points: Floats) -> list[Floats]:
        """For each orbit, the cycle of intervals that a gap between two of its points grows into.

        It is empty if that leaves the domain, or does not come round within the budget.
        """
        ranked, rows = np.sort(points, axis=1), np.arange(len(owners))
        seeds = np.argsort(np.diff(ranked), axis=1)[:, points.shape[1] // 4]
        ends, found = ranked[rows, [seeds, seeds + 1]], [np.empty((0, 2))] * len(owners)
        for _ in range(_ROUNDS):
            own, course = owners[rows], np.empty((_ROUND, 2, len(rows)))
            turns, tops, values = self.at[own].T, self.cuts.values[0, own].T, self.values[:, own]
            for step in course:
                first, last = self.family.image(ends, *values)
                images = np.where((ends[0] <= turns) & (turns <= ends[1]), tops, first)
                ends = step
                np.minimum(images.min(axis=0), np.minimum(first, last), out=ends[0])
                np.maximum(images.max(axis=0), np.maximum(first, last), out=ends[1])
            room = 1e-11 * self.size[own]
            inside = ((course[:, 0] > turns[0] - room) & (course[:, 1] < turns[-1] + room)).all(
                axis=0
            )
            returns = (np.abs(course[-2::-1] - ends) < room).all(axis=1) & inside
            for i in np.flatnonzero(returns.any(axis=0)):
                found[rows[i]] = _joined(course[-1 - returns[:, i].argmax() :, :, i], room[i])
            going = inside & ~returns.any(axis=0)
            rows, ends = rows[going], ends[:, going]
            if not len(rows):
                break
        return found


def _joined(intervals: Floats, room: float) -> Floats:
    """Intervals in order, with those that meet made into one."""
    lows, highs = np.sort(intervals, axis=0).T
    breaks = lows[1:] > highs[:-1] + room
    return np.column_stack([lows[np.append(True, breaks)], highs[np.append(breaks, True)]])
