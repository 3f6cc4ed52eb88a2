"""Lundberg's roots and the constants of the Cramér–Lundberg asymptote, with the errors for a model that has none."""

from typing import Any, Unpack, overload

import numpy as np
import sympy

from ..evaluation.batch import Batch, deliver
from ..evaluation.context import ModelContext, context_of
from ..evaluation.renewal import context_for
from ..expressions.arguments import parts_of
from ..expressions.calls import evaluate
from ..formulas import classical, notation
from ..formulas.notation import Phi, q
from ..laws.law import MOST_DEGREE
from ..models.processes import Model
from ..models.renewal import SparreAndersen
from ..numerics.balls import precision_for
from ..numerics.calls import exclusive
from ..numerics.errors import AccuracyError, ModelError
from ..numerics.estimate import Estimate
from ..numerics.numbers import Argument, Digits, Either, Floats, Numbers, Real
from ..numerics.results import Goal, Results


def phi_cases(batch: Batch, level: Numbers) -> None:
    batch.fill((level.approx == 0) & (batch.context.roots.profit >= 0), 0)
    batch.compute(True, Phi(q), {q: level})


@overload
def phi(model: Model, p: Real, **rest: Unpack[Floats]) -> float: ...
@overload
def phi(model: Model, p: Real, **rest: Unpack[Digits]) -> Estimate: ...
@overload
def phi(model: Model, p: Any, **rest: Unpack[Either]) -> np.ndarray: ...
@exclusive
def phi(model: Model, p: Any, *, digits: int | None = None, method: str = "auto") -> Any:
    """Φ(p), the largest root of Lundberg's equation κ(z) = p, for a real or complex p with Re p ≥ 0.

    >>> import laplacerisk as lr
    >>> round(lr.phi(lr.Brownian(drift=1, sigma=2), 1), 9)
    0.5
    """
    context, goal, (level, *imaginary) = context_of(model), Goal.of(digits, method), parts_of(p, "p", "nonnegative")
    if imaginary:
        return evaluate(Phi(notation.p), {"p": p}, model, digits=digits, method=method)
    return deliver(phi_cases, context, goal, level)


@exclusive
def lundberg_roots(model: Model, p: Any, *, digits: int | None = None, method: str = "auto") -> np.ndarray:
    """All roots of κ(z) = p, for real p ≥ 0 and a rational exponent, along a last axis.

    Φ(p) comes first and the others follow by falling real part, each as often as its multiplicity.
    The array is complex if any root is.

    >>> import laplacerisk as lr
    >>> lr.lundberg_roots(lr.Brownian(drift=1, sigma=2), 1)
    array([ 0.5, -1. ])
    """
    context, goal, levels = context_of(model), Goal.of(digits, method), Argument(p, "p", "nonnegative")
    polynomial = context.roots.polynomial
    if polynomial is None:
        raise ModelError(
            f"model must have a rational exponent, of degree {MOST_DEGREE} at most, for its roots to be listed, "
            f"got {model}. Use phi() for the largest root and adjustment_coefficient() for the negative one"
        )
    results = Results(len(levels.numbers) * polynomial.degree, goal)
    results.failure_reason = "two roots could not be told apart. Give the parameters as rational numbers"
    for point in range(len(levels.numbers)):
        with precision_for(goal.digits):
            for place, root in enumerate(polynomial.roots(levels.numbers.exact(point))):
                results.put_ball(point * polynomial.degree + place, root, "roots")
    return results.deliver((*levels.shape, polynomial.degree))


def require_profit(context: ModelContext, name: str) -> None:
    if not context.profitable:
        raise ModelError(
            f"{name} does not exist without a net profit: the expected gain in a unit of time is {context.model.mean} "
            f"for {context.model}, so ruin is certain"
        )


def require_adjustment(context: ModelContext, name: str) -> None:
    require_profit(context, name)
    if context.roots.has_adjustment is None:
        raise AccuracyError(
            f"{name} could not be found for {context.model}: κ is still negative at a point of the negative axis "
            "beyond which its formula cannot be shown to be analytic. Write the formula so that it holds there, with "
            "no root of a square and no denominator that cancels"
        )
    if not context.roots.has_adjustment:
        why = (
            "the claims have a heavy tail, so E[exp(RY)] is infinite for every R > 0"
            if context.roots.is_heavy
            else "κ(−R) is still negative at the largest R for which it is finite"
        )
        raise ModelError(
            f"{name} does not exist for {context.model}: {why}. Lundberg's equation has no negative root, and ruin is "
            "not of the form C exp(−Rx) for a large capital. ruin_probability() gives the exact value"
        )


def _constant(name: str, formula: sympy.Expr, context: ModelContext, digits: int | None, method: str) -> Any:
    goal = Goal.of(digits, method)
    require_adjustment(context, name)
    return deliver(lambda batch: batch.compute(True, formula, {}), context, goal)


@overload
def adjustment_coefficient(model: Model | SparreAndersen, **rest: Unpack[Floats]) -> float: ...
@overload
def adjustment_coefficient(model: Model | SparreAndersen, **rest: Unpack[Digits]) -> Estimate: ...
@exclusive
def adjustment_coefficient(model: Model | SparreAndersen, *, digits: int | None = None, method: str = "auto") -> Any:
    """R, the positive root of κ(−R) = 0, or of E[exp(R (claim − premium · wait))] = 1. It needs a net profit.

    >>> import laplacerisk as lr
    >>> round(lr.adjustment_coefficient(lr.Brownian(drift=1, sigma=2)), 9)
    0.5
    """
    formula = classical.adjustment_coefficient()
    return _constant("the adjustment coefficient R", formula, context_for(model), digits, method)


@overload
def cramer_constant(model: Model, **rest: Unpack[Floats]) -> float: ...
@overload
def cramer_constant(model: Model, **rest: Unpack[Digits]) -> Estimate: ...
@exclusive
def cramer_constant(model: Model, *, digits: int | None = None, method: str = "auto") -> Any:
    """C = −κ'(0)/κ'(−R), so that ψ(x) · exp(Rx) → C as the capital grows. It needs a net profit.

    >>> import laplacerisk as lr
    >>> model = lr.CramerLundberg(premium=17, intensity=2, claims=lr.Exponential(rate="1/8"))
    >>> round(17 * lr.cramer_constant(model), 9)
    16.0
    """
    return _constant("Cramér's constant C", classical.cramer_constant(), context_of(model), digits, method)
