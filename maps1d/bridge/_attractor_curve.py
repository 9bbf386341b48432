"""The return map along the curve in which a flow's attractor meets a section."""

from functools import cached_property
from typing import Any

import numpy as np

from maps1d.bridge._return_map import ReturnMap, Source
from maps1d.bridge._sampler import Returns
from maps1d.core._errors import NotApplicableError, UndecidedError
from maps1d.flows.model._flow import Flow
from maps1d.flows.motion._integrate import crossings
from maps1d.flows.solvers._newton import project

_RETURNS, _DISCARDED = 1000, 100
_CURVE_NODES = 24
_SCATTERED = 2e-3
"""Pairs that scatter by more than this share of their range are fitted, not resampled."""


def _scale(states: Any) -> Any:
    """The size of each variable across some states."""
    return np.ptp(states, axis=0) + 1e-3 * np.abs(states).max(axis=0) + 1e-9


class AttractorCurve(Source):
    """The curve is drawn through true returns, along one sheet where there are several."""

    kind = "attractor"

    @cached_property
    def _cloud(self) -> tuple[Any, Any, tuple[float, float]]:
        """Observed pairs, the state at the first of each, and the interval to tabulate."""
        found = crossings(self.flow, self.section, count=_DISCARDED)
        if len(found) == _DISCARDED:
            before = self.read(found.states[-20:])
            periodic = np.abs(before[:-1] - before[-1]).min() < 1e-7 * (np.ptp(before) + 1e-3)
            found = crossings(
                self.flow.with_initial(**found.final),
                self.section,
                count=40 if periodic else _RETURNS,
            )
        if len(found) < (1 if self.domain() else 8):
            raise UndecidedError(f"there is no map to make: {found.note}")
        xs, states = self.read(found.states), found.states
        pairs, late = np.column_stack([xs[:-1], xs[1:]]), xs[len(xs) // 2 :]
        varied = (
            len(
                np.unique(np.round(late / (1e-4 * (np.ptp(xs) + 1e-3 * np.abs(xs).max() + 1e-300))))
            )
            > 100
        )
        if varied and not self.domain():
            return pairs, states[:-1], (float(xs.min()), float(xs.max()))
        # A periodic orbit marks only a few points: the rest come from starts beside it.
        margin = max(0.25 * np.ptp(xs), 0.05 * np.abs(xs).max(), 1e-6)
        lower, upper = self.domain() or (float(xs.min() - margin), float(xs.max() + margin))
        targets = np.linspace(lower, upper, 96)
        seeds = self._placed(states[np.abs(targets[:, None] - xs).argmin(axis=1)], targets, states)
        more, more_states = self.pairs(seeds, 4)
        return np.vstack([pairs, more]), np.vstack([states[:-1], more_states]), (lower, upper)

    def _placed(self, states: Any, xs: Any, cloud: Any) -> Any:
        """States moved onto the section, at given values of the coordinate."""
        formulas = [self.crossing.events[0][0], self.coordinate]
        return project(self.flow, formulas, states, np.column_stack([0 * xs, xs]), _scale(cloud))

    @cached_property
    def _nodes(self) -> tuple[Any, Any]:
        """A chain of observed states, one from each stretch of the coordinate, each nearest the last."""
        pairs, states, (lower, upper) = self._cloud
        scale = _scale(states)
        places = (pairs[:, 0] - lower) / (upper - lower) * _CURVE_NODES
        stretches = np.round(places)
        usable = (np.abs(places - stretches) < 0.35) & (
            np.abs(places - _CURVE_NODES / 2) < _CURVE_NODES
        )
        groups = [
            np.flatnonzero(usable & (stretches == k)) for k in np.unique(stretches[usable])
        ] or [np.array([0])]
        middle = int(np.argmax([len(group) for group in groups]))
        chain = {middle: groups[middle][0]}
        for side in (range(middle + 1, len(groups)), range(middle - 1, -1, -1)):
            last = states[chain[middle]]
            for k in side:
                gaps = np.abs((states[groups[k]] - last) / scale).max(axis=1)
                if gaps.min() < 0.3 or len(gaps) >= 10:  # A few far points are only another sheet.
                    chain[k] = groups[k][gaps.argmin()]
                    last = states[chain[k]]
        chosen = [chain[k] for k in sorted(chain)]
        return pairs[chosen, 0], states[chosen]

    def evaluate(self, xs: Any) -> Returns:
        from scipy.interpolate import PchipInterpolator

        knots, states = self._nodes
        guesses = np.repeat(states, len(xs), axis=0)
        if len(knots) > 1:
            curve, inside = PchipInterpolator(knots, states), np.clip(xs, knots[0], knots[-1])
            guesses = curve(inside) + curve(inside, 1) * (xs - inside)[:, None]
        return self.returns(self._placed(guesses, xs, states))

    def moved(self, flow: Flow) -> Source:
        raise NotApplicableError(
            "this return map does not vary smoothly with parameters; continue the flow's orbit instead"
        )

    def build(self) -> ReturnMap:
        from maps1d.maps._fitting import fitted, scatter

        pairs, _, (lower, upper) = self._cloud
        inside = pairs[(pairs[:, 0] >= lower) & (pairs[:, 0] <= upper)]
        ordered = inside[np.unique(inside[:, 0].round(12), return_index=True)[1]]
        if len(ordered) > _RETURNS / 2 and np.quantile(scatter(*ordered.T), 0.85) > _SCATTERED * (
            upper - lower
        ):
            table, fields = fitted(*inside.T)
            return self.finished(table, **fields)
        sampler = self.sampler(upper - lower, 1e-7)
        sampler.cover(lower, upper, 16)
        for _ in range(
            0 if self.domain() else 3
        ):  # Widen the domain a little, to hold its own image.
            images = sampler.table().on_arrays(
                np.union1d(sampler.samples()[0], np.linspace(lower, upper, 4097))
            )
            reach = (upper - lower) / 5
            low, high = np.nanmin(images, initial=lower), np.nanmax(images, initial=upper)
            if low < lower:
                sampler.cover(lower := max(low - reach / 100, (edge := lower) - reach), edge, 2)
            if high > upper:
                sampler.cover(edge := upper, upper := min(high + reach / 100, upper + reach), 2)
        return self.tabulated(sampler, pairs)
