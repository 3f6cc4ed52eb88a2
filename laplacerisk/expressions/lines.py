"""What lies to the left of the line of an inversion, as far as algebra can say.

A line passes right of the poles that have a formula and are not removable, and of every point where the argument of a
function leaves the right half plane. Any other divisor is listed, to have its zeros counted.
"""

from typing import NamedTuple

import sympy

from ..formulas.notation import OF_A_MODEL, Phi, kappa, kappa_prime
from ..laplace.bromwich.operators import outer_parts
from ..numerics.special import SPECIAL
from .divisors import Pole, by_point, divisors, pole_of, unsafe
from .nodes import Remainder, shown
from .poles import is_removable, principal_parts, subtracted
from .rational import factored, generators, linear_in, vanishing_factors
from .region import Region
from .sectors import affine, is_right, phase_bound

COMPILED = frozenset({"exp", "log", *SPECIAL, *(each.__name__ for each in OF_A_MODEL)})
"""The functions that a transform may hold."""


class Line(NamedTuple):
    poles: tuple[sympy.Expr, ...]  # Those right of zero, and any that may be complex.
    divisors: tuple[tuple[sympy.Expr, bool], ...]  # Each with whether it is the base of a root or a logarithm.


def _functions(node: Remainder, region: Region) -> list[sympy.Expr]:
    """Those of its variable. An inner remainder is a function of the poles that were subtracted from it too."""
    poles = (point for inner in node.body.atoms(Remainder) for point in principal_parts(inner, region))
    calls = sympy.Tuple(node.body, *poles).atoms(sympy.Function)
    return [each for each in sympy.ordered(calls) if each.has(node.variable)]


def _branch_points(node: Remainder, region: Region) -> tuple[list[sympy.Expr], list[sympy.Expr]]:
    """The points right of which the arguments of its functions have positive real parts; and further divisors."""
    variable, points, further = node.variable, [], list[sympy.Expr]()
    for part in (each for each in _functions(node, region) if not isinstance(each, sympy.exp | sympy.log)):
        for argument in (each for each in part.args if isinstance(each, sympy.Expr) and each.has(variable)):
            if line := affine(argument, variable, region):
                constants, others = sympy.sift(sympy.Add.make_args(line[1]), region.is_constant, binary=True)
                if not others or is_right(sympy.Add(*others), region):
                    points.append(-sympy.Add(*constants) / line[0])
                    continue
            if not is_right(argument, region):
                raise unsafe(f"the argument of {shown(part)} may leave the right half plane, where it can branch")
            further += vanishing_factors(argument)
    return points, further


def _is_fixed(expression: sympy.Expr, variable: sympy.Symbol, region: Region) -> bool:
    """Whether it holds this variable and no other."""
    return expression.free_symbols - region.first.values.keys() == {variable}


def line_of(node: Remainder, region: Region) -> Line:
    variable, body = node.variable, node.body
    points, further = _branch_points(node, region)
    for inner in outer_parts(body, Remainder):
        # A pole that was subtracted is singular where it meets one that was not.
        if inner.has(variable) and any(line_of(inner, region)):
            further += divisors(subtracted(inner, region), variable)
    poles, counted = list[Pole](), []
    for factor in (
        each for each in dict.fromkeys([*divisors(body, variable), *further]) if _is_fixed(each, variable, region)
    ):
        if (pole := pole_of(factor, variable, region)) and factor in further:
            points.append(pole.point)
        elif pole:
            poles.append(pole)
        elif not (is_right(factor, region) or is_right(-factor, region)):
            counted.append((factor, False))
    roots = (each for each in body.atoms(sympy.Pow, sympy.log) if not (each.is_Pow and each.exp.is_Integer))
    for base in sympy.ordered({each.args[0] for each in roots if variable in each.args[0].free_symbols}):
        if phase_bound(base, region) > 2:
            if not _is_fixed(base, variable, region):
                raise unsafe(f"the cut of a root or a logarithm of {shown(base)} moves with another variable")
            counted.append((base, True))

    def matters(point: sympy.Expr) -> bool:
        return region.sign(point) > 0 or point.has(sympy.I)

    groups = by_point([each for each in poles if matters(each.point)])
    points += [each[0].point for each in groups if not is_removable(body, variable, each, region)]
    return Line(tuple(filter(matters, dict.fromkeys(points))), tuple(counted))


def lundberg_pole(node: Remainder, region: Region) -> tuple[Pole, bool] | None:
    """If its only poles are the simple roots of κ(z) = level: that at Φ, and whether it still has that one."""
    variable, exponent = node.variable, kappa(node.variable)
    if len(region.contexts) > 1 or not {each for each in generators(node.body) if each.has(variable)} <= {
        variable,
        exponent,
    }:
        return None
    poles = [pole_of(each, variable, region) for each in divisors(node.body, variable)]
    roots = [each for each in poles if each and each.part == exponent]
    if len(roots) != 1 or None in poles or roots[0].level.has(sympy.I, Remainder):
        return None
    numerator, moving = factored(node.body * (exponent - roots[0].level)), principal_parts(node, region)
    if any(each.has(exponent) for each in divisors(numerator, variable)) or not linear_in(numerator, exponent):
        return None
    is_kept = False
    for group in by_point([each for each in poles if each]):
        if (place := group[0].point) in moving and (roots[0] in group or all(each == 0 for each in moving[place])):
            continue
        if not (region.is_constant(place) and is_removable(node.body, variable, group, region)):
            if group != roots:
                return None
            is_kept = True
    return roots[0], is_kept


def is_cut_along_axis(node: Remainder, region: Region) -> bool:
    """Whether a transform in time is singular only where p, Φ(p) and κ'(Φ(p)) are, or further along the axis."""

    def is_shifted(level: sympy.Expr, part: sympy.Expr) -> bool:
        offset = sympy.expand(level - part)
        return region.is_known(offset) and not offset.has(sympy.I) and region.sign(offset) >= 0

    variable, calls = node.variable, _functions(node, region)
    roots = [each for each in calls if isinstance(each, Phi)]
    allowed = {variable, *roots, *map(kappa_prime, roots)}
    return (
        all(is_shifted(each.args[0], variable) for each in roots)
        and allowed.issuperset(calls)
        and all(each.exp.is_Integer for each in node.body.atoms(sympy.Pow) if each.has(variable))
        and all(
            any(is_shifted(side * each, part) for part in allowed for side in (1, -1))
            for each in divisors(node.body, variable)
        )
    )
