"""Make runs in the general engine, for stiff equations, black boxes and whatever is in doubt."""

import math

import numpy as np

from maps1d.core._errors import Maps1dError
from maps1d.core._types import Floats
from maps1d.flows.model._section import Event
from maps1d.flows.model._surfaces import Extrema
from maps1d.flows.model._time import FOREVER
from maps1d.flows.solvers._engine import Model, Task
from maps1d.flows.solvers._system import Job
from maps1d.flows.solvers.lanes._course import (
    ARM,
    COUNT,
    DONE,
    ESCAPED,
    RECORD,
    STALLED,
    TIME_UP,
    Course,
    Runs,
)

_LONGEST_CYCLE = 64
_LOOKS = 8
"""The samples for each `every`, from which the ranges of the variables are taken."""


def general_task(course: Course, runs: Runs, i: int) -> Task[None]:
    """Make run number i."""
    flow = course.flow.with_params(**dict(zip(course.varied, runs.values[i].tolist(), strict=True)))
    start, keep = float(runs.t[i]), runs.times.shape[1]
    runs.taken[i], runs.times[i], runs.states[i], runs.counts[i] = 0, math.nan, math.nan, math.nan
    events = [
        Extrema.of(flow._form, s.turning, s.direction) if s.turning else (s.formula, s.direction)
        for s in course.surfaces
    ]
    until, times = min(float(runs.until[i]), FOREVER), None
    if math.isfinite(runs.every[i]):
        times = start + runs.every[i] * (np.arange(1, _LOOKS * (runs.skip + keep) + 1) / _LOOKS)
        until = float(times[-1])
    log = _Log(course, runs.skip + keep)
    try:
        model = Model(flow, events)
        if model.may_hand_over:  # Taylor's method has had its turn, or does not suit.
            model.integrator = "scipy"
        job = model.job(runs.state[i], until, start=start, stop=log.stop, times=times)
    except Maps1dError as error:
        runs.ending[i], runs.notes[i] = STALLED, str(error)
        return
    log.job, seen, patience = job, -1, 4 * int(runs.patience[i])
    # The run goes on for as long as each helping of steps brings something.
    while job.ending in ("", "budget") and seen < (seen := log.progress()):
        job.ending, job.max_steps = "", job.steps + patience
        yield [job]
    when = np.array([t for t, _ in log.records])
    states = np.reshape([y for _, y in log.records], (-1, len(job.state)))
    visited = [runs.state[i][None], states, *(e.place[None] for e in job.events)]
    if times is not None and job.samples:
        when, states = (np.concatenate(part) for part in zip(*job.samples, strict=True))
        visited.append(states)
        when, states = (part[_LOOKS - 1 :: _LOOKS] for part in (when, states))
    when, states = (part[runs.skip :][:keep] for part in (when, states))
    count = runs.taken[i] = len(when)
    runs.times[i, :count], runs.states[i, :count] = when, states
    runs.counts[i, :count] = np.searchsorted(log.all_counted(), when, side="right")
    runs.low[i], runs.high[i] = np.vstack(visited).min(axis=0), np.vstack(visited).max(axis=0)
    runs.t[i], runs.state[i] = job.t, job.state
    endings = {"time": TIME_UP, "escaped": ESCAPED}
    runs.ending[i] = DONE if count == keep else endings.get(job.ending, STALLED)
    if count < keep and job.ending != "time":
        runs.notes[i] = job.reason or f"{job.steps:,} steps reached only t = {float(job.t):g}"


class _Log:
    """The crossings of a job that are counted or recorded."""

    job: Job

    def __init__(self, course: Course, wanted: int) -> None:
        self.course, self.wanted = course, wanted
        self.counted: list[float] = []
        self.records: list[tuple[float, Floats]] = []
        self.armed = self.free = not any(each.role & ARM for each in course.surfaces)

    def stop(self, event: Event) -> bool:
        if event.which >= len(self.course.surfaces):
            return False
        surface, form = self.course.surfaces[event.which], self.job.model.flow._form
        if surface.margins and not (form.at(surface.margins, event.place, event.t) > 0).all():
            return False
        if surface.role & COUNT:
            self.counted.append(event.t)
        if surface.role & RECORD and self.armed:
            self.records.append((event.t, event.place if surface.turning else event.state))
            self.armed = self.free
            if len(self.records) % 16 == 0:
                self._repeat()
        self.armed |= bool(surface.role & ARM)
        return len(self.records) >= self.wanted

    def _repeat(self) -> None:
        """If the records have come round three times, write out the rest without waiting for them."""
        late = self.records[-3 * _LONGEST_CYCLE :]
        times, states = np.array([t for t, _ in late]), np.array([y for _, y in late])
        form = self.job.model.flow._form
        scale = np.where(form.turns > 0, form.turns, np.abs(states).max(axis=0))
        scale += 0.1 * scale.max()  # A velocity is 0 at every maximum.
        for lag in range(1, len(late) // 3 + 1):
            gaps = form.difference(states[-2 * lag :], states[-3 * lag : -lag])
            spans = times[-2 * lag :] - times[-3 * lag : -lag]
            if (np.abs(gaps) <= 1e-8 * scale).all() and np.ptp(spans) < 1e-6 * spans[0]:
                drift = states[-1] - states[-1 - lag] - gaps[-1]
                for _ in range(self.wanted - len(self.records)):
                    t, state = self.records[-lag]
                    self.records.append((t + spans[-1], state + drift))
                return

    def progress(self) -> int:
        """How much has been sampled, counted or recorded."""
        samples = sum(len(times) for times, _ in self.job.samples)
        jumps = len(self.job.jumps) if any(self.course.roles) else 0
        return samples + jumps + len(self.counted) + len(self.records)

    def all_counted(self) -> list[float]:
        """The times of the crossings and the resets that count, and of the jumps across a surface."""
        form, roles, times = self.job.model.flow._form, self.course.roles, list(self.counted)
        for jump in self.job.jumps:
            times += [jump.t] * bool(roles and roles[jump.which] & COUNT)
            for surface in (each for each in self.course.surfaces if each.role & COUNT):
                old, new = (form.at([surface.formula], y, jump.t)[0] for y in jump[2:])
                times += [jump.t] * bool(old * new < 0 and new * surface.direction >= 0)
        return sorted(times)
