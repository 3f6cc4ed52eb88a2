"""Derivatives of any quantity by differences, with steps that suit the model."""

import math
from collections.abc import Callable

import numpy as np

from ..arithmetic.differences import Differentiable, differentiate
from ..arithmetic.exact import to_float
from ..arithmetic.numbers import ZERO, Numbers
from ..arithmetic.results import Goal, Results
from .scope import ModelScope
from .sheet import Sheet

Function = Callable[[Numbers, np.ndarray, Goal], Results]


def put_slopes(
    scope: ModelScope,
    function: Function,
    points: Numbers,
    worth: np.ndarray | float,
    indices: np.ndarray,
    results: Results,
    lengths: np.ndarray | None = None,
) -> None:
    """`worth` is the capital that one unit of the variable is worth, which places the kinks of a lattice."""
    size = len(results.met)
    with np.errstate(divide="ignore"):
        claim = scope.roots.size / np.broadcast_to(worth, size)
    if lengths is None:
        claims = scope.model._parts.claims
        finest = claim * min(claims._finest / scope.roots.size, 1) if claims else claim
        lengths = np.where(points.approx == 0, np.where(finest < math.inf, finest, 1), abs(points.approx))
    teeth = None
    if scope.kinks:
        share = 1 if scope.kinks.span is None else min(to_float(scope.kinks.span) / scope.roots.size, 1)
        teeth = claim * share, share
        lengths = np.minimum(lengths, 2 * claim)
    differentiate(Differentiable(function, points, np.broadcast_to(lengths, size), teeth), indices, results)


def slope_of(sheet: Sheet, where: np.ndarray, function: Function, points: Numbers, worth: float) -> None:
    """Answer these points of a sheet by differences, which see where a derivative jumps."""
    put_slopes(sheet.scope, function, points, worth, sheet.take(where), sheet.results)


def right_slope_of(sheet: Sheet, where: np.ndarray, function: Function, points: Numbers) -> None:
    """The same in a capital, and from the right where it lies on the lattice of the kinks.

    Diffusion turns a jump into a thin layer on one side, which a step from there would pass over unseen.
    """
    span = sheet.scope.kinks.span if sheet.scope.kinks and not sheet.scope.diffusive else None
    on_kink = points.approx == 0
    for place in range(len(points)) if span is not None and sheet.wants(where) else ():
        on_kink[place] = (points.exact(place) / span).is_Integer

    def shifted(steps: Numbers, at: np.ndarray, goal: Goal) -> Results:
        return function(points.take(at) + steps, at, goal)

    slope_of(sheet, where & on_kink, shifted, ZERO, 1)
    slope_of(sheet, where, function, points, 1)
