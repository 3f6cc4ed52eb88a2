"""The inverse at zero, as the limit of s F(s)."""

import numpy as np
import sympy
from flint import acb, arb

from ..arithmetic.balls import bits_for, objects, precision
from ..arithmetic.refine import Attempt, Effort
from ..inversion.problem import seconds_an_operation
from .transform import Transform


class Start:
    """As a problem for the loop, where the limit is finite and not zero."""

    def __init__(self, transform: Transform) -> None:
        self.transform = transform

    def _value(self, power: int, accuracy: int) -> acb:
        return self.transform.far(power, accuracy) * arb(2) ** power

    def extreme(self) -> sympy.Expr | None:
        """Zero or an infinity, if the limit is one."""
        with precision(64):
            values = [self._value(power, 20) for power in (300, 1200, 4800)]
            first, second, third = map(abs, values)
            if (third < 0.6 * second and second < 0.6 * first) or third < arb(2) ** -20_000:
                return sympy.S.Zero
            if third > 1.6 * second > 2.5 * first and self.transform.is_real:
                return sympy.oo if values[2].real > 0 else -sympy.oo
        return None

    def suits_doubles(self, indices: np.ndarray) -> np.ndarray:
        return np.zeros(len(indices), dtype=bool)

    def _power(self, effort: Effort) -> int:
        return (8 * effort.digits + 1200) * 2**effort.round

    def batches(self, indices: np.ndarray, effort: Effort) -> list[tuple[np.ndarray, float]]:
        return [(indices, 20 * self.transform.cost * seconds_an_operation(4 * self._power(effort)))]

    def attempt(self, indices: np.ndarray, effort: Effort) -> Attempt:
        with precision(bits := bits_for(effort.digits + effort.guard)):
            value, rival = (objects([self._value(self._power(effort) * factor, bits)]) for factor in (2, 1))
        return Attempt(value, (rival,), bits, "limit", is_complex=not self.transform.is_real)
