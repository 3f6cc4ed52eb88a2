"""Loisel and Trufin, "Properties of a risk measure derived from the expected area in red", up to its section 2."""

from sympy import Expr, Integral, exp, log, oo, pi, sqrt

import laplacerisk as lr

from .common import (
    BROWNIAN,
    ON_BROWNIAN,
    ON_EXPONENTIAL,
    ON_PROFITABLE,
    PROFITABLE,
    R,
    a,
    alpha,
    b,
    c,
    eta,
    k,
    lam,
    mean_time,
    normal_tail,
    s,
    sigma,
    t,
    u,
    v,
    x,
    y,
    z,
)
from .entry import Paper, numbered

PAPER = Paper(
    "Loisel and Trufin",
    "Properties of a risk measure derived from the expected area in red",
    numbered(["2.1", "2.2", "2.3", "2.4"]),
    {"(2.2)": "the convex order"},
)
B, P = {"assumes": ON_BROWNIAN}, {"assumes": ON_PROFITABLE}

SPREAD = sigma * sqrt(t)
DEPTH = (x + c * t) / SPREAD
SHORTFALL = SPREAD * (exp(-(DEPTH**2) / 2) / sqrt(2 * pi) - DEPTH * normal_tail(DEPTH))
"""E[(S_t − ct − x)₊]."""

PAPER.supported(
    "(2.1)",
    "The expected shortfall at one time",
    Integral(y * exp(-((y / SPREAD + DEPTH) ** 2) / 2) / (SPREAD * sqrt(2 * pi)), (y, 0, oo)),
    SHORTFALL,
    **B,
)
PAPER.consequence(
    "(2.1)",
    "Its integral over all time is the expected area, which is the expected time over R",
    Integral(SHORTFALL, (t, 0, oo)),
    mean_time(BROWNIAN, x, oo) * sigma**2 / (2 * c),
    **B,
)
PAPER.proved(
    "(2.1)",
    "Its derivative in capital is minus the chance of being in the red",
    SHORTFALL.diff(x),
    -normal_tail(DEPTH),
    **B,
)
PAPER.consequence(
    "(2.1)",
    "So the area's derivative is minus the expected time",
    Integral(SHORTFALL.diff(x), (t, 0, s)),
    -mean_time(BROWNIAN, x, s),
    **B,
)

AREA = (1 + eta) * exp(-R * x) / (alpha * lam * eta**3)
PAPER.consequence(
    "Section 1",
    "The closed form of the area has the expected time for its slope",
    -AREA.diff(x),
    mean_time(PROFITABLE, x, oo),
    **P,
)
TAIL = 1 / ((z + R) * lr.symbolic.ruin_transform(PROFITABLE, z, finite=False))
PAPER.proved(
    "Section 1",
    "It is E[(L − x)₊²]/(2μ), with L the maximal loss",
    Integral(y**2 * R * exp(-R * (x + y)), (y, 0, oo)) / (2 * TAIL * PROFITABLE.mean),
    AREA,
    **P,
)

PAPER.proved(
    "(2.3)",
    "The stop-loss premium is the integral of the tail",
    Integral((y - t) * alpha * exp(-alpha * y), (y, t, oo)),
    Integral(exp(-alpha * y), (y, t, oo)),
    assumes=ON_EXPONENTIAL,
)
PAPER.supported(
    "(2.4)",
    "The same for a heavy tail",
    Integral((y - t) * 3 * b**3 / (b + y) ** 4, (y, t, oo)),
    Integral((b / (b + y)) ** 3, (y, t, oo)),
    assumes="Pareto claims of shape 3",
)

PROPERTY = "A property of the area"
PAPER.proved(
    PROPERTY,
    "Convexity in capital: the second derivative of the shortfall is a density",
    SHORTFALL.diff(x, 2),
    exp(-(DEPTH**2) / 2) / (SPREAD * sqrt(2 * pi)),
    **B,
)
PAPER.proved(
    PROPERTY,
    "Positive homogeneity, with the limit scaled too",
    AREA.subs({alpha: alpha / b, x: b * x}, simultaneous=True),
    b * AREA,
    **P,
)
OMEGA = log(AREA.subs(x, 0) / a) / R
PAPER.proved(
    PROPERTY, "The capital ω at which the area is the limit a, where that is positive", AREA.subs(x, OMEGA), a, **P
)
PAPER.proved(PROPERTY, "Convexity in the limit: the second derivative of ω", OMEGA.diff(a, 2), 1 / (R * a**2), **P)
PAPER.at_most(
    PROPERTY,
    "The stop-loss order: at one premium and one mean, gamma claims of shape 2 leave less area than exponential ones",
    lr.quantity(lr.area_in_red, lr.CramerLundberg(loading=eta, intensity=lam, claims=lr.Gamma(2, 2 * alpha)), x),
    AREA,
    **P,
)


def brownian_area(drift: Expr, variance: Expr, capital: Expr) -> Expr:
    return variance**2 / (4 * drift**3) * exp(-2 * drift * capital / variance)


PAPER.supported(
    PROPERTY,
    "The area of Brownian motion",
    lr.quantity(lr.area_in_red, BROWNIAN, x),
    brownian_area(c, sigma**2, x),
    **B,
)
PAPER.at_most(
    PROPERTY,
    "Diversification: two lines that pool their capital leave no more area than apart",
    brownian_area(c + k, u + v, x + y),
    brownian_area(c, u, x) + brownian_area(k, v, y),
    assumes="two independent Brownian motions, with the variances u and v",
)
