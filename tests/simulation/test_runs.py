import itertools
import math
import pickle
import tracemalloc

import numpy as np
import pytest

import laplacerisk as lr
from tests.support import BROWNIAN, PAPER, PERTURBED, UNIT


def scripted(premium, *pairs):
    def draw(rng, paths):
        for wait, claim in itertools.chain(pairs, itertools.repeat((1e6, 0))):
            yield np.full(paths, wait), np.full(paths, claim)

    return lr.Sampler(premium, draw)


def test_a_path_worked_out_on_paper():
    run = lr.simulate(scripted(1, (1, 3), (2, 2), (0.5, 1), (0, 1), (4.5, 0.5)), capital=1, horizon=8, paths=2)
    path = run.path(-1)
    assert path.times.tolist() == [0, 1, 1, 3, 3, 3.5, 3.5, 3.5, 8, 8]
    assert path.surplus.tolist() == [1, 2, -1, 1, -1, -0.5, -1.5, -2.5, 2, 1.5]
    assert path.red.tolist() == [[1, 2], [3, 6]]
    kept = run.maximal_losses, run.times_in_red, run.longest_stays, run.areas_in_red
    assert [each[0] for each in kept] == pytest.approx([3.5, 4, 3, 4])
    assert path.ruin_time() == 1
    assert path.ruin_time(lr.Parisian([0, 0.5, 1, 2, 3])).tolist() == [1, 1.5, 4, 5, math.inf]
    assert path.ruin_time(lr.CumulativeParisian([0.5, 1, 2, 4, math.inf])).tolist() == [1.5, 3, 4, math.inf, math.inf]


def test_rounding_decides_neither_zero_nor_the_horizon():
    assert not lr.simulate(scripted(0, *[(0.1, 0.1)] * 3), 0.3, 1, paths=1).ruined()[0]
    assert lr.simulate(scripted(0, *[(0.1, 1)] * 3), 2.5, 0.3, paths=1).ruined()[0]


@pytest.mark.parametrize(("model", "capital"), [(PAPER, 10), (UNIT, -1), (PERTURBED, 2), (BROWNIAN, 0)])
def test_paths_agree_with_what_was_kept(model, capital):
    run = lr.simulate(model, capital, 5, 8192 + 40, rng=1, step=0.1)
    for index in [0, 8191, *range(8192, 8232)]:
        path = run.path(index)
        stays = path.red[:, 1] - path.red[:, 0]
        assert (path.times[0], path.surplus[0], path.times[-1]) == (0, capital, 5)
        assert np.all(np.diff(path.times) >= 0) and np.all(np.diff(path.red.ravel()) >= 0)
        assert stays.sum() == pytest.approx(run.times_in_red[index])
        assert stays.max(initial=0) == pytest.approx(run.longest_stays[index])
        for ruin in (lr.Classical(), lr.Parisian(0.8), lr.CumulativeParisian(0.8), lr.ExponentialParisian(1)):
            assert (path.ruin_time(ruin) <= 5) == run.ruined(ruin)[index]


def test_seeds():
    def losses(rng):
        return lr.simulate(PAPER, 10, 10, 2 * 8192, rng).maximal_losses

    first, rng = losses(5), np.random.default_rng(5)
    assert np.array_equal(first, losses(5)) and np.array_equal(first, losses(rng))
    assert not any(np.array_equal(first, other) for other in (losses(rng), losses(6), losses(None)))
    assert abs(np.corrcoef(first.reshape(2, -1))[0, 1]) < 4 / math.sqrt(8192)


