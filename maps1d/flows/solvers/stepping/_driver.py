"""Run a job leg by leg and stretch by stretch, and take its events and samples."""

import math
import threading
from contextlib import closing
from functools import cache
from typing import Any

import numpy as np

from maps1d.core._types import Floats
from maps1d.flows.model._section import Event
from maps1d.flows.solvers._installed import has_cyrk
from maps1d.flows.solvers._stiffness import judge_stiffness
from maps1d.flows.solvers._system import Job
from maps1d.flows.solvers._timeline import Leg
from maps1d.flows.solvers._verdict import give_up
from maps1d.flows.solvers.stepping import _within_step
from maps1d.flows.solvers.stepping._prepared import Function, Prepared
from maps1d.flows.solvers.stepping._stretch import Stretch
from maps1d.formulas._jit import Kernel, kernel

_NAMES = {"scipy": "LSODA", "dop853": "DOP853"}
_LOOKS = {"scipy": 1, "dop853": 4}
"""How many points of a step are looked at for events, or kept for a plot."""
_RESTARTS = 8
"""How often a leg is taken up again, with a short step, after the solver has given up on a long one."""
_LARGEST_DENSE = 64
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
    large = len(job.state) > _LARGEST_DENSE and job.integrator == "scipy"
    return not (large and prepared_for(job).band)


