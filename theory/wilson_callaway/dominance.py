"""Section 3.6: which oscillator leads at the fold."""

import numpy as np
from sympy import Expr

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.checks import converges, noting, observed
from theory.krupa import measured
from theory.krupa.model import E2, MEAN, V_MINUS, A, Setting, eps, o1, o2, tau, v, w
from theory.krupa.reduction import SYSTEM_3, SYSTEM_21, f, g, same, u1, v1
from theory.wilson_callaway import drawings
from theory.wilson_callaway.reduction import OMEGAS, SOURCE, K, big1
from theory.wilson_callaway.road import CURRENT, NULLCLINES

TIME_40 = f(v).diff(v) / (MEAN * (g(v) - (o1 / MEAN * f(v) + K) / tau))


@claim(
    "wilson-callaway/3.39",
    source=f"{SOURCE}, (3.39) to (3.41)",
    about={"current": CURRENT, "time": TIME_40},
    figure=drawings.phase_planes,
)
def zero_mean(current: Expr, time: Expr) -> Outcome:
    """In the strongly coupled system c is the rate of a function of v and K, so (3.39) is exact on every
    periodic orbit. With K held, dt/dv on the slow manifold is (3.40)."""
    rate = (o1 - o2) / (o1 + o2) * eps * SYSTEM_21[v] / (A * (E2 - v)) - tau / OMEGAS[
        big1
    ] * SYSTEM_21[w]
    calcium = SYSTEM_3[u1].subs(v1, v).subs(NULLCLINES)
    return same(
        {"(3.39)": (current.subs(K, w), rate), "(3.40)": (time * calcium, NULLCLINES[u1].diff(v))}
    )


def _integral(start: m.Flow, end: m.Flow) -> float:
    """The integral of c between two states with the same v, from the change in w."""
    return float((start.initial["w"] - end.initial["w"]) * start.params["tau"] * 8.5 / 16)


_EPS = (0.013, 0.0013, 0.00013)


def _of_small_turns() -> list[float]:
    found = []
    for setting in (Setting(9.35, each) for each in _EPS):
        start = measured.started(
            setting, measured.canard(setting, 0, 1e-6) + 0.05 * setting.eps**0.5
        )
        first = measured.next_crossing(start, measured.FOLD)
        found.append(_integral(first, measured.next_crossing(first, measured.FOLD)))
    return found


@claim(
    "wilson-callaway/3.42-printed",
    source=f"{SOURCE}, (3.42)",
    about={"order": 1.0},
    corrected={"order": 0.5},
    measure=_of_small_turns,
    erratum="misprint",
)
def small_part(integrals: list[float], order: float) -> Outcome:
    """A small oscillation adds O(ε) to the integral of c. It lasts O(ε^(1/2)), and adds that much."""
    return converges(_EPS, integrals, order, step=1 / 4, sharp=True)


def _shares() -> dict[str, float]:
    """Over the spike of 1^4 and the descent to the fold: the integral of c over that of |c|."""
    flow = Setting(9.35).flow
    top = measured.next_crossing(
        flow.with_initial(**measured.pattern(flow).state or {}), measured.SPIKE
    )
    end = float(m.crossings(top, measured.FOLD, count=1).t[0])
    path = m.integrate(top, end, dt=end / 4000)
    current = path["w - 15/17*f"][path["v"] < V_MINUS]
    return {"share": float(current.sum() / np.abs(current).sum())}


@claim(
    "wilson-callaway/3.43",
    source=f"{SOURCE}, (3.43)",
    about={"share": 0.0},
    corrected={"share": -0.7},
    measure=_shares,
    erratum="asymptotic",
)
def lower_sheet(found: dict[str, float], share: float) -> Outcome:
    """For 1^4 at τ = 9.35, the integral of c down the lower sheet is 0, to one decimal of that of |c|.
    It is -0.7 of that: the four small oscillations are what balance it. The conclusion still holds."""
    return noting(agrees(found, {"share": share}, within=0.05), **found)


def _leads() -> list[float]:
    fold = m.Section(f"v1 - ({V_MINUS})", 1)
    return [
        float(x)
        for at in (10.3, 10.5, 10.75)
        for x in m.crossings(m.catalog.wilson_callaway(tau=at), fold, 60)["v2 - v1"][20:]
    ]


@claim(
    "wilson-callaway/dominant",
    source=f"{SOURCE}, (3.38) and section 3.6",
    about={"leader": 2},
    measure=_leads,
)
def dominant(leads: list[float], leader: int) -> Outcome:
    """In the nonlinear model at τ = 10.3, 10.5 and 10.75, the second oscillator leads: after a transient
    of twenty passes, v2 > v1 at every pass of the fold."""
    return observed(
        {1 + (each > 0) for each in leads} == {leader}, passes=len(leads), least_lead=min(leads)
    )


CLAIMS = [zero_mean, small_part, lower_sheet, dominant]
