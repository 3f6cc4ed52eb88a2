"""The Laplace transform of an expression that is linear in scale functions, in their integrals and convolutions.

It is built by the rules for sums, delays, changes of scale, factors xⁿ exp(bx) and convolutions. Each function that
gets a transform is continuous from the right wherever x ≥ 0 and it is finite. So if two have one transform, they are
equal at every such point, and not just at almost all.
"""

import itertools
from collections.abc import Iterable

import sympy

from ..checking.breakpoints import linear_zero, slope_of
from ..checking.closed import closed_form
from ..checking.laplace import Known
from ..formulas import notation
from ..formulas.scale import Scale
from .scale import ModelScale

_ZERO = sympy.S.Zero
_S = sympy.Dummy("s", positive=True)


class NoTransform(Exception):
    """The rules give none."""


def terms(expression: sympy.Expr, *variables: sympy.Symbol) -> list[sympy.Expr]:
    """Products that add up to it. Each exponential is split by the variables, and what is free of them stays whole."""
    if not expression.has(*variables):
        return [expression] * (expression != 0)
    if expression.is_Add:
        return [term for each in expression.args for term in terms(each, *variables)]
    if expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer and expression.exp > 0):
        factors = expression.args if expression.is_Mul else [expression.base] * int(expression.exp)
        return [sympy.Mul(*each) for each in itertools.product(*(terms(factor, *variables) for factor in factors))]
    if isinstance(expression, sympy.sin | sympy.cos | sympy.sinh | sympy.cosh):
        return terms(expression.rewrite(sympy.exp, deep=False), *variables)
    if isinstance(expression, sympy.exp):
        slopes = [(slope_of(expression.exp, each) or _ZERO, each) for each in variables]
        if not any(slope.has(*variables) for slope, _ in slopes):
            rest = expression.exp.xreplace({each: _ZERO for slope, each in slopes if slope != 0})
            return [sympy.Mul(sympy.exp(rest), *(sympy.exp(slope * each) for slope, each in slopes))]
    return [expression]


def moved(expression: sympy.Expr, x: sympy.Symbol, value: sympy.Expr) -> sympy.Expr:
    """With the value for x, and with what then cancels in the arguments of W and Z and the ends of integrals."""

    def tidied(part: sympy.Expr) -> sympy.Expr:
        if isinstance(part, Scale):
            return part.func(part.args[0], sympy.expand(part.args[1]), *part.args[2:])
        return part.func(part.function, *(each.func(*map(sympy.expand, each)) for each in part.limits))

    return expression.xreplace({x: value}).replace(lambda part: isinstance(part, Scale | sympy.Integral), tidied)


def clock(factor: sympy.Expr) -> sympy.Expr | None:
    """The argument of a scale function, or the end of an integral from zero."""
    if isinstance(factor, sympy.Integral):
        _, *ends = factor.limits[-1]
        return ends[1] if len(ends) == 2 and ends[0] == 0 else None
    return factor.arguments[0] if isinstance(factor, Scale) else None


def unnested(integral: sympy.Integral) -> tuple[sympy.Expr, sympy.Tuple]:
    """The body and the limits of the outermost integration."""
    *inner, outer = integral.limits
    return sympy.Integral(integral.function, *inner) if inner else integral.function, outer


