"""Tabulate an expensive function adaptively, and find its jumps and boundary layers."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from maps1d.maps._panels import Panels

_NODES = -np.cos(np.pi * np.arange(9) / 8)
_TAIL = np.linalg.inv(chebyshev.chebvander(_NODES, 8))[-2:]
_BUDGET = 60_000


class Returns(NamedTuple):
    """For some starts: the next coordinate (NaN if there is no return), a label that is constant
    where the return is of one kind, the states started from, and the times taken."""

    values: Any
    labels: Any
    states: Any
    times: Any


class Sampler:
    """Panels of degree 8 are halved until the graph is within `tolerance`, up or sideways."""

    def __init__(self, evaluate: Callable[[Any], Returns], tolerance: float) -> None:
        self.evaluate, self.tolerance, self.narrowest = evaluate, tolerance, tolerance
        self.known: dict[float, tuple[float, int]] = {}
        self.panels: list[tuple[float, float, Any]] = []
        self.steps: list[tuple[float, float]] = []
        self.error = 0.0

    def at(self, xs: Any) -> tuple[Any, Any]:
        """The values and labels at some points, each of which is worked out once."""
        fresh = [x for x in dict.fromkeys(xs.ravel().tolist()) if x not in self.known]
        if fresh:
            found = self.evaluate(np.array(fresh))
            self.known.update(zip(fresh, zip(found.values, found.labels, strict=True), strict=True))
        rows = np.array([self.known[x] for x in xs.ravel().tolist()]).reshape(*xs.shape, 2)
        return rows[..., 0], rows[..., 1]

    def cover(self, lower: float, upper: float, count: int) -> None:
        """Tabulate an interval, starting from `count` panels."""
        self.narrowest = max(self.tolerance, 4096 * np.spacing(max(abs(lower), abs(upper))))
        pending = list(pairwise(np.linspace(lower, upper, count + 1).tolist()))
        while pending:
            a, b = np.array(pending).T[..., None]
            xs = a + (b - a) * (_NODES + 1) / 2
            xs[:, 4:5], xs[:, 8:] = (a + b) / 2, b
            panels, pending = zip(pending, *self.at(xs), strict=True), []
            for (left, right), ys, labels in panels:
                if not self._accept(left, right, ys, labels):
                    pending += [(left, (left + right) / 2), ((left + right) / 2, right)]

    def _accept(self, left: float, right: float, ys: Any, labels: Any) -> bool:
        miss = (
            0.0
            if np.isnan(ys).all()
            else np.abs(_TAIL @ ys).sum() / max(1, np.ptp(ys) / (right - left) / 30)
        )
        if miss <= self.tolerance and np.all(labels == labels[0]) and right - left > self.narrowest:
            self.panels.append((left, right, ys))
        elif right - left > self.narrowest and len(self.known) < _BUDGET:
            return False
        elif abs(ys[-1] - ys[0]) < 1e4 * self.tolerance:
            self.panels.append((left, right, ys[0] + (ys[-1] - ys[0]) * (_NODES + 1) / 2))
            miss = min(right - left, np.nan_to_num(np.ptp(ys)))
            if labels[0] != labels[-1]:  # A border, though the two sides happen to meet.
                self.steps.append(((left + right) / 2, abs(ys[-1] - ys[0])))
        else:  # A step, so that no false cycle sits on a line drawn across the gap.
            middle, miss = (left + right) / 2, right - left
            self.panels += [(left, middle, np.full(9, ys[0])), (middle, right, np.full(9, ys[-1]))]
            self.steps.append((middle, np.nan_to_num(abs(ys[-1] - ys[0]), nan=np.inf)))
        self.error = max(self.error, float(miss))
        return True

    def table(self) -> Panels:
        """Everything that has been covered."""
        panels = sorted(self.panels, key=lambda panel: panel[0])
        edges = [panels[0][0], *(right for _, right, _ in panels)]
        return Panels.through(edges, _NODES, np.array([ys for _, _, ys in panels]))

    def jumps(self) -> tuple[float, ...]:
        """The largest step of each cluster."""
        kept: list[float] = []
        for x, _ in sorted(self.steps, key=lambda step: -step[1]):
            if all(abs(x - other) > 1000 * self.narrowest for other in kept):
                kept.append(x)
        return tuple(sorted(kept))

    def samples(self) -> tuple[Any, Any, Any]:
        """The points in order, with their values and labels."""
        xs = np.array(sorted(self.known))
        return xs, *self.at(xs)
