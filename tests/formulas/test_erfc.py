import mpmath
from pytest import approx

import maps1d as m


def test_erfc_keeps_its_digits_far_out():
    assert m.Map("erfc(x)*1e22")(7.0) == approx(float(mpmath.erfc(7) * 10**22), rel=1e-13)


def test_erfc_in_a_flow():
    flow = m.Flow({"x": "1", "y": "erfc(x)*1e22"}, initial={"x": 7})
    area = mpmath.quad(lambda x: mpmath.erfc(x) * 10**22, [7, 7.1, 7.3, 8])
    assert m.integrate(flow, 1).final["y"] == approx(float(area), rel=1e-8)
