"""What the integrators are given: a system of formulas, and jobs to run on it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal

from maps1d.flows.model._form import TIME
from maps1d.flows.model._removable import is_regularising
from maps1d.flows.model._section import Event
from maps1d.formulas._arithmetic import FLOATS
from maps1d.formulas._calculus import derivative
from maps1d.formulas._codegen import hoisted
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import SWITCHES, Formula, postorder

SCIPY_TOLERANCE = 1e-11
FOREVER = 1e15
HUGE = 1e100
"""A state this large has escaped."""

Ending = Literal["", "time", "event", "budget", "escaped", "stiff"]


class System:
    """Rates and event functions, in terms of time, the variables and numbered coefficients."""

    def __init__(
        self,
        rates: tuple[Formula, ...],
        variables: tuple[str, ...],
        params: tuple[str, ...],
        events: tuple[tuple[Formula, int], ...],
    ) -> None:
        lean, parts = hoisted([*rates, *(g for g, _ in events)], {TIME, *variables})
        self.rates, self.events = lean[: len(rates)], lean[len(rates) :]
        self.directions = [direction for _, direction in events]
        self.variables, self.params, self.parts = variables, params, list(parts.values())
        self.arguments = (TIME, *variables, *parts)
        self.coefficients = evaluator(self.parts, params, FLOATS)
        nodes = postorder(lean)
        self.size = len(nodes)
        self.opaque = any(node.op == "call" for node in nodes)
        self.switches = [n for n in nodes if n.op in SWITCHES and not is_regularising(n)]
        self.backends: dict[Any, Any] = {}
        """What each integrator has prepared."""

    def jacobian(self) -> dict[tuple[int, int], Formula]:
        """The entries that are not identically zero."""
        place = {key: j for j, key in enumerate(self.variables)}
        return {
            (i, j): derivative(rate, self.variables[j])
            for i, rate in enumerate(self.rates)
            for j in sorted(place[key] for key in rate.names if key in place)
        }


system_for = lru_cache(maxsize=128)(System)


@dataclass(eq=False)
class Job:
    """One integration. It runs until a time, an event at which `stop` says so, or its budget.

    `t` and `state` advance as it runs. With `times` set, the states there are gathered in
    `samples`; if it is True, the integrator chooses the times.
    """

    model: Any
    coefficients: Any
    state: Any
    t: Any
    until: Any
    max_steps: int
    stop: Callable[[Event], bool] | None = None
    times: Any = None
    events: list[Event] = field(default_factory=list)
    samples: list[tuple[Any, Any]] = field(default_factory=list)
    steps: int = 0
    ending: Ending = ""
    integrator: str = ""
    stiff_checks: int = 0
    """How many checks in a row have found the Taylor step limited by stability."""

    def __post_init__(self) -> None:
        self.origin = self.t, self.state

    def record(self, event: Event) -> None:
        """Take an event, unless it is the start itself or the job has ended."""
        if self.ending or (len(self.events) < 2 and self._is_start(event)):
            return
        self.events.append(event)
        if self.stop and self.stop(event):
            self.t, self.state, self.ending = event.t, event.state, "event"

    def _is_start(self, event: Event) -> bool:
        t, state = self.origin
        if event.t == t:
            return True
        if abs(event.t - t) > 1e-7 * max(1.0, abs(t)):
            return False
        size = len(self.model.flow.variables)
        return bool(
            abs(event.state - state)[:size].max() <= 1e-10 * abs(state[:size]).max() + 1e-15
        )

    def reached(self, t: Any, state: Any, steps: int) -> None:
        """Take the integrator's position, and end the job if it is over."""
        self.steps += steps
        if self.ending:
            return
        if not abs(state).max() < HUGE or not math.isfinite(t):
            self.ending = "escaped"
            return
        self.t, self.state = t, state
        if t >= self.until:
            self.ending = "time"
        elif self.steps >= self.max_steps:
            self.ending = "budget"


def after(count: int) -> Callable[[Event], bool]:
    """A stop at the count-th event."""
    left = [count]

    def stop(_: Event) -> bool:
        left[0] -= 1
        return left[0] <= 0

    return stop
