"""The inverse of a rational transform as a sum of exponentials, in radicals where a factor has degree one or two."""

import itertools

import sympy

from ..checking.algebra import is_exactly_zero
from ..numerics.polynomials import degree_bound
from .root_sums import ROOT, RootSum

MOST_DEGREE = 100  # A limit on work, for factoring a denominator and for isolating its roots.


def _constants(expression: sympy.Expr) -> set[sympy.Expr]:
    """The parts of a rational function's coefficients that are neither symbols nor fractions."""
    if expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer):
        return set().union(*(_constants(each) for each in expression.args))
    return set() if expression.is_Symbol or expression.is_Rational else {expression}


def _coefficients(rest: sympy.Expr, factor: sympy.Poly, order: int) -> list[sympy.Expr]:
    """Those of exp(rx) xⁿ, from n = 0, in the residue of exp(zx) rest/factor**order at a root r of the factor."""
    z = factor.gen
    regular = rest / sympy.quo(factor.as_expr() - factor.as_expr(ROOT), z - ROOT, z) ** order
    slopes = (regular.diff(z, order - 1 - n) / sympy.factorial(order - 1 - n) for n in range(order))
    return [each.xreplace({z: ROOT}) / sympy.factorial(n) for n, each in enumerate(slopes)]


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
        polynomial = factor.as_expr(ROOT)
        return sympy.Add(*(x**n * RootSum.of(polynomial, each, x) for n, each in enumerate(coefficients)))
    a, b, *_ = factor.all_coeffs()
    if factor.degree() == 1:
        root = sympy.factor(-b / a)
        return term(root, [sympy.factor(each.xreplace({ROOT: root})) for each in coefficients])
    radical, square, total = sympy.Dummy(), _discriminant(factor), sympy.S.Zero
    root = (radical - b) / (2 * a)
    weights = [_in_one_radical(each.xreplace({ROOT: root}), radical, square) for each in coefficients]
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
    if _constants(transform):  # Products of surds may cancel, which they would not as letters.
        above, below = transform.as_numer_denom()
        powers = (each.as_base_exp() for each in sympy.Mul.make_args(below))
        transform = above / sympy.Mul(*(sympy.expand(base) ** n if base.has(z) else base**n for base, n in powers))
    letters = {each: sympy.Dummy() for each in sympy.ordered(_constants(transform))}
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
