"""The records of leaving the interval from zero to a barrier b, and of the dividends paid at that barrier."""

import sympy

from .notation import b, q, x
from .record import KYPRIANOU, formula
from .scale import Scale


@formula(f"{KYPRIANOU}, chapter 8", "0 ≤ x ≤ b")
def upward_exit() -> sympy.Expr:
    """E_x[exp(−qT); T < τ], where T is the time at which the surplus first reaches b."""
    return Scale.of("W", x, q) / Scale.of("W", b, q)


@formula(f"{KYPRIANOU}, chapter 10", "0 ≤ x ≤ b")
def barrier_dividends() -> sympy.Expr:
    """The expected discounted dividends up to ruin, when all surplus above b is paid out."""
    return Scale.of("W", x, q) / Scale.of("W", b, q).diff(b)
