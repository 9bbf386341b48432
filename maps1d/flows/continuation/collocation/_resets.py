"""The resets on an orbit: what each does to a displacement, and whether they are the flow's own.

The collocation equations put resets where they are told. Their solution is an orbit of the flow only
while it meets each of those thresholds the right way, and no other.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from maps1d.core._types import Floats
from maps1d.flows.continuation.collocation._orbit import INSTANT, Orbit
from maps1d.flows.continuation.hybrid._suspension import Suspension, Threshold
from maps1d.flows.solvers._newton import with_gradients
from maps1d.formulas._formula import Formula

SLOWEST = 1e-8
"""A threshold that is met more slowly than this, in its level's range for each period, is grazed."""
_ON = 1e-9
"""A state is on a threshold if its level is within this share of its range."""


class Landing(NamedTuple):
    """The resets at the start of an interval, to first order.

    `slopes` are the derivatives of the state after them, and `normal` those of the threshold's
    `level`, by the state and then the parameter. `before` and `after` are the rates.
    """

    interval: int
    slopes: Floats
    level: float
    normal: Floats
    before: Floats
    after: Floats

    @property
    def speed(self) -> float:
        """The rate at which the level changes on arrival."""
        return float(self.normal[:-1] @ self.before)

    @property
    def saltation(self) -> Floats:
        """The matrix that takes a displacement across, with the change in the time of arrival."""
        slopes = self.slopes[:, :-1]
        return slopes + np.outer(self.after - slopes @ self.before, self.normal[:-1] / self.speed)


class Resets:
    """A flow's resets, with derivatives `by` its variables and a parameter."""

    def __init__(self, suspension: Suspension, by: tuple[str, ...]) -> None:
        self.form, self.thresholds = suspension.flow._form, suspension.thresholds
        self._tables = [with_gradients((each.level, *each.jump), by) for each in self.thresholds]
        own = suspension.given.variables
        self.in_state = [t.level for t in self.thresholds if not t.level.names.isdisjoint(own)]
        """The levels that do not depend on time alone."""

    def __len__(self) -> int:
        return len(self.thresholds)

    def are_tied(self, j: int, k: int) -> bool:
        """Whether two resets that fall together on one orbit do so on those near it."""
        first, second = self.thresholds[j].level, self.thresholds[k].level
        return first is second or not (first in self.in_state or second in self.in_state)

    def passed(self, chain: Sequence[int], x: Floats, values: list[float]) -> list[Floats]:
        """A state, and what it is after each of a chain of resets."""
        states = [x]
        for k in chain:
            states.append(self.form.at(self.thresholds[k].jump, states[-1], 0.0, values))
        return states

    def landing(
        self,
        interval: int,
        chain: Sequence[int],
        x: Floats,
        values: list[float],
        before: Floats,
        after: Floats,
    ) -> Landing:
        """That of a chain of resets at a state."""
        slopes, heads = np.eye(len(x) + 1), []
        for k in chain:
            table = self.form.at(self._tables[k], x, 0.0, values).reshape(len(x) + 1, -1)
            x, slopes[:-1] = table[1:, 0], table[1:, 1:] @ slopes
            heads.append(table[0])
        return Landing(interval, slopes[:-1], heads[0][0], heads[0][1:], before, after)

    def clearance(self, orbit: Orbit, values: list[float], landings: list[Landing]) -> float:
        """A number that is positive while an orbit has just the resets that the flow would give it.

        It passes through zero at grazing, and where the condition of a reset comes to fail or to hold.
        """
        margins = (
            margin
            for k in range(len(self))
            for margin in _Track(self, k, orbit, values).margins(landings)
        )
        return float(min(margins, default=1.0))


def _zoomed(measure: Callable[[Floats], Floats], early: float, late: float) -> float:
    """The time between two others at which a measure is least."""
    for _ in range(6):
        times = np.linspace(early, late, 17)
        k = int(measure(times).argmin())
        early, late = times[max(k - 1, 0)], times[min(k + 1, 16)]
    return float(times[k])


