"""The claim that one function is the Laplace transform of another.

The transform becomes an integral, after impulses are sifted out and a kink on the diagonal is split off. Each point is
moved beyond the abscissa of convergence, which is read off the function's growth far out.
"""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy
from flint import acb, arb

from ..numerics.balls import precision, to_rational
from .asymptotics import eventual_sign
from .breakpoints import breakpoints, is_numerical, linear_zero, slope_of
from .closed import prepared
from .comparison import Comparator, Instance
from .decision import Claim
from .errors import NoValue
from .evaluation import Compiler
from .impulses import has_impulse, sift, with_deltas
from .points import Values
from .proof import CALCULUS, PROPOSED, proof_of
from .zeros import ZeroFinder, finders

Pairs = Sequence[tuple[sympy.Symbol, sympy.Expr]]
Part = tuple[sympy.Expr, Pairs]  # A function, and the variables in which it is still to be transformed.

_SHIFT = sympy.Dummy(positive=True)
_WAVES = (sympy.sin, sympy.cos, sympy.sinh, sympy.cosh)

# These are empirical.
_DECAY_A_JUMP = 4  # The least decay of exp(−st) from one jump of a staircase to the next, so that few of them matter.
_RADIANS_A_DECAY, _GROWTH_SAFETY = 3, 1.5  # s is at least a frequency over the one, and a growth rate times the other.
_FAR_BITS, _NO_RATE = (40, 50), 1e-6  # A rate that doubles between these times has no bound, unless it is so small.
_LEAST_SHIFT = 1e-9  # A smaller rate is that of a power, which needs no shift.
_DIGITS, _BITS = 15, 512  # Of a rate, which need not be sharp, and of the precision, for phases that far out.
_CELLS, _ZEROS = 30, 4  # The effort on each decade of s. So many breakpoints there are taken to recur.
_CONFIRMING = "0.37", "2.9"  # Values of the other time, at which SymPy's transform in one is checked.


class Known(NamedTuple):
    """A transform in closed form. Where the `condition` holds, it converges to the right of the `abscissas`."""

    transform: sympy.Expr
    abscissas: frozenset[sympy.Expr] = frozenset()
    condition: sympy.Basic = sympy.true

    def instead_of(self, integral: sympy.Expr) -> sympy.Expr:
        return sympy.Piecewise((self.transform, self.condition), (integral, True))


Table = Callable[[sympy.Expr, sympy.Symbol, sympy.Expr], Known | None]
"""From f, t and s to the transform of a function that the caller knows."""


def _sifted(function: sympy.Expr, pairs: Pairs) -> list[Part]:
    """The impulses are transformed at once. One at t = 0 counts in full, as tables have it."""
    for t, s in pairs:
        if has_impulse(function, t):

            def weight(place: sympy.Expr, share: sympy.Expr) -> sympy.Expr:
                if not place.is_real:
                    return sympy.nan
                return share if place in dict(pairs) else sympy.Piecewise((share, place >= 0), (0, True))

            done, rest = sift(function * sympy.exp(-s * t), t, weight)
            if not done.has(sympy.nan) and not has_impulse(rest, t):
                others = [pair for pair in pairs if pair[0] != t]
                return _sifted(done, others) + _sifted(sympy.expand_mul(rest * sympy.exp(s * t), deep=False), pairs)
    return [(function, pairs)] if function != 0 else []


def _halves(function: sympy.Expr, pairs: Pairs) -> list[Part]:
    """A function with a kink on the diagonal, as one function on each side of it. Any other stays whole."""
    switches = function.atoms(sympy.Min, sympy.Max, sympy.Abs, sympy.Heaviside, sympy.sign, sympy.Piecewise)
    if len(pairs) < 2 or not any(all(each.has(t) for t, _ in pairs) for each in switches):
        return [(function, pairs)]
    total, orders = pairs[0][1] + pairs[1][1], (pairs, pairs[::-1])
    return [(function.xreplace({t: first + t}), [(first, total), (t, s)]) for (first, _), (t, s) in orders]


