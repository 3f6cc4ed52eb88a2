"""Probabilities of ruin."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import sympy

from ..arithmetic.errors import ModelError
from ..arithmetic.numbers import Argument, Numbers, broadcast
from ..arithmetic.results import Goal, Results
from ..models.processes import Model
from ..symbolic import recipes
from ..symbolic.notation import mu, q, r, slowness, t, x
from .kinds import CLASSICAL, CumulativeParisian, ExponentialParisian, Parisian, Ruin, kind_of_ruin
from .scope import ModelScope, scope_of
from .sheet import Sheet

_NEVER_RECOVERS = 1 - sympy.exp(-q * t)


def lag_of(scope: ModelScope, capital: Numbers) -> Numbers:
    """The least time that a negative capital needs to climb to zero. For a positive capital it is negative."""
    return capital * Numbers.of([-scope.model._slowness])


def timed(finite: bool, time: Numbers) -> dict[sympy.Symbol, Numbers]:
    return {t: time} if finite else {}


def classical(sheet: Sheet, where: Any, capital: Numbers, horizon: Numbers) -> None:
    scope = sheet.scope
    if (capital.approx <= 0).any() or not horizon.approx.all():
        sheet.fill(where & (capital.approx < 0), 1)
        sheet.fill(where & (horizon.approx == 0), 0)
        sheet.fill(where & (capital.approx == 0) & scope.diffusive, 1)
    if not scope.profitable:
        sheet.fill(where & (horizon.approx == math.inf), 1)
    for points, start, finite in sheet.cases(where, capital, horizon):
        if start == "zero" and not finite:
            constants = {symbol: scope.constants[symbol].exact(0) for symbol in (mu, slowness)}
            sheet.fill(points, recipes.classical(start, finite, "inversion").xreplace(constants))
        arguments = {x: capital, **timed(finite, horizon)}
        sheet.compute_tail(points, partial(recipes.classical, start, finite), arguments, quantity="ruin")


def _delayed(sheet: Sheet, capital: Numbers, horizon: Numbers, delay: Numbers) -> Numbers:
    """Answer the cases that both kinds with a fixed delay share, and return the time left after the delay."""
    if (immediate := delay.approx == 0).any():
        sheet.fill(immediate & (horizon.approx == 0), 0)
        classical(sheet, immediate, capital, horizon)
    remaining = horizon - delay
    sheet.fill(~(remaining.approx > 0), 0)
    if not sheet.scope.profitable:
        sheet.fill(horizon.approx == math.inf, 1)
    return remaining


def cumulative_parisian(sheet: Sheet, capital: Numbers, horizon: Numbers, delay: Numbers) -> None:
    remaining = _delayed(sheet, capital, horizon, delay)
    for points, start, finite in sheet.cases(True, capital, horizon):
        arguments = {x: capital, r: delay, **timed(finite, remaining)}
        if start == "below":
            arguments[r] = delay - lag_of(sheet.scope, capital)
            sheet.fill(points & (arguments[r].approx < 0), 1)
            sheet.fill(points & (arguments[r].approx == 0) & sheet.scope.model._parts.swarming, 1)
            sheet.compute(
                points & (arguments[r].approx == 0), partial(recipes.occupation_tail_at_lag, finite), arguments
            )
        sheet.compute_tail(points, partial(recipes.occupation_tail, start, finite), arguments)


def parisian(sheet: Sheet, capital: Numbers, horizon: Numbers, delay: Numbers) -> None:
    _delayed(sheet, capital, horizon, delay)
    if (bounded := sheet.open & (horizon.approx < math.inf)).any():
        raise ModelError(
            f"horizon must be infinite for Parisian ruin, got {horizon.exact(int(bounded.argmax()))}. "
            "CumulativeParisian and ExponentialParisian take any horizon"
        )
    for points, start, _ in sheet.cases(True, capital, horizon):
        arguments = {x: capital, r: delay}
        if start == "below":
            spare = delay - lag_of(sheet.scope, capital)
            sheet.fill(points & (spare.approx < 0), 1)
            sheet.fill(points & (spare.approx == 0) & sheet.scope.model._parts.swarming, 1)
            sheet.compute(points & (spare.approx == 0), recipes.parisian_at_lag, arguments)
            arguments = {x: capital, r: spare, t: delay}
        sheet.compute_tail(points, partial(recipes.parisian, start), arguments)


def killed_arguments(
    scope: ModelScope, start: str, finite: bool, capital: Numbers, horizon: Numbers
) -> dict[sympy.Symbol, Numbers]:
    """The arguments of a formula in E[exp(−q O_t)], whose time starts when a negative capital can reach zero."""
    if start == "below" and finite:
        lag = lag_of(scope, capital)
        return {x: capital, t: horizon - lag, recipes.lag: lag}
    return {x: capital, **timed(finite, horizon)}


def exponential_parisian(sheet: Sheet, capital: Numbers, horizon: Numbers, rate: Numbers) -> None:
    sheet.fill((horizon.approx == 0) | (rate.approx == 0), 0)
    if (immediate := rate.approx == math.inf).any():
        classical(sheet, immediate, capital, horizon)
    if not sheet.scope.profitable:
        sheet.fill(horizon.approx == math.inf, 1)
    for points, start, finite in sheet.cases(True, capital, horizon):
        arguments = killed_arguments(sheet.scope, start, finite, capital, horizon)
        if start == "below" and finite:
            sheet.compute(points & (arguments[t].approx <= 0), lambda _: _NEVER_RECOVERS, {q: rate, t: horizon})
        sheet.compute_tail(points, partial(recipes.exponential_parisian, start, finite), {**arguments, q: rate})


Cases = Callable[..., None]
"""It answers a sheet, given the capital, the horizon and any further argument, as `Numbers`."""


def cases_of(ruin: Ruin) -> Cases:
    """The function that answers a sheet for this kind, given capital, horizon and the kind's own parameter."""
    if isinstance(ruin, Parisian):
        return parisian
    if isinstance(ruin, CumulativeParisian):
        return cumulative_parisian
    if isinstance(ruin, ExponentialParisian):
        return exponential_parisian
    return lambda sheet, capital, horizon, _: classical(sheet, np.True_, capital, horizon)


