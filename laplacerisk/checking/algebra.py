"""The exact test for zero: roots and radicals are prepared, and the expression is put in normal form."""

import math

import sympy
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from .field import Field, NoNormalForm


def _without_roots(expression: sympy.Expr, field: Field) -> sympy.Expr:
    """Use the equations of roots such as Φ(p). A node is a root if it has the method `equation(unknown)`.

    An equation that is linear in some symbol is solved for that symbol. Any other must be a polynomial in the root.
    """
    nodes = dict.fromkeys(part for part in sympy.postorder_traversal(expression) if hasattr(part, "equation"))
    unknowns = {node: sympy.Dummy(real=node.is_real, positive=node.is_positive) for node in nodes}
    equations = {unknown: node.equation(unknown).xreplace(unknowns) for node, unknown in unknowns.items()}
    levels = set().union(*(node.args[0].free_symbols for node in nodes))
    expression, polynomials = expression.xreplace(unknowns), dict[sympy.Symbol, sympy.Expr]()
    while equations:
        unknown = next(iter(equations))
        equation = equations.pop(unknown)
        for symbol in sorted(equation.free_symbols & levels, key=sympy.default_sort_key):
            if (slope := equation.diff(symbol)).is_Rational and slope != 0 and not polynomials:
                value = {symbol: -equation.xreplace({symbol: 0}) / slope}
                expression, equations = expression.xreplace(value), {k: v.xreplace(value) for k, v in equations.items()}
                break
        else:
            polynomials[unknown] = sympy.numer(sympy.together(equation))
    for unknown, polynomial in polynomials.items():
        if polynomial.is_polynomial(unknown):
            # Another kind of root of the same equation is never this one.
            kind = next(type(node) for node, each in unknowns.items() if each == unknown)
            for other in (each for node, each in unknowns.items() if type(node) is not kind):
                quotient, remainder = sympy.div(polynomial, unknown - other, unknown)
                polynomial = quotient if sympy.expand(remainder) == 0 else polynomial
            field.define(unknown, polynomial)
    return expression


def _without_radicals_of_symbols(expression: sympy.Expr) -> sympy.Expr:
    """Write a positive symbol under a radical as a power of a new one, so that radicands factor."""
    degrees: dict[sympy.Symbol, int] = {}
    for power in expression.atoms(sympy.Pow):
        if power.base.is_Symbol and power.base.is_nonnegative and power.exp.is_Rational and power.exp.q > 1:
            degrees[power.base] = math.lcm(degrees.get(power.base, 1), power.exp.q)
    for binder in expression.atoms(sympy.Integral, sympy.Sum, sympy.Product):
        degrees = {symbol: n for symbol, n in degrees.items() if symbol not in binder.variables}
    roots = {symbol: sympy.Dummy(positive=symbol.is_positive, nonnegative=True) ** n for symbol, n in degrees.items()}
    return expression.xreplace(roots)


def vanishes(expression: sympy.Expr) -> bool:
    field = Field()
    # Each call is made again on simpler arguments, so that rules such as κ(Φ(p)) = p can act.
    expression = expression.replace(
        lambda part: part.is_Function and type(part).__module__.startswith("laplacerisk"),
        lambda part: part.func(*map(sympy.cancel, part.args)),
    )
    try:
        if any(hasattr(part, "equation") for part in sympy.preorder_traversal(expression)):
            expression = _without_roots(expression, field)
        else:
            expression = _without_radicals_of_symbols(expression)
        expression = expression.rewrite([TrigonometricFunction, HyperbolicFunction], sympy.exp)
        return field.is_zero(expression.rewrite([sympy.erfc], sympy.erf))
    except NoNormalForm:
        return False


def is_exactly_zero(number: sympy.Expr) -> bool:
    """Whether a constant is shown to be zero, by its normal form or by its minimal polynomial."""
    if number.is_Number:
        return number == 0
    if number.has(sympy.CRootOf) and number.is_algebraic:
        return bool(sympy.minimal_polynomial(number).is_Symbol)
    return vanishes(number) or vanishes(sympy.expand_log(sympy.expand_trig(number), factor=True))
