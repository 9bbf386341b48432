"""Building the sector map, check included, beside commit 467d4f8. Run it from a clone."""

import subprocess
import sys
import tempfile
from pathlib import Path

from timing import finish, target

ROOT = Path(__file__).resolve().parents[1]
TAUS = (9.0, 9.35, 9.75)
WORK = f"""
import time, maps1d as m
m.catalog.sector_map(tau=9.2)
for tau in {TAUS}:
    times = []
    for k in range(4):
        began = time.perf_counter()
        m.catalog.sector_map(tau=tau + k * 1e-9)
        times.append(time.perf_counter() - began)
    print(min(times))
"""


def seconds(folder):
    """The best of four warm builds at each tau, with the package that is in a folder."""
    output = subprocess.check_output([sys.executable, "-c", WORK], cwd=folder, text=True)
    return [float(line) for line in output.split()]


with tempfile.TemporaryDirectory() as old:
    archive = subprocess.check_output(["git", "archive", "467d4f8", "maps1d"], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", old], input=archive, check=True)
    for tau, before, now in zip(TAUS, seconds(old), seconds(ROOT), strict=True):
        print(f"  tau = {tau}: {now:.3f} s, beside {before:.3f} s")
        target(f"speed-up at tau = {tau}", before / now, at_least=3)
finish()
