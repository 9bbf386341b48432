"""Figures for Krupa et al. 2008. Each draws on a matplotlib Figure."""

from typing import Any

import numpy as np

import maps1d as m
from theory.krupa import measured
from theory.krupa.asymptotics import Setting


def time_series(figure: Any) -> None:
    """Figs. 10 and 11, with both attractors at τ = 9."""
    figure.set_size_inches(9, 6)
    cases = [(9.675, 1), (9.35, 1), (9, 1), (9, 0.9), (8.75, 1), (8.625, 1)]
    for ax, (tau, w) in zip(
        figure.subplots(3, 2, sharex=True, sharey=True).flat, cases, strict=True
    ):
        flow = Setting(tau).flow.with_initial(w=w)
        found = measured.pattern(flow)
        m.plot.trajectory(m.integrate(flow.with_initial(**found.state or {}), 11), ax)
        ax.set_title(f"τ = {tau}: {found.signature}", fontsize=10)
        ax.label_outer()


def sectors(figure: Any) -> None:
    """Fig. 9, computed: Φ at τ = 9 with its numbered sectors and its two attractors."""
    figure.set_size_inches(9, 4.6)
    Phi = measured.sector_map(9)
    for ax, each in zip(figure.subplots(1, 2), m.attractors(Phi), strict=True):
        m.plot.cobweb(Phi, each.cycle, span=(1.079, 1.112), ax=ax)
        ax.set(title=f"τ = 9: {each.cycle and each.cycle.word}", ylabel="Φ(w)")
        ax.locator_params(nbins=4)


def staircase(figure: Any) -> None:
    """The period and the firing number of (21) against τ."""
    top, bottom = figure.subplots(2, sharex=True)
    found = measured.patterns(Setting().flow, np.linspace(8.4, 9.85, 581), budget=700)
    m.plot.curve(found, top, attribute="period").set(
        yscale="log", xlabel="", title="The reduced system (21)"
    )
    m.plot.curve(found, bottom)


def stable_branches(figure: Any) -> None:
    """The stable orbits 1^k, with the bifurcation at each end."""
    ax, windows = figure.subplots(), {k: measured.stable_window(k) for k in range(1, 7)}
    markers = {}
    for k, branch in windows.items():
        low, high = measured.ends(branch)
        ax.plot(
            [low.value, *branch.values, high.value],
            [low.period, *branch.periods, high.period],
            color="C0",
        )
        ax.annotate(f"$1^{k}$", (low.value, low.period), (-16, 2), textcoords="offset points")
        for end in (low, high):
            style = "o" if end.kind == "flip" else "s"
            (markers[end.kind],) = ax.plot(
                end.value, end.period, style, color="black", markerfacecolor="white", markersize=5
            )
    ax.legend(markers.values(), markers)
    ax.set(xlabel="τ", ylabel="period", title="Stable windows of the orbits $1^k$ of (21)")
