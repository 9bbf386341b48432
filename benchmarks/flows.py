"""Flows beside scipy's solve_ivp with a Python right-hand side, and XPPAUT's cvode if it is installed.

Usage: python flows.py [chay] [staircase] [stiff]. The staircase's baseline takes five minutes.
"""

import math
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import sympy
from scipy.integrate import solve_ivp
from scipy.stats import gmean
from timing import finish, in_turns, target, timed

import maps1d as m


def in_python(flow, *free):
    """The right-hand side as a user would write it: plain floats, with shared terms computed once."""
    values = {sympy.Symbol(k): float(v) for k, v in flow.params.items() if k not in free}
    rates = [rate.subs(values) for rate in flow.equations.values()]
    function = sympy.lambdify(sympy.symbols([*flow.variables, *free]), rates, "math", cse=True)
    return lambda t, y, *params: function(*y.tolist(), *params)


def start(flow):
    return np.array([float(x) for x in flow.initial.values()])


def event(function, direction):
    function.direction = direction
    return function


def by_xppaut(flow, time):
    """Spike times from cvode, which XPPAUT finds with a Poincare section."""
    shared, rates = sympy.cse(list(flow.equations.values()), sympy.numbered_symbols("q"))
    lines = [f"par {key}={float(value)!r}" for key, value in flow.params.items()]
    lines += [f"{key}={value}" for key, value in shared]
    lines += [f"{key}'={rate}" for key, rate in zip(flow.variables, rates, strict=True)]
    lines += [f"init {key}={float(value)!r}" for key, value in flow.initial.items()]
    lines += [f"@ meth=cvode,tol=1e-10,atol=1e-12,total={time},dt=0.5,bound=1e6"]
    lines += ["@ poimap=section,poivar=v,poipln=-3,poisgn=1", "done"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "chay.ode").write_text("\n".join(lines) + "\n")
        command = ["xppaut", "chay.ode", "-silent"]
        subprocess.run(command, cwd=folder, capture_output=True, timeout=60, check=True)
        return np.loadtxt(Path(folder, "output.dat"))[:, 0]


def chay():
    print("100 s of the Chay model, with spike times")
    flow, time = m.catalog.chay().with_initial(v=-3.5), 23_000
    rhs, spike = in_python(flow), event(lambda t, y: y[0] + 3, 1)
    loose = flow.with_integrator(tolerance=1e-11)
    exact = timed("maps1d, full precision", lambda: m.crossings(flow, m.Section("v + 3"), time))[
        1
    ].t
    ours, found = timed(
        "maps1d, tolerance 1e-11", lambda: m.crossings(loose, m.Section("v + 3"), time)
    )
    times, errors = [], []
    for method in ("LSODA", "DOP853"):
        options = {"method": method, "rtol": 1e-10, "atol": 1e-12, "events": spike}
        seconds, run = timed(
            method, lambda o=options: solve_ivp(rhs, (0, time), start(flow), **o), 1
        )
        times.append(seconds)
        errors.append(np.abs(run.t_events[0] - exact).max())
    target("speed-up over the faster method", min(times) / ours, at_least=50)
    target(
        "error in spike times, over the better method's",
        np.abs(found.t - exact).max() / min(errors),
        at_most=1,
    )
    if shutil.which("xppaut"):
        seconds, spikes = timed("XPPAUT cvode", lambda: by_xppaut(flow, time), 2)
        target("speed-up over XPPAUT", seconds / ours, at_least=1)
        target("difference in the count of spikes", abs(len(spikes) - len(exact)), at_most=0)
    values = iter(np.linspace(13.9, 14.1, 9))
    seconds, _ = timed(
        "P(u), at a new g_KC each time", lambda: m.catalog.chay_map(g_kc=next(values)), 3
    )
    target("P(u) over one run of the faster method", seconds / min(times), at_most=1)


def staircase():
    print("Signatures of the reduced dopamine model at 200 values of tau")
    flow, taus, level = m.catalog.wilson_callaway_reduced(), np.linspace(8.5, 9.7, 200), -0.26
    ours, result = timed(
        "maps1d", lambda: m.sweep(m.firing_pattern, flow, {"tau": taus}, threshold=level), 2
    )
    rhs = in_python(flow, "tau")
    peak = event(lambda t, y, tau: rhs(t, y, tau)[0], -1)

    def peaks(tau):
        """Which maxima are spikes, in a run of 200: near the mean time that maps1d follows one."""
        options = {"method": "LSODA", "rtol": 1e-8, "atol": 1e-10, "events": peak, "args": (tau,)}
        return solve_ivp(rhs, (0, 200), start(flow), **options).y_events[0][:, 0] > level

    theirs, runs = timed("solve_ivp, 200 time units each", lambda: [peaks(tau) for tau in taus], 0)
    target("speed-up", theirs / ours, at_least=30)
    periodic = [(p, run) for p, run in zip(result.values, runs, strict=True) if p.period]
    same = 0
    for pattern, run in periodic:
        counts = [map(int, part.split("^")) for part in pattern.signature.split()]
        word = "".join("L" * large + "s" * small for large, small in counts)
        tail = "".join("sL"[int(each)] for each in run[-max(len(word), 40) :])
        same += tail in word * (math.ceil(len(tail) / len(word)) + 1)
    print(f"  {len(periodic)} are periodic; solve_ivp ends on the same signature at {same}")
    target("share with the same signature", same / len(periodic), at_least=1)


def stiff():
    print("The stiff two-compartment model for 50 time units, and a chain ten times as long")
    section, grid = m.Section("v1 + 0.26"), np.linspace(0, 50, 5001)
    spike = event(lambda t, y: y[0] + 0.26, 1)
    ways = {
        "samples": (
            lambda f: m.integrate(f, 50, dt=0.01)["u1"],
            {"t_eval": grid},
            lambda r: r.y[1],
        ),
        "spike times": (
            lambda f: m.crossings(f, section, 50).t,
            {"events": spike},
            lambda r: r.t_events[0],
        ),
    }
    for label, (by_us, extra, read) in ways.items():
        gains, errors = [], []
        for tau in (9, 9.7, 10.08, 10.3, 10.75):  # One run's error is too much a matter of luck.
            flow = m.catalog.wilson_callaway(tau=tau).with_integrator("scipy", tolerance=1e-9)
            exact = by_us(flow.with_integrator("scipy", tolerance=1e-13))
            options = {"method": "LSODA", "rtol": 1e-9, "atol": 1e-11, **extra}
            peer = partial(solve_ivp, in_python(flow), (0, 50), start(flow), **options)
            gain, found, run = in_turns(f"{label} at tau = {tau}", partial(by_us, flow), peer)
            gains.append(gain)
            errors.append(np.abs(found - exact).max() / np.abs(read(run) - exact).max())
        target(f"least speed-up with {label}", min(gains), at_least=12)
        target("our error over theirs, geometric mean", gmean(errors), at_most=2)
    costs = []
    for count in (4, 40):
        chain = m.catalog.wilson_callaway(tau=8, compartments=count)
        costs.append(timed(f"{count} compartments", lambda c=chain: m.integrate(c, 20), 5)[0])
    target("cost of ten times the compartments", costs[1] / costs[0], at_most=30)


for part in (chay, staircase, stiff):
    if part.__name__ in sys.argv or len(sys.argv) == 1:
        part()
finish()
