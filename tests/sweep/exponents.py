"""Exponents and claim transforms as a user would write them, built from jumps of which all is known.

Each part is written twice: in SymPy for the package, with its removable singularities and its cuts, and in Arb in a
form that has none. The true values come from the second, by bisection and by Euler's sum on a vertical line
(Abate and Whitt, "Numerical inversion of Laplace transforms of probability distributions"), which is made long enough
to reach the ripples that the part is known to have.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import flint
import mpmath
import sympy
from flint import acb, arb

import laplacerisk as lr
from tests.sweep.cases import Answer, Dice, Outcome, agree, ask, shown

Z = sympy.Symbol("z")
HALF = sympy.S.Half
DIGITS = 20


def ball(number):
    return arb(flint.fmpq(int(number.p), int(number.q))) if isinstance(number, sympy.Rational) else arb(number)


class Jumps(NamedTuple):
    """A term of κ that vanishes at zero."""

    written: sympy.Expr
    value: Callable
    decay: float
    """It is analytic right of minus this, and tends to infinity there if `has_pole`."""
    has_pole: bool = True
    frequency: float = 0
    """That of its highest ripple."""
    is_claim: bool = False
    """Whether it is a claim's transform, less one."""
    cut: tuple | None = None
    """For jumps that are cut off at L: that L, the factor of exp(−Lz) in the term, and the rest of the term."""


def claim(transform, value, decay, **facts):
    return Jumps(transform - 1, lambda z: value(z) - 1, decay, is_claim=True, **facts)


def lamperti(dice):
    """The density exp(−by)/(1 − exp(−y))**(1 + α). The gamma function below has poles that the ratio has not."""
    index, b = dice.pick(HALF, dice.size(0.1, 0.9), 1 + dice.size(0.1, 0.9)), dice.pick(2, 3, 2 + dice.size(0.1, 3))
    side, ratio = 1 if index > 1 else -1, sympy.gamma(b + Z) / sympy.gamma(b - index + Z)

    def value(z):
        return side * (z + ball(b)).gamma() * (z + ball(b - index)).rgamma()

    return Jumps(side * (ratio - ratio.subs(Z, 0)), lambda z: value(z) - value(acb(0)), b)


def theta(dice):
    """Exponential jumps at the rates a + n². The root's branch point at −a is removable."""
    a = dice.size(0.1, 5)
    root = sympy.sqrt(a + Z)

    def value(z):
        square = arb.pi() ** 2 * (z + ball(a)) / 4
        if abs(square) > 30:
            return -(z + ball(a)).sqrt() * (2 * square.sqrt()).coth()
        return -square.hypgeom_0f1(0.5) / square.hypgeom_0f1(1.5) / arb.pi()

    written = -root * sympy.coth(sympy.pi * root)
    return Jumps(written - written.subs(Z, 0), lambda z: value(z) - value(acb(0)), a + 1)


def truncated(dice):
    """The density α/y**(1 + α) up to L. The term is entire, though its factors are cut along the negative axis."""
    index, end = dice.pick(HALF, dice.size(0.1, 0.9, 2)), dice.pick(1, dice.size(0.5, 4))
    written = -(Z**index) * sympy.lowergamma(1 - index, end * Z) + (1 - sympy.exp(-end * Z)) / end**index
    a, length = ball(index), ball(end)

    def value(z):
        series = (-length * z).hypgeom_1f1(1 - a, 2 - a) * length * z / (1 - a)
        return -(series + (-length * z).expm1()) / length**a

    def delayed(z):
        point = (length * z).mid()
        tail = flint.good(lambda: point.gamma_upper(1 - ball(index)), prec=400, maxprec=20000, parts=False)
        return z**a * tail * (length * z).exp() - 1 / length**a

    return Jumps(written, value, math.inf, cut=(end, delayed, lambda z: 1 / length**a - z**a * (1 - a).gamma()))


def ringing(dice):
    """Claims with the density exp(−ay) (1 − ε cos ωy), or with J₀(ωy) in the place of the cosine."""
    a, omega, depth = dice.size(0.3, 3), dice.size(2, 200), dice.pick(1, 1, dice.size(1e-12, 1))
    if dice.pick(True, False):
        shape = 1 / (a + Z) - depth * (a + Z) / ((a + Z) ** 2 + omega**2)

        def wave(s):
            return s / (s * s + ball(omega) ** 2)
    else:
        shape = 1 / (a + Z) - depth / sympy.sqrt((a + Z) ** 2 + omega**2)

        def wave(s):
            return 1 / (s + acb(0, ball(omega))).sqrt() / (s - acb(0, ball(omega))).sqrt()

    def value(z):
        return 1 / (z + ball(a)) - ball(depth) * wave(z + ball(a))

    return claim(shape / shape.subs(Z, 0), lambda z: value(z) / value(acb(0)), a, frequency=omega)


