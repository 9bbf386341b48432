"""A system as functions of floats for LSODA, compiled once that would pay."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from maps1d.flows.model._saturation import is_cap
from maps1d.flows.solvers._system import System
from maps1d.formulas import _kernel_math
from maps1d.formulas._arithmetic import ARRAYS, FLOATS
from maps1d.formulas._calculus import switch_test
from maps1d.formulas._codegen import COMPILED_FUNCTIONS, compilable, generate
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import ZERO, Formula, postorder, replace
from maps1d.formulas._jit import kernel

_WORTH_COMPILING = 0.3
"""Seconds spent on a system in the interpreter before it is compiled."""


class Function:
    """Formulas of (t, state, coefficients), written into given places of an array."""

    def __init__(self, formulas: Sequence[Formula], places: Sequence[int], system: System) -> None:
        self.formulas, self.places, self.system = formulas, places, system
        interpreted, where = (
            evaluator(formulas, system.arguments, FLOATS),
            np.array(places, dtype=int),
        )

        def fill(t: float, y: Any, c: Any, out: Any) -> None:
            out[where] = interpreted(t, *y.tolist(), *c.tolist())

        self.fill: Callable[..., None] = fill

    def compile(self) -> None:
        size = len(self.system.variables)
        program = generate(self.formulas, self.system.arguments)
        sources = [
            *(f"y[{i}]" for i in range(size)),
            *(f"c[{i}]" for i in range(len(self.system.parts))),
        ]
        loads = [f"a{i} = {source}" for i, source in enumerate(sources, 1)]
        stores = [
            f"out[{k}] = {value}" for k, value in zip(self.places, program.results, strict=True)
        ]
        source = (
            f"{COMPILED_FUNCTIONS}def fill(a0, y, c, out):\n{compilable(program, loads, stores)}"
        )
        sample = np.zeros(1)
        self.fill = kernel((_kernel_math,), source, "fill").compiled(0.0, sample, sample, sample)


class Prepared:
    """A system's right-hand side, Jacobian and event functions."""

    def __init__(self, system: System) -> None:
        size, self.system, self.seconds = len(system.variables), system, 0.0
        self.rates = Function(system.rates, range(size), system)
        watched = [*system.events, *_phases(system)]
        self.events = Function(watched, range(len(watched)), system)
        bumps = _bumps(system)
        self.bumps = Function(bumps, range(len(bumps)), system) if bumps else None
        tests = [switch_test(each) for each in system.switches if each.op not in ("floor", "mod")]
        tests = [
            test for test in dict.fromkeys(tests) if not test.names.isdisjoint(system.variables)
        ]
        self.tests = Function(tests, range(len(tests)), system) if tests else None
        self.event_arrays = evaluator(system.events, system.arguments, ARRAYS)
        self.jacobian, self.shape = None, (size, size)
        self.band: dict[str, int] = {}
        if not system.opaque:
            entries = system.jacobian()
            lower, upper = (max([0, *(way * (i - j) for i, j in entries)]) for way in (1, -1))
            places = [i * size + j for i, j in entries]
            if 2 * (lower + upper + 1) <= size:
                self.band, self.shape = {"lband": lower, "uband": upper}, (lower + upper + 1, size)
                places = [(upper + i - j) * size + j for i, j in entries]
            self.jacobian = Function(list(entries.values()), places, system)

    def spent(self, seconds: float) -> None:
        """Count time in the interpreter, and compile once that would pay. Results do not change."""
        before, self.seconds = self.seconds, self.seconds + seconds
        if before <= _WORTH_COMPILING < self.seconds and not self.system.opaque:
            for function in filter(
                None, (self.rates, self.events, self.bumps, self.tests, self.jacobian)
            ):
                function.compile()


def _phases(system: System) -> list[Formula]:
    """The angles in the event functions. They can turn many times in a step that is exact."""
    found = [
        node.args[0] if node.op in ("sin", "cos", "tan") else 6 * switch_test(node)
        for node in postorder(system.events)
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
