"""The values of a model's scale functions and of inverse transforms, for `evalf` and for the checker."""

import functools
from collections.abc import Sequence

import sympy
from flint import acb, arb, ctx, fmpz

from ..checking.errors import NoValue
from ..checking.quantity import simplest
from ..expressions.calls import evaluate
from ..numerics.balls import bits_for, from_mpf, to_mpf
from ..numerics.calls import exclusive
from ..numerics.errors import LaplaceRiskError
from ..numerics.exact import without_floats
from ..numerics.polynomials import RationalFunction
from ..numerics.schedule import with_rising_precision

Given = tuple[tuple[sympy.Symbol, sympy.Expr], ...]

_SPARE_DIGITS = 2  # Beyond those of a float, so that it is rounded rightly.
_STEPS = 3  # Of the rising precision. They cover the cancellation of a sum of exponentials down to x = 1e-600.


def _ball(expression: sympy.Expr, digits: int, given: Given = ()) -> acb:
    found = evaluate(expression, {key: each for key, each in given if expression.has(key)}, digits=digits)
    real, imaginary, error = from_mpf(found.value.real), from_mpf(found.value.imag), arb(0, from_mpf(found.error))
    return acb(real + error, 0 if imaginary.is_zero() else imaginary + error)


def as_float(value: acb, bits: int) -> sympy.Expr:
    real, imaginary = (sympy.Float(to_mpf(part), precision=bits) for part in (value.real, value.imag))
    return real if value.imag.is_zero() else real + sympy.I * imaginary


@exclusive
def evalf(node: sympy.Expr, bits: int) -> sympy.Expr | None:
    if node.free_symbols:
        return None
    digits = sympy.core.evalf.prec_to_dps(bits) + _SPARE_DIGITS
    with ctx.workprec(bits_for(digits)):
        return as_float(_ball(without_floats(node, "an argument"), digits), bits)


def exactly(values: Sequence[acb]) -> tuple[sympy.Expr, ...]:
    """The numbers that the checker's balls stand for."""
    if not all(each.is_finite() for each in values):
        raise NoValue("an argument of a scale function is not finite")
    return tuple(_simplest(each.real.mid().man_exp(), each.imag.mid().man_exp()) for each in values)


@functools.lru_cache(maxsize=1024)
def _simplest(*parts: tuple[fmpz, fmpz]) -> sympy.Expr:
    """A rate is the same at each node of an integral."""
    real, imaginary = (simplest(acb(arb(each))) for each in parts)
    return real + sympy.I * imaginary


@functools.lru_cache(maxsize=1024)
def by_evaluator(expression: sympy.Expr, digits: int, given: Given = ()) -> acb:
    """With its numbers `given` apart, an expression is read once for all the points."""
    try:
        return _ball(expression, digits, given)
    except LaplaceRiskError as error:
        raise NoValue(str(error)[:200]) from None


def by_residues(fraction: RationalFunction, x: arb, is_real: bool, digits: int) -> acb:
    """The inverse of a rational transform. It takes microseconds, as the nodes of an integral need."""

    def total() -> acb:
        value = sum((polynomial(x) * (root * x).exp() for root, polynomial in fraction.poles(ctx.prec)), acb(0))
        return acb(value.real) if is_real else value

    bits = bits_for(digits)
    return with_rising_precision(total, lambda found: found.rel_accuracy_bits() > bits, bits, _STEPS)
