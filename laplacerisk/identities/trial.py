"""Comparing the two sides of an identity at one point."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import mpmath
import sympy
from flint import acb, arb, ctx

from ..arithmetic.balls import bits_for, log10, precision, to_mpf
from ..arithmetic.estimate import Estimate
from .evaluation import Compiler, ball_of, is_numerical
from .points import Values
from .quadrature import Diverges, NoValue

DIGITS = 50


class Trial(NamedTuple):
    outcome: Literal["agrees", "differs", "failed"]
    point: Values
    values: tuple[Estimate, Estimate] | None = None
    note: str = ""


def _estimate(value: acb, digits: float) -> Estimate:
    if not value.is_finite():
        return Estimate(to_mpf(value.real), to_mpf(arb(0)), 1, "exact")
    real = value.imag.contains(0)
    number = to_mpf(value.real) if real else mpmath.mp.make_mpc((to_mpf(value.real)._mpf_, to_mpf(value.imag)._mpf_))
    held = log10(abs(value.mid())) - log10(2 * value.rad()) if not value.rad().is_zero() else digits
    return Estimate(number, to_mpf(value.rad()), int(max(min(held, digits), 0)), "exact")


class Judge:
    """`settle` may move a point before it is used, as a transform's variable must lie beyond the abscissa."""

    def __init__(self, lhs: sympy.Expr, rhs: sympy.Expr, settle: Callable[[Values], Values] = dict) -> None:
        self.sides, self.settle = (lhs, rhs), settle
        self.numerical = is_numerical(lhs) or is_numerical(rhs)
        levels = [(DIGITS + 8, 80), (DIGITS + 32, 130)] if self.numerical else [(0, 150), (0, 700), (0, 3000)]
        self.levels = [(Compiler(digits), bits_for(working)) for digits, working in levels]

    def __call__(self, point: Values) -> Trial:
        try:
            return self._compare(point := self.settle(point))
        except NoValue as why:
            return Trial("failed", point, note=str(why))

    def _side(self, compiler: Compiler, side: sympy.Expr, point: Values) -> tuple[acb, arb]:
        """The value, and the size of its largest term."""
        with precision(ctx.prec + (4500 if side.has(sympy.Limit) else 1200)):  # These cancel near the end of a range.
            balls = {symbol: ball_of(value) for symbol, value in point.items()}
        terms, infinite = [acb(0)], False
        for term in sympy.Add.make_args(side):
            try:
                terms.append(compiler.compile(term)(balls))
            except Diverges:
                # An infinite part may be offset by another, or sit in a denominator.
                parts = term.atoms(sympy.Integral, sympy.Sum)
                if infinite or len(parts) > 1 or parts.isdisjoint(sympy.Mul.make_args(term)):
                    raise
                if compiler.compile(term.xreplace(dict.fromkeys(parts, sympy.S.One)))(balls).contains(0):
                    raise
                infinite = True
        return acb(arb.pos_inf()) if infinite else sum(terms, acb(0)), max(each.abs_upper() for each in terms)

    def _compare(self, point: Values) -> Trial:
        earlier = None
        for compiler, bits in self.levels:
            with precision(bits):
                (left, left_size), (right, right_size) = (self._side(compiler, side, point) for side in self.sides)
                infinite = [not each.is_finite() and abs(float(each.real)) == float("inf") for each in (left, right)]
                if all(infinite):
                    return Trial(
                        "agrees" if left.real == right.real else "failed", point, note="both sides are infinite"
                    )
                if any(infinite) and (left.is_finite() or right.is_finite()):
                    return Trial("differs", point, (_estimate(left, 20), _estimate(right, 20)), "one side diverges")
                if not (gap := left - right).is_finite():
                    continue
                size = abs(left).max(abs(right)).lower()
                if not gap.contains(0):
                    # An estimated error may be too small, so the gap must stay the same at a higher accuracy.
                    if not self.numerical or (earlier is not None and abs(gap.mid() - earlier) < abs(gap) / 1000):
                        shown = max(log10(size) - log10(abs(gap)), 0) + 12 if size > 0 else 12
                        return Trial("differs", point, (_estimate(left, shown), _estimate(right, shown)))
                    if earlier is None:
                        earlier = gap.mid()
                        continue
                if left.contains(0) and right.contains(0) and (self.numerical or bits > 2000):
                    size = left_size.max(right_size).max(1 if self.numerical or bits > 5000 else 0)
                if gap.abs_upper() <= size * arb(10) ** -DIGITS:
                    return Trial("agrees", point)
        return Trial("failed", point, note="a side has no value there, or loses too many digits")
