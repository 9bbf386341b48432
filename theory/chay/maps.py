"""The first-return map against the ODE."""

from functools import cache

import numpy as np
import sympy
from scipy.optimize import brentq

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.chay import drawings, model
from theory.chay.model import SOURCE, constants, first_return, spikes, u_at
from theory.checks import all_of, identical, observed


@claim("chay/map-values", source=f"{SOURCE}, (4.3) and (4.4)")
def values() -> Outcome:
    """At g_KC = 11 the frozen and the integrated map have their reference values."""
    stated = {
        "frozen": (0.31129168, 0.45850043, 0.47523078),
        "cut": (0.31130203, 0.45792670, 0.43366433),
    }
    cases = [
        (f"{method}({u})", first_return(11, method)(u), y)
        for method in stated
        for u, y in zip((0.3, 0.45, 0.47), stated[method], strict=True)
    ]
    return agrees(
        {key: found for key, found, _ in cases}, {key: y for key, _, y in cases}, within=1e-8
    )


@claim("chay/regions", source=f"{SOURCE}, section 4", figure=drawings.regions)
def regions() -> Outcome:
    """On I-, P follows (4.7) with a slope just under 1. On I0 it has one maximum and falls steeply.
    On I+ it is u_SN."""
    P, outer = first_return(11, "frozen"), first_return(11, "outer")
    u_0, u_hc = (u_at(constants()[key], 11) for key in ("beta_sn", "beta_hc"))
    left, layer = np.linspace(0, u_0, 200), u_hc - (u_hc - u_0) * np.logspace(0, -6, 400)
    slopes, miss = P.derivative(left), np.abs(P(left) - outer(left)).max()
    turns = int(np.sum(np.diff(np.sign(np.diff(P(layer)))) != 0))
    shape = (
        0.9 < slopes.min() < slopes.max() < 1
        and miss < 2e-4
        and turns == 1
        and P.derivative(layer[-1]) < -100
    )
    return all_of(
        observed(shape, slopes=[slopes.min(), slopes.max()], miss_of_4_7=miss, turns=turns),
        agrees(
            {"u_HC": P.jumps[0], "P on I+": P(0.52)},
            {"u_HC": 0.474816, "P on I+": 0.450023},
            within=1e-6,
        ),
    )


@claim("chay/4.13", source=f"{SOURCE}, (4.8) and (4.13)")
def closed_form() -> Outcome:
    """The closed form has a boundary layer too, and gives 3 spikes at g_KC = 14 and 2 at 17."""
    periods = {
        g: [each.cycle and each.cycle.period for each in m.attractors(first_return(g, "inner"))]
        for g in (14, 17)
    }
    return observed(periods == {14: [3], 17: [2]}, periods=periods)


@claim("chay/fixed-point", source=f"{SOURCE}, section 5.1")
def fixed_point() -> Outcome:
    """At g_KC = 10 the map has one fixed point, which is stable and lifts to the ODE's tonic orbit."""
    P = first_return(10)
    (cycle,) = m.cycles(P, period=1)
    orbit = P.lift(cycle)
    at_section = m.crossings(
        orbit.trajectory.flow.with_initial(**orbit.state), model.SECTION, count=2
    ).final
    points = {
        "map": cycle.points[0],
        "ODE": at_section["u"],
        "seconds": orbit.period / model.SECOND,
    }
    slopes = {"map slope": cycle.multiplier, "multiplier": orbit.multipliers[0].real}
    return all_of(
        agrees(points, {"map": 0.540053, "ODE": 0.539995, "seconds": 0.868148}, within=1e-6),
        agrees(slopes, {"map slope": -0.1616, "multiplier": -0.1596}, within=1e-4),
    )


@claim("chay/doubling", source=f"{SOURCE}, section 5.2", figure=drawings.doubling)
def doubling() -> Outcome:
    """Tonic spiking doubles at g_KC = 10.5354 in the ODE, and at 10.5329 in the map."""
    systems = {"ODE": m.catalog.chay().with_initial(u=0.5), "map": first_return(10)}
    found = {
        key: m.doublings(f, "g_kc", between=(10, 11), count=1).values[0]
        for key, f in systems.items()
    }
    return agrees(found, {"ODE": 10.5354, "map": 10.5329}, within=5e-5)


@claim("chay/period-adding", source=f"{SOURCE}, section 5.3", figure=drawings.period_adding)
def period_adding() -> Outcome:
    """As g_KC rises the bursts have 5, 4, 3, 2 and 1 spikes, in the ODE and in the map alike."""
    gs = (11.5, 12.5, 14, 17, 22)
    ode = [spikes(g).spikes for g in gs]
    mapped = [m.settled_period(first_return(g)).value for g in gs]
    return observed(ode == mapped == [5, 4, 3, 2, 1], g_kc=gs, ODE=ode, map=mapped)


