"""Thresholds that no solution gets past, because their resets send it back.

The equations go on beyond one, and may have equilibria there, but the flow does not.
"""

import numpy as np

from maps1d.core._errors import NotApplicableError
from maps1d.core._types import Floats
from maps1d.flows.model._flow import Flow, check_flow
from maps1d.flows.model._form import TIME, Reset
from maps1d.flows.model._wrapping import gate_and_wave
from maps1d.flows.solvers._newton import project


def check_unforced(flow: Flow) -> None:
    """Refuse to look for equilibria of anything but a flow without t."""
    check_flow(flow)
    if not flow._form.autonomous:
        raise NotApplicableError(
            "equilibria need equations without t; for a periodic forcing use periodic_orbit and "
            "continue_orbit, or else take the forcing out"
        )


def _barred_side(flow: Flow, reset: Reset) -> int:
    """The sign of the surface where a reset keeps solutions out, judged at scattered points; or 0."""
    form, surface, chance = flow._form, reset.surface, np.random.default_rng(0)
    if gate_and_wave(surface)[0] or surface.names.isdisjoint(form.variables):
        return 0
    scale = np.abs(form.start) + 1
    x = form.start + scale * chance.uniform(-2, 2, (64, len(scale)))
    x = project(flow, [surface], x, 0.0, scale) if TIME not in surface.names else x
    x = x[np.isfinite(x).all(axis=1)].T
    after, speed = form.at(reset.jump, x), form.rate_of(surface)
    rise = (form.at([surface], after) - form.at([surface], x))[0]
    rise[np.abs(rise) < 1e-9] = 0
    arriving, leaving = form.at([speed], x)[0], form.at([speed], after)[0]
    side = reset.direction or int(np.sign(-rise.sum() or -form.at([surface], form.start)[0]))
    back = (side * rise < 0) | ((rise == 0) & (side * leaving <= 0) & (leaving != arriving))
    met = side * arriving > 0
    return side * bool(len(back) and back[met if met.any() else ~met].mean() > 0.9)


class Barriers:
    """Those of a flow."""

    def __init__(self, flow: Flow) -> None:
        self._form = flow._form
        sides = [(reset, _barred_side(flow, reset)) for reset in flow._form.resets]
        self._tests = [(reset.surface * side, *reset.margins) for reset, side in sides if side]

    def excess(self, state: Floats, values: list[float] | None = None, t: float = 0.0) -> float:
        """A number that is positive just where a state is beyond a barrier."""
        found = (float(self._form.at(each, state, t, values).min()) for each in self._tests)
        return max(found, default=-1.0)
