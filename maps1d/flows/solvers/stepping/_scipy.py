"""Stretches from scipy's LSODA, stepped from Python.

This serves what CyRK cannot: a Python function that was not traced, a large system with a banded
Jacobian, and a platform for which CyRK has no wheel.
"""

import warnings
from bisect import bisect_left

import numpy as np
from scipy.integrate import LSODA, DenseOutput

from maps1d.core._types import Floats
from maps1d.flows.solvers._system import HUGE, Job
from maps1d.flows.solvers._timeline import Leg
from maps1d.flows.solvers.stepping._prepared import Prepared, constants
from maps1d.flows.solvers.stepping._stretch import ROUGH, Stretch, Stretches, span_to

_FAILURES = {
    -2: "it cannot reach the tolerance; loosen it",
    -3: "it found its input illegal",
    -4: f"its error test failed again and again; {ROUGH}",
    -5: f"its corrector did not converge; {ROUGH}",
}
"""What LSODA's return codes mean."""


def stretches(job: Job, prepared: Prepared, leg: Leg, first: float) -> Stretches:
    """The stretches of a leg, from where the job is. `first` is the first step, or 0."""
    origin, c = float(job.t), constants(job, float(job.t), leg.last)
    rates, jacobian = prepared.rates.bound(c), prepared.jacobian
    solver = LSODA(
        rates,
        0.0,
        job.state,
        span_to(origin, leg.end),
        first_step=first or None,
        max_step=leg.longest,
        rtol=job.relative_tolerances(),
        atol=job.absolute_tolerances(),
        jac=jacobian and jacobian.bound(c),
        **prepared.band,
    )
    if hasattr(solver, "_lsoda_solver"):  # Skip two of scipy's wrappers: an eighth of the time.
        solver._lsoda_solver.f = rates  # noqa: SLF001
    dense = bool(prepared.events or prepared.leaps or isinstance(job.times, np.ndarray))
    while True:
        wanted = min(max(16, job.steps // 16), 512) if job.stop else 512
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.filterwarnings("ignore", "lsoda")
            stretch = _stepped(
                solver, origin, max(1, min(wanted, job.max_steps - job.steps)), dense
            )
        if stretch.cause == _FAILURES[-3] and prepared.system.opaque:
            stretch.cause += (
                "; the right-hand side must not itself call LSODA or odeint, so use RK45 inside it"
            )
        yield stretch
        if _is_blurred(solver):
            return


def _is_blurred(solver: LSODA) -> bool:
    """Whether the last step was lost in the rounding of the clock, so that a fresh one is needed."""
    return solver.t_old is not None and bool(solver.t - solver.t_old < 1e-15 * solver.t)


def _stepped(solver: LSODA, origin: float, count: int, dense: bool) -> Stretch:
    times, states, cause, spoilt = [solver.t], [solver.y], "", None
    pieces: list[DenseOutput] = []
    while len(times) <= count and solver.status == "running" and not _is_blurred(solver):
        solver.step()
        if solver.status == "failed":
            integrator = getattr(getattr(solver, "_lsoda_solver", None), "_integrator", None)
            cause = _FAILURES.get(getattr(integrator, "istate", 0), "it gave up")
        elif not -HUGE < sum(solver.y.tolist()) < HUGE:
            spoilt = solver.t
            break
        else:
            times.append(solver.t)
            states.append(solver.y)
            if dense:
                pieces.append(solver.dense_output())

    def piece(t: float) -> DenseOutput:
        return pieces[bisect_left(times, t, 1, len(pieces)) - 1]

    def curve(t: float, y: Floats) -> None:
        y[:] = piece(t)(t)

    def at(moments: Floats) -> Floats:
        groups = np.split(moments, moments.searchsorted(times[1:-1], "right"))
        return np.vstack([piece(each[0])(each).T for each in groups if len(each)])

    return Stretch(origin, np.array(times), np.array(states), curve, at, cause, spoilt)
