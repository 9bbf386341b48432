"""Enclose all the zeros of a smooth formula on an interval."""

from collections import deque
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from flint import arb

from maps1d.analysis.partition._ratios import as_ratio, factored, real_roots
from maps1d.core._numbers import simplest_in
from maps1d.core._precision import working_bits
from maps1d.core._types import Real
from maps1d.formulas._arithmetic import BALLS
from maps1d.formulas._calculus import affine_parts, derivative
from maps1d.formulas._constants import compare, real_value, sign_of, value_at
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import Formula, is_positive

_BUDGET = 20_000
SPLIT = 0.49731645287
"""Where intervals are cut: off centre, so that a simple number is never at a cut."""


class Zero(NamedTuple):
    """Where zeros may be. If `single`, there is exactly one."""

    at: Real
    single: bool


def is_solvable(formula: Formula, variable: str) -> bool:
    """Whether a formula's zeros come from algebra, so that `zeros` needs no bounds on them."""
    return all(
        affine_parts(base, variable) or as_ratio(base) for base in _vanishing_factors(formula)
    )


def zeros(formula: Formula, variable: str, lower: Real, upper: Real) -> list[Zero]:
    """Disjoint enclosures, in order, of all zeros on [lower, upper], and perhaps some just outside.

    The formula must be defined between the ends. A constant counts as having no zeros.
    """
    found: list[Zero] = []
    for base in _vanishing_factors(formula):
        if parts := affine_parts(base, variable):
            flat = sign_of(parts[0]) == 0
            found += [] if flat else [Zero(real_value(-parts[1] / parts[0]), True)]
        elif ratio := as_ratio(base):
            found += [Zero(root, True) for root in real_roots(ratio.top)]
        else:
            found += _searched(base, variable, lower, upper)
    result: list[Zero] = []
    within = (zero for zero in found if not (zero.at < lower or zero.at > upper))
    for zero in sorted(within, key=lambda zero: arb(zero.at).lower()):
        gap = compare(result[-1].at, zero.at) if result else -1
        if gap in (None, 1):
            result[-1] = Zero(arb(result[-1].at).union(arb(zero.at)), False)
        elif gap:
            result.append(zero)
    return result


@lru_cache(maxsize=256)
def _vanishing_factors(formula: Formula) -> list[Formula]:
    if as_ratio(formula):
        return [formula]
    factors = factored(formula).items()
    bases = (base for base, power in factors if power > 0 and base.names and base.op != "exp")
    return [
        base.args[0] - 1 if base.op == "log" else base for base in bases if not is_positive(base)
    ]


def _searched(formula: Formula, variable: str, lower: Real, upper: Real) -> list[Zero]:
    """The zeros on a bounded interval, by bisection in balls."""
    g = evaluator(formula, [variable], BALLS)
    first = derivative(formula, variable)
    slope, bend = (
        evaluator(each, [variable], BALLS) for each in (first, derivative(first, variable))
    )
    smallest = (arb(upper) - lower).upper() * 2.0**-60
    boxes = deque([((lower - smallest).lower(), (upper + smallest).upper())])
    found, doubtful = [], []
    for _ in range(_BUDGET):
        if not boxes:
            break
        a, b = boxes.popleft()
        box, middle = a.union(b), (a + (b - a) * SPLIT).mid()
        slopes, centred = slope(box), slope(middle) + bend(box) * (box - middle)
        if centred.rad() < slopes.rad():
            slopes = centred
        if not g(box).contains(0) or not (g(middle) + slopes * (box - middle)).contains(0):
            continue
        change = g(a) * g(b)
        if not slopes.contains(0) and not change.contains(0):
            if change < 0:
                root = bracketed_root(g, a, b, slopes, working_bits())
                guesses = (lower, upper, simplest_in(root))
                near = (x for x in guesses if x is not None and a < x < b and root.overlaps(arb(x)))
                exact = (x for x in near if value_at(formula, variable, x) == 0)
                found.append(Zero(next(exact, root), True))
        elif b - a < smallest or all(g(x).is_finite() and g(x).contains(0) for x in (a, middle, b)):
            doubtful.append((a, b))
        else:
            boxes += [(a, middle), (middle, b)]
    clusters = [a.union(b) for a, b in merged([*doubtful, *boxes])]
    for cluster in clusters:  # Rounding can fray one multiple zero into several clusters.
        around = cluster + arb(0, smallest * 2.0**30)
        zero = _multiple_zero(formula, variable, around)
        if not zero.single or not all(around.contains(c) for c in clusters if c.overlaps(around)):
            zero = _multiple_zero(formula, variable, cluster)
        if not any(known.single and zero.single and known.at == zero.at for known in found):
            found.append(zero)
    return found


def _multiple_zero(formula: Formula, variable: str, ball: arb) -> Zero:
    """Resolve a cluster into one rational zero, if it is one.

    Where the k-th derivative has no zero, there are at most k zeros with multiplicity (Rolle).
    """
    exact = simplest_in(ball)
    for _ in range(8):
        if exact is None or value_at(formula, variable, exact) != 0:
            break
        formula = derivative(formula, variable)
        if not value_at(formula, variable, ball).contains(0):
            return Zero(exact, True)
    return Zero(ball, False)


def merged(intervals: list[tuple[arb, arb]]) -> list[tuple[arb, arb]]:
    """The intervals in order, with those that overlap or all but touch joined."""
    result: list[tuple[arb, arb]] = []
    for a, b in sorted(intervals, key=lambda interval: interval[0]):
        if result and not a - result[-1][1] > ((b - a) * 2.0**-20 if b.is_finite() else 0):
            result[-1] = result[-1][0], max(b, result[-1][1])
        else:
            result.append((a, b))
    return result


def bracketed_root(g: Callable[[arb], arb], a: arb, b: arb, slopes: arb, bits: int) -> arb:
    """Enclose the zero of `g` in [a, b], on which g changes sign and g' lies in `slopes`.

    Secant steps, kept inside the bracket, approach it until it is known to about `bits` or
    rounding stops them. The mean value theorem then turns the residual into an enclosure.
    """
    rising = slopes > 0
    least = slopes.abs_lower()
    tolerance = least * arb(2) ** -bits
    last, g_last, x, g_x = a, g(a), b, g(b)
    for step in range(200 + 4 * working_bits().bit_length()):
        guess = (x - g_x * (x - last) / (g_x - g_last)).mid()
        if not a < guess < b or (step > 40 and step % 2):
            guess = ((a + b) / 2).mid()
        last, g_last, x, g_x = x, g_x, guess, g(guess)
        if g_x.contains(0) or abs(g_x) < tolerance * abs(x) or x == last:
            break
        a, b = (a, x) if (g_x > 0) == rising else (x, b)
    return x + arb(0, (g_x.abs_upper() / least).upper())
