"""κ and Φ of a model, found again in an expression that has them written out.

`lr.symbolic` writes κ out, and Φ too where it has a closed form. Each replacement here is an identity, so a model that
is recognised by chance changes the route and never the value.
"""

import functools
import itertools
from typing import NamedTuple

import sympy

from ..formulas.notation import Phi, kappa, kappa_derivative, kappa_prime, theta
from ..laws.compiled import keep
from ..models.processes import Model
from .rational import factored, linear_in

Owner = tuple[sympy.Basic, ...]

_POINT = sympy.Dummy("u")
_MOST_ORDER = 4  # Of the derivatives of κ that are looked for.


class Bound(NamedTuple):
    """A model, and what stands for each of its symbols."""

    model: Model
    values: tuple[sympy.Expr, ...]

    @classmethod
    def of(cls, model: Model) -> "Bound":
        return cls(model, tuple(sympy.ordered(model.free_symbols)))

    def filled(self, expression: sympy.Expr) -> sympy.Expr:
        return expression.xreplace(dict(zip(sympy.ordered(self.model.free_symbols), self.values, strict=True)))


@functools.lru_cache(maxsize=512)
def _derivative(bound: Bound, order: int) -> sympy.Expr:
    return bound.filled(bound.model.kappa(_POINT, keep)).diff(_POINT, order)


def _points(expression: sympy.Expr, written: sympy.Expr) -> list[sympy.Expr]:
    """The arguments at which the expression may hold this function: those that make one of its parts match."""
    found = [each for each in (*expression.free_symbols, *expression.atoms(Phi, theta)) if not written.has(each)]
    parts = (each for each in sympy.postorder_traversal(written) if each.is_Pow or each.is_Function)
    for part in itertools.islice((each for each in parts if each.has(_POINT)), 1):
        place = next(place for place, each in enumerate(part.args) if each.has(_POINT))
        line = linear_in(part.args[place], _POINT)
        for other in expression.atoms(part.func) if line else ():
            if line and other.args[:place] + other.args[place + 1 :] == part.args[:place] + part.args[place + 1 :]:
                point = sympy.expand_mul((other.args[place] - line[1]) / line[0])
                is_free = point.free_symbols <= expression.free_symbols
                found += [point] * (is_free and (not point.is_number or written.has(sympy.Integral)))
    return sorted(set(found), key=lambda each: (-sympy.count_ops(each), sympy.default_sort_key(each)))


def with_exponent(expression: sympy.Expr, bound: Bound, owner: Owner, *, strict: bool) -> sympy.Expr:
    """Unless `strict`, a sum counts if it holds the jumps of κ, whatever its drift."""
    for order in range(_MOST_ORDER + 1 if expression.has(Phi, theta, sympy.Integral) else 1):
        written = _derivative(bound, order)
        for point in _points(expression, written):
            function = (
                (kappa, kappa_prime)[order](point, *owner) if order < 2 else kappa_derivative(point, order, *owner)
            )
            for form in _forms(bound, order, point):
                terms = form.as_coefficients_dict()
                powers = sympy.Add(*(each for each in sympy.Add.make_args(written) if each.is_polynomial(_POINT)))
                marks = {
                    each: n
                    for each, n in terms.items()
                    if each not in powers.xreplace({_POINT: point}).as_coefficients_dict()
                }
                if marks or (strict and not order):
                    wanted = {each: n for each, n in (marks | terms if strict else marks).items() if each != 1}
                    expression = _replaced(expression, wanted, function - form) if wanted else expression
    return expression


@functools.lru_cache(maxsize=4096)
def _forms(bound: Bound, order: int, point: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """As the model writes it, and as SymPy does once a symbol in it has been replaced."""
    direct = [] if order else [bound.filled(bound.model.kappa(point, keep))]
    return tuple(dict.fromkeys([*direct, _derivative(bound, order).xreplace({_POINT: point})]))


def _replaced(expression: sympy.Expr, terms: dict[sympy.Expr, sympy.Expr], zero: sympy.Expr) -> sympy.Expr:
    """With a multiple of `zero` added to each sum that holds that multiple of the terms."""
    first = next(iter(terms))

    def replace(part: sympy.Expr) -> sympy.Expr:
        if len(terms) == 1 and part.is_Mul and set(own := sympy.Mul.make_args(first)) <= set(part.args):
            return sympy.Mul(*(each for each in part.args if each not in own)) * (first + zero / terms[first])
        if not part.is_Add:
            return first + zero / terms[first] if len(terms) == 1 and part == first else part
        own = part.as_coefficients_dict()
        ratio = own.get(first, 0) / terms[first]
        return part + ratio * zero if ratio and all(own.get(each) == ratio * n for each, n in terms.items()) else part

    return (
        expression.replace(lambda part: part.is_Add or part.is_Mul or part == first, replace)
        if expression.has(*first.atoms(sympy.Pow, sympy.Function), first)
        else expression
    )


def with_roots(expression: sympy.Expr, bound: Bound, owner: Owner, *, strict: bool) -> sympy.Expr:
    """For a model whose Φ is a closed form. If `strict`, one of its rates must be a plain symbol."""
    radicals = [each for each in expression.atoms(sympy.Pow) if each.exp.is_Rational and each.exp.q == 2]
    if not radicals or not (quadratic := bound.model.quadratic):
        return expression
    root, unit = bound.filled(quadratic.roots(_POINT, *quadratic.parameters).phi), sympy.Dummy()
    own = [each.base for each in root.atoms(sympy.Pow) if each.exp == sympy.S.Half and each.has(_POINT)]
    first, *second = sympy.ordered(own)
    line = linear_in(root.xreplace({sympy.sqrt(first): unit}), unit)
    slope, offset = linear_in(first, _POINT) or (1, 0)
    bases, values, levels = {each.base for each in radicals}, {}, list[sympy.Expr]()
    for base in bases:
        if not line or not (symbols := list(sympy.ordered(base.free_symbols - root.free_symbols))):
            continue
        scale = sympy.S.One if second or offset != 0 else slope / base.diff(symbols[0])
        level = sympy.expand((scale * base - offset) / slope)
        if second:
            partners = [each for each in bases if sympy.expand(each - base - second[0] + first) == 0]
        elif scale.has(*symbols) or not (level.diff(symbols[0]) == 1 and not level.as_coeff_Add()[0] < 0):
            continue
        if not second or partners:
            radical = (Phi(level, *owner) - line[1].xreplace({_POINT: level})) / sympy.sqrt(scale)
            share = line[0].xreplace({second[0]: partners[0]}) if second else line[0]
            values[base], levels = (sympy.Dummy(), radical, share), [*levels, level]
    if strict and not any(each.is_Symbol for each in levels):
        return expression
    powers = {
        each: (values[each.base][0] / values[each.base][2]) ** each.exp.p for each in radicals if each.base in values
    }
    marks = {mark: radical for mark, radical, _ in values.values()}

    def is_marked(part: sympy.Expr) -> bool:
        return bool(part.is_Add) and any(each in marks for term in part.args for each in sympy.Mul.make_args(term))

    return expression.xreplace(powers).replace(is_marked, lambda part: factored(part.xreplace(marks))).xreplace(marks)
