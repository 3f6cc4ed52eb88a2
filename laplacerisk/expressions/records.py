"""The way in for the package's own formulas in W and Z, and for those of a user's kind of ruin."""

import functools
from typing import Any

import sympy

from ..evaluation.batch import Batch
from ..evaluation.routes import Arguments
from ..formulas.interpretation import CONSTANTS
from ..formulas.notation import POINTS
from ..models.processes import Model
from .nodes import Laplace
from .reading import parameter, read, variable
from .region import Points
from .solve import approximate, solve


@functools.lru_cache(maxsize=256)
def _expression(formula: sympy.Expr, model: Model, letters: frozenset[sympy.Symbol], complement: bool) -> sympy.Expr:
    valued = frozenset((each.name, False) for each in letters - CONSTANTS.keys())
    expression = read(formula, model, valued, None).expression
    for old, point in POINTS.items():
        if variable(old.name) in expression.free_symbols:
            expression = Laplace(expression, variable(old.name), parameter(point.name))
    return 1 - expression if complement else expression


def compute(batch: Batch, where: Any, formula: sympy.Expr, arguments: Arguments) -> None:
    """As `Batch.compute`, for a formula that is analysed as a user's is, and so needs no facts."""
    if len(indices := batch.take(where)):
        expression = _expression(formula, batch.context.model, frozenset(arguments), batch.complement)
        values = {parameter(symbol.name): each.take(indices) for symbol, each in arguments.items()}
        points = Points((batch.context,), values, len(indices), approximate)
        batch.results.put(indices, solve(expression, points, batch.results.goal))
