"""The factors at whose zeros a transform may be singular, and those zeros where they have a formula."""

from typing import NamedTuple

import sympy

from ..formulas.notation import Phi, kappa
from ..laplace.branches import conditions_of
from ..numerics.errors import AccuracyError
from .rational import factored, generators, linear_in, vanishing_factors
from .region import Region
from .relations import at_zero
from .sectors import affine

_ZERO = sympy.S.Zero


class Pole(NamedTuple):
    """The factor `part − level`, up to a constant, vanishes where the variable is `point`."""

    point: sympy.Expr
    part: sympy.Expr
    level: sympy.Expr


def unsafe(why: str) -> AccuracyError:
    return AccuracyError(f"no contour could be shown to be safe, since {why}")


def divisors(expression: sympy.Expr, variable: sympy.Symbol) -> list[sympy.Expr]:
    """The irreducible factors in this variable at whose zeros it may be singular, but for those of inner variables."""
    bases = (each.expression for each in conditions_of(expression) if not each.is_row)
    factors = (factor for base in bases if base.has(variable) for factor in vanishing_factors(base))
    free = expression.free_symbols
    kept = (each for each in factors if variable in each.free_symbols <= free and not isinstance(each, sympy.exp))
    return list(dict.fromkeys(map(_of_levels, kept)))


def _of_levels(factor: sympy.Expr) -> sympy.Expr:
    """Φ is one to one, so Φ(a) − Φ(b) vanishes where a − b does."""
    roots = generators(factor)
    if len(roots) == 2 and all(isinstance(each, Phi) and each.args[1:] == roots[0].args[1:] for each in roots):
        is_difference = factor in (roots[0] - roots[1], roots[1] - roots[0])
        return sympy.expand(roots[0].args[0] - roots[1].args[0]) if is_difference else factor
    return factor


def pole_of(factor: sympy.Expr, variable: sympy.Symbol, region: Region) -> Pole | None:
    """The one zero in the right half plane of a factor that is linear in the variable, in κ of it or in Φ of it.

    Its point may lie to the left, and there is then no such zero. It is None for any other factor.
    """
    parts = [each for each in generators(factor) if each.has(variable)]
    if len(parts) != 1 or not (line := linear_in(factor, part := parts[0], variable)):
        return None
    if region.is_constant(line[0]) and region.is_real(line[0]) and not region.sign(line[0]):
        return None
    level = factored(-line[1] / line[0])
    if part == variable:
        return Pole(level, part, level)
    if not (isinstance(part, kappa | Phi) and (inner := affine(part.args[0], variable, region))):
        return None
    is_constant, owner = region.is_constant(level), part.args[1:]
    if isinstance(part, Phi):
        if not (is_constant and region.is_real(level)):
            return None
        argument = kappa(level, *owner) if region.sign(level) > 0 else _ZERO
    elif is_constant and region.sign(level) < 0:
        return None
    else:
        is_nought = is_constant and region.is_real(level) and not region.sign(level)
        argument = at_zero(Phi(_ZERO if is_nought else level, *owner), region)
    return Pole(sympy.expand_mul((argument - inner[1]) / inner[0]), part, level)


def by_point(poles: list[Pole]) -> list[list[Pole]]:
    groups: dict[sympy.Expr, list[Pole]] = {}
    for pole in poles:
        groups.setdefault(pole.point, []).append(pole)
    return list(groups.values())
