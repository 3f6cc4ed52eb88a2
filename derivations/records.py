"""The derivation of each case of each record, as an identity that the checker must prove.

One side is the record, as the package computes with it. The other comes from `principles`, or from a model with a
closed form. An inversion or a derivative in q is replaced by what it acts on, in the same place on both sides.
"""

from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr, exp

import laplacerisk as lr
from laplacerisk.formulas import classical, exits, losses, notation, occupation, parisian, penalties, renewal
from laplacerisk.formulas.interpretation import CONSTANTS, interpreted
from laplacerisk.formulas.notation import Phi, d, kappa, kappa_prime, mu, p, q, t, theta, tie, v, w, w_at_zero, x, z
from laplacerisk.formulas.operators import InCapital, Inverted
from laplacerisk.formulas.record import RECORDS, Formula
from laplacerisk.laplace.bromwich.operators import Coefficient, Inverse
from laplacerisk.symbolic.scale import of_model

from . import principles as known
from .common import BROWNIAN, EXPONENTIAL, PROFITABLE, R, alpha, c, eta, k, lam, sigma, u
from .entry import Entry, Paper
from .principles import LAG, at_infinity, horizon_of, start_of

Derivation = Callable[..., Expr | tuple[Expr, Expr]]
"""Given the record's expression and its case, it gives the other side, or both sides."""

DERIVATIONS: dict[Formula, tuple[str, Derivation]] = {}

_INVERSIONS, _ZERO = (Inverse, Inverted, InCapital), sympy.S.Zero
D_Q = sympy.Symbol("D_q")  # A derivative in q at zero.
CLIMB = exp(x * Phi(w) + w * LAG)


def derive(record: Formula, how: str, derivation: Derivation) -> None:
    DERIVATIONS[record] = how, derivation


def bare(formula: Expr) -> Expr:
    formula = classical.written_out(formula).xreplace({notation.lag: LAG})
    formula = formula.replace(Coefficient, lambda body, _, order, radius: body * D_Q**order / sympy.factorial(order))
    return formula.replace(lambda part: isinstance(part, _INVERSIONS), lambda part: part.args[0])


def transformed(formula: Expr, *variables: sympy.Symbol) -> Expr:
    """The transform of a sum of inverses and of elementary terms."""
    inverses = {each: sympy.Dummy() for each in formula.atoms(*_INVERSIONS)}
    terms = sympy.Add.make_args(sympy.expand_mul(bare(formula.xreplace(inverses))))
    total = _ZERO
    for term in (each.xreplace({name: bare(inverse) for inverse, name in inverses.items()}) for each in terms):
        for variable in variables:
            if not term.has(variable):
                term = sympy.laplace_transform(term, notation.POINTS[variable], variable, noconds=True)
        total += term
    return total


def up_to(variable: sympy.Symbol, own: Expr, other: Expr) -> tuple[Expr, Expr]:
    """For sides that may differ by terms without this variable, which invert to zero."""
    return bare(own).diff(variable), other.diff(variable)


def axes(finite: bool, *others: sympy.Symbol) -> tuple[sympy.Symbol, ...]:
    return (p,) * finite + others


def in_moments(formula: Expr) -> Expr:
    letters = enumerate((notation.loss_mean, notation.loss_square), 1)
    return formula.xreplace({letter: known.loss_moment(order, False) for order, letter in letters})


def without_diffusion(formula: Expr) -> Expr:
    return formula.xreplace(
        {notation.premium: 1 / w_at_zero, notation.w_slope_at_zero: notation.intensity * w_at_zero**2}
    )


def _for_brownian(formula: Expr) -> Expr:
    positive = {each: sympy.Symbol(each.name, positive=True) for each in formula.free_symbols}
    return of_model(formula.xreplace(positive), BROWNIAN).doit().xreplace({new: old for old, new in positive.items()})


