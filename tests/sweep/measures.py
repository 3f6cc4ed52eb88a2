"""Every public quantity, on the models and twins of `models`, as a float and to 16 digits."""

import functools

import sympy

import laplacerisk as lr
from tests.sweep import models


def ringing(dice):
    """Claims with the density exp(−y) (1 − cos ωy). The first is rational, so its roots give its answers."""
    z, square = models.Z, dice.size(2, 30) ** 2
    transforms = ((1 + square) / (1 + z) ** (1 + gap) / ((1 + z) ** 2 + square) for gap in (0, models.TINY))
    return models.Pair(*map(models.written, transforms))


FAMILIES = [models.exponential, models.rational, models.gamma, models.levy, models.exponential, models.pareto, ringing]


def renewal(model):
    """Exponential waits give the same process, through other formulas."""
    if not isinstance(model, lr.CramerLundberg) or model.sigma != 0:
        return model
    return lr.SparreAndersen(model.premium, lr.Exponential(model.intensity), model.claims)


def largest_root(model, rate, digits):
    """From the list of all of them, where there is one."""
    try:
        root = lr.lundberg_roots(model, rate, digits=digits)[0]
    except lr.ModelError:
        return lr.phi(model, rate, digits=digits)
    return root if digits else root.real


def crossing(model, other, default, digits):
    """Where the tail of the model's claims passes that of the other law."""
    found = lr.compare_claims(getattr(model, "claims", default), other, digits=digits).crossing
    if found is None:
        raise lr.ModelError("a crossing does not exist")
    return found


def questions(x, t, r, chance):
    """By the public name. Each takes a model, its units of money and time, and digits. It gives a result and a unit."""

    def partner(u, c):
        return lr.Brownian(u / c, u / sympy.sqrt(c))

    def lines(m, u, c):
        return [m, partner(u, c)]

    grace, short = lr.CumulativeParisian, lr.symbolic.deficit
    return {
        "adjustment_coefficient": lambda m, u, c, d: (lr.adjustment_coefficient(m, digits=d), 1 / u),
        "cramer_constant": lambda m, u, c, d: (lr.cramer_constant(m, digits=d), 1),
        "phi": lambda m, u, c, d: (lr.phi(m, 1 / (r * c), digits=d), 1 / u),
        "lundberg_roots": lambda m, u, c, d: (largest_root(m, 1 / (r * c), d), 1 / u),
        "dassios_wu": lambda m, u, c, d: (lr.dassios_wu(m, r * c, digits=d).Q, u**2 / c),
        "ruin_probability, Parisian": lambda m, u, c, d: (
            lr.ruin_probability(m, x * u, 5 * r * c / 2, lr.Parisian(r * c), digits=d),
            1,
        ),
        "ruin_probability, renewal": lambda m, u, c, d: (
            lr.ruin_probability(m if u == c == 1 else renewal(m), x * u, t * c, digits=d),
            1,
        ),
        "ruin_capital": lambda m, u, c, d: (lr.ruin_capital(m, chance, ruin=grace(r * c), digits=d), u),
        "ruin_premium": lambda m, u, c, d: (lr.ruin_premium(m, x * u, chance, digits=d), u / c),
        "ruin_sensitivity": lambda m, u, c, d: (lr.ruin_sensitivity(m, x * u, to="capital", digits=d), 1 / u),
        "capital_sensitivity": lambda m, u, c, d: (lr.capital_sensitivity(m, chance, to="tolerance", digits=d), u),
        "approximate_ruin": lambda m, u, c, d: (lr.approximate_ruin(m, x * u, by="cramer", digits=d), 1),
        "approximate_ruin, simpler model": lambda m, u, c, d: (
            lr.approximate_ruin(m, x * u, t * c, by="de_vylder" if x > 1 else "diffusion", digits=d),
            1,
        ),
        "scale_w": lambda m, u, c, d: (lr.scale_w(m, x * u, 1 / (r * c), derivative=1, digits=d), c / u**2),
        "scale_z": lambda m, u, c, d: (lr.scale_z(m, x * u, chance / c, digits=d), 1),
        "gerber_shiu": lambda m, u, c, d: (lr.gerber_shiu(m, x * u, 1 / (r * c), sympy.exp(-short / u), digits=d), 1),
        "exit_probability": lambda m, u, c, d: (lr.exit_probability(m, x * u, (x + r) * u, side="lower", digits=d), 1),
        "dividends": lambda m, u, c, d: (lr.dividends(m, x * u, r * u, chance / c, digits=d), u),
        "best_barrier": lambda m, u, c, d: (lr.best_barrier(m, chance / c, digits=d), u),
        "time_in_red": lambda m, u, c, d: (lr.time_in_red(m, x * u, t * c, digits=d), c),
        "area_in_red": lambda m, u, c, d: (lr.area_in_red(m, x * u, t * c, digits=d), u * c),
        "area_capital": lambda m, u, c, d: (lr.area_capital(m, chance * u * c, digits=d), u),
        "allocate_limit": lambda m, u, c, d: (
            lr.allocate_limit(lines(m, u, c), chance * u * c, digits=d).total_capital,
            u,
        ),
        "allocate_capital": lambda m, u, c, d: (lr.allocate_capital(lines(m, u, c), x * u, digits=d).limits[0], u * c),
        "pooling_benefit": lambda m, u, c, d: (lr.pooling_benefit(lines(m, u, c), chance * u * c, digits=d), u),
        "compare_claims": lambda m, u, c, d: (crossing(m, lr.Exponential(1 / (x * u)), lr.Gamma(2, 1 / u), d), u),
        **law_questions(x, t, r, chance),
    }


