"""Where an expression is singular, and how high up the Bromwich line it does something.

Each division, root and cut is singular where some inner expression vanishes. The zeros of a rational one are exact,
and the others come from Newton's method, started all over a polar grid.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy
from flint import acb, arb

from ..arithmetic.balls import log10, precision, to_mpf
from ..arithmetic.fractions import complex_roots, degree_bound, over_rationals
from .branches import cut_of
from .rational import MOST_DEGREE
from .reading import S
from .transform import Formula

_NONE = np.zeros(0, dtype=complex)
_DIVISORS = {
    "tan": "cos",
    "sec": "cos",
    "cot": "sin",
    "csc": "sin",
    "tanh": "cosh",
    "sech": "cosh",
    "coth": "sinh",
    "csch": "sinh",
}
_BITS = 320
_HEIGHTS = 2.0 ** np.arange(-100, 100, 0.25)

_SECTOR = 0.35
"""Talbot's contour is tried only if every singularity lies within this slope of the negative axis."""


@dataclass(frozen=True, eq=False)
class Chart:
    points: np.ndarray
    """The singularities."""
    bumps: np.ndarray = field(default_factory=lambda: _NONE)
    """Points that are not singular, but make the inverse ring as if they were."""
    rates: np.ndarray | None = None
    """For each of some heights, the fastest that a factor turns at or above it."""
    tame: bool = False
    """Whether a contour may bend round the negative axis."""
    end: float = math.inf
    """A time after which the inverse is zero."""

    @functools.cached_property
    def abscissa(self) -> float:
        return float(self.points.real.max()) + 0.0 if len(self.points) else 0.0

    @functools.cached_property
    def _ringing(self) -> np.ndarray:
        points = np.concatenate([self.points, self.bumps])
        return points[abs(points.imag) > _SECTOR * np.maximum(self.abscissa - points.real, 0) + 1e-300]

    @property
    def rings(self) -> bool:
        return len(self._ringing) > 0 or self.rates is not None

    def frequency(self, times: np.ndarray, shifts: np.ndarray, digits: float) -> np.ndarray:
        """The highest at which the inverse still rings. A pole of high order fades late, hence the margin."""
        fading = (shifts[:, None] - self._ringing.real) * times[:, None]
        alive = fading < np.minimum(2 * digits * math.log(10) + 20, 1.5 * abs(self._ringing.imag) * times[:, None])
        return np.where(alive, abs(self._ringing.imag), 0).max(axis=1, initial=0)

    def turning(self, times: np.ndarray) -> np.ndarray:
        """The height up to which a factor such as exp(−1/s) turns about as fast as exp(st) does."""
        if self.rates is None:
            return np.zeros(len(times))
        count = (-self.rates).searchsorted(-times / 3)
        return np.where(count > 0, _HEIGHTS[np.minimum(count, len(_HEIGHTS) - 1)], 0)


def _roots(expression: sympy.Expr) -> list[tuple[Any, int]] | None:
    """For a rational function, its zeros and its poles, with positive and negative orders."""
    if degree_bound(expression, S) > MOST_DEGREE:
        return None
    if parts := over_rationals(expression, S):
        with precision(_BITS):
            return [
                (root, side * n) for side, part in zip((1, -1), parts, strict=True) for root, n in complex_roots(part)
            ]
    found = []
    for side, part in zip((1, -1), expression.as_numer_denom(), strict=True):
        for base, power in (factor.as_base_exp() for factor in sympy.Mul.make_args(part) if factor.has(S)):
            roots = np.roots([complex(each) for each in sympy.Poly(base, S).all_coeffs()])
            found += [(complex(root), side * int(power)) for root in roots]
    return found


def _number(root: Any) -> sympy.Expr:
    real, imaginary = (sympy.Float(to_mpf(each), 90) for each in (acb(root).real, acb(root).imag))
    return real + sympy.I * imaginary


def _with_level_cuts(expression: sympy.Expr) -> sympy.Expr:
    """With each root or logarithm of a rational function cut straight to the left, as a transform's are."""

    def rewritten(part: sympy.Expr) -> sympy.Expr:
        base = part.args[0]
        if (part.is_Pow and part.exp.is_Integer) or not base.has(S) or len(roots := _roots(base) or []) < 2:
            return part
        point = sympy.Float(3 * max(abs(complex(root)) for root, _ in roots), 90)
        logarithm = sympy.Add(*(order * sympy.log(S - _number(root)) for root, order in roots))
        logarithm += (sympy.log(base) - logarithm).xreplace({S: point}).evalf(90)
        return sympy.exp(part.exp * logarithm, evaluate=False) if part.is_Pow else logarithm

    return expression.replace(lambda part: part.is_Pow or isinstance(part, sympy.log), rewritten)


