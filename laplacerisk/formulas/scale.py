"""The scale functions W and Z, and their derivatives, as SymPy expressions.

They are those of Kyprianou, "Fluctuations of Lévy Processes with Applications", chapter 8, with the second argument of
Z from Albrecher, Ivanovs and Zhou, "Exit identities for Lévy processes observed at Poisson arrival times".
"""

from typing import Any, Literal

import sympy
from sympy.core.symbol import Str
from sympy.printing.pretty.stringpict import prettyForm

from . import classical, notation
from .notation import kappa, kappa_derivative, kappa_prime

_ZERO = sympy.S.Zero
_LEVEL, _POINT = sympy.Dummy("q"), sympy.Dummy("theta")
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
        return self.left if x.is_nonpositive or (not any(self.orders) and self.is_root(theta)) else self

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

    @property
    def left(self) -> sympy.Expr:
        """The formula that it follows where x < 0."""
        (x, _, theta), (_, in_rate, in_theta) = self.arguments, self.orders
        return _ZERO if self.letter == "W" or in_rate else x**in_theta * sympy.exp(theta * x)

    @property
    def corners(self) -> tuple[sympy.Expr, sympy.Expr]:
        """For the checker: it changes its formula where x vanishes, and its domain ends where q does."""
        return self.arguments[:2]

    def exponent(self, point: sympy.Expr) -> sympy.Expr:
        """Its model's κ."""
        return kappa(point, *self.owner)

    def is_root(self, point: sympy.Expr) -> bool:
        """Whether κ is plainly q there."""
        return bool(self.exponent(point) == self.arguments[1])

    def _own(self, formula: sympy.Expr, values: dict[sympy.Expr, sympy.Expr]) -> sympy.Expr:
        """A formula in the general κ, differentiated in q and θ as this is, and written for its model and arguments."""
        (_, rate, theta), (_, in_rate, in_theta), u = self.arguments, self.orders, sympy.Dummy()
        formula, values = formula.diff((_LEVEL, in_rate), (_POINT, in_theta)), values | {_LEVEL: rate, _POINT: theta}

        def written(call: sympy.Expr) -> sympy.Expr:
            place, order = call.args[0].xreplace(values), call.args[1] if call.func is kappa_derivative else 1
            return self.exponent(place) if call.func is kappa else self.exponent(u).diff(u, order).xreplace({u: place})

        calls = formula.atoms(kappa, kappa_prime, kappa_derivative)
        scales = {
            each: self.func(each.args[0], *sympy.Tuple(*each.arguments).xreplace(values), each.orders, *self.owner)
            for each in formula.atoms(Scale)
        }
        return formula.xreplace(values | scales | {call: written(call) for call in calls})

    def transform(self, variable: sympy.Symbol) -> sympy.Expr:
        """In x. That of a derivative in x is given up to a polynomial, which adds nothing where x > 0."""
        record = classical.scale_w(_LEVEL) if self.letter == "W" else classical.scale_z(_LEVEL, _POINT)
        return self._own(notation.z ** self.orders[0] * record, {notation.z: variable})

    def _raised(self, place: int) -> sympy.Expr:
        orders = [order + (each == place) for each, order in enumerate(self.orders)]
        return self.func(*self.args[:4], orders, *self.owner)

    def _slope(self, place: int) -> sympy.Expr:
        """In x, q or θ, for the places 0, 1 and 2."""
        if self.letter == "W" or place:
            return self._raised(place)
        w, z = Scale.of("W", notation.x, _LEVEL), Scale.of("Z", notation.x, _LEVEL, _POINT)
        return self._own(_POINT * z + (_LEVEL - kappa(_POINT)) * w, {notation.x: self.arguments[0]})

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

    def _pretty(self, printer: Any) -> prettyForm:
        (in_x, in_rate, in_theta), rate = self.orders, self.arguments[1]
        partial, angle = ("∂", "θ") if printer._use_unicode else ("d", "theta")
        name = prettyForm(f"{partial}_q " * in_rate + f"{partial}_{angle} " * in_theta + self.letter + "'" * in_x)
        if rate != 0 or in_rate:
            name = name ** prettyForm(*printer._print(rate).parens())
        return prettyForm(*name.right(prettyForm(*printer._print_seq(self._shown()).parens())), binding=prettyForm.POW)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        (in_x, in_rate, in_theta), rate = self.orders, self.arguments[1]
        above = (f"({printer._print(rate)})" if rate != 0 or in_rate else "") + r"\prime" * in_x
        slopes = (("q", in_rate), (r"\theta", in_theta))
        text = "".join(rf"\partial_{{{name}}}{f'^{{{n}}}' * (n > 1)} " for name, n in slopes if n)
        text += self.letter + f"^{{{above}}}" * bool(above)
        text += rf"\left({', '.join(map(printer._print, self._shown()))}\right)"
        return rf"\left({text}\right)^{{{exp}}}" if exp else text
