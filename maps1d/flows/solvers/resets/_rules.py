"""The formulas that applying a flow's resets needs, ready to evaluate."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from maps1d.core._types import Floats
from maps1d.flows.model._form import TIME, Form, Reset
from maps1d.flows.model._surfaces import Extrema
from maps1d.flows.model._wrapping import gate_and_wave
from maps1d.flows.solvers._precision import arithmetic
from maps1d.flows.solvers._system import System
from maps1d.formulas._arithmetic import FLOATS
from maps1d.formulas._calculus import derivative
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import ZERO, Formula, apply, name, replace_all
from maps1d.formulas._parameters import NO_OPTIONS

Tangent: TypeAlias = tuple[Sequence[str], str | None]
Shape: TypeAlias = tuple[tuple[Formula, ...], tuple[str, ...], tuple[str, ...], tuple[Reset, ...]]
"""The rates, variables, parameters and resets."""
Function: TypeAlias = Callable[..., tuple[float, ...]]


class Gauge(NamedTuple):
    """An event function at a state: its value and rate, and what rounding does to it.

    `size` is its change if every variable changed by its own size, `slope` if by 1, and `drift` in
    a unit of time at a fixed state.
    """

    level: float
    speed: float
    size: float
    slope: float
    drift: float


def _signed(event: Formula) -> Formula:
    """An event function without the false zeros that a gate has between the true ones."""
    gate, wave = gate_and_wave(event)
    return event if gate is None else apply("iflt", gate, 0, -wave, apply("iflt", 0, gate, wave, 1))


class Rules:
    """A system whose events are the caller's own, then the resets, then the turns of their surfaces.

    Each function takes the time, the system's variables and the parameters.
    """

    def __init__(
        self,
        shape: Shape,
        events: tuple[tuple[Formula, int], ...],
        quantities: tuple[Formula | None, ...],
        tangents: tuple[Tangent, ...],
        kind: type,
    ) -> None:
        rates, variables, params, self.resets = shape
        size = len(self.resets[0].jump)
        self._form = form = Form(variables[:size], NO_OPTIONS, NO_OPTIONS, rates[:size], {})
        self._arguments, self._tangents = (TIME, *variables, *params), tangents
        self._numbers = FLOATS if kind is np.float64 else arithmetic(kind)
        self.own, self.size, self.count = len(events), size, len(params)
        self.events = [*events, *((each.surface, each.direction) for each in self.resets)]
        self.gated = [gate_and_wave(g)[0] is not None for g, _ in self.events]
        turns = {
            which: form.rate_of(gate_and_wave(g)[1])
            for which, (g, _) in enumerate(self.events[self.own :], self.own)
            if not g.names.isdisjoint(form.variables)
        }
        turns = {which: rate for which, rate in turns.items() if not rate.names <= set(params)}
        self.turning = dict(enumerate(turns, len(self.events)))
        """For each event that is a turn, the reset's event whose surface turns."""
        watched = (*self.events, *((rate, 0) for rate in turns.values()))
        self.system = System(rates, variables, params, watched, range(self.own, len(self.events)))
        self.extrema = {i: self._function([q]) for i, q in enumerate(quantities) if q is not None}
        self.margins = [self._function(each.margins) for each in self.resets]
        self.rates = self._function(rates)
        self._gauges = self._function(
            [part for g, _ in self.events for part in self._gauge(_signed(g))]
        )
        self.bends = self._function(
            [form.rate_of(form.rate_of(_signed(r.surface))) for r in self.resets]
        )
        timing = self.system.timeline.names if self.system.timeline else []
        self.sets_clocks = any(
            new is not name(key) and key in timing
            for reset in self.resets
            for key, new in zip(form.variables, reset.jump, strict=True)
        )

    def _function(self, formulas: Sequence[Formula]) -> Function:
        return evaluator(formulas, self._arguments, FLOATS)

    def _gauge(self, g: Formula) -> list[Formula]:
        keys = [key for key in self._form.variables if key in g.names]
        slopes = [apply("abs", derivative(g, key)) for key in keys]
        size = sum((s * apply("abs", name(key)) for s, key in zip(slopes, keys, strict=True)), ZERO)
        return [g, self._form.rate_of(g), size, sum(slopes, ZERO), derivative(g, TIME)]

    def gauges(self, arguments: Sequence[float]) -> list[Gauge]:
        """The gauge of each of the `events`."""
        found = self._gauges(*arguments)
        return [Gauge(*found[i : i + 5]) for i in range(0, len(found), 5)]

    def _along(self, formula: Formula, vector: Sequence[Formula], param: str | None) -> Formula:
        return self._form.rate_of(formula, vector) + (derivative(formula, param) if param else ZERO)

    @cached_property
    def delays(self) -> list[Callable[..., Sequence[Floats]]]:
        """For each reset, how much later it comes along each tangent."""
        return [
            evaluator(
                [
                    -self._along(reset.surface, [*map(name, keys)], param)
                    / self._form.rate_of(reset.surface)
                    for keys, param in self._tangents
                ],
                self._arguments,
                self._numbers,
            )
            for reset in self.resets
        ]

    @cached_property
    def jumps(self) -> list[Callable[..., Sequence[Floats]]]:
        """For each reset, the system's variables after it. These also take its `delays`."""
        delays = [f"#delay{i}" for i in range(len(self._tangents))]
        return [
            evaluator(self._jump(reset, delays), (*self._arguments, *delays), self._numbers)
            for reset in self.resets
        ]

    def _jump(self, reset: Reset, delays: Sequence[str]) -> list[Formula]:
        """The saltation: a tangent is carried to its own reset, through the jump, and back."""
        form = self._form
        new = {key: name(key) for key in self.system.variables}
        new |= zip(form.variables, reset.jump, strict=True)
        later = replace_all(form.rates, {name(key): new[key] for key in form.variables})
        for (keys, param), delay in zip(self._tangents, map(name, delays), strict=True):
            met = [name(key) + rate * delay for key, rate in zip(keys, form.rates, strict=True)]
            for key, value, rate in zip(keys, reset.jump, later, strict=True):
                new[key] = self._along(value, met, param) + (derivative(value, TIME) - rate) * delay
        return list(new.values())


_rules = lru_cache(maxsize=128)(Rules)


def rules_for(
    form: Form,
    rates: tuple[Formula, ...],
    variables: tuple[str, ...],
    events: Sequence[tuple[Formula, int]],
    tangents: Sequence[Tangent],
    kind: type,
) -> Rules:
    """The rules of a flow with some extra variables and events, shared by all parameter values."""
    quantities = tuple(each.quantity if isinstance(each, Extrema) else None for each in events)
    vectors = tuple((tuple(keys), param) for keys, param in tangents)
    shape = rates, variables, tuple(form.params), form.resets
    return _rules(shape, tuple(events), quantities, vectors, kind)
