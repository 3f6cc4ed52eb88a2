"""The points of a call that one rewriting of its expression serves.

A rewriting turns on signs: of a capital, of a time less a delay. Each is decided at the first point and kept as a
guard, and the points that would have decided otherwise are left for another rewriting.
"""

import functools
import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np
import sympy

from ..checking.breakpoints import BINDERS
from ..evaluation.context import ModelContext
from ..formulas.notation import OF_A_MODEL
from ..formulas.scale import Scale
from ..laplace.bromwich.operators import Operator
from ..numerics.errors import ModelError
from ..numerics.exact import sign
from ..numerics.numbers import Numbers
from .nodes import shown
from .rational import linear_in

Guards = dict[sympy.Expr, int]
NUMERICAL = (*OF_A_MODEL, Scale, Operator, *BINDERS)
"""The parts that have no closed form."""


class Points:
    """Models whose parameters have values, and the values of the other symbols at some points.

    `approximate(expression, points)` gives complex doubles.
    """

    def __init__(
        self,
        contexts: tuple[ModelContext, ...],
        values: Mapping[sympy.Symbol, Numbers],
        size: int,
        approximate: Callable[[sympy.Expr, "Points"], np.ndarray],
    ) -> None:
        self.contexts, self.values, self.size, self._approximate = contexts, values, size, approximate

    def take(self, indices: np.ndarray) -> "Points":
        values = {symbol: each.take(indices) for symbol, each in self.values.items()}
        return Points(self.contexts, values, len(indices), self._approximate)

    def with_values(self, values: Mapping[sympy.Symbol, Numbers], size: int) -> "Points":
        return Points(self.contexts, values, size, self._approximate)

    def exact(self, expression: sympy.Basic, index: int) -> sympy.Expr:
        symbols = expression.free_symbols & self.values.keys()
        return expression.xreplace({each: self.values[each].exact(index) for each in symbols})

    def numbers(self, expression: sympy.Expr) -> Numbers:
        """Of a real closed form in the symbols."""
        if expression in self.values:
            return self.values[expression]
        if not expression.free_symbols:
            return Numbers.of([self._real(expression, expression)])
        if expression.is_Add or expression.is_Mul:
            return functools.reduce(
                operator.add if expression.is_Add else operator.mul, map(self.numbers, expression.args)
            )
        if isinstance(expression, sympy.Heaviside) and expression.args[1].is_Integer:
            steps = np.heaviside(self.numbers(expression.args[0]).approx, int(expression.args[1]))
            return Numbers(steps, lambda index: sympy.Integer(int(steps[index])), 0 * steps)
        size = max(len(self.values[each]) for each in expression.free_symbols)
        return Numbers.of([self._real(self.exact(expression, index), expression) for index in range(size)])

    @staticmethod
    def _real(number: sympy.Expr, expression: sympy.Expr) -> sympy.Expr:
        if not number.is_Rational and (number.is_extended_real is False or number.has(sympy.nan)):
            raise ModelError(f"{shown(expression)} must be a real number here, got {shown(number)}")
        return number

    def doubles(self, expression: sympy.Expr) -> np.ndarray:
        """Of any expression in the symbols, for each point."""
        plain = not expression.has(sympy.I, *NUMERICAL)
        return np.broadcast_to(
            self.numbers(expression).approx if plain else self._approximate(expression, self), self.size
        )

    def signs(self, expression: sympy.Expr) -> np.ndarray:
        """Of its real part."""
        if not (expression.free_symbols or expression.has(sympy.I, *NUMERICAL)):
            return np.full(self.size, sign(self._real(expression, expression)))
        return np.sign(self.doubles(expression).real)

    def groups(self, symbols: set[sympy.Symbol]) -> list[np.ndarray]:
        """The indices at which these symbols have each of their sets of values."""
        varying = [self.values[each] for each in symbols if len(self.values[each]) > 1]
        found: dict[tuple[sympy.Expr, ...], list[int]] = {}
        for index in range(self.size) if varying else ():
            found.setdefault(tuple(each.exact(index) for each in varying), []).append(index)
        return [np.array(each) for each in found.values()] or [np.arange(self.size)]

    def members(self, guards: Guards) -> np.ndarray:
        indices, points = np.arange(self.size), self
        for expression, expected in guards.items():
            if not (kept := points.signs(expression) == expected).all():
                if not len(indices := indices[kept]):
                    break
                points = self.take(indices)
        return indices


