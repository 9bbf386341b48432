"""The whole staircase, which the paper leaves open for l ≠ r."""

from fractions import Fraction
from functools import cache
from itertools import pairwise

import maps1d as m
from maps1d.claims import Outcome, claim, holds, refuted
from theory.theorem_3_1 import drawings
from theory.theorem_3_1.bounds import SOURCE
from theory.theorem_3_1.windows import slope_pairs

LONGEST = 40
PAIRS = slope_pairs(3)


@cache
def plateaus(l: Fraction, r: Fraction) -> dict[Fraction, m.Window | None]:
    """The window of each rotation number in (0, 1) up to the longest period, in increasing order."""
    P = m.catalog.bimodal(l=l, r=r)
    rotations = sorted({Fraction(k, n) for n in range(2, LONGEST + 1) for k in range(1, n)})
    return {rotation: m.window(P, "lam", rotation=rotation) for rotation in rotations}


@claim("theorem-3.1/farey-order", source=f"{SOURCE}, Fig. 10", figure=drawings.staircase)
def farey_order() -> Outcome:
    """Every rational winding number has a plateau, and the plateaus lie apart in the order of their
    numbers, so that the plateau of a Farey mediant is between those of its parents."""
    for l, r in PAIRS:
        for (a, first), (b, second) in pairwise(plateaus(l, r).items()):
            if not (
                first and second and 0 < first.lower < first.upper < second.lower < second.upper < 1
            ):
                return refuted("exact", {"l": l, "r": r, "first": a, "second": b})
    count = len(plateaus(*PAIRS[0]))
    return holds(
        "exact", f"all {count} plateaus up to period {LONGEST}, for {len(PAIRS)} pairs of slopes"
    )


@claim("theorem-3.1/total-width", source=f"{SOURCE}, section 3.5", figure=drawings.tongues)
def total_width() -> Outcome:
    """The widths of the plateaus up to period N add up to 1, less a positive remainder that is at
    most (N + 1) k^N with k = max(l, r): a bound that tends to 0."""
    left_over = []
    for l, r in PAIRS:
        remainder = Fraction(1)
        for period in range(2, LONGEST + 1):
            remainder -= sum(
                w.width for q, w in plateaus(l, r).items() if w and q.denominator == period
            )
            if not 0 < remainder <= (period + 1) * max(l, r) ** period:
                return refuted("exact", {"l": l, "r": r, "N": period, "remainder": remainder})
        left_over.append(f"{float(remainder):.1e} at ({l}, {r})")
    return holds("exact", f"for N up to {LONGEST}, where the remainder is {', '.join(left_over)}")


CLAIMS = [farey_order, total_width]
