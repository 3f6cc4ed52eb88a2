"""The scale functions W and Z of a given model, or of the general κ, as a user writes them in a formula."""

import functools
from typing import Any, Literal

import sympy
from flint import acb
from sympy.core.logic import fuzzy_not

from ..checking.algebra import vanishes
from ..checking.errors import NoValue
from ..formulas import notation
from ..formulas.interpretation import interpreted
from ..formulas.roots import LargestRoot, NegativeRoot, symbols_of
from ..formulas.scale import Scale
from ..laws.compiled import keep
from ..laws.parameters import Holder
from ..models.processes import Model, surplus_model
from ..numerics.calls import exclusive
from ..numerics.errors import ModelError
from ..numerics.exact import refusal, without_floats
from ..numerics.polynomials import RationalFunction, degree_bound
from . import values
from .exponentials import MOST_DEGREE, exponentials
from .inverse import InverseLaplaceTransform
from .transforms import variable_of

_Z = sympy.Dummy("z")
_LETTERS = sympy.symbols("x q theta")
_THETA, _FIRST_PARAMETER = 3, 6  # Places among the arguments of a node.
OUTSIDE = "W and Z, which need a real x and Re q ≥ 0 (declare the symbols with positive=True), have no value"


class ModelScale(Scale):
    """Its owner is the model, and what stands for each of the model's symbols, so that `subs` reaches them."""

    @property
    def model(self) -> Model:
        """With its own symbols, which `filled` replaces."""
        return self.owner[0].held

    def filled(self, formula: sympy.Expr, others: dict[sympy.Symbol, sympy.Expr] | None = None) -> sympy.Expr:
        return formula.xreplace(dict(zip(symbols_of(self.model), self.owner[1:], strict=True)) | (others or {}))

    @property
    def is_rational(self) -> bool:
        return degree_bound(self.exponent(_Z), _Z) <= MOST_DEGREE

    @property
    def variance(self) -> sympy.Expr:
        return self.filled(self.model.triplet.variance)

    @property
    def has_diffusion(self) -> bool | None:
        """It is None if that depends on a symbol."""
        return fuzzy_not(self.variance.is_zero)

    def exponent(self, point: sympy.Expr) -> sympy.Expr:
        if isinstance(point, LargestRoot | NegativeRoot) and point.args[1:] == self.owner:
            return point.args[0]
        return point if point == 0 else self.filled(self.model.kappa(_Z, keep), {_Z: point})

    def phi(self, rate: sympy.Expr) -> sympy.Expr:
        """Its model's Φ."""
        return self.filled(interpreted(notation.Phi(_Z), self.model), {_Z: rate})

    def is_root(self, point: sympy.Expr) -> bool:
        rate = self.arguments[1]
        if point == 0 or not point.free_symbols <= sympy.Tuple(rate, *self.owner).free_symbols:
            return bool(point == rate == 0)
        return vanishes(self.exponent(point) - rate)

    def _with(self, place: int, value: sympy.Expr) -> "ModelScale":
        """With another argument in this place, and with no rule applied."""
        return sympy.Expr.__new__(self.func, *self.args[:place], value, *self.args[place + 1 :])

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        total, u = super()._eval_derivative(symbol), sympy.Dummy()
        for place in range(_FIRST_PARAMETER, len(self.args)):
            if (rate := self.args[place].diff(symbol)) != 0:
                slope = self._with(place, u).transform(_Z).diff(u).xreplace({u: self.args[place]})
                abscissa = self.phi(abs(self.arguments[1]))  # It also tells the evaluator whose κ is written out.
                total += rate * InverseLaplaceTransform(slope, _Z, self.arguments[0], abscissa) if slope != 0 else 0
        return total

    def doit(self, **hints: Any) -> sympy.Expr:
        """A sum of exponentials if κ is rational. Where symbols can make two roots merge, that case stays as it is."""
        if (node := super().doit(**hints)) != self:
            return node.doit(**{**hints, "deep": False})
        if not self.is_rational:
            return self
        # With a symbol for θ, the factor z − θ cancels whatever θ is.
        (x, rate, theta), point = self.arguments, sympy.Dummy()
        transform = (self if theta == 0 else self._with(_THETA, point)).transform(_Z)
        if (found := exponentials(without_floats(transform, "an argument"), _Z, x)) is None:
            return self
        formula, apart = found
        if apart is not sympy.true and self.model.quadratic and self.has_diffusion is not None:
            # The two roots meet only at the minimum of κ, which is negative unless the mean is zero.
            apart = sympy.Ne(rate, 0) | sympy.Ne(self.filled(self.model.mean), 0)
        return sympy.Piecewise((self.left, x < 0), (formula.xreplace({point: theta}), apart), (self, True))

    def _eval_evalf(self, bits: int) -> sympy.Expr | None:
        return values.evalf(self, bits)

    def ball(self, digits: int, x: acb, rate: acb, theta: acb, *parameters: acb) -> acb:
        """Its value for the checker."""
        if not x.imag.contains(0) or rate.real < 0:
            raise NoValue(OUTSIDE)
        if not x.is_finite():
            return acb("nan")
        left = acb(0) if self.left == 0 else x ** self.orders[2] * (theta * x).exp()
        if x.real < 0:
            return left
        (node, fraction), place = _at(self, values.exactly([rate, theta, *parameters])), x.real.mid().max(0)
        if fraction:
            is_real = rate.imag.is_zero() and theta.imag.is_zero()
            value = values.by_residues(fraction, place, is_real, digits)
        else:
            numbers = (*values.exactly([acb(place)]), *node.arguments[1:])
            arguments = [letter if number != 0 else number for letter, number in zip(_LETTERS, numbers, strict=True)]
            given = tuple(pair for pair in zip(_LETTERS, numbers, strict=True) if pair[1] != 0)
            value = values.by_evaluator(node.func(node.args[0], *arguments, *node.args[4:]), digits, given)
        return value if x.real >= 0 else value.union(left)