# Classical ruin.
UP, DOWN = lr.symbolic.phi(BROWNIAN, q), lr.symbolic.theta(BROWNIAN, q)
derive(
    classical.scale_w,
    "For Brownian motion, W(x) is 2(exp(Φx) − exp(θx))/(σ²(Φ − θ))",
    lambda own: (interpreted(own, BROWNIAN), 2 * (1 / (z - UP) - 1 / (z - DOWN)) / (sigma**2 * (UP - DOWN))),
)
derive(classical.scale_z, "An integral is a division by z", lambda own: (1 + q / (kappa(z) - q)) / z)
RISING = exp(UP * x) - exp(DOWN * x)  # For Brownian motion it solves (generator − q) f = 0, with f(0) = 0.
derive(
    exits.upward_exit,
    "For Brownian motion, it is the solution of the generator's equation that is 0 at zero and 1 at b",
    lambda own: (_for_brownian(own), RISING / RISING.xreplace({x: notation.b})),
)
derive(
    exits.barrier_dividends,
    "For Brownian motion, it is the solution of the generator's equation that is 0 at zero and has the slope 1 at b",
    lambda own: (_for_brownian(own), RISING / RISING.diff(x).xreplace({x: notation.b})),
)
derive(classical.discounted_ruin, "The deficit's transform at the rate zero", lambda own: known.deficit(q, _ZERO))
derive(
    classical.scaled_survival,
    "The limit of large z",
    lambda own, finite: (horizon_of(1 / p, finite) - known.ruin("zero", finite)) / w_at_zero,
)
derive(classical.ruin, "It is the distribution function of τ", lambda own, **case: known.ruin(**case))
derive(
    classical.ruin_time_density, "A derivative is a factor p", lambda own, start: up_to(p, own, p * known.ruin(start))
)
derive(
    classical.ruin_time_moment,
    "The second derivative of the discounted chance of ruin",
    lambda own, start: up_to(q, own, D_Q**2 * (p * known.ruin(start)).xreplace({p: q})),
)
derive(classical.passage, "exp(Φ(w) X_t − wt) is a martingale", lambda own: CLIMB)
derive(
    classical.passage_tail,
    "One less the distribution function, and half of its jump",
    lambda own: (transformed(own, w), (1 - CLIMB - tie / 2) / w),
)
derive(classical.passage_at_lag, "The limit of large w", lambda own: exp(at_infinity(x * Phi(w) + w * LAG, w)))
derive(
    classical.jump_tail,
    "For exponential claims it is λ exp(−αx)",
    lambda own: up_to(z, interpreted(own, EXPONENTIAL), lam / (z + alpha)),
)
derive(
    classical.heavy_tail,
    "The Pollaczek–Khinchine formula, in which the diffusion adds a constant",
    lambda own: (ruin := known.ruin("above", False)) / (1 - z * ruin) - notation.variance / (2 * mu),
)
derive(
    classical.adjustment_coefficient,
    "For Brownian motion it is 2c/σ²",
    lambda own: (interpreted(own, BROWNIAN), 2 * c / sigma**2),
)
derive(
    classical.lundberg_bound,
    "For Brownian motion the bound is ψ(x) itself",
    lambda own: (interpreted(own, BROWNIAN), exp(-2 * c * x / sigma**2)),
)
derive(
    classical.cramer_constant,
    "For exponential claims, ψ(x) = exp(−Rx)/(1 + η)",
    lambda own: (interpreted(own.xreplace({theta(0): -R}), PROFITABLE), 1 / (1 + eta)),
)


# The time and the area in red.
def _law(start: str, finite: bool) -> Expr:
    """The derivative in r at a fixed t, with the atom at r = t put back."""
    atom = (CLIMB if start == "below" else 1) / w if finite else 0
    return (w - p if finite else w) * known.occupation_distribution(start, finite) + atom


def _tail(own: Expr, start: str, finite: bool) -> Expr | tuple[Expr, Expr]:
    if start != "below":
        return known.occupation_tail(start, finite)
    survival = horizon_of(1 / p, finite) - known.ruin("zero", finite)
    middle = horizon_of(1 / (p * w), finite) - known.occupation_distribution(start, finite)
    return transformed(own, *axes(finite, w)), middle - tie / 2 * survival / w


def _density(start: str, finite: bool) -> Expr:
    return (p - w if finite else -w) * known.occupation_tail(start, finite) if start == "above" else _law(start, finite)


def _density_at_zero(own: Expr, start: str, finite: bool) -> tuple[Expr, Expr]:
    if start == "zero":
        atom = horizon_of(1 / p, finite) - known.ruin(start, finite)
        return transformed(own, *axes(finite)), at_infinity(w * (_law(start, finite) - atom), w)
    return up_to(z, without_diffusion(own), at_infinity(w * (_density(start, finite) + known.ruin(start, finite)), w))


