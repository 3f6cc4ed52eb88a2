import pytest

from tests.sweep import models as sweep


@pytest.mark.parametrize("seed", range(20, 70))
def test_nothing_is_silently_wrong(seed):
    outcome = sweep.run(seed)
    assert outcome.verdict != "wrong", outcome.detail


def test_a_float_far_below_its_function_moves_on_to_more_digits():
    assert sweep.run(1171).verdict == "right"


def test_a_late_echo_of_two_unrelated_claim_sizes_is_not_missed():
    assert sweep.run(1787).verdict == "right"


def test_sums_that_rest_on_a_wrong_value_for_four_rungs():
    assert sweep.run(5698).verdict == "right"
