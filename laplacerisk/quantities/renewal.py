"""Classical ruin with renewal arrivals."""

import functools
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import sympy

from ..arithmetic.base import Arithmetic, Operations
from ..arithmetic.doubles import TRACKED
from ..arithmetic.errors import ModelError
from ..arithmetic.exact import to_float
from ..arithmetic.numbers import Numbers
from ..inversion.rough import Terrain
from ..laws.compiled import Compiled
from ..laws.families import Exponential, Uniform
from ..laws.kinks import Kinks
from ..models.ladder_roots import MOST_PHASES, LadderRoots, fraction_of, product, transform_of
from ..models.lundberg import lundberg, without_values
from ..models.renewal import SparreAndersen, Walk
from ..models.ripples import Ripples, ripples
from ..symbolic import notation, renewal
from ..symbolic.notation import t, x
from ..symbolic.recipes import Route
from .kinds import CLASSICAL, Ruin
from .scope import ModelScope, scope_of
from .sheet import Sheet

_MOST_SPANS = 5000
"""Up to this many steps of a lattice of waits, the horizon is reached by a generating function."""


class _Steps(Terrain):
    """Atoms of the waits make the probability jump in time."""

    def __init__(self, kinks: Kinks, wait: float, times: Numbers, index: int) -> None:
        super().__init__(kinked=True)
        self.kinks, self.wait, self.time = kinks, wait, to_float(times.exact(index))

    def ripple(self, axis: sympy.Symbol, cutoff: float) -> float:
        frequency, echo = self.kinks.echoes
        lengths = math.pi / frequency * echo ** max(self.time / self.wait / 2, 1)
        return float(lengths[frequency > 0.15 * cutoff].max(initial=0)) if axis == t else 0.0

    def jump(self, axis: sympy.Symbol, cutoff: float, value: float) -> float:
        if axis != t or not len(self.kinks.sizes):
            return 0.0
        return value * self.kinks.heaviest_sum(self.time - 8 / cutoff, self.time + 8 / cutoff)


class RenewalScope(ModelScope):
    """Its `model` is the walk, which places the contours and bounds the kinks that the claims make."""

    def __init__(self, model: SparreAndersen) -> None:
        if model.free_symbols:
            raise without_values(model)
        super().__init__(Walk(model))
        self.renewal = model

    @functools.cached_property
    def _ladder(self) -> LadderRoots | None:
        model, one = self.renewal, sympy.S.One
        waits, claims = fraction_of(model.waits), fraction_of(model.claims)
        if claims and (not waits or claims.degree <= max(waits.degree, 8)):
            return LadderRoots(claims, model.waits, one, model.premium, of_waits=False)
        if waits:
            return LadderRoots(waits, model.claims, 1 / model.premium, 1 / model.premium, of_waits=True)
        return None

    @property
    def ladder(self) -> LadderRoots:
        if self._ladder:
            return self._ladder
        raise ModelError(
            f"waits or claims must be phase-type, with {MOST_PHASES} phases at most, for the probability of ruin: "
            f"exponential, gamma with a whole shape, PhaseType, or a mixture of them. simulate() takes any. "
            f"Got {self.renewal}"
        )

    @functools.cached_property
    def _ripples(self) -> Ripples | None:
        return ripples(lundberg(self.renewal._poisson))

    @functools.cached_property
    def _beats(self) -> np.ndarray:
        """The harmonics of nearly constant waits."""
        with np.errstate(all="ignore"):
            table = self.renewal.waits._harmonics()
        return table[table[:, 1] < table[:, 0]]

    @functools.cached_property
    def rings(self) -> bool:
        return self._ripples is not None or len(self._beats) > 0

    def frequency(
        self, variable: sympy.Symbol, points: Mapping[sympy.Symbol, np.ndarray], digits: float
    ) -> np.ndarray | None:
        found = super().frequency(variable, points, digits)
        if variable != notation.p:
            return found
        alive = self._beats[:, 1] * points[variable][:, None] < digits * math.log(10)
        return np.maximum(np.where(alive, self._beats[:, 0], 0).max(axis=1, initial=0), 0 if found is None else found)

    def steps(self, arguments: Mapping[sympy.Symbol, Numbers]) -> Callable[[int], Terrain] | None:
        waits = self.renewal.waits
        return partial(_Steps, waits._kinks, waits._size, arguments[t]) if waits._kinks and t in arguments else None

    @functools.cached_property
    def _chernoff(self) -> tuple[np.ndarray, np.ndarray]:
        """Points θ left of −R, each with a rate p at which E[exp(θ · step − p · wait)] is at most one."""
        model, theta = self.renewal, self.roots.profile.beyond_root[::6]
        waits, claims = (Compiled(partial(transform_of, law)) for law in (model.waits, model.claims))

        def most(law: Compiled, points: np.ndarray) -> np.ndarray:
            (value,) = law(TRACKED, TRACKED.from_doubles(points + 0j), 0)
            return value.value.real + TRACKED.errors(value)

        if not len(theta):
            return theta, theta
        growth, earned = most(claims, theta), -to_float(model.premium) * theta
        low, high = earned, earned + 1e9 / model.waits._size
        for _ in range(18):
            fits = most(waits, middle := np.sqrt(low * high)) * growth < 1
            low, high = np.where(fits, low, middle), np.where(fits, middle, high)
        usable = most(waits, high) * growth < 1
        return theta[usable], (high - earned)[usable]

    def tilt(self, capital: np.ndarray, time: np.ndarray | None) -> tuple[np.ndarray, np.ndarray] | None:
        eventual = super().tilt(capital, None)
        if time is None or not len(self._chernoff[0]):
            return eventual
        (theta, level), floor = self._chernoff, np.zeros(1) if eventual is None else eventual[0]
        rows = np.array([(theta * x + level * t).argmin() for x, t in np.broadcast(capital, time)])
        gains = theta[rows] * capital + level[rows] * time < floor * capital - 3
        return (np.where(gains, theta[rows], floor), np.where(gains, level[rows], 0)) if gains.any() else eventual

    def route(self, finite: bool) -> Route:
        return "polynomial"

    @property
    def vector(self) -> int:
        return self._ladder.fraction.degree if self._ladder else 1

    def prices(self, bits: int) -> tuple[tuple[str, float], ...]:
        n, waits, claims = (
            self.vector,
            *(law._compiled.function(0, 1).price(bits) for law in (self.renewal.waits, self.renewal.claims)),
        )
        step = (claims if self._ladder and self._ladder.of_waits else waits) + 15 * n + 20
        products = ((name, 4.0 * n) for name in ("denominator", "over_roots", "slope_over_roots"))
        return (
            ("wait", waits / 2),
            ("claim", claims / 2),
            ("ladder_roots", (12 if bits == 53 else 5) * n * step),
            *products,
        )

    def functions(self, arithmetic: Arithmetic, anywhere: bool) -> Operations:
        return {
            **super().functions(arithmetic, anywhere),
            "wait": lambda u: self.renewal.waits._compiled(arithmetic, u, 0)[0],
            "claim": lambda u: self.renewal.claims._compiled(arithmetic, u, 0)[0],
            "ladder_roots": lambda p: self.ladder(arithmetic, p),
            "denominator": lambda u: self.ladder.denominator(arithmetic, u),
            "over_roots": lambda u, roots: product(arithmetic, u, roots)[0],
            "slope_over_roots": lambda u, roots: product(arithmetic, u, roots)[1],
        }


