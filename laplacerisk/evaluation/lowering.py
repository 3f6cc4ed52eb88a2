"""Rewriting a formula into the nested sums that give its value.

Each inversion becomes a Bromwich integral. The one in capital may instead become a sum of residues over the roots of
Lundberg's equation, where κ is rational. Those residues are derived here from the formula itself.
"""

import functools
from collections.abc import Callable
from typing import Any, Literal

import sympy

from ..formulas import notation
from ..formulas.classical import discounted_ruin, written_out
from ..formulas.interpretation import interpreted
from ..formulas.notation import OPTIONAL, J, Phi, kappa, other_roots, p, p_shift, premium, t, theta, v, w, x, z, z_shift
from ..formulas.operators import InCapital, Inverted, coefficient, in_delay, in_time, residue
from ..laplace.bromwich.operators import Inverse, Operator, SumOver
from ..laws.families import Exponential
from ..models.processes import Brownian, CramerLundberg

Route = Literal["inversion", "polynomial", "exponential", "brownian"]
"""How the transform in capital is undone: by a contour, by all the roots, or by the one root of a closed form."""


def _over_roots(term: sympy.Expr, roots: sympy.Expr, route: Route) -> sympy.Expr:
    return SumOver(term, z, roots) if route == "polynomial" else term.xreplace({z: theta(*roots.args)})


def _inside(function: Callable[[sympy.Expr], sympy.Expr], expression: sympy.Expr) -> sympy.Expr:
    """Apply a linear map in z to a multiple of a sum or an integral in another variable, by applying it to the body."""
    factor, operator = expression.as_coeff_Mul()
    if isinstance(operator, Operator):
        return factor * operator.func(_inside(function, operator.args[0]), *operator.args[1:])
    return function(expression)


def _residue_of_ruin(level: sympy.Expr, route: Route) -> sympy.Expr:
    """That of J(z, level) at a root z.

    In a closed form it cancels to 1 + mz, or 1: Φ is the roots' product over z, and κ(z) = level gives the premium.
    """
    found = residue(discounted_ruin(z, level), kappa(z) - level)
    if route == "polynomial":
        return found
    jumps = CramerLundberg(premium, notation.intensity, Exponential(1 / notation.mean_claim))
    model = jumps if route == "exponential" else Brownian(premium, sympy.sqrt(notation.variance))
    quadratic: Any = model.quadratic
    found = interpreted(found.xreplace({Phi(level): quadratic.roots(level, *quadratic.parameters).product / z}), model)
    found = found.xreplace({premium: (level - interpreted(kappa(z), model).xreplace({premium: 0})) / z})
    return sympy.ZZ.frac_field(*sympy.ordered({z, *found.free_symbols})).from_sympy(found).as_expr()


def _inverted(route: Route, transform: sympy.Expr) -> sympy.Expr:
    """Undo every transform that the expression is in."""
    variables = transform.free_symbols
    if route != "inversion" and len(poles := [each for each in transform.atoms(J) if each.args[0] == z]) == 1:
        (pole,) = poles  # The transform is linear in it, and has no other poles.
        weight = _inside(lambda body: sympy.factor_terms(coefficient(body, pole)), transform)
        # The factor that undoes the shift in time joins exp(zx), which it nearly cancels.
        undone = p_shift * t if p in variables else 0
        term = _residue_of_ruin(pole.args[1], route) * sympy.exp(z * x + undone) * in_delay(weight)
        return sympy.exp(-undone) * in_time(_over_roots(term, other_roots(pole.args[1]), route))
    body = written_out(transform)
    body = Inverse(body, v, notation.y, notation.v_shift) if v in variables else body
    if z not in variables:
        return in_delay(in_time(body))
    return Inverse(in_delay(in_time(body)), z, x, z_shift) if w in variables else in_time(Inverse(body, z, x, z_shift))


def _in_capital(
    route: Route,
    transform: sympy.Expr,
    denominator: sympy.Expr,
    roots: sympy.Expr,
    abscissa: sympy.Expr,
    point: sympy.Expr,
) -> sympy.Expr:
    if route != "inversion":
        term = sympy.exp(z * point) * _inside(functools.partial(residue, denominator=denominator), transform)
        return _over_roots(term, roots, route) + (0 if abscissa == z_shift else term.xreplace({z: abscissa}))
    if not (isinstance(transform, Inverse) and transform.args[1] == w):
        return Inverse(transform, z, point, abscissa)
    # In each term of a triple transform, the sum goes first whose variable meets only one other.
    terms = sympy.Add.make_args(transform.args[0])
    tied, free = sympy.sift(terms, lambda term: term.as_independent(z, as_Add=False)[1].has(p), binary=True)
    swapped = (in_delay(Inverse(term, z, point, abscissa)) for term in free)
    return sympy.Add(Inverse(in_delay(sympy.Add(*tied)), z, point, abscissa), *swapped)


@functools.lru_cache(maxsize=1024)
def lowered(formula: sympy.Expr, route: Route, given: frozenset[sympy.Symbol] = OPTIONAL) -> sympy.Expr:
    """The formula in the operators that the planner knows. A shift, or `tie`, is zero unless it is given."""
    if given != OPTIONAL:
        return lowered(formula, route).xreplace(dict.fromkeys(OPTIONAL - given, sympy.S.Zero))
    formula = formula.replace(Inverted, functools.partial(_inverted, route))
    return _inverted(route, formula.replace(InCapital, functools.partial(_in_capital, route)))
