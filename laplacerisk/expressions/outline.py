"""Where the poles, the nodes and the roots Φ of a formula's inversion lie, for a picture."""

from typing import Any, NamedTuple

import numpy as np
import sympy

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
from .calls import Call
from .lowering import abscissas
from .nodes import Laplace
from .rational import linear_in
from .solve import Rewriting


class Outline(NamedTuple):
    poles: np.ndarray  # Those that have a formula and move the line.
    nodes: np.ndarray  # Of the first sum for the least delay, on both sides of the real axis.
    rates: list[tuple[Model, float, complex]]  # A model, a and b for each Φ(ap + b), also inside W and Z.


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
        poles += [
            abscissas(line._replace(divisors=()), points)[1] for line in formula.lines if line.variable.name[0] == "p"
        ]
    return Outline(np.concatenate(poles), np.append(nodes[::-1].conj(), nodes), rates)
