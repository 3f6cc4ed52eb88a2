"""The law of the time spent below zero."""

import math
from functools import partial
from typing import Any

import numpy as np
import sympy

from ..arithmetic.balls import precision
from ..arithmetic.numbers import Argument, Numbers, broadcast
from ..models.processes import Model
from ..symbolic import recipes
from ..symbolic.notation import r, t, x
from .distribution import Distribution, levels_of, orders_of
from .quantiles import quantiles
from .ruin import cumulative_parisian, exponential_parisian, killed_arguments, timed
from .scope import ModelScope, lag_of, out_of_reach
from .sheet import Sheet


def _tail(sheet: Sheet, capital: Numbers, horizon: Numbers, time: Numbers) -> None:
    sheet.fill(time.approx < 0, 1)
    cumulative_parisian(sheet, capital, horizon, time)


def _density(sheet: Sheet, capital: Numbers, horizon: Numbers, time: Numbers) -> None:
    scope, remaining = sheet.scope, horizon - time
    sheet.density, sheet.is_ruin = True, False
    _, _, intensity, _, swarming = scope.model._parts
    sheet.fill((time.approx < 0) | (time.approx == math.inf) | (horizon.approx == 0) | (remaining.approx < 0), 0)
    if not scope.profitable:
        sheet.fill(horizon.approx == math.inf, 0)
    for points, start, finite in sheet.cases(True, capital, horizon):
        since = time - lag_of(scope, capital) if start == "below" else time
        first, last = points & (since.approx <= 0), points & (remaining.approx == 0)
        if start == "below":
            sheet.fill(first, 0)
        if scope.diffusive:
            sheet.fill(first | (last & (start != "above")), sympy.oo)
        if swarming and start == "zero":
            sheet.fill(first, sympy.oo)
        if start == "above":  # A claim must be able to take the whole capital at the start.
            sheet.fill(last & out_of_reach(scope, capital), 0)
        at_zero = partial(recipes.occupation_density_at_zero, start, finite)
        sheet.compute_tail(first, at_zero, {x: capital, **timed(finite, horizon)})
        if sheet.wants(last):
            # No time remains, so the contour is placed as for a single claim.
            instant = Numbers.of_floats(time.approx / 1000) if swarming else Numbers.of([1 / (1000 * intensity)])
            sheet.compute_tail(
                last, partial(recipes.occupation_density_at_horizon, start), {x: capital, r: since, t: instant}
            )
        arguments = {x: capital, r: since, **timed(finite, remaining)}
        sheet.compute_tail(points, partial(recipes.occupation_density, start, finite), arguments)


def moments(sheet: Sheet, capital: Numbers, horizon: Numbers, orders: Numbers) -> None:
    scope, sheet.is_ruin = sheet.scope, False
    sheet.fill(orders.approx == 0, 1)
    sheet.fill(horizon.approx == 0, 0)
    if not scope.profitable:
        sheet.fill(horizon.approx == math.inf, sympy.oo)
    for points, start, finite in sheet.cases(True, capital, horizon):
        arguments = killed_arguments(scope, start, finite, capital, horizon)
        for order in np.unique(orders.approx[orders.approx > 0]).astype(int).tolist():
            where, heavy = points & (orders.approx == order), scope.roots.is_heavy
            if heavy and not finite and scope.model._cumulant(order + 1).is_infinite:
                sheet.fill(where, sympy.oo)
                continue
            if start == "below" and finite:
                sheet.compute(where & (arguments[t].approx <= 0), partial(_power_of_time, order), {t: horizon})
            arguments[recipes.radius] = Numbers.of_floats(radius_of(scope, order, start, finite, capital, horizon))
            sheet.compute_tail(where, partial(recipes.occupation_moment, order, start, finite, heavy), arguments)


def radius_of(
    scope: ModelScope, order: int, start: str, finite: bool, capital: Numbers, horizon: Numbers
) -> np.ndarray:
    """Within it of zero, E[exp(−q O_t)] is analytic and of moderate size."""
    if scope.roots.is_heavy and not finite:
        with precision(256):
            first, *later = scope.roots.taylor(order + 1)
            growth = max(float(abs(each / first).root(power)) for power, each in enumerate(later, 1))
            return 1 / (2 * growth + abs(capital.approx) * float(first))
    with np.errstate(divide="ignore"):
        return np.maximum(1 / horizon.approx, -scope.roots.profile.trough[1] * (not finite or start != "below"))


def _power_of_time(order: int, route: str) -> sympy.Expr:
    return t**order


