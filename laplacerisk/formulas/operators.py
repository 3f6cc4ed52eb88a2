"""Unevaluated inversions, for a formula that is more than one transform, and two operations on transforms.

They say what is inverted and not how: the evaluator chooses between a contour and residues.
"""

from collections.abc import Callable

import sympy

from ..laplace.bromwich.operators import Coefficient, Inverse
from .notation import POINTS, Phi, kappa, other_roots, p, p_shift, q, r, radius, t, w, w_shift, x, z, z_shift

Transform = Callable[[sympy.Expr], sympy.Expr]
"""A transform in capital, as a function of its variable."""


class Inverted(sympy.Expr):
    """Inverted(F): the inverse of F in each of z, p and w that it holds."""

    is_commutative = True

    def __new__(cls, transform: sympy.Expr) -> sympy.Expr:
        return super().__new__(cls, transform) if transform.free_symbols & POINTS.keys() else transform

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return {POINTS.get(each, each) for each in self.args[0].free_symbols}


class InCapital(sympy.Expr):
    """InCapital(F, D, roots, a, x): the inverse at x of an F(z) whose only poles are simple, and come from 1/D.

    They are the `roots`; and the abscissa a too, unless that is the contour's own shift.
    """

    is_commutative = True

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return {each for part in self.args for each in part.free_symbols} - {z}


def in_capital(transform: sympy.Expr, level: sympy.Expr, abscissa: sympy.Expr = z_shift) -> sympy.Expr:
    """For a transform whose poles are the roots of κ(z) = level. Φ(level) is one only if it is the abscissa."""
    return InCapital(transform, kappa(z) - level, other_roots(level), abscissa, x)


def in_time(transform: sympy.Expr) -> sympy.Expr:
    return Inverse(transform, p, t, p_shift) if p in transform.free_symbols else transform


def in_delay(transform: sympy.Expr, shift: sympy.Expr = w_shift, point: sympy.Expr = r) -> sympy.Expr:
    return Inverse(transform, w, point, shift) if w in transform.free_symbols else transform


def derivative_at_zero(function: sympy.Expr, order: int) -> sympy.Expr:
    """In q, by Cauchy's integral. It is taken before any inversion in the function's terms."""

    def derivative(part: sympy.Expr) -> sympy.Expr:
        return sympy.factorial(order) * Coefficient(part, q, sympy.Integer(order), radius)

    plain, inverses = function.as_independent(Inverted, as_Add=True)
    return derivative(plain) + inverses.replace(Inverted, lambda transform: Inverted(derivative(transform)))


def coefficient(expression: sympy.Expr, part: sympy.Expr) -> sympy.Expr:
    """That of a part in which the expression is linear."""
    return expression.xreplace({part: (unit := sympy.Dummy())}).diff(unit)


def residue(transform: sympy.Expr, denominator: sympy.Expr) -> sympy.Expr:
    """At z, a simple zero of the denominator, of a transform that is linear in its reciprocal."""
    constant, function = denominator.as_independent(z, as_Add=True)
    return coefficient(transform, 1 / denominator).xreplace({function: -constant}) / denominator.diff(z)


def overshoot(transform: Transform, start: str, level: sympy.Expr = w) -> sympy.Expr:
    """Of x ↦ ∫ exp(−Φ(level) y) f(x + y) dy, given the transform of f; or that integral at x = 0."""
    return transform(Phi(level)) if start == "zero" else (transform(z) - transform(Phi(level))) / (Phi(level) - z)


def after_maximum(transform: Transform, start: str, level: sympy.Expr = w) -> sympy.Expr:
    """Of E[f(x + G_r)], with r ↔ level and G_r the most that the surplus has gained by the time r.

    At an exponential time of rate w that maximum is exponential with rate Φ(w).
    """
    return Phi(level) / level * overshoot(transform, start, level)
