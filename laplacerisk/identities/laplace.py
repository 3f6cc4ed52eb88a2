"""The claim that one function is the Laplace transform of another."""

import functools
from collections.abc import Sequence

import sympy
from flint import acb, arb

from ..arithmetic.balls import precision
from .evaluation import Compiler, ball_of, corners_of
from .judging import Claim, Reading
from .points import Values
from .proof import CALCULUS, proof_of
from .quadrature import NoValue

Pairs = Sequence[tuple[sympy.Symbol, sympy.Symbol]]


def _halves(function: sympy.Expr, pairs: Pairs) -> list[tuple[sympy.Expr, Pairs]]:
    """A function with a kink on the diagonal, as one function on each side of it. Any other stays whole."""
    switches = function.atoms(sympy.Min, sympy.Max, sympy.Abs, sympy.Heaviside, sympy.sign, sympy.Piecewise)
    if len(pairs) < 2 or not any(all(each.has(t) for t, _ in pairs) for each in switches):
        return [(function, pairs)]
    total = pairs[0][1] + pairs[1][1]
    return [
        (function.xreplace({later: first + later}), [(first, total), (later, s)])
        for (first, _), (later, s) in (pairs, pairs[::-1])
    ]


def _integral(function: sympy.Expr, pairs: Pairs) -> sympy.Expr:
    """A product of functions of one variable each gives a product of single integrals."""
    (t, s), *inner = pairs
    if inner:
        terms = sympy.Add.make_args(function)
        parts = [sympy.expand_power_exp(term).as_independent(t, as_Add=False) for term in terms]
        if not any(own.has(*(other for other, _ in inner)) for _, own in parts):
            return sympy.Add(*(_integral(rest, inner) * _integral(own, pairs[:1]) for rest, own in parts))
        function = _integral(function, inner)
    return sympy.Integral(sympy.exp(-s * t) * function, (t, 0, sympy.oo))


def _closed(function: sympy.Expr, t: sympy.Symbol, s: sympy.Symbol) -> sympy.Expr | None:
    transform, _, condition = sympy.laplace_transform(function, t, s)
    unsettled = condition is not sympy.true and not getattr(condition, "has", lambda _: False)(s)
    return None if unsettled or transform.has(sympy.LaplaceTransform, sympy.Integral) else transform


def _prove(function: sympy.Expr, transform: sympy.Expr, pairs: Pairs) -> str | None:
    parts = []
    for part, variables in _halves(function, pairs):
        for t, s in variables:
            if (closed := _closed(part, t, rate := sympy.Dummy(positive=True))) is None:
                return None
            part = closed.xreplace({rate: s})
        parts.append(part)
    function = sympy.Add(*parts)
    # Both sides are analytic, so it is enough that they agree for all large s.
    sizes = [*map(abs, transform.atoms(sympy.Rational)), *(transform.free_symbols - {s for _, s in pairs})]
    large = 1 + 2 * sympy.Add(*(each for each in sizes if each.is_positive))
    beyond = {s: large + s for _, s in pairs}
    return (
        CALCULUS
        if proof_of(function, transform) or proof_of(function.xreplace(beyond), transform.xreplace(beyond))
        else None
    )


def _beyond_the_abscissa(function: sympy.Expr, transform: sympy.Expr, pairs: Pairs, point: Values) -> Values:
    """Add to each s the rate at which the function grows, or swings, along the axes and the diagonal.

    It is moved past any corner of the transform too.
    """
    compiler, rate = Compiler(15), arb(0)
    phases = [each.args[-1] for each in function.atoms(sympy.sin, sympy.cos, sympy.besselj)]
    phases += [each.args[0] / sympy.I for each in function.atoms(sympy.exp)]
    plain = not function.has(sympy.Integral, sympy.Sum, sympy.DiracDelta)
    with precision(256):
        balls = {symbol: ball_of(value) for symbol, value in point.items()}
        for moving in [[t] for t, _ in pairs] + [[t for t, _ in pairs]][: len(pairs) - 1]:
            rates = []
            for far in (acb(2) ** 40 / 3, acb(2) ** 50 / 3):
                at = balls | {t: far if t in moving else acb(1) for t, _ in pairs}
                size = compiler.compile(function)(at).abs_upper() if plain else arb(1)
                turn = max((compiler.compile(each)(at).real.abs_upper() for each in phases if plain), default=arb(0))
                rates.append(((size.max(1).log() * 1.5 + turn / 3) / far.real).mid())
            if not rates[1] < 2 * rates[0] + 1e-6:
                raise NoValue("the function grows or swings too fast for its transform to be integrated")
            rate = rate.max(rates[1])
        for corner in (each for _, s in pairs for each in corners_of(transform, s)):
            rate = rate.max(1.2 * compiler.compile(corner)(balls).real.mid())
    shift = sympy.Rational(f"{float(rate):.2g}") if rate > 1e-9 else 0
    return point | {s: point[s] + shift for _, s in pairs}


def transform_claim(function: sympy.Expr, transform: sympy.Expr, pairs: Pairs, readings: Sequence[Reading]) -> Claim:
    """`readings` hold the function and the transform. The variables are taken as positive, whatever they assume."""
    positive = {each: sympy.Symbol(each.name, positive=True) for pair in pairs for each in pair}
    own = [(positive[t], positive[s]) for t, s in pairs]
    shown = function * sympy.exp(-sum(s * t for t, s in pairs))
    originals: dict[sympy.Expr, sympy.Expr] = {}

    def integrated(reading: Reading) -> Reading:
        original = reading.lhs.xreplace(positive)
        originals[integral := sympy.Add(*(_integral(*each) for each in _halves(original, own)))] = original
        settle = functools.partial(_beyond_the_abscissa, original, reading.rhs.xreplace(positive), own)
        return Reading(integral, reading.rhs.xreplace(positive), reading.label, settle)

    def partly_closed(reading: Reading) -> Reading:
        for order in (own, own[::-1]):
            if (closed := _closed(originals[reading.lhs], *order[0])) is not None:
                return reading._replace(lhs=_integral(closed, order[1:]) if order[1:] else closed)
        return reading

    chosen = [integrated(each) for each in readings]
    nested = any(
        each.function.has(sympy.Integral) or len(each.limits) > 1 for each in chosen[0].lhs.atoms(sympy.Integral)
    )
    return Claim(
        sympy.Integral(shown, *((t, 0, sympy.oo) for t, _ in pairs)),
        transform,
        lambda: _prove(function.xreplace(positive), transform.xreplace(positive), own),
        chosen,
        partly_closed,
        nested and len(pairs) > 1,
    )
