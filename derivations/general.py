"""Each transform in `lr.symbolic`, from simpler ones, and reduced to the two models with closed forms."""

from sympy import Integral, Limit, exp, gamma, oo, pi, sqrt

import laplacerisk as lr
from laplacerisk import symbolic
from laplacerisk.formulas import classical, losses, notation
from laplacerisk.formulas.parisian import parisian_asymptote

from .common import (
    BROWNIAN,
    EXPONENTIAL,
    ON_ANY,
    ON_BROWNIAN,
    ON_EXPONENTIAL,
    ON_PROFITABLE,
    PROFITABLE,
    a,
    alpha,
    c,
    cumulative,
    eta,
    kappa,
    lam,
    mu,
    normal_tail,
    p,
    parisian,
    phi,
    q,
    r,
    sigma,
    t,
    w,
    x,
    y,
    z,
)
from .entry import Paper

PAPER = Paper("The package", "Transforms for every model", [], {})

PAPER.supported(
    "exponent",
    "Gamma claims",
    lr.symbolic.exponent(lr.CramerLundberg(c, lam, lr.Gamma(1 + a, alpha), sigma), z),
    c * z
    + sigma**2 * z**2 / 2
    + lam * (Integral(exp(-(z + alpha) * y) * alpha ** (1 + a) * y**a / gamma(1 + a), (y, 0, oo)) - 1),
)
for model, label in ((EXPONENTIAL, ON_EXPONENTIAL), (BROWNIAN, ON_BROWNIAN)):
    for name, root in (("phi", symbolic.phi(model, p)), ("theta", symbolic.theta(model, p))):
        PAPER.proved(name, "It solves Lundberg's equation", symbolic.exponent(model, root), p, assumes=label)

W, Z = symbolic.scale_w_transform(None, z, q), symbolic.scale_z_transform(None, z, q)
PAPER.proved("scale_z_transform", "Z is one plus q times the integral of W", Z, (1 + q * W) / z, assumes=ON_ANY)
PAPER.proved("scale_w", "Its transform", symbolic.scale_w(None, x, q), W, variables=(x, z), assumes=ON_ANY)
PAPER.proved("scale_z", "Its transform", symbolic.scale_z(None, x, q), Z, variables=(x, z), assumes=ON_ANY)
PAPER.proved(
    "ruin_time_transform",
    "The discounted chance of ruin is Z − qW/Φ(q)",
    symbolic.ruin_time_transform(None, z, q),
    Z - q / phi(q) * W,
    assumes=ON_ANY,
)
PAPER.proved(
    "ruin_transform",
    "ψ(t, x) is the distribution of the time of ruin",
    symbolic.ruin_transform(None, z, p),
    (Z - q / phi(q) * W).subs(q, p) / p,
    assumes=ON_ANY,
)
ULTIMATE = symbolic.ruin_transform(None, z, finite=False)
PAPER.proved("ruin_transform", "ψ(x) = 1 − μW(x)", ULTIMATE, 1 / z - mu * W.subs(q, 0), assumes=ON_ANY)

for model, label, claim in ((EXPONENTIAL, ON_EXPONENTIAL, 1 / alpha), (BROWNIAN, ON_BROWNIAN, 0)):
    up, down, later = symbolic.phi(model, p), symbolic.theta(model, p), symbolic.phi(model, w)
    slope = symbolic.exponent(model, z).diff(z)
    PAPER.proved(
        "scale_w_transform",
        "W is a sum over the two roots",
        symbolic.scale_w_transform(model, z, p),
        sum(1 / (slope.subs(z, root) * (z - root)) for root in (up, down)),
        assumes=label,
    )
    PAPER.proved(
        "ruin_time_transform",
        "It is the transform of one exponential",
        symbolic.ruin_time_transform(model, z, p),
        (1 + claim * down) / (z - down),
        assumes=label,
    )
    PAPER.proved(
        "cumulative_parisian_transform",
        "The root takes the place of the inversion in capital",
        symbolic.cumulative_parisian_transform(model, z, p, w),
        (1 + claim * down) * later / ((later - down) * p * w * (z - down)),
        assumes=label,
    )
PAPER.supported(
    "scale_w_transform",
    "W in the real variable",
    (1 - exp(-2 * c * x / sigma**2)) / c,
    symbolic.scale_w_transform(BROWNIAN, z, 0),
    variables=(x, z),
    assumes=ON_BROWNIAN,
)

