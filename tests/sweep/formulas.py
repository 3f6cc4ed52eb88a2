"""Formulas in κ, Φ, W and Z, typed as papers print them, through `evaluate`, `invert` and `invert2`.

A case draws a model, an identity and a way to type it: for that model or for the general κ, and with numbers, symbols
or an array. The float and 20 digits are held against the built-in calls, or against the closed forms of `solved`.
"""

import functools
from collections.abc import Callable
from types import SimpleNamespace
from typing import NamedTuple

import mpmath
import sympy
from sympy import Integral, InverseLaplaceTransform, exp

import laplacerisk as lr
from tests.sweep import models, solved
from tests.sweep.cases import Answer, Dice, Outcome, agree, ask, shown

S = lr.symbolic
p, w, z = S.p, S.w, S.z
x, b, q, r, y = sympy.symbols("x b q r y", positive=True)

DIGITS, WITH_KINKS = 20, 5
SPARE = 8
"""The right answer is asked for so many more digits, unless there are kinks."""
STEP = 13
"""The decades of a relative step. A central difference holds twice as many digits."""
MOST_CANCELLED = 60
"""Digits that are added to it for terms that cancel. More would take minutes."""


class Question(NamedTuple):
    """`formula` is inverted in the keys of `at`, at their values. `truth(digits)` is an `Estimate` or is exact."""

    formula: sympy.Expr
    truth: Callable
    at: dict | None = None


class Letters:
    """κ, Φ, W and Z of a model, or the general ones for None."""

    def __init__(self, model):
        self.model = model
        self.kappa, self.Phi, self.W, self.Z = (
            functools.partial(each, model) for each in (S.exponent, S.phi, S.scale_w, S.scale_z)
        )

    def ruin(self, rate):
        return self.Z(x, rate) - rate / self.Phi(rate) * self.W(x, rate)

    def upper_exit(self, rate):
        return self.W(x, rate) / self.W(b, rate)

    def lower_exit(self, rate):
        return self.Z(x, rate) - self.Z(b, rate) * self.upper_exit(rate)

    def ruin_under_barrier(self, rate):
        return self.Z(x, rate) - rate * self.W(x, rate) * self.W(b, rate) / self.W(b, rate).diff(b)


def difference(function, at, order):
    """The first or the second derivative, to a few more digits than are compared."""
    step = at / 10**STEP
    low, middle, high = (function(at + side * step, digits=(2 + order) * STEP + 2) for side in (-1, 0, 1))
    return mpmath.mpf((high - low) / (2 * step) if order == 1 else (low + high - 2 * middle) / step**2)


def discounted(f, m, n):
    """By name, each waiting to be built. `f` has the letters, `m` is the model, and `n` has the numbers."""

    def scale(level, rate, d, **order):
        return lr.scale_w(m, level, rate, digits=d, **order)

    def leaves(side, d):
        return lr.exit_probability(m, n.x, n.b, n.q, side=side, digits=d)

    def under_barrier(d):
        d += min(int(lr.phi(m, n.q) * n.b / 2), MOST_CANCELLED)
        return lr.scale_z(m, n.x, n.q, digits=d) - scale(n.b, n.q, d) * lr.dividends(m, n.x, n.b, n.q, digits=d) * n.q

    def two_rates(d):
        return (scale(n.x, n.q + n.r, d) - scale(n.x, n.q, d)) / n.r

    def ruin(d, penalty=1):
        return lr.gerber_shiu(m, n.x, n.q, penalty, digits=d)

    return {
        "rise": lambda: Question(
            exp(-b * f.Phi(q)), lambda d: mpmath.exp(-mpmath.mpf(lr.phi(m, n.q, digits=40) * n.b))
        ),
        "Φ''": lambda: Question(f.Phi(q).diff(q, 2), lambda d: difference(functools.partial(lr.phi, m), n.q, 2)),
        "upper exit": lambda: Question(f.upper_exit(q), lambda d: leaves("upper", d)),
        "lower exit": lambda: Question(f.lower_exit(q), lambda d: leaves("lower", d)),
        "discounted ruin": lambda: Question(f.ruin(q), ruin),
        "dividends": lambda: Question(
            f.W(x, q) / f.W(b, q).diff(b), lambda d: lr.dividends(m, n.x, n.b, n.q, digits=d)
        ),
        "ruin under a barrier": lambda: Question(f.ruin_under_barrier(q), under_barrier),
        "potential": lambda: Question(
            q * Integral(f.upper_exit(q) * f.W(b - y, q) - f.W(x - y, q), (y, 0, b)),
            lambda d: 1 - leaves("upper", d) - leaves("lower", d),
        ),
        "convolution": lambda: Question(Integral(f.W(x - y, q) * f.W(y, q + r), (y, 0, x)), two_rates),
        "injections": lambda: Question(
            f.Z(x, q) / f.Phi(q) - Integral(f.Z(y, q), (y, 0, x)) - m.mean / q,
            lambda d: ruin(d, S.deficit) + ruin(d) * (1 / lr.phi(m, n.q, digits=40) - m.mean.n(50) / n.q),
        ),
        "W's transform": lambda: Question(S.scale_w_transform(f.model, q=q), lambda d: scale(n.x, n.q, d), {z: n.x}),
        "two poles of κ": lambda: Question(1 / ((f.kappa(z) - q) * (f.kappa(z) - q - r)), two_rates, {z: n.x}),
        "the time of ruin's transform": lambda: Question(S.ruin_time_transform(f.model, q=q), ruin, {z: n.x}),
        "Gerber–Shiu's transform": lambda: Question(
            S.gerber_shiu_transform(f.model, q=q, beta=r), lambda d: ruin(d, exp(-n.r * S.deficit)), {z: n.x}
        ),
    }


