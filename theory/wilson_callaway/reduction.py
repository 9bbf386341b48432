"""The reduction, step by step: the effective oscillator, K^H and K^c, T and the mean of f, the map.

It rests on choices that the paper leaves open. It gives no a or b, so those of Krupa et al. 2008
are used. K^r is taken as K^c - 0.001. The small cycle's T and mean are taken at the Hopf point,
since the Hopf bifurcation is subcritical for τ < 9.74 and there is then no stable small cycle.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

import maps1d as m
from theory.krupa.asymptotics import F0, GAMMA, V_MINUS, F, numeric

SOURCE = "Medvedev and Cisternas 2004"
EPS, OMEGA1, OMEGA2 = 0.013, 1, 16
MEAN = (OMEGA1 + OMEGA2) / 2
XI = OMEGA2 / MEAN
BIG_OMEGA1 = OMEGA1 * OMEGA2 / MEAN  # below (3.27)
BIG_OMEGA2 = BIG_OMEGA1 * (OMEGA2 - OMEGA1) / (2 * MEAN)
OFFSET = 1e-3
"""K^c - K^r."""


def k_zero(tau: float) -> float:
    """(B.3) for the second oscillator, whose σ is -1."""
    return float(XI * F0 - tau * GAMMA)


def oscillator(tau: float, K: float, eps: float = EPS) -> m.Flow:
    """The second effective oscillator."""
    return m.catalog.effective_oscillator(tau=tau, K=K, eps=eps)


@cache
def hopf(tau: float, eps: float = EPS) -> m.FlowBifurcation:
    """K^H."""
    K = k_zero(tau)
    flow = oscillator(tau, K, eps).with_initial(v=V_MINUS, u=tau * GAMMA)
    return m.continue_equilibrium(flow, "K", between=(K - 0.05, K + 0.05)).bifurcations[0]


@cache
def canard(tau: float, eps: float = EPS) -> float:
    """K^c."""
    K = k_zero(tau)
    return m.canard_explosion(
        oscillator(tau, K, eps), "K", "v", between=(K - 3 * eps, K), tolerance=1e-8
    ).value


def averages(tau: float, K: float) -> tuple[float, float]:
    """T(K), and the mean of f over the relaxation cycle."""
    orbit = m.periodic_orbit(oscillator(tau, K))
    path = m.integrate(
        orbit.trajectory.flow.with_initial(**orbit.state), orbit.period, dt=orbit.period / 4000
    )
    return orbit.period, float(path["f"][:-1].mean())


def step(tau: float, K: Any, T: Any, mean: Any) -> Any:
    """(3.27)."""
    return (1 - BIG_OMEGA1 * T / tau) * K + BIG_OMEGA2 * T * mean / tau


@dataclass(frozen=True)
class Bimodal:
    """The parameters of (3.33), and λ as it would be with Φ of (3.31) as printed."""

    l: float
    r: float
    lam: float
    lam_as_printed: float

    @property
    def firing_number(self) -> Fraction:
        """One less the winding number."""
        share: Fraction = m.rotation_number(
            m.catalog.bimodal(l=self.l, r=self.r, lam=self.lam)
        ).value
        return 1 - share


@cache
def bimodal(tau: float) -> Bimodal:
    """(3.31) to (3.33)."""
    small, K = hopf(tau), canard(tau)
    assert small.period is not None
    T, mean = averages(tau, K - OFFSET)
    a_r, a_s = (BIG_OMEGA1 * period / tau for period in (T, small.period))
    phi = (BIG_OMEGA2 / BIG_OMEGA1 * mean - K) / EPS
    jump = BIG_OMEGA2 / BIG_OMEGA1 * (mean - numeric(F)(small.state["v"]))
    lam, printed = (
        a_r * phi / (a_r * phi + a_s * (each - phi)) for each in (jump / EPS, jump)
    )  # (3.32)
    return Bimodal(1 - a_r, 1 - a_s, float(lam), float(printed))


@cache
def curved_map(tau: float) -> m.Map:
    """(3.27) with T and the mean varying: relaxation cycles below K^c, and the linearised focus above."""
    K = canard(tau)
    left, right = K - OFFSET - np.linspace(0.03, 0, 7), K + np.linspace(0, 0.06, 7)
    rests = [
        m.equilibria(oscillator(tau, each).with_initial(v=V_MINUS), box={"v": (-0.7, -0.4)})[0]
        for each in right
    ]
    tables = [
        np.array([averages(tau, each) for each in left]),
        np.array([(2 * np.pi / e.eigenvalues[0].imag, numeric(F)(e.state["v"])) for e in rests]),
    ]
    below, above = (
        CubicSpline(xs, step(tau, xs, *table.T))
        for xs, table in zip((left, right), tables, strict=True)
    )
    return m.Map(
        lambda x: float(below(x) if x < K else above(x)), domain=(left[0], right[-1]), variable="K"
    )


@cache
def _smoothed() -> Any:
    taus = np.linspace(8.2, 10, 10)
    return CubicSpline(taus, [(each.l, each.r, each.lam) for each in map(bimodal, taus.tolist())])


def smoothed(tau: float) -> Bimodal:
    """The parameters at any τ from 8.2 to 10, interpolated from ten reductions."""
    l, r, lam = _smoothed()(tau).tolist()
    return Bimodal(l, r, lam, float("nan"))


def predicted_interval(word: str) -> tuple[float, float]:
    """The τ at which λ(τ) enters and leaves the exact window of a word."""

    def beyond(tau: float, end: str) -> float:
        at = smoothed(tau)
        return at.lam - float(
            getattr(m.window(m.catalog.bimodal(l=at.l, r=at.r), "lam", word=word), end)
        )

    return brentq(beyond, 8.2, 10, args=("lower",)), brentq(beyond, 8.2, 10, args=("upper",))