def _parts(function: sympy.Expr, pairs: Pairs) -> list[Part]:
    """The function is in real variables, and the parts are in positive ones."""
    positive = {t: sympy.Symbol(t.name, positive=True) for t, _ in pairs}
    parts = []
    for part, left in _sifted(function, pairs):
        if any(has_impulse(part, t) for t, _ in left):  # With a positive variable, SymPy would drop one at 0.
            parts.append((part, left))
        else:
            parts += _halves(part.xreplace(positive), [(positive[t], s) for t, s in left])
    return parts


def _integral(function: sympy.Expr, pairs: Pairs) -> sympy.Expr:
    """A product of functions of one variable each gives a product of single integrals."""
    if not pairs:
        return function
    (t, s), *inner = pairs
    if inner:
        terms = sympy.Add.make_args(function)
        parts = [sympy.expand_power_exp(term).as_independent(t, as_Add=False) for term in terms]
        if not any(own.has(*(other for other, _ in inner)) for _, own in parts):
            return sympy.Add(*(_integral(rest, inner) * _integral(own, pairs[:1]) for rest, own in parts))
        function = _integral(function, inner)
    return sympy.Integral(sympy.exp(-s * t) * function, (t, 0, sympy.oo))


def _elementary(function: sympy.Expr, t: sympy.Symbol, s: sympy.Expr) -> sympy.Expr | None:
    """The transform of a sum of terms c · t**p · exp(b t), each of which a step may switch on."""
    total = sympy.S.Zero
    for term in sympy.Add.make_args(sympy.expand_mul(function, deep=False)):
        steps = [each for each in sympy.Mul.make_args(term) if isinstance(each, sympy.Heaviside) and each.has(t)]
        delay = sympy.S.Zero
        if steps:
            slope, delay = slope_of(steps[0].args[0], t), linear_zero(steps[0].args[0], t)
            if slope is None or delay is None or not (slope.is_positive and delay.is_nonnegative):
                return None
            term = (term / steps[0]).subs(t, t + delay)
        for piece in sympy.Add.make_args(sympy.expand(term.rewrite(_WAVES, sympy.exp), power_base=False, log=False)):
            constant, rest = piece.as_independent(t, as_Add=False)
            power = rate = sympy.S.Zero
            for base, exponent in (each.as_base_exp() for each in sympy.Mul.make_args(rest) if each != 1):
                if base == t and not exponent.has(t):
                    power += exponent
                elif base is sympy.E and not (exponent / t).has(t):
                    rate += exponent / t
                else:
                    return None
            if not (power + 1).is_positive:
                return None
            total += constant * sympy.gamma(power + 1) * sympy.exp(-s * delay) / (s - rate) ** (power + 1)
    return total


def _by_sympy(function: sympy.Expr, t: sympy.Symbol, s: sympy.Expr) -> sympy.Expr | None:
    """A proposal, which is at times wrong."""
    transform, _, condition = sympy.laplace_transform(function, t, rate := sympy.Dummy(positive=True))
    unsettled = condition is not sympy.true and not getattr(condition, "has", lambda _: False)(rate)
    return None if unsettled or transform.has(sympy.LaplaceTransform, sympy.Integral) else transform.xreplace({rate: s})


def _prove(
    parts: Sequence[Part], transform: sympy.Expr, rates: Sequence[sympy.Symbol], table: Table, trusting: bool
) -> str | None:
    total = sympy.S.Zero
    for part, pairs in parts:
        for t, s in pairs:
            closed = known.transform if (known := table(part, t, s)) else _elementary(part, t, s)
            if closed is None and (not trusting or (closed := _by_sympy(part, t, s)) is None):
                return None
            part = closed
        total += part
    # The claim is for all large s, so each may be moved on by any amount.
    sizes = [*map(abs, transform.atoms(sympy.Rational)), *(transform.free_symbols - set(rates))]
    beyond = {s: 1 + 2 * sympy.Add(*(each for each in sizes if each.is_positive)) + s for s in rates}
    is_proved = any(proof_of(total.xreplace(each), transform.xreplace(each), trusting) for each in ({}, beyond))
    return (PROPOSED if trusting else CALCULUS) if is_proved else None


