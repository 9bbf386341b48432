"""Section II: from the two compartments (3) to the reduced system (21), and its folded singularity."""

from functools import cache

import numpy as np
import sympy
from sympy import Expr

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.checks import converges, evaluate, identical, noting
from theory.krupa import drawings, measured, model
from theory.krupa.model import (
    BASE,
    E2,
    MEAN,
    SOURCE,
    W_STAR,
    A,
    Setting,
    eps,
    f0,
    gamma,
    o1,
    o2,
    tau,
    v,
    w,
    z,
)

Rates = dict[Expr, Expr]
v1, v2, u1, u2, d, delta = sympy.symbols("v1 v2 u1 u2 d delta")
f, g = sympy.Function("f"), sympy.Function("g")

SYSTEM_3 = {
    v1: (A * (E2 - v1) * (f(v1) - u1) + d * (v2 - v1)) / eps,
    v2: (A * (E2 - v2) * (f(v2) - u2) + d * (v1 - v2)) / eps,
    u1: o1 * (g(v1) - u1 / tau),
    u2: o2 * (g(v2) - u2 / tau),
}
THETA = -A / 4 * (E2 - v) * (u1 - u2)  # (15)
LAG = delta * A / 2 * (E2 - v1) * (u1 - u2)  # (16)
W = (o2 * u1 - o1 * u2) / (o1 + o2)  # section II B
THETA_18 = A / (2 * o1) * (E2 - v) * ((o1 - o2) * u1 + (o1 + o2) * w)
SYSTEM_19 = {
    v: A * (E2 - v) * (f(v) + (o1 + o2) / (2 * o1) * (w - u1)) / eps,
    u1: o1 * (g(v) - u1 / tau),
    w: -o2 / ((o1 + o2) * tau) * ((o1 - o2) * u1 + (o1 + o2) * w),
}
MANIFOLD = o1 / MEAN * f(v) + w  # (20)
SYSTEM_21 = {
    v: A * (E2 - v) * (f(v) - z) / eps,
    z: MEAN * g(v) - (o1**2 + o2**2) / (tau * (o1 + o2)) * z - (o1 - o2) / (2 * tau) * w,
    w: -o1 * o2 / (tau * MEAN) * ((o1 - o2) / (o1 + o2) * z + w),
}
SYSTEM_24 = {
    v: -MEAN * g(v) + (2 * (o1**2 + o2**2) * f(v) + (o1**2 - o2**2) * w) / (4 * tau * MEAN),
    w: o1 * o2 / (tau * MEAN) * f(v).diff(v) * ((o1 - o2) / (o1 + o2) * f(v) + w),
}
g_v, f_vv = sympy.symbols("g' f''")
JACOBIAN = sympy.Matrix(  # (26), where g is γ and f is f_0
    [
        [-MEAN * g_v, (o1**2 - o2**2) / (4 * tau * MEAN)],
        [2 * o1 * o2 / ((o1 - o2) * tau) * f_vv * (tau * gamma - f0), 0],
    ]
)
TAU_SN = f0 / gamma  # (27)


def same(pairs: dict[str, tuple[Expr, Expr]]) -> Outcome:
    """Identities for any f and g: each of their values and derivatives is a symbol of its own."""
    parts = set().union(
        *(sympy.S(x).atoms(sympy.Derivative, f, g) for pair in pairs.values() for x in pair)
    )
    free = {each: sympy.Symbol(str(each)) for each in parts}
    return identical(
        {
            name: (sympy.S(a).xreplace(free), sympy.S(b).xreplace(free))
            for name, (a, b) in pairs.items()
        }
    )


def _on_manifold(theta: Expr) -> Rates:
    """(3) where (v1 - v2)/2 = δ ϑ, as δ goes to 0."""
    apart = {
        key: each.subs(d * (v2 - v1), -2 * theta).subs(d * (v1 - v2), 2 * theta)
        for key, each in SYSTEM_3.items()
    }
    return {key: each.subs({v1: v, v2: v}) for key, each in apart.items()}


def _rate(quantity: Expr, rates: Rates) -> Expr:
    return sum(quantity.diff(u) * rates[u] for u in (u1, u2))


@claim(
    "krupa/reduction",
    source=f"{SOURCE}, (15) and (21)",
    about={"theta": THETA, "system": SYSTEM_21},
)
def reduction(theta: Expr, system: Rates) -> Outcome:
    """For any f and g, (v1 - v2)/2 = δ ϑ with ϑ of (15) is invariant to leading order in δ = 1/d,
    and on it (3) becomes (21)."""
    rates, new = _on_manifold(theta), {z: MEAN / o1 * (u1 - W), w: W}
    pairs = {"(15): the difference of the voltages is at rest": (rates[v1], rates[v2])}
    pairs["(21a)"] = rates[v1], system[v].xreplace(new)
    for name, key in (("(21b)", z), ("(21c)", w)):
        pairs[name] = _rate(new[key], rates), system[key].xreplace(new)
    return same(pairs)


