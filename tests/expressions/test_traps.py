"""The traps of a formula in time: poles, terms that cancel, and delays. Long numbers are from separate sums."""

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Integral, Rational, exp

import laplacerisk as lr
from tests.support import BROWNIAN, GAMMA, PAPER, assert_holds, assert_promise

S = lr.symbolic
W, Z, p, w, z = S.scale_w, S.scale_z, S.p, S.w, S.z
x, y, a, b = sympy.symbols("x y a b")
DIFFUSING = lr.CramerLundberg(2, 1, lr.Gamma(1.5, 1), sigma=1)
PHI = S.phi(GAMMA)


def number(text):
    with mpmath.workdps(40):
        return mpmath.mpf(text)


def up(model, capital, barrier):
    return W(model, capital, p) / W(model, barrier, p) / p


def down(model, capital, barrier):
    return Z(model, capital, p) / p - Z(model, barrier, p) * up(model, capital, barrier)


def by_substitution(function, time, edge, height):
    """The inverse of a function of GAMMA's Φ: with p = κ(z) it is an integral in z, round the poles, with no root."""

    def integrand(u):
        return mpmath.exp(time * (3 * u - 1 + (1 + u) ** -2.5)) * function(u) * (3 - 2.5 * (1 + u) ** -3.5)

    with mpmath.workdps(20 + int(1.4 * edge * time)):
        side, ray = mpmath.linspace(0, height, 2 + int(height * time)), mpmath.linspace(0, edge + 30 / time, 12)
        total = 1j * mpmath.quad(lambda h: integrand(edge + 1j * h), side, method="gauss-legendre")
        total -= mpmath.quad(lambda d: integrand(edge - d + 1j * height), ray, method="gauss-legendre")
        return float(total.imag / mpmath.pi)


@pytest.mark.parametrize(
    ("function", "edge", "height"),
    [
        (lambda u: 1 / (u - 2), 3, 2),
        (lambda u: 1 / (u - 1) ** 3, 2, 2),
        (lambda u: 1 / ((u - 2) ** 2 + 1), 3, 3),
        (lambda u: 1 / (u**3 - 2), 2, 3),
        (lambda u: 1 / ((4 * u + 1) ** 2 + 3600), 1, 17),
    ],
    ids=["real", "repeated", "a pair", "a cubic", "left of the axis and far up"],
)
def test_poles_of_the_user_s_own(function, edge, height):
    assert lr.invert(function(PHI), 3) == pytest.approx(by_substitution(function, 3, edge, height), rel=2e-10)


def test_a_pole_at_each_value_of_a_symbol():
    truth = [by_substitution(lambda u, pole=pole: 1 / (u - pole), 1, 3, 2) for pole in (-0.5, 0, 2)]
    assert lr.invert(1 / (PHI - a), 1, values={a: [-0.5, 0, 2]}) == pytest.approx(truth, rel=2e-10)


def test_a_complex_pole_gives_a_complex_inverse():
    pair = by_substitution(lambda u: 1 / ((u - 2) ** 2 + 1), 1, 3, 3)
    assert lr.invert(1 / (PHI - 2 - sympy.I), 1).imag == pytest.approx(pair, rel=1e-9)
    assert lr.invert(sympy.sqrt(a) / PHI, 1, values={a: -4}) == pytest.approx(2j * lr.invert(1 / PHI, 1), rel=1e-9)


def test_zeros_of_a_divisor_in_w_are_counted():
    """For Brownian motion with no drift W is 2 sinh(x√(2p))/√(2p), so the inverse is a sum of residues."""
    with mpmath.workdps(30):
        truth = mpmath.invertlaplace(lambda s: 1 / (2 * mpmath.sinh(root := mpmath.sqrt(2 * s + 40)) / root - 10), 1)
        truth = float(truth * mpmath.exp(20))
    assert lr.invert(1 / (W(lr.Brownian(0, 1), 1, p) - 10), 1) == pytest.approx(truth, rel=2e-10)


def test_a_shifted_rate_moves_the_line_even_where_only_w_holds_it():
    def bounded(rate):
        return S.phi(GAMMA, rate).diff(p) * exp(2 * S.phi(GAMMA, rate)) - W(GAMMA, 2, rate)

    assert lr.invert(bounded(p - 9), 2) == pytest.approx(np.exp(18) * lr.invert(bounded(p), 2), rel=2e-10)


def test_a_pole_is_not_removable_because_a_delayed_term_cancels_it():
    transform = (W(GAMMA, 2, p) - W(GAMMA, 2, 9)) / (p - 9) / W(GAMMA, 3, p)
    parts = [lr.invert(each / (p - 9) / W(GAMMA, 3, p), 1.2, digits=25) for each in (W(GAMMA, 2, p), W(GAMMA, 2, 9))]
    assert lr.invert(transform, 1.2) == pytest.approx(float(parts[0] - parts[1]), rel=2e-10)


@pytest.mark.parametrize("model", [GAMMA, DIFFUSING, PAPER], ids=str)
def test_terms_that_cancel_at_a_large_capital(model):
    ruin = (Z(model, x, p) - p / S.phi(model) * W(model, x, p)) / p
    assert lr.invert(ruin, 20, values={x: [60, 600]}) == pytest.approx(
        lr.ruin_probability(model, [60, 600], 20), rel=2e-10, abs=0
    )


