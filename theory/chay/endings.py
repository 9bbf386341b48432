"""Section 6: fast cycles that end in a SNIC, a fold of cycles or a Hopf point."""

import math
from functools import cache, partial

import numpy as np
import sympy
from sympy import Expr

import maps1d as m
from maps1d.claims import Claim, Outcome, claim
from theory.chay import drawings, model
from theory.chay import formulas as chay
from theory.chay.formulas import SOURCE, alpha, beta, n, v
from theory.checks import all_of, converges, evaluate, identical, noting, observed

EPS = "0.08"
"""At this ε the Chay model's cycles end in a SNIC."""
_GAPS = (1e-6, 1e-7, 1e-8)
df = sympy.Symbol("df")
"""The slope of f/γ in v."""


@cache
def _snic() -> dict[str, float]:
    """The values that the formulas need, at the SNIC."""
    end = m.family_end(m.catalog.chay_fast(eps=EPS), "beta", towards=0.003)
    assert end is not None and end.kind == "snic"
    gating = model.gating()
    N, n_inf = chay.CURRENT.subs(gating), gating[chay.n_inf]
    f = gating[chay.q] * (chay.E_Ca - v) / chay.gamma
    formulas = {
        "N_vv": N.subs(n, n_inf).diff(v, 2),
        "N_beta": N.diff(beta),
        "N_n": N.diff(n),
        "dn_inf": n_inf.diff(v),
        "tau": gating[chay.tau],
        "F1": f,
        "df": f.diff(v),
    }
    at = model.parameters() | end.state | {"beta": end.value}
    found = {key: evaluate(formula, **at) for key, formula in formulas.items()}
    return found | {"eps": float(EPS), "beta_snic": end.value, "delta": 14 / model.G_KV}


def _cycles(gaps: list[float], rate: float = model.ALPHA) -> m.Averages:
    return model.averages(_snic()["beta_snic"] - np.array(gaps), rate, eps=EPS)


@cache
def _periods() -> model.Floats:
    return np.array(_cycles(list(_GAPS)).period)


def _is_the_constant(C: Expr) -> Outcome:
    stated = evaluate(C, **_snic())
    misses = (_periods() * np.sqrt(_GAPS) / stated - 1).tolist()
    return noting(converges(_GAPS, misses, 1 / 2), C=stated)


@claim(
    "chay/6.1-printed",
    source=f"{SOURCE}, (6.1)",
    erratum="misprint",
    about={"C": chay.C_PRINTED},
    corrected={"C": chay.C_CORRECTED},
)
def snic_as_printed(C: Expr) -> Outcome:
    """Near a SNIC, T = C/sqrt|β - β_SNIC| + O(1) with C = π/sqrt|ad|."""
    return _is_the_constant(C)


@claim("chay/6.1-corrected", source=f"{SOURCE}, (6.1)", about={"C": chay.C_CORRECTED})
def snic(C: Expr) -> Outcome:
    """That holds with C = π (ε + τ N_n n_inf') sqrt(2/|ad|), in the Chay model at ε = 0.08."""
    return _is_the_constant(C)


def _frozen_returns() -> list[tuple[dict[str, float], float]]:
    found = []
    for gap in _GAPS:
        rate = math.sqrt(gap) / 2  # This keeps αT near 1.
        cycle = _cycles([gap], rate)
        at = {"alpha": rate, "u": cycle.values[0], "T": cycle.period[0], "F": cycle.target[0]}
        known = _snic() | {"C": evaluate(chay.C_CORRECTED, **_snic())}
        found.append((known | at, evaluate(chay.MAP, **at)))
    return found


@claim(
    "chay/6.2", source=f"{SOURCE}, (6.2)", about={"P_2": chay.P_2_AT_SNIC}, measure=_frozen_returns
)
def layer_at_snic(found: list[tuple[dict[str, float], float]], P_2: Expr) -> Outcome:
    """With the corrected C, and u frozen over a cycle, P is (6.2) + O(α) in the layer where αT is
    near 1."""
    misses = [value - evaluate(P_2, **at) for at, value in found]
    return converges([at["alpha"] for at, _ in found], misses, 1, step=1)


