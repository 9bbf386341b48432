"""Medvedev 2005: the Chay model and its first-return map."""

from theory.chay import bursts, certified, chaos, endings, equations, fast, maps, spiking, target
from theory.coverage import Paper, row

CLAIMS = [
    each
    for part in (equations, fast, target, maps, spiking, bursts, chaos, endings, certified)
    for each in part.CLAIMS
]

COVERAGE = Paper(
    "Medvedev 2005",
    row("(2.1) to (2.3)", "The model in units", unchecked="The paper leaves its values to Chay's"),
    row(
        "(2.4) to (2.6), (3.1), Appendix A",
        "The scaled model",
        "chay/model",
        "chay/2.4-printed",
        "chay/2.4-corrected",
        "chay/alpha-n-printed",
    ),
    row("(2.7), (2.8)", "The fast subsystem", "chay/2.7-printed"),
    row("(2.9), (4.1)", "The map's name", unchecked="A definition"),
    row("Fig. 1", "Firing patterns", "chay/patterns", "chay/burst-certified", "chay_patterns"),
    row("(3.2), Fig. 2", "Nullclines", "chay/3.2", "chay_nullclines"),
    row(
        "(a) to (e), Fig. 3",
        "The fast bifurcations",
        "chay/fast-bifurcations",
        "chay/beta-hc-printed",
        "chay/beta-hc-corrected",
        "chay_fast_subsystem",
    ),
    row(
        "(C0), (C1), Fig. 4",
        "The fast cycles",
        "chay/cycles-grow",
        "chay/C1-small-eps",
        "chay_cycles",
        unchecked="Their shape as ε falls, which is quoted from Krupa and Szmolyan",
    ),
    row("(3.3), (3.4)", "The period near the homoclinic orbit", "chay/3.4"),
    row("(4.2), Fig. 5", "The three regions", "chay/regions", "chay_regions"),
    row("(4.3), (4.4)", "The map", "chay/4.4", "chay/map-values", "chay/T-and-F"),
    row("(4.5) to (4.7)", "The left outer region", "chay/4.7"),
    row(
        "(4.8) to (4.13)",
        "The inner region",
        "chay/4.13",
        "chay/4.13-at-the-model",
        "chay_closed_forms",
    ),
    row("(4.14), (4.15)", "The right outer region", "chay/4.15"),
    row("(a), (b) of section 5", "The shape of F", "chay/F-decreases", "chay/F-steepens"),
    row(
        "(5.1) to (5.3), Fig. 6",
        "The fixed point, and δ_0",
        "chay/5.3",
        "chay/fixed-point",
        "chay/tonic-certified",
        "chay_averages",
    ),
    row("(5.4), (5.5), Remark 5.1", "δ̄", "chay/5.4"),
    row(
        "(5.6) to (5.8), Fig. 7",
        "The doubling",
        "chay/5.6",
        "chay/doubling",
        "chay/doubled-certified",
        "chay_doubling",
    ),
    row(
        "(B), the intervals J",
        "The overshoot of u_HC",
        "chay/B",
        "chay/B-in-the-flow",
        "chay_intervals",
    ),
    row(
        "(5.9) to (5.11), Remark 5.2",
        "The piecewise-linear map",
        "chay/5.11",
        "chay/5.10-at-the-model",
        "chay_closed_forms",
        unchecked="The remark's O(α) is plain, since both maps are the identity to that order",
    ),
    row("(5.12), (5.13)", "The borders δ_k", "chay/5.13"),
    row("(5.14), (5.15)", "Their order", "chay/5.15-printed", "chay/5.15-corrected"),
    row(
        "Fig. 8",
        "Reverse period adding",
        "chay/period-adding",
        "chay/windows",
        "chay_period_adding",
        "chay_map_against_ode",
    ),
    row("Remark 5.3", "The limit of small ε", "chay/remark-5.3a", "chay/remark-5.3b"),
    row(
        "Fig. 9",
        "Irregular bursting",
        "chay/chaos",
        "chay_chaos",
        unchecked="That its windows are very small, for which the paper gives no size",
    ),
    row("(6.1)", "The period near a SNIC", "chay/6.1-printed", "chay/6.1-corrected"),
    row("(6.2)", "The layer there", "chay/6.2"),
    row("(6.3)", "The slope of F there", "chay/6.3-of-B.4", "chay/6.3"),
    row(
        "Section 6.2, Fig. 10",
        "A fold of cycles",
        "chay/section-6.2",
        "chay_endings",
        unchecked="Period adding there and Remark 6.1, for which the paper gives no model",
    ),
    row(
        "Section 6.3",
        "A Hopf point",
        "chay/section-6.3",
        "chay_endings",
        unchecked="The delay, which the paper only mentions",
    ),
    row("(B.1)", "F as an integral", "chay/B.1-printed"),
    row("(B.2) to (B.4)", "F near the homoclinic orbit", "chay/B.4"),
    row("(B.5), (B.6)", "Its slope", "chay/B.6"),
)
