"""A forced cell's staircase and Rössler's orbit diagram, beside solve_ivp and the compiled peers.

Usage: python oscillators.py. The peers are numbalsoda and pynamicalsys, if they are installed.
Times are processor times, so maps1d gets no credit for using all cores. The others run on a sample
of the values, and their times are scaled up.
"""

import importlib.util
import json
import math
import subprocess
import sys
import time

import numpy as np
from scipy.integrate import solve_ivp
from timing import finish, target

if sys.argv[1:] == ["without"]:
    sys.modules["heyoka"] = None

import maps1d as m

DRIVES, CS = np.linspace(0.4, 0.6, 2000), np.linspace(2, 6, 1000)
SETTLE, PERIODS = 50, 200
"""The forcing periods that solve_ivp discards and counts. maps1d has its defaults, 1,000 and 10,000."""
TRANSIENT, KEEP, TURN = 200, 100, 5.9
"""The maxima to discard and to keep, and about the time between two."""
TOLERANCE = 1e-9
ROSSLER = m.Flow(
    {"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - c)"},
    params={"c": 5.7},
    initial=[1, 1, 1],
    tolerance=TOLERANCE,
)


def cost(label, work, share=1.0, repeats=2):
    """Print the first and the best processor time of some share of the work, as for all of it."""
    times = []
    for _ in range(repeats + 1):
        began = time.process_time()
        result = work()
        times.append(time.process_time() - began)
    first = f"   (first call {times[0]:.2f} s)" * (share == 1)
    print(f"  {label:<44} {min(times) / share:9.3f} s{first}", flush=True)
    return min(times) / share, result


def staircase():
    return m.sweep(m.rotation_number, m.catalog.leaky_cell(), {"S": DRIVES})


def diagram(flow=ROSSLER):
    return m.orbit_diagram(flow, {"c": CS}, transient=TRANSIENT, keep=KEEP)


def winding_by_scipy(S, longest=math.inf):
    def rate(t, v):
        return [-0.375 * v[0] + S * (1 + 0.3 * math.cos(t))]

    def threshold(t, v):
        return v[0] - 1

    threshold.terminal, threshold.direction = True, 1
    t, end, spikes = 0.0, 2 * math.pi * (SETTLE + PERIODS), 0
    while t < end:
        t = solve_ivp(
            rate,
            (t, end),
            [0.0],
            "DOP853",
            events=threshold,
            rtol=1e-8,
            atol=1e-10,
            max_step=longest,
        ).t[-1]
        spikes += 2 * math.pi * SETTLE < t < end
    return spikes / PERIODS


def rossler(t, u, c):
    x, y, z = u
    return [-y - z, x + 0.2 * y, 0.2 + z * (x - c)]


def maxima_by_scipy(c):
    def peak(t, u, c):
        return -u[1] - u[2]

    peak.direction, peak.terminal = -1, TRANSIENT + KEEP
    options = {"events": peak, "args": (c,), "rtol": TOLERANCE, "atol": TOLERANCE / 100}
    return solve_ivp(rossler, (0, 1e5), [1.0, 1, 1], "DOP853", **options).y_events[0][-KEEP:, 0]


def by_numbalsoda():
    """DOP853 with a compiled rate. The late solution is sampled, and quartics give the maxima."""
    import numba
    from numbalsoda import dop853, lsoda_sig

    @numba.cfunc(lsoda_sig)
    def rate(t, u, out, p):
        out[0], out[1], out[2] = -u[1] - u[2], u[0] + 0.2 * u[1], 0.2 + u[2] * (u[0] - p[0])

    times = np.append(0, np.arange(TRANSIENT * TURN, (TRANSIENT + KEEP) * TURN, 0.1))

    def maxima(c):
        path, _ = dop853(
            rate.address, np.ones(3), times, np.array([c]), TOLERANCE, TOLERANCE / 100, 10**7
        )
        x = path[1:, 0]
        k = 1 + np.flatnonzero((x[1:-1] > x[:-2]) & (x[1:-1] >= x[2:]))
        k = k[(k > 1) & (k < len(x) - 2)]
        powers = np.linalg.solve(
            np.vander(np.arange(-2, 3), increasing=True), x[k + np.arange(-2, 3)[:, None]]
        )
        return np.polynomial.polynomial.polyval(-powers[1] / (2 * powers[2]), powers, tensor=False)

    return maxima


