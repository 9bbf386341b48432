"""A flow's own return to a section, in all its dimensions."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from maps1d.bridge.returns._space import Space
from maps1d.core._errors import UndecidedError
from maps1d.core._types import Floats
from maps1d.flows.model._crossing import Crossing
from maps1d.flows.model._flow import Flow
from maps1d.flows.model._section import Event, Section
from maps1d.flows.motion._integrate import sampled
from maps1d.flows.motion._signature import signature
from maps1d.flows.solvers._engine import Model, run
from maps1d.flows.solvers._newton import project, with_gradients
from maps1d.flows.solvers._system import Job
from maps1d.formulas._formula import Formula, apply, name, substitute

MOST_PEAKS = 250
"""A solution that makes more without a return is taken to be caught by a small orbit."""


class Passage(NamedTuple):
    """The crossings of one solution: their states and times, and the word of peaks before each.

    `longest` is the most steps that a return took, and `lifted` has the states with their turns.
    """

    states: Floats
    times: Floats
    words: list[str]
    longest: int
    job: Job
    lifted: Floats


class Peaks(NamedTuple):
    """The maxima (sense 1) or minima (-1) of a variable. Those beyond `level` are large."""

    variable: str
    sense: int
    level: float


def signature_of(words: Iterable[str]) -> str:
    """The signature of the words of a period; empty if no peaks were counted."""
    letters = "".join(words)
    return signature([each == "L" for each in letters]) if letters else ""


def scale_of(states: Floats) -> Floats:
    """The size of each variable across some states."""
    sizes = np.ptp(states, axis=0) + 0.1 * np.abs(states).max(axis=0)
    return np.where(sizes > 1e-11 * sizes.max(), sizes, sizes.max() or 1.0)


class Poincare:
    """The section of a flow that is at its initial state at `time`. States are those of its `space`.

    A state on the section is the one before any reset there, since only that lies on the surface.
    With `peaks`, each return has a word of "s" and "L".
    """

    def __init__(
        self, flow: Flow, section: Section, peaks: Peaks | None = None, time: float = 0.0
    ) -> None:
        self.section, self.peaks, self.crossing = section, peaks, Crossing(flow, section)
        margins = [each for part in self.crossing.margins for each in part]
        self.space = Space(flow, time, [*(g for g, _ in self.crossing.events), *margins])
        self.flow, self.surface = self.space.flow, self.space.formula(self.crossing.events[0][0])
        self.jump: dict[str, Formula] = {}
        """The new value of each variable that is reset on the section."""
        self._events = list(self.crossing.events)
        if peaks:
            self._events.append((flow._form.rates[flow._form.index(peaks.variable)], -peaks.sense))
        self.stiff = False
        """Whether to go straight to the stiff solver."""
        self.patience = 20_000 * self.model().steps_for_one
        """Steps without a crossing, after which a solution is given up."""
        self.longest = 0
        """The most steps that a return of a settled solution has taken."""
        self.shortest = 0.0
        """The least time that one has taken, where that is of use."""
        self.least = np.zeros(len(self.flow.variables))
        """The least size that each variable is taken to have, though it tends to 0 on the section."""
        self._vouched = False
        if flow._form.resets:
            self._find_resets()
            self._vouched = True

    def _find_resets(self) -> None:
        """See which resets go off at the first crossings. Later ones are checked against them."""
        resets = self.space.driven._form.resets
        job = self.follow(self.flow._form.start[None], 8, departed=True)[0].job
        times = {event.t for event in job.events if event.which == 0}
        met = dict.fromkeys(jump.which for jump in job.jumps if jump.t in times)
        surface, way = self.crossing.events[0]
        same = (k for k, r in enumerate(resets) if r.surface is surface and r.direction * way >= 0)
        for reset in (resets[k] for k in sorted({*met, *same})):
            tests = [*reset.margins]
            if reset.direction and not self.section.of_rate and not self.section.direction:
                tests.append(reset.direction * self.space.driven._form.rate_of(reset.surface))
            before = dict(self.jump)
            for key, value in zip(self.space.driven.variables, reset.jump, strict=True):
                new = substitute(self.space.formula(value), before)
                for test in map(self.space.formula, tests):
                    new = apply("iflt", 0, test, new, before.get(key, name(key)))
                self.jump[key] = new
        if met and self.section.of_rate:  # The variable turns because it is reset.
            self.surface = self.space.formula(resets[next(iter(met))].surface)

    def scale(self, states: Floats) -> Floats:
        """The size of each variable across some crossings."""
        return np.maximum(scale_of(states), self.least)

    def path(self, state: Floats, duration: float) -> Floats:
        """Close samples of the solution from a state on the section, in the driven flow's variables."""
        start, t = self.space.parts(self.departures(state[None])[0])
        run([job := self.model().job(start, t + duration, start=t, times=True)])
        return np.asarray(sampled(job).states)

    def quantity(self, text: object) -> Formula:
        """A user's coordinate, which is read after any reset."""
        return substitute(self.flow._form.quantity(text), self.jump)

    def departures(self, states: Floats) -> Floats:
        """States on the section, after any reset."""
        if not self.jump or not len(states):
            return states
        new = [self.jump.get(key, name(key)) for key in self.flow.variables]
        return self.flow._form.at(new, states.T).T

    def _vouch(self, hits: list[Event], places: Floats) -> None:
        reached = np.array([self.space.joined(hit.state, hit.t) for hit in hits])
        gaps = np.abs(self.departures(places) - reached)
        # A turn just after a reset is on no surface.
        level = self.flow._form.at([self.surface], places.T)[0] * self.section.of_rate
        slopes = self.flow._form.at(with_gradients((self.surface,), self.flow.variables), places.T)
        room = 1e-4 * (np.abs(slopes[1:].T) * (np.abs(places) + 1e-3)).sum(axis=1)
        if (gaps > 1e-6 * (np.abs(reached) + np.abs(places))).any() or (abs(level) > room).any():
            raise UndecidedError(
                "the crossings of this section are not all at the same reset, or all clear of one; "
                "use a reset's own section"
            )

    def model(self) -> Model:
        """The flow with its events."""
        flow = self.space.driven
        return Model(flow.with_integrator("scipy") if self.stiff else flow, self._events)

    def follow(
        self, states: Floats, count: int = 1, patience: int = 0, *, departed: bool = False
    ) -> list[Passage]:
        """The next `count` crossings from each state, or as many as come.

        The states are on the section, unless they have `departed` from it.
        """
        states = states if departed else self.departures(states)
        model, patience = self.model(), patience or max(self.patience, 8 * self.longest)
        waits = np.zeros(len(states))
        if self.shortest and len(states) and not self.jump:
            # A start that touches the section, or crosses the wrong way, may cross again at once.
            heading = self.flow._form.at([self.flow._form.rate_of(self.surface)], states.T)[0]
            waits += self.shortest * np.where(heading * self.section.direction < 0, 0.25, 1e-3)
        started = [
            self._start(model, state, count, patience, wait)
            for state, wait in zip(states, waits.tolist(), strict=True)
        ]
        run([job for job, _ in started], in_lanes=True)
        return [result() for _, result in started]

    def _start(
        self, model: Model, state: Floats, count: int, patience: int, wait: float = -np.inf
    ) -> tuple[Job, Callable[[], Passage]]:
        hits: list[Event] = []
        state, began = self.space.parts(state)
        if (
            self.space.timed
        ):  # Taking whole periods from the time may leave it just short of the section.
            wait = max(wait, 1e-9 * self.space.turns[-1])
        words, marks = [""], [0]
        counter = self.crossing.counter(hits, count, model.accuracy)
        peaks, first_peak = self.peaks, len(self.crossing.events)
        place = self.flow._form.index(peaks.variable) if peaks else 0

        def stop(event: Event) -> bool:
            if peaks and event.which == first_peak:
                words[-1] += "L" if (event.state[place] - peaks.level) * peaks.sense > 0 else "s"
                return len(words[-1]) > MOST_PEAKS
            if event.which == 0 and event.t - began < wait:
                return False
            ended = counter(event)
            if len(hits) == len(words):
                words.append("")
                marks.append(job.steps)
                job.max_steps = job.steps + patience
            return ended

        def result() -> Passage:
            places, times = self.space.places(hits), np.array([hit.t for hit in hits]) - began
            if hits and self._vouched:
                self._vouch(hits, places)
            longest = max((b - a for a, b in pairwise(marks)), default=0)
            return Passage(self.space.wrapped(places), times, words[:-1], longest, job, places)

        job = model.job(
            state, start=began if math.isfinite(began) else 0.0, stop=stop, max_steps=patience
        )
        return job, result

    def step(self, states: Floats, *, lifted: bool = False) -> tuple[Floats, Floats, list[str]]:
        """The first return of each state, its time and its word; NaN where there is none."""
        ends, times, words = np.full(states.shape, np.nan), np.full(len(states), np.nan), []
        for i, passage in enumerate(self.follow(states)):
            words += passage.words or [""]
            if passage.words:
                ends[i], times[i] = (
                    (passage.lifted if lifted else passage.states)[0],
                    passage.times[0],
                )
        return ends, times, words

    def around(self, states: Floats, durations: Floats) -> tuple[Floats, list[str]]:
        """The crossings and words of a periodic orbit, from some of its states and the times between.

        Each stretch is run from a little after its own state, so an unstable orbit is kept to.
        """
        model, lead = self.model(), 0.0137 * durations
        early = [model.job(x, time) for x, time in zip(states, lead, strict=True)]
        run(early, in_lanes=True)
        lengths = durations - lead + np.roll(lead, -1)
        jobs = [model.job(job.state, time) for job, time in zip(early, lengths, strict=True)]
        run(jobs, in_lanes=True)
        events = [event for job in jobs for event in job.events]
        job, result = self._start(model, states[0], 10**9, 1)
        assert job.stop is not None
        before = 0
        for _ in range(2):  # The first turn arms a section that has an `after`.
            before = len(result().words)
            for event in events:
                job.stop(event)
        return result().states[before:], result().words[before:]

    def placed(
        self, states: Floats, scale: Floats, also: Sequence[tuple[Formula, Floats]] = ()
    ) -> Floats:
        """States moved the shortest way onto the section, and to some levels of other formulas."""
        formulas = [self.surface, *(formula for formula, _ in also)]
        levels = np.column_stack([np.zeros(len(states)), *(level for _, level in also)])
        return np.asarray(project(self.flow, formulas, states, levels, scale))

    def linearised(self, states: Floats, scale: Floats) -> tuple[Floats, Floats, list[str], Floats]:
        """`step`, and its Jacobians along the section in units of `scale`, by differences."""
        count, size = states.shape
        if size == 1:  # The section is a point.
            return *self.step(states), np.zeros((count, 1, 1))
        table = with_gradients((self.surface,), self.flow.variables)
        normals = np.nan_to_num(self.flow._form.at(table, states.T)[1:].T * scale)
        bases = np.linalg.svd(normals[:, None, :])[2][:, 1:]
        accuracy = self.model().accuracy
        nudge = 0.3 * np.sqrt(accuracy)
        # A coarse integrator needs so large a nudge that a one-sided difference would be bent.
        nudges = np.array([nudge, -nudge][: 1 + (accuracy > 1e-12)])[:, None, None, None]
        beside = self.placed((states[:, None] + nudges * bases * scale).reshape(-1, size), scale)
        ends, times, words = self.step(np.vstack([states, beside]))
        moved = ends[count:].reshape(len(nudges), count, size - 1, size)
        sides = self.space.difference(moved, ends[:count, None]) / scale / nudges
        changes = np.where(np.isnan(sides[-1]), sides[0], sides.mean(axis=0))
        return ends[:count], times[:count], words[:count], changes.transpose(0, 2, 1) @ bases
