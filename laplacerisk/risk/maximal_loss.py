"""The law of M_t, the most that the surplus has fallen below its start by the horizon t, and its values at risk.

Its tail is the probability of classical ruin, so its quantiles are capitals. The tail value at risk is the least value
of a convex function, as in Rockafellar and Uryasev, "Optimization of conditional value-at-risk".
"""

import dataclasses
import math
from typing import Any

import numpy as np
import sympy
from flint import arb

from ..evaluation.batch import Batch, answer
from ..evaluation.derivatives import slope_of
from ..evaluation.facts import PLAIN, TAIL
from ..evaluation.scale import start_slope
from ..formulas import losses
from ..formulas.notation import loss_mean, q, t, w_slope_at_zero, x
from ..models.processes import Model
from ..numerics.balls import precision_for, to_ball, to_rational
from ..numerics.calls import exclusive
from ..numerics.numbers import ONE, ZERO, Argument, Numbers, probabilities_of
from ..numerics.results import Goal
from .capital import least_ruin_capital
from .distribution import Distribution, RandomVariable
from .kinds import CLASSICAL, classical_ruin, from_lag
from .ruin import horizons_of


def _unbounded(batch: Batch, horizon: Numbers, number: sympy.Expr | int) -> None:
    """Without a net profit the all-time loss is infinite."""
    batch.fill((horizon.approx == math.inf) & (not batch.context.profitable), number)


def _tail(batch: Batch, horizon: Numbers, loss: Numbers) -> None:
    batch.fill(loss.approx == math.inf, 0)
    classical_ruin(batch, loss, horizon)


def _density(batch: Batch, horizon: Numbers, loss: Numbers) -> None:
    context, (_, variance, _, _, infinite_activity) = batch.context, batch.context.model.triplet
    _unbounded(batch, horizon, 0)
    batch.fill((loss.approx < 0) | (loss.approx == math.inf) | (horizon.approx == 0), 0)
    batch.fill((loss.approx == 0) & (infinite_activity and variance == 0), sympy.oo)
    slope_of(
        batch, (loss.approx > 0) & bool(context.kinks), batch.function(_tail, horizon, None, complement=True), loss
    )
    for points, start, finite in batch.groups(True, loss, horizon):
        slope = {w_slope_at_zero: Numbers.of([start_slope(context.model, sympy.S.Zero)])} if start == "zero" else {}
        arguments = {**from_lag(context, start, finite, loss, horizon), **slope}
        batch.compute(points, losses.loss_density(start, finite), arguments, TAIL)


def _quantile(batch: Batch, horizon: Numbers, level: Numbers) -> None:
    least_ruin_capital(CLASSICAL, batch, ONE - level, horizon, ZERO)


def _stop_loss(batch: Batch, horizon: Numbers, retention: Numbers) -> None:
    """For a retention of zero or more."""
    model = batch.context.model
    _unbounded(batch, horizon, sympy.oo)
    batch.fill(horizon.approx == 0, 0)
    batch.fill(model.mean.is_infinite is True, sympy.oo)
    if batch.wants(endless := horizon.approx == math.inf):
        batch.fill(endless & (model.cumulant(2).is_infinite is True), sympy.oo)
    for points, start, finite in batch.groups(True, retention, horizon):
        further = {t: horizon} if finite else {loss_mean: Numbers.of([losses.all_time_loss_moment(1, model.cumulant)])}
        batch.compute(points, losses.stop_loss(start, finite), {x: retention, **further}, TAIL)


def _tail_value_at_risk(batch: Batch, horizon: Numbers, level: Numbers) -> None:
    context, results = batch.context, batch.results
    batch.fill(answer(_stop_loss, context, len(batch.open), Goal(1), horizon, ZERO).constants == sympy.oo, sympy.oo)
    if not len(indices := batch.take(True)):
        return
    finer = dataclasses.replace(results.goal, digits=results.goal.digits + 1)
    horizon, rest = horizon.take(indices), (ONE - level).take(indices)
    quantiles = answer(_quantile, context, len(indices), finer, horizon, level.take(indices))
    with precision_for(results.goal.digits):
        balls = quantiles.all_balls()
        middles = Numbers.of([to_rational(each) if each.is_finite() else sympy.S.Zero for each in balls])
        excess = answer(_stop_loss, context, len(indices), finer, horizon, middles)
        for place, index in enumerate(indices.tolist()):
            if rest.exact(place) == 0 or horizon.exact(place) == 0:
                results.put_exact(indices[place : place + 1], quantiles.constants[place])
                continue
            # The sum is least at the true quantile, so that one's error bounds its own effect.
            ball = balls[place] + arb(0, balls[place].rad()) + excess.ball(place) / to_ball(rest.exact(place))
            results.put_ball(index, ball, excess.method[place], proved=excess.proved[place] & quantiles.proved[place])
    results.failure_reason = quantiles.failure_reason if excess.met.all() else excess.failure_reason


