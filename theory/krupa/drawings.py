"""Figures for Krupa et al. 2008. Each draws on a matplotlib Figure."""

from functools import cache
from typing import Any

import numpy as np
import sympy

import maps1d as m
from theory.krupa import measured
from theory.krupa.model import BASE, F0, V_MINUS, V_PLUS, F, H, Setting, numeric, v, z

COMPARTMENTS = {
    16: (9.7, 9.3, 8.9, 8.5),
    4: (10.0, 9.8, 9.6, 9.4),
    1.5: (10.19, 10.16, 10.13, 10.1),
}
"""The values of τ in Figs. 2 to 4, for each ω2."""
PROTOTYPE = (0.055, 0.085, 0.1)
"""Values of μ for system (5)."""


def geometry(figure: Any) -> None:
    """Figs. 1 and 6: f, with an orbit. Fig. 5a: the levels of H."""
    figure.set_size_inches(9, 3.8)
    left, right = figure.subplots(1, 2)
    flow = Setting(9.35).flow
    path = m.integrate(flow.with_initial(**measured.pattern(flow).state or {}), 2.7)
    vs = np.linspace(-0.72, 0.05, 400)
    left.plot(vs, numeric(F)(vs), color="grey", label="z = f(v)")
    left.plot(path["v"], path["z"], color="C0", linewidth=1, label="the orbit 1⁴ at τ = 9.35")
    for at, name, lift in ((V_MINUS, "v⁻", -14), (V_PLUS, "v⁺", -14)):
        left.plot(at, numeric(F)(at), "ko", markersize=3)
        left.annotate(name, (at, numeric(F)(at)), (-4, lift), textcoords="offset points")
    left.set(xlabel="v", ylabel="z", ylim=(F0 - 0.15, 2.2), title="The critical manifold")
    left.legend(fontsize=8, loc="upper right")
    level = sympy.lambdify((v, z), H.subs({sympy.Symbol(k): x for k, x in BASE.values.items()}))
    grid = np.meshgrid(np.linspace(-0.25, 0.25, 400), np.linspace(-0.2, 0.9, 400))
    for values, colour, name in (
        ([1e-6, 1e-5, 1e-4, 1e-3, 2e-3], "C0", "h > 0: small turns"),
        ([0], "black", "h = 0: the strong canard"),
        ([-1e-2, -1e-3, -1e-4, -1e-5], "C1", "h < 0: jumps"),
    ):
        right.contour(*grid, level(*grid), values, colors=colour, linewidths=0.9, linestyles="-")
        right.plot([], color=colour, linewidth=0.9, label=name)
    right.set(xlabel="blown-up v", ylabel="blown-up z", title="The levels of H")
    right.legend(fontsize=8, loc="upper center", framealpha=1)


def _settled(ax: Any, flow: m.Flow, name: str, time: float) -> None:
    found = measured.pattern(flow)
    path = m.integrate(flow.with_initial(**found.state or {}), time)
    ax.plot(path.t, path[flow.variables[0]], color="C0", linewidth=0.7)
    ax.set(xlabel="t", ylabel=flow.variables[0], xlim=(0, time))
    ax.set_title(m.plot.typeset(f"{name}: {found.signature}"), fontsize=9)


def compartments(figure: Any) -> None:
    """Figs. 2 to 4: the two compartments (3), a column for each ω2."""
    figure.set_size_inches(10, 7)
    grid = figure.subplots(4, 3, sharex="col", sharey=True)
    for column, (omega2, taus), time in zip(
        grid.T, COMPARTMENTS.items(), (15, 30, 80), strict=True
    ):
        for ax, tau in zip(column, taus, strict=True):
            flow = m.catalog.wilson_callaway(form="linearised", tau=tau, omega2=omega2, d=4444)
            _settled(ax, flow, f"ω₂ = {omega2}, τ = {tau}", time)
            ax.label_outer()


def time_series(figure: Any) -> None:
    """Figs. 10 and 11, and the second attractors at τ = 9 and 8.875."""
    figure.set_size_inches(10, 7)
    taus = (9.675, 9.55, 9.425, 9.35, 9.125, 9, 8.875, 8.75, 8.625, 8.5)
    cases = [*((tau, 0.9 if tau == 9.425 else 1) for tau in taus), (9, 0.9), (8.875, 0.9)]
    for ax, (tau, w) in zip(
        figure.subplots(4, 3, sharex=True, sharey=True).flat, cases, strict=True
    ):
        _settled(ax, Setting(tau).flow.with_initial(w=w), f"τ = {tau}", 15)
        ax.label_outer()


