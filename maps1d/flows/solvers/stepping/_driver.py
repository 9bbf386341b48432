"""Run a job leg by leg and stretch by stretch, and take its events and samples."""

import math
import threading
from contextlib import closing
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from maps1d.core._types import Floats
from maps1d.flows.model._section import Event
from maps1d.flows.solvers._installed import has_cyrk
from maps1d.flows.solvers._stiffness import judge_stiffness
from maps1d.flows.solvers._system import Job
from maps1d.flows.solvers._timeline import Leg
from maps1d.flows.solvers._verdict import blow_up, give_up
from maps1d.flows.solvers.stepping import _within_step
from maps1d.flows.solvers.stepping._prepared import Function, Prepared, constants
from maps1d.flows.solvers.stepping._singular import Approach, has_stalled
from maps1d.flows.solvers.stepping._stretch import Stretch
from maps1d.formulas._jit import Kernel, kernel

_NAMES = {"scipy": "LSODA", "verner": "Verner's method"}
_LOOKS = {"scipy": 1, "verner": 4}
"""How many points of a step are looked at for events, or kept for a plot."""
_RESTARTS = 8
"""How often a leg is taken up again at one place, with a short step, after the solver gave up."""
_LARGEST_DENSE = 80
"""The most variables for which CyRK's full Jacobian costs less than Python does with a banded one."""
_PREPARING = threading.Lock()


@cache
def _kernel(entry: str) -> Kernel:
    from maps1d.flows.solvers.stepping import _pointers

    return kernel((_within_step, _pointers), "", entry)


def prepared_for(job: Job) -> Prepared:
    """The functions of a job's system."""
    system = job.model.system
    with _PREPARING:
        if "stepping" not in system.backends:
            system.backends["stepping"] = Prepared(system)
    prepared: Prepared = system.backends["stepping"]
    return prepared


def is_compiled(job: Job) -> bool:
    """Whether a job runs on CyRK, and so gains from a thread of its own."""
    if job.model.system.opaque or not has_cyrk():
        return False
    large = len(job.state) > _LARGEST_DENSE and job.integrator != "verner"
    return not (large and prepared_for(job).band)


