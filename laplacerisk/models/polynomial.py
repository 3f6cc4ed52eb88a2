"""Lundberg's equation as a polynomial, where the exponent is a rational function."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy
from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly

from ..arithmetic.balls import precision, to_ball
from ..arithmetic.base import Arithmetic, Array
from ..arithmetic.doubles import DOUBLES
from ..laws.compiled import Compiled, Z
from ..laws.law import MOST_DEGREE
from .newton import polish


class _NotRational(Exception):
    pass


def _degree_bound(expression: sympy.Expr) -> int:
    """A bound on the degrees of numerator and denominator, found without expanding anything."""
    if not expression.has(Z) or expression == Z:
        return int(expression == Z)
    if expression.is_Pow and expression.exp.is_Integer:
        return abs(int(expression.exp)) * _degree_bound(expression.base)
    if expression.is_Add and expression.is_polynomial(Z):
        return max(map(_degree_bound, expression.args))
    if expression.is_Add or expression.is_Mul:
        return sum(map(_degree_bound, expression.args))
    raise _NotRational


def _fraction(expression: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr]) -> tuple[fmpq_poly, fmpq_poly]:
    one = fmpq_poly([1])
    if expression.is_Atom:
        value = values.get(expression, expression)
        return fmpq_poly([0, 1] if value == Z else [fmpq(value.p, value.q)]), one
    if expression.is_Pow:
        above, below = _fraction(expression.base, values)[:: 1 if expression.exp > 0 else -1]
        return above ** abs(int(expression.exp)), below ** abs(int(expression.exp))
    above, below = one * int(expression.is_Mul), one
    for top, bottom in (_fraction(each, values) for each in expression.args):
        above, below = above * top if expression.is_Mul else above * bottom + top * below, below * bottom
        common = above.gcd(below)
        above, below = above // common, below // common
    return above, below


class Polynomial(NamedTuple):
    """κ = above/below in lowest terms, by exact coefficients from the constant up. Both have one length."""

    above: tuple[sympy.Expr, ...]
    below: tuple[sympy.Expr, ...]

    @classmethod
    def of(cls, exponent: Compiled) -> "Polynomial | None":
        try:
            if _degree_bound(exponent.expression) > MOST_DEGREE + 4:
                return None
        except _NotRational:
            return None
        if all(value.is_Rational for value in exponent.parameters.values()):
            parts = _fraction(exponent.expression, exponent.parameters)
            above, below = ([sympy.Rational(int(each.p), int(each.q)) for each in part.coeffs()] for part in parts)
        else:
            fraction = sympy.cancel(exponent.expression.xreplace(exponent.parameters), Z)
            above, below = (sympy.Poly(part, Z).all_coeffs()[::-1] for part in sympy.fraction(fraction))
        below += [sympy.S.Zero] * (len(above) - len(below))
        return cls(tuple(each / above[-1] for each in above), tuple(each / above[-1] for each in below))

    @property
    def degree(self) -> int:
        return len(self.above) - 1

    def _coefficients(self, arithmetic: Arithmetic, p: Array) -> list[Array]:
        """Those of the monic polynomial above − p · below, less the leading one, with a new last axis."""
        p = arithmetic.rearrange(p, lambda part: part[..., None])
        pairs = zip(self.above[:-1], self.below, strict=False)
        return [arithmetic.constant(top) - p * arithmetic.constant(bottom) for top, bottom in pairs]

    def others(self, arithmetic: Arithmetic, p: Array, phi: np.ndarray) -> Array:
        """The roots but the one near `phi`, along a new last axis. They are NaN where they are hard to tell apart."""
        rough = self._coefficients(DOUBLES, arithmetic.doubles(p))
        companion = np.zeros((*phi.shape, self.degree, self.degree), dtype=complex)
        companion[..., 1:, :-1] = np.eye(self.degree - 1)
        companion[..., 0, :] = -np.nan_to_num(np.concatenate(rough[::-1], axis=-1), posinf=0, neginf=0)
        seeds = np.linalg.eigvals(companion)
        seeds -= _newton_step(DOUBLES, rough, seeds)
        seeds = np.take_along_axis(seeds, np.argsort(abs(seeds - phi[..., None]), axis=-1), axis=-1)
        distances = np.sort(abs(seeds[..., 1:, None] - seeds[..., None, :]), axis=-1)[..., 1]
        coefficients = self._coefficients(arithmetic, p)
        roots = polish(arithmetic, lambda z: _newton_step(arithmetic, coefficients, z), seeds[..., 1:])
        drift = abs(arithmetic.doubles(roots) - seeds[..., 1:]) + abs(_newton_step(DOUBLES, rough, seeds[..., 1:]))
        apart = (drift < 1e-3 * distances) & np.isfinite(phi[..., None])
        return roots if apart.all() else arithmetic.select(apart, roots, arithmetic.from_doubles(np.array([np.nan])))

    def roots(self, p: sympy.Expr) -> list[arb | acb]:
        """All roots for a real p, to the current precision, with multiplicity, by falling real part."""
        coefficients = [top - p * bottom for top, bottom in zip(self.above, self.below, strict=True)]
        if all(each.is_Rational for each in coefficients):
            found = fmpq_poly([fmpq(each.p, each.q) for each in coefficients]).complex_roots()
            roots = [root for root, multiplicity in found for _ in range(multiplicity)]
        else:
            roots = _isolate(coefficients)
        mixed = [root.real if root.imag.is_zero() else root for root in roots]
        return sorted(mixed, key=lambda root: (-float(root.real), -float(root.imag)))


def _newton_step(arithmetic: Arithmetic, coefficients: Sequence[Array], z: Array) -> Array:
    value, slope = z + coefficients[-1], arithmetic.one
    for coefficient in reversed(coefficients[:-1]):
        value, slope = value * z + coefficient, slope * z + value
    return value / slope


def _isolate(coefficients: list[sympy.Expr]) -> list[acb]:
    """The roots of a polynomial with irrational coefficients. They are NaN if some, other than zero, coincide."""
    zeros = next(power for power, each in enumerate(coefficients) if sympy.simplify(each) != 0)
    bits = ctx.prec
    for factor in (2, 8):
        with precision(factor * bits + 64 * len(coefficients)):
            balls = [to_ball(each) for each in coefficients[zeros:]]
            smallest = 1 / acb_poly(balls[::-1]).root_bound() if len(balls) > 1 else arb(1)
            try:
                roots = acb_poly(balls).roots(tol=smallest.lower() * arb(2) ** -bits, maxprec=ctx.prec)
            except ValueError:
                continue
            # The roots are isolated, so one whose ball meets its own mirror image is real.
            return [acb(0)] * zeros + [acb(root.real) if root.imag.contains(0) else root for root in roots]
    return [acb("nan")] * (len(coefficients) - 1)
