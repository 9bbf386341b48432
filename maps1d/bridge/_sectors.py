"""The return map along an attracting slow manifold, whose branches are the rotation sectors."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from maps1d.bridge._return_map import ReturnMap, Source
from maps1d.bridge._sampler import Returns
from maps1d.bridge._slow_fast import SlowFast
from maps1d.core._errors import InputError, UndecidedError
from maps1d.core._numbers import whole
from maps1d.flows.model._flow import Flow
from maps1d.flows.model._section import Crossing, Section
from maps1d.formulas._formula import name, number
from maps1d.formulas._inputs import Number, as_float

_MAX_SECTOR = 100


class SlowCurve(Source):
    """A return counts only after a large excursion, and its label is the small ones before that."""

    kind = "sectors"

    def __init__(self, flow: Flow, **options: Any) -> None:
        super().__init__(flow, **options)
        self.geometry = SlowFast(flow, options["fast"])
        self.limits = self.domain() or (0.0, 0.0)
        fast, level = options["fast"], options["threshold"]
        start = self._states(np.array([np.mean(self.limits)]))[0]
        here = start[flow._form.index(fast)]
        if level is None:
            slow = next(key for key in reversed(flow.variables) if key != fast)
            folds = [
                fold[fast] for fold in self.geometry.folds(**{slow: start[flow._form.index(slow)]})
            ]
            if len(folds) < 2:
                raise UndecidedError(
                    "no second fold was found to tell large from small; give a threshold"
                )
            level = max(folds, key=lambda x: abs(x - here))
        level = as_float(level, "threshold")
        sense = 1 if level > here else -1
        self.crossing = Crossing(
            flow, replace(self.section, after=Section(name(fast) - number(level), sense))
        )
        self.peaks = [(flow._form.rates[flow._form.index(fast)], -sense)]

    @cached_property
    def _series(self) -> Any:
        nodes = chebyshev.chebpts1(16)
        xs = np.mean(self.limits) + nodes * np.ptp(self.limits) / 2
        points = self.geometry.slow_curve(self.section, self.options["coordinate"], xs)
        return chebyshev.chebfit(nodes, np.column_stack(list(points.values())), 15)

    def _states(self, xs: Any) -> Any:
        return chebyshev.chebval(
            2 * (xs - np.mean(self.limits)) / np.ptp(self.limits), self._series
        ).T

    def evaluate(self, xs: Any) -> Returns:
        states = self._states(xs)
        followed = self.follow(states, extra=self.peaks)
        found = self.returns(states, followed)
        # The first crossing of the threshold is event 1; before it, each event 2 is a small peak.
        kinds = [[event.which for event in events if event.which] for _, events in followed]
        counts = [order.index(1) if 1 in order else -1 for order in kinds]
        return found._replace(labels=np.where(found.labels < 0, -1, counts))

    def _trimmed(self) -> tuple[float, float]:
        """The part of the domain, from its end of least rotation, that holds the sectors worth having."""
        xs = np.linspace(*self.limits, 1025)
        ys, labels, _, _ = self.evaluate(xs)
        labels = np.where(labels < 0, 10**6, labels)
        order = slice(None, None, 1 if labels[0] <= labels[-1] else -1)
        xs, ys, reached = xs[order], ys[order], np.maximum.accumulate(labels[order])
        most = whole("sectors", self.options["sectors"], 1, _MAX_SECTOR)
        images = ys[reached <= max(most, reached[0])]
        visited = reached[np.abs(xs[:, None] - images[np.isfinite(images)]).argmin(axis=0)]
        kept = xs[reached <= min(max(most, visited.max(initial=0) + 2), _MAX_SECTOR)]
        if len(kept) < 2:
            raise UndecidedError(
                "no part of the domain returns after a large excursion; check the domain"
            )
        return float(kept.min()), float(kept.max())

    def build(self) -> ReturnMap:
        lower, upper = self._trimmed()
        sampler = self.sampler(upper - lower, 1e-8)
        sampler.cover(lower, upper, 32)
        xs, _, labels = sampler.samples()
        inside = (xs >= lower) & (xs <= upper) & (labels >= 0)
        sense = 1 if labels[inside][0] <= labels[inside][-1] else -1
        xs, reached = xs[inside][::sense], np.maximum.accumulate(labels[inside][::sense])
        places = np.searchsorted(reached, np.arange(reached[0], reached[-1]), side="right")
        boundaries = tuple(((xs[places - 1] + xs[places]) / 2).tolist())
        pairs = self.pairs(self._states(np.linspace(lower, upper, 24)), 6)[0]
        return self.tabulated(
            sampler,
            pairs,
            sector_boundaries=boundaries,
            _first_sector=sense * (int(reached[0]) + 1),
        )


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
    their borders are the canards (Krupa et al. 2008).

    Args:
        flow: The flow.
        fast: The fast variable.
        section: A surface across the attracting sheet, with the direction in which the flow crosses.
        coordinate: The slow variable, or formula, that the map acts on.
        domain: Where to look. It is cut short after the last sector that is needed.
        threshold: What the fast variable passes in a large excursion. The default is the far fold.
        sectors: The sector to reach at least. More are kept if returns land in them.
        tolerance: The table's error, as a share of the domain.
    """
    if domain is None:
        raise InputError("sector_map needs a domain: the range of the coordinate to look in")
    options = {"section": section, "coordinate": coordinate, "fast": fast, "domain": domain}
    return SlowCurve(
        flow, **options, threshold=threshold, sectors=sectors, tolerance=tolerance
    ).build()
