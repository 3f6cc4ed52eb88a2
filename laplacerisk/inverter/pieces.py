"""A transform that is a SymPy expression: its delays are split off, and each piece takes its own route."""

import functools
import math
from collections import defaultdict

import numpy as np
import sympy
from flint import arb

from ..arithmetic.balls import precision
from ..arithmetic.errors import ModelError
from ..arithmetic.exact import sign
from ..arithmetic.numbers import Numbers
from ..arithmetic.refine import Problem, refine
from ..arithmetic.results import Results
from .closed import vanishes
from .combination import Combination, Summand
from .contour import Axis, contour
from .delays import Term, split
from .rational import Fraction, Residues
from .reading import S, shown
from .saddle import Valley
from .singularities import Chart, chart_of
from .start import Start
from .transform import Formula, is_real

MOST_PAIRS = 5_000_000
"""Of a time and a delay, in one call."""

_FAR_BELOW_FLOATS = -2000.0


def not_fading(what: str) -> ModelError:
    return ModelError(
        f"transform must vanish as s → ∞, to the right and along vertical lines, but {what} does not. Its inverse "
        "would hold an impulse, or start before zero, or not exist. Subtract the part that does not vanish"
    )


class Piece:
    """A transform with no delay."""

    def __init__(self, expression: sympy.Expr) -> None:
        self.expression, self.fraction = expression, Fraction.of(expression)

    @functools.cached_property
    def formula(self) -> Formula:
        return Formula(self.expression, continuing=True)

    @functools.cached_property
    def fades(self) -> bool:
        return (self.fraction or self.formula).fades()

    @functools.cached_property
    def chart(self) -> Chart:
        if not self.fraction and self.formula.is_real and not self.formula.far(200).imag.contains(0):
            raise ModelError(
                f"transform must be analytic to the right, but {shown(self.expression)} has a branch cut along the "
                "positive axis: look for a root or a logarithm of something negative"
            )
        return chart_of(self.expression)

    @functools.cached_property
    def valley(self) -> Valley:
        return Valley(self.formula, self.chart.abscissa, entire=not len(self.chart.points))

    @functools.cached_property
    def start(self) -> sympy.Expr | None:
        return self.fraction.start() if self.fraction else Start(self.formula).extreme()

    def problem(self, times: Numbers) -> Problem:
        if self.fraction:
            return Residues(self.fraction, times)
        return contour(self.formula, [Axis(self.chart, times, self.valley)])


piece_of = functools.lru_cache(maxsize=2048)(Piece)


class Analysis:
    """All that is known of an expression, for times up to a horizon."""

    def __init__(self, expression: sympy.Expr, horizon: float) -> None:
        self.terms, self.reach = split(expression, S, horizon)
        self.is_real = is_real(expression)
        self.groups: dict[Piece, list[Term]] = defaultdict(list)
        for term in self.terms:
            self.groups[piece_of(term.transform)].append(term)
        for piece, (first, *_) in self.groups.items():
            if not piece.fades or sign(first.delay) < 0:
                raise not_fading(shown(first.weight * piece.expression * sympy.exp(-first.delay * S)))
        self.is_rational = all(piece.fraction for piece in self.groups)
        self.delays = {piece: Numbers.of([term.delay for term in terms]) for piece, terms in self.groups.items()}
        undelayed = [term.delay for term in self.terms] == [0]
        self.whole = piece_of(self.terms[0].weight * self.terms[0].transform) if undelayed else None
        """The one piece, if there is no delay."""


_kept: dict[sympy.Expr, Analysis] = {}


def analysis_of(expression: sympy.Expr, horizon: float) -> Analysis:
    if (analysis := _kept.get(expression)) is None or analysis.reach < horizon * (1 + 1e-12):
        if len(_kept) > 256:
            _kept.clear()
        analysis = _kept[expression] = Analysis(expression, 1.3 * horizon + 1e-300)
    return analysis


def reached(times: Numbers, delays: Numbers, size: int) -> tuple[np.ndarray, np.ndarray, Numbers]:
    """The pairs of a time and a delay that is no later, as the places of each, and the time that is left."""
    counts = delays.approx.searchsorted(np.broadcast_to(times.approx, size) * (1 + 1e-12), side="right")
    if counts.sum() > MOST_PAIRS:
        raise ModelError(f"t and the transform's delays make over {MOST_PAIRS:,} pairs: ask for fewer or earlier times")
    owners = np.repeat(np.arange(size), counts)
    which = np.arange(len(owners)) - np.repeat(counts.cumsum() - counts, counts)
    left = times.take(owners) - delays.take(which)
    kept = np.flatnonzero(np.broadcast_to(left.approx >= 0, owners.shape))
    return owners[kept], which[kept], left.take(kept)


def _summands(analysis: Analysis, times: Numbers, results: Results) -> list[Summand]:
    """At a delay the piece's start counts for half, which gives the middle of a jump. At zero it counts in full."""
    summands = []
    for piece, terms in analysis.groups.items():
        owners, which, left = reached(times, analysis.delays[piece], len(times))
        weights, spans = [term.weight for term in terms], np.broadcast_to(left.approx, owners.shape)
        if len(later := np.flatnonzero((spans > 0) & (spans <= (math.inf if piece.fraction else piece.chart.end)))):
            summands.append(Summand(piece.problem(left.take(later)), owners[later], weights, which[later]))
        if len(now := np.flatnonzero(spans == 0)) and (start := piece.start) != 0:
            shares = [weights[each] / (1 if terms[each].delay == 0 else 2) for each in which[now].tolist()]
            if start is not None and start.is_infinite:
                for owner, share in zip(owners[now], shares, strict=True):
                    if not share.is_comparable:
                        raise ModelError(f"the inverse is complex and infinite at t = {times.exact(owner)}")
                    results.put_exact(np.array([owner]), start * sign(share))
            elif start is None:
                summands.append(Summand(Start(piece.formula), owners[now], shares, np.arange(len(now))))
            else:
                summands.append(Summand(None, owners[now], [each * start for each in shares], np.arange(len(now))))
    return summands


def dismiss(axis: Axis, indices: np.ndarray, results: Results) -> np.ndarray:
    """Answer the floats whose saddle shows them to be far out of range, and return the other indices."""
    if results.goal.floats and axis.saddles:
        with precision(64):
            for index, saddle in axis.saddles.items():
                if saddle.logarithm < _FAR_BELOW_FLOATS and index in indices:
                    results.put_ball(index, arb(0, arb(max(saddle.logarithm / 2, -1e15)).exp().upper()), "bromwich")
    return indices[~results.met[indices]]


def solve(expression: sympy.Expr, times: Numbers, results: Results) -> None:
    analysis, indices = analysis_of(expression, float(times.approx.max())), np.arange(len(times))
    problem: Problem
    if (whole := analysis.whole) and times.approx.min() > 0 and (whole.fraction or whole.chart.end == math.inf):
        problem = whole.problem(times)
        indices = dismiss(problem.axes[0], indices, results) if hasattr(problem, "axes") else indices
    else:
        summands = _summands(analysis, times, results)
        idle = ~results.met
        for summand in summands:
            idle[summand.owners] = False
        results.put_exact(indices[idle], sympy.S.Zero)
        problem, indices = Combination(summands, len(times), real=analysis.is_real), indices[~results.met]
    if not len(doubtful := refine(problem, indices, results, vanishing=0 if analysis.is_rational else 4)):
        return
    for index in doubtful.tolist():
        if vanishes(tuple(analysis.terms), times.exact(index)):
            results.put_exact(np.array([index]), sympy.S.Zero)
    refine(problem, doubtful[~results.met[doubtful]], results)