def eventual(f, m, n, kinked):
    """These need a net profit."""

    def ruin(d, *kind):
        return lr.ruin_probability(m, n.x, sympy.oo, *kind, digits=d)

    def parisian():
        above, below = S.parisian_transforms(f.model)
        above = InverseLaplaceTransform(InverseLaplaceTransform(above, z, x, None), w, r, None)
        return Question(above / InverseLaplaceTransform(below, w, r, None), lambda d: ruin(d, lr.Parisian(n.r)))

    def exponential_delays():
        return 1 - m.mean * f.Phi(q) / q * f.Z(x, 0, f.Phi(q))

    def erlang_delays(d):
        def inverse(rate, digits):
            return 1 / lr.phi(m, rate, digits=digits)

        def weighted(rate, digits):
            return lr.ruin_probability(m, n.x, ruin=lr.ExponentialParisian(rate), digits=digits) * inverse(rate, digits)

        return difference(weighted, n.q, 1) / difference(inverse, n.q, 1)

    def refracted():
        """Dividends at the rate r above zero take a richer model down to this one."""
        richer = lr.CramerLundberg(m.premium + n.r, m.intensity, m.claims, m.sigma)
        scale = S.scale_w(richer, x) + n.r * Integral(f.W(x - y) * S.scale_w(richer, y).diff(y), (y, 0, x))
        return Question(1 - m.mean * scale / (1 - n.r * richer.w_at_zero), ruin)

    questions = {"refraction": refracted} if isinstance(m, lr.CramerLundberg) else {}
    if not kinked:
        questions["Erlang delays"] = lambda: Question(
            (exponential_delays() / f.Phi(q)).diff(q) / (1 / f.Phi(q)).diff(q), erlang_delays
        )
    return questions | {
        "eventual ruin": lambda: Question(1 - m.mean * f.W(x), ruin),
        "tax": lambda: Question(1 - (m.mean * f.W(x)) ** 2, lambda d: ruin(d) * (2 - ruin(d))),
        "time below zero": lambda: Question(exponential_delays(), lambda d: ruin(d, lr.ExponentialParisian(n.q))),
        "Parisian ruin": parisian,
        "eventual ruin's transform": lambda: Question(S.ruin_transform(f.model, finite=False), ruin, {z: n.x}),
        "cumulative Parisian ruin's transform": lambda: Question(
            S.cumulative_parisian_transform(f.model, finite=False),
            lambda d: ruin(d, lr.CumulativeParisian(n.r)),
            {z: n.x, w: n.r},
        ),
    }


