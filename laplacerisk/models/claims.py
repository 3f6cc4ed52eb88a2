"""Laws of claim sizes."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy
from flint import arb

from ..arithmetic.balls import to_ball
from ..arithmetic.doubles import DOUBLES
from ..arithmetic.errors import ModelError
from ..arithmetic.exact import refusal, to_float
from . import harmonics
from .base import Lift, Parametrised, entries, keep, parameter, probabilities
from .exponent import Compiled

MOST_COMPONENTS = 100
MOST_DEGREE = 256
"""The highest degree at which a transform is treated as a rational function."""


class ClaimLaw(Parametrised, ABC):
    """The law of a positive claim Y. Parameters are exact numbers or SymPy expressions."""

    @property
    @abstractmethod
    def mean(self) -> sympy.Expr:
        """E[Y], exactly."""

    def transform(self, z: Any) -> sympy.Expr:
        """The Laplace transform E[exp(−zY)], as a SymPy expression.

        >>> import sympy, laplacerisk as lr
        >>> lr.Gamma(shape=2, rate=1).transform(sympy.Symbol("z"))
        (z + 1)**(-2)
        """
        return 1 - self._complement(sympy.sympify(z, strict=True), keep)

    @abstractmethod
    def _complement(self, z: sympy.Expr, lift: Lift) -> sympy.Expr:
        """1 − E[exp(−zY)], in a form that does not cancel near zero."""

    @abstractmethod
    def _decay(self) -> arb:
        """The rate at which the tail decays: the transform is analytic where Re z exceeds minus this."""

    def _harmonics(self) -> np.ndarray:
        """The table described in `harmonics`."""
        complement = Compiled(self._complement)
        return harmonics.by_scanning(lambda z: 1 - complement(DOUBLES, z, 0)[0], to_float(self.mean))


def claim_law(value: Any, name: str) -> ClaimLaw:
    if not isinstance(value, ClaimLaw):
        raise refusal(name, "a claim law, such as Exponential(rate=1)", value)
    return value


class Exponential(ClaimLaw):
    """Claims with density rate · exp(−rate · y).

    >>> import laplacerisk as lr
    >>> lr.Exponential(rate="1/8").mean
    8
    """

    rate: sympy.Expr

    def __init__(self, rate: Any) -> None:
        self._store(rate=parameter(rate, "rate"))

    @property
    def mean(self) -> sympy.Expr:
        return 1 / self.rate

    def _complement(self, z: sympy.Expr, lift: Lift) -> sympy.Expr:
        return z / (lift(self.rate) + z)

    def _decay(self) -> arb:
        return to_ball(self.rate)

    def _harmonics(self) -> np.ndarray:
        return harmonics.NONE


class Gamma(ClaimLaw):
    """Claims with density proportional to y**(shape − 1) · exp(−rate · y), for any positive shape.

    >>> import laplacerisk as lr
    >>> lr.Gamma(shape=2.5, rate=2).mean
    5/4
    """

    shape: sympy.Expr
    rate: sympy.Expr

    def __init__(self, shape: Any, rate: Any) -> None:
        self._store(shape=parameter(shape, "shape"), rate=parameter(rate, "rate"))

    @property
    def mean(self) -> sympy.Expr:
        return self.shape / self.rate

    def _complement(self, z: sympy.Expr, lift: Lift) -> sympy.Expr:
        # A whole shape stays in the formula, which is then rational and has no branch cut.
        shape = self.shape if self.shape.is_Integer and self.shape < MOST_DEGREE else lift(self.shape)
        return 1 - (1 + z / lift(self.rate)) ** -shape

    def _decay(self) -> arb:
        return to_ball(self.rate)

    def _harmonics(self) -> np.ndarray:
        return harmonics.of_gamma(to_float(self.shape), to_float(self.rate))


class Mixture(ClaimLaw):
    """A claim drawn from `laws[i]` with probability `weights[i]`.

    >>> import laplacerisk as lr
    >>> lr.Mixture([lr.Exponential(rate=3), lr.Exponential(rate=7)], weights=[0.5, 0.5]).mean
    5/21
    """

    laws: tuple[ClaimLaw, ...]
    weights: tuple[sympy.Expr, ...]

    def __init__(self, laws: Sequence[ClaimLaw], weights: Sequence[Any]) -> None:
        laws = tuple(claim_law(law, "each of laws") for law in entries(laws, "laws", MOST_COMPONENTS))
        weights = probabilities(weights, "weights", MOST_COMPONENTS)
        if len(laws) != len(weights):
            raise ModelError(f"weights must have one entry for each of the {len(laws)} laws, got {len(weights)}")
        self._store(laws=laws, weights=weights)

    @property
    def _parts(self) -> list[tuple[ClaimLaw, sympy.Expr]]:
        return [(law, weight) for law, weight in zip(self.laws, self.weights, strict=True) if weight != 0]

    @property
    def mean(self) -> sympy.Expr:
        return sympy.Add(*(weight * law.mean for law, weight in self._parts))

    def _complement(self, z: sympy.Expr, lift: Lift) -> sympy.Expr:
        return sympy.Add(*(lift(weight) * law._complement(z, lift) for law, weight in self._parts))

    def _decay(self) -> arb:
        return functools.reduce(arb.min, (law._decay() for law, _ in self._parts))

    def _harmonics(self) -> np.ndarray:
        return np.concatenate([law._harmonics() for law, _ in self._parts])
