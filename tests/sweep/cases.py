"""What the parts of the sweep share: the seeded draws, and the outcome of a case."""

import math
from typing import NamedTuple

import numpy as np
import sympy


class Dice:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def size(self, low, high, figures=None):
        """Log-uniform, and often round, since round numbers land on kinks and poles."""
        value = math.exp(self.rng.uniform(math.log(low), math.log(high)))
        return sympy.Rational(f"{value:.{figures or self.pick(1, 1, 2, 5)}g}")

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def weights(self, count):
        sizes = [self.size(1e-3, 1) for _ in range(count)]
        return [size / sum(sizes) for size in sizes]


class Outcome(NamedTuple):
    """`verdict` is "right", "wrong", "refused" (the caller was told), or "undefined" (there is no such number)."""

    family: str
    verdict: str
    detail: str
