"""A system as the functions that a solver, and the search of its steps, call."""

import ctypes
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from maps1d.core._types import Floats
from maps1d.flows.model._saturation import is_cap
from maps1d.flows.solvers._switches import surfaces
from maps1d.flows.solvers._system import Job, System
from maps1d.flows.solvers.stepping._within_step import Fill
from maps1d.formulas._arithmetic import FLOATS
from maps1d.formulas._calculus import switch_test
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import (
    SWITCHES,
    ZERO,
    Formula,
    apply,
    number,
    postorder,
    rebuilt,
    replace,
)
from maps1d.formulas._machine import Routine

_OVERSHOOT = Fraction(1, 10**9)


def constants(job: Job, origin: float, last: float) -> Floats:
    """The `c` of a job, for times that count from an origin and stop at `last`."""
    return np.array([origin, last, *job.coefficients], dtype=float)


class Function:
    """Formulas of the time, the state and `c`, which is as a `Routine` takes it."""

    def __init__(
        self,
        system: System,
        formulas: Sequence[Formula],
        places: Sequence[int] = (),
        shape: tuple[int, ...] = (),
    ) -> None:
        self.system, self.formulas = system, formulas
        self.places, self.shape = places or range(len(formulas)), shape or (len(formulas),)

    @cached_property
    def routine(self) -> Routine:
        """The machine code."""
        system = self.system
        return Routine(self.formulas, self.places, system.arguments, len(system.variables))

    @cached_property
    def _interpreted(self) -> Callable[..., tuple[float, ...]] | None:
        opaque = any("call" in formula.ops for formula in self.formulas)
        return evaluator(self.formulas, self.system.arguments, FLOATS) if opaque else None

    def bound(self, c: Floats) -> Callable[[float, Floats], Floats]:
        """A function of the time and state, for one thread. Each result overwrites the last."""
        state, out = np.zeros(len(self.system.variables)), np.zeros(self.shape)
        if interpreted := self._interpreted:
            origin, last, *coefficients = c.tolist()

            def in_python(t: float, y: Floats) -> Floats:
                out[:] = interpreted(min(origin + float(t), last), *y.tolist(), *coefficients)
                return out

            return in_python
        call, to, source = self.routine.call, out.ctypes.data, state.ctypes.data
        constants = c.ctypes.data_as(ctypes.c_void_p)  # This keeps `c` alive.

        def in_machine_code(t: float, y: Floats) -> Floats:
            state[:] = y
            call(to, t, source, constants, None)
            return out

        return in_machine_code

    def filler(self, c: Floats) -> Fill:
        """The function as `_within_step` calls it when it is not compiled."""
        function = self.bound(c)

        def fill(out: Floats, t: float, y: Floats, _: Floats) -> None:
            out[:] = function(t, y)

        return fill


class Prepared:
    """A system's rates and events, and what tells whether a step has leapt over something."""

    def __init__(self, system: System) -> None:
        self.system, variables = system, system.variables
        self._rates = _forgiving(system.rates, variables)
        self.rates = Function(system, self._rates)
        events = [*_forgiving(system.events, variables), *_phases(system, system.events)]
        self.events = Function(system, events) if events else None
        self.directions = np.array(system.directions, dtype=float)
        self.surfaces = surfaces(system.rates, variables, SWITCHES)
        watched = [*self.surfaces, *_phases(system, self.surfaces)]
        self.switches = Function(system, watched) if watched else None
        poles = _of_the_state(system, _denominators(system.rates))
        tests = [*poles, *self.surfaces]
        sigmoids = _of_the_state(system, _exponents(system))
        marks = [*tests, *sigmoids, *_bumps(system)]
        self.leaps = Function(system, marks) if marks else None
        self.counts = len(poles), len(tests), len(tests) + len(sigmoids), len(marks)
        place = {key: j for j, key in enumerate(system.variables)}
        offsets = [
            i - place[key] for i, rate in enumerate(system.rates) for key in rate.names & set(place)
        ]
        lower, upper = (max([0, *(way * each for each in offsets)]) for way in (1, -1))
        narrow = 2 * (lower + upper + 1) <= len(place)
        self.band = {"lband": lower, "uband": upper} if narrow else {}

    @cached_property
    def jacobian(self) -> Function | None:
        """The Jacobian as scipy takes it, banded where it can be."""
        if self.system.opaque:
            return None
        entries, size = self.system.jacobian(self._rates), len(self.system.variables)
        rows = sum(self.band.values()) + 1 if self.band else size
        places = [(self.band["uband"] + i - j if self.band else i) * size + j for i, j in entries]
        return Function(self.system, list(entries.values()), places, (rows, size))