class OccupationTime(Distribution):
    """The law of O_t, the time that the surplus spends below zero up to the horizon. See `occupation_time`.

    Every method takes `digits` and `method`, and its argument broadcasts with the capital and the horizon.
    """

    _maker = "occupation_time"

    def __init__(self, model: Model, capital: Any, horizon: Any, digits: int | None, method: str) -> None:
        horizons = Argument(horizon, "horizon", "nonnegative or infinite")
        super().__init__(model, digits, method, Argument(capital, "capital"), horizons)

    def atom(self, *, digits: int | None = None, method: str = "auto") -> Any:
        """P(O_t = 0), the chance of never being in the red.

        >>> import laplacerisk as lr
        >>> round(lr.occupation_time(lr.Brownian(drift=1, sigma=2), capital=3).atom(), 6)
        0.77687
        """
        return self.cdf(0, digits=digits, method=method)

    def pdf(self, s: Any, *, digits: int | None = None, method: str = "auto") -> Any:
        """The density of the continuous part at s. At 0 and at the horizon it is the limit from inside.

        >>> import laplacerisk as lr
        >>> round(lr.occupation_time(lr.Brownian(drift=0, sigma=1), capital=0, horizon=1).pdf(0.5), 6)  # 2/π
        0.63662
        """
        return self._ask(_density, Argument(s, "s", "extended"), self._goal(digits, method), most=math.inf)

    def cdf(self, s: Any, *, digits: int | None = None, method: str = "auto") -> Any:
        """P(O_t ≤ s), atoms included.

        >>> import laplacerisk as lr
        >>> round(lr.occupation_time(lr.Brownian(drift=0, sigma=1), capital=0, horizon=1).cdf(0.25), 6)
        0.333333
        """
        return self._ask(_tail, Argument(s, "s", "extended"), self._goal(digits, method), complement=True)

    def sf(self, s: Any, *, digits: int | None = None, method: str = "auto") -> Any:
        """P(O_t > s), the probability of cumulative Parisian ruin with the delay s.

        >>> import laplacerisk as lr
        >>> round(lr.occupation_time(lr.Brownian(drift=0, sigma=1), capital=0, horizon=1).sf(0.25), 6)
        0.666667
        """
        return self._ask(_tail, Argument(s, "s", "extended"), self._goal(digits, method))

    def ppf(self, u: Any, *, digits: int | None = None, method: str = "auto") -> Any:
        """The least s ≥ 0 with P(O_t ≤ s) ≥ u, for u from 0 to 1.

        >>> import laplacerisk as lr
        >>> round(lr.occupation_time(lr.Brownian(drift=0, sigma=1), capital=0, horizon=1).ppf("1/3"), 6)
        0.25
        """
        goal, (shape, numbers) = self._goal(digits, method), broadcast(*self._arguments, levels_of(u))
        return quantiles(self._scope, math.prod(shape), goal, *numbers).deliver(shape)

    def mean(self, *, digits: int | None = None, method: str = "auto") -> Any:
        """E[O_t].

        >>> import laplacerisk as lr
        >>> round(lr.occupation_time(lr.Brownian(drift=0, sigma=1), capital=0, horizon=1).mean(), 6)
        0.5
        """
        return self.moment(1, digits=digits, method=method)

    def moment(self, n: Any, *, digits: int | None = None, method: str = "auto") -> Any:
        """E[O_t ** n], for a whole n from 0 to 20.

        >>> import laplacerisk as lr
        >>> round(lr.occupation_time(lr.Brownian(drift=0, sigma=1), capital=0, horizon=1).moment(2), 6)
        0.375
        """
        return self._ask(moments, orders_of(n), self._goal(digits, method), most=math.inf)

    def laplace(self, q: Any, *, digits: int | None = None, method: str = "auto") -> Any:
        """E[exp(−q O_t)], for q ≥ 0.

        >>> import laplacerisk as lr
        >>> round(lr.occupation_time(lr.Brownian(drift=1, sigma=2), capital=0).laplace(1), 6)
        0.5
        """
        rates = Argument(q, "q", "nonnegative or infinite")
        return self._ask(exponential_parisian, rates, self._goal(digits, method), complement=True)


def occupation_time(
    model: Model, capital: Any, horizon: Any = math.inf, *, digits: int | None = None, method: str = "auto"
) -> OccupationTime:
    """The law of O_t, the time that a surplus starting at `capital` spends below zero up to the horizon t.

    From a capital of zero or more the law has an atom at 0 and a density. From a negative capital it has an atom
    at t instead, and without diffusion one at −capital/premium. `digits` and `method` are defaults for its methods.

    >>> import laplacerisk as lr
    >>> model = lr.CramerLundberg(premium=17, intensity=2, claims=lr.Exponential(rate="1/8"))
    >>> law = lr.occupation_time(model, capital=10, horizon=10)
    >>> round(law.atom(), 4), round(law.pdf(1), 4), round(law.mean(), 4)
    (0.3164, 0.1021, 2.8116)
    """
    return OccupationTime(model, capital, horizon, digits, method)
