"""(3.34) and (3.35) against windows and cycles that are computed from the map alone."""

import random
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import mpmath
import sympy

import maps1d as m
from maps1d.claims import Outcome, claim, holds, refuted
from theory.theorem_3_1 import drawings
from theory.theorem_3_1.bounds import (
    LAMBDA_LOWER,
    LAMBDA_UPPER,
    MU_LOWER,
    MU_UPPER,
    SOURCE,
    function,
)

LONGEST = 200


def many_left(p: int) -> str:
    """The word of p^1."""
    return f"L^{p} R"


def many_right(p: int) -> str:
    """The word of 1^p."""
    return f"L R^{p}"


def slope_pairs(count: int) -> list[tuple[Fraction, Fraction]]:
    """Rational slopes: equal, unequal and extreme ones, then seeded random ones."""
    chance = random.Random(2004)
    chosen = [
        ("1/2", "1/3"),
        ("9/10", "4/5"),
        ("2/3", "2/3"),
        ("1/1000", "999/1000"),
        ("999/1000", "1/1000"),
    ]
    drawn = [(f"{chance.randint(1, 96)}/97", f"{chance.randint(1, 59)}/60") for _ in range(count)]
    return [(Fraction(l), Fraction(r)) for l, r in [*chosen, *drawn][:count]]


def check_bounds(word: Callable[[int], str], lower: Any, upper: Any, *, pairs: int = 12) -> Outcome:
    """Compare two bounds with a word's window, then look for its cycle at and around each end."""
    windows = probes = 0
    for number, (l, r) in enumerate(slope_pairs(pairs)):
        for zero in ("left", "right"):
            P = m.catalog.bimodal(l=l, r=r, zero=zero)
            for p in range(1, LONGEST + 1):
                case = {"l": l, "r": r, "p": p, "zero": zero}
                low, high = function(lower)(l, r, p), function(upper)(l, r, p)
                found = m.window(P, "lam", word=word(p))
                if found != m.Window(low, high, zero == "right", zero == "left"):
                    return refuted("exact", case, f"the window is {found}")
                windows += 1
                if p > 8 and p % 100 != number * 25 % 100:
                    continue
                hair = (high - low) / 10**30
                expected = {low - hair: False, low: zero == "right", low + hair: True}
                expected |= {high - hair: True, high: zero == "left", high + hair: False}
                for lam, exists in expected.items():
                    cycles = m.cycles(P.with_params(lam=lam), word=word(p))
                    if any(cycle.stable for cycle in cycles) != exists:
                        return refuted("exact", case | {"lam": lam})
                    probes += 1
    return holds(
        "exact",
        f"{windows:,} windows ({pairs} pairs of slopes, p up to {LONGEST}, both conventions); "
        f"the cycle sought at {probes:,} values on and beside their ends",
    )


@claim("theorem-3.1/3.34", source=f"{SOURCE}, (3.34)", figure=drawings.cycles)
def lambda_bounds() -> Outcome:
    """The map has an attracting cycle p^1 iff λ lies between λ_lower(p) and λ_upper(p). The upper
    end belongs to the window if 0 is on the left branch, and the lower end if it is on the right."""
    return check_bounds(many_left, LAMBDA_LOWER, LAMBDA_UPPER)


@claim("theorem-3.1/3.35", source=f"{SOURCE}, (3.35)")
def mu_bounds() -> Outcome:
    """The map has an attracting cycle 1^p iff λ lies between μ_lower(p) and μ_upper(p), with the
    same rule for the ends."""
    return check_bounds(many_right, MU_LOWER, MU_UPPER)


@claim("theorem-3.1/ends-printed", source=f"{SOURCE}, Theorem 3.1", expected="refuted")
def ends_as_printed() -> Outcome:
    """Under one convention at 0, the window of p^1 includes its upper end and that of 1^p its lower
    end."""
    l, r = slope_pairs(1)[0]
    for zero in ("left", "right"):
        P = m.catalog.bimodal(l=l, r=r, zero=zero)
        first, second = (m.window(P, "lam", word=word(2)) for word in (many_left, many_right))
        if first and second and first.includes_upper and second.includes_lower:
            return holds("exact", f"with 0 on the {zero}")
    return refuted(
        "exact", {"l": l, "r": r, "p": 2}, "each convention fits one of the two families"
    )


@claim("theorem-3.1/irrational", source=f"{SOURCE}, (3.34) and (3.35)")
def irrational_slopes() -> Outcome:
    """The four bounds agree with the windows to 1,000 digits when the slopes are irrational."""
    pairs = [
        (1 / sympy.sqrt(2), 1 / sympy.pi),
        (sympy.exp(-sympy.Rational(1, 10)), sympy.GoldenRatio - 1),
    ]
    families = (many_left, LAMBDA_LOWER, LAMBDA_UPPER), (many_right, MU_LOWER, MU_UPPER)
    periods = (1, 2, 3, 5, 10, 50, LONGEST)
    with mpmath.workdps(1050):
        for l, r in pairs:
            slopes = [mpmath.mpf(slope.evalf(1050)) for slope in (l, r)]
            for word, *bounds in families:
                for p in periods:
                    found = m.window(m.catalog.bimodal(l=l, r=r), "lam", word=word(p), digits=1000)
                    if found is None or any(
                        abs(end / function(bound)(*slopes, p) - 1) > mpmath.mpf("1e-1000")
                        for end, bound in zip((found.lower, found.upper), bounds, strict=True)
                    ):
                        return refuted("numerical", {"l": l, "r": r, "word": word(p)})
    count = len(pairs) * len(families) * len(periods)
    return holds(
        "numerical", f"{count} certified windows, against the formulas in 1,050-digit floats"
    )


CLAIMS = [lambda_bounds, mu_bounds, ends_as_printed, irrational_slopes]
