"""Each numbered result and figure of the paper, with what checks it."""

from theory.coverage import Paper, Row, row

SETS, DIAGRAMS, ATTRACTORS = "coupled_bifurcation_sets", "coupled_diagrams", "coupled_attractors"


def _row(place: str, subject: str, *by: str, unchecked: str = "") -> Row:
    named = (each if each.startswith("coupled_") else f"campbell-waite/{each}" for each in by)
    return row(place, subject, *named, unchecked=unchecked)


COVERAGE = Paper(
    "Campbell and Waite",
    _row("(1) to (3), (8), (9), (24), (30)", "The models and variables", unchecked="definitions"),
    _row("(4), (13)", "The symmetric equilibrium", "symmetric-sets"),
    _row("Below (4), above (18)", "Its fold", "fold-printed", "fold-corrected", "continuation"),
    _row("(5), (17), below (23)", "Jacobians and eigenvalues", "jacobians"),
    _row("(6), (19), (22)", "The symmetric double Hopf point", "22", "fig-1b"),
    _row("(7), (18), (20), (21)", "H_s, H_b and P", "symmetric-sets", "continuation"),
    _row("(10) to (12), (25)", "The equations in new variables, and their symmetries", "equations"),
    _row(
        "(14) to (16), (23)", "Non-symmetric equilibria, SN_n", "nonsymmetric-sets", "continuation"
    ),
    _row(
        "Below (23)",
        "Their characteristic equation, and H_n",
        "characteristic-printed",
        "characteristic-corrected",
        "nonsymmetric-hopf",
        "continuation",
    ),
    _row("(26)", "The Jacobian for unequal couplings", "26-printed", "26-corrected"),
    _row("(27), (28)", "Its Hopf sets", "symmetric-sets", "continuation"),
    _row("(29)", "The one-to-one resonance", "29"),
    _row("(31)", "The Jacobian for unequal time scales", "31-printed", "31-corrected"),
    _row("(32)", "Its characteristic equation", "32-printed", "32-corrected"),
    _row("(33)", "The uncoupled Hopf points", "symmetric-sets"),
    _row("(34), (35)", "The Hopf sets", "34", "35-printed", "35-corrected", "continuation"),
    _row("Below (35)", "They do not meet", "no-double-hopf"),
    _row(
        "End of section 4",
        "The same for unequal a or b, and for differences up to 20%",
        unchecked="no parameter values are given",
    ),
    _row("Fig. 1a", "Bifurcation sets", "continuation", SETS),
    _row("Fig. 1b", "Bifurcation diagram", "fig-1b", DIAGRAMS),
    _row("Fig. 2", "Coexisting attractors", "fig-2a", "fig-2b", ATTRACTORS),
    _row("Fig. 3a", "Bifurcation sets", "continuation", "fig-3-printed", SETS),
    _row("Fig. 3b", "Bifurcation diagram", "fig-3b", DIAGRAMS),
    _row("Fig. 4", "Coexisting attractors", "fig-4a", "fig-4b", ATTRACTORS),
    _row("Fig. 5a", "Hopf sets", "continuation", "no-double-hopf", SETS),
    _row("Fig. 5b", "Bifurcation diagram", "fig-5b", DIAGRAMS),
    _row("Fig. 6", "Coexisting attractors", "fig-6a", "fig-6b", ATTRACTORS),
)
