"""A Laplace exponent, compiled."""

import functools
from collections.abc import Callable, Mapping

import sympy

from ..arithmetic.base import Arithmetic, Array
from ..arithmetic.program import Program, compile_functions
from .base import Lift, Placeholders

Z = sympy.Symbol("z")


class Compiled:
    """A function of one variable, and its derivative. Functions that differ only in parameters share programs."""

    def __init__(self, build: Callable[[sympy.Expr, Lift], sympy.Expr]) -> None:
        placeholders = Placeholders()
        self.expression = build(Z, placeholders)
        self.parameters: Mapping[sympy.Symbol, sympy.Expr] = placeholders.values
        self._programs: dict[tuple[int, ...], Program] = {}

    def program(self, *orders: int) -> Program:
        if orders not in self._programs:
            self._programs[orders] = _derivatives(self.expression, orders, tuple(self.parameters))
        return self._programs[orders]

    def __call__(self, arithmetic: Arithmetic, z: Array, *orders: int) -> list[Array]:
        """The derivatives of these orders at z; order zero is the function."""
        return self.program(*orders).run(
            arithmetic.operations, [z, *map(arithmetic.constant, self.parameters.values())]
        )


@functools.lru_cache(maxsize=256)
def _derivatives(expression: sympy.Expr, orders: tuple[int, ...], parameters: tuple[sympy.Symbol, ...]) -> Program:
    return compile_functions(
        tuple(_differentiate(expression) if order else expression for order in orders), Z, parameters
    )


@functools.lru_cache(maxsize=256)
def _differentiate(expression: sympy.Expr) -> sympy.Expr:
    return expression._eval_derivative(Z)