def _abscissa(function: sympy.Expr, times: Sequence[sympy.Symbol], point: Values) -> arb:
    """The rate at which the function grows, oscillates or jumps, along the axes and the diagonal."""
    if function.has(sympy.Integral, sympy.Sum, sympy.DiracDelta):
        return arb(0)
    compiler, rate = Compiler(_DIGITS), arb(0)
    phases = [each.args[-1] for each in function.atoms(sympy.sin, sympy.cos, sympy.besselj)]
    phases += [each.args[0] / sympy.I for each in function.atoms(sympy.exp)]
    for mark in (each for each in breakpoints(function, poles=False) if each.kind != "pole"):
        waves = [each.args[0] / sympy.pi for each in mark.form.atoms(sympy.sin, sympy.cos)]
        phases += [_RADIANS_A_DECAY * _DECAY_A_JUMP * each for each in ([mark.form] if mark.whole else waves)]
    balls = compiler.at(point)
    for moving in [[t] for t in times] + [times][: len(times) - 1]:
        rates = []
        for far in (acb(2) ** each / 3 for each in _FAR_BITS):
            at = balls | {t: far if t in moving else acb(1) for t in times}
            size = compiler.compile(function)(at).abs_upper()
            turn = max((compiler.compile(each)(at).real.abs_upper() for each in phases), default=arb(0))
            rates.append(((size.max(1).log() * _GROWTH_SAFETY + turn / _RADIANS_A_DECAY) / far.real).mid())
        if not rates[1] < 2 * rates[0] + _NO_RATE:
            raise NoValue("the function grows or swings too fast for its transform to be integrated")
        rate = rate.max(rates[1])
    return rate


@functools.lru_cache(maxsize=8)
def _finders(transform: sympy.Expr, rates: Sequence[sympy.Symbol]) -> list[ZeroFinder]:
    """Those of the transform's breakpoints, along a shift of every s."""
    moved = {s: s + _SHIFT for s in rates}
    marks = [each._replace(form=each.form.xreplace(moved)) for each in breakpoints(transform, poles=False)]
    found, hidden = finders(marks, _SHIFT)
    if hidden:
        raise NoValue("the corners of the transform cannot be found")
    return found


def _last_breakpoint(transform: sympy.Expr, rates: Sequence[sympy.Symbol], point: Values) -> arb:
    """How far every s must be moved on for the transform to be analytic from there to infinity."""
    compiler, last = Compiler(_DIGITS), arb(0)
    balls = compiler.at(point)
    if is_numerical(transform):  # A series in 1/s converges beyond the size of its constants, as a rule.
        last = 2 * max(compiler.sizes(transform, _SHIFT, {k: v for k, v in balls.items() if k not in rates}))
    for finder in _finders(transform, rates):
        mark, zeros = finder.breakpoint, finder.between(balls, arb(0), arb.pos_inf(), cells=_CELLS, most=_ZEROS)
        if zeros.unresolved and (mark.whole or len(zeros.found) >= _ZEROS):
            raise NoValue("the transform has corners without end")
        last = last.max(2 * max((each.mid() for each in zeros.found), default=arb(0)))
        if not mark.form.is_polynomial(_SHIFT) and (sign := eventual_sign(mark.form.xreplace(point), _SHIFT)):
            value = compiler.compile(mark.form)(balls | {_SHIFT: acb(last + 1)})
            if not sign * value.real > 0:
                raise NoValue("the transform has a corner too far out")
    return last


