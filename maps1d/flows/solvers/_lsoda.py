"""Jobs on scipy's LSODA, which switches between stiff and non-stiff methods by itself."""

import math
import time
import warnings
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import LSODA, DenseOutput
from scipy.optimize import brentq, minimize_scalar

from maps1d.core._types import Floats
from maps1d.flows.model._saturation import is_cap
from maps1d.flows.model._section import Event
from maps1d.flows.solvers._system import HUGE, SCIPY_TOLERANCE, Job, System
from maps1d.flows.solvers._timeline import Leg
from maps1d.flows.solvers._verdict import give_up
from maps1d.formulas import _kernel_math
from maps1d.formulas._arithmetic import ARRAYS, FLOATS
from maps1d.formulas._calculus import switch_test
from maps1d.formulas._codegen import COMPILED_FUNCTIONS, compilable, generate
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import ZERO, Formula, postorder, replace
from maps1d.formulas._jit import kernel

_WORTH_COMPILING = 0.3
"""Seconds spent on a system in the interpreter before it is compiled."""
_STRIDE = 512
_FAILURES = {
    -2: "LSODA cannot reach the tolerance; loosen it",
    -3: "LSODA found its input illegal",
    -4: "LSODA's error test failed again and again; the rates may be noisy or discontinuous",
    -5: "LSODA's corrector did not converge; the rates may be noisy or discontinuous",
}
"""What LSODA's return codes mean."""
_TAIL = 4
"""The size of its exponent from which a bump is in its tail."""
_RESTARTS = 8
"""How often a leg is taken up again, with a short step, after LSODA has given up on a long one."""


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
        watched = [*system.events, *_phases(system)]
        self.events = _Function(watched, range(len(watched)), system)
        bumps = _bumps(system)
        self.bumps = _Function(bumps, range(len(bumps)), system) if bumps else None
        tests = [switch_test(each) for each in system.switches if each.op not in ("floor", "mod")]
        tests = [
            test for test in dict.fromkeys(tests) if not test.names.isdisjoint(system.variables)
        ]
        self.tests = _Function(tests, range(len(tests)), system) if tests else None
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


def _leapt(before: list[float], after: list[float]) -> bool:
    """Whether a step went from one tail of a bump to the other."""
    return any(
        before[i] * after[i] < 0 and min(abs(before[i + 1]), abs(after[i + 1])) > _TAIL
        for i in range(0, len(before), 2)
    )


def run(job: Job) -> None:
    """Run a job from where it is."""
    system = job.model.system
    if "scipy" not in system.backends:
        system.backends["scipy"] = _Prepared(system)
    prepared: _Prepared = system.backends["scipy"]
    g, restarts = np.zeros(len(prepared.events.places)), 0
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "lsoda")
        prepared.events.fill(float(job.t), job.state, np.array(job.coefficients, dtype=float), g)
        again: list[Leg] = []  # Steps that leapt over a bump, to be taken in parts.
        while not job.ending:
            again = [leg for leg in again if leg.end > job.t]
            leg = again[-1] if again else job.leg()
            end = min(leg.end, float(job.until))
            leg = Leg(end, leg.longest, min(leg.last, end))
            cause = _run_leg(job, prepared, leg, g, restarts, again)
            restarts = restarts + 1 if cause else 0
            if restarts > _RESTARTS:
                give_up(job, cause)


