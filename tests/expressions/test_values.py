"""`evaluate`: arrays, limits, complex rates and integrals. And what a formula is refused for."""

import pickle
from itertools import pairwise

import mpmath
import numpy as np
import pytest
import sympy
from scipy import integrate
from sympy import Integral, exp, oo

import laplacerisk as lr
from tests.support import BROWNIAN, FAIR, GAMMA, PARETO, assert_holds, assert_promise

S = lr.symbolic
W, Z, p, q, z = S.scale_w, S.scale_z, S.p, S.q, S.z
x, y, a, b = sympy.symbols("x y a b")
PHI = S.phi(GAMMA)


def brownian_w(capital, rate):
    root = mpmath.sqrt(1 + 8 * mpmath.mpmathify(rate))
    return (mpmath.exp(capital * (root - 1) / 4) - mpmath.exp(-capital * (root + 1) / 4)) / root


def test_arrays_broadcast_across_the_edge_cases():
    ruin = Z(None, x, q) - q / S.phi(None, q) * W(None, x, q)
    capitals, rates = [[-1], [0], [3], [300]], [0, 0.1, 5]
    found = lr.evaluate(ruin, {x: capitals, "q": rates}, GAMMA)
    assert found == pytest.approx(lr.gerber_shiu(GAMMA, capitals, rates), rel=2e-10, abs=0)


def test_zero_over_zero_is_the_limit():
    assert lr.evaluate(q / S.phi(GAMMA, q), {q: 0}) == 0.5
    assert lr.evaluate(q / S.phi(FAIR, q) ** 2, {q: 0}) == pytest.approx(128, rel=1e-12)  # Half the variance.
    with mpmath.workdps(40):
        slope = mpmath.diff(lambda rate: brownian_w(2, rate), 1)
    difference = (W(BROWNIAN, 2, a) - W(BROWNIAN, 2, b)) / (a - b)
    assert_promise(lambda digits: lr.evaluate(difference, {a: 1, b: 1}, digits=digits), slope)


def test_subs_does_not_take_zero_over_phi_for_zero():
    with pytest.raises(lr.ModelError, match="values="):
        lr.evaluate((q / S.phi(GAMMA, q)).subs(q, 0))


def test_a_difference_that_algebra_cancels_is_exactly_zero():
    assert lr.evaluate(Z(GAMMA, 2, 1) - 1 - Integral(W(GAMMA, y, 1), (y, 0, 2))) == 0


@pytest.mark.parametrize("rate", [1 + 2j, 3j, 1 - 200j])
def test_complex_rates(rate):
    with mpmath.workdps(40):
        assert_holds(lr.scale_w(BROWNIAN, 2, rate, digits=20), brownian_w(2, rate), 20)
        integral = mpmath.quad(lambda u: brownian_w(u, rate) * mpmath.exp(-u), mpmath.linspace(0, 2, 9))
        truth = mpmath.exp(2) * (1 - (3 - rate) * integral)
    assert lr.scale_z(BROWNIAN, 2, rate, theta=1) == pytest.approx(complex(truth), rel=2e-10)
    root = lr.phi(GAMMA, rate)
    assert root.real > 0 and 3 * root - 1 + (1 + root) ** -2.5 == pytest.approx(rate, rel=1e-10)


@pytest.mark.parametrize("capital", [1.5, 2])
def test_a_complex_rate_for_claims_with_atoms(capital):
    """With unit claims W is a finite sum."""
    times = [(capital - n) / 3 for n in range(2)]
    truth = sum((-time) ** n * np.exp((2 + 5j) * time) / 3 for n, time in enumerate(times))
    found = lr.scale_w(lr.CramerLundberg(3, 1, lr.Constant(1)), capital, 1 + 5j, digits=6)
    assert abs(found.value - truth) <= found.error


@pytest.mark.parametrize(
    ("body", "low", "high"),
    [
        (y**2 * exp(-y) * W(GAMMA, 4 - 2 * y, 0.1), 0.5, 3),
        (W(GAMMA, 3 - y, 0.1) * W(GAMMA, y, 0.6).diff(y), 1, 2.5),
        (y * exp(-y) * Z(GAMMA, y - 1, 0.1), 0, oo),
        (1 / W(GAMMA, y, 0.1), 0, 3),
        (exp(-(y**2)) * W(GAMMA, 1 + y), -oo, oo),
    ],
    ids=["powers and exponentials", "part of a convolution", "to infinity", "by quadrature", "the whole line"],
)
def test_integrals(body, low, high):
    edges = np.unique(np.clip([-1, 1, 2, 5, 20, 60], float(low), 9 if low == -oo else float(high)))
    pieces = (integrate.fixed_quad(lambda u: lr.evaluate(body, {y: u}), *each, n=70)[0] for each in pairwise(edges))
    assert lr.evaluate(Integral(body, (y, low, high))) == pytest.approx(sum(pieces), rel=2e-10)


