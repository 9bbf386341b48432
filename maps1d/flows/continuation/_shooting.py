"""Periodic orbits by multiple shooting.

The unknowns are the nodes, the duration of each segment, and a parameter. Any node could slide
along the orbit; it is held by asking each change to be orthogonal to that slide. This pins nodes in
space where the flow is fast, and in time where it is slow, as near a saddle.
"""

from typing import Any, NamedTuple

import numpy as np

from maps1d.core._stopping import on_matrix
from maps1d.flows.continuation._curves import Curve, Point
from maps1d.flows.model._flow import Flow
from maps1d.flows.motion._integrate import sampled
from maps1d.flows.solvers._engine import Model, run
from maps1d.flows.solvers._precision import converted, determinant, epsilon, from_exact
from maps1d.formulas._calculus import derivative
from maps1d.formulas._formula import ZERO, Formula, name, substitute

_MAX_STRETCH = 30.0
"""A segment is cut in two when it magnifies a displacement more than this."""
_MAX_UNKNOWNS = 2400


class Linearisation(NamedTuple):
    """Each segment's Jacobian, and their product across the flow, which has a spare eigenvalue 0."""

    segments: Any
    monodromy: Any

    @property
    def multipliers(self) -> Any:
        """The Floquet multipliers by falling size, without the trivial one."""
        values = on_matrix(
            np.linalg.eigvals,
            np.nan_to_num(self.monodromy.astype(float), posinf=1e300, neginf=-1e300),
        )
        return values[np.argsort(-np.abs(values), kind="stable")][:-1].astype(complex)

    def test(self, multiplier: int) -> Any:
        """A number that changes sign when a multiplier passes through 1 or -1."""
        return determinant(
            np.eye(len(self.monodromy), dtype=self.monodromy.dtype) - multiplier * self.monodromy
        )


