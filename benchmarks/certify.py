"""Proofs of periodic orbits, beside the times that CAPD took for them on another machine.

The yardstick between the machines is 50 time units of the two-compartment model with solve_ivp's
LSODA, which took 0.22 s there. Times are CPU seconds on one thread, for the proof alone.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import time
from functools import partial

import sympy
from scipy.integrate import solve_ivp
from timing import finish, target

import maps1d as m

YARDSTICK = 0.22
CASES = {  # The flow, a point of the orbit, and CAPD's period, its error and its time.
    "Rössler, one turn": (
        m.catalog.rossler(),
        {"x": 0, "y": -8.3809417428299, "z": 0.029590060630667},
        (5.881088455554, 4e-12, 0.022),
    ),
    "Rössler at c = 5.25, three turns": (
        m.catalog.rossler(c="5.25"),
        {"x": 0, "y": -3.466415205011, "z": 0.03463160547646},
        (17.435878826507, 5e-12, 0.048),
    ),
    "the 2^3 of (21) at tau = 9": (
        m.catalog.wilson_callaway_reduced(),
        {"v": -0.2, "z": 1.217637051, "w": 1.07483392043},
        (3.282214646, 1e-8, 1.1),
    ),
}


def cpu(work):
    """The first and the best later time of a call, and its result."""
    times = []
    for _ in range(6):
        began = time.process_time()
        result = work()
        times.append(time.process_time() - began)
    return times[0], min(times[1:]), result


if __name__ == "__main__":
    stiff = m.catalog.wilson_callaway(tau="10.3")
    values = {sympy.Symbol(key): float(value) for key, value in stiff.params.items()}
    rates = [rate.subs(values) for rate in stiff.equations.values()]
    rhs = sympy.lambdify(sympy.symbols(stiff.variables), rates, "math", cse=True)
    start = [float(x) for x in stiff.initial.values()]
    options = {"method": "LSODA", "rtol": 1e-9, "atol": 1e-11}
    here = cpu(lambda: solve_ivp(lambda t, y: rhs(*y.tolist()), (0, 50), start, **options))[1]
    print(f"The yardstick takes {here:.3f} s here")
    for label, (flow, state, (period, error, theirs)) in CASES.items():
        orbit = m.periodic_orbit(flow.with_initial(**state), period=period)
        first, warm, found = cpu(partial(m.certify, orbit))
        print(f"{label}: first {first:.3f} s, warm {warm:.3f} s, period +/- {found.error:.0e}")
        target("time over CAPD's", warm / (theirs * here / YARDSTICK), at_most=3)
        gap = abs(found.period - period) / (error + found.error)
        target("gap between the periods, over their errors", gap, at_most=1)
    finish()
