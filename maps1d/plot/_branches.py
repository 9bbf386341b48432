"""Continued cycles, equilibria and periodic orbits."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from maps1d.analysis.bifurcations._continuation import Branch
from maps1d.core._errors import unknown
from maps1d.flows.continuation._equilibria import FlowBranch
from maps1d.plot._common import COLOURS, axes_or_new, expect, label

_MARKERS = {
    "fold": "s",
    "fold of cycles": "s",
    "flip": "o",
    "border": "D",
    "branch point": "^",
    "superstable": "*",
    "hopf": "D",
    "torus": "p",
    "homoclinic": "X",
    "snic": "P",
}


def _drawn(
    branch: Branch | FlowBranch, variable: str | None
) -> tuple[str, Any, list[tuple[Any, float]]]:
    """A branch's name in the legend, its curves as columns, and its bifurcations with their heights."""
    expect(branch, Branch | FlowBranch, "maps1d.branches or of a continuation")
    if isinstance(branch, Branch):
        return (
            f"period {branch.period}",
            branch.points,
            [(e, float(e.point)) for e in branch.bifurcations],
        )
    key = variable or next(iter(branch.lower))
    if key not in branch.lower:
        raise unknown("variable", key, branch.lower)
    marks = [
        (
            e,
            branch.upper[key][np.abs(branch.values - e.value).argmin()]
            if e.multipliers
            else e.state[key],
        )
        for e in branch.bifurcations
    ]
    if branch.periods is None:
        return "equilibria", branch.upper[key][:, None], marks
    return "periodic orbits", np.column_stack([branch.lower[key], branch.upper[key]]), marks


def branches(
    result: Branch | FlowBranch | Iterable[Branch | FlowBranch],
    ax: Axes | None = None,
    *,
    variable: str | None = None,
) -> Axes:
    """Branches, solid where stable and dashed where not, with their bifurcations marked.

    For a flow, `variable` is the one to draw; an orbit shows as its least and greatest values.
    """
    ax = axes_or_new(ax)
    curves: dict[str, Line2D] = {}
    kinds: dict[str, Line2D] = {}
    for branch in [result] if not isinstance(result, Iterable) else result:
        name, ys, marks = _drawn(branch, variable)
        colour = curves[name].get_color() if name in curves else COLOURS[len(curves) % len(COLOURS)]
        unstable = ~branch.stable
        dashed = np.convolve(unstable, [1, 1, 1])[1:-1, None] > 0
        ax.plot(branch.values, np.where(dashed, ys, np.nan), "--", color=colour, linewidth=0.8)
        curves[name] = ax.plot(
            branch.values, np.where(unstable[:, None], np.nan, ys), color=colour, linewidth=1.6
        )[0]
        ax.set_xlabel(label(branch.parameter))
        if isinstance(branch, FlowBranch):
            ax.set_ylabel(label(variable or next(iter(branch.lower))))
        for event, height in marks:
            (kinds[event.kind],) = ax.plot(
                float(event.value),
                height,
                _MARKERS[event.kind],
                color="black",
                markerfacecolor="white",
                markersize=5,
                markeredgewidth=0.8,
                zorder=3,
            )
    if legend := curves | kinds:
        ax.legend(legend.values(), legend, fontsize=8, loc="lower left", ncols=2)
    return ax
