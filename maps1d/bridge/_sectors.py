"""The return map along an attracting slow manifold, whose branches are the rotation sectors."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from maps1d.bridge._return_map import ReturnMap, built, warned
from maps1d.bridge._sampler import Returns, Run, Sampler
from maps1d.bridge._slow_fast import SlowFast
from maps1d.bridge._source import Draft, Source
from maps1d.bridge._visited import visited
from maps1d.bridge.returns._poincare import Peaks, Poincare
from maps1d.bridge.returns._settle import Motion
from maps1d.bridge.returns._space import check_plain
from maps1d.core._errors import InputError, UndecidedError
from maps1d.core._numbers import whole
from maps1d.core._types import Floats
from maps1d.flows.model._flow import Flow
from maps1d.flows.model._section import Section
from maps1d.formulas._formula import name, number
from maps1d.formulas._inputs import Number, as_float

_MAX_SECTOR = 200
_NO_RETURN = "no part of the domain returns after a large excursion; check the domain"


class SlowCurve(Source):
    """A return counts only after a large excursion, and its label stands for its word of peaks."""

    kind = "sectors"
    returns_to_settle = 400

    def __init__(self, flow: Flow, **options: Any) -> None:
        check_plain(flow, "a sector map")
        super().__init__(flow, **options)
        self.geometry = SlowFast(self.flow, options["fast"])
        self.limits = self.domain() or (0.0, 0.0)
        self.most = whole("sectors", options["sectors"], 1, _MAX_SECTOR)
        self.words: dict[str, int] = {}
        self.finer = 1.0
        fast, level = options["fast"], options["threshold"]
        start = self._states(np.array([np.mean(self.limits)]))[0]
        level = visited(self.flow, fast).spike_level(start) if level is None else level
        level = as_float(level, "threshold")
        sense = 1 if level > start[self.flow._form.index(fast)] else -1
        armed = replace(self.section, after=Section(name(fast) - number(level), sense))
        self.poincare = Poincare(self.flow, armed, Peaks(fast, sense, level))

    @cached_property
    def _series(self) -> Floats:
        nodes = chebyshev.chebpts1(16)
        xs = np.mean(self.limits) + nodes * np.ptp(self.limits) / 2
        points = self.geometry.slow_curve(self.section, self.options["coordinate"], xs)
        return np.asarray(chebyshev.chebfit(nodes, np.column_stack(list(points.values())), 15))

    def _states(self, xs: Floats) -> Floats:
        places = 2 * (xs - np.mean(self.limits)) / np.ptp(self.limits)
        return np.asarray(chebyshev.chebval(places, self._series).T)

    def evaluate(self, xs: Floats) -> Returns:
        states = self._states(xs)
        ends, times, words = self.poincare.step(states)
        labels = [self.words.setdefault(word, len(self.words)) for word in words]
        return Returns(self.read(ends), np.where(np.isnan(times), -1, labels), states, times)

    def _word(self, label: float) -> str:
        return "" if label < 0 else list(self.words)[int(label)]

    def _count(self, label: float) -> int:
        return -1 if label < 0 else self._word(label).count("s")

    def _sectors(self, runs: list[Run]) -> list[Run]:
        """One run for each count, of some in the order of rising rotation.

        At a canard the count overshoots in slivers, where an orbit jumps back and circles again, and
        past the weak canard it falls. So these are the rising runs that are together the broadest.
        """
        runs = [run for run in runs if run.label >= 0]
        counts = np.array([self._count(run.label) for run in runs])
        totals, before = np.sqrt([run.width for run in runs]) + 1e-30, [-1] * len(runs)
        for i in range(1, len(runs)):
            earlier = np.where(counts[:i] < counts[i], totals[:i], 0)
            if earlier.any():
                before[i], totals[i] = int(earlier.argmax()), totals[i] + earlier.max()
        chain: list[int] = []
        i = int(totals.argmax()) if runs else -1
        while i >= 0:
            chain, i = [i, *chain], before[i]
        dust = {
            j
            for i, j, k in zip(chain, chain[1:], chain[2:], strict=False)
            if counts[k] - counts[i] > 2
            and runs[j].width < 0.01 * min(runs[i].width, runs[k].width)
        }
        return [runs[i] for i in chain if i not in dust]

    def _locate(self, sampler: Sampler, ends: Sequence[float], target: int) -> None:
        lower, upper = sorted(ends)

        def wanted(a: Run, b: Run) -> bool:
            inside = lower <= a.upper and b.lower <= upper
            return inside and min(self._count(a.label), self._count(b.label)) <= target

        sampler.locate(wanted, 2 * target + 32)

    def _extent(self, sampler: Sampler, grid: Floats) -> tuple[float, int]:
        """How far along a grid the map must reach to hold its own returns, and the count there."""
        counts, way = list(map(self._count, sampler.at(grid)[1])), int(np.sign(grid[1] - grid[0]))
        own = self.read(self.own.states[: len(self.own.states) * self.own.recurs])
        target, end = max(self.most, next(count for count in counts if count >= 0)), grid[-1]
        for _ in range(_MAX_SECTOR):
            pairs = zip(grid, pairwise([*counts, counts[-1]]), strict=True)
            end = next((x for x, pair in pairs if min(pair) > target), grid[-1])
            self._locate(sampler, (grid[0], end), target)
            runs = [
                run for run in sampler.runs()[::way] if min(way * x for x in run[:2]) <= way * end
            ]
            sectors = self._sectors(runs)
            kept = [run for run in sectors if self._count(run.label) <= target]
            if kept and self._count(runs[-1].label) > target:  # Stop short of the next canard.
                end = kept[-1][way > 0] - 0.02 * way * kept[-1].width
            xs, ys, _ = sampler.samples()
            images = np.append(ys[way * xs <= way * end], own)
            farthest = np.clip(way * np.nanmax(way * images), *self.limits)
            needed = self._count(sampler.at(np.array([farthest]))[1][0]) + 2
            needed = max(needed, target + 1) if way * farthest > way * end else needed
            if needed <= target or needed > _MAX_SECTOR or end == grid[-1]:
                break
            target = needed
        return float(end), target

    def draft(self) -> Draft:
        rough, grid = (
            self.sampler(self.limits[1] - self.limits[0], 1e-5),
            np.linspace(*self.limits, 33),
        )
        counts = [count for count in map(self._count, rough.at(grid)[1]) if count >= 0]
        if not counts:
            raise UndecidedError(_NO_RETURN)
        way = 1 if counts[0] <= counts[-1] else -1
        end, target = self._extent(rough, grid[::way])
        lower, upper = sorted([self.limits[way < 0], end])
        if not lower < upper:
            raise UndecidedError(_NO_RETURN)
        sampler = self.sampler(self.finer * (upper - lower), 1e-8)
        sampler.known = rough.known
        sampler.at(np.array([lower, upper]))
        self._locate(
            sampler, (lower, upper), max(target, *counts) if end in self.limits else target
        )
        sampler.cover_runs(lower, upper)
        runs = [run for run in sampler.runs() if run.upper >= lower and run.lower <= upper]
        starts = [lower, *((a.upper + b.lower) / 2 for a, b in pairwise(runs))]
        sectors = self._sectors(runs[::way])
        return self.drafted(
            sampler,
            self.pairs(self.orbits(self._states(np.linspace(lower, upper, 16)), 4)),
            sector_boundaries=tuple(starts[runs.index(run) + (way > 0)] for run in sectors[:-1]),
            _first_sector=way * (self._count(sectors[0].label) + 1),
            _words=tuple((x, self._word(run.label)) for x, run in zip(starts, runs, strict=True)),
        )

    def refined(self, draft: Draft, lessons: Sequence[Motion]) -> Source | None:
        """Once more, a hundred times more finely: an attractor may pass very near a canard."""
        if self.finer < 1 or not lessons:
            return None
        self.finer = 0.01
        return self


def sector_map(
    flow: Flow,
    fast: str,
    section: Section,
    coordinate: str,
    *,
    domain: tuple[Number, Number],
    threshold: Number | None = None,
    sectors: int = 6,
    tolerance: Number | None = None,
) -> ReturnMap:
    """The return map of a flow with one fast and two slow variables, after one large excursion.

    Starts lie where the attracting slow manifold meets `section`, upstream of a fold. The branches
    are the rotation sectors, in each of which a fixed number of small oscillations come first, and
    their borders are the canards (Krupa et al. 2008). The map is checked against the flow, and
    there is a warning unless it is `confirmed`.

    Args:
        flow: The flow.
        fast: The fast variable.
        section: A surface across the attracting sheet, with the direction in which the flow crosses.
        coordinate: The slow variable, or formula, that the map acts on.
        domain: Where to look. It is cut short after the last sector that is needed.
        threshold: What the fast variable passes in a large excursion. The default is the far
            fold or, if the attractor visits none, the middle of its range.
        sectors: The sector to reach at least. More are kept if returns land in them.
        tolerance: The table's error, as a share of the domain.
    """
    if domain is None:
        raise InputError("sector_map needs a domain: the range of the coordinate to look in")
    options: dict[str, object] = {
        "section": section,
        "coordinate": coordinate,
        "fast": fast,
        "domain": domain,
    }
    options |= {"threshold": threshold, "sectors": sectors, "tolerance": tolerance}
    return warned(built(SlowCurve(flow, **options)))
