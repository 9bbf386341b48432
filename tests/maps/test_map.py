import dataclasses
import math
import pickle
import subprocess
import sys
from fractions import Fraction as F
from math import sin

import mpmath
import numpy as np
import pytest

import maps1d as m


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"x < 0": "x", "x > 0": "x"}, "gap at x = 0"),
        ({"x <= 0": "x", "x >= 0": "x"}, "overlap at x = 0"),
        ({"x < 0": "x", "x >= 1": "x"}, "gap"),
        ({"x < 1": "x", "x >= 0": "x"}, "overlap"),
        ({"x < 1": "x", "x < 2": "x", "x >= 2": "x"}, "overlap"),
        ({"x^2 < 1": "x"}, "not an interval"),
        ({"x < 1": "x", "1 <= x < 0": "x", "x >= 0": "x"}, "1 <= x < 0"),
        ({}, "at least one"),
    ],
)
def test_branches_must_tile(table, message):
    with pytest.raises(m.InputError, match=message):
        m.Map(table)


def test_borders_have_owners_in_any_order():
    f = m.Map({"x > a": "3", "0 >= x": "1", "0 < x and x <= a": "2"}, params={"a": 1})
    assert [f(x) for x in (0, "1/2", 1, 2)] == [1, 2, 2, 3]
    with pytest.raises(m.InputError, match="a = -1"):
        f.with_params(a=-1)
    g = m.Map({"0 <= x < 1": "1", "else": "2"})
    assert [g(x) for x in (-1, 0, 1)] == [2, 1, 2]
    assert (m.catalog.bimodal()(0), m.catalog.bimodal(zero="right")(0)) == (F(1, 2), F(-1, 2))


@pytest.mark.parametrize(
    "bad", [math.nan, math.inf, "nan", "log(-1)", None, 1j, True, [1], mpmath.inf]
)
def test_bad_parameter_values(bad):
    with pytest.raises(m.InputError, match="finite real"):
        m.catalog.logistic(r=bad)


def test_ranges_and_names_are_checked():
    with pytest.raises(m.InputError, match="0 < l < 1"):
        m.catalog.bimodal(l=1)
    with pytest.raises(m.InputError, match="did you mean 'lam'"):
        m.catalog.bimodal().with_params(lamb=1)


def test_maps_are_values():
    f = m.catalog.arnold(omega="1/sqrt(2)", k=0.5)
    assert f(0.3) == pickle.loads(pickle.dumps(f))(0.3) != f.with_params(k=1)(0.3)
    assert {f, pickle.loads(pickle.dumps(f))} == {f}
    with pytest.raises(dataclasses.FrozenInstanceError):
        f.variable = "y"
    assert m.catalog.logistic(r=0.1)(F(1, 2)) == F(0.1) / 4


def wavy(x, a):
    if x < 0.5:
        return a * sin(math.pi * x)
    return max(np.exp(-x), 0.4) if x < 0.9 or a > 5 else abs(x - 1) ** 2


def test_a_function_with_branches_is_traced():
    f = m.Map(wavy, domain=(0, 1), params={"a": 0.9})
    xs = np.linspace(0, 1, 101)
    for a in (0.9, 6):
        assert f.with_params(a=a)(xs) == pytest.approx([wavy(x, a) for x in xs])
    assert {cycle.evidence for cycle in m.cycles(f, period=1)} == {"certified"}


def test_a_function_is_taken_as_it_acts_on_floats():
    f = m.Map(lambda x: x / 2 if isinstance(x, float) else x / 3, domain=(0, 1))
    assert f(0.5) == 0.25
    with pytest.raises(m.InputError, match="by name"):
        m.Map(lambda x, a: a * x, params={"b": 1})


def test_import_is_light():
    code = "import maps1d, sys; print({'numba', 'matplotlib', 'sympy', 'scipy', 'heyoka'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_no_point_has_two_owners():
    f = m.Map({"x <= a": "x + 1", "a < x < b": "x + 2", "x >= b": "x/2"}, params={"a": 0, "b": 1})
    with pytest.raises(m.InputError, match="a < x < b"):
        f.with_params(b=0)
    assert m.sweep(m.lyapunov, f, {"b": [0, 1]}).status.tolist() == ["invalid", "ok"]
    half_open = m.Map({"x < a": "1", "a <= x < b": "2", "x >= b": "3"}, params={"a": 0, "b": 0})
    assert half_open(0) == 3


def test_a_border_must_be_a_real_number():
    with pytest.raises(m.InputError, match="a = -1"):
        m.Map("x/2", domain=(0, "sqrt(a)"), params={"a": -1})


def test_a_float_end_does_not_replace_the_modulus():
    (cycle,) = m.cycles(m.Map("x + 1/30 mod 0.1", domain=(0, 0.1)), period=3)
    assert cycle.continuum.upper == F(1, 30)


@pytest.mark.parametrize(
    ("definition", "advice"), [("e^x", "exp"), ({"x": "y", "y": "x"}, "one variable")]
)
def test_common_slips_get_their_remedy(definition, advice):
    with pytest.raises(m.InputError, match=advice):
        m.Map(definition)


def guarded(x):
    try:
        return 1 / (8 * x - 1)
    except ZeroDivisionError:
        return 0.125


@pytest.mark.parametrize(
    ("function", "x", "image"),
    [
        (lambda x: {0.125: 0.5}.get(x, 4 * x * (1 - x)), 0.125, 0.5),
        (lambda x: 0.5 if x in {0.125, 0.7} else x / 2, 0.125, 0.5),
        (lambda x: 0.5 if isinstance(x, float) and x == 0.125 else x / 2, 0.125, 0.5),
        (lambda x: 0.5 if type(x) is float and x == 0.125 else x / 2, 0.125, 0.5),
        (lambda x: 0.5 if str(x) == "0.0" else x / 2, 0.0, 0.5),
        (guarded, 0.125, 0.125),
        (lambda x: np.nan_to_num(np.square(x - 0.125) / (x - 0.125)), 0.125, 0),
        (lambda x: (lambda y: y if y == y else 1)(np.square(x - 0.125) / (x - 0.125)), 0.125, 1),
        (lambda x: 0.7 if str(x).startswith("0.125") else x / 2, 0.125, 0.7),
        (lambda x: guarded(x) / 2, 0.125, 0.0625),
    ],
)
def test_a_trace_misses_no_special_case(function, x, image):
    with np.errstate(invalid="ignore"):
        assert m.Map(function, domain=(0, 1))(x) == image
