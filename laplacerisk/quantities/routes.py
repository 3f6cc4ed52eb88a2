"""The choice among the ways to compute one formula."""

from collections.abc import Callable, Mapping

import numpy as np
import sympy

from ..arithmetic.numbers import Numbers
from ..arithmetic.refine import SHARP_DIGITS, Effort, first_effort_in_balls, refine
from ..arithmetic.results import Results
from ..arithmetic.time_limit import SECONDS_A_VALUE
from ..inversion.forced import force
from ..inversion.plan import plan
from ..inversion.problem import Inversion
from ..inversion.rough import Terrain, resolve
from ..symbolic.notation import r, t, x
from ..symbolic.recipes import Route, tie, unshifted
from .discrete import DiscreteFormulas, Quantity
from .scope import ModelScope
from .terrain import Jumps, PointTerrain, climb_atom

Recipe = Callable[[Route], sympy.Expr]
Arguments = Mapping[sympy.Symbol, Numbers]

_LONG_SECONDS = {True: 0.1, False: 1.0}
"""A first attempt that takes more is given to the filtered sums, and sooner if their work grows linearly."""

_QUICK_SECONDS = 2.0
"""An exact formula that takes less is used without a try at inversion."""


class Task:
    """A recipe at some points. `quantity` names it where discrete claims have an exact formula for it."""

    def __init__(
        self,
        scope: ModelScope,
        recipe: Recipe,
        arguments: Arguments,
        route: Route | None,
        *,
        quantity: Quantity | None,
        complement: bool,
        density: bool,
    ) -> None:
        self.scope, self.recipe, self.arguments, self.quantity = scope, recipe, arguments, quantity
        self.route = route or scope.route(finite=t in arguments)
        self.complement, self.density = complement, density

    def solve(self, indices: np.ndarray, results: Results) -> None:
        if results.goal.method == "auto" or not self._problem("inversion").plan.inversions:
            self._check(indices, results)
            return
        forced = [self._problem(self.route), self._problem("inversion")]
        force([each for each in forced if each.plan.inversions], self._check, indices, results)

    def _problem(self, route: Route, further: Arguments | None = None) -> Inversion:
        arguments = {**self.arguments, **further} if further else self.arguments
        formula = unshifted(self.recipe(route), frozenset(arguments))
        return Inversion(1 - formula if self.complement else formula, arguments, self.scope)

    def _check(self, indices: np.ndarray, results: Results) -> None:
        if steps := self.scope.steps(self.arguments):
            resolve(self._problem("inversion"), steps, indices, results)
            return
        if self.scope.kinks and self._problem("inversion").plan.inversions:
            self._with_kinks(indices, results)
            return
        if self.recipe(self.route) != self.recipe("inversion"):
            # Roots that coincide or crowd have no use, and then the transform in capital is inverted.
            costly = self.route == "polynomial" and t in self.arguments and results.goal.digits <= 12
            indices = refine(self._problem(self.route), indices, results, "in doubles" if costly else "until it breaks")
        if len(indices):
            self._smooth(self._problem("inversion"), indices, results)

    def _smooth(self, problem: Inversion, indices: np.ndarray, results: Results) -> None:
        """Nested sums that need very many terms are faster with a cutoff for each axis."""
        goal = results.goal
        if (goal.digits <= SHARP_DIGITS or goal.thrifty) and len(problem.plan.inversions) > 1:
            long = np.zeros(len(results.met), dtype=bool)
            for batch, seconds in problem.batches(indices, Effort(False, 13)) if self.scope.rings else ():
                long[batch] = seconds > _LONG_SECONDS[plan(problem.formula, True).is_linear]
            left = refine(problem, indices[~long[indices]], results, "while smooth")
            indices = np.concatenate([indices[long[indices]], left])
            resolve(problem, lambda _: Terrain(kinked=False), indices, results)
            indices = indices[~results.met[indices]] if goal.floats or not goal.thrifty else left[:0]
        refine(problem, indices, results)

    def _with_kinks(self, indices: np.ndarray, results: Results) -> None:
        if not (self.quantity and DiscreteFormulas.apply_to(self.scope)):
            self._filtered(indices, results)
            return
        formulas = DiscreteFormulas(self.scope, self.quantity, self.arguments, complement=self.complement)
        effort = first_effort_in_balls(results.goal)

        def within(indices: np.ndarray, seconds: float) -> np.ndarray:
            return indices[[sum(formulas.seconds(each, effort)) <= seconds for each in indices[:, None]]]

        quick = indices if sum(formulas.seconds(indices, effort)) <= _QUICK_SECONDS else within(indices, _QUICK_SECONDS)
        refine(formulas, quick, results)
        self._filtered(indices[~results.met[indices]], results)
        obstacle = results.obstacle
        if len(short := indices[~results.met[indices]]):
            for each in within(short, SECONDS_A_VALUE)[:, None]:
                refine(formulas, each, results)
        results.obstacle = obstacle

    def _filtered(self, indices: np.ndarray, results: Results) -> None:
        jumps: Jumps = "density" if self.density else "probability" if self.recipe("inversion").has(tie) else None
        ties: dict[int, sympy.Expr] = {}
        for index in indices.tolist() if jumps == "probability" else ():
            capital, time = (self.arguments[each].exact(index) for each in (x, r))
            if (chance := climb_atom(self.scope, capital, time, results.goal.digits)) is not None:
                ties[index] = chance
        further = {tie: Numbers.of([ties.get(each, sympy.S.Zero) for each in range(len(results.met))])} if ties else {}

        def terrain(index: int) -> Terrain:
            if not ((claims := self.scope.model._parts.claims) and claims._kinks):
                return Terrain(kinked=True)  # Infinitely many small jumps leave the answer continuous.
            return PointTerrain(self.scope, self.arguments, index, jumps, index in ties)

        resolve(self._problem("inversion", further), terrain, indices, results)
