"""Jobs on scipy's LSODA, which switches between stiff and non-stiff methods by itself."""

import math
import time
import warnings
from typing import Any

import numpy as np
from scipy.integrate import LSODA

from maps1d.core._types import Floats
from maps1d.flows.solvers._prepared import Prepared
from maps1d.flows.solvers._system import HUGE, SCIPY_TOLERANCE, Job, System
from maps1d.flows.solvers._timeline import Leg
from maps1d.flows.solvers._verdict import give_up
from maps1d.flows.solvers._within_step import has_leapt, jump, scan, unseen

_STRIDE = 512
_FAILURES = {
    -2: "LSODA cannot reach the tolerance; loosen it",
    -3: "LSODA found its input illegal",
    -4: "LSODA's error test failed again and again; the rates may be noisy or discontinuous",
    -5: "LSODA's corrector did not converge; the rates may be noisy or discontinuous",
}
"""What LSODA's return codes mean."""
_RESTARTS = 8
"""How often a leg is taken up again, with a short step, after LSODA has given up on a long one."""


def run(job: Job) -> None:
    """Run a job from where it is."""
    system = job.model.system
    if "scipy" not in system.backends:
        system.backends["scipy"] = Prepared(system)
    prepared: Prepared = system.backends["scipy"]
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
    job: Job, prepared: Prepared, leg: Leg, g: Floats, restarts: int, again: list[Leg]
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
        jump(job, prepared, leg.end, c, g)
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
                if leapt := has_leapt(behind, heights.tolist()) and solver.t - t > 1e-12 * abs(t):
                    again.append(Leg(solver.t, (solver.t - t) / 16, min(solver.t, last)))
                    break
            if tests:
                behind = sides.tolist()
                tests.fill(solver.t, solver.y, c, sides)
                passed = [i for i, side in enumerate(sides.tolist()) if side * behind[i] < 0]
                if passed and (moment := unseen(prepared, solver.dense_output(), c, passed, last)):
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
                    scan(job, prepared, solver.dense_output(), c, near, turned)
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


def _cause(solver: LSODA, system: System) -> str:
    integrator = getattr(getattr(solver, "_lsoda_solver", None), "_integrator", None)
    code = getattr(integrator, "istate", 0)
    nested = "; the right-hand side must not itself call LSODA or odeint, so use RK45 inside it"
    return _FAILURES.get(code, "LSODA gave up") + nested * (system.opaque and code == -3)
