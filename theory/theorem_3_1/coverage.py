"""The theorem's results and figures, with what checks them. `wilson_callaway` has the rest."""

from theory.coverage import Paper, row


def _claims(names: str) -> list[str]:
    return [f"theorem-3.1/{name}" for name in names.split()]


COVERAGE = Paper(
    "Medvedev and Cisternas 2004: Theorem 3.1",
    row("(3.34)", "The windows of p¹", *_claims("3.34 3.34-proof 3.34-derived irrational")),
    row("(3.35)", "The windows of 1ᵖ", *_claims("3.35 3.35-proof 3.35-derived irrational")),
    row(
        "(3.34)",
        "For every pair of slopes in a box",
        *_claims("3.34-box"),
        "bimodal_certified_adding",
    ),
    row("Theorem 3.1", "Which ends belong to them", *_claims("ends-printed 3.34 3.35")),
    row("(3.36), (3.37)", "Their order", *_claims("3.36 3.37-printed 3.37-corrected")),
    row("Appendix C", "The proof, and its symmetry", *_claims("3.34-proof symmetry")),
    row("Below (3.33)", "Almost every λ has a cycle", *_claims("total-width"), "bimodal_tongues"),
    row(
        "Past the theorem",
        "The words between p¹ and (p+1)¹",
        *_claims("second-level second-level-order"),
    ),
    row("Past the theorem", "One negative slope", *_claims("incrementing incrementing-overlap")),
    row("Fig. 9", "Cycles", "bimodal_cycles"),
    row("Fig. 10", "The winding number", *_claims("farey-order plateaus"), "bimodal_staircase"),
)
