"""Make runs in the compiled loop."""

import math
import threading
from functools import lru_cache

import numpy as np

from maps1d.flows.model._form import TIME
from maps1d.flows.solvers.lanes import _loop, _roots
from maps1d.flows.solvers.lanes._course import ARM, Course, Runs, Surface
from maps1d.flows.solvers.lanes._plan import Plan
from maps1d.flows.solvers.lanes._series import Step
from maps1d.flows.solvers.stepping import _pointers
from maps1d.formulas._formula import Formula, name, postorder, replace_all
from maps1d.formulas._jit import kernel
from maps1d.formulas._machine import Routine

_SLICE = 2 * 10**8
"""About how many operations are made between two looks for Ctrl-C."""
_COMPILING = threading.Lock()


class _Machine:
    """The code for one model, whatever its parameters."""

    def __init__(
        self,
        rates: tuple[Formula, ...],
        variables: tuple[str, ...],
        surfaces: tuple[tuple[Surface, tuple[Formula, ...]], ...],
        angles: frozenset[str],
        tolerance: float,
        width: int,
    ) -> None:
        order = max(8, math.ceil(-math.log(tolerance) / 2) + 1)
        self.plan = plan = Plan(rates, variables, surfaces, order)
        self.step = Step(plan, angles, tolerance, width)
        self.outputs = plan.outputs and Routine(
            plan.outputs, range(len(plan.outputs)), (TIME, *variables, *plan.parts), len(variables)
        )
        rows = [
            (e.kind, plan.rows[e.formula], plan.rows.get(name(e.mode), 0), *e[3:])
            for e in plan.events
        ]
        self.events = np.array(rows, dtype=np.int64).reshape(-1, _loop.CARRIED + 1)
        arms = any(event.role & ARM for event in plan.events)
        self.layout = order, plan.sides, plan.constants, plan.first, int(arms)


_machine = lru_cache(maxsize=64)(_Machine)


class Compiled:
    """A course as machine code, in one lane or in many."""

    def __init__(self, course: Course, tolerance: float, width: int) -> None:
        form, self.course, self.width = course.flow._form, course, width
        roles = course.roles or (0,) * len(form.resets)
        resets = [
            (Surface(r.surface, r.direction, r.margins, role), r.jump)
            for r, role in zip(form.resets, roles, strict=True)
        ]
        surfaces = (*((each, ()) for each in course.surfaces), *resets)
        with _COMPILING:
            self.machine = _machine(
                _fixed_powers(course),
                form.variables,
                surfaces,
                frozenset(form.angles),
                tolerance,
                width,
            )

    def run(self, runs: Runs) -> None:
        """Make the runs that are not left to the general engine."""
        machine, plan = self.machine, self.machine.plan
        coefficients = np.empty((len(runs.t), 2 + len(plan.parts)))
        coefficients[:, :2] = 0, math.inf
        coefficients[:, 2:] = self.course.at(tuple(plan.parts.values()), runs.values)
        size = np.maximum(
            np.abs(self.course.flow._form.start).max(), np.abs(runs.state).max(axis=1)
        )
        floors = np.where(size > 0, np.minimum(size, 1), 1e-4) / 100
        waiting = np.flatnonzero(~runs.general)[::-1]
        room = max(len(plan.variables), len(plan.outputs), len(plan.events))
        space = np.zeros(plan.size * self.width + 8)
        table = space[-space.ctypes.data % 64 // 8 :][: plan.size * self.width]
        arguments = (
            (machine.step.address, machine.outputs.address if machine.outputs else 0),
            machine.layout,
            machine.events,
            table.reshape(plan.size, self.width),
            np.zeros((3 + self.width, room)),
            coefficients,
            (runs.every, runs.until, runs.patience, floors),
            (runs.t, runs.state, runs.low, runs.high),
            (runs.times, runs.states, runs.counts),
            (runs.taken, runs.ending, np.append(len(waiting), waiting).astype(np.int64)),
            runs.skip,
            max(1, _SLICE // (plan.size * plan.order * self.width)),
        )
        loop = kernel((_pointers, _roots, _loop), "", "advance").compiled(*arguments)
        while loop(*arguments):  # It pauses now and then, for Ctrl-C.
            pass


def _fixed_powers(course: Course) -> tuple[Formula, ...]:
    """The rates, with numbers for the exponents that do not vary: whole powers are smooth at 0."""
    form = course.flow._form
    exponents = frozenset().union(
        *(n.args[1].names for n in postorder(form.rates) if n.op == "pow")
    )
    fixed = {
        name(key): value
        for key, value in form.params.formulas.items()
        if key in exponents and key not in course.varied and value.op == "number"
        if value.data.denominator == 1
    }
    return tuple(replace_all(form.rates, fixed))
