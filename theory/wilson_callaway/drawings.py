"""Figures for Medvedev and Cisternas 2004. Each draws on a matplotlib Figure."""

from typing import Any

import numpy as np

import maps1d as m
from theory.krupa import measured
from theory.krupa.asymptotics import Setting
from theory.wilson_callaway import reduction


def time_series(figure: Any) -> None:
    """Fig. 2: the nonlinear model."""
    for ax, tau in zip(figure.subplots(3, sharex=True), (10.3, 10.5, 10.75), strict=True):
        flow = m.catalog.wilson_callaway(tau=tau)
        settled = flow.with_initial(**m.integrate(flow, 60, dt=60).final)
        m.plot.trajectory(m.integrate(settled, 25, dt=0.002), ax, y="v1").set_title(
            f"τ = {tau}", fontsize=10
        )
        ax.label_outer()


def oscillator(figure: Any) -> None:
    """Fig. 8: T, the mean of f, and the map (3.27), at τ = 9."""
    figure.set_size_inches(9, 3.2)
    *panels, last = figure.subplots(1, 3)
    K = reduction.canard(9)
    values = K - np.geomspace(0.03, 1e-4, 24)
    table = np.array([reduction.averages(9, each) for each in values])
    for ax, column, name in zip(panels, table.T, ("T", "mean of f"), strict=True):
        ax.plot(values, column)
        ax.axvline(K, color="grey", linewidth=0.7, linestyle="--")
        ax.set(xlabel="K", ylabel=name)
    P = reduction.curved_map(9)
    m.plot.cobweb(P, m.orbit(P, K, 400)[-4:], span=(K - 0.015, K + 0.03), ax=last)


def staircases(figure: Any) -> None:
    """The firing number of the ODE (21), of Φ and of the bimodal map."""
    ax, taus = figure.subplots(), np.linspace(8.3, 9.85, 621)
    ode = measured.patterns(Setting().flow, taus, budget=700).get("firing_number")
    ax.plot(taus, ode, ".", color="C0", markersize=3, label="ODE (21)")
    few, shares = np.linspace(8.35, 9.8, 30), []
    for tau in few:
        Phi = measured.sector_map(float(tau))
        points = m.orbit(Phi, Phi.sector_boundaries[0] - 1e-3, 1500)[500:]
        shares.append(1 / (1 + np.mean([Phi.sector(w) for w in points])))
    ax.plot(
        few,
        shares,
        "o",
        color="C3",
        markerfacecolor="none",
        markersize=7,
        label="Φ (Krupa et al. 2008)",
    )
    bimodal = [float(reduction.smoothed(tau).firing_number) for tau in taus]
    ax.plot(
        taus,
        bimodal,
        ".",
        color="C2",
        markersize=3,
        label="bimodal map (Medvedev and Cisternas 2004)",
    )
    ax.set(xlabel="τ", ylabel="firing number", title="One neuron, three descriptions")
    ax.legend()
