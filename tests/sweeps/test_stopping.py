"""Real signals stop long work, in every thread and process."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest

import maps1d as m
from maps1d.core._threads import Progress, in_chunks

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and /proc")
LOGISTIC, AXES = m.catalog.logistic(r="3.9"), {"r": np.linspace(3.6, 4, 256)}
SPRING = m.Flow({"x": "v", "v": "-k*x"}, params={"k": 1}, initial={"x": 1})


def until(condition):
    """Wait for something that takes moments if all is well, and hours if not."""
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_idle():
    began = time.process_time()
    time.sleep(0.1)
    return time.process_time() - began < 0.003


def interrupted(call, when):
    def press():
        until(when)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=press, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        call()


def test_ctrl_c_reaches_a_helper_while_the_main_thread_waits_for_it(monkeypatch):
    monkeypatch.setenv("MAPS1D_THREADS", "2")
    began, ended = threading.Event(), threading.Event()

    def work(*_):
        if threading.current_thread() is threading.main_thread():
            return began.wait()
        try:
            began.set()
            until(lambda: False)
        except KeyboardInterrupt:
            ended.set()

    bar = Progress(2, "", False)
    interrupted(lambda: in_chunks(work, 2, 1, threads=True, progress=bar), began.is_set)
    assert ended.wait(30)


def in_threads(n):
    with ThreadPoolExecutor(2) as pool:
        m.sweep(m.lyapunov, LOGISTIC, AXES, steps=n, executor=pool)


def springs(integrator):
    flow = SPRING.with_integrator(integrator)
    return lambda n: m.sweep(m.lyapunov, flow, {"k": np.linspace(1, 2, 40)}, time=n / 1e4)


CALLS = {
    "one orbit": lambda n: m.lyapunov(LOGISTIC, steps=n),
    "its transient": lambda n: m.lyapunov(LOGISTIC, transient=n),
    "lanes": lambda n: m.sweep(m.lyapunov, LOGISTIC, AXES, steps=n),
    "diagram": lambda n: m.orbit_diagram(LOGISTIC, AXES, transient=n),
    "image": lambda n: m.orbit_diagram(LOGISTIC, AXES, keep=n, bins=8),
    "average": lambda n: m.sweep(m.rotation_number, m.catalog.arnold(), {"k": [0.5] * 8}, steps=n),
    "executor": in_threads,
    "flows": springs("auto"),
    "stepping": springs("scipy"),
}


@pytest.mark.parametrize(
    "name", ["one orbit", *(pytest.param(key, marks=pytest.mark.slow) for key in list(CALLS)[1:])]
)
def test_ctrl_c_stops_compiled_work_and_spoils_nothing(name):
    before = CALLS[name](200_000)
    began = time.process_time()
    interrupted(lambda: CALLS[name](10**11), lambda: time.process_time() > began + 0.2)
    until(is_idle)
    assert repr(CALLS[name](200_000)) == repr(before)


def endless(f, folder):
    Path(folder, str(os.getpid())).touch()
    while True:
        time.sleep(0.01)


@pytest.mark.slow
def test_ctrl_c_frees_the_workers_of_a_pool(tmp_path):
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        interrupted(
            lambda: m.sweep(endless, LOGISTIC, AXES, tmp_path, executor=pool),
            lambda: os.listdir(tmp_path),
        )
        assert pool.submit(abs, -1).result(60) == 1


def members(group):
    """The live processes of a group."""
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, its = path.read_text().rpartition(")")[2].split()[:3]
        except OSError:
            continue
        found += [path] * (int(its) == group and state != "Z")
    return found


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_worker_outlives_the_command(tmp_path, how):
    line = "lyapunov logistic --vary r=3.6:4:999 --steps 1e10 --scheduler processes --checkpoint ."
    script = "import sys; from maps1d.cli import main; sys.exit(main())"
    with subprocess.Popen(
        [sys.executable, "-c", script, *line.split()],
        cwd=tmp_path,
        env=os.environ | {"MAPS1D_THREADS": "2"},
        start_new_session=True,
        stderr=subprocess.PIPE,
        text=True,
    ) as command:
        try:
            until(lambda: len(members(command.pid)) >= 4)  # With the tracker of resources.
            time.sleep(2)
            command.send_signal(how)
            until(lambda: not members(command.pid))
        finally:
            if members(command.pid):
                os.killpg(command.pid, signal.SIGKILL)
        assert "Traceback" not in command.stderr.read()
    assert command.returncode == (-9 if how == signal.SIGKILL else 128 + how)
    assert os.listdir(tmp_path) == ["inputs.npz"]
