"""Krupa et al. 2008: mixed-mode oscillations in the Wilson-Callaway model, and the map Φ."""

from theory.coverage import Paper, Row, row
from theory.krupa import canards, certified, maps, reduction, returns, scaling, signatures, slopes

CLAIMS = [
    each
    for part in (reduction, scaling, returns, canards, slopes, maps, signatures, certified)
    for each in part.CLAIMS
]


def _row(place: str, subject: str, by: str, unchecked: str = "") -> Row:
    """`by` has claims without their prefix, and figures."""
    names = (each if each.startswith("krupa_") else f"krupa/{each}" for each in by.split())
    return row(place, subject, *names, unchecked=unchecked)


COVERAGE = Paper(
    "Krupa, Popović, Kopell and Rotstein 2008",
    _row("(1) to (3), Appendix", "The model", "models"),
    _row("Fig. 1", "The graph of f", "constants krupa_geometry"),
    _row("Figs. 2 to 4", "Time series of (3)", "compartments krupa_compartments"),
    _row("(4)", "A general prototype", "", "its function φ is left open"),
    _row("(5)", "The prototype with three time scales", "5 5-canard krupa_prototype"),
    _row(
        "(6) to (16)",
        "The centre manifold",
        "reduction 16",
        "the terms of (13) past the first, which are not given",
    ),
    _row(
        "(17) to (21)",
        "The reduced system",
        "19 reduction coupling-current-printed",
        "the O(δ) term of (17)",
    ),
    _row("(22) to (27)", "The folded singularities", "24 constants"),
    _row("(28) to (34)", "The local system and its scalings", "28 30 34"),
    _row("(32)", "The canard explosion at w = 0", "30 46-corrected"),
    _row(
        "(35), (36), Fig. 5",
        "The integral H and the time of a turn",
        "H 36 krupa_geometry",
        "Fig. 5b, a sketch",
    ),
    _row(
        "Section III C",
        "The onset of oscillation",
        "hopf-printed hopf-corrected signs-printed signs-corrected",
    ),
    _row(
        "(37) to (39), Fig. 6",
        "The global return",
        "37-printed 38-printed 38-corrected 39 krupa_geometry",
    ),
    _row("(40)", "The end of the mixed modes", "40-printed 40-corrected 40-at-0.013"),
    _row("(41)", "The truncated system", "41-printed"),
    _row(
        "(42) to (44)",
        "The return map Π, on the curves that orbits reach",
        "42 43 44-printed 44-corrected",
        "the term of (44) in ln ε, which is below the remainder of (42)",
    ),
    _row("Figs. 7 and 8", "Π on the curves C", "", "sketches"),
    _row("(45), (46)", "The strong canard", "46-printed 46-corrected"),
    _row(
        "(47) to (49)",
        "Secondary canards and the sectors' width",
        "47 48-printed 48-corrected sector-width",
    ),
    _row(
        "Section III F, Fig. 9",
        "Φ, sampled",
        "sectors sectors-everywhere unimodal unimodal-at-0.013 krupa_sectors",
    ),
    _row(
        "Section III F",
        "Φ, from the formulas",
        "asymptotic-map asymptotic-map-eps-alone asymptotic-map-at-0.013 krupa_asymptotic_map",
    ),
    _row("(50), (51)", "The slope of Φ", "50-printed 51-printed 51-corrected 51"),
    _row("(52), (53)", "The stable windows of 1^k", "52 53 windows krupa_stable_branches"),
    _row(
        "Rules (1) to (3), (i), (ii)",
        "The admissible segments",
        "rules-at-0.013 2^3-at-smaller-eps",
        "the rules as ε falls to 0, which are generic and proved in another paper",
    ),
    _row(
        "Figs. 10 and 11",
        "Time series of (21)",
        "signatures-printed signatures-corrected coexistence coexistence-certified "
        "krupa_time_series",
    ),
    _row(
        "(iii), (v), (vi)",
        "The order of the patterns, and the sizes behind it",
        "windows 42 sector-width krupa_staircase",
    ),
    _row(
        "(iv), (vii)",
        "The effects of f2 and of k",
        "",
        "a remark without a measure, and a conjecture",
    ),
)
