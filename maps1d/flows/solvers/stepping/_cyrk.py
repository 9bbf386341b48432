"""Stretches from CyRK's LSODA and Verner's method, which call machine code and leave the interpreter free.

CyRK cannot be paused, and gives no dense output for a run that it has cut short. So a stretch is a
whole run, to a time that the last one suggests. If that fails, it is run again to where it was sound.

Each run of LSODA begins with its explicit method, and on a very stiff system it can fail or stall
before it finds the implicit one. So BDF is tried beside it now and then, and takes over if better.
"""

import ctypes
import math
from collections.abc import Callable

import numpy as np
from CyRK import CyrkErrorCodes, ODEMethod
from CyRK.nb import numba_solver as cyrk

from maps1d.core._types import Floats
from maps1d.flows.solvers._system import HUGE, Job
from maps1d.flows.solvers._timeline import Leg
from maps1d.flows.solvers.stepping._prepared import Prepared, constants
from maps1d.flows.solvers.stepping._stretch import ROUGH, Stretch, Stretches, span_to

_METHODS = {
    "scipy": int(ODEMethod.LSODA),
    "verner": int(ODEMethod.VERN8),
    "bdf": int(ODEMethod.BDF),
}
_LENGTHS = {"scipy": (192, 2048), "verner": (48, 2048)}
"""The steps wanted of the first stretch and of later ones. LSODA takes some 40 to get under way."""
_TRIAL = 2**15
"""LSODA's steps from one trial of BDF to the next."""
_MOST_NUMBERS = 2**18
"""The most states times variables in a stretch, which keeps it to a fraction of a second."""
_FAILURES = {
    CyrkErrorCodes.STEP_SIZE_ERROR_SPACING: f"its steps shrank to nothing; {ROUGH}",
    CyrkErrorCodes.STEP_SIZE_ERROR_ACCEPTANCE: "it cannot reach the tolerance; loosen it",
    CyrkErrorCodes.NEWTON_CONVERGENCE_ERROR: f"its corrector did not converge; {ROUGH}",
}


def _address(function: object) -> int:
    return ctypes.cast(function, ctypes.c_void_p).value or 0  # type: ignore[arg-type]


def _brief(function: object, result: type | None) -> Callable[[int], int]:
    """One of CyRK's accessors, called without giving up the interpreter's lock."""
    return ctypes.PYFUNCTYPE(result, ctypes.c_void_p)(_address(function))


_status, _size = _brief(cyrk.c_get_status, ctypes.c_int), _brief(cyrk.c_get_size, ctypes.c_size_t)
_times, _states = (_brief(each, ctypes.c_void_p) for each in (cyrk.c_get_t_ptr, cyrk.c_get_y_ptr))
_free, _DENSE = _brief(cyrk.c_free, None), _address(cyrk.c_call)


def _has_failed(status: int) -> bool:
    return bool(status < 0 and status != CyrkErrorCodes.MAX_STEPS_USER_EXCEEDED)


def _copied(address: int, count: int) -> Floats:
    return np.frombuffer(bytearray(ctypes.string_at(address, 8 * count)))