def _killed(own: Expr, start: str, finite: bool, factor: Expr = sympy.S.One) -> Expr | tuple[Expr, Expr]:
    if not (start == "below" and finite):
        return factor * known.killed(start, finite)
    before_lag = (1 - exp(-p * LAG)) / p - (1 - exp(-(p + q) * LAG)) / (p + q)
    return transformed(own, p), factor * exp(p * LAG) * (known.killed(start, finite) - before_lag)


def _area(own: Expr, start: str, finite: bool) -> tuple[Expr, Expr]:
    if not (start == "below" and finite):
        return in_moments(own), horizon_of(known.area_in_red(start), finite)
    deficit = sympy.integrate(-x - mu * u, (u, 0, t + LAG))
    return transformed(own, p), transformed(deficit, p) + exp(x * Phi(p) + p * LAG) * known.SURPLUS


_MARKOV = "The strong Markov property at ruin and at the return to zero"
derive(occupation.occupation_law, _MARKOV, lambda own, finite: _law("zero", finite))
derive(occupation.occupation_distribution, _MARKOV, lambda own, finite: known.occupation_distribution("zero", finite))
derive(occupation.occupation_tail, _MARKOV, _tail)
derive(
    occupation.occupation_tail_at_lag,
    "The limit of large w",
    lambda own, finite: (
        transformed(own, *axes(finite)),
        horizon_of(1 / p, finite)
        - exp(-notation.intensity * LAG) * at_infinity(w * known.occupation_distribution("zero", finite), w),
    ),
)
derive(occupation.occupation_density, "The derivative in r at a fixed t", lambda own, **case: _density(**case))
derive(occupation.occupation_density_at_zero, "The limit of large w", _density_at_zero)
derive(
    occupation.occupation_density_at_horizon,
    "The limit of large p",
    lambda own, start: at_infinity(p * _density(start, True), p),
)
derive(occupation.exponential_parisian, "The mean of P(O_t > r) over an exponential r", _killed)
derive(occupation.expected_occupation, "The resolvent below zero", lambda own, start: known.time_in_red(start))
derive(
    occupation.occupation_moment,
    "The second derivative of E[exp(−q O_t)]",
    lambda own, **case: _killed(own, **case, factor=-(D_Q**2)),
)
derive(occupation.expected_surplus, "The resolvent above zero", lambda own: known.SURPLUS)
derive(occupation.mean_deficit, "E[X_s] = x + μs", lambda own: sympy.integrate(-x - mu * u, (u, 0, t)))
derive(occupation.expected_area, "The deficit is max(X, 0) − X", _area)


# The maximal loss.
def _loss_density(own: Expr, start: str, finite: bool) -> tuple[Expr, Expr]:
    density = known.ruin("zero", finite) - z * known.ruin("above", finite)
    return up_to(z, own, density) if start == "above" else (without_diffusion(own), start_of(density, start))


def _stop_loss(own: Expr, start: str, finite: bool) -> tuple[Expr, Expr]:
    mean = known.loss_moment(1, finite)
    return in_moments(own), mean if start == "zero" else (mean - known.ruin(start, finite)) / z


derive(losses.loss_laplace, "Its tail is ψ(t, x)", lambda own, finite: known.loss_laplace(finite))
derive(losses.loss_density, "Minus the derivative of ψ in capital", _loss_density)
derive(losses.stop_loss, "The mean, less the integral of ψ up to x", _stop_loss)
derive(losses.all_time_loss_moment, "The second derivative in q", lambda own: known.loss_moment(2, False))
derive(
    losses.loss_moment,
    "The second derivative in q",
    lambda own: (own.xreplace(losses.power_coefficients(2, notation.cumulant)), known.loss_moment(2, True)),
)


# Parisian ruin.
def _part(name: str) -> Expr:
    stays, returns, late = known.parisian_parts("zero")
    return dict(
        zip("AJBab", [*known.parisian_parts("above"), stays / (1 - returns), late / (1 - returns)], strict=True)
    )[name]


def _by_horizon(start: str, delayed: Expr, lagged: Expr) -> Expr:
    """The solution of the renewal equation, over p exp(−pd), without the part that never climbs to zero."""
    stays, returns, late = known.parisian_parts("zero")
    from_zero = sympy.factor(stays / (1 - returns + k * late)).xreplace({k: delayed})
    if start == "below":
        climb = CLIMB.xreplace({w: p})
        stays, returns, late = _ZERO, climb * lagged, (climb - CLIMB) / (w - p) - tie / 2
    elif start == "above":
        stays, returns, late = known.parisian_parts(start)
    return (from_zero if start == "zero" else stays + (returns - delayed * late) * from_zero) / p


