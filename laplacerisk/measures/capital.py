"""The capital that keeps a probability of ruin within a tolerance."""

import math
from typing import Any

import numpy as np
import sympy

from ..arithmetic.numbers import INFINITY, ONE, ZERO, Argument, Numbers, broadcast
from ..arithmetic.results import Goal, Results
from ..arithmetic.solve import Equation, solve
from ..models.processes import Model
from ..models.renewal import SparreAndersen
from ..quantities.kinds import CLASSICAL, Ruin, kind_of_ruin
from ..quantities.renewal import scope_for
from ..quantities.ruin import cases_of
from ..quantities.scope import ModelScope
from ..quantities.sheet import Cases, answer

_STARTS_AT_ONCE = 2048


def tolerances_of(tolerance: Any) -> Argument:
    tolerances = Argument(tolerance, "tolerance")
    tolerances.require(
        (tolerances.numbers.approx > 0) & ((ONE - tolerances.numbers).approx > 0), "strictly between 0 and 1"
    )
    return tolerances


def least_ruin_capital(
    cases: Cases, scope: ModelScope, size: int, goal: Goal, levels: Numbers, horizons: Numbers, clocks: Numbers
) -> Results:
    """For classical ruin the levels may be 0 or 1 too."""

    def probability(capitals: Numbers, at: np.ndarray, goal: Goal) -> Results:
        return answer(cases, scope, len(at), goal, capitals, horizons.take(at), clocks.take(at))

    equation = Equation(
        probability, levels, True, ZERO, INFINITY, bool(scope.kinks), goal.thrifty, scope.roots.is_heavy
    )
    results, indices = Results(size, goal), np.arange(size)
    never = np.broadcast_to(levels.approx == 0, size)
    enough = never & (horizons.approx == 0)
    enough[~never] = equation.reached(ZERO, indices[~never], results)
    hopeless = ~enough & (never | ((horizons.approx == math.inf) & (not scope.profitable)))
    results.put_exact(indices[enough], sympy.S.Zero)
    results.put_exact(indices[hopeless], sympy.oo)
    indices = indices[~enough & ~hopeless]
    for first in range(0, len(indices), _STARTS_AT_ONCE):
        chunk = indices[first : first + _STARTS_AT_ONCE]
        chances, times = (np.broadcast_to(each.take(chunk).approx, chunk.shape) for each in (levels, horizons))
        solve(equation, chunk, scope.roots.profile.safe_capital(chances, times) / 2, results)
    return results


def ruin_capital(
    model: Model | SparreAndersen,
    tolerance: Any,
    horizon: Any = math.inf,
    ruin: Ruin = CLASSICAL,
    *,
    digits: int | None = None,
    method: str = "auto",
) -> Any:
    """The least capital ≥ 0 at which the probability of ruin by the horizon is at most `tolerance`.

    These are the measures ζ and ρ of Lkabous and Renaud, "A VaR-type risk measure derived from cumulative
    Parisian ruin for the classical risk model", equations (6), (17), (18) and (22). The capital is 0 where the
    tolerance is met without any, and `inf` where ruin is certain.

    >>> import laplacerisk as lr
    >>> model = lr.CramerLundberg(premium=17, intensity=2, claims=lr.Exponential(rate="1/8"))
    >>> round(lr.ruin_capital(model, tolerance=0.3, horizon=10, ruin=lr.CumulativeParisian(2)), 6)
    23.574534
    """
    scope, goal = scope_for(model, kind_of_ruin(ruin)), Goal.of(digits, method)
    shape, numbers = broadcast(
        tolerances_of(tolerance), Argument(horizon, "horizon", "nonnegative or infinite"), ruin._clock
    )
    return least_ruin_capital(cases_of(ruin), scope, math.prod(shape), goal, *numbers).deliver(shape)
