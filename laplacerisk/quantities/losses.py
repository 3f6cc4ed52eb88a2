"""The cases of M_t, the most that the surplus has fallen below its start by the horizon t."""

import math
from functools import partial

import numpy as np
import sympy

from ..arithmetic.numbers import Numbers
from ..arithmetic.results import Goal, Results
from ..symbolic import recipes, transforms
from ..symbolic.notation import loss_mean, q, t, x
from .ruin import by_horizon, timed
from .scale import start_slope
from .sheet import Sheet, answer
from .slopes import slope_of


def _unbounded(sheet: Sheet, horizon: Numbers, number: sympy.Expr | int) -> None:
    """Without a net profit the all-time loss is infinite."""
    sheet.is_ruin = False
    sheet.fill((horizon.approx == math.inf) & (not sheet.scope.profitable), number)


def tail(sheet: Sheet, horizon: Numbers, loss: Numbers) -> None:
    sheet.fill(loss.approx == math.inf, 0)
    by_horizon(sheet, loss, horizon)


def density(sheet: Sheet, horizon: Numbers, loss: Numbers) -> None:
    scope = sheet.scope
    _unbounded(sheet, horizon, 0)
    sheet.fill((loss.approx < 0) | (loss.approx == math.inf) | (horizon.approx == 0), 0)
    _, variance, _, _, swarming = scope.model._parts
    sheet.fill((loss.approx == 0) & (swarming and variance == 0), sympy.oo)

    def distribution(points: Numbers, at: np.ndarray, goal: Goal) -> Results:
        return answer(tail, scope, len(at), goal, horizon.take(at), points, complement=True)

    slope_of(sheet, (loss.approx > 0) & bool(scope.kinks), distribution, loss, 1)
    for points, start, finite in sheet.cases(True, loss, horizon):
        arguments = {x: loss, **timed(finite, horizon)}
        if start == "zero":
            arguments[recipes.start_slope] = Numbers.of([start_slope(scope.model, sympy.S.Zero)])
        sheet.compute_tail(points, partial(recipes.loss_density, start, finite), arguments)


def stop_loss(sheet: Sheet, horizon: Numbers, retention: Numbers) -> None:
    """For a retention of zero or more."""
    model = sheet.scope.model
    _unbounded(sheet, horizon, sympy.oo)
    sheet.fill(horizon.approx == 0, 0)
    sheet.fill(model.mean.is_infinite is True, sympy.oo)
    if sheet.wants(endless := horizon.approx == math.inf):
        sheet.fill(endless & (model._cumulant(2).is_infinite is True), sympy.oo)
    for points, start, finite in sheet.cases(True, retention, horizon):
        arguments = {x: retention, **timed(finite, horizon)}
        if not finite:
            arguments[loss_mean] = Numbers.of([transforms.loss_moments(model._cumulant, 1)[1]])
        sheet.compute_tail(points, partial(recipes.stop_loss, start, finite), arguments)


def moments(sheet: Sheet, horizon: Numbers, orders: Numbers) -> None:
    cumulant, endless = sheet.scope.model._cumulant, horizon.approx == math.inf
    sheet.fill(orders.approx == 0, 1)
    sheet.fill(horizon.approx == 0, 0)
    _unbounded(sheet, horizon, sympy.oo)
    for order in np.unique(orders.approx[orders.approx > 0]).astype(int).tolist():
        where = orders.approx == order
        sheet.fill(where & (cumulant(order).is_infinite is True), sympy.oo)
        if sheet.wants(where & endless):
            finite = cumulant(order + 1).is_infinite is not True
            sheet.fill(where & endless, transforms.loss_moments(cumulant, order)[order] if finite else sympy.oo)
        if sheet.wants(where):
            values = transforms.loss_coefficients(cumulant, order)
            arguments = {symbol: Numbers.of([value]) for symbol, value in values.items()}
            sheet.compute(where, partial(recipes.loss_moment, order), {t: horizon, **arguments})


def laplace(sheet: Sheet, horizon: Numbers, rate: Numbers) -> None:
    sheet.fill((rate.approx == 0) | (horizon.approx == 0), 1)
    _unbounded(sheet, horizon, 0)
    for points, _, finite in sheet.cases(True, rate, horizon):
        sheet.compute(points, partial(recipes.loss_laplace, finite), {q: rate, **timed(finite, horizon)})
