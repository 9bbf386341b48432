"""Section 3: the slow surface and the flow on it, for b = 0."""

from functools import cache

import numpy as np
import sympy
from scipy.optimize import fsolve
from sympy import Expr

import maps1d as m
from maps1d.claims import Outcome, agrees, claim, undecided
from theory.checks import all_of, converges, evaluate, identical, observed
from theory.zaks import drawings
from theory.zaks import formulas as zaks
from theory.zaks.cascade import FALLING, SIZES, cascade, first_orbit
from theory.zaks.equations import Rates, library
from theory.zaks.formulas import C_I, SOURCE, G, a, b, c, eps, kappa0, kappa1, u, x, xi, y, z

small = sympy.Symbol("s")
"""Counts the order in ε and G together."""
ORDERED = {eps: small * eps, G: small * G}


def _terms(formula: Expr, count: int = 2) -> Expr:
    """The first terms of a formula's series in ε and G."""
    ordered = formula.subs(ORDERED, simultaneous=True)
    return sum(ordered.diff(small, k).subs(small, 0) / sympy.factorial(k) for k in range(count))


def _in_u() -> Rates:
    dx, dy, dz = (rate.subs(b, 0).subs(y, u - z) for rate in library())
    return dx, dy + dz, dz


@claim(
    "zaks/3.1",
    source=f"{SOURCE}, (3.1), (3.2), (3.4) and (3.5)",
    about={
        "in_u": zaks.IN_U,
        "reduced": zaks.REDUCED,
        "fold": zaks.FOLD,
        "desingularised": zaks.DESINGULARISED,
    },
    measure=_in_u,
)
def reduction(
    rates: Rates, in_u: Rates, reduced: Rates, fold: Expr, desingularised: Rates
) -> Outcome:
    """With u = y + z the model is (3.1). On the surface (3.2) it is (3.4), which is singular at the
    fold ξ_0, and (3.5) after a change of time."""
    near = {x: xi - 1, a: 1 + G}
    slope = zaks.ANSATZ.diff(x).subs(near)
    on_surface = (rates[1].subs(near) / slope, rates[2].subs(near))
    pairs = {f"(3.1), line {k + 1}": (in_u[k], rates[k]) for k in range(3)}
    pairs |= {f"(3.4), line {k + 1}": (reduced[k], on_surface[k]) for k in range(2)}
    pairs |= {f"(3.5), line {k + 1}": (desingularised[k], -slope * on_surface[k]) for k in range(2)}
    return identical(
        pairs | {"ξ_0 is a fold": (slope.subs(xi, fold), 0), "It is near 0": (fold.subs(eps, 0), 0)}
    )


@claim(
    "zaks/xi-rate-printed",
    source=f"{SOURCE}, below (3.2)",
    erratum="misprint",
    about={"rate": (u - zaks.U0) / eps},
    corrected={"rate": (zaks.U0 - u) / eps},
)
def rate_as_printed(rate: Expr) -> Outcome:
    """The rate of ξ is (u - u_0)/ε = κ_0 - κ_1 ξ. Only the middle has the wrong sign, and it is not
    used."""
    return identical(
        {
            "It is the rate of x": (rate, _in_u()[0]),
            "On (3.2)": (rate.subs(u, zaks.ANSATZ), kappa0 - kappa1 * (x + 1)),
        }
    )


@claim("zaks/z-of-xi", source=f"{SOURCE}, below (3.2)", about={"series": zaks.Z_OF_XI})
def z_of_xi(series: Expr) -> Outcome:
    """The printed z(ξ) solves (κ_0 - κ_1 ξ) dz/dξ = ξ + G - cz up to its quadratic term."""
    residual = (kappa0 - kappa1 * xi) * series.diff(xi) - (xi + G - c * series)
    return identical(
        {f"The terms in ξ^{k}": (residual.diff(xi, k).subs(xi, 0), 0) for k in range(2)}
    )


@cache
def _three_equations() -> dict[str, Expr]:
    """Their solution to first order in ε and G, by a step of Newton's method from ε = G = 0.

    It is the one with κ_0 > 0, which leads from the attracting sheet to the repelling one.
    """
    speed, unknowns = kappa0 - kappa1 * xi, sympy.Matrix([kappa0, kappa1, C_I])
    residual = 2 * (xi + G) - c * zaks.Z_OF_XI - speed * (2 * xi - xi**2 + eps * kappa1)
    equations = sympy.Matrix([residual.diff(xi, k).subs(xi, 0) for k in range(3)])
    limit = equations.subs({eps: 0, G: 0})
    constant = sympy.solve(limit[0], C_I)[0]
    speeds = [sympy.factor(sympy.numer(sympy.cancel(f.subs(C_I, constant)))) for f in limit[1:]]
    (start,) = (
        each
        for each in sympy.solve(speeds, [kappa0, kappa1], dict=True)
        if each[kappa0].is_positive
    )
    start[C_I] = sympy.factor(constant.subs(start))
    step = limit.jacobian(unknowns).subs(start).LUsolve(equations.subs(start))
    solved = dict(zip(unknowns, map(sympy.factor, unknowns.subs(start) - step), strict=True))
    found = {key.name: value for key, value in solved.items()}
    return found | {"cz": sympy.factor(_terms(c * zaks.Z_OF_XI.subs(solved)))}


