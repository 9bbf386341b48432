"""A command's window on a virtual display, zoomed with its toolbar."""

import os
import shutil
import subprocess
import sys

import pytest

USER = """
import sys
import matplotlib.pyplot as plt
from matplotlib.backend_bases import MouseEvent
from maps1d.cli import main

def steps(figure):
    canvas, (top, bottom) = figure.canvas, figure.axes
    canvas.draw()
    canvas.toolbar.zoom()
    for name, place in [("button_press_event", (3.82, 0.4)), ("button_release_event", (3.86, 0.6))]:
        MouseEvent(name, canvas, *top.transData.transform(place), 1)._process()
    while min(ax.lines[0].get_xdata()[0] for ax in (top, bottom)) < 3.8:
        yield
    print("zoomed", len(set(top.lines[0].get_xdata())), round(bottom.lines[0].get_xdata()[-1], 2))
    canvas.toolbar.home()
    while max(ax.lines[0].get_xdata()[0] for ax in (top, bottom)) > 3:
        yield
    print("home")
    plt.close(figure)

def show(block, show=plt.show):
    script, timer = steps(plt.gcf()), plt.gcf().canvas.new_timer(interval=300)
    timer.add_callback(next, script, None)
    timer.start()
    show(block=block)

plt.show = show
sys.exit(main("diagram logistic --vary r=3:4:300 --lyapunov --show".split()))
"""


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("Xvfb"), reason="it needs Xvfb for a display")
def test_zoom_and_home_in_tk():
    pytest.importorskip("tkinter")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            screen = {"DISPLAY": f":{int(server.stdout.readline())}", "MPLBACKEND": "TkAgg"}
            done = subprocess.run(
                [sys.executable, "-c", USER],
                env=os.environ | screen,
                capture_output=True,
                text=True,
                timeout=180,
            )
        finally:
            server.terminate()
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.endswith("zoomed 300 3.86\nhome\n")
