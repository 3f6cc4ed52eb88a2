"""The package's own laws and processes, held against twins.

A case draws a model, its units and a question. The float is held against 30 digits, and those against a twin:
the same model, written so that it takes another route, in other units. With kinks, where few digits can be had,
every answer is held to the digits that it claims.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import mpmath
import numpy as np
import sympy

import laplacerisk as lr
from tests.sweep.cases import Dice, Outcome, agree, ask, shown

Z = sympy.Symbol("z")
TINY = sympy.Rational(1, 10**45)
"""A change of a model by this much moves no digit that is compared, and bars the routes for special forms."""


NO_ANSWER = ("does not exist", "no split is best", "has no derivative", "needs claims")
"""Words of the errors that say that a question has no answer for the model."""


class Pair(NamedTuple):
    """Two ways to write one claim law or one model, whose claims are of about size one."""

    first: object
    second: object
    kinked: bool = False
    reach: float = math.inf
    """They agree only where the surplus cannot exceed this."""


def written(transform):
    return lr.ClaimLaw.from_transform(transform, Z)


def exponential(dice):
    return Pair(lr.Exponential(1), dice.pick(lr.Gamma(1 + TINY, 1), lr.Weibull(1 + TINY, 1), written(1 / (1 + Z))))


def rational(dice):
    shapes, rates = zip(
        *((dice.pick(1, 1, 2, 3), dice.size(1e-2, 1e3)) for _ in range(dice.pick(1, 2, 3))), strict=True
    )
    weights = dice.weights(len(shapes))
    laws = [
        lr.Mixture([lr.Gamma(k + gap, rate) for k, rate in zip(shapes, rates, strict=True)], weights)
        for gap in (0, TINY)
    ]
    return Pair(*(law.scaled(1 / laws[0].mean) for law in laws))


def gamma(dice):
    shape = dice.size(0.05, 300)
    return Pair(lr.Gamma(shape, shape), written(sympy.exp(-(shape + TINY) * sympy.log(1 + Z / shape))))


def pareto(dice):
    shape = dice.size(0.3, 20)
    return Pair(
        lr.Pareto(shape, shape), written(1 - shape * Z * sympy.exp(shape * Z) * sympy.expint(shape + TINY, shape * Z))
    )


def weibull(dice):
    """The two shapes with a closed transform."""
    if dice.pick(True, False):
        return Pair(
            lr.Weibull(2, 1), written(1 - Z * sympy.sqrt(sympy.pi) / 2 * sympy.exp(Z**2 / 4) * sympy.erfc(Z / 2))
        )
    root = 1 / (2 * sympy.sqrt(Z))
    return Pair(lr.Weibull("1/2", 1), written(sympy.sqrt(sympy.pi) * root * sympy.exp(root**2) * sympy.erfc(root)))


def integrated(dice):
    """A cap that the surplus cannot reach changes nothing, and takes the transform from the tail on the real axis."""
    law = dice.pick(
        lr.LogNormal(0, dice.size(0.1, 3)),
        lr.Weibull(dice.size(0.2, 10), 1),
        lr.InverseGaussian(1, dice.size(0.03, 50)),
    )
    return Pair(law, law.limited(300), reach=300) if dice.pick(True, False) else Pair(law, law)


def blurred(law):
    """With a trace of small continuous claims, which bars the exact sums."""
    return lr.Mixture([law, lr.Exponential(200)], [1 - Fraction(1, 10**20), Fraction(1, 10**20)])


def lattice(dice):
    count = dice.pick(1, 2, 3, 12)
    law = lr.Discrete([dice.size(0.3, 6, dice.pick(1, 1, 3)) for _ in range(count)], dice.weights(count))
    return Pair(law, blurred(law), kinked=True)


def sample(dice):
    claims = dice.rng.lognormal(0, dice.pick(0.2, 1), dice.pick(10, 100, 1000)).round(dice.pick(0, 1, 2, 15)) + 1
    values, counts = np.unique(claims, return_counts=True)
    law = lr.Discrete(values, [Fraction(int(count), len(claims)) for count in counts])
    return Pair(lr.Empirical(claims), blurred(law), kinked=True)


def cornered(dice):
    low, width = dice.pick(0, dice.size(0.1, 2)), dice.size(0.1, 3)
    if dice.pick(True, False):
        halves = [lr.Uniform(low, low + width / 3), lr.Uniform(low + width / 3, low + width)]
        return Pair(lr.Uniform(low, low + width), lr.Mixture(halves, ["1/3", "2/3"]), kinked=True)
    return Pair(lr.Exponential(1).limited(width), written((1 + Z * sympy.exp(-width * (1 + Z))) / (1 + Z)), kinked=True)


def levy(dice):
    """The twin is pooled from two halves, and checked as any user's expression is."""
    index, sigma = dice.pick(dice.size(0.1, 0.9), 1 + dice.size(0.1, 0.9)), dice.pick(0, 0, dice.size(0.1, 2))
    premium = 1 + dice.pick(1, 1, -sympy.S.Half) * dice.size(1e-3, 1)
    model = dice.pick(
        lambda: lr.LevyModel.gamma(premium, (shape := dice.size(0.1, 10)), shape, sigma),
        lambda: lr.LevyModel.inverse_gaussian(premium, 1, dice.size(0.1, 10), sigma),
        lambda: lr.LevyModel.stable(premium, index, 1, sigma),
        lambda: lr.LevyModel.tempered_stable(premium, index, dice.size(0.1, 10), 1, sigma),
        lambda: lr.Brownian(premium - 1, sigma or 1),
    )()
    return Pair(model, None)


