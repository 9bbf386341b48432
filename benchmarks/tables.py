"""Reading a table, beside numpy.loadtxt, under a cap of 4 GB. Linux only.

`python benchmarks/tables.py` reads 10^6 rows of each form; add `1e7` for ten times as many.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import finish, target

ROOT = Path(__file__).resolve().parents[1]
ROWS = int(float(sys.argv[1])) if sys.argv[1:] else 10**6
WORK = """
import resource, time
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)
import numpy as np, maps1d as m

def resident(field):
    return next(int(line.split()[1]) for line in open("/proc/self/status") if field in line)

open("/proc/self/clear_refs", "w").write("5")  # The peak starts again from here.
before, began = resident("VmRSS"), time.process_time()
rows = len({})
print(time.process_time() - began, (resident("VmHWM") - before) / 1024, rows)
"""
FORMS = {
    "plain": ("time,v", "{:.2f},{:.3f}"),
    "decimal commas": ("time;v", "{:.2f};{:.3f}"),
    "a text column": ("time,v,remark", "{:.2f},{:.3f},cell 7"),
    "gaps": ("time,v", "{:.2f},{:.3f}"),
}
"""Numpy cannot read the last three as they are, so each is set beside its time on the first."""


def write(path, form):
    """A noisy trace with a spike every 50 ms."""
    header, row = FORMS[form]
    with path.open("w") as file:
        print(header, file=file)
        for start in range(0, ROWS, 10**5):
            t = np.arange(start, start + 10**5) / 20
            noise = np.random.default_rng(start).normal(0, 0.3, len(t))
            v = -65 + 90 * np.exp(-((t % 50 - 25) ** 2)) + noise
            if form == "gaps":
                v[5000:5010] = np.nan
            text = "\n".join(map(row.format, t.tolist(), v.tolist())).replace("nan", "")
            print(text.replace(".", ",") if form == "decimal commas" else text, file=file)


def measured(call):
    """The least CPU seconds and MiB that a call adds to a new process, and the rows that it read."""
    command = [sys.executable, "-c", WORK.format(call)]
    runs = (subprocess.check_output(command, cwd=ROOT).split() for _ in range(1 + 2 * (ROWS < 1e7)))
    return np.min([list(map(float, run)) for run in runs], axis=0)


with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "trace.csv")
    for form in FORMS:
        write(path, form)
        if form == "plain":
            numpy = measured(f"np.loadtxt({str(path)!r}, delimiter=',', skiprows=1)")
            print(f"  numpy.loadtxt, {ROWS:,} rows: {numpy[0]:.2f} s, {numpy[1]:.0f} MiB")
        seconds, memory, rows = measured(f"m.read_data({str(path)!r}).t")
        assert rows == ROWS - (form == "gaps") * ROWS // 10**4
        print(f"  {form}: {seconds:.2f} s, {memory:.0f} MiB")
        target(f"{form}, time over numpy's", seconds / numpy[0], at_most=3)
        target(f"{form}, memory over numpy's", memory / numpy[1], at_most=3)
        if form == "plain":
            call = f"m.firing_pattern(m.read_data({str(path)!r})).spike_times"
            seconds, memory, spikes = measured(call)
            assert spikes == ROWS // 1000
            print(f"  read, and its {spikes:,.0f} spikes found: {seconds:.2f} s, {memory:.0f} MiB")
finish()
