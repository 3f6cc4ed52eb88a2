"""A transform that is a Python function."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import mpmath
import numpy as np
import sympy
from flint import acb, arb

from ..arithmetic.balls import Balls, balls, bits_for, from_mpf, objects, precision, to_complex_ball, to_mpf
from ..arithmetic.base import Arithmetic, Array
from ..arithmetic.doubles import TRACKED
from ..arithmetic.errors import ModelError
from ..arithmetic.exact import refusal
from ..arithmetic.tracked import Tracked
from .transform import Transform

_SPARE_BITS = 32
_ULPS = 8
"""The error that is assumed of a function that works in doubles."""


@contextmanager
def _mpmath_at(bits: int) -> Iterator[None]:
    """A user's function reads mpmath's global precision. `precision` keeps our other threads out meanwhile."""
    with precision(bits), mpmath.workprec(bits), warnings.catch_warnings(), np.errstate(all="ignore"):
        # NumPy drops an imaginary part with no more than a warning.
        warnings.simplefilter("error", np.exceptions.ComplexWarning)
        yield


def _to_mpmath(point: acb) -> mpmath.mpc:
    return mpmath.mp.make_mpc((to_mpf(point.real)._mpf_, to_mpf(point.imag)._mpf_))


def _to_ball(value: Any) -> acb:
    if isinstance(value, sympy.Expr) and value.is_number:
        return to_complex_ball(value)
    if not hasattr(value, "_mpc_"):
        try:
            value = mpmath.mpc(mpmath.mpmathify(value.item() if isinstance(value, np.ndarray | np.generic) else value))
        except (TypeError, ValueError, AttributeError):
            raise refusal("the value of transform", "one number", value) from None
    return acb(from_mpf(value.real), from_mpf(value.imag))


class BlackBox(Transform):
    """`samples` are some points to the right, each with a number for each variable, at which it is tried out."""

    cost = 150

    def __init__(self, function: Callable[..., Any], samples: list[tuple[complex, ...]], *, vectorized: bool) -> None:
        self.function, self.vectorized, self.only_doubles = function, vectorized, False
        self._convert: Callable[[acb], Any] = _to_mpmath
        self._choose_numbers(samples[0])
        self.only_doubles = self._convert is not _to_mpmath or any(map(self._is_noisy, samples))
        self.in_doubles = vectorized or self.only_doubles
        self.is_real = all(map(self._is_symmetric, samples))

    def _choose_numbers(self, sample: tuple[complex, ...]) -> None:
        failure: Exception | None = None
        for convert in (_to_mpmath, (lambda point: np.array([complex(point)])) if self.vectorized else complex):
            self._convert = convert
            try:
                with _mpmath_at(128):
                    self._value(*map(acb, sample))
                return
            except (TypeError, AttributeError, np.exceptions.ComplexWarning) as error:
                failure = error
        raise ModelError(
            f"transform must take {len(sample)} complex number{'s' * (len(sample) > 1)}, but it failed with "
            f"{failure!r}. Write it with mpmath's functions"
        ) from failure

    def _value(self, *points: acb) -> acb:
        try:
            value = self.function(*map(self._convert, points))
        except (ArithmeticError, mpmath.libmp.NoConvergence):
            return acb("nan")
        return _to_ball(value)

    def _along(self, sample: tuple[complex, ...], factors: list[acb]) -> np.ndarray:
        with precision(320):
            return self(balls(320), *(objects([acb(each) * factor for factor in factors]) for each in sample))

    def _is_noisy(self, sample: tuple[complex, ...]) -> bool:
        """Rounding to doubles anywhere inside leaves a high difference that is far too large."""
        with precision(320):
            values = self._along(sample, [1 + k * acb(0.37, 0.23) / 2**30 for k in range(8)])
            return bool(abs(np.diff(values, 7)[0]) > 1e-25 * abs(values[0]))

    def _is_symmetric(self, sample: tuple[complex, ...]) -> bool:
        with precision(320):
            upper, lower = (self._along(each, [acb(1)])[0] for each in (sample, tuple(s.conjugate() for s in sample)))
            return not abs(upper - lower.conjugate()) > abs(upper) * (1e-13 if self.only_doubles else 1e-80)

    def __call__(self, arithmetic: Arithmetic, *points: Array) -> Array:
        if not isinstance(arithmetic, Balls):
            values = self._in_doubles(*np.broadcast_arrays(*(arithmetic.doubles(each) + 0j for each in points)))
            return Tracked.rounded(values, _ULPS * abs(values)) if arithmetic is TRACKED else values
        with _mpmath_at(arithmetic.bits + _SPARE_BITS):
            spread = arb(0, arb(_ULPS * 2.0**-53) if self.only_doubles else arb(2) ** -arithmetic.bits)
            return np.frompyfunc(self._value, len(points), 1)(*points) * acb(1 + spread, spread)

    def _in_doubles(self, *points: np.ndarray) -> np.ndarray:
        with _mpmath_at(64):
            if not self.vectorized:
                return np.frompyfunc(self._value, len(points), 1)(*map(balls(64).from_doubles, points)).astype(complex)
            values = np.asarray(self.function(*(each.ravel() for each in points)), dtype=complex)
        if values.shape != (points[0].size,):
            raise ModelError(
                f"transform is said to be vectorized, but gave the shape {values.shape} for {points[0].size} points"
            )
        return values.reshape(points[0].shape)

    def _precisions(self, power: int, accuracy: int) -> list[int]:
        """Its own cancellation cannot be seen."""
        return [bits_for(0.302 * (accuracy + 40 + 3 * power))]

    def fades(self) -> bool:
        """Unless it is seen not to."""
        with precision(64):
            near, far = (abs(self.far(power)) for power in ((20, 40) if self.only_doubles else (150, 300)))
            return not (far > 0.99 * near > 0 and math.isfinite(float(near)))


class Slice(Transform):
    """A transform in two variables, with the other one held fixed."""

    def __init__(self, whole: BlackBox, place: int, other: complex) -> None:
        self.whole, self.place, self.other = whole, place, other
        self.is_real, self.in_doubles, self.cost = whole.is_real and other.imag == 0, False, whole.cost

    def __call__(self, arithmetic: Arithmetic, *points: Array) -> Array:
        return self.whole(
            arithmetic, *[points[0], arithmetic.from_doubles(np.array([self.other]))][:: 1 - 2 * self.place]
        )
