"""Lkabous and Renaud, "A VaR-type risk measure derived from cumulative Parisian ruin for the classical risk model"."""

import sympy
from sympy import Integral, Limit, Max, Sum, exp, factorial, log, lowergamma, oo

import laplacerisk as lr
from laplacerisk import symbolic

from .common import (
    BROWNIAN,
    EXPONENTIAL,
    FIXED,
    ON_ANY,
    ON_BROWNIAN,
    ON_EXPONENTIAL,
    ON_FIXED,
    ON_PROFITABLE,
    PROFITABLE,
    R,
    a,
    akahori,
    alpha,
    b,
    c,
    chance,
    correction,
    cumulative,
    density,
    eta,
    lam,
    mean_time,
    n,
    p,
    q,
    r,
    rho,
    rho_killed,
    ruin,
    s,
    survival,
    t,
    v,
    x,
    y,
    z,
    zeta,
)
from .entry import Paper, numbered

PAPER = Paper(
    "Lkabous and Renaud",
    "A VaR-type risk measure derived from cumulative Parisian ruin for the classical risk model",
    numbered(range(1, 26)),
    {
        "(1)": "the surplus",
        "(2)": "ψ(t, x)",
        "(3)": "ψ(x)",
        "(8)": "the probability of cumulative Parisian ruin",
        "(10)": "the usual stochastic order",
        "(17)": "the capital ρ",
        "(18)": "the capital ζ",
        "(22)": "ρ with exponential delays",
    },
)
P, F = {"assumes": ON_PROFITABLE}, {"assumes": ON_FIXED}
FOREVER = {"assumes": f"{ON_FIXED}, on the infinite horizon"}

GAMMA = lr.CramerLundberg(loading=eta, intensity=lam, claims=lr.Gamma(a, alpha))
LADDER = (1 - GAMMA.claims.transform(z)) / (z * GAMMA.claims.mean)
PAPER.proved(
    "(4)",
    "The maximal loss is a geometric sum of ladder heights",
    1 - z * symbolic.ruin_transform(GAMMA, z, finite=False),
    eta / (1 + eta) / (1 - LADDER / (1 + eta)),
    assumes="gamma claims, with the loading η",
)


def pollaczek_khinchine(first: int) -> sympy.Expr:
    return (1 - eta / (1 + eta) * Sum((alpha / ((1 + eta) * (alpha + z))) ** n, (n, first, oo))) / z


PAPER.misprint(
    PAPER.proved(
        "(5)",
        "The Pollaczek–Khinchine formula, transformed",
        symbolic.ruin_transform(PROFITABLE, z, finite=False),
        pollaczek_khinchine(0),
        **P,
    ),
    "The sum must start at k = 0.",
    rhs=pollaczek_khinchine(1),
)
PAPER.supported(
    "(6)",
    "ζ is a quantile of the maximal loss",
    zeta(PROFITABLE, chance, oo),
    Max(-log((1 + eta) * chance) / R, 0),
    **P,
)
PAPER.at_most(
    "(7) and (9)",
    "Cumulative ruin is less likely than classical ruin",
    cumulative(BROWNIAN, x, t + r, r),
    ruin(BROWNIAN, x, t + r),
    assumes=ON_BROWNIAN,
)

SMALL, LARGE = lr.Exponential(alpha + a), lr.Exponential(alpha)
ORDERED = {"assumes": "exponential laws with ordered rates, and the rising function 1 − exp(−zy)"}
PAPER.at_most(
    "(11)", "A rising function keeps the order of means", 1 - SMALL.transform(z), 1 - LARGE.transform(z), **ORDERED
)
PAPER.at_most(
    "(12)", "So does a sum of independent terms", 1 - SMALL.transform(z) ** 2, 1 - LARGE.transform(z) ** 2, **ORDERED
)
PAPER.at_most(
    "(13)",
    "So does a compound sum, in the logarithm of its transform",
    lam * (1 - SMALL.transform(z)),
    (lam + b) * (1 - LARGE.transform(z)),
    **ORDERED,
)

