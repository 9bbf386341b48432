"""Section 5.3: bursts, and the borders between them."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
import sympy
from scipy.optimize import brentq
from sympy import Expr

import maps1d as m
from maps1d.claims import Claim, Outcome, Proof, claim
from theory.chay import drawings, model
from theory.chay import formulas as chay
from theory.chay.formulas import F0, SOURCE, T0, alpha, beta_hc, beta_sn, delta, k, u
from theory.chay.model import G_KV, constants, first_return, spikes, u_at
from theory.checks import all_of, converges, evaluate, identical, noting, observed

peak, u_hc = sympy.symbols("max_P u_hc")


def _frozen_peaks() -> tuple[dict[float, tuple[float, float]], list[float]]:
    """The maximum of (4.4) and u_HC from δ_0 to δ̄, and the size of J_2 at g_KC = 11 to 14."""
    known, (gaps, _) = constants(), model.table()
    ends = (
        G_KV * evaluate(chay.DELTA_0, beta_0=known["beta_sn"], F=known["F0"]),
        G_KV * evaluate(chay.DELTA_BAR, **known),
    )
    peaks = {
        g: (float(model.frozen_values(g).max()), u_at(known["beta_hc"], g))
        for g in np.linspace(*ends, 61).tolist()
    }
    sizes = []
    for g in (11, 12, 13, 14):
        end = u_at(known["beta_hc"], g)
        sizes.append(end - u_at(known["beta_hc"] - gaps[model.frozen_values(g) > end][-1], g))
    return peaks, sizes


@claim(
    "chay/B",
    source=f"{SOURCE}, statement (B) and the intervals J",
    figure=drawings.intervals,
    about={"overshoots": sympy.Gt(peak, u_hc), "J_2_shrinks": True},
    measure=_frozen_peaks,
)
def statement_b(
    found: tuple[dict[float, tuple[float, float]], list[float]],
    overshoots: sympy.Rel,
    J_2_shrinks: bool,
) -> Outcome:
    """With u frozen over a cycle, max P > u_HC from some δ_b up to δ̄, and not at δ_0, on a grid of
    61 values. J_2 shrinks as δ rises."""
    peaks, sizes = found
    met = [bool(overshoots.subs({peak: top, u_hc: end})) for top, end in peaks.values()]
    return all_of(
        observed(
            met == sorted(met) and met[0] < met[-1],
            from_g_kc=[g for g, each in zip(peaks, met, strict=True) if each][:1],
        ),
        observed(sizes == sorted(sizes, reverse=J_2_shrinks), J_2=sizes),
    )


def _overshoot(g: float) -> float:
    end = u_at(constants()["beta_hc"], g)
    return float(first_return(g)(np.linspace(0.9 * end, end, 2000)).max() - end)


@claim(
    "chay/B-in-the-flow",
    source=f"{SOURCE}, statement (B)",
    figure=drawings.intervals,
    about={"J_1_is_empty": {11.5: True, 12.5: True, 14: True, 17: False}},
)
def statement_b_integrated(J_1_is_empty: dict[float, bool]) -> Outcome:
    """For the integrated map, δ_b lies between g_KC = 14 and 17. The bursts of 5, 4 and 3 spikes
    come before it: u drifts during a cycle, so that P has fallen well before u_HC."""
    found = {g: _overshoot(g) for g in J_1_is_empty}
    empty = {g: each < 0 for g, each in found.items()}
    return observed(empty == J_1_is_empty, max_P_less_u_HC=list(found.values()))


@cache
def _period(g: float, method: str = "through") -> int:
    """The period to which a map settles, or 0."""
    return int(m.settled_period(first_return(g, method)).value)


def _counts_agree(counts: dict[float, int]) -> Outcome:
    wrong = [g for g, count in counts.items() if not spikes(g).spikes == _period(g) == count]
    return observed(not wrong, values=len(counts), disagreeing=wrong)


@claim(
    "chay/period-adding",
    source=f"{SOURCE}, section 5.3",
    figure=drawings.period_adding,
    about={"counts": {11.5: 5, 12.5: 4, 14: 3, 17: 2, 22: 1}},
)
def period_adding(counts: dict[float, int]) -> Outcome:
    """As g_KC rises the bursts have 5, 4, 3, 2 and 1 spikes, in the ODE and the integrated map alike."""
    return _counts_agree(counts)


_WINDOWS = ((11.41, 11.89), (12.09, 13.07), (13.19, 15.12), (15.17, 19.63), (19.68, 27.23))
_ACROSS = [np.linspace(*ends, 7)[1:-1].round(3).tolist() for ends in _WINDOWS]


@claim(
    "chay/windows",
    source=f"{SOURCE}, section 5.3",
    slow=True,
    figure=drawings.map_against_ode,
    about={"counts": (5, 4, 3, 2, 1)},
)
def windows(counts: tuple[int, ...]) -> Outcome:
    """The integrated map's count is the ODE's at five values spread across each window of 1 to 5
    spikes."""
    return _counts_agree({g: count for gs, count in zip(_ACROSS, counts, strict=True) for g in gs})


def _counts_spikes(count: Callable[[float], int]) -> Outcome:
    right = [sum(count(g) == spikes(g).spikes for g in gs) for gs in _ACROSS]
    worst = max(abs(count(g) - (spikes(g).spikes or 0)) for gs in _ACROSS for g in gs)
    return observed(not worst, right_of_five_in_each_window=right, worst_miss=worst)


def _at_the_model(number: str, method: str) -> Claim:
    def closed_form(g: float) -> int:
        return _period(g, method)

    return Claim(
        f"chay/{number}-at-the-model",
        f"At the model's α, the closed form ({number}) gives the ODE's count at five values across "
        "each window of 5, 4, 3, 2 and 1 spikes. The paper asks only for the order of the "
        "windows, and the last lies beyond its δ̄.",
        _counts_spikes,
        f"{SOURCE}, ({number})",
        slow=True,
        figure=drawings.closed_forms,
        about={"count": closed_form},
        erratum="asymptotic",
        corrected={"count": _period},
    )


@claim(
    "chay/5.11",
    source=f"{SOURCE}, (5.9) to (5.11)",
    about={"line": chay.P_1, "iterate": chay.ITERATE},
)
def iterates(line: Expr, iterate: Expr) -> Outcome:
    """For every k, the kth iterate of (5.9) is (5.11) + O(α²), by induction."""
    miss = line.subs(u, iterate) - iterate.subs(k, k + 1)
    return identical(
        {
            "At k = 0": (iterate.subs(k, 0), u),
            "From k to k + 1, in α⁰": (miss.subs(alpha, 0), 0),
            "From k to k + 1, in α¹": (miss.diff(alpha).subs(alpha, 0), 0),
        }
    )


_RATES = (2e-5, 2e-6, 2e-7)


def _exact_border(count: int, rate: float) -> float:
    """The g_KC from which (5.10) has a cycle of at most count + 1 points."""
    low, high = 4.0, 1e5
    for _ in range(28):
        middle = math.sqrt(low * high)
        P = first_return(14, "linear").with_params(g_kc=middle, alpha=rate)
        short = any(m.cycles(P, word=f"L^{j} R") for j in range(1, count + 1))
        low, high = (low, middle) if short else (middle, high)
    return high


def _root(border: sympy.Rel, count: int, rate: float) -> float:
    """The g_KC at which an equation in δ holds."""
    known = constants() | {"k": count, "alpha": rate}
    at = {each: known[each.name] for each in border.free_symbols - {delta}}
    function = sympy.lambdify(delta, (border.lhs - border.rhs).subs(at))
    return float(G_KV * brentq(function, 4 / G_KV, 1e5 / G_KV))


@claim(
    "chay/5.13",
    source=f"{SOURCE}, (5.12) and (5.13)",
    about={"border": chay.BORDER},
    measure=lambda: [_exact_border(3, rate) for rate in _RATES],
)
def borders(found: list[float], border: sympy.Rel) -> Outcome:
    """The root of (5.13) is where the exact cycle of (5.10) goes from k + 2 points to k + 1, with a
    relative error of order α. That is measured at k = 3."""
    third = chay.P_1.subs(u, chay.P_1.subs(u, chay.P_1.subs(u, chay.U_SN))) - chay.U_HC
    first_terms = third.subs(alpha, 0) + alpha * third.diff(alpha).subs(alpha, 0)
    exact = identical(
        {"(5.12) to first order": ((border.lhs - border.rhs).subs(k, 3), first_terms)}
    )
    if exact.verdict != "holds":
        return exact
    misses = [g / _root(border, 3, rate) - 1 for g, rate in zip(found, _RATES, strict=True)]
    roots = [_root(border, count, model.ALPHA) for count in (1, 2, 3, 4)]
    return noting(converges(_RATES, misses, 1, step=1), g_1_to_g_4_at_the_models_alpha=roots)


def _from_5_13(factor: Expr) -> Expr:
    """δ from (5.13), with something in place of δ/(δ - β_HC)."""
    ratio = sympy.Symbol("ratio")
    width = (beta_hc - beta_sn) * ratio / (delta - beta_sn)
    assert sympy.cancel(width.subs(ratio, delta / (delta - beta_hc)) - chay.U_HC + chay.U_SN) == 0
    (solved,) = sympy.solve(chay.BORDER.lhs - chay.U_SN - width, delta)
    return solved.subs(ratio, factor)


@claim(
    "chay/5.15-printed",
    source=f"{SOURCE}, (5.14) and (5.15)",
    erratum="misprint",
    about={"border": chay.BORDER_515},
    corrected={"border": chay.BORDER_515 / F0},
    measure=partial(_from_5_13, 1),
)
def borders_as_printed(derived: Expr, border: Expr) -> Outcome:
    """(5.15) follows from (5.13) if δ/(δ - β_HC) is taken as 1. Like (5.14), it lacks a division by
    F0."""
    return identical({"(5.15)": (border, derived)})


@claim(
    "chay/5.15-corrected",
    source=f"{SOURCE}, (5.14) and (5.15)",
    about={"border": chay.BORDER_514 / F0},
    measure=partial(_from_5_13, delta / (delta - beta_hc)),
)
def borders_corrected(derived: Expr, border: Expr) -> Outcome:
    """(5.13) is (5.14) with its right side divided by F0. That side falls with δ and with k, so δ_k
    falls with k: the period adding is in reverse."""
    width, room = sympy.symbols("width room")
    positive = {delta: beta_sn + width + room, beta_hc: beta_sn + width}
    proof = Proof(dict.fromkeys((width, room, beta_sn, F0, T0, alpha, k), (0, sympy.oo)))
    proof.identity("(5.14)", border, derived)
    for symbol in (delta, k):
        proof.positive(f"It falls with {symbol}", -derived.diff(symbol).subs(positive))
    return proof.outcome()


CLAIMS = [
    statement_b,
    statement_b_integrated,
    period_adding,
    windows,
    _at_the_model("4.13", "inner"),
    _at_the_model("5.10", "linear"),
    iterates,
    borders,
    borders_as_printed,
    borders_corrected,
]
