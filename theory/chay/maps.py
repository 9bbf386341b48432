"""Section 4: the first-return map, and its closed forms against the flow."""

import numpy as np
import sympy
from sympy import Expr, exp

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.chay import drawings, model
from theory.chay import formulas as chay
from theory.chay.formulas import SOURCE, T, alpha, u
from theory.chay.model import G_KV, GAPS, constants, first_return, one_return, u_at
from theory.chay.target import gap_log_gap
from theory.checks import all_of, converges, evaluate, identical, observed

G = 11
"""The g_KC at which the map is examined."""
RATES = (1e-4, 1e-5, 1e-6)
"""The values of α at which orders are measured."""


@claim(
    "chay/4.4",
    source=f"{SOURCE}, (4.3) and (4.4)",
    about={"variation": chay.VARIATION, "weighted": chay.MAP},
)
def variation_of_constants(variation: Expr, weighted: Expr) -> Outcome:
    """(4.3) solves (2.6) from u, and (4.4) is the same with F for the weighted mean of f/γ."""
    f, s = sympy.symbols("f s")
    growth = variation.diff(T) + variation.diff(chay.integral) * (f - alpha * chay.integral)
    mean = chay.integral / (chay.gamma * sympy.integrate(exp(alpha * (s - T)), (s, 0, T)))
    return identical(
        {
            "It starts at u": (variation.subs({T: 0, chay.integral: 0}), u),
            "It solves (2.6)": (growth, alpha * (f / chay.gamma - variation)),
            "(4.4)": (weighted.subs(chay.F, mean), variation),
        }
    )


@claim(
    "chay/map-values",
    source=f"{SOURCE}, (4.3) and (4.4)",
    about={
        "frozen": (0.31129168, 0.45850043, 0.47523078),
        "cut": (0.31130203, 0.45792670, 0.43366433),
    },
)
def values(**stated: tuple[float, ...]) -> Outcome:
    """At g_KC = 11 and u = 0.3, 0.45 and 0.47, the map with u frozen over a cycle and the integrated
    map have the values that were computed independently."""
    cases = [
        (f"{method}({x})", first_return(G, method)(x), y)
        for method, ys in stated.items()
        for x, y in zip((0.3, 0.45, 0.47), ys, strict=True)
    ]
    return agrees(
        {key: found for key, found, _ in cases}, {key: y for key, _, y in cases}, within=1e-8
    )


@claim(
    "chay/regions",
    source=f"{SOURCE}, (4.2) and Fig. 5",
    figure=drawings.regions,
    about={"u_hc": chay.U_HC, "maxima": 1},
)
def regions(u_hc: Expr, maxima: int) -> Outcome:
    """With u frozen over a cycle, P rises on I- with a slope under 1. On I0 it has one maximum, and
    then falls ever more steeply until it breaks at u_HC."""
    P = first_return(G, "frozen")
    assert isinstance(P, m.SampledMap)
    u_0, end = u_at(constants()["beta_sn"], G), P.jumps[0]
    slopes = P.derivative(np.linspace(0, u_0, 200))
    layer = P.derivative(end - (end - u_0) * np.logspace(0, -5, 200))
    turns = int(np.sum(np.diff(np.sign(layer)) != 0))
    shape = 0 < slopes.min() < slopes.max() < 1 and turns == maxima and np.all(np.diff(layer) < 0)
    return all_of(
        observed(shape, on_the_left=[slopes.min(), slopes.max()], last_slope=layer[-1]),
        agrees({"u_HC": end}, {"u_HC": evaluate(u_hc, **constants(), delta=G / G_KV)}, within=1e-6),
    )


Returns = list[tuple[dict[str, float], m.Trajectory]]


def _outer_returns() -> Returns:
    found = []
    for rate in RATES:
        cycle = model.averages([1e-3], rate)
        at = {"alpha": rate, "u": u_at(1e-3, G), "T": cycle.period[0], "F": cycle.target[0]}
        found.append((at, one_return(1e-3, G, rate)))
    return found


@claim(
    "chay/4.7", source=f"{SOURCE}, (4.5) to (4.7)", about={"P": chay.OUTER}, measure=_outer_returns
)
def outer(found: Returns, P: Expr) -> Outcome:
    """At β = 0.001 the flow returns within O(α) of the fast cycle's time and place, and to the u of
    (4.7) within O(α²)."""
    misses = (
        [(end["u"][0] - evaluate(P, **at)) / at["alpha"] for at, end in found],
        [end.t[0] - at["T"] for at, end in found],
        [end["n"][0] - model.on_cycle(1e-3)["n"] for _, end in found],
    )
    return all_of(*(converges(RATES, each, 1, step=1) for each in misses))


def _inner_returns() -> Returns:
    found = []
    for gap in GAPS:
        beta, rate = constants()["beta_hc"] - gap, 1e4 * gap**2
        at = model.limit_constants() | {"alpha": rate, "delta": G / G_KV, "u": u_at(beta, G)}
        found.append((at, one_return(beta, G, rate)))
    return found


@claim(
    "chay/4.13",
    source=f"{SOURCE}, (4.8) to (4.13)",
    about={"P_1": chay.P_1, "P_2": chay.P_2},
    measure=_inner_returns,
)
def inner(found: Returns, P_1: Expr, P_2: Expr) -> Outcome:
    """As the gap to β_HC falls, and α as its square, (4.13) after (4.8) gives the flow's return with
    an error of order α gap log(gap). The layer's own term is of order α log(gap). The formula needs
    α far below the gap, which the model's α is not: see chay/4.13-at-the-model."""
    misses = [
        (end["u"][0] - evaluate(P_2, **at | {"u": evaluate(P_1, **at)})) / at["alpha"]
        for at, end in found
    ]
    return converges(GAPS, misses, gap_log_gap)


_SLOWER = (1e-5, 1e-6, 1e-7)


def _after_rest() -> list[float]:
    """u at the first spike after a start at rest, beyond u_HC."""
    start = {"v": -5, "n": 0.09, "u": 1.02 * u_at(constants()["beta_hc"], G)}
    flows = [
        m.catalog.chay(g_kc=G, rho=rate / model.GAMMA).with_initial(**start) for rate in _SLOWER
    ]
    return [m.crossings(flow, model.SECTION, count=1, max_steps=10**7)["u"][0] for flow in flows]


@claim(
    "chay/4.15",
    source=f"{SOURCE}, (4.14) and (4.15)",
    about={"reset": chay.U_SN},
    measure=_after_rest,
)
def reset(found: list[float], reset: Expr) -> Outcome:
    """After a rest, spiking resumes at u_SN. The error is of order α^(2/3), as at any fold, so the
    limit that Remark 5.3b needs is that of α."""
    stated = evaluate(reset, **constants(), delta=G / G_KV)
    return converges(_SLOWER, [each - stated for each in found], 2 / 3, step=1 / 3, sharp=True)


@claim("chay/remark-5.3b", source=f"{SOURCE}, Remark 5.3b", about={"falls": True})
def beyond(falls: bool) -> Outcome:
    """At g_KC = 14 the integrated map is not constant on I+. It falls, by more than its error."""
    P = first_return(14)
    assert isinstance(P, m.SampledMap)
    ends = np.array([u_at(constants()["beta_hc"], 14), float(P.domain[1])])
    change = np.diff(P(ends))[0]
    return observed(
        (change < -P.error) == falls, change=change, slope_at_u_HC=P.derivative(ends[0])
    )


CLAIMS = [variation_of_constants, values, regions, outer, inner, reset, beyond]
