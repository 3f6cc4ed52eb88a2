import pickle

import numpy as np
import pytest

import laplacerisk as lr
from tests.support import BROWNIAN, PAPER


def draw(rng, paths):
    return rng.exponential(0.5, paths), rng.exponential(8, paths)


MIXED = lr.Mixture([lr.Empirical([9, 2.5, 30]), lr.LogNormal(2, 1).limited(40).thinned(0.5)], [0.5, 0.5])
MODELS = [
    PAPER,
    BROWNIAN,
    PAPER + lr.CramerLundberg(9, 1, MIXED, sigma=1),
    lr.SparreAndersen(loading=0.1, waits=lr.Gamma(2, 2), claims=lr.PhaseType([1, 0], [[-2, 1], [0, -3]])),
    lr.Sampler(17, draw),
]


def answers(run):
    path, kinds = run.path(7), [lr.Classical(), lr.Parisian([0.5, 1]), lr.ExponentialParisian(1)]
    estimates = [*map(run.ruin_probability, kinds), run.time_in_red(), run.ruin_capital(0.2), run.area_capital(0.1)]
    return path, estimates, [run.ruined(kind) for kind in kinds]


def numbers(path, estimates, ruined):
    return [vars(path), path.ruin_time(lr.ExponentialParisian(9)), [vars(each) for each in estimates], ruined]


@pytest.mark.filterwarnings("ignore::laplacerisk.AccuracyWarning")
@pytest.mark.parametrize("model", MODELS, ids=range(len(MODELS)))
def test_a_run_and_its_answers_pickle(model):
    run = lr.simulate(model, 1, 3, paths=300, step=0.03)
    copy, before = pickle.loads(pickle.dumps(run)), answers(run)
    np.testing.assert_equal(numbers(*answers(copy)), numbers(*before))
    np.testing.assert_equal(numbers(*pickle.loads(pickle.dumps(before))), numbers(*before))
    assert repr(copy) == repr(run) and not copy.maximal_losses.flags.writeable