def _newton(ratio: Callable[[np.ndarray], np.ndarray], centre: float, starts: np.ndarray, rounds: int) -> np.ndarray:
    """In the logarithm of the distance from the centre, in which powers are easy. `ratio` is f/f'."""
    u, found = np.log(starts), [_NONE]
    for turn in range(rounds):
        step = ratio(centre + np.exp(u)) / np.exp(u)
        size = abs(step)
        u = u - step / np.maximum(size / 1.5, 1)
        settled = size < (1e-11 if turn < rounds - 1 else 1e-3)
        found.append(centre + np.exp(u[settled & (abs(u.imag) <= math.pi + 1e-6)]))
        u = u[~settled & (abs(u.imag) < 3.3) & (abs(u.real) < 200)]
        if not len(u := u[np.unique(np.round(u, 6), return_index=True)[1]]):
            break
    roots = np.concatenate(found)
    return roots[np.unique(np.round(np.log(roots - centre), 6), return_index=True)[1]]


def _confirmed(ratio: Formula, centre: float, starts: np.ndarray) -> np.ndarray:
    """The zeros reached from these starts. Overflow and cancellation make false ones in doubles, so balls decide."""
    careful = functools.partial(ratio.rounded, bits=_BITS if ratio.in_doubles else 64)
    if not len(roots := _newton(ratio.rough, centre, starts, 50 if ratio.in_doubles else 25)):
        return roots
    if (false := ~(abs(careful(roots)) < 2e-3 * abs(roots - centre))).any():
        rest = roots[false] - centre
        rest = rest[np.unique(np.round(np.log(rest)), return_index=True)[1]]
        if not len(roots := np.append(roots[~false], _newton(careful, centre, rest, 20))):
            return roots
    # Steps are short on the flank of an exponential too, but there they are as short close by.
    steps = abs(careful(roots))
    return roots[~(abs(careful(roots + np.maximum(100 * steps, 1e-13 * abs(roots)))) < 2 * steps)]


def _searched(expression: sympy.Expr) -> np.ndarray:
    inner = _singular_points(expression)
    centre = float(inner.real.max()) if len(inner) else 0.0
    function = _with_level_cuts(expression)
    ratio, sides = Formula(function / function.diff(S)), [1] if Formula(expression).is_real else [1, -1]

    def grid(radii: np.ndarray, degrees: list[float]) -> np.ndarray:
        return np.outer(radii, np.exp(1j * np.radians(np.outer(sides, degrees)))).ravel()

    def spread(reach: float, density: float) -> np.ndarray:
        """Radii this many powers of ten either side of one, and further if the expression's own numbers are."""
        reach += min(2 * max(abs(math.log10(abs(each.p) or 1) - math.log10(each.q)) for each in numbers), 70)
        return np.logspace(-reach, reach, round(2 * reach * density))

    numbers = expression.atoms(sympy.Rational) | {sympy.S.One}
    starts = (
        grid(spread(12, 3), [0, 30, 60, 80, 90, 100, 120, 150])
        if ratio.in_doubles
        else grid(spread(7, 1.3), [0, 50, 90, 125])
    )
    beside = np.outer(inner[inner.imag != 0] - centre, [1.001, 1 + 0.001j, 1 - 0.001j, 1 + 0.1j, 1 - 0.1j]).ravel()
    roots = _confirmed(ratio, centre, np.concatenate([starts, beside]))
    # Zeros that are slow to fade lie close to the line through the rightmost one, however far off the cuts begin.
    heights = spread(8, 100) if ratio.in_doubles else spread(5, 6)
    for edge in {0.0, float(f"{roots.real.max(initial=centre):.12g}")}:
        roots = np.append(roots, _confirmed(ratio, edge, grid(heights, [90])))
    # They often come in a chain, whose highest link matters.
    edge = float(f"{roots.real.max(initial=centre):.12g}")
    if len(off := abs(roots - edge)[abs(roots.imag) > _SECTOR * abs(roots.real - edge) + 1e-11 * abs(roots)]):
        radii = np.geomspace(off.min() / 4, off.max() * 8, 150 if ratio.in_doubles else 15)
        roots = np.append(roots, _confirmed(ratio, edge, grid(radii, [75, 88, 93, 100, 115, 135])))
    return np.append(roots, roots.conj()) if len(sides) == 1 else roots


