"""The roots of Lundberg's equation κ(z) = p, in any arithmetic."""

import functools

import numpy as np
from flint import acb, arb, ctx

from ..arithmetic.balls import Balls, balls, objects, precision
from ..arithmetic.base import Arithmetic, Array
from ..arithmetic.crossing import cross, crossing
from ..arithmetic.doubles import DOUBLES
from ..arithmetic.errors import ModelError
from ..arithmetic.exact import sign, to_float
from .closed_roots import CompiledRoots
from .exponent import Compiled
from .newton import follow, polish, solve_right_of
from .polynomial import Polynomial
from .processes import Model
from .profile import Profile


class Lundberg:
    """Numerical work on one model whose parameters all have values."""

    def __init__(self, model: Model) -> None:
        self.model, self.parts = model, model._parts
        self.exponent = Compiled(model._exponent)
        self.profit = sign(model.mean)
        """The sign of the expected gain."""
        self.closed = CompiledRoots(quadratic.roots, quadratic.parameters) if (quadratic := model._quadratic) else None
        self._adjustments: dict[int, acb] = {}
        self._rough = tuple(to_float(each) for each in self.parts[:3])

    @functools.cached_property
    def polynomial(self) -> Polynomial | None:
        return Polynomial.of(self.exponent)

    def decay(self) -> arb:
        """κ is analytic where Re z exceeds minus this."""
        return self.parts.claims._decay() if self.parts.claims else arb.pos_inf()

    @functools.cached_property
    def profile(self) -> Profile:
        with precision(64):
            decay = float(self.decay().lower())
        slope, variance, _ = self._rough
        scale = 1 / np.sqrt(variance) if self.parts.claims is None and not slope else abs(slope) / (variance or 1)
        return Profile(self.exponent, decay, scale, self.profit, lambda: self.theta(DOUBLES, np.zeros(1))[0].real)

    def _pair(self, z: np.ndarray) -> list[np.ndarray]:
        return self.exponent(DOUBLES, z, 0, 1)

    def _guess(self, p: np.ndarray) -> np.ndarray:
        """The root if every claim were fatal, which is near Φ(p) for large p."""
        slope, variance, intensity = self._rough
        return 2 * (p + intensity) / (slope + np.sqrt(slope * slope + 2 * variance * (p + intensity + 0j)))

    def _seed(self, p: np.ndarray) -> np.ndarray:
        """Φ(p) in doubles.

        To the right of the minimum of κ, Φ(p) is the only root to the right of the minimiser, which proves that
        an iteration found the right one. Elsewhere Φ is continued leftwards along a horizontal line.
        """
        flat = p.ravel().astype(complex)
        wall, floor = (0.0, 0.0) if flat.real.min() >= 0 else self.profile.trough
        direct = flat.real >= floor
        roots = np.full(flat.shape, np.nan, dtype=complex)
        if direct.any():
            roots[direct] = solve_right_of(self._pair, flat[direct], self._guess(flat[direct]), wall)
        if (lost := np.isnan(roots) & np.isfinite(flat)).any():
            distance = 4 * (abs(flat[lost]) + self._rough[2])
            start = solve_right_of(self._pair, flat[lost] + distance, self._guess(flat[lost] + distance), 0)
            roots[lost] = follow(self._pair, flat[lost], distance, start)
            roots[direct & (roots.real <= wall)] = np.nan
        return roots.reshape(p.shape)

    def phi(self, arithmetic: Arithmetic, p: Array, *, anywhere: bool = False) -> Array:
        """The root with the largest real part. Unless `anywhere`, p lies to the right of the minimum of κ."""
        if self.closed:
            return self.closed.root(arithmetic, p, "phi", anywhere)

        def step(z: Array) -> Array:
            value, slope = self.exponent(arithmetic, z, 0, 1)
            return (value - p) / slope

        rough = arithmetic.doubles(p)
        seeds = self._seed(rough)
        if isinstance(arithmetic, Balls):
            # For a real p, Newton's method converges from the right however little doubles could see.
            seeds = np.where((rough.imag == 0) & (rough.real >= 0) & np.isnan(seeds), self._guess(rough), seeds)
        roots = polish(arithmetic, step, seeds)
        strayed = (rough.real >= 0) & (arithmetic.doubles(roots).real <= 0) if isinstance(arithmetic, Balls) else False
        return np.where(strayed, acb("nan"), roots) if np.any(strayed) else roots

    def others(self, arithmetic: Arithmetic, p: Array) -> Array:
        """All roots but Φ(p), along a new last axis, for a rational exponent."""
        assert self.polynomial is not None
        rough = arithmetic.doubles(p)
        phi = np.zeros(rough.shape) if self.profit >= 0 and not rough.any() else self._seed(rough)
        return self.polynomial.others(arithmetic, p, phi)

    def theta(self, arithmetic: Arithmetic, p: Array, *, anywhere: bool = False) -> Array:
        """The negative real root nearest zero, for real p > 0, or for p = 0 with a net profit.

        Where the equation is a quadratic, p may be any number that `phi` takes.
        """
        if self.closed:
            return self.closed.root(arithmetic, p, "theta", anywhere)
        exact = isinstance(arithmetic, Balls)
        bits = arithmetic.bits if exact else 128
        with precision(bits):
            levels = p.ravel() if exact else [acb(each) for each in arithmetic.doubles(p).ravel()]
            roots = [self._adjustment() if level.is_zero() else self._negative_root(level) for level in levels]
            return arithmetic.rearrange(arithmetic.from_balls(roots), lambda part: part.reshape(p.shape))

    def _adjustment(self) -> acb:
        if ctx.prec not in self._adjustments:
            self._adjustments[ctx.prec] = self._negative_root(acb(0))
        return self._adjustments[ctx.prec]

    def _negative_root(self, level: acb) -> acb:
        arithmetic = balls(ctx.prec)

        def falling(depth: arb) -> arb:
            (value,) = self.exponent(arithmetic, objects([acb(-depth)]), 0)
            return (level - value[0]).real / depth

        decay = self.decay().upper()
        return acb(-cross(falling, crossing(arb(0), decay, (decay / 2).mid(), ctx.dps - 3)).root)


@functools.lru_cache(maxsize=256)
def lundberg(model: Model) -> Lundberg:
    if model.free_symbols:
        names = ", ".join(sorted(map(str, model.free_symbols)))
        raise ModelError(f"model has symbols with no value: {names}. Fill them in with model.subs({{...}})")
    with np.errstate(all="ignore"):
        return Lundberg(model)
