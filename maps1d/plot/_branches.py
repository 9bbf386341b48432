"""Continued cycles, equilibria and periodic orbits."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from maps1d.analysis.bifurcations._continuation import Branch
from maps1d.core._errors import InputError, unknown
from maps1d.flows.continuation._equilibria import FlowBranch
from maps1d.plot._common import COLOURS, axes_or_new, expect, label

_PALETTE = (*COLOURS, "#3aa6d0", "#7a4b1e", "#d86fa8", "#7f9a1c", "#444444")
_ORBITS = "periodic orbits"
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
    "grazing": "v",
}


def _row(branch: FlowBranch, k: int) -> int:
    """The orbit nearest to a branch's k-th bifurcation."""
    event = branch.bifurcations[k]
    for place, row in ((0, 0), (len(branch.bifurcations) - 1, -1)):
        if k == place and branch.ends and branch.ends[row] == event.kind:
            return row
    gaps = np.abs(branch.values - event.value) / (np.ptp(branch.values) + 1e-300)
    gaps += np.abs(branch.periods / (event.period or 1) - 1)
    if event._mesh is not None:  # The two sides of an isola may differ only in size.
        upper = np.array(list(branch.upper.values())).T
        sizes = np.abs(upper).max(axis=0) + 1e-300
        own = event._mesh[event._mesh[:, 0, -1] > 0, :, : len(sizes)].max(axis=(0, 1))
        steady = [not branch.turns.get(key) for key in branch.upper]
        gaps += 0.1 * np.abs(steady * (upper - own) / sizes).max(axis=1)
    return int(gaps.argmin())


def _telling(given: list[Branch | FlowBranch]) -> str | None:
    """The first variable of a flow that is not an angle which turns."""
    flows = [branch for branch in given if isinstance(branch, FlowBranch)]
    keys = flows[0].lower if flows else ()
    return next((key for key in keys if not any(each.turns.get(key) for each in flows)), None)


def _drawn(
    branch: Branch | FlowBranch, variable: str | None, periods: bool
) -> tuple[str, Any, list[tuple[Any, float]]]:
    """A branch's name in the legend, its curves as columns, and its bifurcations with their heights."""
    expect(branch, Branch | FlowBranch, "maps1d.branches or of a continuation")
    if isinstance(branch, Branch):
        if periods:
            raise InputError("periods=True is for the orbits of a flow; leave it out for a map")
        return (
            f"period {branch.period}",
            branch.points,
            [(e, float(e.point)) for e in branch.bifurcations],
        )
    key = variable or next(iter(branch.lower))
    if key not in branch.lower:
        raise unknown("variable", key, branch.lower)
    if branch.periods is None:
        marks = [(e, e.state[key]) for e in branch.bifurcations]
        return "equilibria", branch.upper[key][:, None], marks
    rows = [_row(branch, k) for k in range(len(branch.bifurcations))]
    if periods:
        marks = [(e, branch.periods[i]) for e, i in zip(branch.bifurcations, rows, strict=True)]
        return _ORBITS, branch.periods[:, None], marks
    marks = [
        (e, branch.upper[key][i] if e.multipliers or e._mesh is not None else e.state[key])
        for e, i in zip(branch.bifurcations, rows, strict=True)
    ]
    return _ORBITS, np.column_stack([branch.lower[key], branch.upper[key]]), marks


def branches(
    result: Branch | FlowBranch | Iterable[Branch | FlowBranch],
    ax: Axes | None = None,
    *,
    variable: str | None = None,
    periods: bool = False,
) -> Axes:
    """Branches, solid where stable and dashed where not, with their bifurcations marked.

    For a flow, `variable` is the one to draw, by default the first that does not go round;
    an orbit shows as its least and greatest values.
    With `periods`, orbits show as their periods, and equilibria are left out. Several branches of
    orbits are numbered by their places in the list.
    """
    ax = axes_or_new(ax)
    curves: dict[str, Line2D] = {}
    kinds: dict[str, Line2D] = {}
    given = list(result) if isinstance(result, Iterable) else [result]
    variable = variable or _telling(given)
    drawn = [_drawn(branch, variable, periods) for branch in given]
    several = sum(name == _ORBITS for name, _, _ in drawn) > 1
    colours: dict[str, str] = {}
    for number, (branch, (name, ys, marks)) in enumerate(zip(given, drawn, strict=True), 1):
        name = f"branch {number}" if several and name == _ORBITS else name
        colour = colours.setdefault(name, _PALETTE[len(colours) % len(_PALETTE)])
        if periods and name == "equilibria":
            continue
        unstable = ~branch.stable
        dashed = np.convolve(unstable, [1, 1, 1])[1:-1, None] > 0
        ax.plot(branch.values, np.where(dashed, ys, np.nan), "--", color=colour, linewidth=0.8)
        curves[name] = ax.plot(
            branch.values, np.where(unstable[:, None], np.nan, ys), color=colour, linewidth=1.6
        )[0]
        ax.set_xlabel(label(branch.parameter))
        if isinstance(branch, FlowBranch):
            ax.set_ylabel("period" if periods else label(variable or next(iter(branch.lower))))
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
        if len(curves) > 3 and several:  # Isolas leave no room inside.
            columns = 1 + len(legend) // 24
            ax.legend(
                legend.values(),
                legend,
                fontsize=8,
                loc="upper left",
                bbox_to_anchor=(1, 1),
                ncols=columns,
            )
        else:
            ax.legend(legend.values(), legend, fontsize=8, loc="lower left", ncols=2)
    return ax
