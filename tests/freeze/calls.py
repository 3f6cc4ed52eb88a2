"""Varied calls of the public interface, by group. Each group yields names and functions of no argument."""

import inspect
import itertools
import math
from functools import partial

import mpmath
import numpy as np
import sympy
from sympy import Integral, Limit, Rational, Sum, besselj, cos, exp, log, oo, pi, sin, sqrt

import laplacerisk as lr
from tests.sweep.measures import questions

z = sympy.Symbol("z")
a, b, s, t, x = sympy.symbols("a b s t x", positive=True)
n = sympy.Symbol("n", integer=True, positive=True)

EXPONENTIAL = lr.CramerLundberg(17, 2, lr.Exponential("1/8"))
GAMMA = lr.CramerLundberg(3, 1, lr.Gamma(2.5, 1))
MODELS = {
    "exponential": EXPONENTIAL,
    "Brownian": lr.Brownian(1, 2),
    "Erlang with diffusion": lr.CramerLundberg(3, 1, lr.Gamma(2, 1), sigma=0.5),
    "gamma": GAMMA,
    "Pareto": lr.CramerLundberg(3, 1, lr.Pareto(4.5, 7)),
    "no profit": lr.CramerLundberg(1, 3, lr.Exponential(2)),
}
KINDS = [lr.Classical(), lr.Parisian(1), lr.CumulativeParisian(1), lr.ExponentialParisian(2)]


def ruin():
    """Every kind, start and horizon, with the edge cases and the far tail."""
    for (name, model), kind in itertools.product(MODELS.items(), KINDS):
        for capital, horizon in itertools.product((-1, 0, 4), (2.5, math.inf)):
            call = partial(lr.ruin_probability, model, capital, horizon, kind)
            yield f"{name}, {kind}, {capital}, {horizon}", call
            if name in ("exponential", "Brownian") and capital:
                yield f"{name}, {kind}, {capital}, {horizon}, 25 digits", partial(call, digits=25)
        yield f"{name}, {kind}, edges", partial(lr.ruin_probability, model, [[-30], [-17], [0], [1e5]], [0, 0.5], kind)
        yield f"{name}, {kind}, far", partial(lr.ruin_probability, model, 80, [20, math.inf], kind)
    for kind in (lr.Parisian, lr.CumulativeParisian, lr.ExponentialParisian):
        ends = kind([1e-3 * (kind is lr.ExponentialParisian), 1, math.inf])
        yield f"{ends}", partial(lr.ruin_probability, EXPONENTIAL, [[-17], [5]], [[[3]], [[math.inf]]], ends)
        yield f"premium, {ends}", partial(lr.ruin_premium, lr.Brownian(1, 2), [[-1], [0]], 0.2, 3, ends)
    for kind in KINDS:
        yield f"capital, {kind}", partial(lr.ruin_capital, MODELS["no profit"], 0.1, [3, math.inf], kind)
        yield f"premium, {kind}", partial(lr.ruin_premium, EXPONENTIAL, [-1, 5], 0.3, math.inf, kind)
        yield f"slope, {kind}", partial(lr.ruin_sensitivity, EXPONENTIAL, 5, 3, kind, to="delay")
        yield f"Cramér, {kind}", partial(lr.approximate_ruin, GAMMA, 5, ruin=kind, by="cramer")
        yield f"Lundberg, {kind}", partial(lr.approximate_ruin, GAMMA, [0, 5], ruin=kind, by="lundberg")
    for method, model in itertools.product(("talbot", "dehoog"), ("exponential", "gamma")):
        yield f"{method}, {model}", partial(lr.ruin_probability, MODELS[model], 4, 3, digits=12, method=method)
    waits = {"Erlang": lr.Gamma(2, 2), "constant": lr.Constant(1), "gamma": lr.Gamma(1.5, 1.5)}
    for (name, wait), claims in itertools.product(waits.items(), (lr.Gamma(2, 2), lr.Pareto(3, 2))):
        model = lr.SparreAndersen(2, wait, claims)
        yield f"{name} waits, {claims}", partial(lr.ruin_probability, model, [[0], [3]], [4, math.inf])


