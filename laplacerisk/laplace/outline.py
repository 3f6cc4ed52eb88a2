"""Where the singularities and the nodes of an inversion lie, for a picture. Newton's method finds further zeros."""

from collections.abc import Mapping
from typing import Any

import mpmath
import numpy as np
import sympy
from flint import acb
from mpmath.calculus.inverselaplace import FixedTalbot

from ..numerics.doubles import DOUBLES
from ..numerics.exact import exact, refusal, to_float
from ..numerics.numbers import Numbers
from ..numerics.parsing import parsed
from ..numerics.refine import first_effort_in_balls
from ..numerics.results import Goal
from .branches import Condition
from .contour import Contour
from .pieces import analysis_of
from .reading import S, is_formula, read
from .singularities.locate import exact_singularities
from .transform import Formula

_STARTS = np.outer(np.logspace(-3, 3, 25), np.exp(1j * np.radians(np.arange(-165, 180, 30)))).ravel()
_NEWTON_STEPS, _CONVERGED = 30, 1e-9  # From each of those starts. A point whose last step is larger is dropped.
_MOST_NODES = 20_000  # More would make a slow picture of a solid line.


def _searched(condition: Condition) -> np.ndarray:
    """Some zeros on the principal branch, by Newton's method. They are drawn, and no sum relies on them."""
    slope = condition.expression.diff(S)
    if slope.has(sympy.Derivative, sympy.meijerg):
        return _STARTS[:0]
    ratio, points = Formula(condition.expression / slope), _STARTS
    for _ in range(_NEWTON_STEPS):
        step = ratio(DOUBLES, points[:, None]) if ratio.in_doubles else ratio.at([*map(acb, points.tolist())], 64)
        step = np.broadcast_to(step.astype(complex).ravel(), len(points))
        points = (points - step)[kept := np.isfinite(step)]
    return np.unique(points[abs(step[kept]) < _CONVERGED * abs(points)].round(7))


def _filled(transform: Any, values: Any) -> Any:
    if not isinstance(values, Mapping):
        raise refusal("values", "a dictionary from symbols, or their names, to numbers", values)
    numbers = {str(key): exact(value, str(key)) for key, value in values.items()}
    given = parsed(transform, "transform") if isinstance(transform, str) else transform
    if not isinstance(given, sympy.Expr):
        return given
    return given.xreplace({each: numbers.get(each.name, each) for each in given.free_symbols})


def outline(transform: Any, t: Any, variable: Any, digits: int, values: Any) -> tuple[np.ndarray, np.ndarray]:
    """The singularities, and the first sum's nodes for the least delay, if it needs any."""
    if not is_formula(transform):
        raise refusal("transform", "a string or a SymPy expression, whose singularities can be found", transform)
    transform = transform if values is None else _filled(transform, values)
    time, effort = exact(t, "t", "positive"), first_effort_in_balls(Goal.of(digits, "auto"))
    groups, nodes = analysis_of(read(transform, (variable,)), to_float(time)).groups, np.zeros(0, complex)
    for piece, (first, *_) in list(groups.items())[:1]:
        if not piece.fraction and (left := Numbers.of([time - first.delay])).approx[0] > 0:
            (rule,), *_ = Contour(piece.formula, [line := piece.line(left)]).rules(np.zeros(1, dtype=int), effort)
            if rule and rule.size < _MOST_NODES:
                nodes = rule.table(DOUBLES).nodes / left.approx[0] + line.shifts[0]
    points = [nodes[:0]]
    with np.errstate(all="ignore"):
        for known, conditions in (exact_singularities(piece.expression) for piece in groups):
            points += [known, *map(_searched, conditions)]
    return np.concatenate(points), with_conjugates(nodes)


def talbot_nodes(time: float, digits: int) -> np.ndarray:
    """Those that mpmath would use."""
    context = mpmath.mp.clone()
    context.dps = digits
    (talbot := FixedTalbot(context)).calc_laplace_parameter(context.mpf(time))
    return with_conjugates(np.array(list(map(complex, talbot.p))))


def with_conjugates(upper: np.ndarray) -> np.ndarray:
    return np.append(upper[::-1].conj(), upper)
