"""Tabulate the phase after a kick against the phase before it."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from maps1d.bridge._sampler import Returns, Sampler
from maps1d.bridge.circles._isochrons import Isochrons
from maps1d.core._errors import InputError, UndecidedError
from maps1d.core._types import Floats
from maps1d.flows.model._flow import Flow
from maps1d.flows.model._wrapping import gate_and_wave
from maps1d.formulas._formula import Formula, name
from maps1d.maps._panels import Panels

MARGIN = 1e-4
"""How near to a phase that is lost the curve is followed. It may wind without end there."""
_STEP = 0.08
"""A step in the new phase that is looked into."""
_NUDGE = Fraction(1, 10**6)
"""A degree must stay the same when the kick changes by this share."""


def kicked(flow: Flow, kick: Sequence[Formula], states: Floats) -> tuple[Floats, list[int]]:
    """States after a kick and the resets whose surfaces it carries them over, and how many those are."""
    form, after, fired = flow._form, flow._form.at(kick, states.T).T, np.zeros(len(states), int)
    resets = [each for each in form.resets if gate_and_wave(each.surface)[0] is None]
    sides = [-each.direction or np.sign(form.at([each.surface], states.T)[0]) for each in resets]
    armed = [
        form.at([r.surface], states.T)[0] * side > 0 for r, side in zip(resets, sides, strict=True)
    ]
    for _ in range(64):
        before = fired.sum()
        for reset, side, ready in zip(resets, sides, armed, strict=True):
            level, *margins = form.at([reset.surface, *reset.margins], after.T)
            due = (
                ready
                & (level * side <= 0)
                & np.all(np.array([1 + 0 * level, *margins]) > 0, axis=0)
            )
            after[due], fired[due] = form.at(reset.jump, after.T).T[due], fired[due] + 1
            ready &= ~due | (form.at([reset.surface], after.T)[0] != level)
        if fired.sum() == before:
            return after, fired.tolist()
    raise InputError("the kick sets off resets without end; make it smaller")


class Curve(NamedTuple):
    """A table of a lift. It is NaN on the intervals that are `lost`, and it `leaps` where it changes
    too fast to be followed, so that whole turns may be missing."""

    table: Panels
    error: float
    jumps: tuple[float, ...]
    lost: tuple[tuple[float, float], ...]
    leaps: tuple[float, ...]


class Transition:
    """The new phase at each old one. A cell with one reset a period counts its turns by them."""

    def __init__(
        self, cycle: Isochrons, flow: Flow, kick: Sequence[Formula], tolerance: float
    ) -> None:
        self.cycle, self.flow, self.kick, self.tolerance = cycle, flow, kick, tolerance
        self.counts = cycle.resets == 1
        self.budget = 2000 if cycle.resets > 1 else 6000
        self.narrowest = 1e-6 if cycle.resets else max(cycle.model.accuracy / 10, 2e-15)
        self.known: dict[float, tuple[float, float]] = {}

    def values(self, xs: Floats) -> Floats:
        """The new phases, with whole turns if they are counted."""
        if fresh := [x for x in dict.fromkeys(xs.tolist()) if x not in self.known]:
            states = self.cycle.states(np.array(fresh))
            found = self.cycle.of(*kicked(self.flow, self.kick, states), self.tolerance / 10)
            new = (
                found.counted + self.cycle.passed(np.array(fresh)) if self.counts else found.values
            )
            self.known |= zip(
                fresh, zip(new.tolist(), found.errors.tolist(), strict=True), strict=True
            )
        return np.array([self.known[x][0] for x in xs.tolist()])

    def outline(self) -> tuple[Floats, Floats]:
        """Samples so close that the way round from each to the next is plain, where that can be had."""
        xs = np.linspace(0, 1, 129)
        while True:
            ys, widths = self.values(xs), np.diff(xs)
            lost, middles = np.isnan(ys), xs[:-1] + widths / 2
            steep = (np.abs((np.diff(ys) + 0.5) % 1 - 0.5) > _STEP) & (not self.counts)
            # A step of nearly a whole turn looks small, so no gap may be far wider than the next.
            padded = np.pad(widths, 1, constant_values=1)
            steep |= (widths > 3 * np.minimum(padded[:-2], padded[2:])) & (not self.counts)
            clear = np.abs(middles[:, None] - xs[lost]).min(axis=1, initial=1) + widths / 2 > MARGIN
            split = (steep & clear & (widths > self.narrowest)) | (
                np.diff(lost) & (widths > MARGIN / 8)
            )
            if not split.any() or len(xs) > self.budget / 2:
                return xs, ys
            xs = np.union1d(xs, middles[split])

    def _is_robust(self, turns: float) -> bool:
        """Whether slightly weaker and stronger kicks go round as often."""
        pairs = list(zip(self.kick, map(name, self.flow.variables), strict=True))
        for way in (-_NUDGE, _NUDGE):
            kick = [new + way * (new - old) for new, old in pairs]
            ys = np.unwrap(Transition(self.cycle, self.flow, kick, 1e-4).outline()[1], period=1)
            if not abs(ys[-1] - ys[0] - turns) < 0.5:
                return False
        return True

    def curve(self) -> Curve:
        """The whole table."""
        xs, ys = self.outline()
        kept = np.abs(xs[:, None] - xs[np.isnan(ys)]).min(axis=1, initial=1) >= MARGIN
        ends = np.flatnonzero(np.diff(kept, prepend=False, append=False)).reshape(-1, 2)
        runs = [slice(a, b) for a, b in ends.tolist() if b - a > 1]
        if not runs:
            raise UndecidedError(
                "the flow does not come back to its cycle after the kick, at any phase; make it smaller"
            )
        leaps: list[float] = []
        for run in runs if not self.counts else ():
            ys[run] = np.unwrap(ys[run], period=1)
            leaps += xs[run][1:][np.abs(np.diff(ys[run])) > _STEP].tolist()
        whole = runs == [slice(0, len(xs))]
        turns = float(ys[-1] - ys[0]) if whole else math.nan
        close = whole and not (leaps or self.cycle.resets) and np.diff(xs).min() < 1e-6
        if close and not self._is_robust(turns):
            leaps.append(float(xs[np.diff(xs).argmin()]))
        closes = abs(turns - np.round(turns)) < 1e-4
        degree = round(turns) if closes or (whole and not self.cycle.resets) else 1
        for run in runs if not self.counts else ():
            x, advance = xs[run], ys[run] - degree * xs[run]
            ys[run] -= np.round((np.diff(x) @ advance[1:]) / np.ptp(x) - 1e-6)
        guide = np.concatenate([xs[run] for run in runs]), np.concatenate([ys[run] for run in runs])

        def lifted(points: Floats) -> Returns:
            found = self.values(points)
            found += 0 if self.counts else np.round(np.interp(points, *guide) - found)
            return Returns(found, -1 * np.isnan(found), points, points)

        sampler = Sampler(lifted, self.tolerance)
        spans = [(float(xs[run][0]), float(xs[run][-1])) for run in runs]
        for a, b in spans:
            sampler.budget = len(sampler.known) + self.budget // len(spans)
            sampler.cover([a, *(x for x in np.arange(1, 16) / 16 if a < x < b), b])
        for (_, a), (b, _) in pairwise([(0.0, 0.0), *spans, (1.0, 1.0)]):
            sampler.panels += [(a, b, np.full(9, np.nan))] * (a < b)
        table = sampler.table()
        holes = np.isnan(table.coefficients).any(axis=1)
        borders = table.edges[np.diff(holes, prepend=False, append=False)]
        errors = [error for _, error in self.known.values() if error == error]
        return Curve(
            table.joined(degree, 100 * self.tolerance),
            max(sampler.error, *errors),
            tuple(sorted({*sampler.jumps(), *(x for x in borders.tolist() if 0 < x < 1)})),
            tuple((a, b) for a, b in borders.reshape(-1, 2).tolist()),
            tuple(leaps),
        )