@claim(
    "zaks/kappa",
    source=f"{SOURCE}, below (3.2)",
    about={"kappa0": zaks.KAPPA_0, "kappa1": zaks.KAPPA_1, "cz": zaks.CZ},
    measure=_three_equations,
)
def higher_order_terms(found: dict[str, Expr], **stated: Expr) -> Outcome:
    """The printed κ_0, κ_1 and cz solve the paper's three equations, to first order in ε and G."""
    return identical({name: (formula, found[name]) for name, formula in stated.items()})


@claim(
    "zaks/C_I-printed",
    source=f"{SOURCE}, below (3.2)",
    erratum="misprint",
    about={"constant": zaks.CONSTANT_PRINTED},
    corrected={"constant": zaks.CONSTANT_PRINTED.subs(b, c)},
    measure=_three_equations,
)
def constant_as_printed(found: dict[str, Expr], constant: Expr) -> Outcome:
    """The printed C_I solves them too. Its last term divides by b, which is 0 here; c is meant."""
    return identical({"C_I": (constant, found["C_I"])})


_CANARD = {"A": -1, "c": 0.5}
_CANARD_SIZES = (4e-3, 1e-3, 2.5e-4)


def _canard_speeds() -> list[float]:
    """The rate of x at x = -1, on the orbit that passes from the attracting to the repelling sheet.

    Orbits from X = -6 forwards and from X = 6 backwards are drawn onto the sheets, to exp(-36).
    """
    ahead = m.catalog.zaks_rescaled(**_CANARD)
    back = m.Flow({key: -rate for key, rate in ahead.equations.items()}, params=ahead.params)

    def arrival(flow: m.Flow, size: float, start: float, V: float) -> np.ndarray:
        state = {"X": start, "U": start**2 - size**0.5 * start**3 / 3 - 1, "V": V}
        begun = flow.with_params(eps=size).with_initial(**state)
        return np.array(m.crossings(begun, m.Section("X", 0), count=1).states[0, 1:])

    def miss(Vs: np.ndarray, size: float) -> np.ndarray:
        return np.array(arrival(ahead, size, -6, Vs[0]) - arrival(back, size, 6, Vs[1]))

    starts = [fsolve(miss, [1, 1], args=(size,), epsfcn=1e-8)[0] for size in _CANARD_SIZES]
    return [-arrival(ahead, size, -6, V)[0] for size, V in zip(_CANARD_SIZES, starts, strict=True)]


@claim(
    "zaks/kappa-on-canard",
    source=f"{SOURCE}, (3.2), extended",
    expected="refuted",
    about={"speed": zaks.KAPPA_0},
    corrected={"speed": 1 + (2 + c) * (18 - 5 * c) * eps / 96 + G * c / 2},
    measure=_canard_speeds,
)
def canard_speed(found: list[float], speed: Expr) -> Outcome:
    """The printed κ_0 is (u_0 - u)/ε at the fold of the true slow surface, to O(ε²). The paper does
    not say so, and rightly keeps only (3.3): a term in ξ² in (3.2) changes κ_0 at order ε."""
    misses = [
        (value - evaluate(speed, eps=size, G=size * _CANARD["A"] / 2, c=_CANARD["c"])) / size
        for size, value in zip(_CANARD_SIZES, found, strict=True)
    ]
    return converges(_CANARD_SIZES, misses, 1)


@claim(
    "zaks/3.3",
    source=f"{SOURCE}, (3.3) and Fig. 5",
    figure=drawings.slow_surface,
    about={"surface": zaks.SLOW_SURFACE},
    measure=lambda: [first_orbit(size) for size in FALLING],
)
def slow_surface(paths: list[m.Trajectory], surface: Expr) -> Outcome:
    """Where the cycle at a_1 passes the fold (|X| < 1), it is O(ε²) from the surface (3.3), whose
    last term is of order ε^(3/2) there."""
    gap = sympy.expand((y + z - surface).subs(zaks.RESCALING).subs({b: 0, c: 1}))
    function, misses = sympy.lambdify((zaks.X, zaks.U, eps), gap), []
    for size, path in zip(SIZES, paths, strict=True):
        near = (np.abs(path["X"]) < 1) & (path["U"] < 1)
        misses.append(np.abs(function(path["X"][near], path["U"][near], size)).max() / size**1.5)
    return converges(SIZES, misses, 1 / 2)


def _from_the_flips(a: float, c: float) -> list[float] | None:
    """How far the a of Fig. 5 is above each of the first three flips."""
    assert c > 0, "the damping rates are positive"
    found = cascade("1e-6", 3, c=c)
    return [a - (1 + 1e-6 * float(A) / 2) for A in found.values] if found.complete else None


