"""The firing pattern of a flow."""

from fractions import Fraction
from typing import Any

import numpy as np

from maps1d.core._errors import InputError
from maps1d.core._evidence import Status
from maps1d.core._numbers import whole
from maps1d.flows.model._flow import Flow, check_flow
from maps1d.flows.motion._exponent import exponent_between, is_chaotic
from maps1d.flows.motion._signature import Pattern, periodic_pattern, repeating_signature
from maps1d.flows.motion._watch import Watch
from maps1d.flows.solvers._engine import Task
from maps1d.flows.solvers._system import FOREVER
from maps1d.formulas._inputs import Number, as_float

_FIRST_CHAOS_TEST = 700
"""Maxima without a period, after which the Lyapunov exponent is first tried."""


def pattern_task(
    flow: Flow, variable: str | None, threshold: Number | None, transient: Number, budget: int
) -> Task[Pattern]:
    """The task behind `firing_pattern`."""
    check_flow(flow)
    level = None if threshold is None else as_float(threshold, "threshold")
    budget, wait = whole("budget", budget, 16, 10**7), as_float(transient, "transient")
    if wait < 0:
        raise InputError("transient is a time to discard, and cannot be negative")
    watch = Watch(flow, flow._form.quantity(variable or flow.variables[0]))
    if watch.model.system.switches:  # Wait for the last stimulus to be switched on or off.
        from maps1d.flows.solvers._lsoda import switching_times

        wait = max(
            [wait, *switching_times(watch.model.system, watch.model.coefficients(), 0, FOREVER)]
        )
    if wait:
        yield from watch.skip(wait)
    exponent, chaotic, next_test, asked = None, False, _FIRST_CHAOS_TEST, 0

    def details() -> dict[str, Any]:
        return {
            "time": float(watch.t),
            "state": flow._form.named(watch.state),
            "lyapunov": exponent,
        }

    while asked < budget and watch.ending != "escaped":
        count = min(max(16, asked // 2), 2048)
        asked += count
        yield from watch.advance(count)
        if watch.rest is not None:
            watch.state = watch.rest
            note = (
                "this equilibrium is unstable; start elsewhere to leave it" * watch.rests_unstably
            )
            return Pattern(
                "rest", None, 0, 0, None, Fraction(0), threshold=level, note=note, **details()
            )
        if lag := _period(watch):
            height, exponent = _threshold(watch, level, lag), None
            period = watch.times[-1] - watch.times[-1 - lag]
            large = watch.heights[-lag:] > height
            return periodic_pattern(
                watch.times[-lag:], large, period, threshold=height, **details()
            )
        if (chaotic and len(watch.times) >= next_test) or watch.t >= FOREVER:
            break
        if len(watch.times) >= next_test:
            next_test, early = 3 * next_test, len(watch.times) // 4
            times, states = watch.times[early:], watch.states[early:]
            exponent = yield from exponent_between(flow, times, states)
            chaotic = is_chaotic(
                exponent, times[-1] - times[0]
            )  # It must then last three times as long.
    if watch.ending == "escaped":
        return Pattern("undecided", status=Status.ESCAPED, note="the solution blew up", **details())
    late = len(watch.heights) // 2
    found: dict[str, Any] = {}
    if late:
        height = _threshold(watch, level, late)
        large = watch.heights[-late:] > height
        found = {
            "signature": repeating_signature(large),
            "firing_number": float(large.mean()),
            "threshold": height,
        }
    if chaotic:
        return Pattern("chaotic", **found, **details())
    note = f"no period or chaos in {len(watch.times):,} maxima; it may be quasi-periodic, or need more budget"
    return Pattern("undecided", status=Status.UNDECIDED, note=note, **found, **details())


def _period(watch: Watch) -> int:
    """The maxima in a period, once whole states repeat; 0 until then."""
    tolerance = min(max(1e-8, 1000 * watch.model.accuracy), 1e-3)
    for lag in watch.repeats(tolerance)[:1]:
        # Slow convergence by turns, just before a flip, looks for a while like twice the period.
        divisors = [k for k in range(1, lag) if lag % k == 0]
        if all(watch.gaps(lag) < min(1e4 * tolerance, 0.03) * watch.gaps(k) for k in divisors):
            return lag
    return 0


def _threshold(watch: Watch, level: float | None, count: int) -> float:
    if level is not None:
        return level
    return float(watch.heights[-count:].max() + np.min(watch.lows[-count:], initial=np.inf)) / 2
