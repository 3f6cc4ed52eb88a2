"""Each inversion as terms that are safe to sum: one for each delay, and the residues at the poles that move.

What a transform does far to the right says whether it has an inverse, and gives that inverse's value at zero.
"""

import math

import numpy as np
import sympy
from flint import acb

from ..formulas.notation import OF_A_MODEL, Phi, theta
from ..formulas.scale import Scale
from ..laplace.bromwich.operators import outer_parts
from ..laplace.transform import not_vanishing
from ..laws.compiled import keep
from ..numerics.balls import log10, precision
from ..numerics.errors import AccuracyError, ModelError
from .delays import Exponentials
from .divisors import divisors
from .growth import Growth
from .lines import COMPILED
from .lowering import samples_of
from .nodes import Laplace, Remainder, as_inverse, by_factors, is_capital, is_own, merged, order_and_owner, shown
from .poles import residues
from .rational import factored, generators
from .region import NUMERICAL, Region
from .sectors import affine, is_right

_ZERO = sympy.S.Zero
_FAR = np.array([10, 1e24, 1e48], dtype=complex)  # Where a transform is sampled: near, far, and farther.
_HIGH = 10 + 1j * np.array([1e3, 1e6, -1e3, -1e6])  # The same up a vertical line.
_DIGITS, _GUARD = 30, 70  # For those samples. The guard covers p/c − Φ(p).
_NOISE = 25  # Digits below the near sample, at which a far one may be the error of an inner sum.
_FALL, _RISE = (
    math.log10(0.6),
    1,
)  # In digits, between the far samples. Even 1/log s falls by more, and log s rises less.
_CONFIRMED = 1e-3  # The share by which the farthest sample may differ from the limit that the leading terms propose.


def _written(body: sympy.Expr, variable: sympy.Symbol, region: Region) -> sympy.Expr:
    """With θ in terms of Φ, κ written out where its argument may turn left, and powers as exponentials."""

    def rewrite(part: sympy.Expr) -> sympy.Expr:
        if part.is_Pow:
            return sympy.exp(part.exp * sympy.log(part.base), evaluate=False) if part.exp.has(variable) else part
        argument, (order, owner) = part.args[0], order_and_owner(part)
        context = region.context(owner)
        if isinstance(part, theta):
            if not (quadratic := context.model.quadratic):
                raise ModelError(
                    f"{shown(part)} cannot stand in a transform: for {context.model} θ is defined at real rates alone. "
                    "Write the formula in Φ, W and Z"
                )
            return quadratic.roots(argument, *quadratic.parameters).product / Phi(argument, *owner)
        is_safe = affine(argument, variable, region) or is_right(argument, region)
        if isinstance(part, Phi) or is_safe or context.roots.exponent.is_supplied:
            return part
        return context.model.kappa(point := sympy.Dummy(), keep).diff(point, order).xreplace({point: argument})

    body = body.replace(
        lambda part: (part.is_Pow or part.is_Function) and region.is_known(part),
        lambda part: _with_imaginary_unit(part, region),
    )
    return body.replace(lambda part: isinstance(part, (sympy.Pow, *OF_A_MODEL)) and part.has(variable), rewrite)


def _with_imaginary_unit(part: sympy.Expr, region: Region) -> sympy.Expr:
    """A constant power or function. The sums take a formula for real unless it holds i."""
    if part.has(sympy.I) or isinstance(part, sympy.exp) or (part.is_Pow and part.exp.is_Integer):
        return part
    if part.is_Pow or isinstance(part, sympy.log):
        if region.sign(base := part.args[0]) >= 0:
            return part
        turn = sympy.I * sympy.pi
        return (-base) ** part.exp * sympy.exp(turn * part.exp) if part.is_Pow else sympy.log(-base) + turn
    if part.has(*NUMERICAL) and not isinstance(part, OF_A_MODEL) and region.sign(sympy.I * part):
        raise ModelError(f"{shown(part)} is complex: write its real and imaginary parts in the transform")
    return part


def _sizes(values: list[acb]) -> list[float]:
    with precision(64):
        return [log10(abs(each.mid())) if each.is_finite() else math.nan for each in values]


