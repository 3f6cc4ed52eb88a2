"""The poles of a transform that have a formula, and its Laurent series at them.

A pole is removable if its principal part is zero by algebra. One that moves with an outer variable is subtracted, so
that what is left can be inverted on one line whatever that variable is.
"""

import functools
import math
from typing import NamedTuple

import sympy

from ..checking.algebra import vanishes
from ..evaluation.context import ModelContext
from ..formulas.interpretation import interpreted
from ..formulas.notation import OF_A_MODEL, Phi, kappa, kappa_derivative, kappa_prime, theta
from ..laplace.branches import conditions_of
from ..laws.compiled import keep
from ..numerics.errors import AccuracyError
from .nodes import Remainder, order_and_owner, outermost, shown
from .rational import Quotient, factored, generators, linear_in, vanishing_factors
from .region import Region
from .sectors import affine, is_right

_ZERO = sympy.S.Zero
_VARIABLE = sympy.Dummy("z")  # That of every remainder in partial fractions.
_MOST_TESTED = 200  # Operations of a transform whose constant poles are tested, as a limit on work.
_MOST_ORDER = 6  # Of the zero of one irreducible factor.
_MOST_OPERATIONS = 150  # Of a sum whose parts' relations are used, as a limit on work.


class _Analytic(sympy.Function):
    """Of a variable and a number: an analytic function of which nothing else is known."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return _Analytic(self.args[0], self.args[1] + sympy.I)


class Pole(NamedTuple):
    """The factor `part − level`, up to a constant, vanishes where the variable is `point`."""

    point: sympy.Expr
    part: sympy.Expr
    level: sympy.Expr


def unsafe(why: str) -> AccuracyError:
    return AccuracyError(f"no contour could be shown to be safe, since {why}")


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
    difference = sympy.expand_mul(first.model.kappa(_VARIABLE, keep) - second.model.kappa(_VARIABLE, keep))
    return difference if difference.is_polynomial(_VARIABLE) and not difference.has(sympy.Integral) else None


def _by_own_roots(expression: sympy.Expr, region: Region) -> sympy.Expr:
    """With one model's κ at another's root in terms of that other's κ, where they differ in drift or variance alone."""

    def value(part: sympy.Expr) -> sympy.Expr:
        (order, owner), root = order_and_owner(part), part.args[0]
        if owner == root.args[1:] or (rest := _difference(*map(region.context, (owner, root.args[1:])))) is None:
            return part
        return (kappa(_VARIABLE, *root.args[1:]) + rest).diff(_VARIABLE, order).xreplace({_VARIABLE: root})

    kinds = kappa, kappa_prime, kappa_derivative
    return expression.replace(lambda part: isinstance(part, kinds) and isinstance(part.args[0], Phi), value)


def is_zero(expression: sympy.Expr, region: Region) -> bool:
    """Whether algebra shows it."""
    if expression.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        return False
    expression = _by_own_roots(expression, region) if len(region.contexts) > 1 else expression
    nodes = outermost(expression, Remainder)
    expression = expression.xreplace({each: _ZERO for each in nodes if is_zero(subtracted(each, region), region)})
    if factored(expression) == 0:
        return True
    for total in (each for each in vanishing_factors(expression) if each.is_Add):
        if len(nodes := outermost(total, Remainder)) > 1:
            total = factored(total.xreplace({each: _in_partial_fractions(each, region) for each in nodes}))
        if total == 0 or (not total.has(Remainder) and _vanishes_for(total, region.contexts)):
            return True
    return False


