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

from ..checking.calculus import Calculus
from ..checking.errors import Diverges, NoValue
from ..checking.functions import exact_of
from ..checking.splitting import Splitter
from ..formulas.notation import OF_A_MODEL
from ..formulas.scale import Scale
from ..numerics.balls import bits_for, log10, precision, precision_for, to_ball, to_rational
from ..numerics.errors import ModelError
from ..numerics.numbers import Numbers
from ..numerics.quadrature import ExpSinh, TanhSinh
from ..numerics.results import Goal, Results
from .integrals import as_inverse
from .nodes import Laplace, outermost, shown
from .region import Points

Solve = Callable[[sympy.Expr, Points, Goal], Results]

_SPARE_DIGITS = 3  # Of a quadrature, whose error is an estimate.
_REACH = 250  # Nodes come no nearer to an end than 10 to the minus this, which a double holds, and go no further out.
_FIRST_STEP, _LEAST_HALVINGS, _MOST_HALVINGS = 0.5, 2, 6  # Empirical: a rule that needs more has met a kink.
_MOST_CUTS = 40  # To a decade. More pieces are better served by the quick rule of `Calculus`.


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
    for part in outermost(expression, (Scale, Laplace, *OF_A_MODEL)):
        source = _Source()
        source.expression, source.points, source.solve = part, point, solve
        parts[part] = _Numerical(source, *sympy.ordered(part.free_symbols - point.values.keys()))
        if isinstance(part, Scale | Laplace):  # The range is cut where its point crosses zero.
            place, is_z = as_inverse(part).point, isinstance(part, Scale) and part.letter == "Z"
            parts[part] *= sympy.Heaviside(place) + (sympy.Heaviside(-place) if is_z else 0)
    return point.exact(expression.xreplace(parts), 0)


class _Piece:
    """The integral from `start` to `end`, of which only the second may be infinite."""

    def __init__(
        self, body: sympy.Expr, variable: sympy.Symbol, start: sympy.Expr, end: sympy.Expr, point: Points, solve: Solve
    ) -> None:
        self.body, self.variable, self.start, self.point, self.solve = body, variable, start, point, solve
        self.length = sympy.sign(end) if end.is_infinite else end - start
        self.rule = (ExpSinh if end.is_infinite else TanhSinh)(1, 1)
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

    def __call__(self, digits: int) -> acb | None:
        """It is None if the rule does not converge."""
        terms, ends = {0.0: self.terms(np.zeros(1), digits, -math.inf)[0]}, []
        for side in (-1, 1):
            for place in side * np.arange(_FIRST_STEP, self.last, _FIRST_STEP):
                small = max(log10(abs(each)) for each in terms.values()) - digits - _SPARE_DIGITS
                terms[place] = self.terms(np.array([place]), digits, small)[0]
                if abs(place) > 1 and log10(abs(terms[place]).upper()) <= small:
                    ends.append(place)
                    break
            else:
                raise NoValue("its body does not fall fast enough at an end")
        total, step = sum(terms.values(), acb(0)), _FIRST_STEP
        for halving in range(1, _MOST_HALVINGS + 1):
            before, step = total * step, step / 2
            total += self.terms(np.arange(ends[0] + step, ends[1], 2 * step), digits, small).sum()
            gap = abs((total * step - before).mid()) + arb(10) ** small
            if halving >= _LEAST_HALVINGS and gap <= (abs(total) * arb(10) ** -digits + 2 * total.rad()) * step:
                return (total * step + acb(arb(0, gap.upper()), arb(0, gap.upper()))) * abs(to_ball(self.length))
        return None


def _by_pieces(integral: sympy.Integral, point: Points, digits: int, solve: Solve) -> acb | None:
    *inner, (variable, *ends) = integral.limits
    body, (low, high) = (
        sympy.Integral(integral.function, *inner) if inner else integral.function,
        (point.exact(each, 0) for each in ends),
    )
    if not (low.is_comparable and high.is_comparable and low < high):
        return None
    splitter = Splitter(_for_calculus(body, point, solve), variable, Calculus(digits, False))
    with precision(bits_for(digits + _REACH)):
        cuts = splitter.between({}, to_ball(low), to_ball(high), narrow=True, most=_MOST_CUTS)
    edges = [
        low,
        *(map(to_rational, cuts.inside) if cuts.inside or low.is_finite or high.is_finite else [sympy.S.Zero]),
        high,
    ]
    total = acb(0)
    for pair in itertools.pairwise(edges):
        start, end = pair if pair[0].is_finite else pair[::-1]
        if not cuts.complete or (part := _Piece(body, variable, start, end, point, solve)(digits)) is None:
            return None
        total += part
    return total


def by_quadrature(expression: sympy.Expr, solve: Solve, points: Points, goal: Goal) -> Results:
    """For an integral, a sum, a product or a limit."""
    results, is_numerical = Results(points.size, goal), expression.has(Scale, Laplace, *OF_A_MODEL)
    results.failure_reason = f"{shown(expression)} could not be found to that many digits. Its terms may cancel"
    for index in range(points.size):
        point, digits = points.take(np.array([index])), goal.digits + 1
        with precision_for(digits), results.until_out_of_time():
            try:
                is_quick = is_numerical and isinstance(expression, sympy.Integral)
                if (value := _by_pieces(expression, point, digits, solve) if is_quick else None) is None:
                    calculus = Calculus(goal.digits + _SPARE_DIGITS, False)
                    value = calculus.compile(_for_calculus(expression, point, solve))({})
            except Diverges:
                raise ModelError(f"{shown(expression)} diverges") from None
            except NoValue as why:
                results.failure_reason = f"{shown(expression)} could not be found, and may diverge: {why}"
            else:
                is_real = not expression.has(sympy.I) and value.imag.contains(0)
                results.put_ball(index, value.real if is_real else value, "quadrature")
    return results
