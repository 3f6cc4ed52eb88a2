"""Infinite sums to many digits."""

from collections.abc import Callable

import mpmath
from flint import acb, arb

from ..arithmetic.balls import bits_for, from_mpf, log10, precision, to_mpf
from .quadrature import Diverges, NoValue

MOST_TERMS = 20_000
_DIRECT = 1500


def total(term: Callable[[int], acb], digits: int, least: int) -> acb:
    """The sum of the terms from 0 on, of which `least` at least are looked at. Its error is an estimate."""
    result, quiet, largest, size = acb(0), 0, arb(0), arb(0)
    for index in range(MOST_TERMS):
        value, before = term(index), size
        if not value.is_finite():
            raise NoValue("a term of a sum has no value")
        result, size = result + value, value.abs_upper()
        largest = largest.max(size)
        quiet = quiet + 1 if size <= result.abs_upper() * arb(10) ** -(digits + 6) else 0
        if (
            quiet > 30
            and index > least
            and all(term(index * 2**n).abs_upper() <= largest * arb(10) ** -digits for n in range(1, 8))
        ):
            return result + acb(arb(0, (result.abs_upper() * arb(10) ** -digits).upper()))
        if index == max(_DIRECT, least + 100) and not (size < before * 0.99 or size > before * 1.01):
            break
    _require_convergence(term)
    return _accelerated(term, digits)


def _require_convergence(term: Callable[[int], acb]) -> None:
    """Acceleration would give a value to a divergent series too."""
    near, far = ([term(start + step) for step in range(6)] for start in (10**6, 10**9))
    slope = (max(log10(abs(each)) for each in far) - max(log10(abs(each)) for each in near)) / 3
    one_signed = all(each.real > 0 for each in near + far) or all(each.real < 0 for each in near + far)
    if slope > -1e-6 or (one_signed and slope > -1 - 1e-6):
        raise Diverges("a sum diverges")
    if not slope < 0:
        raise NoValue("a sum could not be shown to converge")


def _accelerated(term: Callable[[int], acb], digits: int) -> acb:
    """By mpmath's extrapolations, each run from two starting terms, which must agree."""
    context = mpmath.MPContext()
    context.dps = digits + 5

    def as_mpc(index: mpmath.mpf) -> mpmath.mpc:
        with precision(context.prec + 64):
            value = term(int(index))
            return context.make_mpc((to_mpf(value.real)._mpf_, to_mpf(value.imag)._mpf_))

    for method in ("richardson+shanks", "levin"):
        try:
            results = [
                context.fsum(map(as_mpc, range(start))) + context.nsum(as_mpc, [start, context.inf], method=method)
                for start in (0, 3)
            ]
        except (ValueError, ZeroDivisionError):
            continue
        if abs(results[0] - results[1]) < abs(results[0]) * context.mpf(10) ** -digits:
            with precision(bits_for(digits + 10)):
                value = acb(from_mpf(results[0].real), from_mpf(results[0].imag))
                return value + acb(arb(0, (abs(value) * arb(10) ** -digits).upper()))
    raise NoValue("a sum converges too slowly")
