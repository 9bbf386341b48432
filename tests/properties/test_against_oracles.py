"""Degenerate maps against oracles that share no code with the library."""

import math
from fractions import Fraction as F

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import maps1d as m
from maps1d.strategies._degenerate import affine_recipes, polynomial_recipes, rational_recipes

pytestmark = pytest.mark.filterwarnings("ignore:the orbit from .* had not settled")
AFFINE, CIRCLES = affine_recipes(), affine_recipes(1, 3, circle=True)
SMOOTH = polynomial_recipes() | rational_recipes()
STARTS = st.sampled_from([F(n, 12) for n in range(-12, 13)] + [F(37, 101)])


@given(recipe=AFFINE | CIRCLES, period=st.integers(1, 4))
def test_affine_cycles_are_those_of_all_words(oracle, recipe, period):
    period = min(period, 3) if recipe.circle else period
    isolated, neutral = oracle.affine_cycles(recipe, period)
    found = m.cycles(recipe.map(), period=period)
    assert found.complete and all(cycle.evidence == "exact" for cycle in found)
    own = [(oracle.as_cycle(recipe, c.points[0], period), c) for c in found]
    assert all(points and set(points) == set(c.points) for points, c in own)
    assert sorted(points for points, c in own if c.multiplier != 1) == sorted(isolated)
    families = [c for c in found if c.multiplier == 1]
    for cycle in neutral:
        assert any(x in (c.continuum or c.points) for x in cycle for c in families)
    assert neutral or not families


@given(recipe=SMOOTH, period=st.integers(1, 3))
def test_smooth_cycles_are_the_isolated_roots(oracle, recipe, period):
    known = oracle.smooth_cycles(recipe, period)
    assume(known)
    (true, tangent), found = known, m.cycles(recipe.map(), period=period)
    left = list(true)
    for cycle in found:
        near = (
            c
            for c in left
            if all(
                abs(float(x) - float(y)) <= 2 * cycle.error
                for x, y in zip(c, cycle.points, strict=True)
            )
        )
        left.remove(next(near))
    assert all(any(a <= float(c[0]) <= b for a, b in found.undecided) for c in left)
    # A tangency may be left open, and so may a map that is 0/0 or neutral at a limit point.
    assert found.complete or tangent or len(recipe.bottoms[0]) > 1


@given(recipe=affine_recipes(2, 2) | CIRCLES, x0=STARTS)
def test_a_rigorous_rotation_number_is_the_orbits(oracle, recipe, x0):
    x0 = x0 % 1 if recipe.circle else x0
    assume(oracle.branch(recipe, x0) is not None)
    found, points = (
        m.rotation_number(recipe.map(), x0=x0, steps=600, transient=0),
        oracle.orbit(recipe, x0, 600),
    )
    if found.evidence == "numerical" and found.status == "ok":
        assert len(points) > 24 and (len(points) > 600 or len(set(points)) == len(points))
    elif found.status == "escaped":
        assert (
            len(points) <= 600
            or abs(points[-1]) > 10**100
            or max(abs(a) for _, a in recipe.tops) > 1
        )
    else:
        steps = [
            math.floor(oracle.lift(recipe, x)) if recipe.circle else oracle.branch(recipe, x)
            for x in points[200:]
        ]
        assert (
            len(points) > 600
            and abs(F(sum(steps), len(steps)) - F(found.value)) < F(1, 100) + found.error
        )


