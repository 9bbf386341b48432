"""In a window, draw a result anew for the part that is in view.

Nothing happens until a drawing on the screen shows other limits than the one before. Once the view has
come to rest, a thread works the result out, and a timer of the window's own puts it in place.
"""

import gc
import threading
from collections.abc import Callable, Sequence
from functools import partial, wraps
from typing import ParamSpec, TypeAlias

import numpy as np
from matplotlib._pylab_helpers import Gcf
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import Event, TimerBase
from matplotlib.lines import Line2D
from matplotlib.text import Text

from maps1d.core._stopping import Crew
from maps1d.core._threads import watched
from maps1d.core._types import Floats
from maps1d.plot._common import BAR_AXES, GREY, plain
from maps1d.sweeps._again import Again, Range, again
from maps1d.sweeps._orbit_diagram import OrbitDiagram
from maps1d.sweeps._table import Sweep

P = ParamSpec("P")
Result: TypeAlias = Sweep | OrbitDiagram
View: TypeAlias = tuple[Range, ...]

_NOWHERE: View = ((0.0, 0.0),)
_TICK = 120
"""Milliseconds between looks at the view and at the work."""
_MOST = {1: 4001, 2: 601}
"""The most values on each axis of a new result, by the number of axes. A screen shows no more."""


def zoomable(plot: Callable[P, Axes]) -> Callable[P, Axes]:
    """Make a plot `plot(result, ax, **options)` follow the view."""

    @wraps(plot)
    def drawn(*args: P.args, **options: P.kwargs) -> Axes:
        given = dict(zip(("result", "ax"), args, strict=False)) | options
        result, ax = given.pop("result", None), given.pop("ax", None)
        before = set(ax.get_children()) if isinstance(ax, Axes) else set()
        ax = plot(*args, **options)
        if isinstance(result, Result) and (source := again(result)):
            draw: Callable[..., Axes] = plot
            _Follower(ax, result, source, lambda new: draw(new, ax, **given), _added(ax, before))
        return ax

    return drawn


def _added(ax: Axes, before: set[Artist]) -> list[Artist]:
    data = {*ax.lines, *ax.collections, *ax.patches, *ax.texts, *ax.images} - before
    return [each for each in ax.get_children() if each in data]


class _Dropped(BaseException):
    """Ends work that nobody waits for. No handler of errors may take it for a point's failure."""


class _Work(threading.Thread):
    """One result in the making."""

    def __init__(self, view: View, compute: Callable[[], Result]) -> None:
        super().__init__(name="zoom")
        self.view, self._compute, self.wanted = view, compute, True
        self.outcome: Result | Exception | None = None
        self.crew = Crew()

    def run(self) -> None:
        try:
            with watched(self._go_on):
                self.outcome = self.crew.run(self._compute)
        except (_Dropped, KeyboardInterrupt):
            pass
        except Exception as error:  # A user's own function may raise anything.
            self.outcome = error

    def _go_on(self) -> None:
        if not (self.wanted and threading.main_thread().is_alive()):
            raise _Dropped


_HELD: dict[_Work, list[object]] = {}


def _hold_windows(work: _Work, ax: Axes) -> None:
    """Tk aborts if another thread collects a closed window. So free those now, and keep the rest."""
    if ax.figure.canvas.required_interactive_framework == "tk":
        for ended in [each for each in _HELD if not each.is_alive()]:
            del _HELD[ended]
        gc.collect()
        _HELD[work] = [ax, *Gcf.get_all_fig_managers()]


