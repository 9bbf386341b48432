"""The whole staircase, which the paper leaves open for l ≠ r.

The proofs go by induction down the Stern-Brocot tree. A node has two Farey neighbours, a word for
each, and an open interval of λ. There every orbit is in the end made of those two words, and moves as
under the map a x + A for x ≤ 0 and b x - B for x > 0, on (-B, A]. The slopes a and b are those of the
two words, so they lie in (0, 1). A and B are affine in λ and positive: A rises from 0 at the rate α,
and B falls to 0 at the rate β, so t = A/B rises from 0 to ∞. The root is the map itself.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache

import sympy
from sympy import Expr

import maps1d as m
from maps1d.claims import Outcome, Proof, claim, holds, refuted
from theory.theorem_3_1 import drawings
from theory.theorem_3_1.bounds import SOURCE, l, lam, r
from theory.theorem_3_1.proofs import LEFT, RIGHT, x
from theory.theorem_3_1.windows import lam_window, slope_pairs

a, b, A, B, t, alpha, beta, s, y, k, N = sympy.symbols("a b A B t alpha beta s y k N")

PLATEAU = {"t_lower": a, "t_upper": 1 / b}
INTERVAL = a * b / (l * r * alpha * beta)
WIDTH = a * b * (1 - a * b) / (l * r * (alpha + a * beta) * (b * alpha + beta))
ROOT = {a: l, b: r, alpha: 1, beta: 1}
BELOW = {a: a, b: a * b, alpha: alpha, beta: alpha + a * beta}
ABOVE = {a: a * b, b: b, alpha: b * alpha + beta, beta: beta}

LONGEST = 40


def _left(point: Expr) -> Expr:
    return a * point + A


def _right(point: Expr) -> Expr:
    return b * point - B


def _proof() -> Proof:
    unit = dict.fromkeys((a, b, l, r, y, k), (0, 1))
    return Proof(unit | dict.fromkeys((A, B, alpha, beta, s, N), (0, None)))


@claim(
    "theorem-3.1/farey-order",
    source=f"{SOURCE}, Fig. 10",
    figure=drawings.staircase,
    about=PLATEAU,
)
def farey_order(t_lower: Expr, t_upper: Expr) -> Outcome:
    """For all 0 < l, r < 1, every rational winding number in (0, 1) has a plateau, and the plateaus
    lie apart in the order of their numbers. Between the plateaus of two Farey neighbours the map
    reduces to a x + A for x ≤ 0 and b x - B for x > 0, and t = A/B rises with λ from 0 to ∞. The
    plateau of their mediant lies between these two values of t."""
    proof, root = _proof(), {a: l, b: r, A: lam, B: 1 - lam}
    proof.identity("The root, between 0/1 and 1/1, has A = λ", _left(x).subs(root), LEFT)
    proof.identity("It has B = 1 - λ", _right(x).subs(root), RIGHT)
    proof.positive(
        "The left branch rises towards a fixed point right of 0, so orbits leave it", A / (1 - a)
    )
    proof.positive(
        "The right branch falls towards one left of 0, so orbits leave it too", B / (1 - b)
    )
    low, high = _left(-B).subs(A, t * B), _right(A).subs(A, t * B)
    proof.identity(
        "The least image of the left branch has the sign of t - t_lower", low, B * (t - t_lower)
    )
    proof.identity(
        "The greatest of the right has the sign of t - t_upper", high, b * B * (t - t_upper)
    )
    proof.positive("The values below t_lower are not empty", t_lower)
    proof.positive(
        "Nor are those between. There each branch leads to the other, so the two words alternate: "
        "the winding number is the mediant",
        t_upper - t_lower,
    )
    proof.positive("Their cycle attracts", 1 - _right(_left(x)).diff(x))
    above, below = {A: B * (t_upper + s)}, {A: B * t_lower * y}
    proof.positive("Above t_upper the right word always follows the left", _left(-B).subs(above))
    proof.identity(
        "Joined, they are the left branch of a node between the mediant and the right neighbour, "
        "with slope a b. Its A is 0 at t_upper and rises with λ",
        _right(_left(x)).subs(above),
        a * b * x + b * B * s,
    )
    proof.positive("Below t_lower the left word always follows the right", -_right(A).subs(below))
    proof.identity(
        "Joined, they are the right branch of a node between the left neighbour and the mediant, "
        "with slope a b. Its B falls with λ and is 0 at t_lower. Each rational is the mediant of one "
        "node, and the three parts of each node are in order, so the claim follows by induction",
        _left(_right(x)).subs(below),
        a * b * x - a * B * (1 - y),
    )
    return proof.outcome()


@claim(
    "theorem-3.1/total-width",
    source=f"{SOURCE}, section 3.5",
    figure=drawings.tongues,
    about={"interval": INTERVAL, "width": WIDTH},
)
def total_width(interval: Expr, width: Expr) -> Outcome:
    """For all 0 < l, r < 1, the widths of the plateaus add up to 1, and the other λ have Hausdorff
    dimension 0. Between two Farey neighbours whose words have the slopes a
    and b, and move 0 at the rates α and β in λ, lies this interval, and in it a plateau of this width."""
    proof = _proof()
    rising, falling = alpha * s, beta * (interval - s)  # A and B, at s from the interval's start.
    start, end = (
        -gap.subs(s, 0) / gap.diff(s) for gap in (rising - a * falling, b * rising - falling)
    )
    proof.identity("The root has α = β = 1 and the whole interval", interval.subs(ROOT), 1)
    proof.identity(
        "Below the plateau, B becomes a B - A, at the rate α + a β",
        (rising - a * falling).diff(s),
        BELOW[beta],
    )
    proof.identity(
        "The formula gives that interval", start, interval.subs(BELOW, simultaneous=True)
    )
    proof.identity(
        "Above it, A becomes b A - B, at the rate b α + β",
        (b * rising - falling).diff(s),
        ABOVE[alpha],
    )
    proof.identity(
        "The formula gives that interval too, so it holds at every node",
        interval - end,
        interval.subs(ABOVE, simultaneous=True),
    )
    proof.identity("What lies between them is the plateau", end - start, width)
    proof.positive("β stays at least 1, since α does", BELOW[beta] - alpha)
    proof.positive("α stays at least 1, since β does", ABOVE[alpha] - beta)
    proof.identity(
        "So an interval is at most a b/(l r). That is at most k^(n - 2), where k = max(l, r) and the "
        "two words have n letters in all",
        interval * alpha * beta,
        a * b / (l * r),
    )
    bound = N * (N + 1) / 2 * k ** (N - 1)
    proof.identity(
        "The plateaus up to period N leave at most N (N + 1)/2 intervals, each with n > N. Their total "
        "is at most N (N + 1) k^(N - 1)/2, which tends to 0: its ratio from N to N + 1 tends to k. "
        "With any positive power of k in its place, the same shows that the dimension is 0",
        bound.subs(N, N + 1) / bound,
        k * (1 + 2 / N),
    )
    return proof.outcome()


Slopes = tuple[Fraction, Fraction]
Plateaus = dict[Slopes, dict[Fraction, m.Window | None]]


def _plateaus() -> Plateaus:
    rotations = sorted({Fraction(j, n) for n in range(2, LONGEST + 1) for j in range(1, n)})
    maps = {pair: m.catalog.bimodal(l=pair[0], r=pair[1]) for pair in slope_pairs(3)}
    return {
        pair: {each: lam_window(P, rotation=each) for each in rotations} for pair, P in maps.items()
    }


@cache
def _nodes(slopes: Slopes) -> list[tuple[Fraction, tuple[Fraction, ...]]]:
    """The mediant and (a, b, α, β) of each node up to the longest period, from left to right."""
    below, above = (sympy.lambdify(list(ROOT), list(each.values())) for each in (BELOW, ABOVE))

    def walk(
        low: Fraction, high: Fraction, node: tuple[Fraction, ...]
    ) -> Iterator[tuple[Fraction, tuple[Fraction, ...]]]:
        mediant = Fraction(low.numerator + high.numerator, low.denominator + high.denominator)
        if mediant.denominator <= LONGEST:
            yield from walk(low, mediant, below(*node))
            yield mediant, node
            yield from walk(mediant, high, above(*node))

    return list(walk(Fraction(0), Fraction(1), (*slopes, Fraction(1), Fraction(1))))


@claim(
    "theorem-3.1/plateaus",
    source=f"{SOURCE}, Fig. 10",
    about={"width": WIDTH},
    measure=_plateaus,
)
def plateaus(measured: Plateaus, width: Expr) -> Outcome:
    """Up to period 40, the windows computed from the map lie apart in Farey order, and each has the
    width that the proof of the total width gives it."""
    stated, left_over = sympy.lambdify((l, r, *ROOT), width, modules=[]), []
    for slopes, windows in measured.items():
        reached, remainder = Fraction(0), Fraction(1)
        for rotation, node in _nodes(slopes):
            found = windows[rotation]
            if not (found and found.lower > reached and found.width == stated(*slopes, *node)):
                return refuted("exact", {"l": slopes[0], "r": slopes[1], "rotation": rotation})
            reached, remainder = found.upper, remainder - found.width
        left_over.append(f"{float(remainder):.1e} at ({slopes[0]}, {slopes[1]})")
    count = len(_nodes(slopes))
    return holds("exact", f"{count} plateaus for each pair. They leave {', '.join(left_over)}")


CLAIMS = [farey_order, total_width, plateaus]
