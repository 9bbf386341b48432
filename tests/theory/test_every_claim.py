import pytest

import maps1d as m

CLAIMS = [pytest.param(c, id=c.id, marks=[pytest.mark.slow] * c.slow) for c in m.claims.find()]


@pytest.mark.parametrize("claim", CLAIMS)
def test_the_verdict_is_the_expected_one(claim):
    (result,) = m.claims.verify(claim, slow=True)
    if result.outcome.verdict == "skipped":
        pytest.skip(result.outcome.detail)
    assert result.as_expected, result.outcome
