import os
import subprocess
import sys

import pytest

SCRIPT = """
import maps1d as m
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    result = m.sweep(m.rotation_number, m.catalog.bimodal(), {"lam": [0.5]})
print(result.values[0], bool(compiled.buffer))
"""


def start(folder):
    env = os.environ | {"MAPS1D_CACHE_DIR": str(folder)}
    env.pop("NUMBA_CACHE_DIR", None)
    return subprocess.Popen(
        [sys.executable, "-c", SCRIPT], env=env, stdout=subprocess.PIPE, text=True
    )


def finish(process):
    return process.communicate(timeout=120)[0].split()


@pytest.mark.slow
def test_the_cache_is_shared_raced_for_and_repaired(tmp_path):
    racers = [start(tmp_path), start(tmp_path)]
    assert [finish(racer)[0] for racer in racers] == ["0.5", "0.5"]
    assert finish(start(tmp_path)) == ["0.5", "False"]
    for pattern in ("*.nbi", "*.nbc"):
        files = list(tmp_path.rglob(pattern))
        assert files
        for file in files:
            file.write_bytes(file.read_bytes()[:100])
        assert finish(start(tmp_path)) == ["0.5", "True"]
    assert finish(start(tmp_path)) == ["0.5", "False"]


@pytest.mark.parametrize("name", ["file", "file/below"])
def test_a_cache_that_cannot_be_written(tmp_path, name):
    (tmp_path / "file").write_text("kept")
    assert finish(start(tmp_path / name)) == ["0.5", "True"]
    assert (tmp_path / "file").read_text() == "kept"
