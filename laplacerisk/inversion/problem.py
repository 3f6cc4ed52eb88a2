"""A formula and its arguments as a problem for the loop: which rules an effort means, and how they are checked."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np
import sympy

from ..arithmetic.balls import balls, bits_for, precision
from ..arithmetic.base import Arithmetic, Array, Operations
from ..arithmetic.doubles import DOUBLES, TRACKED
from ..arithmetic.numbers import Numbers
from ..arithmetic.refine import Attempt, Effort
from .operators import Derivative, Inverse
from .plan import Axis, Plan, plan
from .rules import Bromwich, Circle, Cotangent, Rule
from .sums import Rules, evaluate, work

_PERIODS = (1.3171, 1.4533, 1.5917)
"""One for each depth of nesting. They are not round, so that round arguments put no two nodes on a removable pole."""

_RIVAL_STRETCH = 1.0613
_MAIN_LEAD = 1.5
"""The digits by which the main rule aims beyond its rival."""

_DOUBLES_RANGE = 1e40
"""Beyond this size of argument, or its reciprocal, products could underflow unseen."""

# Elements in the largest array of a block of points, and of a single point.
_BLOCK = {False: 40_000, True: 100_000}
_GRID = {False: 6_000_000, True: 1_500_000}


class Scope(Protocol):
    """The functions and constants that a formula's transforms refer to."""

    @property
    def constants(self) -> Mapping[sympy.Symbol, Numbers]: ...

    @property
    def vector(self) -> int:
        """The length of the vectors that plain sums run over."""

    @property
    def prices(self) -> tuple[tuple[str, float], ...]:
        """What each function costs, in multiplications."""

    @property
    def moderate(self) -> bool:
        """Whether its parameters are of a size that doubles can multiply."""

    def functions(self, arithmetic: Arithmetic, anywhere: bool) -> Operations:
        """`anywhere` says that their arguments may lie in the left half plane."""

    def is_cut_along_axis(self, variables: frozenset[sympy.Symbol]) -> bool:
        """Whether transforms in these variables are known to be singular on the negative real axis alone."""

    def frequency(self, variable: sympy.Symbol, points: np.ndarray, digits: float) -> np.ndarray | None:
        """The highest angular frequency at which the inverse in this variable still rings at these points.

        Two short sums would both miss such a ripple, so it has to be known beforehand. None means no ripple.
        """


def is_moderate(values: np.ndarray) -> np.ndarray:
    sizes = abs(values)
    return (sizes < _DOUBLES_RANGE) & ((sizes > 1 / _DOUBLES_RANGE) | (sizes == 0))


def circle(axis: Axis, digits: float, *, in_balls: bool) -> Circle:
    """In balls a small circle and more precision are cheap; in doubles it must be wide, with many nodes."""
    order = int(axis.settings[0])
    return Circle(digits, order, order + (2 if in_balls else 7 + order))


@functools.lru_cache(maxsize=1024)
def _rule_pair(plan: Plan, effort: Effort, heads: tuple[int, ...], bent: bool) -> tuple[Rules, Rules]:
    """The main rules and their rivals, which share no node, abscissa, step or window."""
    nesting = len({axis.depth for axis in plan.axes if axis.kind in (Inverse, Derivative)})
    block = 1 if effort.in_balls else max(nesting, 2) + min(effort.round, 1)

    def rule(axis: Axis, head: int, main: bool) -> Rule | None:
        digits = effort.digits + (_MAIN_LEAD if main else 0)
        if axis.kind is Derivative:
            return circle(axis, digits, in_balls=effort.in_balls)
        if axis.kind is not Inverse:
            return None
        if bent:
            return Cotangent(digits, 1 + 0.0437 * (axis.depth - 1))
        period = _PERIODS[(axis.depth - 1 + effort.round) % len(_PERIODS)] * (1 if main else _RIVAL_STRETCH)
        head, extra = (math.ceil(count * period * (1 if main else 0.75)) for count in (head / 0.75, effort.extra / 2))
        return Bromwich(digits, period, block, head + extra, extra)

    main, rival = (tuple(map(functools.partial(rule, main=each), plan.axes, heads)) for each in (True, False))
    return main, rival


def _bends_left(rules: Rules) -> bool:
    return any(rule.bends_left for rule in rules if rule)


def loss(plan: Plan, rules: Rules) -> float:
    """The digits that nested sums lose to rounding."""
    by_depth: dict[int, float] = {}
    for axis, rule in zip(plan.axes, rules, strict=True):
        by_depth[axis.depth] = max(by_depth.get(axis.depth, 0), rule.loss if rule else 0)
    return sum(by_depth.values())


def seconds_an_operation(bits: int) -> float:
    """Measured: one complex multiplication in Arb, called through NumPy."""
    return 0.5e-6 * (1 + (bits / 600) ** 1.6)


