import pytest

from tests import sweep


@pytest.mark.parametrize("seed", range(20, 70))
def test_nothing_is_silently_wrong(seed):
    outcome = sweep.run(seed)
    assert outcome.verdict != "wrong", outcome.detail
