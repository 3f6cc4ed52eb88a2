"""Any penalty, integrated against the joint law of the surplus before ruin and the deficit.

From the capital x, their discounted density at (u, y) is (exp(−Φu) W(x) − W(x − u)) π(u + y), with π the density
of the jumps. Each cell gets a product of double-exponential rules, and a second with other nodes gives the error.
The penalty 1, whose value is known from its transform, is integrated too: it shows a peak of π that both miss.
"""

import functools
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import sympy
from flint import acb, arb

from ..arithmetic.balls import balls, bits_for, log10, objects, precision, to_ball, to_rational
from ..arithmetic.base import Array
from ..arithmetic.errors import ModelError
from ..arithmetic.exact import to_float
from ..arithmetic.numbers import Numbers
from ..arithmetic.refine import SECONDS_A_VALUE
from ..arithmetic.results import HALF, Goal, Results
from ..inversion.problem import seconds_an_operation
from ..inverter.public import closed_inverse
from ..inverter.reading import S2, S
from ..inverter.transform import Formula
from ..laws.compiled import keep
from ..laws.law import ClaimLaw
from ..models.pooled import Pooled
from ..models.processes import Model
from ..symbolic.notation import deficit, surplus
from .penalty import Cell, cells_of
from .roots import phi_cases
from .scale import w_cases
from .scope import ModelScope
from .sheet import answer

_SIZE = sympy.Symbol("t", positive=True)
_MOST_REACH = 1500


def _law_density(law: ClaimLaw) -> sympy.Expr:
    if parts := getattr(law, "_parts", None):
        return sympy.Add(*(weight * _law_density(each) for each, weight in parts))
    tail = law._tail(_SIZE, keep)
    return closed_inverse(law.transform(S), _SIZE, variable=S) if tail is None else -tail.diff(_SIZE)


@functools.lru_cache(maxsize=64)
def _density(model: Model) -> sympy.Expr:
    _, _, intensity, claims, swarming = model._parts
    if isinstance(model, Pooled):
        return sympy.Add(*map(_density, model.lines))
    if not swarming:
        return intensity * _law_density(claims) if claims else sympy.S.Zero
    # κ'' − σ² is the transform of size² × π.
    terms = sympy.Add.make_args(sympy.expand_mul(sympy.radsimp(model._exponent(S, keep), max_terms=2), deep=False))
    bends = (sympy.simplify(each.diff(S, 2)) for each in terms if not each.is_polynomial(S))
    return sympy.Add(*(closed_inverse(each, _SIZE, variable=S) for each in bends)) / _SIZE**2


def _jump_density(scope: ModelScope, penalty: sympy.Expr) -> Formula:
    try:
        if not scope.kinks:
            return Formula(_density(scope.model).xreplace({_SIZE: S}))
    except ModelError:
        pass
    raise ModelError(
        f"the penalty {penalty} must be integrated, which needs a formula for a smooth density of the claims, and "
        f"{scope.model} has none. Powers and falling exponentials of the deficit work for every model, and "
        "deficit_at_ruin() gives its law"
    )


class _Tuning(NamedTuple):
    step: float
    reach: float
    """The nodes come within 10 to the minus this of each end."""
    digits: int
    """Of the scale function."""


def _rule(step: float, reach: float, *, endless: bool) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights on (0, ∞) or (0, 1)."""
    count = math.ceil(math.asinh(reach * math.log(10) / (stretch := 1.5 if endless else 3)) / step)
    places = [arb(step) * k for k in range(-count, count + 1)]
    odds = objects([(stretch * each.sinh()).exp() for each in places])
    weights = odds * objects([each.cosh() * stretch * step for each in places])
    return (odds, weights) if endless else (odds / (1 + odds), weights / (1 + odds) ** 2)


def _light_rule(step: float, reach: float, spread: float) -> tuple[np.ndarray, np.ndarray]:
    """On (0, ∞), for a function that falls exponentially over a length of `spread`."""
    low, high = (math.ceil(math.log(each * reach * math.log(10)) / step) for each in (1, 2 * spread))
    places = [arb(step) * k for k in range(-low, high + 1)]
    nodes = objects([(each - (-each).exp()).exp() for each in places])
    return nodes, nodes * objects([step * (1 + (-each).exp()) for each in places])


class _Sums(NamedTuple):
    value: acb
    control: arb
    size: arb
    """The sum of the terms' moduli."""
    ends: arb
    """That of the outermost ones."""


