"""Φ(p) and θ(p) for the two models whose Lundberg equation is a quadratic."""

from typing import NamedTuple

import sympy


class ClosedRoots(NamedTuple):
    phi: sympy.Expr
    theta: sympy.Expr
    product: sympy.Expr
    """Φθ, which gives the smaller root from the larger without cancellation."""


def exponential_roots(p: sympy.Expr, premium: sympy.Expr, intensity: sympy.Expr, rate: sympy.Expr) -> ClosedRoots:
    """Guérin and Renaud, "On the distribution of cumulative Parisian ruin", section 2.2 and equation (14).

    The root of the discriminant is a product of two roots. Its cut is then the segment between the branch points,
    and the formulas hold on contours that enter the left half plane.
    """
    near, far = (-((sympy.sqrt(premium * rate) + side * sympy.sqrt(intensity)) ** 2) for side in (-1, 1))
    radical = sympy.sqrt(p - near) * sympy.sqrt(p - far)
    phi, theta = ((p + intensity - premium * rate + side * radical) * (1 / (2 * premium)) for side in (1, -1))
    return ClosedRoots(phi, theta, -rate * p / premium)


def brownian_roots(p: sympy.Expr, drift: sympy.Expr, variance: sympy.Expr) -> ClosedRoots:
    """Guérin and Renaud, "On the distribution of cumulative Parisian ruin", section 2.1."""
    radical = sympy.sqrt(drift**2 + 2 * variance * p)
    phi, theta = ((side * radical - drift) / variance for side in (1, -1))
    return ClosedRoots(phi, theta, -2 * p / variance)
