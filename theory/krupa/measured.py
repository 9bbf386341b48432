"""What the asymptotic formulas predict, measured on the ODE."""

from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq

import maps1d as m
from theory.krupa.asymptotics import V_MINUS, V_PLUS, Setting

FOLD = m.Section(f"v - {V_MINUS!r}", 1)


@cache
def sector_map(tau: float) -> m.ReturnMap:
    """Φ."""
    return m.catalog.sector_map(tau=tau)


def pattern(flow: m.Flow) -> m.Pattern:
    """The firing pattern, where a spike passes the upper fold."""
    return m.firing_pattern(flow, flow.variables[0], threshold=V_PLUS)


def patterns(flow: m.Flow, taus: Any, **options: Any) -> m.Sweep:
    """The same at many values of τ."""
    return m.sweep(
        m.firing_pattern, flow, {"tau": taus}, flow.variables[0], threshold=V_PLUS, **options
    )


def _started(setting: Setting, w: float) -> m.Flow:
    """The flow from high on the attracting sheet."""
    point = m.SlowFast(setting.flow, "v").manifold(v=-0.66, w=w)
    return setting.flow.with_initial(**{key: float(value) for key, value in point.items()})


def x_at_fold(setting: Setting, w: float) -> float:
    """x when a start on the attracting sheet first reaches v-."""
    return m.crossings(_started(setting, w), FOLD, count=1).final["w"] - setting.w_minus


def _small_turns(setting: Setting, w: float) -> int:
    peaks = m.crossings(_started(setting, w), m.Section.maxima("v"), count=3)["v"]
    return int(np.argmax(np.append(peaks, 1) > V_PLUS))


@cache
def canard(setting: Setting, k: int = 0) -> float:
    """x on the k-th canard, where the number of small turns passes k."""
    w = brentq(
        lambda w: _small_turns(setting, w) - k - 0.5,
        setting.w_minus - 0.4,
        setting.w_minus + 0.1,
        xtol=1e-11,
    )
    return x_at_fold(setting, w)


def global_return(setting: Setting, w: float) -> tuple[float, float]:
    """x at the fold, and x there again after one relaxation cycle."""
    first, second = m.crossings(_started(setting, w), FOLD, count=2)["w"] - setting.w_minus
    return float(first), float(second)


@cache
def stable_window(k: int, setting: Setting = Setting()) -> m.FlowBranch:  # noqa: B008
    """The stable orbits 1^k: one is found by narrowing on its firing number, and then continued."""
    low, high = 0.9 * setting.tau, 1.11 * setting.tau
    for _ in range(6):
        taus = np.linspace(low, high, 16)
        found = patterns(setting.flow, taus, budget=600)
        for tau, each in zip(taus, found.values, strict=True):
            if each.period and each.signature == f"1^{k}" and each.spikes == 1:
                flow = setting.flow.with_params(tau=tau).with_initial(**each.state)
                return m.continue_orbit(
                    flow, "tau", between=(0.97 * tau, 1.03 * tau), stable_only=True
                )
        beyond = int(np.sum(found.get("firing_number") > 1 / (k + 1)))
        low, high = taus[max(beyond - 2, 0)], taus[min(beyond + 1, 15)]
    raise m.UndecidedError(f"no stable 1^{k} was found")


def ends(branch: m.FlowBranch) -> list[m.FlowBifurcation]:
    """A window's bifurcations, by rising τ."""
    return sorted(branch.bifurcations, key=lambda each: each.value)


@cache
def stable_two_three(setting: Setting) -> float | None:
    """A τ at which a stable orbit 2^3 is found near the firing number 2/5, or None."""
    low, high = 0.9 * setting.tau, 1.11 * setting.tau
    for count in (24, 24, 96):
        taus = np.linspace(low, high, count)
        for w in (0.9, 1.0, 1.1) if count > 24 else (1.0,):
            found = patterns(setting.flow.with_initial(w=w), taus, budget=500)
            for tau, each in zip(taus, found.values, strict=True):
                if each.signature == "2^3" and each.period:
                    return float(tau)
        shares = found.get("firing_number")
        low, high = (
            taus[max(np.sum(shares > 0.45) - 1, 0)],
            taus[min(np.sum(shares > 0.35), count - 1)],
        )
    return None
