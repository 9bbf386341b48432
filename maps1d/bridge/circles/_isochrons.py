"""A stable limit cycle with its phase, and the asymptotic phase of any state that is drawn to it.

Phases are in cycles. The gradient of the phase along the cycle is the solution of the adjoint
equation. It gives the phase of a state at a distance d from the cycle with an error of order d^2, so
a state is followed until that estimate stops changing.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maps1d.bridge.returns._poincare import Poincare, scale_of
from maps1d.bridge.returns._settle import Motion, orbit_near, settle
from maps1d.core._errors import NotApplicableError, UndecidedError
from maps1d.core._types import Floats
from maps1d.flows.model._flow import Flow
from maps1d.flows.model._section import Section
from maps1d.flows.model._surfaces import Extrema
from maps1d.flows.motion._integrate import sampled
from maps1d.flows.motion._rest import resting_state
from maps1d.flows.solvers._engine import Model, run
from maps1d.flows.solvers._switches import surfaces
from maps1d.flows.solvers._system import Job
from maps1d.formulas._formula import name

_NODES = 96
"""About how many points mark the cycle evenly in time, and how many more evenly along its length."""
_WEAKEST = 1e-4
"""The least share by which a distance from the cycle must shrink in a period."""
_ROUNDS = 60


def _sections(flow: Flow) -> Iterator[Section]:
    form = flow._form
    yield from (reset.section for reset in form.resets[:4])
    for key in flow.variables[:4]:
        if key in form.angles:
            yield from (Section(key, 1), Section(key, -1))
        yield Section.maxima(key)


def _limit_cycle(flow: Flow, given: Section | None) -> tuple[Poincare, Motion]:
    """The periodic orbit that the initial state is drawn to, on the first section that it crosses."""
    fate = "never crosses the section"
    for section in [given] if given else _sections(flow):
        try:
            poincare = Poincare(flow, section)
            if poincare.space.timed:
                raise NotApplicableError(
                    "phase 0 is a place on the cycle; give a section without t"
                )
            own = settle(poincare, flow._form.start, 16, on_section=False)
            for budget in (100, 1400):
                if own.kind == "irregular":
                    poincare.least = (
                        np.ptp(poincare.path(own.states[-1], own.times.max()), axis=0) / 10
                    )
                    own = settle(poincare, own.states[-1], budget)
        except UndecidedError:
            continue
        if own.kind == "irregular" and (near := orbit_near(poincare, own.states[-1:])):
            gaps = np.abs(poincare.space.difference(own.states[::64], near.states[0])).max(axis=1)
            own = near if np.all(np.diff(gaps) < 0) else own  # It is only closing in slowly.
        if own.kind == "periodic":
            return poincare, _polished(poincare, own)
        if own.kind != "lost":
            fate = "comes to rest" if own.kind == "rest" else "does not become periodic"
            break
        fate = fate if given else "stops oscillating, or blows up"
    raise UndecidedError(
        f"a phase needs a stable limit cycle, but the flow {fate}; start it elsewhere"
    )


def _polished(poincare: Poincare, orbit: Motion) -> Motion:
    """An orbit after it has drawn its own point in, since an error in the period adds up."""
    if not abs(orbit.multiplier) < 1 - _WEAKEST:
        return orbit
    count = len(orbit.states)
    laps = math.ceil(8 / -math.log(max(abs(orbit.multiplier), 1e-3)))
    for length in (laps * count, count):
        (passage,) = poincare.follow(orbit.states[:1], length)
        if len(passage.states) < length:
            break
        states = np.roll(passage.states[-count:], 1, axis=0)
        orbit = replace(orbit, states=states, times=np.diff(passage.times, prepend=0)[-count:])
    return orbit


class Phases(NamedTuple):
    """Asymptotic phases, NaN for a state that does not come back, and how far each may be out.

    `counted` has the whole turns too, if the cycle has one reset and they are counted from it.
    """

    values: Floats
    counted: Floats
    errors: Floats


class Isochrons:
    """The limit cycle of an autonomous flow. Phase 0 is on `section`, or at the first variable's
    highest maximum; of several that are alike, it is the one that follows the longest wait."""

    def __init__(self, flow: Flow, section: Section | None) -> None:
        poincare, orbit = _limit_cycle(flow, section)
        self.flow = flow.with_integrator("scipy") if poincare.stiff else flow
        self.model, self.period = Model(self.flow), float(orbit.times.sum())
        self.difference, self.steps = flow._form.difference, 10**6
        first = (int(np.argmax(orbit.times > orbit.times.max() * (1 - 1e-6))) + 1) % len(
            orbit.times
        )
        self.origin = poincare.departures(orbit.states)[first]
        if section is None:
            self.origin = self._highest(self.origin)
        self.edge = max(1e-11, 10 * self.model.accuracy)
        """Nearer than this to phase 1, rounding may decide whether a reset there has gone off."""
        self._mark()
        self._linearise()

    def _run(self, states: Floats, durations: Floats, model: Model | None = None) -> list[Job]:
        jobs = [
            (model or self.model).job(x, time, max_steps=int(self.steps * (1 + time / self.period)))
            for x, time in zip(states, durations.tolist(), strict=True)
        ]
        run(jobs, in_lanes=True)
        return jobs

    def _ends(self, states: Floats, durations: Floats, model: Model | None = None) -> Floats:
        jobs = self._run(states, durations, model)
        return np.array([job.state + (0 if job.ending == "time" else np.nan) for job in jobs])

    def _highest(self, state: Floats) -> Floats:
        """The state at the first variable's highest maximum; `state` itself if that is as high."""
        form, key = self.flow._form, self.flow.variables[0]
        if key in form.angles and self._winds(state):
            return state
        event = Extrema.of(form, name(key), -1)
        if event[0].names.isdisjoint(form.variables) and not form.resets:
            return state
        run([job := Model(self.flow, [event]).job(state, 1.5 * self.period)], in_lanes=True)
        peaks = [each for each in job.events if each.t > 0.5 * self.period * (1 - 1e-6)]
        if not peaks:
            return state
        heights, times = np.array([(each.place[0], each.t) for each in peaks]).T
        rounding = 1e3 * self.model.accuracy * np.abs(heights).max()
        if (
            np.ptp(self._ends(np.tile(state, (8, 1)), self.period * np.arange(1, 9) / 8.3)[:, 0])
            <= rounding
        ):
            return state  # The variable is constant on the cycle.
        tops = np.flatnonzero(heights >= heights.max() - rounding)
        best = tops[np.abs(times[tops] - self.period).argmin()]
        return state if abs(times[best] / self.period - 1) < 1e-7 else np.array(peaks[best].state)

    def _winds(self, state: Floats) -> bool:
        gained = self._ends(state[None], np.array([self.period]))[0] - state
        return bool(abs(gained[0]) > self.flow._form.turns[0] / 2)

    def _mark(self) -> None:
        """Lay nodes round the cycle, clear of its resets."""
        run([job := self.model.job(self.origin, self.period * (1 + 1e-6), times=True)])
        path, self.steps = sampled(job), 20 * job.steps + 2000
        jumps = np.unique([0.0, *(float(jump.t) / self.period for jump in job.jumps), 1.0])
        self.resets = len({float(jump.t) for jump in job.jumps})
        self._firing = float(job.jumps[0].t) / self.period if job.jumps else 1.0
        self.scale = np.maximum(np.ptp(path.states, axis=0), 1e-2 * scale_of(path.states))
        self.scale = np.maximum(self.scale, 0.1 * np.abs(path.states).max(axis=0))
        moves = np.abs(self.difference(path.states[1:], path.states[:-1]) / self.scale).max(axis=1)
        length = np.append(0, np.cumsum(moves * (np.diff(path.t) > 0)))
        count = int(min(max(_NODES, 24 * length[-1]), 4000))
        along = np.interp(np.linspace(0, length[-1], count), length, path.t / self.period)
        edges = np.unique(np.clip([*along, *np.linspace(0, 1, _NODES + 1), *jumps], 0, 1))
        wide = np.diff(edges) > max(1e-9, 1e3 * self.model.accuracy)
        self.phases = ((edges[1:] + edges[:-1]) / 2)[wide]
        self.nodes = self._ends(
            np.tile(self.origin, (len(self.phases), 1)), self.phases * self.period
        )
        self.gaps = np.diff(self.phases, append=self.phases[0] + 1)

    @cached_property
    def _variational(self) -> Model | None:
        """The flow with a tangent vector; None if its rates jump or have no formula."""
        form = self.flow._form
        if surfaces(form.rates, form.variables) or any("call" in rate.ops for rate in form.rates):
            return None
        keys = [f"#{key}" for key in form.variables]
        rates = [form.rate_of(rate, list(map(name, keys))) for rate in form.rates]
        return Model(self.flow, extra=list(zip(keys, rates, strict=True)), tangents=[(keys, None)])

    def _carried(self, states: Floats, vectors: Floats, durations: Floats) -> Floats:
        """Tangent vectors at some states, a time later."""
        size = np.abs(vectors / self.scale).max(axis=1, keepdims=True) + 1e-300
        if self._variational:
            ends = self._ends(np.hstack([states, vectors / size]), durations, self._variational)
            return np.asarray(ends[:, states.shape[1] :] * size)
        nudge = self.model.accuracy ** (1 / 3) / 100
        ahead, behind = (
            self._ends(states + way * nudge * vectors / size, durations) for way in (1, -1)
        )
        return np.asarray((ahead - behind) * size / (2 * nudge))

    def _linearise(self) -> None:
        """Find the gradient of the phase at each node, backwards round the cycle, and the multiplier."""
        count, size = self.nodes.shape
        pushes = np.tile(np.diag(self.scale), (count, 1))
        starts, times = (
            np.repeat(self.nodes, size, axis=0),
            np.repeat(self.gaps, size) * self.period,
        )
        steps = (self._carried(starts, pushes, times) / self.scale).reshape(count, size, size)
        steps[:, :, self.flow._form.tallies] = 0
        monodromy = np.eye(size)
        for step in steps:  # Each is the transpose of a Jacobian.
            monodromy = monodromy @ step
        if not np.isfinite(monodromy).all():
            raise UndecidedError("the cycle cannot be linearised; it may graze a reset or a switch")
        values, vectors = np.linalg.eig(monodromy)
        trivial = np.abs(values - 1).argmin()
        self.multiplier = float(np.abs(np.delete(values, trivial)).max(initial=0))
        if not self.multiplier < 1 - _WEAKEST:
            raise NotApplicableError(
                f"the cycle has a multiplier of size {self.multiplier:.6g}, so it attracts too weakly "
                "for an asymptotic phase, or not at all"
            )
        speeds = (
            self.flow._form.at(self.flow._form.rates, self.nodes.T).T / self.scale * self.period
        )
        gradient, self.gradients = vectors[:, trivial].real, np.empty((count, size))
        for k in reversed(range(count)):
            gradient = steps[k] @ gradient
            self.gradients[k] = gradient = gradient / (gradient @ speeds[k])
        self.gradients /= self.scale

    def states(self, phases: Floats) -> Floats:
        """The cycle at some phases in [0, 1]. A reset at phase 0 is over, and one at 1 is to come."""
        phases = np.clip(phases, 0, 1 - self.edge)
        last = np.searchsorted(self.phases, phases, side="right")
        starts, since = np.vstack([self.origin, self.nodes]), np.append(0, self.phases)
        return self._ends(starts[last], (phases - since[last]) * self.period)

    def passed(self, phases: Floats) -> Floats:
        """1 at the phases that follow the cycle's first reset, and otherwise 0."""
        return 1.0 * (phases > self._firing) * (self._firing < 1 - 1e-6)

    def gradient_along(self, phases: Floats, vectors: Floats) -> Floats:
        """The change of phase for each unit of some vectors, at the cycle's states of some phases."""
        phases = np.clip(phases, 0, 1 - self.edge)
        following = np.searchsorted(self.phases, phases)
        times = (np.append(self.phases, self.phases[0] + 1)[following] - phases) * self.period
        carried = self._carried(self.states(phases), vectors, times)
        return np.asarray((self.gradients[following % len(self.phases)] * carried).sum(axis=1))

    def _nearest(self, states: Floats) -> tuple[Floats, Floats, Floats]:
        """For each state: the nearest node's phase, how far it is ahead of that, and its distance."""
        nearest, lead, distance = np.empty((3, len(states)))
        for i, state in enumerate(states):
            offsets = self.difference(state, self.nodes)
            distances = np.abs(offsets / self.scale).max(axis=1)
            k = int(np.linalg.norm(offsets / self.scale, axis=1).argmin())
            reach = 2 * max(self.gaps[k], self.gaps[k - 1])
            nearest[i], distance[i] = self.phases[k], distances[k]
            lead[i] = np.clip(self.gradients[k] @ offsets[k], -reach, reach)
        return nearest, lead, distance

    def of(self, states: Floats, fired: Sequence[int], tolerance: float) -> Phases:
        """The asymptotic phases of some states, for which so many resets have just gone off.

        Each round lasts whole periods, less the state's lead, so that it ends ever nearer to a node.
        """
        periods = math.ceil(1.5 / -math.log(max(self.multiplier, 1e-3)))
        states, resets = np.array(states), np.array(fired, dtype=float)
        found, counted, errors, last = np.full((4, len(states)), np.nan)
        elapsed, live = np.zeros(len(states)), np.flatnonzero(np.isfinite(states).all(axis=1))
        lead, total = self._nearest(states[live])[1], 0
        for count in range(_ROUNDS):
            if not len(live) or total > 600 + 30 * periods:
                break
            laps = periods if count < 12 else max(periods, count - 10)
            lengths, total = laps - lead, total + laps
            jobs = self._run(states[live], lengths * self.period)
            elapsed[live] += lengths
            resets[live] += [len({float(jump.t) for jump in job.jumps}) for job in jobs]
            states[live] = self.nodes[0] + self.difference(
                [job.state for job in jobs], self.nodes[0]
            )
            live = live[[job.ending == "time" for job in jobs]]
            node, lead, distance = self._nearest(states[live])
            estimates = node + lead - elapsed[live]
            changes = np.abs((estimates - last[live] + 0.5) % 1 - 0.5)
            last[live], noise = estimates, 3 * (self.model.accuracy + self._drift) * laps
            near = (distance < 1e-2) & (np.abs(lead) < 1e-3) & (changes < 1e-3)
            done, back = near & (changes < tolerance + noise), live[near]
            found[back], errors[back] = (
                estimates[near] % 1,
                changes[near] + self._drift * elapsed[back],
            )
            counted[back] = (estimates + resets[live] - self.passed(node))[near]
            if count % 4 == 3:
                far = np.flatnonzero(~done & (distance > 1e-2))
                done[far] = [resting_state(self.flow, x) is not None for x in states[live[far]]]
            live, lead = live[~done], lead[~done]
        return Phases(found, counted, errors)

    @cached_property
    def _drift(self) -> float:
        """The phase that the integrator gains or loses in a period, on the cycle itself."""
        some = np.arange(0, len(self.nodes), len(self.nodes) // 4)
        ends = self._ends(self.nodes[some], np.full(len(some), 4 * self.period))
        gains = (self.gradients[some] * self.difference(ends, self.nodes[some])).sum(axis=1)
        return float(np.abs(gains).max() / 4)
