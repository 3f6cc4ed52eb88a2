"""The derivatives of κ beyond the first, against the integrals of y**n exp(−zy) over the jumps."""

import mpmath
import numpy as np
import pytest
import sympy
from flint import acb, arb

import laplacerisk as lr
from laplacerisk.models.lundberg import lundberg
from laplacerisk.numerics.balls import balls, objects, to_mpf
from laplacerisk.numerics.doubles import DOUBLES, TRACKED

Z = sympy.Symbol("z")
SIZES = [sympy.Rational(k, 64) for k in range(1, 201)]


def with_claims(claims):
    return lr.CramerLundberg(3, 1, claims)


def gamma(z, n):
    return mpmath.rf(2.5, n) / (1 + z) ** (2.5 + n)


def pareto(z, n):
    return 2.5 * mpmath.factorial(n) * mpmath.hyperu(n + 1, n - 1.5, z)


def weibull(z, n):
    return mpmath.nsum(lambda k: (-z) ** k * mpmath.gamma(1 + (n + k) / 2) / mpmath.factorial(k), [0, mpmath.inf])


def lognormal(z, n):
    """By the trapezoid rule in log y."""
    nodes = mpmath.arange(-16, 8, 1 / 32)
    return mpmath.fsum(mpmath.npdf(u) * mpmath.exp(n * u - z * mpmath.exp(u)) for u in nodes) / 32


def capped(z, n):
    """Of exponential claims with a limit of two."""
    return mpmath.gammainc(n + 1, 0, 2 * (1 + z)) / (1 + z) ** (n + 1) + 2**n * mpmath.exp(-2 * (1 + z))


def long_sum(z, n):
    return mpmath.fsum(mpmath.mpf(y) ** n * mpmath.exp(-z * mpmath.mpf(y)) for y in SIZES) / len(SIZES)


CASES = {
    "gamma": (with_claims(lr.Gamma(2.5, 1)), gamma, [0.5 + 30j, -0.75]),
    "brownian": (lr.Brownian(1, 2), lambda _, n: 4 * (n == 2), [1 + 1j, -3]),
    "stable": (lr.LevyModel(Z + Z * sympy.sqrt(Z), Z), lambda z, n: mpmath.rf(-1.5, n) * z ** (1.5 - n), [1j + 1, 4]),
    "pareto": (with_claims(lr.Pareto(2.5, 1)), pareto, [0.25 + 40j, 2.0**-20]),
    "lognormal": (with_claims(lr.LogNormal(0, 1)), lognormal, [1 - 0.5j, 20]),
    "weibull": (with_claims(lr.Weibull(2, 1)), weibull, [0.5 + 0.5j, -0.5]),
    "capped": (with_claims(lr.Exponential(1).limited(2)), capped, [0.5 + 9j, -2.5]),
    "long sum": (with_claims(lr.Empirical(SIZES)), long_sum, [0.5 + 9j, 0]),
}


def assert_encloses(ball, truth, bits):
    assert abs(mpmath.mpc(to_mpf(ball.real), to_mpf(ball.imag)) - truth) <= to_mpf(ball.rad()) + abs(truth) * 1e-45
    assert to_mpf(ball.rad()) <= abs(truth) * 2.0**-bits


@pytest.mark.parametrize("order", [2, 6])
@pytest.mark.parametrize("name", CASES)
def test_every_arithmetic_holds_the_derivative(name, order):
    model, moment, points = CASES[name]
    roots, z = lundberg(model), np.array(points, dtype=complex)[:, None]
    with (exact := balls(128)).working():
        enclosed = roots.kappa(exact, exact.from_doubles(z), order)
    plain, tracked = (roots.kappa(each, each.from_doubles(z), order) for each in (DOUBLES, TRACKED))
    assert enclosed.shape == plain.shape == tracked.shape == z.shape
    with mpmath.workdps(50):
        for row, point in enumerate(points):
            truth = (-1) ** order * moment(mpmath.mpmathify(point), order)
            assert_encloses(enclosed[row, 0], truth, 105)
            assert abs(plain[row, 0] - truth) <= 1e-11 * abs(truth)
            assert abs(tracked.value[row, 0] - truth) <= TRACKED.errors(tracked)[row, 0] <= 1e-10 * abs(truth)


def test_the_error_of_the_point_is_carried_over_and_not_magnified():
    with (exact := balls(128)).working(), mpmath.workdps(50):
        (ball,) = lundberg(CASES["pareto"][0]).kappa(exact, objects([acb(arb(1, 2.0**-70))]), 3)
        assert_encloses(ball, -pareto(1 + mpmath.mpf(2) ** -70, 3), 64)


def test_a_branch_point_or_a_wide_ball_has_no_value():
    with (exact := balls(128)).working():
        values = lundberg(CASES["pareto"][0]).kappa(exact, objects([acb(0), acb(arb(1, 0.5)), acb("nan")]), 3)
    assert not any(each.is_finite() for each in values)


def test_a_removable_singularity_of_a_written_formula_has_its_value():
    """The claims have the density exp(−y) on (0, 1), rescaled."""
    claims = lr.ClaimLaw.from_transform((1 - sympy.exp(-1 - Z)) / (1 + Z) / (1 - sympy.exp(-1)), Z)
    with (exact := balls(128)).working(), mpmath.workdps(50):
        (ball,) = lundberg(with_claims(claims)).kappa(exact, objects([acb(-1)]), 2)
        assert_encloses(ball, 1 / (3 * (1 - mpmath.exp(-1))), 105)
