"""Surplus processes: spectrally negative Lévy processes, known by their Laplace exponents."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import sympy

from ..arithmetic.errors import ModelError
from ..arithmetic.exact import refusal, sign
from .base import Lift, Parametrised, parameter
from .claims import ClaimLaw, Exponential, claim_law
from .closed_roots import ClosedRoots, brownian_roots, exponential_roots


class Parts(NamedTuple):
    """X_t = slope · t + sqrt(variance) · B_t − the sum of the claims, which arrive at the rate `intensity`."""

    slope: sympy.Expr
    variance: sympy.Expr
    intensity: sympy.Expr
    claims: ClaimLaw | None


class Quadratic(NamedTuple):
    """`roots(p, *parameters)` solves Lundberg's equation. `claim` is the mean of the exponential claims, or zero."""

    roots: Callable[..., ClosedRoots]
    parameters: tuple[sympy.Expr, ...]
    claim: sympy.Expr


class Model(Parametrised, ABC):
    """A surplus process X with no upward jumps, and Laplace exponent κ(z) = log E[exp(z (X_1 − X_0))]."""

    @property
    @abstractmethod
    def _parts(self) -> Parts: ...

    @functools.cached_property
    def mean(self) -> sympy.Expr:
        """The expected gain in one unit of time, μ = κ'(0), exactly."""
        slope, _, intensity, claims = self._parts
        return slope - intensity * claims.mean if claims else slope

    def _exponent(self, z: sympy.Expr, lift: Lift) -> sympy.Expr:
        slope, variance, intensity, claims = self._parts
        exponent = lift(slope) * z
        if variance != 0:
            exponent += lift(variance / 2) * z**2
        return exponent - lift(intensity) * claims._complement(z, lift) if claims else exponent

    @property
    def _slowness(self) -> sympy.Expr:
        """The least time that the surplus needs to climb one unit. It is also the scale function at zero."""
        slope, variance, _, _ = self._parts
        return 1 / slope if variance == 0 else sympy.S.Zero

    @property
    def _quadratic(self) -> Quadratic | None:
        slope, variance, intensity, claims = self._parts
        if claims is None:
            return Quadratic(brownian_roots, (slope, variance), sympy.S.Zero)
        if variance == 0 and isinstance(claims, Exponential):
            return Quadratic(exponential_roots, (slope, intensity, claims.rate), claims.mean)
        return None


def surplus_model(value: Any) -> Model:
    if not isinstance(value, Model):
        raise refusal("model", "a surplus process, such as CramerLundberg(...) or Brownian(...)", value)
    return value


class CramerLundberg(Model):
    """X_t = X_0 + premium · t + sigma · B_t − the sum of the claims, which arrive as a Poisson process.

    Give either `premium` or `loading`: premium = (1 + loading) · intensity · claims.mean.

    >>> import laplacerisk as lr
    >>> lr.CramerLundberg(loading="1/16", intensity=2, claims=lr.Exponential(rate="1/8"))
    CramerLundberg(premium=17, intensity=2, claims=Exponential(rate=0.125))
    """

    premium: sympy.Expr
    intensity: sympy.Expr
    claims: ClaimLaw
    sigma: sympy.Expr

    def __init__(
        self, premium: Any = None, intensity: Any = None, claims: Any = None, sigma: Any = 0, *, loading: Any = None
    ) -> None:
        if (premium is None) == (loading is None):
            raise ModelError(f"give exactly one of premium and loading, got premium={premium} and loading={loading}")
        intensity, claims = parameter(intensity, "intensity"), claim_law(claims, "claims")
        if loading is not None:
            factor = 1 + parameter(loading, "loading", "real")
            if sign(factor) <= 0 if factor.is_number else factor.is_positive is False:
                raise refusal("loading", "greater than -1", loading)
            premium = factor * intensity * claims.mean
        premium, sigma = parameter(premium, "premium"), parameter(sigma, "sigma", "nonnegative")
        self._store(premium=premium, intensity=intensity, claims=claims, sigma=sigma)

    @property
    def loading(self) -> sympy.Expr:
        """The safety loading: the premium's excess over the expected claims, as a share of them."""
        return self.premium / (self.intensity * self.claims.mean) - 1

    @functools.cached_property
    def _parts(self) -> Parts:
        return Parts(self.premium, self.sigma**2, self.intensity, self.claims)

    def _shown(self) -> Mapping[str, Any]:
        return {name: value for name, value in self._arguments.items() if name != "sigma" or value != 0}


class Brownian(Model):
    """X_t = X_0 + drift · t + sigma · B_t, with B a standard Brownian motion.

    >>> import laplacerisk as lr
    >>> lr.Brownian(drift=1, sigma=2).mean
    1
    """

    drift: sympy.Expr
    sigma: sympy.Expr

    def __init__(self, drift: Any, sigma: Any) -> None:
        self._store(drift=parameter(drift, "drift", "real"), sigma=parameter(sigma, "sigma"))

    @functools.cached_property
    def _parts(self) -> Parts:
        return Parts(self.drift, self.sigma**2, sympy.S.Zero, None)
