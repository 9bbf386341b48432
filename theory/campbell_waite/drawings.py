"""Figures for Campbell and Waite. Each draws on a matplotlib Figure."""

import numpy as np
import sympy
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sympy import Eq, Expr

import maps1d as m
from theory.campbell_waite import formulas as F
from theory.campbell_waite import loci, orbits
from theory.campbell_waite.censuses import FLOWS, census
from theory.campbell_waite.formulas import X1, X2, a, gamma, x
from theory.campbell_waite.sets import hurwitz

Curves = list[np.typing.NDArray[np.float64]]

COLOURS = {"H_s": "C0", "H_b": "C1", "SN_n": "C3", "P": "C2", "H_n": "C4"}
FAMILIES = {"branch 2": "orbits from the Hopf point", "branch 3": "a second family"}


def _closed_form(
    flow: m.Flow,
    zero: Expr,
    ranges: dict[Expr, tuple[float, float]],
    place: tuple[Expr, Expr] = (gamma, a),
    positive: tuple[Expr, ...] = (),
) -> Curves:
    """The curves on which a function of two symbols is 0 and others are positive, as (γ, a)."""
    fixed = {sympy.Symbol(key): each for key, each in flow.params.items() if key not in loci.PLANE}
    function, where, signs = (
        sympy.lambdify(list(ranges), sympy.sympify(each).subs(fixed))
        for each in (zero, place, positive)
    )
    grid = np.meshgrid(*(np.linspace(*ends, 800) for ends in ranges.values()))
    (found,) = Figure().subplots().contour(*grid, function(*grid), [0]).allsegs
    return [
        np.where(np.all(np.array(signs(*each.T)) > 0, axis=0), where(*each.T), np.nan)
        for each in found
    ]


def _in_plane(flow: m.Flow, equation: Eq, *positive: Expr) -> Curves:
    ranges = {gamma: loci.PLANE["gamma"], a: loci.PLANE["a"]}
    return _closed_form(flow, equation.lhs - equation.rhs, ranges, positive=positive)


def _identical() -> dict[str, Curves]:
    """Fig. 1a from the closed forms. The sets of non-symmetric equilibria are drawn where X1 is real."""
    flow = m.catalog.fhn_identical()
    height = sympy.solve(F.NONSYMMETRIC, a)[0]
    condition, frequency = hurwitz(F.CHARACTERISTIC.subs(X1**2, F.X1_SQUARED))
    ranges = {gamma: loci.PLANE["gamma"], X2: (-2.0, 2.0)}
    double_root = sympy.solve(F.NONSYMMETRIC.lhs.diff(X2), X2**2)[0]
    return {
        "H_s": _in_plane(flow, F.HOPF),
        "H_b": _in_plane(flow, F.BREAKING_HOPF),
        "P": _in_plane(flow, F.PITCHFORK),
        "SN_n": _in_plane(flow, F.NONSYMMETRIC_FOLD, F.X1_SQUARED.subs(X2**2, double_root)),
        "H_n": _closed_form(flow, condition, ranges, (gamma, height), (F.X1_SQUARED, frequency)),
    }


def _draw_sets(ax: Axes, closed: dict[str, Curves], continued: dict[str, list[m.Locus]]) -> None:
    for name, colour in COLOURS.items():
        for curve in closed.get(name, []):
            ax.plot(*curve, color=colour, linewidth=1)
        for each in continued.get(name, []):
            ax.plot(each["gamma"], each["a"], ".", color=colour, markersize=2.5)
    ax.set(xlabel="γ", ylabel="a", xlim=loci.PLANE["gamma"], ylim=loci.PLANE["a"])


