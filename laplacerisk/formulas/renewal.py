"""The records of ruin with renewal arrivals, from the Wiener–Hopf factor of the surplus just after each claim.

Lundberg's equation is k(p − cz) g(z) = 1, with k and g the transforms of a wait and of a claim. If one of them is
N/D with D monic of degree n, it has n roots on the side of D's, which give the factor E[exp(−z M)] for the maximal
loss M at an exponential time of rate p. The roots are taken in the variable of D, which is z or p − cz.

Here wait is 1 − k, claim is 1 − g, denominator is D, and over_roots(u, ·) is the product of u less each root.
"""

from typing import Literal

import sympy

from ..laplace.bromwich.operators import Coefficient, Inverse
from .notation import p, premium, q, x, z, z_shift
from .operators import InCapital, in_time
from .record import PROFIT_IF_ENDLESS, Solvent, formula

Side = Literal["waits", "claims"]
"""The law whose transform is N/D."""

wait, claim = sympy.Function("wait"), sympy.Function("claim")  # One less the transforms.
renewal_roots, denominator = sympy.Function("renewal_roots"), sympy.Function("denominator")
slope_over_roots = sympy.Function("slope_over_roots")

gain = sympy.Symbol("gain")  # The premium earned in a mean wait, less the mean claim.
span = sympy.Symbol("span")  # The step of a lattice that holds all the waits.

_ZERO = sympy.S.Zero
_WIENER_HOPF = "The Wiener–Hopf factorisation of a random walk"


class over_roots(sympy.Function):
    """over_roots(u, roots): ∏ (u − root)."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return slope_over_roots(*self.args)


@formula("Lundberg's equation")
def renewal_equation(level: sympy.Expr = p) -> sympy.Expr:
    """1 − k(p − cz) g(z)."""
    waits, claims = wait(level - premium * z), claim(z)
    return waits + claims - waits * claims


@formula(_WIENER_HOPF, "a net profit at p = 0")
def renewal_factor(side: Side, start: Solvent, level: sympy.Expr = p) -> sympy.Expr:
    """E[exp(−zM)], or from zero capital P(M = 0)."""
    roots = renewal_roots(level)
    if side == "claims":
        atom = over_roots(_ZERO, roots) / denominator(_ZERO)
        return atom if start == "zero" else atom * denominator(z) / over_roots(z, roots)
    u = level - premium * z
    # At p = 0 one root is zero, and is not listed.
    atom = denominator(level) * (gain / premium if level == 0 else wait(level)) / over_roots(level, roots)
    moving = over_roots(u, roots) * (u if level == 0 else 1) / (denominator(u) * renewal_equation(level))
    return atom if start == "zero" else atom * moving


@formula("From `renewal_factor`", "a net profit at p = 0")
def renewal_discounted_ruin(side: Side, start: Solvent, level: sympy.Expr = p) -> sympy.Expr:
    """E_x[exp(−pτ); τ < ∞]."""
    return (1 - renewal_factor(side, start, level)) / (z if start == "above" else 1)


def _in_capital(side: Side, start: Solvent, level: sympy.Expr) -> sympy.Expr:
    transform, roots = renewal_discounted_ruin(side, start, level), renewal_roots(level)
    if start == "zero":
        return transform
    return (
        Inverse(transform, z, x, z_shift)
        if side == "waits"
        else InCapital(transform, over_roots(z, roots), roots, z_shift, x)
    )


@formula("From `renewal_discounted_ruin`", PROFIT_IF_ENDLESS)
def renewal_ruin(side: Side, start: Solvent, finite: bool) -> sympy.Expr:
    """ψ(t, x) or ψ(x)."""
    return in_time(_in_capital(side, start, p) / p) if finite else _in_capital(side, start, _ZERO)


@formula("From `renewal_discounted_ruin`", "waits on a lattice, and claims with a rational transform")
def renewal_ruin_on_lattice(start: Solvent, steps: int = 2) -> sympy.Expr:
    """ψ by this many spans, from the generating function in q = exp(−p · span)."""
    discounted = _in_capital("claims", start, p).xreplace({p: -sympy.log(q) / span})
    return Coefficient(discounted / (1 - q), q, sympy.Integer(steps), sympy.S.One)
