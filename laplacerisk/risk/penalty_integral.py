"""Any penalty, integrated against the joint law of the surplus before ruin and the deficit.

From the capital x, their discounted density at (u, y) is (exp(−Φu) W(x) − W(x − u)) π(u + y), with π the density
of the jumps. Each cell gets a product of double-exponential rules, and a second with other nodes gives the error.
The penalty 1, whose value is known from its transform, is integrated too: it shows a peak of π that both miss.
Far finer rules along the heaviest row and column show such a peak of the penalty.
"""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import sympy
from flint import acb, arb

from ..evaluation.batch import answer
from ..evaluation.context import ModelContext
from ..evaluation.scale import w_cases
from ..formulas.notation import deficit, surplus
from ..laplace.bromwich.inversion import seconds_an_operation
from ..laplace.invert import closed_inverse
from ..laplace.reading import S2, S
from ..laplace.transform import Formula
from ..laws.compiled import keep
from ..laws.law import ClaimLaw
from ..models.model import Model, Pooled
from ..numerics.balls import balls, bits_for, log10, objects, precision, to_ball, to_rational
from ..numerics.effort import Controller, Queued, raise_effort
from ..numerics.errors import ModelError
from ..numerics.exact import to_float
from ..numerics.numbers import Numbers
from ..numerics.quadrature import ExpExp, ExpSinh, Rule, TanhSinh
from ..numerics.results import HALF, Goal, Results
from .penalty import Cell, cells_of
from .roots import phi_cases

_SIZE = sympy.Symbol("t", positive=True)
_MOST_REACH, _MOST_GROWTH = 1500, 3000  # Limits on work, in decades: of the nodes, and of what W cancels.

# These are empirical, and guard the error.
_FINER, _WIDER = 16, 8  # The rule that looks for a missed peak has this many times the nodes, and the spread.
_STEP_RATIO = 0.87  # Of the main rule to its check. It is no simple fraction, so they have hardly a node in common.
_GAP_SAFETY, _ENDS_SAFETY = 3, 30  # On the gap between the two, and on the outermost terms for each unit of step.

# These are empirical too, but affect only the speed.
_STEP, _HEAVY_STEP = 2, 1.2  # The first step times the digits, for light and for heavy tails.
_EXP_EXP_STEP = 1.7  # That rule is as good with a step this many times longer.
_ROOT_DIGITS, _GUARD_DIGITS = 6, 5  # Of Φ where it only sets a scale, and of the working precision.
_SHORTER, _MOST_SHORTER = 1.15, 2  # A step shrinks by this much more than its error predicts, but at most by half.
_FURTHER, _MOST_FURTHER = 1.1, 4  # The same for the growth of the reach.
_LEAST_HELD, _NOTABLE = 0.1, 0.5  # Digits: the fewest that such a prediction starts from, and a change that counts.
_BLAMED_SHARE = 1e-3  # A variable whose finer rule accounts for this share of a gap is taken to be its cause.
_HOPELESS_DIGITS = 6  # A step's error this far above the value means that the nodes miss the bulk.
_MEAN_STRETCH = 1.3  # On the reach, for a count of nodes that lies between those of the rules.
_OVERHEAD, _SUM_COST, _REFINING_SECONDS = 1.5, 10, 0.5  # On the time, on a term's operations, and for new values of W.


def _law_density(law: ClaimLaw) -> sympy.Expr:
    if parts := getattr(law, "components", None):
        return sympy.Add(*(weight * _law_density(each) for each, weight in parts))
    tail = law.tail(_SIZE, keep)
    return closed_inverse(law.transform(S), _SIZE, variable=S) if tail is None else -tail.diff(_SIZE)


