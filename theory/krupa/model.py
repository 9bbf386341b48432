"""The model's functions and constants, the paper's symbols, and their values along its scaling."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import sympy
from scipy.integrate import quad
from scipy.optimize import brentq

import maps1d as m
from theory.checks import evaluate

SOURCE = "Krupa et al. 2008"

v, z, w, tau, eps, o1, o2 = sympy.symbols("v z w tau eps omega1 omega2")
"""As in the catalog's flows. From (28) on, v, z and w are local, and from (34) on blown up."""
mu, gamma, a, e, f0, f2, f3, g11, g12 = sympy.symbols("mu gamma a E f_0 f_2 f_3 g_11 g_12")
"""E is a (E2 - v-), and f_0 is f(v-)."""
o2_t, mu_t, gamma_t, nu = sympy.symbols("ω̃_2 μ̃ γ̃ nu")
G1, G2, d_w, d_eps, T, h = sympy.symbols("G_1 G_2 d_w d_ε T h")
MEAN = (o1 + o2) / 2
R = sympy.Rational

A, B, E2 = R("-0.9569"), R("-0.7241"), R("-0.9")
CONDUCTANCE = R("0.8") / (1 + sympy.exp(-(v + R("0.35")) / R("0.07")))  # (2)
G = CONDUCTANCE * (1 - v)
F = (G - R("0.5") - v) / (A * (E2 - v)) + B / A  # below (3)


@cache
def numeric(expression: sympy.Expr, order: int = 0) -> Any:
    """A derivative of a formula in v, as a function."""
    return sympy.lambdify(v, expression.diff(v, order))


V_MINUS, V_PLUS = (
    brentq(numeric(F, 1), *ends, xtol=1e-15) for ends in ((-0.6, -0.4), (-0.4, -0.1))
)
F0, F2, F3 = (float(numeric(F, k)(V_MINUS)) / math.factorial(k) for k in (0, 2, 3))
GAMMA, G11, G12 = (float(numeric(G, k)(V_MINUS)) / math.factorial(k) for k in range(3))
E = float(A * (E2 - V_MINUS))

NU = o1 * o2_t * mu_t * (gamma_t - f0 * mu_t)  # (31)
DRIFT = eps ** R(3, 2) * nu - 2 * o1 * mu_t * eps ** R(5, 4) * w  # (34c), as cut short for (41)
W_STAR = (o1 + o2) / (o1 - o2) * tau * gamma - 2 * (o1**2 + o2**2) / (o1**2 - o2**2) * f0  # (25)
H = (  # below (35)
    (o2_t * g11 / 4 * sympy.exp(-4 * e * f2 * z / (o2_t * g11)))
    * (z / f2 - v**2 + o2_t * g11 / (4 * e * f2**2))
)
PUSH = ((e * f3 - a * f2) * v**3 + a * v * z, o2_t / 2 * g12 * v**2)  # in (45a), corrected
CONSTANTS = {"a": float(A), "E": E, "f_0": F0, "f_2": F2, "f_3": F3, "g_11": G11, "g_12": G12}


def global_integrals(g: Callable[[float], float]) -> tuple[float, float]:
    """G1 and G2 over both slow sheets, with this denominator, which is a function of v - v-."""
    f, slope = numeric(F), numeric(F, 1)
    sheets = [
        (brentq(lambda at: f(at) - F0, V_PLUS, 1), V_PLUS),
        (brentq(lambda at: f(at) - f(V_PLUS), -0.85, V_MINUS), V_MINUS),
    ]

    def weight(at: float, power: int) -> float:
        return float(slope(at) / g(at - V_MINUS) * (f(at) - F0) ** power)

    first, second = (sum(quad(weight, *ends, args=(n,))[0] for ends in sheets) for n in (0, 1))
    return first, second


@cache
def melnikov(push: tuple[sympy.Expr, sympy.Expr], omega: float) -> float:
    """The integral of (45) along the parabola H = 0, for a perturbation of (35)."""
    t, speed = sympy.Symbol("t"), omega * G11 / (4 * F2)
    values = {sympy.Symbol(key): value for key, value in CONSTANTS.items()} | {o2_t: omega}
    along = {v: speed * t, z: F2 * (speed * t) ** 2 - speed / E}
    integrand = (H.diff(v) * push[0] + H.diff(z) * push[1]).xreplace(values).xreplace(along)
    reach = 20 / math.sqrt(E * omega * G11)
    return float(quad(sympy.lambdify(t, integrand, "math"), -reach, reach, points=[0])[0])


@dataclass(frozen=True)
class Setting:
    """Parameters, with ω1 = 1. `gamma` differs from g(v-) only along the paper's scaling."""

    tau: float = 9
    eps: float = 0.013
    omega2: float = 16
    gamma: float = GAMMA

    def scaled(self, s: float) -> "Setting":
        """The setting at ε/s², with ω2 sqrt(ε), γ/sqrt(ε) and μ/sqrt(ε) held, as in (29)."""
        return Setting(self.tau * s, self.eps / s**2, self.omega2 * s, self.gamma / s)

    @property
    def keywords(self) -> dict[str, Any]:
        """The setting, for the catalog."""
        return {"tau": self.tau, "eps": self.eps, "omega2": self.omega2} | (
            {} if self.gamma == GAMMA else {"gamma": self.gamma}
        )

    @cached_property
    def flow(self) -> m.Flow:
        """(21)."""
        return m.catalog.wilson_callaway_reduced(**self.keywords)

    @cached_property
    def w_minus(self) -> float:
        """w at the folded singularity."""
        return evaluate(W_STAR, omega1=1, f_0=F0, **{"gamma": self.gamma} | self.keywords)

    @property
    def unit(self) -> float:
        """The blown-up w of (33), for each unit of w - w-."""
        return float(self.eps**0.25 * self.omega2 / self.tau / 2)

    @cached_property
    def values(self) -> dict[str, float]:
        """The value of each of the paper's symbols."""
        root = math.sqrt(self.eps)
        omega = round(self.omega2 * root, 13)
        found = CONSTANTS | dict(zip(("G_1", "G_2"), _integrals(), strict=True))
        found |= {"tau": self.tau, "mu": 1 / self.tau, "eps": self.eps, "gamma": self.gamma}
        found |= {"omega1": 1, "omega2": self.omega2, o2_t.name: omega}
        found |= {mu_t.name: 1 / self.tau / root, gamma_t.name: self.gamma / root}
        found |= {d_eps.name: melnikov(PUSH, omega), "d_w": melnikov((0, 1), omega)}
        return found | {"nu": evaluate(NU, **found)}

    def value(self, formula: sympy.Expr, **more: float) -> float:
        """A formula at this setting."""
        return evaluate(formula, **self.values | more)


@cache
def _integrals() -> tuple[float, float]:
    return global_integrals(lambda x: numeric(G)(V_MINUS + x) - GAMMA)


BASE = Setting()


def miss(measured: float, formula: float) -> float:
    """measured/formula - 1, which is NaN if the formula is 0."""
    return measured / formula - 1 if formula else math.nan
