from fractions import Fraction as F

import mpmath
import pytest

import maps1d as m

C = m.catalog


def test_tent_is_exact_or_warns():
    assert set(m.orbit(C.tent(), "1/5", 100, exact=True)[1:]) == {F(2, 5), F(4, 5)}
    with pytest.warns(m.Maps1dWarning, match="exact=True"):
        assert m.orbit(C.tent(), "1/5", 100)[-1] == 0


def test_every_digit_is_right_through_chaos():
    found = m.orbit(C.logistic(), "0.3", 400, digits=50)
    assert mpmath.mp.dps == 15
    with mpmath.workdps(300):
        assert (
            abs(found[-1] / mpmath.sin(2**400 * mpmath.asin(mpmath.sqrt("0.3"))) ** 2 - 1) < 1e-50
        )


def test_digits_settle_a_tie_at_a_border():
    P = C.bimodal(l="1/2", r="1/3", lam="3/10")
    assert [float(x) for x in m.orbit(P, 0, 3, digits=30)] == [0, 0.3, -0.6, 0]


@pytest.mark.parametrize("mode", [{}, {"exact": True}, {"digits": 20}])
def test_escape(mode):
    result = m.orbit(C.logistic(r="4.5"), "1/2", 10, **mode)
    assert (result.status, list(result)) == ("escaped", [0.5, 1.125])


def test_refusals():
    with pytest.raises(m.LimitError, match="digits="):
        m.orbit(C.logistic(r="3.9"), "1/3", 100, exact=True)
    with pytest.raises(m.NotApplicableError, match="digits="):
        m.orbit(C.sine(), "1/3", 2, exact=True)
    with pytest.raises(m.InputError, match="outside the domain"):
        m.orbit(C.logistic(), 2, 2)
    with pytest.raises(m.InputError, match="whole number"):
        m.orbit(C.logistic(), 0.3, -1)


@pytest.mark.parametrize("text", ["1 - cos(x)", "exp(x) - 1 - x"])
def test_a_tiny_point_has_its_digits_too(text):
    found = m.orbit(m.Map(text), "1/2", 10, digits=20)[10]
    with mpmath.workdps(2000):
        x = mpmath.mpf(1) / 2
        for _ in range(10):
            x = 1 - mpmath.cos(x) if "cos" in text else mpmath.exp(x) - 1 - x
        assert abs(found / x - 1) < 1e-20 and 0 < x < mpmath.mpf(10) ** -500


def test_an_orbit_may_land_exactly_on_zero():
    assert list(m.orbit(C.sine(), "1/2", 3, digits=20)) == [0.5, 1, 0, 0]
    assert list(m.orbit(C.sine(), "1/2", 3, exact=True)) == [0.5, 1, 0, 0]
    assert list(m.orbit(m.Map("x^2 - 2"), "sqrt(2)", 3, digits=20))[1:] == [0, -2, 2]


@pytest.mark.parametrize("mode", [{"exact": True}, {"digits": 20}])
def test_an_open_end_is_outside(mode):
    assert m.orbit(m.Map({"0 <= x < 1": "2*x"}), "1/2", 1, **mode).status == "escaped"


def test_a_formula_is_not_enclosed_where_it_is_undefined():
    with pytest.raises(m.UndecidedError, match="undefined"):
        m.orbit(m.Map("1 + sqrt(x - sqrt(2) - 1e-90)"), "sqrt(2)", 1, digits=10)