TOLERANCE = chance / 100
ONE = sympy.S.One
PAPER.misprint(
    PAPER.consequence(
        "(14)",
        "With the loss raised by a, the capital ρ + a leaves ρ, and meets the tolerance",
        cumulative(FIXED, x, oo, ONE).subs(x, rho(FIXED, TOLERANCE, oo, ONE)),
        TOLERANCE,
        **FOREVER,
    ),
    "The sign of a is wrong: a larger loss needs more capital. The proof ends with the right sign.",
    lhs=cumulative(FIXED, x, oo, ONE).subs(x, rho(FIXED, TOLERANCE, oo, ONE) - 2 * a),
)
SCALED = lr.CramerLundberg(17 * b, 2, FIXED.claims.scaled(b))
PAPER.consequence("(15)", "Homogeneity", rho(SCALED, TOLERANCE, oo, r), b * rho(FIXED, TOLERANCE, oo, r), **FOREVER)
MILDER = lr.CramerLundberg(17, 2 / (1 + b), FIXED.claims.scaled(1 / (1 + a)))
MILD, HARSH = (rho(model, TOLERANCE, oo, r) for model in (MILDER, FIXED))
PAPER.misprint(
    PAPER.at_most("(16) and section 3.2", "Fewer and smaller claims need less capital", MILD, HARSH, **FOREVER),
    "The example after the proof says that they need more.",
    lhs=Max(MILD, HARSH, evaluate=False),
    rhs=MILD,
)
PAPER.at_most("(19)", "ρ is at most ζ", rho(FIXED, TOLERANCE, oo, r), zeta(FIXED, TOLERANCE, oo), **FOREVER)
PAPER.consequence(
    "(20)",
    "ρ tends to ζ as the delay vanishes",
    Limit(rho(FIXED, TOLERANCE, oo, r), r, 0),
    zeta(FIXED, TOLERANCE, oo),
    **FOREVER,
)
PAPER.proved(
    "(21)",
    "An exponential delay gives 1 − E[exp(−q Oₜ)], transformed",
    q * symbolic.cumulative_parisian_transform(None, z, p, p + q),
    symbolic.exponential_parisian_transform(None, z, p, q),
    assumes=ON_ANY,
)
PAPER.misprint(
    PAPER.consequence(
        "(23)",
        "The limit as q grows",
        Limit(rho_killed(FIXED, TOLERANCE, oo, q), q, oo),
        zeta(FIXED, TOLERANCE, oo),
        **FOREVER,
    ),
    "The limit is ζ, the capital for classical ruin, and not ρ.",
    rhs=rho(FIXED, TOLERANCE, oo, r),
)

ULTIMATE = exp(-R * x) / (1 + eta)
TIME = ULTIMATE / (R * PROFITABLE.mean)
PAPER.supported("(24)", "The expected time in the red", mean_time(PROFITABLE, x, oo), TIME, **P)
PAPER.proved(
    "(24)",
    "Its integral over larger capitals is E[(L − x)₊²]/(2μ), the expected area",
    Integral(TIME.subs(x, x + v), (v, 0, oo)),
    Integral(y**2 * R * ULTIMATE.subs(x, x + y), (y, 0, oo)) / (2 * PROFITABLE.mean),
    **P,
)
PAPER.consequence(
    "(24)",
    "The expected time is the integral of the tail",
    mean_time(BROWNIAN, 0, t),
    Integral(s * akahori(s, t - s), (s, 0, t)),
    assumes=ON_BROWNIAN,
)
PAPER.at_most(
    "(25)",
    "Fewer and smaller claims give less time in the red at each capital, and so less area",
    mean_time(MILDER, x, t),
    mean_time(FIXED, x, t),
    **F,
)

PAPER.supported(
    "Theorem 3",
    "The density, with the horizon s + t",
    density(EXPONENTIAL, x, s + t, s),
    (survival(t, x) + correction(t)) * (lam - c * alpha * (1 - survival(s, 0))),
    assumes=ON_EXPONENTIAL,
)
PAPER.supported("Theorem 3", "The atom", 1 - ruin(EXPONENTIAL, x, t), survival(t, x), assumes=ON_EXPONENTIAL)
PAPER.misprint(
    PAPER.proved(
        "After Theorem 3",
        "The atom on the infinite horizon, transformed",
        1 / z - symbolic.ruin_transform(PROFITABLE, z, finite=False),
        1 / z - 1 / ((1 + eta) * (z + R)),
        **P,
    ),
    "The formula given for it is that of ψ(x), and not of 1 − ψ(x).",
    rhs=1 / ((1 + eta) * (z + R)),
)

SERIES = Sum(
    (lam * s) ** (n + 1)
    / (factorial(n) * factorial(n + 1))
    * (c * lowergamma(n + 1, s * lam) - c / (s * lam) * lowergamma(n + 2, s * lam)),
    (n, 0, oo),
)
FACTOR = (1 - lam / (c * alpha)) * exp(-x * (alpha - lam / c))
PRINTED_DENSITY = lam / c * FACTOR * exp(-c * s * alpha) * (c + SERIES)
PAPER.misprint(
    PAPER.supported(
        "Corollary 1",
        "The density on the infinite horizon",
        density(PROFITABLE, x, oo, s),
        (FACTOR * (lam - c * alpha * (1 - survival(s, 0)))).subs(c, PROFITABLE.premium),
        **P,
    ),
    "The series is not the density, which is (1 − λ/(cα)) exp(−x(α − λ/c)) (λ − cα ψ(s, 0)).",
    rhs=PRINTED_DENSITY.subs(c, PROFITABLE.premium),
)