_scope = functools.lru_cache(maxsize=64)(RenewalScope)


def scope_for(model: Any, ruin: Ruin = CLASSICAL) -> ModelScope:
    """As `scope_of`, for a quantity that renewal arrivals have too."""
    if not isinstance(model, SparreAndersen) or ruin != CLASSICAL:
        return scope_of(model)
    return scope_of(model._poisson) if isinstance(model.waits, Exponential) else _scope(model)


def _on_lattice(sheet: Sheet, kinks: Kinks, span: sympy.Expr, capital: Numbers, horizon: Numbers) -> None:
    """The probability is a step function of the horizon. A claim at the horizon itself counts."""
    steps = np.full(len(horizon), -1)
    for place in np.flatnonzero(horizon.approx <= _MOST_SPANS * to_float(span)).tolist():
        steps[place] = sympy.floor(horizon.exact(place) / span)
    sheet.fill((steps >= 0) & (steps < round(kinks.atoms[0][0] / to_float(span))), 0)
    for count in np.unique(steps[steps > 0]).tolist():
        for points, start, _ in sheet.cases(steps == count, capital, horizon):
            recipe = partial(renewal.ruin_on_lattice, count, start)
            sheet.compute_tail(points, recipe, {x: capital, renewal.span: Numbers.of([span])})


def renewal_ruin(sheet: Sheet, scope: RenewalScope, capital: Numbers, horizon: Numbers) -> None:
    """Answer all the open points."""
    model, kinks = scope.renewal, scope.renewal.waits._kinks
    if not sheet.wants(True):
        return
    of_waits = scope.ladder.of_waits
    if isinstance(model.waits, Uniform):
        sheet.fill((horizon - Numbers.of([model.waits.low])).approx <= 0, 0)
    if kinks and kinks.only_atoms and kinks.span is not None:
        _on_lattice(sheet, kinks, kinks.span, capital, horizon)
    for points, start, finite in sheet.cases(True, capital, horizon):
        arguments = {x: capital, t: horizon} if finite else {x: capital}
        if of_waits and not finite:
            arguments[renewal.gain] = Numbers.of([model.premium * model.waits.mean - model.claims.mean])
        sheet.compute_tail(points, partial(renewal.ruin, of_waits, start, finite), arguments)
