"""What the formulas predict, measured on the ODE (21)."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq, newton

import maps1d as m
from theory.krupa.model import BASE, V_MINUS, V_PLUS, F, Setting, numeric

FOLD = m.Section(f"v - {V_MINUS!r}", 1)
SPIKE = m.Section(f"v - {V_PLUS!r}", 1)
SECTION = m.Section("z - 1.3", -1)


@cache
def sector_map(tau: float) -> m.ReturnMap:
    """The sampled Φ."""
    return m.catalog.sector_map(tau=tau)


@cache
def scaled_map(s: float) -> m.ReturnMap:
    """The sampled Φ at ε/s², along the scaling."""
    return sector_map(9) if s == 1 else m.catalog.sector_map(**BASE.scaled(s).keywords)


def pattern(flow: m.Flow) -> m.Pattern:
    """The firing pattern, where a spike passes the upper fold."""
    return m.firing_pattern(flow, flow.variables[0], threshold=V_PLUS)


def patterns(flow: m.Flow, taus: Any, **options: Any) -> m.Sweep:
    """The same at many values of τ."""
    return m.sweep(
        m.firing_pattern, flow, {"tau": taus}, flow.variables[0], threshold=V_PLUS, **options
    )


TAUS = np.linspace(8.3, 9.95, 166)


@cache
def staircase() -> m.Sweep:
    """The patterns across the whole range of mixed modes, but for its end beside the Hopf point."""
    return patterns(BASE.flow, TAUS, budget=1500)


def largest_misses(firing_numbers: Any) -> dict[str, float]:
    """How far a map's firing numbers at `TAUS` are from the ODE's, on three stretches of τ."""
    gaps = np.abs(firing_numbers - staircase().get("firing_number"))
    stretches = ((8.3, 9), (9, 9.35), (9.35, 9.95))
    return {
        f"{a} to {b}": float(gaps[abs(TAUS - (a + b) / 2) < (b - a) / 2 + 1e-9].max())
        for a, b in stretches
    }


def started(setting: Setting, w: float) -> m.Flow:
    """The flow from high on the attracting sheet."""
    return setting.flow.with_initial(v=-0.67, z=float(numeric(F)(-0.67)), w=w)


def next_crossing(flow: m.Flow, section: m.Section) -> m.Flow:
    """The flow, moved on to a section."""
    return flow.with_initial(**m.crossings(flow, section, count=1).final)


def small_turns(flow: m.Flow, most: int) -> int:
    """The number of small oscillations before the next spike, or `most` if that is less."""
    peaks = m.crossings(flow, m.Section.maxima("v"), count=most)["v"]
    return int(np.argmax(np.append(peaks, 1) > V_PLUS))


def canard(setting: Setting, k: int, within: float) -> float:
    """The w from which `started` gives the k-th canard, where the number of small turns passes k."""
    return float(
        brentq(
            lambda w: small_turns(started(setting, w), k + 1) - k - 0.5,
            setting.w_minus - 0.1,
            setting.w_minus + 0.05,
            xtol=within,
        )
    )


def one_return(setting: Setting, w: float) -> tuple[float, float]:
    """A point of the graph of Φ, by integration from `started`."""
    first = next_crossing(started(setting, w), SECTION)
    return float(first.initial["w"]), float(
        next_crossing(next_crossing(first, SPIKE), SECTION).initial["w"]
    )


@cache
def stable_window(k: int, setting: Setting = BASE) -> m.FlowBranch:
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


def steps_at_fold_and_flip(graph: Callable[[float], tuple[float, float]]) -> tuple[float, float]:
    """Φ(w) - w where Φ' is 1 and where it is -1, from the graph at η widths before a canard."""
    places = np.linspace(-6, -0.3, 15)
    w, image = np.transpose([graph(eta) for eta in np.exp(places).tolist()])
    ws, steps = CubicSpline(places, w), CubicSpline(places, image - w)
    roots = (brentq(lambda x, s=s: steps(x, 1) / ws(x, 1) - s, *places[[0, -1]]) for s in (0, -2))
    fold, flip = (float(steps(x)) for x in roots)
    return fold, flip


def window_of_one_one(setting: Setting) -> float:
    """The width in μ of the window where the fixed point in sector 1 has a slope between 1 and -1.

    Continuation is slow at small ε, so this solves for both ends on single returns.
    """

    @cache
    def steps(tau: float) -> tuple[float, float]:
        at = replace(setting, tau=tau)
        first, second = (canard(at, k, 1e-5 * setting.eps) for k in (0, 1))
        return steps_at_fold_and_flip(lambda eta: one_return(at, second - eta * (second - first)))

    start = {"x0": 0.96 * setting.tau, "x1": 0.98 * setting.tau, "tol": 1e-5 * setting.tau}
    fold, flip = (newton(lambda tau, k=k: steps(float(tau))[k], **start) for k in (0, 1))
    return float(abs(1 / fold - 1 / flip))


def ends(branch: m.FlowBranch) -> list[m.FlowBifurcation]:
    """A window's bifurcations, by rising τ."""
    return sorted(branch.bifurcations, key=lambda each: each.value)


def near_two_fifths(setting: Setting) -> dict[str, float]:
    """The stable orbits that are found near the firing number 2/5, each with a τ."""
    low, high, seen = 0.9 * setting.tau, 1.11 * setting.tau, {}
    for count, near in ((24, 0.05), (24, 0.015), (64, 0)):
        taus = np.linspace(low, high, count)
        for w in (0.9, 1.0, 1.1) if count > 24 else (1.0,):
            found = patterns(setting.flow.with_initial(w=w), taus, budget=500)
            for tau, each in zip(taus, found.values, strict=True):
                if each.period and (each.spikes, each.small) == (2, 3):
                    seen[each.signature] = float(tau)
            if len(seen) == 2:  # There are no more ways to order two spikes and three small turns.
                return seen
        shares = found.get("firing_number")
        low, high = (
            taus[max(np.sum(shares > 0.4 + near) - 1, 0)],
            taus[min(np.sum(shares > 0.4 - near), count - 1)],
        )
    return seen


def firing_number(Phi: m.ReturnMap) -> float:
    """The share of spikes among the oscillations, along an orbit of Φ from below the strong canard."""
    points = m.orbit(Phi, Phi.sector_boundaries[0] - 1e-3, 2500)[500:]
    return float(1 / (1 + np.mean([Phi.sector(w) for w in points])))


@cache
def asymptotic_staircase() -> Any:
    """The firing numbers of the paper's Φ at `TAUS`."""
    Phi = m.catalog.sector_map(method="asymptotic")
    return m.sweep(firing_number, Phi, {"tau": TAUS}).values


@cache
def gaps(setting: Setting) -> dict[str, float]:
    """How far the paper's Φ is from the ODE's: in the strong canard, and in Φ(w) - w in mid sector 1.

    The ODE's is found by integration, since its table is slow to build at small ε.
    """
    Phi = m.catalog.sector_map(method="asymptotic", **setting.keywords)
    first, second = Phi.sector_boundaries[:2]
    starts = [canard(setting, k, (second - first) / 1000) for k in (0, 1)]
    (w, image), middle = one_return(setting, sum(starts) / 2), (first + second) / 2
    return {
        "strong canard": first - one_return(setting, starts[0])[0],
        "step": Phi(middle) - middle - (image - w),
        "the ODE's step": image - w,
    }
