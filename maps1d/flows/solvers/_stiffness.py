"""See when stability, not accuracy, is what limits the steps of an explicit method."""

import numpy as np

from maps1d.core._stopping import on_matrix
from maps1d.flows.solvers._system import Job
from maps1d.formulas._arithmetic import FLOATS
from maps1d.formulas._evaluate import evaluator

_CHECK = 2048
"""Steps between checks."""
_IN_A_ROW = 12
"""One check sees a single instant, and a spike can mislead it."""
_LIMITS = {"heyoka": 4.0, "verner": 1.5}
"""The step times the fastest rate, from which a step counts as limited by stability."""


def judge_stiffness(job: Job, span: float, steps: int) -> None:
    """End a job as "stiff" if it may hand over. Its last `steps` have covered a span of time."""
    if job.steps // _CHECK > (job.steps - steps) // _CHECK:
        limited = span / steps * _fastest_rate(job) > _LIMITS[job.integrator]
        job.stiff_checks = (job.stiff_checks + 1) * limited
        if job.stiff_checks >= _IN_A_ROW and job.model.may_hand_over:
            job.ending = "stiff"


def _fastest_rate(job: Job) -> float:
    system = job.model.system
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
    return float(np.abs(on_matrix(np.linalg.eigvals, np.nan_to_num(matrix))).max())
