"""The same map, put in another way, gives the same answers; and the analyses agree with one another."""

import warnings
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

import maps1d as m
from maps1d import strategies as ms
from maps1d.strategies._degenerate import affine_recipes, polynomial_recipes, rational_recipes

pytestmark = pytest.mark.filterwarnings("ignore:the orbit from .* had not settled")
RECIPES = affine_recipes() | polynomial_recipes() | rational_recipes()
MAPS = ms.affine_maps() | ms.polynomial_maps() | ms.rational_maps()


def isolated(found, a=1, b=0):
    """The cycles as sets of points in the first coordinate, with their multipliers and stability."""
    rows = [([float((exactly(x) - b) / a) for x in c.points], c) for c in found if not c.continuum]
    return sorted(
        ([round(x, 7) for x in sorted(xs)], round(float(c.multiplier), 6), c.stable is True)
        for xs, c in rows
    )


def exactly(x):
    if not hasattr(x, "_mpf_"):
        return F(x)
    sign, mantissa, exponent, _ = x._mpf_
    return (-1) ** sign * int(mantissa) * F(2) ** exponent


def outline(f):
    """What the attractors are, with no coordinates."""
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        found = m.attractors(f, transient=2000, steps=4000)
    assume(
        not told
        and not any(
            "unbounded" in a.note or "neutral" in a.note or "not shown" in a.note for a in found
        )
    )
    return sorted((a.kind, a.cycle.period if a.cycle else len(a.bands), a.note) for a in found)


@given(f=MAPS, period=st.integers(1, 3), data=st.data())
def test_cycles_do_not_depend_on_the_coordinate(f, period, data):
    g, a, b = data.draw(ms.conjugates(f))
    first = m.cycles(f, period=period, digits=30)
    assume(first.complete)
    second = m.cycles(g, period=period, digits=30)
    assert second.complete and isolated(first) == isolated(second, a, b)


@given(f=MAPS, data=st.data())
def test_attractors_do_not_depend_on_the_coordinate(f, data):
    assert outline(f) == outline(data.draw(ms.conjugates(f))[0])


@given(f=MAPS, data=st.data())
def test_entropy_does_not_depend_on_the_coordinate(f, data):
    try:
        first = m.entropy(f)
    except m.NotApplicableError:
        assume(False)
    second = m.entropy(data.draw(ms.conjugates(f))[0])
    assert abs(first.value - second.value) <= first.error + second.error + 1e-15
    assert first.evidence == second.evidence


@given(recipe=RECIPES, period=st.integers(1, 3))
def test_a_formula_branches_and_a_function_are_one_map(recipe, period):
    def function(x):
        pairs = zip(recipe.borders, recipe.left_owns, strict=True)
        k = next((k for k, (at, left) in enumerate(pairs) if (x <= at if left else x < at)), -1)
        top, bottom = (
            sum(x**n * c for n, c in enumerate(p)) for p in (recipe.tops[k], recipe.bottoms[k])
        )
        return top / bottom

    forms = (
        m.Map(recipe.formula(), domain=recipe.domain, params={"mu": 0}),
        m.Map(function, domain=recipe.domain),
    )
    first = m.cycles(recipe.map(), period=period)
    assume(first.complete)
    for other in (m.cycles(form, period=period) for form in forms):
        assert other.complete and isolated(other) == isolated(first)


@given(recipe=RECIPES, period=st.integers(1, 3), room=st.sampled_from([10**3, 10**12]))
def test_a_larger_domain_keeps_the_cycles(recipe, period, room):
    lower, upper = recipe.domain
    small = m.cycles(recipe.map(), period=period)
    large = m.cycles(
        recipe._replace(
            domain=(-room if lower is not None else None, room if upper is not None else None)
        ).map(),
        period=period,
    )
    assume(small.complete and large.complete and not any(c.multiplier == 1 for c in large))
    lower, upper = (
        -np.inf if lower is None else float(lower),
        np.inf if upper is None else float(upper),
    )
    within = [c for c in large if all(lower <= float(x) <= upper for x in c.points)]
    assert [row[:2] for row in isolated(within)] == [row[:2] for row in isolated(small)]


@given(recipe=affine_recipes() | polynomial_recipes())
def test_attractors_need_no_domain(recipe):
    roomy = recipe._replace(domain=(-(10**9), 10**9))
    assert outline(recipe._replace(domain=(None, None)).map()) == outline(roomy.map())


@given(f=ms.bimodal_maps(max_denominator=6), rotation=ms.rotations(max_period=7), data=st.data())
def test_windows_cycles_rotation_numbers_and_attractors_agree(f, rotation, data):
    window = m.window(f, "lam", rotation=rotation)
    lam = data.draw(ms.on_end(window) | ms.inside(window))
    g, period = f.with_params(lam=lam), rotation.denominator
    assert m.rotation_number(g).value == rotation
    (attractor,) = m.attractors(g)
    assert tuple(m.cycles(g, period=period)) == ((attractor.cycle,) if lam in window else ())
    assert (attractor.evidence == "exact") == (window.lower < lam < window.upper)
    assert m.settled_period(g).value == period


@given(
    f=ms.affine_maps(min_branches=2, max_branches=2) | ms.circle_maps(),
    analysis=st.sampled_from([m.rotation_number, m.settled_period, m.lyapunov]),
    x0=st.sampled_from([None, "1/3", 0]),
)
def test_a_sweep_is_its_single_calls(f, analysis, x0):
    assume(x0 is None or f.domain[0] <= F(x0) <= f.domain[1])
    values = ["0", "1/2", "-1/3", "1/6"]
    options = {"x0": x0, "transient": 300} | (
        {} if analysis is m.settled_period else {"steps": 300}
    )
    found = m.sweep(analysis, f, {"mu": values}, **options)
    for mu, value, error, status in zip(
        values, found.values, found.errors, found.status, strict=True
    ):
        single = analysis(f.with_params(mu=mu), **options)
        assert status == single.status
        assert value == approx(
            float(single.value), abs=3 * (error + single.error) + 1e-12, nan_ok=True
        )
