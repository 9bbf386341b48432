"""Jobs on heyoka's Taylor integrators, one at a time or in SIMD lanes."""

import contextlib
import operator
import threading
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import heyoka as hy
import numpy as np

from maps1d.flows.model._section import Event
from maps1d.flows.solvers._precision import from_exact
from maps1d.flows.solvers._system import Job, System
from maps1d.formulas._arithmetic import FLOATS
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import Formula, postorder
from maps1d.formulas._functions import SMOOTH

LANES: int = hy.recommended_simd_size()
_STIFFNESS_CHECK = 2048
"""Steps between checks on whether stability, not accuracy, is what limits the step."""
_STIFF_IN_A_ROW = 12
"""One check sees a single instant, and a spike can mislead it; a wrong hand-over costs tenfold."""
_BUILDING = threading.Lock()
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{op: getattr(hy, op) for op in SMOOTH},
    **{op: getattr(operator, op) for op in ("add", "sub", "mul", "neg", "pow")},
    "div": operator.truediv,
    "iflt": lambda u, v, a, b: hy.select(hy.lt(u, v), a, b),
}


@cache
def _prepare_heyoka() -> None:
    hy.set_logger_level_error()  # Its warnings repeat what a job's ending says.


def _expressions(system: System, kind: Any) -> list[Any]:
    """The variables, rates and event functions as heyoka's expressions."""
    size = len(system.variables)
    variables = [hy.expression(f"x{i}") for i in range(size)]
    leaves = [hy.time, *variables, *(hy.par[i] for i in range(len(system.parts)))]
    names = dict(zip(system.arguments, leaves, strict=True))
    made: dict[Formula, Any] = {}
    for node in postorder([*system.rates, *system.events]):
        args = [made[arg] for arg in node.args]
        if node.op == "name":
            made[node] = names[node.data]
        elif node.op == "number":
            value = from_exact(node.data, kind)
            made[node] = hy.expression(float(value) if kind is np.float64 else value)
        elif node.op == "pow" and node.args[1].op == "number" and node.args[1].data in range(2, 65):
            made[node] = args[0]  # Products, since the rule for powers divides by the base.
            for bit in bin(int(node.args[1].data))[3:]:
                made[node] = made[node] ** 2.0 * args[0] if bit == "1" else made[node] ** 2.0
        else:
            made[node] = _OPERATIONS[node.op](*args)
    return [variables, [made[rate] for rate in system.rates], [made[g] for g in system.events]]


