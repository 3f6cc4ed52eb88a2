"""Models whose passages and exits by a horizon are known in mpmath, with nothing of the package in the answer.

Each has `tilted(t, a)`, which is E[X⁺ exp(aX)]/t at the time t, and by Kendall's identity the inverse of 1/(Φ(p) − a);
`positive(t)`, which is P(X > 0); and `passage(level, t)`, the chance of rising by the level within the time. At the
atom of a passage they give the middle of the jump, as an inversion does. Arguments are exact SymPy numbers.
"""

import itertools

import mpmath
import sympy
from mpmath import exp, factorial, gammainc, mpf, ncdf, npdf, sqrt

import laplacerisk as lr


def number(value):
    return mpmath.mpmathify(sympy.N(value, mpmath.mp.dps + 5))


def series(terms, past):
    """The sum, up to the first negligible term from the place `past` on."""
    total = 0
    for place, term in enumerate(terms):
        total += term
        if place >= past and abs(term) <= abs(total) * mpmath.eps:
            break
    return total


def settled(function):
    """The value, once more digits of work leave its first 40 as they are."""
    last = None
    for digits in (50, 75, 120, 200, 350):
        with mpmath.workdps(digits):
            value = function()
            if last is not None and abs(value - last) <= abs(value) * mpf(10) ** -40:
                return value
        last = value
    raise lr.AccuracyError("the right answer did not settle")


def tilted_gamma(shape, rate, income, a):
    """E[(income − S)⁺ exp(a (income − S))] for a gamma variable S."""
    kummer = mpmath.hyp1f1(shape, shape + 2, -(a + rate) * income)
    return income * exp(a * income) * (rate * income) ** shape * kummer / mpmath.gamma(shape + 2)


class GammaClaims:
    """Sums over the number of claims. The intensity is one."""

    def __init__(self, premium, shape, rate):
        self.model = lr.CramerLundberg(premium, 1, lr.Exponential(rate) if shape == 1 else lr.Gamma(shape, rate))
        self.c, self.shape, self.rate = premium, shape, rate

    def _mixed(self, t, given_shape):
        shape = number(self.shape)
        return exp(-t) * series((t**n / factorial(n) * given_shape(n * shape) for n in itertools.count()), t)

    def tilted(self, t, a):
        c, rate, t, a = map(number, (self.c, self.rate, t, a))
        return self._mixed(t, lambda shape: tilted_gamma(shape, rate, c * t, a)) / t

    def positive(self, t):
        c, rate, t = map(number, (self.c, self.rate, t))
        return self._mixed(t, lambda shape: gammainc(shape, 0, rate * c * t, regularized=True) if shape else 1)

    def passage(self, level, t):
        """Kendall's density, integrated over the total y of n claims, with (level + y)**(n − 1) multiplied out."""
        c, shape, rate, b, spare = map(number, (self.c, self.shape, self.rate, level, self.c * t - level))
        if spare <= 0:
            return exp(-b / c) / 2 if spare == 0 else mpf(0)
        decay = rate + 1 / c

        def with_claims(n):
            powers = (
                mpmath.binomial(n - 1, k) * b ** (n - k) * gammainc(n * shape + k, 0, decay * spare) / decay**k
                for k in range(n)
            )
            return mpmath.fsum(powers) * (rate / decay) ** (n * shape) / (c**n * factorial(n) * mpmath.gamma(n * shape))

        return exp(-b / c) * (1 + series(map(with_claims, itertools.count(1)), (b + spare) / c))


class GammaProcess:
    def __init__(self, premium, shape, rate):
        self.model, self.c, self.shape, self.rate = lr.LevyModel.gamma(premium, shape, rate), premium, shape, rate

    def tilted(self, t, a):
        return tilted_gamma(*map(number, (self.shape * t, self.rate, self.c * t, a))) / number(t)

    def positive(self, t):
        return gammainc(number(self.shape * t), 0, number(self.rate * self.c * t), regularized=True)

    def passage(self, level, t):
        """Kendall's density, integrated over the claims y, in a power of y that takes its singularity away."""

        def integral():
            c, shape, rate, b, spare = map(number, (self.c, self.shape, self.rate, level, self.c * t - level))
            power = min(shape * b / c, 1)

            def density(u):
                y = spare * u ** (1 / power)
                total = shape * (b + y) / c
                return b / (b + y) * (rate * y) ** total * exp(-rate * y) / mpmath.gamma(total) / (power * u)

            scale = density(mpf(1))  # The quadrature's tolerance is absolute.
            return scale * mpmath.quad(lambda u: density(u) / scale, [0, 0.5, 0.9, 1])

        return settled(integral) if self.c * t > level else mpf(0)