@functools.lru_cache(maxsize=64)
def _density(model: Model) -> sympy.Expr:
    _, _, intensity, claims, infinite_activity = model.triplet
    if isinstance(model, Pooled):
        return sympy.Add(*map(_density, model.lines))
    if not infinite_activity:
        return intensity * _law_density(claims) if claims else sympy.S.Zero
    # κ'' − σ² is the transform of size² × π.
    terms = sympy.Add.make_args(sympy.expand_mul(sympy.radsimp(model.kappa(S, keep), max_terms=2), deep=False))
    bends = (sympy.simplify(each.diff(S, 2)) for each in terms if not each.is_polynomial(S))
    return sympy.Add(*(closed_inverse(each, _SIZE, variable=S) for each in bends)) / _SIZE**2


def _jump_density(context: ModelContext, penalty: sympy.Expr) -> Formula:
    with contextlib.suppress(ModelError):
        if not context.kinks:
            return Formula(_density(context.model).xreplace({_SIZE: S}))
    raise ModelError(
        f"the penalty {penalty} must be integrated, which needs a formula for a smooth density of the claims, and "
        f"{context.model} has none. Powers and falling exponentials of the deficit work for every model, and "
        "deficit_at_ruin() gives its law"
    )


class _Effort(NamedTuple):
    steps: tuple[float, ...]  # In the surplus, and in the deficit.
    reach: float  # The nodes come within 10 to the minus this of each end.
    digits: int  # Of the scale function.
    is_refined: bool = False  # Whether the steps have just been shortened.

    @property
    def bits(self) -> int:
        return bits_for(self.digits + self.reach + _GUARD_DIGITS)


class _Sums(NamedTuple):
    value: acb
    control: arb
    size: arb  # The sum of the terms' moduli.
    ends: arb  # That of the outermost ones.
    unseen: np.ndarray  # For each variable, what the finer rule changes.


