"""The asymptotic formulas of Krupa et al. 2008, to evaluate at any parameters.

They use x = w - w-, the distance from the folded singularity, on the fold.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import sympy
from scipy.integrate import quad
from scipy.optimize import brentq

import maps1d as m

SOURCE = "Krupa et al. 2008"

v, z, w = sympy.symbols("v z w")
A, B, E2 = sympy.Rational("-0.9569"), sympy.Rational("-0.7241"), sympy.Rational("-0.9")
G1 = sympy.Rational("0.8") / (
    1 + sympy.exp(-(v + sympy.Rational("0.35")) / sympy.Rational("0.07"))
)  # (2)
G = G1 * (1 - v)
F = (G - sympy.Rational("0.5") - v) / (A * (E2 - v)) + B / A  # below (3)


@cache
def numeric(expression: Any, order: int = 0) -> Any:
    """A derivative of a formula in v, as a function."""
    return sympy.lambdify(v, expression.diff(v, order))


V_MINUS, V_PLUS = (
    brentq(numeric(F, 1), *ends, xtol=1e-15) for ends in ((-0.6, -0.4), (-0.4, -0.1))
)
F0, F2, F3 = (numeric(F, k)(V_MINUS) / math.factorial(k) for k in (0, 2, 3))
GAMMA, G11, G12 = (numeric(G, k)(V_MINUS) / math.factorial(k) for k in range(3))
E = float(A * (E2 - V_MINUS))
TAU_SN = F0 / GAMMA  # (27)


@cache
def global_integrals(printed: bool = False) -> tuple[float, float]:
    """G1 and G2 over both slow sheets. The denominator is g(v) - g(v-), or as printed below (37)."""
    f, slope = numeric(F), numeric(F, 1)

    def weight(at: float) -> float:
        drop = (
            (1 - at + V_MINUS) * (numeric(G1)(at) - numeric(G1)(V_MINUS))
            if printed
            else numeric(G)(at) - GAMMA
        )
        return float(slope(at) / drop)

    sheets = [
        (brentq(lambda at: f(at) - F0, V_PLUS, 1), V_PLUS),
        (brentq(lambda at: f(at) - f(V_PLUS), -0.85, V_MINUS), V_MINUS),
    ]
    first = sum(quad(weight, *ends)[0] for ends in sheets)
    return first, sum(quad(lambda at: weight(at) * (f(at) - F0), *ends)[0] for ends in sheets)


@dataclass(frozen=True)
class Setting:
    """Parameters, with ω1 = 1. `gamma` differs from g(v-) only along the paper's scaling."""

    tau: float = 9
    eps: float = 0.013
    omega2: float = 16
    gamma: float = GAMMA

    def scaled(self, factor: float) -> "Setting":
        """The setting at ε/factor with ω2 sqrt(ε), γ/sqrt(ε) and μ/sqrt(ε) held, as in (29)."""
        root = math.sqrt(factor)
        return Setting(self.tau * root, self.eps / factor, self.omega2 * root, self.gamma / root)

    @cached_property
    def flow(self) -> m.Flow:
        """(21), with g shifted so that g(v-) is gamma."""
        flow = m.catalog.wilson_callaway_reduced(tau=self.tau, eps=self.eps, omega2=self.omega2)
        if self.gamma == GAMMA:
            return flow
        equations = flow.equations
        equations["z"] += sympy.Symbol("shift")
        shift = (1 + self.omega2) / 2 * (self.gamma - GAMMA)
        return m.Flow(equations, params={**flow.params, "shift": shift}, initial=flow.initial)

    @property
    def w_minus(self) -> float:
        """(25) on the lower fold."""
        o = self.omega2
        return float((1 + o) / (1 - o) * self.tau * self.gamma - 2 * (1 + o**2) / (1 - o**2) * F0)

    @property
    def tildes(self) -> tuple[float, float, float]:
        """The rescaled ω2 and μ of (29), and ν of (31)."""
        root = math.sqrt(self.eps)
        omega, mu = self.omega2 * root, 1 / self.tau / root
        return omega, mu, omega * mu * (self.gamma / root - F0 * mu)

    @property
    def unit(self) -> float:
        """x for each unit of the blown-up variable of (33)."""
        omega, mu, _ = self.tildes
        return float(2 / (omega * mu) * self.eps**-0.25)

    def half_period(self, h: float) -> float:
        """(36)."""
        return 2 * math.sqrt(-math.log(h) / (E * self.tildes[0] * G11))

    def global_return(self, x: float) -> float:
        """(39), where the printed ω-bar-2 is ω-bar squared."""
        o, mu, (g1, g2) = self.omega2, 1 / self.tau, global_integrals()
        mean = (1 + o) / 2
        drift = (F0 * mu - self.gamma) / (1 - o) * g1 - mu * (1 - o) / (1 + o) ** 2 * g2
        return float((1 - o / mean**2 * mu * g1) * x + 2 * o / mean * drift)

    def critical_mu(self, printed: bool = False) -> float:
        """(40), solved for μ."""
        g1, g2 = global_integrals(printed)
        return float(self.gamma / (F0 - ((self.omega2 - 1) / (self.omega2 + 1)) ** 2 * g2 / g1))

    def canard_ratio(self, printed: bool = False) -> float:
        """(45a) over (45b). As printed, g12 lacks the factor of (30b)."""
        omega = self.tildes[0]
        H, t = hamiltonian(omega), sympy.Symbol("t")
        speed = omega * G11 / (4 * F2)
        along = {v: speed * t, z: F2 * (speed * t) ** 2 - speed / E}
        push = (E * F3 - A * F2) * v**3 + A * v * z, G12 * (1 if printed else omega / 2) * v**2
        terms = H.diff(v) * push[0] + H.diff(z) * push[1], H.diff(z)
        top, bottom = (
            quad(sympy.lambdify(t, term.subs(along)), -30, 30, points=[0])[0] for term in terms
        )
        return float(top / bottom)

    def strong_canard(self, printed: bool = False) -> float:
        """(46), as x."""
        return float(-self.canard_ratio(printed) * self.eps**0.25 * self.unit)

    @property
    def sector_width(self) -> float:
        """The width below (49), in x. It is positive, against the paper's sign."""
        omega, mu, nu = self.tildes
        factor = (
            -2
            * math.sqrt(6)
            * (nu + 2 * mu * self.canard_ratio(printed=True))
            / math.sqrt(E * omega * G11)
        )
        return float(factor * self.eps**1.5 * math.sqrt(-math.log(self.eps)) * self.unit)

    def slope(self, k: int, eta: float = 0.5) -> float:
        """(51), taking η as the place within sector k."""
        return 1 - (sum(1 / (k - j - eta) for j in range(k)) - 1 / (2 * eta)) / (
            6 * math.log(self.eps)
        )

    @property
    def window_scale(self) -> float:
        """(52), in μ."""
        return float(self.eps**0.75 / math.sqrt(-math.log(self.eps)))


def hamiltonian(omega: Any, e: Any = E, f2: Any = F2, g11: Any = G11) -> Any:
    """H, below (35)."""
    return (
        omega
        * g11
        / 4
        * sympy.exp(-4 * e * f2 * z / (omega * g11))
        * (z / f2 - v**2 + omega * g11 / (4 * e * f2**2))
    )
