"""The letters and functions in which formulas are written.

An expression that holds z, p, w or v is a Laplace transform in the capital x, the time t, the delay r or the deficit
y. Where it holds both p and w, t stands for the time that remains after the delay. q is a rate of discount or of
killing. O_t is the time spent below zero up to t, τ is the time of classical ruin, and M_t is the maximal loss.
"""

from typing import Any

import sympy

x, z, t, p, r, w, q, y, v = sympy.symbols("x z t p r w q y v")

POINTS = {z: x, p: t, w: r, v: y}  # For each variable of a transform, the point at which it is inverted.

z_shift, p_shift, w_shift, v_shift = sympy.symbols("z_shift p_shift w_shift v_shift")
"""How far the evaluator moves each contour. They are zero unless it gives them values."""

radius = sympy.Symbol("radius")  # That of a disc round q = 0 in which a function is analytic.
b = sympy.Symbol("b")  # A barrier.
d = sympy.Symbol("d")  # The delay, where r stands for what is left of it.

lag = sympy.Symbol("lag")
"""The least time in which a negative capital can climb to zero. Inversions start from there, where the law jumps."""

tie = sympy.Symbol("tie")
"""The chance that a negative capital first reaches zero at the very end of the delay, as claims with atoms allow.
An inversion gives the middle of that jump."""

OPTIONAL = frozenset({z_shift, p_shift, w_shift, v_shift, tie})

deficit, surplus = sympy.symbols("deficit surplus", nonnegative=True)
"""The variables of a penalty: how far below zero ruin leaves the surplus, and the surplus just before it."""

# The constants of a model.
premium, intensity = sympy.symbols("c lambda")
variance = sympy.Symbol("sigma_2")  # That of the Brownian part in one unit of time.
mu = sympy.Symbol("mu")  # The expected gain in one unit of time.
w_at_zero = sympy.Symbol("W_0")  # The scale function at zero: one over the premium, or zero with diffusion.
w_slope_at_zero = sympy.Symbol("W_1")  # Its slope there.
mean_claim = sympy.Symbol("m")  # Where claims are exponential.
loss_mean, loss_square = sympy.symbols("L_1 L_2")  # The first two moments of the all-time maximal loss.


def cumulant(order: int) -> sympy.Symbol:
    """The derivative of κ at zero."""
    return mu if order == 1 else sympy.Symbol(f"kappa_{order}")


class _Root(sympy.Function):
    """Where a formula holds several models, κ, Φ and θ of each but the first take its number as a last argument."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return 1 / kappa_prime(self, *self.args[1:])


class Phi(_Root):
    """Φ(p), the root of κ(z) = p with the largest real part."""

    def _eval_is_positive(self) -> bool | None:
        return self.args[0].is_positive or None


class Phi_series(sympy.Function):
    """Phi_series(q, n): the Taylor polynomial of Φ at zero, of degree n."""


class theta(_Root):
    """θ(p), the negative root of κ(z) = p that is nearest zero. R = −θ(0)."""

    def _eval_is_negative(self) -> bool | None:
        return self.args[0].is_positive or None


class other_roots(sympy.Function):
    """The vector of all roots of κ(z) = p but Φ(p), where κ is rational."""


class kappa(sympy.Function):
    """κ(z), the Laplace exponent."""

    @classmethod
    def eval(cls, argument: sympy.Expr, *owner: sympy.Basic) -> sympy.Expr | None:
        if argument is sympy.S.Zero:
            return argument
        return argument.args[0] if isinstance(argument, Phi | theta) and argument.args[1:] == owner else None

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return kappa_prime(*self.args)


class kappa_prime(sympy.Function):
    """κ'(z)."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return kappa_derivative(self.args[0], 2, *self.args[1:])

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        power = f"^{{{exp}}}" if exp else ""
        return rf"\kappa'\left({printer._print(self.args[0])}\right){power}"


class kappa_derivative(sympy.Function):
    """kappa_derivative(z, n): the derivative of κ of an order n above one."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        point, order, *owner = self.args
        return kappa_derivative(point, order + 1, *owner)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        power = f"^{{{exp}}}" if exp else ""
        return rf"\kappa^{{({self.args[1]})}}\left({printer._print(self.args[0])}\right){power}"


OF_A_MODEL = (kappa, kappa_prime, kappa_derivative, Phi, theta)


class J(sympy.Function):
    """J(z, q), the transform in capital of E_x[exp(−qτ); τ < ∞], kept whole so that the evaluator sees its poles."""