@pytest.mark.parametrize("model", [GAMMA, BROWNIAN], ids=str)
def test_the_removable_pole_at_w_equal_to_p(model):
    """Equal times put the nodes of the two axes as close as they come."""
    phi, other = S.phi(model), S.phi(model, w)
    law = (other / (w * phi) - 1 / w) / (w - p)
    assert lr.invert2(law, 2, 2) == pytest.approx(lr.occupation_time(model, 0, 4).cdf(2), rel=2e-10)
    tail = (Z(model, 3, p) - p / phi * (other - phi) / (w - p) * Z(model, 3, p, other)) / (p * w)
    assert lr.invert2(tail, 2, 2) == pytest.approx(
        lr.ruin_probability(model, 3, 4, lr.CumulativeParisian(2)), rel=2e-10
    )


def test_a_tiny_value_on_another_clock():
    ruin = (Z(GAMMA, 400, 2 * p) - 2 * p / S.phi(GAMMA, 2 * p) * W(GAMMA, 400, 2 * p)) / p
    assert lr.invert(ruin, 8) == pytest.approx(lr.ruin_probability(GAMMA, 400, 4), rel=2e-10, abs=0)


def test_a_pole_at_w_equal_to_minus_p_is_a_delay():
    """The inverse is that of 1/Φ, which starts at the premium 3, delayed by the second time."""
    found = lr.invert2(1 / ((w + p) * PHI), [1, 2, 4], 2)
    assert found == pytest.approx([0, 1.5, 1.1330742156663593], rel=2e-10, abs=0)


def test_a_train_of_kinks():
    assert_promise(
        lambda digits: lr.invert(up(GAMMA, 2, 5), 4.5, digits=digits), number("0.62355300410392244436171688931664"), 25
    )


def test_before_on_and_after_the_first_delay():
    """With no claim on the way, which has the chance exp(−1), the climb by 3 takes exactly 1."""
    found = lr.invert(up(GAMMA, 2, 5), [0, 0.999, 1, "1.000000000001"])
    assert found == pytest.approx([0, 0, np.exp(-1) / 2, np.exp(-1)], rel=2e-10, abs=0)
    assert lr.invert(1 / PHI, 0) == pytest.approx(3, rel=1e-12) and lr.invert(1 / S.phi(DIFFUSING), 0) == np.inf


def test_the_three_ways_to_be_at_the_horizon_add_up():
    """The potential density, integrated over the interval, gives the chance of being still inside."""
    inside = Integral(W(GAMMA, x, p) * W(GAMMA, 5 - y, p) / W(GAMMA, 5, p) - W(GAMMA, x - y, p), (y, 0, 5))
    parts = [lr.invert(each, [0.5, 2.9], values={x: 2}) for each in (inside, up(GAMMA, x, 5), down(GAMMA, x, 5))]
    assert sum(parts) == pytest.approx(1, rel=2e-10)


def test_kinks_that_have_faded_need_no_splitting():
    assert lr.invert(up(GAMMA, 0.1, 0.2), 100) == pytest.approx(
        lr.scale_w(GAMMA, 0.1) / lr.scale_w(GAMMA, 0.2), rel=2e-10
    )


def test_a_power_of_a_ratio_stays_on_its_branch():
    """With tax, a climb to b has the ratio to the power 1/(1 − γ). For Brownian motion that is one of sines."""
    with mpmath.workdps(40):

        def transform(s):
            root = mpmath.sqrt(2 * s)
            return mpmath.exp(-2.5 * root) * (mpmath.expm1(-2 * root) / mpmath.expm1(-6 * root)) ** 1.25 / s

        truth = mpmath.invertlaplace(transform, 2, method="dehoog")
    assert_holds(lr.invert((p * up(lr.Brownian(0, 1), 1, 3)) ** Rational(5, 4) / p, 2, digits=20), truth, 20)


def test_refraction_mixes_two_models_on_purpose():
    """Dividends at the rate 1 above 3, from 5. Until a claim has had time to matter they are paid in full."""
    model, paying = (lr.CramerLundberg(premium, 1, lr.Gamma(2, 1)) for premium in (4, 3))
    root, slope = S.phi(paying), W(model, y, p).diff(y)
    joined = W(model, x, p) + Integral(W(paying, x - y, p) * slope, (y, b, x))
    dividends = joined / (root * Integral(exp((b - y) * root) * slope, (y, b, sympy.oo))) - Integral(
        W(paying, y, p), (y, 0, x - b)
    )
    early, late = lr.invert(dividends / p, [1e-4, 2.2], values={x: 5, b: 3})
    assert early == pytest.approx(
        1e-4 - 1e-8 / 2 * 3 * np.exp(-2), rel=1e-7
    )  # A claim exceeds 2 with chance 3 exp(−2).
    assert late == pytest.approx(1.990, abs=0.002)  # From simulated paths.


@pytest.mark.parametrize("method", ["talbot", "dehoog"])
def test_talbot_and_de_hoog(method):
    found = lr.invert(1 / PHI, 2, digits=28, method=method)
    assert found.method == method
    assert_holds(found, number("1.1330742156663592812097606090737"), 28)
    found = lr.invert(up(BROWNIAN, 1, 3), 2, digits=25, method=method)
    assert_holds(found, number("0.49814582503991783231409105729834"), 25)


def test_claims_with_atoms_give_fewer_digits_and_say_so():
    """A climb by 1 with unit claims, at the premium 3, ends at the time (1 + n)/3 with Kendall's chance."""
    model = lr.CramerLundberg(3, 1, lr.Constant(1))
    truth = sum(np.exp(-(n + 1) / 3) * ((n + 1) / 3) ** n / mpmath.factorial(n + 1) for n in range(3))
    found = lr.invert(exp(-S.phi(model)) / p, 1.15, digits=6)
    assert abs(found.value - truth) <= found.error
    with pytest.warns(lr.AccuracyWarning):
        lr.invert(exp(-S.phi(model)) / p, "1.000000001")
