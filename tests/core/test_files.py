"""Files are written whole, keep their permissions, and go elsewhere when they must."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import maps1d as m
from maps1d.core._files import check_writable, replaced

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's devices and signals")
RESULT = m.sweep(lambda f: f.params["r"], m.catalog.logistic(), {"r": [3, 4]})


@pytest.mark.parametrize("unnamed", [True, False])
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o666])
def test_a_file_that_is_written_over_keeps_its_permissions(tmp_path, monkeypatch, mode, unnamed):
    if not unnamed:
        monkeypatch.delattr(os, "O_TMPFILE")
    path, link = tmp_path / "a.csv", tmp_path / "link.csv"
    path.touch()
    path.chmod(mode)
    link.symlink_to(path)
    with replaced(link) as file:
        file.write(b"new")
        assert not os.fstat(file.fileno()).st_mode & 0o777 & ~mode
    assert path.stat().st_mode & 0o777 == mode and path.read_text() == "new"
    assert link.is_symlink() and len(os.listdir(tmp_path)) == 2


def test_a_kill_leaves_the_old_file_and_no_draft(tmp_path):
    (tmp_path / "a").write_text("old")
    script = """
import os
from maps1d.core._files import replaced
with replaced("a") as file:
    file.write(bytes(10**5))
    os.kill(os.getpid(), 9)
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == -9
    assert os.listdir(tmp_path) == ["a"] and (tmp_path / "a").read_text() == "old"


@pytest.mark.parametrize(
    "path", ["/dev/full", "/proc/a.csv", "/dev/null/a.csv", "a" * 300, "a\0", "."]
)
def test_a_place_that_cannot_be_written_is_found_beforehand(path):
    with pytest.raises(m.InputError, match="cannot write"):
        check_writable(Path(path))


@pytest.mark.parametrize("method", ["save", "to_csv", "to_json"])
def test_a_result_that_cannot_be_saved_goes_where_the_message_says(method, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(m.InputError, match=r"No space.*the result is in \S+ instead") as caught:
        getattr(RESULT, method)("/dev/full")
    rescued = Path(str(caught.value).split()[-2])
    if method == "save":
        assert m.load(rescued).values.tolist() == [3, 4]
    else:
        getattr(RESULT, method)(tmp_path / "usual")
        assert rescued.read_text() == (tmp_path / "usual").read_text()


def test_the_notebook_table_of_a_large_sweep_is_cheap():
    values, codes = np.zeros((1000, 1000)), np.zeros((1000, 1000), np.uint8)
    axes = {"a": np.arange(1000.0), "b": np.arange(1000.0)}
    large = m.Sweep("lyapunov", None, axes, {}, values, values, codes, codes)
    tracemalloc.start()
    html, peak = large._repr_html_(), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6 and html.count("<tr>") == 12 and "1,000,000 ok" in html
