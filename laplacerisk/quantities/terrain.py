"""Where a law with atoms or corners puts the kinks and the jumps of an answer.

Kinks lie where x, x + ct, x + cr and the like are sums of the law's points. The law of the time in the red jumps
where x + cr is a sum of atoms: its density from any capital, and the distribution itself from a negative one.
"""

import itertools
import math
from collections.abc import Mapping
from typing import Literal

import numpy as np
import sympy

from ..arithmetic.balls import bits_for, precision, to_ball, to_rational
from ..arithmetic.exact import to_float
from ..arithmetic.numbers import Numbers
from ..inversion.rough import Resolution
from ..laws.claim_sums import MOST_ENTRIES, columns, table_size
from ..symbolic.notation import r, t, x, z
from .scope import ModelScope

Jumps = Literal["probability", "density"] | None

_APART = 20
"""A cutoff tells two kinks apart when their distance times it exceeds this."""

_BLIND = 8
"""Below this product a jump looks like one on the point itself."""

_SEEN = 0.15
"""A harmonic is safely seen, with its first multiples, below this share of the cutoff."""


def climb_atom(scope: ModelScope, capital: sympy.Expr, time: sympy.Expr, digits: int) -> sympy.Expr | None:
    """The chance that a negative capital first reaches zero exactly this long after it first could, by Kendall's identity.

    It is None where that cannot be worked out.
    """
    kinks, (premium, _, intensity, _, swarming) = scope.kinks, scope.model._parts
    if not kinks or not kinks.complete or scope.diffusive or swarming or kinks.span is None:
        return None
    total = premium * time
    if not (total / kinks.span).is_Integer:
        return None
    top = to_float(total + kinks.span / 2)
    claims = int(top / kinks.atoms[0][0]) if len(kinks.sizes) else 0
    if table_size(kinks, top, claims).work > MOST_ENTRIES:
        return None
    with precision(bits_for(digits + 25)):
        last, duration = columns(kinks, top, claims)[-1], to_ball(time - capital / premium)
        if not last.total.overlaps(to_ball(total)):
            return sympy.S.Zero
        chance = last(to_ball(intensity) * duration) * (-to_ball(scope.model._activity) * duration).exp()
        return to_rational(chance * to_ball(capital / (capital - total)))


class PointTerrain:
    """`settled` says that the formula itself adds the half of a jump that lies exactly on the point."""

    def __init__(
        self, scope: ModelScope, arguments: Mapping[sympy.Symbol, Numbers], index: int, jumps: Jumps, settled: bool
    ) -> None:
        assert scope.kinks is not None and scope.model._parts.claims is not None
        self.kinks, self.claims, self.jumps, self.settled = scope.kinks, scope.model._parts.claims, jumps, settled
        slope, variance, intensity, _, swarming = scope.model._parts
        self.values = {each: arguments[each].exact(index) if each in arguments else sympy.S.Zero for each in (x, t, r)}
        self.horizon = to_float(self.values[t]) if t in arguments else math.inf
        self.blurred, self.slope = variance != 0 or swarming, slope
        self.premium = to_float(slope) if slope.is_finite and slope > 0 else to_float(intensity) * self.claims._size
        self.variance, self.intensity = to_float(variance), to_float(intensity)
        self.activity = self.intensity * to_float(self.claims._mass)

    def _in_capital(self, resolution: Resolution) -> list[tuple[sympy.Symbol, float]]:
        return [(variable, cutoff if variable == z else cutoff / self.premium) for variable, _, cutoff in resolution]

    def is_clear(self, resolution: Resolution) -> bool:
        span = self.kinks.span
        if self.blurred or span is None or not self.kinks.complete:
            return False
        cutoffs = self._in_capital(resolution)
        # An axis too coarse to see any one claim sees no kink either.
        sharp = [cutoff for _, cutoff in cutoffs if cutoff * min(self.claims._size, to_float(span) * 1e9) > 1]
        capital, horizon, delay = (self.values[x], self.slope * self.values[t], self.slope * self.values[r])
        distances = []
        for sign, *shares in itertools.product((-1, 0, 1) if capital < 0 else (0, 1), (0, 1), (0, 1)):
            place = (sign * capital + shares[0] * horizon + shares[1] * delay) / span
            if place != 0:
                distances.append(0.0 if place.is_Integer else abs(math.remainder(to_float(place), 1)) or 1e-300)
        nearest = min([each for each in distances if each] + [1]) * to_float(span)
        return 0 in distances and bool(sharp) and min(nearest, self.claims._finest) * min(sharp) > _APART

    def ripple(self, variable: sympy.Symbol, point: float, cutoff: float) -> float:
        """Empirical. Atoms on a lattice of span h leave a ripple of about h²/(8 × claim) times the slope."""
        frequency, echo = self.kinks.echoes
        unit = 1 if variable == z else self.premium
        if not (len(frequency) and frequency.max() > _SEEN * cutoff / unit):
            return 0.0
        time = self.horizon if variable == z else point
        coherence = echo * self.intensity / self.activity
        fading = self.activity * (1 - coherence).clip(0) + self.variance * frequency**2 / 2
        amplitude = coherence * np.exp(-fading * time) if time < math.inf else np.zeros(len(frequency))
        sizes, masses = self.kinks.atoms
        if variable == z:
            # Each further claim that it takes to use up the capital smooths the kinks once more.
            further = max(point / sizes[-1] - 1, 0) if len(sizes) else 0
            step = np.minimum(2 * coherence * self.activity / (self.premium * frequency), 1)
            amplitude = np.maximum(amplitude, coherence * step**further)
        claim = masses @ sizes / masses.sum() if masses.sum() > 0 else self.claims._size
        amplitude *= (2 * math.pi / frequency) ** 2 / (4 * claim)
        beyond = frequency > _SEEN * cutoff / unit
        seen = amplitude[~beyond & (frequency > _SEEN * cutoff / unit / 2.3)].max(initial=0)
        return unseen / unit if (unseen := amplitude[beyond].max()) > seen else 0.0

    def jump(self, resolution: Resolution, value: float) -> float:
        if not self.jumps or (self.kinks.complete and not len(self.kinks.sizes)):
            return 0.0
        capital, delay = to_float(self.values[x]), to_float(self.values[r])
        cutoffs = [cutoff for variable, cutoff in self._in_capital(resolution) if variable.name != "p"]
        width = _BLIND / min(cutoffs, default=math.inf)
        if self.variance * (delay or math.inf) > width**2 or (self.settled and width < to_float(self.kinks.span)):
            return 0.0
        place = max(capital, 0) + self.premium * delay
        span = None if self.kinks.span is None else to_float(self.kinks.span)
        if not width or (span and abs(math.remainder(place, span)) > width):
            return 0.0
        weight = self.kinks.heaviest_sum(place - width, place + width)
        # The middle of a jump of a positive function is no less than half of it.
        return min(weight * (1 if self.jumps == "probability" else 2 * self.activity + 10 * value), 1.01 * value)
