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
