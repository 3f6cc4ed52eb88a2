"""The cases of Parisian ruin by a finite horizon."""

import itertools
import math
from functools import partial
from typing import Any

import numpy as np
import sympy
from flint import arb

from ..arithmetic.balls import log10, objects
from ..arithmetic.numbers import ZERO, Numbers
from ..symbolic import parisian, recipes
from ..symbolic.notation import d, r, t, x
from ..symbolic.recipes import Start
from .scope import ModelScope, lag_of, too_late
from .sheet import Ask, Sheet


def _most_delays(digits: int) -> float:
    """Empirical. The kink at n delays has an order of 1.5n or more, and from here on one sum can pass over it."""
    return digits / 3 + 2


def _arguments(scope: ModelScope, start: Start, capital: Numbers, delay: Numbers) -> dict[sympy.Symbol, Numbers]:
    lag = lag_of(scope, capital) if start == "below" else ZERO
    return {x: capital, d: delay, r: delay - lag, recipes.lag: lag}


def _first(start: Start, sheet: Sheet, capital: Numbers, time: Numbers, delay: Numbers) -> None:
    arguments = {**_arguments(sheet.scope, start, capital, delay), t: time}
    sheet.compute_tail(True, partial(parisian.first_term, start), arguments)


def _later(
    start: Start, name: str, count: int, sheet: Sheet, capital: Numbers, time: Numbers, delay: Numbers, base: Numbers
) -> None:
    sheet.is_ruin = False
    sheet.fill((time.approx <= 0) | np.isnan(base.approx), 0)
    arguments = {t: time, parisian.base: base, parisian.count: Numbers.of([sympy.Integer(count)])}
    sheet.compute_tail(
        True, partial(parisian.later_term, start, name), _arguments(sheet.scope, start, capital, delay) | arguments
    )


def _series(start: Start, ask: Ask, capital: Numbers, time: Numbers, delay: Numbers) -> np.ndarray:
    """Each term is inverted from its own start, so no sum meets a kink."""
    total = ask(partial(_first, start), capital, time, delay)
    # The first term bounds the sum from above, so where it is negligible the others are too.
    slight = np.array([log10(each.abs_upper()) < ask.parts.goal.negligible for each in total]) & (start != "below")
    total = np.where(slight, objects([arb(0, each.abs_upper()) for each in total]), total)
    sizes = np.nan_to_num(abs(total.astype(float)))
    base, offsets = Numbers.of_floats(np.where(slight, math.nan, sizes)), ask.exact(Numbers.of_floats(sizes))
    lag = _arguments(ask.scope, start, capital, delay)[recipes.lag]
    for name, left, sign in (("J", time - lag, 1), ("B", time - delay, -1))[: 1 + (start != "zero")]:
        for count in itertools.count():
            if not (begun := (left.approx > 0) & ~slight).any():
                break
            if count or name == "B" or start == "below":
                term = ask(partial(_later, start, name, count), capital, left, delay, base) - offsets
                total = total + np.where(begun, sign * (-1) ** count * term, 0)
            left = left - delay
    return total


def _at_lag(ask: Ask, capital: Numbers, time: Numbers, delay: Numbers) -> np.ndarray:
    """The chance of survival where only a climb with no claim ends in time."""

    def from_zero(sheet: Sheet) -> None:
        sheet.fill((time - delay).approx <= 0, 0)
        parisian_by_horizon(sheet, True, ZERO, time, delay)

    def straight(sheet: Sheet) -> None:
        sheet.compute(True, lambda _: recipes.straight_climb(), {x: capital})

    return ask(straight) * (1 - ask(from_zero))


def parisian_by_horizon(sheet: Sheet, where: Any, capital: Numbers, horizon: Numbers, delay: Numbers) -> None:
    """For the open points, at which the horizon must be past a positive delay."""
    if not sheet.wants(where):
        return
    time = horizon - delay
    with np.errstate(all="ignore"):
        few = horizon.approx / delay.approx <= _most_delays(sheet.results.goal.digits)
    for points, start, _ in sheet.cases(where, capital, horizon):
        arguments = _arguments(sheet.scope, start, capital, delay)
        if start == "below":
            sheet.fill(points & too_late(sheet.scope, arguments[r]), 1)
            sheet.compose(points & (arguments[r].approx == 0), _at_lag, capital, time, delay, rest=True)
        sheet.compose(points & few, partial(_series, start), capital, time, delay, linear=True)
        # The delays put poles off the axis. A shift that is given, even as zero, keeps the contour straight.
        sheet.compute_tail(points, partial(parisian.whole, start), {**arguments, t: time, recipes.p_shift: ZERO})
