"""Formulas with their parameters lifted out as placeholders, so that one compiled program serves all their values."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np
import sympy
from flint import acb, arb

from ..numerics.arithmetic import Arithmetic, Array
from ..numerics.balls import balls, objects, precision
from ..numerics.function import Function, Supplier, Value
from ..numerics.program import Supplied
from ..numerics.schedule import precisions

Z = sympy.Symbol("z")
Supply = Callable[[], Supplier]


class Lift:
    """Applied to each parameter as a formula is built. This one keeps it, and so gives the formula that is shown."""

    def __call__(self, parameter: sympy.Expr) -> sympy.Expr:
        return parameter

    def supplied(self, z: sympy.Expr, formula: Callable[[], sympy.Expr], supplier: Supply) -> sympy.Expr:
        """An integral or a long sum at z, whose numbers come from a supplier."""
        return formula()


keep = Lift()


class Placeholders(Lift):
    """Under this one, all models of one structure give one expression, and so share one compiled program."""

    def __init__(self) -> None:
        self.values: dict[sympy.Symbol, Value] = {}

    def __call__(self, parameter: Value) -> sympy.Expr:
        symbol = sympy.Symbol(f"a{len(self.values)}")
        self.values[symbol] = parameter
        return symbol

    def supplied(self, z: sympy.Expr, formula: Callable[[], sympy.Expr], supplier: Supply) -> sympy.Expr:
        return Supplied(self(supplier()), z)


class Compiled:
    """A function of z and its derivatives. One that `is_supplied` has only the first."""

    def __init__(self, build: Callable[[sympy.Expr, Lift], sympy.Expr]) -> None:
        placeholders = Placeholders()
        self.expression = build(Z, placeholders)
        self._values = placeholders.values
        self.parameters = {symbol: each for symbol, each in self._values.items() if isinstance(each, sympy.Expr)}
        self.is_supplied = len(self.parameters) < len(self._values)
        self._functions: dict[tuple[int, ...], Function] = {}

    def function(self, *orders: int) -> Function:
        if orders not in self._functions:
            expressions = tuple(_differentiate(self.expression, order) for order in orders)
            self._functions[orders] = Function(expressions, Z, self._values)
        return self._functions[orders]

    def __call__(self, arithmetic: Arithmetic, z: Array, *orders: int) -> list[Array]:
        """The derivative at z of each order. The order 0 gives the value."""
        return self.function(*orders)(arithmetic, z)

    def modulus(self, z: float) -> arb:
        """A lower bound on the modulus at z, right to 20 bits."""
        with precision(64):
            return self.accurately([acb(z)], 20)[0].abs_lower()

    def accurately(self, points: Sequence[acb], bits: int, floor: arb | int = 0) -> np.ndarray:
        """The values, at whatever precision makes these bits hold. Sizes count as at least `floor`."""
        values, pending = objects([acb("nan")] * len(points)), np.arange(len(points))
        middles = objects([each.mid() for each in points])
        for working in precisions(bits, 3):
            with (arithmetic := balls(64 * math.ceil(working / 64))).working(), np.errstate(all="ignore"):
                values[pending], share = self(arithmetic, middles[pending], 0)[0], arb(2) ** -bits
                short = [not each.rad() <= share * each.abs_lower().max(floor) for each in values[pending]]
            if not len(pending := pending[short]):
                break
        return values


@functools.lru_cache(maxsize=256)
def _differentiate(expression: sympy.Expr, order: int) -> sympy.Expr:
    return _differentiate(expression, order - 1).diff(Z, simplify=False) if order else expression
