"""Counterparts of the paper's figures. Each draws on a matplotlib Figure."""

import warnings

import numpy as np
import sympy
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import maps1d as m
from theory.chay import formulas as chay
from theory.chay import model
from theory.chay.model import constants, first_return, u_at
from theory.checks import evaluate

_G = "$g_{KC}$"


def _trace(ax: Axes, g: float, seconds: float) -> None:
    path = m.integrate(model.settled(g), seconds * model.SECOND)
    ax.plot(path.t / model.SECOND, 10 * path["v"], linewidth=0.7)
    ax.set(ylabel="mV", xlim=(0, seconds))


def patterns(figure: Figure) -> None:
    """Fig. 1: firing patterns."""
    figure.set_size_inches(9, 6)
    for ax, g in zip(figure.subplots(4, sharex=True), (10, 10.7, 11, 14), strict=True):
        found = model.spikes(g)
        _trace(ax, g, 20)
        count = f"period {found.spikes}" if found.spikes else found.regime
        ax.set_title(f"{_G} = {g}: {count}", fontsize=10)
    ax.set_xlabel("seconds")


def _nullclines(ax: Axes, beta: float) -> None:
    vs, gating = np.linspace(-5.6, -1.2, 2001) + 1e-4, model.gating()
    known = {each: model.parameters().get(each.name, each) for each in chay.NULLCLINE.free_symbols}
    fourth = sympy.lambdify(chay.v, chay.NULLCLINE.subs(known).subs(gating | {chay.beta: beta}))(vs)
    ax.plot(vs, np.where(fourth >= 0, np.abs(fourth) ** 0.25, np.nan), color="grey", label="v' = 0")
    ax.plot(vs, sympy.lambdify(chay.v, gating[chay.n_inf])(vs), ":", color="grey", label="n' = 0")
    ax.set(xlabel="v", ylabel="n", xlim=(-5.6, -1.2), ylim=(0, 0.5))


def _cycle(ax: Axes, fast: m.Flow, label: str = "cycle") -> m.Trajectory:
    path = m.periodic_orbit(fast).trajectory
    ax.plot(path["v"], path["n"], label=label)
    return path


def nullclines(figure: Figure) -> None:
    """Fig. 2: the nullclines as β rises."""
    figure.set_size_inches(9, 7)
    cases = {
        "before the Hopf point": -0.006,
        "after it": -0.002,
        "the saddle-node": constants()["beta_sn"] + 1e-9,
        "the homoclinic orbit": constants()["beta_hc"] - 1e-9,
    }
    for ax, (name, beta) in zip(figure.subplots(2, 2).flat, cases.items(), strict=True):
        fast = m.catalog.chay_fast(beta=beta)
        _nullclines(ax, beta)
        if beta > -0.003:
            _cycle(ax, fast)
        for rest in m.equilibria(fast, box={"v": (-6, -2), "n": (0, 0.5)}):
            fill = "black" if rest.stable else "white"
            ax.plot(rest.state["v"], rest.state["n"], "o", color="black", mfc=fill, markersize=5)
        ax.set_title(f"β = {beta:.4g}: {name}", fontsize=10)
    ax.legend(loc="upper left")


def fast_diagram(figure: Figure) -> None:
    """Fig. 3: the fast subsystem's bifurcation diagram."""
    orbits = m.continue_orbit(m.catalog.chay_fast(), "beta", between=(-0.006, 0.006))
    ax = m.plot.branches([model.equilibria(), orbits], figure.subplots(), variable="v")
    ax.set_title("The fast subsystem of the Chay model")


def cycles(figure: Figure) -> None:
    """Fig. 4: two cycles at the model's ε, and the homoclinic orbit with two sections."""
    figure.set_size_inches(9, 4.2)
    left, right = figure.subplots(1, 2)
    _nullclines(left, -0.001)
    for beta in (-0.0034, -0.001):
        _cycle(left, m.catalog.chay_fast(beta=beta), f"β = {beta}")
    left.set(
        title="Two cycles, and the nullclines of the larger", xlim=(-4.3, -1.5), ylim=(0.15, 0.45)
    )
    left.legend(loc="upper left", fontsize=8)
    beta = constants()["beta_hc"] - 1e-9
    _nullclines(right, beta)
    path = _cycle(right, m.catalog.chay_fast(beta=beta), "homoclinic orbit")
    level = path["v"].min() + 0.6
    flow = path.flow.with_initial(**path.final)
    for name, direction in (("$Σ_1$", 1), ("$Σ_2$", -1)):
        n = m.crossings(flow, m.Section(f"v = {level}", direction), count=1).final["n"]
        right.plot([level, level], [n - 0.012, n + 0.012], color="black")
        right.text(level, n - 0.028 * direction, name, ha="center", va="center")
    right.set(title="The homoclinic orbit", xlim=(-5, -1.7), ylim=(0.08, 0.48))


