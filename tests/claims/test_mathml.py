import re

import pytest
import sympy

from maps1d.claims import Claim, verify, write_report
from maps1d.claims._mathml import formulas

x, y = sympy.symbols("x y")


def as_typed(text):
    return sympy.sympify(text, evaluate=False)


@pytest.mark.parametrize(
    ("formula", "reading"),
    [
        (sympy.factor_terms(-x - y), "−(x+y)"), (as_typed("1-(x-y)"), "1−(x−y)"),
        (sympy.factor_terms(sympy.exp(-x - y)), "ⅇ−(x+y)"), (as_typed("2*3"), "2·3"),
        (sympy.Derivative(x**2 + x, x), "ddx(x2+x)"), (sympy.exp(x) ** y, "(ⅇx)y"),
        (sympy.Function("g")(x).diff(x, 2), "d2dx2g(x)"), (1 + x + sympy.O(x**2), "1+x+O(x2)"),
        (sympy.Piecewise((1, x > 0), (y, True)), "{1ifx&gt;0yotherwise"),
        (sympy.Integral(x + y, x), "∫(x+y)dx"), (sympy.conjugate(x), "conjugate(x)"),
    ],
)  # fmt: skip
def test_a_formula_keeps_its_brackets(formula, reading):
    assert re.sub(r"<[^>]*>|\s|\u2062", "", formulas({"f": formula})) == f"f={reading}"


def test_a_huge_number_does_not_lose_the_report(tmp_path):
    about = {"f": 10**5000, "g": [10**5000 * x], "h": x + 10**5000}
    page = write_report(verify(Claim("c", "", lambda **_: True, about=about)), tmp_path)
    assert "e+5000" in page.read_text(encoding="utf-8")
