import pytest

import maps1d as m

CLAIMS = m.claims.find()


def verified(claim, **options):
    (result,) = m.claims.verify(claim, slow=True, **options)
    if result.outcome.verdict == "skipped":
        pytest.skip(result.outcome.detail)
    assert result.as_expected, result.outcome
    return result


@pytest.mark.parametrize("claim", [c for c in CLAIMS if not c.slow], ids=lambda c: c.id)
def test_the_verdict_is_the_expected_one(claim):
    verified(claim)


@pytest.mark.slow
@pytest.mark.parametrize("claim", [c for c in CLAIMS if c.slow or c.about], ids=lambda c: c.id)
def test_the_verdict_changes_for_every_mutant(claim):
    result = verified(claim, mutate=bool(claim.about))
    assert not claim.about or result.mutation.problems == ()
