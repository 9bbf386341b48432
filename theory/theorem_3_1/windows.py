"""(3.34) and (3.35) against windows and cycles that are computed from the map alone."""

import random
from collections.abc import Callable
from fractions import Fraction
from itertools import product

import mpmath
import sympy
from sympy import Expr

import maps1d as m
from maps1d.claims import Outcome, claim, holds, refuted
from theory.theorem_3_1 import drawings
from theory.theorem_3_1.bounds import LAMBDA, MU, SOURCE, function

LONGEST = 200


def many_left(p: int) -> str:
    """The word of p^1."""
    return f"L^{p} R"


def many_right(p: int) -> str:
    """The word of 1^p."""
    return f"L R^{p}"


def lam_window(
    P: m.Map,
    word: str | None = None,
    *,
    rotation: Fraction | None = None,
    digits: int | None = None,
) -> m.Window | None:
    """The window in λ, which is one interval since λ is in no slope."""
    found = m.window(P, "lam", word=word, rotation=rotation, digits=digits)
    assert not isinstance(found, m.WindowUnion)
    return found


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


Case = tuple[Fraction, Fraction, int, str]
Measured = tuple[dict[Case, m.Window | None], dict[tuple[Case, Fraction], bool]]


def measure(word: Callable[[int], str], *, pairs: int = 12) -> Measured:
    """A word's windows, and whether its attracting cycle is found on and beside their ends."""
    windows, probes = {}, {}
    for number, (l, r) in enumerate(slope_pairs(pairs)):
        for zero in ("left", "right"):
            P = m.catalog.bimodal(l=l, r=r, zero=zero)
            for p in range(1, LONGEST + 1):
                windows[l, r, p, zero] = found = lam_window(P, word(p))
                if found is None or (p > 8 and p % 100 != number * 25 % 100):
                    continue
                for end, side in product((found.lower, found.upper), (-1, 0, 1)):
                    lam = end + side * found.width / 10**30
                    cycles = m.cycles(P.with_params(lam=lam), word=word(p))
                    probes[(l, r, p, zero), lam] = any(cycle.stable for cycle in cycles)
    return windows, probes


def check_bounds(measured: Measured, lower: Expr, upper: Expr) -> Outcome:
    """Compare two bounds with the windows, and with where the cycle was found."""
    windows, probes = measured
    stated = {}
    for case, found in windows.items():
        try:
            low, high = (function(bound)(*case[:3]) for bound in (lower, upper))
        except ZeroDivisionError:
            return refuted("exact", _named(case), "a bound is not defined")
        stated[case] = m.Window(low, high, case[3] == "right", case[3] == "left")
        if found != stated[case]:
            return refuted("exact", _named(case), f"the window is {found}")
    for (case, lam), exists in probes.items():
        if (lam in stated[case]) != exists:
            return refuted("exact", _named(case) | {"lam": lam})
    return holds(
        "exact",
        f"{len(windows):,} windows ({len({case[:2] for case in windows})} pairs of slopes, p up to "
        f"{LONGEST}, both conventions); the cycle sought at {len(probes):,} values on and beside "
        "their ends",
    )


def _named(case: Case) -> dict[str, object]:
    return dict(zip(("l", "r", "p", "zero"), case, strict=True))


@claim(
    "theorem-3.1/3.34",
    source=f"{SOURCE}, (3.34)",
    figure=drawings.cycles,
    about=LAMBDA,
    measure=lambda: measure(many_left),
)
def lambda_bounds(measured: Measured, lambda_lower: Expr, lambda_upper: Expr) -> Outcome:
    """The map has an attracting cycle p¹ iff λ lies between these bounds. The upper end belongs to
    the window if 0 is on the left branch, and the lower end if it is on the right."""
    return check_bounds(measured, lambda_lower, lambda_upper)


@claim(
    "theorem-3.1/3.35", source=f"{SOURCE}, (3.35)", about=MU, measure=lambda: measure(many_right)
)
def mu_bounds(measured: Measured, mu_lower: Expr, mu_upper: Expr) -> Outcome:
    """The map has an attracting cycle 1ᵖ iff λ lies between these bounds, with the same rule for the
    ends."""
    return check_bounds(measured, mu_lower, mu_upper)


@claim(
    "theorem-3.1/ends-printed",
    source=f"{SOURCE}, Theorem 3.1",
    erratum="misprint",
    about={"included": {"p¹": "upper", "1ᵖ": "lower"}},
    corrected={"included": {"p¹": "upper", "1ᵖ": "upper"}},
)
def ends_as_printed(included: dict[str, str]) -> Outcome:
    """Under one convention at 0, the window of p¹ includes its upper end and that of 1ᵖ its lower
    end."""
    l, r = slope_pairs(1)[0]
    for zero in ("left", "right"):
        P, found = m.catalog.bimodal(l=l, r=r, zero=zero), {}
        for name, word in (("p¹", many_left), ("1ᵖ", many_right)):
            if window := lam_window(P, word(2)):
                found[name] = "lower" * window.includes_lower + "upper" * window.includes_upper
        if found == included:
            return holds("exact", f"with 0 on the {zero}")
    return refuted("exact", {"l": l, "r": r, "p": 2}, "neither convention fits both families")


Irrational = dict[tuple[Expr, Expr, int], list[m.Window | None]]


def _irrational_windows() -> Irrational:
    pairs = [
        (1 / sympy.sqrt(2), 1 / sympy.pi),
        (sympy.exp(-sympy.Rational(1, 10)), sympy.GoldenRatio - 1),
    ]
    return {
        (l, r, p): [
            lam_window(m.catalog.bimodal(l=l, r=r), word(p), digits=1000)
            for word in (many_left, many_right)
        ]
        for (l, r), p in product(pairs, (1, 2, 3, 5, 10, 50, LONGEST))
    }


@claim(
    "theorem-3.1/irrational",
    source=f"{SOURCE}, (3.34) and (3.35)",
    about=LAMBDA | MU,
    measure=_irrational_windows,
)
def irrational_slopes(measured: Irrational, **bounds: Expr) -> Outcome:
    """The four bounds agree with the windows to 1,000 digits when the slopes are irrational."""
    with mpmath.workdps(1050):
        for (l, r, p), windows in measured.items():
            slopes = [mpmath.mpf(slope.evalf(1050)) for slope in (l, r)]
            for found, names in zip(windows, (LAMBDA, MU), strict=True):
                if found is None or any(
                    abs(function(bounds[name])(*slopes, p) / end - 1) > mpmath.mpf("1e-1000")
                    for end, name in zip((found.lower, found.upper), names, strict=True)
                ):
                    return refuted("numerical", {"l": l, "r": r, "p": p})
    count = 2 * len(measured)
    return holds(
        "numerical", f"{count} certified windows, against the formulas in 1,050-digit floats"
    )


CLAIMS = [lambda_bounds, mu_bounds, ends_as_printed, irrational_slopes]
