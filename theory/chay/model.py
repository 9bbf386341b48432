"""Measurements on the Chay model that several claims and figures use."""

import warnings
from functools import cache
from typing import TypeVar

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray
from sympy import Expr

import maps1d as m
from theory.chay import formulas as chay

Floats = NDArray[np.float64]
Value = TypeVar("Value", float, Floats)

SECTION = m.Section("v + 3", +1)
THRESHOLD = -3
SECOND = 230
"""Units of time in a second."""
G_KV = 1700
"""g_KC is δ times this."""
GAMMA = float(m.catalog.chay().params["gamma"])
ALPHA = float(m.catalog.chay().params["rho"]) * GAMMA
GAPS = (1e-5, 1e-6, 1e-7)
"""The distances below β_HC at which orders are measured."""


def gating(gates: dict[str, Expr] = chay.GATES) -> dict[Expr, Expr]:
    """q, n_inf and τ as formulas in v."""
    m_inf, h_inf, n_inf = (gates[f"a{y}"] / (gates[f"a{y}"] + gates[f"b{y}"]) for y in "mhn")
    return {chay.q: m_inf**3 * h_inf, chay.n_inf: n_inf, chay.tau: 1 / (gates["an"] + gates["bn"])}


@cache
def parameters() -> dict[str, float]:
    """The values that Table A.1 rounds. a and l are g_I/g_KV and g_L/g_KV."""
    given = {key: float(value) for key, value in m.catalog.chay().params.items()}
    return given | chay.REVERSALS | {"a": 1800 / G_KV, "l": 7 / G_KV}


@cache
def equilibria() -> m.FlowBranch:
    """The fast subsystem's equilibria against beta."""
    return m.continue_equilibrium(m.catalog.chay_fast(), "beta", between=(-0.006, 0.006))


@cache
def constants() -> dict[str, float]:
    """beta_sn, beta_hc, T0, F0, F1, alpha, mu and d, as the closed forms have them.

    The paper leaves T0 to the choice of two sections. Here it is the period at β_SN, so β_0 = β_SN.
    """
    return {key: float(value) for key, value in m.catalog.chay_map(method="linear").params.items()}


@cache
def limit_constants() -> dict[str, float]:
    """The same with the F0 of (4.8), which is that of the homoclinic orbit and not of β_SN."""
    known = constants()
    near = averages([known["beta_hc"] - 1e-9], alpha=1e-9)
    T, F = near.period[0], near.target[0]
    return known | {"F0": float(T * F - (T - known["T0"]) * known["F1"]) / known["T0"]}


def u_at(beta: Value, g_kc: float) -> Value:
    """The calcium at which β has a value."""
    return beta / (g_kc / G_KV - beta)


def averages(betas: ArrayLike, alpha: float = ALPHA, **params: str) -> m.Averages:
    """T and F as functions of beta."""
    flow = m.catalog.chay(g_kc=14, rho=alpha / GAMMA, **params)
    return m.averages(flow, "u", SECTION, u_at(np.asarray(betas, dtype=np.float64), 14))


@cache
def table() -> tuple[Floats, m.Averages]:
    """T and F from β = 0 to 1e-9 below β_HC, by the distance from β_HC."""
    gaps = np.geomspace(constants()["beta_hc"], 1e-9, 120)
    return gaps, averages(constants()["beta_hc"] - gaps)


def frozen_values(g_kc: float) -> Floats:
    """(4.4) at the table's values of β."""
    gaps, found = table()
    P = sympy.lambdify((chay.u, chay.T, chay.F), chay.MAP.subs(chay.alpha, ALPHA))
    return np.array(P(u_at(constants()["beta_hc"] - gaps, g_kc), found.period, found.target))


@cache
def on_cycle(beta: float) -> dict[str, float]:
    """Where the fast cycle meets the section."""
    return m.crossings(m.catalog.chay_fast(beta=beta), SECTION, count=12).final


def one_return(beta: float, g_kc: float, alpha: float) -> m.Trajectory:
    """The paper's definition of P: the whole flow, from the fast cycle to the section."""
    flow = m.catalog.chay(g_kc=g_kc, rho=alpha / GAMMA)
    return m.crossings(flow.with_initial(**on_cycle(beta), u=u_at(beta, g_kc)), SECTION, count=1)


@cache
def first_return(g_kc: float, method: str = "through") -> m.Map:
    """P(u). The cruder methods are wanted for their values, even where they misjudge the attractor."""
    with warnings.catch_warnings():
        if method != "through":
            warnings.simplefilter("ignore", m.Maps1dWarning)
        return m.catalog.chay_map(g_kc=g_kc, method=method)


@cache
def spikes(g_kc: float) -> m.Pattern:
    """The ODE's firing pattern."""
    return m.firing_pattern(m.catalog.chay(g_kc=g_kc), "v", threshold=THRESHOLD)


def settled(g_kc: float) -> m.Flow:
    """The ODE, started on its attractor."""
    return m.catalog.chay(g_kc=g_kc).with_initial(**spikes(g_kc).state or {})


ENDINGS = {"fold of cycles": ("0.3", "0.5", "0.6"), "hopf": ("-0.65", 1, "0.3")}


def example(ending: str, alpha: float = 0) -> m.Flow:
    """A Liénard oscillator whose cycles end as in section 6.2 or 6.3, where the paper has no model.

    Its slow variable has the form of (2.6), and F is the mean of x.
    """
    return m.Flow(
        {"x": "y", "y": "x - x^3 - u + y*(p + q*x - r*x^4)", "u": "alpha*(x - u)"},
        params=dict(zip("pqr", ENDINGS[ending], strict=True), alpha=alpha),
        initial={"x": "1.2", "y": 0, "u": "-0.18"},
    )


@cache
def example_cycles(ending: str) -> m.FlowBranch:
    """The example's fast cycles against u."""
    return m.continue_orbit(example(ending).frozen("u"), "u", between=(-0.5, 0.5))
