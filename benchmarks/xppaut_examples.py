"""Read every example that XPPAUT ships, and compare the results with XPPAUT's own.

Needs Debian's `xppaut`. Usage: python xppaut_examples.py [FOLDER ...]. Each file is run for a short
time with small steps, and every variable and auxiliary quantity must agree to XPPAUT's precision.
"""

import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

import maps1d as m

FOLDERS = sys.argv[1:] or ["/usr/share/doc/xppaut"]


def by_xppaut(path, options):
    """XPPAUT's output, with options put in just before the end of the file."""
    text = path.read_text(errors="replace")
    end = re.search(r"(?im)^\s*d(one.*|\s*(#.*)?)$", text)
    with tempfile.TemporaryDirectory() as folder:
        body = re.sub(r"(?im)^(only .*$|set [^}]*\})", "", text[: end.start()] if end else text)
        settings = (
            f"{options}\n@ trans=0,bounds=1e30,maxstor=200000,poimap=off,range=0,output=out.dat"
        )
        Path(folder, "model.ode").write_text(f"{body}\n@ {settings}\ndone\n")
        subprocess.run(
            ["xppaut", "model.ode", "-silent"],
            cwd=folder,
            capture_output=True,
            stdin=subprocess.DEVNULL,
            timeout=300,
        )
        output = Path(folder, "out.dat")
        return np.loadtxt(output, ndmin=2) if output.exists() and output.stat().st_size else None


def difference(path, system):
    """The largest difference, as a share of each column's size; None if XPPAUT cannot run the file."""
    if isinstance(system, m.Map):
        theirs = by_xppaut(path, "total=12,nout=1,njmp=1")
        ours = np.array(m.orbit(system, system.options["x0"], 12))[:, None]
    else:
        start, time = float(system.options.get("t0", 0)), min(float(system.options["total"]), 2)
        theirs = by_xppaut(path, f"meth=rk4,total={time},dt={time / 200_000},nout=10000,njmp=10000")
        path_ = m.integrate(system, (start, start + time), dt=time / 20)
        declared = re.findall(r"(?im)^\s*a\w*\s+([^=\s]+)\s*=", path.read_text(errors="replace"))
        extras = [
            key
            for key in (re.sub(r"\W", "_", name.lower()) for name in declared)
            if "__" not in key
        ]
        extras = [
            key + "_aux" * (key in system.params or key in system.variables) for key in extras
        ]
        ours = np.column_stack([path_.states, *(path_[key] for key in extras)])
    if theirs is None:
        return None
    theirs = theirs[: len(ours), 1 : 1 + ours.shape[1]]
    return float((np.abs(ours - theirs) / (np.abs(theirs).max(axis=0) + 1e-3)).max())


counts = Counter()
for path in sorted(file for folder in FOLDERS for file in Path(folder).rglob("*.ode")):
    try:
        system = m.read_ode(path)
    except m.Maps1dError as error:
        counts["refused"] += 1
        print(f"refused   {error}")
        continue
    gap = difference(path, system)
    verdict = "not run by XPPAUT" if gap is None else "agrees" if gap < 1e-4 else "DIFFERS"
    counts[verdict] += 1
    print(f"{verdict:<9} {path.name}" + (f" {gap:.0e}" if gap else ""), flush=True)
print(dict(counts))
sys.exit(1 if counts["DIFFERS"] else 0)