class OrbitCurve(Curve):
    """Unknowns: the nodes, the durations, the parameter. Without a parameter, the last is idle."""

    longest = 0.15
    max_points = 1500
    _in_time = 1.0
    """The weight of durations in holding a node."""

    def __init__(
        self, flow: Flow, parameter: str | None, width: float = 1.0, precision: str = "double"
    ) -> None:
        self.flow, self.parameter, self.width, self.size = (
            flow,
            parameter,
            width,
            len(flow.variables),
        )
        extra: list[tuple[str, Formula]] = []
        for j in range(self.size + bool(parameter)):
            column = [name(f"#d{i},{j}") for i in range(self.size)]
            for entry, rate in zip(column, flow._form.rates, strict=True):
                forcing = derivative(rate, parameter) if parameter and j == self.size else ZERO
                extra.append((entry.data, flow._form.rate_of(rate, column) + forcing))
        self.model, self.plain = Model(flow, extra=extra, precision=precision), Model(flow)
        self.kind = self.model.kind
        self.noise = self.model.accuracy / 10 if precision == "double" else 10 * epsilon(self.kind)
        self._seed = np.eye(self.size + bool(parameter), self.size).ravel().astype(self.kind)
        self._turns = {
            flow._form.index(key): from_exact(substitute(turn, flow.params.formulas), self.kind)
            for key, turn in flow._form.angles.items()
        }

    def wrapped(self, states: Any) -> Any:
        """States or their differences, a row each, without whole turns of the angles."""
        states = states.copy()
        for i, turn in self._turns.items():
            states[:, i] -= (
                np.round(states[:, i].astype(float) / float(turn)).astype(self.kind) * turn
            )
        return states

    def parts(self, y: Any) -> tuple[Any, Any]:
        """The nodes and the durations."""
        count = (len(y) - 1) // (self.size + 1)
        return y[: count * self.size].reshape(count, self.size), y[count * self.size : -1]

    def joined(self, nodes: Any, durations: Any, value: Any) -> Any:
        """The unknowns as one vector."""
        return np.concatenate(
            [converted(part, self.kind).ravel() for part in (nodes, durations, value)]
        )

    def units(self, y: Any) -> Any:
        """The size of each variable."""
        nodes = self.wrapped(self.parts(y)[0]).astype(float)
        sizes = np.maximum(np.ptp(nodes, axis=0), 0.1 * np.abs(nodes).max(axis=0))
        return np.maximum(sizes, 0.01 * sizes.max())

    def scales(self, y: Any) -> Any:
        """Sizes such that a unit step moves the orbit by its own size, whatever the number of nodes."""
        durations = self.parts(y)[1].astype(float)
        count, root = len(durations), np.sqrt(len(durations))
        return np.concatenate(
            [np.tile(self.units(y) * root, count), [durations.sum() / root] * count, [self.width]]
        )

    def _changes(self, y: Any) -> dict[str, Any]:
        return {self.parameter: y[-1]} if self.parameter else {}

    def rates(self, y: Any, states: Any) -> Any:
        """The vector field at some states, one row each."""
        return self.model.rates(states, self.model.coefficients(**self._changes(y))).astype(float)

    def linearise(self, y: Any) -> tuple[Any, Any, Any] | None:
        (nodes, durations), d = self.parts(y), self.size
        if not durations.astype(float).min() > 0:
            return None
        coefficients = self.model.coefficients(**self._changes(y))
        jobs = [
            self.model.job(
                np.concatenate([x, self._seed]), time, coefficients=coefficients, max_steps=200_000
            )
            for x, time in zip(nodes, durations, strict=True)
        ]
        run(jobs, in_lanes=True)
        if any(job.ending != "time" for job in jobs):
            return None
        ends, count = np.array([job.state for job in jobs]), len(jobs)
        blocks = ends[:, d:].reshape(count, -1, d).transpose(0, 2, 1)
        leaving, arriving = (self.model.rates(x, coefficients) for x in (nodes, ends[:, :d]))
        weights = (self.scales(y) ** -2).astype(self.kind)
        jacobian = np.zeros((len(y) - 1, len(y)), dtype=self.kind)
        monodromy = identity = np.eye(d, dtype=self.kind)
        for i in range(count):
            rows, following = slice(i * d, (i + 1) * d), (i + 1) % count
            jacobian[rows, rows] = blocks[i, :, :d]
            jacobian[rows, following * d : (following + 1) * d] -= identity
            jacobian[rows, count * d + i] = arriving[i]
            jacobian[rows, -1] = blocks[i, :, d] if self.parameter else 0
            slide = jacobian[count * d + i]
            slide[rows] = leaving[i] * weights[rows]
            slide[count * d + (i - 1) % count] += self._in_time * weights[-2]
            slide[count * d + i] -= self._in_time * weights[-2]
            monodromy = blocks[i, :, :d] @ monodromy
            rate, normal = leaving[following], leaving[following] * weights[:d]
            monodromy -= rate[:, None] * ((normal @ monodromy) / (normal @ rate))  # across the flow
        residual = np.concatenate(
            [self.wrapped(ends[:, :d] - np.roll(nodes, -1, axis=0)).ravel(), 0 * durations]
        )
        return residual, jacobian, Linearisation(blocks[:, :, :d], monodromy)

    def is_near(self, a: Point, b: Point) -> bool:
        before, after = (
            np.arcsinh(
                np.poly(
                    np.clip(p.data.multipliers.real, -1e3, 1e3) + 1j * p.data.multipliers.imag
                ).real
            )
            for p in (a, b)
        )
        return bool(np.abs(before - after).max() < 1)

    def cut(self, y: Any, chosen: Any, tangent: Any) -> tuple[Any, Any]:
        """The unknowns and a tangent, with the chosen segments cut in two."""
        (nodes, durations), (moves, lengthens) = self.parts(y), self.parts(tangent)
        places = np.flatnonzero(chosen)
        coefficients = self.plain.coefficients(**self._changes(y))
        jobs = [
            self.plain.job(
                nodes[i].astype(float), float(durations[i]) / 2, coefficients=coefficients
            )
            for i in places
        ]
        run(jobs, in_lanes=True)
        pieces = np.where(chosen, 2, 1)
        middles = np.array([job.state for job in jobs]).astype(self.kind)
        halved = np.repeat(durations / pieces.astype(float).astype(self.kind), pieces)
        new = self.joined(np.insert(nodes, places + 1, middles, axis=0), halved, y[-1:])
        moved = np.insert(moves, places + 1, 0, axis=0).ravel()
        return new, np.concatenate([moved, np.repeat(lengthens / pieces, pieces), tangent[-1:]])

    def _without(self, vector: Any, k: int) -> Any:
        """A vector of unknowns without node k, whose segment joins the one before."""
        nodes, durations = self.parts(vector.copy())
        durations[k - 1] += durations[k]
        return np.concatenate(
            [np.delete(nodes, k, axis=0).ravel(), np.delete(durations, k), vector[-1:]]
        )

    def stretched(self, y: Any, data: Linearisation) -> Any:
        """Which segments magnify too much."""
        units = self.units(y)
        growth = np.abs(data.segments.astype(float) * units / units[:, None]).max(axis=(1, 2))
        return (growth > _MAX_STRETCH) & (len(y) < _MAX_UNKNOWNS)

    def adapted(self, point: Point) -> Point:
        """Segments that have grown long or sensitive are cut, and those that have shrunk are joined."""
        y, tangent = point.y, point.tangent
        nodes, durations = self.parts(y.astype(float))
        chords = np.abs(self.flow._form.difference(np.roll(nodes, -1, axis=0), nodes)) / self.units(
            y
        )
        lengths = np.hypot(chords.max(axis=1), durations / durations.sum())
        long = (lengths > 3 * lengths.mean()) | ((lengths == lengths.max()) & (len(nodes) < 8))
        chosen = self.stretched(y, point.data) | (long & (len(y) < _MAX_UNKNOWNS))
        k = int(lengths.argmin())
        if lengths[k] < 0.15 * lengths.mean() and len(nodes) > 4 and not chosen[[k - 1, k]].any():
            y, tangent = (self._without(vector, k) for vector in (y, tangent))
            chosen = np.delete(chosen, k)
        if chosen.any():
            y, tangent = self.cut(y, chosen, tangent)
        if y is point.y:
            return point
        return self.correct(y, tangent / np.linalg.norm(tangent)) or point

    def mesh(self, states: Any, durations: Any, value: float) -> Any:
        """Unknowns from guesses at some points of an orbit and the times between them."""
        coefficients = self.plain.coefficients(**self._changes([value]))
        nodes, lengths = [], []
        for state, duration in zip(states, durations, strict=True):
            job = self.plain.job(
                state, duration, coefficients=coefficients, times=True, max_steps=10**6
            )
            run([job])
            path = sampled(job)
            per_step = 12 if job.integrator == "scipy" else 6
            count = min(
                max(len(path) // (16 * per_step), -(-8 // len(states))), 200 // len(states) + 1
            )
            places = np.unique(np.linspace(0, len(path) - 1, count + 1).astype(int))
            nodes += list(path.states[places[:-1]])
            lengths += np.diff(path.t[places]).tolist()
        return self.joined(nodes, lengths, [value])

    def settled(self, y: Any, sense: float = 1.0) -> Point | None:
        """The orbit near a rough guess, at the guess's parameter."""
        if len(y) <= 1:
            return None
        for _ in range(5):
            found = self.linearise(y)
            if found is None or not (chosen := self.stretched(y, found[2])).any():
                break
            y = self.cut(y, chosen, np.zeros(len(y)))[0]
        return self.at_parameter(y, sense, tight=True, patience=20)

    def closes_after(self, y: Any, share: float) -> bool:
        """Whether an orbit is back at its first node after a share of its period."""
        nodes, durations = self.parts(y)
        starts, time = np.cumsum(durations) - durations, share * durations.sum()
        k = np.searchsorted(starts, time) - 1
        job = self.plain.job(
            nodes[k], time - starts[k], coefficients=self.plain.coefficients(**self._changes(y))
        )
        run([job])
        gap, rate = (
            each / self.units(y) for each in (job.state - nodes[0], self.rates(y, nodes[:1])[0])
        )
        across = gap - rate * (gap @ rate) / (rate @ rate + 1e-300)  # The phase is less accurate.
        close = max(1e-7, 1000 * self.plain.accuracy)
        return bool(np.abs(gap).max() < 1e-3 and np.abs(across).max() < close)

    def path(self, y: Any) -> tuple[Any, Any]:
        """Times and states around an orbit."""
        (nodes, durations), changes = self.parts(y.astype(float)), self._changes(y)
        starts, coefficients = np.cumsum(durations) - durations, self.plain.coefficients(**changes)
        jobs = [
            self.plain.job(x, start + time, start=start, coefficients=coefficients, times=True)
            for x, start, time in zip(nodes, starts, durations, strict=True)
        ]
        run(jobs)
        times = np.concatenate([[0.0], *(t for job in jobs for t, _ in job.samples)])
        return times, np.concatenate([nodes[:1], *(x for job in jobs for _, x in job.samples)])


class PoincareCurve(OrbitCurve):
    """Shooting with one node a turn, each on a plane across the flow.

    Along a canard, nodes in between would slide far on a curved path and force tiny steps.
    """

    _in_time = 0.0

    def units(self, y: Any) -> Any:
        sizes = np.abs(self.wrapped(self.parts(y)[0]).astype(float)).max(axis=0)
        return sizes + sizes.max() + 0.1

    def adapted(self, point: Point) -> Point:
        """A single node is kept near the fastest part of the orbit, where rounding matters least."""
        nodes, durations = self.parts(point.y)
        if len(nodes) > 1:
            return point
        states = np.vstack([self.path(point.y)[1], nodes.astype(float)])
        speeds = np.abs(self.rates(point.y, states.astype(self.kind))).max(axis=1)
        if speeds.max() < 1.3 * speeds[-1]:
            return point
        heading = np.append(np.zeros(self.size), point.tangent[-2:])
        y = self.joined(states[speeds.argmax()], durations, point.y[-1:])
        return self.correct(y, heading / np.linalg.norm(heading), patience=12) or point

    def thinned(self, point: Point) -> Point | None:
        """An orbit on a full mesh, as one node and its period."""
        (nodes, durations), (moves, lengthens) = self.parts(point.y), self.parts(point.tangent)
        k = int(np.abs(self.rates(point.y, nodes)).max(axis=1).argmax())
        heading = np.concatenate([moves[k], [lengthens.mean()], point.tangent[-1:]])
        y = self.joined(nodes[k], [durations.sum()], point.y[-1:])
        return self.correct(y, heading / np.linalg.norm(heading), patience=12)
