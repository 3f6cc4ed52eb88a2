"""Unevaluated operators from which a formula for a quantity is built.

Each binds a variable, and becomes one axis of an array and a sum along it.
"""

import sympy


class Operator(sympy.Expr):
    """Its arguments are the body, the bound variable, and then its settings."""

    is_commutative = True

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        body, variable, *settings = self.args
        return (body.free_symbols - {variable}).union(*(setting.free_symbols for setting in settings))


class Inverse(Operator):
    """Inverse(F, s, t, a): the inverse Laplace transform of F(s) at t > 0, for F analytic where Re s > a."""


class Coefficient(Operator):
    """Coefficient(f, q, n, radius): that of q**n in the Taylor series of f, for f analytic where |q| < radius."""


class SumOver(Operator):
    """SumOver(f, v, values): the sum of f(v) over a vector of values that is closed under conjugation."""


def outer_parts(expression: sympy.Basic, kind: type | tuple[type, ...]) -> list[sympy.Expr]:
    """The parts of this kind that lie in no other."""
    found, walk = dict[sympy.Expr, None](), sympy.preorder_traversal(expression)
    for part in walk:
        if isinstance(part, kind):
            found[part] = None
            walk.skip()
    return list(found)
