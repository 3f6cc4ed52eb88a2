"""The relations among κ, its derivatives and its roots that a quotient of polynomials does not know."""

import functools

import sympy

from ..checking.algebra import vanishes
from ..evaluation.context import ModelContext
from ..formulas.interpretation import interpreted
from ..formulas.notation import OF_A_MODEL, Phi, kappa, kappa_derivative, kappa_prime, theta
from ..laws.compiled import keep
from .nodes import order_and_owner
from .rational import generators
from .region import Region

_ZERO, _POINT = sympy.S.Zero, sympy.Dummy("z")
_MOST_OPERATIONS = 150  # Of a sum whose parts' relations are used, as a limit on work.


def at_zero(expression: sympy.Expr, region: Region) -> sympy.Expr:
    """With the exact values of the roots and of the derivatives of κ at zero."""

    def value(part: sympy.Expr) -> sympy.Expr:
        order, owner = order_and_owner(part)
        roots = region.context(owner).roots
        if isinstance(part, Phi | theta):
            return _ZERO if roots.profit * (1 if isinstance(part, Phi) else -1) >= 0 else part
        return roots.cumulant(order)

    kinds = Phi, theta, kappa_prime, kappa_derivative
    return expression.replace(lambda part: isinstance(part, kinds) and part.args[0] == 0, value)


@functools.lru_cache(maxsize=64)
def _difference(first: ModelContext, second: ModelContext) -> sympy.Expr | None:
    """The first's κ less the second's, if they have the same jumps."""
    difference = sympy.expand_mul(first.model.kappa(_POINT, keep) - second.model.kappa(_POINT, keep))
    return difference if difference.is_polynomial(_POINT) and not difference.has(sympy.Integral) else None


def by_own_roots(expression: sympy.Expr, region: Region) -> sympy.Expr:
    """With one model's κ at another's root in terms of that other's κ, where they differ in drift or variance alone."""

    def value(part: sympy.Expr) -> sympy.Expr:
        (order, owner), root = order_and_owner(part), part.args[0]
        if owner == root.args[1:] or (rest := _difference(*map(region.context, (owner, root.args[1:])))) is None:
            return part
        return (kappa(_POINT, *root.args[1:]) + rest).diff(_POINT, order).xreplace({_POINT: root})

    kinds = kappa, kappa_prime, kappa_derivative
    return expression.replace(lambda part: isinstance(part, kinds) and isinstance(part.args[0], Phi), value)


@functools.lru_cache(maxsize=4096)
def vanishes_for(polynomial: sympy.Expr, contexts: tuple[ModelContext, ...]) -> bool:
    """By the relations among its parts: those of radicals, and Lundberg's equation where κ is written out."""
    roots, parts = contexts[0].roots, [each for each in generators(polynomial) if not each.is_Symbol]
    is_written = any(not isinstance(each, OF_A_MODEL) or not each.free_symbols for each in parts)
    if not (is_written or (parts and roots.polynomial)) or sympy.count_ops(polynomial) > _MOST_OPERATIONS:
        return False
    is_alone = len(contexts) == 1 and not roots.exponent.is_supplied
    return vanishes(interpreted(polynomial, roots.model) if is_alone else polynomial)
