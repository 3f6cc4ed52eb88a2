"""The branch points of Φ(p), for a picture. No sum relies on them, and the search may miss one.

Φ branches at p = κ(ζ) where κ'(ζ) = 0, and where κ itself ends on the real axis. Most such points belong to other roots
of κ(z) = p. One belongs to Φ if, for some z close beside ζ, Φ(κ(z)) comes back to z.
"""

import math

import numpy as np

from ..numerics.doubles import DOUBLES
from .lundberg import MOST_FOLLOWED, Lundberg, lundberg
from .model import Model

_ANGLES, _A_DECADE, _NEAREST = np.radians([0, 40, 80, 120, 160]), 5, 1e-3  # Empirical: of the starts of the search.
_A_UNIT, _MOST_STARTS = 2, 600  # Empirical: starts for each unit up the imaginary axis, where narrow claims have zeros.
_FURTHER = 3  # Empirical: zeros are sought up to this many times Φ(radius), and as many units more.
_TURNS, _SETTLED = 40, 1e-9  # Of Newton's method. A start whose last relative step is larger is dropped.
_DIFFERENCE = 1e-6  # The relative step for κ'', which only steers the search.
_LONGEST_STEP = 0.5  # A share of |z| and a unit. It keeps the search away from where κ overflows.
_SAME = 1e-6  # Points that are relatively this close are one.
_BESIDE = 1e-3 * np.exp(1j * np.radians([20, 110, 200, 290]))  # In units. Φ covers half of the turn round a zero.
_RETURNED = 0.1  # The share of that offset by which Φ may miss. The other root is twice the offset away.
_BESIDE_END, _AT_END = 1e-6, 1e-13  # Relative distances from the end of κ: to confirm it, and to read its value.


def branch_points(model: Model, radius: float) -> np.ndarray:
    """Those within the radius that Φ meets when it is continued leftwards along horizontal lines, from right to left.

    >>> import laplacerisk as lr
    >>> branch_points(lr.CramerLundberg(4, 1, lr.Exponential(1)), radius=100).round(9).tolist()
    [(-1+0j), (-9+0j)]
    """
    roots = lundberg(model)
    with np.errstate(all="ignore"):
        zeros = _zeros_of_slope(roots, radius)
        # With no profit and no loss, the zero is the origin, which rounding scatters.
        at_origin = abs(zeros) * roots.size < _SETTLED
        zeros, real = _distinct(zeros[~at_origin]), [0] if at_origin.any() else _end(roots)
        zeros = zeros[abs(roots.kappa(DOUBLES, zeros, 0)) <= radius]
        met = _returns(roots, zeros[:, None], _BESIDE * np.minimum(_unit(roots, zeros), 1 / roots.size)[:, None])
        upper = _distinct(np.append(roots.kappa(DOUBLES, zeros[met.any(axis=1)], 0), real))
    points = np.append(upper, upper[upper.imag != 0].conj())
    return np.sort_complex(points[abs(points) <= radius])[::-1]


def _unit(roots: Lundberg, z: np.ndarray) -> np.ndarray:
    """A length over which κ keeps its shape, unless it oscillates."""
    return np.minimum(abs(z + roots.decay), abs(z) + 1 / roots.size)


def _starts(roots: Lundberg, radius: float) -> np.ndarray:
    """Rings round zero and round the end of κ, and a line up the imaginary axis."""
    far = _FURTHER * (np.nan_to_num(abs(roots.phi(DOUBLES, np.array([radius + 0j]))[0])) * roots.size + 1)
    rings = np.outer(
        np.geomspace(_NEAREST, far, math.ceil(_A_DECADE * math.log10(far / _NEAREST))), np.exp(1j * _ANGLES)
    )
    line = 1j * np.arange(1, min(_A_UNIT * far, _MOST_STARTS)) / _A_UNIT
    starts = np.append(rings, line) / roots.size
    return np.append(starts, rings / roots.size - roots.decay) if 0 < roots.decay < math.inf else starts


def _zeros_of_slope(roots: Lundberg, radius: float) -> np.ndarray:
    z = _starts(roots, radius)
    found, far = [z[:0]], 2 * abs(z).max()
    for _ in range(_TURNS):
        unit = _unit(roots, z)
        slope, beside = roots.kappa(DOUBLES, np.array([z, z + _DIFFERENCE * unit]), 1)
        step = slope * _DIFFERENCE * unit / (beside - slope)
        z = z - step * np.minimum(_LONGEST_STEP * unit / abs(step), 1)
        settled = abs(step) < _SETTLED * unit
        found.append(z[settled])
        if not len(z := z[~settled & (abs(z) < far)]):
            break
    return np.concatenate(found)


def _distinct(points: np.ndarray) -> np.ndarray:
    """One of each, and of a conjugate pair the upper one."""
    points = points.real + 1j * np.where(abs(points.imag) > _SETTLED * abs(points), abs(points.imag), 0)
    repeats = np.tril(abs(points[:, None] - points) <= _SAME * abs(points), -1)
    return points[~repeats.any(axis=1)]


def _returns(roots: Lundberg, centres: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Whether Φ(κ(z)) = z at these offsets from the centres."""
    z = centres + offsets
    p = roots.kappa(DOUBLES, z.ravel(), 0)
    parts = (roots.phi(DOUBLES, p[at : at + MOST_FOLLOWED], anywhere=True) for at in range(0, len(p), MOST_FOLLOWED))
    return abs(np.concatenate([p[:0], *parts]).reshape(z.shape) - z) < _RETURNED * abs(offsets)


def _end(roots: Lundberg) -> list[complex]:
    """The value of κ where it ends, if it falls all the way there, so that Φ reaches it."""
    end, unit = np.array([-roots.decay + 0j]), np.array([roots.decay or 1 / roots.size])
    if roots.decay == math.inf or not _returns(roots, end, _BESIDE_END * unit)[0]:
        return []
    return [roots.kappa(DOUBLES, end + _AT_END * unit, 0)[0].real if roots.decay else 0]