@given(recipe=CIRCLES)
def test_the_rotation_interval_is_that_of_the_cycles(oracle, recipe):
    try:
        lower, upper = m.rotation_interval(recipe.map(), steps=300)
    except m.NotApplicableError:
        assume(False)
    cycles = [c for n in (1, 2, 3) for part in oracle.affine_cycles(recipe, n) for c in part]
    rates = {F(sum(math.floor(oracle.lift(recipe, x)) for x in c), len(c)) for c in cycles}
    assert all(lower.value - lower.error <= rate <= upper.value + upper.error for rate in rates)
    for end in (lower, upper):  # An end that is locked is reached, if only by a limit of orbits.
        if not end.error and end.value.denominator <= 3 and end.value not in rates:
            marks = [
                (x + side * F(1, 10**99)) % 1 for x in (F(0), *recipe.borders) for side in (-1, 1)
            ]
            cuts = [
                (n - b) / a + side * F(1, 10**99)
                for b, a in recipe.tops
                if a
                for n in range(-4, 5)
                for side in (-1, 1)
            ]
            orbits = (oracle.orbit(recipe, x, 60) for x in [*marks, *cuts] if 0 <= x < 1)
            means = (
                F(sum(math.floor(oracle.lift(recipe, x)) for x in each[1:]), 60) for each in orbits
            )
            longer = (
                c for n in (4, 5, 6) for part in oracle.affine_cycles(recipe, n) for c in part
            )
            assert any(abs(mean - end.value) <= F(1, 30) for mean in means) or any(
                sum(math.floor(oracle.lift(recipe, x)) for x in c) == end.value * len(c)
                for c in longer
            )


@given(recipe=AFFINE, data=st.data())
def test_a_window_is_where_the_word_has_its_cycle(oracle, recipe, data):
    word = data.draw(m.strategies.words(letters="0123"[: len(recipe.tops)], max_length=4))
    found = m.window(recipe.map(), "mu", word=word)
    ends = [end for end in (found.lower, found.upper) if abs(end) < math.inf] if found else []
    values = [end + side * F(1, 10**30) for end in ends for side in (-1, 0, 1)]
    for mu in [*values, *(F(n, 4) for n in range(-6, 7))]:
        cycles, _ = oracle.word_cycles(recipe, [(int(k), 0) for k in word], mu)
        assert bool(cycles) == (found is not None and mu in found)


@given(recipe=AFFINE | CIRCLES | polynomial_recipes())
def test_a_confirmed_attractor_attracts_its_neighbourhood(oracle, recipe):
    found = m.attractors(recipe.map(), transient=2000, steps=2000)
    for cycle in (each.cycle for each in found if each.evidence != "numerical"):
        slow = abs(cycle.multiplier) == 1
        for x, side in ((F(x), side) for x in cycle.points[:4] for side in (-1, 1)):
            offset = side * F(1, 10**4 if slow else 10**9 if cycle.error else 10**60)
            start = (x + offset) % 1 if recipe.circle else x + offset
            start = start if not cycle.error else oracle.like(0.0, start)
            if oracle.branch(recipe, start) is not None:
                points = oracle.orbit(recipe, start, 40 * cycle.period)
                gap = abs(points[-1] - oracle.like(start, x))
                assert len(points) > 40 * cycle.period and min(
                    gap, abs(1 - gap) if recipe.circle else gap
                ) < abs(oracle.like(start, offset))
    if len(recipe.tops[0]) == 2:
        marks = {*recipe.borders, *recipe.domain}
        for cycle in (
            c for n in (1, 2, 3) for c in oracle.affine_cycles(recipe, n)[0] if marks.isdisjoint(c)
        ):
            attracts = abs(math.prod(recipe.tops[oracle.branch(recipe, x)][1] for x in cycle)) < 1
            assert attracts == any(
                each.cycle and each.cycle.points == cycle and not each.note for each in found
            )


@given(recipe=affine_recipes(2, 3))
def test_kneading_follows_the_points_beside_each_jump(oracle, recipe):
    assume(
        None not in recipe.domain and len({*recipe.borders, *recipe.domain}) == len(recipe.tops) + 1
    )
    found, hair = m.kneading(recipe.map(), length=10), F(1, 10**50)
    letters = ("", "", "LR", "LMR")[len(recipe.tops)]
    for k, at in enumerate(recipe.borders):
        left, right = (a * at + b for b, a in recipe.tops[k : k + 2])
        words = [word for word, x in zip(found, found.points, strict=True) if x == float(at)]
        signs = {(a > 0) - (a < 0) for _, a in recipe.tops[k : k + 2]}
        assert len(words) == (2 if left != right else len(signs) - 1)
        for word, side in zip(words, (-1, 1), strict=True) if left != right else ():
            true = "".join(
                letters[oracle.branch(recipe, x)]
                for x in oracle.orbit(recipe, at + side * hair, 10)[1:]
            )
            assert len(word) >= len(true) and all(
                a in (b, "C") for a, b in zip(word, true, strict=False)
            )
