"""What happened inside one of LSODA's steps: events, and bumps or windows that it passed over."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import DenseOutput
from scipy.optimize import brentq, minimize_scalar

from maps1d.core._types import Floats
from maps1d.flows.model._section import Event
from maps1d.flows.solvers._prepared import Function, Prepared
from maps1d.flows.solvers._system import Job

_TAIL = 4
"""The size of its exponent from which a bump is in its tail."""


def has_leapt(before: list[float], after: list[float]) -> bool:
    """Whether a step went from one tail of a bump to the other."""
    return any(
        before[i] * after[i] < 0 and min(abs(before[i + 1]), abs(after[i + 1])) > _TAIL
        for i in range(0, len(before), 2)
    )


def unseen(
    prepared: Prepared, curve: DenseOutput, c: Floats, passed: list[int], last: float
) -> float | None:
    """A moment at or between some switches in a step, when the rates were unlike those at its ends."""
    tests, start, stop = prepared.tests, curve.t_old, curve.t
    assert tests is not None
    if stop - start < 1e-10 * abs(stop):
        return None

    def values(function: Function, t: float) -> Floats:
        out = np.zeros(len(function.places))
        function.fill(min(t, last), curve(t), c, out)
        return out

    zeros = sorted(
        brentq(lambda t, i=i: values(tests, t)[i], start, stop, xtol=1e-13 * (stop - start))
        for i in passed
        if values(tests, start)[i] * values(tests, stop)[i] < 0
    )
    ends = np.array([values(prepared.rates, t) for t in (start, stop)])
    slack = 0.1 * np.abs(ends).max(axis=0) + 1e-9 * np.abs(curve(stop)) / (stop - start)
    for t in [*((a + b) / 2 for a, b in pairwise(zeros)), *zeros]:
        rates = values(prepared.rates, t)
        unlike = (rates < ends.min(axis=0) - slack) | (rates > ends.max(axis=0) + slack)
        if unlike.any() and min(t - start, stop - t) > 1e-11 * abs(stop):
            return float(t)
    return None


def jump(job: Job, prepared: Prepared, t: float, c: Floats, g: Floats) -> None:
    """Pass a moment in which the state cannot change, though a switch can."""
    before = g.copy()
    prepared.events.fill(t, job.state, c, g)
    for which, direction in enumerate(prepared.system.directions):
        sign = 1 if before[which] < 0 else -1
        if before[which] != 0 and before[which] * g[which] <= 0 and direction * sign >= 0:
            job.record(Event(which, sign, t, job.state))
    if job.times is not None and job.times is not True:
        times = job.times[slice(*job.times.searchsorted((job.t, t), "right"))]
        job.samples.append((times, np.tile(job.state, (len(times), 1))))
    job.reached(t, job.state, 1)


def scan(
    job: Job,
    prepared: Prepared,
    curve: Any,
    c: Floats,
    ends: dict[int, tuple[float, float]],
    turned: float,
) -> None:
    """Look for zeros inside one step, in pieces if an angle has turned far. Each piece is a step."""
    pieces = math.ceil(turned / 4) if 4 < turned < math.inf else 1
    start, g = curve.t_old, np.zeros(len(prepared.events.places))
    values = {which: first for which, (first, _) in ends.items()}
    for piece in range(1, pieces):
        stop = curve.t_old + (curve.t - curve.t_old) * piece / pieces
        prepared.events.fill(stop, curve(stop), c, g)
        _find_events(job, prepared, curve, c, start, stop, {i: (values[i], g[i]) for i in ends})
        job.reached(stop, curve(stop), 1)
        if job.ending:
            return
        start, values = stop, {i: g[i] for i in ends}
    rest = {i: (values[i], last) for i, (_, last) in ends.items()}
    _find_events(job, prepared, curve, c, start, curve.t, rest)


def _with_dip(
    function: Callable[[float], float], times: Floats, values: Floats
) -> tuple[Floats, Floats]:
    """Samples of one sign, with one more where their curve may dip through zero between two."""
    side = np.sign(values[0])
    k = int((side * values).argmin())
    middle = min(max(k, 1), len(times) - 2)
    bend = values[middle - 1] - 2 * values[middle] + values[middle + 1]
    if not 0 < side * values[k] < side * bend / 2:
        return times, values
    start, span = times[middle - 1], times[middle + 1] - times[middle - 1]
    dip = minimize_scalar(
        lambda s: side * function(start + s * span), bounds=(0, 1), options={"xatol": 1e-8}
    )
    place = times.searchsorted(t := start + dip.x * span)
    return np.insert(times, place, t), np.insert(values, place, side * dip.fun)


def _find_events(
    job: Job,
    prepared: Prepared,
    curve: Any,
    c: Floats,
    start: float,
    stop: float,
    ends: dict[int, tuple[float, float]],
) -> None:
    """Record the zeros between two times of one step, given the event functions at both."""
    times, g = np.linspace(start, stop, 17), np.zeros(len(prepared.events.places))
    rows = prepared.event_arrays(times, *curve(times), *c)
    found = []
    for which, (first, last) in ends.items():
        values = rows[which] + np.zeros(17)
        values[0], values[-1] = first, last

        def function(t: float, which: int = which) -> float:
            prepared.events.fill(t, curve(t), c, g)
            return float(g[which])

        knots = times
        if first * last > 0:
            knots, values = _with_dip(function, times, values)
        for k in np.flatnonzero((values[:-1] != 0) & (values[:-1] * values[1:] <= 0)):
            sign, a, b = (1 if values[k] < 0 else -1), knots[k], knots[k + 1]
            if prepared.system.directions[which] * sign >= 0:
                at_a, at_b = function(a), function(b)
                nearer = a if abs(at_a) < abs(at_b) else b
                t = (
                    brentq(function, a, b, xtol=1e-13 * (b - a), disp=False)
                    if at_a * at_b < 0
                    else nearer
                )
                found.append(Event(which, sign, float(t), curve(t)))
    for event in sorted(found, key=lambda event: event.t):
        job.record(event)
