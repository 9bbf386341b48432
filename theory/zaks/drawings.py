"""Figures for Zaks. Each draws on a matplotlib Figure."""

import numpy as np
import sympy
from matplotlib.figure import Figure

import maps1d as m
from theory.zaks import formulas as zaks
from theory.zaks.cascade import TABLE, cascade, first_orbit, once_round, precision_for
from theory.zaks.regimes import SECTION, near_rest, small_chaos, small_orbits, subthreshold

SPIKING = ("0.9523005", "0.9510", "0.9486")


def _settled(flow: m.Flow, time: float) -> tuple[m.Trajectory, str]:
    """A stretch of the attractor, and a title for it."""
    found = m.firing_pattern(flow, "x", threshold=0)
    title = f"a = {float(flow.params['a'])}: {found.signature if found.period else found.regime}"
    return m.integrate(flow.with_initial(**found.state or {}), time), m.plot.typeset(title)


def canard(figure: Figure) -> None:
    """Fig. 1: the cycles on each side of the canard explosion."""
    figure.set_size_inches(9, 6)
    axes = figure.subplot_mosaic("ab;cc")
    for a, style in (("0.96387829", "-"), ("0.96387830", "--")):
        path, _ = _settled(near_rest(a, b="0.1", c="0.1"), 6)
        turn = path.t < 2.2 if style == "-" else path.t < 0.95
        for key in "ab":
            axes[key].plot(path["x"][turn], path["y + z"][turn], style)
        axes["c"].plot(path.t, path["x"], style, label=f"a = {a}")
    axes["a"].set(xlabel="x", ylabel="y + z", xlim=(-1.5, -0.3), ylim=(-0.7, -0.35))
    axes["b"].set(xlabel="x", ylabel="y + z")
    axes["c"].set(xlabel="t", ylabel="x", xlim=(0, 6))
    figure.legend(loc="outside lower center", ncols=2)
    figure.suptitle("The canard explosion at ε = 0.01, b = c = 0.1")


def portraits(figure: Figure) -> None:
    """Figs. 2 and 4: the small oscillations above, and the spiking states below."""
    figure.set_size_inches(9, 5.5)
    rows = (subthreshold(), 60), ([near_rest(a) for a in SPIKING], 16)
    for part, (flows, time) in zip(figure.subfigures(2, squeeze=False).flat, rows, strict=True):
        for ax, flow in zip(part.subplots(1, len(flows), sharey=True), flows, strict=True):
            path, title = _settled(flow, time)
            m.plot.trajectory(path, ax, x="x", y="y + z").set_title(title, fontsize=10)
            ax.label_outer()


def traces(figure: Figure) -> None:
    """Fig. 3: from small chaos to continuous spiking."""
    figure.set_size_inches(9, 6.5)
    flows = [subthreshold()[-1], *map(near_rest, SPIKING)]
    for ax, flow in zip(figure.subplots(4, sharex=True), flows, strict=True):
        path, title = _settled(flow, 35)
        m.plot.trajectory(path, ax, y="x").set_title(title, fontsize=10)
        ax.label_outer()


def slow_surface(figure: Figure) -> None:
    """Fig. 5, with c = 1: an orbit and its distance from the slow surface (3.3)."""
    figure.set_size_inches(9, 6)
    axes, size = figure.subplot_mosaic("bb;ac"), "1e-6"
    path = once_round(size, cascade(size, 2).flips[1])
    gap = (zaks.y + zaks.z - zaks.SLOW_SURFACE).subs(zaks.RESCALING) / zaks.eps
    values = {zaks.b: 0, zaks.c: 1, zaks.eps: sympy.Rational(size)}
    distance = path[str(sympy.expand(gap.subs(values)))]
    order = np.argsort(path["X"])
    axes["a"].plot(path["X"], path["U"], label="orbit")
    axes["a"].plot(path["X"][order], (path["U"] - distance)[order], "--", label="(3.3)")
    axes["a"].set(xlabel="$(x + 1)/\\sqrt{ε}$", ylabel="(u + 2/3)/ε")
    axes["a"].legend(loc="center")
    axes["b"].plot(path.t, distance)
    axes["b"].set(xlabel="$t/\\sqrt{ε}$", ylabel="$(u - u_s)/ε$")
    axes["c"].plot(path.t, distance / float(size))
    axes["c"].set(xlabel="$t/\\sqrt{ε}$", ylabel="$(u - u_s)/ε^2$", ylim=(-2, 20))
    figure.suptitle("The slow surface at ε = $10^{-6}$, b = 0, c = 1, a = 0.9999982719")


