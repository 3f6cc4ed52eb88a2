"""Pictures. Each function draws on `ax`, or on a new figure, and returns the axes. They need Matplotlib."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy

from ..expressions.outline import outline as outline_with_model
from ..laplace.outline import outline, talbot_nodes
from ..models.branch_points import branch_points
from ..models.model import Model
from ..numerics.calls import exclusive
from ..numerics.errors import AccuracyError, ModelError
from ..numerics.exact import exact, refusal, to_float
from ..numerics.numbers import Argument
from ..risk.capital import ruin_capital
from ..risk.kinds import CLASSICAL
from ..risk.occupation import occupation_time
from ..risk.protocol import Ruin, kind_of_ruin
from ..risk.ruin import ruin_probability
from ..simulation import Simulation, SurplusPath
from .axes import labelled, require_points, with_legend
from .tables.table import Table

__all__ = ["capital_curve", "contour", "occupation", "path", "ruin_curve", "table"]

_RED, _BLUE, _GREEN, _GREY = "#c0392b", "#0072b2", "#009e73", "#555555"
_MARKS = (_RED, _BLUE, _GREEN, "#e69f00", "#cc79a7")
_ABOVE = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 2}  # For a legend that could be taken for data.
_DIGITS, _FEWEST_DIGITS = 3, 2  # An eye sees no more, and kinks allow these. A point with fewer is left out.
_TAIL_LEFT_OUT = 0.03  # With no horizon, the share of the ruined paths whose time in the red lies beyond the picture.
_UNSEEN = sympy.Rational(1, 10**9)  # A chance, or a share of the horizon, that counts as none.
_LOG_AXIS_RATIO = 50  # Tolerances further apart than this would crowd at zero on a linear axis.
_IN_VIEW = 3  # In heights of the contours. A singularity further out would squeeze them to a dot.
_MOST_PEAK = 3  # In heights of the middle of a density. One that is infinite at an end must not flatten the rest.


def _seen(function: Callable[..., Any], *arguments: Any) -> np.ndarray:
    """The values as floats, with NaN for those that hold too few digits to draw."""
    try:
        found = function(*arguments, digits=_DIGITS)
    except AccuracyError as error:
        found = error.best
    values = [float(each) if each.digits >= _FEWEST_DIGITS else math.nan for each in np.ravel(found)]
    return np.reshape(values, np.shape(found))


@exclusive
def path(run: Simulation | SurplusPath, ruin: Ruin | Sequence[Ruin] = CLASSICAL, *, ax: Any = None) -> Any:
    """A path, or the first of a run, with its time in the red shaded and the time of each kind of `ruin` marked.

    >>> import laplacerisk as lr
    >>> run = lr.simulate(lr.CramerLundberg(17, 2, lr.Exponential("1/8")), capital=10, horizon=10, paths=1, rng=1)
    >>> lr.plot.path(run, [lr.Classical(), lr.CumulativeParisian(1)]).get_ylabel()
    'surplus'
    """
    shown = run.path(0) if isinstance(run, Simulation) else run
    if not isinstance(shown, SurplusPath):
        raise refusal("run", "what simulate() returns, or one of its paths", run)
    kinds = list(map(kind_of_ruin, ruin if isinstance(ruin, list | tuple) else [ruin]))
    ax, label = labelled(ax, "time", "surplus"), f"time in the red: {np.diff(shown.red).sum():.3g}"
    for place, (start, end) in enumerate(shown.red):
        ax.axvspan(start, end, color=_RED, alpha=0.13, linewidth=0, label=None if place else label)
    ax.axhline(0, color=_GREY, linewidth=0.8)
    ax.plot(shown.times, shown.surplus, color="black", linewidth=1.1)
    for place, kind in enumerate(kinds):
        for time in np.ravel(shown.ruin_time(kind)):
            style = {"color": _MARKS[place % len(_MARKS)], "linestyle": "--", "linewidth": 1.3}
            if time < math.inf:
                ax.axvline(time, label=f"{kind.label} at {time:.3g}", **style)
    ax.set_xlim(0, shown.times[-1])
    return with_legend(ax, **_ABOVE)


@exclusive
def occupation(
    model: Any, capital: Any, horizon: Any = math.inf, *, ax: Any = None, points: int = 100, **style: Any
) -> Any:
    """The density of the time spent below zero. Its atoms at either end are stems of their masses.

    >>> import laplacerisk as lr
    >>> lr.plot.occupation(lr.Brownian(drift=1, sigma=2), capital=1, horizon=5).get_xlabel()
    'time in the red'
    """
    capital, horizon = exact(capital, "capital"), exact(horizon, "horizon", "positive or infinite")
    law, end = occupation_time(model, capital, horizon), to_float(horizon)
    least = min(max(-capital, 0) * model.w_at_zero, horizon)
    start, atom = to_float(sympy.S(least)), float(_seen(law.cdf, least))
    level = 1 - _TAIL_LEFT_OUT * (1 - atom) if atom < 1 - float(_UNSEEN) else 1
    if end == math.inf and not (end := float(_seen(law.ppf, level))) < math.inf:
        raise ModelError("horizon must be finite where ruin is certain, or all but impossible")
    times = start + (end - start) * (1 - np.cos(np.pi * (np.arange(points) + 0.5) / points)) / 2
    density, ax = _seen(law.pdf, times), labelled(ax, "time in the red", "density, and mass of an atom")
    (line,) = ax.plot(times, density, **style)
    ax.fill_between(times, density, color=line.get_color(), alpha=0.13, linewidth=0)
    last = float(_seen(law.sf, horizon * (1 - _UNSEEN))) if capital < 0 and horizon.is_finite else 0
    for time, mass in ((start, atom), (end, last * (start < end))):
        if mass > 0:
            stem = {"linewidth": 2, "marker": "o", "markevery": [1], "label": f"atom of {mass:.3g} at {time:.3g}"}
            ax.plot([time, time], [0, mass], color=line.get_color(), **stem)
    peak = min(np.nanmax(density), _MOST_PEAK * np.nanmax(density[points // 8 : -(points // 8) or None]))
    ax.set_ylim(0, max(1.12 * max(peak, atom, last), ax.get_ylim()[1] * (not ax.get_autoscaley_on())))
    return with_legend(ax)


def _curve(function: Any, ylabel: str, model: Any, ruin: Ruin, ax: Any, style: dict[str, Any], **given: Any) -> Any:
    arguments = [*(Argument(value, name, "extended") for name, value in given.items()), kind_of_ruin(ruin).parameter]
    if [len(each.shape) for each in arguments if each.shape] != [1]:
        raise ModelError(f"exactly one of {', '.join(given)} and the delay must be a list, to go along the axis")
    along = next(each for each in arguments if each.shape)
    values = _seen(function, model, *given.values(), ruin)
    require_points(values)
    ax, places = labelled(ax, along.name, ylabel), along.numbers.approx
    if along.name == "tolerance" and places.max() > _LOG_AXIS_RATIO * places.min():
        ax.set_xscale("log")
    (line,) = ax.plot(np.sort(places), values[places.argsort()], **{"label": ruin.label} | style)
    for value in values[np.isinf(places)]:
        ax.axhline(value, color=line.get_color(), linestyle=":", linewidth=1, label=f"infinite {along.name}")
    return with_legend(ax)


@exclusive
def ruin_curve(
    model: Any, capital: Any, horizon: Any = math.inf, ruin: Ruin = CLASSICAL, *, ax: Any = None, **style: Any
) -> Any:
    """`ruin_probability` along whichever of the capital, the horizon and the delay is a list. `style` goes to the line.

    An infinite horizon among them is a dotted level.

    >>> import laplacerisk as lr
    >>> lr.plot.ruin_curve(lr.Brownian(drift=1, sigma=2), capital=3, horizon=range(10), label="x = 3").get_xlabel()
    'horizon'
    """
    return _curve(ruin_probability, "probability of ruin", model, ruin, ax, style, capital=capital, horizon=horizon)


@exclusive
def capital_curve(
    model: Any, tolerance: Any, horizon: Any = math.inf, ruin: Ruin = CLASSICAL, *, ax: Any = None, **style: Any
) -> Any:
    """`ruin_capital` along whichever of the tolerance, the horizon and the delay is a list.

    >>> import laplacerisk as lr
    >>> lr.plot.capital_curve(lr.Brownian(drift=1, sigma=2), 0.1, 5, lr.CumulativeParisian([0, 1, 2])).get_xlabel()
    'delay'
    """
    return _curve(ruin_capital, "capital", model, ruin, ax, style, tolerance=tolerance, horizon=horizon)


def _branches(model: Model, slope: float, offset: complex, reach: float) -> np.ndarray:
    """Those of Φ(slope · s + offset), as far as the reach."""
    points = (branch_points(model, abs(slope) * reach + abs(offset)) - offset) / slope
    return points[abs(points) <= reach]


@exclusive
def contour(
    transform: Any,
    t: Any,
    *,
    variable: Any = None,
    values: Any = None,
    model: Any = None,
    digits: int = 15,
    ax: Any = None,
) -> Any:
    """The singularities of a transform, the nodes that `invert` starts from at the time t, and mpmath's Talbot contour.

    A singularity to the right of Talbot's contour, or above it, is one that it misses. A formula in Φ, W and Z takes
    `values` and `model` as `invert` does. Its picture has the branch points of Φ, and its poles right of the axis.

    >>> import laplacerisk as lr
    >>> lr.plot.contour("1/sqrt(s**2 + 1)", t=50).get_xlabel()
    'Re s'
    >>> model = lr.CramerLundberg(premium=3, intensity=1, claims=lr.Gamma(shape=2.5, rate=1))
    >>> lr.plot.contour(1 / lr.symbolic.phi(), t=5, model=model).get_legend_handles_labels()[1]
    ["mpmath's Talbot", 'nodes', 'branch points of Φ']
    """
    with_model = outline_with_model(transform, t, variable, digits, values, model)
    points, nodes, roots = with_model or (*outline(transform, t, variable, digits, values), ())
    talbot = talbot_nodes(to_float(exact(t, "t", "positive")), digits)
    reach = _IN_VIEW * max(abs(nodes).max(initial=0), abs(talbot.imag).max())
    branches = np.concatenate([nodes[:0], *(_branches(*each, reach) for each in roots)])
    ax = labelled(ax, "Re s", "Im s")
    ax.axhline(0, color=_GREY, linewidth=0.5)
    ax.axvline(0, color=_GREY, linewidth=0.5)
    ax.plot(talbot.real, talbot.imag, "--", color=_GREY, linewidth=1, label="mpmath's Talbot")
    if len(nodes):
        ax.plot(nodes.real, nodes.imag, ".", color=_BLUE, markersize=3.5, label="nodes")
    if len(points) or not with_model:
        label = "poles" if with_model else "singularities" if len(nodes) else "poles, by residues"
        ax.plot(points.real, points.imag, "x", color=_RED, markersize=7, markeredgewidth=1.8, label=label)
    if len(branches):
        ax.plot(branches.real, branches.imag, "D", color=_GREEN, markersize=5, label="branch points of Φ")
    near = points[abs(points) <= reach] if len(nodes) else points
    view = np.concatenate([near, branches, nodes, talbot[talbot.real > -abs(talbot.imag).max()]])
    ax.set_xlim(view.real.min() - 0.1 * np.ptp(view.real), view.real.max() + 0.1 * np.ptp(view.real))
    ax.set_ylim(-1.1 * abs(view.imag).max(), 1.1 * abs(view.imag).max())
    return with_legend(ax, **_ABOVE) if len(branches) else with_legend(ax)


@exclusive
def table(results: Table, *, ax: Any = None) -> Any:
    """What `Table.plot` draws.

    >>> import laplacerisk as lr
    >>> lr.plot.table(lr.tabulate(lr.invert, {"transform": ["1/s**2", "1/(s + 1)"], "t": [0, 1, 2]})).get_xlabel()
    't'
    """
    return Table.plot(results, ax=ax)
