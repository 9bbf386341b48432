"""The asymptotic formulas beside the numerics, at ε = 0.013 and along the paper's scaling."""

import math

import numpy as np
import sympy
from scipy.optimize import brentq

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.checks import all_of, noting, observed
from theory.krupa import asymptotics as A
from theory.krupa import measured
from theory.krupa.asymptotics import SOURCE, Setting

BASE = Setting()


@claim("krupa/36", source=f"{SOURCE}, (36)")
def half_period() -> Outcome:
    """The half period on the level h of H differs from (36) by a bounded amount as h falls."""
    omega, gaps = BASE.tildes[0], []
    flow = m.Flow({"v": A.E * (A.F2 * A.v**2 - A.z), "z": omega * A.G11 / 2 * A.v})  # (35)
    level = sympy.lambdify(A.z, A.hamiltonian(omega).subs(A.v, 0))
    for h in (1e-3, 1e-6, 1e-9):
        top = brentq(lambda z, h=h: level(z) - h, 0, 5)
        bottom = m.crossings(flow.with_initial(z=top), m.Section("v", 1), count=1)
        gaps.append(BASE.half_period(h) - bottom.t[0])
    return observed(0 < gaps[2] < gaps[1] < gaps[0] < 0.5, formula_less_measured=gaps)


def _return_slope() -> tuple[float, float, float]:
    (x0, y0), (x1, y1) = (measured.global_return(BASE, w) for w in (1.025, 1.03))
    return x0, y0, (y1 - y0) / (x1 - x0)


@claim("krupa/39", source=f"{SOURCE}, (39)")
def global_return() -> Outcome:
    """At τ = 9, (39) gives the step of x over a relaxation cycle to a third, and its slope to 10%."""
    x, image, slope = _return_slope()
    step = agrees({"step": BASE.global_return(x) - x}, {"step": image - x}, relative=1 / 3)
    predicted = BASE.global_return(1) - BASE.global_return(0)
    return noting(
        all_of(step, agrees({"slope": predicted}, {"slope": slope}, relative=0.1)),
        measured=[image - x, slope],
    )


def _linear_factor(g1: float) -> Outcome:
    omega, mu, _ = BASE.tildes
    return agrees(
        {"factor": 1 - 4 * mu / omega * BASE.eps * g1}, {"factor": _return_slope()[2]}, relative=0.1
    )


@claim("krupa/44-printed", source=f"{SOURCE}, (44)", expected="refuted")
def factor_as_printed() -> Outcome:
    """The linear factor of (44) is the slope of the global return, to 10%."""
    return _linear_factor(1)


@claim("krupa/44-corrected", source=f"{SOURCE}, (42) and (44)")
def factor() -> Outcome:
    """It is so with the G1 of (42) restored."""
    return _linear_factor(A.global_integrals()[0])


def _critical(printed: bool) -> Outcome:
    stated = {"ω2 = 16": 0.1181, "ω2 = 4": 0.1063, "ω2 = 1.5": 0.0988}
    found = (Setting(omega2=each).critical_mu(printed) for each in (16, 4, 1.5))
    return agrees(dict(zip(stated, found, strict=True)), stated, within=5e-5)


@claim("krupa/40-printed", source=f"{SOURCE}, (37) and (40)", expected="refuted")
def critical_as_printed() -> Outcome:
    """With g as printed below (37), (40) gives the paper's values of μ^c."""
    return _critical(True)


@claim("krupa/40-corrected", source=f"{SOURCE}, (40)")
def critical() -> Outcome:
    """With g(v) - g(v-) for g, (40) gives the paper's μ^c, within 1.1% of where the ODE's 1^0 doubles."""
    outcomes = [_critical(False)]
    for omega2, between in ((16, (8.4, 8.6)), (4, (9.4, 9.6)), (1.5, (10.1, 10.13))):
        flow = Setting(between[0], omega2=omega2).flow
        end = measured.ends(m.continue_orbit(flow, "tau", between=between, stable_only=True))[-1]
        stated = {"kind": "flip", "ODE": Setting(omega2=omega2).critical_mu()}
        outcomes.append(agrees({"kind": end.kind, "ODE": 1 / end.value}, stated, relative=0.011))
    return all_of(*outcomes)


def _strong_canard(printed: bool) -> Outcome:
    far = BASE.scaled(10_000)
    outcome = agrees({"x": measured.canard(far)}, {"x": far.strong_canard(printed)}, relative=0.05)
    return noting(outcome, formula=far.strong_canard(printed), x_at_0_013=measured.canard(BASE))


@claim("krupa/46-printed", source=f"{SOURCE}, (45a) and (46)", expected="refuted")
def canard_as_printed() -> Outcome:
    """Along the paper's scaling, the strong canard is within 5% of (46) by ε = 1.3e-6."""
    return _strong_canard(True)


@claim("krupa/46-corrected", source=f"{SOURCE}, (45a) and (46)")
def canard() -> Outcome:
    """It is so once g12 has the factor of (30b). At ε = 0.013 the formula is out by a factor of 2.5."""
    return _strong_canard(False)


def _settles(ratios: list[float]) -> Outcome:
    """Whether a measured size keeps pace with its predicted order."""
    return observed(abs(ratios[-1] / ratios[-2] - 1) < 0.05, measured_over_predicted=ratios)


@claim("krupa/sector-width", source=f"{SOURCE}, below (49)")
def sector_width() -> Outcome:
    """The sector width has the order ε^(3/2) sqrt(-ln ε): its ratio to that settles, though not at 1."""
    settings = [BASE.scaled(factor) for factor in (1, 10, 100, 1000)]
    return _settles(
        [(measured.canard(s, 1) - measured.canard(s)) / s.sector_width for s in settings]
    )


@claim("krupa/51", source=f"{SOURCE}, (51)", expected="refuted")
def slopes() -> Outcome:
    """At ε = 0.013 and τ = 9, (51) says rightly whether Φ contracts in the middle of sectors 1 and 4."""
    Phi = measured.sector_map(9)
    found = [Phi.derivative(float(np.mean(Phi.sector_boundaries[k - 1 : k + 1]))) for k in (1, 4)]
    predicted = [BASE.slope(k) for k in (1, 4)]
    return observed(
        [a < 1 for a in found] == [b < 1 for b in predicted], measured=found, formula=predicted
    )


@claim("krupa/52", source=f"{SOURCE}, (52)", slow=True)
def window_width() -> Outcome:
    """The stable window of 1^1 has the order ε^(3/4)/sqrt(-ln ε) in μ, with a constant near 1/40."""
    ratios = []
    for setting in (BASE.scaled(factor) for factor in (1, 2, 4, 8)):
        low, high = measured.ends(measured.stable_window(1, setting))
        ratios.append(math.fabs(1 / low.value - 1 / high.value) / setting.window_scale)
    return _settles(ratios)


CLAIMS = [
    half_period,
    global_return,
    factor_as_printed,
    factor,
    critical_as_printed,
    critical,
    canard_as_printed,
    canard,
    sector_width,
    slopes,
    window_width,
]
