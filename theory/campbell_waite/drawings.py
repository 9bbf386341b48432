"""Figures for Campbell and Waite. Each draws on a matplotlib Figure."""

from typing import Any

import maps1d as m
from theory.campbell_waite import loci
from theory.campbell_waite.censuses import census


def bifurcation_sets(figure: Any) -> None:
    """Figs. 1a and 5a, by continuation."""
    figure.set_size_inches(9, 4.2)
    left, right = figure.subplots(1, 2)
    for k, (name, curves) in enumerate(loci.identical().items()):
        lines = [left.plot(each["gamma"], each["a"], color=f"C{k}")[0] for each in curves]
        lines[0].set_label(f"${name}$".replace("SN", r"\mathit{SN}"))
    left.set(
        xlabel="γ",
        ylabel="a",
        title="Identical neurons",
        xlim=loci.PLANE["gamma"],
        ylim=loci.PLANE["a"],
    )
    left.legend(loc="center right", fontsize=9)
    for each in loci.nonidentical():
        right.plot(each["gamma"], each["a"], color="C1")
    right.set(
        xlabel="γ",
        ylabel="a",
        title="Hopf sets at c1 = 2, c2 = 2.1",
        xlim=(-0.1, 0.1),
        ylim=(0.64, 0.73),
        xticks=[-0.1, -0.05, 0, 0.05, 0.1],
    )


def coexisting(figure: Any) -> None:
    """Figs. 2a, 4b and 6a: every attractor that the census finds."""
    figure.set_size_inches(9, 3.8)
    for ax, name in zip(figure.subplots(1, 3), ("2a", "4b", "6a"), strict=True):
        found = census(name)
        for k, each in enumerate(found):
            if each.orbit:
                m.plot.trajectory(each.orbit.trajectory, ax, x="X2", y="X1", colour=f"C{k}")
        ax.set_title(f"Fig. {name}: {len(found)} attractors", fontsize=10)
