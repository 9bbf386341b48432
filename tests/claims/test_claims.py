from fractions import Fraction as F

import pytest
import sympy
from hypothesis import given

import maps1d as m
from maps1d import strategies as ms
from maps1d.claims import Claim, Proof, agrees, claim, skipped, verify, write_report


def fails():
    assert 1 + 1 == 3


@pytest.mark.parametrize(
    ("check", "verdict", "as_expected"),
    [
        (lambda: True, "holds", True), (lambda: False, "refuted", False), (fails, "refuted", False),
        (lambda: 1 / 0, "undecided", False), (lambda: None, "undecided", False),
        (lambda: "yes", "undecided", False), (lambda: skipped("no quad"), "skipped", True),
        (lambda: agrees({"a": float("nan")}, {"a": 1}, within=9), "refuted", False),
    ],
)  # fmt: skip
def test_verdicts(check, verdict, as_expected):
    (result,) = verify(Claim("c", "", check))
    assert (result.outcome.verdict, result.as_expected) == (verdict, as_expected)


def test_a_false_conjecture_is_shrunk():
    @claim
    @given(l=ms.slopes(), r=ms.slopes())
    def symmetric(l, r):
        assert m.window(m.catalog.bimodal(l=l, r=r), "lam", word="LR").lower < F(1, 3)

    outcome = verify(symmetric)[0].outcome
    assert (outcome.verdict, outcome.evidence) == ("refuted", "exact")
    assert outcome.counterexample == {"l": F(1, 2), "r": F(1, 2)}


def test_a_proof_with_a_false_step_is_not_a_proof():
    a = sympy.Symbol("a")
    for step in (
        lambda p: p.positive("no", a - F(1, 100)),
        lambda p: p.identity("no", a, a**2),
        lambda p: p.positive("touches", (2 * a - 1) ** 2),
        lambda p: None,
    ):
        proof = Proof({a: (0, 1)})
        step(proof)
        assert proof.outcome().verdict == "undecided"


def test_the_report_keeps_text_as_text(tmp_path):
    tag = "<script>x</script>"
    results = verify(
        Claim(
            tag,
            tag,
            lambda: m.claims.refuted("exact", {tag: tag}, tag),
            tag,
            figure=lambda f: f.subplots(),
        )
    )
    page = write_report(results, tmp_path).read_text(encoding="utf-8")
    assert "<script" not in page
    assert "data:image/png" in page


A, HALF = sympy.Symbol("a"), sympy.Rational(1, 2)


@pytest.mark.parametrize(
    ("step", "sides", "verdict"),
    [
        ("positive", [(A**2 - HALF**2) / (A - HALF)], "undecided"),
        ("positive", [1 / (1 + 1 / (A - HALF) ** 2)], "undecided"),
        ("positive", [(A**2 - 1) / (A - 1)], "holds"),
        ("positive", [sympy.Rational(1, 10) / A - 0.1], "undecided"),
        ("positive", [0.1 / A - sympy.Rational(1, 10)], "holds"),
        ("identity", [1.0 * (A + 1) ** 2 + A / 10**20, A**2 + 2 * A + 1], "undecided"),
        ("identity", [0.1 * A, A / 10], "undecided"),
        ("identity", [0.5 * (A + 1) ** 2, A**2 / 2 + A + HALF], "holds"),
    ],
)
def test_a_proof_neither_cancels_a_zero_nor_rounds_a_float(step, sides, verdict):
    proof = m.claims.Proof({A: (0, 1)})
    getattr(proof, step)("the step", *sides)
    assert proof.outcome().verdict == verdict


def test_the_report_typesets_formulas_and_keeps_their_names_as_text(tmp_path):
    tag = "<img src=x>"
    name = sympy.Symbol(tag)
    about = {
        "lam_upper": A**2 / (1 - A),
        tag: {tag: [name + sympy.Function(tag)(name), sympy.MatrixSymbol(tag, 2, 2), tag]},
    }
    erratum = Claim(
        "c", "", lambda **_: False, about=about, corrected={tag: tag}, erratum="asymptotic"
    )
    page = write_report(verify(erratum, mutate=True), tmp_path).read_text(encoding="utf-8")
    assert "<img" not in page and "&lt;img src=x&gt;" in page
    assert "<mi>λ</mi><mi>upper</mi>" in page and "<mfrac>" in page and "http" not in page
    assert 'Asymptotic statement outside its range: <a href="#c0">' in page


def test_a_long_sum_can_break_between_its_terms(tmp_path):
    total = sympy.expand((A - 1) ** 12)
    page = write_report(verify(Claim("c", "", lambda p: True, about={"p": total})), tmp_path)
    text = page.read_text(encoding="utf-8")
    assert (text.count("<wbr>"), text.count("−")) == (12, 6)
