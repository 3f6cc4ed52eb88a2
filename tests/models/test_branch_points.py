"""The branch points of Φ, against the models for which κ' = 0 can be solved by hand."""

import math

import numpy as np
import pytest

import laplacerisk as lr
from laplacerisk.models.branch_points import branch_points
from tests.support import BROWNIAN, FAIR, GAMMA, LOSING, PAPER, PARETO, UNIT


def gamma_points(premium):
    """With u = 1 + ζ, κ' = 0 reads u**3.5 = 2.5/premium."""
    u = (2.5 / premium) ** (1 / 3.5) * np.exp(2j * np.pi * np.arange(-1, 2) / 3.5)
    return premium * (1.4 * u - 1) - 1


def exponential_points(premium):
    return [-((math.sqrt(premium / 8) + side * math.sqrt(2)) ** 2) for side in (-1, 1)]


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        pytest.param(PAPER, exponential_points(17), id="exponential claims"),
        pytest.param(FAIR, exponential_points(16), id="no profit"),
        pytest.param(LOSING, exponential_points(15), id="a loss"),
        pytest.param(BROWNIAN, [-1 / 8], id="Brownian"),
        pytest.param(GAMMA, gamma_points(3), id="gamma claims"),
        pytest.param(lr.CramerLundberg(3e6, 1, lr.Gamma(2.5, 1e-6)), gamma_points(3), id="other units"),
        pytest.param(UNIT, 0.25 - 1.25 * math.log(1.25) + 2.5j * np.pi * np.arange(-2, 3), id="Lambert's function"),
        pytest.param(lr.LevyModel.gamma(3, 2, 1), [-1 - 2 * math.log(2 / 3)], id="the end of κ is infinite"),
        pytest.param(lr.LevyModel.tempered_stable(5, 1.5, 1), [-4.5], id="κ falls to its end"),
        pytest.param(lr.LevyModel.tempered_stable(1, 1.5, 1), [-14 / 27], id="κ turns before its end"),
        pytest.param(lr.LevyModel.stable(-1, 1.5), [-4 / 27], id="a heavy tail with a loss"),
        pytest.param(PARETO, [0], id="a heavy tail with a profit"),
    ],
)
def test_all_within_the_radius_are_found_once(model, truth):
    distances = abs(branch_points(model, 20)[:, None] - np.array(truth))
    assert distances.shape == (len(truth), len(truth)) and distances.min(axis=0).max() < 1e-9


def test_a_point_at_which_two_other_roots_meet_is_left_out():
    """Φ leaves the axis to the right of both poles and returns to their left. A pair of zeros lies between them."""
    model = lr.CramerLundberg(2, 1, lr.Mixture([lr.Exponential(1), lr.Exponential("11/10")], [0.5, 0.5]))
    z = np.polynomial.Polynomial([0, 1])
    zeros = (2 * (1 + z) ** 2 * (1.1 + z) ** 2 - 0.5 * (1.1 + z) ** 2 - 0.55 * (1 + z) ** 2).roots()
    real = np.sort(zeros[zeros.imag == 0].real)[::-1]
    assert len(real) == 2
    np.testing.assert_allclose(branch_points(model, 1000), 2 * real - 1 + 0.5 / (1 + real) + 0.55 / (1.1 + real))