G = symbolic.cumulative_parisian_transform(None, z, p, w)
PAPER.proved(
    "cumulative_parisian_transform",
    "As one fraction",
    G,
    (kappa(z) / z - p * (phi(w) - phi(p)) * (kappa(z) - w) / ((w - p) * phi(p) * (z - phi(w))))
    / (p * w * (kappa(z) - p)),
    assumes=ON_ANY,
)
PAPER.consequence(
    "cumulative_parisian_transform",
    "Dassios' identity: P(Oₜ > r) = E[ψ(t − r, x + Mᵣ)], with M the running maximum",
    cumulative(lr.Brownian(0, 1), x, t + r, r),
    Integral(2 * normal_tail((x + y) / sqrt(t)) * sqrt(2 / (pi * r)) * exp(-(y**2) / (2 * r)), (y, 0, oo)),
    assumes="standard Brownian motion",
)
K = (ULTIMATE - ULTIMATE.subs(z, phi(w))) / (phi(w) - z)
PAPER.proved(
    "cumulative_parisian_transform",
    "On the infinite horizon",
    symbolic.cumulative_parisian_transform(None, z, w=w, finite=False),
    phi(w) / w * K,
    assumes=ON_ANY,
)
for function, arguments in (
    (symbolic.ruin_transform, ()),
    (symbolic.cumulative_parisian_transform, (w,)),
    (symbolic.exponential_parisian_transform, (q,)),
):
    PAPER.supported(
        function.__name__,
        "The infinite horizon is the limit of p times the finite one",
        Limit(p * function(PROFITABLE, z, p, *arguments), p, 0),
        function(PROFITABLE, z, p, *arguments, finite=False),
        assumes=ON_PROFITABLE,
    )
PAPER.proved(
    "occupation_density_transform",
    "The density is minus the derivative in r at a fixed t",
    symbolic.occupation_density_transform(None, z, p, w),
    p * G - w * G,
    assumes=ON_ANY,
)
PAPER.proved(
    "exponential_parisian_transform",
    "It averages cumulative ruin over an exponential delay",
    symbolic.exponential_parisian_transform(None, z, p, q),
    q * G.subs(w, p + q),
    assumes=ON_ANY,
)
PAPER.supported(
    "occupation_transform",
    "Zero capital is the limit of large z",
    symbolic.occupation_transform(EXPONENTIAL, p, q),
    1 / p - Limit(z * symbolic.exponential_parisian_transform(EXPONENTIAL, z, p, q), z, oo),
    assumes=ON_EXPONENTIAL,
)

ABOVE, BELOW = symbolic.parisian_transforms(None, z, w)
PAPER.proved(
    "parisian_transforms", "Their ratio, with h the transform of ψ(x)", ABOVE / BELOW, K * phi(w), assumes=ON_ANY
)
GAIN = y * exp(-((y - c * r) ** 2) / (2 * sigma**2 * r))
PAPER.consequence(
    "parisian_transforms",
    "Parisian ruin is E[ψ(x + Xᵣ) Xᵣ⁺]/E[Xᵣ⁺]",
    parisian(BROWNIAN, x, r),
    Integral(exp(-2 * c * (x + y) / sigma**2) * GAIN, (y, 0, oo)) / Integral(GAIN, (y, 0, oo)),
    assumes=ON_BROWNIAN,
)
PAPER.proved(
    "dassios_wu_h_transform",
    "c − λm H is the denominator of Parisian ruin",
    notation.premium / w - (notation.premium - mu) * symbolic.dassios_wu_h_transform(None, w),
    BELOW,
    assumes=ON_ANY,
)
ROOT = -symbolic.theta(None, 0)
PAPER.proved(
    "dassios_wu_q_transform",
    "The denominator less RQ is the numerator of C_d/C",
    BELOW - ROOT * symbolic.dassios_wu_q_transform(None, w),
    parisian_asymptote().subs(notation.w, w),
    assumes=ON_ANY,
)

RESOLVENT = phi(p).diff(p) / (z - phi(p)) - 1 / (kappa(z) - p)
PAPER.proved(
    "time_in_red_transform",
    "It is the integral of P(Xₜ < 0), from the resolvent",
    symbolic.time_in_red_transform(None, z, p),
    (1 / p - phi(p).diff(p) / phi(p) - RESOLVENT) / (z * p),
    assumes=ON_ANY,
)
PAPER.proved(
    "area_in_red_transform",
    "Its slope in capital is minus the expected time",
    symbolic.area_in_red_transform(None, z, p),
    (phi(p).diff(p) / phi(p) ** 2 - mu / p**2 - (1 / p - phi(p).diff(p) / phi(p) - RESOLVENT) / z) / (p * z),
    assumes=ON_ANY,
)
PAPER.supported(
    "area_in_red_transform",
    "On the infinite horizon",
    lr.quantity(lr.area_in_red, PROFITABLE, x),
    (1 + eta) * exp(-alpha * eta * x / (1 + eta)) / (alpha * lam * eta**3),
    assumes=ON_PROFITABLE,
)

LOSS = symbolic.maximal_loss_transform(None, z, p)
PAPER.proved(
    "maximal_loss_transform",
    "The tail of the maximal loss is ψ(t, x)",
    LOSS,
    1 / p - z * symbolic.ruin_transform(None, z, p),
    assumes=ON_ANY,
)
PAPER.proved(
    "maximal_loss_transform",
    "The stop-loss transform, for the tail value at risk, is the integral of that tail",
    classical.written_out(losses.stop_loss("above", True)).subs({notation.z: z, notation.p: p}),
    ((1 / phi(p) - mu / p) / p - (1 / p - LOSS) / z) / z,
    assumes=ON_ANY,
)
PAPER.proved(
    "maximal_loss_transform",
    "Its mean is the slope at zero",
    -symbolic.maximal_loss_transform(EXPONENTIAL, z, p).diff(z).subs(z, 0),
    (1 / symbolic.phi(EXPONENTIAL, p) - EXPONENTIAL.mean / p) / p,
    assumes=ON_EXPONENTIAL,
)