class TwoRoots:
    """W is a multiple of w(Φ) exp(Φx) − w(θ) exp(θx), and discounted ruin is g(θ) exp(θx).

    A quotient by W(b) is then a geometric series. Talbot's method inverts each term, with its delay taken out.
    """

    def _quotient(self, x, b, t, q, factor, *, slope=False, ruin=False):
        """The inverse of factor(θ) W(x)/(p W(b)). `slope` puts W'(b) for W(b), and `ruin` brings exp(θb).

        W and θ are taken at the rate p + q.
        """

        def term(n, part):
            """Of exp(Φx) in W(x) for the part 0, and of exp(θx) for the part 1."""
            climb, fall = (n + 1) * b - (1 - part) * x, (n + int(ruin)) * b + part * x
            if (left := t - climb * self.slowness) <= 0:
                return exp(-number((1 + q) * t)) / 2 if left == 0 and fall == 0 else mpf(0)
            width, rise, drop, delay = map(number, (b, climb, fall, climb * self.slowness))

            def transform(p):
                phi, theta = self.roots(p + number(q))
                ratio = self.w(theta) / self.w(phi)
                lap = ratio * (theta / phi) ** slope
                laps = lap**n if self.slowness else 1 / (1 - lap * exp(width * (theta - phi)))
                weight = factor(theta) * (-ratio) ** part * laps / phi**slope
                return weight * exp(drop * theta - rise * phi + delay * p) / p

            return mpmath.invertlaplace(transform, number(left), method="talbot")

        # With no delays the series is summed inside the transform.
        return series((term(n, 0) + term(n, 1) for n in (itertools.count() if self.slowness else [0])), 0)

    def _ruin(self, x, t, q):
        def transform(p):
            _, theta = self.roots(p + number(q))
            return self.g(theta) * exp(number(x) * theta) / p

        return mpmath.invertlaplace(transform, number(t), method="talbot")

    def upper_exit(self, x, b, t, q=0):
        return settled(lambda: self._quotient(x, b, t, q, lambda _: 1))

    def lower_exit(self, x, b, t, q=0):
        return settled(lambda: self._ruin(x, t, q) - self._quotient(x, b, t, q, self.g, ruin=True))

    def ruin_under_barrier(self, x, b, t, q=0):
        def slope(theta):
            return theta * self.g(theta)

        return settled(lambda: self._ruin(x, t, q) - self._quotient(x, b, t, q, slope, slope=True, ruin=True))


class ExponentialClaims(GammaClaims, TwoRoots):
    """Their mean is one."""

    def __init__(self, premium):
        super().__init__(premium, 1, 1)
        self.slowness = 1 / premium

    def roots(self, p):
        c = mpf(self.c.p) / self.c.q
        radical = sqrt(p + (sqrt(c) - 1) ** 2) * sqrt(p + (sqrt(c) + 1) ** 2)
        return [(p + 1 - c + side * radical) / (2 * c) for side in (1, -1)]

    def w(self, root):
        return 1 + root

    g = w


class Diffusion(TwoRoots):
    """Brownian motion with a variance of one."""

    slowness = 0

    def __init__(self, drift):
        self.model, self.drift = lr.Brownian(drift, 1), drift

    def roots(self, p):
        drift = mpf(self.drift.p) / self.drift.q
        return [side * sqrt(drift**2 + 2 * p) - drift for side in (1, -1)]

    def w(self, _):
        return 1

    g = w

    def tilted(self, t, a):
        drift, t, a = map(number, (self.drift, t, a))
        u = (drift + a) * sqrt(t)
        return exp(a * t * (drift + a / 2)) * (u * mpmath.erfc(-u / sqrt(2)) / 2 + npdf(0) * exp(-(u**2) / 2)) / sqrt(t)

    def positive(self, t):
        return ncdf(number(self.drift * sympy.sqrt(t)))

    def passage(self, level, t):
        drift, b, t = map(number, (self.drift, level, t))
        return ncdf((drift * t - b) / sqrt(t)) + exp(2 * drift * b) * ncdf(-(drift * t + b) / sqrt(t))
