"""Where the poles, the nodes and the roots Φ of a formula's inversion lie, for a picture."""

import functools
import warnings
from typing import Any, NamedTuple

import numpy as np
import sympy
from scipy import optimize

from ..evaluation.lowering import lowered
from ..formulas.notation import Phi
from ..formulas.scale import Scale
from ..laplace.bromwich.inversion import Inversion
from ..laplace.reading import is_formula
from ..models.processes import Model
from ..numerics.doubles import DOUBLES
from ..numerics.errors import ModelError
from ..numerics.numbers import Argument
from ..numerics.refine import first_effort_in_balls
from ..numerics.results import Goal
from .arguments import Call
from .context import TIME_VARIABLES
from .nodes import Laplace
from .rational import linear_in
from .solve import Rewriting
from .zeros import Function, Zeros

_CONVERGED = 1e-6  # Relative, of the last step to a zero that is drawn.


class Outline(NamedTuple):
    poles: np.ndarray  # Those that move the line.
    nodes: np.ndarray  # Of the first sum for the least delay, on both sides of the real axis.
    rates: list[tuple[Model, float, complex]]  # A model, a and b for each Φ(ap + b), also inside W and Z.


def _polished(function: Function, zeros: Zeros) -> np.ndarray:
    """The zeros in the right half plane to which the secant method leads from the places where the count saw one."""
    starts = np.append(zeros.abscissa + 1j * zeros.resonances.imag, [zeros.abscissa + _CONVERGED] * 2)
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        try:
            found, converged, _ = optimize.newton(
                lambda places: function(np.nan_to_num(places))[0], starts, tol=_CONVERGED, full_output=True
            )
        except RuntimeError:
            return starts[:0]
    found = np.unique(found[converged & (found.real > 0)].round(5))
    return np.append(found, found.conj())


def outline(transform: Any, t: Any, variable: Any, digits: int, values: Any, model: Any) -> Outline | None:
    """It is None for a transform that holds no model."""
    if not is_formula(transform) or not isinstance(transform, sympy.Expr):
        return None
    call = Call(transform, values, model, [Argument(t, "t", "positive")])
    if not (reading := call.reading(recognising=True)).models:
        return None
    if call.shape:
        raise ModelError("t and each of the values must be one number, for a picture")
    ((_, points),) = call.points(reading, node := call.inverse(reading, (variable,)))
    own = next(iter(node.atoms(Laplace))).variable if not isinstance(node, Laplace) else node.variable
    levels = {(each.args[0], each.args[1:]) for each in node.atoms(Phi)}
    rates = []
    for level, owner in levels | {(each.arguments[1], each.owner) for each in node.atoms(Scale)}:
        if level.has(own) and (line := linear_in(level, own)):
            slope, offset = (complex(points.doubles(each)[0]) for each in line)
            rates.append((points.contexts[int(owner[0]) if owner else 0].model, slope.real, offset))
    poles, nodes = [np.zeros(0, complex)], np.zeros(0, complex)
    for formula in Rewriting(node, points, digits).formulas[:1]:
        context, arguments = formula.arguments(points)
        problem = Inversion(lowered(formula.formula, "inversion", frozenset()), arguments, context)
        rules, *_ = problem.rules(np.zeros(1, dtype=int), first_effort_in_balls(Goal.of(digits, "auto")))
        outer = [pair for pair in zip(problem.plan.axes, rules, strict=True) if pair[0].depth == 1 and pair[1]]
        for axis, rule in sorted(outer, key=lambda pair: -arguments[pair[0].settings[0]].approx[0])[:1]:
            time, shift = (arguments[each].approx[0] if each in arguments else 0 for each in axis.settings)
            nodes = rule.table(DOUBLES).nodes / time + shift if rule else nodes
        for shift in (each for each in formula.shifts if each.variable in TIME_VARIABLES):
            poles += [points.doubles(each) for each in shift.poles]
            for samples, _ in (each for each in shift.divisors if not each[1]):
                function = functools.partial(samples.doubles, points)
                poles.append(_polished(function, samples.zeros(points, float(call.times[0].numbers.approx[0]), False)))
    return Outline(np.concatenate(poles), np.append(nodes[::-1].conj(), nodes), rates)
