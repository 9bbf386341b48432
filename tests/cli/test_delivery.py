"""A finished result survives closed pipes, full disks and caps on the size of files."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's devices and limits")
ORBIT = ["orbit", "logistic", "--x0", "0.1", "--steps", "2000"]


def launched(folder, *more, before="", **streams):
    script = f"import sys; from maps1d.cli import main; {before}\nsys.exit(main())"
    return subprocess.run(
        [sys.executable, "-c", script, *ORBIT, *more],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder), "HOME": str(folder)},
        text=True,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams,
    )


def test_the_file_is_written_though_nobody_reads_the_output(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = launched(tmp_path, "--out", "h.csv", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, "")
    assert len((tmp_path / "h.csv").read_text().splitlines()) == 2002


@pytest.mark.slow
def test_output_to_a_full_disk_goes_to_a_file_that_is_named(tmp_path):
    with open("/dev/full", "w") as full:
        done = launched(tmp_path, stdout=full)
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and "No space" in done.stderr
    assert len(json.loads(Path(done.stderr.split()[-2]).read_text())["points"]) == 2001


@pytest.mark.slow
def test_a_result_with_no_room_anywhere_is_printed(tmp_path):
    (tmp_path / "h.csv").write_text("old")
    cap = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"
    done = launched(tmp_path, "--out", "h.csv", before=cap)
    assert done.returncode == 2 and "too large" in done.stderr and "printed as JSON" in done.stderr
    assert len(json.loads(done.stdout)["points"]) == 2001
    assert os.listdir(tmp_path) == ["h.csv"] and (tmp_path / "h.csv").read_text() == "old"


@pytest.mark.parametrize("out", ["full.json", "/proc/a.json", "single.npz"])
def test_a_bad_output_is_found_before_the_work(run, tmp_path, out):
    (tmp_path / "full.json").symlink_to("/dev/full")
    code, printed, error = run(f"lyapunov logistic --steps 1e11 --out {out}")
    assert code == 2 and not printed and "error" in error


@pytest.mark.parametrize(
    "line",
    [
        "pattern trace.csv --kind trace --out trace.csv",
        "pattern trace.csv --out soft.json",
        "pattern soft.json --out trace.csv",
        "pattern trace.csv --plot hard.png",
        "orbit model.ode --out trace.csv",
    ],
)
def test_an_input_is_never_written_over(run, line):
    text = "par a=1\n"
    Path("trace.csv").write_text(text)
    Path("model.ode").write_text("#include trace.csv\nx(t+1)=a*x\n")
    os.symlink("trace.csv", "soft.json")
    os.link("trace.csv", "hard.png")
    code, _, error = run(line)
    assert code == 2 and "would destroy the input" in error
    assert Path("trace.csv").read_text() == text
