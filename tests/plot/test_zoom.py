"""Plots that follow the view. The window here is a canvas whose timers the test fires."""

import io
import pickle
import threading
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.backend_bases import CloseEvent, DrawEvent, TimerBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import maps1d as m

LOGISTIC, BIMODAL = m.catalog.logistic(), m.catalog.bimodal(l="1/2", r="1/3")


class Screen(FigureCanvasAgg):
    def __init__(self):
        super().__init__(Figure())
        self.ax, self.running, self.draws = self.figure.subplots(), set(), 0

    def new_timer(self, interval=None, callbacks=None):
        running = self.running

        class Timer(TimerBase):
            def _timer_start(self):
                running.add(self)

            def _timer_stop(self):
                running.discard(self)

        return Timer(interval, callbacks)

    def draw_idle(self):
        self.draws += 1
        DrawEvent("draw_event", self, self.get_renderer())._process()

    def tick(self):
        for timer in list(self.running):
            timer._on_timer()

    def look(self, wait=True, **limits):
        self.draw_idle()
        self.ax.set(**limits)
        self.draw_idle()
        deadline = time.monotonic() + 120
        while wait and self.running:  # Redraws that never end would fail here.
            assert time.monotonic() < deadline
            self.tick()
            time.sleep(0.002)


@pytest.fixture
def screen():
    return Screen()


def square(f):
    return float(f.params["r"]) ** 2


def test_a_staircase_is_recomputed_and_home_restores_it(screen):
    result = m.sweep(m.rotation_number, BIMODAL, {"lam": m.linspace("0.01", "0.99", 50)})
    ax = m.plot.staircase(result, screen.ax)
    home, count = ax.get_xlim(), len(ax.get_children())
    ax.lines[0].set(color="red")
    (own,) = ax.plot([0.1, 0.2], [0.3, 0.3])
    ax.set_xlabel("mine")
    screen.look(xlim=(0.1, 0.2), ylim=(0.2, 0.4))
    dots = ax.lines[1]
    xs, ys = dots.get_data()
    assert np.allclose(xs, np.linspace(0.1, 0.2, 50))
    assert np.array_equal(np.isclose(ys, 1 / 3), xs > 1 / 7)  # The window of LLR starts there.
    assert (ax.get_xlim(), ax.get_ylim(), ax.get_xlabel()) == ((0.1, 0.2), (0.2, 0.4), "mine")
    assert ax.lines[0] is own and dots.get_color() == "red" and dots.zorder < own.zorder
    screen.look(xlim=home)
    assert np.array_equal(ax.lines[1].get_ydata(), result.values)
    assert len(ax.get_children()) == count + 1


def test_a_chart_keeps_one_colour_bar_with_the_new_scale(screen):
    def total(f, scale):
        return scale * float(f.params["l"] + f.params["lam"])

    axes = {"l": [0.1, 0.5, 0.9], "lam": [0.1, 0.9]}
    ax = m.plot.chart(m.sweep(total, BIMODAL, axes, 10), screen.ax)
    place = ax.get_position().bounds
    for top in (0.5, 0.4):
        screen.look(xlim=(0.3, 0.2), ylim=(0.3, top))
    (mesh,), (_, bar) = ax.collections, screen.figure.axes
    assert np.allclose(mesh.get_array(), [[5, 5.5, 6], [6, 6.5, 7]])
    assert bar.get_ylim() == pytest.approx((5, 7)) and bar.get_ylabel() == "total"
    assert ax.get_position().bounds == place and ax.get_xlim() == (0.3, 0.2)


@pytest.mark.slow
def test_a_diagram_fills_the_view_from_every_start(screen):
    f = m.Map("r*x*(1 - x^2)", params={"r": 2})
    result = m.orbit_diagram(f, {"r": np.linspace(0.5, 2.5, 9)}, x0=[-0.5, 0.5], keep=8)
    ax = m.plot.orbit_diagram(result, screen.ax)
    screen.look(xlim=(1.1, 1.2), ylim=(-0.45, 0.45))
    rs, xs = ax.lines[0].get_data()
    assert np.allclose(np.unique(rs), np.linspace(1.1, 1.2, 9))
    assert np.allclose(xs**2, 1 - 1 / rs) and np.sum(xs > 0) == np.sum(xs < 0) == 72


def test_an_image_is_binned_over_the_view(screen):
    result = m.orbit_diagram(LOGISTIC, {"r": np.linspace(2, 4, 5)}, bins=10, keep=8)
    ax = m.plot.orbit_diagram(result, screen.ax)
    screen.look(xlim=(2.5, 2.6), ylim=(0.595, 0.62))
    rows = ax.collections[0].get_array().argmax(axis=0)
    assert np.allclose(0.595 + 0.0025 * (rows + 0.5), 1 - 1 / np.linspace(2.5, 2.6, 5), atol=0.0013)


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1])
def test_a_carried_flow_stays_on_its_attractor(screen, sign):
    flow = m.Flow({"x": "a + x - x^3"}, params={"a": 0}, initial={"x": -sign})
    axes = {"a": sign * np.linspace(1, -1, 9)}
    options = {"section": m.Section.every(1), "transient": 40, "keep": 2, "carry": True}
    ax = m.plot.orbit_diagram(m.orbit_diagram(flow, axes, **options), screen.ax)
    screen.look(xlim=(-0.1, 0.1))
    a, x = ax.lines[0].get_data()
    assert np.ptp(a) == pytest.approx(0.2) and np.allclose(x**3 - x, a) and np.all(sign * x > 0.9)


