"""Branches and isolas of periodic orbits, beside AUTO-07p if it and gfortran are installed.

Usage: python isolas.py [NAME ...], with names such as koper, hopf, doubled, 1^2 and 4^1.
Times are CPU seconds from a known orbit, without compiling, on one thread. AUTO gets the exact
Jacobian, and stops where the branch ends. With longer steps it misses flips and misplaces folds.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import sympy
from timing import finish, target

import maps1d as m

AUTO = Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p"))
SEEDS = {
    "1^2": 10.08,
    "1^3": 10.23,
    "1^4": 10.32,
    "1^5": 10.4,
    "2^1": 9.7,
    "3^1": 9.61,
    "4^1": 9.575,
}
TAUS = (9, 11)

CONSTANTS = """dat='orbit', PAR={{1: {value!r}}}, NDIM={size}, IPS=2, IRS=0, ILP=1, ICP=[1, 11]
NTST=300, NCOL=4, IAD=3, ISP=2, ISW=1, IPLT=0, NBC=0, NINT=0, JAC=1
NMX=40000, NPR=40000, MXBF=0, IID=0, ITMX=8, ITNW=7, NWTN=3
EPSL=1e-8, EPSU=1e-8, EPSS=1e-6, DS={step}, DSMIN=1e-9, DSMAX=2e-3, IADS=1
THL={{11: 0.0}}, UZR={{1: {last!r}}}, STOP=['UZ{count}'], SP=['BP0']
"""


def fortran(flow, parameter):
    """AUTO's equations file for a flow."""
    names = {key: f"U({i})" for i, key in enumerate(flow.variables, 1)} | {parameter: "PAR(1)"}
    fixed = {sympy.Symbol(k): sympy.Float(float(v), 17) for k, v in flow.params.items()}
    given = fixed | {sympy.Symbol(key): sympy.Symbol(text) for key, text in names.items()}
    rates = [rate.xreplace(given) for rate in flow.equations.values()]
    slopes = {}
    for i, rate in enumerate(rates, 1):
        for j, text in enumerate(names.values(), 1):
            place = f"DFDP({i},1)" if text == "PAR(1)" else f"DFDU({i},{j})"
            slopes[place] = rate.diff(sympy.Symbol(text))

    def block(targets):
        shared, values = sympy.cse(list(targets.values()), sympy.numbered_symbols("q"))
        pairs = [*shared, *zip(targets, values, strict=True)]
        return [f"{k} = {sympy.fcode(v, standard=95, source_format='free')}" for k, v in pairs]

    lines = [
        "SUBROUTINE FUNC(NDIM,U,ICP,PAR,IJAC,F,DFDU,DFDP)",
        "IMPLICIT DOUBLE PRECISION (A-H,O-Z)",
        "DIMENSION U(NDIM),PAR(*),F(NDIM),DFDU(NDIM,NDIM),DFDP(NDIM,*),ICP(*)",
        *block({f"F({i})": rate for i, rate in enumerate(rates, 1)}),
        "IF (IJAC == 0) RETURN",
        *block(slopes),
        "END",
        *(f"SUBROUTINE {name}\nEND" for name in ("STPNT", "BCND", "ICND", "FOPT", "PVLS")),
    ]
    return "\n".join(lines) + "\n"


