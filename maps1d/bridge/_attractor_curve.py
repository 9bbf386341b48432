"""The return map along the curve to which a flow's crossings of a section are drawn."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from maps1d.bridge._sampler import Returns
from maps1d.bridge._source import Draft, Source, thickness
from maps1d.bridge._thread import Thread
from maps1d.bridge.returns._poincare import scale_of
from maps1d.bridge.returns._settle import Motion
from maps1d.core._errors import NotApplicableError
from maps1d.core._types import Floats
from maps1d.flows.model._flow import Flow
from maps1d.maps._panels import THICK

_SCATTERED = 2e-3
"""Pairs that scatter by more than this share of their range are fitted, not resampled."""
THIN = 0.005
"""A thickness that is not worth improving on."""
FELT = 1e-3
"""Below this size, the direction of a multiplier does not matter, and is lost in rounding."""


class AttractorCurve(Source):
    """Starts lie on a curve through true crossings, along one sheet where there are several.

    An irregular attractor draws the curve by itself. A periodic one marks only a few points, so the
    curve passes through each along the orbit's slow manifold, the direction of its largest multiplier.
    The rest of it is where solutions from that first guess have come to lie after a few returns.
    """

    kind = "attractor"

    def __init__(self, flow: Flow, **options: Any) -> None:
        super().__init__(flow, **options)
        self.lessons: list[Motion] = []
        self.images = np.empty((0, len(self.flow.variables)))
        """True returns that an earlier draft has met, which fill the gaps in the curve."""
        self.margin = 1.0
        self.may_fit, self.chosen = True, False

    def on(self, coordinate: str) -> "AttractorCurve":
        """The source for another coordinate, which shares what is known of the section."""
        other = copy.copy(self)
        other.options = self.options | {"coordinate": coordinate}
        other.coordinate, other.own = self.poincare.quantity(coordinate), self.own
        return other._forgetting()  # noqa: SLF001

    def _forgetting(self) -> "AttractorCurve":
        for key in ("limits", "thread", "_observed"):
            vars(self).pop(key, None)
        return self

    @cached_property
    def scale(self) -> Floats:
        """The size of each variable on the section."""
        return self.sizes()

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The interval to tabulate."""
        size, xs = self.scale, self.read(self.own.states)
        if self.own.kind == "irregular" and np.ptp(xs) > 1e-9 * np.abs(xs).max():
            return self.domain() or (float(xs.min()), float(xs.max()))
        least = self.poincare.least[: self.poincare.space.size].max()
        margin = max(0.25 * np.ptp(xs), 0.05 * np.abs(xs).max(), least)
        margin = self.margin * (margin if margin > 1e-11 * size.max() else 0.05 * size.max())
        ends = np.array([xs.min(), xs.max()])
        # A quantity that keeps its sign, such as a concentration, may have to.
        room = np.where(ends * [1, -1] > 1e-3 * margin, np.minimum(margin, 0.9 * abs(ends)), margin)
        return self.domain() or (float(ends[0] - room[0]), float(ends[1] + room[1]))

    def _pins(self) -> Thread:
        """The curve through the periodic orbits that are known, or else through one crossing."""
        orbits = [each for each in (self.own, *self.lessons) if each.kind == "periodic"]
        width = self.limits[1] - self.limits[0]
        if not orbits:
            xs = self.read(self.own.states)
            counts, edges = np.histogram(xs, 24)
            k = np.abs(xs - edges[counts.argmax() :][:2].mean()).argmin()
            return Thread(xs[k : k + 1], self.own.states[k : k + 1])
        states = [orbit.states for orbit in orbits]
        marks = self.read(np.vstack(states))
        for orbit in (each for each in orbits if abs(each.multiplier) > FELT):
            assert orbit.tangents is not None
            xs, pushes = self.read(orbit.states), 1e-6 * orbit.tangents
            moves = np.abs(self.read(orbit.states + pushes) - xs) + 1e-300
            gaps = np.abs(xs[:, None] - marks)
            room = np.minimum(0.3 * np.where(gaps > 0, gaps, np.inf).min(axis=1), 2e-3 * width)
            pushes = pushes * np.minimum(room / moves, 1e4)[:, None]
            states += [orbit.states - pushes, orbit.states + pushes]
        return Thread.through(self.read(np.vstack(states)), np.vstack(states), 1e-12 * width)

    @cached_property
    def thread(self) -> Thread:
        """The curve of starts."""
        pins, (lower, upper) = self._pins(), self.limits
        told = [] if self.own.kind == "periodic" else [self.own.states]
        cloud = np.vstack([self.images, *told])
        pins = pins.filled(self.read(cloud), cloud, self.scale, self.limits)
        marks = np.sort(np.clip([lower, upper, *self.read(self.own.states)], lower, upper))
        if self.own.kind == "irregular" and np.diff(marks).max() < 0.1 * (upper - lower):
            return pins
        reach = 0.25 * (upper - lower)
        seeds = self._starts(pins, np.linspace(lower - reach, upper + reach, 64))
        orbits = [states[2:] for states in self.orbits(seeds, 5)]
        cloud = np.vstack(orbits)
        filled = pins.filled(self.read(cloud), cloud, self.scale, self.limits)
        if self.own.kind == "irregular" and self._miss(filled, self.pairs(orbits)) > THICK:
            own = self.pairs([self.own.states])  # The solutions have not come to lie on a curve.
            return filled if self._miss(filled, own) < 0.8 * self._miss(pins, own) else pins
        return filled

    def _miss(self, thread: Thread, pairs: Floats) -> float:
        """The thickness of a thread's map, on a sample of some pairs."""
        lower, upper = self.limits
        pairs = pairs[(pairs[:, 0] >= lower) & (pairs[:, 0] <= upper)][:: len(pairs) // 128 + 1]
        if not len(pairs):
            return np.inf
        predicted = self.returns(self._starts(thread, pairs[:, 0])).values
        return float(np.nan_to_num(thickness(pairs, predicted, upper - lower), nan=np.inf))

    def restore(self, curve: Floats) -> None:
        self.thread, self.scale = Thread(self.read(curve), curve), scale_of(curve)
        self.poincare.space.keep_to(curve)

    def _starts(self, thread: Thread, xs: Floats) -> Floats:
        return self.poincare.placed(thread(xs), self.scale, [(self.coordinate, xs)])

    def evaluate(self, xs: Floats) -> Returns:
        return self.returns(self._starts(self.thread, xs))

    def moved(self, flow: Flow) -> Source:
        if len(self.flow.variables) > 2:
            raise NotApplicableError(
                "this return map does not vary smoothly with parameters; continue the flow's orbit instead"
            )
        other = AttractorCurve(flow, **self.options)  # The section is itself the curve.
        other.restore(self.thread.states)
        return other

    @cached_property
    def _observed(self) -> Floats:
        """Pairs of returns along true solutions, which start on the curve unless the attractor is rich."""
        orbits = [self.own.states]
        if self.own.kind != "irregular" or self.domain():
            orbits += self.orbits(self._starts(self.thread, np.linspace(*self.limits, 48)), 5)
        return self.pairs(orbits)

    def narrowed(self) -> tuple[float, "AttractorCurve"]:
        """About the least thickness to be had by keeping nearer to the attractor, and the source."""
        self.chosen = True
        tried = [(self._trial(), self)]
        while tried[-1][0] > THIN and len(tried) < 4 and self.own.kind == "periodic":
            if self.domain() or (len(tried) > 1 and len(self.own.states) > 1):
                break
            other = copy.copy(tried[-1][1])._forgetting()  # noqa: SLF001
            other.margin /= 6
            tried.append((other._trial(), other))  # noqa: SLF001
        least = min(score for score, _ in tried)
        return next(each for each in tried if each[0] <= max(THIN, 1.5 * least))

    def prepared(self) -> Source:
        return self if self.chosen or self.own.kind != "periodic" else self.narrowed()[1]

    def _trial(self) -> float:
        """About what the map's thickness will be, at a small share of the map's cost."""
        return self._miss(self.thread, self._observed)

    def draft(self) -> Draft:
        from maps1d.maps._fitting import fitted, scatter

        (lower, upper), pairs = self.limits, self._observed
        inside = pairs[(pairs[:, 0] >= lower) & (pairs[:, 0] <= upper)]
        ordered = inside[np.unique(inside[:, 0], return_index=True)[1]]
        rich = self.may_fit and self.own.kind == "irregular" and len(ordered) > 500
        if rich and np.quantile(scatter(*ordered.T), 0.85) > _SCATTERED * (upper - lower):
            table, fields = fitted(*inside.T)
            return Draft(table, fields | {"_curve": self.thread.states})
        self.may_fit = False
        slow = self.poincare.model().integrator == "scipy"
        budget = (2000 if slow else 8000) + 10 * len(self.thread.knots)
        sampler = self.sampler(upper - lower, 1e-5 if slow else 1e-7, budget)
        knots, grid = self.thread.knots, np.linspace(lower, upper, 13)
        knots = knots[(knots > lower) & (knots < upper)]  # The curve bends sharply only at these.
        spare = [
            x for x in grid[1:-1] if np.abs(knots - x).min(initial=np.inf) > (upper - lower) / 24
        ]
        sampler.cover([lower, *sorted([*knots, *spare]), upper])
        for _ in range(0 if self.domain() else 3):  # Widen the domain a little, to hold its image.
            reach, (low, high) = self.margin * (upper - lower) / 5, sampler.table().reach
            sampler.budget = max(sampler.budget, len(sampler.known) + 500)
            if low < lower:
                lower, edge = max(low - reach / 100, lower - reach), lower
                sampler.cover([lower, (lower + edge) / 2, edge])
            if high > upper:
                upper, edge = min(high + reach / 100, upper + reach), upper
                sampler.cover([edge, (upper + edge) / 2, upper])
        return self.drafted(sampler, pairs, _curve=self.thread.states)

    def refined(self, draft: Draft, lessons: Sequence[Motion]) -> Source | None:
        """The curve is taken through any other orbit that the flow has, and through the returns of
        its own points. If that is not enough, the map is kept nearer to the attractor."""
        other = copy.copy(self)._forgetting()  # noqa: SLF001
        if self.own.kind == "irregular" and draft.fields["thickness"] > THICK:
            return None  # No curve can hold such returns.
        if self.may_fit:
            other.may_fit = False
            return other
        known = [each for each in (self.own, *self.lessons) if each.kind == "periodic"]
        new = [
            each
            for each in lessons
            if each.kind == "periodic" and not any(each.is_same(old) for old in known)
        ]
        other.lessons = [*self.lessons, *new[:1]]
        may_narrow = self.own.kind != "irregular" and not self.domain()
        if not len(self.images) and not (draft.rough and may_narrow):
            # The edges crowd into the steep layers, whose images are the gaps.
            edges = draft.table.edges
            xs = np.interp(np.arange(0, len(edges), 0.25), np.arange(len(edges)), edges)
            gaps = np.abs(draft.table.on_arrays(xs) - np.linspace(*self.limits, 96)[:, None])
            starts = self._starts(
                self.thread, np.unique(xs[np.nan_to_num(gaps, nan=np.inf).argmin(axis=1)])
            )
            other.images = np.vstack(self.orbits(starts, 1))
        elif not new:
            if not may_narrow:
                return None
            other.margin = self.margin / 6
        return other
