"""Φ(p) and θ(p) of a given model as SymPy functions, for models with no closed form for them.

They are differentiated implicitly, through Lundberg's equation, and evaluated by the model's own root finder.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from flint import acb, ctx

from ..laws.compiled import keep
from ..laws.parameters import Holder
from ..models.lundberg import lundberg
from ..models.processes import Model
from ..numerics.balls import balls, objects, to_ball, to_mpf
from ..numerics.calls import exclusive
from ..numerics.errors import AccuracyError, ModelError
from ..numerics.exact import exact, refusal, sign
from ..numerics.schedule import with_rising_precision


def symbols_of(model: Model) -> list[sympy.Symbol]:
    """A model's symbols, in the order in which Φ, W and Z hold their values."""
    return list(sympy.ordered(model.free_symbols))


class _Root(sympy.Expr):
    """Its arguments are p, the model, and what stands for each of the model's symbols, so that `subs` reaches them."""

    is_commutative = True
    letter: str

    @classmethod
    def of(cls, model: Model) -> Callable[[sympy.Expr], sympy.Expr]:
        return lambda level: cls(level, Holder(model), *symbols_of(model))

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _sympystr(self, printer: Any) -> str:
        return f"{self.letter}({printer._print(self.args[0])})"

    def _latex(self, printer: Any) -> str:
        return rf"\{self.letter}\left({printer._print(self.args[0])}\right)"

    def equation(self, z: sympy.Symbol) -> sympy.Expr:
        """An expression in z that this root makes zero."""
        level, holder, *values = self.args
        return holder.held.kappa(z, keep).xreplace(dict(zip(symbols_of(holder.held), values, strict=True))) - level

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        equation = self.equation(z := sympy.Dummy())
        return (-equation.diff(symbol) / equation.diff(z)).xreplace({z: self})

    @exclusive
    def _eval_evalf(self, bits: int) -> sympy.Expr | None:
        if self.free_symbols:
            return None
        level, holder, *values = self.args
        model = holder.held.subs(dict(zip(symbols_of(holder.held), values, strict=True)))
        real, imaginary = (exact(part, "p") for part in level.as_real_imag())
        if self._is_zero(model, real, imaginary):
            return sympy.S.Zero
        solve = getattr(lundberg(model), self.letter.lower())
        with np.errstate(all="ignore"):
            root = with_rising_precision(
                lambda: solve(balls(ctx.prec), objects([acb(to_ball(real), to_ball(imaginary))]))[0],
                lambda found: found.rel_accuracy_bits() > bits,
                bits,
            )
        if not root.rel_accuracy_bits() > bits:
            raise AccuracyError(f"{self} could not be found to {bits} bits")
        parts = [sympy.Float(to_mpf(part), precision=bits) for part in (root.real, root.imag)]
        return parts[0] + sympy.I * parts[1] if imaginary != 0 else parts[0]

    def _is_zero(self, model: Model, real: sympy.Expr, imaginary: sympy.Expr) -> bool:
        """Whether the root is exactly zero. It refuses a p at which the root is not defined."""
        raise NotImplementedError


class LargestRoot(_Root):
    letter = "Phi"

    def __new__(cls, level: sympy.Expr, holder: Holder, *values: sympy.Expr) -> sympy.Expr:
        """At zero it is zero unless the mean is negative. SymPy would otherwise take q/Φ(q) there for zero."""
        if level == 0 and not values and sign(holder.held.mean) >= 0:
            return sympy.S.Zero
        return super().__new__(cls, level, holder, *values)

    def _eval_is_positive(self) -> bool | None:
        return self.args[0].is_positive or None

    def _is_zero(self, model: Model, real: sympy.Expr, imaginary: sympy.Expr) -> bool:
        if sign(real) < 0:
            raise ModelError(
                f"p must have a nonnegative real part, since Φ has branch points left of that, got {self.args[0]}"
            )
        return real == imaginary == 0 and lundberg(model).profit >= 0


class NegativeRoot(_Root):
    letter = "theta"

    def _is_zero(self, model: Model, real: sympy.Expr, imaginary: sympy.Expr) -> bool:
        if sign(real) < 0 or imaginary != 0:
            raise refusal("p", "real and nonnegative for θ(p) of this model", self.args[0])
        if lundberg(model).is_heavy and (real != 0 or lundberg(model).profit > 0):
            raise ModelError(f"θ does not exist for {model}, whose claims have a heavy tail")
        return real == 0 and lundberg(model).profit <= 0
