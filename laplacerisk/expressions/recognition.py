"""κ and Φ of a model, found again in an expression that has them written out.

`lr.symbolic` writes κ out, and Φ too where it has a closed form. Each replacement here is an identity, so a model that
is recognised by chance changes the route and never the value.
"""

import contextlib
import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import sympy

from ..checking.algebra import vanishes
from ..formulas.notation import Phi, kappa, kappa_derivative, kappa_prime, theta
from ..formulas.roots import symbols_of
from ..laws.compiled import keep
from ..laws.families import Exponential
from ..models.processes import Brownian, CramerLundberg, Model
from ..numerics.errors import ModelError
from ..numerics.polynomials import degree_bound
from .rational import factored, linear_in, vanishing_factors

Owner = tuple[sympy.Basic, ...]

_POINT = sympy.Dummy("u")
_MOST_ORDER = 4  # Of the derivatives of κ that are looked for.


class HeldModel(NamedTuple):
    """A model, and what stands for each of its symbols."""

    model: Model
    values: tuple[sympy.Expr, ...]

    @classmethod
    def of(cls, model: Model) -> "HeldModel":
        return cls(model, tuple(symbols_of(model)))

    def filled(self, expression: sympy.Expr) -> sympy.Expr:
        return expression.xreplace(dict(zip(symbols_of(self.model), self.values, strict=True)))

    def with_numbers(self, numbers: Sequence[sympy.Expr]) -> Model:
        """The model with these numbers for its symbols."""
        return self.model.subs(dict(zip(symbols_of(self.model), numbers, strict=True))) if numbers else self.model


@functools.lru_cache(maxsize=512)
def _derivative(held: HeldModel, order: int) -> sympy.Expr:
    return held.filled(held.model.kappa(_POINT, keep)).diff(_POINT, order)


def _kinds(expression: sympy.Expr) -> frozenset[object]:
    """Its functions, and the denominators of its fractional powers."""
    roots = (
        each.exp.q if each.exp.is_Rational else 0
        for each in expression.atoms(sympy.Pow)
        if not (each.exp.is_Integer or each.is_number)
    )
    return frozenset(
        {
            *roots,
            *(
                type(each)
                for each in expression.atoms(sympy.Function, sympy.Integral)
                if not each.is_number or not each.is_Function
            ),
        }
    )


@functools.lru_cache(maxsize=512)
def _kinds_of(held: HeldModel) -> list[frozenset[object]]:
    return [_kinds(each) for each in _forms(held, 0, sympy.Dummy())]


def candidates(expression: sympy.Expr, models: Iterable[Model]) -> list[HeldModel]:
    """Those whose κ is made of parts that the expression has. It is a quick test, before the searches."""
    kinds = _kinds(expression)
    return [held for held in map(HeldModel.of, models) if any(each <= kinds for each in _kinds_of(held))]


def has_integral(held: HeldModel) -> bool:
    return bool(_derivative(held, 0).has(sympy.Integral))


def _points(expression: sympy.Expr, written: sympy.Expr) -> list[sympy.Expr]:
    """The arguments at which the expression may hold this function: those that make one of its parts match."""
    found = [each for each in expression.atoms(sympy.Symbol, Phi, theta) if not written.has(each)]
    parts = (each for each in sympy.postorder_traversal(written) if each.is_Pow or each.is_Function)
    for part in itertools.islice((each for each in parts if each.has(_POINT)), 1):
        place = next(place for place, each in enumerate(part.args) if each.has(_POINT))
        line = linear_in(part.args[place], _POINT)
        for other in expression.atoms(part.func) if line else ():
            if line and other.args[:place] + other.args[place + 1 :] == part.args[:place] + part.args[place + 1 :]:
                point = sympy.expand_mul((other.args[place] - line[1]) / line[0])
                is_free = not point.has(*written.atoms(sympy.Dummy))
                found += [point] * (is_free and (not point.is_number or written.has(sympy.Integral)))
    return sorted(set(found), key=lambda each: (-sympy.count_ops(each), sympy.default_sort_key(each)))


def _is_elementary(expression: sympy.Expr) -> bool:
    calls = expression.atoms(sympy.Function, sympy.Integral)
    return all(isinstance(each, sympy.exp | sympy.log | Phi | theta) for each in calls)


def with_exponent(expression: sympy.Expr, held: HeldModel, owner: Owner, *, strict: bool) -> sympy.Expr:
    """Unless `strict`, a sum counts if it holds the jumps of κ, whatever its drift.

    An elementary derivative of κ counts only at a root, where differentiating Φ puts it.
    """
    has_slopes = expression.has(Phi, theta, sympy.Integral) or not _is_elementary(_derivative(held, 0))
    for order in range(_MOST_ORDER + 1 if has_slopes else 1):
        written = _derivative(held, order)
        powers = sympy.Add(*(each for each in sympy.Add.make_args(written) if each.is_polynomial(_POINT)))
        if order and (written == powers or (_is_elementary(written) and not expression.has(Phi, theta))):
            break
        for point in _points(expression, written):
            if order and _is_elementary(written) and not isinstance(point, Phi | theta):
                continue
            function = (
                kappa_derivative(point, order, *owner) if order > 1 else (kappa, kappa_prime)[order](point, *owner)
            )
            left_out = (
                {sympy.S.One} if strict else {sympy.S.One, *powers.xreplace({_POINT: point}).as_coefficients_dict()}
            )
            for form in _forms(held, order, point):
                if terms := {each: n for each, n in form.as_coefficients_dict().items() if each not in left_out}:
                    expression = _replaced(expression, terms, function - form)
    return expression