def by_pynamicalsys():
    """Its map of maxima, with the Runge-Kutta method of order 4 and its usual step."""
    from pynamicalsys import ContinuousDynamicalSystem

    system = ContinuousDynamicalSystem(model="rossler system")
    system.integrator("rk4", time_step=0.01)

    def maxima(c):
        options = {"parameters": [0.2, 0.2, c], "transient_time": TRANSIENT * TURN}
        return system.maxima_map([1.0, 1, 1], KEEP, 0, **options)[:, 1]

    return maxima


def disagreement(ours, theirs):
    """The greatest distance between two sets of maxima, over the values with a short cycle."""
    gaps = []
    for a, b in zip(ours, theirs, strict=True):
        if np.abs(a[16:] - a[:-16]).max() < 1e-6:
            apart = np.abs(a[:, None] - b)
            gaps.append(max(apart.min(axis=0).max(), apart.min(axis=1).max()))
    print(f"  compared at {len(gaps)} of {len(ours)} values; the others are chaotic or unsettled")
    return max(gaps)


def compare_staircases():
    print(f"The staircase of the forced leaky cell, {len(DRIVES):,} values")
    ours, found = cost("maps1d", staircase)
    sample = slice(25, None, 50)
    theirs, values = cost("solve_ivp", lambda: [*map(winding_by_scipy, DRIVES[sample])], 1 / 50, 0)
    print(
        f"  {(found.errors == 0).sum():,} are locked; the others are within {found.errors.max():.0e}"
    )
    target("times faster than solve_ivp", theirs / ours, at_least=100)
    # solve_ivp looks for events only at the ends of steps, so it can miss a spike that grazes.
    apart = np.abs(found.values[sample] - values)
    again = np.flatnonzero(apart > 1 / PERIODS)
    print(
        f"  solve_ivp differs at {len(again)} of {len(apart)} values, and is run there with steps of 0.02"
    )
    for i in again:
        apart[i] = abs(found.values[sample][i] - winding_by_scipy(DRIVES[sample][i], 0.02))
    target("greatest difference, which its short count allows", apart.max(), at_most=1 / PERIODS)
    return ours


def compare_diagrams():
    print(f"The orbit diagram of the Rössler flow, {len(CS):,} values, tolerance {TOLERANCE:g}")
    ours, found = cost("maps1d", diagram)
    cost("maps1d at its default tolerance, 1e-11", lambda: diagram(ROSSLER.with_integrator()))
    theirs, maxima = cost("solve_ivp", lambda: [*map(maxima_by_scipy, CS[::125])], 1 / 125, 0)
    target("times faster than solve_ivp", theirs / ours, at_least=100)
    target("greatest difference", disagreement(found.points[::125], maxima), at_most=1e-6)
    for name, prepare in (("numbalsoda", by_numbalsoda), ("pynamicalsys", by_pynamicalsys)):
        if importlib.util.find_spec(name) is None:
            print(f"  {name} is not installed, and is left out")
            continue
        peer = prepare()
        theirs, maxima = cost(name, lambda peer=peer: [*map(peer, CS[::50])], 1 / 50)
        target(f"times faster than {name}", theirs / ours, at_least=10)
        target("greatest difference", disagreement(found.points[::50], maxima), at_most=1e-3)
    return ours


if sys.argv[1:] == ["without"]:
    print(json.dumps([cost("", work)[0] for work in (staircase, diagram)]))
else:
    have = compare_staircases(), compare_diagrams()
    print("Without heyoka")
    lack = json.loads(
        subprocess.check_output([sys.executable, __file__, "without"]).splitlines()[-1]
    )
    for label, a, b in zip(("staircase", "orbit diagram"), have, lack, strict=True):
        target(f"{label}, times slower", b / a, at_most=5)
    finish()
