"""The first-return maps of the Chay model (Medvedev 2005)."""

import math
from functools import cache

from maps1d.bridge._averaged_map import METHODS, averaged_map, averages
from maps1d.catalog._chay import chay, chay_fast
from maps1d.core._errors import UndecidedError, unknown
from maps1d.flows.continuation._equilibria import continue_equilibrium, equilibria
from maps1d.flows.continuation._orbit_branches import family_end
from maps1d.flows.model._section import Section
from maps1d.formulas._inputs import Number
from maps1d.maps._map import Map

_SECTION = Section("v + 3", +1)
_DOMAIN = (0, 2)


@cache
def _constants() -> dict[str, float]:
    """The constants of the closed forms, computed from the fast subsystem.

    The paper does not fix T0 and F0. Here they are the period and the plain mean at the saddle-node.
    """
    flow, fast = chay(), chay_fast()
    events = continue_equilibrium(fast, "beta", between=(0, 0.01)).bifurcations
    fold, end = min(each.value for each in events), family_end(fast, "beta", towards=0.01)
    if end is None:
        raise UndecidedError("the fast cycles do not end")
    saddle = min(
        equilibria(fast.with_params(beta=end.value)),
        key=lambda e: abs(e.state["v"] - end.state["v"]),
    )
    mu, gap = 1 / saddle.eigenvalues[0].real, 1e-9
    delta, rho, gamma = (
        float(x) for x in (flow.params["g_kc"] / 1700, flow.params["rho"], flow.params["gamma"])
    )
    unweighted = flow.with_params(rho=rho * 1e-4)
    found = averages(
        unweighted, "u", _SECTION, [beta / (delta - beta) for beta in (fold, end.value - gap)]
    )
    values = {
        "beta_sn": fold,
        "beta_hc": end.value,
        "T0": found.period[0],
        "F0": found.target[0],
        "F1": flow(saddle.state | {"u": 0})["u"] / (rho * gamma),
        "alpha": rho * gamma,
        "mu": mu,
        "d": math.exp((found.period[0] - found.period[1]) / mu) / gap,  # (3.4)
    }
    return {key: float(value) for key, value in values.items()}


def chay_map(*, g_kc: Number = 14, method: str = "through") -> Map:
    """The Chay first-return map P(u) of Medvedev 2005, on the section v = -3, rising.

    "through", "cut" and "frozen" are as in `averaged_map`; "through" follows the ODE best. The
    closed forms are "outer", (4.7); "inner", (4.13) after (4.8); and the piecewise-linear "linear",
    (5.10). The last two are formulas whose constants are parameters, so their cycles are certified
    or exact for those constants.
    """
    if method in METHODS:
        return averaged_map(chay(g_kc=g_kc), "u", _SECTION, domain=_DOMAIN, method=method)
    if method not in ("inner", "linear"):
        raise unknown("method", method, [*METHODS, "inner", "linear"])

    def u_at(beta: str) -> str:
        return f"({beta})/(g_kc/1700 - ({beta}))"  # (4.2)

    def before(u: str) -> str:
        return f"({u} - alpha*T0*F0)/(1 - alpha*T0)"

    first = "((1 - alpha*T0)*u + alpha*T0*F0)"  # (4.8) and (5.9)
    branches = {f"u <= {u_at('beta_hc')}": first}
    if method == "inner":
        start, end = before(u_at("beta_hc - 1/d")), before(u_at("beta_hc"))
        gap = f"(beta_hc - g_kc/1700*{first}/(1 + {first}))"
        inner = f"(d*{gap})^(alpha*mu)*({first} - F1) + F1"  # (4.13)
        branches = {f"u <= {start}": first, f"{start} < u < {end}": inner}
        branches[f"{end} <= u <= {u_at('beta_hc')}"] = (
            first  # Past the homoclinic, the spike is the last.
        )
    return Map(
        branches | {"else": u_at("beta_sn")},  # (4.15)
        params={"g_kc": g_kc, **_constants()},
        variable="u",
        domain=(0, f"2*{u_at('beta_hc')}"),
        requires="g_kc > 1700*beta_hc",
    )
