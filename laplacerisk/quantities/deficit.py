"""The law of the deficit at classical ruin."""

import math
from functools import partial
from typing import Any

import numpy as np
import sympy

from ..arithmetic.numbers import ZERO, Argument, Numbers
from ..arithmetic.results import Goal, Results
from ..models.processes import Model
from ..symbolic import notation, penalties
from .gerber_shiu import penalised, regimes
from .given_ruin import GivenRuin, Variable, divided
from .ruin import by_horizon
from .scope import ModelScope, at_once, out_of_reach
from .sheet import Sheet, answer
from .slopes import right_slope_of


def _is_certain(scope: ModelScope, capital: Numbers) -> np.ndarray:
    """Whether the deficit is that of the start."""
    return at_once(scope, capital) | (scope.model._largest_jump == 0)


def _certain(capital: Numbers, index: int) -> sympy.Expr:
    return sympy.Max(-capital.exact(index), 0)


def _expected(
    penalty: sympy.Expr, cause: penalties.Cause, sheet: Sheet, capital: Numbers, horizon: Numbers, _: Numbers
) -> None:
    penalised(penalty, cause, sheet, capital, horizon, ZERO)


def _joint(density: bool, sheet: Sheet, capital: Numbers, horizon: Numbers, size: Numbers) -> None:
    sheet.is_ruin = not density
    for points, start, level, root, arguments, route in regimes(sheet, capital, horizon, ZERO):
        recipe = partial(penalties.deficit, density, start, level, root)
        sheet.compute_tail(points, recipe, {**arguments, notation.y: size}, route=route)


def _tail(sheet: Sheet, capital: Numbers, horizon: Numbers, size: Numbers) -> None:
    scope, given = sheet.scope, (capital, horizon)
    sheet.fill_each(_is_certain(scope, capital), lambda index: int(bool(_certain(capital, index) > size.exact(index))))
    sheet.fill((size.approx < 0) | ((size.approx == 0) & (scope.model._parts.variance == 0)), 1)
    sheet.fill((size.approx == math.inf) | out_of_reach(scope, size), 0)
    divided(sheet, size.approx == 0, partial(_expected, sympy.S.One, "diffusion"), by_horizon, given, size, rest=True)
    divided(sheet, True, partial(_joint, False), by_horizon, given, size)


def _density(sheet: Sheet, capital: Numbers, horizon: Numbers, size: Numbers) -> None:
    scope = sheet.scope
    sheet.fill(_is_certain(scope, capital) | (size.approx < 0) | (size.approx == math.inf), 0)
    sheet.fill(out_of_reach(scope, size), 0)

    def distribution(points: Numbers, at: np.ndarray, goal: Goal) -> Results:
        return answer(_tail, scope, len(at), goal, capital.take(at), horizon.take(at), points, complement=True)

    right_slope_of(sheet, (size.approx == 0) | bool(scope.kinks), distribution, size)
    divided(sheet, True, partial(_joint, True), by_horizon, (capital, horizon), size)


def _mean_of(sheet: Sheet, where: np.ndarray, penalty: sympy.Expr, capital: Numbers, horizon: Numbers) -> None:
    sheet.fill_each(
        where & _is_certain(sheet.scope, capital),
        lambda index: penalty.subs(notation.deficit, _certain(capital, index)),
    )
    sheet.fill(where & (penalty == 1), 1)
    divided(sheet, where, partial(_expected, penalty, "any"), by_horizon, (capital, horizon), ZERO)


def _moments(sheet: Sheet, capital: Numbers, horizon: Numbers, orders: Numbers) -> None:
    scope = sheet.scope
    further = (horizon.approx == math.inf) & (scope.roots.profit >= 0)
    for order in np.unique(orders.approx).astype(int).tolist():
        if order and scope.roots.is_heavy:
            endless = np.where(further, *(scope.model._cumulant(order + n).is_infinite is True for n in (1, 0)))
            sheet.fill((orders.approx == order) & endless & ~_is_certain(scope, capital), sympy.oo)
        _mean_of(sheet, orders.approx == order, notation.deficit**order, capital, horizon)


def _laplace(sheet: Sheet, capital: Numbers, horizon: Numbers, rate: Numbers) -> None:
    rates = np.array([rate.exact(place) for place in range(len(rate))])
    for each in set(rates):
        _mean_of(sheet, rates == each, sympy.exp(-each * notation.deficit), capital, horizon)


class Deficit(GivenRuin):
    """The law of the deficit at classical ruin, given ruin by the horizon. See `deficit_at_ruin`.

    Every method takes `digits` and `method`, and its argument broadcasts with the capital and the horizon.
    """

    _maker = "deficit_at_ruin"
    _variable = Variable(by_horizon, _tail, _density, _moments, _laplace)

    def __init__(self, model: Model, capital: Any, horizon: Any, digits: int | None, method: str) -> None:
        super().__init__(
            model, digits, method, Argument(capital, "capital"), Argument(horizon, "horizon", "positive or infinite")
        )

    def _range(self, capital: Numbers) -> tuple[Numbers, Numbers, np.ndarray]:
        least, certain = [_certain(capital, place) for place in range(len(capital))], _is_certain(self._scope, capital)
        largest = [own if sure else self._scope.model._largest_jump for own, sure in zip(least, certain, strict=True)]
        return Numbers.of(least), Numbers.of(largest), np.array([self._scope.roots.size / 2])


def deficit_at_ruin(
    model: Model, capital: Any, horizon: Any = math.inf, *, digits: int | None = None, method: str = "auto"
) -> Deficit:
    """The law of the deficit at classical ruin, given ruin by the horizon. `.probability()` is the chance of that.

    Its atom at zero is ruin by diffusion. `digits` and `method` are defaults for its methods.

    >>> import laplacerisk as lr
    >>> model = lr.CramerLundberg(premium=17, intensity=2, claims=lr.Exponential(rate="1/8"))
    >>> round(lr.deficit_at_ruin(model, capital=10, horizon=5).mean(), 6)
    8.0
    """
    return Deficit(model, capital, horizon, digits, method)