def ringing_small_jumps(dice):
    """The density exp(−ay) (2 − cos ωy)/y."""
    a, omega = dice.size(0.3, 3), dice.size(2, 200)
    written = -2 * sympy.log(1 + Z / a) + sympy.log(((a + Z) ** 2 + omega**2) / (a**2 + omega**2)) / 2

    def value(z):
        waves = sum((1 + z / acb(ball(a), side * ball(omega))).log() for side in (1, -1))
        return waves / 2 - 2 * (1 + z / ball(a)).log()

    return Jumps(written, value, a, frequency=omega)


def hidden_peak(dice):
    """A few nearly constant claims among many exponential ones, too few to make a peak in the transform."""
    shape, share = dice.size(30, 500), dice.size(1e-8, 0.1)

    def value(z):
        return ball(1 - share) / (1 + z) + ball(share) * (1 + z / ball(shape)) ** -ball(shape)

    return claim((1 - share) / (1 + Z) + share * (1 + Z / shape) ** -shape, value, 1, frequency=shape)


def expanded(dice):
    """Gamma claims whose denominator is multiplied out, so that it cancels near its root."""
    order, a = dice.pick(2, 3, 5), dice.size(0.3, 10)
    index = dice.pick(1, 1, sympy.Rational(3, 4)) if order == 2 else 1
    transform = sympy.expand((1 + Z / a) ** order) ** -index
    return claim(transform, lambda z: (1 + z / ball(a)) ** -ball(order * index), a)


def removable_at_zero(dice):
    a = dice.size(0.3, 10)
    u, root = Z / a, sympy.sqrt(Z / a)

    def series(lower):
        return lambda z: 1 / (z / ball(4 * a)).hypgeom_0f1(lower)

    return dice.pick(
        lambda: claim(2 * (sympy.sqrt(1 + u) - 1) / u, lambda z: 2 / (1 + (1 + z / ball(a)).sqrt()), a, has_pole=False),
        lambda: claim(sympy.log(1 + u) / u, lambda z: (-z / ball(a)).hypgeom_2f1(1, 1, 2), a),
        lambda: claim(root / sympy.sinh(root), series(1.5), a * math.pi**2),
        lambda: claim(1 / sympy.cosh(root), series(0.5), a * math.pi**2 / 4),
        lambda: claim(1 / sympy.besseli(0, root), series(1), a * 2.404825557695773**2),
    )()


FAMILIES = [lamperti, theta, truncated, ringing, ringing_small_jumps, hidden_peak, expanded, removable_at_zero]


def euler(transform, x, shift, frequency, digits):
    """The inverse at x of a transform that is analytic right of the shift."""
    order, level = 2 * digits + 10, digits * math.log(10)
    head = order + math.ceil(1.3 * float(frequency * x) / math.pi)
    total, weight, binomial, x = arb(0), arb(1), arb(2) ** -order, ball(x)
    for k in range(head + order + 1):
        term = transform(acb(shift + level / (2 * x), arb.pi() * k / x)).real * (-1) ** k * weight
        total += term / 2 if k == 0 else term
        if k >= head:
            weight, binomial = weight - binomial, binomial * (order - (k - head)) / (k - head + 1)
    return total * (shift * x + level / 2).exp() / x


def bisect(function, low, high):
    """Where an increasing function crosses zero."""
    low, high = arb(low), arb(high)
    for _ in range(130):
        middle = ((low + high) / 2).mid()
        low, high = (low, middle) if function(middle) > 0 else (middle, high)
    return low


class Truth:
    def __init__(self, jumps, premium, sigma):
        self.jumps, self.premium, self.sigma = jumps, ball(premium), ball(sigma)

    def kappa(self, z):
        return self.premium * z + (self.sigma * z) ** 2 / 2 + self.jumps.value(acb(z))

    def slope(self, z):
        step = arb(2) ** -120
        return (self.kappa(z + step) - self.kappa(z - step)).real / (2 * step)

    def adjustment(self):
        """None if there is none."""
        end = ball(self.jumps.decay) * (1 - 1e-15) if self.jumps.decay < math.inf else arb(200)
        if not self.kappa(-end).real > 0:
            return None
        return bisect(lambda depth: self.kappa(-depth).real, 0, end.mid())

    def phi(self, level):
        return bisect(lambda z: self.kappa(z).real - level, 0, 1e6)

    def scale(self, x, rate, digits):
        """With a cut-off it is a series in the delay, each term of which has a smooth inverse."""
        if not self.jumps.cut:
            return euler(lambda z: 1 / (self.kappa(z) - rate), x, self.phi(rate), self.jumps.frequency, digits)
        end, delayed, rest = self.jumps.cut

        def term(n):
            return lambda z: (
                (-delayed(z)) ** n / (self.premium * z + (self.sigma * z) ** 2 / 2 + rest(z) - rate) ** (n + 1)
            )

        shift = 2 * self.phi(rate + 4)
        digits += math.ceil(float(shift * ball(x)) / 2)
        return sum(euler(term(n), x - n * end, shift, 0, digits) for n in range(math.ceil(x / end)))

    def ruin(self, x):
        lost = math.ceil(float((self.adjustment() or ball(self.jumps.decay)) * ball(x)) / 2)
        return 1 - self.slope(arb(0)) * self.scale(x, arb(0), DIGITS + 8 + lost)

    def ruin_from_zero(self, t):
        """By a horizon, for paths of bounded variation. Φ comes from Newton's method."""

        def transform(p):
            z, step = acb(p / self.premium), arb(2) ** -100
            for _ in range(60):
                change = (value := self.kappa(z) - p) * step / (self.kappa(z + step) - p - value)
                if abs((z := (z - change).mid()) * 1e-60) > abs(change.mid()):
                    return 1 / p - 1 / (self.premium * z)
            raise AssertionError("no root")

        return euler(transform, t, arb(0), self.jumps.frequency * float(self.premium), DIGITS + 8)