class _Solver:
    """Runs on one leg of a job. Each replaces the one before."""

    def __init__(self, job: Job, prepared: Prepared, leg: Leg) -> None:
        self.job, self.leg, self.rates = job, leg, prepared.rates.routine.address
        self.method, self.solution = "bdf" if job.implicit else job.integrator, 0

    def close(self) -> None:
        solution, self.solution = self.solution, 0
        _free(solution)

    def run(self, end: float, first: float, most: int, dense: bool) -> tuple[int, Floats, Floats]:
        """CyRK's status, and the times and states of at most `most` steps from the job's position."""
        self.close()
        c, y = constants(self.job, self.job.t, self.leg.last).tobytes(), self.job.state
        relative = self.job.relative_tolerances().tobytes()
        absolute = self.job.absolute_tolerances().tobytes()
        self.solution = cyrk.c_numba_cysolve_ivp(
            *(self.rates, 0.0, end, y.tobytes(), len(y), _METHODS[self.method]),
            *(most // 4 + 2, 0, c, len(c), most + 1, 2000, dense),
            *(None, 0, None, None, 0, relative, len(y), absolute, len(y)),
            *(self.leg.longest, min(first, end / 4, self.leg.longest), False),
        )
        status, count = _status(self.solution), _size(self.solution)
        if not count:
            return status, np.zeros(1), y[None]
        times = _copied(_times(self.solution), count)
        return status, times, _copied(_states(self.solution), count * len(y)).reshape(count, -1)

    def at(self, times: Floats) -> Floats:
        times = np.ascontiguousarray(times, dtype=float)
        states = np.empty((len(times), len(self.job.state)))
        if len(times):
            cyrk.c_call_vec(self.solution, times.ctypes.data, len(times), states.ctypes.data)
        return states

    def _yields_to_bdf(self, end: float, status: int, times: Floats) -> bool:
        """Whether BDF gets past where LSODA failed, or as far in a tenth of the steps."""
        job, failed = self.job, _has_failed(status)
        due = (job.steps + len(times)) // _TRIAL > job.steps // _TRIAL
        if self.method != "scipy" or not (failed or due):
            return False
        kept, self.solution, self.method = self.solution, 0, "bdf"
        _, others, states = self.run(
            end, 0.0, 2 * len(times) + 128 if failed else len(times) // 10, False
        )
        self.close()
        job.implicit = bool(
            others[-1] > times[-1] * (1.001 if failed else 0.999) and np.abs(states).max() < HUGE
        )
        self.solution, self.method = kept, "bdf" if job.implicit else "scipy"
        return job.implicit

    def stretch(self, end: float, first: float, most: int, dense: bool) -> Stretch:
        """The steps towards `end`, as far as they are sound. `dense` is a guess that they get there."""
        cause, spoilt = "", None
        for attempt in range(64):  # From the third on, each goes half as far as the one before.
            status, times, states = self.run(end, first, most, dense)
            if not attempt and self._yields_to_bdf(end, status, times):
                status, times, states = self.run(end, 0.0, most, dense)
            whole = status == CyrkErrorCodes.SUCCESSFUL_INTEGRATION and dense
            if not np.abs(states).max() < HUGE:
                bad = int((np.abs(states) < HUGE).all(axis=1).argmin())
                spoilt, times, states = float(times[bad]), times[:bad], states[:bad]
            elif _has_failed(status):
                cause = _FAILURES.get(status, "it gave up")
            if whole:
                break
            end = float(times[-1] if attempt < 2 else times[len(times) // 2])
            if not end > 1e-300:
                break
            if attempt >= 2 and len(times) > 2:
                cause, spoilt = "", None
            most, dense = 2 * len(times) + 64, True
        if not whole:
            times, states = times[:1], states[:1]
            cause = cause or _FAILURES[CyrkErrorCodes.STEP_SIZE_ERROR_SPACING]
        curve = _DENSE, self.solution
        return Stretch(float(self.job.t), times, states, curve, self.at, cause, spoilt)


def stretches(job: Job, prepared: Prepared, leg: Leg, first: float) -> Stretches:
    """The stretches of a leg, each from where the job then is. `first` is the first step, or 0."""
    solver, (least, most) = _Solver(job, prepared, leg), _LENGTHS[job.integrator]
    most = max(least, min(most, _MOST_NUMBERS // (8 * len(job.state))))
    began = job.steps if leg.end < job.until else 0
    span, steps = job.pace if not began else (0.0, 0.0)
    if job.jumps:  # The next reset is likely to come as soon as the last one did.
        last, earlier = job.jumps[-1].t, job.jumps[-2].t if len(job.jumps) > 1 else job.origin[0]
        began, span, steps = job.steps, 1.001 * float(last - earlier), least
    try:
        while True:
            # Steps past a stop are wasted, and so are those after a leap.
            done = job.steps - began
            wanted = max(done // 4, min(done, 14 * math.isqrt(done))) if job.stop else 4 * done
            wanted = done // 2 if job.resetter else wanted
            wanted = max(least, min(wanted, most, job.max_steps - job.steps))
            reach = max(wanted * span / steps, 1e-13 * abs(job.t)) if span else math.inf
            t = float(job.t)
            end = span_to(t, t + reach if t + 1.5 * reach < leg.end else leg.end)
            room = wanted * (8 if span or began else 1)
            stretch = solver.stretch(end, first, room, bool(span or began))
            times, kept = stretch.times, 0.75 * (stretch.times[-1] == end)
            job.pace = span, steps = kept * span + float(times[-1]), kept * steps + len(times)
            yield stretch
            # Runge–Kutta needs no run-up, so it goes on at its pace.
            first = (times[-1] - times[-3:][0]) / 2 if job.integrator == "verner" else 0.0
    finally:
        solver.close()