class _Follower:
    """Keeps the artists of one plot in step with the limits of its axes. The figure keeps it alive."""

    def __init__(
        self,
        ax: Axes,
        result: Result,
        source: Again,
        draw: Callable[[Result], object],
        artists: list[Artist],
    ) -> None:
        self.ax, self.first, self.source, self.draw = ax, result, source, draw
        self.artists = artists
        self.home: View = ()
        self.done: View = ()
        """The view that has been dealt with, well or not."""
        self.last: View = ()
        self.work: _Work | None = None
        self.timer: TimerBase | None = None
        self.note: Text | None = None
        ax.figure.canvas.mpl_connect("draw_event", lambda event: self._drawn(event))
        ax.figure.canvas.mpl_connect("close_event", lambda _: self._closed())
        for name in ("xlim_changed", "ylim_changed"):
            ax.callbacks.connect(name, self._moved)

    def _view(self) -> View:
        """The limits that matter: a curve is the same at any height."""
        both = len(self.first.axes) == 2 or isinstance(self.first, OrbitDiagram)
        limits = (self.ax.get_xlim(), self.ax.get_ylim())[: 1 + both]
        return tuple((min(pair), max(pair)) for pair in limits)

    def _is_cropped(self) -> bool:
        """Whether limits that were set before the window opened are a zoom already."""
        pairs = zip(self.first.axes.values(), self._view(), strict=False)
        return any(upper - lower < np.ptp(values) / 2 for values, (lower, upper) in pairs)

    def _is_gone(self) -> bool:
        return not self.ax.figure or not any(each.axes for each in self.artists)

    def _moved(self, _: Axes) -> None:
        """Labels that have left the view must not be drawn beside it, or squeeze the layout."""
        if self.home and self._view()[0] != self.done[0]:
            for each in self.artists:
                each.set_clip_on(True)

    def _drawn(self, event: Event) -> None:
        if event.canvas.is_saving() or self.timer or self._view() == self.done:
            return
        timer = event.canvas.new_timer(interval=_TICK)
        if type(timer) is TimerBase:  # There is no window.
            return
        if not self.home:
            self.home = self.done = _NOWHERE if self._is_cropped() else self._view()
        if self._view() == self.done:
            return
        self.timer, self.last = timer, self._view()
        timer.add_callback(self._tick)
        timer.start()

    def _rest(self) -> None:
        if self.work:
            self.work.wanted = False
        if self.timer:
            self.timer.stop()
        self.timer = None

    def _closed(self) -> None:
        """Other work is left to stop at its next report, but nobody should wait for this."""
        self._rest()
        if self.work:
            self.work.crew.interrupt()

    def _tick(self) -> None:
        view, previous = self._view(), self.last
        self.last = view
        if self.timer is None or self._is_gone():
            return self._rest()
        if self.work and self.work.view != view:
            self.work.wanted = False
        if view != previous:
            return None
        if view == self.done:
            self._say("")
            return self._rest()
        if view == self.home:
            return self._finish(view, self.first)
        if self.work and self.work.is_alive():
            return self._say("recomputing…")
        work, self.work = self.work, None
        if work and work.wanted and work.outcome is not None:
            return self._finish(view, work.outcome)
        return self._begin(view)

    def _begin(self, view: View) -> None:
        axes = self._axes(view)
        if any(len(values) < 2 for values in axes.values()):
            return self._finish(view, ValueError("floats are no finer than this"))
        if isinstance(self.first, Sweep) and all(
            _is_as_fine(self.first.axes[key], values) for key, values in axes.items()
        ):
            return self._finish(view, self.first)
        self.work = _Work(view, partial(self.source, axes, view[-1]))
        _hold_windows(self.work, self.ax)
        return self.work.start()

    def _axes(self, view: View) -> dict[str, Floats]:
        """As many values as at first, spread evenly across the screen."""
        found = {}
        lines = self.ax.xaxis, self.ax.yaxis
        for (key, old), ends, line in zip(self.first.axes.items(), view, lines, strict=False):
            scale, count = line.get_transform(), min(len(old), _MOST[len(self.first.axes)])
            lower, upper = scale.transform(np.array(ends))
            found[key] = np.unique(
                scale.inverted().transform(np.linspace(lower, upper, max(count, 2)))
            )
        return found

    def _finish(self, view: View, outcome: Result | Exception) -> None:
        self.done = view
        self._rest()
        if not isinstance(outcome, Exception):
            try:
                self._replace(outcome)
            except Exception as error:
                outcome = error
        self._say(f"not recomputed: {outcome}"[:110] if isinstance(outcome, Exception) else "")

    def _replace(self, result: Result) -> None:
        """Exchange our artists, and leave all else on the axes as the user has it."""
        ax, old = self.ax, self.artists
        kept = {key: getattr(ax, f"get_{key}")() for key in ("xlim", "ylim", "xlabel", "ylabel")}
        ticks, before = ax.yaxis.get_major_locator(), set(ax.get_children())
        bar = next((c.colorbar for c in ax.collections if c in old and c.colorbar), None)
        reusing = BAR_AXES.set(bar.ax if bar else None)
        self.artists = []
        try:
            self.draw(result)
            new = _added(ax, before)
        except Exception:
            new, old = old, _added(ax, before)
            raise
        else:
            _inherit(old, new)
            for mesh in ax.collections:
                if mesh in new and mesh.colorbar and not bar:  # The user took it away.
                    mesh.colorbar.remove()
        finally:
            BAR_AXES.reset(reusing)
            for each in old:
                if each.axes:
                    each.remove()
            ax.set(**kept)
            ax.yaxis.set_major_locator(ticks)
            self.artists = new
            ax.figure.canvas.draw_idle()

    def _say(self, text: str) -> None:
        """Put a line in a corner of the axes, or take it away."""
        if plain(text) == (self.note.get_text() if self.note else ""):
            return
        if self.note:
            self.note.remove()
        self.note = None
        if text:
            box = {"facecolor": "white", "edgecolor": GREY, "linewidth": 0.5}
            self.note = self.ax.text(
                0.015, 0.98, plain(text), transform=self.ax.transAxes, va="top", size=8, bbox=box
            )
            self.note.set(in_layout=False, zorder=10)
        self.ax.figure.canvas.draw_idle()


def _is_as_fine(old: Floats, new: Floats) -> bool:
    """Whether some values cover the range of others, with as many inside it."""
    inside = np.count_nonzero((new[0] <= old) & (old <= new[-1]))
    return bool(old.min() <= new[0] and new[-1] <= old.max() and inside >= len(new))


def _inherit(old: Sequence[Artist], new: Sequence[Artist]) -> None:
    """Give the main artist the style that the user gave the last, and keep it under later ones."""
    if old and new and type(old[0]) is type(new[0]):
        first, second = old[0], new[0]
        second.set(alpha=first.get_alpha(), label=first.get_label(), visible=first.get_visible())
        second.set_zorder(np.nextafter(first.get_zorder(), -np.inf))
        if isinstance(first, Line2D) and isinstance(second, Line2D):
            second.set_color(first.get_color())