class Cut(Exception):
    """A sign changes inside the range of an integral, at `place`. That is None if it cannot be found."""

    def __init__(self, variable: sympy.Symbol, place: sympy.Expr | None) -> None:
        self.variable, self.place = variable, place


class Region:
    """The points that agree with the first on every question asked so far."""

    def __init__(self, points: Points, digits: int) -> None:
        self.points, self.digits = points, digits  # The rewriting serves up to these digits.
        self.first, self.contexts, self.guards = points.take(np.zeros(1, dtype=int)), points.contexts, Guards()
        self._ranges: list[tuple[sympy.Symbol, sympy.Expr, sympy.Expr]] = []
        self.principal_parts: dict[sympy.Expr, dict[sympy.Expr, list[sympy.Expr]]] = {}  # Those found so far.

    def context(self, owner: tuple[sympy.Basic, ...]) -> ModelContext:
        return self.contexts[int(owner[0]) if owner else 0]

    def is_constant(self, expression: sympy.Basic) -> bool:
        """Whether it is free of the variables of transforms."""
        return all(each in self.first.values or each.is_real for each in expression.free_symbols)

    def is_known(self, expression: sympy.Basic) -> bool:
        """Whether it is free of the variables of integrals too."""
        return expression.free_symbols <= self.first.values.keys()

    @contextmanager
    def along(self, variable: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> Iterator[None]:
        """In this block a sign must hold over the whole range, or `Cut` is raised."""
        self._ranges.append((variable, low, high))
        try:
            yield
        finally:
            self._ranges.pop()

    def sign(self, expression: sympy.Expr) -> int:
        """Of the real part of a constant."""
        if expression.is_Rational or expression.is_infinite:
            return int(sympy.sign(expression))
        for variable, low, high in reversed(self._ranges):
            if expression.has(variable):
                if not (line := linear_in(expression, variable)):
                    raise Cut(variable, None)
                if self.sign(line[0]):
                    place = sympy.expand(-line[1] / line[0])
                    if self.sign(place - low) > 0 and self.sign(high - place) > 0:
                        raise Cut(variable, place)
                inside = (
                    (low + high) / 2 if (high - low).is_infinite is not True else low + 1 if low.is_finite else high - 1
                )
                return self.sign(expression.xreplace({variable: inside if not inside.is_infinite else sympy.S.Zero}))
        if expression not in self.guards:
            found = int(self.first.signs(expression)[0])
            if not expression.free_symbols:
                return found
            self.guards[expression] = found
        return self.guards[expression]

    def varies(self, expression: sympy.Expr) -> bool:
        """Whether its sign differs among all the points of the call. That sets no guard."""
        is_plain = self.points.size > 1 and self.is_known(expression) and not expression.has(*NUMERICAL)
        return is_plain and len(set(self.points.signs(expression).tolist())) > 1

    def is_real(self, constant: sympy.Expr) -> bool:
        return not constant.has(sympy.I) or self.sign(sympy.expand_mul(sympy.I * constant)) == 0

    def pinned(self, expression: sympy.Expr) -> sympy.Expr:
        """With the first point's values for its symbols, which the other points must then share."""
        for symbol in sympy.ordered(expression.free_symbols):
            if symbol in self.first.values:
                self.sign(symbol - self.first.exact(symbol, 0))
            elif any(symbol == each[0] for each in self._ranges):
                raise Cut(symbol, None)
        return self.first.exact(expression, 0)
