"""The Laurent series of a transform at its poles.

A pole is removable if its principal part is zero by algebra. One that moves with an outer variable is subtracted, so
that what is left can be inverted on one line whatever that variable is.
"""

import functools
import math

import sympy

from ..formulas.notation import OF_A_MODEL, kappa
from ..laplace.bromwich.operators import outer_parts
from .divisors import Pole, by_point, divisors, pole_of, unsafe
from .nodes import Remainder, shown
from .rational import Quotient, factored, generators, vanishing_factors
from .region import Region
from .relations import at_zero, by_own_roots, vanishes_for
from .sectors import is_right

_ZERO = sympy.S.Zero
_VARIABLE = sympy.Dummy("z")  # That of every remainder in partial fractions.
_MOST_TESTED = 200  # Operations of a transform whose constant poles are tested, as a limit on work.
_MOST_ORDER = 6  # Of the zero of one irreducible factor.


class _Analytic(sympy.Function):
    """Of a variable and a number: an analytic function of which nothing else is known."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return _Analytic(self.args[0], self.args[1] + sympy.I)


def is_zero(expression: sympy.Expr, region: Region) -> bool:
    """Whether algebra shows it."""
    if expression.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        return False
    expression = by_own_roots(expression, region) if len(region.contexts) > 1 else expression
    nodes = outer_parts(expression, Remainder)
    expression = expression.xreplace({each: _ZERO for each in nodes if is_zero(subtracted(each, region), region)})
    if factored(expression) == 0:
        return True
    for total in (each for each in vanishing_factors(expression) if each.is_Add):
        if len(nodes := outer_parts(total, Remainder)) > 1:
            total = factored(total.xreplace({each: _in_partial_fractions(each, region) for each in nodes}))
        if total == 0 or (not total.has(Remainder) and vanishes_for(total, region.contexts)):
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


def _with_divisors_outside(expression: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """A divisor of an inner transform that is free of that one's variable is taken out of the inverse."""

    def taken_out(node: Remainder) -> sympy.Expr:
        quotient = Quotient(_with_divisors_outside(node.body, variable))
        factors = [each**n for each, n in quotient.factors(quotient.below)]
        outside, inside = sympy.sift(factors, lambda each: node.variable not in each.free_symbols, binary=True)
        return node.of(quotient.product(quotient.above) / sympy.Mul(*inside)) / sympy.Mul(*outside)

    return expression.xreplace(
        {each: taken_out(each) for each in outer_parts(expression, Remainder) if each.has(variable)}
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
        return _ZERO if is_zero(value := at_zero(by_own_roots(value, region), region), region) else value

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
    moving = (each for each in outer_parts(expression, Remainder) if residues(each, region) != 0 and each.has(variable))
    unknown = {each: _Analytic(variable, number) for number, each in enumerate(moving)}
    return all(each == 0 for each in laurent(expression.xreplace(unknown), variable, poles, region))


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
