"""The records of Gerber–Shiu functions: the expected discounted penalty at ruin.

For the penalty exp(−α · surplus − β · deficit), the transform in capital is (K(z + α) − K(Φ + α))/(κ(z) − q), where
K(a) = (κ(a) − κ(β))/(a − β). That counts ruin by diffusion too. Powers of the two come from derivatives in α and β.
"""

from typing import Literal, NamedTuple

import sympy

from ..laplace.bromwich.operators import Inverse
from .classical import scale_w
from .notation import (
    Phi,
    cumulant,
    kappa,
    kappa_prime,
    mu,
    p,
    premium,
    q,
    v,
    v_shift,
    variance,
    w_at_zero,
    x,
    y,
    z,
    z_shift,
)
from .operators import in_capital, in_time
from .record import KYPRIANOU, Solvent, formula

Cause = Literal["any", "claim", "diffusion"]

at_origin = sympy.Symbol("at_origin")  # The penalty for ruin by diffusion.
weight, alpha, beta = sympy.symbols("weight alpha beta")

_ROOT, _ZERO = Phi(q), sympy.S.Zero
_COMPENSATION = f"The compensation formula: {KYPRIANOU}, chapter 10"


class Shape(NamedTuple):
    """Of the term weight × surplus**i × deficit**j × exp(−α surplus − β deficit), whose numbers are `letters`."""

    i: int = 0
    j: int = 0
    has_alpha: bool = True
    has_beta: bool = True
    tied: bool = False  # Whether Φ + α = β.


_EXPONENTIAL = Shape()


def letters(place: int) -> list[sympy.Symbol]:
    """The weight, α and β of a term."""
    return [sympy.Symbol(f"{each}_{place}") for each in (weight, alpha, beta)]


def _chord(a: sympy.Expr, b: sympy.Expr, i: int, j: int) -> sympy.Expr:
    """K(a) for β = b, after i derivatives in −a and j in −β. It takes one at most in a variable that is not zero."""
    first, second = sympy.Dummy(), sympy.Dummy()
    if b == 0 and a == 0:
        size = sympy.factorial(i) * sympy.factorial(j) * cumulant(i + j + 1) / sympy.factorial(i + j + 1)
    elif a == b:
        size = kappa_prime(a)
    elif b == 0:
        head = sum(cumulant(k) * first**k / sympy.factorial(k) for k in range(1, j + 1))
        size = (sympy.factorial(j) * (kappa(first) - head) / first ** (j + 1)).diff(first, i)
    else:
        size = ((kappa(first) - kappa(second)) / (first - second)).diff(first, i).diff(second, j)
    return (-1) ** (i + j) * size.xreplace({first: a, second: b}).xreplace({kappa_prime(0): mu})


@formula(_COMPENSATION, "no diffusion from zero capital")
def penalty_numerator(
    start: Solvent, a: sympy.Expr = alpha, b: sympy.Expr = beta, root: sympy.Expr = _ROOT, shape: Shape = _EXPONENTIAL
) -> sympy.Expr:
    """K(z + α) − K(Φ + α), or its limit as z → ∞. Times the transform of W, or W(0), it is the expected penalty."""
    i, j = shape[:2]
    moving = _chord(z + a, b, i, j) if start == "above" else premium * int(i == j == 0)
    return moving - _chord(b if shape.tied else root + a, b, i, j)


@formula(f"{KYPRIANOU}, chapter 8")
def creeping_numerator(root: sympy.Expr = _ROOT) -> sympy.Expr:
    """The same for ruin by diffusion, whose discounted chance is σ²/2 (W' − ΦW)."""
    return variance / 2 * (z - root)


def with_scale(start: str, numerator: sympy.Expr, level: sympy.Expr = q) -> sympy.Expr:
    return numerator * (scale_w(level) if start == "above" else w_at_zero)


@formula("From `penalty_numerator`", "no diffusion from zero capital", omit=("zero", "diffusion"))
def expected_penalty(
    start: Solvent,
    cause: Cause,
    shapes: tuple[Shape, ...] = (_EXPONENTIAL,),
    level: sympy.Expr = q,
    root: sympy.Expr = _ROOT,
) -> sympy.Expr:
    """For a penalty that is a sum of terms. The level is q or 0; or p, for a finite horizon and no discount."""
    share = {"any": 0, "claim": -1, "diffusion": 1}[cause] * int(start == "above")
    numerator = share * at_origin * creeping_numerator(root)
    for place, shape in enumerate(shapes if cause != "diffusion" else ()):
        factor, a, b = letters(place)
        numerator += factor * penalty_numerator(start, a * int(shape.has_alpha), b * int(shape.has_beta), root, shape)
    value = with_scale(start, numerator, level)
    if start == "above":  # A penalty in the surplus brings in the poles of κ.
        further_poles = any(each.i or each.has_alpha for each in shapes)
        value = Inverse(value, z, x, z_shift) if further_poles else in_capital(value, level)
    return in_time(value / p) if level == p else value


@formula("From `penalty_numerator`", "no diffusion from zero capital")
def deficit_law(start: Solvent, density: bool, level: sympy.Expr = q, root: sympy.Expr = _ROOT) -> sympy.Expr:
    """The discounted chance of ruin with a deficit above y, or the density of that deficit."""
    weighed, plain = (penalty_numerator(start, _ZERO, each, root) for each in (v, _ZERO))
    return with_scale(start, weighed if density else (plain - weighed) / v, level)


def inverted_deficit_law(start: str, density: bool, level: sympy.Expr, root: sympy.Expr) -> sympy.Expr:
    value = Inverse(deficit_law(start, density, level, root), v, y, v_shift)
    value = in_capital(value, level) if start == "above" else value
    return in_time(value / p) if level == p else value