def answer(
    cases: Cases, scope: ModelScope, size: int, goal: Goal, *numbers: Numbers, complement: bool = False
) -> Results:
    sheet = Sheet(scope, size, goal, complement=complement)
    cases(sheet, *numbers)
    return sheet.results


def ruin_probability(
    model: Model,
    capital: Any,
    horizon: Any = math.inf,
    ruin: Ruin = CLASSICAL,
    *,
    digits: int | None = None,
    method: str = "auto",
) -> Any:
    """The probability of ruin by the horizon, for a surplus that starts at `capital`.

    A negative capital starts in the red. Capital, horizon and the kind's delay or rate broadcast together.
    `Parisian` ruin is given on the infinite horizon.

    >>> import laplacerisk as lr
    >>> model = lr.CramerLundberg(premium=17, intensity=2, claims=lr.Exponential(rate="1/8"))
    >>> lr.ruin_probability(model, capital=[0, 10], horizon=10).round(6)
    array([0.848109, 0.68363 ])
    >>> print(lr.ruin_probability(model, 10, 10, ruin=lr.CumulativeParisian(delay=1), digits=30))
    0.530390462288949971663931208067
    """
    scope, goal, ruin = scope_of(model), Goal.of(digits, method), kind_of_ruin(ruin)
    shape, numbers = broadcast(
        Argument(capital, "capital"), Argument(horizon, "horizon", "nonnegative or infinite"), ruin._clock
    )
    return answer(cases_of(ruin), scope, math.prod(shape), goal, *numbers).deliver(shape, most=1)
