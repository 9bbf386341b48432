"""What all the plots share."""

import re
from contextvars import ContextVar
from types import UnionType
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar

from maps1d.core._errors import InputError
from maps1d.core._types import Floats
from maps1d.sweeps._table import Sweep, numbers_of

BLUE, ORANGE, GREEN, RED, PURPLE, GREY = (
    "#0b5394",
    "#e08a00",
    "#00876c",
    "#c8372d",
    "#8e4a9e",
    "#777777",
)
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE)

_GREEK = {
    "lam": "λ",
    "lambda": "λ",
    "mu": "μ",
    "omega": "Ω",
    "tau": "τ",
    "beta": "β",
    "eps": "ε",
    "gamma": "γ",
}
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_QUANTITIES = {
    "lyapunov": "Lyapunov exponent",
    "rotation_number": "winding number",
    "firing_number": "firing number",
    "settled_period": "period",
    "firing_pattern": "firing number",
    "spikes": "spikes a period",
    "small": "small maxima a period",
    "spikes_per_forcing": "spikes a forcing period",
    "evoked": "spikes evoked",
}


def axes_or_new(ax: Axes | None) -> Axes:
    """The given axes, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def plain(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")


def typeset(text: object) -> str:
    """A title or label with the counts in its signatures and words raised. The rest stays text.

    >>> typeset("τ = 9: 1^2 1^13")
    'τ = 9: 1² 1¹³'
    """
    return re.sub(r"(?<=\w)\^(\d+)(?!\.?\d)", lambda at: at[1].translate(_RAISED), plain(text))


def label(name: str) -> str:
    """A parameter or an analysis, as an axis label."""
    return _GREEK.get(name) or _QUANTITIES.get(name) or plain(name)


def numeric(
    result: Sweep, dimensions: int, attribute: str | None = None
) -> tuple[list[str], list[Any], Any]:
    """The names and sorted values of a sweep's axes, and its numbers in that order."""
    expect_axes(result, dimensions)
    return in_order(result, numbers_of(result, attribute))


def expect_axes(result: Sweep, dimensions: int) -> None:
    """Refuse anything but a sweep over this many parameters."""
    if not isinstance(result, Sweep) or len(result.axes) != dimensions:
        raise InputError(f"this plot needs the result of a sweep over {dimensions} parameter(s)")


def in_order(result: Sweep, values: Floats) -> tuple[list[str], list[Floats], Floats]:
    """The names and sorted values of a sweep's axes, and a number at each point in that order."""
    orders = [np.argsort(axis, kind="stable") for axis in result.axes.values()]
    axes = [axis[order] for axis, order in zip(result.axes.values(), orders, strict=True)]
    return list(result.axes), axes, values[np.ix_(*orders)]


def mesh(ax: Axes, names: list[str], axes: list[Any], values: Any, **style: Any) -> Any:
    """Colour a grid, with its first axis across. It is an image even in SVG and PDF."""
    ax.set(xlabel=label(names[0]), ylabel=label(names[1]))
    return ax.pcolormesh(*axes, values.T, shading="nearest", rasterized=True, **style)


BAR_AXES: ContextVar[Axes | None] = ContextVar("bar_axes", default=None)
"""While a plot is drawn anew: the axes of its colour bar."""


def colour_bar(ax: Axes, colours: ScalarMappable, text: str) -> Colorbar:
    """A colour bar beside the axes, or in place of the one that they had."""
    if old := BAR_AXES.get():
        text = old.get_ylabel()
        old.cla()
        old.set_axes_locator(None)  # type: ignore[arg-type]
        return ax.figure.colorbar(colours, cax=old, label=text)
    return ax.figure.colorbar(colours, ax=ax, label=text)


def expect(result: object, kind: type | UnionType, source: str) -> None:
    """Refuse what a plot cannot draw, and say where to get what it can."""
    if not isinstance(result, kind):
        raise InputError(f"this plot draws the result of {source}, not a {type(result).__name__}")
