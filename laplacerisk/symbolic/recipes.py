"""Each quantity as one expression: its transform inside the inversions that undo it.

The inversions use the points x, t and r, and the shifts of their contours. Where a delay is inverted too,
t stands for the time that remains after it.
"""

import functools
from collections.abc import Callable
from typing import Literal

import sympy

from ..inversion.operators import Derivative, Inverse, SumOver
from . import transforms
from .notation import (
    Phi,
    Phi_series,
    closed_claim,
    discounted_ruin,
    intensity,
    kappa,
    loss_mean,
    loss_square,
    mu,
    other_roots,
    p,
    premium,
    q,
    r,
    slowness,
    t,
    theta,
    w,
    x,
    z,
)

Route = Literal["inversion", "quadratic", "polynomial"]
"""How the transform in capital is undone: by a further inversion, or by the roots of a rational exponent."""

Start = Literal["above", "zero", "below"]
"""Where the capital lies."""

z_shift, p_shift, w_shift, radius = sympy.symbols("z_shift p_shift w_shift radius")

lag = sympy.Symbol("lag")
"""The least time in which a negative capital can climb to zero. Inversions start from there, where the law jumps."""

tie = sympy.Symbol("tie")
"""The chance that a negative capital first reaches zero at the very end of the delay, as claims with atoms allow.

An inversion gives the middle of that jump.
"""

start_slope = sympy.Symbol("start_slope")
"""The slope of the scale function W at zero."""

Wrap = Callable[[sympy.Expr], sympy.Expr]


def _unwrapped(expression: sympy.Expr) -> sympy.Expr:
    return expression


def _in_time(transform: sympy.Expr) -> sympy.Expr:
    return Inverse(transform, p, t, p_shift) if transform.has(p) else transform


def _in_delay(transform: sympy.Expr, shift: sympy.Expr = w_shift) -> sympy.Expr:
    return Inverse(transform, w, r, shift) if transform.has(w) else transform


def _over_roots(term: sympy.Expr, level: sympy.Expr, route: Route) -> sympy.Expr:
    """The sum of a term over the roots z of κ(z) = level, other than Φ(level)."""
    return term.xreplace({z: theta(level)}) if route == "quadratic" else SumOver(term, z, other_roots(level))


def _invert(transform: sympy.Expr, route: Route, wrap: Wrap = _unwrapped) -> sympy.Expr:
    """Undo every transform that the expression is in. `wrap` acts innermost."""
    poles = [each for each in transform.atoms(discounted_ruin) if each.args[0] == z]
    if route != "inversion" and poles:
        # The transform is linear in J(z, ·), whose poles are its only ones.
        (pole,), unit = poles, sympy.Dummy()
        level = pole.args[1]
        weight = sympy.factor_terms(transform.xreplace({pole: unit}).diff(unit))
        amplitude = 1 + closed_claim * z if route == "quadratic" else transforms.amplitude(z, level)
        # The factor that undoes the shift in time joins exp(zx), which it nearly cancels.
        undone = p_shift * t if transform.has(p) else 0
        term = amplitude * sympy.exp(z * x + undone) * _in_delay(wrap(weight))
        return sympy.exp(-undone) * _in_time(_over_roots(term, level, route))
    body = wrap(transforms.written_out(transform))
    if not transform.has(z):
        return _in_delay(_in_time(body))
    if transform.has(w):
        return Inverse(_in_delay(_in_time(body)), z, x, z_shift)
    return _in_time(Inverse(body, z, x, z_shift))


@functools.lru_cache(maxsize=1024)
def unshifted(recipe: sympy.Expr, given: frozenset[sympy.Symbol]) -> sympy.Expr:
    """The recipe with zero for each shift, or tie, that is not given."""
    return recipe.xreplace(dict.fromkeys({z_shift, p_shift, w_shift, tie} - given, sympy.S.Zero))


def _climb(level: sympy.Expr, variable: sympy.Expr) -> sympy.Expr:
    """E[exp(−level · T)] for the time T to climb from x < 0 to zero, with the lag taken out of `variable`."""
    return sympy.exp(x * (Phi(level) - variable * slowness))


@functools.cache
def classical(start: Start, finite: bool, route: Route) -> sympy.Expr:
    return _invert(transforms.ruin(finite)(z) if start == "above" else transforms.ruin_from_zero(finite), route)


@functools.cache
def occupation_tail(start: Start, finite: bool, route: Route) -> sympy.Expr:
    if start == "below":
        middle = _invert(_climb(w, w) * transforms.occupation_distribution_from_zero(finite), route)
        return 1 - middle - tie / 2 * (1 - classical("zero", finite, route))
    return _invert(transforms.occupation_tail(finite, from_zero=start == "zero"), route)


def _straight_climb() -> sympy.Expr:
    """The chance of no claim on the way up to zero."""
    return sympy.exp(intensity * slowness * x)


@functools.cache
def occupation_tail_at_lag(finite: bool, route: Route) -> sympy.Expr:
    return 1 - _straight_climb() * (1 - classical("zero", finite, route))


@functools.cache
def occupation_density(start: Start, finite: bool, route: Route) -> sympy.Expr:
    if start == "above":
        return _invert(transforms.occupation_density(finite), route)
    law = transforms.occupation_law_from_zero(finite)
    return _invert(law * _climb(w, w) if start == "below" else law, route)


