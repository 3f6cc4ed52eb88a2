"""How a transform grows in one of its variables: exponentially, and like which power."""

import functools
import math

import sympy

from ..formulas.notation import Phi, kappa, kappa_derivative, kappa_prime
from ..numerics.exact import to_float
from .nodes import Remainder, order_and_owner
from .region import Region
from .sectors import affine

_ZERO, _ONE = sympy.S.Zero, sympy.S.One
_UNKNOWN = -math.inf, math.inf
_LOGARITHM = 1e-6  # A power that stands for slower growth.


class Growth:
    """An exponent is a sum of constant multiples of the variable, of Φ and of κ."""

    def __init__(self, variable: sympy.Symbol, region: Region) -> None:
        self.variable, self.region = variable, region
        self.exponent, self.growth = functools.cache(self._exponent), functools.cache(self._growth)
        self.degree = functools.cache(self._degree)

    def _slopes(self, part: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr] | None:
        """Its multiple of the variable, far out; and for a slower growth, a positive weight."""
        if part == self.variable:
            return _ONE, _ZERO
        if not (isinstance(part, Phi | kappa) and (line := affine(part.args[0], self.variable, self.region))):
            return None
        climb = self.region.context(part.args[1:]).model.w_at_zero
        if isinstance(part, kappa):
            return (line[0] / climb, _ZERO) if climb != 0 else None
        return (line[0] * climb, _ZERO) if climb != 0 else (_ZERO, sympy.sqrt(line[0]))

    def _terms(self, argument: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr, tuple[sympy.Expr, sympy.Expr]]]:
        found = []
        for term in sympy.Add.make_args(sympy.expand_mul(argument, deep=False)):
            factor, part = term.as_independent(self.variable, as_Add=False)
            if self.region.is_constant(factor) and not factor.has(sympy.I) and (slopes := self._slopes(part)):
                found.append((factor, part, slopes))
        return found

    def _exponent(self, part: sympy.Expr) -> sympy.Expr:
        """That of an exponential, and zero for any other part."""
        terms = self._terms(part.args[0]) if isinstance(part, sympy.exp) else ()
        return sympy.Add(*(factor * each for factor, each, _ in terms))

    def _growth(self, exponent: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        terms = self._terms(exponent)
        first, second = (sympy.expand(sum(factor * each[n] for factor, _, each in terms)) for n in (0, 1))
        return first, second

    def sign(self, exponent: sympy.Expr) -> int:
        """Whether its exponential grows or falls."""
        first, second = self.growth(exponent)
        return self.region.sign(first) or self.region.sign(second)

    def leading_exponent(self, expression: sympy.Expr) -> sympy.Expr:
        """That of the largest term of a sum of products."""
        if not (expression.is_Add or expression.is_Mul):
            return self.exponent(expression)
        parts = list(map(self.leading_exponent, expression.args))
        if expression.is_Mul:
            return sympy.Add(*parts)
        return functools.reduce(lambda best, each: each if self.sign(each - best) > 0 else best, parts)

    def _degree(self, expression: sympy.Expr) -> tuple[float, float]:
        """A lower and an upper bound on its power. They take it that the leading terms of a divisor do not cancel."""
        if self.variable not in expression.free_symbols:
            return 0, 0
        if expression == self.variable:
            return 1, 1
        if isinstance(expression, sympy.exp):
            rest = sympy.expand_mul(expression.args[0] - (exponent := self.exponent(expression)))
            return (-math.inf, 0) if self.sign(exponent) <= 0 and self.degree(rest)[1] <= 0 else _UNKNOWN
        if expression.is_Add or expression.is_Mul:
            lows, highs = zip(*map(self.degree, expression.args), strict=True)
            return (max(lows), max(highs)) if expression.is_Add else (sum(lows), sum(highs))
        if isinstance(expression, Remainder):
            return -math.inf, self.degree(expression.body)[1]
        if not isinstance(expression, sympy.Pow | sympy.log | Phi | kappa | kappa_prime | kappa_derivative):
            return _UNKNOWN
        low, high = self.degree(expression.args[0])
        if expression.is_Pow and expression.exp.is_Rational:
            power = to_float(expression.exp)
            return (low * power, high * power) if power > 0 else (high * power, low * power)
        if expression.is_Pow:
            return (0, 0) if low == high == 0 and not expression.exp.has(self.variable) else _UNKNOWN
        if not 0 <= low <= high < math.inf:
            return _UNKNOWN
        if isinstance(expression, sympy.log):
            return (0, _LOGARITHM) if low > 0 else (-math.inf, _LOGARITHM)
        order, owner = order_and_owner(expression)
        model = self.region.context(owner).model
        least, most = (1, 1) if model.w_at_zero != 0 else (2, 2) if model.triplet.variance != 0 else (1, 2)  # Of κ.
        if isinstance(expression, Phi):
            return low / most, high / least
        return (least - order) * low if order < 2 else -math.inf, (most - order) * (high if most >= order else low)
