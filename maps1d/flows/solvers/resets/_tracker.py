"""Apply a flow's resets to one job.

A state that has been reset is right at that instant: a run that ends at a reset ends after it, and
one that starts on a reset's surface does not jump. A jump that carries the state across another
reset's surface sets that off too. It crosses no section, though it can make a maximum or a minimum.
"""

import math
from collections import deque
from typing import Any

import numpy as np

from maps1d.flows.model._section import Event
from maps1d.flows.solvers._system import HUGE, Ending, Job, Jump
from maps1d.flows.solvers.resets._arrival import arrival
from maps1d.flows.solvers.resets._endless import Intervals
from maps1d.flows.solvers.resets._rules import Gauge, Rules

_ROUNDING = 1e-13
"""Within this share of its size, a function counts as zero."""
_STEPS = 30
"""What a reset takes from a job's budget."""
_AT_ONCE = 16
"""How often, on average, each reset may go off in one instant."""


def _sign(x: float) -> int:
    return (x > 0) - (x < 0)


class Tracker:
    """The `Resetter` of a job."""

    def __init__(self, job: Job, rules: Rules) -> None:
        self.job, self.rules, self.intervals = job, rules, Intervals()
        self.ended = False
        """Whether the resets themselves have ended the job."""
        self.params = list(job.coefficients[len(job.coefficients) - rules.count :])
        self.floats = [float(each) for each in self.params]
        self.doubt = min(max(job.model.accuracy, 100 * _ROUNDING), 1e-9)
        """A turn of a surface within this share of its size may or may not have crossed it."""
        self._leave(self._gauges(job.t, job.state))

    def _arguments(self, t: Any, state: Any) -> list[float]:
        return [float(t), *state.astype(float).tolist(), *self.floats]

    def _gauges(self, t: Any, state: Any) -> list[Gauge]:
        return self.rules.gauges(self._arguments(t, state))

    def _scale(self, gauge: Gauge) -> float:
        return gauge.size + 1e-3 * float(self.job.size) * gauge.slope

    def _slack(self, gauge: Gauge, t: Any) -> float:
        """How far from zero rounding can leave a function."""
        scale, now = self._scale(gauge), abs(float(t))
        blur = min(4e-16 * now * abs(gauge.speed), 1e-8 * scale)
        return _ROUNDING * scale + 4e-15 * abs(gauge.drift) * now + blur

    def _leave(self, gauges: list[Gauge]) -> None:
        """Go on from the job's position. A surface that it lies on is not crossed by leaving it."""
        job, t = self.job, float(self.job.t)
        self.held: set[int] = set()
        self.due: int | None = None
        self.armed = self._short_of(gauges)
        self.quiet = [-math.inf] * len(gauges)
        for which, gauge in enumerate(gauges):
            if not abs(gauge.level) <= (slack := self._slack(gauge, t)):
                continue
            wait = min(4 * slack / (abs(gauge.speed) + 1e-300), 1e-7 * max(1.0, abs(t)))
            self.quiet[which] = t + wait + 1e-15 * abs(t)
            if which >= self.rules.own and gauge.speed * (bend := self._bend(which, job)) < 0:
                job.pause = t - gauge.speed / bend / 2  # A step must not span a short bounce.

    def _short_of(self, gauges: list[Gauge]) -> set[int]:
        """The resets that must go off before the state is next on their far side."""
        rules, found = self.rules, set()
        for which in range(rules.own, len(gauges)):
            gauge = gauges[which]
            side = gauge.level if abs(gauge.level) > self._slack(gauge, self.job.t) else gauge.speed
            if side * rules.events[which][1] < 0 and not rules.gated[which]:
                found.add(which)
        return found

    def _check_none_missed(self, gauges: list[Gauge]) -> None:
        for which in self.armed:
            gauge = gauges[which]
            if gauge.level * self.rules.events[which][1] > self.doubt * self._scale(gauge):
                number = which - self.rules.own + 1
                self._end(
                    f"the solver stepped over reset {number} before @; try another integrator"
                )
        self.armed = self._short_of(gauges)

    def _bend(self, which: int, at: Job | Event) -> float:
        return self.rules.bends(*self._arguments(at.t, at.state))[which - self.rules.own]

    def _is_allowed(self, which: int, t: Any, state: Any) -> bool:
        margins = self.rules.margins[which - self.rules.own]
        return all(margin > 0 for margin in margins(*self._arguments(t, state)))

    def _passing(self, gauges: list[Gauge], t: Any, lead: int | None) -> list[int]:
        """The events that are being crossed, at the instant at which event `lead` is zero."""
        shift = 0.0
        if lead is not None and gauges[lead].speed:
            shift = -gauges[lead].level / gauges[lead].speed
        return [
            which
            for which, (gauge, (_, way)) in enumerate(zip(gauges, self.rules.events, strict=True))
            if gauge.speed and gauge.speed * way >= 0 and t > self.quiet[which]
            if abs(gauge.level + gauge.speed * shift) <= self._slack(gauge, t)
        ]

    def _going_off(self, passing: list[int], t: Any, state: Any) -> list[int]:
        return [k for k in passing if k >= self.rules.own and self._is_allowed(k, t, state)]

    def takes(self, event: Event) -> bool:
        """Whether an event is dealt with here, and so is not to be recorded."""
        job, rules, t, state = self.job, self.rules, event.t, event.state
        which = rules.turning.get(event.which, event.which)
        if t <= self.quiet[which]:
            return True
        self.armed.discard(event.which)
        if which < rules.own:  # It waits for a reset that falls with it.
            waits = bool(self._going_off(self._passing(self._gauges(t, state), t, which), t, state))
            self.held |= {which} if waits else set()
            return waits
        if event.which in rules.turning:
            gauge = self._gauges(t, state)[which]
            if not abs(gauge.level) < self.doubt * self._scale(gauge):
                return True
        if self._is_allowed(which, t, state):
            job.t, job.state, job.ending, self.due = t, state, "reset", which
            if event.which in rules.turning:
                self._graze(which)
        return True

    def _end(self, reason: str, ending: Ending = "failed") -> bool:
        job, self.ended = self.job, True
        job.ending, job.reason = ending, reason.replace("@", f"t = {job.epoch + float(job.t):.9g}")
        return False

    def _graze(self, which: int) -> bool:
        return self._end(
            f"the solution grazes the surface of reset {which - self.rules.own + 1} at @, so rounding "
            "would decide whether it jumps; change a parameter or the start a little"
        )

    def _is_tangent(self, gauge: Gauge, bend: float) -> bool:
        """Whether a surface that is being crossed turns back within the error of the state."""
        error = self.doubt * self._scale(gauge)
        return abs(gauge.level) <= error and gauge.speed * gauge.speed <= 2 * abs(bend) * error

    def settle(self) -> bool:
        """Make the jump that is due, if the job has stopped at one."""
        job, lead, t = self.job, self.due, self.job.t
        if job.ending not in ("", "reset", "time", "budget"):
            return False
        gauges = self._gauges(t, job.state)
        passing = self._passing(gauges, t, lead)
        due = sorted({*self._going_off(passing, t, job.state), *([] if lead is None else [lead])})
        if not due:
            self._check_none_missed(gauges)
            return False
        for which in due:
            if self._is_tangent(gauges[which], self._bend(which, job)):
                return self._graze(which)
        known = len(job.jumps)
        job.state = job.state if lead is None else self._on_surface(gauges[lead])
        after = self._jump(due, gauges)
        if after is None:
            return self._end("resets set each other off without end at @; check their new values")
        if not np.abs(after[: self.rules.size]).max() < HUGE:
            return self._end("a reset is undefined, or overflows, at @", "escaped")
        job.state, job.ending = after, ""
        self._report({*passing, *self.held}, job.jumps[known:], gauges)
        job.reached(t, job.state, _STEPS)
        if self.rules.sets_clocks:
            job.replan()
        self._leave(later := self._gauges(t, after))
        endless = self.intervals.accumulate(float(t), job.epoch, float(job.until))
        if endless or any(self._sticks(which, gauges[which], later[which]) for which in due):
            self._end("the resets come ever faster and seem to have no end, near @")
        return True

    def _on_surface(self, gauge: Gauge) -> Any:
        """The job's state, moved along the flow by the error in the time of the crossing."""
        job, shift = self.job, -gauge.level / gauge.speed if gauge.speed else 0.0
        if job.model.kind is not np.float64 or not abs(shift) < 1e-9 * max(1.0, abs(job.t)):
            return job.state
        return job.state + shift * np.array(self.rules.rates(*self._arguments(job.t, job.state)))

    def _jump(self, due: list[int], gauges: list[Gauge]) -> Any:
        """The state after some resets and all that they set off, or None if those never end."""
        job, rules, state, t = self.job, self.rules, self.job.state, self.job.t
        queue: deque[tuple[int, Any]] = deque((which, None) for which in due)
        for _ in range(_AT_ONCE * len(rules.resets)):
            (which, delays), before = queue.popleft(), state
            arguments = t, *state.tolist(), *self.params
            with np.errstate(all="ignore"):
                delays = delays or rules.delays[which - rules.own](*arguments)
                state = np.array(rules.jumps[which - rules.own](*arguments, *delays), state.dtype)
            if job.model.after_reset:
                job.model.after_reset(state)
            job.jumps.append(Jump(which - rules.own, t, before, state))
            if len(rules.resets) > 1:
                old, gauges, waiting = gauges, self._gauges(t, state), {k for k, _ in queue}
                queue += [
                    (k, delays)
                    for k in range(rules.own, len(gauges))
                    if k not in waiting and self._is_carried_over(k, old[k], gauges[k])
                    if self._is_allowed(k, t, state)
                ]
            if not queue:
                return state
        return None

    def _is_carried_over(self, which: int, old: Gauge, new: Gauge) -> bool:
        """Whether a jump has taken a reset's function across zero, or up to it and moving on."""
        t, way = self.job.t, -_sign(old.level)
        if self.rules.gated[which] or way * self.rules.events[which][1] < 0:
            return False
        if not abs(old.level) > self._slack(old, t):
            return False
        return way * (new.level if abs(new.level) > self._slack(new, t) else new.speed) > 0

    def _sticks(self, which: int, old: Gauge, new: Gauge) -> bool:
        """Whether a reset has left the state on its surface, too slow to get clear of it."""
        if self.quiet[which] < self.job.t or new.speed * old.speed >= old.speed * old.speed:
            return False
        bend = self._bend(which, self.job)
        return bend * old.speed > 0 and self._is_tangent(new, bend)

    def _report(self, passing: set[int], jumps: list[Jump], gauges: list[Gauge]) -> None:
        """Give the job its own events of this instant, and mend its samples."""
        job, t, before, after = self.job, self.job.t, jumps[0].before, self.job.state
        later = self._gauges(t, after) if self.rules.extrema else gauges
        for which, (_, way) in enumerate(self.rules.events[: self.rules.own]):
            found = [Event(which, _sign(gauges[which].speed), t, after, before)] * (
                which in passing
            )
            if which in self.rules.extrema:
                came = -found[0].sign if found else _sign(gauges[which].level)
                found = self._extrema(which, came, jumps, later[which])
            for event in found:
                if event.sign * way >= 0:
                    job.keep(event)
        if job.times is True:
            job.samples.append(([t, t], np.array([before, after])))
        elif job.samples and len(times := job.samples[-1][0]) and t - times[-1] <= 4e-15 * abs(t):
            job.samples[-1] = times, np.vstack([job.samples[-1][1][:-1], after])

    def _extrema(self, which: int, way: int, jumps: list[Jump], leaves: Gauge) -> list[Event]:
        """Where a quantity that came this `way` turns: at each jump, and as it leaves."""
        quantity, t, after, found = self.rules.extrema[which], self.job.t, self.job.state, []
        for jump in jumps:
            (old,), (new,) = (quantity(*self._arguments(t, y)) for y in (jump.before, jump.after))
            if abs(new - old) > _ROUNDING * abs(old) and _sign(new - old) != way:
                way = _sign(new - old)
                found.append(Event(which, way, t, after, jump.before))
        still = abs(leaves.level) <= self._slack(leaves, t)
        if (goes := _sign(leaves.speed if still else leaves.level)) != way:
            found.append(Event(which, -way or goes, t, after))
        return found

    def rescue(self) -> bool:
        """Carry a solution that has blown up to a threshold that it was about to reach."""
        job = self.job
        found = (
            not self.ended
            and job.model.kind is np.float64
            and arrival(job, self.rules, self.floats)
        )
        if not found or not self._is_allowed(found[-1].which, found[-1].t, found[-1].state):
            return False
        job.ending, job.reason = "", ""
        for event in found:
            job.record(event)
        return job.has_jumped() and not job.ending
