"""Plots over a map's own variable."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from maps1d.analysis._results import Cycle
from maps1d.analysis.invariants._density import Density
from maps1d.analysis.orbits._orbit import orbit
from maps1d.analysis.partition._frame import frame
from maps1d.bridge._return_map import ReturnMap
from maps1d.bridge.circles._phase_map import PhaseMap
from maps1d.core._errors import InputError, quoted
from maps1d.core._numbers import to_float
from maps1d.formulas._inputs import Number
from maps1d.maps._map import Map, SampledMap, check_map
from maps1d.plot._common import BLUE, GREEN, GREY, ORANGE, RED, axes_or_new, expect, label


def cobweb(
    f: Map,
    path: Cycle | Sequence[Any] | Number | None = None,
    *,
    steps: int = 50,
    span: tuple[float, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The graph of a map with the diagonal, and the steps of a cycle or an orbit.

    A number is a start, from which `steps` are taken. `span` is the interval shown: by default the
    domain or, if that is unbounded, the map's features and the path until it runs away. An unstable
    cycle is dashed.
    """
    check_map(f)
    if isinstance(path, str) or not (path is None or isinstance(path, Cycle) or np.iterable(path)):
        path = orbit(f, path, steps)
    ax = axes_or_new(ax)
    listed = [*path.points, path.points[0]] if isinstance(path, Cycle) else path
    points = np.array([] if listed is None else [_as_point(x) for x in listed])
    points = points[np.isfinite(points)]
    lower, upper = map(float, span) if span else _view(f, points)
    xs = np.linspace(max(lower, f._form.bounds[0]), min(upper, f._form.bounds[1]), 4001)
    if isinstance(f, SampledMap) and f._form.landmarks:
        _draw_samples(f, ax, lower, upper)
        xs = np.union1d(xs, np.clip(f._form.landmarks.points, xs[0], xs[-1]))
    ys = f(xs)
    rises = np.pad(np.abs(np.diff(ys)), 1, mode="reflect")
    jumps = (rises[1:-1] > 5 * np.maximum(rises[:-2], rises[2:])) & (
        rises[1:-1] > (upper - lower) / 500
    )
    beyond = (ys > upper).astype(int) - (ys < lower)
    jumps |= beyond[1:] * beyond[:-1] < 0  # A pole throws the graph from one side to the other.
    marks = f._form.landmarks
    breaks = np.searchsorted(xs, marks.jumps) if marks else np.flatnonzero(jumps) + 1
    ax.plot([lower, upper], [lower, upper], color=GREY, linewidth=0.7)
    ax.plot(np.insert(xs, breaks, np.nan), np.insert(ys, breaks, np.nan), color=BLUE, linewidth=1.8)
    if len(points) > 1:
        points = np.clip(points, lower - 1e3 * (upper - lower), upper + 1e3 * (upper - lower))
        doubled = np.repeat(points, 2)
        unstable = isinstance(path, Cycle) and path.stable is False
        style = "--" if unstable else "-"
        ax.plot(doubled[:-1], doubled[1:], style, color=RED, lw=0.9 if len(points) < 50 else 0.4)
        ax.plot(points[:-1], points[1:], "o", color=RED, markersize=4 if len(points) < 50 else 1.5)
    name = label(f.coordinate if isinstance(f, ReturnMap) else f.variable)
    ax.locator_params(nbins=6 if isinstance(f, SampledMap) else "auto")
    ax.set(
        xlim=(lower, upper), ylim=(lower, upper), xlabel=name, ylabel=f"next {name}", aspect="equal"
    )
    return ax


def _as_point(x: object) -> float:
    try:
        return to_float(x)
    except (TypeError, ValueError):
        raise InputError(
            f"a cobweb's path is a start, a cycle or an orbit; it holds {quoted(x)}"
        ) from None


