"""The context of a formula that holds several models or several inversions of a kind, or has poles of its own."""

import functools
import math
from collections.abc import Callable, Mapping

import numpy as np
import sympy

from ..evaluation.breakpoints import ClaimBreakpoints, Jumps
from ..evaluation.context import ModelContext
from ..formulas.notation import r, t, x
from ..laplace.bromwich.filtered_inversion import Breakpoints
from ..laplace.bromwich.operators import SumOver
from ..laplace.singularities.locate import SingularityMap
from ..numerics.arithmetic import Arithmetic, Array, Operations
from ..numerics.numbers import ZERO, Numbers

CAPITAL_VARIABLES = sympy.symbols("z z_1 z_2 z_3")
TIME_VARIABLES = sympy.symbols("p p_1 p_2 p_3")
"""An inversion takes the first of its kind that none inside it has."""

conjugates = sympy.Function("conjugates")  # The vector of i and −i.

REAL_SHARE, IMAGINARY_SHARE = sympy.symbols("share_1 share_2")

_ORIGIN, _UNIT = np.zeros(1, dtype=complex), sympy.Symbol("j")


@functools.lru_cache(maxsize=256)
def symmetric(formula: sympy.Expr) -> sympy.Expr:
    """The real part of a complex formula times `REAL_SHARE`, plus its imaginary part times `IMAGINARY_SHARE`.

    The sums take conjugate values at conjugate points, so the formula is averaged with its conjugate.
    """
    body = formula.xreplace({sympy.I: _UNIT}) * (REAL_SHARE - _UNIT * IMAGINARY_SHARE)
    return SumOver(body, _UNIT, conjugates(1)) / 2


class ExpressionContext(ModelContext):
    """Capitals are the arguments whose names start with x, and times those with t.

    `resonances` holds for each variable the points near which its transform is singular. `jumps` holds the capitals
    and the times in which claims with atoms may give the inverse jumps, each with whether a capital moves those.
    """

    def __init__(
        self,
        contexts: tuple[ModelContext, ...],
        resonances: Mapping[sympy.Symbol, np.ndarray],
        jumps: Mapping[sympy.Symbol, bool],
        in_doubles: bool,
    ) -> None:
        vars(self).update(vars(contexts[0]))
        self.contexts, self.jumps = contexts, jumps
        maps = {variable: SingularityMap(_ORIGIN, each) for variable, each in resonances.items()}
        self.maps = {variable: each for variable, each in maps.items() if len(each.ringing)}
        self.moderate = in_doubles and all(each.moderate for each in contexts)
        self.oscillates = bool(self.maps) or any(each.oscillates for each in contexts)

    def is_cut_along_axis(self, variables: frozenset[sympy.Symbol]) -> bool:
        return False

    def functions(self, arithmetic: Arithmetic, anywhere: bool) -> Operations:
        tables = [each.functions(arithmetic, anywhere) for each in self.contexts]

        def by_owner(name: str, count: int) -> Callable[..., Array]:
            def operation(*arguments: Array) -> Array:
                owner = int(arithmetic.doubles(arguments[-1])[0].real) if len(arguments) > count else 0
                return tables[owner][name](*arguments[:count])

            return operation

        counts = {"kappa": 1, "kappa_prime": 1, "kappa_derivative": 2, "Phi": 1, "theta": 1}
        units = {"conjugates": lambda _: arithmetic.from_doubles(np.array([[1j, -1j]]))}
        return {**tables[0], **{name: by_owner(name, count) for name, count in counts.items()}, **units}

    def frequency(
        self, variable: sympy.Symbol, points: Mapping[sympy.Symbol, np.ndarray], digits: float
    ) -> np.ndarray | None:
        own, zero = points[variable], np.zeros(1)
        found = [self.maps[variable].frequency(own, zero, digits)] if variable in self.maps else []
        is_capital = variable in CAPITAL_VARIABLES
        for ripples in filter(None, (each.ripples for each in self.contexts)):
            found.append(ripples.highest(is_capital, own * is_capital, own * (not is_capital), digits))
        return np.max(np.broadcast_arrays(*found), axis=0) if found else None

    def steps(self, arguments: Mapping[sympy.Symbol, Numbers]) -> Callable[[int], Breakpoints] | None:
        kinked = [each for each in self.contexts if each.kinks]
        if not kinked or not any(symbol.name[0] in "xt" for symbol in arguments if not symbol.is_Dummy):
            return None
        return lambda index: _Breakpoints(kinked, arguments, index, self.jumps)


class _Breakpoints(Breakpoints):
    """Each axis has the worst of the kinks that it would have with any one of the other capitals."""

    def __init__(
        self,
        contexts: list[ModelContext],
        arguments: Mapping[sympy.Symbol, Numbers],
        index: int,
        jumps: Mapping[sympy.Symbol, bool],
    ) -> None:
        super().__init__(kinked=True)
        capitals, times = (
            [each for each in arguments if not each.is_Dummy and each.name[0] == first] for first in "xt"
        )
        self.parts: dict[sympy.Symbol, list[tuple[sympy.Symbol, Breakpoints]]] = {}
        for axis in capitals + times:
            kind: Jumps = "density" if axis in jumps else None
            if axis in capitals:
                views = [(x, {x: arguments[axis]} | ({t: arguments[times[0]]} if times else {}))]
            else:
                starts = [ZERO, *(arguments[each] for each in capitals if jumps.get(axis, True))]
                views = [(r, {x: each, r: arguments[axis]}) for each in starts]
            self.parts[axis] = [
                (letter, ClaimBreakpoints(context, view, index, kind, False))
                for context in contexts
                if (claims := context.model.triplet.claims) and claims.kinks
                for letter, view in views
            ]
        self.is_alone = len(self.parts) == 1 and len(contexts) == 1 and not times

    def resolving_cutoff(self, axis: sympy.Symbol) -> float | None:
        parts = self.parts[axis] if self.is_alone else ()
        return next((each.resolving_cutoff(letter) for letter, each in parts), None)

    def ripple(self, axis: sympy.Symbol, cutoff: float) -> float:
        return max((each.ripple(letter, cutoff) for letter, each in self.parts[axis]), default=0.0)

    def jump(self, axis: sympy.Symbol, cutoff: float, value: float) -> float:
        found = max((each.jump(letter, cutoff, value) for letter, each in self.parts[axis]), default=0.0)
        return found if found < math.inf else value
