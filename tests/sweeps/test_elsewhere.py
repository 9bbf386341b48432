"""Sweeps that are interrupted, or that run in other processes."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import maps1d as m
from maps1d.cli import main

LOGISTIC, AXES = m.catalog.logistic(), {"r": np.linspace(3, 4.1, 700)}


def same(a, b):
    return np.array_equal(a.values, b.values, equal_nan=True) and (a.status == b.status).all()


SCRIPT = """
import os, sys
import maps1d as m

def third(f):
    print(f.params["r"], flush=True)
    if f.params["r"] == 7 and os.path.exists("interrupt"):
        raise KeyboardInterrupt
    if f.params["r"] == 7 and os.path.exists("kill"):
        os._exit(9)
    return float(f.params["r"]) / 3

m.sweep(third, m.catalog.logistic(), {"r": range(10)}, checkpoint="kept").save("out.npz")
"""


@pytest.mark.parametrize("how", ["interrupt", "kill"])
def test_a_stopped_sweep_resumes_where_it_was(tmp_path, how):
    run = partial(
        subprocess.run, [sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True
    )
    (tmp_path / how).touch()
    first = run()
    (tmp_path / how).unlink()
    second = run()
    assert first.returncode != 0 and second.stdout.split() == ["7", "8", "9"], second.stderr
    assert m.load(tmp_path / "out.npz").values.tolist() == [k / 3 for k in range(10)]


def test_a_damaged_block_is_redone_and_other_inputs_are_refused(tmp_path):
    whole = m.sweep(m.lyapunov, LOGISTIC, AXES)
    assert same(m.sweep(m.lyapunov, LOGISTIC, AXES, checkpoint=tmp_path), whole)
    min(tmp_path.glob("block-*")).write_bytes(b"junk")
    assert same(m.sweep(m.lyapunov, LOGISTIC, AXES, checkpoint=tmp_path), whole)
    for what, call in {
        "options": lambda: m.sweep(m.lyapunov, LOGISTIC, AXES, checkpoint=tmp_path, steps=5),
        "system": lambda: m.sweep(m.lyapunov, m.catalog.sine(), AXES, checkpoint=tmp_path),
        "axes": lambda: m.sweep(m.lyapunov, LOGISTIC, {"r": AXES["r"][::-1]}, checkpoint=tmp_path),
        "analysis": lambda: m.sweep(m.settled_period, LOGISTIC, AXES, checkpoint=tmp_path),
    }.items():
        with pytest.raises(m.InputError, match=f"different {what}"):
            call()


def test_executors_give_the_local_result():
    local = m.sweep(m.lyapunov, LOGISTIC, AXES)
    with ThreadPoolExecutor(2) as threads:
        assert same(m.sweep(m.lyapunov, LOGISTIC, AXES, executor=threads), local)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert same(m.sweep(m.lyapunov, LOGISTIC, AXES, executor=processes), local)
        with pytest.raises(m.InputError, match="define its functions in a module"):
            m.sweep(lambda f: 1, LOGISTIC, {"r": [1]}, executor=processes)


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **settings) as cluster,
        cluster.get_client() as client,
    ):
        yield client


def test_dask_gives_the_local_result(client, tmp_path):
    local = m.sweep(m.lyapunov, LOGISTIC, AXES)
    assert same(m.sweep(m.lyapunov, LOGISTIC, AXES, executor=client), local)
    line = ["pattern", "hindmarsh-rose", "--vary", "current=1.5:2.5:20", "--out"]
    assert main([*line, str(tmp_path / "here.csv")]) == 0
    assert main([*line, str(tmp_path / "there.csv"), "--scheduler", client.scheduler.address]) == 0
    assert (tmp_path / "here.csv").read_text() == (tmp_path / "there.csv").read_text()


def test_a_worker_that_dies_loses_nothing(client, tmp_path):
    mark = tmp_path / "died"

    def dying_once(f):
        if f.params["r"] == 12 and not mark.exists():
            mark.touch()
            os._exit(9)
        return float(f.params["r"]) ** 2

    result = m.sweep(dying_once, LOGISTIC, {"r": range(24)}, executor=client)
    assert mark.exists() and result.values.tolist() == [k**2 for k in range(24)]


def test_threaded_dask_workers_keep_their_digits():
    distributed = pytest.importorskip("distributed")
    f = m.catalog.logistic(r="3.9")
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 4}
    with (
        distributed.LocalCluster(n_workers=1, **settings) as cluster,
        cluster.get_client() as client,
    ):
        found = m.sweep(m.orbit, f, {"digits": [10, 300] * 20}, "0.1", 400, executor=client)
    alone = [m.orbit(f, "0.1", 400, digits=digits)[-1] for digits in (10, 300)]
    assert [orbit[-1] for orbit in found.values] == alone * 20
