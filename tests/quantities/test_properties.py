"""What must hold for every model, on seeded random ones."""

import math

import numpy as np
import pytest

import laplacerisk as lr

SEEDS = range(8)


def random_model(seed, money=1, clock=1):
    """`money` multiplies every amount, and `clock` every time."""
    rng = np.random.default_rng(seed)
    shape, rate, loading, sigma = rng.uniform(0.3, 4, 4).round(2).tolist()
    if seed % 4 == 0:
        return lr.Brownian(loading * money / clock, sigma * money / math.sqrt(clock))
    exponential, gamma = lr.Exponential(rate / money), lr.Gamma(shape, rate / money)
    claims = [exponential, gamma, lr.Mixture([exponential, lr.Gamma(2, 1 / money)], [0.3, 0.7])][seed % 4 - 1]
    sigma *= money / math.sqrt(clock) * (seed > 4)
    return lr.CramerLundberg(loading=loading / 5, intensity=1 / clock, claims=claims, sigma=sigma)


@pytest.mark.parametrize("seed", SEEDS)
def test_monotone_in_capital_horizon_and_delay(seed):
    capital, horizon, delay = np.ix_([-0.1, 0, 0.5, 4], [2, 5, math.inf], [0.3, 1, 1.9])
    table = lr.ruin_probability(random_model(seed), capital, horizon, lr.CumulativeParisian(delay))
    for axis, direction in enumerate([-1, 1, -1]):
        rise = direction * np.diff(np.log(table), axis=axis)
        assert rise.min() > -2e-10 and rise.max() > 1e-3  # Each value holds ten digits.


@pytest.mark.parametrize("seed", SEEDS)
def test_order_of_the_kinds(seed):
    kinds = [lr.Parisian(0.5), lr.CumulativeParisian(0.5), lr.Classical()]
    one_stay, all_stays, classical = (lr.ruin_probability(random_model(seed), 1, ruin=kind) for kind in kinds)
    slow, fast = lr.ruin_probability(random_model(seed), 1, ruin=lr.ExponentialParisian([1, 9]))
    assert 0 < one_stay < all_stays < classical < 1
    assert (1 - math.exp(-0.5)) * all_stays < slow < fast < classical


@pytest.mark.parametrize("seed", SEEDS)
def test_units_do_not_matter(seed):
    def ask(money, clock):
        model = random_model(seed, money, clock)
        kinds = [lr.Classical(), lr.CumulativeParisian(clock), lr.ExponentialParisian(2 / clock)]
        chances = [lr.ruin_probability(model, 2 * money, 3 * clock, kind) for kind in kinds]
        return [*chances, lr.ruin_capital(model, 0.001, 3 * clock, kinds[1]) / money]

    assert ask(2.0**30, 2.0**-14) == pytest.approx(ask(1, 1), rel=2e-10)
