"""Sections 5.1 and 5.2: the fixed point, and its doubling."""

from functools import cache

import numpy as np
import sympy
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from sympy import Expr

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.chay import drawings, model
from theory.chay import formulas as chay
from theory.chay.formulas import SOURCE, F, T, alpha, u
from theory.chay.maps import RATES
from theory.chay.model import G_KV, constants, first_return, u_at
from theory.checks import all_of, converges, evaluate, identical, noting, observed


def _fixed_at_u_0() -> list[float]:
    """For each α, the g_KC at which the flow returns from u_0 to u_0."""
    beta = constants()["beta_sn"]

    def change(g: float, rate: float) -> float:
        return float(model.one_return(beta, g, rate)["u"][0] - u_at(beta, g))

    return [brentq(change, 5, 10, args=(rate,), xtol=1e-8) for rate in RATES]


@claim(
    "chay/5.3",
    source=f"{SOURCE}, (5.1) to (5.3)",
    about={"delta_0": chay.DELTA_0},
    measure=_fixed_at_u_0,
)
def delta_0(found: list[float], delta_0: Expr) -> Outcome:
    """The flow's fixed point enters the inner region at δ_0 + O(α)."""
    g_0 = G_KV * evaluate(delta_0, beta_0=constants()["beta_sn"], F=constants()["F0"])
    return noting(converges(RATES, [g - g_0 for g in found], 1, step=1), g_kc=g_0)


@cache
def _whole_flow() -> tuple[float, m.FlowBranch]:
    """The g_KC at which the whole flow's equilibrium has β = β_HC, and the branch that it is on."""

    def excess(g: float) -> float:
        (rest,) = m.equilibria(m.catalog.chay(g_kc=g))
        return rest.state["u"] - u_at(constants()["beta_hc"], g)

    branch = m.continue_equilibrium(m.catalog.chay(), "g_kc", between=(5, 30))
    return brentq(excess, 15, 25, xtol=1e-10), branch


@claim(
    "chay/5.4",
    source=f"{SOURCE}, (5.4), (5.5) and Remark 5.1",
    about={"delta_bar": chay.DELTA_BAR, "condition": chay.OSCILLATES},
    measure=_whole_flow,
)
def delta_bar(found: tuple[float, m.FlowBranch], delta_bar: Expr, condition: sympy.Rel) -> Outcome:
    """At δ̄ the whole flow's equilibrium is the homoclinic saddle, and (5.5) says that δ is below
    that. The equilibrium is then unstable. The condition is not necessary: rest begins much later."""
    g_bar, branch = found
    at = {each: constants()[each.name] for each in (chay.F1, chay.beta_hc)}
    met = np.array([bool(condition.subs(at | {chay.delta: g / G_KV})) for g in branch.values])
    return all_of(
        agrees({"g_KC": g_bar}, {"g_KC": G_KV * evaluate(delta_bar, **constants())}, within=1e-6),
        observed(
            np.array_equal(met, branch.values < g_bar) and not branch.stable[met].any(),
            rest_begins_at=max(each.value for each in branch.bifurcations),
        ),
    )


def _tonic() -> dict[str, float]:
    P = first_return(10)
    assert isinstance(P, m.ReturnMap)
    (cycle,) = m.cycles(P, period=1)
    orbit = P.lift(cycle)
    flow = orbit.trajectory.flow.with_initial(**orbit.state)
    return {
        "map": float(cycle.points[0]),
        "ODE": m.crossings(flow, model.SECTION, count=2).final["u"],
        "map's slope": float(cycle.multiplier),
        "multiplier": orbit.multipliers[0].real,
    }


@claim(
    "chay/fixed-point",
    source=f"{SOURCE}, section 5.1",
    about={
        "points": {"map": 0.540053, "ODE": 0.539995},
        "slopes": {"map's slope": -0.1616, "multiplier": -0.1596},
    },
    measure=_tonic,
)
def fixed_point(
    found: dict[str, float], points: dict[str, float], slopes: dict[str, float]
) -> Outcome:
    """At g_KC = 10 the map has one fixed point, which is stable and lifts to the ODE's tonic orbit."""
    return all_of(agrees(found, points, within=1e-6), agrees(found, slopes, within=1e-4))


def _first_root(slope: Expr) -> float:
    """The least g_KC at which a formula in T and F' is -1 at the fixed point of (5.2)."""
    gaps, found = model.table()
    T_at, F_at = (CubicSpline(-np.log(gaps), each) for each in (found.period, found.target))

    def fixed(x: float) -> tuple[float, float]:
        beta = constants()["beta_hc"] - np.exp(-x)
        delta = beta * (1 + 1 / F_at(x))
        dF = F_at(x, 1) * np.exp(x) * (delta - beta) ** 2 / delta
        return G_KV * delta, evaluate(slope, alpha=model.ALPHA, T=float(T_at(x)), dF=dF) + 1

    ends = -np.log([constants()["beta_hc"] - constants()["beta_sn"], gaps[-1]])
    return fixed(brentq(lambda x: fixed(x)[1], *ends))[0]


@claim(
    "chay/5.6",
    source=f"{SOURCE}, (5.6) to (5.8)",
    about={"slope": chay.SLOPE, "at_u_0": chay.SLOPE_AT_U_0, "g_kc": 10.3340},
)
def flip_condition(slope: Expr, at_u_0: Expr, g_kc: float) -> Outcome:
    """(5.6) is the slope of (4.4) at a fixed point, and (5.7) its first terms in α. It passes -1
    between δ_0 and δ̄, at g_KC = 10.3340, where the frozen map was found independently to double."""
    derived = chay.MAP.diff(u) + chay.MAP.diff(T) * chay.dT + chay.MAP.diff(F) * chay.dF
    first_terms = slope.subs(alpha, 0) + alpha * slope.diff(alpha).subs(alpha, 0)
    exact = identical({"(5.6)": (slope, derived.subs(F, u)), "(5.7)": (at_u_0, first_terms)})
    if exact.verdict != "holds":
        return exact
    return all_of(exact, agrees({"g_KC": _first_root(slope)}, {"g_KC": g_kc}, within=1e-4))


def _doublings() -> dict[str, float]:
    flow = m.doublings(m.catalog.chay().with_initial(u=0.5), "g_kc", between=(10, 11), count=1)
    mapped = m.doublings(first_return(10), "g_kc", between=(10, 11), count=1)
    return {"ODE": float(flow.values[0]), "map": float(mapped.values[0])}


@claim(
    "chay/doubling",
    source=f"{SOURCE}, section 5.2",
    figure=drawings.doubling,
    about={"g_kc": {"ODE": 10.5354, "map": 10.5329}},
    measure=_doublings,
)
def doubling(found: dict[str, float], g_kc: dict[str, float]) -> Outcome:
    """Tonic spiking doubles at g_KC = 10.5354 in the ODE, and at 10.5329 in the integrated map."""
    return agrees(found, g_kc, within=5e-5)


CLAIMS = [delta_0, delta_bar, fixed_point, flip_condition, doubling]
