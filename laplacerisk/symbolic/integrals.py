"""Integrals of scale functions that the checker hands to the evaluator.

Where κ is not rational, the checker's quadrature would need an inversion at each node. The evaluator takes a
convolution in one, and shares nothing with the rules by which identities are proved.
"""

import sympy
from flint import acb

from ..checking.errors import NoValue
from ..formulas.scale import Scale
from . import values
from .scale import OUTSIDE, ModelScale


class _Evaluated(sympy.Integral):
    @property
    def operands(self) -> tuple[sympy.Symbol, ...]:
        return tuple(sympy.ordered(self.free_symbols))

    def ball(self, digits: int, *balls: acb) -> acb:
        integral, given = sympy.Integral(*self.args), tuple(zip(self.operands, values.exactly(balls), strict=True))
        number = integral.xreplace(dict(given))
        arguments = [each.arguments for each in number.atoms(Scale)]
        is_complex = any(end.is_extended_real is False for each in number.limits for end in each[1:])
        if is_complex or any(x.has(sympy.I) or sympy.re(rate).is_negative for x, rate, _ in arguments):
            raise NoValue(OUTSIDE)
        return values.by_evaluator(integral, digits, given)


def handed_over(side: sympy.Expr) -> sympy.Expr:
    """With each outermost integral marked for the evaluator, if it holds such a scale function."""
    if side.is_Add or side.is_Mul or side.is_Pow:
        return side.func(*map(handed_over, side.args))
    is_slow = isinstance(side, sympy.Integral) and not all(each.is_rational for each in side.atoms(ModelScale))
    return _Evaluated(*side.args) if is_slow else side