def test_memory_does_not_grow_with_the_claims():
    tracemalloc.start()
    lr.simulate(PAPER, 10, 250, 20_000, rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4e6  # The ten million claims would take 160 MB.


def test_no_hits_is_not_certainty():
    run = lr.simulate(PAPER, 1000, 1, 1000, rng=1)
    for question in (run.ruin_probability, run.time_in_red, run.area_in_red):
        with pytest.warns(lr.AccuracyWarning, match="0 of 1,000 paths"):
            found = question()
        assert found.value == 0 and found.standard_error > 1e-3 and "more paths" in repr(found)
    with pytest.warns(lr.AccuracyWarning, match="too few for a tolerance"):
        assert run.ruin_capital(1e-4).standard_error == math.inf


def test_what_is_certain_has_no_error():
    red, instant = lr.simulate(PAPER, -100, 1, 100, rng=1), lr.simulate(BROWNIAN, 0, 0, 100, rng=1)
    found = red.ruin_probability(lr.CumulativeParisian([0, 0.5, 1, math.inf]))
    assert found.value.tolist() == [1, 1, 0, 0] and not found.standard_error.any()
    assert repr(red.time_in_red()) == "1"
    zeros = instant.ruin_probability(), instant.area_in_red(), instant.ruin_capital(0.1), instant.area_capital(1)
    assert [repr(each) for each in zeros] == ["0"] * 4


def test_tails_too_heavy_for_a_standard_error():
    def run(claims):
        return lr.simulate(lr.CramerLundberg(3, 1, claims), 1, 3, 5000, rng=1)

    heavy = run(lr.Mixture([lr.Pareto(2, 1), lr.Constant(1)], [0.5, 0.5]))
    for question in (heavy.area_in_red, lambda: heavy.area_capital(0.1)):
        with pytest.warns(lr.AccuracyWarning, match="no variance"):
            assert question().standard_error == math.inf
    wild = run(lr.Pareto(0.001, 1))
    assert wild.area_in_red().value == wild.area_capital(1).value == math.inf
    assert 0 < wild.time_in_red().standard_error < 0.1
    assert 0 < run(lr.Pareto(0.5, 1).limited(5)).area_in_red().standard_error < 1
    own = lr.Sampler(3, lambda rng, paths: (rng.exponential(1, paths), rng.pareto(0.5, paths)))
    with pytest.warns(lr.AccuracyWarning, match="one path makes"):
        lr.simulate(own, 1, 3, 5000, rng=1).area_in_red()


def test_results():
    run = lr.simulate(PAPER, 10, 10, 1000, rng=1)
    found = run.ruin_probability()
    assert float(pickle.loads(pickle.dumps(found))) == found.value == run.ruined().mean()
    assert run.ruin_probability(lr.ExponentialParisian([[1], [math.inf]])).value[1, 0] == found.value
    with pytest.raises(AttributeError):
        found.value = 0
    with pytest.raises(ValueError, match="read-only"):
        run.times_in_red[0] = 0
    assert repr(lr.Simulated(123456.7, 2345.6)) == "(1.235 ± 0.023)e5"
    assert repr(lr.Simulated(np.array([1.23456, 0]), np.array([0.0123, 0]))) == "[1.235 ± 0.012, 0]"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"horizon": math.inf}, "horizon must be finite"),
        ({"horizon": -1}, "horizon must be nonnegative"),
        ({"capital": math.nan}, "capital must be"),
        ({"capital": [1, 2]}, "capital must be a single number"),
        ({"paths": 0}, "paths must be"),
        ({"paths": 2.5}, "paths must be"),
        ({"paths": 10**9}, "paths must be"),
        ({"rng": "seed"}, "rng must be"),
        ({"rng": -1}, "rng must be"),
        ({"step": 0}, "step must be"),
        ({"horizon": 1e7, "paths": 1}, "the limits are"),
        ({"horizon": 1e4, "paths": 1e6}, "the limits are"),
        ({"model": BROWNIAN, "step": 1e-9}, "a longer step"),
        ({"model": lr.Brownian(1e200, 1)}, "too far for floats"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(lr.ModelError, match=message):
        lr.simulate(**{"model": PAPER, "capital": 1, "horizon": 1} | arguments)


def test_bad_questions():
    run = lr.simulate(PAPER, 1, 1, 10, rng=1)
    questions = {"ruin": run.ruin_probability, "tolerance": run.ruin_capital, "limit": run.area_capital}
    for name, question in (questions | {"index": run.path}).items():
        with pytest.raises(lr.ModelError, match=f"{name} must be"):
            question(-11)
    for name, arguments in {"premium": (-1, print), "draw": (1, None)}.items():
        with pytest.raises(lr.ModelError, match=f"{name} must be"):
            lr.Sampler(*arguments)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda rng, n: None, "a pair"),
        (lambda rng, n: (1.0, np.ones(n)), r"waits .* shape \(5,\)"),
        (lambda rng, n: (np.ones(n), np.ones((n, 2))), "claims .* shape"),
        (lambda rng, n: (np.ones(n), ["a"] * n), "real numbers"),
        (lambda rng, n: (np.ones(n), -np.ones(n)), "claims .* nonnegative, got -1"),
        (lambda rng, n: (np.full(n, np.nan), np.ones(n)), "waits .* finite"),
        (lambda rng, n: (np.ones(n), np.full(n, np.inf)), "claims .* finite"),
        (lambda rng, n: (np.zeros(n), np.ones(n)), "do not advance"),
        (lambda rng, n: ((np.full(n, 0.5**k), np.ones(n)) for k in itertools.count()), "do not advance"),
        (lambda rng, n: (np.full(n, 1e-9), np.ones(n)), "waits are so short"),
        (lambda rng, n: iter([(np.ones(n), np.ones(n))]), "draw stopped"),
    ],
)
def test_bad_samplers(draw, message):
    with pytest.raises(lr.ModelError, match=message):
        lr.simulate(lr.Sampler(1, draw), 1, 3, 5)


def test_a_sampler_with_randomness_of_its_own_cannot_be_replayed():
    own = np.random.default_rng(1)
    run = lr.simulate(lr.Sampler(1, lambda _, n: (own.random(n), 1 + own.random(n))), 1, 3, 100)
    for question in (run.path, run.area_capital):
        with pytest.raises(lr.ModelError, match="all its randomness"):
            question(1)
