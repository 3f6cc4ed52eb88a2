"""What a researcher would write without the package, for the model of Lkabous and Renaud."""

import math

import mpmath
import numpy as np
from scipy import integrate, special

PREMIUM, INTENSITY, RATE = 17, 2, 1 / 8


def _roots(p):
    """Φ(p) and θ(p), with the branch that is right on Talbot's contour."""
    shifted, gap = p + INTENSITY + PREMIUM * RATE, 2 * mpmath.sqrt(PREMIUM * RATE * INTENSITY)
    radical = mpmath.sqrt(shifted - gap) * mpmath.sqrt(shifted + gap)
    middle = p + INTENSITY - PREMIUM * RATE
    return (middle + radical) / (2 * PREMIUM), (middle - radical) / (2 * PREMIUM)


def cohen_ruin(capital, horizon, digits):
    """ψ(t, x) by mpmath's Cohen method. Its line lies in the right half plane, where one principal root will do."""

    def transform(p):
        middle = p + (INTENSITY - PREMIUM * RATE)
        theta = (middle - mpmath.sqrt(middle * middle + 4 * PREMIUM * RATE * p)) / (2 * PREMIUM)
        return (1 + theta / RATE) * mpmath.exp(theta * capital) / p

    with mpmath.workdps(digits):
        return mpmath.invertlaplace(transform, mpmath.mpf(str(horizon)), method="cohen")


def _talbot(time):
    """The nodes of mpmath's Talbot rule for 30 digits, and its weights, so that two rules can nest."""
    rule = mpmath.calculus.inverselaplace.FixedTalbot(mpmath.mp)
    with mpmath.workdps(30):
        rule.calc_laplace_parameter(time)
    weights = [mpmath.exp(rule.delta[0]) / 2]
    for k in range(1, rule.degree):
        cotangent = rule.cot_theta[k]
        weights.append(mpmath.exp(rule.delta[k]) * (1 + 1j * rule.theta[k] * (1 + cotangent**2) - 1j * cotangent))
    return list(rule.p), [2 * weight / (5 * time) for weight in weights]


def talbot_cumulative(capital, horizon, delay):
    """P_x(O_t > r) by two nested Talbot sums, with the roots and the weights computed once for each node."""
    with mpmath.workdps(60):
        inner_nodes, inner_weights = _talbot(mpmath.mpf(delay))
        inner = [(_roots(w)[0], weight / (2 * w)) for w, weight in zip(inner_nodes, inner_weights, strict=True)]
        inner += [(mpmath.conj(phi), mpmath.conj(weight)) for phi, weight in inner]
        total = 0
        for p, weight in zip(*_talbot(mpmath.mpf(str(horizon)) - delay), strict=True):
            theta = _roots(p)[1]
            climb = mpmath.fsum(factor * phi / (phi - theta) for phi, factor in inner)
            total += (weight * (1 + theta / RATE) * mpmath.exp(theta * capital) / p * climb).real
        return total


def quad_cumulative(capital, horizon, delay):
    """P_x(O_t > r) from Theorem 3 of Lkabous and Renaud, by nested quadrature."""

    def integral(x, time, weight):
        def integrand(s):
            argument = 2 * math.sqrt(INTENSITY * PREMIUM * RATE * s * (s + x / PREMIUM))
            bessel = special.ive(0, argument) - weight(s) * special.ive(2, argument)
            return math.exp(argument - (INTENSITY + PREMIUM * RATE) * s) * bessel

        return INTENSITY * math.exp(-RATE * x) * integrate.quad(integrand, 0, time, epsabs=1e-12, epsrel=1e-12)[0]

    def a(x, time):
        return 1 - integral(x, time, lambda s: s / (s + x / PREMIUM))

    def k(x, time):
        return math.exp(-RATE * x) - 1 + RATE * x * integral(x, time, lambda s: 1)

    def density(s):
        return (a(capital, horizon - s) + k(capital, horizon - s)) * (INTENSITY - PREMIUM * RATE * (1 - a(0, s)))

    return integrate.quad(density, delay, horizon, epsabs=1e-12, epsrel=1e-12)[0]


def simulate_cumulative(premium, shape, capital, horizon, delay, paths, rng):
    """P_x(O_t > r) for Gamma(shape, 1) claims at unit intensity, and its standard error. Finished paths drop out."""
    surplus, left, red, ruined = np.full(paths, float(capital)), np.full(paths, float(horizon)), np.zeros(paths), 0
    while len(surplus):
        wait = np.minimum(rng.standard_exponential(len(surplus)), left)
        red += np.clip(-surplus / premium, 0, wait)
        left -= wait
        ruined += np.count_nonzero(red > delay)
        going = (left > 0) & (red <= delay)
        surplus, left, red = (surplus + premium * wait)[going], left[going], red[going]
        surplus -= rng.standard_gamma(shape, len(surplus))
    share = ruined / paths
    return share, math.sqrt(share * (1 - share) / paths)
