"""(3.34) for every pair of slopes in a box, by interval arithmetic on the map alone."""

from collections.abc import Callable

import sympy
from sympy import Expr

import maps1d as m
from maps1d.claims import Outcome, claim, holds, throughout
from theory.theorem_3_1.bounds import LAMBDA, SOURCE, l, p, r
from theory.theorem_3_1.windows import many_left

SLOPES = {"l": ("0.4", "0.7"), "r": ("0.4", "0.7")}
COUNTS = (2, 3)
BANDS = ((("0.05", "0.95"), True), (("-0.5", "-0.05"), False), (("1.05", "1.5"), False))
"""Where λ is, from 0 at a window's lower end to 1 at its upper, and whether the cycle attracts there."""


def check_box(word: Callable[[int], str], lower: Expr, upper: Expr) -> Outcome:
    """Put λ = lower + t (upper - lower) into (3.33), and decide each band of t."""
    x, t = sympy.symbols("x t")
    for count in COUNTS:
        lam = (lower + t * (upper - lower)).subs(p, count)
        branches = {"x <= 0": l * x + lam, "x > 0": r * x + lam - 1}
        P = m.Map(branches, params={"l": "1/2", "r": "1/2", "t": "1/2"})
        for band, attracts in BANDS:
            outcome = throughout(P, SLOPES | {"t": band}, word=word(count), attracts=attracts)
            if outcome.verdict != "holds":
                return outcome
    return holds("certified", "for p = 2 and 3, and every l and r from 0.4 to 0.7")


@claim("theorem-3.1/3.34-box", source=f"{SOURCE}, (3.34)", about=LAMBDA, slow=True)
def left_box(lambda_lower: Expr, lambda_upper: Expr) -> Outcome:
    """For p = 2, 3 and all slopes in a box, p¹ attracts on the middle 90% of its window, and not from 5% to
    50% of its width beyond either end."""
    return check_box(many_left, lambda_lower, lambda_upper)


CLAIMS = [left_box]
