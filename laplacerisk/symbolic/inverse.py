"""An unevaluated inverse transform, in which a scale function's derivative in a parameter of its model is written."""

from typing import Any

import sympy
from flint import acb

from ..checking.functions import real_part
from . import values
from .exponentials import exponentials


class InverseLaplaceTransform(sympy.InverseLaplaceTransform):
    """Unlike SymPy's, it is taken at any expression, it differentiates, and it has values.

    It is zero for x < 0 and continuous from the right, and leaves out the impulses at zero.
    """

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        transform, variable, x, _ = self.args
        return (transform.free_symbols - {variable}) | x.free_symbols

    @property
    def operands(self) -> tuple[sympy.Expr, ...]:
        transform, variable, x, _ = self.args
        return x, *sympy.ordered(transform.free_symbols - {variable})

    @property
    def corners(self) -> tuple[sympy.Expr]:
        return (self.args[2],)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        transform, variable, x, plane = self.args
        parts = ((1, transform.diff(symbol)), (x.diff(symbol), variable * transform))
        return sympy.Add(*(rate * self.func(each, variable, x, plane) for rate, each in parts if each != 0))

    def doit(self, **hints: Any) -> sympy.Expr:
        transform, variable, x, _ = self.args
        if (found := exponentials(transform, variable, x)) is None:
            return self
        return sympy.Piecewise((0, x < 0), found, (self, True))

    def _eval_evalf(self, bits: int) -> sympy.Expr | None:
        return sympy.S.Zero if self.args[2].is_negative else values.evalf(self, bits)

    def ball(self, digits: int, x: acb, *others: acb) -> acb:
        if real_part(x) < 0:
            return acb(0)
        (transform, variable, _, plane), (place, *numbers) = self.args, values.exactly([x, *others])
        transform, plane = sympy.Tuple(transform, plane).xreplace(dict(zip(self.operands[1:], numbers, strict=True)))
        return values.by_evaluator(self.func(transform, variable, place, plane), digits)