def _never(start: str) -> Expr:
    return 1 - CLIMB / w - tie / 2 if start == "below" else _ZERO


def _later_term(own: Expr, start: str, name: str) -> tuple[Expr, Expr]:
    """With k for exp(−pd), the solution is its first term and (J − kB) a/(1 + kb) over p. That is a series in −kb."""
    from_zero = _by_horizon("zero", k, sympy.S.One)
    factor = (_by_horizon(start, k, sympy.S.One) - (_part("A") / p if start == "above" else 0)) / from_zero
    part = factor.subs(k, 0) if name == "J" else -factor.diff(k).subs(k, 0)
    return own.xreplace({parisian.count: 1}), parisian.base - part * from_zero.diff(k).subs(k, 0)


def _residue_ratio() -> Expr:
    at_root = (each * kappa(z) for each in (known.parisian_numerator("above"), known.ruin("above", False)))
    above, below = (sympy.cancel(each).xreplace({kappa(z): 0}).xreplace({z: theta(0)}) for each in at_root)
    return above / below


derive(parisian.parisian_denominator, _MARKOV, lambda own: known.SCALED_FAILURE)
derive(parisian.parisian_numerator, _MARKOV, lambda own, start: known.parisian_numerator(start))
derive(
    parisian.parisian,
    _MARKOV,
    lambda own, start: (
        1 - (1 - _never(start)) * mu / known.SCALED_FAILURE
        if start == "below"
        else known.parisian_numerator(start) / known.SCALED_FAILURE
    ),
)
derive(
    parisian.parisian_at_lag,
    "No claim may come on the way up",
    lambda own: 1 - exp(-notation.intensity * LAG) * mu / known.SCALED_FAILURE,
)
derive(parisian.parisian_part, "The climb from a deficit y has the transform exp(−Φy)", lambda own, name: _part(name))
derive(
    parisian.parisian_by_horizon,
    "The solution of the renewal equation",
    lambda own, start: _never(start) + _by_horizon(start, exp(-p * d), exp(-p * LAG)),
)
derive(
    parisian.parisian_first_term,
    "That solution without its delayed terms",
    lambda own, start: _never(start) + _by_horizon(start, _ZERO, _ZERO),
)
derive(parisian.parisian_later_term, "The term of a geometric series, with count = 1", _later_term)
derive(
    parisian.dassios_wu_h,
    "The chance of ruin and a return in time, over that of ruin",
    lambda own: (without_diffusion(own), known.recovery("zero") / known.ruin("zero", False)),
)
derive(parisian.parisian_asymptote, "The ratio of the two residues at −R", lambda own: _residue_ratio())
derive(
    parisian.dassios_wu_q,
    "The denominator less RQ is the numerator of C_d/C",
    lambda own: (known.SCALED_FAILURE - _residue_ratio()) / -theta(0),
)
derive(
    parisian.dassios_wu_constant,
    "The residue at −R",
    lambda own: -mu / kappa_prime(theta(0)) * _residue_ratio() / known.SCALED_FAILURE,
)


# Penalties. The identities hold for any number u in the place of Φ(q).
def _by_claims(start: str, a: Expr, b: Expr) -> Expr:
    """The compensation formula for exponential claims."""
    return lam * alpha / (b + alpha) * (1 / (u + a + alpha) - int(start == "above") / (z + a + alpha))


def _with_diffusion(own: Expr, start: str) -> tuple[Expr, lr.Model]:
    model = lr.CramerLundberg(c, lam, lr.Exponential(alpha), sigma * int(start == "above"))
    return interpreted(bare(own).xreplace({Phi(q): u}), model), model


def _numerator(own: Expr, start: str) -> tuple[Expr, Expr]:
    a, b = sympy.symbols("a b")
    own, _ = _with_diffusion(own.xreplace({penalties.alpha: a, penalties.beta: b}), start)
    return own, _by_claims(start, a, b) + int(start == "above") * sigma**2 / 2 * (z - u)