def _of_the_state(system: System, formulas: Sequence[Formula]) -> list[Formula]:
    return [each for each in dict.fromkeys(formulas) if not each.names.isdisjoint(system.variables)]


def _exponents(system: System) -> list[Formula]:
    """What is zero at the threshold of each sigmoid in the rates."""
    nodes = postorder(system.rates)
    return [node.args[0] for node in nodes if node.op in ("exp", "tanh", "erf", "erfc", "atan")]


def _denominators(rates: Sequence[Formula]) -> list[Formula]:
    """What changes sign at each pole that the rates may have."""
    pending = []
    for node in postorder(rates):
        if node.op == "div":
            pending.append(node.args[1])
        elif node.op == "tan":
            pending.append(apply("cos", node.args[0]))
        elif node.op == "pow" and node.args[1].op == "number" and node.args[1].data < 0:
            pending.append(node.args[0])
    found: dict[Formula, None] = {}
    seen: set[Formula] = set()
    while pending:
        if (node := pending.pop()) in seen:
            continue
        seen.add(node)
        if node.op in ("mul", "neg", "abs", "pow"):
            pending += node.args[: 1 + (node.op == "mul")]
        elif not node.ops & {"exp", "expm1", "cosh"}:  # Those are gates, watched as sigmoids.
            found[node] = None
    return list(found)


def _forgiving(formulas: Sequence[Formula], variables: Sequence[str]) -> list[Formula]:
    """The formulas, with a root taken as 0 where a solver's error has made its base just negative.

    A concentration that decays under a Hill function would otherwise end the run.
    """
    made: dict[Formula, Formula] = {}
    for node in postorder(formulas):
        made[node] = new = rebuilt(node, [made[arg] for arg in node.args])
        if node.op in ("sqrt", "pow") and not node.args[0].names.isdisjoint(variables):
            base, power = new.args[0], new.args[1] if node.op == "pow" else number(Fraction(1, 2))
            if power.op != "number" or (power.data > 0 and power.data.denominator > 1):
                edge = apply("iflt", base, -_OVERSHOOT, new, apply("ifle", base, 0, 0, new))
                whole = apply("ifle", power, apply("max", apply("floor", power), 0), new, edge)
                made[node] = edge if power.op == "number" else whole
    return [made[each] for each in formulas]


def _phases(system: System, formulas: Sequence[Formula]) -> list[Formula]:
    """The angles in some formulas. They can turn many times in a step that is exact."""
    found = [
        node.args[0] if node.op in ("sin", "cos", "tan") else 6 * switch_test(node)
        for node in postorder(formulas)
        if node.op in ("sin", "cos", "tan", "mod", "floor")
    ]
    return [phase for phase in found if not phase.names.isdisjoint(system.variables)]


def _bumps(system: System) -> list[Formula]:
    """For each Gaussian or 1/cosh of the state, what is zero at its peak, and then its exponent."""
    found: list[Formula] = []
    for node in postorder(system.rates):
        if node.op == "cosh" and is_cap(node.args[0]):
            found += [node.args[0]] * 2
        elif node.op == "exp":
            for part in postorder(node.args):
                squared = part.op == "pow" and part.args[1].data in (2, 4, 6, 8)
                if squared or (part.op == "mul" and part.args[0] is part.args[1]):
                    found += [part.args[0], node.args[0] - replace(node.args[0], {part: ZERO})]
    pairs = zip(found[::2], found[1::2], strict=True)
    return [each for pair in pairs if pair[0].names & set(system.variables) for each in pair]