class Run:
    """A job on LSODA or Verner's method, from where it is."""

    def __init__(self, job: Job) -> None:
        self.job, self.prepared, self.compiled = job, prepared_for(job), is_compiled(job)
        self.again: list[Leg] = []
        """Steps that leapt over something, to be taken in parts."""
        self.approach = Approach(len(job.model.flow.variables))
        if events := self.prepared.events:
            values = self._now(events, float(job.t))
            self.memory = np.array([values, values * math.nan])
            rows = 256 + 2 * (_within_step.PARTS + 1) * len(self.prepared.directions)
            self.found = np.empty((rows, 4 + len(job.state)))

    def _now(self, function: Function, t: float) -> Floats:
        return function.bound(constants(self.job, t, t))(0.0, self.job.state)

    def finish(self, stopped: threading.Event) -> None:
        """Run until the job ends, or until another thread has met an error or Ctrl-C."""
        job, restarts = self.job, 0
        while not job.ending and not stopped.is_set():
            self.again = [leg for leg in self.again if leg.end > job.t]
            leg = self.again[-1] if self.again else job.leg()
            end, before, taken = min(leg.end, float(job.until)), job.t, job.steps
            cause = self._run_leg(Leg(end, leg.longest, min(leg.last, end)), restarts, stopped)
            # After many steps at one instant, a fresh clock has not helped: it is a singularity.
            worked, moved = job.steps - taken > 100, job.t - before > 1e-9 * abs(job.t)
            restarts = 0 if not cause else 1 if worked and moved else restarts + 1
            if restarts > (1 if worked else _RESTARTS) and not job.ending:
                give_up(job, f"{_NAMES[job.integrator]} stopped, as {cause}")

    def _run_leg(self, leg: Leg, restarts: int, stopped: threading.Event) -> str:
        """Run to the end of a leg or to a leap, or return why the solver gave up."""
        job = self.job
        length, scale = leg.end - float(job.t), abs(float(job.t))
        if length <= 1e-14 * scale + 1e-19:  # Within rounding of its start, which solvers refuse.
            self._jump(leg.end)
            return ""
        first = min(length, 1e-6, self._time_scale()) / 10**restarts if restarts else 0.0
        if self.compiled:
            from maps1d.flows.solvers.stepping._cyrk import stretches
        else:
            from maps1d.flows.solvers.stepping._scipy import stretches
        with (
            closing(stretches(job, self.prepared, leg, first)) as source,
            np.errstate(all="ignore"),
        ):
            for stretch in source:
                if (k := self.approach.singularity(stretch, job.epoch)) is not None:
                    cut = replace(
                        stretch, times=stretch.times[: k + 1], states=stretch.states[: k + 1]
                    )
                    if self._take(cut, leg) and job.ending in ("", "budget"):
                        blow_up(job)
                    break
                if has_stalled(stretch, job.epoch + job.t):
                    give_up(job, f"the steps of {_NAMES[job.integrator]} shrank to nothing")
                    break
                before, taken = job.t, job.steps
                if not self._take(stretch, leg) or job.ending not in ("", "budget"):
                    break
                if stretch.spoilt is not None:
                    # The trouble may lie anywhere in a long step, so that is taken again in parts.
                    end = stretch.origin + stretch.spoilt
                    if 1e-9 * abs(job.t) + 1e-30 < end - job.t < math.inf:
                        self._retake(float(job.t), end, leg)
                    else:
                        give_up(job, "", met_nan=True)
                    break
                if stretch.cause:
                    return stretch.cause
                if job.integrator == "verner":
                    judge_stiffness(job, float(job.t - before), job.steps - taken)
                if job.ending or leg.end - job.t <= 1e-14 * abs(job.t) or stopped.is_set():
                    break
        return ""

    def _time_scale(self) -> float:
        """The time in which a variable changes much. A longer first step can land on a false root."""
        speeds = np.abs(self._now(self.prepared.rates, float(self.job.t)))
        return 1 / float(np.nan_to_num(speeds / (np.abs(self.job.state) + 1e-13)).max() + 1e-300)

    def _retake(self, start: float, end: float, leg: Leg) -> None:
        self.again.append(Leg(end, (end - start) / 16, min(end, leg.last)))

    def _search(self, entry: str, functions: list[Function], c: Floats, *args: object) -> Any:
        """Call a function of `_within_step`."""
        if not self.compiled:
            return getattr(_within_step, entry)(*(each.filler(c) for each in functions), *args)
        args = (*(each.routine.address for each in functions), *args)
        return _kernel(entry).compiled(*args)(*args)

    def _first_leap(
        self, marks: Function, curve: object, times: Floats, states: Floats, c: Floats
    ) -> tuple[int, float] | None:
        """The first step that leapt over something, and the time to which it is taken again."""
        counts, spans = self.prepared.counts, [slice(0, len(times))]
        if not self.compiled:  # The interpreter looks only at the steps that could have.
            at = marks.bound(c)
            values = np.array(
                [at(t, y).copy() for t, y in zip(times.tolist(), states, strict=True)]
            )
            sigmoids = values[:, counts[0] : counts[1]]
            sigmoids *= np.abs(sigmoids) > _within_step.TAIL
            turned = np.flatnonzero((values[:-1] * values[1:] < 0).any(axis=1))
            spans = [slice(k, k + 2) for k in turned.tolist()]
        for span in spans:
            steps = curve, times[span], states[span], c, counts
            k, end = self._search("find_leap", [marks, self.prepared.rates], c, *steps)
            if not math.isnan(end):
                return span.start + k, end
        return None

    def _take(self, stretch: Stretch, leg: Leg) -> bool:
        """Advance the job along a stretch. Returns whether it went all the way."""
        job, prepared, origin = self.job, self.prepared, stretch.origin
        budget = max(1, job.max_steps - job.steps)
        times, states = stretch.times[: budget + 1], stretch.states[: budget + 1]
        if prepared.leaps:
            c = constants(job, origin, leg.last)
            if leap := self._first_leap(prepared.leaps, stretch.curve, times, states, c):
                times, states = times[: leap[0]], states[: leap[0]]
                self._retake(origin + times[-1], min(origin + leap[1], leg.end), leg)
        steps, reach = len(times) - 1, float(times[-1])
        if prepared.events and steps:
            steps, reach = self._take_events(prepared.events, stretch, len(times), leg)
        t = min(origin + reach, leg.end)
        if job.times is not None:
            self._sample(
                stretch,
                times if reach == times[-1] else np.append(times[times < reach], reach),
                leg,
            )
        state = states[-1].copy() if reach == times[-1] else stretch.at(np.array([reach]))[0]
        job.reached(t, state, steps)
        return bool(reach == stretch.times[-1])

    def _take_events(
        self, events: Function, stretch: Stretch, count: int, leg: Leg
    ) -> tuple[int, float]:
        """Record the events up to a point of a stretch. Returns the steps and time covered."""
        job, taken, c = self.job, self.job.steps, constants(self.job, stretch.origin, leg.end)
        # A step a quarter as long as is allowed may hold a turn that time alone brings.
        pace = _LOOKS[job.integrator], leg.longest / 4, max(1, job.max_steps - taken)
        path = stretch.curve, stretch.times[:count], stretch.states[:count], c
        rest = self.prepared.directions, pace, self.memory, self.found
        filled, steps, reach = self._search("find_zeros", [events], c, *path, *rest)
        for k in self.found[:filled, 0].argsort(kind="stable").tolist():
            when, which, sign, step = self.found[k, :4].tolist()
            t, job.steps = min(stretch.origin + when, leg.end), taken + int(step)
            job.record(Event(int(which), int(sign), t, self.found[k, 4:].copy()))
            if job.ending:
                steps, reach = int(step), when
                break
        job.steps = taken
        return steps, reach

    def _sample(self, stretch: Stretch, edges: Floats, leg: Leg) -> None:
        """Gather the samples in some steps: at the job's times, or a few a step."""
        job, looks, origin = self.job, _LOOKS[self.job.integrator], stretch.origin
        if job.times is True:
            places = np.arange(1, looks * (len(edges) - 1) + 1) / looks
            local = np.interp(places, np.arange(len(edges)), edges)
            times = np.minimum(origin + local, leg.end)
        else:
            span = np.minimum(origin + edges[[0, -1]], leg.end)
            times = job.times[slice(*job.times.searchsorted(span, "right"))]
            local = np.clip(times - origin, edges[0], edges[-1])
        if len(times):
            own = job.times is True and looks == 1
            job.samples.append(
                (times, stretch.states[1 : len(edges)] if own else stretch.at(local))
            )

    def _jump(self, t: float) -> None:
        """Pass a moment in which the state cannot change, though a switch can."""
        job = self.job
        if events := self.prepared.events:
            before, self.memory[0] = self.memory[0].copy(), self._now(events, t)
            for which, wanted in enumerate(self.prepared.directions):
                if sign := _within_step.crossed(before[which], self.memory[0, which], wanted):
                    job.record(Event(which, int(sign), t, job.state))
        if job.times is not None and job.times is not True:
            times = job.times[slice(*job.times.searchsorted((job.t, t), "right"))]
            job.samples.append((times, np.tile(job.state, (len(times), 1))))
        job.reached(t, job.state, 1)
