"""A sum of exponentials over the roots of a polynomial.

SymPy's `RootSum` cannot serve. It takes the roots for constants in a derivative and at times in an integral, and does
not count the digits that the sum loses.
"""

from typing import Any

import sympy
from flint import acb

from ..checking.evaluation import Compiler
from ..numerics.balls import bits_for
from ..numerics.calls import exclusive
from ..numerics.errors import AccuracyError
from ..numerics.exact import without_floats
from ..numerics.polynomials import exact_coefficients, roots
from ..numerics.schedule import with_rising_precision
from . import values

ROOT = sympy.Dummy("r")


class RootSum(sympy.Expr):
    """RootSum(P, w, x): the sum of w(r) exp(rx) over the roots r of P, which are simple. It prints as SymPy's does."""

    is_commutative, is_number = True, False

    def __new__(cls, polynomial: sympy.Expr, weight: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
        if weight == 0 or (x == 0 and not polynomial.atoms(sympy.Float)):
            return sympy.RootSum(polynomial, sympy.Lambda(ROOT, weight), ROOT)
        return super().__new__(cls, polynomial, weight, x)

    @classmethod
    def of(cls, polynomial: sympy.Expr, weight: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
        return cls(polynomial, sympy.factor(weight), x)

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return sympy.Tuple(*self.args).free_symbols - {ROOT}

    @property
    def operands(self) -> tuple[sympy.Symbol, ...]:
        return tuple(sympy.ordered(self.free_symbols))

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        polynomial, weight, x = self.args
        moving = -polynomial.diff(symbol) / polynomial.diff(ROOT)
        own = weight.diff(symbol) + weight.diff(ROOT) * moving + weight * ROOT * x.diff(symbol)
        return self.of(polynomial, own, x) + x * self.of(polynomial, weight * moving, x)

    def _value(self, bits: int) -> acb:
        polynomial, weight, x = without_floats(self, "a sum over roots").args
        coefficients, term = (
            exact_coefficients(sympy.Poly(polynomial, ROOT)),
            Compiler().compile(weight * sympy.exp(ROOT * x)),
        )

        def total() -> acb:
            value = sum(
                (term({ROOT: root}) if count == 1 else acb("nan") for root, count in roots(coefficients)), acb(0)
            )
            return acb(value.real) if value.imag.contains(0) and not self.has(sympy.I) else value

        return with_rising_precision(total, lambda found: found.rel_accuracy_bits() > bits, bits)

    @exclusive
    def _eval_evalf(self, bits: int) -> sympy.Expr | None:
        if self.free_symbols:
            return None
        if not (value := self._value(bits)).rel_accuracy_bits() > bits:
            raise AccuracyError(f"a sum over roots could not be found to {bits} bits: fill in the values before doit()")
        return values.as_float(value, bits)

    def ball(self, digits: int, *balls: acb) -> acb:
        number = self.xreplace(dict(zip(self.operands, values.exactly(balls), strict=True)))
        return number._value(bits_for(digits)) if isinstance(number, RootSum) else Compiler().compile(number)({})

    def _shown(self, printer: Any, **_: Any) -> Any:
        polynomial, weight, x = self.args
        term = sympy.Lambda(ROOT, weight * sympy.exp(ROOT * x))
        return printer._print(sympy.RootSum.new(sympy.PurePoly(polynomial, ROOT), term, auto=False))

    _sympystr = _latex = _pretty = _shown