@claim(
    "zaks/fig-5-printed",
    source=f"{SOURCE}, caption of Fig. 5",
    slow=True,
    erratum="misprint",
    about={"c": 0.1},
    corrected={"c": 1.0},
    excused={"c: doubled": "at c = 2 this a comes before the first doubling, so that is true too"},
)
def fig_5_as_printed(c: float) -> Outcome:
    """At ε = 1e-6, b = 0 and c = 0.1, a = 0.9999982719 gives a stable small orbit: it lies above
    the end of the cascade, which is nearer to a_3 than a_2 is."""
    if not (above := _from_the_flips(0.9999982719, c)):
        return undecided("the flips were not found")
    return observed(above[2] > above[1] - above[2], above_each_flip=above)


@claim(
    "zaks/fig-5-corrected",
    source=f"{SOURCE}, caption of Fig. 5",
    slow=True,
    about={"a": 0.9999982719, "c": 1.0},
)
def fig_5(a: float, c: float) -> Outcome:
    """With c = 1, that a is the second doubling, to all its ten digits."""
    if not (above := _from_the_flips(a, c)):
        return undecided("the flips were not found")
    return agrees({"a - a_2": above[1]}, {"a - a_2": 0}, within=5e-11)


@claim(
    "zaks/3.5",
    source=f"{SOURCE}, below (3.5)",
    about={
        "point": zaks.FOLDED_EQUILIBRIUM,
        "eigenvalues": zaks.EIGENVALUES,
        "slopes": zaks.SLOPES,
        "G_0": zaks.G_0,
    },
)
def linearisation(point: Rates, eigenvalues: Rates, slopes: Rates, G_0: Expr) -> Outcome:
    """The folded equilibrium of (3.5), its eigenvalues and the slopes of its eigenvectors have the
    printed leading terms. It meets the usual equilibrium at G_0, where the two exchange the signs of
    their determinants: a folded saddle and a node above, a folded node and a saddle below."""
    exact = {xi: zaks.FOLD, z: 2 * (zaks.FOLD + G) / c}
    rates = sympy.Matrix(zaks.DESINGULARISED)
    J = rates.jacobian([xi, z])
    folded, usual = J.subs(exact), J.subs({xi: -G, z: 0})
    weak, strong = _terms(folded.det() / folded.trace()), _terms(folded.trace(), 1)
    along = [(rate - folded[0, 0]) / folded[0, 1] for rate in (weak, folded.trace() - weak)]
    return identical(
        {
            "ξ rests": (rates[0].subs(exact), 0),
            "z rests": (rates[1].subs(exact), 0),
            "ξ_0": (point[0], _terms(exact[xi])),
            "z_0": (point[1], _terms(exact[z])),
            "λ_1": (eigenvalues[0], weak),
            "λ_2": (eigenvalues[1], strong),
            "The weak slope": (slopes[0], _terms(along[0], 1)),
            "The strong slope": (slopes[1], _terms(along[1])),
            "The folded determinant": (_terms(folded.det()), -2 * c * (G - G_0)),
            "The usual determinant": (_terms(usual.det()), 2 * c * (G - G_0)),
        }
    )


_OFFSETS = (1e-2, 1e-3, 1e-4)


def _singularities() -> dict[int, list[m.FoldedSingularity]]:
    def at(G: float) -> m.FoldedSingularity:
        geometry = m.SlowFast(m.catalog.zaks(a=1 + G, b=0, c="0.5"), "x")
        (point,) = geometry.singularities(box={"x": (-2, 0)})
        return point

    return {sign: [at(sign * size) for size in _OFFSETS] for sign in (1, -1)}


@claim(
    "zaks/folded-equilibrium",
    source=f"{SOURCE}, section 3.2",
    about={
        "ratio": (zaks.EIGENVALUES[0] / zaks.EIGENVALUES[1]).subs(eps, 0),
        "kinds": {1: "saddle", -1: "node"},
    },
    measure=_singularities,
)
def folded_equilibrium(
    found: dict[int, list[m.FoldedSingularity]], ratio: Expr, kinds: dict[int, str]
) -> Outcome:
    """At ε = 0 the model's folded singularity is a saddle for G > 0 and a node for G < 0, and the
    ratio of its eigenvalues is -cG/2 + O(G²)."""
    outcomes = []
    for sign, points in found.items():
        misses = [
            (point.ratio or np.nan) / evaluate(ratio, c=0.5, G=sign * size) - 1
            for size, point in zip(_OFFSETS, points, strict=True)
        ]
        outcomes += [
            observed({point.kind for point in points} == {kinds[sign]}, kind=points[0].kind),
            converges(_OFFSETS, misses, 1, step=1),
        ]
    return all_of(*outcomes)


CLAIMS = [
    reduction,
    rate_as_printed,
    z_of_xi,
    higher_order_terms,
    constant_as_printed,
    canard_speed,
    slow_surface,
    fig_5_as_printed,
    fig_5,
    linearisation,
    folded_equilibrium,
]
