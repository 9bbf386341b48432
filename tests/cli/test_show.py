"""`--show`, with and without a window to open."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.backend_bases import FigureManagerBase
from matplotlib.backends.backend_agg import FigureCanvasAgg

import maps1d as m


@pytest.fixture
def shown(monkeypatch):
    """The axes of each window that was opened."""
    opened = []
    monkeypatch.setattr(FigureCanvasAgg, "manager_class", type("Window", (FigureManagerBase,), {}))
    monkeypatch.setattr(plt, "show", lambda block: opened.append(plt.gcf().axes[0].get_ylabel()))
    yield opened
    plt.close("all")


@pytest.mark.parametrize(
    "line",
    [
        "staircase bimodal --show",
        "diagram logistic --vary r=3:4 --show --plot a.png",
        "pattern hindmarsh_rose --show",
        "pattern hindmarsh_rose --show --vary current=1:2:3",
        "pattern hindmarsh_rose --vary current=1:2:3 --show spikes",
    ],
)
def test_no_display_is_found_before_the_work(run, monkeypatch, line):
    for name in ("sweep", "orbit_diagram", "firing_pattern"):
        monkeypatch.delattr(m, name)
    code, out, err = run(line)
    assert (code, out) == (2, "") and "needs a display" in err and "--plot" in err


def test_a_window_opens_after_the_answer(run, shown):
    code, out, _ = run("staircase bimodal --vary lam=0.2:0.8:5 --show --out a.csv")
    assert (code, shown) == (0, ["winding number"]) and out and Path("a.csv").exists()
    assert "needs one or two axes" in run("lyapunov logistic --show")[2]


def test_a_bare_show_for_a_pattern(run, shown):
    t = np.linspace(0, 60, 1500)
    np.savetxt("a.csv", np.c_[t, np.sin(t)], delimiter=",", header="t,v", comments="")
    assert run("pattern a.csv --show")[0] == 0 and shown == ["v"]
    assert "give --vary" in run("pattern a.csv --show spikes")[2]
