"""The last moment before a threshold, when it passes faster than t can tell.

An exponential cell covers its last millivolts in less than the rounding of the time, which a solver
takes for a blow-up. With the threshold's own function as the independent variable (Hénon 1982) that
stretch is smooth.
"""

from collections.abc import Callable, Sequence

import numpy as np

from maps1d.core._types import Floats
from maps1d.flows.model._section import Event
from maps1d.flows.solvers._system import Job
from maps1d.flows.solvers.resets._rules import Rules

_MOMENT = 1e-6
"""The share of the time so far that the stretch may last."""
_MOST_CALLS = 20_000


class _TooLong(Exception):
    """The budget is spent."""


def arrival(job: Job, rules: Rules, params: Sequence[float]) -> list[Event]:
    """The events from a job's last sound state up to the first reset; none if that is not near."""
    t, moment = float(job.t), _MOMENT * (1e-9 + abs(job.epoch + float(job.t)))
    gauges = rules.gauges([t, *job.state.tolist(), *params])
    ways = {
        which: -gauge.level / gauge.speed
        for which, (gauge, (_, way)) in enumerate(zip(gauges, rules.events, strict=True))
        if which >= rules.own and not rules.gated[which] and gauge.speed * way >= 0
        if gauge.level * gauge.speed < 0
    }
    for which in sorted(ways, key=ways.__getitem__):
        try:
            found = _up_to(which, job, rules, params)
        except _TooLong:
            continue
        if found and 0 <= found[-1].t - t < moment:
            return found
    return []


def _up_to(lead: int, job: Job, rules: Rules, params: Sequence[float]) -> list[Event]:
    from scipy.integrate import solve_ivp

    t, calls = float(job.t), iter(range(_MOST_CALLS))

    def arguments(point: Floats) -> list[float]:
        return [t + float(point[0]), *point[1:].tolist(), *params]

    def slopes(_: float, point: Floats) -> Floats:
        if next(calls, None) is None:
            raise _TooLong
        now = arguments(point)
        return np.asarray(np.divide([1.0, *rules.rates(*now)], rules.gauges(now)[lead].speed))

    def level_of(which: int) -> Callable[[float, Floats], float]:
        return lambda _, point: rules.gauges(arguments(point))[which].level

    start = np.append(0.0, job.state)
    others = [
        which for which in range(len(rules.events)) if which != lead and not rules.gated[which]
    ]
    with np.errstate(all="ignore"):
        path = solve_ivp(
            slopes,
            (level_of(lead)(0.0, start), 0.0),
            start,
            "DOP853",
            events=[level_of(which) for which in others],
            rtol=1e-11,
            atol=1e-13 * job.size,
        )
    if not path.success:
        return []
    passed = [
        (-abs(level), which, point)
        for which, levels, points in zip(others, path.t_events, path.y_events, strict=True)
        for level, point in zip(levels, points, strict=True)
    ]
    found = []
    for _, which, point in [*sorted(passed, key=lambda each: each[0]), (0.0, lead, path.y[:, -1])]:
        sign = 1 if rules.gauges(arguments(point))[which].speed > 0 else -1
        if sign * rules.events[which][1] >= 0:
            found.append(Event(which, sign, min(t + point[0], job.until), point[1:]))
    return found if found and found[-1].which == lead else []
