"""The law of the time of classical ruin."""

import math
from functools import partial
from typing import Any

import numpy as np
import sympy

from ..arithmetic.doubles import DOUBLES
from ..arithmetic.exact import to_float
from ..arithmetic.numbers import INFINITY, ZERO, Argument, Numbers
from ..arithmetic.results import Goal, Results
from ..models.processes import Model
from ..symbolic import recipes
from ..symbolic.notation import t, x
from .gerber_shiu import discounted_ruin
from .given_ruin import GivenRuin, Variable, divided
from .occupation import radius_of
from .ruin import by_horizon
from .scope import ModelScope, at_once, out_of_reach
from .sheet import Sheet, answer
from .slopes import slope_of


def _tail(sheet: Sheet, capital: Numbers, time: Numbers) -> None:
    sheet.fill(time.approx < 0, 1)
    sheet.fill((time.approx == math.inf) | at_once(sheet.scope, capital), 0)
    sheet.fill(time.approx == 0, 1)
    divided(sheet, True, by_horizon, by_horizon, (capital,), time, rest=True)


def _joint_density(sheet: Sheet, capital: Numbers, time: Numbers) -> None:
    scope, sheet.is_ruin = sheet.scope, False
    slope, _, intensity, _, _ = scope.model._parts

    def distribution(points: Numbers, at: np.ndarray, goal: Goal) -> Results:
        return answer(by_horizon, scope, len(at), goal, capital.take(at), points)

    # At the start, one claim must take the whole capital.
    sheet.fill((time.approx == 0) & out_of_reach(scope, capital), 0)
    sheet.fill((time.approx == 0) & (capital.approx == 0), scope.model._activity)
    if sheet.wants(first := time.approx == 0):
        sheet.compute(first & (not scope.kinks), lambda _: recipes.jump_tail(), {x: capital})
    slope_of(
        sheet,
        np.full(1, bool(scope.kinks)),
        distribution,
        time,
        max(abs(to_float(slope)), to_float(intensity) * scope.roots.size) if slope.is_finite else 1,
    )
    for points, start, _ in sheet.cases(True, capital, time):
        sheet.compute_tail(points, partial(recipes.ruin_time_density, start), {x: capital, t: time})


def _density(sheet: Sheet, capital: Numbers, time: Numbers) -> None:
    sheet.fill((time.approx < 0) | (time.approx == math.inf) | at_once(sheet.scope, capital), 0)
    sheet.fill((time.approx == 0) & (capital.approx == 0) & sheet.scope.model._parts.swarming, sympy.oo)
    divided(sheet, True, _joint_density, by_horizon, (capital,), time)


def _radius(scope: ModelScope, order: int, capital: Numbers) -> np.ndarray:
    """Without a profit, κ dips below zero on the way to Φ(0), and Φ is analytic down to that minimum."""
    if scope.profitable:
        return radius_of(scope, order, "above", False, capital, INFINITY)
    with np.errstate(all="ignore"):
        half = scope.roots.phi(DOUBLES, np.zeros(1, dtype=complex)).real / 2
        return abs(scope.roots.exponent(DOUBLES, np.minimum(half, 1 / abs(capital.approx)) + 0j, 0)[0])


def _joint_moment(order: int, sheet: Sheet, capital: Numbers, _: Numbers) -> None:
    scope, sheet.is_ruin = sheet.scope, False
    arguments = {x: capital, recipes.radius: Numbers.of_floats(_radius(scope, order, capital))}
    for points, start, _finite in sheet.cases(True, capital, INFINITY):
        recipe = partial(recipes.ruin_time_moment, order, start, scope.profitable and scope.roots.is_heavy)
        sheet.compute_tail(points, recipe, arguments)


def _moments(sheet: Sheet, capital: Numbers, orders: Numbers) -> None:
    scope = sheet.scope
    sheet.fill(orders.approx == 0, 1)
    sheet.fill(at_once(scope, capital), 0)
    for order in np.unique(orders.approx[orders.approx > 0]).astype(int).tolist():
        if scope.roots.profit == 0 or (scope.profitable and scope.model._cumulant(order + 1).is_infinite):
            sheet.fill(orders.approx == order, sympy.oo)
        divided(sheet, orders.approx == order, partial(_joint_moment, order), by_horizon, (capital,), orders)


def _laplace(sheet: Sheet, capital: Numbers, rate: Numbers) -> None:
    sheet.fill((rate.approx == 0) | at_once(sheet.scope, capital), 1)
    divided(sheet, True, discounted_ruin, by_horizon, (capital,), rate)


class RuinTime(GivenRuin):
    """The law of the time of classical ruin, given that it happens. See `ruin_time`.

    Every method takes `digits` and `method`, and its argument broadcasts with the capital.
    """

    _maker = "ruin_time"
    _variable = Variable(by_horizon, _tail, _density, _moments, _laplace)

    def __init__(self, model: Model, capital: Any, digits: int | None, method: str) -> None:
        super().__init__(model, digits, method, Argument(capital, "capital"))

    def _range(self, capital: Numbers) -> tuple[Numbers, Numbers, np.ndarray]:
        scope = self._scope
        with np.errstate(all="ignore"):
            points = 1j / (abs(capital.approx) + scope.roots.size)
            typical = 1 / abs(scope.roots.exponent(DOUBLES, points, 0)[0])
        return ZERO, Numbers.of_floats(np.where(at_once(scope, capital), 0, math.inf)), typical


def ruin_time(model: Model, capital: Any, *, digits: int | None = None, method: str = "auto") -> RuinTime:
    """The law of τ, the time of classical ruin, given that τ is finite. `.probability()` is the chance of that.

    `digits` and `method` are defaults for its methods.

    >>> import laplacerisk as lr
    >>> model = lr.CramerLundberg(premium=17, intensity=2, claims=lr.Exponential(rate="1/8"))
    >>> round(lr.ruin_time(model, capital=10).mean(), 6)
    17.411765
    """
    return RuinTime(model, capital, digits, method)