def sectors(figure: Any) -> None:
    """Fig. 9, computed: the sampled Φ at τ = 9 with its numbered sectors and its two attractors."""
    figure.set_size_inches(9, 4.6)
    Phi = measured.sector_map(9)
    for ax, each in zip(figure.subplots(1, 2), m.attractors(Phi), strict=True):
        m.plot.cobweb(Phi, each.cycle, span=(1.079, 1.112), ax=ax)
        ax.set(title=m.plot.typeset(f"τ = 9: {each.cycle and each.cycle.word}"), ylabel="Φ(w)")
        ax.locator_params(nbins=4)


def asymptotic_map(figure: Any) -> None:
    """The paper's Φ beside the sampled one along the scaling, and the order at which they meet."""
    figure.set_size_inches(9, 6.5)
    *panels, last = figure.subplots(2, 2).flat
    for ax, s in zip(panels, (1, 4, 16), strict=True):
        setting = BASE.scaled(s)
        maps = measured.scaled_map(s), m.catalog.sector_map(method="asymptotic", **setting.keywords)
        for Phi, name, colour in zip(maps, ("sampled", "the paper's"), ("C0", "C1"), strict=True):
            first, second, *rest = Phi.sector_boundaries
            edges = np.array([2 * first - second, first, second, *rest[:3]])
            places = (1 - np.cos(np.linspace(0.004, np.pi - 0.004, 400))) / 2
            for k in range(5):
                ws = edges[k] + places * (edges[k + 1] - edges[k])
                ax.plot(
                    k - 1 + places,
                    (Phi(ws) - ws) / setting.eps,
                    color=colour,
                    label=name * (k == 0) or None,
                )
        ax.set(xlabel="sectors past the strong canard", ylabel="(Φ(w) − w)/ε")
        ax.set_title(f"ε = {setting.eps:.2g}", fontsize=10)
    panels[0].legend()
    settings = [BASE.scaled(2**k) for k in range(8)]
    values = np.array([each.eps for each in settings])
    for key, order, name in (("strong canard", 0.5, "1/2"), ("step", 1.25, "5/4")):
        gaps = np.abs([measured.gaps(each)[key] for each in settings])
        (dots,) = last.loglog(
            values, gaps, "o", color="C2" if order < 1 else "C4", label=f"{key}; slope {name}"
        )
        last.loglog(
            values, gaps[-1] * (values / values[-1]) ** order, color=dots.get_color(), linewidth=0.7
        )
    last.set(xlabel="ε", ylabel="gap between the maps")
    last.legend()


@cache
def prototype_map(mu: float) -> m.ReturnMap:
    """The sector map of system (5), by the general tool."""
    flow = m.catalog.three_time_scale(mu=mu)
    return m.sector_map(flow, "v", m.Section("z = 0.1", -1), "w", domain=(-0.03, 0.04), threshold=1)


def prototype(figure: Any) -> None:
    """System (5): its sector map with an attractor, and its firing number against μ."""
    figure.set_size_inches(9, 4.2)
    left, right = figure.subplots(1, 2)
    Phi = prototype_map(PROTOTYPE[1])
    cycle = next(each.cycle for each in m.attractors(Phi) if each.cycle)
    first, second, third = Phi.sector_boundaries[:3]
    m.plot.cobweb(Phi, cycle, span=(third, 3 * first - 2 * second), ax=left)
    left.set_title(m.plot.typeset(f"System (5) at μ = {PROTOTYPE[1]}: {cycle.word}"))
    left.locator_params(nbins=4)
    mus = {"mu": np.linspace(0.01, 0.1, 181)}
    m.plot.curve(
        m.sweep(m.firing_pattern, Phi.flow, mus, "v", threshold=1, budget=1000),
        right,
        attribute="firing_number",
    )


def staircase(figure: Any) -> None:
    """The period and the firing number of (21) against τ."""
    top, bottom = figure.subplots(2, sharex=True)
    found = measured.patterns(BASE.flow, np.linspace(8.4, 9.85, 581), budget=700)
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