def _require_decay(transform: sympy.Expr, variable: sympy.Symbol, region: Region, *, is_alone: bool) -> None:
    """A transform in several variables may tend to a limit in one, which stands for an impulse along an edge."""
    if (power := Growth(variable, region).degree(transform)[1]) < 0 or (power == 0 and not is_alone):
        return
    samples = samples_of(transform, variable, region)
    near, far, farther = _sizes(samples.balls(region.first, _FAR, _DIGITS, _GUARD))
    grows = farther > max(far + (_FALL if is_alone else _RISE), near - _NOISE)
    if power == math.inf and not grows:
        low, high, below, deep = _sizes(samples.balls(region.first, _HIGH, _DIGITS, _DIGITS))
        grows = high > max(low, near) + _RISE or deep > max(below, near) + _RISE
    if grows:
        name = variable.name
        advice = f", or divide by {name}, which integrates the inverse"
        raise ModelError(str(not_vanishing(shown(transform))).replace("s → ∞", f"{name} → ∞") + advice)


def _leading(transform: sympy.Expr, variable: sympy.Symbol, region: Region) -> sympy.Expr:
    """With κ and Φ as they are far to the right, where every claim is fatal."""

    def asymptote(part: sympy.Expr) -> sympy.Expr:
        (order, owner), level, point = order_and_owner(part), part.args[0], sympy.Dummy()
        model = region.context(owner).model
        slope, variance, _, _, infinite_activity = model.triplet
        rate = _ZERO if infinite_activity else model.jump_rate
        if (infinite_activity and transform.has(sympy.exp)) or (slope.is_infinite and variance == 0):
            return sympy.nan
        slope = _ZERO if slope.is_infinite else slope
        if isinstance(part, Phi):
            return 2 * (level + rate) / (slope + sympy.sqrt(slope**2 + 2 * variance * (level + rate)))
        return (variance / 2 * point**2 + slope * point - rate).diff(point, order).xreplace({point: level})

    transform = transform.xreplace({each: _ZERO for each in outer_parts(transform, Remainder) if each.has(variable)})
    return transform.replace(lambda part: isinstance(part, OF_A_MODEL) and part.has(variable), asymptote)


def _starts_at_zero(transform: sympy.Expr, variable: sympy.Symbol, region: Region) -> bool:
    """Whether the powers of its parts show it."""
    is_plain = all(is_right(each, region) or is_right(-each, region) for each in divisors(transform, variable))
    return is_plain and Growth(variable, region).degree(transform)[1] < -1


def _start(transform: sympy.Expr, variable: sympy.Symbol, region: Region) -> sympy.Expr:
    """The inverse's limit at zero, which is that of the variable times the transform."""
    if _starts_at_zero(transform, variable, region):
        return _ZERO
    region.pinned(sympy.Tuple(*transform.free_symbols))
    product, far = variable * transform, sympy.Dummy(positive=True)
    values = samples_of(product, variable, region).balls(region.first, _FAR, _DIGITS, _GUARD)
    near, nearer, farthest = _sizes(values)
    leading = region.first.exact(_leading(product, variable, region), 0)
    hidden = {each: sympy.Dummy(positive=True) for each in outer_parts(leading, (*OF_A_MODEL, Remainder))}
    limit = _ZERO if leading.has(sympy.nan) else sympy.limit(leading.xreplace(hidden | {variable: far}), far, sympy.oo)
    limit = limit.xreplace({symbol: each for each, symbol in hidden.items()})
    if limit == 0 and farthest < max(nearer - _RISE, near - _NOISE):
        return limit
    vanishes = farthest - nearer < np.log10(_FAR[2] / _FAR[1]).real - _RISE
    if (
        farthest > nearer + _RISE
        and vanishes
        and not transform.has(sympy.I)
        and region.is_known(transform.subs(variable, 1))
    ):
        return sympy.oo * (1 if values[-1].real > 0 else -1)
    if limit != 0 and not limit.has(sympy.Limit, sympy.oo, -sympy.oo, sympy.zoo, sympy.nan, sympy.AccumBounds):
        (proposed,) = samples_of(limit, variable, region).balls(region.first, _FAR[:1], _DIGITS, _DIGITS)
        with precision(64):
            if abs(values[-1] - proposed) < _CONFIRMED * abs(proposed):
                return limit
    raise AccuracyError(
        f"the inverse of {shown(transform)} could not be shown to have a limit at zero, which is needed at time zero "
        "and on a delay. Move the point a little"
    )


