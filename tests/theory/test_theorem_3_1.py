import sympy

from theory.theorem_3_1 import proofs, windows
from theory.theorem_3_1.bounds import LAMBDA_LOWER, LAMBDA_UPPER, ORDER_337_PRINTED, l

NUDGED = LAMBDA_UPPER * (1 + l**40)


def test_a_slightly_wrong_bound_is_refuted():
    assert windows.check_bounds(windows.many_left, LAMBDA_LOWER, NUDGED).verdict == "refuted"


def test_wrong_statements_are_not_proved():
    assert (
        proofs.prove_window(
            proofs.LEFT, proofs.RIGHT, sympy.Symbol("u"), NUDGED, LAMBDA_LOWER
        ).verdict
        == "undecided"
    )
    assert proofs.prove_order(ORDER_337_PRINTED, "a b c d").verdict == "undecided"