@claim(
    "chay/6.3-of-B.4",
    source=f"{SOURCE}, (6.3)",
    about={"limit": chay.F1, "slope": sympy.Integer(0)},
)
def flat_at_snic(limit: Expr, slope: Expr) -> Outcome:
    """With (6.1) for T, the approximation (B.4) tends to F1 at the SNIC, and its slope to 0."""
    C, root = sympy.symbols("C root", positive=True)
    F = chay.TARGET.subs(chay.T, chay.T0 + C * root)  # root is 1/sqrt(gap)
    return identical(
        {
            "The limit": (limit, sympy.limit(F, root, sympy.oo)),
            "The slope": (
                slope,
                sympy.limit(sympy.factor(F.diff(root)) * root**3 / 2, root, sympy.oo),
            ),
        }
    )


_RATES = (2e-3, 1e-3, 5e-4, 2.5e-4)


def _last_slopes() -> list[float]:
    """F' where αT is large, and grows as α falls."""
    slopes = []
    for rate in _RATES:
        gap = 4 * rate**3
        slopes.append(float(np.diff(_cycles([1.2 * gap, 0.8 * gap], rate).target)[0]) / (0.4 * gap))
    return slopes


@claim(
    "chay/6.3",
    source=f"{SOURCE}, (6.3)",
    slow=True,
    erratum="asymptotic",
    about={"slope": sympy.Integer(0)},
    corrected={"slope": -df * chay.N_beta / (3 * alpha * chay.LAGGED)},
    measure=_last_slopes,
)
def slope_at_snic(found: list[float], slope: Expr) -> Outcome:
    """The true F' tends to 0 at the SNIC too. Where αT is large, the terms that (B.4) leaves out
    take over, and F' tends to -f' d/(3 α γ (ε + τ N_n n_inf')), which is positive."""
    misses = [
        rate * (each - evaluate(slope, **_snic(), alpha=rate))
        for rate, each in zip(_RATES, found, strict=True)
    ]
    return converges(_RATES, misses, 1, step=1)


_SLOW = (1e-3, 1e-4, 1e-5)
Ending = tuple[m.FlowBifurcation, list[tuple[dict[str, float], float]]]


def _last_cycle(ending: str) -> Ending:
    """How the example's stable cycles end, and the flow's returns from the last of them.

    At a Hopf point the cycle is too small to return to, so there it is one 0.01 before the end.
    """
    end = max(model.example_cycles(ending).bifurcations, key=lambda each: each.value)
    level, section = end.value - 0.01 * (ending == "hopf"), m.Section("y", -1)
    fast = model.example(ending).frozen("u").with_params(u=level)
    start = m.periodic_orbit(fast.with_initial(x=0.9)).state if ending == "hopf" else end.state
    turn = m.crossings(fast.with_initial(**start), section, count=2)
    period = float(np.diff(turn.t)[0])
    path = m.integrate(fast.with_initial(**turn.final), period, dt=period / 512)
    at = {"u": level, "T": period, "F": float(np.trapezoid(path["x"], path.t)) / period}
    flows = {
        rate: model.example(ending, rate).with_initial(**turn.final, u=level) for rate in _SLOW
    }
    return end, [
        (at | {"alpha": rate}, m.crossings(flow, section, count=1)["u"][0])
        for rate, flow in flows.items()
    ]


def _no_inner_region(found: Ending, kind: str, P: Expr) -> Outcome:
    end, returns = found
    misses = [(value - evaluate(P, **at)) / at["alpha"] for at, value in returns]
    return all_of(
        observed(
            end.kind == kind and math.isfinite(end.period or math.inf), last_period=end.period
        ),
        converges(_SLOW, misses, 1, step=1),
    )


def _finite(section: str, kind: str, name: str, where: str) -> Claim:
    return Claim(
        f"chay/section-{section}",
        f"Where the cycles end in {name} their period stays finite, and there is no inner region: "
        f"(4.7) still holds to O(α²) {where}. This is checked on a Liénard oscillator.",
        _no_inner_region,
        f"{SOURCE}, section {section}",
        slow=True,
        figure=drawings.endings,
        about={"kind": kind, "P": chay.OUTER},
        measure=partial(_last_cycle, kind),
    )


CLAIMS = [
    snic_as_printed,
    snic,
    layer_at_snic,
    flat_at_snic,
    slope_at_snic,
    _finite("6.2", "fold of cycles", "a fold", "on the last cycle"),
    _finite("6.3", "hopf", "a Hopf point", "on a cycle 0.01 before it"),
]
