"""Models that many tests share, and the test that a result keeps the promise."""

import mpmath

import laplacerisk as lr

PAPER = lr.CramerLundberg(premium=17, intensity=2, claims=lr.Exponential(rate="1/8"))
LOSING = lr.CramerLundberg(premium=15, intensity=2, claims=lr.Exponential(rate="1/8"))
FAIR = lr.CramerLundberg(premium=16, intensity=2, claims=lr.Exponential(rate="1/8"))
BROWNIAN = lr.Brownian(drift=1, sigma=2)
GAMMA = lr.CramerLundberg(premium=3, intensity=1, claims=lr.Gamma(shape=2.5, rate=1))
PERTURBED = lr.CramerLundberg(premium=3, intensity=1, claims=lr.Gamma(shape=2, rate=1), sigma=1.5)
MIXTURE = lr.CramerLundberg(1, 3, lr.Mixture([lr.Exponential(3), lr.Exponential(7)], [0.5, 0.5]))

KINDS = [lr.Classical(), lr.CumulativeParisian(0.7), lr.ExponentialParisian(1.3)]


def assert_holds(estimate, truth, digits):
    """The true error lies within the reported one, and that within the digits asked for."""
    with mpmath.workdps(digits + 30):
        assert estimate.digits == digits
        assert abs(estimate.value - truth) <= estimate.error + abs(truth) * mpmath.mpf(10) ** -(digits + 4)
        assert estimate.error <= abs(truth) * mpmath.mpf(10) ** -digits


def assert_promise(call, truth, digits=20):
    """`call(digits=...)` is right as a float and with digits. `truth` must hold four digits more."""
    value = call(digits=None)
    assert type(value) is float
    assert abs(value - truth) <= 1e-10 * abs(truth)
    assert_holds(call(digits=digits), truth, digits)