def _is_rational(transform: sympy.Expr, variable: sympy.Symbol) -> bool:
    return all(each == variable or not each.has(variable) for each in generators(transform))


def _reordered(node: Laplace) -> Laplace:
    """With the inversion whose poles have formulas inside: one in capital, or else one of a rational function."""
    factor, inner = node.body.as_independent(Laplace, as_Add=False)
    if not isinstance(inner, Laplace):
        return node
    inner = _reordered(inner.of(factor * inner.body))
    first, second = ((is_capital(each), _is_rational(inner.body, each.variable)) for each in (node, inner))
    if first <= second or factor.has(Scale):
        return node
    return inner.of(_reordered(node.of(inner.body)))


def _rescaled(node: Laplace, region: Region) -> Laplace:
    """On the model's own clock, if every rate is one multiple of the variable. Chernoff's bound is for that clock."""
    rates = {each.args[0] for each in node.body.atoms(Phi)} | {each.arguments[1] for each in node.body.atoms(Scale)}
    slopes = {each.diff(node.variable) for each in rates} - {0}
    if len(slopes) != 1 or not (slope := slopes.pop()).is_Rational or slope <= 0 or slope == 1:
        return node
    return Laplace(
        node.body.xreplace({node.variable: node.variable / slope}) / slope, node.variable, node.point / slope
    )


def _polynomial(node: Laplace, region: Region) -> sympy.Expr | None:
    """The inverse, if the scale functions in its transform cancel and leave only powers of 1/z."""
    if not is_own(node.variable) or node.body.has(Laplace) or region.sign(node.point) <= 0:
        return None
    if not (lowest := factored(node.body).xreplace({node.variable: 1 / node.variable})).is_polynomial(node.variable):
        return None
    terms = sympy.Poly(lowest, node.variable).terms()
    return sympy.Add(*(each * node.point ** (n - 1) / math.factorial(n - 1) for (n,), each in terms if n))


def _inverted(node: Laplace, region: Region) -> sympy.Expr:
    node = _rescaled(_reordered(node), region)
    variable, time = node.variable, node.point
    is_nested = not region.is_constant(node)
    is_alone = not (is_nested or any(not is_own(each.variable) for each in node.body.atoms(Laplace)))
    for part in (each for each in node.body.atoms(sympy.Function) if each.has(variable)):
        if type(part).__name__ not in COMPILED:
            raise ModelError(f"transform must be analytic, and made of known functions, but it holds {shown(part)}")
    if (polynomial := _polynomial(node, region)) is not None:
        return polynomial
    body = expanded(_written(node.body, variable, region), region)

    def is_outer(part: sympy.Expr) -> bool:
        return isinstance(part, sympy.exp) and not part.has(variable) and not region.is_constant(part)

    parts = []
    for factor, coefficient in by_factors(body, is_outer).items():
        outside, inside = coefficient.as_independent(variable, as_Add=False) if is_nested else (1, coefficient)
        for delay, term in Exponentials(variable, region).terms(inside, time):
            if not is_own(variable):
                _require_decay(term, variable, region, is_alone=is_alone)
            if variable not in term.free_symbols:
                continue  # An impulse at zero.
            if region.varies(left := time - delay) and not is_nested and _starts_at_zero(term, variable, region):
                # One formula serves all the points. Before its delay a term counts for nothing, and is taken at 1.
                step = sympy.Heaviside(left, 0)
                parts.append(Remainder(step * term, variable, step * left + sympy.Heaviside(-left, 1)))
            elif region.sign(left) > 0:
                part = Remainder(term, variable, left)
                parts.append(factor * outside * (part + residues(part, region)))
            elif region.sign(left) == 0:
                share = sympy.S.Half if region.sign(delay) else 1
                parts.append(factor * outside * share * _start(term, variable, region))
    return sympy.Add(*parts)


def expanded(expression: sympy.Expr, region: Region) -> sympy.Expr:
    """With every scale function and every inverse written in `Remainder`s."""
    expression = merged(expression)
    nodes = outer_parts(expression, (Scale, Laplace))
    return expression.xreplace({each: _inverted(as_inverse(each), region) for each in nodes})
