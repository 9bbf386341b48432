"""Figs. 3 to 6 of Medvedev and Cisternas 2004. Each draws on a matplotlib Figure."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np

import maps1d as m
from theory.wilson_callaway.isolas_measured import (
    SEEDS,
    TAUS,
    branch,
    model,
    rest,
    stable_rows,
    window,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PATTERNS = ("1^0", "4^1", "3^1", "2^1", "1^1", "1^2", "1^3", "1^4", "1^5")


def _named(ax: Axes, names: list[str], place: Literal["upper right", "center left"]) -> None:
    """Give the legend's branches of orbits these names."""
    legend, waiting = ax.get_legend(), iter(names)
    assert legend is not None
    texts = [each.get_text() for each in legend.get_texts()]
    labels = [m.plot.typeset(next(waiting)) if "branch" in each else each for each in texts]
    handles = [each for each in legend.legend_handles if each]
    ax.legend(handles, labels, fontsize=8, loc=place, ncols=2)


def diagram(figure: Figure) -> None:
    """Fig. 4: the branches that come from the Hopf point, for two compartments and for one."""
    figure.set_size_inches(10, 4.6)
    left, right = figure.subplots(1, 2, sharey=True, width_ratios=[3, 2])
    m.plot.branches([rest(), branch("1^0"), branch("1^1")], left).set_title("Two compartments")
    _named(left, ["from the Hopf point to 1^0", "doubled, through 1^1"], "upper right")
    alone = m.continue_orbit(model(compartments=1), "tau", rest(1).bifurcations[-1], between=TAUS)
    m.plot.branches([rest(1), alone], right).set(title="One compartment", ylabel="")
    _named(right, [], "center left")


def isolas(figure: Figure) -> None:
    """Fig. 5: the period along every branch, and two details."""
    figure.set_size_inches(10, 7)
    axes = figure.subplot_mosaic("aab;aac")
    for ax in axes.values():
        m.plot.branches([branch(each) for each in PATTERNS], ax, periods=True)
    _named(axes["a"], list(PATTERNS), "upper right")
    axes["a"].set(xlim=(9.4, 11), title="Solid where stable, dashed where not")
    axes["b"].set(xlim=(10.7, 10.82), ylim=(0.3, 3.2), title="Near the first flip")
    axes["c"].set(xlim=(9.52, 9.7), ylim=(2.4, 6.2), title=m.plot.typeset("Near 1^0"))
    for key in "bc":
        axes[key].legend([], [], frameon=False)


def stable_windows(figure: Figure) -> None:
    """Fig. 3: the period and the firing number of the stable orbits."""
    above, below = figure.subplots(2, sharex=True)
    for pattern in PATTERNS:
        found, (low, high) = branch(pattern), window(pattern)
        rows = stable_rows(pattern)
        (line,) = above.plot(found.values[rows], found.periods[rows], linewidth=2)
        large, small = map(int, pattern.split("^"))
        share = large / (large + small)
        below.plot([low, high], [share, share], color=line.get_color(), linewidth=2)
        below.text((max(low, 9.4) + high) / 2, share + 0.02, m.plot.typeset(pattern), ha="center")
    above.set(ylabel="period", title="Stable orbits with one run of spikes a period")
    below.set(
        xlabel="τ", ylabel="firing number", xlim=(9.4, max(SEEDS.values()) + 0.1), ylim=(0, 1.15)
    )


def canard(figure: Figure) -> None:
    """Fig. 6: along the doubled branch, one of the two small loops grows into a spike."""
    figure.set_size_inches(10, 5)
    doubled, axes = branch("1^1"), figure.subplots(2, 4, sharey=True)
    peaks, mixed = doubled.upper["v1"], stable_rows("1^1")
    shares = (0.1, 0.6)
    rows = [int(np.argmax(peaks > peaks[0] + share * np.ptp(peaks))) for share in shares]
    chosen = [(branch("1^0"), int(branch("1^0").stable.argmin()) - 2)]
    chosen += [(doubled, row) for row in (*rows, int(np.median(mixed)))]
    for (top, bottom), (found, row) in zip(axes.T, chosen, strict=True):
        orbit = m.orbit_on(model(), found, row)
        path, size = orbit.trajectory, abs(orbit.multipliers[0])
        top.plot(path["u1"], path["v1"], linewidth=1)
        top.set_title(f"τ = {found.values[row]:.4f}, largest |μ| = {size:.2g}", fontsize=9)
        top.set(xlabel="u1")
        bottom.plot(np.append(path.t, path.t + orbit.period), np.tile(path["v1"], 2), linewidth=1)
        bottom.set(xlabel="t, for two periods")
    for ax in axes[:, 0]:
        ax.set(ylabel="v1")
