"""From the two compartments (3) to the reduced system (21), and its folded singularity."""

import sympy

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.checks import all_of, identical, observed
from theory.krupa import asymptotics as A
from theory.krupa.asymptotics import SOURCE, Setting, v, w, z
from theory.krupa.measured import sector_map

v1, v2, u1, u2, o1, o2, tau, eps, d, delta = sympy.symbols(
    "v1 v2 u1 u2 omega1 omega2 tau eps d delta"
)
f, g = sympy.Function("f"), sympy.Function("g")
MEAN = (o1 + o2) / 2

SYSTEM_3 = {
    v1: (A.A * (A.E2 - v1) * (f(v1) - u1) + d * (v2 - v1)) / eps,
    v2: (A.A * (A.E2 - v2) * (f(v2) - u2) + d * (v1 - v2)) / eps,
    u1: o1 * (g(v1) - u1 / tau),
    u2: o2 * (g(v2) - u2 / tau),
}
THETA = -A.A / 4 * (A.E2 - v) * (u1 - u2)  # (15)
SYSTEM_21 = {
    v: A.A * (A.E2 - v) * (f(v) - z) / eps,
    z: MEAN * g(v) - (o1**2 + o2**2) / (tau * (o1 + o2)) * z - (o1 - o2) / (2 * tau) * w,
    w: -o1 * o2 / (tau * MEAN) * ((o1 - o2) / (o1 + o2) * z + w),
}


@claim("krupa/reduction", source=f"{SOURCE}, (15) to (21)")
def reduction() -> Outcome:
    """For any f and g, (v1 - v2)/2 = δ ϑ with ϑ of (15) is invariant to leading order in δ = 1/d,
    and on it (3) becomes (21)."""
    on = {v1: v + delta * THETA, v2: v - delta * THETA, d: 1 / delta}
    rate = {key: sympy.expand(each.subs(on)).subs(delta, 0) for key, each in SYSTEM_3.items()}
    new_w = (o2 * u1 - o1 * u2) / (o1 + o2)
    new = {z: MEAN / o1 * (u1 - new_w), w: new_w}
    pairs = {"(15): the difference of the voltages is at rest": (rate[v1], rate[v2])}
    pairs["(21a)"] = rate[v1], SYSTEM_21[v].subs(new)
    for name, key in (("(21b)", z), ("(21c)", w)):
        pairs[name] = sum(new[key].diff(u) * rate[u] for u in (u1, u2)), SYSTEM_21[key].subs(new)
    return identical(pairs)


@claim("krupa/models", source=f"{SOURCE}, (3) and (21)")
def models() -> Outcome:
    """The catalog's linearised chain is (3), and its reduced system is (21)."""
    shapes = {f: sympy.Lambda(v, A.F), g: sympy.Lambda(v, A.G)}
    flows = m.catalog.wilson_callaway(form="linearised"), m.catalog.wilson_callaway_reduced()
    return identical(
        {
            f"The rate of {key}": (rate.subs(shapes), flow.equations[key.name])
            for system, flow in zip((SYSTEM_3, SYSTEM_21), flows, strict=True)
            for key, rate in system.items()
        }
    )


@claim("krupa/constants", source=f"{SOURCE}, (25) and (27)")
def constants() -> Outcome:
    """The folds are at v = -0.5141 and -0.2618. The folded singularity is a saddle-node at
    τ_sn = 10.2119, where w- = 0.9547; it is a node below that and a saddle above."""

    def singularity(at: float) -> m.FoldedSingularity:
        return m.SlowFast(Setting(at).flow, "v").singularities(box={"v": (-0.7, -0.4)})[0]

    lower, upper = m.SlowFast(Setting().flow, "v").folds(w=1)
    found = {
        "v-": lower["v"],
        "v+": upper["v"],
        "τ_sn": A.TAU_SN,
        "w-": singularity(A.TAU_SN).state["w"],
    }
    found |= {
        "(25)": Setting(A.TAU_SN).w_minus,
        "kinds": [singularity(at).kind for at in (9, A.TAU_SN, 11)],
    }
    stated = {
        "v-": -0.51414475,
        "v+": -0.26178934,
        "τ_sn": 10.21187043,
        "w-": 0.95469395,
        "(25)": 0.95469395,
    }
    return agrees(found, stated | {"kinds": ["node", "saddle-node", "saddle"]}, within=1e-8)


def _hopf() -> dict[str, float]:
    return {
        "τ": m.continue_equilibrium(Setting(10.4).flow, "tau", between=(9.5, 10.5))
        .bifurcations[0]
        .value
    }


@claim("krupa/hopf-printed", source=f"{SOURCE}, section III C", expected="refuted")
def hopf_as_printed() -> Outcome:
    """The equilibrium has its Hopf point at τ_sn."""
    return agrees(_hopf(), {"τ": A.TAU_SN}, within=0.01)


@claim("krupa/hopf-corrected", source=f"{SOURCE}, section III C")
def hopf() -> Outcome:
    """At ε = 0.013 the Hopf point is at τ = 10.043378."""
    return agrees(_hopf(), {"τ": 10.043378}, within=1e-6)


@claim("krupa/H", source=f"{SOURCE}, (35)")
def integral() -> Outcome:
    """H is constant along (35)."""
    e, f2, g11 = sympy.symbols("e f2 g11")
    H = A.hamiltonian(o2, e, f2, g11)
    return identical(
        {"dH/dt = 0": (H.diff(v) * e * (f2 * v**2 - z) + H.diff(z) * o2 * g11 / 2 * v, 0)}
    )


def _signs(sense: int) -> Outcome:
    setting, Phi = Setting(), sector_map(9)
    onset, rotation = (
        A.GAMMA - A.F0 / setting.tau,
        Phi.sector_boundaries[1] - Phi.sector_boundaries[0],
    )
    return all_of(
        observed(sense * onset > 0, gamma_less_mu_f=onset),
        observed(sense * rotation < 0, sector_width=rotation),
    )


@claim("krupa/signs-printed", source=f"{SOURCE}, sections III C and III E", expected="refuted")
def signs_as_printed() -> Outcome:
    """Where the model oscillates, γ - μ f(v-) > 0, and the sectors lie below the strong canard."""
    return _signs(1)


@claim("krupa/signs-corrected", source=f"{SOURCE}, sections III C and III E")
def signs() -> Outcome:
    """Where the model oscillates, γ - μ f(v-) < 0, and the sectors lie above the strong canard."""
    return _signs(-1)


def _solves_37(outer: bool) -> Outcome:
    """Try (38) on (37), with Ψ0 = 2/v and Ψ1 = v³, from v* = 1."""
    growth = v**2
    solution = growth * w + (growth if outer else 1) * sympy.integrate(v**3 / growth, (v, 1, v))
    return identical({"(37)": (solution.diff(v), 2 / v * solution + v**3)})


@claim("krupa/38-printed", source=f"{SOURCE}, (38)", expected="refuted")
def solution_as_printed() -> Outcome:
    """(38) solves (37) for Ψ0 = 2/v and Ψ1 = v³."""
    return _solves_37(outer=False)


@claim("krupa/38-corrected", source=f"{SOURCE}, (38)")
def solution() -> Outcome:
    """It does so once its integral is multiplied by the first exponential."""
    return _solves_37(outer=True)


CLAIMS = [
    reduction,
    models,
    constants,
    hopf_as_printed,
    hopf,
    integral,
    signs_as_printed,
    signs,
    solution_as_printed,
    solution,
]
