import pytest

from theory.chay import formulas as chay
from theory.chay.model import G_KV, constants, first_return, u_at
from theory.checks import evaluate


@pytest.mark.parametrize("g", [11, 17])
def test_the_catalogs_closed_forms_are_the_papers(g):
    at = constants() | {"delta": g / G_KV}
    inner, linear = first_return(g, "inner"), first_return(g, "linear")
    assert inner(0.1) == linear(0.1) == pytest.approx(evaluate(chay.P_1, **at, u=0.1))
    for gap in (1e-5, 1e-8):
        after = u_at(at["beta_hc"] - gap, g)
        before = (after - linear(0)) / linear.derivative(0)
        assert inner(before) == pytest.approx(evaluate(chay.P_2, **at, u=after), rel=1e-10)
    beyond = 1.1 * evaluate(chay.U_HC, **at)
    assert inner(beyond) == linear(beyond) == pytest.approx(evaluate(chay.U_SN, **at))
