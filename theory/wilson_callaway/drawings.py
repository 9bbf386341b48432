"""Figures for Medvedev and Cisternas 2004. Each draws on a matplotlib Figure."""

from typing import Any

import numpy as np
import sympy

import maps1d as m
from theory.krupa import measured
from theory.krupa.model import V_MINUS, V_PLUS, F, G, numeric
from theory.wilson_callaway import reduction
from theory.wilson_callaway.reduction import STEP, K, T, mean, values


def _settled(flow: m.Flow, time: float) -> m.Trajectory:
    return m.integrate(
        flow.with_initial(**m.integrate(flow, 60, dt=60).final), time, dt=time / 12000
    )


def time_series(figure: Any) -> None:
    """Fig. 2: the nonlinear model."""
    for ax, tau in zip(figure.subplots(3, sharex=True), (10.3, 10.5, 10.75), strict=True):
        path = _settled(m.catalog.wilson_callaway(tau=tau), 25)
        m.plot.trajectory(path, ax, y="v1").set_title(f"τ = {tau}", fontsize=10)
        ax.label_outer()


def phase_planes(figure: Any) -> None:
    """Fig. 1: one compartment, and two. Figs. 7 and 11: the effective phase planes."""
    figure.set_size_inches(10, 6)
    panels = figure.subplot_mosaic("aabbcc;dddeee")
    tau, vs = 8, np.linspace(-0.76, 0.2, 400)
    single = _settled(m.catalog.wilson_callaway(tau=tau, compartments=1), 10)
    potassium = (numeric(G)(vs) - 0.5 - vs) / (0.9 + vs)
    rest = (
        1.8
        * np.where((potassium > 0) & (potassium < 2), potassium / (2 - potassium), np.nan) ** 0.25
    )
    panels["a"].plot(vs, rest, "--", vs, tau * numeric(G)(vs), "--", color="grey", linewidth=0.8)
    panels["a"].plot(single["v1"], single["u1"])
    panels["a"].set(xlabel="v", ylabel="u", ylim=(1, 2.2), title=f"One compartment, τ = {tau}")
    pair = _settled(m.catalog.wilson_callaway(tau=tau), 3)
    for key, name in (("b", "v"), ("c", "u")):
        for i, style in ((1, "-"), (2, "--")):
            panels[key].plot(pair.t, pair[f"{name}{i}"], style, label=f"{name}{i}")
        panels[key].set(xlabel="t", title="Two compartments")
        panels[key].legend(fontsize=8, loc="upper right")
    full = _settled(m.catalog.wilson_callaway(tau=tau, form="linearised"), 2)
    level = float(full["(16*u1 - u2)/17"].mean())
    for key, i in (("d", 1), ("e", 2)):
        ax, own = panels[key], values(i)
        curve = own["xi"] * numeric(F)(vs) + own["sigma"] * level
        ax.plot(vs, curve, "--", color="grey", linewidth=0.8, label="Γ(K), at the mean K")
        ax.plot(full[f"v{i}"], full[f"u{i}"], label="the linearised model")
        low, high = full[f"u{i}"].min(), full[f"u{i}"].max()
        ax.set(
            xlabel=f"v{i}", ylabel=f"u{i}", ylim=(1.4 * low - 0.4 * high, 1.5 * high - 0.5 * low)
        )
        ax.set_title(f"Effective phase plane {i}")
    for name, ends in (("J₁", (full["v1"].min(), V_MINUS)), ("J₂", (V_PLUS, full["v1"].max()))):
        panels["d"].axvspan(*ends, color="C1", alpha=0.12, linewidth=0)
        panels["d"].text(np.mean(ends), 0.03, name, transform=panels["d"].get_xaxis_transform())
    panels["e"].legend(fontsize=8, loc="upper center")