def _frozen_and_integrated(ax: Axes, g: float, span: tuple[float, float]) -> None:
    us, end = np.linspace(*span, 1500), u_at(constants()["beta_hc"], g)
    left = u_at(constants()["beta_hc"] - model.table()[0], g)
    ax.plot(span, span, color="grey", linewidth=0.6)
    ax.plot(
        left, model.frozen_values(g), color="tab:blue", label="(4.4), with u frozen; then (4.15)"
    )
    ax.plot([end, span[1]], [u_at(constants()["beta_sn"], g)] * 2, color="tab:blue")
    ax.plot(us, first_return(g)(us), "--", color="tab:green", label="integrated")
    ax.set(xlim=span, ylim=span, xlabel="u", ylabel="P(u)")


def regions(figure: Figure) -> None:
    """Fig. 5: the three regions of P."""
    figure.set_size_inches(7, 6)
    ax = figure.subplots()
    _frozen_and_integrated(ax, 11, (0.41, 0.5))
    u_0, u_hc = (u_at(constants()[key], 11) for key in ("beta_sn", "beta_hc"))
    ax.axvspan(u_0, u_hc, alpha=0.12, color="tab:orange", linewidth=0)
    for u, name in ((0.43, "$I^-$"), ((u_0 + u_hc) / 2, "$I^0$"), (0.487, "$I^+$")):
        ax.text(u, 0.495, name, ha="center")
    ax.legend(loc="lower right", fontsize=9)
    ax.set_title(f"The first-return map at {_G} = 11")


def intervals(figure: Figure) -> None:
    """Statement (B): where P overshoots u_HC."""
    figure.set_size_inches(9, 4.8)
    gaps, _ = model.table()
    for ax, g in zip(figure.subplots(1, 2), (11, 17), strict=True):
        u_0, u_hc = (u_at(constants()[key], g) for key in ("beta_sn", "beta_hc"))
        width = u_hc - u_0
        _frozen_and_integrated(ax, g, (u_0 - 0.2 * width, u_hc + 0.2 * width))
        over = u_at(constants()["beta_hc"] - gaps, g)[model.frozen_values(g) > u_hc]
        ax.axvspan(
            over[0], over[-1], alpha=0.15, color="tab:orange", linewidth=0, label="$J_1$ of (4.4)"
        )
        ax.axhline(u_hc, color="black", linewidth=0.6, linestyle=":", label="$u_{HC}$")
        ax.set(title=f"{_G} = {g}", ylim=(u_0 - 0.8 * width, u_hc + 1.3 * width))
        ax.locator_params(nbins=5)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4)


def averages(figure: Figure) -> None:
    """Fig. 6: F, whose crossing with u is the fixed point, at δ_0 and δ̄; and T."""
    figure.set_size_inches(9, 3.8)
    known, (gaps, found) = constants(), model.table()
    betas, (left, right) = known["beta_hc"] - gaps, figure.subplots(1, 2)
    left.plot(1000 * betas, found.period)
    left.set(xlabel="1000 β", ylabel="T")
    right.plot(1000 * np.append(betas, known["beta_hc"]), [*found.target, known["F1"]], label="F")
    at = known | {"beta_0": known["beta_sn"], "F": known["F0"]}
    for name, formula, style in (("δ_0", chay.DELTA_0, "--"), (r"\bar δ", chay.DELTA_BAR, "-.")):
        g = model.G_KV * evaluate(formula, **at)
        label = f"u at ${name}$, {_G} = {g:.2f}"
        right.plot(1000 * betas, u_at(betas, g), style, color="grey", label=label)
    right.set(xlabel="1000 β", ylabel="F and u")
    right.legend(loc="center left", fontsize=9)


def _cobweb(ax: Axes, g: float, method: str = "through") -> None:
    P = first_return(g, method)
    found = m.attractors(P)[0]
    (low, high), margin = found.bounds, max(0.3 * np.ptp(found.bounds), 0.012)
    path = found.cycle or m.orbit(P, (low + high) / 2, 80)
    m.plot.cobweb(P, path, span=(low - margin, high + margin), ax=ax)
    what = f"period {found.cycle.period}" if found.cycle else found.kind
    ax.set_title(f"{'(5.10), ' * (method == 'linear')}{_G} = {g}: {what}", fontsize=10)
    ax.set_ylabel("P(u)")
    ax.locator_params(nbins=4)