def _partial_fractions(
    expression: sympy.Expr, variable: sympy.Symbol, region: Region
) -> dict[sympy.Expr, sympy.Expr] | None:
    """For each power of the variable, or of one over a linear factor, its coefficient."""
    expression = factored(expression)
    poles = [pole_of(each, variable, region) for each in divisors(expression, variable)]
    if None in poles or any(each != variable and each.has(variable) for each in generators(expression)):
        return None
    series = {each.point: laurent(expression, variable, [each], region)[::-1] for each in poles if each}
    terms = {(variable - point) ** -n: each for point, own in series.items() for n, each in enumerate(own, 1)}
    whole = factored(expression - sympy.Add(*(power * each for power, each in terms.items())))
    if sympy.nan in terms.values() or not whole.is_polynomial(variable):
        return None
    return terms | {variable**n: each for (n,), each in sympy.Poly(whole, variable).terms()}


def _in_partial_fractions(node: Remainder, region: Region) -> sympy.Expr:
    """As a sum of remainders that have one form, so that two which are equal are seen to be."""
    variable, level = node.variable, sympy.Dummy()
    exponents = [each for each in generators(node.body) if each.has(variable) and each != variable]
    if len(exponents) != 1 or not isinstance(exponents[0], kappa):
        return node
    terms = []
    for outer, share in (
        _partial_fractions(node.body.xreplace({exponents[0]: level}), level, region) or {None: None}
    ).items():
        if outer is None or outer.has(variable) or (inner := _partial_fractions(share, variable, region)) is None:
            return node
        for power, each in inner.items():
            place = variable - power.as_base_exp()[0]
            if outer != 1 or not (power.is_polynomial(variable) or place in principal_parts(node, region)):
                terms.append(
                    each * node.of(power * outer.xreplace({level: exponents[0]})).xreplace({variable: _VARIABLE})
                )
    return sympy.Add(*terms)


@functools.lru_cache(maxsize=4096)
def _vanishes_for(polynomial: sympy.Expr, contexts: tuple[ModelContext, ...]) -> bool:
    """By the relations among its parts: those of radicals, and Lundberg's equation where κ is written out."""
    roots, parts = contexts[0].roots, [each for each in generators(polynomial) if not each.is_Symbol]
    is_written = any(not isinstance(each, OF_A_MODEL) or not each.free_symbols for each in parts)
    if not (is_written or (parts and roots.polynomial)) or sympy.count_ops(polynomial) > _MOST_OPERATIONS:
        return False
    is_alone = len(contexts) == 1 and not roots.exponent.is_supplied
    return vanishes(interpreted(polynomial, roots.model) if is_alone else polynomial)


def divisors(expression: sympy.Expr, variable: sympy.Symbol) -> list[sympy.Expr]:
    """The irreducible factors in this variable at whose zeros it may be singular, but for those of inner variables."""
    bases = (each.expression for each in conditions_of(expression) if not each.is_row)
    factors = (factor for base in bases if base.has(variable) for factor in vanishing_factors(base))
    free = expression.free_symbols
    kept = (each for each in factors if variable in each.free_symbols <= free and not isinstance(each, sympy.exp))
    return list(dict.fromkeys(map(_of_levels, kept)))


def _of_levels(factor: sympy.Expr) -> sympy.Expr:
    """Φ is one to one, so Φ(a) − Φ(b) vanishes where a − b does."""
    roots = generators(factor)
    if len(roots) == 2 and all(isinstance(each, Phi) and each.args[1:] == roots[0].args[1:] for each in roots):
        is_difference = factor in (roots[0] - roots[1], roots[1] - roots[0])
        return sympy.expand(roots[0].args[0] - roots[1].args[0]) if is_difference else factor
    return factor


