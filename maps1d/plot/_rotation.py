"""Winding numbers over one parameter and over two."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from maps1d.analysis._results import Window
from maps1d.core._types import Floats
from maps1d.plot._common import (
    BLUE,
    GREEN,
    ORANGE,
    axes_or_new,
    colour_bar,
    label,
    mesh,
    numeric,
    typeset,
)
from maps1d.plot._zoom import zoomable
from maps1d.sweeps._table import Sweep

_MAX_DOTS, _MAX_CELLS = 20_000, 100


def _plateaus(values: Any, least_share: float) -> list[tuple[Fraction, Any]]:
    """The simple fractions that fill at least a share of an array, each with its mask."""
    levels, counts = np.unique(values[np.isfinite(values)].round(9), return_counts=True)
    found = []
    for level in levels[counts >= max(least_share * values.size, 2)]:
        fraction = Fraction(float(level)).limit_denominator(100)
        if abs(fraction - level) < 1e-8:
            found.append((fraction, np.abs(values - level) < 1e-8))
    return found


@zoomable
def staircase(
    result: Sweep, ax: Axes | None = None, *, windows: Mapping[str, Window] | None = None
) -> Axes:
    """A sweep of `rotation_number` over one parameter, with its wider plateaus labelled.

    Each of `windows` is shaded between its ends, and named along the top if there is room.
    """
    (name,), (xs,), values = numeric(result, 1)
    ax = axes_or_new(ax)
    stride = -(-len(xs) // _MAX_DOTS)
    size = 1.6 if len(xs) > 500 else 4
    ax.plot(
        xs[::stride], values[::stride], ".", color=BLUE, markersize=size, rasterized=len(xs) > 5000
    )
    for fraction, mask in _plateaus(values, 0.014):
        left, right, height = xs[mask].min(), xs[mask].max(), float(fraction)
        if mask[(xs >= left) & (xs <= right)].all():
            ax.plot([left, right], [height] * 2, color=BLUE, linewidth=2, solid_capstyle="butt")
            ax.annotate(
                str(fraction),
                ((left + right) / 2, height),
                (-3, 3),
                textcoords="offset points",
                ha="center",
                va="bottom",
                fontsize=8,
            )
    names = []
    for text, window in (windows or {}).items():
        left, right = max(float(window.lower), xs[0]), min(float(window.upper), xs[-1])
        if left < right:
            height = np.interp((left + right) / 2, xs, values)
            colour = ORANGE if height < 0.5 - 1e-9 else GREEN
            ax.axvspan(left, right, facecolor=colour, alpha=0.15, linewidth=0, zorder=0)
            for end in (left, right):
                ax.axvline(end, color=colour, linewidth=0.4, zorder=0)
            names.append((right - left, (left + right) / 2, typeset(text)))
    _name_along_the_top(ax, names, xs[-1] - xs[0])
    ax.set(xlabel=label(name), ylabel=label(result.analysis))
    ax.margins(x=0)
    return ax


def _name_along_the_top(ax: Axes, names: list[tuple[float, float, str]], span: float) -> None:
    """Write each (width, middle, name), widest first, unless it would touch an earlier one."""
    written: list[tuple[float, float]] = []
    for _, middle, name in sorted(names, reverse=True):
        place = ax.get_xaxis_transform()
        text = ax.text(middle, 1.01, name, transform=place, ha="center", va="bottom", fontsize=9)
        box = text.get_window_extent()
        reach = (box.width + box.height / 3) / 2 * span / ax.bbox.width
        if any(abs(middle - other) < reach + its for other, its in written):
            text.remove()
        else:
            written.append((middle, reach))


def _cell_sides(axis: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """Points just inside both sides of each cell, and the cell of each, so that a contour keeps to
    the sides. Cells that are too small to see have their centres only."""
    cells = np.arange(len(axis))
    if len(axis) > _MAX_CELLS:
        return axis, cells
    places = (cells[:, None] + [-0.499, 0.499]).ravel()
    return np.interp(places, cells, axis), cells.repeat(2)


@zoomable
def tongues(result: Sweep, ax: Axes | None = None) -> Axes:
    """A sweep of `rotation_number` over two parameters, with the widest tongues outlined."""
    names, axes, values = numeric(result, 2)
    ax = axes_or_new(ax)
    colours = mesh(ax, names, axes, values, cmap="Spectral_r")
    colour_bar(ax, colours, label(result.analysis))
    if min(values.shape) < 2:
        return ax
    from scipy.ndimage import distance_transform_edt

    spacing = [1 / size for size in values.shape]
    (xs, columns), (ys, rows) = map(_cell_sides, axes)
    for fraction, mask in _plateaus(values, np.clip(16 / values.size, 0.0008, 0.03)):
        # Each edge is drawn alone, so that it goes on where the tongue is thinner than the grid.
        for side in (values < float(fraction), values > float(fraction)):
            if (beyond := side & ~mask).any():
                known = np.where(np.isfinite(values), beyond, np.nan)[columns][:, rows]
                ax.contour(xs, ys, known.T, [0.5], colors="black", linewidths=0.35)
        depth = distance_transform_edt(np.pad(mask, 1), spacing)[1:-1, 1:-1]
        if depth.max() > max(0.017, 1.01 * min(spacing)):
            i, j = np.unravel_index(depth.argmax(), depth.shape)
            ink = "white" if abs(colours.norm(float(fraction)) - 0.5) > 0.4 else "black"
            ax.text(
                axes[0][i],
                axes[1][j],
                str(fraction),
                ha="center",
                va="center",
                fontsize=8,
                color=ink,
            )
    return ax