FAMILIES = [exponential, rational, gamma, pareto, weibull, integrated, levy, lattice, sample, cornered]


def draw_settings(dice, pair):
    """The premium, sigma and thinning that `build` puts round a claim law."""
    mean = sympy.Rational(f"{min(float(pair.first.mean), 30):.2g}") if isinstance(pair.first, lr.ClaimLaw) else 1
    loading = dice.pick(dice.size(0.05, 3), dice.size(0.05, 3), dice.size(1e-6, 0.1), -dice.size(0.01, 0.5))
    return mean * (1 + loading), dice.pick(0, 0, 0, dice.size(0.1, 2)), dice.pick(1, 1, 1, dice.size(0.01, 0.9))


def build(pair, money, clock, settings):
    """The model in other units of money and time."""
    premium, sigma, thinning = settings
    if isinstance(pair, lr.ClaimLaw):
        claims = pair.scaled(money).thinned(thinning)
        return lr.CramerLundberg(
            premium * money / clock, 1 / (thinning * clock), claims, sigma * money / sympy.sqrt(clock)
        )
    if money == clock == 1:
        return pair
    half = lr.LevyModel(lr.symbolic.exponent(pair, money * Z) / (2 * clock), Z)
    return half + half


def question(dice, kinked):
    """Its name, the most capital that it involves as (capital, time), and the call for a model in given units."""
    wide = 1 if kinked else dice.pick(1, 1, 30)
    x = dice.pick(0, -dice.size(0.1, 3), *[dice.size(0.1 / wide, 12 * wide)] * 6)
    t = dice.pick(sympy.oo, *[dice.size(0.2 / wide**3, 20 * wide**2)] * 2)
    r = dice.size(0.05, 3) if t is sympy.oo else t * dice.size(0.02, 0.9)
    chance, order = dice.size(1e-4, 0.5), dice.pick(1, 1, 1 + (not kinked))
    ruin, law = lr.ruin_probability, lr.occupation_time
    calls = {
        "classical": lambda m, u, c, d: (ruin(m, abs(x) * u, t * c, digits=d), 1),
        "cumulative": lambda m, u, c, d: (ruin(m, x * u, t * c, lr.CumulativeParisian(r * c), digits=d), 1),
        "exponential": lambda m, u, c, d: (ruin(m, x * u, t * c, lr.ExponentialParisian(1 / (r * c)), digits=d), 1),
        "parisian": lambda m, u, c, d: (ruin(m, x * u, ruin=lr.Parisian(r * c), digits=d), 1),
        "cdf": lambda m, u, c, d: (law(m, x * u, t * c).cdf(r * c, digits=d), 1),
        "pdf": lambda m, u, c, d: (law(m, x * u, t * c).pdf(r * c, digits=d), 1 / c),
        "moment": lambda m, u, c, d: (law(m, x * u, t * c).moment(order, digits=d), c**order),
        "W": lambda m, u, c, d: (lr.scale_w(m, abs(x) * u, 1 / (t * c), digits=d), c / u),
        "Z": lambda m, u, c, d: (lr.scale_z(m, abs(x) * u, 1 / (r * c), digits=d), 1),
        "H": lambda m, u, c, d: (lr.dassios_wu(m, r * c, digits=d).H, 1),
        "C_d": lambda m, u, c, d: (lr.dassios_wu(m, r * c, digits=d).C_d, 1),
        "capital": lambda m, u, c, d: (lr.ruin_capital(m, chance, t * c, digits=d), u),
    }
    name = dice.pick(*calls, "classical", "classical", "cumulative")
    bounded = name in ("classical", "cumulative", "exponential", "cdf", "pdf", "moment")
    return f"{name}, x={x}, t={t}, r={r}, ε={chance}", (x, t if bounded else sympy.oo), calls[name]


def run(seed, question=question, families=FAMILIES, digits=30):
    dice = Dice(seed)
    family = families[seed % len(families)]
    pair = family(dice)
    text, (x, t), call = question(dice, pair.kinked)
    settings = draw_settings(dice, pair)
    capped = pair.reach < math.inf and settings[1] == 0 and x + settings[0] * t < pair.reach
    second = pair.second if pair.second is not None and (capped or pair.reach == math.inf) else pair.first
    money, clock = dice.size(1e-6, 1e9), dice.size(1e-4, 1e4)
    model, twin = build(pair.first, 1, 1, settings), build(second, money, clock, settings)
    wanted = 6 if pair.kinked else digits
    with mpmath.workdps(60):
        try:
            answers = [ask(lambda d: call(model, 1, 1, d), each) for each in (None, wanted)]
            fewer = dice.pick(3, 4, 5) if pair.kinked else 6 if capped else digits // 2
            answers.append(ask(lambda d: call(twin, money, clock, d), fewer, best=False))
        except lr.ModelError as error:
            if not any(each in str(error) for each in NO_ANSWER):
                raise
            return Outcome(family.__name__, "undefined", text)
        right = all(agree(answers[first], answers[second]) for first, second in ((0, 1), (0, 2), (1, 2)))
        short = answers[0].digits < min(wanted, 10) or answers[1].digits < wanted
        verdict = "wrong" if not right else "refused" if short else "right"
        return Outcome(family.__name__, verdict, f"{text}: {shown(answers)}: {model}")
