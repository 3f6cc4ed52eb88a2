"""Integrals and sums that no transform gives, whose bodies hold scale functions, inverses or roots.

The range of an integral is cut at the breakpoints and narrow peaks of its body, and each piece takes a
double-exponential rule whose nodes are evaluated together. What that cannot do goes to the slower `Calculus`.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from flint import acb, arb

from ..checking.breakpoints import peeled
from ..checking.calculus import Calculus
from ..checking.errors import Diverges, NoValue
from ..checking.functions import exact_of
from ..checking.splitting import Splitter
from ..formulas.notation import OF_A_MODEL
from ..formulas.scale import Scale
from ..laplace.bromwich.operators import outer_parts
from ..numerics.balls import bits_for, log10, precision, precision_for, to_ball, to_rational
from ..numerics.errors import ModelError
from ..numerics.numbers import Numbers
from ..numerics.quadrature import ExpSinh, TanhSinh
from ..numerics.results import HALF, Goal, Results
from .nodes import Laplace, as_inverse, shown
from .rational import linear_in
from .region import NUMERICAL, Guards, Points

Solve = Callable[[sympy.Expr, Points, Goal], Results]
GuardsOf = Callable[[sympy.Expr, Points], Guards]

_SPARE_DIGITS = 3  # Of a quadrature, whose error is an estimate.
_REACH = 250  # Nodes come no nearer to an end than 10 to the minus this, which a double holds, and go no further out.
_FIRST_STEP, _LEAST_HALVINGS, _MOST_HALVINGS = 0.5, 2, 8  # Empirical: a rule that needs more has met a kink.
_ATTEMPTS = 3  # With more digits each time, where the body's values cancel.
_SLOW_SAFETY = 4  # Empirical: on the last two gaps of such a rule.
_MOST_CUTS, _MOST_PIECES = 40, 500  # Limits on work: to a decade, and in all.
_INSIDE = sympy.Rational(
    4371, 10007
)  # The share of a piece at which its body is analysed. It is unlikely to be special.


class _Source(sympy.Atom):
    __slots__ = ("expression", "points", "solve")
    expression: sympy.Expr
    points: Points
    solve: Solve

    def _hashable_content(self) -> tuple[sympy.Expr, int]:
        return self.expression, id(self.points)

    def _sympystr(self, printer: Any) -> str:
        return shown(self.expression)


class _Numerical(sympy.Expr):
    """A numerical part of a body, for `Calculus`. Its arguments are its source and the variables that it holds."""

    is_commutative, is_number = True, False

    def ball(self, digits: int, *values: acb) -> acb:
        source = self.args[0]
        variables = sympy.ordered(source.expression.free_symbols - source.points.values.keys())
        given = {symbol: Numbers.of([exact_of(acb(each.real))]) for symbol, each in zip(variables, values, strict=True)}
        points = source.points.with_values({**source.points.values, **given}, 1)
        return acb(source.solve(source.expression, points, Goal(digits)).ball(0))


def _for_calculus(expression: sympy.Expr, point: Points, solve: Solve) -> sympy.Expr:
    parts: dict[sympy.Expr, sympy.Expr] = {}
    for part in outer_parts(expression, (Scale, Laplace, *OF_A_MODEL)):
        source = _Source()
        source.expression, source.points, source.solve = part, point, solve
        parts[part] = _Numerical(source, *sympy.ordered(part.free_symbols - point.values.keys()))
        if isinstance(part, Scale | Laplace):  # The range is cut where its point crosses zero.
            place, is_z = as_inverse(part).point, isinstance(part, Scale) and part.letter == "Z"
            parts[part] *= sympy.Heaviside(place, 1) + (sympy.Heaviside(-place, 0) if is_z else 0)
    return point.exact(expression.xreplace(parts), 0)


class _Piece:
    """The integral from `start` to `end`, of which only the second may be infinite."""

    def __init__(
        self, body: sympy.Expr, variable: sympy.Symbol, start: sympy.Expr, end: sympy.Expr, point: Points, solve: Solve
    ) -> None:
        self.body, self.variable, self.start, self.point, self.solve = body, variable, start, point, solve
        self.length = sympy.sign(end) if end.is_infinite else end - start
        self.rule = (ExpSinh if end.is_infinite else TanhSinh)(1, 1)
        self.has_converged = True
        self.last = math.asinh(_REACH * math.log(10) / self.rule.stretch)

    def terms(self, places: np.ndarray, digits: int, negligible: float) -> np.ndarray:
        """The body times the slope of the substitution."""
        with precision(bits_for(digits + _REACH)):  # A node next to the upper end keeps its distance from it.
            nodes, slopes = self.rule.substitution(np.array([arb(each) for each in places.tolist()]))
            with precision_for(digits):
                shares = [1 - to_rational(+(1 - each)) if 0.5 < each < 1 else to_rational(+each) for each in nodes]
        values = {**self.point.values, self.variable: Numbers.of([self.start + self.length * each for each in shares])}
        goal = Goal(digits, negligible=negligible - max(map(log10, slopes)), best_effort=True)
        return self.solve(self.body, self.point.with_values(values, len(places)), goal).all_balls() * slopes

    def __call__(self, digits: int) -> acb:
        """Its error is the gap between the last two steps, which is wide if the rule has not converged."""
        terms, ends = {0.0: self.terms(np.zeros(1), digits, -math.inf)[0]}, []
        for side in (-1, 1):
            for place in side * np.arange(_FIRST_STEP, self.last, _FIRST_STEP):
                small = max(log10(abs(each)) for each in terms.values()) - digits - _SPARE_DIGITS
                terms[place] = self.terms(np.array([place]), digits, small)[0]
                if abs(place) > 1 and log10(abs(terms[place]).upper()) <= small:
                    ends.append(place)
                    break
            else:
                raise NoValue("its body does not fall fast enough at an end, and it may diverge")
        total, step, gap = sum(terms.values(), acb(0)), _FIRST_STEP, arb(0)
        for halving in range(1, _MOST_HALVINGS + 1):
            before, step, earlier = total * step, step / 2, gap
            total += self.terms(np.arange(ends[0] + step, ends[1], 2 * step), digits, small).sum()
            gap = abs((total * step - before).mid())
            noise = (abs(total) * arb(10) ** -digits + 2 * total.rad()) * step + arb(10) ** small
            if halving >= _LEAST_HALVINGS and gap <= noise:
                break
        else:
            gap, self.has_converged = _SLOW_SAFETY * gap.max(earlier), False
        error = arb(0, (gap + arb(10) ** small).upper())
        return (total * step + acb(error, error)) * abs(to_ball(self.length))


def _cuts(
    body: sympy.Expr,
    variable: sympy.Symbol,
    ends: tuple[sympy.Expr, sympy.Expr],
    point: Points,
    solve: Solve,
    guards_of: GuardsOf,
    may_peak: bool,
) -> tuple[list[sympy.Expr], bool]:
    """Where the body changes its formula, as it does when a delay passes the time; and its narrow peaks.

    The second value says that the peaks are among them, and need not be looked for again.
    """
    low, high = ends
    place = (
        low + (high - low) * _INSIDE
        if (high - low).is_finite
        else low + _INSIDE
        if low.is_finite
        else high - _INSIDE
        if high.is_finite
        else _INSIDE
    )
    guards = guards_of(body, point.with_values({**point.values, variable: Numbers.of([place])}, 1))
    signs = [point.exact(each, 0) for each, found in guards.items() if found and each.has(variable)]
    lines = {each: linear_in(each, variable) for each in signs if not each.has(sympy.I, *NUMERICAL)}
    zeros = {-line[1] / line[0] for line in lines.values() if line and line[0] != 0}
    if inside := sorted(each for each in zeros if low < each < high):
        return inside, not may_peak
    steps = sympy.Mul(*(sympy.Heaviside(each) for each, line in lines.items() if not line))
    splitter = Splitter(_for_calculus(body, point, solve) + steps, variable, Calculus(_REACH, False))
    with precision(bits_for(2 * _REACH)):
        cuts = splitter.between({}, to_ball(low), to_ball(high), narrow=may_peak, most=_MOST_CUTS)
    if not cuts.complete:
        raise _Uncut
    return list(map(to_rational, cuts.inside)) or ([] if low.is_finite or high.is_finite else [sympy.S.Zero]), True


class _Uncut(Exception):
    """The places where a body switches could not all be found."""


def _pieces(integral: sympy.Integral, point: Points, solve: Solve, guards_of: GuardsOf) -> list[_Piece]:
    body, variable, ends = peeled(integral)
    low, high = (point.exact(each, 0) for each in ends)
    if not (low.is_comparable and high.is_comparable and low < high):
        raise _Uncut
    pending, pieces = [(low, high, True)], []
    while pending:
        *pair, may_peak = pending.pop()
        cuts, is_last = _cuts(body, variable, (pair[0], pair[1]), point, solve, guards_of, may_peak)
        if cuts:
            pending += [(*each, not is_last) for each in itertools.pairwise([pair[0], *cuts, pair[1]])]
        else:
            pieces.append(pair if pair[0].is_finite else pair[::-1])
        if len(pending) + len(pieces) > _MOST_PIECES:
            raise _Uncut
    return [_Piece(body, variable, start, end, point, solve) for start, end in pieces]


def _value(expression: sympy.Expr, point: Points, digits: int, solve: Solve, guards_of: GuardsOf) -> acb:
    if isinstance(expression, sympy.Integral) and expression.has(Scale, Laplace, *OF_A_MODEL):
        # `Calculus` takes a numerical part for smooth, which an inverse in time is not, nor W for claims with kinks.
        is_smooth = not (expression.has(Laplace) or any(each.kinks for each in point.contexts))
        try:
            pieces, working = _pieces(expression, point, solve, guards_of), digits + 1
            for _ in range(_ATTEMPTS):
                with precision_for(working):
                    value = sum((each(working) for each in pieces), acb(0))
                missing = log10(value.rad()) - log10(abs(value.mid())) + digits + HALF
                if not (has_converged := all(each.has_converged for each in pieces)) or not missing > 0:
                    break
                working += math.ceil(min(missing, working)) + 1
            if has_converged or not is_smooth:
                return value
        except _Uncut:
            if not is_smooth:
                raise NoValue("the places where its body switches could not all be found") from None
    return Calculus(digits + _SPARE_DIGITS, False).compile(_for_calculus(expression, point, solve))({})


def by_quadrature(expression: sympy.Expr, solve: Solve, guards_of: GuardsOf, points: Points, goal: Goal) -> Results:
    """For an integral, a sum, a product or a limit."""
    results = Results(points.size, goal)
    results.failure_reason = f"{shown(expression)} did not converge to that many digits. Its body may have kinks"
    for index in range(points.size):
        with precision_for(goal.digits), results.until_out_of_time():
            try:
                value = _value(expression, points.take(np.array([index])), goal.digits, solve, guards_of)
            except Diverges:
                raise ModelError(f"{shown(expression)} diverges") from None
            except NoValue as why:
                results.failure_reason = f"{shown(expression)} could not be found: {why}"
            else:
                is_real = not expression.has(sympy.I) and value.imag.contains(0)
                results.put_ball(index, value.real if is_real else value, "quadrature")
    return results
