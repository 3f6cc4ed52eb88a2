"""The ripples that nearly constant claims leave in every answer.

Claims close to one size L make the law of the surplus nearly periodic, with harmonics at the peaks of
Re E[exp(−iyY)]. A Bromwich sum that stops short of a harmonic gives a smooth, wrong answer, and so does a
somewhat longer one. The peaks are therefore found beforehand, with the rate at which each one fades.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..arithmetic.doubles import DOUBLES
from ..arithmetic.exact import to_float
from .claims import ClaimLaw
from .exponent import Compiled
from .lundberg import Lundberg

_NEAR = np.geomspace(1e-3, 1e5, 3700)
"""Frequencies, in units of one over the mean claim, at which the first peaks are looked for."""

_MOST_HARMONICS = 200_000


class Ripples(NamedTuple):
    """Angular frequencies, and the rates at which their amplitudes fade."""

    frequency: np.ndarray
    fading: np.ndarray

    def highest(self, points: np.ndarray, digits: float) -> np.ndarray | None:
        """The highest frequency whose amplitude at each point is above 10**-digits."""
        if not len(self.frequency):
            return None
        alive = self.fading.searchsorted(digits * math.log(10) / points)
        return np.where(alive > 0, self.frequency[alive - 1], 0)

    @classmethod
    def of(cls, frequency: np.ndarray, fading: np.ndarray) -> "Ripples":
        # One that fades faster than it turns is no ripple, and the plain rule covers it.
        kept = np.flatnonzero(frequency > fading)
        order = kept[np.argsort(fading[kept])]
        return cls(np.maximum.accumulate(frequency[order]), fading[order])


@functools.lru_cache(maxsize=256)
def _harmonics(law: ClaimLaw) -> tuple[np.ndarray, np.ndarray]:
    """The frequencies of a law's peaks, and how fast each fades in a unit of capital."""
    complement = Compiled(law._complement)

    def transform(frequencies: np.ndarray) -> np.ndarray:
        return 1 - complement(DOUBLES, 1j * frequencies, 0)[0]

    grid = _NEAR / to_float(law.mean)
    height = transform(grid).real
    peaks = grid[1:-1][(height[1:-1] > np.maximum(height[:-2], height[2:])) & (height[1:-1] > 1e-13)]
    if not len(peaks):
        return peaks, peaks
    first = peaks[0]
    if len(peaks) > 30:  # The grid is too coarse for the later peaks, which lie near multiples of the first.
        peaks = np.concatenate([peaks[:30], first * np.arange(31, _MOST_HARMONICS)])
    # Each claim that it takes to cover the capital damps a harmonic by the modulus of the transform.
    return peaks, -np.log(abs(transform(peaks))) * first / (2 * math.pi)


@functools.lru_cache(maxsize=256)
def ripples(roots: Lundberg) -> tuple[Ripples, Ripples]:
    """The ripples in capital, and those in time."""
    laws = roots.parts.claims._ringing() if roots.parts.claims else ()
    if not laws:
        return (Ripples(np.zeros(0), np.zeros(0)),) * 2
    with np.errstate(all="ignore"):
        frequency, fading = (np.concatenate(column) for column in zip(*map(_harmonics, laws), strict=True))
        exponent, drift = roots.exponent(DOUBLES, 1j * frequency, 0, 1)
        slope, variance, intensity = (to_float(each) for each in roots.parts[:3])
        diffusion = variance * frequency**2 / 2
        echo = abs(exponent - (1j * slope * frequency - diffusion - intensity))
        # In time a harmonic fades as exp(t κ(iy)) at least, with its phase taken at the worst. It also fades
        # with the claims that it takes to bring a surplus back that has drifted upwards.
        in_time = np.maximum(intensity - echo, np.maximum(drift.real, 0) * fading) + diffusion
        return Ripples.of(frequency, fading), Ripples.of(slope * frequency, in_time)
