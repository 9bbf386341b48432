"""Plots against parameters."""

import re
from collections import Counter
from fractions import Fraction

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap, TwoSlopeNorm, to_hex

from maps1d.core._types import Floats
from maps1d.flows.motion._signature import Pattern
from maps1d.plot._common import (
    BLUE,
    GREY,
    axes_or_new,
    colour_bar,
    expect,
    expect_axes,
    in_order,
    label,
    mesh,
    numeric,
    typeset,
)
from maps1d.plot._zoom import zoomable
from maps1d.sweeps._orbit_diagram import OrbitDiagram
from maps1d.sweeps._table import Sweep

_PERIODS = 12
_BY_KIND = ("signature", "regime", "spikes", "small", "bursts", "spikes_per_forcing", "evoked")
"""The attributes of a pattern that a chart shows with a colour for each value."""
_KINDS = 20
"""The most such colours."""
_NEUTRAL = {"rest": "#e4e4e4", "other": "#a9a9a9", "undecided": "#6b6b6b", "chaotic": "#111111"}


@zoomable
def orbit_diagram(result: OrbitDiagram, ax: Axes | None = None) -> Axes:
    """An orbit diagram: dots, or a shaded image if the points were binned."""
    expect(result, OrbitDiagram, "maps1d.orbit_diagram (for a sweep, use plot.curve or plot.chart)")
    ax = axes_or_new(ax)
    ((name, xs),) = result.axes.items()
    if not np.any(result.status == "ok"):
        why = (
            "every orbit escaped"
            if np.all(result.status == "escaped")
            else "no orbit could be drawn"
        )
        ax.text(0.5, 0.5, why, transform=ax.transAxes, ha="center", va="center", color=GREY)
        ax.set(xlabel=label(name), ylabel=label(result.variable), yticks=[])
        return _across(ax, xs)
    if result.span is None:
        spread = np.repeat(xs, result.points.shape[1])
        size = min(max(0.8, 600 / len(xs)), 4)  # About as wide as a column.
        style = {"markersize": size, "markeredgewidth": 0, "alpha": 0.5, "rasterized": True}
        ax.plot(spread, result.points.ravel(), ".", color="black", **style)  # type: ignore[arg-type]
        ax.set(xlabel=label(name), ylabel=label(result.variable))
        return _across(ax, xs)
    order = np.argsort(xs)
    counts = result.image[order]
    typical = counts.sum(axis=1, keepdims=True) / np.maximum(
        (counts > 0).sum(axis=1, keepdims=True), 1
    )
    few = (counts > 0).sum(axis=1, keepdims=True) <= 32
    shade = np.where(few, counts > 0, 1 - np.exp(-0.7 * counts / np.maximum(typical, 1)))
    edges = np.linspace(*result.span, counts.shape[1] + 1)
    centres = [xs[order], (edges[1:] + edges[:-1]) / 2]
    mesh(ax, [name, result.variable], centres, shade, cmap="Greys", vmin=0, vmax=1)
    return ax


def _across(ax: Axes, xs: Floats) -> Axes:
    """Show the whole axis, also where it has no points."""
    if np.ptp(xs):
        ax.set_xlim(xs.min(), xs.max())
    return ax


@zoomable
def curve(result: Sweep, ax: Axes | None = None, *, attribute: str | None = None) -> Axes:
    """A sweep over one parameter, such as the Lyapunov panel under an orbit diagram.

    `attribute` picks a number from each result, such as the "period" of a firing pattern.
    """
    (name,), (xs,), values = numeric(result, 1, attribute)
    ax = axes_or_new(ax)
    finite = values[np.isfinite(values)]
    if result.analysis == "lyapunov" and finite.size:
        ax.plot(xs, values, color=BLUE, linewidth=0.7)
        ax.axhline(0, color=GREY, linewidth=0.6)
        low, high = min(np.quantile(finite, 0.03), 0), max(finite.max(), 0)
        ax.set_ylim(low - 0.1 * (high - low) - 1e-9, high + 0.1 * (high - low) + 1e-9)
    else:
        ax.plot(xs, values, ".", color=BLUE, markersize=3)
    ax.set(xlabel=label(name), ylabel=label(attribute or result.analysis))
    return _across(ax, xs)