def _moments(batch: Batch, horizon: Numbers, orders: Numbers) -> None:
    cumulant, endless = batch.context.model.cumulant, horizon.approx == math.inf
    batch.fill(orders.approx == 0, 1)
    batch.fill(horizon.approx == 0, 0)
    _unbounded(batch, horizon, sympy.oo)
    for order in np.unique(orders.approx[orders.approx > 0]).astype(int).tolist():
        where = orders.approx == order
        batch.fill(where & (cumulant(order).is_infinite is True), sympy.oo)
        if batch.wants(where & endless):
            finite = cumulant(order + 1).is_infinite is not True
            batch.fill(where & endless, losses.all_time_loss_moment(order, cumulant) if finite else sympy.oo)
        if batch.wants(where):
            values = {symbol: Numbers.of([each]) for symbol, each in losses.power_coefficients(order, cumulant).items()}
            batch.compute(where, losses.loss_moment(order), {t: horizon, **values}, PLAIN)


def _laplace(batch: Batch, horizon: Numbers, rate: Numbers) -> None:
    batch.fill((rate.approx == 0) | (horizon.approx == 0), 1)
    _unbounded(batch, horizon, 0)
    for points, _, finite in batch.groups(True, rate, horizon):
        batch.compute(points, losses.loss_laplace(finite), {q: rate} | ({t: horizon} if finite else {}), PLAIN)


class MaximalLoss(Distribution):
    """The law of M_t, the most that the surplus has fallen below its start by the horizon. See `maximal_loss`.

    Every method takes `digits` and `method`, and its argument broadcasts with the horizon.
    """

    def __init__(self, model: Model, horizon: Any, digits: int | None, method: str) -> None:
        variable = RandomVariable("maximal_loss", _tail, _density, _quantile, _moments, _laplace)
        super().__init__(variable, model, digits, method, horizons_of(horizon))

    # The next three differ from the base's in the name of their argument, which is a capital.
    def pdf(self, x: Any, *, digits: int | None = None, method: str = "auto") -> Any:
        """The density of the continuous part. At 0 it is the limit from the right."""
        return self._value(_density, digits, method, Argument(x, "x", "extended"))

    def cdf(self, x: Any, *, digits: int | None = None, method: str = "auto") -> Any:
        """P(M_t ≤ x), the probability of survival from the capital x."""
        return self._value(_tail, digits, method, Argument(x, "x", "extended"), complement=True, most=1)

    def sf(self, x: Any, *, digits: int | None = None, method: str = "auto") -> Any:
        """P(M_t > x), the probability of classical ruin from the capital x."""
        return self._value(_tail, digits, method, Argument(x, "x", "extended"), most=1)

    def value_at_risk(self, level: Any, *, digits: int | None = None, method: str = "auto") -> Any:
        """The quantile at this level: the ruin-consistent VaR, which is `ruin_capital` at the tolerance 1 − level.

        >>> import laplacerisk as lr
        >>> round(lr.maximal_loss(lr.Brownian(drift=1, sigma=2)).value_at_risk(0.99), 6)  # 2 log 100
        9.21034
        """
        return self._value(_quantile, digits, method, probabilities_of(level, "level"))

    def tail_value_at_risk(self, level: Any, *, digits: int | None = None, method: str = "auto") -> Any:
        """The mean of the quantiles above this level: VaR + E[(M_t − VaR)₊]/(1 − level).

        >>> import laplacerisk as lr
        >>> round(lr.maximal_loss(lr.Brownian(drift=1, sigma=2)).tail_value_at_risk(0.99), 6)
        11.21034
        """
        return self._value(_tail_value_at_risk, digits, method, probabilities_of(level, "level"))

    def stop_loss(self, x: Any, *, digits: int | None = None, method: str = "auto") -> Any:
        """E[(M_t − x)₊] for x ≥ 0: the expected worst deficit from the capital x.

        >>> import laplacerisk as lr
        >>> round(lr.maximal_loss(lr.Brownian(drift=1, sigma=2)).stop_loss(2), 6)  # 2/e
        0.735759
        """
        return self._value(_stop_loss, digits, method, Argument(x, "x", "nonnegative"))


@exclusive
def maximal_loss(
    model: Model, horizon: Any = math.inf, *, digits: int | None = None, method: str = "auto"
) -> MaximalLoss:
    """The law of M_t, the largest value of X_0 − X_s for s up to the horizon t.

    Classical ruin from the capital x is the event M_t > x. `digits` and `method` are defaults for its methods.

    >>> import laplacerisk as lr
    >>> model = lr.CramerLundberg(premium=17, intensity=2, claims=lr.Exponential(rate="1/8"))
    >>> law = lr.maximal_loss(model, horizon=10)
    >>> round(law.value_at_risk(0.995), 4), round(law.tail_value_at_risk(0.995), 4)
    (156.0941, 178.2026)
    """
    return MaximalLoss(model, horizon, digits, method)