class Inversion:
    """A formula at many points."""

    def __init__(self, formula: sympy.Expr, arguments: Mapping[sympy.Symbol, Numbers], scope: Scope) -> None:
        self.plan, self.scope = plan(formula), scope
        self.arguments = {**scope.constants, **arguments}
        self.inputs = [self.arguments[symbol] for symbol in self.plan.program.inputs]

    def suits_doubles(self, indices: np.ndarray) -> np.ndarray:
        suited = np.full(len(indices), self.scope.moderate)
        for numbers in self.inputs:
            suited &= is_moderate(numbers.take(indices).approx)
        return suited

    def heads(self, indices: np.ndarray, digits: float) -> np.ndarray | None:
        """For each axis and point, the terms that a known ripple needs, rounded up so that points share rules."""
        heads = None
        for number, axis in enumerate(self.plan.axes):
            if axis.kind is Inverse:
                points = self.arguments[axis.settings[0]].take(indices).approx
                if (frequency := self.scope.frequency(axis.variable, points, digits)) is not None:
                    heads = np.zeros((len(self.plan.axes), len(indices)), dtype=int) if heads is None else heads
                    terms = np.minimum(frequency * points / math.pi, 1e9)
                    heads[number] = np.where(terms > 2, np.ceil(1.25 ** np.ceil(np.log(terms) / math.log(1.25))), 0)
        return heads

    def _rules(self, indices: np.ndarray, effort: Effort) -> tuple[Rules, Rules]:
        heads = self.heads(indices, effort.digits + _MAIN_LEAD)
        counts = (0,) * len(self.plan.axes) if heads is None else tuple(heads.max(axis=1).tolist())
        return _rule_pair(self.plan, effort._replace(guard=0, stride=0), counts, self._may_bend(effort))

    def _may_bend(self, effort: Effort) -> bool:
        """A bent contour is for the first attempt, and not where a shift has turned the function into a narrow bump."""
        if (
            effort.round
            or effort.extra
            or any(axis.kind is not Inverse or axis.settings[1] != 0 for axis in self.plan.axes)
        ):
            return False
        return self.scope.is_cut_along_axis(frozenset(axis.variable for axis in self.plan.axes))

    def _bits(self, rules: Rules, effort: Effort) -> int:
        return bits_for(effort.digits + effort.guard + loss(self.plan, rules))

    def batches(self, indices: np.ndarray, effort: Effort) -> list[tuple[np.ndarray, float]]:
        groups = [indices]
        if len(indices) > 1 and (heads := self.heads(indices, effort.digits + _MAIN_LEAD)) is not None:
            _, labels = np.unique(heads, axis=1, return_inverse=True)
            groups = [indices[labels.ravel() == label] for label in range(labels.max() + 1)]
        batches = []
        for group in groups:
            rules, _ = self._rules(group, effort)
            cost = work(self.plan, rules, self.scope.vector, self.scope.prices)
            seconds = (
                2 * cost.operations * (seconds_an_operation(self._bits(rules, effort)) if effort.in_balls else 8e-9)
            )
            if cost.largest > _GRID[effort.in_balls]:
                seconds = math.inf
            length = max(_BLOCK[effort.in_balls] // cost.largest, self._shared_length(effort, cost.largest))
            batches += [(group[start : start + length], seconds) for start in range(0, len(group), length)]
        return batches

    def _shared_length(self, effort: Effort, largest: int) -> int:
        """Where the points differ in no variable of inversion, the large arrays are shared and blocks may be long."""
        settings = set().union(*(each.free_symbols for axis in self.plan.axes for each in axis.settings))
        shared = all(len(self.arguments[symbol]) == 1 for symbol in settings & self.arguments.keys())
        linear = shared and len(self.plan.inversions) > 1
        return max(1, _GRID[effort.in_balls] // (4 * largest)) if linear else 1

    def run(self, indices: np.ndarray, rules: Rules, arithmetic: Arithmetic, *, doubting: bool = False) -> list[Array]:
        """The outputs at these points. For balls, call it inside `precision`."""
        inputs = [arithmetic.array(each.take(indices)) for each in self.inputs]
        functions = self.scope.functions(arithmetic, _bends_left(rules))
        return evaluate(self.plan, rules, arithmetic, functions, inputs, doubting=doubting)

    def attempt(self, indices: np.ndarray, effort: Effort) -> Attempt:
        main, rival = self._rules(indices, effort)
        method = "cotangent" if _bends_left(main) else "bromwich" if self.plan.inversions else "roots"
        checked = any(main)
        if not effort.in_balls:
            value, *shorter = self.run(indices, main, TRACKED, doubting=True)
            rivals: Sequence[Array] = [each.value for each in shorter]
            return Attempt(value, (*rivals, *(self.run(indices, rival, DOUBLES)[:1] if checked else ())), 53, method)
        bits = self._bits(main, effort)
        with precision(bits):
            value, *rivals = self.run(indices, main, balls(bits), doubting=True)
            if checked:
                rivals.append(self.run(indices, rival, balls(bits))[0])
        return Attempt(value, tuple(rivals), bits, method)