def law_questions(x, t, r, chance):
    """For each method of each law. The inverse ones are asked on an endless horizon, where they are quick."""
    laws = {
        "occupation_time": (lambda m, u, end: lr.occupation_time(m, x * u, end), lambda u, c: c),
        "ruin_time": (lambda m, u, end: lr.ruin_time(m, x * u), lambda u, c: c),
        "deficit_at_ruin": (lambda m, u, end: lr.deficit_at_ruin(m, x * u, end), lambda u, c: u),
        "maximal_loss": (lambda m, u, end: lr.maximal_loss(m, end), lambda u, c: u),
    }
    # The argument, with its power of the law's unit; and the result's power.
    methods = {
        "atom": (None, 0, 0),
        "cdf": (r, 1, 0),
        "sf": (r, 1, 0),
        "pdf": (r, 1, -1),
        "ppf": (1 - chance, 0, 1),
        "mean": (None, 0, 1),
        "moment": (2, 0, 2),
        "laplace": (1 / r, -1, 0),
        "probability": (None, 0, 0),
        "stop_loss": (r, 1, 1),
        "value_at_risk": (1 - chance, 0, 1),
        "tail_value_at_risk": (1 - chance, 0, 1),
    }

    def call(name, method, m, u, c, d):
        (build, unit_of), (argument, power, result_power) = laws[name], methods[method]
        law, unit = build(m, u, sympy.oo if argument == 1 - chance else t * c), unit_of(u, c)
        return getattr(law, method)(*[argument * unit**power] if argument else [], digits=d), unit**result_power

    return {
        f"{name}, {method}": functools.partial(call, name, method)
        for name, (build, _) in laws.items()
        for method in methods
        if hasattr(build(lr.Brownian(1, 1), 1, 1), method)
    }


def question(dice, kinked):
    x, t = dice.size(0.1, 12), dice.pick(sympy.oo, dice.size(0.2, 20))
    r, chance = dice.size(0.05, 3), dice.size(1e-4, 0.5)
    calls = questions(x, t, r, chance)
    name = dice.pick(*calls)
    return f"{name}, x={x}, t={t}, r={r}, ε={chance}", (x, sympy.oo), calls[name]


run = functools.partial(models.run, question=question, families=FAMILIES, digits=16)