def settled(expression: sympy.Expr, signs: dict[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """With its formula for each W or Z whose argument is negative, where the symbols range as these expressions do."""
    if not expression.has(Scale):
        return expression
    if isinstance(expression, Scale):
        return expression.left if sympy.factor(expression.arguments[0].xreplace(signs)).is_negative else expression
    if isinstance(expression, sympy.Integral) and (end := clock(expression)) is not None:
        body, limits = unnested(expression)
        end, step = sympy.factor(end.xreplace(signs)), sympy.Dummy(positive=True)
        inside = end * step / (1 + step) if end.is_real and end.is_nonzero else -step
        body = settled(body, signs | {limits[0]: inside} if end.is_extended_nonpositive or end.is_positive else signs)
        return _ZERO if body == 0 else sympy.Integral(body, limits)
    if expression.is_Add or expression.is_Mul or expression.is_Pow:
        return expression.func(*(settled(each, signs) for each in expression.args))
    return expression


def on_the_left(expression: sympy.Expr, x: sympy.Symbol) -> sympy.Expr | None:
    """A formula for x < 0 that is entire, if it has a transform. It is None if none is found."""
    left = settled(expression, {x: -sympy.Dummy(positive=True)})
    moving = x, *(variable for each in left.atoms(sympy.Integral) if each.has(x) for variable in each.variables)
    doubtful = [*left.atoms(Scale), *(each.base for each in left.atoms(sympy.Pow) if not each.exp.is_Integer)]
    return None if any(each.has(*moving) for each in doubtful) else left


def at_zero(node: Scale) -> sympy.Expr:
    """W(0) of the node's model, which is the same at every rate."""
    if not isinstance(node, ModelScale):
        return notation.w_at_zero
    if node.has_diffusion is None:
        return node.of("W", 0, 0, 0, *node.owner)
    return _ZERO if node.has_diffusion else node.filled(1 / node.model.triplet.slope)


def _polynomial_part(node: Scale) -> sympy.Expr:
    """What the values at zero take from the transform of a derivative in x."""
    order, in_rate, _ = node.orders
    if order < 2:
        return at_zero(node) if order and not in_rate else _ZERO
    if isinstance(node, ModelScale):
        if order == 2 and node.has_diffusion:
            return _ZERO if in_rate else 2 / node.variance
        if node.is_rational and node.has_diffusion is not None:
            return sympy.quo(*sympy.fraction(sympy.together(node.transform(_S))), _S)
    raise NoTransform  # W' may jump, or be infinite at zero.


def _of_scale(node: Scale) -> Known:
    _, rate, theta = node.arguments
    size = rate if rate.is_nonnegative else abs(rate)  # W is a power series in the rate, with positive coefficients.
    growth = node.phi(size) if isinstance(node, ModelScale) else notation.Phi(size)
    condition = (sympy.re(rate) >= 0) & (sympy.re(theta) >= 0)
    return Known(node.transform(_S) - _polynomial_part(node), frozenset([growth]), condition)


def _joined(transform: sympy.Expr, parts: Iterable[Known]) -> Known:
    _, abscissas, conditions = zip(Known(_ZERO), *parts, strict=True)
    return Known(transform, frozenset().union(*abscissas), sympy.And(*conditions))


def _may_be_unbounded(function: sympy.Expr, x: sympy.Symbol) -> bool:
    steep = [each for each in function.atoms(Scale) if each.orders[0] and not getattr(each, "is_rational", False)]
    powers = [each for each in function.atoms(sympy.Pow) if not each.exp.is_nonnegative]
    return any(each.has(x) for each in steep + powers)


def _of_convolution(integral: sympy.Integral, x: sympy.Symbol) -> Known:
    """Of an integral from 0 to x, whose body is a sum of products of a function of y and one of x − y."""
    (body, (y, *_)), rest, parts = unnested(integral), sympy.Dummy(real=True), []
    for term in terms(moved(body, x, rest + y), y, rest):
        first, second = term.as_independent(y, as_Add=False)
        # The convolution of two unbounded functions may jump at zero.
        if second.has(rest) or (_may_be_unbounded(first, rest) and _may_be_unbounded(second, y)):
            raise NoTransform
        one, other = _of_sum(first, rest), _of_sum(second, y)
        parts.append(_joined(one.transform * other.transform, [one, other]))
    return _joined(sympy.Add(*(each.transform for each in parts)), parts)


def _of_factor(factor: sympy.Expr, x: sympy.Symbol) -> Known:
    """Of a scale function or an integral, at a multiple of x less a delay."""
    if (argument := clock(factor)) is None or (slope := slope_of(argument, x)) is None:
        raise NoTransform
    if argument == x:
        if isinstance(factor, sympy.Integral):
            return _of_convolution(factor, x)
        if sympy.Tuple(*factor.args[2:]).has(x):
            raise NoTransform
        return _of_scale(factor)
    if not (slope.is_positive and (delay := sympy.factor_terms(linear_zero(argument, x))).is_nonnegative):
        raise NoTransform
    plain = moved(factor, x, x / slope + delay)
    left = _ZERO if delay == 0 else on_the_left(plain, x)
    if clock(plain) != x or left is None or (left := closed_form(left)).has(sympy.Integral):
        raise NoTransform
    right, before = _of_sum(plain - left, x), _of_sum(left.xreplace({x: argument}), x)
    delayed = sympy.exp(-delay * _S) * right.transform.xreplace({_S: _S / slope}) / slope
    right = right._replace(abscissas=frozenset(slope * each for each in right.abscissas))
    return _joined(delayed + before.transform, [right, before])


def _of_product(term: sympy.Expr, x: sympy.Symbol) -> Known:
    constant, rest = term.as_independent(x, as_Add=False)
    power, rate, others = _ZERO, _ZERO, []
    for factor in sympy.Mul.make_args(rest) if rest != 1 else ():
        base, exponent = factor.as_base_exp()
        if base == x and not exponent.has(x):
            power += exponent
        elif base is sympy.E and not (exponent / x).has(x):
            rate += exponent / x
        else:
            others.append(factor)
    if not others and (power + 1).is_positive:
        known = Known(sympy.gamma(power + 1) / _S ** (power + 1), frozenset([_ZERO]))
    elif len(others) == 1 and power.is_Integer and power >= 0:
        known = _of_factor(others[0], x)
        known = known._replace(transform=(-1) ** power * known.transform.diff(_S, power))
    else:
        raise NoTransform
    abscissas = frozenset(each + rate for each in known.abscissas)
    return Known(constant * known.transform.xreplace({_S: _S - rate}), abscissas, known.condition)


def _of_sum(function: sympy.Expr, x: sympy.Symbol) -> Known:
    parts = [_of_product(each, x) for each in terms(function, x)]
    return _joined(sympy.Add(*(each.transform for each in parts)), parts)


def transform_of(function: sympy.Expr, x: sympy.Symbol, s: sympy.Expr) -> Known | None:
    """Over x > 0, for large s. Each integral in the function must start at zero. It is None if no rule applies."""
    try:
        known = _of_sum(function, x)
    except NoTransform:
        return None
    transform = known.transform.xreplace({_S: s})
    return None if transform.has(sympy.nan, sympy.zoo) else known._replace(transform=transform)
