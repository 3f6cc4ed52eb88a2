"""Scale functions."""

import math
from functools import partial
from typing import Any

import numpy as np
import sympy

from ..arithmetic.exact import refusal
from ..arithmetic.numbers import Argument, Numbers, broadcast
from ..arithmetic.results import Goal, Results
from ..models.processes import Model
from ..symbolic import notation, recipes, transforms
from .discrete import Quantity
from .scope import scope_of
from .sheet import Cases, Sheet, answer
from .slopes import right_slope_of

_ZERO = sympy.S.Zero
_MOST_ORDER = 3


def _inverted(sheet: Sheet, transform: transforms.Transform, level: Numbers, rate: Numbers) -> None:
    scope, arguments = sheet.scope, {notation.x: level, notation.q: rate}
    quantity: Quantity | None = "scale" if transform is transforms.scale_w else None
    largest = notation.Phi(0) if scope.roots.profit < 0 else _ZERO
    # Without a profit zero is a double root, or one that has no relative accuracy.
    route: recipes.Route | None = None if scope.profitable else "inversion"
    sheet.compute(
        rate.approx == 0, partial(recipes.scale, transform, _ZERO, largest), arguments, route=route, quantity=quantity
    )
    sheet.compute(
        True, partial(recipes.scale, transform, notation.q, notation.Phi(notation.q)), arguments, quantity=quantity
    )


def start_slope(model: Model, rate: sympy.Expr) -> sympy.Expr:
    """W'(0), from the right."""
    _, variance, _, _, swarming = model._parts
    return 2 / variance if variance != 0 else sympy.oo if swarming else (model._activity + rate) * model._slowness**2


def w_cases(order: int, sheet: Sheet, level: Numbers, rate: Numbers) -> None:
    """Of W, or of its derivative of this order."""
    scope = sheet.scope
    sheet.fill(level.approx < 0, 0)
    if order == 0:
        sheet.fill(level.approx == 0, scope.model._slowness)
        _inverted(sheet, transforms.scale_w, level, rate)
        return
    sheet.fill_each((level.approx == 0) & (order == 1), lambda index: start_slope(scope.model, rate.exact(index)))

    def lower(points: Numbers, at: np.ndarray, goal: Goal) -> Results:
        return answer(partial(w_cases, order - 1), scope, len(at), goal, points, rate.take(at))

    jumps = bool(scope.kinks and (order > 1 or len(scope.kinks.sizes) or not scope.kinks.complete))
    right_slope_of(sheet, (level.approx == 0) | jumps, lower, level)
    _inverted(sheet, transforms.scale_w_slope(order), level, rate)


def _z_cases(sheet: Sheet, level: Numbers, rate: Numbers) -> None:
    sheet.fill((level.approx <= 0) | (rate.approx == 0), 1)
    _inverted(sheet, transforms.scale_z, level, rate)


def _scale(cases: Cases, model: Model, x: Any, q: Any, digits: int | None, method: str) -> Any:
    scope, goal = scope_of(model), Goal.of(digits, method)
    shape, numbers = broadcast(Argument(x, "x"), Argument(q, "q", "nonnegative"))
    return answer(cases, scope, math.prod(shape), goal, *numbers).deliver(shape)


def scale_w(
    model: Model, x: Any, q: Any = 0, *, derivative: int = 0, digits: int | None = None, method: str = "auto"
) -> Any:
    """The scale function W^(q)(x), whose Laplace transform is 1/(κ(z) − q). It is zero for x < 0.

    `derivative` is the order of a derivative in x, up to 3. It is taken from the right at zero, and without
    diffusion at a kink.

    >>> import laplacerisk as lr
    >>> round(lr.scale_w(lr.Brownian(drift=0, sigma=1), 3), 9)  # 2x/σ²
    6.0
    """
    if type(derivative) is not int or not 0 <= derivative <= _MOST_ORDER:
        raise refusal("derivative", f"a whole number from 0 to {_MOST_ORDER}", derivative)
    return _scale(partial(w_cases, derivative), model, x, q, digits, method)


def scale_z(model: Model, x: Any, q: Any = 0, *, digits: int | None = None, method: str = "auto") -> Any:
    """The scale function Z^(q)(x) = 1 + q ∫ W^(q)(y) dy, with the integral from 0 to x.

    >>> import laplacerisk as lr
    >>> round(lr.scale_z(lr.Brownian(drift=0, sigma=1), 1, q=0.5), 9)  # cosh 1
    1.543080635
    """
    return _scale(_z_cases, model, x, q, digits, method)