def small_eps(figure: Figure) -> None:
    """Fig. 6: the same stages at ε = 1e-5."""
    figure.set_size_inches(9, 4)
    paths = [orbit.trajectory for orbit in small_orbits("1e-5")]
    paths.append(m.integrate(small_chaos("1e-5", 0.35), 1000))
    names = ("one turn", "two turns", "chaos")
    for ax, path, name in zip(figure.subplots(1, 3, sharey=True), paths, names, strict=True):
        m.plot.trajectory(path, ax, x="X", y="U")
        ax.set_title(f"A = {float(path.flow.params['A']):.6f}: {name}", fontsize=10)
        ax.label_outer()
    figure.suptitle("Small oscillations of (4.2) at ε = $10^{-5}$, b = 0, c = 1")


def first_doubling(figure: Figure) -> None:
    """Fig. 7: the first doubling looks proportional to ε, but has a factor log ε."""
    figure.set_size_inches(9, 4)
    sizes = 10.0 ** -np.arange(2, 11)
    As = np.array([float(cascade(f"{size:.0e}", 1).values[0]) for size in sizes])
    left, right = figure.subplots(1, 2)
    left.loglog(sizes, -As * sizes / 2, "o-", label="first doubling")
    left.loglog(sizes, sizes, "--", color="grey", label="ε")
    left.set(xlabel="ε", ylabel="$1 - a_1$")
    right.semilogx(sizes, As, "o-", label="first doubling")
    line = As[-1] + np.log(sizes / sizes[-1]) / 6
    right.semilogx(sizes, line, "--", color="grey", label="(log ε)/6 + constant")
    right.set(xlabel="ε", ylabel="$A = 2 (a_1 - 1)/ε$")
    left.legend()
    right.legend()
    figure.suptitle("The first period doubling at b = 0, c = 1")


def integrals(figure: Figure) -> None:
    """Fig. 8: the integrals of (4.3) along the periodic orbit of (4.2)."""
    figure.set_size_inches(9, 6)
    size = 1e-10
    path = first_orbit(f"{size:.0e}")
    I, V = path[str(zaks.INTEGRAL)], path["V"]
    top, middle, bottom = figure.subplots(3, sharex=True)
    top.plot(path.t, (V - V.mean()) / size**0.5)
    top.set(
        ylabel="$(V - \\bar V)/\\sqrt{ε}$", title="The integrals at ε = $10^{-10}$, b = 0, c = 1"
    )
    middle.plot(path.t, I / size**0.5)
    middle.set(ylabel="$I/\\sqrt{ε}$")
    bottom.plot(path.t, I / size)
    bottom.set(xlabel="τ", ylabel="I/ε", ylim=(-5, 5), xlim=(0, path.t[-1]))


def doubling_diagram(figure: Figure) -> None:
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


def ratios(figure: Figure) -> None:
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


def return_maps(figure: Figure) -> None:
    """Successive returns on two small chaotic attractors. Neither lies on one curve."""
    figure.set_size_inches(9, 4.5)
    left, right = figure.subplots(1, 2)
    us = m.crossings(m.catalog.zaks(), SECTION, count=4000)["y + z"][500:]
    left.plot(us[:-1], us[1:], ".", markersize=1.5)
    left.set(title="Fig. 2d: ε = 0.01, b = 0.2, c = 0.1", xlabel="y + z", ylabel="next y + z")
    Us = m.crossings(small_chaos("1e-4", 0.8), m.Section("X", -1), count=20_000)["U"][4000:]
    band = Us[Us[:8].argmax() :: 8]
    right.plot(band[:-1], band[1:], ".", markersize=1.5)
    right.set(
        title="Two thin bands at ε = $10^{-4}$, b = 0, c = 1", xlabel="U", ylabel="U, 8 turns later"
    )
    for ax in (left, right):
        ax.axline(ax.lines[0].get_xydata()[0, [0, 0]], slope=1, color="grey", linewidth=0.6)
        ax.locator_params(nbins=4)
        ax.ticklabel_format(useOffset=False)
