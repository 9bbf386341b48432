"""A million winding numbers, beside a threaded numba loop."""

import numba
import numpy as np
from timing import finish, target, timed

import maps1d as m


@numba.njit(parallel=True)
def by_iterating(l, r, lams, steps):
    out = np.empty(lams.size)
    for i in numba.prange(lams.size):
        x, lam, right = 0.0, lams[i], 0
        for _ in range(steps):
            if x <= 0:
                x = l * x + lam
            else:
                x, right = r * x + lam - 1, right + 1
        out[i] = right / steps
    return out


lams, P = np.linspace(0, 1, 10**6), m.catalog.bimodal(l=0.9, r=0.8)
print("10^6 values of lam at l = 0.9, r = 0.8")
ours, result = timed("maps1d", lambda: m.sweep(m.rotation_number, P, {"lam": lams}), 15)
by_iterating(0.9, 0.8, lams[:2], 1)
plain, values = timed("threaded loop, 10^4 steps", lambda: by_iterating(0.9, 0.8, lams, 10**4), 0)
target("speed-up", plain / ours, at_least=500)
target("largest difference", np.abs(values - result.values).max(), at_most=2e-4)
print(f"  redone exactly: {(result.evidence == 'exact').sum()}; {result}")
exact = m.catalog.bimodal()
timed("exact window at period 10,000", lambda: m.window(exact, "lam", rotation="3819/10000"))
timed("rotation number at lam = 1e-300", lambda: m.rotation_number(exact.with_params(lam="1e-300")))
finish()
