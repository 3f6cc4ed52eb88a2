"""The higher derivatives of κ from its slope alone, by Cauchy's integral round a tiny circle.

The trapezoid rule on n nodes errs by the n-th power of the circle's share of the distance to a singularity. So a few
nodes are enough, and the bits that cancel are added beforehand. Every second node makes a far coarser rule, and the
gap between the two is the error that is reported.
"""

import math

import numpy as np
from flint import acb, arb

from ..laws.compiled import Compiled
from ..numerics.arithmetic import Arithmetic, Array
from ..numerics.balls import Balls, balls, midpoints, objects
from ..numerics.schedule import precisions

_NODES_AN_ORDER = 2  # Of the coarse rule, for each derivative that is taken of the slope. Half as many bits cancel.
_LEAST_SHRINKING = 4  # Bits. At a high order the circle is still well inside the disc on which κ is analytic.
_ATTEMPTS = 2  # Of the schedule. Its third step would take minutes for a transform that is an integral.
_SPARE = 8  # Bits that a value may lack without a second attempt.
_WIDEST = 2.0**-20  # A share of the reach. On a wider ball an error to first order would not do.


class HigherDerivatives:
    """κ is singular at −`decay` and may be cut to the left of it, and a jump is of about the `size`."""

    def __init__(self, exponent: Compiled, decay: float, size: float) -> None:
        self._exponent, self._decay, self._size = exponent, decay, size

    def __call__(self, arithmetic: Arithmetic, z: Array, order: int) -> Array:
        """The derivative of this order, which is at least two. It is NaN at a singularity."""
        approximate = arithmetic.doubles(z).astype(complex).ravel()
        if isinstance(arithmetic, Balls):
            centres, errors = midpoints(z.ravel()), objects([each.rad() for each in z.flat])
        else:
            centres, errors = objects([acb(each) for each in approximate]), arithmetic.errors(z).ravel()
        reach, values = self._reach(approximate), objects([acb("nan")] * len(centres))
        pending = np.flatnonzero(np.isfinite(approximate) & (errors.astype(float) < _WIDEST * reach))
        for bits in precisions(arithmetic.bits, _ATTEMPTS):
            if len(pending):
                found, following = self._on_circles(centres[pending], reach[pending], order, bits)
                with (exact := balls(bits)).working():
                    values[pending] = exact.widen(found, 2 * following * errors[pending])
                pending = pending[[each.rel_accuracy_bits() < arithmetic.bits - _SPARE for each in found]]
        return arithmetic.reshape(arithmetic.from_balls(values.tolist()), z.shape)

    def _reach(self, z: np.ndarray) -> np.ndarray:
        """About the distance over which κ keeps its shape."""
        with np.errstate(all="ignore"):
            to_cut = np.where(z.real > -self._decay, np.hypot(z.real + self._decay, z.imag), abs(z.imag))
            return np.minimum(to_cut, np.maximum(z.real, 1 / self._size))

    def _on_circles(
        self, centres: np.ndarray, reach: np.ndarray, order: int, bits: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The derivative with its error, and roughly the next one."""
        steps = order - 1
        count = 2 * _NODES_AN_ORDER * steps
        shrinking = max(math.ceil(2 * bits / count), _LEAST_SHRINKING)
        cancelled = steps * (shrinking + max(-math.log2(reach.min()) - math.log2(self._size), 0))
        with (finer := balls(64 * math.ceil((bits + cancelled) / 64))).working(), np.errstate(all="ignore"):
            radii = objects([arb((1, math.frexp(each)[1] - 1 - shrinking)) for each in reach.tolist()])
            turns = objects([(acb(2 * node) / count).exp_pi_i() for node in range(count)])
            (slopes,) = self._exponent(finer, centres[:, None] + radii[:, None] * turns, 1)

            def rule(power: int, stride: int) -> np.ndarray:
                weights = turns[-power * np.arange(0, count, stride) % count] * (arb.fac_ui(power) * stride / count)
                return slopes[:, ::stride].dot(weights) / radii**power

            fine = rule(steps, 1)
            return finer.widen(fine, midpoints(fine - rule(steps, 2))), rule(order, 1)
