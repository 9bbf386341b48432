"""Section 2: the equations, their equilibrium and its Hopf point."""

from functools import cache

import sympy
from sympy import Expr

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.checks import all_of, converges, evaluate, identical
from theory.zaks import formulas as zaks
from theory.zaks.formulas import SOURCE, X, Y, Z, a, b, c, d, eps, x, y, z

Rates = tuple[Expr, ...]


@cache
def library() -> Rates:
    """The catalog's model, which has d = 1."""
    return tuple(m.catalog.zaks().equations.values())


def _shifted_and_stretched() -> tuple[Rates, dict[Expr, Expr]]:
    """The rates of (2.1) in x, y and z, and the values of a, b, c and ε.

    X is stretched by p, where 9 α_3² p² = 3 α_1 α_3 + α_2² is positive, and time by `unit`.
    """
    p, Y0, Z0 = sympy.symbols("p Y0 Z0")
    gain = 3 * zaks.alpha3 * p**2
    unit = gain / (zaks.delta2 * zaks.gamma1)
    stretches = (p, zaks.beta1 * p * unit, zaks.gamma1 * p * unit)
    change = {
        X: zaks.alpha2 / (3 * zaks.alpha3) + p * x,
        Y: Y0 + stretches[1] * y,
        Z: Z0 + stretches[2] * z,
        zaks.alpha1: gain - zaks.alpha2**2 / (3 * zaks.alpha3),
    }
    rates = [unit * f.subs(change) / s for f, s in zip(zaks.GENERAL, stretches, strict=True)]
    at_zero = [rate.subs({x: 0, y: 0, z: 0}) for rate in rates]
    shifts = sympy.solve([at_zero[0], at_zero[1] - at_zero[2]], [Y0, Z0])
    values = {
        a: at_zero[1].subs(shifts),
        b: zaks.beta2 * unit,
        c: zaks.gamma2 * unit,
        eps: 1 / (gain * unit),
    }
    return tuple(rate.subs(shifts) for rate in rates), values


@claim(
    "zaks/2.2",
    source=f"{SOURCE}, (2.1) and (2.2)",
    about={"model": zaks.MODEL, "ratio": zaks.delta1 * zaks.beta1 / (zaks.delta2 * zaks.gamma1)},
    measure=_shifted_and_stretched,
)
def normal_form(found: tuple[Rates, dict[Expr, Expr]], model: Rates, ratio: Expr) -> Outcome:
    """Unless β_2 = γ_2 = 0, shifts and stretches turn (2.1) into (2.2) with d = δ_1 β_1/(δ_2 γ_1).
    So d = 1, as in the catalog, when β_1/γ_1 = δ_2/δ_1."""
    rates, values = found
    pairs = {}
    for name, stated, ours, derived in zip("xyz", model, library(), rates, strict=True):
        pairs[f"The catalog's rate of {name}"] = stated.subs(d, 1), ours
        pairs[f"The rate of {name}"] = stated.subs(values | {d: ratio}), derived
    return identical(pairs)


@claim(
    "zaks/symmetries",
    source=f"{SOURCE}, section 2",
    about={"mirror": {x: -x, y: -y, z: -z, a: -a}, "decay": -b * (y - z)},
)
def symmetries(mirror: dict[Expr, Expr], decay: Expr) -> Outcome:
    """For any d, (2.2) is odd in x, y, z and a. At b = c the plane y = z attracts at the rate b."""
    pairs = {
        f"The rate of {name} is odd": (rate.subs(mirror, simultaneous=True), -rate)
        for name, rate in zip("xyz", zaks.MODEL, strict=True)
    }
    return identical(pairs | {"y - z decays": ((zaks.MODEL[1] - zaks.MODEL[2]).subs(c, b), decay)})


@claim(
    "zaks/one-equilibrium", source=f"{SOURCE}, above (2.3)", about={"bound": zaks.ONE_EQUILIBRIUM}
)
def one_equilibrium(bound: Expr) -> Outcome:
    """The equilibrium is unique when a² exceeds the bound, so for every a if bc < b + c."""
    fast, *slow = library()
    cubic = sympy.expand(eps * fast.subs(sympy.solve(slow, [y, z])))
    negative = 3 * (1 / b + 1 / c) ** 2 * (bound - a**2)
    return identical({"The cubic's discriminant": (sympy.discriminant(cubic, x), negative)})