def _shifted(
    parts: Sequence[Part],
    abscissas: Sequence[sympy.Expr],
    transform: sympy.Expr,
    rates: Sequence[sympy.Symbol],
    point: Values,
) -> Values:
    """The point with each s moved beyond the abscissa of convergence, and beyond the breakpoints of the transform."""
    point = dict.fromkeys(rates, sympy.S.One) | point
    with precision(_BITS):
        rate = _last_breakpoint(transform, rates, point)
        for part, pairs in parts:
            rate = rate.max(_abscissa(part, [t for t, _ in pairs], point)) if pairs else rate
        compiler = Compiler(_DIGITS)
        for each in abscissas:
            rate = rate.max(compiler.compile(each)(compiler.at(point)).real.mid() * _GROWTH_SAFETY)
        if not rate.is_finite():
            raise NoValue("the abscissa of convergence was not found")
        shift = sympy.Rational(str(to_rational(rate).evalf(2))) if rate > _LEAST_SHIFT else 0
    return point | {s: point[s] + shift for s in rates}


def _partly_closed(parts: Sequence[Part], instance: Instance) -> Instance:
    """The instance with one variable transformed in closed form. SymPy's form is held against quadrature."""
    sides, comparators = [], []
    for part, pairs in parts:
        for (t, s), *others in (pairs, pairs[::-1]) if pairs else ():
            closed = _elementary(part, t, s)
            if closed is None and others and (closed := _by_sympy(part, t, s)) is not None:
                comparators.append((Comparator(Instance(_integral(part, [(t, s)]), closed)), others[0][0]))
            if closed is not None:
                part, pairs = closed, others
                break
        sides.append(_integral(part, pairs))

    def adjust(point: Values) -> Values:
        point = instance.adjust(point)
        for compare, other in comparators:
            if any(compare(point | {other: sympy.Rational(each)}).outcome != "agrees" for each in _CONFIRMING):
                raise NoValue("SymPy's transform in one variable was not confirmed")
        return point

    return instance._replace(lhs=sympy.Add(*sides), adjust=adjust)


def transform_claim(
    function: sympy.Expr, transform: sympy.Expr, pairs: Pairs, instances: Sequence[Instance], table: Table
) -> Claim:
    """`instances` hold the function and the transform. Whatever the variables assume, t is real and s is positive."""
    own = {t: sympy.Symbol(t.name, real=True) for t, _ in pairs}
    own |= {s: sympy.Symbol(s.name, positive=True) for _, s in pairs}
    variables, rates = [(own[t], own[s]) for t, s in pairs], tuple(own[s] for _, s in pairs)

    def split(lhs: sympy.Expr, rhs: sympy.Expr) -> tuple[list[Part], sympy.Expr]:
        return _parts(prepared(with_deltas(lhs).xreplace(own)), variables), prepared(rhs.xreplace(own))

    def integrated(instance: Instance) -> Instance:
        parts, rhs = split(instance.lhs, instance.rhs)
        if len(parts) == 1 and len(parts[0][1]) == 1 and (known := table(parts[0][0], *parts[0][1][0])):
            adjust = functools.partial(_shifted, [], list(known.abscissas), rhs, rates)
            return Instance(known.instead_of(_integral(*parts[0])), rhs, instance.label, adjust, rates)
        lhs = sympy.Add(*(_integral(*each) for each in parts))
        adjust = functools.partial(_shifted, parts, [], rhs, rates)
        return Instance(lhs, rhs, instance.label, adjust, rates, functools.partial(_partly_closed, parts))

    chosen = [integrated(each) for each in instances]
    integrals = chosen[0].lhs.atoms(sympy.Integral) if len(pairs) > 1 else ()
    nested = any(each.function.has(sympy.Integral) or len(each.limits) > 1 for each in integrals)
    lhs = sympy.Integral(function * sympy.exp(-sum(s * t for t, s in pairs)), *((t, 0, sympy.oo) for t, _ in pairs))
    return Claim(
        lhs, transform, lambda trusting: _prove(*split(function, transform), rates, table, trusting), chosen, nested
    )
