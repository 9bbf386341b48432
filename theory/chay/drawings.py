"""Counterparts of the paper's figures. Each draws on a matplotlib Figure."""

import warnings
from typing import Any

import numpy as np

import maps1d as m
from theory.chay import model
from theory.chay.model import constants, first_return, u_at


def patterns(figure: Any) -> None:
    """Fig. 1: firing patterns."""
    figure.set_size_inches(9, 6)
    for ax, g in zip(figure.subplots(4, sharex=True), (10, 10.7, 11, 14), strict=True):
        found = model.spikes(g)
        path = m.integrate(
            m.catalog.chay(g_kc=g).with_initial(**(found.state or {})), 20 * model.SECOND
        )
        ax.plot(path.t / model.SECOND, 10 * path["v"], linewidth=0.7)
        count = f"period {found.spikes}" if found.spikes else found.regime
        ax.set(ylabel="mV", xlim=(0, 20))
        ax.set_title(f"$g_{{KC}}$ = {g}: {count}", fontsize=10)
    ax.set_xlabel("seconds")


def fast_diagram(figure: Any) -> None:
    """Fig. 3: the fast subsystem's bifurcation diagram."""
    cycles = m.continue_orbit(m.catalog.chay_fast(), "beta", between=(-0.006, 0.006))
    ax = m.plot.branches([model.equilibria(), cycles], figure.subplots(), variable="v")
    ax.set_title("The fast subsystem of the Chay model")


def regions(figure: Any) -> None:
    """Fig. 5: the three regions of P."""
    ax = m.plot.cobweb(first_return(11, "cut"), span=(0.4, 0.51), ax=figure.subplots())
    u_0, u_hc = (u_at(constants()[key], 11) for key in ("beta_sn", "beta_hc"))
    ax.axvspan(u_0, u_hc, alpha=0.12, color="tab:orange", linewidth=0)
    for u, name in ((0.425, "$I^-$"), ((u_0 + u_hc) / 2, "$I^0$"), (0.493, "$I^+$")):
        ax.text(u, 0.503, name, ha="center")
    ax.legend(loc="lower right", fontsize=8)
    ax.set(title="The first-return map at $g_{KC}$ = 11", ylabel="P(u)")


def averages(figure: Any) -> None:
    """Fig. 6: T and F, whose crossings with u give the fixed point."""
    figure.set_size_inches(9, 3.8)
    betas = constants()["beta_hc"] * (
        1 - np.append(np.linspace(1, 0.02, 50), np.logspace(-2, -7, 30))
    )
    found, (left, right) = model.averages(betas), figure.subplots(1, 2)
    left.plot(1000 * betas, found.period)
    left.set(xlabel="1000 β", ylabel="T")
    right.plot(1000 * betas, found.target, label="F")
    for g, style in ((7, "--"), (19, "-.")):
        right.plot(
            1000 * betas, u_at(betas, g), style, color="grey", label=f"u at $g_{{KC}}$ = {g}"
        )
    right.set(xlabel="1000 β")
    right.legend()


def _cobwebs(figure: Any, cases: list[tuple[float, str]]) -> None:
    figure.set_size_inches(9, 3.5 if len(cases) > 2 else 4.5)
    for ax, (g, method) in zip(figure.subplots(1, len(cases)), cases, strict=True):
        P = first_return(g, method)
        found = m.attractors(P)[0]
        (low, high), margin = found.bounds, max(0.3 * np.ptp(found.bounds), 0.012)
        m.plot.cobweb(
            P,
            found.cycle or m.orbit(P, (low + high) / 2, 80),
            span=(low - margin, high + margin),
            ax=ax,
        )
        what = f"period {found.cycle.period}" if found.cycle else found.kind
        ax.set(title=f"{'(5.10), ' * (method == 'linear')}$g_{{KC}}$ = {g}: {what}", ylabel="P(u)")
        ax.locator_params(nbins=4)
        ax.title.set_fontsize(10)


def doubling(figure: Any) -> None:
    """Fig. 7: before and after the period doubling."""
    _cobwebs(figure, [(10.3, "through"), (10.7, "through")])


def period_adding(figure: Any) -> None:
    """Fig. 8: reverse period adding."""
    _cobwebs(figure, [(g, "through") for g in (11.5, 14, 17)])


def chaos(figure: Any) -> None:
    """Fig. 9: irregular bursting, and the piecewise-linear map."""
    _cobwebs(figure, [(11, "through"), (12, "through"), (12, "linear")])


def map_against_ode(figure: Any) -> None:
    """The calcium at each spike of the ODE, under the orbit diagram of the map."""
    ax, gs = figure.subplots(), np.linspace(10, 21, 56)
    for g, found in zip(
        gs, m.sweep(m.firing_pattern, m.catalog.chay(), {"g_kc": gs}, "v").values, strict=True
    ):
        us = m.crossings(
            m.catalog.chay(g_kc=g).with_initial(**found.state), model.SECTION, count=40
        )["u"]
        (ode,) = ax.plot(
            [g] * len(us), us, "o", color="tab:orange", markersize=5, markerfacecolor="none"
        )
    with warnings.catch_warnings():  # Where the two differ is what the figure shows.
        warnings.simplefilter("ignore", m.Maps1dWarning)
        points = m.orbit_diagram(first_return(14), {"g_kc": gs}, transient=500, keep=60).points
    mapped = ax.plot(gs, points, ".", color="black", markersize=3)[0]
    ax.legend([ode, mapped], ["ODE", "map"])
    ax.set(
        xlabel="$g_{KC}$", ylabel="u at each spike", title="The Chay model and its first-return map"
    )
