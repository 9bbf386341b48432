"""Figures for Zaks. Each draws on a matplotlib Figure."""

import warnings
from typing import Any

import numpy as np

import maps1d as m
from theory.zaks.cascade import TABLE, cascade, precision_for
from theory.zaks.regimes import SECTION, near_rest, small_chaos


def portraits(figure: Any) -> None:
    """Figs. 2 and 4: the small oscillations, and the spiking that coexists with them."""
    figure.set_size_inches(9, 6)
    cases = [
        (near_rest("0.9525"), 5),
        *((m.catalog.zaks(a=a), 60) for a in ("0.9523060", "0.9523035", "0.9523013")),
    ]
    cases += [(near_rest(a), 16) for a in ("0.9523013", "0.9510")]
    for ax, (flow, time) in zip(figure.subplots(2, 3).flat, cases, strict=True):
        found = m.firing_pattern(flow, "x", threshold=0)
        m.plot.trajectory(
            m.integrate(flow.with_initial(**found.state or {}), time), ax, x="x", y="y + z"
        )
        ax.set_title(
            f"a = {float(flow.params['a'])}: {found.signature if found.period else found.regime}",
            fontsize=10,
        )


def doubling_diagram(figure: Any) -> None:
    """The cascade at ε = 0.01: the maxima of U against A, with the computed flips."""
    ax, flips = figure.subplots(), cascade("1e-2").flips
    flow = m.catalog.zaks_rescaled().with_initial(**flips[0].state)
    for value in np.linspace(flips[0].value + 0.004, flips[-1].value - 0.0007, 500):
        path = m.crossings(flow.with_params(A=value), m.Section("X", -1), count=500)
        flow = flow.with_initial(**path.final)
        ax.plot([value] * 80, path["U"][-80:], ".", color="black", markersize=0.8, rasterized=True)
    for flip in flips:
        ax.axvline(flip.value, color="tab:orange", linewidth=0.6)
    ax.set(
        xlabel="A",
        ylabel="maxima of U",
        title="The cascade at ε = 0.01, with the flips found by shooting",
    )
    ax.invert_xaxis()


def ratios(figure: Any) -> None:
    """The table's ratios: the crossover from the dissipative constant to the area-preserving one."""
    ax, sizes = figure.subplots(), [float(eps) for eps in TABLE]
    found = np.array([cascade(eps, 6, precision_for(eps)).ratios for eps in TABLE], dtype=float)
    for n, column in enumerate(found.T, 1):
        ax.semilogx(sizes, column, "o-", label=f"$δ_{n}$", markersize=4)
    for level in (4.669201, 8.721097):
        ax.axhline(level, color="grey", linewidth=0.7, linestyle="--")
        ax.text(1e-9, level - 0.2, f"{level:.3f}", color="grey")
    ax.set(
        xlabel="ε", ylabel="ratio of intervals between flips", title="Convergence of the cascade"
    )
    ax.legend(loc="center left")


def return_maps(figure: Any) -> None:
    """The fitted return maps, over the returns themselves."""
    figure.set_size_inches(9, 4.5)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", m.Maps1dWarning)
        maps = {
            "Fig. 2d": m.return_map(m.catalog.zaks(), SECTION, "y + z"),
            "ε = 0.0001, b = 0, c = 1": small_chaos("1e-4"),
        }
    for ax, (name, P), variable in zip(
        figure.subplots(1, 2), maps.items(), ("y + z", "U"), strict=True
    ):
        m.plot.cobweb(P, ax=ax).set(
            title=f"{name}: thickness {P.thickness:.1%}", xlabel=variable, ylabel=f"next {variable}"
        )
        ax.locator_params(nbins=5)
