"""The records of the scale functions, of first passage, and of classical ruin, for any Lévy model.

A formula on the infinite horizon is the limit of p times the finite one as p → 0. One from zero capital is the limit
of z times the general one as z → ∞.
"""

import sympy

from ..laplace.bromwich.operators import Inverse
from .notation import J, Phi, intensity, kappa, kappa_prime, mu, p, q, theta, tie, variance, w, w_at_zero, x, z, z_shift
from .operators import derivative_at_zero, in_delay, residue
from .record import KYPRIANOU, PROFIT, PROFIT_IF_ENDLESS, Solvent, formula


@formula(f"{KYPRIANOU}, chapter 8")
def scale_w(level: sympy.Expr = q) -> sympy.Expr:
    """The scale function W at the rate q."""
    return 1 / (kappa(z) - level)


@formula(f"{KYPRIANOU}, chapter 8")
def scale_z(level: sympy.Expr = q, point: sympy.Expr = sympy.S.Zero) -> sympy.Expr:
    """The scale function Z, which is one plus q times the integral of W."""
    return (kappa(z) - kappa(point)) / (z - point) * scale_w(level)


@formula(f"{KYPRIANOU}, chapter 8", "a net profit at q = 0")
def discounted_ruin(point: sympy.Expr = z, level: sympy.Expr = q) -> sympy.Expr:
    """E_x[exp(−qτ); τ < ∞]. Other records call it J(z, q)."""
    ratio = mu if level == 0 else level / Phi(level)
    if point == Phi(level):  # The pole is removable, and the value is the derivative of q/Φ(q).
        return (1 - ratio / kappa_prime(point)) / point
    return (kappa(point) / point - ratio) / (kappa(point) - level)


def written_out(expression: sympy.Expr) -> sympy.Expr:
    """The expression with J in terms of κ and Φ."""
    return expression.replace(J, discounted_ruin)


@formula("From `discounted_ruin`", PROFIT_IF_ENDLESS)
def scaled_survival(finite: bool, level: sympy.Expr = p) -> sympy.Expr:
    """The chance of no ruin from zero capital, divided by W(0). It keeps a meaning where W(0) is zero."""
    return 1 / Phi(level) if finite else mu


@formula("From `discounted_ruin`", PROFIT_IF_ENDLESS)
def ruin(start: Solvent, finite: bool, point: sympy.Expr = z) -> sympy.Expr:
    """ψ(t, x), the probability of classical ruin; or ψ(x) on the infinite horizon."""
    if start == "zero":
        return (1 / p if finite else 1) - w_at_zero * scaled_survival(finite)
    return J(point, p) / p if finite else J(point, 0)


@formula("From `discounted_ruin`")
def ruin_time_density(start: Solvent) -> sympy.Expr:
    """The derivative of ψ(t, x) in t, up to a constant, which inverts to zero for t > 0."""
    return J(z, p) if start == "above" else -w_at_zero * p * scaled_survival(True)


@formula("From `discounted_ruin`")
def ruin_time_moment(start: Solvent, order: int = 2) -> sympy.Expr:
    """E_x[τ ** order; τ < ∞]."""
    moment = (-1) ** order * derivative_at_zero(written_out(ruin_time_density(start)).xreplace({p: q}), order)
    return Inverse(moment, z, x, z_shift) if start == "above" else moment


@formula(f"{KYPRIANOU}, chapter 3", "x < 0")
def passage(level: sympy.Expr = w, variable: sympy.Expr = w) -> sympy.Expr:
    """The law of T less the lag, where T is the time that a negative capital takes to climb to zero."""
    return sympy.exp(x * (Phi(level) - variable * w_at_zero))


@formula("From `passage`", "x < 0")
def passage_tail() -> sympy.Expr:
    """The chance that T exceeds the lag by more than r."""
    return 1 - in_delay(passage() / w) - tie / 2


@formula("From `passage`", "x < 0, and no diffusion")
def passage_at_lag() -> sympy.Expr:
    """The chance that T is the lag: that no claim comes on the way up."""
    return sympy.exp(intensity * w_at_zero * x)


@formula("The Lévy–Khintchine formula")
def jump_tail(point: sympy.Expr = z) -> sympy.Expr:
    """The rate of the jumps that exceed x, up to a polynomial, which inverts to zero for x > 0."""
    return -kappa(point) / point


@formula("The Lévy–Khintchine formula", PROFIT)
def heavy_tail() -> sympy.Expr:
    """The integral of `jump_tail` from x on, over μ. It is the asymptote of ψ(x) for subexponential claims."""
    return (-jump_tail() - mu - variance / 2 * z) / (mu * z)


@formula("Lundberg's equation", PROFIT)
def adjustment_coefficient() -> sympy.Expr:
    """R, the positive root of κ(−R) = 0."""
    return -theta(0)


@formula("Lundberg's inequality", PROFIT)
def lundberg_bound() -> sympy.Expr:
    """exp(−Rx), which bounds ψ(x)."""
    return sympy.exp(-adjustment_coefficient() * x)


@formula("The residue of `discounted_ruin` at −R", PROFIT)
def cramer_constant() -> sympy.Expr:
    """C, the limit of ψ(x) exp(Rx)."""
    return residue(discounted_ruin(z, sympy.S.Zero), kappa(z)).xreplace({z: theta(0)})
