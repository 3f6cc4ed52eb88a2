"""Identities in W and Z. The true ones are from Kyprianou's book, and from Loeffen, Renaud and Zhou."""

import pytest
import sympy
from sympy import Derivative, Integral, exp, oo

import laplacerisk as lr
from laplacerisk.checking.closed import prepared
from laplacerisk.formulas import notation
from laplacerisk.symbolic import exponent, phi, scale_w, scale_z
from laplacerisk.symbolic.linear import linear_proof
from tests.support import GAMMA, PAPER, PERTURBED

a, c, p, q, s, x, angle = sympy.symbols("a c p q s x theta", positive=True)
t, u, y = sympy.symbols("t u y", real=True)
n = sympy.Symbol("n", nonnegative=True)
SHAPE = sympy.Rational(5, 2)


def W(point, rate=q, model=None):
    return scale_w(model, point, rate)


def Z(point, rate=q, model=None):
    return scale_z(model, point, rate)


def slope(point, order=1, model=None):
    return W(t, q, model).diff(t, order).subs(t, point)


def convolution(point, first=p, model=None, end=None):
    return Integral(W(point - y, first, model) * W(y, q, model), (y, 0, end or point))


def true_ones(model):
    weighted = Integral(exp(-angle * y) * W(y, q, model), (y, 0, u))
    return [
        ((p - q) * convolution(u, p, model), W(u, p, model) - W(u, q, model)),
        (Z(u, q, model), 1 + q * Integral(W(y, q, model), (y, 0, u))),
        (scale_z(model, u, q, angle), exp(angle * u) * (1 - (exponent(model, angle) - q) * weighted)),
        (W(x, q, model).diff(q), convolution(x, q, model)),
        (Integral(slope(y, 1, model), (y, 0, n)), W(n, q, model) - W(0, q, model)),
        (Z(x - a, q, model), 1 + q * Integral(W(y - a, q, model), (y, 0, x))),
        (Z(x + a, q, model) - Z(a, q, model), q * Integral(W(y + a, q, model), (y, 0, x))),
        ((p - q) * convolution(x, p, model, oo), W(x, p, model) - W(x, q, model)),
        (
            scale_z(model, x, q, phi(model, q + p)),
            p * Integral(exp(-phi(model, q + p) * y) * W(x + y, q, model), (y, 0, oo)),
        ),
    ]


OTHERS = [
    (
        W(x, p + q) - q * Integral(W(x - y, p) * W(y, p + q), (y, 0, a)),
        W(x, p) + q * Integral(W(x - y, p) * W(y, p + q), (y, a, x)),
    ),
    (Integral(Z(y), (y, 0, x)), x + q * Integral(W(t), (t, 0, y), (y, 0, x))),
    (Z(2 * x) / W(x), (1 + 2 * q * Integral(W(2 * y), (y, 0, x))) / W(x)),
    (  # W is an eigenfunction of the generator.
        3 * slope(x, 1, GAMMA)
        + Integral(W(x - y, q, GAMMA) * y ** (SHAPE - 1) * exp(-y), (y, 0, oo)) / sympy.gamma(SHAPE),
        (1 + q) * W(x, q, GAMMA),
    ),
    (W(0), notation.w_at_zero),
    (Integral(slope(y, 2, PERTURBED), (y, 0, x)), slope(x, 1, PERTURBED) - sympy.Rational(8, 9)),
    (Integral(slope(y, 2, PAPER), (y, 0, x)), slope(x, 1, PAPER) - (2 + q) / 17**2),
]


@pytest.mark.parametrize(
    "sides", true_ones(None) + true_ones(lr.CramerLundberg(c, 1, lr.Gamma(2.5, 1))) + true_ones(PAPER)[:4] + OTHERS
)
def test_a_linear_identity_has_a_proof_and_its_double_has_none(sides):
    lhs, rhs = map(prepared, sides)
    assert linear_proof(lhs, rhs) and not linear_proof(lhs, 2 * rhs)


