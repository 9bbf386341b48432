"""The theorem as `window` derives it from the map alone, and two results that go past the paper.

In a proof, l^(p-1), r^(p-1) and (l^p r)^(q-1) become the symbols u, v and w. Each is 1 at the first
count and lies in (0, 1) after it.
"""

from fractions import Fraction
from functools import partial
from itertools import product

import sympy
from sympy import Expr

import maps1d as m
from maps1d.claims import Outcome, Proof, claim, refuted, undecided
from theory.theorem_3_1.bounds import (
    LAMBDA,
    LAMBDA_LOWER,
    LAMBDA_UPPER,
    MU,
    SECOND_LOWER,
    SECOND_UPPER,
    SOURCE,
    l,
    p,
    q,
    r,
)

BEYOND = f"Beyond {SOURCE}"
SECOND_WORD = "(L^p R)^q L^(p+1) R"
u, v, w = sympy.symbols("u v w")
Derived = tuple[tuple[int, int], list[m.Window]]


def one_negative_slope(zero: str = "left") -> m.Map:
    """The bimodal map with a right branch that falls."""
    left = "x <= 0" if zero == "left" else "x < 0"
    return m.Map(
        {left: "l*x + lam", "else": "r*x + lam - 1"},
        params={"l": l, "r": r, "lam": 0},
        requires=["0 < l < 1", "-1 < r < 0"],
    )


def derive(word: str, *, falling: bool = False) -> Derived:
    """The range of r, and a family's windows with 0 on the left branch and on the right."""
    build = one_negative_slope if falling else partial(m.catalog.bimodal, l=l, r=r)
    found = (m.window(build(zero=zero), "lam", word=word) for zero in ("left", "right"))
    return (-1, 0) if falling else (0, 1), [each for each in found if isinstance(each, m.Window)]


def _in_powers(expression: Expr) -> Expr:
    expression = sympy.expand_power_exp(expression.subs({"p": p, "q": q}))
    expression = expression.subs((l**p * r) ** q, l**p * r * w)
    return expression.subs({l**p: l * u, r**p: r * v})


def same_window(derived: Derived, lower: Expr, upper: Expr) -> Outcome:
    """Compare two bounds with the derived windows: at one point, and then as formulas."""
    (low, high), windows = derived
    counts = sorted(str(count) for count in {p, q} & (lower + upper).free_symbols | {p})
    wanted = ("0 < l < 1", f"{low} < r < {high}", *(f"{count} >= 1" for count in counts))
    if [(each.assumptions[: len(wanted)], each.note) for each in windows] != [(wanted, "")] * 2:
        return undecided("the windows were not derived for all slopes and counts")
    point = {l: Fraction(2, 3), r: low + Fraction(3, 7), p: 3, q: 2}
    proof = Proof()
    for zero, found in zip(("left", "right"), windows, strict=True):
        where = {str(key): value for key, value in point.items()} | {"zero": zero}
        if (found.includes_lower, found.includes_upper) != (zero == "right", zero == "left"):
            return refuted("proved", {"zero": zero}, f"the window is {found}")
        for name, end, bound in (("lower", found.lower, lower), ("upper", found.upper, upper)):
            if end.subs({"p": p, "q": q}).subs(point) != bound.subs(point):
                return refuted("exact", where, f"the {name} end is {end}")
            proof.identity(
                f"With 0 on the {zero}, window proves the {name} end to be {end}, which is the bound",
                _in_powers(end),
                _in_powers(bound),
            )
    return proof.outcome()


@claim(
    "theorem-3.1/3.34-derived",
    source=f"{SOURCE}, (3.34)",
    about=LAMBDA,
    measure=lambda: derive("L^p R"),
)
def lambda_derived(derived: Derived, lambda_lower: Expr, lambda_upper: Expr) -> Outcome:
    """Given only the map and the word L^p R, `window` finds and proves the λ bounds for all p."""
    return same_window(derived, lambda_lower, lambda_upper)


@claim(
    "theorem-3.1/3.35-derived",
    source=f"{SOURCE}, (3.35)",
    about=MU,
    measure=lambda: derive("L R^p"),
)
def mu_derived(derived: Derived, mu_lower: Expr, mu_upper: Expr) -> Outcome:
    """Given only the map and the word L R^p, `window` finds and proves the μ bounds for all p."""
    return same_window(derived, mu_lower, mu_upper)


