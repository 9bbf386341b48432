"""Tabulate an expensive function adaptively, and find its jumps and boundary layers."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from maps1d.core._types import Floats
from maps1d.maps._panels import Panels

_NODES = -np.cos(np.pi * np.arange(9) / 8)
_SHARES = (_NODES + 1) / 2
_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, 8))
_GRADES = (1 / 3, 1 / 16, 1 / 200, 1e-4)
"""Where a layer is first cut, as shares of its width."""
_LANES = 16
"""A batch of fewer starts takes about as long as this many."""


class Returns(NamedTuple):
    """For some starts: the next coordinate (NaN if there is no return), a label that is constant
    where the return is of one kind, the states started from, and the times taken."""

    values: Floats
    labels: NDArray[np.int64]
    states: Floats
    times: Floats


class Run(NamedTuple):
    """The first and last of some successive samples that share a label."""

    lower: float
    upper: float
    label: int

    @property
    def width(self) -> float:
        """The distance between them."""
        return self.upper - self.lower


class _Panel(NamedTuple):
    """An interval. With a `pole`, its scale is the logarithm of the distance from that point."""

    left: float
    right: float
    pole: float | None = None

    def points(self) -> Floats:
        left, right, pole = self
        if pole is None:
            xs = left + (right - left) * _SHARES
        else:
            xs = pole + (left - pole) * ((right - pole) / (left - pole)) ** _SHARES
        xs[0], xs[8] = left, right
        return np.asarray(xs)

    def plain(self, ys: Floats) -> list[tuple[float, float, Floats]]:
        """Panels of the usual scale that follow the curve through values at the points."""
        left, right, pole = self
        if pole is None:
            return [(left, right, ys)]
        ratio = (right - pole) / (left - pole)
        count = math.ceil(abs(math.log2(ratio)))
        edges = pole + (left - pole) * ratio ** np.linspace(0, 1, count + 1)
        edges[0], edges[-1] = left, right
        xs = edges[:-1, None] + np.diff(edges)[:, None] * _SHARES
        places = 2 * np.log((xs - pole) / (left - pole)) / math.log(ratio) - 1
        rows = chebyshev.chebval(places, _SERIES @ ys)
        return [(a, b, row) for (a, b), row in zip(pairwise(edges.tolist()), rows, strict=True)]


class Sampler:
    """Panels of degree 8 are halved until the graph is within `tolerance`, up or sideways.

    After `budget` samples nothing more is halved, and `error` tells how far that got.
    """

    def __init__(
        self, evaluate: Callable[[Floats], Returns], tolerance: float, budget: int = 60_000
    ) -> None:
        self.evaluate, self.tolerance, self.narrowest = evaluate, tolerance, tolerance
        self.budget, self.leaves_holes = budget, False
        self.known: dict[float, tuple[float, int]] = {}
        self.panels: list[tuple[float, float, Floats]] = []
        self.steps: list[tuple[float, float]] = []
        self.error = 0.0

    def at(self, xs: Floats) -> tuple[Floats, Floats]:
        """The values and labels at some points, each of which is worked out once."""
        fresh = [x for x in dict.fromkeys(xs.ravel().tolist()) if x not in self.known]
        if fresh:
            found = self.evaluate(np.array(fresh))
            self.known.update(zip(fresh, zip(found.values, found.labels, strict=True), strict=True))
            self.narrowest = max(self.narrowest, 4096 * math.ulp(max(map(abs, fresh))))
        rows = np.array([self.known[x] for x in xs.ravel().tolist()]).reshape(*xs.shape, 2)
        return rows[..., 0], rows[..., 1]

    def cover(self, edges: Sequence[float]) -> None:
        """Tabulate an interval, starting from the panels between some points."""
        self._refine([_Panel(float(a), float(b)) for a, b in pairwise(edges)])

    def runs(self) -> list[Run]:
        """The samples so far, from left to right."""
        xs, _, labels = self.samples()
        firsts = np.flatnonzero(np.diff(labels, prepend=np.inf))
        lasts = np.append(firsts[1:], len(xs)) - 1
        return [
            Run(float(xs[i]), float(xs[j]), int(labels[i]))
            for i, j in zip(firsts, lasts, strict=True)
        ]

    def locate(self, wanted: Callable[[Run, Run], bool], most: int) -> None:
        """Close in on the changes of label between those neighbouring runs that are `wanted`.

        There may be endlessly many, so it is the `most` that have the widest runs beside them.
        """
        while len(self.known) < self.budget / 2:
            pairs = [(a, b) for a, b in pairwise(self.runs()) if wanted(a, b)]
            pairs.sort(key=lambda ab: -max(ab[0].width, ab[1].width, ab[1].lower - ab[0].upper))
            gaps = [
                (a.upper, b.lower) for a, b in pairs[:most] if b.lower - a.upper > self.narrowest
            ]
            if not gaps:
                return
            parts = max(2, _LANES // len(gaps) + 1)
            self.at(np.array([np.linspace(a, b, parts + 1)[1:-1] for a, b in gaps]))

    def cover_runs(self, lower: float, upper: float) -> None:
        """Tabulate an interval whose changes of label are located. Where they are not, leave a hole.

        Beside a canard the graph goes as the logarithm of the distance, so that is the scale there.
        """
        runs = [run for run in self.runs() if run.upper >= lower and run.lower <= upper]
        gaps = [_Panel(a.upper, b.lower) for a, b in pairwise(runs)]
        pending = [gap for gap in gaps if gap.right - gap.left <= self.narrowest]
        poles = [None, *((gap.left + gap.right) / 2 for gap in gaps), None]
        for run, sides in zip(runs, pairwise(poles), strict=True):
            ends = max(run.lower, lower), min(run.upper, upper)
            middle = (ends[0] + ends[1]) / 2
            pairs = list(zip(ends, sides, strict=True))
            if run.label < 0 or any(
                p is not None and abs(p - x) > self.narrowest for x, p in pairs
            ):
                continue
            for end, pole in pairs:
                if pole is None or abs(middle - pole) < 8 * abs(end - pole):
                    cuts, pole = [middle, end], None
                else:
                    marks = (pole + (middle - pole) * share for share in _GRADES)
                    cuts = [middle, *(x for x in marks if (x - pole) / (end - pole) > 4), end]
                pending += [_Panel(a, b, pole) for a, b in pairwise(sorted(cuts)) if a < b]
        self.budget, self.leaves_holes = len(self.known) + 16 * len(pending) + 1000, True
        self._refine(pending)
        covered = sorted(panel[:2] for panel in self.panels)
        xs, ys, _ = self.samples()
        images = ys[(xs >= lower) & (xs <= upper) & np.isfinite(ys)]
        for (_, a), (b, _) in pairwise([(lower, lower), *covered, (upper, upper)]):
            inside = (xs >= a) & (xs <= b)
            if a < b and images.min() < b and a < images.max() and inside.any():
                self._bridge(a, b, xs[inside], ys[inside])
            elif a < b:
                self.panels.append((a, b, np.full(9, np.nan)))
                self.steps += [(a, np.inf), (b, np.inf)]

    def _bridge(self, left: float, right: float, xs: Floats, ys: Floats) -> None:
        """Fill a hole in which returns land with the nearest of its samples, or orbits would leak."""
        edges = [left, *((xs[1:] + xs[:-1]) / 2).tolist(), right]
        for (a, b), y in zip(pairwise(edges), ys.tolist(), strict=True):
            self.panels += [(a, b, np.full(9, y))] * (a < b)
            self.error = max(self.error, 0.0 if math.isnan(y) else (b - a) / 2)
        lost = np.flatnonzero(np.diff(np.isnan(ys), prepend=False, append=False))
        self.steps += [(edges[k], np.inf) for k in lost]

    def _refine(self, pending: list[_Panel]) -> None:
        while pending:
            xs = np.array([panel.points() for panel in pending])
            narrow = xs[:, 8] - xs[:, 0] <= self.narrowest  # Only their ends matter.
            xs[narrow, 1:8] = xs[narrow, :1]
            panels, pending = zip(pending, xs[:, 4].tolist(), *self.at(xs), strict=True), []
            for panel, middle, ys, labels in panels:
                if not self._accept(panel, ys, labels):
                    pending += [panel._replace(right=middle), panel._replace(left=middle)]

    def _accept(self, panel: _Panel, ys: Floats, labels: Floats) -> bool:
        left, right, _ = panel
        miss = (
            0.0
            if np.isnan(ys).all()
            else np.abs(_SERIES[-2:] @ ys).sum() / max(1, np.ptp(ys) / (right - left) / 30)
        )
        miss /= 1 if panel.pole is None else 8  # On that scale the terms fall tenfold each.
        wide, spent = right - left > self.narrowest, len(self.known) >= self.budget
        # A jump is within any tolerance sideways, but no polynomial follows it.
        steps = np.abs(np.diff(ys)).max() > max(0.99 * np.ptp(ys), 1e4 * self.tolerance)
        smooth = miss <= (1e3 if spent else 1) * self.tolerance and (spent or not steps)
        if smooth and np.all(labels == labels[0]) and wide:
            self.panels += panel.plain(ys)
        elif wide and not spent:
            return False
        elif wide and self.leaves_holes:
            return True
        elif abs(ys[-1] - ys[0]) < 1e4 * self.tolerance:
            self.panels.append((left, right, ys[0] + (ys[-1] - ys[0]) * _SHARES))
            miss = min(right - left, np.nan_to_num(np.ptp(ys)))
            if labels[0] != labels[-1]:  # A border, though the two sides happen to meet.
                self.steps.append(((left + right) / 2, abs(ys[-1] - ys[0])))
        else:  # A step, so that no false cycle sits on a line drawn across the gap.
            middle, miss = (left + right) / 2, right - left
            self.panels += [(left, middle, np.full(9, ys[0])), (middle, right, np.full(9, ys[-1]))]
            if not np.isnan(ys[[0, -1]]).all():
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
        lower, upper = min(a for a, _, _ in self.panels), max(b for _, b, _ in self.panels)
        return tuple(sorted(x for x in kept if lower < x < upper))

    def samples(self) -> tuple[Floats, Floats, Floats]:
        """The points in order, with their values and labels."""
        xs = sorted(self.known)
        values, labels = np.array([self.known[x] for x in xs]).T
        return np.array(xs), values, labels
