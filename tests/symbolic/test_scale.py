"""W and Z as expressions. The right values come from mpmath's Talbot sums and quadrature, and from hand formulas."""

import pickle

import mpmath
import pytest
import sympy
from sympy import Derivative, Integral, Rational, exp

import laplacerisk as lr
from laplacerisk.symbolic import phi, scale_w, scale_z
from tests.support import FAIR, GAMMA, PAPER, PERTURBED

x, q, c, angle = sympy.symbols("x q c theta", positive=True)
u, drift = sympy.symbols("u mu", real=True)
ERLANG = lr.CramerLundberg(c, 1, lr.Gamma(2, 1))

EXPONENTS = {
    PAPER: lambda z: 17 * z - 2 + 2 / (1 + 8 * z),
    PERTURBED: lambda z: 3 * z + 9 * z**2 / 8 - 1 + (1 + z) ** -2,
    GAMMA: lambda z: 3 * z - 1 + (1 + z) ** -2.5,
}


@pytest.fixture(autouse=True)
def _digits():
    with mpmath.workdps(30):
        yield


def talbot(transform, point=2):
    """Each pole lies left of 3. The transform may be complex, so its two real parts are inverted apart."""

    def part(turn):
        def real(s):
            return (turn * transform(s + 3) + mpmath.conj(turn * transform(mpmath.conj(s) + 3))) / 2

        return mpmath.invertlaplace(real, point)

    return mpmath.exp(3 * point) * (part(1) + 1j * part(-1j))


def assert_is(expression, truth):
    assert abs(mpmath.mpmathify(expression.evalf(22)) - truth) <= 1e-20 * abs(truth)


def test_they_print_as_in_the_papers():
    w, z = scale_w(PAPER, x, q), scale_z(None, x, q, angle)
    assert [str(each) for each in (scale_w(None, x), w.diff(x), z)] == ["W(x)", "W^(q)'(x)", "Z^(q)(x, theta)"]
    assert sympy.latex(w.diff(x)) == r"W^{(q)\prime}\left(x\right)"
    assert [each.rstrip() for each in sympy.pretty(z, use_unicode=True).splitlines()] == [" (q)", "Z   (x, θ)"]
    assert sympy.pretty(z.diff(angle), use_unicode=False).isascii()


def test_arguments_and_parameters():
    w = scale_w(ERLANG, 0.1, "1/10")
    assert w.free_symbols == {c} and pickle.loads(pickle.dumps(w)) == w
    assert w == scale_w(ERLANG, Rational(1, 10), 0.1) != scale_w(None, 0.1, 0.1)
    assert scale_w(PAPER, -x, q) == 0 and scale_z(PAPER, -x, q, angle) == exp(-angle * x)
    for arguments in ((PAPER, 1j), (PAPER, "one"), ("model", 1)):
        with pytest.raises(lr.ModelError):
            scale_w(*arguments)


@pytest.mark.parametrize("model", [None, PAPER, GAMMA, ERLANG])
@pytest.mark.parametrize("rate", [q, 2])
def test_z_at_the_root_is_an_exponential(model, rate):
    assert scale_z(model, u, rate, phi(model, rate)) == exp(u * phi(model, rate))


@pytest.mark.parametrize(("model", "rate"), [(PAPER, 1 + 2j), (PERTURBED, 0), (GAMMA, 1)])
def test_values_and_derivatives(model, rate):
    kappa, half = EXPONENTS[model], mpmath.mpf(1) / 2
    w, z = scale_w(model, x, q), scale_z(model, x, q, angle)
    at = {x: 2, q: sympy.nsimplify(rate), angle: Rational(1, 2)}
    for node, transform in [
        (w, lambda s: 1 / (kappa(s) - rate)),
        (w.diff(x, 2), lambda s: s**2 / (kappa(s) - rate)),
        (z, lambda s: (kappa(s) - kappa(half)) / (s - half) / (kappa(s) - rate)),
        (z.diff(x, q), lambda s: s * (kappa(s) - kappa(half)) / (s - half) / (kappa(s) - rate) ** 2),
    ]:
        assert_is(number := node.subs(at), truth := talbot(transform))
        if model is GAMMA:
            assert number.doit() == number
        else:
            assert not number.doit().has(type(w))
            assert_is(number.doit(), truth)


def test_the_derivative_in_theta_at_a_root():
    """There Z is exp(θx), and its derivative is exp(θx) (x − κ'(θ) ∫ exp(−θy) W(y) dy)."""
    kappa = EXPONENTS[PERTURBED]
    root = mpmath.findroot(lambda s: kappa(s) - 1, 1)
    weighted = talbot(lambda s: 1 / (s * (kappa(s + root) - 1)))
    truth = mpmath.exp(2 * root) * (2 - mpmath.diff(kappa, root) * weighted)
    slope = scale_z(PERTURBED, 2, 1, angle).diff(angle).subs(angle, phi(PERTURBED, 1))
    assert_is(slope, truth)
    assert_is(slope.doit(), truth)


def test_a_derivative_in_a_parameter_moves_the_roots():
    truth, w = talbot(lambda s: -s / (3 * s - 2 + (1 + s) ** -2) ** 2), scale_w(ERLANG, x, 1)
    for slope in (w.diff(c), w.diff(c).doit(), Derivative(w, c).doit()):
        assert_is(slope.subs({c: 3, x: 2}), truth)
    assert w.diff(c).subs({c: 3, x: -1}).evalf() == 0


def test_closed_forms():
    assert scale_w(PAPER, u).doit() == sympy.Piecewise((0, u < 0), (1 - 16 * exp(-u / 136) / 17, True))
    assert scale_w(FAIR, x).doit() == (1 + x / 8) / 16
    fair = lr.CramerLundberg(sympy.sqrt(2), 1, lr.Exponential(1 / sympy.sqrt(2)))
    assert scale_w(fair, x).doit().expand() == (x + sympy.sqrt(2)) / 2
    brownian = scale_z(lr.Brownian(0, 1), x, q**2 / 2).doit()
    assert (brownian - sympy.cosh(q * x).rewrite(exp)).expand() == 0
    assert Integral(scale_w(FAIR, u), (u, -3, 4)).doit() == Rational(5, 16)


def test_where_symbols_make_the_roots_merge():
    """W is (1 − exp(−2μx))/μ, which is 2x − 2μx² + O(μ²)."""
    w = scale_w(lr.Brownian(drift, 1), x)
    assert w.doit().subs(drift, 1) == 1 - exp(-2 * x)
    assert w.doit().subs(drift, 0).doit() == 2 * x
    assert Derivative(w, drift).doit().subs(drift, 0).doit() == -2 * x**2


def test_a_sum_over_roots_keeps_its_digits_where_it_cancels():
    """W(x) is 2x/σ² + O(x²)."""
    assert_is(scale_w(PERTURBED, x, 1).doit().subs(x, Rational(1, 10**40)), 8 / mpmath.mpf(9 * 10**40))
    assert scale_w(PERTURBED, x, 1).doit().subs(x, 0) == 0


def test_a_sum_over_roots_is_not_taken_for_a_constant_in_an_integral():
    assert isinstance(Integral(scale_w(PERTURBED, x, 1), (x, 0, 2)).doit(), Integral)
