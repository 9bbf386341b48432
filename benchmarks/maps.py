"""Sweeps and cycles beside plain numba loops and the peers.

Needs Python 3.12 and `pip install pynamicalsys dynlib tsdynamics`.
"""

import math
import tracemalloc

import dynlib
import numba
import numpy as np
import pynamicalsys
import tsdynamics
from dynlib.analysis import sweep as dynlib_sweep
from timing import finish, target, timed

import maps1d as m

COUNT, STEPS, TRANSIENT, KEEP, X0 = 10_240, 10_000, 2000, 200, 0.3
TAU = 2 * math.pi
RS = np.linspace(2.8, 4, COUNT)
LOGISTIC = m.Map("r*x*(1 - x)", domain=(0, 1), params={"r": 4})
CASES = {
    "logistic": (LOGISTIC, RS, lambda x, r: r * x * (1 - x), lambda x, r: r * (1 - 2 * x)),
    "piecewise": (
        m.Map({"x <= 0": "x/2 + 1", "x > 0": "r*x + 1"}, params={"r": -2}),
        np.linspace(-0.5, -3.9, COUNT),
        lambda x, r: x / 2 + 1 if x <= 0 else r * x + 1,
        lambda x, r: 0.5 if x <= 0 else r,
    ),
    "circle": (
        m.Map("x + 0.4 - r/(2*pi)*sin(2*pi*x) mod 1", params={"r": 1}),
        np.linspace(0, 4, COUNT),
        lambda x, r: (x + 0.4 - r / TAU * math.sin(TAU * x)) % 1,
        lambda x, r: 1 - r * math.cos(TAU * x),
    ),
}


def plain_loops(step, slope):
    step, slope = numba.njit(step), numba.njit(slope)

    @numba.njit(parallel=True)
    def exponents(values):
        out = np.empty(values.size)
        for i in numba.prange(values.size):
            x, total = X0, 0.0
            for _ in range(STEPS):
                total += np.log(abs(slope(x, values[i])))
                x = step(x, values[i])
            out[i] = total / STEPS
        return out

    @numba.njit(parallel=True)
    def diagram(values):
        out = np.empty((values.size, KEEP))
        for i in numba.prange(values.size):
            x = X0
            for _ in range(TRANSIENT):
                x = step(x, values[i])
            for k in range(KEEP):
                out[i, k] = x = step(x, values[i])
        return out

    return exponents, diagram


def exponents_of(f, values, steps=STEPS):
    return m.sweep(m.lyapunov, f, {"r": values}, x0=X0, steps=steps).values


def diagram_of(f, values, **options):
    options = {"keep": KEEP} | options
    return m.orbit_diagram(f, {"r": values}, x0=X0, transient=TRANSIENT, **options)


def disagreement(ours, theirs):
    """The 90th percentile of the differences: chaotic orbits part, so a few values differ more."""
    return np.nanquantile(np.abs(np.ravel(ours) - np.ravel(theirs)), 0.9)


def against_loops(name, f, values, step, slope):
    print(f"{name}: beside a threaded numba loop")
    exponents, diagram = plain_loops(step, slope)
    ours, found = timed("Lyapunov, maps1d", lambda: exponents_of(f, values), 9)
    plain, wanted = timed("Lyapunov, loop", lambda: exponents(values), 2)
    target("speed-up", plain / ours, at_least=10 if name == "logistic" else 3)
    target("disagreement", disagreement(found, wanted), at_most=0.02)
    drawn, points = timed("diagram, maps1d", lambda: diagram_of(f, values).points, 15)
    plain, wanted = timed("diagram, loop", lambda: diagram(values))
    target("speed-up", plain / drawn, at_least=3)
    target(
        "disagreement where periodic",
        disagreement(points[found < -0.02], wanted[found < -0.02]),
        at_most=1e-9,
    )
    return ours, found, drawn, points


def against_peers(ours, exponents, drawn, points):
    pyn = pynamicalsys.DiscreteDynamicalSystem(model="logistic map")
    sim = dynlib.setup("builtin://map/logistic", stepper="map", jit=True, disk_cache=False)
    sim.assign(x=X0)
    tsd = tsdynamics.systems.Logistic
    print("logistic: Lyapunov exponents beside the peers")
    times = []
    for name, work in {
        "pynamicalsys": lambda: [pyn.lyapunov(X0, STEPS, parameters=r) for r in RS],
        "dynlib": lambda: dynlib_sweep.lyapunov_mle_sweep(sim, param="r", values=RS, N=STEPS).mle,
        "tsdynamics": lambda: [
            tsdynamics.analysis.lyapunov_spectrum(
                tsd(params={"r": r}), n=STEPS, ic=[X0], transient=0
            )[0]
            for r in RS
        ],
    }.items():
        seconds, theirs = timed(name, work, 1)
        target("disagreement", disagreement(exponents, theirs), at_most=0.02)
        times.append(seconds)
    target("speed-up over the fastest", min(times) / ours, at_least=200)
    print("logistic: orbit diagram beside the peers")
    times, periodic = [], exponents < -0.02
    for name, work in {
        "pynamicalsys": lambda: pyn.bifurcation_diagram(
            X0, 0, RS, TRANSIENT + KEEP, transient_time=TRANSIENT
        )[1],
        "dynlib": lambda: (
            dynlib_sweep.traj_sweep(
                sim, param="r", values=RS, record_vars=["x"], N=KEEP, transient=TRANSIENT
            )["x"].T
        ),
        "tsdynamics": lambda: (
            tsdynamics.analysis.orbit_diagram(
                tsd(),
                "r",
                RS,
                points_per_value=KEEP,
                transient=TRANSIENT,
                carry_state=False,
                ic=[X0],
            ).points
        ),
    }.items():
        seconds, theirs = timed(name, work, 2)
        tops = np.array([np.max(row) for row in theirs])
        target(
            "disagreement", disagreement(points.max(axis=1)[periodic], tops[periodic]), at_most=1e-9
        )
        times.append(seconds)
    target("speed-up over the fastest", min(times) / drawn, at_least=30)


def cycles():
    print("logistic r = 4: all cycles of a period")
    twelve, found = timed("period 12, maps1d, certified", lambda: m.cycles(LOGISTIC, period=12))
    system = tsdynamics.systems.Logistic(params={"r": 4.0})
    peer, theirs = timed(
        "period 12, tsdynamics", lambda: tsdynamics.analysis.periodic_orbits(system, 12), 2
    )
    print(f"  maps1d finds {len(found)}, tsdynamics {len(theirs)}")
    target("time beside tsdynamics", twelve / peer, at_most=1)


def scaling():
    print("scaling")
    base, _ = timed("Lyapunov", lambda: exponents_of(LOGISTIC, RS))
    wide, _ = timed(
        "ten times the points", lambda: exponents_of(LOGISTIC, np.linspace(2.8, 4, 10 * COUNT))
    )
    long, _ = timed("ten times the steps", lambda: exponents_of(LOGISTIC, RS, 10 * STEPS))
    target("time at ten times the work", max(wide, long) / base, at_most=12)
    peaks = []
    for keep in (1000, 10_000):
        tracemalloc.start()
        size = diagram_of(LOGISTIC, RS, keep=keep, bins=500).image.nbytes
        peaks.append(tracemalloc.get_traced_memory()[1] / size)
        tracemalloc.stop()
    target("peak memory over the image's size", max(peaks), at_most=1.2)


results = {name: against_loops(name, *case) for name, case in CASES.items()}
against_peers(*results["logistic"])
cycles()
scaling()
finish()
