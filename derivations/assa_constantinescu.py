"""Assa and Constantinescu, "On the risk consistency and monotonicity of ruin theory". Their η is 1 + η here."""

import sympy
from sympy import Sum, exp, factorial, floor, oo

import laplacerisk as lr
from laplacerisk import symbolic

from .common import FIXED, ON_FIXED, ON_PROFITABLE, PROFITABLE, a, alpha, b, c, chance, eta, lam, n, ruin, x, z, zeta
from .entry import Paper, numbered

PAPER = Paper(
    "Assa and Constantinescu",
    "On the risk consistency and monotonicity of ruin theory",
    numbered(["2.1", "2.2", "2.3", "2.4", "2.5", "2.6", "3.1", "3.2", "3.3", "3.4"]),
    {
        "(2.1)": "the surplus",
        "(2.3)": "the least capital",
        "(2.4)": "that as a value at risk",
        "(2.5)": "the same at a fixed loading",
        "(3.4)": "the maximal loss",
    },
)
CLAIMS, G = lr.Gamma(b, alpha), {"assumes": "gamma claims"}
UNIT = {"assumes": "claims of size one"}


def transform(premium: sympy.Expr, intensity: sympy.Expr | int, claims: lr.ClaimLaw) -> sympy.Expr:
    return symbolic.ruin_transform(lr.CramerLundberg(premium, intensity, claims), z, finite=False)


def loaded(claims: lr.ClaimLaw) -> lr.Model:
    return lr.CramerLundberg(loading=sympy.Rational(1, 4), intensity=1, claims=claims)


PAPER.proved(
    "(2.2)",
    "A change of the clock leaves ψ as it is",
    transform(c, lam, CLAIMS),
    transform(c * a, lam * a, CLAIMS),
    **G,
)
PAPER.proved(
    "(2.2)", "So the intensity can be taken as one", transform(c, lam, CLAIMS), transform(c / lam, 1, CLAIMS), **G
)
LOAD, LADDER = 1 / (1 + eta), alpha / (alpha + z)
PAPER.proved(
    "After (2.2)",
    "The Pollaczek–Khinchine formula, transformed",
    symbolic.ruin_transform(PROFITABLE, z, finite=False),
    (1 - LOAD) * (Sum(LOAD**n, (n, 0, oo)) - Sum((LOAD * LADDER) ** n, (n, 0, oo))) / z,
    assumes=ON_PROFITABLE,
)
LEVEL = (1 + chance) / 2
PAPER.misprint(
    PAPER.supported(
        "(2.6)",
        "The chance of ruin at the value at risk of a level above 1/2",
        ruin(FIXED, x, oo).subs(x, zeta(FIXED, 1 - LEVEL, oo)),
        1 - LEVEL,
        assumes=ON_FIXED,
    ),
    "The left side should be 1 − α, as in (2.3).",
    rhs=LEVEL,
)

CAPITAL, PREMIUM = 20 * chance, (1 + eta) * lam


def unit_series(first: int) -> sympy.Expr:
    time = lam / PREMIUM * (n - CAPITAL)
    return Sum(exp(-time) * time**n / factorial(n), (n, first, floor(CAPITAL)))


PAPER.misprint(
    PAPER.supported(
        "Section 3",
        "Ruin for unit claims, at a capital below 20",
        ruin(lr.CramerLundberg(PREMIUM, lam, lr.Constant(1)), CAPITAL, oo),
        1 - (PREMIUM - lam) * unit_series(0) / PREMIUM,
        **UNIT,
    ),
    "It should be 1 − (c − λ)W, with 1/c before the sum, which starts at n = 0.",
    rhs=1 - lam * lam / PREMIUM * unit_series(1),
)

THINNED = c * z + lam * (chance * CLAIMS.transform(z) + (1 - chance) - 1)
PAPER.proved(
    "Proposition 1 and (3.1)",
    "Thinning the claims is thinning their arrivals",
    THINNED,
    symbolic.exponent(lr.CramerLundberg(c, lam * chance, CLAIMS), z),
    **G,
)
PAPER.proved(
    "(3.1)",
    "The package's thinned law is that one",
    c * z + lam * (CLAIMS.thinned(chance).transform(z) - 1),
    THINNED,
    **G,
)
RARE = lr.Discrete([0, 1], [1 - chance, chance])
PAPER.proved(
    "(3.2)",
    "At a fixed loading, ψ ignores the chance of a claim",
    transform((1 + eta) * chance, 1, RARE),
    transform(1 + eta, 1, lr.Constant(1)),
    **UNIT,
)
TOLERANCE = sympy.Rational(1, 20)
PLAIN = zeta(loaded(lr.Constant(1)), TOLERANCE, oo)
PAPER.supported("(3.2)", "And so does the capital", zeta(loaded(RARE), TOLERANCE, oo), PLAIN, **UNIT)
PAPER.supported(
    "Before (3.3)", "The capital is homogeneous", zeta(loaded(lr.Constant(b)), TOLERANCE, oo), b * PLAIN, **UNIT
)
PAPER.refuted(
    "(3.3)",
    "It would follow from monotonicity, and the paper derives it to reach a contradiction",
    zeta(loaded(lr.Discrete([1, 2], ["1/2", "1/2"])), TOLERANCE, oo),
    2 * PLAIN,
    assumes="claims of 1 or 2",
)
