"""Solutions of a flow, and recordings."""

from matplotlib.axes import Axes

from maps1d.flows.motion._integrate import Trajectory
from maps1d.flows.motion._turns import spiking_variable
from maps1d.plot._common import BLUE, RED, axes_or_new, expect, label
from maps1d.recordings._recording import Recording


def trajectory(
    result: Trajectory | Recording,
    ax: Axes | None = None,
    *,
    y: str | None = None,
    x: str = "t",
    colour: str = BLUE,
) -> Axes:
    """One quantity against time or against another; or a recording, with its peaks marked.

    The crossings of a section are drawn as dots.
    """
    expect(result, Trajectory | Recording, "maps1d.integrate or maps1d.read_data")
    ax = axes_or_new(ax)
    if isinstance(result, Trajectory):
        y = y or spiking_variable(result.flow._form)
        style, dot = "." if result.discrete else "-", 5 if len(result) < 500 else 2
        many = len(result) > 50_000
        ax.plot(
            result[x],
            result[y],
            style,
            color=colour,
            linewidth=0.7,
            markersize=dot,
            rasterized=many,
        )
        ax.set(xlabel=label(x), ylabel=label(y))
    elif result.values is None:
        ax.plot(result.t[1:], result.intervals, ".", color=colour, markersize=3)
        ax.set(xlabel="t", ylabel="interval")
    else:
        ax.plot(result.t, result.values, color=colour, linewidth=0.6, rasterized=True)
        ax.plot(*result.peaks, ".", color=RED, markersize=4)
        ax.set(xlabel="t", ylabel=label(result.name))
    if x == "t" and not getattr(result, "discrete", False):
        ax.margins(x=0)
    return ax
