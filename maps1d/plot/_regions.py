"""Draw regions and stable windows."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from maps1d.analysis.partition._words import short_word
from maps1d.analysis.ranges._stable import StableWindows
from maps1d.core._errors import InputError, unknown
from maps1d.core._types import Flags, Floats
from maps1d.formulas._inputs import Number, as_float
from maps1d.plot._common import BLUE, COLOURS, RED, axes_or_new, expect, label, typeset
from maps1d.sweeps._region import Region

_PIXELS = 1600
_DOUBT = "#222222"
_MOST_LABELS = 40


def _covered(cells: Floats, box: Floats, *, touched: bool) -> Flags:
    """The pixels whose centres lie in some cells of two parameters, or that they touch at all."""
    scaled = (cells - box[:, :1]) / (box[:, 1:] - box[:, :1]) * _PIXELS
    ends = np.floor(scaled[..., 0]), np.ceil(scaled[..., 1])
    first, last = np.clip(
        ends if touched else np.round(scaled).transpose(2, 0, 1), 0, _PIXELS
    ).astype(int)
    corners = np.zeros((_PIXELS + 1, _PIXELS + 1), dtype=np.int32)
    for across, up, sign in (
        (first, first, 1),
        (first, last, -1),
        (last, first, -1),
        (last, last, 1),
    ):
        np.add.at(corners, (up[:, 1], across[:, 0]), sign)
    covered: Flags = corners.cumsum(0, dtype=np.int32).cumsum(1, dtype=np.int32)[:-1, :-1] > 0
    return covered


def _flat(result: Region, cells: Floats, at: dict[str, float]) -> Floats:
    """The cells that meet a slice, in two dimensions."""
    for k, key in reversed(list(enumerate(result.box))):
        if key in at:
            cells = np.delete(
                cells[(cells[:, k, 0] <= at[key]) & (at[key] <= cells[:, k, 1])], k, 1
            )
    if cells.shape[1] == 2:
        return cells
    return np.concatenate([cells, np.broadcast_to([[0.0, 1.0]], cells.shape)], axis=1)


def region(
    result: Region | Sequence[Region],
    ax: Axes | None = None,
    *,
    at: dict[str, Number] | None = None,
) -> Axes:
    """The inside of a region, or of several over one box, with what is undecided in black.

    `at` gives the values of parameters at which to slice it. By default a third is at its middle.
    """
    regions = list(result) if isinstance(result, Sequence) else [result]
    for given in regions if regions else (result,):
        expect(given, Region, "region")
    ranges = {key: (float(a), float(b)) for key, (a, b) in regions[0].box.items()}
    if any(list(each.box.items()) != list(regions[0].box.items()) for each in regions):
        raise InputError("the regions have different boxes; draw each on its own")
    held = {key: as_float(value, key) for key, value in (at or {}).items()}
    if not held and len(ranges) == 3:
        held = {key: sum(ranges[key]) / 2 for key in list(ranges)[2:]}
    for key, value in held.items():
        if key not in ranges:
            raise unknown("parameter", key, ranges)
        if not ranges[key][0] <= value <= ranges[key][1] or len(held) == len(ranges):
            raise InputError("a slice must lie in the box, and leave a parameter free; change at")
    names = [key for key in ranges if key not in held]
    box = np.array([*(ranges[key] for key in names), (0, 1)][:2])
    colours = (
        COLOURS if len(regions) <= 5 else colormaps["turbo"](np.linspace(0.06, 0.94, len(regions)))
    )
    image, keys = np.full((_PIXELS, _PIXELS, 3), 255, dtype=np.uint8), []
    for each, colour in zip(regions, colours, strict=False):
        rgb = 0.25 + 0.75 * np.array(to_rgb(colour))
        image[_covered(_flat(each, each.inside, held), box, touched=False)] = 255 * rgb
        ((kind, value),) = each.cycle.items()
        name = short_word(value) if kind == "word" else f"{kind} {value}"
        keys.append(Patch(color=tuple(rgb), label=typeset(name)))
    doubts = np.concatenate([_flat(each, each.undecided, held) for each in regions])
    image[_covered(doubts, box, touched=True)] = 255 * np.array(to_rgb(_DOUBT))
    ax = axes_or_new(ax)
    ax.imshow(image, origin="lower", extent=tuple(box.ravel()), aspect="auto")
    ax.set(xlabel=label(names[0]), ylabel=label(names[1]) if names[1:] else "")
    ax.yaxis.set_visible(len(names) > 1)
    ax.set_title(", ".join(f"{label(key)} = {value:.6g}" for key, value in held.items()))
    keys.append(Patch(color=_DOUBT, label="undecided"))
    ax.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def windows(result: StableWindows, ax: Axes | None = None) -> Axes:
    """Each stable window's width against its place, with its word, and what is undecided shaded."""
    expect(result, StableWindows, "stable_windows")
    ax = axes_or_new(ax)
    for each in result:
        lower, upper = float(each.lower), float(each.upper)
        width = max(float(each.width), float(each.error))
        ax.plot([lower, upper], [width, width], "|-", color=BLUE, linewidth=2)
        if len(result) <= _MOST_LABELS:
            text, place = typeset(short_word(each.word)), ((lower + upper) / 2, width)
            ax.annotate(text, place, (0, 6), textcoords="offset points", ha="center", fontsize=7)
    for lower, upper in result.undecided:
        ax.axvspan(lower, upper, color=RED, alpha=0.3)
    ax.margins(0.08)
    state = "" if result.complete else "; red is undecided"
    ax.set(xlabel=label(result.parameter), ylabel="width", yscale="log" if result else "linear")
    ax.set_title(f"{len(result)} stable window(s) of period {result.period}{state}")
    return ax
