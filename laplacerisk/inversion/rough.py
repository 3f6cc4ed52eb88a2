"""Inverting a function with kinks, one point at a time, with a cutoff for each axis that rises as that axis needs."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
import sympy
from flint import acb, arb

from ..arithmetic.balls import balls, bits_for, log10, precision
from ..arithmetic.doubles import DOUBLES, TRACKED
from ..arithmetic.refine import SECONDS_A_CALL, SECONDS_A_VALUE
from ..arithmetic.results import HALF, Results
from .filtered import Filtered
from .ladder import rungs, settle
from .operators import Derivative
from .plan import Axis
from .problem import Inversion, circle, loss
from .sums import Rules

ROUGH_DIGITS = 6
"""The digits that are worked for at length even when only a float is asked for."""

_THRIFTY_SECONDS = 12, 0.6
"""The work spent on those digits of a float, and on the rest."""

_LN10 = math.log(10)
_MOST_ROUNDS = 30

Resolution = Sequence[tuple[sympy.Symbol, float, float]]
"""For each inversion: its variable, its point, and its cutoff as an angular frequency."""


class Terrain(Protocol):
    """What is known beforehand of the kinks near one point, which the sums alone could not show."""

    def is_clear(self, resolution: Resolution) -> bool:
        """Whether each kink is either exactly on the point, or far enough for these cutoffs to tell it apart."""

    def ripple(self, variable: sympy.Symbol, point: float, cutoff: float) -> float:
        """A ripple beyond the cutoff is at most this length times the function's slope."""

    def jump(self, resolution: Resolution, value: float) -> float:
        """The error from a jump so close to the point that the sums give its middle."""


class _Effort(NamedTuple):
    aim: int
    """The digits wanted of the value."""
    digits: float
    """Those that the sums aim at, relative to the function's overall size."""
    cutoffs: tuple[float, ...]
    """Times the point."""
    guard: int | None
    """Further digits of precision in balls; None for doubles."""


class _Findings(NamedTuple):
    """Logarithms of the value and its errors."""

    size: float
    rounding: float
    aliasing: float
    truncation: float
    unseen: list[float]
    """For each axis."""


def resolve(problem: Inversion, terrain: Callable[[int], Terrain], indices: np.ndarray, results: Results) -> None:
    """Work on each element until it meets the goal of `results`, or a limit is reached."""
    goal, spent = results.goal, 0.0
    aims = sorted({min(goal.digits, ROUGH_DIGITS), goal.digits})
    allowances = _THRIFTY_SECONDS if goal.thrifty else (1, SECONDS_A_VALUE)[-len(aims) :]
    for position, index in enumerate(indices.tolist()):
        if position > 2 and spent / position * len(indices) > SECONDS_A_CALL:
            results.obstacle = (
                f"the call would take more work than the limit of about {SECONDS_A_CALL} s. Ask for fewer points"
            )
            return
        point = _Point(problem, terrain(index), index, results)
        with np.errstate(all="ignore"):
            for aim, seconds in zip(aims, allowances, strict=False):
                if not results.met[index] and not point.pursue(aim, seconds) and goal.thrifty:
                    break
        spent += point.spent
        if not results.met[index]:
            results.obstacle = point.obstacle


