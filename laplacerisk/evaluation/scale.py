"""The cases of the scale functions W and Z at real rates, and of the derivatives of W.

Their transforms are inverted on a line just right of Φ(q), or summed over all the roots. The transform of a
derivative is z times that of the function, up to a polynomial. Where a derivative jumps, it comes from differences.
"""

from functools import partial

import sympy

from ..formulas import classical, notation
from ..formulas.notation import Phi, q, z
from ..formulas.operators import in_capital
from ..formulas.record import Formula
from ..models.processes import Model
from ..numerics.numbers import Numbers
from .batch import Batch
from .derivatives import right_slope_of
from .facts import PLAIN, Facts

_ZERO = sympy.S.Zero
MOST_ORDER = 3  # Of a derivative. At a kink each order is a further nested difference.


def _inverted(batch: Batch, record: Formula, order: int, capital: Numbers, rate: Numbers, facts: Facts = PLAIN) -> None:
    at_zero = Phi(0) if batch.context.roots.profit < 0 else _ZERO
    for where, level, largest in ((rate.approx == 0, _ZERO, at_zero), (True, q, Phi(q))):
        if batch.wants(where):
            formula = in_capital(z**order * record(level), level, largest)
            batch.compute(where, formula, {notation.x: capital, q: rate}, facts)


def start_slope(model: Model, rate: sympy.Expr) -> sympy.Expr:
    """W'(0), from the right."""
    _, variance, _, _, infinite_activity = model.triplet
    if variance != 0:
        return 2 / variance
    return sympy.oo if infinite_activity else (model.jump_rate + rate) * model.w_at_zero**2


def w_cases(order: int, batch: Batch, level: Numbers, rate: Numbers) -> None:
    """Of W, or of its derivative of this order."""
    context, kinks = batch.context, batch.context.kinks
    batch.fill(level.approx < 0, 0)
    if order == 0:
        batch.fill(level.approx == 0, context.model.w_at_zero)
        _inverted(batch, classical.scale_w, 0, level, rate, PLAIN._replace(finite_sum="scale"))
        return
    batch.fill_each((level.approx == 0) & (order == 1), lambda index: start_slope(context.model, rate.exact(index)))
    jumps = bool(kinks and (order > 1 or len(kinks.sizes) or not kinks.complete))
    right_slope_of(batch, (level.approx == 0) | jumps, batch.function(partial(w_cases, order - 1), None, rate), level)
    _inverted(batch, classical.scale_w, order, level, rate)


def z_cases(batch: Batch, level: Numbers, rate: Numbers) -> None:
    batch.fill((level.approx <= 0) | (rate.approx == 0), 1)
    _inverted(batch, classical.scale_z, 0, level, rate)