def by_a_horizon(f, m, n):
    once, twice = {p: n.t}, {z: n.x, p: n.t}

    def ruin(d, *kind):
        return lr.ruin_probability(m, n.x, n.t, *kind, digits=d)

    def in_the_end(side):
        """No stay in [0, b] has a mean above b W(b). By Markov's inequality, e such means cut its chance by e."""
        chance = lr.exit_probability(m, n.x, n.b, side=side, digits=3)
        folds = 2.4 * (DIGITS + SPARE) - float(mpmath.log(chance.value or 1))
        horizon = sympy.ceiling(3 * folds * n.b * float(lr.scale_w(m, n.b, digits=3)))
        formula = f.upper_exit(p) if side == "upper" else f.lower_exit(p)
        return Question(formula / p, lambda d: lr.exit_probability(m, n.x, n.b, side=side, digits=d), {p: horizon})

    def before_the_barrier(formula):
        """The barrier cannot be reached in time."""
        early = n.share * (n.b - n.x) * m.w_at_zero
        return Question(formula / p, lambda d: lr.ruin_probability(m, n.x, early, digits=d), {p: early})

    questions = {
        "ruin by a horizon": lambda: Question(f.ruin(p) / p, ruin, once),
        "ruin, grown": lambda: Question(f.ruin(p - q) / (p - q), lambda d: ruin(d) * exp(n.q * n.t).n(50), once),
        "ruin, on a slower clock": lambda: Question(f.ruin(2 * p) / p, ruin, {p: 2 * n.t}),
        "ruin's slope in the capital": lambda: Question(
            f.ruin(p).diff(x) / p, lambda d: lr.ruin_sensitivity(m, n.x, n.t, to="capital", digits=d), once
        ),
        "ruin's density, times the time": lambda: Question(
            -f.ruin(p).diff(p), lambda d: lr.ruin_sensitivity(m, n.x, n.t, to="horizon", digits=d) * n.t, once
        ),
        "ruin's double transform": lambda: Question(S.ruin_transform(f.model), ruin, twice),
        "exponential Parisian ruin's transform": lambda: Question(
            S.exponential_parisian_transform(f.model, q=q), lambda d: ruin(d, lr.ExponentialParisian(n.q)), twice
        ),
        "time in red's transform": lambda: Question(
            S.time_in_red_transform(f.model), lambda d: lr.time_in_red(m, n.x, n.t, digits=d), twice
        ),
        "occupation's transform": lambda: Question(
            S.occupation_transform(f.model, q=q), lambda d: lr.occupation_time(m, 0, n.t).laplace(n.q, digits=d), once
        ),
        "the maximal loss's transform": lambda: Question(
            S.maximal_loss_transform(f.model, q=q), lambda d: lr.maximal_loss(m, n.t).laplace(n.q, digits=d), once
        ),
    }
    if n.b < 10:
        questions["upper exit in the end"] = lambda: in_the_end("upper")
        questions["lower exit in the end"] = lambda: in_the_end("lower")
    if m.w_at_zero != 0:
        questions["lower exit, early"] = lambda: before_the_barrier(f.lower_exit(p))
        questions["ruin under a barrier, early"] = lambda: before_the_barrier(f.ruin_under_barrier(p))
    return questions


def with_closed_forms(f, known, n):
    """Near the delays, and with poles in the right half plane."""
    slowness = known.model.w_at_zero

    def near(climb):
        """Just before the delay of this climb, on it or after it."""
        return climb * slowness * (1 + n.lateness) or n.t

    def exit_by(name, way):
        time, formula = near((1 + n.laps) * n.b - (0 if n.share == 1 else n.x)), getattr(f, name)
        transform, rate, growth = {
            "by a horizon": (formula(p) / p, 0, 0),
            "discounted": (formula(p + q) / p, n.q, 0),
            "with a pole": (formula(p) / (p - q), n.q, n.q * time),
        }[way]
        truth = functools.partial(getattr(known, name), n.x, n.b, time, rate)
        return Question(transform, lambda d: truth() * solved.number(exp(growth)), {p: time})

    passage, unhindered = near(n.b), n.share * n.b * slowness
    questions = {
        "Kendall's mean": lambda: Question(1 / f.Phi(p), lambda d: known.tilted(n.t, 0), {p: n.t}),
        "Kendall's chance": lambda: Question(f.Phi(p).diff(p) / f.Phi(p), lambda d: known.positive(n.t), {p: n.t}),
        "a pole of one's own": lambda: Question(1 / (f.Phi(p) - r), lambda d: known.tilted(n.t, n.r), {p: n.t}),
        "a pair of poles": lambda: Question(
            (f.Phi(p) - q) / ((f.Phi(p) - q) ** 2 + 16 * r**2),
            lambda d: known.tilted(n.t, n.q + 4 * sympy.I * n.r).real,
            {p: n.t},
        ),
        "passage": lambda: Question(exp(-b * f.Phi(p)) / p, lambda d: known.passage(n.b, passage), {p: passage}),
    }
    if slowness != 0:  # There is no time to be ruined and to climb from zero to the barrier.
        questions["upper exit, early"] = lambda: Question(
            f.upper_exit(p) / p, lambda d: known.passage(n.b - n.x, unhindered), {p: unhindered}
        )
    if isinstance(known, solved.TwoRoots):
        for name in ("upper_exit", "lower_exit", "ruin_under_barrier"):
            for way in ("by a horizon", "discounted", "with a pole"):
                questions[f"{name.replace('_', ' ')}, {way}"] = functools.partial(exit_by, name, way)
    return questions


