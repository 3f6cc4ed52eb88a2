"""The best barrier for dividends, which is where W' is least.

W' is at least ΦW, so the search ends where that passes the least slope seen. Each dip in the slopes of the chords of
W gets a window, which is narrowed until it is plainly not the lowest, or is the only one left.
"""

import itertools
import math
from functools import partial
from typing import Any, NamedTuple, Unpack, overload

import numpy as np
import sympy
from flint import acb, arb

from ..evaluation.batch import answer
from ..evaluation.context import ModelContext, context_of
from ..evaluation.scale import w_cases
from ..models.processes import Model
from ..numerics.balls import balls, log10, objects, precision, precision_for, to_ball, to_rational
from ..numerics.bracketing import cross, crossing
from ..numerics.calls import exclusive
from ..numerics.estimate import Estimate
from ..numerics.exact import LARGEST, from_float
from ..numerics.numbers import Argument, Digits, Either, Floats, Numbers, Real
from ..numerics.results import Goal, Results
from .roots import phi_cases

_CELLS = 16  # Of a window. It keeps about four of them, so each round gains 0.6 digits.
_MOST_WINDOWS = 24  # More dips that cannot be told apart mean that W' is flat.
_LEAST_NARROWING = 0.9  # Windows that keep more of their width in one round have stalled.
_ROUNDS_A_DIGIT, _FURTHER_ROUNDS = 3, 40  # Enough to narrow a window of any size at the rate above.
_FAR = 1e20  # Over the size of a claim: the z at which the transform shows W' just right of zero.
_FAR_BITS = 512  # It cancels twice by that factor.
_ROOT_DIGITS, _BEND_DIGITS = 5, 12  # For Φ, which only ends the scan; and for W'' near its zero, where few hold.


class _Settings(NamedTuple):
    """Empirical. With kinks each value of W is dear and holds few digits, so there are fewer of both."""

    digits: int  # Of W in the scan.
    cells: int  # In each doubling of the capital.
    further: float  # Digits for each tenfold narrowing: one for the chord, and up to two for the depth of a dip.


_SMOOTH, _KINKED = _Settings(14, 96, 3), _Settings(7, 24, 2.5)


class _Window(NamedTuple):
    low: sympy.Expr
    high: sympy.Expr
    floor: arb
    """Of W' inside."""