def _run_leg(
    job: Job, prepared: _Prepared, leg: Leg, g: Floats, restarts: int, again: list[Leg]
) -> str:
    """Run to the end of a leg, or return why LSODA gave up. `g` follows the event functions.

    A step that leaps over a bump or a window is dropped, and added to `again` as a leg of shorter steps.
    """
    c, size = np.array(job.coefficients, dtype=float), len(job.state)
    rates, events, jacobian, out = (
        prepared.rates,
        prepared.events,
        prepared.jacobian,
        np.empty(size),
    )
    last = leg.last  # Short of a switch, so that the last step does not see what follows it.

    def rhs(t: float, y: Any) -> Any:
        rates.fill(t if t < last else last, y, c, out)
        return out

    def jac(t: float, y: Any) -> Any:
        assert jacobian is not None
        matrix = np.zeros(prepared.shape)
        jacobian.fill(min(t, last), y, c, matrix.reshape(-1))
        return matrix

    tolerance = max(job.model.flow.tolerance or SCIPY_TOLERANCE, 3e-14)
    length, scale = leg.end - float(job.t), abs(float(job.t))
    first = min(length, max(1e-6 / 10**restarts, 1e-14 * scale)) if restarts else None
    if length <= 1e-14 * scale + 1e-19:  # Within rounding of its start, which LSODA refuses.
        _jump(job, prepared, leg.end, c, g)
        return ""
    solver = LSODA(
        rhs,
        float(job.t),
        job.state,
        leg.end,
        first_step=first,
        max_step=leg.longest,
        rtol=tolerance,
        atol=tolerance / 100,
        jac=jacobian and jac,
        **prepared.band,
    )
    if hasattr(solver, "_lsoda_solver"):  # Skip two of scipy's wrappers: an eighth of the time.
        solver._lsoda_solver.f = rhs  # noqa: SLF001
    count = len(prepared.system.events)
    old, slopes, watched, angles = g.tolist(), [0.0] * count, range(count), range(count, len(g))
    close = leg.longest / 4  # A step this long may hold a turn that time alone brings.
    t, y, cause = solver.t, solver.y, ""
    bumps, leapt = prepared.bumps, False
    if bumps:
        heights = np.zeros(len(bumps.places))
        bumps.fill(t, y, c, heights)
    tests = prepared.tests
    if tests:
        sides = np.zeros(len(tests.places))
        tests.fill(t, y, c, sides)
    while not job.ending and not leapt and solver.status == "running":
        began, steps, kept, before, sound = time.perf_counter(), 0, [], t, True
        for steps in range(1, min(_STRIDE, job.max_steps - job.steps) + 1):  # noqa: B007
            solver.step()
            if solver.status == "failed":
                cause = _cause(solver, prepared.system)
                break
            if not -HUGE < sum(solver.y.tolist()) < HUGE:
                # The trouble may lie anywhere in a long step, so that is taken again in parts.
                sound = leapt = 1e-9 * abs(t) + 1e-30 < solver.t - t < math.inf
                again += [Leg(solver.t, (solver.t - t) / 16, min(solver.t, last))] * leapt
                break
            if bumps:
                behind = heights.tolist()
                bumps.fill(solver.t, solver.y, c, heights)
                if leapt := _leapt(behind, heights.tolist()) and solver.t - t > 1e-12 * abs(t):
                    again.append(Leg(solver.t, (solver.t - t) / 16, min(solver.t, last)))
                    break
            if tests:
                behind = sides.tolist()
                tests.fill(solver.t, solver.y, c, sides)
                passed = [i for i, side in enumerate(sides.tolist()) if side * behind[i] < 0]
                if passed and (moment := _unseen(prepared, solver.dense_output(), c, passed, last)):
                    again.append(Leg(moment, (moment - t) / 8, min(moment, last)))
                    leapt = True
                    break
            t, y = solver.t, solver.y
            if watched:
                events.fill(t, y, c, g)
                new, h, near = g.tolist(), t - solver.t_old or np.inf, {}
                turned = max(abs(new[i] - old[i]) for i in angles) if angles else 0.0
                for i in watched:
                    a, b = old[i], new[i]
                    if a * b <= 0 or a * (a + 2 * h * slopes[i]) < 0 or h > close or turned > 1:
                        near[i] = a, b
                    slopes[i] = (b - a) / h
                if near:
                    _scan(job, prepared, solver.dense_output(), c, near, turned)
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
        job.reached(t, y, steps)
        prepared.spent(time.perf_counter() - began)
        if job.ending not in ("", "budget"):
            break
        if not sound:
            give_up(job, "", met_nan=True)
        elif steps == _STRIDE and t - before <= 1e-14 * abs(t):
            give_up(job, "LSODA's steps shrank to nothing")
    return cause


def _unseen(
    prepared: _Prepared, curve: DenseOutput, c: Floats, passed: list[int], last: float
) -> float | None:
    """A moment at or between some switches in a step, when the rates were unlike those at its ends."""
    tests, start, stop = prepared.tests, curve.t_old, curve.t
    assert tests is not None
    if stop - start < 1e-10 * abs(stop):
        return None

    def values(function: _Function, t: float) -> Floats:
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


def _cause(solver: LSODA, system: System) -> str:
    integrator = getattr(getattr(solver, "_lsoda_solver", None), "_integrator", None)
    code = getattr(integrator, "istate", 0)
    nested = "; the right-hand side must not itself call LSODA or odeint, so use RK45 inside it"
    return _FAILURES.get(code, "LSODA gave up") + nested * (system.opaque and code == -3)


def _jump(job: Job, prepared: _Prepared, t: float, c: Floats, g: Floats) -> None:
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


def _scan(
    job: Job,
    prepared: _Prepared,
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
    prepared: _Prepared,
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