def test_quadrature_reaches_many_digits_and_sees_a_narrow_peak():
    with mpmath.workdps(40):
        truth = mpmath.log(brownian_w(3, 1) / brownian_w(1, 1))
    slope = W(BROWNIAN, y, 1).diff(y) / W(BROWNIAN, y, 1)
    assert_holds(lr.evaluate(Integral(slope, (y, 1, 3)), digits=30), truth, 30)
    peak = Integral(W(BROWNIAN, y, 1) * (exp(-(10**12) * (y - 2) ** 2) + 10**-20), (y, 1, 4))
    assert lr.evaluate(peak) == pytest.approx(float(brownian_w(2, 1)) * np.pi**0.5 / 1e6, rel=2e-10)


def test_the_mean_of_the_largest_loss_is_the_integral_of_ruin():
    assert lr.evaluate(Integral(1 - W(GAMMA, y) / 2, (y, 0, oo))) == pytest.approx(8.75, rel=2e-10)  # E[Y²]/(2μ)


def test_a_formula_with_no_model_takes_values_too():
    assert lr.invert("1/(s + a)", [1, 2], values={"a": [[1], [2]]}) == pytest.approx(
        np.exp([[-1, -2], [-2, -4]]), rel=2e-10
    )
    assert lr.evaluate(sympy.Max(x, 1) * sympy.erf(x), {x: [0, 2]}) == pytest.approx(
        [0, 2 * float(mpmath.erf(2))], rel=2e-10
    )


def test_a_pickled_formula_is_evaluated():
    assert lr.evaluate(pickle.loads(pickle.dumps(W(BROWNIAN, x, 1))), {x: 2}) == pytest.approx(
        float(brownian_w(2, 1)), rel=2e-10
    )


def test_a_kind_of_ruin_may_be_written_in_w_and_z():
    class Drawdown(lr.Ruin):
        def __init__(self, depth):
            super().__init__(depth=depth)

        def formula(self, start, finite):
            return (Z(None, q, p) - p * W(None, q, p) ** 2 / W(None, q, p).diff(q)) / p

    # From a separate Bromwich sum.
    assert lr.ruin_probability(BROWNIAN, 1, 2, Drawdown(3)) == pytest.approx(0.356650359909681996, rel=2e-10)


