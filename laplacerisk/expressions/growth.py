"""The power of its variable that a transform grows like, by counting the powers of its parts."""

import math

import sympy

from ..formulas.notation import Phi, kappa, kappa_derivative, kappa_prime
from ..numerics.exact import to_float
from .delays import Exponentials
from .nodes import Remainder
from .region import Region

_UNKNOWN = -math.inf, math.inf
_LOGARITHM = 1e-6  # A power that stands for slower growth.


def degree(expression: sympy.Expr, variable: sympy.Symbol, region: Region) -> tuple[float, float]:
    """A lower and an upper bound. They take it that the leading terms of a divisor do not cancel."""
    if variable not in expression.free_symbols:
        return 0, 0
    if expression == variable:
        return 1, 1
    if isinstance(expression, sympy.exp):
        exponent = (exponentials := Exponentials(variable, region)).exponent(expression)
        rest = sympy.expand_mul(expression.args[0] - exponent)
        is_bounded = exponentials.sign(exponent) <= 0 and degree(rest, variable, region)[1] <= 0
        return (-math.inf, 0) if is_bounded else _UNKNOWN
    if expression.is_Add or expression.is_Mul:
        lows, highs = zip(*(degree(each, variable, region) for each in expression.args), strict=True)
        return (max(lows), max(highs)) if expression.is_Add else (sum(lows), sum(highs))
    if isinstance(expression, Remainder):
        return -math.inf, degree(expression.body, variable, region)[1]
    if not isinstance(expression, sympy.Pow | sympy.log | Phi | kappa | kappa_prime | kappa_derivative):
        return _UNKNOWN
    low, high = degree(expression.args[0], variable, region)
    if expression.is_Pow:
        power = to_float(expression.exp) if expression.exp.is_Rational else math.nan
        return (low * power, high * power) if power > 0 else (high * power, low * power) if power < 0 else _UNKNOWN
    if not 0 < low <= high < math.inf:
        return _UNKNOWN
    if isinstance(expression, sympy.log):
        return 0, _LOGARITHM
    order = (
        int(expression.args[1])
        if isinstance(expression, kappa_derivative)
        else int(isinstance(expression, kappa_prime))
    )
    model = region.context(expression.args[1 + (order > 1) :]).model
    least, most = (1, 1) if model.w_at_zero != 0 else (2, 2) if model.triplet.variance != 0 else (1, 2)  # That of κ.
    if isinstance(expression, Phi):
        return low / most, high / least
    return (least - order) * low if order < 2 else -math.inf, (most - order) * (high if most >= order else low)
