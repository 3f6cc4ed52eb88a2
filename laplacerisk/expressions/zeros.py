"""The zeros of a function in a right half plane, counted by the argument principle.

The logarithm is followed up a vertical line and round a vast arc, on panels that are halved until it is nearly linear
on each. A zero just left of the line shows as short panels, and says how high the inverse rings.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..numerics.quadrature import Panel, bisect

Function = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
"""Its values at complex points, and their errors."""

_WIDTH = 0.25  # Over the time, how far right of the abscissa a zero may lie. That much costs a factor of exp(1/4).
_STEP = 0.25  # Of the logarithm of the height, for the first panels; and of the angle on the arc.
_FAR_STEP = 1.0  # The same above the height that any sum reaches.
_PROBE_STEP = 4.0  # The same, where the values are only tried for their accuracy.
_MOST_CHANGE, _MOST_BEND = 1.0, 0.02  # Of the logarithm over half a panel, and the difference between the halves.
_DISTANCE = 3.5  # In panels: a simple zero this far from the line bends the logarithm that much.
_MOST_ERROR, _NOISE = 0.03, 8  # Relative, of a value that is used; and how many such errors a bend may be.
_LEAST_REACH = 1e6  # Over the time: the height up to which the values must be known. No sum reaches past it.
_CLEARANCE = 10  # The least radius of the arc, over the abscissa.
_MOST_PANELS, _MOST_HALVINGS, _MOST_DOUBLINGS = 40_000, 50, 200
_DOUBLINGS_AT_ONCE = 3  # The abscissa is first raised by this power of two, since each count takes milliseconds.


class Uncounted(Exception):
    """Why the zeros could not be counted."""


class _Lost(Exception):
    """Rounding hides the values from this place on."""


class Zeros(NamedTuple):
    abscissa: float
    resonances: np.ndarray  # Points that stand for the zeros which ring.


class _Count:
    """Over the half plane right of `edge`. With `is_cut`, a negative value counts as a zero does."""

    def __init__(self, function: Function, time: float, reach: float, sides: tuple[int, ...], is_cut: bool) -> None:
        self.function, self.unit, self.sides, self.is_cut = function, _WIDTH / time, sides, is_cut
        self.top, self.least = math.asinh(reach / self.unit), math.asinh(_LEAST_REACH / _WIDTH)

    def _points(self, edge: float, side: int, top: float, places: np.ndarray) -> np.ndarray:
        """A place up to `top` is on the line, and the next quarter turn on the arc."""
        radii = self.unit * np.sinh(np.minimum(places, top))
        return edge + np.where(places <= top, 1j * side, np.exp(1j * side * (top + math.pi / 2 - places))) * radii

    def _top(self, edge: float) -> float:
        """The greatest height up to which the values hold."""
        top = max(self.top, math.asinh(edge / self.unit) + self.least * (edge > 2 * self.unit), self.least)
        places = np.append(np.arange(self.least, top, _PROBE_STEP), top)
        while len(places):
            paths = [
                *(self._points(edge, side, math.inf, places) for side in self.sides),
                edge + self.unit * np.sinh(places) + 0j,
            ]
            values, errors = (each.reshape(len(paths), -1) for each in self.function(np.concatenate(paths)))
            if len(good := places[np.logical_and.accumulate((errors < _MOST_ERROR / 10 * abs(values)).all(axis=0))]):
                return float(good[-1])
            places = places[
                : len(places) // 2
            ]  # A transform that is an integral may fail on all points for one far one.
        raise Uncounted("its values are lost to rounding far from the origin")

    def _panels(self, edge: float, side: int, top: float) -> list[Panel[complex]]:
        def examine(ends: list[Any]) -> list[Panel[complex]]:
            low, high = np.transpose(ends)
            places, inverse = np.unique([low, (low + high) / 2, high], return_inverse=True)
            values, errors = (
                each[inverse].reshape(3, -1) for each in self.function(self._points(edge, side, top, places))
            )
            first, second = np.log(values[1:] / values[:-1])
            noise = (errors / abs(values)).max(axis=0)
            if not (noise < _MOST_ERROR).all():
                raise _Lost(low[~(noise < _MOST_ERROR)].min())
            bend = np.where(high <= top, _MOST_BEND, _MOST_CHANGE) + _NOISE * noise
            resolved = (np.maximum(abs(first), abs(second)) < _MOST_CHANGE) & (abs(first - second) < bend)
            return list(map(Panel, low, high, resolved, first + second))

        spans = (0, self.least, _STEP), (self.least, top, _FAR_STEP), (top, top + math.pi / 2, _STEP)
        edges = np.unique(np.hstack([np.linspace(a, b, math.ceil((b - a) / step) + 1) for a, b, step in spans]))
        panels = bisect(examine, edges.tolist(), _MOST_PANELS, _MOST_HALVINGS)
        if not all(each.is_resolved for each in panels):
            raise Uncounted("it turns too often, or vanishes on the line")
        return panels

    def __call__(self, abscissa: float) -> np.ndarray | None:
        """The resonances, or None if there is a zero to the right."""
        top = self._top(edge := abscissa + self.unit)
        while top >= self.least and self.unit * math.sinh(top) > _CLEARANCE * edge:
            try:
                return self._within(edge, top)
            except _Lost as lost:
                top = min(lost.args[0], top) - _PROBE_STEP
        raise Uncounted("its values are lost to rounding")

    def _within(self, edge: float, top: float) -> np.ndarray | None:
        turns, resonances = [], list[complex]()
        for side in self.sides:
            panels = self._panels(edge, side, top)
            phases = np.cumsum([0, *(each.found.imag for each in panels)])
            turns.append(side * phases[-1])
            start = np.angle(self.function(np.array([edge + 0j]))[0][0])
            if self.is_cut and abs(start + phases).max() >= math.pi - _MOST_BEND:
                return None
            for low, high, _, _ in panels:
                if high <= top and high - low < _STEP / 1.5:
                    bottom, height = self.unit * np.sinh([low, high])
                    resonances.append(complex(edge - _DISTANCE * (height - bottom), height))
        return np.array(resonances) if abs(np.mean(turns)) < 1 else None


def zeros_of(function: Function, time: float, reach: float, *, real: bool, is_cut: bool) -> Zeros:
    """For times up to the given one, and within the distance `reach` of the origin. Else it raises `Uncounted`."""
    count, low, high = _Count(function, time, reach, (1,) if real else (1, -1), is_cut), 0.0, 0.0

    def resonances(abscissa: float) -> np.ndarray | None:
        try:
            return count(abscissa)
        except Uncounted:  # A zero may lie on the very line.
            return count(abscissa + count.unit / math.e)

    with np.errstate(all="ignore"):
        for _ in range(_MOST_DOUBLINGS // _DOUBLINGS_AT_ONCE):
            if (found := resonances(high)) is not None:
                break
            low, high = high, max(2**_DOUBLINGS_AT_ONCE * high, 4 / time)
        else:
            raise Uncounted("they run on to the right")
        while high - low > max(1 / time, high * 1e-9):
            nearer = resonances(middle := (low + high) / 2)
            low, high, found = (middle, high, found) if nearer is None else (low, middle, nearer)
    return Zeros(high, found)