@claim(
    "krupa/19",
    source=f"{SOURCE}, (18) to (20)",
    about={"theta": THETA_18, "system": SYSTEM_19, "manifold": MANIFOLD},
)
def in_u_and_w(theta: Expr, system: Rates, manifold: Expr) -> Outcome:
    """In v, u1 and w the coupling is (18), the system is (19), and its critical manifold is (20)."""
    rates = _on_manifold(THETA)
    return same(
        {
            "(18)": (theta.subs(w, W), -2 * THETA),
            "(19a)": (system[v].subs(w, W), rates[v1]),
            "(19b)": (system[u1].subs(w, W), rates[u1]),
            "(19c)": (system[w].subs(w, W), _rate(W, rates)),
            "(20)": (SYSTEM_19[v].subs(u1, manifold), 0),
        }
    )


@claim(
    "krupa/coupling-current-printed",
    source=f"{SOURCE}, below (20)",
    about={"current": -THETA_18 / (A * (E2 - v))},
    corrected={"current": THETA_18 / (A * (E2 - v))},
    erratum="misprint",
)
def coupling_current(current: Expr) -> Outcome:
    """On (20), -ϑ/(a (E2 - v)) is (ω1 - ω2)/(ω1 + ω2) f + w. That needs a plus sign."""
    return same({"c": (current.subs(u1, MANIFOLD), (o1 - o2) / (o1 + o2) * f(v) + w)})


_DELTAS = (1e-1, 1e-2, 1e-3)


def _states_of_3() -> list[dict[str, float]]:
    flows = [m.catalog.wilson_callaway(tau=9, form="linearised", d=1 / each) for each in _DELTAS]
    return [m.integrate(flow, 0.1, dt=0.1).final for flow in flows]


@claim("krupa/16", source=f"{SOURCE}, (6), (7) and (16)", about={"lag": LAG}, measure=_states_of_3)
def lag_of_voltages(states: list[dict[str, float]], lag: Expr) -> Outcome:
    """On a solution of (3), v2 - v1 is (16), with a relative remainder of order δ."""
    misses = [
        model.miss(at["v2"] - at["v1"], evaluate(lag, delta=each, **at))
        for each, at in zip(_DELTAS, states, strict=True)
    ]
    return converges(_DELTAS, misses, 1, step=1)


def _catalog() -> list[dict[str, Expr]]:
    flows = m.catalog.wilson_callaway(form="linearised"), m.catalog.wilson_callaway_reduced()
    return [flow.equations for flow in flows]


@claim(
    "krupa/models",
    source=f"{SOURCE}, (2), (3), (21) and the Appendix",
    about={"shapes": {f: model.F, g: model.G}},
    measure=_catalog,
)
def models(equations: list[dict[str, Expr]], shapes: Rates) -> Outcome:
    """With the paper's f and g, the catalog's linearised chain is (3), and its reduced system (21)."""
    functions = {key: sympy.Lambda(v, each) for key, each in shapes.items()}

    def plain(rate: Expr) -> Expr:
        """Each exponential as a symbol."""
        return rate.replace(sympy.exp, lambda power: sympy.Symbol(str(sympy.expand(power))))

    return identical(
        {
            f"The rate of {key}": (plain(rate.subs(functions)), plain(given[key.name]))
            for system, given in zip((SYSTEM_3, SYSTEM_21), equations, strict=True)
            for key, rate in system.items()
        }
    )


@claim(
    "krupa/24",
    source=f"{SOURCE}, (22) to (27)",
    about={"system": SYSTEM_24, "w_star": W_STAR, "jacobian": JACOBIAN, "tau_sn": TAU_SN},
)
def desingularised(system: Rates, w_star: Expr, jacobian: sympy.Matrix, tau_sn: Expr) -> Outcome:
    """(24) is the flow on z = f(v) times -f'. On a fold it rests at (25), where its Jacobian is (26),
    which is singular at (27)."""
    slow = {key: SYSTEM_21[key].subs(z, f(v)) for key in (z, w)}
    fold = {f(v).diff(v, 2): f_vv, f(v).diff(v): 0, g(v).diff(v): g_v, f(v): f0, g(v): gamma}
    found = sympy.Matrix(list(SYSTEM_24.values())).jacobian([v, w]).xreplace(fold | {w: W_STAR})
    return same(
        {
            "(24a)": (system[v], -slow[z]),
            "(24b)": (system[w], -f(v).diff(v) * slow[w]),
            "(25)": (SYSTEM_24[v].xreplace(fold | {w: w_star}), 0),
            **{f"(26), entry {k + 1}": (found[k], jacobian[k]) for k in range(4)},
            "(27)": (found[1, 0].subs(tau, tau_sn), 0),
        }
    )