class Integral:
    def __init__(self, scope: ModelScope, penalty: sympy.Expr, capital: sympy.Expr, rate: sympy.Expr) -> None:
        self.scope, self.penalty, self.capital, self.rate = scope, penalty, capital, Numbers.of([rate])
        self.density, self.cells = _jump_density(scope, penalty), cells_of(penalty, capital)
        self.formulas = {cell: Formula(cell.penalty.xreplace({surplus: S, deficit: S2})) for cell in self.cells}
        self.obstacle = ""

    def _found(self, cases: Callable[..., None], digits: int, *numbers: Numbers) -> np.ndarray:
        found = answer(cases, self.scope, size := len(numbers[0]), Goal(digits), *numbers)
        self.obstacle = self.obstacle if found.met.all() else found.obstacle
        return objects([found.ball(place) for place in range(size)])

    def _potential(self, points: np.ndarray, digits: int, *, below: bool) -> np.ndarray:
        """The discounted time spent at each surplus before ruin."""
        gaps = [self.capital - to_rational(each) for each in points] if below else []
        start, *rest = self._found(partial(w_cases, 0), digits, Numbers.of([self.capital, *gaps]), self.rate)
        (root,) = self._found(phi_cases, digits + 2, self.rate)
        return objects([start * (-root * each).exp() for each in points]) - (objects(rest) if below else 0)

    def _spread(self, low: Array, high: Array | None, tuning: _Tuning) -> tuple[np.ndarray, np.ndarray]:
        if high is None and (decay := float(self.scope.model._decay()) * self.scope.roots.size):
            nodes, weights = _light_rule(1.7 * tuning.step, tuning.reach, max(1 / decay, 1))
        else:
            nodes, weights = _rule(tuning.step, tuning.reach, endless=high is None)
        length = arb(self.scope.roots.size) if high is None else high - low
        return low + length * nodes, length * weights

    def _over(self, cell: Cell, u: np.ndarray, weights: np.ndarray, tuning: _Tuning, bits: int) -> _Sums:
        low, high = (
            None if line is sympy.oo else to_ball(line.subs(surplus, 0)) + to_ball(line.diff(surplus)) * u
            for line in cell.deficits
        )
        y, widths = self._spread(low, high, tuning)
        u, y = u * acb(1), y * acb(1)
        masses = self.density(balls(bits), u + y) * widths * weights
        terms = masses * self.formulas[cell](balls(bits), u, y)
        sizes = abs(terms)
        return _Sums(terms.sum(), masses.sum().real, sizes.sum(), sizes[[0, -1]].sum() + sizes[:, [0, -1]].sum())

    def _sums(self, tuning: _Tuning, bits: int) -> _Sums:
        parts = []
        for span in dict.fromkeys(cell.surpluses for cell in self.cells):
            u, weights = self._spread(to_ball(span[0]), None if span[1] is sympy.oo else to_ball(span[1]), tuning)
            u = objects([each.mid() for each in u])
            weights = weights * self._potential(u, tuning.digits, below=bool(span[1] <= self.capital))
            cells = (cell for cell in self.cells if cell.surpluses == span)
            parts += [self._over(cell, u[:, None], weights[:, None], tuning, bits) for cell in cells]
        return _Sums._make(map(sum, zip(*parts, strict=True)))

    def _seconds(self, tuning: _Tuning, bits: int) -> float:
        nodes = (2 * math.asinh(1.3 * tuning.reach) / tuning.step) ** 2
        return (
            nodes
            * sum(self.density.cost + each.cost + 10 for each in self.formulas.values())
            * seconds_an_operation(bits)
        )

    def solve(self, known: Callable[[int], tuple[arb, arb]], index: int, results: Results) -> None:
        """`known(digits)` gives the value for the penalty 1, and the part from diffusion that is to be added."""
        aim, spent = results.goal.digits + 1, 0.0
        growth = float(self._found(phi_cases, 3, self.rate)[0]) * to_float(self.capital) / math.log(10)
        tuning = _Tuning(
            (1.2 if self.scope.roots.is_heavy else 2) / (aim + 2), aim + 3, math.ceil(aim + 1 + min(growth, 3000))
        )
        while not results.met[index] and not self.obstacle:
            bits = bits_for(tuning.digits + tuning.reach + 5)
            if (spent := spent + self._seconds(tuning, bits)) > SECONDS_A_VALUE or tuning.reach > _MOST_REACH:
                self.obstacle = (
                    "the integral of the penalty converges too slowly, or is infinite or zero. Ask for fewer digits"
                )
                break
            with precision(bits), np.errstate(all="ignore"):
                main, rival = self._sums(tuning._replace(step=0.87 * tuning.step), bits), self._sums(tuning, bits)
                if main.value.is_finite() and not main.value.imag.contains(0):
                    raise ModelError(f"penalty must be real for every positive surplus and deficit, got {self.penalty}")
                (control, further), value = known(aim + 1), main.value.real
                missed = abs(main.control - control).lower().max(0) / control * main.size
                errors = (
                    3 * abs(value.mid() - rival.value.real.mid()) + missed,
                    30 * main.ends / tuning.step,
                    value.rad(),
                )
                results.put_ball(index, value + further + arb(0, (errors[0] + errors[1]).upper()), "quadrature")
                coarse, cut, rounded = (log10(each) - log10(value + further) + aim + HALF for each in errors)
            if not value.is_finite() or rounded > max(coarse, cut) - 1:
                tuning = tuning._replace(
                    digits=tuning.digits
                    + math.ceil(min(max(rounded + 2, 2), tuning.digits) if value.is_finite() else aim)
                )
            elif cut > coarse - 2:
                tuning = tuning._replace(reach=tuning.reach * min(1.1 * aim / max(aim - cut, 0.1) + 0.2, 4))
            else:
                tuning = tuning._replace(step=tuning.step / min(1.15 * aim / max(aim - coarse, 0.1), 2))
        results.obstacle = results.obstacle if results.met[index] else self.obstacle
