"""A general formula, written for one model: κ, Φ, θ and the constants are replaced by that model's own."""

from collections.abc import Callable

import sympy

from ..laws.compiled import keep
from ..models.processes import Model
from . import notation
from .roots import LargestRoot, NegativeRoot

CONSTANTS: dict[sympy.Symbol, Callable[[Model], sympy.Expr]] = {
    notation.mu: lambda model: model.mean,
    notation.w_at_zero: lambda model: model.w_at_zero,
    notation.premium: lambda model: model.triplet.slope,
    notation.variance: lambda model: model.triplet.variance,
    notation.intensity: lambda model: model.jump_rate,
    notation.mean_claim: lambda model: quadratic.claim if (quadratic := model.quadratic) else sympy.S.Zero,
}


class _Written(dict[Model, None]):
    """The latest models whose formulas were written out, so that κ and Φ can be recognised in a user's expression."""

    most, count = 64, 0

    def add(self, model: Model) -> None:
        self.count += self.pop(model, True) is not None
        self[model] = None
        if len(self) > self.most:
            del self[next(iter(self))]


WRITTEN = _Written()


def interpreted(formula: sympy.Expr, model: Model, values: dict[sympy.Symbol, sympy.Expr] | None = None) -> sympy.Expr:
    """The formula with the model's own κ, Φ, θ and constants, and these values for its variables."""
    if values is not None:  # It is for a user.
        WRITTEN.add(model)
    constants = {symbol: CONSTANTS[symbol](model) for symbol in formula.free_symbols & CONSTANTS.keys()}
    formula = formula.xreplace((values or {}) | constants)
    if formula.has(notation.Phi, notation.theta) and (quadratic := model.quadratic):
        formula = formula.replace(notation.Phi, lambda level: quadratic.roots(level, *quadratic.parameters).phi)
        formula = formula.replace(notation.theta, lambda level: quadratic.roots(level, *quadratic.parameters).theta)
    else:
        formula = formula.replace(notation.Phi, LargestRoot.of(model)).replace(notation.theta, NegativeRoot.of(model))
    u = sympy.Dummy()

    def derivative(point: sympy.Expr, order: int = 1) -> sympy.Expr:
        return model.kappa(u, keep).diff(u, order).xreplace({u: point})

    formula = formula.replace(notation.kappa_prime, derivative).replace(notation.kappa_derivative, derivative)
    return formula.replace(notation.kappa, lambda point: model.kappa(point, keep))
