"""Follow stable orbits by collocation, up to the next flip."""

from contextlib import suppress

import numpy as np

from maps1d.core._errors import UndecidedError
from maps1d.flows.continuation._equilibria import (
    FlowBifurcation,
    FlowBranch,
    continue_equilibrium,
    equilibria,
)
from maps1d.flows.continuation._orbit_branches import continue_orbit
from maps1d.flows.continuation._periodic import PeriodicOrbit, settled_orbit
from maps1d.flows.continuation.hybrid._suspension import is_plain
from maps1d.flows.model._flow import Flow

_MOST_WINDOWS = 12
"""Of stable orbits, one taking over from another, before a flip."""


def origin(
    flow: Flow, parameter: str, first: float, last: float
) -> PeriodicOrbit | FlowBifurcation:
    """The stable orbit at the first value or, if the flow rests there, the Hopf point further on."""
    try:
        return settled_orbit(flow)
    except UndecidedError:
        rests = equilibria(flow) if flow._form.autonomous else ()
        for rest in (each for each in rests if each.stable):
            events = continue_equilibrium(flow, parameter, rest, between=(first, last)).bifurcations
            if hopfs := [each for each in events if each.kind == "hopf"]:
                return min(hopfs, key=lambda each: abs(each.value - first))
        raise


def _successor(flow: Flow, end: FlowBifurcation, last: float) -> PeriodicOrbit | None:
    """The stable orbit that takes over just after a bifurcation."""
    x = np.array(list(end.state.values()))
    x += 1e-3 * (np.abs(x) + (0.1 * np.abs(x).max() or 1)) * np.cos(np.arange(len(x)))
    for share in (3e-3, 1e-4):
        there = flow.with_params(**{end.parameter: end.value + share * (last - end.value)})
        with suppress(UndecidedError):
            orbit = settled_orbit(there.with_initial(**flow._form.named(x)), 11)
            if end.kind != "branch point" or orbit.period < 1.5 * (end.period or 0):
                return orbit
    return None


def next_flip(
    flow: Flow, parameter: str, between: tuple[float, float], known: FlowBifurcation | None
) -> tuple[FlowBranch, FlowBifurcation] | str:
    """The first flip, or the one after a known one, with the stable window before it; or why not.

    A forced orbit commonly breaks its symmetry before it doubles, and the first may have jumped to
    another at a fold. So with forcing, angles or resets, the orbit that takes over is followed.
    """
    start, (first, last) = known or origin(flow, parameter, *between), between
    passable = ["branch point", *([] if known else ["fold of cycles", "border", "grazing"])]
    for _ in range(_MOST_WINDOWS):
        try:
            window = continue_orbit(flow, parameter, start, between=(first, last), stable_only=True)
        except UndecidedError:
            if not known:
                raise
            return "the orbit was lost"
        ends = [each for each in window.bifurcations if each is not start]
        if not ends:
            return window.note or "the range ended"
        if window.ends.count("flip") > (start is known):
            return "the orbit rejoined one of half the period"
        if ends[-1].kind == "flip":
            return window, ends[-1]
        onward = ends[-1].kind in passable and not is_plain(flow)
        if not (taken := onward and _successor(flow, ends[-1], last)):
            break
        start, flow = taken, taken.trajectory.flow
        first = float(flow.params[parameter])
    return f"a {ends[-1].kind} came first, at {parameter} = {ends[-1].value:.9g}"
