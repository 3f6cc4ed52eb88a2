import math

import numpy as np
import pytest
from scipy import stats

import laplacerisk as lr
from tests.support import BROWNIAN, GAMMA, PAPER, PERTURBED

HEAVY = lr.CramerLundberg(premium=1.2, intensity=1, claims=lr.Pareto(shape=4.5, scale=3.5))
DISCRETE = lr.CramerLundberg(premium=3, intensity=1, claims=lr.Discrete([1, 2, 7], [0.5, 0.3, 0.2]))
KINDS = [lr.Classical(), lr.CumulativeParisian([0.7, 2.1]), lr.ExponentialParisian([0.4, 1.3])]


def assert_agrees(found, truth, within=0.05):
    truth = np.asarray(truth, dtype=float)
    assert np.all(abs(found.value - truth) <= 4 * found.standard_error)
    assert np.all(found.standard_error <= within * truth)


@pytest.mark.parametrize(
    ("model", "capital", "paths"),
    [
        (PAPER, 10, 200_000),
        (GAMMA, -1, 200_000),
        (HEAVY, 2, 200_000),
        (DISCRETE, 2.5, 200_000),
        (GAMMA + lr.CramerLundberg(1, 2, lr.Exponential(1).thinned(0.4)), 0, 100_000),
        (BROWNIAN, 1, 16_000),
        (PERTURBED, 2, 16_000),
        (GAMMA + lr.Brownian(-4, 1), 5, 8_000),
    ],
)
def test_every_quantity(model, capital, paths):
    run = lr.simulate(model, capital, 6, paths, rng=1)
    for ruin in KINDS:
        assert_agrees(run.ruin_probability(ruin), lr.ruin_probability(model, capital, 6, ruin, digits=4))
    assert_agrees(run.time_in_red(), lr.time_in_red(model, capital, 6, digits=4))
    assert_agrees(run.area_in_red(), lr.area_in_red(model, capital, 6, digits=4))


@pytest.mark.parametrize("claims", [lr.Gamma(2, 2), lr.Pareto(4.5, 3.5), lr.Discrete([0.5, 3], [0.8, 0.2])])
@pytest.mark.parametrize("capital", [0.7, -0.3])
def test_parisian(claims, capital):
    model, ruin = lr.CramerLundberg(loading=1, intensity=1, claims=claims), lr.Parisian([0.4, 1.1])
    run = lr.simulate(model, capital, 80, 50_000, rng=2)
    assert_agrees(run.ruin_probability(ruin), lr.ruin_probability(model, capital, ruin=ruin, digits=4))


def test_parisian_with_diffusion():
    model, ruin = lr.Brownian(1, 1), lr.Parisian(0.3)
    run = lr.simulate(model, 0.2, 15, 30_000, rng=3, step=0.02)
    assert_agrees(run.ruin_probability(ruin), lr.ruin_probability(model, 0.2, ruin=ruin))
    assert "0.02" in run.ruin_probability(ruin).bias


@pytest.mark.parametrize("model", [BROWNIAN, PERTURBED])
def test_classical_ruin_has_no_bias_even_in_one_step(model):
    run = lr.simulate(model, 2, 5, 200_000, rng=4, step=5)
    assert_agrees(run.ruin_probability(), lr.ruin_probability(model, 2, 5))
    assert_agrees(run.ruin_capital(0.1), lr.ruin_capital(model, 0.1, 5))
    assert not run.ruin_probability().bias
    for question in (run.time_in_red, lambda: run.ruin_probability(lr.Parisian(1))):
        with pytest.warns(lr.AccuracyWarning, match="shorter step"):
            question()


@pytest.mark.parametrize("capital", [-5, 10, 500])
def test_capitals(capital):
    run = lr.simulate(PAPER, capital, 10, 30_000, rng=5)
    assert_agrees(run.ruin_capital([0.01, 0.3, 0.99]), lr.ruin_capital(PAPER, [0.01, 0.3, 0.99], 10))
    assert_agrees(run.area_capital([5, 50, 1e4]), lr.area_capital(PAPER, [5, 50, 1e4], 10))


def test_standard_errors_are_the_spread_of_the_estimates():
    runs = [lr.simulate(PAPER, 10, 2, 2000, rng=seed) for seed in range(150)]
    for question in ("ruin_probability", "time_in_red", "area_in_red", ("ruin_capital", 0.2), ("area_capital", 4)):
        name, *arguments = [question] if isinstance(question, str) else question
        found = [getattr(run, name)(*arguments) for run in runs]
        ratio = np.mean([each.standard_error for each in found]) / np.std([each.value for each in found])
        assert 0.75 < ratio < 1.35, name


def test_claims_that_depend_on_their_waits():
    """Each claim takes the premium of its wait and one more, so ruin from 4.5 is the fifth claim."""

    def draw(rng, paths):
        waits = rng.exponential(1, paths)
        return waits, 3 * waits + 1

    run = lr.simulate(lr.Sampler(3, draw), 4.5, 4, 50_000, rng=6)
    assert_agrees(run.ruin_probability(), stats.poisson.sf(4, 4))


def test_claims_that_depend_on_earlier_ones():
    """A path keeps its claim rate for ever, so the answers are the means of those for each rate."""

    def draw(rng, paths):
        scale = rng.choice([4, 10], paths)
        while True:
            yield rng.exponential(0.5, paths), rng.exponential(scale)

    run = lr.simulate(lr.Sampler(17, draw), 10, 5, 50_000, rng=7)
    lines = [lr.CramerLundberg(17, 2, lr.Exponential(rate)) for rate in (0.25, 0.1)]
    for ruin in KINDS:
        assert_agrees(run.ruin_probability(ruin), sum(lr.ruin_probability(line, 10, 5, ruin) for line in lines) / 2)
    area = sum(lr.area_in_red(line, 25, 5) for line in lines) / 2
    assert_agrees(run.area_capital(area), 25)


def test_a_stay_that_equals_the_delay_is_not_ruin():
    """From −0.3 the stay lasts exactly 0.1 unless a claim comes first."""
    run = lr.simulate(lr.CramerLundberg(3, 1, lr.Constant(0.1)), -0.3, 0.11, 50_000, rng=8)
    assert_agrees(run.ruin_probability(lr.Parisian(0.1)), 1 - math.exp(-0.1))
