"""Every transform of `lr.symbolic` inverts, as a user's formula, to the value of its built-in call."""

import inspect

import pytest
import sympy

import laplacerisk as lr
from tests.support import BROWNIAN, GAMMA, PAPER

S = lr.symbolic
z, p, w, q = S.z, S.p, S.w, S.q
X, T, R, Q = 2.3, 4.1, 0.7, 0.5
HEAVY = lr.CramerLundberg(3, 1, lr.LogNormal(0, 1))  # Its κ is written as an integral.


def inverse(transform, *pairs):
    for variable, point in zip(pairs[::2], pairs[1::2], strict=True):
        transform = sympy.InverseLaplaceTransform(transform, variable, point, None)
    return transform


def parisian_time(m):
    """The discounted chance of Parisian ruin, from the five parts."""
    A, J, B, a, b = (
        inverse(each, *((z, X) * each.has(z)), *((w, R) * each.has(w))) for each in S.parisian_time_transforms(m)
    )
    e = sympy.exp(-p * R)
    return lr.invert(e * (A + (J - e * B) * a / (1 + e * b)) / p, 1.2)


CASES = {
    "scale_w_transform": (
        lambda m: lr.invert(S.scale_w_transform(m), X, values={q: [0, Q]}),
        lambda m: lr.scale_w(m, X, [0, Q]),
    ),
    "scale_z_transform": (lambda m: lr.invert(S.scale_z_transform(m, q=Q), X), lambda m: lr.scale_z(m, X, Q)),
    "ruin_time_transform": (lambda m: lr.invert(S.ruin_time_transform(m, q=Q), X), lambda m: lr.gerber_shiu(m, X, Q)),
    "ruin_transform": (
        lambda m: [
            lr.invert2(S.ruin_transform(m), T, X, variables=(p, z)),
            lr.invert(S.ruin_transform(m, finite=False), X),
        ],
        lambda m: lr.ruin_probability(m, X, [T, "inf"]),
    ),
    "cumulative_parisian_transform": (
        lambda m: [
            lr.evaluate(inverse(S.cumulative_parisian_transform(m), w, R, p, 3.4, z, X)),
            lr.invert2(S.cumulative_parisian_transform(m, finite=False), X, R),
        ],
        lambda m: lr.ruin_probability(m, X, [T, "inf"], lr.CumulativeParisian(R)),
    ),
    "occupation_density_transform": (
        lambda m: [
            lr.invert2(inverse(S.occupation_density_transform(m), z, X), 3.4, R),
            lr.invert2(S.occupation_density_transform(m, finite=False), X, R),
        ],
        lambda m: [lr.occupation_time(m, X, each).pdf(R) for each in (T, "inf")],
    ),
    "occupation_transform": (
        lambda m: lr.invert(S.occupation_transform(m, q=Q), T),
        lambda m: 1 - lr.ruin_probability(m, 0, T, lr.ExponentialParisian(Q)),
    ),
    "exponential_parisian_transform": (
        lambda m: lr.invert2(S.exponential_parisian_transform(m, q=Q), X, T),
        lambda m: lr.ruin_probability(m, X, T, lr.ExponentialParisian(Q)),
    ),
    "parisian_transforms": (
        lambda m: lr.evaluate(
            inverse(S.parisian_transforms(m)[0], z, X, w, R) / inverse(S.parisian_transforms(m)[1], w, R)
        ),
        lambda m: lr.ruin_probability(m, X, ruin=lr.Parisian(R)),
    ),
    "parisian_time_transforms": (parisian_time, lambda m: lr.ruin_probability(m, X, 1.2, lr.Parisian(R))),
    "time_in_red_transform": (
        lambda m: lr.invert2(S.time_in_red_transform(m), X, T),
        lambda m: lr.time_in_red(m, X, T),
    ),
    "area_in_red_transform": (
        lambda m: lr.invert2(S.area_in_red_transform(), X, T, model=m),
        lambda m: lr.area_in_red(m, X, T),
    ),
    "maximal_loss_transform": (
        lambda m: lr.invert(S.maximal_loss_transform(m), T, values={q: 2}),
        lambda m: lr.maximal_loss(m, T).laplace(2),
    ),
    "dassios_wu_h_transform": (lambda m: lr.invert(S.dassios_wu_h_transform(m), R), lambda m: lr.dassios_wu(m, R).H),
    "dassios_wu_q_transform": (lambda m: lr.invert(S.dassios_wu_q_transform(m), R), lambda m: lr.dassios_wu(m, R).Q),
    "heavy_tail_transform": (
        lambda m: lr.invert(S.heavy_tail_transform(m), X),
        lambda m: lr.approximate_ruin(m, X, by="heavy_tail"),
    ),
    "gerber_shiu_transform": (
        lambda m: lr.invert(S.gerber_shiu_transform(m, q=Q, alpha=0.25, beta=2), X),
        lambda m: lr.gerber_shiu(m, X, Q, sympy.exp(-S.surplus / 4 - 2 * S.deficit)),
    ),
    "diffusion_ruin_transform": (
        lambda m: lr.invert(S.diffusion_ruin_transform(m, q=Q), X),
        lambda m: lr.gerber_shiu(m, X, Q, cause="diffusion"),
    ),
    "deficit_transform": (
        lambda m: lr.invert2(S.deficit_transform(m, q=Q), X, R),
        lambda m: lr.gerber_shiu(m, X, Q, sympy.Heaviside(S.deficit - sympy.Rational(7, 10))),
    ),
}
MODELS = {
    "heavy_tail_transform": [HEAVY],
    "diffusion_ruin_transform": [lr.CramerLundberg(2, 1, lr.Gamma(1.5, 1), sigma=1), BROWNIAN],
    "ruin_transform": [GAMMA, PAPER, BROWNIAN, HEAVY, lr.CramerLundberg(1.5, 1, lr.Pareto(2.5, 1.5))],
    "gerber_shiu_transform": [GAMMA, PAPER, HEAVY],
}


