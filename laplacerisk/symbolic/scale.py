"""The scale functions W and Z of a given model, or of the general κ, as a user writes them in a formula."""

from typing import Any, Literal

import sympy

from ..checking.algebra import vanishes
from ..formulas.scale import Scale
from ..laws.compiled import keep
from ..laws.parameters import Holder
from ..models.processes import Model, surplus_model
from ..numerics.calls import exclusive
from ..numerics.exact import without_floats
from .transforms import variable_of


def _symbols(model: Model) -> list[sympy.Symbol]:
    return list(sympy.ordered(model.free_symbols))


class ModelScale(Scale):
    """Its owner is the model, and what stands for each of the model's symbols, so that `subs` reaches them."""

    @property
    def _values(self) -> dict[sympy.Symbol, sympy.Expr]:
        holder, *values = self.owner
        return dict(zip(_symbols(holder.held), values, strict=True))

    def exponent(self, point: sympy.Expr) -> sympy.Expr:
        return self.owner[0].held.kappa(u := sympy.Dummy(), keep).xreplace(self._values | {u: point})

    def is_root(self, point: sympy.Expr) -> bool:
        rate = self.arguments[1]
        if point == 0:
            return bool(rate == 0)
        return point.free_symbols <= sympy.Tuple(rate, *self.owner).free_symbols and vanishes(
            self.exponent(point) - rate
        )


def _scale(letter: Literal["W", "Z"], model: Model | None, **given: Any) -> sympy.Expr:
    x, q, theta = (without_floats(variable_of(value, name), name) for name, value in given.items())
    if model is None:
        return Scale.of(letter, x, q, theta)
    return ModelScale.of(letter, x, q, theta, Holder(surplus_model(model)), *_symbols(model))


@exclusive
def scale_w(model: Model | None, x: Any, q: Any = 0) -> sympy.Expr:
    """The scale function W^(q)(x), whose Laplace transform is 1/(κ(z) − q). It is zero for x < 0.

    See Kyprianou, "Fluctuations of Lévy Processes with Applications", chapter 8. With `None` for the model, κ is any
    exponent.

    >>> import sympy, laplacerisk as lr
    >>> x, q = sympy.symbols("x q", positive=True)
    >>> lr.symbolic.scale_w(None, x, q).diff(x)
    W^(q)'(x)
    """
    return _scale("W", model, x=x, q=q, theta=0)


@exclusive
def scale_z(model: Model | None, x: Any, q: Any = 0, theta: Any = 0) -> sympy.Expr:
    """Z^(q)(x, θ) = exp(θx) (1 − (κ(θ) − q) ∫ exp(−θy) W^(q)(y) dy), with the integral from 0 to x.

    See Albrecher, Ivanovs and Zhou, "Exit identities for Lévy processes observed at Poisson arrival times". With
    θ = 0 it is the scale function Z^(q)(x).

    >>> import sympy, laplacerisk as lr
    >>> x, q = sympy.symbols("x q", positive=True)
    >>> lr.symbolic.scale_z(None, x, q).diff(x)
    q*W^(q)(x)
    """
    return _scale("Z", model, x=x, q=q, theta=theta)
