"""Search the stretches of a job: for its events, and for steps that cannot be trusted.

A solver judges a step by a few points of it. So it can leap over a bump, a pole, or a window
between two switches, and see nothing.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from maps1d.core._types import Floats
from maps1d.flows.solvers._switches import sides
from maps1d.flows.solvers._system import Job
from maps1d.flows.solvers._timeline import Leg
from maps1d.flows.solvers.stepping import _within_step
from maps1d.flows.solvers.stepping._prepared import Function, Prepared, constants
from maps1d.flows.solvers.stepping._stretch import Stretch
from maps1d.formulas._jit import Kernel, kernel

LOOKS = {"scipy": 1, "verner": 4}
"""How many points of a step are looked at for zeros, or kept for a plot."""
_CHATTER = 16
"""So many crossings of switches in a stretch raise the question whether the solution slides."""


class Leap(NamedTuple):
    """The steps from point `start` of a stretch are to be taken again, as far as the time `end`.

    If that is infinite, the solution has met a pole there.
    """

    start: int
    end: float


@cache
def _kernel(entry: str) -> Kernel:
    from maps1d.flows.solvers.stepping import _pointers

    return kernel((_within_step, _pointers), "", entry)


class Lookout:
    """The searches of one job's stretches, compiled or in the interpreter."""

    def __init__(self, job: Job, prepared: Prepared, compiled: bool) -> None:
        self.job, self.prepared, self.compiled = job, prepared, compiled
        self.slides = False
        """Whether the last stretch ended with the solution caught on a switch."""

    def _call(self, entry: str, functions: list[Function], c: Floats, *args: object) -> Floats:
        if not self.compiled:
            found = getattr(_within_step, entry)(*(each.filler(c) for each in functions), *args)
        else:
            args = (*(each.routine.address for each in functions), *args)
            found = _kernel(entry).compiled(*args)(*args)
        return np.array(found, dtype=float)

    def zeros(
        self,
        function: Function,
        directions: Floats,
        memory: Floats,
        stretch: Stretch,
        leg: Leg,
        budget: int,
    ) -> tuple[Floats, int, float]:
        """The rows of `find_zeros` in order of time, and the steps and the time that were covered."""
        c, size = constants(self.job, stretch.origin, leg.end), stretch.states.shape[1]
        room = min(2048, 2**16 // size) + 2 * (_within_step.PARTS + 1) * len(directions)
        rows = np.empty((room, 4 + size))
        # A step a quarter as long as is allowed may hold a turn that time alone brings.
        pace = LOOKS[self.job.integrator], leg.longest / 4, budget
        path = stretch.curve, stretch.times, stretch.states, c
        count, steps, reach = self._call(
            "find_zeros", [function], c, *path, directions, pace, memory, rows
        ).tolist()
        rows = rows[: int(count)]
        return rows[rows[:, 0].argsort(kind="stable")], int(steps), reach

    def first_leap(self, stretch: Stretch, leg: Leg) -> Leap | None:
        """The first step of a stretch that passed over something."""
        marks, switches = self.prepared.leaps, self.prepared.switches
        leaps = [
            marks and self._over_a_bump(marks, stretch, leg),
            switches and self._over_a_window(switches, stretch, leg),
        ]
        return min((leap for leap in leaps if leap), default=None)

    def _over_a_bump(self, marks: Function, stretch: Stretch, leg: Leg) -> Leap | None:
        times, states, counts = stretch.times, stretch.states, self.prepared.counts
        c, spans = constants(self.job, stretch.origin, leg.last), [slice(0, len(times))]
        if not self.compiled:  # The interpreter looks only at the steps that could have.
            at = marks.bound(c)
            values = np.array(
                [at(t, y).copy() for t, y in zip(times.tolist(), states, strict=True)]
            )
            sigmoids = values[:, counts[1] : counts[2]]
            sigmoids *= np.abs(sigmoids) > _within_step.TAIL
            turned = np.flatnonzero((values[:-1] * values[1:] < 0).any(axis=1))
            spans = [slice(k, k + 2) for k in turned.tolist()]
        for span in spans:
            steps = stretch.curve, times[span], states[span], c, counts
            k, end = self._call("find_leap", [marks, self.prepared.rates], c, *steps).tolist()
            if not math.isnan(end):
                return Leap(span.start + int(k) - 1, end)
        return None

    def _over_a_window(self, switches: Function, stretch: Stretch, leg: Leg) -> Leap | None:
        """The first step in which a switch did more than the step's error allows."""
        job, times, surfaces = self.job, stretch.times, self.prepared.surfaces
        c = constants(job, stretch.origin, leg.last)
        values = switches.bound(c)(times[0], stretch.states[0])
        memory = np.array([values, values * math.nan])
        rows, _, reach = self.zeros(switches, np.zeros(len(surfaces)), memory, stretch, leg, 50_000)
        if len(rows) >= _CHATTER:
            t, which = rows[-1, :2].tolist()
            self.slides = sides(job, surfaces[int(which)], stretch.origin + t, rows[-1, 4:]).slides
        steps = np.maximum(times.searchsorted(rows[:, 0]) - 1, 0)
        long = times[steps + 1] - times[steps] > 1e-10 * np.abs(stretch.origin + times[steps + 1])
        for k in dict.fromkeys(steps[long].tolist() if not self.slides else []):
            if (end := self._unseen(stretch, k, rows[steps == k, 0], c)) is not None:
                return Leap(k, end)
        return Leap(int(times.searchsorted(reach)) - 1, reach) if reach < times[-1] else None

    def _unseen(self, stretch: Stretch, k: int, zeros: Floats, c: Floats) -> float | None:
        """A time beside or between the switches in step k, with rates that the solver did not see."""
        (start, stop), at = stretch.times[k : k + 2], self.prepared.rates.bound(c)
        now, zeros = abs(stretch.origin + stop), zeros[:16]
        nudge, gaps = 1e-7 * (stop - start) + 1e-15 * now, np.diff(zeros)
        parts = [start, stop], zeros - nudge, zeros + nudge, zeros[:-1] + gaps / 2
        moments = np.concatenate(parts).clip(start, stop)
        points = zip(moments.tolist(), stretch.at(moments), strict=True)
        rates = np.array([at(t, y).copy() for t, y in points])
        ends, before, after, middle = np.split(rates, [2, 2 + len(zeros), 2 + 2 * len(zeros)])
        job = self.job
        allowed = 100 * job.model.tolerance * (np.abs(stretch.states[k]) + 0.01 * job.size)
        jumps = np.abs(after - before) * (stop - start) > 100 * allowed
        windows = np.abs(middle - (before[:-1] + after[1:]) / 2) * gaps[:, None] > allowed
        inside = np.minimum(moments - start, stop - moments) > 2 * nudge + 1e-11 * now
        if not inside.any() or not (jumps.any() or windows.any()):
            return None
        strange = np.nan_to_num(np.abs(rates[:, None] - ends).min(axis=1) / allowed).max(axis=1)
        return float(moments[np.where(inside, strange, -1).argmax()])