def bifurcation_sets(figure: Figure) -> None:
    """Figs. 1a, 3a and 5a: the closed forms as lines, and numerical continuation as dots."""
    figure.set_size_inches(12, 5)
    same, uneven, own = figure.subplots(1, 3)
    _draw_sets(same, _identical(), loci.sets(m.catalog.fhn_identical))
    same.set_title("Fig. 1a: identical neurons")
    flow = m.catalog.fhn_unequal()
    closed = {"H_s": _in_plane(flow, F.HOPF), "H_b": _in_plane(flow, F.UNEQUAL_HOPF)}
    _draw_sets(uneven, closed, loci.sets(m.catalog.fhn_unequal))
    uneven.set_title("Fig. 3a: unequal couplings, ε = −0.2")
    ranges, height = {gamma: (-0.1, 0.1), x: (0.9, 1.0)}, sympy.solve(F.EQUILIBRIUM, a)[0]
    condition, frequency = hurwitz(F.QUARTIC)
    flow = m.catalog.fhn_nonidentical()
    for curve in _closed_form(flow, condition, ranges, (gamma, height), (frequency,)):
        own.plot(*curve, color="black", linewidth=1)
    for each in loci.nonidentical():
        own.plot(each["gamma"], each["a"], ".", color="black", markersize=3)
    own.set(xlabel="γ", ylabel="a", xlim=(-0.1, 0.1), ylim=(0.64, 0.73))
    own.set_title("Fig. 5a: Hopf sets, $c_1$ = 2, $c_2$ = 2.1")
    for name, colour in COLOURS.items():
        same.plot([], [], color=colour, label=f"${name}$".replace("SN", r"\mathit{SN}"))
    same.plot([], [], color="black", linewidth=1, label="closed form")
    same.plot([], [], ".", color="black", markersize=3, label="continuation")
    figure.legend(loc="outside lower center", ncols=7, frameon=False)


def diagrams(figure: Figure) -> None:
    """Figs. 1b, 3b and 5b: the least and greatest X1 of each orbit, against γ at a = 0.7."""
    figure.set_size_inches(9, 10.5)
    titles = "identical neurons", "unequal couplings", "unequal time scales"
    for ax, name, title in zip(figure.subplots(3), orbits.DIAGRAMS, titles, strict=True):
        m.plot.branches(orbits.diagram(name), ax, variable="X1")
        ax.set(xlim=orbits.DIAGRAMS[name][1], ylabel="$X_1$")
        ax.set_title(f"Fig. {name}: {title}. Solid is stable, dashed unstable", fontsize=10)
        if legend := ax.get_legend():
            labels = [FAMILIES.get(each.get_text(), each.get_text()) for each in legend.get_texts()]
            ax.legend(legend.legend_handles, labels, fontsize=8, bbox_to_anchor=(1, 1), loc=2)


def coexisting(figure: Figure) -> None:
    """Figs. 2, 4 and 6: every attractor that the census finds, and one of each mirror pair."""
    figure.set_size_inches(10, 7.5)
    for ax, (name, flow) in zip(figure.subplots(2, 3).T.flat, FLOWS.items(), strict=True):
        found = [
            (k, each)
            for k, each in enumerate(census(name))
            if each.mirror is None or each.mirror >= k
        ]
        found.sort(key=lambda pair: -pair[1].orbit.period if pair[1].orbit else -np.inf)
        for colour, (k, each) in zip(("C1", "C0", "black"), found, strict=False):
            start = flow.with_initial(**each.state)
            path = m.integrate(start, each.orbit.period if each.orbit else 600, dt=0.01)
            label = f"period {each.orbit.period:.2f}" if each.orbit else each.kind
            label += ", and its mirror image" * (each.mirror not in (None, k))
            width = 1.3 if each.orbit and each.orbit.period < 15 else 0.6
            ax.plot(path["X2"], path["X1"], color=colour, linewidth=width, label=label)
            if np.ptp(path["X1"]) < 0.1:  # It is too small to be seen.
                ax.plot(path["X2"].mean(), path["X1"].mean(), "o", color=colour, fillstyle="none")
        ax.set(xlabel="$X_2$", ylabel="$X_1$", xlim=(-0.5, 1.8), ylim=(-2.9, 1.7))
        ax.set_title(f"Fig. {name}: γ = {float(flow.params['gamma']):g}", fontsize=10)
        ax.legend(fontsize=8, loc="lower left")