def _penalty(own: Expr, start: str, cause: str) -> tuple[Expr, Expr]:
    weight, a, b = penalties.letters(0)
    own, model = _with_diffusion(own.xreplace({penalties.at_origin: weight}), start)
    parts = {"claim": _by_claims(start, a, b), "diffusion": int(start == "above") * sigma**2 / 2 * (z - u)}
    scale = 1 / (lr.symbolic.exponent(model, z) - q) if start == "above" else 1 / c
    return own, weight * parts.get(cause, sum(parts.values())) * scale


def _deficit(own: Expr, start: str, density: bool) -> tuple[Expr, Expr]:
    law = known.deficit(q, v) if density else (known.deficit(q, _ZERO) - known.deficit(q, v)) / v
    return without_diffusion(own), start_of(law, start)


_COMPENSATION = "For exponential claims, the resolvent before ruin against the density of the jumps"
derive(penalties.penalty_numerator, _COMPENSATION, _numerator)
derive(
    penalties.creeping_numerator,
    "Brownian motion has no other ruin",
    lambda own: tuple(interpreted(each, BROWNIAN) for each in (own, known.deficit(q, v) * (kappa(z) - q))),
)
derive(penalties.expected_penalty, _COMPENSATION, _penalty)
derive(penalties.deficit_law, "The transform of the deficit", _deficit)


# Renewal arrivals, with exponential waits and claims. The roots Φ = u and θ = −k give p and λ.
def _poisson(own: Expr, side: str, finite: bool) -> Expr:
    root = u if finite else 0
    level = c * root * k / alpha
    rate = c * (alpha + root - k) - level
    waits = side == "waits"

    def over_roots(at: Expr, _: Expr) -> Expr:
        return (at - level + c * root if finite else sympy.S.One) if waits else at + k

    own = (
        bare(own)
        .replace(renewal.wait, lambda at: at / (rate + at))
        .replace(renewal.claim, lambda at: at / (alpha + at))
    )
    own = own.replace(renewal.over_roots, over_roots).replace(
        renewal.denominator, lambda at: at + (rate if waits else alpha)
    )
    return own.xreplace({notation.premium: c, p: level, renewal.gain: c / rate - 1 / alpha})


def _discounted(start: str) -> Expr:
    """E[exp(−pτ)] is (1 − k/α) exp(−kx)."""
    return (1 - k / alpha) / (z + k if start == "above" else 1)


_POISSON = "With exponential waits and claims, it is the formula of that Lévy model"
derive(
    renewal.renewal_equation,
    "With exponential waits and claims, its zeros are Φ and θ",
    lambda own: (
        _poisson(own, "claims", True),
        -(z - u) * (z + k) / ((z + alpha) * (alpha + u - k - z)),
    ),
)
derive(
    renewal.renewal_factor,
    _POISSON,
    lambda own, side, start: (_poisson(own, side, True), 1 - (z if start == "above" else 1) * _discounted(start)),
)
derive(
    renewal.renewal_discounted_ruin, _POISSON, lambda own, side, start: (_poisson(own, side, True), _discounted(start))
)
derive(
    renewal.renewal_ruin,
    _POISSON,
    lambda own, side, start, finite: (_poisson(own * (p if finite else 1), side, finite), _discounted(start)),
)
derive(
    renewal.renewal_ruin_on_lattice,
    "A division by 1 − q sums the chances of ruin at each step",
    lambda own, start: (_poisson(own, "claims", True), D_Q**2 / 2 * _discounted(start) / (1 - q)),
)


def entry(record: Formula, case: dict[str, Any]) -> Entry:
    """It is built from the record as that stands now. Letters other than a model's constants are positive."""
    if record not in DERIVATIONS:
        raise LookupError(f"the record {record.name} has no derivation: give it one with derive() in this file")
    (how, derivation), own = DERIVATIONS[record], record(**case)
    sides = derivation(own, **case)
    both = sympy.Tuple(*map(bare, sides if isinstance(sides, tuple) else (own, sides)))
    positive = {each: sympy.Symbol(each.name, positive=True) for each in both.free_symbols - CONSTANTS.keys()}
    lhs, rhs = both.xreplace(positive)
    return Entry(title_of(record, case), how, lhs, rhs, "proved")


def title_of(record: Formula, case: dict[str, Any]) -> str:
    return f"{record.name}({', '.join(f'{name}={value!r}' for name, value in case.items())})"


def paper() -> Paper:
    entries = [entry(record, case) for record in RECORDS.values() for case in record.cases()]
    return Paper("The records", "Each case of each formula that the package computes with", [], {}, entries)