@claim(
    "theorem-3.1/second-level",
    source=BEYOND,
    about={"lower": SECOND_LOWER, "upper": SECOND_UPPER},
    measure=lambda: derive(SECOND_WORD),
)
def second_level(derived: Derived, lower: Expr, upper: Expr) -> Outcome:
    """For all p, q and 0 < l, r < 1, the cycle (L^p R)^q L^(p+1) R exists just between these bounds.
    The upper end is included if 0 is on the left branch, and the lower if it is on the right."""
    return same_window(derived, lower, upper)


@claim(
    "theorem-3.1/incrementing",
    source=BEYOND,
    about=LAMBDA,
    measure=lambda: derive("L^p R", falling=True),
)
def incrementing(derived: Derived, lambda_lower: Expr, lambda_upper: Expr) -> Outcome:
    """With -1 < r < 0 the window of L^p R is still (3.34), for all p and all 0 < l < 1."""
    return same_window(derived, lambda_lower, lambda_upper)


def _prove_gaps(gaps: dict[str, tuple[Expr, Expr]], slopes: tuple[int, int]) -> Outcome:
    """Prove that each difference of two ends is as stated, and positive."""
    proof = Proof({l: (0, 1), r: slopes, u: (0, 1), w: (0, 1)})
    point = {l: Fraction(2, 3), r: slopes[0] + Fraction(3, 7), p: 3, q: 2}
    for name, (difference, stated) in gaps.items():
        if difference.subs(point) != stated.subs(point):
            return refuted("exact", {str(key): value for key, value in point.items()}, name)
    for name, (difference, stated) in gaps.items():
        stated = _in_powers(stated)
        proof.identity(f"{name} is as stated", _in_powers(difference), stated)
        powers = sorted(stated.free_symbols & {u, w}, key=str)
        for firsts in product((False, True), repeat=len(powers)):
            ones = {power: 1 for power, first in zip(powers, firsts, strict=True) if first}
            case = ", ".join(f"{'pq'[k == w]} {'=' if k in ones else '>'} 1" for k in powers)
            proof.positive(f"It is positive ({case})", stated.subs(ones))
    return proof.outcome()


_a, _top, _rest = l**p * r, l**p * (1 - l) ** 2, 1 - l ** (p + 1)
_next_upper = LAMBDA_UPPER.subs(p, p + 1)


@claim(
    "theorem-3.1/second-level-order",
    source=BEYOND,
    about={
        "below": (_top * (_a - _a**q + l * _a ** (q + 1) * (1 - _a)))
        / ((_rest + _a * (1 - l)) * sympy.denom(SECOND_LOWER)),
        "above": _top * _a ** (q + 1) * (1 - _a) / (_rest * sympy.denom(SECOND_UPPER)),
    },
)
def second_level_order(below: Expr, above: Expr) -> Outcome:
    """The window of (L^p R)^q L^(p+1) R lies between those of L^(p+1) R and L^p R, with these
    positive gaps below and above it."""
    gaps = {
        "lower(p, q) - λ_upper(p+1)": (SECOND_LOWER - _next_upper, below),
        "λ_lower(p) - upper(p, q)": (LAMBDA_LOWER - SECOND_UPPER, above),
    }
    return _prove_gaps(gaps, (0, 1))


@claim(
    "theorem-3.1/incrementing-overlap",
    source=BEYOND,
    about={
        "overlap": -_top * _a / (_rest * (_rest + _a * (1 - l))),
        "gap": _top * (1 + l * _a) / (_rest * (1 - l ** (p + 2) + l * _a * (1 - l))),
    },
)
def incrementing_overlap(overlap: Expr, gap: Expr) -> Outcome:
    """With -1 < r < 0 the window of L^(p+1) R reaches into that of L^p R by this positive overlap,
    and that of L^(p+2) R stops short by this positive gap. So the period goes up by one at a time,
    with two attracting cycles at each change."""
    gaps = {
        "λ_upper(p+1) - λ_lower(p)": (_next_upper - LAMBDA_LOWER, overlap),
        "λ_lower(p) - λ_upper(p+2)": (LAMBDA_LOWER - LAMBDA_UPPER.subs(p, p + 2), gap),
    }
    return _prove_gaps(gaps, (-1, 0))


CLAIMS = [
    lambda_derived,
    mu_derived,
    second_level,
    second_level_order,
    incrementing,
    incrementing_overlap,
]