@pytest.mark.parametrize(
    ("call", "message", "advised"),
    [
        (
            lambda: lr.invert(exp(-a * PHI) / p, 1),
            "no value: a",
            lambda: lr.invert(exp(-a * PHI) / p, 1, values={"a": 1}),
        ),
        (lambda: lr.evaluate(W(GAMMA, x), {y: 1}), "which the formula lacks", lambda: lr.evaluate(W(GAMMA, x), {x: 1})),
        (lambda: lr.invert(1 / S.phi(), 1), "model=", lambda: lr.invert(1 / S.phi(), 1, model=GAMMA)),
        (lambda: lr.invert(1 / PHI, 1, model=PARETO), "Leave model= out", lambda: lr.invert(1 / PHI, 1)),
        (
            lambda: lr.invert(W(GAMMA, 2, p) / p, 1),
            "no inverse",
            lambda: lr.invert(W(GAMMA, 2, p) / W(GAMMA, 3, p) / p, 1),
        ),
        (lambda: lr.invert(exp(-PHI), 1), "divide by p", lambda: lr.invert(exp(-PHI) / p, 1)),
        (
            lambda: lr.invert2((S.exponent(GAMMA) / z - p / S.phi(PARETO)) / (S.exponent(GAMMA) - p), 1, 1),
            "mixes",
            lambda: lr.invert2((S.exponent(GAMMA) / z - p / PHI) / (S.exponent(GAMMA) - p), 1, 1),
        ),
        (
            lambda: lr.evaluate(Integral(W(GAMMA, x - y), (y, 0, 5)).diff(x), {x: 2}),
            "End the range there",
            lambda: lr.evaluate(Integral(W(GAMMA, x - y), (y, 0, x)).diff(x), {x: 2}),
        ),
    ],
)
def test_an_error_s_advice_works(call, message, advised):
    with pytest.raises(lr.ModelError, match=message):
        call()
    assert 0 < advised() < 3


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: lr.invert2(1 / (S.exponent(GAMMA) - p) / p, 1, 1), lr.ModelError, "no inverse"),
        (lambda: lr.invert(PHI, 1), lr.ModelError, "must vanish"),
        (lambda: lr.invert(exp(S.theta(GAMMA)) / p, 1), lr.ModelError, "real rates"),
        (lambda: lr.evaluate(W(GAMMA, 1, q), {q: -1}), lr.ModelError, "negative real part"),
        (lambda: lr.scale_z(PARETO, 1, theta=-1), lr.ModelError, "κ is infinite"),
        (lambda: lr.evaluate(W(GAMMA, sympy.Symbol("x", positive=True)), {"x": -1}), lr.ModelError, "assumes"),
        (lambda: lr.evaluate(1 / S.phi(GAMMA, q), {q: 0}), lr.ModelError, "no finite limit"),
        (lambda: lr.evaluate(S.phi(GAMMA, q) / S.phi(GAMMA, p + q), {p: 0, q: 0}), lr.ModelError, "no finite limit"),
        (lambda: lr.phi(GAMMA, [np.zeros((2, 2)), np.zeros((2, 3))]), lr.ModelError, "rectangular"),
        (lambda: lr.evaluate(Integral(W(GAMMA, y) * sympy.DiracDelta(y), (y, -1, 3))), lr.ModelError, "sifted"),
        (lambda: lr.invert(1 / abs(PHI), 1), lr.ModelError, "analytic"),
        (lambda: lr.invert(1 / S.phi(GAMMA, p**2), 1), lr.AccuracyError, "right half plane"),
        (lambda: lr.invert(1 / (p * (sympy.log(PHI) - 200)), 1), lr.AccuracyError, "beyond"),
        (lambda: lr.invert2(1 / (z**2 * PHI + z - p), 1, 1), lr.AccuracyError, "no formula"),
        (lambda: lr.invert(lambda s: 1 / s, 1, model=GAMMA), lr.ModelError, "for a formula"),
    ],
)
def test_what_is_refused(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_an_integral_is_cut_where_a_delay_ends():
    """The climb by y takes y/3 at least, and the body jumps there. The values are from Kendall's identity."""
    model = lr.CramerLundberg(3, 2, lr.Exponential(1))
    transform = Integral(exp(-y * S.phi(model)) / (1 + y), (y, 0, 2)) / p
    assert lr.invert(transform, [0.001, 0.5]) == pytest.approx([0.00299251994962, 0.710961402651119711], rel=2e-10)


def test_an_integral_whose_values_cancel():
    with mpmath.workdps(25):
        truth = mpmath.quad(lambda u: mpmath.cos(40 * u) * brownian_w(u, 1) ** 2, mpmath.linspace(0, 3, 20))
    body = sympy.cos(40 * y) * W(BROWNIAN, y, 1) ** 2
    assert lr.evaluate(Integral(body, (y, 0, 3))) == pytest.approx(float(truth), rel=2e-10)


def test_an_endless_sum_counts_all_of_w_at_zero():
    k = sympy.Symbol("k", integer=True)
    total = lr.evaluate(sympy.Sum(W(GAMMA, x - k), (k, 0, oo)), {x: 2})
    assert total == pytest.approx(1 / 3 + lr.scale_w(GAMMA, [1, 2]).sum(), rel=2e-10)


def test_a_switch_tells_a_tiny_gap_from_none():
    """W rises to 1/μ, and never reaches it."""
    assert lr.evaluate(sympy.Piecewise((1, W(BROWNIAN, x) < 1), (0, True)), {x: 500}) == 1


def test_derivatives_in_a_parameter_of_the_model_and_of_an_inverse():
    drift = sympy.Symbol("mu", positive=True)
    root = S.phi(model := lr.CramerLundberg(drift, 1, lr.Gamma(2, 1)), 1)
    value = lr.phi(model.subs({drift: 3}), 1)
    found = lr.evaluate(sympy.Derivative(root, drift), {drift: 3})
    assert found == pytest.approx(-value / (3 - 2 / (1 + value) ** 3), rel=2e-10)
    passage = sympy.InverseLaplaceTransform(exp(-2 * S.phi(BROWNIAN)) / p, p, x, None)
    density = np.exp(-1 / 8) / np.sqrt(2 * np.pi)  # That of the climb by 2, at the time 1.
    assert lr.evaluate(sympy.Derivative(passage, x), {x: 1}) == pytest.approx(density, rel=2e-10)


def test_the_integral_of_a_slope_leaves_out_the_jump_at_zero():
    """The inverse of 1/Φ starts at the premium. Its value at 2 is from a separate Bromwich sum."""
    slope = sympy.Derivative(sympy.InverseLaplaceTransform(1 / PHI, p, x, None), x)
    assert lr.evaluate(Integral(slope, (x, 0, 2))) == pytest.approx(1.1330742156663593 - 3, rel=2e-10)


def test_an_impulse_under_an_integral_is_sifted():
    integral = Integral(W(BROWNIAN, y, 1) * sympy.DiracDelta(y - sympy.Symbol("a", real=True)), (y, 0, 3))
    assert lr.evaluate(integral, {"a": [1, 4]}) == pytest.approx([float(brownian_w(1, 1)), 0], rel=2e-10, abs=0)


def test_the_variable_of_an_inverse_may_be_a_dummy_with_assumptions():
    s = sympy.Dummy("s", positive=True)
    inverse = sympy.InverseLaplaceTransform(1 / S.phi(GAMMA, s), s, 2, None)
    assert lr.evaluate(inverse) == pytest.approx(1.1330742156663593, rel=2e-10)  # From a separate Bromwich sum.


def test_a_tiny_chance_of_an_early_climb():
    with mpmath.workdps(40):
        time = mpmath.mpf(1) / 100
        truth = mpmath.ncdf((time - 50) / 2 / time**0.5) + mpmath.exp(25) * mpmath.ncdf((-time - 50) / 2 / time**0.5)
    assert_holds(lr.invert(exp(-50 * S.phi()) / p, 0.01, model=BROWNIAN, digits=15), truth, 15)