class _Integrator:
    """A compiled integrator, and the jobs that occupy its lanes."""

    def __init__(self, system: System, kind: Any, tolerance: float | None, lanes: int) -> None:
        _prepare_heyoka()
        self.system = system
        self.jobs: list[Any] = [None] * lanes
        variables, rates, events = _expressions(system, kind)
        ways = {
            0: hy.event_direction.any,
            1: hy.event_direction.positive,
            -1: hy.event_direction.negative,
        }
        fp_type = float if kind is np.float64 else kind
        make = partial(hy.nt_event if lanes == 1 else hy.nt_event_batch, fp_type=fp_type)
        shape = (len(variables),) if lanes == 1 else (len(variables), lanes)
        self.ta = (hy.taylor_adaptive if lanes == 1 else hy.taylor_adaptive_batch)(
            list(zip(variables, rates, strict=True)),
            np.zeros(shape, dtype=kind),
            nt_events=[
                make(g, self._callback(which, lanes), direction=ways[direction])
                for which, (g, direction) in enumerate(zip(events, system.directions, strict=True))
            ],
            tol=fp_type(tolerance or 0.0),
            fp_type=fp_type,
            compact_mode=system.size
            > (260 if kind is np.float64 else 100),  # slower, but quick to compile
        )

    def _callback(self, which: int, lanes: int) -> Callable[..., None]:
        jobs = self.jobs

        def single(ta: Any, t: Any, sign: int) -> None:
            jobs[0].record(Event(which, sign, t, ta.update_d_output(t).copy()))

        def in_lane(ta: Any, t: Any, sign: int, lane: int) -> None:
            job = jobs[lane]
            if job and not job.ending:
                job.record(Event(which, sign, t, ta.update_d_output(t)[:, lane].copy()))

        return single if lanes == 1 else in_lane

    def run_alone(self, job: Job) -> None:
        ta, self.jobs[0] = self.ta, job
        ta.time, ta.state[:], ta.pars[:] = job.t, job.state, job.coefficients[: len(ta.pars)]
        while not job.ending:
            before = job.t, job.steps
            count = _stride(job)
            outcome, _, _, steps, curve, _ = ta.propagate_until(
                job.until,
                max_steps=count,
                max_delta_t=_longest_step(job),
                c_output=job.times is not None,
            )
            if curve is not None:
                _sample(job, curve)
            job.reached(ta.time, ta.state.copy(), steps or count)
            self._judge(job, outcome, *before)

    def run_in_lanes(self, waiting: Iterator[Job]) -> None:
        ta, jobs = self.ta, self.jobs
        state, pars, targets = ta.state, ta.pars, np.zeros(LANES)
        jobs[:], longest = [None] * LANES, [np.inf] * LANES
        while True:
            free = [lane for lane, job in enumerate(jobs) if job is None or job.ending]
            for lane in free:
                jobs[lane] = next(waiting, None)
            active = [job for job in jobs if job]
            if not active:
                return
            high, low = (part.copy() for part in ta.dtime)
            for lane in free:  # An idle lane holds a copy of a live one, and stands still.
                job = jobs[lane] or active[0]
                longest[lane] = _longest_step(job)
                state[:, lane], pars[:, lane] = job.state, job.coefficients[: len(pars)]
                high[lane], low[lane], targets[lane] = job.t, 0, job.until if jobs[lane] else job.t
            ta.set_dtime(high, low)
            ta.propagate_until(targets, max_steps=min(map(_stride, active)), max_delta_t=longest)
            times = ta.time.tolist()
            for lane, (job, (outcome, _, _, steps)) in enumerate(
                zip(jobs, ta.propagate_res, strict=True)
            ):
                if job:
                    before = job.t, job.steps
                    job.reached(times[lane], state[:, lane].copy(), steps or 1)
                    self._judge(job, outcome, *before)

    def _judge(self, job: Job, outcome: Any, t: Any, steps: int) -> None:
        """End a job that has failed or has turned stiff."""
        if job.ending not in ("", "budget"):
            return
        stalled = job.steps - steps >= 16 and job.t - t <= 1e-15 * abs(t)  # At a singularity.
        if stalled or outcome == hy.taylor_outcome.err_nf_state:
            job.ending = "escaped"
        elif job.steps // _STIFFNESS_CHECK > steps // _STIFFNESS_CHECK:
            step = float(job.t - t) / (job.steps - steps)
            job.stiff_checks = (job.stiff_checks + 1) * (step * self._fastest_rate(job) > 4)
            if job.stiff_checks >= _STIFF_IN_A_ROW and job.model.may_hand_over:
                job.ending = "stiff"

    def _fastest_rate(self, job: Job) -> float:
        system = self.system
        if "jacobian" not in system.backends:
            entries = system.jacobian()
            places = tuple(np.array(list(entries), dtype=int).reshape(-1, 2).T)
            system.backends["jacobian"] = (
                places,
                evaluator(list(entries.values()), system.arguments, FLOATS),
            )
        places, function = system.backends["jacobian"]
        matrix = np.zeros((len(job.state),) * 2)
        matrix[places] = function(*map(float, (job.t, *job.state, *job.coefficients)))
        return float(np.abs(np.linalg.eigvals(np.nan_to_num(matrix))).max())


def _longest_step(job: Job) -> Any:
    """An odd share of the span: heyoka can misplace events if one is exactly halfway through a step."""
    span = job.until - job.origin[0]
    return (
        float(span) * 0.7548776662 if job.model.kind is np.float64 else span * 7548776662 / 10**10
    )


def _stride(job: Job) -> int:
    """Steps to take before looking up: few while a stop may be near, as they are run past it."""
    usual = min(max(24, job.steps // 8), 512) if job.stop else 4096
    return max(1, min(usual, job.max_steps - job.steps))


def _sample(job: Job, curve: Any) -> None:
    """Gather states from the continuous output of some steps."""
    edges = curve.times
    if job.times is True:
        times = np.interp(np.arange(1, 6 * len(edges) - 5) / 6, np.arange(len(edges)), edges)
    else:
        first, last = np.searchsorted(job.times, edges[[0, -1]], side="right")
        times = job.times[first:last]
    if len(times):
        job.samples.append((times, curve(times)))


@contextlib.contextmanager
def _borrowed(job: Job, lanes: int) -> Iterator[_Integrator]:
    """An integrator that no other thread is using."""
    model = job.model
    key = model.kind, model.flow.tolerance, lanes
    with _BUILDING:
        idle = model.system.backends.setdefault(key, [])
        integrator = idle.pop() if idle else _Integrator(model.system, *key)
    try:
        yield integrator
    finally:
        idle.append(integrator)


def run(first: Job, waiting: Iterator[Job], *, in_lanes: bool) -> None:
    """Run jobs that share the system and settings of `first`, until none is waiting."""
    with _borrowed(first, LANES if in_lanes else 1) as integrator:
        if in_lanes and LANES > 1:
            integrator.run_in_lanes(waiting)
        else:
            for job in waiting:
                integrator.run_alone(job)
