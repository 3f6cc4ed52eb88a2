"""Probabilities of ruin."""

import math
from functools import partial
from typing import Any

import numpy as np
import sympy

from ..arithmetic.numbers import INFINITY, Argument, Numbers, broadcast
from ..arithmetic.results import Goal
from ..models.processes import Model
from ..models.renewal import SparreAndersen
from ..symbolic import recipes
from ..symbolic.notation import mu, q, r, slowness, t, x
from .bounds import hold_to_bounds
from .kinds import CLASSICAL, CumulativeParisian, ExponentialParisian, Parisian, Ruin, kind_of_ruin
from .parisian import parisian_by_horizon
from .renewal import RenewalScope, renewal_ruin, scope_for
from .scope import ModelScope, lag_of, too_late
from .sheet import Cases, Sheet, answer

_NEVER_RECOVERS = 1 - sympy.exp(-q * t)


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
    if isinstance(scope, RenewalScope):
        renewal_ruin(sheet, scope, capital, horizon)
    for points, start, finite in sheet.cases(where, capital, horizon):
        if start == "zero" and not finite:
            constants = {symbol: scope.constants[symbol].exact(0) for symbol in (mu, slowness)}
            sheet.fill(points, recipes.classical(start, finite, "inversion").xreplace(constants))
        arguments = {x: capital, **timed(finite, horizon)}
        sheet.compute_tail(points, partial(recipes.classical, start, finite), arguments, quantity="ruin")


def by_horizon(sheet: Sheet, capital: Numbers, horizon: Numbers = INFINITY) -> None:
    """Classical ruin at all the open points."""
    classical(sheet, np.True_, capital, horizon)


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
            sheet.fill(points & too_late(sheet.scope, arguments[r]), 1)
            sheet.compute(
                points & (arguments[r].approx == 0), partial(recipes.occupation_tail_at_lag, finite), arguments
            )
        sheet.compute_tail(points, partial(recipes.occupation_tail, start, finite), arguments)


def parisian(sheet: Sheet, capital: Numbers, horizon: Numbers, delay: Numbers) -> None:
    _delayed(sheet, capital, horizon, delay)
    parisian_by_horizon(sheet, horizon.approx < math.inf, capital, horizon, delay)
    for points, start, _ in sheet.cases(True, capital, horizon):
        arguments = {x: capital, r: delay}
        if start == "below":
            spare = delay - lag_of(sheet.scope, capital)
            sheet.fill(points & too_late(sheet.scope, spare), 1)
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


_DELAYED: dict[type[Ruin], Cases] = {
    Parisian: parisian,
    CumulativeParisian: cumulative_parisian,
    ExponentialParisian: exponential_parisian,
}


def cases_of(ruin: Ruin) -> Cases:
    """The function that answers a sheet for this kind, given capital, horizon and the kind's own parameter."""
    delayed = next((cases for kind, cases in _DELAYED.items() if isinstance(ruin, kind)), None)

    def cases(sheet: Sheet, capital: Numbers, horizon: Numbers, clock: Numbers) -> None:
        if delayed:
            delayed(sheet, capital, horizon, clock)
        else:
            by_horizon(sheet, capital, horizon)
        if not (sheet.complement or isinstance(sheet.scope, RenewalScope)):
            hold_to_bounds(sheet.scope, sheet.results, capital, eventual=not delayed and horizon.approx == math.inf)

    return cases


def ruin_probability(
    model: Model | SparreAndersen,
    capital: Any,
    horizon: Any = math.inf,
    ruin: Ruin = CLASSICAL,
    *,
    digits: int | None = None,
    method: str = "auto",
) -> Any:
    """The probability of ruin by the horizon, for a surplus that starts at `capital`.

    A negative capital starts in the red. Capital, horizon and the kind's delay or rate broadcast together.
    A `SparreAndersen` model has classical ruin alone.

    >>> import laplacerisk as lr
    >>> model = lr.CramerLundberg(premium=17, intensity=2, claims=lr.Exponential(rate="1/8"))
    >>> lr.ruin_probability(model, capital=[0, 10], horizon=10).round(6)
    array([0.848109, 0.68363 ])
    >>> print(lr.ruin_probability(model, 10, 10, ruin=lr.CumulativeParisian(delay=1), digits=30))
    0.530390462288949971663931208067
    """
    scope, goal = scope_for(model, kind_of_ruin(ruin)), Goal.of(digits, method)
    shape, numbers = broadcast(
        Argument(capital, "capital"), Argument(horizon, "horizon", "nonnegative or infinite"), ruin._clock
    )
    return answer(cases_of(ruin), scope, math.prod(shape), goal, *numbers).deliver(shape, most=1)
