"""A smooth law, capped at a limit."""

import functools
from typing import Any

import numpy as np
import sympy
from flint import arb

from ..arithmetic.balls import bits_for, precision, to_mpf, to_rational
from ..arithmetic.errors import ModelError
from ..arithmetic.exact import source, to_float
from ..arithmetic.numbers import Numbers
from .compiled import Lift, keep
from .kinks import Kinks
from .law import ClaimLaw
from .parameters import Holder, parameter
from .point_sums import PointSum
from .tails import CappedTail

_Y = sympy.Dummy("y", positive=True)


class CappedMoment(sympy.Expr):
    """E[min(Y, limit)**order] as a SymPy number. Its arguments are the limited law and the order."""

    is_commutative = is_positive = is_number = True

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return set()

    def _eval_evalf(self, bits: int) -> sympy.Float:
        holder, order = self.args
        with precision(working := bits_for(0.302 * bits + 4)):
            return sympy.Float(to_mpf(holder.held._capped.moment(int(order), working)), precision=bits)

    def _sympystr(self, printer: Any) -> str:
        holder, order = self.args
        return f"{holder.held!r}.mean" if order == 1 else f"E[{holder.held!r}**{order}]"

    _sympyrepr = _sympystr

    def _latex(self, printer: Any) -> str:
        holder, order = self.args
        power = "" if order == 1 else f"^{{{order}}}"
        return rf"\mathrm{{E}}\left[\min(Y, {printer._print(holder.held.limit)}){power}\right]"


class Limited(ClaimLaw):
    """What `ClaimLaw.limited` returns where no other law says the same."""

    law: ClaimLaw
    limit: sympy.Expr

    def __init__(self, law: ClaimLaw, limit: Any) -> None:
        self._store(law=law, limit=parameter(limit, "limit"))
        if not law.free_symbols and law._kinks:
            raise ModelError(
                f"a limit cannot be put on {law}, whose transform has kinks of its own. "
                "Build that law from Discrete, Uniform and Mixture instead"
            )

    def _rebuilt(self, **arguments: Any) -> Any:
        """With values, the law may have a way of its own to be limited."""
        return arguments["law"].limited(arguments["limit"])

    def __repr__(self) -> str:
        return f"{self.law!r}.limited({source(self.limit)})"

    @property
    def _capped(self) -> CappedTail:
        return _numerics(self)[0]

    def _tail_formula(self) -> sympy.Expr:
        if (tail := self.law._tail(_Y, keep)) is not None:
            return tail
        s = sympy.Dummy("s")
        return sympy.InverseLaplaceTransform(self.law._complement(s, keep) / s, s, _Y, None)

    def _complement(self, z: sympy.Expr, lift: Lift) -> sympy.Expr:
        def shortfall() -> sympy.Expr:
            return self.mean - sympy.Integral(sympy.exp(-z * _Y) * self._tail_formula(), (_Y, 0, self.limit))

        return z * (lift(self.mean) - lift.supplied(z, shortfall, lambda: _numerics(self)[1]))

    def _moment(self, order: int) -> sympy.Expr:
        if order == 1 and (mean := self.law._limited_mean(self.limit)) is not None:
            return mean
        if self.free_symbols:
            return sympy.Integral(order * _Y ** (order - 1) * self._tail_formula(), (_Y, 0, self.limit))
        return CappedMoment(Holder(self), sympy.Integer(order))

    @property
    def _mass(self) -> sympy.Expr:
        return self.law._mass

    def _decay(self) -> arb:
        return arb.pos_inf()

    def _scaled(self, factor: sympy.Expr) -> ClaimLaw:
        return Limited(self.law._scaled(factor), self.limit * factor)

    def _limited(self, limit: sympy.Expr) -> ClaimLaw:
        return Limited(self.law, sympy.Min(self.limit, limit))

    @functools.cached_property
    def _kinks(self) -> Kinks:
        def exact(_: int) -> sympy.Expr:
            tail = self.law._tail(self.limit, keep)
            return to_rational(self._capped.at_limit(400)) if tail is None else tail

        return Kinks(Numbers.of([self.limit]), Numbers(np.array([max(float(self._capped.at_limit(53)), 0)]), exact))

    @property
    def _largest(self) -> sympy.Expr:
        return self.limit

    @property
    def _finest(self) -> float:
        return self.law._finest

    def _harmonics(self) -> np.ndarray:
        table = self.law._harmonics()
        return table[table[:, 2] < 1.5 * to_float(self.limit)]


@functools.lru_cache(maxsize=32)
def _numerics(law: Limited) -> tuple[CappedTail, PointSum]:
    tail = CappedTail(law.law, law.limit)
    return tail, PointSum(tail.points, to_float(law.limit), 1500)
