"""The constants of Dassios and Wu, "Ruin probabilities of the Parisian type for small claims"."""

import functools
from typing import Any

from ..arithmetic.numbers import Argument
from ..arithmetic.results import Goal
from ..models.processes import Model
from ..symbolic import recipes, transforms
from ..symbolic.formulas import require_no_diffusion
from ..symbolic.notation import r
from .roots import adjustment_coefficient, cramer_constant, require_adjustment, require_profit
from .scope import scope_of
from .sheet import Sheet


class DassiosWu:
    """The constants for one model and delay d, each computed when it is first read. See `dassios_wu`."""

    def __init__(self, model: Model, delay: Any, digits: int | None, method: str) -> None:
        self._scope, self._goal = scope_of(model), Goal.of(digits, method)
        self._delay, self._digits = Argument(delay, "delay", "nonnegative"), digits

    def __reduce__(self) -> tuple[Any, ...]:
        return DassiosWu, (self._scope.model, self._delay.values(), self._digits, self._goal.method)

    def __repr__(self) -> str:
        return f"dassios_wu({self._scope.model!r}, delay={self._delay})"

    def _read(self, name: str) -> Any:
        (require_profit if name == "H" else require_adjustment)(self._scope, name)
        delay = self._delay.numbers
        sheet = Sheet(self._scope, len(delay), self._goal)
        if name == "C_d":
            sheet.compute(delay.approx == 0, lambda _: transforms.cramer_constant(), {})
        sheet.fill(delay.approx == 0, self._scope.model._parts.variance / 2)
        sheet.compute_tail(True, functools.partial(recipes.dassios_wu, name), {r: delay})
        return sheet.results.deliver(self._delay.shape, most=1 if name == "H" else float("inf"))

    @functools.cached_property
    def H(self) -> Any:
        """H(d), equation (8): the chance that an excursion below zero, from zero capital, is shorter than d."""
        require_no_diffusion(self._scope.model)
        return self._read("H")

    @functools.cached_property
    def Q(self) -> Any:
        """Q(d), equation (23): the inverse of 1/(Φ(w) (Φ(w) + R))."""
        return self._read("Q")

    @functools.cached_property
    def R(self) -> Any:
        """The adjustment coefficient, equation (24)."""
        return adjustment_coefficient(self._scope.model, digits=self._digits, method=self._goal.method)

    @functools.cached_property
    def C(self) -> Any:
        """Cramér's constant, equation (22)."""
        return cramer_constant(self._scope.model, digits=self._digits, method=self._goal.method)

    @functools.cached_property
    def C_d(self) -> Any:
        """Equation (21): the probability of Parisian ruin from the capital x, times exp(Rx), tends to it."""
        return self._read("C_d")


def dassios_wu(model: Model, delay: Any, *, digits: int | None = None, method: str = "auto") -> DassiosWu:
    """The constants `.H`, `.Q`, `.R`, `.C` and `.C_d` of Parisian ruin with the given delay.

    All need a net profit, and H needs a model without diffusion.

    >>> import laplacerisk as lr
    >>> model = lr.CramerLundberg(premium=17, intensity=2, claims=lr.Exponential(rate="1/8"))
    >>> constants = lr.dassios_wu(model, delay=1)
    >>> round(constants.H, 4), round(constants.Q, 4), round(constants.C_d, 4)
    (0.6383, 86.8143, 0.8526)
    """
    return DassiosWu(model, delay, digits, method)
