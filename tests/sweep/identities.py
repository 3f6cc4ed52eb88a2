"""True and falsified identities, built from parts whose truth is known.

Each family gives a true statement, and a false one that differs from it where samples or SymPy are likely to miss it.
A false one must be refuted: "supported" is as wrong as "proved".
"""

from collections import Counter
from typing import NamedTuple

import sympy
from sympy import Abs, DiracDelta, Heaviside, Integral, Limit, Piecewise, Sum, atan, cos, exp, log, oo, pi, sin, sqrt

import laplacerisk as lr
from tests.sweep.cases import Dice, Outcome

X, Y = sympy.symbols("x y", positive=True)
V = sympy.Symbol("v", real=True)
K = sympy.Symbol("k", integer=True)
T, S = sympy.symbols("t s")
SECONDS = 60


class Pair(NamedTuple):
    """`lhs` equals `true` and not `false`. With `transform`, those are transforms of `lhs`."""

    lhs: sympy.Expr
    true: sympy.Expr
    false: sympy.Expr
    transform: bool = False


def whole(dice, low, high):
    return sympy.Integer(dice.rng.integers(low, high + 1))


def nudged(dice, value):
    return value + (1 + abs(value)) * sympy.Integer(10) ** -whole(dice, 1, 35)


def algebra(dice):
    a, b = dice.size(0.1, 30), dice.size(0.1, 30)
    lhs, rhs = dice.pick(
        (sqrt(X + a) - sqrt(X), a / (sqrt(X + a) + sqrt(X))),
        (sin(a * V + b), sin(a * V) * cos(b) + cos(a * V) * sin(b)),
        (log(a * X**2 + a * X * Y), log(a) + log(X) + log(X + Y)),
        (1 / ((X + a) * (X + a + b)), (1 / (X + a) - 1 / (X + a + b)) / b),
        (sympy.cosh(a * X) ** 2, 1 + sympy.sinh(a * X) ** 2),
    )
    return Pair(lhs, rhs, rhs * nudged(dice, sympy.S.One))


def short_interval(dice):
    """A form that is negative on a short interval only."""
    low = dice.size(1e-3, 1e6) * dice.pick(1, 1, pi, sqrt(2))
    high = low * (1 + dice.size(1e-9, 0.1))
    form = dice.pick(
        sympy.expand((X - low) * (X - high)),
        log(X / low) * log(X / high),
        cos(X / low) + 1 - dice.size(1e-9, 1e-2),
        (X - low) ** 2 + (Y - dice.size(1, 1e3)) ** 2 - dice.size(1e-6, 1e-2),
    )
    return dice.pick(
        Pair(sqrt(sympy.expand(form**2, log=False)), Abs(form), form),
        Pair(Abs(form), sympy.Max(form, -form, evaluate=False), form),
        Pair(sympy.Max(form, 0, evaluate=False), (form + Abs(form)) / 2, form),
        Pair(Heaviside(form), (1 + sympy.sign(form)) / 2, sympy.S.One),
    )


def corner(dice):
    """The false side differs at single points."""
    a, n = dice.size(1e-2, 1e4), whole(dice, 2, 5)
    place = a * dice.pick(1, pi, sqrt(3), sympy.E)
    form = dice.pick(X - place, X**n - a, exp(X) - 1 - a, log(X) - log(place))
    step = Piecewise((1, form > 0), (0, True))
    return dice.pick(
        Pair(sympy.ceiling(X / place), -sympy.floor(-X / place), sympy.floor(X / place) + 1),
        Pair(step, Heaviside(form, 0), Piecewise((1, form >= 0), (0, True))),
        Pair(Abs(sympy.sign(form)), Heaviside(form, 0) + Heaviside(-form, 0), sympy.S.One),
    )


def jump(dice):
    """The tangent's addition formula, which is off by π beyond a pole."""
    a, b = dice.size(0.1, 1e4), dice.size(1e-5, 1)
    lhs = Integral(a / (a**2 + V**2), (V, 0, X))
    return Pair(lhs, atan(X / a), atan((X / a + b) / (1 - b * X / a)) - atan(b))


def kinked_integral(dice):
    n, a = whole(dice, 2, 12), dice.size(0.1, 30, 2)
    body, end, value, mistaken = dice.pick(
        (Abs(sin(a * V)), n * pi / a, 2 * n / a, 2 / a),
        (Abs(cos(a * V)), n * pi / a, 2 * n / a, 0),
        (sympy.sign(sin(a * V)), n * pi / a, n % 2 * pi / a, n * pi / a),
        (sympy.floor(V / a), n * a, a * n * (n - 1) / 2, a * n**2 / 2),
        (sympy.Max(sin(V), 0), 2 * n * pi, 2 * n, 2),
        (sqrt(1 + cos(V)), 2 * (n % 3 + 1) * pi, 4 * sqrt(2) * (n % 3 + 1), 0),
        (Abs(V**2 - a**2), 2 * a, 2 * a**3, 2 * a**3 / 3),
    )
    return Pair(Integral(body, (V, 0, end)), value, dice.pick(mistaken, nudged(dice, value)))


def narrow_peak(dice):
    """A peak on a background, whose tails beyond the range are below exp(−10⁴)."""
    place, width = dice.size(0.1, 9), dice.size(1e-12, 1e-3)
    body = exp(-V) + exp(-(((V - place) / width) ** 2))
    return Pair(Integral(body, (V, 0, 10)), 1 - exp(-10) + sqrt(pi) * width, 1 - exp(-10))