@claim("chay/windows", source=f"{SOURCE}, section 5.3", slow=True, figure=drawings.map_against_ode)
def windows() -> Outcome:
    """The map's count is the ODE's at five values spread across each window of 1 to 5 spikes."""
    ranges = {
        5: (11.41, 11.89),
        4: (12.09, 13.07),
        3: (13.19, 15.12),
        2: (15.17, 19.63),
        1: (19.68, 27.23),
    }
    wrong = [
        g
        for count, ends in ranges.items()
        for g in np.linspace(*ends, 7)[1:-1].tolist()
        if not spikes(g).spikes == m.settled_period(first_return(g)).value == count
    ]
    return observed(not wrong, disagreeing=wrong)


@claim("chay/chaos", source=f"{SOURCE}, Fig. 9", slow=True, figure=drawings.chaos)
def chaos() -> Outcome:
    """At g_KC = 11 and 12 the ODE is chaotic, with exponents within 0.02 of 0.52 and 0.27 a spike.
    The map is chaotic too."""
    outcomes = []
    for g, stated in ((11, 0.52), (12, 0.27)):
        flow, time = m.catalog.chay(g_kc=g).with_initial(**spikes(g).state or {}), 1.5e6
        runs = m.sweep(m.lyapunov, flow, {"g_kc": g + 1e-11 * np.arange(16)}, time=time)  # to 0.002
        a_spike = float(runs.values.mean()) * time / len(m.crossings(flow, model.SECTION, time))
        mapped = m.lyapunov(first_return(g), transient=500, steps=40_000)
        outcomes += [
            agrees({f"ODE at {g}": a_spike}, {f"ODE at {g}": stated}, within=0.02),
            observed(mapped.value > 10 * mapped.error, map=mapped.value),
        ]
    return all_of(*outcomes)


def _root(expression: sympy.Expr, k: int) -> float:
    """The g_KC at which an expression in δ vanishes."""
    values = {sympy.Symbol(key): value for key, value in constants().items()}
    function = sympy.lambdify(model.delta, expression.subs(values).subs(model.k, k))
    return float(1700 * brentq(function, 4 / 1700, 40 / 1700))


@cache
def _borders() -> list[float]:
    """Where the superstable cycle of (5.10) goes from k + 2 points to k + 1, by exact cycles."""
    found = []
    for k in range(1, 5):
        low, high = 8.0, 30.0
        for _ in range(24):
            P = first_return(14, "linear").with_params(g_kc=(middle := (low + high) / 2))
            short = any(m.cycles(P, word=f"L^{j} R") for j in range(1, k + 1))
            low, high = (low, middle) if short else (middle, high)
        found.append(high)
    return found


@claim("chay/5.13", source=f"{SOURCE}, (5.13)")
def borders() -> Outcome:
    """The roots of (5.13) are within 2% of where the exact cycles of (5.10) lose a point."""
    roots = {f"g_{k}": _root(model.BORDER, k) for k in range(1, 5)}
    return all_of(
        agrees(roots, dict(zip(roots, (16.41, 12.33, 10.86, 10.09), strict=True)), within=0.005),
        agrees(
            {f"exact {key}": g for key, g in zip(roots, _borders(), strict=True)},
            {f"exact {key}": g for key, g in roots.items()},
            relative=0.02,
        ),
    )


@claim("chay/5.15-printed", source=f"{SOURCE}, (5.15)", expected="refuted")
def borders_as_printed() -> Outcome:
    """(5.15) gives the roots of (5.13) to within 10%."""
    found = {f"g_{k}": _root(model.BORDER_515 - model.delta, k) for k in range(1, 5)}
    return agrees(found, {f"g_{k}": _root(model.BORDER, k) for k in range(1, 5)}, relative=0.1)


@claim("chay/5.15-corrected", source=f"{SOURCE}, (5.14) and (5.15)")
def borders_corrected() -> Outcome:
    """(5.13) is equivalent to (5.14) with its right side divided by F0, and its last factor kept."""
    factor = model.k * model.alpha * model.T0 * model.F0 / (model.delta - model.beta_sn)
    rearranged = factor * (model.delta - model.BORDER_514 / model.F0)
    return identical({"(5.13) is a positive multiple of δ - (5.14)/F0": (model.BORDER, rearranged)})


CLAIMS = [
    values,
    regions,
    closed_form,
    fixed_point,
    doubling,
    period_adding,
    windows,
    chaos,
    borders,
    borders_as_printed,
    borders_corrected,
]