def quantities():
    """Every other public quantity."""
    one, chance = sympy.S.One, Rational(1, 20)
    for name in ("exponential", "Brownian", "gamma", "no profit"):
        for question, call in questions(3 * one, 4 * one, one / 2, chance).items():
            yield f"{name}, {question}", partial(call, MODELS[name], one, one, 20 if name == "Brownian" else None)
    for name, model in MODELS.items():
        for capital, horizon in itertools.product((-1, 0, 2), (3, math.inf)):
            law, where = lr.occupation_time(model, capital, horizon), f"{name}, {capital}, {horizon}"
            yield f"density, {where}", partial(law.pdf, [0, 1, 3])
            yield f"moments, {where}", partial(law.moment, [0, 1, 2])
            yield f"area, {where}", partial(lr.area_in_red, model, capital, horizon)
        loss = lr.maximal_loss(model, [[3], [math.inf]])
        for method in ("pdf", "stop_loss", "moment", "laplace"):
            yield f"loss, {name}, {method}", partial(getattr(loss, method), [0, 2])
        for maker, method in itertools.product((lr.ruin_time, lr.deficit_at_ruin), ("pdf", "sf", "moment")):
            yield f"{maker.__name__}, {name}, {method}", partial(getattr(maker(model, [[0], [2]]), method), [0, 2])
        for penalty, cause in (("surplus * deficit", "any"), ("exp(-surplus)", "claim"), (1, "diffusion")):
            yield f"{name}, {penalty}", partial(lr.gerber_shiu, model, [[0], [2]], [0, 0.1], penalty, cause=cause)
        for order in range(3):
            yield f"W, {name}, {order}", partial(lr.scale_w, model, [[0], [2]], [0, 0.5], derivative=order)
        for constant in ("H", "Q", "C_d"):
            yield f"{constant}, {name}", partial(getattr, lr.dassios_wu(model, [0, 1]), constant)
    yield "quantiles", partial(lr.occupation_time(EXPONENTIAL, [[-5], [5]], 3).ppf, [0, 0.01, 0.6, 0.999, 1])
    yield "heavy tail", partial(lr.approximate_ruin, MODELS["Pareto"], [0, 30], by="heavy_tail")
    for penalty in ("sqrt(deficit)", "Min(deficit, 1 + surplus)"):
        yield penalty, partial(lr.gerber_shiu, EXPONENTIAL, 2, 0.1, penalty, digits=8)


