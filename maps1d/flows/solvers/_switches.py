"""The surfaces on which a flow's rates change their formula, and the rates on either side."""

from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from maps1d.core._types import Floats
from maps1d.flows.model._form import TIME
from maps1d.flows.model._removable import is_regularising
from maps1d.flows.solvers._system import Job
from maps1d.formulas._arithmetic import FLOATS
from maps1d.formulas._calculus import derivative, switch_test
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import JUMPS, PI, Formula, apply, postorder

_evaluator = lru_cache(maxsize=256)(evaluator)


def surfaces(
    rates: Sequence[Formula], variables: Collection[str], kinds: Collection[str] = JUMPS
) -> list[Formula]:
    """What changes sign at each switch that depends on the state."""
    found = [
        apply("sin", PI * switch_test(node)) if node.op in ("floor", "mod") else switch_test(node)
        for node in postorder(rates)
        if node.op in kinds and not is_regularising(node)
    ]
    return [each for each in dict.fromkeys(found) if not each.names.isdisjoint(variables)]


class Sides(NamedTuple):
    """A surface's gradient; the rates below and above it; and how fast it is crossed with each."""

    normal: Floats
    rates: Floats
    speeds: Floats

    @property
    def slides(self) -> bool:
        """Whether the flow presses on the surface from both sides."""
        return bool(self.speeds[0] > 0 > self.speeds[1])


def sides(job: Job, surface: Formula, t: float, state: Floats) -> Sides:
    """The two sides of a surface, given in the terms of the job's system, beside a state on it."""
    system, size = job.model.system, len(job.model.flow.variables)
    slopes = (derivative(surface, key) for key in (TIME, *system.variables[:size]))
    at = _evaluator((surface, *slopes), system.arguments, FLOATS)
    level, drift, *gradient = at(t, *state.tolist(), *job.coefficients)
    normal, scale = np.array(gradient), np.abs(state[:size]) + 1e-3
    with np.errstate(all="ignore"):
        length = np.linalg.norm(scale * normal)
        shifts = np.outer(np.array([-1e-9, 1e-9]) - level / length, scale**2 * normal / length)
        near = [[*(state[:size] + shift).tolist(), *state[size:].tolist()] for shift in shifts]
        rates = np.array([system.rates_at(t, *y, *job.coefficients)[:size] for y in near])
        return Sides(normal, rates, rates @ normal + drift)


def end_sliding(job: Job) -> None:
    """End a job whose solution is caught on a switch."""
    job.ending, job.doubtful = "failed", True
    job.reason = (
        f"the solver failed at t = {job.epoch + float(job.t):.9g}: the solution slides along a jump "
        "in the rates; smooth the jump, as with tanh(1000*u) for sign(u)"
    )
