"""Scale functions."""

import math
from functools import partial
from typing import Any

import sympy

from ..arithmetic.numbers import Argument, broadcast
from ..arithmetic.results import Goal
from ..models.processes import Model
from ..symbolic import notation, recipes, transforms
from .discrete import Quantity
from .scope import scope_of
from .sheet import Sheet

_ZERO = sympy.S.Zero


def _scale(transform: transforms.Transform, model: Model, x: Any, q: Any, digits: int | None, method: str) -> Any:
    scope, goal = scope_of(model), Goal.of(digits, method)
    shape, (levels, rates) = broadcast(Argument(x, "x"), Argument(q, "q", "nonnegative"))
    sheet, undiscounted = Sheet(scope, math.prod(shape), goal), rates.approx == 0
    arguments = {notation.x: levels, notation.q: rates}
    if transform is transforms.scale_z:
        sheet.fill((levels.approx <= 0) | undiscounted, 1)
    sheet.fill(levels.approx < 0, 0)
    sheet.fill(levels.approx == 0, model._slowness)
    quantity: Quantity | None = "scale" if transform is transforms.scale_w else None
    largest = notation.Phi(0) if scope.roots.profit < 0 else _ZERO
    # Without a profit zero is a double root, or one that has no relative accuracy.
    route: recipes.Route | None = None if scope.profitable else "inversion"
    sheet.compute(
        undiscounted, partial(recipes.scale, transform, _ZERO, largest), arguments, route=route, quantity=quantity
    )
    sheet.compute(
        True, partial(recipes.scale, transform, notation.q, notation.Phi(notation.q)), arguments, quantity=quantity
    )
    return sheet.results.deliver(shape)


def scale_w(model: Model, x: Any, q: Any = 0, *, digits: int | None = None, method: str = "auto") -> Any:
    """The scale function W^(q)(x), whose Laplace transform is 1/(κ(z) − q). It is zero for x < 0.

    >>> import laplacerisk as lr
    >>> round(lr.scale_w(lr.Brownian(drift=0, sigma=1), 3), 9)  # 2x/σ²
    6.0
    """
    return _scale(transforms.scale_w, model, x, q, digits, method)


def scale_z(model: Model, x: Any, q: Any = 0, *, digits: int | None = None, method: str = "auto") -> Any:
    """The scale function Z^(q)(x) = 1 + q ∫ W^(q)(y) dy, with the integral from 0 to x.

    >>> import laplacerisk as lr
    >>> round(lr.scale_z(lr.Brownian(drift=0, sigma=1), 1, q=0.5), 9)  # cosh 1
    1.543080635
    """
    return _scale(transforms.scale_z, model, x, q, digits, method)