@pytest.mark.parametrize(
    ("name", "model"), [(name, each) for name in CASES for each in MODELS.get(name, [GAMMA, PAPER])], ids=str
)
def test_it_inverts_to_its_built_in_call(name, model):
    typed, built_in = CASES[name]
    assert typed(model) == pytest.approx(built_in(model), rel=2e-10)


def test_the_renewal_transform_inverts_too():
    model = lr.SparreAndersen(premium=2, waits=lr.Gamma(2, 2), claims=lr.Exponential(1))
    transform = S.renewal_ruin_transform(model, [root := sympy.Symbol("root")], p=0)
    value = lr.invert(transform, X, values={root: (1 - sympy.sqrt(5)) / 2})
    assert value == pytest.approx(lr.ruin_probability(model, X), rel=2e-10)


def test_none_is_left_out():
    names = {name for name in S.__all__ if inspect.isfunction(getattr(S, name)) and "transform" in name}
    assert names == {*CASES, "renewal_ruin_transform"}


@pytest.mark.parametrize(
    ("model", "rearranged"),
    [(GAMMA, sympy.together), (lr.CramerLundberg(3, 1, lr.Gamma(2, 1)), sympy.factor)],
)
def test_a_transform_that_was_put_over_one_denominator(model, rearranged):
    assert lr.invert2(rearranged(S.ruin_transform(model)), 2, 3) == pytest.approx(
        lr.ruin_probability(model, 2, 3), rel=2e-10
    )


def test_a_symbolic_model_gets_its_numbers_from_values_or_from_subs():
    c = sympy.Symbol("c", positive=True)
    for claims in (lr.Exponential(1), lr.Gamma(2.5, 1)):
        transform = S.ruin_transform(model := lr.CramerLundberg(c, 2, claims))
        truth = [lr.ruin_probability(model.subs({c: each}), 2, 3) for each in (4, 7)]
        assert lr.invert2(transform, 2, 3, values={c: [4, 7]}) == pytest.approx(truth, rel=2e-10)
        assert lr.invert2(transform.subs(c, 7), 2, 3) == pytest.approx(truth[1], rel=2e-10)


def test_the_edges_are_limits():
    capitals, horizons = [0, 1, 1], [2, 0, 2]
    found = lr.invert2(S.ruin_transform(GAMMA), capitals, horizons)
    assert found == pytest.approx(lr.ruin_probability(GAMMA, capitals, horizons), rel=2e-10, abs=0)