def test_a_stored_sweep_is_recomputed_only_if_it_is_what_it_says(tmp_path):
    m.sweep(m.rotation_number, BIMODAL, {"lam": np.linspace(0.01, 0.99, 20)}).save(
        tmp_path / "s.npz"
    )
    stored = m.load(tmp_path / "s.npz")
    for result, end in [
        (stored, 0.2),
        (replace(stored, values=1 - stored.values), 0.99),
        (replace(stored, analysis="mine"), 0.99),
        (replace(stored, system="text"), 0.99),
    ]:
        screen = Screen()
        m.plot.curve(result, screen.ax)
        screen.look(xlim=(0.1, 0.2))
        assert screen.ax.lines[0].get_xdata()[-1] == end


def test_a_failure_leaves_the_picture_and_says_why(screen):
    def picky(f):
        return 1 / (f.params["r"] in (3, 4))

    ax = m.plot.curve(m.sweep(picky, LOGISTIC, {"r": [3, 4]}), screen.ax)
    home = ax.get_xlim()
    screen.look(xlim=(3.2, 3.3))
    assert list(ax.lines[0].get_xdata()) == [3, 4]
    assert [text.get_text() for text in ax.texts] == ["not recomputed: division by zero"]
    screen.look(xlim=home)
    assert not ax.texts


@pytest.mark.parametrize("closing", [False, True])
def test_work_for_a_view_that_was_left_is_dropped(screen, closing):
    seen, began, go = [], threading.Event(), threading.Event()

    def slow(f):
        if 3.1 <= f.params["r"] <= 3.2:
            seen.append(threading.current_thread())
            began.set()
            go.wait(60)
        return square(f)

    ax = m.plot.curve(m.sweep(slow, LOGISTIC, {"r": [3, 3.5, 4]}), screen.ax)
    screen.look(xlim=(3.1, 3.2), wait=False)
    screen.tick()
    assert began.wait(60)
    screen.tick()
    assert ax.texts[0].get_text() == "recomputing…"
    if closing:
        CloseEvent("close_event", screen)._process()
    else:
        ax.set_xlim(3.6, 3.8)
        screen.tick()
    go.set()
    seen[0].join(60)
    assert len(seen) == 1 and bool(screen.running) != closing
    if not closing:
        screen.look()
        assert np.allclose(ax.lines[0].get_ydata(), [3.6**2, 3.7**2, 3.8**2]) and not ax.texts


def test_files_and_idle_windows_compute_nothing(screen):
    result = m.sweep(square, LOGISTIC, {"r": [3, 4]})
    ax = m.plot.curve(result, screen.ax)
    screen.look(ylim=(0, 1))
    assert screen.draws == 2
    ax.set_xlim(3.1, 3.2)
    screen.figure.savefig(io.BytesIO(), format="raw", dpi=10)
    assert not screen.running and list(ax.lines[0].get_xdata()) == [3, 4]
    assert pickle.loads(pickle.dumps(m.plot.curve(result, Figure().subplots()))).lines


def test_limits_set_before_the_window_opens_are_a_zoom(screen):
    m.plot.curve(m.sweep(square, LOGISTIC, {"r": [3, 4]}), screen.ax).set_xlim(3.1, 3.2)
    screen.look()
    assert list(screen.ax.lines[0].get_xdata()) == [3.1, 3.2]


def test_cleared_axes_stay_clear(screen):
    m.plot.curve(m.sweep(square, LOGISTIC, {"r": [3, 4]}), screen.ax)
    screen.look()
    screen.ax.clear()
    screen.look(xlim=(3.1, 3.2))
    assert not screen.ax.lines


@pytest.mark.parametrize("change", [0, 0.1])
@pytest.mark.parametrize("kind", ["numbers", "objects", "in view", "diagram"])
def test_a_function_that_has_changed_is_only_magnified(screen, kind, change):
    x0, axes = 0.1, {"r": m.linspace(3, 4, 21)}
    if kind == "diagram":
        f = m.Map(lambda x, r: x0 + float(x) / float(r), params={"r": 3}, domain=(0, 1))
        m.plot.orbit_diagram(m.orbit_diagram(f, axes, transient=5, keep=2), screen.ax)
    elif kind == "objects":
        result = m.sweep(lambda f: SimpleNamespace(y=f(x0)), LOGISTIC, axes)
        m.plot.curve(result, screen.ax, attribute="y")
    else:
        upper = 3.12 if kind == "in view" else 5
        result = m.sweep(lambda f: f(x0) * (3 < f.params["r"] < upper), LOGISTIC, axes)
        m.plot.curve(result, screen.ax)
    x0 += change
    screen.look(xlim=(3, 3.1))
    assert max(screen.ax.lines[0].get_xdata()) == (4 if change else 3.1)
    assert ["no longer" in text.get_text() for text in screen.ax.texts] == [True] * bool(change)
