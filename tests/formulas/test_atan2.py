import itertools
import math

import mpmath
import numpy as np
import pytest
import sympy

import maps1d as m

VALUES = [0.0, 1.0, -1.0, 0.3, -2.5, 1e-200, -1e-200, 1e200, -1e200]
KICKED = "atan2(sin(2*pi*x), cos(2*pi*x) + b)/(2*pi) + shift mod 1"


def test_values_are_those_of_the_c_library():
    for y, x in itertools.product(VALUES, repeat=2):
        f = m.Map("atan2(x, a)", params={"a": x})
        assert f(y) == pytest.approx(math.atan2(y, x), rel=1e-15, abs=0)
        assert f(np.array([y]))[0] == pytest.approx(math.atan2(y, x), rel=1e-15, abs=0)
    with mpmath.workdps(50):
        assert abs(m.Map("atan2(x, -2)")(mpmath.mpf(-1)) - mpmath.atan2(-1, -2)) < 1e-48


def test_it_is_read_from_text_sympy_and_python_and_written_back():
    x = sympy.Symbol("x")
    f = m.Map("atan2(x, 1 - x)")
    assert repr(f) == "Map('atan2(x, 1 - x)')"
    assert f.expression == sympy.atan2(x, 1 - x)
    for definition in (lambda x: math.atan2(x, 1 - x), lambda x: np.arctan2(x, 1 - x)):
        assert m.Map(definition) == f
    assert m.Map(f.expression)(3.0) == f(3.0)
    assert f.derivative(3) == sympy.diff(f.expression, x).subs(x, 3)


def test_no_cycle_is_found_in_the_jump():
    # The graph passes from -pi to pi at x = 1/2, and so across the diagonal without meeting it.
    found = m.cycles(m.Map("atan2(x - 1/2, -1)", domain=(-4, 4)), period=1)
    assert found.complete
    assert [round(c.points[0], 4) for c in found] == [-1.9573, 2.123]


def test_the_two_cycle_of_a_kicked_clock():
    (cycle,) = m.cycles(m.Map(KICKED, params={"b": "1.3", "shift": "0.35"}), period=2)
    assert cycle.points == pytest.approx((0.383992, 0.489563), abs=1e-6)
    assert cycle.evidence == "certified"


@pytest.mark.parametrize(("across", "ends"), [(1, []), (-1, ["border"])])
def test_a_branch_ends_only_at_the_jump(across, ends):
    f = m.Map(f"atan2(x, {across})/2 + a", domain=(-9, 9), params={"a": 1})
    branch = m.continue_cycle(f, "a", m.cycles(f, period=1)[-1], between=(-3, 3))
    assert [each.kind for each in branch.bifurcations] == ends
    assert branch.values.min() == pytest.approx(-math.pi / 2 if ends else -3)


@pytest.mark.parametrize("rate", ["atan2(y, x)", "atan2(sin(t), cos(t))"])
def test_a_flow_is_integrated_across_the_jump(rate):
    flow = m.Flow({"x": "-y", "y": "x", "z": rate}, initial={"x": 1})
    assert m.integrate(flow, 4).states[-1, 2] == pytest.approx((4 - 2 * math.pi) ** 2 / 2, abs=1e-8)
