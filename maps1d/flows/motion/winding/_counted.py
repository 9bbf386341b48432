"""What a forced flow's winding number counts, and which variables have a part in it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from maps1d.core._types import Floats
from maps1d.flows.model._angles import is_periodic, on_every_turn
from maps1d.flows.model._flow import Flow, with_resets, with_spare_param
from maps1d.flows.model._form import TIME, Form
from maps1d.flows.model._wrapping import unwrapped
from maps1d.flows.solvers.lanes._course import COUNT, Course, Surface
from maps1d.formulas._calculus import derivative
from maps1d.formulas._formula import ONE, PI, ZERO, Formula, apply, name, number, postorder

_HALF = number(Fraction(1, 2) - Fraction(1, 10**6))
"""What rounds a number of turns. A jump of just half a turn goes backwards."""


@dataclass(frozen=True)
class Counted:
    """The resets, the turns of an angle or the spikes of a variable, on a course that counts them."""

    course: Course
    place: int
    turns: tuple[Formula, ...]
    """The whole turn of each variable, or 0."""
    compared: list[int]
    """The places of the variables that can affect the count. They repeat if the flow is locked."""
    nudged: list[int]
    """Those among them that must be attracted: not the flags, nor an oscillator that forces."""
    winds: bool = False
    """Whether turns are counted."""
    levelled: bool = False
    """Whether the last of the varied parameters is a threshold that has to be found."""

    @property
    def bounded(self) -> list[int]:
        """The compared variables that should keep to a range: not the phases, nor the timers."""
        form = self.course.flow._form
        repeating = ("sin", "cos", "tan", "mod", "floor")
        phases = {k for n in postorder(form.formulas) if n.op in repeating for k in n.names}
        return [
            i
            for i in self.compared
            if (key := form.variables[i]) not in phases and self.turns[i] is ZERO
            if not (_is_clock(form, key) and any(r.jump[i] is not name(key) for r in form.resets))
        ]

    @property
    def is_passive(self) -> bool:
        """Whether spikes are sought in equations that can only follow their forcing: those of one
        variable, or linear ones, without a reset or an angle."""
        form = self.course.flow._form
        if not self.levelled or form.resets or any(turn is not ZERO for turn in self.turns):
            return False
        keys = {form.variables[i] for i in self.compared}
        rates = [form.rates[i] for i in self.compared]
        return len(keys) == 1 or all(
            derivative(rate, key).names.isdisjoint(keys) and "call" not in rate.ops
            for rate in rates
            for key in keys & rate.names
        )

    def difference(self, first: Floats, second: Floats, turns: Floats) -> Floats:
        """States less others, without whole turns."""
        gaps = first - second
        for i in (i for i, turn in enumerate(self.turns) if turn is not ZERO):
            gaps[..., i] -= turns[..., i] * np.round(gaps[..., i] / turns[..., i])
        return gaps


def what_is_counted(
    flow: Flow, varied: tuple[str, ...], variable: str | None, threshold: float | None
) -> Counted:
    """Spikes if there is a threshold; otherwise resets, or else turns, or else spikes."""
    form = flow._form
    angles = {**_evident_angles(form), **form.angles}
    turns = tuple(angles.get(key, ZERO) for key in form.variables)
    if variable is not None:
        form.index(variable)
    # What time drives comes first, then what is not a mere clock, and a reset before an angle.
    ranked = sorted(
        (TIME not in _sources(form, [key]), _is_clock(form, key), kind, i, key)
        for kind, groups in enumerate(([r.surface.names for r in form.resets], [frozenset(angles)]))
        for i, group in enumerate(groups)
        for key in form.variables
        if key in group and variable in (None, key) and not _only_forces(form, key)
    )
    if ranked and threshold is None:
        *_, kind, which, key = ranked[0]
        roles = tuple(COUNT * (kind == 0 and i == which) for i in range(len(form.resets)))
        tests = [form.resets[which].surface, *form.resets[which].margins] if kind == 0 else []
        seeds = {key}.union(*(each.names for each in tests))
        course = Course(_keeping_turns(flow, angles) if kind else flow, varied, (), roles)
        return Counted(course, form.index(key), turns, *_involved(form, seeds), winds=kind == 1)
    key = variable or form.variables[0]
    involved = _involved(form, {key})
    if threshold is not None:
        surface = unwrapped(
            on_every_turn(form, name(key) - number(threshold)), frozenset(form.params)
        )
        course = Course(flow, varied, (Surface(surface, 1, role=COUNT),))
        return Counted(course, form.index(key), turns, *involved)
    flow, level = with_spare_param(flow)
    extrema = Surface(form.rates[form.index(key)], 0)  # Steps end on them, and so show the range.
    surfaces = (Surface(name(key) - name(level), 1, role=COUNT), extrema)
    course = Course(flow, (*varied, level), surfaces[: 2 - _is_clock(form, key)])
    return Counted(course, form.index(key), turns, *involved, levelled=True)


def _keeping_turns(flow: Flow, angles: dict[str, Formula]) -> Flow:
    """The flow whose angles jump the short way round, unless a formula carries the lift, as x + 7."""
    form, resets = replace(flow._form, angles=angles), []
    for reset in form.resets:
        jump = list(reset.jump)
        for key, turn in angles.items():
            i, old = form.index(key), name(key)
            on_circle = is_periodic(form, [jump[i]], key, [form.turns[i]])
            if on_circle and not is_periodic(form, [jump[i] - old], key):
                jump[i] += turn * apply("floor", (old - jump[i]) / turn + _HALF)
        resets.append(reset._replace(jump=tuple(jump)))
    return with_resets(flow, resets)


def _evident_angles(form: Form) -> dict[str, Formula]:
    """The variables that enter only through waves of period 1 or 2 pi, and that no reset reads."""
    waves = [n.names for n in postorder(form.rates) if n.op in ("sin", "cos", "tan")]
    found = {}
    for key in frozenset().union(*waves).intersection(form.variables):
        if not any(key in reset.surface.names for reset in form.resets):
            for turn in (2 * PI, ONE):
                if is_periodic(replace(form, angles={key: turn}), form.rates, key):
                    found[key] = turn
    return found


def _is_clock(form: Form, key: str) -> bool:
    return form.rates[form.index(key)].names <= set(form.params)


def _only_forces(form: Form, key: str) -> bool:
    """Whether a variable is a clock that nothing else moves, and that other variables follow."""
    alone = _is_clock(form, key) and _sources(form, [key]) == {key}
    return alone and any(key in _sources(form, [other]) for other in form.variables if other != key)


def _sources(form: Form, keys: Iterable[str]) -> set[str]:
    """Some variables, with all that can affect them: other variables, and time."""
    found, pending = set(keys), list(keys)
    while pending:
        if (key := pending.pop()) in form.variables:
            i = form.index(key)
            moving = [r for r in form.resets if r.jump[i] is not name(key)]
            formulas = [
                form.rates[i],
                *(f for r in moving for f in (r.surface, *r.margins, r.jump[i])),
            ]
            fresh = frozenset().union(*(each.names for each in formulas)) - found - {*form.params}
            found |= fresh
            pending += fresh
    return found


def _involved(form: Form, seeds: set[str]) -> tuple[list[int], list[int]]:
    sources, own = _sources(form, seeds), seeds.intersection(form.variables)
    still = {key for key, rate in zip(form.variables, form.rates, strict=True) if rate is ZERO}
    compared = [i for i, key in enumerate(form.variables) if key in sources]
    nudged = []
    for i in compared:
        key = form.variables[i]
        is_flag = key in still and all(
            r.jump[i].names <= {*still, *form.params} for r in form.resets
        )
        if not is_flag and not _sources(form, [key]).isdisjoint({TIME, *own}):
            nudged.append(i)
    return compared, nudged