def solved_model(dice):
    premium = 1 + dice.pick(1, 1, 1, 0, -sympy.S.Half) * dice.size(0.05, 1.5)
    shape = dice.size(0.3, 8)
    return dice.pick(
        solved.ExponentialClaims(premium),
        solved.Diffusion(premium - 1),
        *[solved.GammaClaims(premium, shape, shape)] * 2,
        solved.GammaProcess(premium, shape, shape),
    )


FAMILIES = [
    *(solved_model, models.gamma, models.levy, solved_model, models.exponential, models.pareto, solved_model),
    *(models.rational, models.levy, solved_model, models.weibull, models.gamma, models.cornered),
]


def numbers(dice, *, large):
    capital = dice.size(30, 120) if large else dice.size(0.1, 6)
    return SimpleNamespace(
        x=capital,
        b=capital + dice.size(0.2, 4),
        q=dice.size(0.01, 2),
        r=dice.size(0.05, 2),
        t=dice.size(0.2, 20),
        share=dice.pick(1, 1 - dice.size(1e-6, 0.1), dice.size(0.3, 0.9)),
        lateness=dice.pick(-dice.size(1e-9, 0.5), 0, dice.size(1e-9, 1e-2), dice.size(0.01, 3)),
        laps=dice.pick(0, 0, 1, 2, 8),
    )


def typed(dice, question, n, general):
    """The call as a function of its digits, and as a line of Python."""
    formula, at = question.formula, question.at or {}
    values = {each: getattr(n, each.name) for each in sympy.ordered(formula.free_symbols & {x, b, q, r})}
    way, place = dice.pick("numbers", "symbols", "array") if values else "numbers", ()
    if way == "numbers":
        formula, values = formula.subs(values), {}
    elif way == "array":
        varied, place = dice.pick(*values), (1,)
        values[varied] = [values[varied] * (2 if varied == b else sympy.S.Half), values[varied]]
    function = (lr.evaluate, lr.invert, lr.invert2)[len(at)]
    options = ({}, {"variable": next(iter(at), None)}, {"variables": tuple(at)})[len(at)]
    options |= {name: given for name, given in (("values", values), ("model", general)) if given}

    def call(digits):
        found = function(formula, *at.values(), **options, digits=digits)
        return found[place] if place else found, 1

    words = [f"{formula!s:.300}", *map(str, at.values()), *(f"{name}={given}" for name, given in options.items())]
    return call, f"{function.__name__}({', '.join(words)})"


def right_answer(question, digits):
    """A closed form or an exact composition holds far more digits than are compared."""
    truth = question.truth(digits)
    if isinstance(truth, lr.Estimate):
        return Answer(truth.value, truth.error, digits)
    return Answer(truth, abs(truth) * mpmath.mpf(10) ** -(DIGITS + 3), digits)


def draw(dice, family):
    """The model and whether it has kinks, the numbers, the general κ's model if it is used, and the questions."""
    drawn = family(dice)
    is_solved = family is solved_model
    model = drawn.model if is_solved else models.build(drawn.first, 1, 1, models.draw_settings(dice, drawn))
    kinked = not is_solved and drawn.kinked
    n, general = (
        numbers(dice, large=not (is_solved or kinked) and dice.pick(True, False, False)),
        dice.pick(None, model),
    )
    f = Letters(None if general else model)
    if is_solved:
        return model, kinked, n, general, with_closed_forms(f, drawn, n)
    questions = (
        discounted(f, model, n) | by_a_horizon(f, model, n) | (eventual(f, model, n, kinked) if model.mean > 0 else {})
    )
    if model.mean.is_infinite:
        del questions["injections"]
    return model, kinked, n, general, questions


def run(seed):
    dice = Dice(seed)
    model, kinked, n, general, questions = draw(dice, FAMILIES[seed % len(FAMILIES)])
    name, wanted = dice.pick(*questions), WITH_KINKS if kinked else DIGITS
    with mpmath.workdps(60):
        try:
            question = questions[name]()
            truth = right_answer(question, wanted + (1 if kinked else SPARE))
        except lr.AccuracyError as error:
            return Outcome(name, "undefined", f"no right answer is at hand: {error}")
        if truth.error > abs(truth.value) * 10.0 ** -(wanted // 2):
            return Outcome(name, "undefined", "no right answer is at hand")
        call, text = typed(dice, question, n, general)
        text += "" if general else f" for {model}"
        try:
            answers = [ask(call, each) for each in (None, wanted)]
        except lr.ModelError as error:
            return Outcome(name, "refused", f"{text}: {error}")
        right = agree(*answers) and all(agree(each, truth) for each in answers)
        short = answers[0].digits < min(wanted, 10) or answers[1].digits < wanted
        verdict = "wrong" if not right else "refused" if short else "right"
        return Outcome(name, verdict, f"{text}: {shown([*answers, truth])}")