def laws():
    """Each claim law and each other process, through ruin, capital, the orders and simulation."""
    claims = [
        lr.LogNormal(0, 1),
        lr.Weibull(0.5, 0.5),
        lr.Weibull(1.5, 1),
        lr.InverseGaussian(1, 2),
        lr.Gamma(60, 60),
        lr.PhaseType([1, 0], [[-2, 1], [0, -3]]),
        lr.Mixture([lr.Exponential(1), lr.Pareto(3, 2)], [0.5, 0.5]),
        lr.Exponential(1).thinned(0.5),
        lr.Uniform(0, 2),
        lr.Constant(1),
        lr.Discrete([1, 2], [0.75, 0.25]),
        lr.Empirical([0.5, 1.25, 2]),
        lr.Pareto(2, 1).limited(4),
        lr.Gamma(2, 1).limited(2).scaled(0.5),
        lr.ClaimLaw.from_transform(1 / sympy.cosh(sqrt(2 * z)), z),
        lr.ClaimLaw.from_transform(exp(-z) / (1 + z / 2), z),
        lr.ClaimLaw.from_transform((exp(-z) + exp(-2 * z)) / 2, z),
    ]
    for law in claims:
        model = lr.CramerLundberg(2, 1, law)
        yield f"{law}, mean", partial(lambda law: [float(law.mean), repr(law.scaled(2))], law)
        yield f"{law}, ruin", partial(lr.ruin_probability, model, 2.3, [3, math.inf], digits=6)
        yield f"{law}, R", partial(lr.adjustment_coefficient, model, digits=25)
        yield f"{law}, order", partial(lr.compare_claims, law, lr.Exponential(0.6), "stop-loss")
        yield f"{law}, paths", partial(lambda m: lr.simulate(m, 2, 3, paths=500, rng=1).maximal_losses.sum(), model)
    for law in (lr.LogNormal(0, 1), lr.Pareto(2.5, 1.5)):
        yield f"{law}, 25 digits", partial(lr.ruin_probability, lr.CramerLundberg(2, 1, law), 3, digits=25)
    yield (
        "atoms, red",
        partial(lr.occupation_time(lr.CramerLundberg(2, 1, lr.Constant(1)), [-1, 1.3], 4).sf, 1, digits=5),
    )
    processes = [
        lr.LevyModel.gamma(3, 4, 2),
        lr.LevyModel.inverse_gaussian(3, 2, 5),
        lr.LevyModel.stable(1, 1.5),
        lr.LevyModel.tempered_stable(2, 0.5, 1),
        lr.LevyModel(2 * z + z**2 - log(1 + z), z),
        lr.LevyModel.gamma(3, 4, 2) + GAMMA,
        GAMMA + lr.Brownian(1, 1),
    ]
    for model in processes:
        yield f"{model}, ruin", partial(lr.ruin_probability, model, [0, 2, 40], 3, lr.CumulativeParisian(0.5))
        yield f"{model}, capital", partial(lr.ruin_capital, model, 0.05, digits=15)
        yield f"{model}, premium", partial(lr.ruin_premium, model, 5, 0.1)
    for bad in (1 / (1 - z), cos(z), 1 / (2 + z)):
        yield f"not a transform, {bad}", partial(lr.ClaimLaw.from_transform, bad, z)
    for name in ("exponential", "Erlang with diffusion"):
        yield f"roots, {name}", partial(lr.lundberg_roots, MODELS[name], [0, sqrt(2)], digits=30)
        for capital, kind in itertools.product((-1, 2), [*KINDS, lr.Parisian([0, 9])]):
            run = lr.simulate(MODELS[name], capital, 4, paths=300, rng=2, step=0.01)
            yield f"simulated, {name}, {capital}, {kind}", partial(run.ruin_probability, kind)
            yield f"paths, {name}, {capital}, {kind}", partial(lambda r, k: r.path(3).ruin_time(k), run, kind)


def formulas():
    """The expressions of `lr.symbolic`, as they print."""
    for name in lr.symbolic.__all__:
        if (
            inspect.isfunction(function := getattr(lr.symbolic, name))
            and not name.startswith("renewal")
            and name not in ("scale_w", "scale_z")
        ):
            horizons = [{}, {"finite": False}][: 1 + ("finite" in inspect.signature(function).parameters)]
            for model, keywords in itertools.product((None, lr.Brownian(a, 1), GAMMA), horizons):
                yield f"{name}, {model}, {keywords}", partial(function, model, **keywords)
    model = lr.SparreAndersen(2, lr.Gamma(2, 2), lr.Exponential(1))
    yield "renewal_equation", partial(lr.symbolic.renewal_equation, model)
    yield "left", partial(lr.symbolic.renewal_ruin_transform, model, [-a])
    yield "right", partial(lr.symbolic.renewal_ruin_transform, model, [a, b], side="right")
    yield "Φ", lambda: lr.symbolic.phi(GAMMA, 1 + sympy.I).evalf(30)