def pole_of(factor: sympy.Expr, variable: sympy.Symbol, region: Region) -> Pole | None:
    """The one zero in the right half plane of a factor that is linear in the variable, in κ of it or in Φ of it.

    Its point may lie to the left, and there is then no such zero. It is None for any other factor.
    """
    parts = [each for each in generators(factor) if each.has(variable)]
    if len(parts) != 1 or not (line := linear_in(factor, part := parts[0], variable)):
        return None
    if region.is_constant(line[0]) and region.is_real(line[0]) and not region.sign(line[0]):
        return None
    level = factored(-line[1] / line[0])
    if part == variable:
        return Pole(level, part, level)
    if not (isinstance(part, kappa | Phi) and (inner := affine(part.args[0], variable, region))):
        return None
    is_constant, owner = region.is_constant(level), part.args[1:]
    if isinstance(part, Phi):
        if not (is_constant and region.is_real(level)):
            return None
        argument = kappa(level, *owner) if region.sign(level) > 0 else _ZERO
    elif is_constant and region.sign(level) < 0:
        return None
    else:
        is_nought = is_constant and region.is_real(level) and not region.sign(level)
        argument = at_zero(Phi(_ZERO if is_nought else level, *owner), region)
    return Pole(sympy.expand_mul((argument - inner[1]) / inner[0]), part, level)


def _with_divisors_outside(expression: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """A divisor of an inner transform that is free of that one's variable is taken out of the inverse."""

    def taken_out(node: Remainder) -> sympy.Expr:
        quotient = Quotient(_with_divisors_outside(node.body, variable))
        factors = [each**n for each, n in quotient.factors(quotient.below)]
        outside, inside = sympy.sift(factors, lambda each: node.variable not in each.free_symbols, binary=True)
        return node.of(quotient.product(quotient.above) / sympy.Mul(*inside)) / sympy.Mul(*outside)

    return expression.xreplace(
        {each: taken_out(each) for each in outermost(expression, Remainder) if each.has(variable)}
    )


@functools.lru_cache(maxsize=1024)
def _derivative(expression: sympy.Expr, variable: sympy.Symbol, order: int) -> sympy.Expr:
    """Each order from the last, in lowest terms. SymPy's own derivatives of a high order swell."""
    if not order:
        return expression
    quotient = Quotient(_derivative(expression, variable, order - 1))
    (above, below), slopes = (quotient.above, quotient.below), [each.diff(variable) for each in quotient.generators]
    parts = (above.derivative(place) * below - above * below.derivative(place) for place in range(len(slopes)))
    total = sympy.Add(
        *(slope * quotient.written(each) for slope, each in zip(slopes, parts, strict=True) if slope != 0)
    )
    return factored(total / quotient.product(below) ** 2)


def laurent(
    expression: sympy.Expr, variable: sympy.Symbol, poles: list[Pole], region: Region, more: int = 0
) -> list[sympy.Expr]:
    """The principal part at poles that share their point, from the highest order down, and `more` coefficients."""
    quotient = Quotient(_with_divisors_outside(expression, variable))
    values = {each.part: each.level for each in poles} | {variable: poles[0].point}

    def taylor(part: sympy.Expr, order: int) -> sympy.Expr:
        value = _derivative(part, variable, order).xreplace(values) / math.factorial(order)
        value = value.replace(
            lambda each: isinstance(each, OF_A_MODEL),
            lambda each: each.func(sympy.expand(each.args[0]), *each.args[1:]),
        )
        return _ZERO if is_zero(value := at_zero(_by_own_roots(value, region), region), region) else value

    orders = {}
    for factor, multiplicity in quotient.factors(quotient.below):
        first = next((n for n in range(_MOST_ORDER) if not factor.has(variable) or taylor(factor, n) != 0), None)
        if first is None:
            raise unsafe(f"the zero of {shown(factor)} has no known order")
        orders[factor] = first, multiplicity
    length, above = sum(first * n for first, n in orders.values()) + more, quotient.product(quotient.above)
    series = [taylor(above, n) for n in range(length)]
    skipped = next((n for n, each in enumerate(series) if each != 0), length)
    series = series[skipped:]
    for factor, (first, multiplicity) in orders.items():
        below = [taylor(factor, first + n) for n in range(len(series))]
        for _ in range(multiplicity):
            for n in range(len(series)):
                series[n] = (series[n] - sum(below[n - k] * series[k] for k in range(n))) / below[0]
    if any(each.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo) for each in series):
        return [sympy.nan] * length
    return [_ZERO] * skipped + [_ZERO if is_zero(each, region) else factored(each) for each in series]


