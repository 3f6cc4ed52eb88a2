"""Bounds on the phase of an expression while its variables lie in the right half plane.

Re Φ(p) and Re κ'(Φ(p)) are positive with Re p. The second holds since Φ'(p) is the resolvent density at zero, which is
the integral of 1/(p − κ(iy)) over y, up to a positive constant.
"""

import math

import sympy

from ..formulas.notation import Phi, kappa_prime
from ..numerics.exact import to_float
from .rational import linear_in
from .region import Region


def phase_bound(expression: sympy.Expr, region: Region) -> float:
    """In right angles. A finite bound also says that the expression has no zero. It is infinite if none is found."""
    if region.is_constant(expression):
        return math.inf if region.sign(expression) <= 0 else 0 if region.is_real(expression) else 1
    if expression.is_Symbol:
        return 1
    constants, parts = sympy.sift(expression.args, region.is_constant, binary=True)
    if expression.is_Mul:
        return sum(phase_bound(each, region) for each in (sympy.Mul(*constants), *parts))
    if expression.is_Add:
        constant = sympy.Add(*constants)
        *rest, widest = sorted(phase_bound(each, region) for each in parts + [constant] * bool(region.sign(constant)))
        return widest if widest + max(rest, default=0) <= 2 else math.inf
    if expression.is_Pow and region.is_constant(power := expression.exp) and region.is_real(power):
        bound = phase_bound(expression.base, region)
        if bound == math.inf or not (power.is_Integer or bound <= 2):
            return math.inf
        if power.is_Rational:
            return bound * abs(to_float(power))
        return bound if region.sign(1 - power) >= 0 and region.sign(1 + power) >= 0 else math.inf
    if isinstance(expression, sympy.log):
        return 1 if is_right(expression.args[0] - 1, region) else math.inf
    if isinstance(expression, kappa_prime) and isinstance(root := expression.args[0], Phi):
        return phase_bound(root, region) if root.args[1:] == expression.args[1:] else math.inf
    return 1 if isinstance(expression, Phi) and is_right(expression.args[0], region) else math.inf


def is_right(expression: sympy.Expr, region: Region) -> bool:
    """Whether its real part is shown to be positive."""
    return phase_bound(expression, region) <= 1


def affine(argument: sympy.Expr, variable: sympy.Symbol, region: Region) -> tuple[sympy.Expr, sympy.Expr] | None:
    """(a, b) where it is a × variable + b, with a constant a > 0."""
    line = linear_in(argument, variable)
    is_rising = line and region.is_constant(line[0]) and region.is_real(line[0]) and region.sign(line[0]) > 0
    return line if is_rising else None