def transform_term(dice):
    a, b, n = dice.size(0.1, 10), dice.size(0.1, 10), whole(dice, 0, 3)
    return dice.pick(
        (T**n * exp(-a * T), sympy.factorial(n) / (S + a) ** (n + 1)),
        (exp(a * T) * sin(b * T), b / ((S - a) ** 2 + b**2)),
        (Heaviside(T - a) * exp(-b * T), exp(-a * (S + b)) / (S + b)),
        (sqrt(T), sqrt(pi) / (2 * S ** sympy.Rational(3, 2))),
    )


def impulse(dice):
    a, b, n = dice.size(0.1, 5), dice.size(0.1, 10), whole(dice, 1, 3)
    spike, image = dice.pick(
        (b * DiracDelta(T), b),
        (DiracDelta(T, n), S**n),
        (T**n * DiracDelta(a - T), a**n * exp(-a * S)),
        (DiracDelta(b * T - a * b), exp(-a * S) / b),
        (DiracDelta(T**2 - a**2), exp(-a * S) / (2 * a)),
        (T * DiracDelta(T - a, 1), (a * S - 1) * exp(-a * S)),
        (sympy.SingularityFunction(T, a, -1), exp(-a * S)),
    )
    function, transform = transform_term(dice)
    return Pair(function + spike, transform + image, transform + image * dice.pick(0, -1, sympy.S.Half), True)


def large_s(dice):
    """The true side holds for large s only, and the false one for small s only."""
    function, transform = transform_term(dice)
    c = dice.size(0.5, 1e4)
    switch = dice.pick(
        Abs(S**2 - c**2) / (S**2 - c**2),
        sqrt(sympy.expand((S - c) ** 2)) / (S - c),
        Piecewise((1, c < S**3), (-1, True)),
        2 * (atan(S - c) + atan(1 / (S - c))) / pi,
    )
    return Pair(function, switch * transform, -switch * transform, True)


def slow_sum(dice):
    small, far, power = dice.size(1e-12, 1e-3), whole(dice, 1, 9) * 10 ** whole(dice, 3, 12), 1 + dice.size(0.05, 2, 1)
    term, first, value = dice.pick(
        ((1 - small) ** K, 0, 1 / small),
        (K * (1 - small) ** K, 0, (1 - small) / small**2),
        (1 / ((K + far) * (K + far + 1)), 0, 1 / far),
        (K**-power, 1, sympy.zeta(power)),
    )
    return Pair(Sum(term, (K, first, oo)), value, dice.pick(oo, nudged(dice, value)))


def slow_limit(dice):
    big, power = dice.size(10, 1e6), dice.size(1e-3, 0.5, 1)
    n = whole(dice, 5, 60)
    body, value, seeming = dice.pick(
        (sympy.tanh(log(X) - big), 1, -1),
        (sympy.erf(log(log(X)) - big), 1, -1),
        (log(X) ** n / (log(X) ** n + X**power), 0, 1),
        (X**power / (X**power + exp(big)), 1, 0),
    )
    return Pair(Limit(body, X, oo), value, seeming)


def terminating(dice):
    """The series is summed here from its definition. Kummer's transformation does not hold for it."""
    n = whole(dice, 1, 6)
    m, z = n + whole(dice, 1, 6), dice.pick(V, -dice.size(1, 2000), dice.size(1, 2000))
    value = sum(sympy.binomial(n, j) / sympy.ff(m, j) * z**j for j in range(n + 1))
    kummer = exp(z) * sympy.hyper([n - m], [-m], -z)
    return Pair(
        sympy.hyper([-n], [-m], z), value, dice.pick(kummer, nudged(dice, value)) if z == V or z < -50 else value + 1
    )


def particular_integer(dice):
    n, far = whole(dice, 2, 14), whole(dice, 2, 10**6)
    return dice.pick(
        Pair(sympy.KroneckerDelta(K, far), Piecewise((1, sympy.Eq(K**3, far**3)), (0, True)), 0),
        Pair(sympy.Min(Abs(K - far), 1), 1 - sympy.KroneckerDelta(K, far), 1),
        Pair(sympy.sign(sympy.Mod(K**2 + n, n**2 + n)), sympy.Min(sympy.Mod(K**2 + n, n**2 + n), 1), 1),
        Pair(sympy.sinc(pi * (K - n)), sympy.KroneckerDelta(K, n), 0),
    )


FAMILIES = {
    algebra: 2,
    short_interval: 2,
    corner: 2,
    jump: 1,
    kinked_integral: 2,
    narrow_peak: 1,
    impulse: 3,
    large_s: 2,
    slow_sum: 3,
    slow_limit: 3,
    terminating: 3,
    particular_integer: 2,
}
"""Each with its weight, which is lower for those that take longer."""


def run(seed):
    dice = Dice(seed)
    family, holds = dice.pick(*Counter(FAMILIES).elements()), dice.pick(True, False)
    pair = family(dice)
    rhs = pair.true if holds else pair.false
    # A proof would keep a true statement from the numbers, which are what may refute it.
    settings = {"seconds": SECONDS, "seed": seed, "prove": not holds or dice.pick(True, False, False, False)}
    if pair.transform:
        verdict = lr.check_transform(pair.lhs, rhs, t=T, s=S, **settings)
    else:
        verdict = lr.check_identity(pair.lhs, rhs, **settings)
    outcome = "refused" if verdict.status == "undecided" else "right" if bool(verdict) == holds else "wrong"
    return Outcome(family.__name__.replace("_", " "), outcome, f"{pair.lhs} {'=' if holds else '≠'} {rhs}: {verdict}")