class _Track:
    """The level of threshold k along an orbit, in units of its range."""

    def __init__(self, resets: Resets, k: int, orbit: Orbit, values: list[float]) -> None:
        self.resets, self.k, self.orbit, self.values = resets, k, orbit, values
        self.threshold: Threshold = resets.thresholds[k]
        self.parts = self.threshold.level, self.threshold.sense, *self.threshold.margins
        table = self._at(self.parts, orbit.pieces.reshape(-1, len(orbit.sizes)))
        self.ranges = np.maximum(np.ptp(table, axis=1), 1e-3 * np.abs(table).max(axis=1) + 1e-300)

    def _at(self, formulas: Sequence[Formula], states: Floats) -> Floats:
        return self.resets.form.at(formulas, states.T, 0.0, self.values)

    def levels(self, times: Floats) -> Floats:
        return np.asarray(self._at(self.parts[:1], self.orbit.at(times))[0] / self.ranges[0])

    def facts(self, x: Floats) -> tuple[float, float, float]:
        """At a state: the level, the sign with which it counts, and the least of the margins."""
        level, sense, *margins = (self._at(self.parts, x) / self.ranges).tolist()
        return level, float(np.sign(sense)), min(margins, default=1.0)

    def margins(self, landings: list[Landing]) -> Iterator[float]:
        """Numbers that are all positive if this reset happens just where the orbit has it."""
        orbit, count = self.orbit, len(self.orbit.steps)
        for landing in landings:
            yield from self._at_node(landing)
        nodes = sorted(orbit.leaps) or [0]
        edges = np.append(orbit.edges, orbit.edges[1:] + orbit.period)
        for a, b in pairwise([*nodes, nodes[0] + count]):
            times = np.interp(np.arange(12 * a, 12 * b + 1) / 12, np.arange(len(edges)), edges)
            times[0] += INSTANT * orbit.period
            ending = orbit.leaps.get(b % count)
            yield from self._between(times, bool(ending and self.k in ending.chain))

    def _at_node(self, landing: Landing) -> Iterator[float]:
        chain = self.orbit.leaps[landing.interval].chain
        states = self.resets.passed(chain, self.orbit.arrival(landing.interval), self.values)
        facts = [self.facts(x) for x in states]
        level, sense, margin = facts[0]
        way = sense or -np.sign(level)
        if self.k == chain[0]:
            speed = landing.speed * self.orbit.period / self.ranges[0]
            yield from ((sense * speed if sense else abs(speed)) - SLOWEST, margin)
        elif self.k in chain and self.resets.are_tied(self.k, chain[0]):
            yield from (margin, _ON - abs(level))
        elif self.k in chain:  # The jumps before it must carry the state over its threshold.
            over, _, margin = facts[chain.index(self.k)]
            unmoved = abs(over - level) < _ON  # It is a tie, which any nudge would break.
            yield from (-1.0,) if unmoved else (_ON - way * level, way * over, margin)
        elif self.threshold.sense.op == "number":
            for (old, _, _), (new, _, margin) in pairwise(facts):
                if old != new and abs(old) > _ON:
                    yield max(way * old, -way * new, -margin)

    def _between(self, times: Floats, fires: bool) -> Iterator[float]:
        """How far each stretch on which the level is monotone is from a crossing that would count."""
        levels = self.levels(times)
        rising = np.diff(levels) > 0
        turns = (np.flatnonzero(rising[1:] != rising[:-1]) + 1).tolist()
        for j in turns:
            if abs(levels[j]) < 0.02 and abs(levels[j] - levels[j - 1]) > 1e-14:
                side = -1.0 if rising[j - 1] else 1.0
                times[j] = _zoomed(lambda t: side * self.levels(t), times[j - 1], times[j + 1])  # noqa: B023
                levels[j] = self.levels(times[j : j + 1])[0]
        for a, b in pairwise([0, *turns, len(times) - 1]):
            way = 1 if rising[a] else -1
            apart = max(way * levels[a], -way * levels[b])
            leaves = a == 0 and bool(self.orbit.leaps) and abs(levels[0]) < _ON
            if apart > 1 or leaves or (fires and b == len(times) - 1):
                continue
            j = a + int(np.abs(levels[a : b + 1]).argmin())
            time = times[j]
            if apart < 0 and self.threshold.margins:
                time = _zoomed(
                    lambda t: abs(self.levels(t)), *times[[max(j - 1, a), min(j + 1, b)]]
                )
            _, sense, margin = self.facts(self.orbit.at(np.array([time]))[0])
            counts = sense * way >= 0 and (sense or self.threshold.sense.op == "number")
            if counts:
                yield max(apart, -margin)
