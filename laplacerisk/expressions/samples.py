"""A transform's own values at complex points, from which its zeros are counted and its growth is seen."""

import functools
import math
from typing import Protocol

import numpy as np
import sympy
from flint import acb

from ..evaluation.context import ModelContext
from ..evaluation.lowering import lowered
from ..formulas.notation import other_roots
from ..laplace.bromwich.inversion import Inversion
from ..numerics.balls import precision
from ..numerics.doubles import TRACKED
from ..numerics.exact import to_float
from ..numerics.numbers import Numbers
from ..numerics.refine import DOUBLES_DIGITS, Attempt, Effort
from .context import (
    IMAGINARY_SHARE,
    REAL_SHARE,
    ExpressionContext,
    symmetric,
)
from .divisors import unsafe
from .nodes import Remainder, shown
from .region import Points
from .zeros import Uncounted, Zeros, zeros_of

_ACROSS, _UP = sympy.symbols("across up")  # The parts of a point at which a transform is sampled.
_REACH = 1e30  # Times the square of a divisor's largest number: the radius within which its zeros are counted.
_MOST_REACH = 1e140  # Its square must fit a double.
_FARTHEST, _FARTHEST_GUARD = 1e290, 20  # Where its sign is tried, and the further digits for that.
_COARSE, _FINE = 2.0 ** np.arange(-24, 44), 2.0 ** np.linspace(-1, 1, 65)  # A saddle point is looked for on these.
_WORTHWHILE = 5.0  # Empirical: in the logarithm, the least gain for which a line is moved to one.
_PEAK_WIDTHS, _FADING = 14, 50  # Empirical: how far a sum reaches; and the rate, over the time, at which that ends.
_COSTLY_REACH = 1e3  # Over the size of a claim, where κ is an integral whose work grows with the height.
_SAMPLE_DIGITS = 8  # Of an inner sum in a divisor. Its zeros are counted from about two.
_BLOCK = 200_000  # Elements in the largest array of one block of samples.
_OUTER_VALUE = sympy.Rational(10007, 10)  # Of the other variables, where one is sampled. It is unlikely to be special.


_MOST_COUNTS = 1000  # That are kept for one divisor.


class Sampled(Protocol):
    """A formula for the evaluator, in which the variables of outer inversions are still free."""

    formula: sympy.Expr
    is_complex: bool
    in_doubles: bool

    def arguments(self, points: Points) -> tuple[ModelContext, dict[sympy.Symbol, Numbers]]: ...


