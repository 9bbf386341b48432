"""Circle maps from wrapped values. The kicked clock's references are from iterating its lift."""

import math
from fractions import Fraction

import numpy as np
import pytest

import maps1d as m

KICKED = "atan2(sin(2*pi*x), cos(2*pi*x) + b)/(2*pi) + shift mod 1"
TURNING = 0.276440
XS = np.linspace(0, 1, 61)


def kicked(x, b=0.8, shift=0.0):
    return (np.angle(np.exp(2j * np.pi * np.asarray(x, dtype=float)) + b) / math.tau + shift) % 1


def test_the_jump_of_atan2_costs_no_turn():
    f = m.Map(KICKED, params={"b": "0.8", "shift": "0.3"})
    found = m.rotation_number(f, steps=2000)
    assert found.evidence == "certified"
    assert abs(found.value - TURNING) < found.error + 1e-6 < 1e-3
    assert all(abs(end.value - TURNING) < 1e-3 for end in m.rotation_interval(f, steps=500))
    grid = m.sweep(m.rotation_number, f, {"b": [0, 0.8], "shift": [0.3, 0.5]}, steps=2000)
    np.testing.assert_allclose(grid.values, [[0.3, 0.5], [TURNING, 0.5]], atol=1e-6)


def test_a_function_that_cannot_be_traced():
    f = m.Map(kicked, params={"b": 0.8, "shift": 0.3}, circle=True)
    found = m.rotation_number(f, steps=1000, transient=0)
    assert (found.value, found.evidence) == (pytest.approx(TURNING, abs=1e-6), "numerical")
    locked = m.rotation_number(f.with_params(shift=0.5), steps=300, transient=0)
    assert isinstance(locked.value, Fraction)
    assert (locked.value, locked.evidence) == (Fraction(1, 2), "numerical")


def test_a_traced_function_that_wraps_in_radians():
    def step(x, w):
        y = x + w - 0.9 * math.sin(x)
        return y - math.tau if y >= math.tau else y

    found = m.rotation_number(m.Map(step, params={"w": 3.1}, circle=math.tau))
    assert (found.value, found.evidence) == (Fraction(1, 2), "certified")


def test_a_wrapped_function_with_a_wide_gap_keeps_its_order():
    lift = "if(x < 1/2, 0.3*x + 0.55, 0.3*x + 1.25)"
    f = m.Map(lambda x: (0.3 * float(x) + 0.55 + 0.7 * (x >= 0.5)) % 1, circle=True)
    expected = m.rotation_number(m.Map(f"{lift} mod 1")).value
    assert m.rotation_number(f, steps=200, transient=0).value == expected == Fraction(1, 2)


@pytest.mark.parametrize("noise", [0, 0.005])
def test_a_table_turns_within_its_error(noise):
    ys = (kicked(XS) + noise * np.random.default_rng(1).normal(size=len(XS))) % 1
    f = m.Map.from_samples(XS, ys, circle=True)
    found = m.rotation_number(f.with_params(shift=0.3), steps=1000, transient=0)
    assert (f.degree, f.jumps, found.evidence) == (1, (), "numerical")
    assert abs(found.value - TURNING) < found.error < 0.02
    assert f.with_params(strength=0, shift=0.2)(0.9) == pytest.approx(0.1)


def test_a_cycle_on_the_seam_is_found_and_followed(tmp_path):
    m.Map.from_samples(XS, kicked(XS), circle=True).save(tmp_path / "f.npz")
    f = m.load(tmp_path / "f.npz")
    found = m.cycles(f, period=1)
    assert [c.points[0] for c in found] == pytest.approx([0, 0.5], abs=1e-9)
    branch = m.continue_cycle(f, "shift", found[0], between=(-0.3, 0.3))
    edge = math.asin(0.8) / math.tau
    assert sorted(b.value for b in branch.bifurcations) == pytest.approx([-edge, edge], abs=1e-5)


def test_a_table_of_degree_0():
    f = m.Map.from_samples(math.tau * XS, math.tau * kicked(XS, 1.3), circle="2*pi")
    (found,) = m.attractors(f.with_params(shift=0.35 * math.tau))
    assert f.degree == 0
    assert np.array(found.bounds) / math.tau == pytest.approx([0.383992, 0.489563], abs=2e-4)


def test_a_stated_degree_decides_a_wide_jump():
    xs = XS[:-1] + 0.005
    ys = (0.3 * xs + 0.8) % 1
    assert m.Map.from_samples(xs, ys, circle=True).degree == 0
    f = m.Map.from_samples(xs, ys, circle=True, degree=1)
    assert (f.degree, f(0.0), f(0.999)) == pytest.approx((1, 0.8, 0.0997))


@pytest.mark.slow
def test_the_compiled_tongues_of_a_table_are_those_of_its_formula():
    axes = {"shift": np.linspace(0, 1, 41), "strength": [0.25, 0.5, 1]}
    f = m.Map.from_samples(XS, XS - 0.15 * np.sin(math.tau * XS), circle=True)
    g = m.Map("x + shift - 0.15*strength*sin(2*pi*x) mod 1", params={"shift": 0, "strength": 1})
    found, expected = (m.sweep(m.rotation_number, each, axes) for each in (f, g))
    np.testing.assert_allclose(found.values, expected.values, atol=1e-5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: m.Map.from_samples(XS / 2, XS, circle=True), "all round"),
        (lambda: m.Map.from_samples(XS, 3 * XS, circle=True), "3 times"),
        (lambda: m.Map.from_samples(XS, XS, degree=1), "goes with circle"),
        (lambda: m.Map("x", circle=-1), "a length"),
        (lambda: m.Map("x", circle=True, domain=(0, 2)), "from 0 to its length"),
    ],
)
def test_bad_declarations(make, message):
    with pytest.raises(m.InputError, match=message):
        make()


def test_a_function_that_fits_another_circle_is_warned_of():
    def arnold(x):
        return (x + 2 + 0.8 * np.sin(x)) % math.tau

    with pytest.warns(m.Maps1dWarning, match=r"circle='2\*pi'"):
        m.Map(arnold, circle=True)
    assert m.Map(arnold, circle="2*pi")(0.0) == pytest.approx(2)
