"""Medvedev and Cisternas 2004: from the dopamine neuron's ODE to the bimodal map."""

from theory.coverage import Paper, Row, row
from theory.wilson_callaway import bifurcations, dominance, isolas, oscillator, road

CLAIMS = [
    each for part in (bifurcations, isolas, oscillator, road, dominance) for each in part.CLAIMS
]


def _row(place: str, subject: str, by: str, unchecked: str = "") -> Row:
    """`by` has claims without their prefix, claims of other papers, and figures."""
    names = (each if {"_", "/"} & set(each) else f"wilson-callaway/{each}" for each in by.split())
    return row(place, subject, *names, unchecked=unchecked)


COVERAGE = Paper(
    "Medvedev and Cisternas 2004: from the ODE to the map",
    _row("(2.1) to (2.4), Appendix A", "The model and its Hopf point", "c2-printed c2-corrected"),
    _row("Fig. 1", "Relaxation in one compartment and in two", "dopamine_phase_planes"),
    _row("Fig. 2", "Mixed modes", "patterns pattern-at-10.5 dopamine_time_series"),
    _row("Fig. 3", "Periods and firing numbers", "stable-windows dopamine_isolas_windows"),
    _row(
        "Fig. 4",
        "The branches from the Hopf point",
        "hopf-branch first-doubling dopamine_isolas_branches",
    ),
    _row("Fig. 5", "The isolas of 1^n and n^1", "isolas dopamine_isolas"),
    _row("Fig. 6", "From the doubled orbit to 1^1", "doubled-branch dopamine_isolas_canard"),
    _row(
        "(3.1) to (3.9)", "The slow manifold, and the lag of the voltages", "krupa/models krupa/16"
    ),
    _row(
        "(3.10) to (3.16), Fig. 7",
        "The effective oscillators",
        "3.12 3.14 effective-oscillator dopamine_phase_planes",
    ),
    _row(
        "(3.17), (B.1) to (B.8)",
        "The Hopf point",
        "K0-printed K0-corrected",
        "the normal form itself, which is judged by its three results",
    ),
    _row(
        "(3.18)",
        "The canard",
        "3.18-printed 3.18-corrected",
        "the bounds (a) and (b), quoted from Krupa and Szmolyan",
    ),
    _row("(3.19)", "The kind of the Hopf point", "3.19-printed 3.19-corrected"),
    _row("(3.20) to (3.26)", "The Lyapunov function", "3.22 3.26"),
    _row("(3.27) to (3.29), Fig. 8", "The maps P_1 and P_2", "3.27 3.28 3.12 dopamine_oscillator"),
    _row("(3.30) to (3.33)", "The bimodal map", "3.31-printed 3.31-corrected"),
    _row(
        "Section 3.5, Figs. 9 and 10",
        "The map beside the ODE; Theorem 3.1 has its own table",
        "order firing-numbers intervals nonlinear-model dopamine_staircases bimodal_staircase",
    ),
    _row(
        "(3.38) to (3.43), Fig. 11",
        "The dominant oscillator",
        "3.39 3.42-printed 3.43 dominant dopamine_phase_planes",
    ),
    _row("Section 4", "Chaos at larger ε", "chaos"),
    _row(
        "Section 4",
        "Longer chains",
        "chains chain-returns dopamine_chains",
        "chains of other oscillators, whose equations are not given",
    ),
)
