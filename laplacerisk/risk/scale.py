"""The scale functions W and Z, and the derivatives of W."""

from functools import partial
from typing import Any, Unpack, overload

import numpy as np

from ..evaluation.batch import deliver
from ..evaluation.context import context_of
from ..evaluation.scale import MOST_ORDER, w_cases, z_cases
from ..models.processes import Model
from ..numerics.calls import exclusive
from ..numerics.estimate import Estimate
from ..numerics.exact import whole_number
from ..numerics.numbers import Argument, Digits, Either, Floats, Real
from ..numerics.results import Goal


@overload
def scale_w(model: Model, x: Real, q: Real = ..., *, derivative: int = ..., **rest: Unpack[Floats]) -> float: ...
@overload
def scale_w(model: Model, x: Real, q: Real = ..., *, derivative: int = ..., **rest: Unpack[Digits]) -> Estimate: ...
@overload
def scale_w(model: Model, x: Any, q: Any = ..., *, derivative: int = ..., **rest: Unpack[Either]) -> np.ndarray: ...
@exclusive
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
    cases = partial(w_cases, whole_number(derivative, "derivative", 0, MOST_ORDER))
    return deliver(cases, context_of(model), Goal.of(digits, method), Argument(x, "x"), Argument(q, "q", "nonnegative"))


@overload
def scale_z(model: Model, x: Real, q: Real = ..., **rest: Unpack[Floats]) -> float: ...
@overload
def scale_z(model: Model, x: Real, q: Real = ..., **rest: Unpack[Digits]) -> Estimate: ...
@overload
def scale_z(model: Model, x: Any, q: Any = ..., **rest: Unpack[Either]) -> np.ndarray: ...
@exclusive
def scale_z(model: Model, x: Any, q: Any = 0, *, digits: int | None = None, method: str = "auto") -> Any:
    """The scale function Z^(q)(x) = 1 + q ∫ W^(q)(y) dy, with the integral from 0 to x.

    >>> import laplacerisk as lr
    >>> round(lr.scale_z(lr.Brownian(drift=0, sigma=1), 1, q=0.5), 9)  # cosh 1
    1.543080635
    """
    context, goal = context_of(model), Goal.of(digits, method)
    return deliver(z_cases, context, goal, Argument(x, "x"), Argument(q, "q", "nonnegative"))
