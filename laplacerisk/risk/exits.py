"""Leaving an interval, and dividends under a barrier, as ratios of scale functions.

The identities are in chapters 8 and 10 of Kyprianou, "Fluctuations of Lévy Processes with Applications".
"""

from functools import partial
from typing import Any, Unpack, overload

import numpy as np

from ..evaluation.batch import Batch, Quantities, deliver
from ..evaluation.context import at_once, context_of
from ..evaluation.scale import w_cases
from ..models.processes import Model
from ..numerics.calls import exclusive
from ..numerics.estimate import Estimate
from ..numerics.exact import one_of
from ..numerics.numbers import Argument, Digits, Either, Floats, Numbers, Real
from ..numerics.results import Goal
from .gerber_shiu import discounted_ruin, discounts_of

_W, _SLOPE = partial(w_cases, 0), partial(w_cases, 1)


def _reaches(value_of: Quantities, capital: Numbers, barrier: Numbers, rate: Numbers) -> np.ndarray:
    return value_of(_W, capital, rate) / value_of(_W, barrier, rate)


def _falls(value_of: Quantities, capital: Numbers, barrier: Numbers, rate: Numbers) -> np.ndarray:
    """Ruin, less ruin after the barrier. This is Z(x) − Z(b) W(x)/W(b), without terms that grow."""
    later = value_of(discounted_ruin, barrier, rate)
    return value_of(discounted_ruin, capital, rate) - _reaches(value_of, capital, barrier, rate) * later


def _exit(upper: bool, batch: Batch, capital: Numbers, barrier: Numbers, rate: Numbers) -> None:
    batch.fill((capital - barrier).approx >= 0, int(upper))
    batch.fill(at_once(batch.context, capital), int(not upper))
    batch.compose(True, _reaches if upper else _falls, capital, barrier, rate)


def _dividends(batch: Batch, capital: Numbers, barrier: Numbers, rate: Numbers) -> None:
    def kept(value_of: Quantities, capital: Numbers, barrier: Numbers, rate: Numbers) -> np.ndarray:
        return value_of(_W, capital, rate) / value_of(_SLOPE, barrier, rate)

    def paid(value_of: Quantities, excess: Numbers, barrier: Numbers, rate: Numbers) -> np.ndarray:
        return value_of.exact(excess) + kept(value_of, barrier, barrier, rate)

    batch.fill(at_once(batch.context, capital), 0)
    at_once_at_zero = batch.context.diffusive or batch.context.model.triplet.infinite_activity
    batch.fill_each((barrier.approx == 0) & at_once_at_zero, capital.exact)
    batch.compose((excess := capital - barrier).approx > 0, paid, excess, barrier, rate)
    batch.compose(True, kept, capital, barrier, rate)


@overload
def exit_probability(
    model: Model, capital: Real, barrier: Real, discount: Real = ..., *, side: str = ..., **rest: Unpack[Floats]
) -> float: ...
@overload
def exit_probability(
    model: Model, capital: Real, barrier: Real, discount: Real = ..., *, side: str = ..., **rest: Unpack[Digits]
) -> Estimate: ...
@overload
def exit_probability(
    model: Model, capital: Any, barrier: Any, discount: Any = ..., *, side: str = ..., **rest: Unpack[Either]
) -> np.ndarray: ...
@exclusive
def exit_probability(
    model: Model,
    capital: Any,
    barrier: Any,
    discount: Any = 0,
    *,
    side: str = "upper",
    digits: int | None = None,
    method: str = "auto",
) -> Any:
    """The chance of reaching the barrier before ruin, W(x)/W(b); or with side="lower", of ruin before the barrier.

    With a discount q it is E[exp(−qT)] on that event, with T the time of leaving.

    >>> import laplacerisk as lr
    >>> round(lr.exit_probability(lr.Brownian(drift=0, sigma=1), capital=1, barrier=4), 9)
    0.25
    """
    cases = partial(_exit, one_of(side, "side", ("upper", "lower")) == "upper")
    arguments = Argument(capital, "capital"), Argument(barrier, "barrier", "positive"), discounts_of(discount)
    return deliver(cases, context_of(model), Goal.of(digits, method), *arguments, most=1)


@overload
def dividends(model: Model, capital: Real, barrier: Real, discount: Real, **rest: Unpack[Floats]) -> float: ...
@overload
def dividends(model: Model, capital: Real, barrier: Real, discount: Real, **rest: Unpack[Digits]) -> Estimate: ...
@overload
def dividends(model: Model, capital: Any, barrier: Any, discount: Any, **rest: Unpack[Either]) -> np.ndarray: ...
@exclusive
def dividends(
    model: Model, capital: Any, barrier: Any, discount: Any, *, digits: int | None = None, method: str = "auto"
) -> Any:
    """The expected discounted dividends up to ruin, when all surplus above the barrier is paid out: W(x)/W'(b).

    A capital above the barrier pays its excess at once.

    >>> import laplacerisk as lr
    >>> model = lr.CramerLundberg(premium=17, intensity=2, claims=lr.Exponential(rate="1/8"))
    >>> print(lr.dividends(model, capital=10, barrier=30, discount=0.05, digits=12))
    16.2932463398
    """
    arguments = Argument(capital, "capital"), Argument(barrier, "barrier", "nonnegative"), discounts_of(discount)
    return deliver(_dividends, context_of(model), Goal.of(digits, method), *arguments)
