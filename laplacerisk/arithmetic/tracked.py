"""Arrays of doubles that carry a running estimate of their rounding error."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

UNIT = 2.0**-53

_UNDERFLOW = 1e-290


class Tracked:
    """`value`, its modulus `size`, and `slack`: a first-order bound on its error, in units of `UNIT`."""

    __slots__ = ("size", "slack", "value")
    __array_ufunc__ = None

    def __init__(self, value: Any, size: Any, slack: Any) -> None:
        self.value, self.size, self.slack = value, size, slack

    @classmethod
    def rounded(cls, value: Any, inherited: Any = 0.0) -> "Tracked":
        """A value that was rounded once, on top of the slack it inherits."""
        size = abs(value)
        return cls(value, size, inherited + size)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.value.shape

    def rearranged(self, move: Callable[[Any], Any]) -> "Tracked":
        return Tracked(move(self.value), move(self.size), move(self.slack))

    def reshape(self, shape: tuple[int, ...]) -> "Tracked":
        return self.rearranged(lambda part: part.reshape(shape))

    def __neg__(self) -> "Tracked":
        return Tracked(-self.value, self.size, self.slack)

    def __add__(self, other: "Tracked") -> "Tracked":
        return Tracked.rounded(self.value + other.value, self.slack + other.slack)

    def __sub__(self, other: "Tracked") -> "Tracked":
        return Tracked.rounded(self.value - other.value, self.slack + other.slack)

    def __mul__(self, other: "Tracked") -> "Tracked":
        slack = (self.slack + self.size) * other.size
        slack += self.size * other.slack
        return Tracked(self.value * other.value, self.size * other.size, slack)

    def __truediv__(self, other: "Tracked") -> "Tracked":
        size = self.size / other.size
        slack = size * other.slack
        slack += self.slack + self.size
        slack /= other.size
        return Tracked(self.value / other.value, size, slack)

    def exp(self) -> "Tracked":
        value = np.exp(self.value)
        size = abs(value)
        return Tracked(value, size, size * (self.slack + 2) + _UNDERFLOW)

    def expm1(self) -> "Tracked":
        value = special.expm1(self.value)
        return Tracked.rounded(value, abs(value + 1) * self.slack + 2 * abs(value))

    def log(self) -> "Tracked":
        return Tracked.rounded(np.log(self.value + 0j), self.slack / self.size + 1)

    def log1p(self) -> "Tracked":
        value = special.log1p(self.value + 0j)
        return Tracked.rounded(value, self.slack / abs(self.value + 1) + 2 * abs(value))

    def sqrt(self) -> "Tracked":
        size = np.sqrt(self.size)
        return Tracked(np.sqrt(self.value + 0j), size, self.slack / (2 * size) + size)

    def total(self, axis: int, *, independent: bool) -> "Tracked":
        """The sum along an axis. The errors of independent terms add in squares."""
        if independent:
            slack = np.sqrt(np.square(self.slack).sum(axis, keepdims=True))
            if not 1e-140 < slack.min() <= slack.max() < 1e140:  # The squares left the range of doubles.
                slack = self.slack.sum(axis, keepdims=True) + _UNDERFLOW
        else:
            slack = _sum(self.slack + self.size, axis)
        return Tracked.rounded(_sum(self.value, axis), slack)


def _sum(values: np.ndarray, axis: int) -> np.ndarray:
    """NumPy is slow to reduce a very short axis."""
    if values.shape[axis] > 4:
        return values.sum(axis, keepdims=True)
    return functools.reduce(
        np.add, (values[(slice(None),) * axis + (slice(k, k + 1),)] for k in range(values.shape[axis]))
    )