def _nonpolar(expression: sympy.Expr, variable: sympy.Symbol) -> list[sympy.Expr]:
    """The divisors whose zeros are branch points or essential singularities."""
    parts = (each for each in generators(expression) if variable in each.free_symbols)
    found = (
        _nonpolar(each.body, variable) if isinstance(each, Remainder) else divisors(each, variable) for each in parts
    )
    return [factor for each in found for factor in each]


def is_removable(expression: sympy.Expr, variable: sympy.Symbol, poles: list[Pole], region: Region) -> bool:
    """For poles that share a constant point. One that is wrongly kept costs digits, and no more."""
    if sympy.count_ops(expression) > _MOST_TESTED:
        return False
    if any(
        (pole := pole_of(each, variable, region)) and pole.point == poles[0].point
        for each in _nonpolar(expression, variable)
    ):
        return False
    expression = _with_divisors_outside(expression, variable)
    # At a constant rate, a remainder would be taken for the whole inverse.
    moving = (each for each in outermost(expression, Remainder) if residues(each, region) != 0 and each.has(variable))
    unknown = {each: _Analytic(variable, number) for number, each in enumerate(moving)}
    return all(each == 0 for each in laurent(expression.xreplace(unknown), variable, poles, region))


def by_point(poles: list[Pole]) -> list[list[Pole]]:
    groups: dict[sympy.Expr, list[Pole]] = {}
    for pole in poles:
        groups.setdefault(pole.point, []).append(pole)
    return list(groups.values())


def principal_parts(node: Remainder, region: Region) -> dict[sympy.Expr, list[sympy.Expr]]:
    """For each pole that moves with an outer variable, its coefficients from the highest order down.

    A pole that stays in the left half plane is kept where κ or Φ would be needed there.
    """
    if node in region.principal_parts:
        return region.principal_parts[node]
    body, variable, poles = node.body, node.variable, []
    is_rational = all(each == variable or not each.has(variable) for each in generators(body))
    for factor in divisors(body, variable):
        if region.is_constant(factor.xreplace({variable: sympy.Dummy(real=True)})):
            continue
        pole, keeps_sign = pole_of(factor, variable, region), is_right(factor, region) or is_right(-factor, region)
        if pole and (is_rational or not keeps_sign):
            poles.append(pole)
        elif not keeps_sign:
            raise unsafe(
                f"the zeros of {shown(factor)} move with another variable, and have no formula. A factor in two "
                "variables must be linear in one of them, in κ of it or in Φ of it"
            )
    if fixed := [each for each in _nonpolar(body, variable) if pole_of(each, variable, region) in poles]:
        raise unsafe(f"the zero of {shown(fixed[0])} moves with another variable, and is worse than a pole")
    found = {each[0].point: laurent(body, variable, each, region) for each in by_point(poles)}
    if any(sympy.nan in each for each in found.values()):
        raise unsafe(f"{shown(body)} has no Laurent series at a pole that moves with another variable")
    region.principal_parts[node] = found
    return found


def subtracted(node: Remainder, region: Region) -> sympy.Expr:
    """Its transform, less the principal parts at the poles that move."""
    parts = principal_parts(node, region).items()
    terms = (each / (node.variable - point) ** n for point, series in parts for n, each in enumerate(series[::-1], 1))
    return node.body - sympy.Add(*terms)


def residues(node: Remainder, region: Region) -> sympy.Expr:
    """The inverse of those principal parts."""
    return sympy.Add(
        *(
            each * node.point**n / math.factorial(n) * sympy.exp(point * node.point)
            for point, series in principal_parts(node, region).items()
            for n, each in enumerate(series[::-1])
        )
    )