def inverses():
    texts = """1/(s+1); 1/(s^2+1)^3; s/(s^5+s+3); 1/(s^2+pi*s+E); 1/sqrt(s); 1/sqrt(s^2+1); log(s)/s; exp(-sqrt(s))
    exp(-2*s)/(s+1); 1/(s*(1+exp(-s))); tanh(s)/s^2; (1-exp(-s))^2/s^2; exp(-1/s)/sqrt(s); atan(1/s); 1/(sqrt(s)+1)
    1/(s*cosh(sqrt(s))); besselk(0, sqrt(s)); exp(s)*expint(1, s); 1/(s+exp(-s)); log(1+1/s^2); 1/(s^(1/3)+s)
    exp(s^2)*erfc(s); 1/(s-3)/sqrt(s); polygamma(1, s); exp(-sqrt(s^2+1))/sqrt(s^2+1); s; exp(s); 1/(s+y)"""
    for text in (each.strip() for line in texts.splitlines() for each in line.split(";")):
        yield text, partial(lr.invert, text, [0.3, 2.5, 30.5])
        yield f"{text}, 30 digits", partial(lr.invert, text, 2.5, digits=30)
        yield f"{text}, at zero", partial(lr.invert, text, 0)
    for text in ("1/(s^2+1)^2", "exp(-s)/(s+2)", "1/(s^3+s+1)", "1/sqrt(s+1)"):
        yield f"{text}, closed", partial(lr.closed_inverse, text)
    functions = {
        "NumPy": lambda s: 1 / np.sqrt(s + 1),
        "mpmath": lambda s: mpmath.exp(-mpmath.sqrt(s)) / s,
        "ringing": lambda s: 1 / (s**2 + 25),
        "growing": lambda s: 1 / (s - 2),
        "delayed": lambda s: mpmath.exp(-s) / s,
    }
    for (name, function), digits in itertools.product(functions.items(), (None, 20)):
        yield f"{name}, {digits}", partial(lr.invert, function, [0, 2], digits=digits)
    for method in ("talbot", "dehoog"):
        yield method, partial(lr.invert, "1/sqrt(s+1)", 2, digits=20, method=method)
    for text in ("1/(s1*s2*(s1+s2+1))", "1/(s1*s2+1)", "exp(-s1)/(s1*sqrt(s2+1))"):
        yield text, partial(lr.invert2, text, 2, 1.5)


def identities():
    pairs = [
        (sin(x) ** 2 + cos(x) ** 2, 1),
        (sqrt(z**2), z),
        (log(a * b), log(a) + log(b)),
        (sympy.gamma(a + 1), a * sympy.gamma(a)),
        (sympy.Abs(a - b) + a + b, 2 * sympy.Max(a, b)),
        (Integral(exp(-a * x**2), (x, 0, oo)), sqrt(pi / a) / 2),
        (Integral(sin(a * x) / x, (x, 0, oo)), pi / 2),
        (Integral(1 / sqrt(x * (1 - x)), (x, 0, 1)), pi),
        (Integral(sympy.Abs(sin(x)), (x, 0, 2 * pi)), 4),
        (Integral(log(x) / (1 + x), (x, 0, 1)), -(pi**2) / 12),
        (Integral(1 / (1 + x), (x, 0, oo)), 1),
        (Sum(1 / n**2, (n, 1, oo)), pi**2 / 6),
        (Sum((-1) ** n / n, (n, 1, oo)), log(2)),
        (Limit((1 + a / x) ** x, x, oo), exp(a)),
        (Limit(sin(a * x) / x, x, 0), a + Rational(1, 10**30)),
    ]
    for (lhs, rhs), prove in itertools.product(pairs, (True, False)):
        yield f"{lhs} = {rhs}, {prove}", lambda sides=(lhs, rhs), p=prove: lr.check_identity(*sides, prove=p).status
    transforms = [
        (t * exp(-a * t), 1 / (s + a) ** 2),
        (besselj(0, t), 1 / sqrt(s**2 + 1)),
        (sympy.Heaviside(t - 1), exp(-s) / s),
        (sin(t) / t, sympy.atan(s)),
    ]
    for pair in transforms:
        yield f"{pair}", lambda pair=pair: lr.check_transform(*pair).status
    yield "Lundberg", lambda: lr.check_identity(lr.symbolic.phi(None, a).diff(a), 1 / lr.symbolic.phi(None, a)).status


GROUPS = {each.__name__: each for each in (ruin, quantities, laws, formulas, inverses, identities)}