@functools.lru_cache(maxsize=4096)
def _forms(held: HeldModel, order: int, point: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """As the model writes it, and as SymPy does once a symbol in it has been replaced."""
    direct = [] if order else [held.filled(held.model.kappa(point, keep))]
    return tuple(dict.fromkeys([*direct, _derivative(held, order).xreplace({_POINT: point})]))


def _replaced(expression: sympy.Expr, terms: dict[sympy.Expr, sympy.Expr], zero: sympy.Expr) -> sympy.Expr:
    """With a multiple of `zero` added to each sum that holds that multiple of the terms.

    A single term that is an integral is replaced outside sums too.
    """
    first = next(iter(terms))
    if not expression.has(*(factors := sympy.Mul.make_args(first))):
        return expression

    def in_sum(part: sympy.Expr) -> sympy.Expr:
        ratio = (own := part.as_coefficients_dict()).get(first, 0) / terms[first]
        return part + ratio * zero if ratio and all(own.get(each) == ratio * n for each, n in terms.items()) else part

    expression = expression.replace(lambda part: part.is_Add, in_sum)
    if len(terms) > 1 or not first.has(sympy.Integral):
        return expression
    integral = next(each for each in factors if each.has(sympy.Integral))
    return expression.xreplace({integral: (first + zero / terms[first]) / (first / integral)})


@functools.lru_cache(maxsize=64)
def equations(expression: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr, sympy.Symbol, sympy.Expr]]:
    """Each divisor that is a × (f(point) − rate) for two symbols: the divisor, a, the point, and f − rate."""
    found = []
    bases = {each.base for each in expression.atoms(sympy.Pow) if each.exp.is_negative and each.base.is_Add}
    for factor in (
        each for base in sympy.ordered(bases) if len(base.free_symbols) > 1 for each in vanishing_factors(base)
    ):
        plain = factor.free_symbols if factor.is_Add and not factor.has(Phi, kappa) else ()
        for rate, point in itertools.permutations(sympy.ordered(plain), 2):
            if (line := linear_in(factor, rate)) and line[0] != 0 and line[1].has(point):
                found.append((factor, -line[0], point, -line[1] / line[0] - rate))
    return found


def with_equation(expression: sympy.Expr, held: HeldModel, owner: Owner) -> sympy.Expr:
    """For a formula that was put over one denominator, so that κ(z) − p is left only as a factor of a divisor."""
    for factor, scale, point, equation in equations(expression):
        written = _derivative(held, 0).xreplace({_POINT: point})
        if degree_bound(equation, point) >= degree_bound(written, point) - 1 and vanishes(
            (equation - written).diff(point)
        ):
            rest = (equation - written).xreplace({point: sympy.S.One})
            found = scale * (kappa(point, *owner) + sympy.simplify(rest))
            bases = (each for each in expression.atoms(sympy.Add) if factor in vanishing_factors(each))
            expression = expression.xreplace({each: factored(each / factor) * found for each in bases})
    return expression


def quadratic_models(expression: sympy.Expr) -> list[Model]:
    """Those with a closed form for Φ whose equation is a divisor of an expression that has square roots."""
    found = list[Model]()
    has_roots = any(each.exp.is_Rational and each.exp.q == 2 for each in expression.atoms(sympy.Pow))
    for _, _, point, equation in equations(expression) if has_roots else ():
        slope = factored(equation.diff(point))
        if slope.free_symbols == {point} and slope.is_rational_function(point):
            line, pole = sympy.div(*sympy.fraction(slope), point)[0], sympy.roots(sympy.denom(slope), point)
            with contextlib.suppress(ModelError):
                if not pole and sympy.degree(line, point) == 1:
                    found.append(Brownian(line.subs(point, 0), sympy.sqrt(line.diff(point))))
                elif list(pole.values()) == [2] and not line.has(point) and (rate := -next(iter(pole))) != 0:
                    found.append(CramerLundberg(line, (line - slope.subs(point, 0)) * rate, Exponential(rate)))
    return found


def with_roots(expression: sympy.Expr, held: HeldModel, owner: Owner, *, strict: bool) -> sympy.Expr:
    """For a model whose Φ is a closed form. If `strict`, one of its rates must be a plain symbol."""
    radicals = [each for each in expression.atoms(sympy.Pow) if each.exp.is_Rational and each.exp.q == 2]
    if not radicals or not (quadratic := held.model.quadratic):
        return expression
    root, unit = held.filled(quadratic.roots(_POINT, *quadratic.parameters).phi), sympy.Dummy()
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
