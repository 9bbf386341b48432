"""A flow's own return to a section, in all its dimensions."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from maps1d.core._types import Floats
from maps1d.flows.model._crossing import Crossing
from maps1d.flows.model._flow import Flow
from maps1d.flows.model._section import Event, Section
from maps1d.flows.motion._signature import signature
from maps1d.flows.solvers._engine import Model, run
from maps1d.flows.solvers._newton import project, with_gradients
from maps1d.flows.solvers._system import Job
from maps1d.formulas._formula import Formula

MOST_PEAKS = 250
"""A solution that makes more without a return is taken to be caught by a small orbit."""


class Passage(NamedTuple):
    """The crossings of one solution: their states and times, and the word of peaks before each.

    `longest` is the most steps that a return took.
    """

    states: Floats
    times: Floats
    words: list[str]
    longest: int
    job: Job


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
    """The section of an autonomous flow. With `peaks`, each return has a word of "s" and "L"."""

    def __init__(self, flow: Flow, section: Section, peaks: Peaks | None = None) -> None:
        self.flow, self.section, self.peaks = flow, section, peaks
        self.crossing = Crossing(flow, section)
        self.surface = self.crossing.events[0][0]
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

    def model(self) -> Model:
        """The flow with its events."""
        return Model(self.flow.with_integrator("scipy") if self.stiff else self.flow, self._events)

    def follow(self, states: Floats, count: int = 1, patience: int = 0) -> list[Passage]:
        """The next `count` crossings from each state, or as many as come."""
        model, patience = self.model(), patience or max(self.patience, 8 * self.longest)
        waits = np.zeros(len(states))
        if self.shortest and len(states):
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
        words, marks = [""], [0]
        counter = self.crossing.counter(hits, count, model.accuracy)
        peaks, first_peak = self.peaks, len(self.crossing.events)
        place = self.flow._form.index(peaks.variable) if peaks else 0

        def stop(event: Event) -> bool:
            if peaks and event.which == first_peak:
                words[-1] += "L" if (event.state[place] - peaks.level) * peaks.sense > 0 else "s"
                return len(words[-1]) > MOST_PEAKS
            if event.which == 0 and event.t < wait:
                return False
            ended = counter(event)
            if len(hits) == len(words):
                words.append("")
                marks.append(job.steps)
                job.max_steps = job.steps + patience
            return ended

        def result() -> Passage:
            states = np.array([hit.state for hit in hits]).reshape(len(hits), len(state))
            longest = max((b - a for a, b in pairwise(marks)), default=0)
            return Passage(states, np.array([hit.t for hit in hits]), words[:-1], longest, job)

        job = model.job(state, stop=stop, max_steps=patience)
        return job, result

    def step(self, states: Floats) -> tuple[Floats, Floats, list[str]]:
        """The first return of each state, its time and its word; NaN where there is none."""
        ends, times, words = np.full(states.shape, np.nan), np.full(len(states), np.nan), []
        for i, passage in enumerate(self.follow(states)):
            words += passage.words or [""]
            if passage.words:
                ends[i], times[i] = passage.states[0], passage.times[0]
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
        sides = (moved - ends[:count, None]) / scale / nudges
        changes = np.where(np.isnan(sides[-1]), sides[0], sides.mean(axis=0))
        return ends[:count], times[:count], words[:count], changes.transpose(0, 2, 1) @ bases