def _geometry() -> dict[str, object]:
    def singularity(at: float, box: tuple[float, float]) -> m.FoldedSingularity:
        return m.SlowFast(Setting(at).flow, "v").singularities(box={"v": box, "w": (-9, 2)})[0]

    lower, upper = m.SlowFast(BASE.flow, "v").folds(w=1)
    at = BASE.value(TAU_SN)
    slope, start = np.polyfit((9, 11), [singularity(x, (-0.4, 0)).state["w"] for x in (9, 11)], 1)
    near = [singularity(x, (-0.7, -0.4)) for x in (9, at, 11)]
    found = {"v-": lower["v"], "v+": upper["v"], "τ_sn": at, "w-": near[1].state["w"]}
    found |= {"slope of w* on the upper fold": float(slope), "its value at τ = 0": float(start)}
    return found | {"kinds": [each.kind for each in near]}


@claim(
    "krupa/constants",
    source=f"{SOURCE}, sections II C and II D",
    about={
        "stated": {"v-": -0.5141, "v+": -0.2618, "τ_sn": 10.2119, "w-": 0.9547}
        | {"slope of w* on the upper fold": -0.8913, "its value at τ = 0": 3.3346}
        | {"kinds": ["node", "saddle-node", "saddle"]}
    },
    measure=_geometry,
    figure=drawings.geometry,
)
def constants(found: dict[str, object], stated: dict[str, object]) -> Outcome:
    """The folds and folded singularities are where the paper puts them, to its four decimals. The
    lower one is a node below τ_sn and a saddle above."""
    return agrees(found, stated, within=5e-5)


_EPS = (0.013, 0.0013, 0.00013)


@cache
def _hopf_points() -> list[float]:
    flows = (Setting(10.4, each).flow for each in _EPS)
    return [
        m.continue_equilibrium(x, "tau", between=(9.5, 10.5)).bifurcations[0].value for x in flows
    ]


@claim(
    "krupa/hopf-printed",
    source=f"{SOURCE}, section III C",
    about={"tau_hopf": 10.2119},
    corrected={"tau_hopf": 10.0434},
    measure=_hopf_points,
    erratum="asymptotic",
)
def hopf_at_one_eps(points: list[float], tau_hopf: float) -> Outcome:
    """At ε = 0.013 the Hopf point is at τ_sn. It is at 10.0434: the paper is right to leading order."""
    return agrees({"τ": points[0]}, {"τ": tau_hopf}, within=5e-5)


@claim(
    "krupa/hopf-corrected",
    source=f"{SOURCE}, section III C",
    about={"limit": TAU_SN},
    measure=_hopf_points,
)
def hopf(points: list[float], limit: Expr) -> Outcome:
    """As ε falls, the Hopf point tends to τ_sn at first order."""
    gaps = [BASE.value(limit) - each for each in points]
    return noting(converges(_EPS, gaps, 1, step=1, sharp=True), tau=points)


def _sides() -> dict[str, bool]:
    above = _turns_beside(0.01) > 0 and _turns_beside(-0.01) == 0
    return {"γ - μ f(v-) > 0": BASE.value(gamma - f0 / tau) > 0, "sectors below": not above}


def _turns_beside(offset: float) -> int:
    """The small turns at τ = 9, from beside the strong canard."""
    return measured.small_turns(measured.started(BASE, measured.canard(BASE, 0, 1e-3) + offset), 9)


_SIGNS = {"γ - μ f(v-) > 0": False, "sectors below": False}


@claim(
    "krupa/signs-printed",
    source=f"{SOURCE}, sections III C and III E",
    about={"stated": dict.fromkeys(_SIGNS, True)},
    corrected={"stated": _SIGNS},
    measure=_sides,
    erratum="misprint",
)
def signs_as_printed(found: dict[str, bool], stated: dict[str, bool]) -> Outcome:
    """Where the model oscillates, γ - μ f(v-) > 0, and the sectors lie below the strong canard in w.
    The text has both the wrong way round, though the formulas are right."""
    return agrees(found, stated)


@claim(
    "krupa/signs-corrected",
    source=f"{SOURCE}, sections III C and III E",
    about={"stated": _SIGNS},
    measure=_sides,
)
def signs(found: dict[str, bool], stated: dict[str, bool]) -> Outcome:
    """At τ = 9, γ - μ f(v-) < 0, and the sectors lie above the strong canard."""
    return agrees(found, stated)


CLAIMS = [
    reduction,
    in_u_and_w,
    coupling_current,
    lag_of_voltages,
    models,
    desingularised,
    constants,
    hopf_at_one_eps,
    hopf,
    signs_as_printed,
    signs,
]