class Integral:
    def __init__(self, context: ModelContext, penalty: sympy.Expr, capital: sympy.Expr, rate: sympy.Expr) -> None:
        self.context, self.penalty, self.capital, self.rate = context, penalty, capital, Numbers.of([rate])
        self.density, self.cells, self.failure_reason = _jump_density(context, penalty), cells_of(penalty, capital), ""
        self.formulas = {cell: Formula(cell.penalty.xreplace({surplus: S, deficit: S2})) for cell in self.cells}
        with precision(64):
            self.root = self._found(phi_cases, _ROOT_DIGITS, self.rate)[0].mid()

    def _found(self, cases: Callable[..., None], digits: int, *numbers: Numbers) -> np.ndarray:
        found = answer(cases, self.context, len(numbers[0]), Goal(digits), *numbers)
        self.failure_reason = self.failure_reason if found.met.all() else found.failure_reason
        return found.all_balls()

    def _potential(self, points: np.ndarray, digits: int, *, below: bool) -> np.ndarray:
        """The discounted time spent at each surplus before ruin."""
        gaps = [self.capital - to_rational(each) for each in points] if below else []
        start, *rest = self._found(functools.partial(w_cases, 0), digits, Numbers.of([self.capital, *gaps]), self.rate)
        (root,) = self._found(phi_cases, digits + 2, self.rate)
        return start * np.exp(-root * points) - (objects(rest) if below else 0)

    def _unit_rule(self, end: sympy.Expr, step: float, reach: float, fine: bool = False) -> Rule:
        """For a range with this upper end. An endless one has its own length, and a finite one that of 1."""
        size, step = self.context.roots.size, step / (_FINER if fine else 1)
        if end is not sympy.oo:
            return TanhSinh(step, reach)
        if not (decay := float(self.context.model.decay_rate()) * size):
            return ExpSinh(step, reach).moved(0, size)
        return ExpExp(_EXP_EXP_STEP * step, reach, max(1 / decay, 1) * (_WIDER if fine else 1)).moved(0, size)

    def _terms(self, cell: Cell, u: np.ndarray, rule: Rule, bits: int) -> tuple[np.ndarray, np.ndarray]:
        """The density times the deficit's weights, with a row for each surplus; and that times the penalty."""
        u, lines = u[:, None] * acb(1), (each for each in cell.deficits if each is not sympy.oo)
        low, *high = (to_ball(line.subs(surplus, 0)) + to_ball(line.diff(surplus)) * u for line in lines)
        rule = rule.moved(low, high[0] - low if high else 1)
        masses = self.density(balls(bits), u + rule.nodes) * rule.weights
        return masses, masses * self.formulas[cell](balls(bits), u, rule.nodes)

    def _surpluses(self, low: sympy.Expr, high: sympy.Expr, effort: _Effort, fine: bool = False) -> Rule:
        length = 1 if high is sympy.oo else to_ball(high) - to_ball(low)
        rule = self._unit_rule(high, effort.steps[0], effort.reach, fine).moved(to_ball(low), length)
        return Rule(objects([each.mid() for each in rule.nodes]), rule.weights)

    def _unseen(self, cell: Cell, effort: _Effort, sizes: np.ndarray, bits: int) -> np.ndarray:
        row, column = (max(range(len(sums)), key=lambda k: sums[k].mid()) for sums in (sizes.sum(1), sizes.sum(0)))
        rules = [self._unit_rule(cell.deficits[1], effort.steps[1], effort.reach, fine) for fine in (False, True)]
        outer = [self._surpluses(*cell.surpluses, effort, fine) for fine in (False, True)]
        one = Rule(rules[0].nodes[[column]], rules[0].weights[[column]])
        down = (self._terms(cell, u.nodes, one, bits)[1][:, 0] * u.weights / np.exp(self.root * u.nodes) for u in outer)
        along = (self._terms(cell, outer[0].nodes[[row]], rule, bits)[1] for rule in rules)
        gaps = (abs((fine.sum() - plain.sum()).mid()) / abs(plain).sum().mid() for plain, fine in (down, along))
        return objects([(2 * gap * sizes.sum()).mid() for gap in gaps])

    def _sums(self, effort: _Effort, *, probing: bool) -> _Sums:
        parts, bits = [], effort.bits
        for low, high in dict.fromkeys(cell.surpluses for cell in self.cells):
            u = self._surpluses(low, high, effort)
            weights = u.weights * self._potential(u.nodes, effort.digits, below=bool(high <= self.capital))
            for cell in (cell for cell in self.cells if cell.surpluses == (low, high)):
                rule = self._unit_rule(cell.deficits[1], effort.steps[1], effort.reach)
                masses, terms = (each * weights[:, None] for each in self._terms(cell, u.nodes, rule, bits))
                size = (sizes := abs(terms)).sum()
                unseen = self._unseen(cell, effort, sizes, bits) if probing and size > 0 else objects([arb(0)] * 2)
                ends = sizes[[0, -1]].sum() + sizes[:, [0, -1]].sum()
                parts.append(_Sums(terms.sum(), masses.sum().real, size, ends, unseen))
        return _Sums._make(map(sum, zip(*parts, strict=True)))

    def estimate(self, effort: _Effort, control: arb) -> tuple[arb, list[arb]]:
        """The value, and its errors: from the two steps, from the reach, and from rounding."""
        main = self._sums(effort._replace(steps=tuple(_STEP_RATIO * each for each in effort.steps)), probing=True)
        if main.value.is_finite() and not main.value.imag.contains(0):
            raise ModelError(f"penalty must be real for every positive surplus and deficit, got {self.penalty}")
        value, check = main.value.real, self._sums(effort, probing=False).value.real
        missed = abs(main.control - control).lower().max(0) / control * main.size
        both = _GAP_SAFETY * abs(value.mid() - check.mid()) + missed
        blamed = [each > both * _BLAMED_SHARE for each in main.unseen]
        steps = [each + both * int(own or not any(blamed)) for each, own in zip(main.unseen, blamed, strict=True)]
        return value, [*steps, _ENDS_SAFETY * main.ends / min(effort.steps), value.rad()]

    def solve(self, known: Callable[[int], tuple[arb, arb]], index: int, results: Results) -> None:
        """`known(digits)` gives the value for the penalty 1, and the part from diffusion that is to be added."""
        if self.failure_reason:  # Φ was not found.
            results.failure_reason = self.failure_reason
            return
        controller = _Refinement(self, known, results)
        aim, growth = controller.aim, float(self.root) * to_float(self.capital) / math.log(10)
        step = (_HEAVY_STEP if self.context.roots.is_heavy else _STEP) / (aim + 2)
        first = _Effort((step, step), aim + 3, math.ceil(aim + 1 + min(growth, _MOST_GROWTH)))
        raise_effort(controller, [(index, first)])