class _Point:
    def __init__(self, problem: Inversion, terrain: Terrain, index: int, results: Results) -> None:
        self.problem, self.terrain, self.index, self.results = problem, terrain, index, results
        self.indices, self.axes = np.array([index]), problem.plan.inversions
        self.points = [float(problem.arguments[axis.settings[0]].take(self.indices).approx[0]) for axis in self.axes]
        self.nesting = len({axis.depth for axis in problem.plan.axes})
        self.cutoffs, self.surplus = (0.0,) * len(self.axes), 0.0
        self.spent, self.slopes = 0.0, dict[int, float]()
        self.obstacle = ""

    def pursue(self, aim: int, seconds: float) -> bool:
        """Whether these digits were reached within this much more work."""
        in_doubles = aim <= 11 and self.problem.suits_doubles(self.indices)[0]
        effort, limit = (
            _Effort(aim, aim + 2.5 + self.surplus, self.cutoffs, None if in_doubles else 2),
            self.spent + seconds,
        )
        effort, before = self._started(effort), math.inf
        self.obstacle = (
            "the claim law has atoms or corners, which put kinks in the answer, and more digits would take too much "
            f"work. Ask for fewer, such as digits={ROUGH_DIGITS}"
        )
        for _ in range(_MOST_ROUNDS):
            if (cost := self._seconds(effort)) > limit - self.spent:
                return False
            self.spent += cost
            found = self._attempt(effort)
            error = max(found.rounding, found.aliasing, found.truncation, *found.unseen)
            wanted = max(found.size - aim, self.results.goal.negligible) - HALF - 0.4
            self.cutoffs, self.surplus = effort.cutoffs, effort.digits - aim - 2.5
            if self.results.met[self.index] or (error <= wanted and aim < self.results.goal.digits):
                return True
            missing = min(error - wanted, aim + 2 + self.surplus)
            if found.rounding >= error:
                effort = effort._replace(guard=2 if effort.guard is None else effort.guard + math.ceil(missing) + 4)
            elif found.aliasing >= error or (
                before - error < 0.1 and error < found.size - 3 and error == found.truncation
            ):
                effort, before = (
                    self._started(effort._replace(digits=effort.digits + math.ceil(missing) + 0.5)),
                    math.inf,
                )
            else:
                hopeless = aim > ROUGH_DIGITS and missing > self._doublings(cost, limit) * max(
                    3 * (before - error), 1.5
                )
                following = self._raised(effort, found, wanted, limit)
                if hopeless or following is None:
                    return False
                effort, before = following, error
        return False

    def _doublings(self, cost: float, limit: float) -> float:
        return max(math.log2(max(limit - self.spent, 1e-9) / cost), 1) / min(len(self.axes), 2)

    def _started(self, effort: _Effort) -> _Effort:
        """With cutoffs that tell the point from the function's start at zero, and reach the known ripples."""
        heads = self.problem.heads(self.indices, effort.digits)
        numbers = [self.problem.plan.axes.index(axis) for axis in self.axes]
        least = [max(28 * effort.digits, 0 if heads is None else 9 * heads[number, 0]) for number in numbers]
        return effort._replace(cutoffs=tuple(_rounded(max(pair)) for pair in zip(least, effort.cutoffs, strict=True)))

    def _raised(self, effort: _Effort, found: _Findings, wanted: float, limit: float) -> _Effort | None:
        """Higher cutoffs on the axes that matter, as far as the work allows."""
        needs = found.unseen
        if found.truncation > wanted:
            needs = [max(pair) for pair in zip(needs, self._sensitivities(effort, found), strict=True)]
        needy = [need >= min(max(needs), max(found.truncation, *found.unseen)) - 1 for need in needs]
        neediest = [need == max(needs) for need in needs]
        for factor, chosen in ((2, needy), (2, neediest), (1.41, needy), (1.41, neediest)):
            cutoffs = (_rounded(cutoff * factor**raised) for cutoff, raised in zip(effort.cutoffs, chosen, strict=True))
            if self._seconds(following := effort._replace(cutoffs=tuple(cutoffs))) <= limit - self.spent:
                return following
        return None

    def _sensitivities(self, effort: _Effort, found: _Findings) -> list[float]:
        """By how much the value moves as each cutoff alone is lowered."""
        if len(self.axes) == 1:
            return [found.truncation]
        share, moves = 0.5, []
        with precision(self._bits(effort)):
            value = self._sum(self.problem, effort, self._rules(effort, share))
            for axis in self.axes:
                lowered = (
                    self._sum(self.problem, effort, self._rules(effort, share, {axis: each})) for each in (0.8, 0.6)
                )
                moves.append(max(log10(each.mid() - value.mid()) for each in lowered))
        return moves

    def _rules(
        self, effort: _Effort, share: float, lowered: dict[Axis, float] | None = None, *, rival: bool = False
    ) -> Rules:
        """The rival has shorter periods and the same windows, so it differs by its aliasing alone."""
        period = 1.3
        if effort.guard is None:  # A longer period loses less to rounding.
            period = min(max(self.nesting * effort.digits / (2 * max(16 - effort.digits, 2)), period), 6)
        rules: list = []
        for axis in self.problem.plan.axes:
            if axis.kind is Derivative:
                rules.append(circle(axis, effort.digits + 1 - rival, in_balls=effort.guard is not None))
                continue
            cutoff, length = effort.cutoffs[self.axes.index(axis)], period * (1.0131 + 0.0677 * (axis.depth - 1))
            steepness = math.sqrt(effort.digits * _LN10 - min(max(math.log(cutoff / (28 * effort.digits)), 0), 4))
            cutoff *= share * (lowered or {}).get(axis, 1)
            rules.append(
                Filtered(
                    effort.digits * _LN10 / (2 * length), length * (1 - rival / effort.digits / 2), cutoff, steepness
                )
            )
        return tuple(rules)

    def _bits(self, effort: _Effort) -> int:
        if effort.guard is None:
            return 128
        return bits_for(effort.digits + effort.guard + effort.aim / 2 + loss(self.problem.plan, self._rules(effort, 1)))

    def _seconds(self, effort: _Effort) -> float:
        bits = 53 if effort.guard is None else self._bits(effort)
        return sum(self.problem.cost(self._rules(effort, share), bits)[0] + 1e-3 for share in (*rungs(effort.aim), 0.7))

    def _sum(self, problem: Inversion, effort: _Effort, rules: Rules, *, tracked: bool = False) -> arb:
        if effort.guard is not None:
            return acb(problem.run(self.indices, rules, balls(self._bits(effort)))[0][0]).real
        if not tracked:
            return arb(float(problem.run(self.indices, rules, DOUBLES)[0][0]))
        value = problem.run(self.indices, rules, TRACKED)[0]
        trusted = 1e-250 < abs(value.value[0]) + TRACKED.errors(value)[0] < 1e300
        return arb(float(value.value[0]), 2 * float(TRACKED.errors(value)[0])) if trusted else arb("nan")

    def _slope(self, place: int, effort: _Effort, value: arb) -> float:
        """Relative to the value."""
        if place not in self.slopes:
            rules, symbol = self._rules(effort, rungs(effort.aim)[-1]), self.axes[place].settings[0]
            moved = (self._sum(self.problem.moved(symbol, factor), effort, rules) for factor in (0.98, 1.02))
            self.slopes[place] = max(float(abs(each / value - 1)) for each in moved) / (0.02 * self.points[place])
        return self.slopes[place]

    def _attempt(self, effort: _Effort) -> _Findings:
        shares = rungs(effort.aim)
        resolution = [
            (axis.variable, point, cutoff / point)
            for axis, point, cutoff in zip(self.axes, self.points, effort.cutoffs, strict=True)
        ]
        with precision(self._bits(effort)):
            sums = [
                self._sum(self.problem, effort, self._rules(effort, share), tracked=share == shares[-1])
                for share in shares
            ]
            rival = self._sum(self.problem, effort, self._rules(effort, shares[-1], rival=True))
            if not all(each.is_finite() for each in (*sums, rival)):
                return _Findings(0, math.inf, 0, 0, [])
            value, truncation = settle(
                [each.mid() for each in sums], shares, extrapolate=self.terrain.is_clear(resolution)
            )
            rounding = max(each.rad() for each in sums)
            aliasing = abs(rival.mid() - sums[-1].mid()).mid()
            unseen = []
            for place, (variable, point, cutoff) in enumerate(resolution):
                length = self.terrain.ripple(variable, point, cutoff)
                unseen.append(abs(value) * length * self._slope(place, effort, sums[-1].mid()) if length else arb(0))
            if (jump := self.terrain.jump(resolution, abs(float(value)))) > 0:
                unseen = [each + jump for each in unseen]
                if jump > truncation + rounding:
                    self.obstacle = (
                        "the law of the time in the red jumps at this point or very near it, because the claims have "
                        "atoms. Move the point a little"
                    )
            error = rounding + aliasing + truncation + max(unseen) + abs(value) * arb(10) ** -(effort.aim + 2)
            self.results.put_ball(self.index, value.mid() + arb(0, error.upper()), "filtered")
            return _Findings(*map(log10, (value, rounding, aliasing, truncation)), [log10(each) for each in unseen])


def _rounded(cutoff: float) -> float:
    """To a power of √2, so that points share their tables."""
    return 2.0 ** (math.ceil(2 * math.log2(cutoff) - 0.1) / 2)
