import inspect
import pickle

import mpmath
import pytest
import sympy

import laplacerisk as lr
from laplacerisk.symbolic import p, q, w, z
from tests import oracles
from tests.support import BROWNIAN, GAMMA, LOSING, PAPER

c, lam, alpha, shape = sympy.symbols("c lambda alpha k", positive=True)
FORMULAS = [
    each for each in vars(lr.symbolic).values() if inspect.isfunction(each) and each.__module__.endswith("transforms")
]


def test_exponent_and_roots_of_a_symbolic_model():
    model = lr.CramerLundberg(c, lam, lr.Exponential(alpha))
    assert sympy.cancel(lr.symbolic.exponent(model) - (c * z - lam + lam * alpha / (alpha + z))) == 0
    for root in (lr.symbolic.phi(model), lr.symbolic.theta(model)):
        gap = (lr.symbolic.exponent(model, root) - p).subs({c: 3, lam: 2, alpha: 5, p: -7 + 4 * sympy.I})
        assert abs(gap.evalf(30)) < 1e-25


def test_a_root_with_no_closed_form_evaluates_and_differentiates():
    root = lr.symbolic.phi(lr.CramerLundberg(c, 1, lr.Gamma(shape, 1)))
    at = {c: 3, shape: sympy.Rational(5, 2), p: 1 + 2 * sympy.I}

    def truth(premium):
        return mpmath.findroot(lambda s: premium * s + (1 + s) ** -2.5 - 2 - 2j, 1 + 1j)

    assert abs(mpmath.mpmathify(root.subs(at).evalf(25)) - truth(3)) < 1e-23
    assert abs(mpmath.mpmathify(root.diff(c).subs(at).evalf(25)) - mpmath.diff(truth, 3, h=1e-8)) < 1e-14
    assert sympy.latex(root) == r"\Phi\left(p\right)"
    assert pickle.loads(pickle.dumps(root)) == root


def test_theta_at_zero_is_the_adjustment_coefficient():
    assert float(lr.symbolic.theta(GAMMA, 0)) == pytest.approx(-lr.adjustment_coefficient(GAMMA), rel=1e-12)


def test_the_double_transform_of_ruin_is_the_integral():
    def in_time(x):
        return mpmath.exp(-(1 + mpmath.sqrt(1 + 8 * 3)) / 4 * x) / 3

    assert (
        abs(mpmath.quad(lambda t: mpmath.exp(-3 * t) * oracles.brownian_ruin(1, 2, 1, t), [0, 1, 40]) - in_time(1))
        < 1e-20
    )
    truth = mpmath.quad(lambda x: mpmath.exp(-2 * x) * in_time(x), [0, mpmath.inf])
    assert abs(lr.symbolic.ruin_transform(BROWNIAN, 2, 3).evalf(25) - truth) < 1e-22


@pytest.mark.parametrize("formula", FORMULAS, ids=lambda each: each.__name__)
@pytest.mark.parametrize("model", [None, PAPER, GAMMA])
def test_every_formula_prints_and_evaluates(formula, model):
    result = formula(model)
    for part in result if isinstance(result, tuple) else [result]:
        assert part._repr_latex_().startswith("$")
        assert model is None or part.subs({z: 1, p: 2, w: 3, q: 4, lr.symbolic.v: 5}).evalf().is_Number


def test_refusals():
    with pytest.raises(lr.ModelError, match="net profit"):
        lr.symbolic.ruin_transform(LOSING, finite=False)
    with pytest.raises(lr.ModelError, match="parameter named p"):
        lr.symbolic.phi(lr.Brownian(p, 1))


@pytest.mark.parametrize("name", ["ruin_time_transform", "gerber_shiu_transform", "deficit_transform"])
def test_a_rate_of_zero_is_not_taken_for_a_value(name):
    """q/Φ(q) tends to the mean gain, where SymPy would put zero."""
    for model in (None, lr.CramerLundberg(2, 1, lr.Exponential(1)), lr.CramerLundberg(3, 1, lr.Gamma(2.5, 1))):
        with pytest.raises(lr.ModelError, match="0/0 at q=0"):
            getattr(lr.symbolic, name)(model, q=0)


def test_a_rate_of_zero_where_ruin_is_certain():
    assert lr.symbolic.ruin_time_transform(lr.Brownian(-1, 2), q=0).cancel() == 1 / z
