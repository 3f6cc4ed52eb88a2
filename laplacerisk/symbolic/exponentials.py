"""The inverse of a rational transform as a sum of exponentials, in radicals where a factor has degree one or two."""

import itertools
from typing import Any

import sympy
from flint import acb

from ..checking.algebra import is_exactly_zero
from ..checking.evaluation import Compiler
from ..numerics.calls import exclusive
from ..numerics.errors import AccuracyError
from ..numerics.exact import without_floats
from ..numerics.polynomials import degree_bound
from ..numerics.schedule import with_rising_precision
from .values import as_float

_ROOT = sympy.Dummy("r")
MOST_DEGREE = 100  # A limit on work, for factoring a denominator and for isolating its roots.


class RootSum(sympy.RootSum):
    """SymPy's own takes the roots for constants in a derivative, and does not count the digits that a sum loses."""

    def __new__(cls, polynomial: sympy.Expr, term: sympy.Lambda, variable: sympy.Symbol) -> sympy.Expr:
        polynomial = without_floats(polynomial, "a polynomial")
        if term.expr.is_rational_function(*term.variables):
            return sympy.RootSum(polynomial, term, variable)
        return cls._new(sympy.PurePoly(polynomial, variable), term)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        (root,), term, (polynomial, _, variable) = self.fun.variables, self.fun.expr, self.args
        moving = (-polynomial.diff(symbol) / polynomial.diff(variable)).xreplace({variable: root})
        return self.func(polynomial, sympy.Lambda(root, term.diff(symbol) + term.diff(root) * moving), variable)

    def doit(self, **hints: Any) -> sympy.Expr:
        return self

    @exclusive
    def _eval_evalf(self, bits: int) -> sympy.Expr | None:
        if self.free_symbols:
            return None
        exact = without_floats(self, "a sum over roots")
        function, is_real = Compiler().compile(exact), not exact.has(sympy.I)
        value = with_rising_precision(lambda: function({}), lambda found: found.rel_accuracy_bits() > bits, bits)
        if not value.rel_accuracy_bits() > bits:
            raise AccuracyError(f"a sum over roots could not be found to {bits} bits: fill in the values before doit()")
        return as_float(acb(value.real) if is_real and value.imag.contains(0) else value, bits)


def _constants(expression: sympy.Expr, variable: sympy.Symbol) -> set[sympy.Expr]:
    """The parts of a rational function's coefficients that are neither symbols nor fractions."""
    if expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer):
        return set().union(*(_constants(each, variable) for each in expression.args))
    return set() if expression.is_Symbol or expression.is_Rational else {expression}


def _coefficients(rest: sympy.Expr, factor: sympy.Poly, order: int) -> list[sympy.Expr]:
    """Those of exp(rx) xⁿ, from n = 0, in the residue of exp(zx) rest/factor**order at a root r of the factor."""
    z = factor.gen
    regular = rest / sympy.quo(factor.as_expr() - factor.as_expr(_ROOT), z - _ROOT, z) ** order
    slopes = (regular.diff(z, order - 1 - n) / sympy.factorial(order - 1 - n) for n in range(order))
    return [each.xreplace({z: _ROOT}) / sympy.factorial(n) for n, each in enumerate(slopes)]


def _discriminant(factor: sympy.Poly) -> sympy.Expr:
    """Of a quadratic. It is left as a sum of two products, which is short and often shows its sign."""
    a, b, c = factor.all_coeffs()
    return b**2 - 4 * sympy.factor(a * c)


def _in_one_radical(fraction: sympy.Expr, radical: sympy.Symbol, square: sympy.Expr) -> sympy.Expr:
    """A rational function of a square root, as A + B/radical."""
    above, below = sympy.fraction(sympy.cancel(fraction))
    conjugate = below.xreplace({radical: -radical})
    above, norm = (sympy.rem(each * conjugate, radical**2 - square, radical) for each in (above, below))
    even, odd = above.xreplace({radical: 0}), above.diff(radical)
    return sympy.factor(even / norm) + sympy.factor(odd * square / norm) / radical


def _over_roots(coefficients: list[sympy.Expr], factor: sympy.Poly, x: sympy.Expr) -> sympy.Expr:
    def term(root: sympy.Expr, weights: list[sympy.Expr]) -> sympy.Expr:
        return sympy.Add(*(each * x**n for n, each in enumerate(weights))) * sympy.exp(root * x)

    if factor.degree() > 2:
        return RootSum(
            factor.as_expr(_ROOT), sympy.Lambda(_ROOT, term(_ROOT, [*map(sympy.factor, coefficients)])), _ROOT
        )
    a, b, *_ = factor.all_coeffs()
    if factor.degree() == 1:
        root = sympy.factor(-b / a)
        return term(root, [sympy.factor(each.xreplace({_ROOT: root})) for each in coefficients])
    radical, square, total = sympy.Dummy(), _discriminant(factor), sympy.S.Zero
    root = (radical - b) / (2 * a)
    weights = [_in_one_radical(each.xreplace({_ROOT: root}), radical, square) for each in coefficients]
    for side in (1, -1):
        value = {radical: side * sympy.sqrt(square)}
        total += term(root.xreplace(value), [each.xreplace(value) for each in weights])
    return total


def exponentials(transform: sympy.Expr, z: sympy.Symbol, x: sympy.Expr) -> tuple[sympy.Expr, sympy.Basic] | None:
    """The inverse for x ≥ 0, less its impulses, and the condition on the symbols under which no two poles merge.

    It is None if the transform is not rational.
    """
    if degree_bound(transform, z) > MOST_DEGREE or transform.has(sympy.nan, sympy.zoo):
        return None
    letters = {each: sympy.Dummy() for each in sympy.ordered(_constants(transform, z))}
    values, time = {letter: each for each, letter in letters.items()}, sympy.Dummy()
    above, below = sympy.fraction(sympy.cancel(transform.xreplace(letters)))
    scale, parts = sympy.factor_list(below)
    factors, total = [(sympy.Poly(each, z), order) for each, order in parts if each.has(z)], sympy.S.Zero
    for factor, order in factors:
        others = sympy.Mul(*(each**n for each, n in parts if sympy.Poly(each, z) != factor))
        total += _over_roots(_coefficients(above / (scale * others), factor, order), factor, time)
    apart = [each.LC() for each, _ in factors] + [_discriminant(each) for each, _ in factors if each.degree() == 2]
    apart += [one.resultant(other).as_expr() for (one, _), (other, _) in itertools.combinations(factors, 2)]
    return total.xreplace(values | {time: x}), sympy.And(*(_nonzero(each.xreplace(values)) for each in apart))


def _nonzero(expression: sympy.Expr) -> sympy.Basic:
    if not expression.free_symbols and is_exactly_zero(expression):
        return sympy.false
    if expression.is_zero is False:
        return sympy.true
    parts = (each.as_base_exp()[0] if each.is_Pow else each for each in sympy.Mul.make_args(sympy.factor(expression)))
    return sympy.And(*(sympy.Ne(each, 0) for each in parts))
