"""A Bromwich sum under a smooth window, for functions with kinks."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from flint import acb, arb
from scipy import special

from ..arithmetic.balls import Balls, precision
from ..arithmetic.base import Arithmetic
from ..arithmetic.doubles import TRACKED
from ..arithmetic.tracked import Tracked
from .rules import LinearRule, Table


@dataclass(frozen=True)
class Filtered(LinearRule):
    """The trapezoid rule at the nodes abscissa + iπk/period, under a window that falls as erfc does.

    The window is a function of frequency over `cutoff`: one at 0, a half at 1/2, and about exp(−steepness²) at 1.
    The sum is therefore the function smoothed over a length of 1/cutoff. Away from kinks its error falls faster
    than any power of the cutoff, and on a kink it is a series in 1/cutoff.
    """

    abscissa: float
    period: float
    cutoff: float
    steepness: float

    @property
    def size(self) -> int:
        return math.ceil(self.cutoff * self.period / math.pi)

    @property
    def loss(self) -> float:
        return self.abscissa / math.log(10) + math.log10(self.size)

    def table(self, arithmetic: Arithmetic) -> Table:
        return (_kept if self.size < 2000 else _build)(self, arithmetic)


def _build(rule: Filtered, arithmetic: Arithmetic) -> Table:
    return (_in_balls if isinstance(arithmetic, Balls) else _in_doubles)(rule, arithmetic)


_kept = functools.lru_cache(maxsize=128)(_build)


def _in_doubles(rule: Filtered, arithmetic: Arithmetic) -> Table:
    counts = np.arange(rule.size)
    frequencies = counts * (math.pi / rule.period)
    places = 2 * rule.steepness / rule.cutoff * frequencies
    window = special.erfc(places - rule.steepness) - special.erfc(places + rule.steepness)
    turns = np.exp(1j * math.pi * (counts % (2 * rule.period) / rule.period))
    nodes, weights = (
        rule.abscissa + 1j * frequencies,
        turns * window * (math.exp(rule.abscissa) / (2 * rule.period * window[0])),
    )
    weights[0] /= 2
    if arithmetic is TRACKED:
        return Table(Tracked.rounded(nodes, frequencies), Tracked.rounded(weights, 4 * abs(weights)))
    return Table(nodes, weights)


def _in_balls(rule: Filtered, arithmetic: Arithmetic) -> Table:
    with precision(arithmetic.bits + 32):
        steepness, step = arb(rule.steepness), arb.pi() / rule.period
        nodes = [acb(rule.abscissa, step * k) for k in range(rule.size)]
        places = [2 * steepness * node.imag / rule.cutoff for node in nodes]
        window = [(place - steepness).erfc() - (place + steepness).erfc() for place in places]
        weights = [node.exp() * each / (2 * window[0] * rule.period) for node, each in zip(nodes, window, strict=True)]
        weights[0] /= 2
    with precision(arithmetic.bits):
        return Table(arithmetic.from_balls(nodes), arithmetic.from_balls(weights))
