"""Answers for a recipe's map that owe nothing to maps1d: plain Fractions, and sympy's root isolation."""

import math
from fractions import Fraction as F
from itertools import pairwise, product

import mpmath
import sympy

WIDE = mpmath.MPContext()
WIDE.dps = 120


def branch(recipe, x):
    """The number of the branch that holds x, or None outside the domain."""
    lower, upper = (None if end is None else like(x, end) for end in recipe.domain)
    if (lower is not None and x < lower) or (upper is not None and x > upper):
        return None
    borders = zip((like(x, at) for at in recipe.borders), recipe.left_owns, strict=True)
    return sum(x > at or (x == at and not left) for at, left in borders)


def like(x, value):
    return value if isinstance(x, F) else WIDE.mpf(value.numerator) / value.denominator


def lift(recipe, x, mu=0):
    """The value before any reduction, or None where there is none."""
    k = branch(recipe, x)
    if k is None:
        return None
    top, bottom = (
        sum(like(x, c) * x**n for n, c in enumerate(p)) for p in (recipe.tops[k], recipe.bottoms[k])
    )
    return None if abs(bottom) <= (0 if isinstance(x, F) else 1e-80) else top / bottom + mu


def orbit(recipe, x, steps, mu=0):
    """The points, for as long as the map is defined at them."""
    points = []
    while len(points) <= steps and (y := lift(recipe, x, mu)) is not None:
        points.append(x)
        x = y % 1 if recipe.circle else y
        if not isinstance(x, F):  # Rounding must not carry a point past an end that it tends to.
            ends = (like(x, end) for end in recipe.domain if end is not None)
            x = next((end for end in ends if abs(x - end) < 1e-110), x)
    return points


def as_cycle(recipe, x, period, mu=0):
    """The orbit of x from its least point, if x has this least period."""
    points = orbit(recipe, x, period, mu)
    same = [abs(y - x) <= (0 if isinstance(x, F) else 1e-60) for y in points[1:]]
    if same != [False] * (period - 1) + [True]:
        return None
    k = points.index(min(points[:-1]))
    return tuple(points[k:-1] + points[:k])


def word_map(recipe, word, mu=0):
    slope, offset = F(1), F(0)
    for k, turns in word:
        b, a = recipe.tops[k]
        slope, offset = a * slope, a * offset + b + mu - turns
    return slope, offset


def letters(recipe):
    """Each branch, and on a circle each number of turns that it can make."""
    for k, (b, a) in enumerate(recipe.tops):
        ends = [a * x + b for x in (0, *recipe.borders, 1)[k : k + 2]] if recipe.circle else [0]
        yield from ((k, n) for n in range(math.floor(min(ends)), math.floor(max(ends)) + 1))


def probes(recipe, word, mu=0):
    """First points that meet every interval on which a word with nonzero slopes is followed."""
    marks = [*recipe.borders, *(end for end in recipe.domain if end is not None)]
    cuts = {F(0)}
    for n in range(len(word) + 1):
        slope, offset = word_map(recipe, word[:n], mu)
        cuts |= {(mark - offset) / slope for mark in marks} | (
            {offset / 2} if slope == -1 else set()
        )
    cuts = sorted(cuts)
    return [cuts[0] - 1, *cuts, *((a + b) / 2 for a, b in pairwise(cuts)), cuts[-1] + 1]


def word_cycles(recipe, word, mu=0):
    """Cycles that follow a word, and whether they are samples of a family of neutral ones."""
    slope, offset = word_map(recipe, word, mu)
    starts = [offset / (1 - slope)] if slope != 1 else probes(recipe, word, mu) * (offset == 0)

    def follows(x):
        points = orbit(recipe, x, len(word) - 1, mu)
        turns = [math.floor(lift(recipe, y, mu)) * recipe.circle for y in points]
        return [(branch(recipe, y), n) for y, n in zip(points, turns, strict=True)] == list(word)

    found = {as_cycle(recipe, x, len(word), mu) for x in starts if follows(x)}
    return found - {None}, slope == 1


def affine_cycles(recipe, period):
    """The isolated cycles, and samples of the neutral ones, by trying every word."""
    isolated, neutral = set(), set()
    for word in product(list(letters(recipe)), repeat=period):
        found, is_neutral = word_cycles(recipe, word)
        (neutral if is_neutral else isolated).update(found)
    return isolated, neutral


def smooth_cycles(recipe, period):
    """Each cycle of one quotient, with whether it is a simple root; None if every point is periodic."""
    x = sympy.Symbol("x")
    top, bottom = sympy.Poly(x, x, domain="QQ"), sympy.Poly(1, x, domain="QQ")
    degree = max(len(recipe.tops[0]), len(recipe.bottoms[0])) - 1
    for _ in range(period):
        top, bottom = (
            sum(
                (top**n * bottom ** (degree - n) * sympy.Rational(c) for n, c in enumerate(p)),
                top * 0,
            )
            for p in (recipe.tops[0], recipe.bottoms[0])
        )
    equation = top - bottom * x
    if equation.is_zero:
        return None
    found, tangent = [], False
    for factor, power in equation.factor_list()[1]:
        c = [int(each) for each in factor.clear_denoms()[1].all_coeffs()]
        if len(c) == 2:
            roots = [F(-c[1], c[0])]
        else:
            roots = [refined(c, F(str(a)), F(str(b))) for (a, b), _ in factor.intervals()]
        for root in roots:
            tangent |= power > 1 and len(orbit(recipe, root, period)) > period
            cycle = as_cycle(recipe, root, period)
            found += [cycle] if cycle and cycle[0] == root else []
    return sorted(found, key=lambda cycle: float(cycle[0])), tangent


def refined(coefficients, a, b):
    """The root in an isolating interval, by bisection and then Newton's method."""
    a, b = like(0.0, a), like(0.0, b)
    rising = WIDE.polyval(coefficients, b) > 0
    for _ in range(90):
        middle = (a + b) / 2
        a, b = (a, middle) if (WIDE.polyval(coefficients, middle) > 0) == rising else (middle, b)
    for _ in range(4):
        value, slope = WIDE.polyval(coefficients, a, derivative=True)
        a -= value / slope
    return a
