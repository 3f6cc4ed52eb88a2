"""The scale functions W and Z, and the derivatives of W."""

from functools import partial
from typing import Any, Unpack, overload

import numpy as np
import sympy

from ..evaluation.batch import deliver
from ..evaluation.context import context_of
from ..evaluation.scale import MOST_ORDER, w_cases, z_cases
from ..expressions.arguments import parts_of
from ..expressions.calls import evaluate
from ..formulas import notation
from ..formulas.scale import Scale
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
    diffusion at a kink. The rate q may be complex, with Re q ≥ 0.

    >>> import laplacerisk as lr
    >>> round(lr.scale_w(lr.Brownian(drift=0, sigma=1), 3), 9)  # 2x/σ²
    6.0
    """
    order, (rate, *imaginary) = whole_number(derivative, "derivative", 0, MOST_ORDER), parts_of(q, "q", "nonnegative")
    if imaginary:
        formula = Scale.of("W", notation.x, notation.q).diff(notation.x, order)
        return evaluate(formula, {"x": x, "q": q}, model, digits=digits, method=method)
    return deliver(partial(w_cases, order), context_of(model), Goal.of(digits, method), Argument(x, "x"), rate)


@overload
def scale_z(model: Model, x: Real, q: Real = ..., *, theta: Real = ..., **rest: Unpack[Floats]) -> float: ...
@overload
def scale_z(model: Model, x: Real, q: Real = ..., *, theta: Real = ..., **rest: Unpack[Digits]) -> Estimate: ...
@overload
def scale_z(model: Model, x: Any, q: Any = ..., *, theta: Any = ..., **rest: Unpack[Either]) -> np.ndarray: ...
@exclusive
def scale_z(
    model: Model, x: Any, q: Any = 0, *, theta: Any = 0, digits: int | None = None, method: str = "auto"
) -> Any:
    """The scale function Z^(q)(x) = 1 + q ∫ W^(q)(y) dy, with the integral from 0 to x.

    With `theta` it is Z^(q)(x, θ) = exp(θx) (1 − (κ(θ) − q) ∫ exp(−θy) W^(q)(y) dy). The rate q may be complex, with
    Re q ≥ 0.

    >>> import laplacerisk as lr
    >>> round(lr.scale_z(lr.Brownian(drift=0, sigma=1), 1, q=0.5), 9)  # cosh 1
    1.543080635
    """
    context, goal, (rate, *imaginary) = context_of(model), Goal.of(digits, method), parts_of(q, "q", "nonnegative")
    if imaginary or not (isinstance(theta, int) and theta == 0):
        formula = Scale.of("Z", notation.x, notation.q, sympy.Symbol("theta"))
        return evaluate(formula, {"x": x, "q": q, "theta": theta}, model, digits=digits, method=method)
    return deliver(z_cases, context, goal, Argument(x, "x"), rate)
