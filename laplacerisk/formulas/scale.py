"""The scale functions W and Z, and their derivatives, as SymPy expressions.

They are those of Kyprianou, "Fluctuations of Lévy Processes with Applications", chapter 8, with the second argument of
Z from Albrecher, Ivanovs and Zhou, "Exit identities for Lévy processes observed at Poisson arrival times".
"""

from typing import Any, Literal

import sympy
from sympy.core.symbol import Str

from . import classical, notation
from .notation import Phi, kappa

_ZERO = sympy.S.Zero
Orders = tuple[int, int, int]


class Scale(sympy.Expr):
    """Scale(letter, x, q, θ, orders, *owner): W_q(x) or Z_q(x, θ), after that many derivatives in x, in q and in θ.

    For x < 0, W is zero and Z is exp(θx). A derivative in x is taken from the right. One of Z is written in W and Z.
    `owner` is empty for the general κ, and otherwise says whose function it is, as the further arguments of κ do.
    """

    is_commutative = True

    def __new__(cls, letter: Str, x: Any, q: Any, theta: Any, orders: Any, *owner: sympy.Basic) -> sympy.Expr:
        self = super().__new__(cls, letter, x, q, theta, sympy.Tuple(*orders), *owner)
        if self.letter == "W":
            return _ZERO if x.is_negative else self
        _, in_rate, in_theta = self.orders
        if x.is_nonpositive:
            return _ZERO if in_rate else x**in_theta * sympy.exp(theta * x)
        return sympy.exp(theta * x) if not (in_rate or in_theta) and self.is_root(theta) else self

    @classmethod
    def of(cls, letter: Literal["W", "Z"], x: Any, q: Any, theta: Any = 0, *owner: sympy.Basic) -> sympy.Expr:
        return cls(Str(letter), *map(sympy.S, (x, q, theta)), (0, 0, 0), *owner)

    @property
    def letter(self) -> str:
        return self.args[0].name

    @property
    def arguments(self) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
        """x, q and θ."""
        return self.args[1:4]

    @property
    def orders(self) -> Orders:
        first, second, third = map(int, self.args[4])
        return first, second, third

    @property
    def owner(self) -> tuple[sympy.Basic, ...]:
        return self.args[5:]

    @property
    def is_number(self) -> bool:
        return False

    def exponent(self, point: sympy.Expr) -> sympy.Expr:
        """Its model's κ."""
        return kappa(point, *self.owner)

    def is_root(self, point: sympy.Expr) -> bool:
        """Whether κ is plainly q there."""
        rate = self.arguments[1]
        return (point == 0 and rate == 0) or point == Phi(rate, *self.owner)

    def transform(self, variable: sympy.Symbol) -> sympy.Expr:
        """In x. That of a derivative in x is given up to a polynomial, which adds nothing where x > 0."""
        (_, rate, theta), (in_x, in_rate, in_theta), point = self.arguments, self.orders, sympy.Dummy()
        level = sympy.Dummy()
        record = classical.scale_w(level) if self.letter == "W" else classical.scale_z(level, point)
        record = (notation.z**in_x * record).xreplace({notation.z: variable}).replace(kappa, self.exponent)
        return record.diff((level, in_rate), (point, in_theta)).xreplace({level: rate, point: theta})

    def _raised(self, place: int) -> sympy.Expr:
        orders = [order + (each == place) for each, order in enumerate(self.orders)]
        return self.func(*self.args[:4], orders, *self.owner)

    def _slope(self, place: int) -> sympy.Expr:
        """In x, q or θ, for the places 0, 1 and 2."""
        if self.letter == "W" or place:
            return self._raised(place)
        (x, rate, theta), (_, in_rate, in_theta) = self.arguments, self.orders
        level, point = sympy.Dummy(), sympy.Dummy()
        w, z = self.of("W", x, level, 0, *self.owner), self.of("Z", x, level, point, *self.owner)
        slope = point * z + (level - self.exponent(point)) * w
        return slope.diff((level, in_rate), (point, in_theta)).xreplace({level: rate, point: theta})

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        rates = [each.diff(symbol) for each in self.arguments]
        return sympy.Add(*(rate * self._slope(place) for place, rate in enumerate(rates) if rate != 0))

    def _eval_is_real(self) -> bool | None:
        return all(each.is_real for each in self.arguments) or None

    def _shown(self) -> list[sympy.Expr]:
        x, _, theta = self.arguments
        return [x, theta] if theta != 0 or self.orders[2] else [x]

    def _sympystr(self, printer: Any) -> str:
        (in_x, in_rate, in_theta), rate = self.orders, self.arguments[1]
        name = self.letter + (f"^({printer._print(rate)})" if rate != 0 or in_rate else "") + "'" * in_x
        text = f"{name}({', '.join(map(printer._print, self._shown()))})"
        return "".join(["d_q " * in_rate, "d_theta " * in_theta, text])

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        (in_x, in_rate, in_theta), rate = self.orders, self.arguments[1]
        above = (f"({printer._print(rate)})" if rate != 0 or in_rate else "") + r"\prime" * in_x
        slopes = (("q", in_rate), (r"\theta", in_theta))
        text = "".join(rf"\partial_{{{name}}}{f'^{{{n}}}' * (n > 1)} " for name, n in slopes if n)
        text += self.letter + f"^{{{above}}}" * bool(above)
        text += rf"\left({', '.join(map(printer._print, self._shown()))}\right)"
        return rf"\left({text}\right)^{{{exp}}}" if exp else text