@functools.lru_cache(maxsize=256)
def _at(node: ModelScale, numbers: tuple[sympy.Expr, ...]) -> tuple[ModelScale, RationalFunction | None]:
    """The node with these numbers for all but x, and its transform if that is rational."""
    rate, theta, *parameters = numbers
    try:
        model = node.model.subs(dict(zip(symbols_of(node.model), parameters, strict=True)))
    except ModelError as error:
        raise NoValue(str(error)[:200]) from None
    node = sympy.Expr.__new__(node.func, node.args[0], _LETTERS[0], rate, theta, node.args[4], Holder(model))
    if not node.is_rational:
        return node, None
    if (transform := node.transform(_Z)).has(sympy.nan, sympy.zoo):
        raise NoValue("θ is a pole of κ")
    return node, RationalFunction.of(transform, _Z)


def of_model(expression: sympy.Expr, model: Model) -> sympy.Expr:
    """A general formula for one model, as `interpreted` gives it, with the model's own W and Z too."""
    owner = Holder(model), *symbols_of(model)
    expression = expression.replace(lambda part: type(part) is Scale, lambda part: ModelScale(*part.args[:5], *owner))
    return interpreted(expression, model)


def _scale(letter: Literal["W", "Z"], model: Model | None, **given: Any) -> sympy.Expr:
    x, q, theta = (without_floats(variable_of(value, name), name) for name, value in given.items())
    if x.is_extended_real is False:
        raise refusal("x", "real", x)
    if model is None:
        return Scale.of(letter, x, q, theta)
    return ModelScale.of(letter, x, q, theta, Holder(surplus_model(model)), *symbols_of(model))


@exclusive
def scale_w(model: Model | None, x: Any, q: Any = 0) -> sympy.Expr:
    """The scale function W^(q)(x), whose Laplace transform is 1/(κ(z) − q). It is zero for x < 0.

    See Kyprianou, "Fluctuations of Lévy Processes with Applications", chapter 8. With `None` for the model, κ is any
    exponent. A derivative in x is taken from the right. Where κ is rational, `doit()` gives a sum of exponentials.

    >>> import sympy, laplacerisk as lr
    >>> x, q = sympy.symbols("x q", positive=True)
    >>> lr.symbolic.scale_w(None, x, q).diff(x)
    W^(q)'(x)
    >>> lr.symbolic.scale_w(lr.CramerLundberg(17, 2, lr.Exponential("1/8")), x).doit()
    1 - 16*exp(-x/136)/17
    >>> lr.symbolic.scale_w(lr.Brownian(drift=0, sigma=1), 1, "1/2").evalf(20)  # 2 sinh 1
    2.3504023872876029138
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