class _Refinement(Controller[_Effort]):
    """The largest error says what is raised: the digits, the reach or the steps."""

    attempts = 100  # The limit on the seconds comes first.
    stalled = "the integral of the penalty converges too slowly, or is zero. Ask for fewer digits"

    def __init__(self, integral: Integral, known: Callable[[int], tuple[arb, arb]], results: Results) -> None:
        super().__init__(results)
        self.integral, self.known, self.aim, self.last_cut = integral, known, self.goal.digits + 1, math.inf

    def batches(self, indices: np.ndarray, effort: _Effort) -> list[tuple[np.ndarray, float]]:
        across, down = (2 * math.asinh(_MEAN_STRETCH * effort.reach) / step for step in effort.steps)
        cost = sum(self.integral.density.cost + each.cost + _SUM_COST for each in self.integral.formulas.values())
        seconds = _OVERHEAD * (across * down + _FINER * (across + down)) * cost * seconds_an_operation(effort.bits)
        return [(indices, math.inf if effort.reach > _MOST_REACH else seconds + _REFINING_SECONDS * effort.is_refined)]

    def give_up(self, indices: np.ndarray, effort: _Effort, reason: str) -> Queued[_Effort]:
        return super().give_up(indices, effort, self.integral.failure_reason or self.stalled)

    def attempt(self, indices: np.ndarray, effort: _Effort) -> Queued[_Effort]:
        (index,), aim, results, effort = indices.tolist(), self.aim, self.results, effort._replace(is_refined=False)
        with precision(effort.bits):
            control, further = self.known(aim + 1)
            value, errors = self.integral.estimate(effort, control)
            results.put_ball(index, value + further + arb(0, sum(errors[:3], arb(0)).upper()), "quadrature")
            # Each is the digits by which an error exceeds the aim.
            *coarse, cut, rounded = (log10(each) - log10(value + further) + aim + HALF for each in errors)
        if results.met[index]:
            return ()
        if not value.is_finite() or rounded > max(*coarse, cut) - 1:
            more = min(max(rounded + 2, 2), effort.digits) if value.is_finite() else aim
            effort = effort._replace(digits=effort.digits + math.ceil(more))
        elif cut > max(coarse) - 2 or max(coarse) > aim + _HOPELESS_DIGITS:
            if cut > max(aim - 1, self.last_cut - _NOTABLE):  # The ends hold most of the sum, however far out.
                self.integral.failure_reason = "the integral of the penalty seems to be infinite"
                results.balls[index], results.value[index] = arb.nan(), math.nan
            factor, self.last_cut = min(_FURTHER * aim / max(aim - cut, _LEAST_HELD) + 0.2, _MOST_FURTHER), cut
            effort = effort._replace(reach=effort.reach * factor)
        else:
            factors = (min(_SHORTER * aim / max(aim - each, _LEAST_HELD), _MOST_SHORTER) for each in coarse)
            trios = zip(effort.steps, factors, coarse, strict=True)
            steps = tuple(step / factor if excess > -_NOTABLE else step for step, factor, excess in trios)
            effort = effort._replace(steps=steps, is_refined=True)
        return self.give_up(indices, effort, "") if self.integral.failure_reason else [(indices, effort)]
