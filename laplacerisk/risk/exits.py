"""Leaving an interval, and dividends under a barrier, as ratios of scale functions.

The identities are in chapters 8 and 10 of Kyprianou, "Fluctuations of Lévy Processes with Applications".
"""

from functools import partial
from typing import Any, Unpack, overload

import numpy as np

from ..evaluation.batch import Batch, Quantities, deliver
from ..evaluation.context import at_once, context_of
from ..expressions.records import compute
from ..formulas import exits
from ..formulas.notation import b, q, x
from ..models.processes import Model
from ..numerics.calls import exclusive
from ..numerics.estimate import Estimate
from ..numerics.exact import one_of
from ..numerics.numbers import Argument, Digits, Either, Floats, Numbers, Real
from ..numerics.results import Goal
from .gerber_shiu import discounted_ruin, discounts_of


def _reaches(batch: Batch, capital: Numbers, barrier: Numbers, rate: Numbers) -> None:
    compute(batch, True, exits.upward_exit(), {x: capital, b: barrier, q: rate})


def _falls(value_of: Quantities, capital: Numbers, barrier: Numbers, rate: Numbers) -> np.ndarray:
    """Ruin, less ruin after the barrier. This is Z(x) − Z(b) W(x)/W(b), without terms that grow."""
    later = value_of(discounted_ruin, barrier, rate)
    return value_of(discounted_ruin, capital, rate) - value_of(_reaches, capital, barrier, rate) * later


def _exit(upper: bool, batch: Batch, capital: Numbers, barrier: Numbers, rate: Numbers) -> None:
    batch.fill((capital - barrier).approx >= 0, int(upper))
    batch.fill(at_once(batch.context, capital), int(not upper))
    batch.compose(not upper, _falls, capital, barrier, rate)
    _reaches(batch, capital, barrier, rate)


def _dividends(batch: Batch, capital: Numbers, barrier: Numbers, rate: Numbers) -> None:
    batch.fill(at_once(batch.context, capital), 0)
    at_once_at_zero = batch.context.diffusive or batch.context.model.triplet.infinite_activity
    batch.fill_each((barrier.approx == 0) & at_once_at_zero, capital.exact)
    arguments, kept = {x: capital, b: barrier, q: rate}, exits.barrier_dividends()
    compute(batch, (capital - barrier).approx > 0, x - b + kept.xreplace({x: b}), arguments)
    compute(batch, True, kept, arguments)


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