@zoomable
def chart(result: Sweep, ax: Axes | None = None, *, attribute: str | None = None) -> Axes:
    """A sweep over two parameters. Periods and Lyapunov exponents get colour scales of their own.

    `attribute` picks what to show of each result. For firing patterns, "spikes", "small",
    "signature", "regime", "bursts", "spikes_per_forcing" and "evoked" get a colour for each value,
    with rest in light grey and chaos in black. Points without a value, such as those that escaped,
    are left blank.
    """
    expect_axes(result, 2)
    if attribute in _BY_KIND and any(isinstance(each, Pattern) for each in result.values.flat):
        return _pattern_chart(result, axes_or_new(ax), attribute)
    names, axes, values = numeric(result, 2, attribute)
    ax = axes_or_new(ax)
    finite = values[np.isfinite(values)]
    if result.analysis == "settled_period":
        paired = [to_hex(colormaps["Paired"](k)) for k in range(_PERIODS)]
        palette = ListedColormap(["#222222", *paired, "#999999"])
        steps = BoundaryNorm(np.arange(_PERIODS + 3) - 0.5, _PERIODS + 2)
        colours = mesh(ax, names, axes, np.minimum(values, _PERIODS + 1), cmap=palette, norm=steps)
        bar = colour_bar(ax, colours, "period")
        bar.set_ticks(
            range(_PERIODS + 2), labels=["none", *map(str, range(1, _PERIODS + 1)), "more"]
        )
        bar.minorticks_off()
        return ax
    if result.analysis == "lyapunov" and finite.size:
        low, high = min(np.quantile(finite, 0.03), -1e-3), max(finite.max(), 1e-3)
        scale = TwoSlopeNorm(0, low, high)
        colours = mesh(ax, names, axes, np.maximum(values, low), cmap="RdBu_r", norm=scale)
    else:
        colours = mesh(ax, names, axes, values, cmap="viridis")
    colour_bar(ax, colours, label(attribute or result.analysis))
    return ax


def _kind(pattern: Pattern | None, attribute: str) -> str:
    """What a chart says of a pattern: a value, or the regime that has none. "" is left blank."""
    if pattern is None or pattern.status == "escaped":
        return ""
    value = getattr(pattern, attribute)
    if attribute == "evoked":
        return "" if value is None else str(len(value))
    if attribute == "regime" or pattern.period is None:
        return pattern.regime
    if attribute == "bursts":
        return " ".join(map(str, value)) or "0"
    return "" if value is None else str(value)


def _rank(kind: str) -> list[Fraction]:
    return [Fraction(number) for number in re.findall(r"\d+(?:/\d+)?", kind)]


def _pattern_chart(result: Sweep, ax: Axes, attribute: str) -> Axes:
    """A colour for each of the commonest values, or one scale if they are too many counts."""
    kinds = [_kind(each, attribute) for each in result.values.flat]
    tally = Counter(kind for kind in kinds if kind and kind not in _NEUTRAL)
    graded = len(tally) > _KINDS and all(len(_rank(kind)) == 1 for kind in tally)
    chosen = [kind for kind, _ in tally.most_common(None if graded else _KINDS)]
    chosen.sort(key=lambda kind: (_rank(kind), kind))
    kinds = ["other" if kind in tally and kind not in chosen else kind for kind in kinds]
    neutral = [kind for kind in _NEUTRAL if kind in kinds]
    shades = colormaps["turbo"](np.linspace(0.08, 0.95, len(chosen)))
    if not graded:  # Neighbouring values alternate between dark and light.
        shades[1::2, :3] = 0.55 * shades[1::2, :3] + 0.45
    shown = [*neutral, *chosen]
    palette = [*(_NEUTRAL[kind] for kind in neutral), *map(to_hex, shades)] or [GREY]
    places = {kind: float(k) for k, kind in enumerate(shown)}
    codes = np.array([places.get(kind, np.nan) for kind in kinds]).reshape(result.values.shape)
    names, axes, codes = in_order(result, codes)
    top = len(palette) - 0.5
    colours = mesh(ax, names, axes, codes, cmap=ListedColormap(palette), vmin=-0.5, vmax=top)
    bar = colour_bar(ax, colours, label(attribute))
    ticks = [
        *range(len(neutral)),
        *range(len(neutral), len(shown), 1 + len(chosen) // (_KINDS + 1)),
    ]
    bar.set_ticks(ticks, labels=[_tick(shown[k]) for k in ticks])
    return ax


def _tick(kind: str) -> str:
    """A label, with the counts of small maxima raised and a long signature cut short."""
    blocks = kind.split()
    return typeset(" ".join(blocks[:5]) + " …" * (len(blocks) > 5))