def by_auto(flow, branch):
    """AUTO's CPU time along a branch, its folds and its flips."""
    values, name = branch.values, branch.parameter
    inner = np.flatnonzero(np.minimum(*np.abs(values - values[[[0], [-1]]])) > 2e-4)
    first, last = (0, -1) if branch.closed else inner[[0, -1]]
    orbit, sense = m.orbit_on(flow, branch, first), np.sign(values[first + 1] - values[first])
    stop = float(values[last] - 1e-5 * np.sign(values[last] - values[last - 1]))
    count = np.count_nonzero(np.diff(values[first : last % len(values) + 1] > stop))
    value, path = float(orbit.trajectory.flow.params[name]), orbit.trajectory
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.f90").write_text(fortran(flow, name))
        np.savetxt(Path(folder, "orbit.dat"), np.column_stack([path.t, path.states]))
        Path(folder, "fort.2").write_text(
            CONSTANTS.format(
                value=value, size=len(flow.variables), step=sense * 1e-4, last=stop, count=count
            )
        )
        flags = ["-O2", "-fopenmp", "-ffree-line-length-none", "-o", "model"]
        build = ["gfortran", *flags, "model.f90", *map(str, AUTO.glob("lib/*.o"))]
        subprocess.run(build, cwd=folder, check=True, timeout=120)
        before, one_thread = os.times(), os.environ | {"OMP_NUM_THREADS": "1"}
        subprocess.run(
            ["./model"], cwd=folder, env=one_thread, capture_output=True, check=True, timeout=600
        )
        spent = sum(os.times()[2:4]) - sum(before[2:4])
        rows = [line.split() for line in Path(folder, "fort.7").read_text().splitlines()]
    points = [(int(row[2]), float(row[4])) for row in rows if row and row[0] != "0"]
    if points[-1][0] != -4:
        print(f"  AUTO stopped short, at {name} = {points[-1][1]}")
    return spent, *([at for kind, at in points if kind == code] for code in (5, 7))


def case(label):
    """The flow, the parameter, the start and the range."""
    if label == "koper":
        flow = m.catalog.koper(eps="0.1", lam="6.9")
        return flow, "lam", m.periodic_orbit(flow), (6, 8)
    if label in SEEDS:
        flow = m.catalog.wilson_callaway(tau=SEEDS[label]).with_initial(u1=1.3, u2=1.3)
        return flow, "tau", m.periodic_orbit(flow), TAUS
    flow = m.catalog.wilson_callaway(tau=11)
    start = m.continue_equilibrium(flow, "tau", between=TAUS).bifurcations[-1]
    if label == "doubled":
        start = m.continue_orbit(flow, "tau", start, between=TAUS, stable_only=True).bifurcations[1]
    return flow, "tau", start, TAUS


def compare(label, with_auto):
    flow, name, start, between = case(label)
    began = time.process_time()
    branch = m.continue_orbit(flow, name, start, between=between)
    spent = time.process_time() - began
    folds, flips = (
        [each.value for each in branch.bifurcations if each.kind == kind]
        for kind in ("fold of cycles", "flip")
    )
    print(f"{label}: {spent:.2f} s, {len(folds)} folds, {len(flips)} flips, ends {branch.ends}")
    if with_auto:
        theirs, their_folds, their_flips = by_auto(flow, branch)
        print(f"  AUTO: {theirs:.2f} s; folds", *(f"{each:.8f}" for each in their_folds))
        print("  AUTO's flips", *(f"{each:.7f}" for each in their_flips))
        gaps = np.abs(np.subtract.outer(folds, their_folds or [np.inf]))
        target(f"{label}, our time over AUTO's", spent / theirs, at_most=1)
        worst = max(gaps.min(axis=0).max(), gaps.min(axis=1).max())
        target(f"{label}, the greatest difference in a fold", worst, at_most=1e-6)


def main(labels):
    with_auto = bool(shutil.which("gfortran")) and (AUTO / "lib" / "main.o").is_file()
    if not with_auto:
        print("AUTO-07p or gfortran was not found (set AUTO_DIR), so the comparison is skipped")
    circle = m.Flow({"x": "a*x - y - x^3", "y": "x"}, params={"a": 1}, initial={"x": 1})
    start, began = m.periodic_orbit(circle), time.process_time()
    m.continue_orbit(circle, "a", start, between=(1, 1.1))
    print(f"compiling the kernels, once for all models: {time.process_time() - began:.1f} s")
    for label in labels or ["koper", "hopf", "doubled", *SEEDS]:
        compare(label, with_auto)
    finish()


if __name__ == "__main__":
    main(sys.argv[1:])
