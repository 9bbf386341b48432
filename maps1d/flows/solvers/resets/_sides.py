"""Whether a reset stands between a solution and a state that it seems to tend to."""

from collections.abc import Sequence

import numpy as np

from maps1d.core._types import Flags, Floats
from maps1d.flows.model._form import Form
from maps1d.flows.model._wrapping import gate_and_wave


def is_cut_off(
    form: Form,
    states: Floats,
    limits: Floats,
    t: float | Floats = 0.0,
    values: Sequence[float] | None = None,
) -> Flags:
    """For each row, whether the way from a state to its limit could set off a reset.

    Newton's method and extrapolation know nothing of that. The two must be on the same turn.
    """
    found = np.zeros(len(states), dtype=bool)
    slack = 1e-9 * np.abs(np.where(form.turns > 0, form.turns, states)).max(axis=1)
    for reset in form.resets:
        gate, level = gate_and_wave(reset.surface)
        here, there = (form.at([level], x.T, t, values)[0] for x in (states, limits))
        counts = gate is not None or there * reset.direction >= 0
        found |= (here * there < 0) & (np.minimum(abs(here), abs(there)) > slack) & counts
    return found