def run(seed):
    dice, family = Dice(seed), FAMILIES[seed % len(FAMILIES)]
    with flint.ctx.workprec(640), mpmath.workdps(60):
        jumps = family(dice)
        expected = -float(Truth(jumps, 0, 0).slope(arb(0)))
        premium = sympy.Rational(f"{expected + abs(expected) * float(dice.size(0.1, 5)):.3g}")
        sigma, money = dice.pick(0, 0, 0, dice.size(0.1, 2)), dice.pick(1, 1, dice.size(1e-4, 1e6))
        truth, written = Truth(jumps, premium, sigma), jumps.written.subs(Z, money * Z)
        if jumps.is_claim and dice.pick(True, False):
            model = lr.CramerLundberg(premium * money, 1, lr.ClaimLaw.from_transform(written + 1, Z), sigma * money)
        else:
            model = lr.LevyModel(premium * money * Z + (sigma * money * Z) ** 2 / 2 + written, Z)
        rate = dice.size(0.01, 3)
        reach = min(3.5 * float(jumps.cut[0]), 20 / float(truth.phi(ball(rate) + 4))) if jumps.cut else 12
        x = dice.size(min(0.1, reach / 2), reach)
        questions = {
            "R": (lambda d: (lr.adjustment_coefficient(model, digits=d), 1 / sympy.S(money)), truth.adjustment),
            "C": (
                lambda d: (lr.cramer_constant(model, digits=d), 1),
                lambda: (root := truth.adjustment()) and -truth.slope(arb(0)) / truth.slope(-root),
            ),
            "ψ": (lambda d: (lr.ruin_probability(model, x * money, digits=d), 1), lambda: truth.ruin(x)),
            "W": (
                lambda d: (lr.scale_w(model, x * money, rate, digits=d), 1 / sympy.S(money)),
                lambda: truth.scale(x, ball(rate), DIGITS + 8),
            ),
            "ψ by t": (
                lambda d: (lr.ruin_probability(model, 0, rate, digits=d), 1),
                lambda: truth.ruin_from_zero(rate),
            ),
        }
        timed = jumps.is_claim and sigma == 0 and jumps.frequency * premium * rate < 300
        name = dice.pick("R", "C", "ψ", "ψ", "ψ", "W", "ψ by t" if timed else "ψ")
        call, true = questions[name]
        value, text = true(), f"{name}, x={x}, rate={rate}, money={money}: {model}"
        assert value is None or name in "RC" or value.rel_accuracy_bits() > 100, text
        value = None if value is None else mpmath.mpf(value.mid().str(40, radius=False))
    wanted = 6 if jumps.cut and name in "ψW" else DIGITS
    with mpmath.workdps(60):
        try:
            answers = [ask(call, each, best=money == 1 or name not in "RW") for each in (None, wanted)]
        except lr.ModelError as error:
            if "does not exist" not in str(error):
                raise
            return Outcome(family.__name__, "wrong" if value or jumps.has_pole else "right", f"{error}: {text}")
        if value is None:  # A root closer to a pole than doubles can tell is not looked for.
            verdict = "undefined" if jumps.has_pole else "wrong" if answers[1].digits else "refused"
            return Outcome(family.__name__, verdict, f"{shown(answers)}: {text}")
        answers.append(Answer(value, abs(value) * mpmath.mpf(10) ** -(DIGITS + 4), DIGITS + 4))
        short = answers[0].digits < min(wanted, 10) or answers[1].digits < wanted
        verdict = "wrong" if not all(agree(each, answers[2]) for each in answers) else "refused" if short else "right"
        return Outcome(family.__name__, verdict, f"{shown(answers)}: {text}")