def _hopf_series() -> Expr:
    """a at the Hopf point, from the condition of Routh and Hurwitz."""
    equations = sympy.Matrix(library())
    _, p1, p2, p3 = equations.jacobian([x, y, z]).charpoly().all_coeffs()
    x1, x2 = sympy.symbols("x1 x2")
    series = -1 + x1 * eps + x2 * eps**2
    condition = sympy.expand(sympy.cancel((p1 * p2 - p3) * eps**2).subs(x, series))
    first = sympy.solve(condition.coeff(eps, 1), x1)[0]
    second = sympy.solve(condition.coeff(eps, 2).subs(x1, first), x2)[0]
    at_rest = sympy.solve(list(equations), [a, y, z])[a]
    return at_rest.subs(x, series.subs({x1: first, x2: second}))


@claim("zaks/2.3", source=f"{SOURCE}, (2.3)", about={"a_H": zaks.HOPF}, measure=_hopf_series)
def hopf_expansion(series: Expr, a_H: Expr) -> Outcome:
    """The Hopf point is a_H of (2.3), to second order in ε."""
    return identical(
        {
            f"The terms in ε^{k}": (series.diff(eps, k).subs(eps, 0), a_H.diff(eps, k).subs(eps, 0))
            for k in range(3)
        }
    )


def _hopf(flow: m.Flow) -> m.FlowBifurcation:
    return m.continue_equilibrium(flow, "a", between=(0.7, 1.1)).bifurcations[0]


_SIZES, _RATIOS, _DAMPING = (1e-2, 1e-3, 1e-4), (0.5, 3), {"b": 0.2, "c": 0.7}


def _hopf_points() -> dict[float, list[float]]:
    start = {"a": 1, "d": 1, "eps": 1, **_DAMPING}
    flow = m.Flow(dict(zip("xyz", zaks.MODEL, strict=True)), params=start, initial={"x": -1})
    return {
        ratio: [_hopf(flow.with_params(d=ratio, eps=size)).value for size in _SIZES]
        for ratio in _RATIOS
    }


@claim(
    "zaks/hopf-any-d",
    source=f"{SOURCE}, (2.3), extended",
    about={"a_H": 1 - 2 * b * c / (3 * (b + d * c)) - (d * b + c) * eps / (2 * (1 + d))},
    measure=_hopf_points,
)
def hopf_any_d(found: dict[float, list[float]], a_H: Expr) -> Outcome:
    """For general d, which the paper leaves aside, the Hopf point is this a_H + O(ε²).
    It is checked by continuation at d = 1/2 and 3."""
    outcomes = []
    for ratio, values in found.items():
        misses = [
            (value - evaluate(a_H, d=ratio, eps=size, **_DAMPING)) / size
            for size, value in zip(_SIZES, values, strict=True)
        ]
        outcomes.append(converges(_SIZES, misses, 1, step=1))
    return all_of(*outcomes)


@cache
def _hopf_of_fig_1() -> dict[str, float | str | None]:
    found = _hopf(m.catalog.zaks(a=1, b="0.1", c="0.1"))
    return {"a_H": found.value, "kind": found.criticality}


@claim(
    "zaks/hopf-printed",
    source=f"{SOURCE}, caption of Fig. 1",
    erratum="misprint",
    about={"a_H": 0.9994489},
    corrected={"a_H": 0.9661666},
)
def hopf_as_printed(a_H: float) -> Outcome:
    """At ε = 0.01 and b = c = 0.1, a_H = 0.9994489. That is near (2.3) without its second term."""
    return agrees(_hopf_of_fig_1(), {"a_H": a_H}, within=5e-8)


@claim(
    "zaks/hopf-corrected",
    source=f"{SOURCE}, caption of Fig. 1",
    about={"a_H": 0.9661665541, "kind": "supercritical"},
)
def hopf(a_H: float, kind: str) -> Outcome:
    """At ε = 0.01 and b = c = 0.1, a_H = 0.9661665541, and the bifurcation is supercritical."""
    return agrees(_hopf_of_fig_1(), {"a_H": a_H, "kind": kind}, within=5e-11)


CLAIMS = [
    normal_form,
    symmetries,
    one_equilibrium,
    hopf_expansion,
    hopf_any_d,
    hopf_as_printed,
    hopf,
]