class Run:
    """A job on LSODA or DOP853, from where it is."""

    def __init__(self, job: Job) -> None:
        self.job, self.prepared, self.compiled = job, prepared_for(job), is_compiled(job)
        self.again: list[Leg] = []
        """Steps that leapt over something, to be taken in parts."""
        self.free = np.array([math.inf, *job.coefficients], dtype=float)
        if events := self.prepared.events:
            values = events.bound(self.free)(float(job.t), job.state)
            self.memory = np.array([values, values * math.nan])
            rows = 256 + 2 * (_within_step.PARTS + 1) * len(self.prepared.directions)
            self.found = np.empty((rows, 4 + len(job.state)))

    def finish(self, stopped: threading.Event) -> None:
        """Run until the job ends, or until another thread has met an error or Ctrl-C."""
        job, restarts = self.job, 0
        while not job.ending and not stopped.is_set():
            self.again = [leg for leg in self.again if leg.end > job.t]
            leg = self.again[-1] if self.again else job.leg()
            end = min(leg.end, float(job.until))
            cause = self._run_leg(Leg(end, leg.longest, min(leg.last, end)), restarts, stopped)
            restarts = restarts + 1 if cause else 0
            if restarts > _RESTARTS and not job.ending:
                give_up(job, f"{_NAMES[job.integrator]} stopped, as {cause}")

    def _run_leg(self, leg: Leg, restarts: int, stopped: threading.Event) -> str:
        """Run to the end of a leg or to a leap, or return why the solver gave up."""
        job, c = self.job, self.free.copy()
        c[0] = leg.last  # Short of a switch, so that the last step does not see what follows it.
        length, scale = leg.end - float(job.t), abs(float(job.t))
        if length <= 1e-14 * scale + 1e-19:  # Within rounding of its start, which solvers refuse.
            self._jump(leg.end)
            return ""
        first = min(length, max(1e-6 / 10**restarts, 1e-14 * scale)) if restarts else 0.0
        if self.compiled:
            from maps1d.flows.solvers.stepping._cyrk import stretches
        else:
            from maps1d.flows.solvers.stepping._scipy import stretches
        with (
            closing(stretches(job, self.prepared, leg, c, first)) as source,
            np.errstate(all="ignore"),
        ):
            for stretch in source:
                before, taken = job.t, job.steps
                if not self._take(stretch, leg, c) or job.ending not in ("", "budget"):
                    break
                if stretch.spoilt is not None:
                    # The trouble may lie anywhere in a long step, so that is taken again in parts.
                    if 1e-9 * abs(job.t) + 1e-30 < stretch.spoilt - job.t < math.inf:
                        self._retake(float(job.t), stretch.spoilt, leg)
                    else:
                        give_up(job, "", met_nan=True)
                    break
                if stretch.cause:
                    return stretch.cause
                if job.steps - taken >= 128 and job.t - before <= 1e-14 * abs(job.t):
                    give_up(job, f"{_NAMES[job.integrator]}'s steps shrank to nothing")
                elif job.integrator == "dop853":
                    judge_stiffness(job, float(job.t - before), job.steps - taken)
                if job.ending or leg.end - job.t <= 1e-14 * abs(job.t) or stopped.is_set():
                    break
        return ""

    def _retake(self, start: float, end: float, leg: Leg) -> None:
        self.again.append(Leg(end, (end - start) / 16, min(end, leg.last)))

    def _search(self, entry: str, functions: list[Function], c: Floats, *args: object) -> Any:
        """Call a function of `_within_step`."""
        if not self.compiled:
            return getattr(_within_step, entry)(*(each.filler(c) for each in functions), *args)
        args = (*(each.routine.address for each in functions), *args)
        return _kernel(entry).compiled(*args)(*args)

    def _take(self, stretch: Stretch, leg: Leg, c: Floats) -> bool:
        """Advance the job along a stretch. Returns whether it went all the way."""
        job, prepared, curve = self.job, self.prepared, stretch.curve
        budget = max(1, job.max_steps - job.steps)
        times, states = stretch.times[: budget + 1], stretch.states[: budget + 1]
        if prepared.leaps:
            functions = [prepared.leaps, prepared.rates]
            k, end = self._search(
                "find_leap", functions, c, curve, times, states, c, prepared.counts
            )
            if k < len(times):
                times, states = times[:k], states[:k]
                self._retake(float(times[-1]), end, leg)
        steps, t, taken = len(times) - 1, float(times[-1]), job.steps
        if prepared.events and steps:
            # A step a quarter as long as is allowed may hold a turn that time alone brings.
            pace = _LOOKS[job.integrator], leg.longest / 4, budget
            rest = prepared.directions, pace, self.memory, self.found
            count, steps, t = self._search(
                "find_zeros", [prepared.events], self.free, curve, times, states, self.free, *rest
            )
            rows = self.found[:count]
            rows = rows[rows[:, 0].argsort(kind="stable")]
            for (when, which, sign, step), state in zip(
                rows[:, :4].tolist(), rows[:, 4:], strict=True
            ):
                job.steps = taken + int(step)
                job.record(Event(int(which), int(sign), when, state))
                if job.ending:
                    t, steps = when, int(step)
                    break
        if job.times is not None:
            self._sample(stretch, times[times <= t], t)
        job.steps = taken
        job.reached(t, states[-1].copy() if t == times[-1] else stretch.at(np.array([t]))[0], steps)
        return bool(t == stretch.times[-1])

    def _sample(self, stretch: Stretch, edges: Floats, end: float) -> None:
        job, looks = self.job, _LOOKS[self.job.integrator]
        if job.times is not True:
            times = job.times[slice(*job.times.searchsorted((edges[0], end), "right"))]
        elif looks == 1:
            job.samples.append((edges[1:], stretch.states[1 : len(edges)]))
            return
        else:
            places = np.arange(1, looks * (len(edges) - 1) + 1) / looks
            times = np.interp(places, np.arange(len(edges)), edges)
        if len(times):
            job.samples.append((times, stretch.at(times)))

    def _jump(self, t: float) -> None:
        """Pass a moment in which the state cannot change, though a switch can."""
        job = self.job
        if self.prepared.events:
            before, after = (
                self.memory[0].copy(),
                self.prepared.events.bound(self.free)(t, job.state),
            )
            self.memory[0] = after
            for which, direction in enumerate(self.prepared.directions):
                sign = 1 if before[which] < 0 else -1
                if sign * before[which] < 0 <= sign * after[which] and direction * sign >= 0:
                    job.record(Event(which, sign, t, job.state))
        if job.times is not None and job.times is not True:
            times = job.times[slice(*job.times.searchsorted((job.t, t), "right"))]
            job.samples.append((times, np.tile(job.state, (len(times), 1))))
        job.reached(t, job.state, 1)