@pytest.mark.parametrize(
    "sides",
    [
        (Integral(slope(y), (y, 0, x)), W(x)),  # It lacks W(0).
        (Integral(slope(y), (y, 0, u)), W(u) - W(0)),  # It fails for u < 0.
        (Integral(slope(y - a), (y, 0, x)), W(x - a)),
        (Integral(slope(y), (y, 0, x - a)), W(x - a) - W(0)),
        (Integral(exp(-s * y) * W(y), (y, 0, oo)), 1 / (exponent(None, s) - q)),  # It diverges for a small s.
        (Integral(exp(y) * W(y), (y, 0, oo)), 1 / (exponent(None, -1) - q)),
        (W(n) + Integral(1 / sympy.sqrt(y) / sympy.sqrt(n - y), (y, 0, n)), W(n) + sympy.pi),  # It fails at zero.
        (Z(x - a), 1 + q * Integral(W(y - a), (y, 0, x)) + sympy.Heaviside(a - x)),
        (W(x, x).diff(x), slope(x).subs(q, x)),
    ],
)
def test_these_have_no_proof(sides):
    assert not linear_proof(*map(prepared, sides))


@pytest.mark.parametrize("model", [None, GAMMA])
def test_the_convolution_and_its_misprint(model):
    difference = W(x, p, model) - W(x, q, model)
    assert lr.check_identity((p - q) * convolution(x, p, model), difference).status == "proved"
    assert lr.check_identity((q - p) * convolution(x, p, model), difference).status == "refuted"


@pytest.mark.parametrize("model", [None, GAMMA])
def test_transforms(model):
    kappa = exponent(model, s)
    for f, F, status in [
        (scale_z(model, t, q, angle), (kappa - exponent(model, angle)) / (s - angle) / (kappa - q), "proved"),
        (slope(t, 1, model), s / (kappa - q) - W(0, q, model), "proved"),
        (slope(t, 1, model), s / (kappa - q), "refuted"),
    ]:
        assert lr.check_transform(f, F).status == status


def test_the_transform_of_a_delay_with_a_power():
    transform = -(exp(-a * s) / (exponent(PAPER, s) - q)).diff(s)
    assert lr.check_transform(t * W(t - a, q, PAPER), transform).status == "proved"


def test_w_at_zero_is_refuted_by_a_named_model():
    verdict = lr.check_identity(W(0), 0)
    assert verdict.status == "refuted" and str(PAPER) in verdict.reason
    assert float(verdict.values[0]) == pytest.approx(1 / 17)
    assert lr.check_identity(W(n), W(n) * sympy.sign(n)).counterexample[n] == 0


def test_z_at_zero_for_a_model_with_no_closed_form():
    assert lr.check_identity(Z(n, 1, GAMMA) * sympy.sign(n), Z(n, 1, GAMMA)).counterexample == {n: 0}


def test_a_formula_that_needs_a_net_profit_is_refuted():
    assert lr.check_identity(phi(None, 0) * W(x), 0).status == "refuted"


def test_a_nonlinear_identity_whose_integral_crosses_the_jump():
    square = 2 * Integral(W(y, 1) * slope(y).subs(q, 1), (y, -1, 2))
    assert lr.check_identity(square, W(2, 1) ** 2 - notation.w_at_zero**2, prove=False).status == "supported"
    assert lr.check_identity(square, W(2, 1) ** 2).status == "refuted"


def test_a_plain_symbol_gets_advice():
    plain = sympy.Symbol("x")
    verdict = lr.check_identity(W(plain, 1, PAPER), W(plain, 1, PAPER).doit(), prove=False)
    assert verdict.status == "undecided" and "positive=True" in verdict.reason


def test_a_jump_is_not_lost_under_a_derivative():
    with pytest.raises(lr.ModelError, match="may jump"):
        lr.check_identity(Derivative(convolution(x, end=oo), x), 0)


def test_higher_derivatives_of_the_exponent():
    second = notation.kappa_derivative(phi(None, q), 2)
    assert lr.check_identity(phi(None, q).diff(q, 2), -second * phi(None, q).diff(q) ** 3).status == "proved"
    assert lr.check_identity(notation.kappa_derivative(x, 2), notation.kappa_derivative(x, 3)).status == "refuted"