class _Search:
    """Use it inside `precision`."""

    def __init__(self, context: ModelContext, rate: sympy.Expr, goal: Goal) -> None:
        self.context, self.rate, self.goal, self.failure_reason = context, Numbers.of([rate]), goal, ""
        self.settings, self.ceiling = _KINKED if context.kinks else _SMOOTH, arb.pos_inf()

    def _scale(self, order: int, points: list[sympy.Expr], digits: int) -> np.ndarray:
        goal = Goal(digits, self.goal.method if order else "auto", best_effort=self.goal.best_effort)
        found = answer(partial(w_cases, order), self.context, len(points), goal, Numbers.of(points), self.rate)
        self.failure_reason = self.failure_reason if found.met.all() else found.failure_reason
        return found.all_balls()

    def _chords(self, points: list[sympy.Expr], digits: int) -> tuple[np.ndarray, arb]:
        """Their slopes, and W at the last point."""
        values = self._scale(0, points, digits)
        return np.diff(values) / np.diff(objects([to_ball(each) for each in points])), values[-1]

    def _floors(self, points: list[sympy.Expr], slopes: np.ndarray) -> list[arb]:
        """For each cell, how far W' may sink below its chord."""
        floors, last = [each.lower() for each in slopes], len(slopes) - 1
        for k, slope in enumerate(slopes):
            if not (slope > slopes[max(k - 1, 0)] or slope > slopes[min(k + 1, last)]):
                # W' may jump on one side of its dip, so the gentler side tells.
                rises = [abs(slopes[each] - slope).upper() for each in (k - 2, k + 2) if 0 <= each <= last]
                floors[k] -= 2 * min(rises)
        model, kinks = self.context.model, self.context.kinks
        if kinks and not self.context.diffusive:
            # At an atom W' drops. Without small jumps it never grows faster than it does before the first claim.
            drop = to_ball(model.triplet.intensity * model.w_at_zero**2)
            growth, (sizes, chances) = to_ball((model.jump_rate + self.rate.exact(0)) * model.w_at_zero), kinks.atoms
            masses = np.diff(np.append(0, chances.cumsum())[sizes.searchsorted(list(map(float, points)), side="right")])
            for k in np.flatnonzero(masses).tolist():
                after = slopes[k + 1] * (-growth * to_ball(points[k + 2] - points[k])).exp() if k < last else arb(0)
                floors[k] = min(floors[k], max((slopes[k] - drop * masses[k]).lower(), after.lower()))
        return floors

    def _windows(self, points: list[sympy.Expr], slopes: np.ndarray) -> list[_Window]:
        """The runs of cells that may hold the least W', each with one more at either end."""
        self.ceiling = min(self.ceiling, *(each.upper() for each in slopes))
        floors, windows = self._floors(points, slopes), []
        near = np.convolve([not each > self.ceiling for each in floors], [1, 1, 1], "same") > 0
        for kept, run in itertools.groupby(range(len(slopes)), near.__getitem__):
            if kept and (cells := list(run)):
                windows.append(_Window(points[cells[0]], points[cells[-1] + 1], min(floors[k] for k in cells)))
        return windows

    def _scanned(self) -> list[_Window]:
        root = answer(phi_cases, self.context, 1, Goal(_ROOT_DIGITS), self.rate).ball(0)
        unit, count = min(self.context.roots.size, 1 / float(root)) / 4, self.settings.cells
        points, slopes = [sympy.S.Zero], objects([])
        while True:
            start = float(points[-1])
            step = from_float(float(f"{max(start, unit) / count:.2g}"))
            further = [points[-1] + step * k for k in range(count + 1)]
            found, end = self._chords(further, self.settings.digits)
            points, slopes = points + further[1:], np.append(slopes, found)
            if root * end > min(each.upper() for each in slopes) or not end.is_finite() or not 2 * start < LARGEST:
                break
        return self._windows(points, slopes)

    def _narrowed(self, window: _Window) -> list[_Window]:
        if self.failure_reason:
            return [window]
        points = [window.low + (window.high - window.low) * k / _CELLS for k in range(_CELLS + 1)]
        length = float(window.high + from_float(self.context.roots.size))
        fineness = max(math.log10(length) - log10(to_ball(points[1] - points[0])), 0)
        slopes, _ = self._chords(points, self.settings.digits + math.ceil(self.settings.further * fineness))
        return self._windows(points, slopes) if all(each.is_finite() for each in slopes) else [window]

    def _rises_at_zero(self) -> bool:
        """z (z/(κ(z) − q) − W(0)) is a mean of W' over a length of 1/z."""
        model, roots = self.context.model, self.context.roots
        with precision(_FAR_BITS), np.errstate(all="ignore"):
            z = objects([acb(_FAR / roots.size * each) for each in (1, 2)])
            scale = 1 / (roots.exponent(balls(_FAR_BITS), z, 0)[0] - to_ball(self.rate.exact(0)))
            far, near = z * (z * scale - to_ball(model.w_at_zero))
            return bool(far.real > near.real)

    def _turning_point(self, window: _Window) -> arb | None:
        """The zero of W'', if it has the right signs at the window's ends."""
        ends = self._scale(2, [window.low, window.high], 3)
        if not ends[0] < 0 < ends[1]:
            return None
        low, high = to_ball(window.low).mid(), to_ball(window.high).mid()
        search = crossing(low, high, ((low + high) / 2).mid(), self.goal.digits + 1)
        return cross(lambda point: -self._scale(2, [to_rational(point)], _BEND_DIGITS)[0] / ends[1].mid(), search).root

    def best(self) -> arb | None:
        """None stands for zero."""
        windows, flat = self._scanned(), self._rises_at_zero()
        hull, before = arb(0, math.inf), sympy.oo
        for round in range(_ROUNDS_A_DIGIT * self.goal.digits + _FURTHER_ROUNDS):
            if not (windows := [each for each in windows if not each.floor > self.ceiling]):
                hull = arb(hull.mid(), math.inf)
                break
            hull = to_ball(windows[0].low).union(to_ball(windows[-1].high))
            width = sum(each.high - each.low for each in windows)
            if len(windows) == 1 and round:
                if windows[0].low == 0 and flat and round > 2:
                    return None
                smooth = not self.context.kinks and windows[0].low > 0
                if smooth and (root := self._turning_point(windows[0])) is not None:
                    return root
            stalled = len(windows) > _MOST_WINDOWS or width > _LEAST_NARROWING * before
            if stalled or self.goal.met(log10(hull), log10(hull.rad())):
                break
            windows, before = [part for each in windows for part in self._narrowed(each)], width
        self.failure_reason = (
            self.failure_reason or "W' is too flat there, or is about as low at two barriers. Ask for fewer digits"
        )
        return hull


@overload
def best_barrier(model: Model, discount: Real, **rest: Unpack[Floats]) -> float: ...
@overload
def best_barrier(model: Model, discount: Real, **rest: Unpack[Digits]) -> Estimate: ...
@overload
def best_barrier(model: Model, discount: Any, **rest: Unpack[Either]) -> np.ndarray: ...
@exclusive
def best_barrier(model: Model, discount: Any, *, digits: int | None = None, method: str = "auto") -> Any:
    """The barrier at which W' is least, for a positive discount. It gives the most dividends from any capital below it.

    W' may have several local minima, and this is the lowest of them.

    >>> import laplacerisk as lr
    >>> round(lr.best_barrier(lr.Brownian(drift=1, sigma=2), discount=1), 6)  # (4/3) log 2
    0.924196
    """
    context, goal, rates = context_of(model), Goal.of(digits, method), Argument(discount, "discount", "positive")
    results = Results(len(rates.numbers), goal)
    for index in range(len(rates.numbers)):
        with precision_for(_SMOOTH.further * (goal.digits + _SMOOTH.digits)):
            search = _Search(context, rates.numbers.exact(index), goal)
            if (barrier := search.best()) is None:
                results.put_exact(np.array([index]), sympy.S.Zero)
            else:
                results.put_ball(index, barrier, "search")
        results.failure_reason = results.failure_reason if results.met[index] else search.failure_reason
    return results.deliver(rates.shape)
