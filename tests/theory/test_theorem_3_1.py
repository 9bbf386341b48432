import pytest

from theory.theorem_3_1 import proofs, windows
from theory.theorem_3_1.bounds import LAMBDA_LOWER, LAMBDA_UPPER, l

NUDGED = LAMBDA_UPPER * (1 + l**40)


@pytest.mark.parametrize(("upper", "verdict"), [(LAMBDA_UPPER, "holds"), (NUDGED, "refuted")])
def test_a_slightly_wrong_bound_is_refuted(upper, verdict):
    measured = windows.measure(windows.many_left, pairs=1)
    assert windows.check_bounds(measured, LAMBDA_LOWER, upper).verdict == verdict


def test_a_slightly_wrong_bound_is_not_proved():
    assert proofs.lambda_proof.check(LAMBDA_LOWER, NUDGED).verdict == "undecided"