@functools.cache
def occupation_density_at_zero(start: Start, finite: bool, route: Route) -> sympy.Expr:
    """Without diffusion M_r is about premium · r for small r, so the limit is ∂ψ/∂t − premium · ∂ψ/∂x."""
    if start == "zero":
        return intensity * (1 - classical(start, finite, route))
    return _invert(((p if finite else 0) - premium * z) * transforms.ruin(finite)(z), route)


@functools.cache
def occupation_density_at_horizon(start: Start, route: Route) -> sympy.Expr:
    """For a short time ψ grows as the tail of the jumps, whose transform is −κ(z)/z up to a polynomial."""
    if start == "above":
        return _invert(transforms.after_climb(lambda point: -kappa(point) / point), route)
    law = transforms.occupation_law_from_zero(True).xreplace({Phi(p): slowness})
    return _invert(law * _climb(w, w) if start == "below" else law, route)


def _killed(start: Start, finite: bool, route: Route, wrap: Wrap) -> sympy.Expr:
    if start != "below":
        return _invert(transforms.exponential_parisian(finite, from_zero=start == "zero"), route, wrap)
    if not finite:
        return wrap(1 - _climb(q, sympy.S.Zero) * q * transforms.occupation_distribution_from_zero(False, q))
    spared = q * _climb(p + q, p) * transforms.occupation_distribution_from_zero(True, p + q)
    return wrap(1 - sympy.exp(-q * (t + lag))) - _invert(spared, route, wrap)


@functools.cache
def exponential_parisian(start: Start, finite: bool, route: Route) -> sympy.Expr:
    """1 − E_x[exp(−q O_t)]."""
    return _killed(start, finite, route, _unwrapped)


@functools.cache
def occupation_moment(order: int, start: Start, finite: bool, heavy: bool, route: Route) -> sympy.Expr:
    """With a heavy tail Φ is singular at zero, and on the infinite horizon its Taylor polynomial stands in for it."""
    if order == 1 and finite and start != "below":
        return _invert(transforms.expected_occupation(from_zero=start == "zero"), route)

    def derivative(function: sympy.Expr) -> sympy.Expr:
        if heavy and not finite:
            function = function.xreplace({Phi(q): Phi_series(q, order + 1)})
        return Derivative(function, q, sympy.Integer(order), radius)

    return (-1) ** (order + 1) * _killed(start, finite, route, derivative)


def mean_deficit(time: sympy.Expr) -> sympy.Expr:
    """The integral of −E_x[X] up to this time."""
    return -x * time - mu * time**2 / 2


@functools.cache
def expected_area(start: Start, finite: bool, route: Route) -> sympy.Expr:
    if start != "below":
        return _invert(transforms.expected_area(finite, from_zero=start == "zero"), route)
    if finite:
        return mean_deficit(t + lag) + _in_time(_climb(p, p) * transforms.expected_surplus())
    return (x**2 - 2 * x * loss_mean + loss_square) / (2 * mu)


@functools.cache
def loss_density(start: Start, finite: bool, route: Route) -> sympy.Expr:
    """At zero it is the limit of z² times the transform of the distribution, less its atom."""
    if start == "above":
        return _invert(-z * transforms.ruin(finite)(z), route)
    if not finite:
        return mu * start_slope
    return _in_time((start_slope + slowness**2 * p) / Phi(p) - slowness)


@functools.cache
def stop_loss(start: Start, finite: bool, route: Route) -> sympy.Expr:
    return _invert(transforms.stop_loss(finite, from_zero=start == "zero"), route)


@functools.cache
def loss_moment(order: int, route: Route) -> sympy.Expr:
    return _in_time(transforms.loss_moment(order))


@functools.cache
def loss_laplace(finite: bool, route: Route) -> sympy.Expr:
    return _in_time(transforms.loss_laplace(finite))


def _parisian_denominator() -> sympy.Expr:
    return _in_delay(transforms.parisian_denominator(), sympy.S.Zero)


@functools.cache
def never_recovers(route: Route) -> sympy.Expr:
    """The chance that a negative capital stays below zero up to the time lag + r."""
    return 1 - _in_delay(_climb(w, w) / w) - tie / 2


@functools.cache
def parisian(start: Start, route: Route) -> sympy.Expr:
    if start == "below":
        # The surplus must reach zero within the delay, and then survive from there.
        return 1 - (1 - never_recovers(route)) * mu / _parisian_denominator().xreplace({r: t})
    return _invert(transforms.parisian_numerator(from_zero=start == "zero"), route) / _parisian_denominator()


@functools.cache
def parisian_at_lag(route: Route) -> sympy.Expr:
    return 1 - _straight_climb() * mu / _parisian_denominator()


@functools.cache
def scale(
    transform: Callable[[sympy.Expr], sympy.Expr], level: sympy.Expr, largest: sympy.Expr, route: Route
) -> sympy.Expr:
    """A scale function, where `largest` is Φ(level)."""
    if route == "inversion":
        return Inverse(transform(level), z, x, largest)
    term = transforms.residue(transform(level), level) * sympy.exp(z * x)
    return term.xreplace({z: largest}) + _over_roots(term, level, route)


@functools.cache
def dassios_wu(name: str, route: Route) -> sympy.Expr:
    if name == "C_d":
        return transforms.cramer_constant() * _in_delay(transforms.parisian_asymptote()) / _parisian_denominator()
    return _in_delay(transforms.dassios_wu_h() if name == "H" else transforms.dassios_wu_q(), sympy.S.Zero)
