"""Right answers in the real variables, by quadrature and series. Nothing here inverts a transform."""

import itertools
import math

import numpy as np
from mpmath import besseli, exp, expm, matrix, mpf, ncdf, npdf, pi, quad, sqrt
from scipy import integrate, stats


class Bessel:
    """Exponential claims: Theorem 3 of Lkabous and Renaud."""

    def __init__(self, premium, intensity, rate):
        self.c, self.lam, self.alpha = mpf(premium), mpf(intensity), mpf(rate)

    def _integral(self, x, t, weight):
        c, lam, alpha = self.c, self.lam, self.alpha

        def integrand(s):
            u = 2 * sqrt(lam * c * alpha * s * (s + x / c))
            return exp(-(lam + c * alpha) * s) * (besseli(0, u) - weight(s) * besseli(2, u))

        return lam * exp(-alpha * x) * quad(integrand, [0, t / 8, t / 2, t], method="gauss-legendre")

    def ruin(self, x, t):
        x, t = mpf(x), mpf(t)
        return self._integral(x, t, lambda s: s / (s + x / self.c))

    def density(self, x, t, s):
        x, t, s = mpf(x), mpf(t), mpf(s)
        k = exp(-self.alpha * x) - 1 + self.alpha * x * self._integral(x, t - s, lambda _: 1)
        before = 1 - (self.ruin(x, t - s) if t > s else 0) + k
        return before * (self.lam - self.c * self.alpha * (self.ruin(0, s) if s else 0))

    def climb_density(self, depth, s):
        """Of the time to climb by `depth`, after its atom at depth/c, by Kendall's identity."""
        claims = self.c * s - depth
        rate = self.lam * s * self.alpha
        density = exp(-self.lam * s - self.alpha * claims) * sqrt(rate / claims) * besseli(1, 2 * sqrt(rate * claims))
        return depth / s * density


def brownian_ruin(drift, sigma, x, t):
    """By the reflection principle."""
    drift, sigma, x, t = map(mpf, (drift, sigma, x, t))
    spread = sigma * sqrt(t)
    return ncdf((-x - drift * t) / spread) + exp(-2 * drift * x / sigma**2) * ncdf((drift * t - x) / spread)


def akahori_density(drift, sigma, t, s):
    """The density of the time that Brownian motion with drift spends below its start."""

    def factor(slope, time):
        return exp(-(slope**2) * time / 2) / sqrt(2 * pi * time) - slope * ncdf(-slope * sqrt(time))

    slope = mpf(drift) / sigma
    return 2 * factor(slope, mpf(s)) * factor(-slope, mpf(t) - mpf(s))


def brownian_passage_density(drift, sigma, level, s):
    """Of the first time at which the path has moved by `level`, up or down."""
    return abs(level) / s * npdf(level, drift * s, sigma * sqrt(s))


def phase_type_ruin(premium, intensity, initial, generator, x):
    """ψ(x) as the tail of the maximal loss, which is phase-type too."""
    generator, ones = matrix(generator), matrix([1] * len(initial))
    ladder = -mpf(intensity) / premium * matrix([initial]) * generator**-1
    return (ladder * expm((generator - generator * ones * ladder) * mpf(x)) * ones)[0]


def seal_ruin(premium, intensity, shape, rate, x, t):
    """ψ(t, x) for gamma claims by the formulas of Takács and Seal, in floats."""

    def counts(time):
        mean = intensity * time
        n = np.arange(1, int(mean + 12 * math.sqrt(mean) + 30))
        return n * shape, stats.poisson.pmf(n, mean), math.exp(-mean)

    def survival_from_zero(time):
        shapes, chances, none = counts(time)
        income = rate * premium * time
        return none + chances @ (
            stats.gamma.cdf(income, shapes) - shapes / income * stats.gamma.cdf(income, shapes + 1)
        )

    def last_crossing(s):
        shapes, chances, _ = counts(s)
        return survival_from_zero(t - s) * rate * (chances @ stats.gamma.pdf(rate * (x + premium * s), shapes))

    shapes, chances, _ = counts(t)
    points = np.linspace(0, t, 40)[1:-1]
    crossings = integrate.quad(last_crossing, 0, t, points=points, epsabs=0, epsrel=1e-12, limit=2000)[0]
    return chances @ stats.gamma.sf(rate * (x + premium * t), shapes) + premium * crossings


