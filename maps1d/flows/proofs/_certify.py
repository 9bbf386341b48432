"""The call that proves a numerical periodic orbit to be a true one."""

import math

import numpy as np

from maps1d.core._errors import InputError, quoted
from maps1d.core._numbers import whole
from maps1d.flows.continuation._periodic import PeriodicOrbit
from maps1d.formulas._inputs import Number, as_float


def certify(
    orbit: PeriodicOrbit,
    *,
    variable: str | None = None,
    threshold: Number | None = None,
    budget: int | None = None,
) -> PeriodicOrbit:
    """Prove that the flow has this periodic orbit, and decide whether it is stable.

    The result has the evidence "certified", and `PeriodicOrbit` says what its fields then bound.
    If there is no proof, `UndecidedError` gives the reason.

    Args:
        orbit: From `periodic_orbit`, `orbit_on`, a census, or a return map's `lift`.
        variable: The one whose maxima make the signature. The default is the first.
        threshold: The height above which a maximum is large. The default is the middle of the range.
        budget: The most Taylor steps. The default allows about a minute.
    """
    if not isinstance(orbit, PeriodicOrbit):
        raise InputError(
            f"expected a PeriodicOrbit, not {quoted(orbit)}; get one from periodic_orbit(flow), "
            "or from a return map's lift(cycle)"
        )
    path = orbit.trajectory
    watched = 0 if variable is None else path.flow._form.index(variable)
    if tuple(orbit.state) != path.flow.variables:
        raise InputError("the orbit's state must have the variables of its flow, in their order")
    numbers = [orbit.period, *orbit.state.values()]
    if not (
        orbit.period > 0 and all(map(math.isfinite, numbers)) and np.isfinite(path.states).all()
    ):
        raise InputError("the orbit must have a finite state and a positive period")
    heights = path.states[:, watched]
    middle = float(heights.min() + heights.max()) / 2
    level = middle if threshold is None else as_float(threshold, "threshold")
    steps = None if budget is None else whole("budget", budget, 1, 10**9)

    from maps1d.flows.proofs._proof import proved  # It loads numba.

    return proved(orbit, watched, level, steps)