def oscillator(figure: Any) -> None:
    """Fig. 8: T, the mean of f and the map (3.27), across K^c at τ = 10; and P_1 beside P_2."""
    figure.set_size_inches(9, 6)
    *panels, wide = figure.subplots(2, 2).flat
    tau, born = 10, reduction.hopf(10)
    at, constants = reduction.canard(tau), {sympy.Symbol(k): x for k, x in values().items()}
    step = sympy.lambdify((K, T, mean), STEP.subs(constants).subs("tau", tau))

    def table(ks: Any, found: Any) -> Any:
        periods, means = np.transpose(list(found))
        return np.array([ks, periods, means, step(ks, periods, means) - ks])

    def relaxing(ks: Any, which: int = 2) -> Any:
        return table(
            ks, (reduction.averages(reduction.oscillator(tau, x, which=which)) for x in ks)
        )

    def through_top(K: float, period: float, top: float) -> tuple[float, float]:
        start = {"v": top, "u": values()["xi"] * numeric(F)(top) - K}
        return reduction.averages(reduction.oscillator(tau, K).with_initial(**start), period)

    gap = born.value - at
    family = m.continue_orbit(
        reduction.oscillator(tau, born.value), "K", born, between=(at - gap / 100, born.value + gap)
    )
    rows = np.column_stack([family.values, family.periods, family.upper["v"]])
    rows = rows[family.values > at + gap / 1000]
    rows = rows[np.argsort(rows[:, 0])]
    small = table(rows[:, 0], (through_top(*row) for row in rows.tolist()))
    large = relaxing(at - gap * np.geomspace(1.5, 1e-3, 14))
    last = born.value, born.period, numeric(F)(born.state["v"])
    small = np.column_stack([small, [*last, step(*last) - born.value]])
    for row, (ax, name) in enumerate(zip(panels, ("T", "mean of f", "P₂(K) − K"), strict=True), 1):
        for part, label in ((large, "relaxation cycles"), (small, "small cycles")):
            ax.plot(1e4 * (part[0] - at), part[row], label=label)
        ax.plot([0, 0], [large[row, -1], small[row, 0]], ":", color="grey", label="canards")
        ax.plot(1e4 * gap, small[row, -1], "ko", markersize=4, label="Hopf point")
        ax.set(xlabel="(K − Kᶜ) × 10⁴", ylabel=name)
    panels[0].legend(fontsize=8)
    wide.plot(*relaxing(np.linspace(at - 0.02, at + 0.08, 41), 1)[[0, 3]], color="C2", label="P₁")
    wide.plot(
        *relaxing(at - np.geomspace(0.02, 1e-6, 14))[[0, 3]], color="C0", label="P₂, relaxation"
    )
    wide.plot(*small[[0, 3]], ".", color="C1", label="P₂, small cycles")
    wide.axhline(0, color="grey", linewidth=0.6)
    wide.set(xlabel="K", ylabel="P(K) − K")
    wide.legend(fontsize=8, loc="upper left", bbox_to_anchor=(0, 0.62))
    figure.suptitle(f"The effective oscillators at τ = {tau}")


def staircases(figure: Any) -> None:
    """The firing number of the ODE (21) and of three maps, and how far each is from the ODE's."""
    figure.set_size_inches(9, 6)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 1.3))
    taus, ode = measured.TAUS, measured.staircase().get("firing_number")
    top.plot(taus, ode, ".", color="black", markersize=4, label="the ODE (21)")
    for shares, colour, name in (
        (measured.asymptotic_staircase(), "C1", "Φ from the formulas of Krupa et al. 2008"),
        (reduction.predicted_staircase(), "C2", "the bimodal map of Medvedev and Cisternas 2004"),
    ):
        top.plot(taus, shares, ".", color=colour, markersize=4, label=name)
        bottom.plot(taus, shares - ode, ".", color=colour, markersize=4)
    few = slice(10, 151, 10)
    sampled = np.array(
        [measured.firing_number(measured.sector_map(round(x, 2))) for x in taus[few].tolist()]
    )
    style = {"color": "C0", "markerfacecolor": "none", "markersize": 7}
    top.plot(taus[few], sampled, "o", label="Φ sampled from the ODE", **style)
    bottom.plot(taus[few], sampled - ode[few], "o", **style)
    bottom.axhline(0, color="grey", linewidth=0.6)
    top.set(ylabel="firing number", title="One neuron, four descriptions")
    bottom.set(xlabel="τ", ylabel="map − ODE")
    top.legend()


def chains(figure: Any) -> None:
    """The firing number of the nonlinear model with two, three and five compartments."""
    ax, taus = figure.subplots(), np.linspace(9.4, 10.8, 29)
    for count, marker in ((2, "o"), (3, "s"), (5, "^")):
        found = measured.patterns(m.catalog.wilson_callaway(compartments=count), taus, budget=300)
        ax.plot(
            taus, found.get("firing_number"), marker, markersize=4, label=f"{count} compartments"
        )
    ax.set(xlabel="τ", ylabel="firing number", title="Chains whose rates run from 1 to 16")
    ax.legend()
