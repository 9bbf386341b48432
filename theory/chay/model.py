"""The quantities of the Chay model that several claims use."""

import warnings
from functools import cache
from typing import Any

import numpy as np
import sympy

import maps1d as m

SOURCE = "Medvedev 2005"
SECTION = m.Section("v + 3", +1)
THRESHOLD = -3
SECOND = 230
"""Units of time in a second."""
ALPHA = float(m.catalog.chay().params["rho"] * m.catalog.chay().params["gamma"])

delta, k, alpha, T0, F0, beta_sn, beta_hc = sympy.symbols("delta k alpha T0 F0 beta_sn beta_hc")

BORDER = (  # (5.13), as an expression that vanishes
    (1 - k * alpha * T0) * beta_sn / (delta - beta_sn)
    + k * alpha * T0 * F0
    - beta_hc / (delta - beta_hc)
)
BORDER_514 = beta_sn * (1 + F0) + (beta_hc - beta_sn) / (alpha * k * T0) * delta / (
    delta - beta_hc
)  # (5.14)
BORDER_515 = beta_sn * (1 + F0) + (beta_hc - beta_sn) / (alpha * k * T0)  # (5.15)


@cache
def equilibria() -> m.FlowBranch:
    """The fast subsystem's equilibria against beta."""
    return m.continue_equilibrium(m.catalog.chay_fast(), "beta", between=(-0.006, 0.006))


@cache
def constants() -> dict[str, float]:
    """beta_sn, beta_hc, T0, F0, F1, alpha, mu and d, as the closed forms have them."""
    return {key: float(value) for key, value in m.catalog.chay_map(method="linear").params.items()}


def u_at(beta: Any, g_kc: float) -> Any:
    """(4.2)."""
    return beta / (g_kc / 1700 - beta)


def averages(betas: Any, flow: m.Flow | None = None) -> m.Averages:
    """T and F as functions of beta."""
    flow = flow or m.catalog.chay()
    return m.averages(flow, "u", SECTION, u_at(np.asarray(betas), float(flow.params["g_kc"])))


@cache
def first_return(g_kc: float, method: str = "through") -> Any:
    """P(u). The cruder methods are wanted for their values, even where they misjudge the attractor."""
    with warnings.catch_warnings():
        if method != "through":
            warnings.simplefilter("ignore", m.Maps1dWarning)
        return m.catalog.chay_map(g_kc=g_kc, method=method)


def spikes(g_kc: float) -> m.Pattern:
    """The ODE's firing pattern."""
    return m.firing_pattern(m.catalog.chay(g_kc=g_kc), "v", threshold=THRESHOLD)
