"""Cycles, and sweeps of attractors and entropy, beside the release that searched in Arb alone.

Run it in a clone: it takes that release from git. Its period 20 takes about two minutes, which
`--quick` replaces by period 16, scaled by the number of cycles. Each case runs in a process of its own.
"""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

RELEASE, ROOT = "467d4f8", Path(__file__).resolve().parents[1]


def case(name, size, repeats):
    """Print the times of one case, its answer and the peak memory, for whichever maps1d is found."""
    import resource

    import numpy as np

    import maps1d as m

    logistic = m.Map("r*x*(1 - x)", domain=(0, 1), params={"r": 4})
    maps = {"logistic": logistic, "sine": m.catalog.sine(), "tent": m.catalog.tent()}

    def work():
        if name in maps:
            found = m.cycles(maps[name], period=size)
            return len(found) * found.complete
        values = m.sweep(getattr(m, name), logistic, {"r": np.linspace(3.5, 4, size)}).values
        if name == "entropy":
            return values.tolist()
        return [[a.cycle and a.cycle.period for a in each] for each in values]

    times = []
    for _ in range(repeats + 1):
        began = time.perf_counter(), time.process_time()
        answer = work()
        times.append((time.perf_counter() - began[0], time.process_time() - began[1]))
    unit = 1 if sys.platform == "darwin" else 1024
    print(json.dumps([times, answer, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit]))


def measured(tree, name, size, repeats):
    """The best time after the first, the answer, and the peak memory in bytes."""
    command = [sys.executable, __file__, name, str(size), str(repeats)]
    env = os.environ | {"PYTHONPATH": str(tree)}
    times, answer, peak = json.loads(subprocess.check_output(command, env=env))
    warm, cpu = min(times[1:] or times)
    label = f"{name} {size}, {'now' if tree == ROOT else RELEASE}"
    print(
        f"  {label:<26} first {times[0][0]:8.3f} s   warm {warm:9.4f} s   CPU {cpu:9.4f} s",
        flush=True,
    )
    return warm, answer, peak


def compare(old, quick):
    from timing import finish, target

    print("all cycles of a period")
    each = {}
    for name, period, count, goal in (
        ("logistic", 20, 52_377, 100),
        ("sine", 14, 1161, 30),
        ("tent", 16, 4080, 10),
    ):
        now, found, _ = measured(ROOT, name, period, 5)
        before, known, _ = measured(
            old, name, min(period, 16) if quick else period, int(period < 20)
        )
        each[name] = now / count
        target("cycles, complete", found, at_least=count)
        target("speed-up", before / known / each[name], at_least=goal)
    now, found, peak = measured(ROOT, "logistic", 26, 0)
    target("cycles, complete", found, at_least=2_580_795)
    target("time a cycle, period 26 over 20", now / 2_580_795 / each["logistic"], at_most=3)
    target("peak memory in GB", peak / 1e9, at_most=2)
    print("sweeps of the logistic map over [3.5, 4]")
    for name in ("attractors", "entropy"):
        now, ours, _ = measured(ROOT, name, 200, 3)
        before, theirs, _ = measured(old, name, 200, 0)
        pairs = zip(ours, theirs, strict=True)
        differ = sum(abs(a - b) > 1e-9 if name == "entropy" else a != b for a, b in pairs)
        target("speed-up", before / now, at_least=20)
        target("points that differ", differ, at_most=0)
    finish()


if len(sys.argv) == 4:
    case(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
else:
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder) / "release.tar"
        subprocess.run(["git", "archive", "-o", archive, RELEASE, "maps1d"], cwd=ROOT, check=True)
        with tarfile.open(archive) as tar:
            tar.extractall(folder, filter="data")
        compare(Path(folder), "--quick" in sys.argv)