def simulated_stays(premium, intensity, draw, x, t, paths, seed):
    """For each path, the total time below zero up to t and the longest single stay. `draw(rng, n)` gives claims."""
    rng = np.random.default_rng(seed)
    surplus, left = np.full(paths, float(x)), np.full(paths, float(t))
    total, current, longest = np.zeros((3, paths))
    while left.any():
        wait = np.minimum(rng.exponential(1 / intensity, paths), left)
        red = np.clip(-surplus / premium, 0, wait)
        total, current, left, surplus = total + red, current + red, left - wait, surplus + premium * wait
        longest = np.maximum(longest, current)
        current[surplus >= 0] = 0
        surplus -= draw(rng, paths)
    return total, longest


class UnitClaims:
    """Claims of size one, in floats."""

    def __init__(self, premium, intensity):
        self.c, self.lam = premium, intensity

    def scale(self, x):
        """W, by Erlang's formula for the waiting time in a queue with constant service."""
        times = [self.lam * (mpf(x) - n) / self.c for n in range(math.floor(x) + 1)]
        return sum((-time) ** n * exp(time) / math.factorial(n) for n, time in enumerate(times)) / self.c

    def ruin(self, x, t):
        """By following the count of claims from each time at which the surplus can bear one more to the next."""
        chances, now = np.ones(1), 0.0
        for most in itertools.count(math.floor(x)):
            step = min((most + 1 - x) / self.c, t) - now
            chances = np.convolve(chances, stats.poisson.pmf(np.arange(most + 1), self.lam * step))[: most + 1]
            if (now := now + step) >= t - 1e-15:
                return 1 - chances.sum()

    def gains(self, r):
        """The positive values of X_r, each with its probability times itself."""
        counts = np.arange(math.ceil(self.c * r))
        return self.c * r - counts, (self.c * r - counts) * stats.poisson.pmf(counts, self.lam * r)

    def parisian(self, x, r):
        """1 − μ E[W(x + X_r) X_r⁺]/E[X_r⁺], the formula of Loeffen, Czarna and Palmowski."""
        levels, weights = self.gains(r)
        return float(1 - (self.c - self.lam) * (weights @ [self.scale(x + y) for y in levels]) / weights.sum())

    def cumulative(self, x, t, r):
        """E[ψ(t − r, x + M_r)], with the law of the maximum M_r from Kendall's identity."""
        levels, weights = self.gains(r)
        total, rate = weights @ [self.ruin(x + y, t - r) for y in levels] / (self.c * r), self.lam / self.c
        corners = {(edge + k) for edge in (-x % 1, -(x + self.c * (t - r)) % 1) for k in range(len(levels))}
        for k, top in enumerate(levels):

            def weighted(y, k=k):
                density = stats.poisson.pmf(k, rate * (y + k)) / (y + k) * (rate * y - 1 - y * (k - 1) / (y + k))
                return density * self.ruin(x + y, t - r)

            cuts = sorted({0, top, *(each for each in corners if each < top)})
            total += sum(
                integrate.fixed_quad(np.vectorize(weighted), *ends, n=10)[0] for ends in itertools.pairwise(cuts)
            )
        return total


def volterra_ruin(premium, intensity, mean, tail, x, steps=400):
    """ψ(x) from its renewal equation by the trapezoid rule, extrapolated in the step. It is for a smooth `tail`."""

    def solve(count):
        grid, rate = np.linspace(0, x, count + 1), intensity / premium
        kernel, step, survival = rate * tail(grid), x / count, np.zeros(count + 1)
        survival[0] = 1 - rate * mean
        for n in range(1, count + 1):
            inner = kernel[1:n] @ survival[n - 1 : 0 : -1] + kernel[n] * survival[0] / 2
            survival[n] = (survival[0] + step * inner) / (1 - step * kernel[0] / 2)
        return 1 - survival[-1]

    first, second, third = (solve(steps * factor) for factor in (1, 2, 4))
    return (64 * third - 20 * second + first) / 45


def gauss(start, end, order):
    """The nodes and weights of Gauss's rule."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return start + (nodes + 1) * (end - start) / 2, weights * (end - start) / 2