def doubling(figure: Figure) -> None:
    """Fig. 7: before and after the period doubling."""
    figure.set_size_inches(9, 4.5)
    for ax, g in zip(figure.subplots(1, 2), (10.3, 10.7), strict=True):
        _cobweb(ax, g)


def period_adding(figure: Figure) -> None:
    """Fig. 8: reverse period adding, in the map and in the ODE."""
    figure.set_size_inches(9, 5)
    columns = figure.subplots(2, 3, height_ratios=(2, 1)).T
    for (top, bottom), g in zip(columns, (11.5, 14, 17), strict=True):
        _cobweb(top, g)
        _trace(bottom, g, 12)
        bottom.set_xlabel("seconds")


def chaos(figure: Figure) -> None:
    """Fig. 9: irregular bursting in the map and in the ODE, and the piecewise-linear map."""
    figure.set_size_inches(9, 6.5)
    axes = figure.subplot_mosaic("abc;ddd;eee", height_ratios=(2.2, 1, 1))
    for top, bottom, g in (("a", "d", 11), ("b", "e", 12)):
        _cobweb(axes[top], g)
        _trace(axes[bottom], g, 60)
        axes[bottom].set_title(f"The ODE at {_G} = {g}", fontsize=10)
    _cobweb(axes["c"], 12, "linear")
    axes["e"].set_xlabel("seconds")


def _patterns(gs: model.Floats) -> list[m.Pattern]:
    found = m.sweep(
        m.firing_pattern, m.catalog.chay(), {"g_kc": gs}, "v", threshold=model.THRESHOLD
    )
    return list(found.values)


def closed_forms(figure: Figure) -> None:
    """The periods of the two closed forms, beside the ODE's spikes in a period."""
    figure.set_size_inches(9, 4)
    ax, gs = figure.subplots(), np.arange(10, 27.01, 0.25)
    counts = np.array([each.spikes for each in _patterns(gs)], dtype=float)
    ax.plot(gs, counts, "o", color="grey", mfc="none", markersize=9, label="ODE")
    for method, name, style in (("inner", "(4.13)", "+"), ("linear", "(5.10)", "x")):
        periods = m.sweep(m.settled_period, first_return(14, method), {"g_kc": gs}, x0=0).values
        right = np.sum(periods == np.nan_to_num(counts))
        label = f"{name}: right at {right} of {len(gs)}"
        ax.plot(gs, np.where(periods > 0, periods, np.nan), style, markersize=5, label=label)
    ax.set(xlabel=_G, ylabel="period (blank if none)", title="The closed forms at the model's α")
    ax.legend()


def map_against_ode(figure: Figure) -> None:
    """The calcium at each spike of the ODE, under the orbit diagram of the map."""
    ax, gs = figure.subplots(), np.linspace(10, 21, 56)
    for g, found in zip(gs, _patterns(gs), strict=True):
        flow = m.catalog.chay(g_kc=g).with_initial(**found.state or {})
        us = m.crossings(flow, model.SECTION, count=40)["u"]
        (ode,) = ax.plot([g] * len(us), us, "o", color="tab:orange", markersize=5, mfc="none")
    with warnings.catch_warnings():  # Where the two differ is what the figure shows.
        warnings.simplefilter("ignore", m.Maps1dWarning)
        points = m.orbit_diagram(first_return(14), {"g_kc": gs}, transient=500, keep=60).points
    mapped = ax.plot(gs, np.asarray(points), ".", color="black", markersize=3)[0]
    ax.legend([ode, mapped], ["ODE", "map"])
    ax.set(xlabel=_G, ylabel="u at each spike", title="The Chay model and its first-return map")


def endings(figure: Figure) -> None:
    """Fig. 10, on a Liénard oscillator: stable cycles that end with a finite period."""
    figure.set_size_inches(9, 7)
    columns = figure.subplots(2, 2, height_ratios=(2, 1)).T
    names = ("A fold of cycles (section 6.2)", "A Hopf point (section 6.3)")
    for (top, bottom), ending, name in zip(columns, model.ENDINGS, names, strict=True):
        fast, orbits = model.example(ending).frozen("u"), model.example_cycles(ending)
        rests = m.continue_equilibrium(fast, "u", between=(-0.5, 0.5))
        m.plot.branches([rests, orbits], top, variable="x").set(title=name, ylim=(-1.9, 1.7))
        periods = np.asarray(orbits.periods)
        bottom.plot(orbits.values, periods, "--", color="tab:red", linewidth=0.8)
        bottom.plot(orbits.values, np.where(orbits.stable, periods, np.nan), color="tab:red")
        bottom.set(xlabel="u", ylabel="period", ylim=(0, 15))
