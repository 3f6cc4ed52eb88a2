from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

import laplacerisk as lr
from tests.support import PAPER

TENTHS = [0.1, "0.1", " 1/10 ", "1e-1", Fraction(1, 10), Decimal("0.1"), np.float64(0.1), np.float32(0.1)]


@pytest.mark.parametrize("value", [*TENTHS, sympy.Rational(1, 10), sympy.Float(0.1, precision=53), np.array(0.1)])
def test_every_kind_of_number_is_read_exactly(value):
    assert lr.Exponential(value).rate == sympy.Rational(1, 10)


def test_an_mpf_keeps_all_its_bits():
    assert lr.Exponential(1 + mpmath.mpf(2) ** -90).rate == 1 + sympy.Rational(1, 2**90)


def test_a_list_of_mixed_numbers_is_not_rounded():
    assert {str(each) for each in lr.ruin_probability(PAPER, TENTHS, digits=40)} == {
        str(sympy.N(16 * sympy.exp(sympy.Rational(-1, 1360)) / 17, 40))
    }


def test_an_irrational_number():
    truth = sympy.N(16 * sympy.exp(-sympy.pi / 136) / 17, 50)
    assert str(lr.ruin_probability(PAPER, sympy.pi, digits=50)) == str(truth)


@pytest.mark.parametrize("value", ["", "1/0", "1,5", "2**3", "1e99999", "9" * 5000, 10**400, 1j, None, True, {1}, b"1"])
def test_what_is_no_number_is_refused(value):
    with pytest.raises(lr.ModelError, match="rate"):
        lr.Exponential(value)


def test_text_is_never_run(tmp_path):
    with pytest.raises(lr.ModelError, match="capital"):
        lr.ruin_probability(PAPER, f"open({str(tmp_path / 'ran')!r}, 'w')")
    assert not list(tmp_path.iterdir())
