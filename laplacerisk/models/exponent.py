"""A Laplace exponent, or a claim law's transform, compiled."""

import functools
from collections.abc import Callable

import sympy

from ..arithmetic.base import Arithmetic, Array
from ..arithmetic.function import Function
from .base import Lift, Placeholders

Z = sympy.Symbol("z")


class Compiled:
    """A function of z and its derivative, from a formula whose parameters are lifted out."""

    def __init__(self, build: Callable[[sympy.Expr, Lift], sympy.Expr]) -> None:
        placeholders = Placeholders()
        self.expression = build(Z, placeholders)
        self.parameters = placeholders.values
        self._functions: dict[tuple[int, ...], Function] = {}

    def function(self, *orders: int) -> Function:
        if orders not in self._functions:
            expressions = tuple(_differentiate(self.expression) if order else self.expression for order in orders)
            self._functions[orders] = Function(expressions, Z, self.parameters)
        return self._functions[orders]

    def __call__(self, arithmetic: Arithmetic, z: Array, *orders: int) -> list[Array]:
        """The value at z for each order 0, and the derivative for each order 1."""
        return self.function(*orders)(arithmetic, z)


@functools.lru_cache(maxsize=256)
def _differentiate(expression: sympy.Expr) -> sympy.Expr:
    return expression.diff(Z, simplify=False)