class Samples:
    """Of an expression in one variable, with any others held far to the right."""

    def __init__(self, expression: sympy.Expr, variable: sympy.Symbol, lowered: Sampled) -> None:
        self.expression, self.lowered = expression, lowered
        self.symbols = {each for each in expression.free_symbols if each.is_real}
        others = dict.fromkeys(expression.free_symbols - self.symbols, _OUTER_VALUE)
        self.formula = symmetric(lowered.formula.xreplace(others | {variable: _ACROSS + sympy.I * _UP}))
        self._counts: dict[object, Zeros] = {}
        self._graphs: dict[sympy.Expr, np.ndarray] = {}

    def _attempts(self, points: Points, places: np.ndarray, effort: Effort) -> list[Attempt]:
        """They hold the real and the imaginary part at each place in turn."""
        context, arguments = self.lowered.arguments(points)
        if not isinstance(context, ExpressionContext):
            context = ExpressionContext(points.contexts, {}, {}, True)
        first, places = np.tile([1.0, 0.0], len(places)), places.repeat(2)
        columns = {_ACROSS: places.real, _UP: places.imag, REAL_SHARE: first, IMAGINARY_SHARE: 1 - first}
        arguments |= {symbol: Numbers.of_floats(each) for symbol, each in columns.items()}
        has_roots = context.roots.closed and (context.profitable or not self.formula.has(other_roots(0)))
        formula = lowered(self.formula, context.route(True) if has_roots else "inversion", frozenset())
        problem, indices = Inversion(formula, arguments, context), np.arange(len(places))
        with np.errstate(all="ignore"):
            largest = problem.cost(problem.rules(indices, effort)[0], 53)[1]
            blocks = np.array_split(indices, min(math.ceil(largest * len(indices) / _BLOCK), len(indices)))
            return [problem.attempt(each, effort) for each in blocks]

    def balls(self, points: Points, places: np.ndarray, digits: int, guard: int) -> list[acb]:
        """Their radii hold the rounding alone."""
        attempts = self._attempts(points, places, Effort(True, digits, guard))
        with precision(attempts[0].bits):
            return [acb(a.real, b.real) for a, b in np.hstack([each.value for each in attempts]).reshape(-1, 2)]

    def doubles(self, points: Points, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not self.lowered.in_doubles:
            found = self.balls(points, places, DOUBLES_DIGITS, DOUBLES_DIGITS)
            return np.array(list(map(complex, found))), np.array([float(each.rad()) for each in found])
        attempts = self._attempts(points, places, Effort(False, _SAMPLE_DIGITS))
        errors = [
            sum((abs(each - value.value) for each in checks), TRACKED.errors(value)) for value, checks, *_ in attempts
        ]
        values = np.hstack([each.value.value for each in attempts]).reshape(-1, 2)
        return values[:, 0] + 1j * values[:, 1], np.hstack(errors).reshape(-1, 2).sum(axis=1)

    def saddles(self, point: Points, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of an exponent E: for each time the s at which E(s) + st is least, or zero if that gains little.

        With them come resonances that make a sum at such a time reach across the peak.
        """
        if (key := point.exact(self.expression, 0)) not in self._graphs:
            graph = self.doubles(point, _COARSE + 0j)[0].real
            self._graphs = {**dict(list(self._graphs.items())[-_MOST_COUNTS:]), key: np.nan_to_num(graph, nan=math.inf)}
        heights = self._graphs[key] + times[:, None] * _COARSE
        usual = np.interp(1 / times, _COARSE, self._graphs[key])
        saddles = np.where(heights.min(axis=1) < usual - _WORTHWHILE, _COARSE[heights.argmin(axis=1)], 0)
        resonances = []
        for saddle in np.unique(saddles[saddles > 0]):
            places, chosen = saddle * _FINE, saddles == saddle
            graph = np.nan_to_num(self.doubles(point, places + 0j)[0].real, nan=math.inf)
            saddles[chosen] = places[(graph + times[chosen, None] * places).argmin(axis=1)]
            curvature = np.gradient(np.gradient(graph, places), places)[len(places) // 2]
            if curvature > 0:
                resonances.append(complex(-_FADING / times[chosen].max(), _PEAK_WIDTHS / math.sqrt(curvature)))
        return saddles, np.array(resonances)

    def _require_no_farther_zero(self, point: Points, place: float) -> None:
        """A slow function, such as log Φ(p) − 100, may change its sign only far beyond the arc."""
        if not (self.lowered.is_complex or self.expression.has(Remainder)):
            near, far = self.balls(point, np.array([place, _FARTHEST], dtype=complex), DOUBLES_DIGITS, _FARTHEST_GUARD)
            if near.real * far.real < 0:
                raise Uncounted(f"one lies beyond {place:.0e}")

    def zeros(self, point: Points, time: float, is_cut: bool) -> Zeros:
        """At one point, for times up to the given one."""
        time, expression = 2.0 ** math.ceil(math.log2(time)), point.exact(self.expression, 0)
        if (key := (expression, time, is_cut)) not in self._counts:
            largest = max([1.0, *(abs(to_float(each)) for each in expression.atoms(sympy.Rational))])
            reach = min(_REACH * min(largest, _MOST_REACH) ** 2 * max(1, 1 / time), _MOST_REACH)
            if sizes := [each.roots.size for each in point.contexts if each.kinks and each.roots.exponent.is_supplied]:
                reach = _COSTLY_REACH / min(sizes)
            try:
                function = functools.partial(self.doubles, point)
                found = zeros_of(function, time, reach, real=not self.lowered.is_complex, is_cut=is_cut)
                self._require_no_farther_zero(point, found.abscissa + reach**0.5)
            except Uncounted as why:
                what = "crossings of a cut by" if is_cut else "zeros of"
                raise unsafe(f"the {what} {shown(self.expression)} could not be counted: {why}") from None
            self._counts = {**dict(list(self._counts.items())[-_MOST_COUNTS:]), key: found}
        return self._counts[key]