@functools.lru_cache(maxsize=1024)
def _zeros(expression: sympy.Expr) -> np.ndarray:
    if not expression.has(S) or isinstance(expression, sympy.exp | sympy.gamma):
        return _NONE
    if expression.is_Mul:
        return np.concatenate(list(map(_zeros, expression.args)))
    if expression.is_Pow:  # Where the base is infinite the power is zero, but that point is singular already.
        return _zeros(expression.base)
    if (roots := _roots(expression)) is not None:
        return np.array([complex(root) for root, order in roots if order > 0], dtype=complex)
    return _searched(expression)


def _singular_points(expression: sympy.Expr) -> np.ndarray:
    conditions = []
    for part in expression.atoms(sympy.Pow, sympy.Function):
        name = type(part).__name__
        if name == "log" or (part.is_Pow and not (part.exp.is_Integer and part.exp > 0)):
            conditions.append(part.args[0])
        elif name in _DIVISORS:
            conditions.append(getattr(sympy, _DIVISORS[name])(part.args[0]))
        elif (cut := cut_of(part)) is not None:
            conditions.append(cut)
        # These have the poles of the gamma function in a parameter.
        conditions += {"beta": part.args, "lowergamma": part.args[:1]}.get(
            name, part.args[1] if name == "hyper" else ()
        )
    return np.concatenate([_NONE, *map(_zeros, conditions)])


def _rates(expression: sympy.Expr, abscissa: float) -> np.ndarray | None:
    """Only a factor that may be negligible low on the line, and come alive higher up, can be missed by short sums."""
    slopes = []
    for part in expression.atoms(sympy.Pow, sympy.Function):
        if part.is_Pow and part.base.has(S) and part.exp.is_comparable and part.exp > 8:
            slopes.append(part.exp * part.base.diff(S) / part.base)
        elif part.is_Function and not isinstance(part, sympy.log) and cut_of(part) in (None, argument := part.args[-1]):
            powers = [each for each in argument.atoms(sympy.Pow) if each.has(S) and not each.exp.is_positive]
            if powers or any(each.has(S) for each in argument.atoms(sympy.Function)):
                slopes.append((argument**2 if type(part).__name__.startswith("erf") else argument).diff(S))
    if not slopes:
        return None
    points = abscissa + _HEIGHTS * (1e-6 + 1j) + abs(abscissa) * 1e-15
    sizes = np.fmax.reduce([np.nan_to_num(abs(Formula(each).rounded(points, _BITS)), nan=0) for each in slopes])
    return np.maximum.accumulate(sizes[::-1])[::-1]


def _is_tame(formula: Formula, abscissa: float) -> bool:
    """Whether it is no larger near the negative axis than somewhere nearer on the positive one."""
    radii = np.geomspace(1e-6, 1e6, 13) * max(abs(abscissa) / 1e3, 1)
    right, left = (abs(formula.rough(abscissa + radii * turn)) for turn in (1 + 0.3j, -1 + 0.6j))
    return bool((left <= 1e3 * np.fmax.accumulate(right)).all())


def _end(formula: Formula) -> float:
    """An entire transform that grows to the left as exp(−as) has an inverse that ends at a, by Paley and Wiener."""
    with precision(64):
        rates = [float(arb(log10(abs(formula.far(n, 1, -1)))) * math.log(10) / arb(2) ** n) for n in (100, 200)]
    return rates[1] * (1 + 1e-12) if rates[0] > 0 and abs(rates[1] / rates[0] - 1) < 1e-13 else math.inf


def chart_of(expression: sympy.Expr, *, fully: bool = True) -> Chart:
    with np.errstate(all="ignore"):
        points = _singular_points(expression)
        arguments = {part.args[-1] for part in expression.atoms(sympy.Function) if not isinstance(part, sympy.exp)}
        bumps = np.concatenate([_NONE, *(_zeros(each) for each in arguments if degree_bound(each, S) < math.inf)])
        chart = Chart(points, bumps, _rates(expression, Chart(points).abscissa))
        if not fully:
            return chart
        formula = Formula(expression)
        tame = len(chart._ringing) == 0 and formula.is_real and _is_tame(formula, chart.abscissa)
        return Chart(points, bumps, chart.rates, tame, math.inf if len(points) else _end(formula))