def _draw_samples(f: SampledMap, ax: Axes, lower: float, upper: float) -> None:
    """Shade and number the rotation sectors; and show the observed pairs, and the flow's own."""
    if isinstance(f, ReturnMap) and f.sector_boundaries:
        edges = np.clip(sorted([*f.domain, *f.sector_boundaries]), lower, upper)
        for a, b in pairwise(edges):
            inner = [x for x in np.linspace(a, b, 10)[2:-1].tolist() if math.isfinite(f(x))]
            if b > a and inner:
                sector = f.sector(inner[0])
                ax.axvspan(a, b, color=ORANGE, alpha=0.16 * (sector % 2), linewidth=0)
                ax.text(
                    (a + b) / 2,
                    0.98,
                    str(sector),
                    transform=ax.get_xaxis_transform(),
                    ha="center",
                    va="top",
                    fontsize=8,
                )
    if not len(f.observed):
        return
    style: dict[str, Any] = {"linestyle": "", "rasterized": len(f.observed) > 5000}
    if not isinstance(f, ReturnMap):
        xs, ys = f.observed.T
        if f.degree is not None:  # The samples move with the parameters.
            misses = (ys - f._form.table.on_arrays(xs)) / f.domain[1]
            misses = (misses - np.round(misses)) * f.domain[1] * float(f.params.get("strength", 1))
            ys = (f(xs) + misses) % f.domain[1]
        ax.plot(xs, ys, marker=".", color=GREY, markersize=2.5, zorder=1, **style)
        return
    told = "flow's returns"
    ax.plot(*f.observed.T, marker=".", color=ORANGE, markersize=3, zorder=2.5, label=told, **style)
    if f.settled is not None and len(f.settled):
        few = len(f.settled) < 100  # Many would hide the graph, so they go under it.
        ax.plot(
            *f.settled.T,
            marker="o",
            markerfacecolor="none",
            color=GREEN,
            markersize=8 if few else 4,
            zorder=3 if few else 1.5,
            label="its attractor",
            **style,
        )
    ax.legend(
        fontsize=8, handletextpad=0.2, title="not confirmed" if f.confirmed is False else None
    )


def phase_response(f: PhaseMap, ax: Axes | None = None) -> Axes:
    """How far a kick advances each phase, beside the same to first order. Lost phases are shaded."""
    expect(f, PhaseMap, "maps1d.phase_map")
    ax, xs = axes_or_new(ax), np.union1d(np.linspace(0, 1, 1001), f._form.table.edges)
    ys = f.response(xs)
    wraps = np.flatnonzero(np.abs(np.diff(ys)) > 0.5) + 1
    breaks = np.union1d(np.searchsorted(xs, f.jumps), wraps)
    ax.axhline(0, color=GREY, linewidth=0.7)
    ax.plot(
        *(np.insert(each, breaks, np.nan) for each in (xs, ys)),
        color=BLUE,
        lw=1.8,
        label="response",
    )
    low, high = ax.get_ylim()
    some = np.union1d(np.linspace(0, 1, 301), xs[:: len(xs) // 200])
    ax.plot(some, f.infinitesimal(some), "--", color=ORANGE, linewidth=1.2, label="to first order")
    bottom, top = ax.get_ylim()  # The first order may be far out, and must not flatten the curve.
    ax.set_ylim(max(bottom, 2 * low - high), min(top, 2 * high - low))
    for k, (a, b) in enumerate(f.lost):
        ax.axvspan(a, b, color=RED, alpha=0.12, linewidth=0, label=None if k else "no return")
    ax.set(xlim=(0, 1), xlabel="phase", ylabel="advance, in cycles")
    ax.legend(fontsize=8)
    return ax


def _view(f: Map, points: Any) -> tuple[float, float]:
    lower, upper = f._form.bounds
    if math.isfinite(upper - lower):
        return lower, upper
    borders = [float(f._form.bind(b.upper.at)) for b in f._form.branches if b.upper]
    sides = [f(math.nextafter(x, way)) for x in borders for way in (-math.inf, math.inf)]
    centre, width = map(to_float, frame(f))
    reach = 8 * max(width, abs(points[0] - centre) if len(points) else 0)
    if (
        not len(points) or abs(points[-1] - centre) > reach
    ):  # It runs away: show where it did so from.
        points = np.append(
            points[np.abs(points - centre) < reach / 2], centre + np.array([-0.5, 0.5]) * width
        )
    seen = [x for x in [*points, *borders, *sides] if math.isfinite(x)]
    margin = 0.08 * (max(seen) - min(seen)) or 1.0
    return max(lower, min(seen) - margin), min(upper, max(seen) + margin)


def density(result: Density, ax: Axes | None = None) -> Axes:
    """An invariant density. Narrow spikes are cut off, so that the rest can be seen."""
    expect(result, Density, "maps1d.invariant_density")
    ax = axes_or_new(ax)
    xs = np.linspace(*result.domain, 4097)
    ys = result(xs)
    ax.fill_between(xs, ys, color=BLUE, alpha=0.15, linewidth=0)
    ax.plot(xs, ys, color=BLUE, linewidth=1.2)
    top = min(1.1 * ys.max(), 2 * np.quantile(ys[ys > 0], 0.97))
    ax.set(xlim=result.domain, ylim=(0, top), xlabel="x", ylabel="invariant density")
    return ax
