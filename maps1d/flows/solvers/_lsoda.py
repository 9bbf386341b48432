"""Jobs on scipy's LSODA, which switches between stiff and non-stiff methods by itself."""

import time
import warnings
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import LSODA
from scipy.optimize import brentq

from maps1d.flows.model._form import TIME
from maps1d.flows.model._section import Event
from maps1d.flows.solvers._system import HUGE, SCIPY_TOLERANCE, Job, System
from maps1d.formulas import _kernel_math
from maps1d.formulas._arithmetic import ARRAYS, FLOATS
from maps1d.formulas._calculus import affine_parts, switch_test
from maps1d.formulas._codegen import COMPILED_FUNCTIONS, compilable, generate
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import Formula
from maps1d.formulas._jit import kernel

_WORTH_COMPILING = 0.3
"""Seconds spent on a system in the interpreter before it is compiled."""
_STRIDE = 512


class _Function:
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


class _Prepared:
    """A system's right-hand side, Jacobian and event functions."""

    def __init__(self, system: System) -> None:
        size, self.system, self.seconds = len(system.variables), system, 0.0
        self.rates = _Function(system.rates, range(size), system)
        self.events = _Function(system.events, range(len(system.events)), system)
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
            self.jacobian = _Function(list(entries.values()), places, system)

    def spent(self, seconds: float) -> None:
        """Count time in the interpreter, and compile once that would pay. Results do not change."""
        before, self.seconds = self.seconds, self.seconds + seconds
        if before <= _WORTH_COMPILING < self.seconds and not self.system.opaque:
            for function in filter(None, (self.rates, self.events, self.jacobian)):
                function.compile()


def switching_times(system: System, coefficients: Any, start: float, stop: float) -> list[float]:
    """The times at which switches that depend on time alone change, lest a step jump over a pulse.

    Those that are not affine in time are sought among 2^18 samples.
    """
    found: set[float] = set()
    for switch in system.switches:
        test = switch_test(switch)
        if not test.names.isdisjoint(system.variables):
            continue
        arguments = [TIME, *system.arguments[1 + len(system.variables) :]]
        parts, stepped = affine_parts(test, TIME), switch.op in ("floor", "mod")
        if parts and not stepped:
            found.add(evaluator(-parts[1] / parts[0], arguments, FLOATS)(0.0, *coefficients))
        elif stop - start < 1e9:
            function, grid = evaluator(test, arguments, ARRAYS), np.linspace(start, stop, 2**18)
            case = np.floor if stepped else np.sign
            with np.errstate(all="ignore"):
                changes = np.flatnonzero(np.diff(case(function(grid, *coefficients))))
                low, high = grid[changes], grid[changes + 1]
                for _ in range(40):
                    middle = (low + high) / 2
                    same = case(function(middle, *coefficients)) == case(
                        function(low, *coefficients)
                    )
                    low, high = np.where(same, middle, low), np.where(same, high, middle)
            found.update(high.tolist())
    times = sorted(t for t in found if start < t < stop)
    return [
        b for a, b in pairwise([start, *times]) if min(b - a, stop - b) > 1e-11 * max(1, abs(b))
    ]


def run(job: Job) -> None:
    """Run a job from where it is."""
    system = job.model.system
    if "scipy" not in system.backends:
        system.backends["scipy"] = _Prepared(system)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "lsoda")
        for until in [*switching_times(system, job.coefficients, job.t, job.until), job.until]:
            if not job.ending:
                _run_until(job, system.backends["scipy"], float(until))


def _run_until(job: Job, prepared: _Prepared, until: float) -> None:
    c, size = np.array(job.coefficients, dtype=float), len(job.state)
    rates, events, jacobian, out = (
        prepared.rates,
        prepared.events,
        prepared.jacobian,
        np.empty(size),
    )
    # Just short of a switch, so that the last step does not see what follows it.
    last = until - 4e-16 * abs(until) if until != job.until else until

    def rhs(t: float, y: Any) -> Any:
        rates.fill(t if t < last else last, y, c, out)
        return out

    def jac(t: float, y: Any) -> Any:
        assert jacobian is not None
        matrix = np.zeros(prepared.shape)
        jacobian.fill(t, y, c, matrix.reshape(-1))
        return matrix

    tolerance = max(job.model.flow.tolerance or SCIPY_TOLERANCE, 3e-14)
    solver = LSODA(
        rhs,
        float(job.t),
        job.state,
        until,
        rtol=tolerance,
        atol=tolerance / 100,
        jac=jacobian and jac,
        **prepared.band,
    )
    if hasattr(solver, "_lsoda_solver"):  # Skip two of scipy's wrappers: an eighth of the time.
        solver._lsoda_solver.f = rhs  # noqa: SLF001
    g = np.zeros(len(prepared.system.events))
    events.fill(solver.t, solver.y, c, g)
    old, slopes, watched = g.tolist(), [0.0] * len(g), range(len(g))
    while not job.ending and solver.status == "running":
        began, steps, kept = time.perf_counter(), 0, []
        for steps in range(1, min(_STRIDE, job.max_steps - job.steps) + 1):  # noqa: B007
            solver.step()
            t, y = solver.t, solver.y
            if solver.status == "failed" or not -HUGE < y.item(0) < HUGE:
                job.ending = "escaped"
                break
            if watched:
                events.fill(t, y, c, g)
                new, h, near = g.tolist(), t - solver.t_old or np.inf, {}
                for i in watched:
                    a, b = old[i], new[i]
                    if a * b <= 0 or a * (a + 2 * h * slopes[i]) < 0:
                        near[i] = a, b
                    slopes[i] = (b - a) / h
                if near:
                    _find_events(job, prepared, solver.dense_output(), c, near)
                old = new
            if job.times is True:
                kept.append((t, y))
            elif job.times is not None:
                first, stop = job.times.searchsorted((solver.t_old, t), "right")
                if stop > first:
                    times = job.times[first:stop]
                    job.samples.append((times, solver.dense_output()(times).T))
            if job.ending or solver.status != "running":
                break
        if kept:
            job.samples.append((np.array([t for t, _ in kept]), np.array([y for _, y in kept])))
        job.reached(solver.t, solver.y, steps)
        prepared.spent(time.perf_counter() - began)


def _find_events(
    job: Job, prepared: _Prepared, curve: Any, c: Any, ends: dict[int, tuple[float, float]]
) -> None:
    """Look for zeros inside one step, which may hold several."""
    times, g = np.linspace(curve.t_old, curve.t, 17), np.zeros(len(prepared.system.events))
    rows = prepared.event_arrays(times, *curve(times), *c)
    found = []
    for which, (first, last) in ends.items():
        values = rows[which] + np.zeros(17)
        values[0], values[-1] = first, last

        def function(t: float, which: int = which) -> float:
            prepared.events.fill(t, curve(t), c, g)
            return float(g[which])

        for k in np.flatnonzero((values[:-1] != 0) & (values[:-1] * values[1:] <= 0)):
            sign, a, b = (1 if values[k] < 0 else -1), times[k], times[k + 1]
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
