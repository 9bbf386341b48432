"""The steps of the reduction, measured with the general tools: K^H and K^c, T and the mean of f.

`catalog.bimodal_reduction` does the same by shooting, so each checks the other. The paper gives no a
or b, and those of Krupa et al. 2008 are used.
"""

from functools import cache
from typing import Any

import sympy
from scipy.optimize import brentq

import maps1d as m
from theory.checks import evaluate
from theory.krupa import measured
from theory.krupa.model import F0, GAMMA, MEAN, V_MINUS, A, E, F, G, numeric, o1, o2, tau

SOURCE = "Medvedev and Cisternas 2004"
EPS = 0.013
OFFSET = 1e-3
"""K^c - K^r."""

K, T, mean, big1, big2 = sympy.symbols("K T f̄ Omega_1 Omega_2")
OMEGAS = {big1: o1 * o2 / MEAN, big2: o1 * o2 / MEAN * (o2 - o1) / (2 * MEAN)}  # below (3.27)
STEP = (1 - big1 * T / tau) * K + big2 * T * mean / tau  # (3.27)


def values(which: int = 2) -> dict[str, float]:
    """The constants of an effective oscillator. f_k and g_k are derivatives at the fold."""
    omega = (1, 16)[which - 1]
    found = {"omega1": 1, "omega2": 16, "omega": omega, "xi": omega / 8.5, "sigma": 3 - 2 * which}
    for name, shape in (("f", F), ("g", G)):
        found |= {f"{name}_{k}": float(numeric(shape, k)(V_MINUS)) for k in range(4)}
    found |= {key.name: evaluate(each, **found) for key, each in OMEGAS.items()}
    return found | {"E": E, "E'": -float(A)}


def oscillator(tau: float, K: float, eps: float = EPS, which: int = 2) -> m.Flow:
    """An effective oscillator."""
    return m.catalog.effective_oscillator(tau=tau, K=K, eps=eps, oscillator=which)


@cache
def hopf(tau: float, eps: float = EPS, which: int = 2) -> m.FlowBifurcation:
    """K^H."""
    near = (tau * GAMMA - F0 / 8.5) if which == 1 else (16 / 8.5 * F0 - tau * GAMMA)
    flow = oscillator(tau, near, eps, which).with_initial(v=V_MINUS, u=tau * GAMMA)
    return m.continue_equilibrium(flow, "K", between=(near - 0.05, near + 0.05)).bifurcations[0]


@cache
def explosion(tau: float, eps: float = EPS, which: int = 2) -> m.Explosion:
    """Where an oscillator's cycle grows to full size. The slower one needs a longer range of K."""
    near = hopf(tau, eps, which).value
    flow, reach = oscillator(tau, near, eps, which), (12 if which == 1 else 1) * eps
    return m.canard_explosion(flow, "K", "v", between=(near - eps, near + reach), tolerance=1e-7)


def canard(tau: float, eps: float = EPS) -> float:
    """K^c of the second oscillator."""
    return explosion(tau, eps).value


def averages(flow: m.Flow, period: float | None = None) -> tuple[float, float]:
    """T and the mean of f, on the cycle that an oscillator settles on, or is on with this period."""
    orbit = m.periodic_orbit(flow, period=period)
    path = m.integrate(flow.with_initial(**orbit.state), orbit.period, dt=orbit.period / 4000)
    return orbit.period, float(path["f"][:-1].mean())


@cache
def predicted_staircase() -> Any:
    """The bimodal map's firing numbers, at the τ of the ODE's staircase."""
    return (
        1 - m.sweep(m.rotation_number, m.catalog.bimodal_reduction(), {"tau": measured.TAUS}).values
    )


@cache
def predicted_interval(word: str) -> tuple[float, float]:
    """The τ at which λ(τ) enters and leaves the exact window of a word."""

    def beyond(tau: float, end: str) -> float:
        P = m.catalog.bimodal_reduction(tau=tau)
        return float(P.params["lam"] - getattr(m.window(P, "lam", word=word), end))

    lower, upper = (brentq(beyond, 8.3, 10, args=(end,), xtol=1e-6) for end in ("lower", "upper"))
    return lower, upper
