"""The cases of an expression at the points of a region: its switches, its edge cases, its integrals and its 0/0."""

import itertools

import sympy
from sympy.core.relational import Relational

from ..checking.breakpoints import BINDERS, peeled
from ..evaluation.scale import start_slope
from ..formulas.notation import OF_A_MODEL, Phi, kappa, theta
from ..formulas.scale import Scale
from ..laplace.bromwich.operators import outer_parts
from ..numerics.balls import precision, to_rational
from ..numerics.errors import ModelError
from .divisors import Pole
from .integrals import reduced
from .nodes import Laplace, by_factors, order_and_owner, shown
from .poles import is_zero, laurent
from .rational import generators, linear_in, vanishing_factors
from .region import NUMERICAL, Cut, Region
from .relations import at_zero

_ZERO = sympy.S.Zero
_SWITCHES = (sympy.Abs, sympy.Max, sympy.Min, sympy.Heaviside, sympy.sign)
_MOST_TERMS = 200  # Of a finite sum that is written out.
_DECAY_BITS = 64  # Of the rate at which the jumps' tail decays.


class Cases:
    """Called on an expression, it settles each switch, edge case and integral by the signs in a region."""

    def __init__(self, region: Region) -> None:
        self.region, self.capitals = region, list[sympy.Expr]()

    def __call__(self, part: sympy.Expr) -> sympy.Expr:
        if part.is_Atom or isinstance(part, sympy.Tuple):
            return part
        if isinstance(part, sympy.Integral):
            return self._integral(part)
        if isinstance(part, BINDERS):
            return self._sum(part)
        if isinstance(part, sympy.Piecewise):
            return self._piecewise(part)
        if isinstance(part, Scale):
            return self._scale(part.func(part.args[0], *map(self, part.arguments), *part.args[4:]))
        if isinstance(part, Laplace) and self.region.sign(self._real(point := self(part.point), "a time")) < 0:
            return _ZERO
        if isinstance(part, Laplace):
            return _under_inversion(Laplace(self(part.body), part.variable, point))
        part = part.func(*map(self, part.args))
        if isinstance(part, OF_A_MODEL) and self.region.is_constant(part.args[0]):
            level = self._rate(part.args[0], part) if isinstance(part, Phi | theta) else self._point(part.args[0], part)
            return at_zero(part.func(level, *part.args[1:]), self.region)
        return self._switch(part) if isinstance(part, _SWITCHES) and self._is_plain(part) else part

    def _is_plain(self, part: sympy.Basic) -> bool:
        return self.region.is_constant(part) and not part.has(sympy.I)

    def _real(self, value: sympy.Expr, name: str) -> sympy.Expr:
        if not self.region.is_constant(value) or not self.region.is_real(value):
            raise ModelError(f"{name} must be real, and free of the variables of transforms, got {shown(value)}")
        return sympy.re(value) if value.has(sympy.I) else value

    def _snapped(self, value: sympy.Expr) -> sympy.Expr:
        """A constant as an exact zero or a real number, where it is one."""
        if not self.region.is_constant(value) or value.has(*NUMERICAL) or not self.region.is_real(value):
            return value
        return _ZERO if not self.region.sign(value) else sympy.re(value) if value.has(sympy.I) else value

    def _point(self, point: sympy.Expr, part: sympy.Expr) -> sympy.Expr:
        """An argument of κ. A rational κ is continued past its poles."""
        if self.region.is_constant(point := self._snapped(point)) and self.region.sign(point) < 0:
            roots = self.region.context(part.owner if isinstance(part, Scale) else order_and_owner(part)[1]).roots
            with precision(_DECAY_BITS):
                decay = roots.model.decay_rate().upper()
            if decay.is_finite() and not roots.polynomial and self.region.sign(point + to_rational(decay)) < 0:
                raise ModelError(
                    f"{shown(part)} has no value at {shown(self.region.first.exact(point, 0))}, since κ is infinite "
                    f"left of {-float(decay) + 0.0:.6g} for {roots.model}"
                )
        return point

    def _rate(self, rate: sympy.Expr, part: sympy.Expr) -> sympy.Expr:
        if not self.region.is_constant(rate := self._snapped(rate)):
            return rate
        if self.region.sign(rate) < 0:
            value = shown(self.region.first.exact(rate, 0))
            raise ModelError(f"the rate of Φ, θ, W or Z must not have a negative real part, got {value}")
        if isinstance(part, theta):
            roots = self.region.context(part.args[1:]).roots
            if rate.has(sympy.I) and not roots.closed:
                raise ModelError(f"the rate in {shown(part)} must be real, since θ is the negative real root")
            if roots.is_heavy and (rate != 0 or roots.profit > 0):
                raise ModelError(f"θ does not exist for {roots.model}, whose claims have a heavy tail")
        return rate

    def _sign(self, value: sympy.Expr) -> int:
        """For a switch, where a number too small to matter to a contour must not count as zero."""
        found = self.region.sign(value)
        return self.region.sign(sympy.tanh(1 / value)) if not found and value.has(*NUMERICAL) else found

    def _switch(self, part: sympy.Expr) -> sympy.Expr:
        if isinstance(part, sympy.Max | sympy.Min):
            side, best = 1 if isinstance(part, sympy.Max) else -1, part.args[0]
            for each in part.args[1:]:
                best = each if self._sign(each - best) == side else best
            return best
        side = self._sign(part.args[0])
        return side * part.args[0] if isinstance(part, sympy.Abs) else part.func(side, *part.args[1:])

    def _piecewise(self, part: sympy.Piecewise) -> sympy.Expr:
        for value, condition in part.args:
            gaps = {each: self(each.lhs - each.rhs) for each in condition.atoms(Relational)}
            truths = {each: each.func(self._sign(self._real(gap, "a condition")), 0) for each, gap in gaps.items()}
            if condition.xreplace(truths):
                return self(value)
        return sympy.nan

    def _scale(self, node: sympy.Expr) -> sympy.Expr:
        if not isinstance(node, Scale):
            return self(node)
        capital, rate, tilt = node.arguments
        capital, rate = self._real(capital, "the capital of a scale function"), self._rate(rate, node)
        if capital.is_infinite:
            raise ModelError(f"the capital in {shown(node)} must be finite. Write its limit with sympy.Limit")
        model, (in_x, in_rate, _) = self.region.context(node.owner).model, node.orders
        if (side := self._sign(capital)) < 0 or (side == 0 and node.letter == "Z"):
            return node.left
        if side == 0 and in_x < 2:
            level = sympy.Dummy()
            return (start_slope(model, level) if in_x else model.w_at_zero).diff(level, in_rate).xreplace({level: rate})
        if self.region.is_known(capital):  # Equal capitals are written alike, so that their terms may cancel.
            self.capitals.append(capital)
            capital = next(each for each in self.capitals if not self.region.sign(capital - each))
        return node.func(node.args[0], capital, rate, self._point(tilt, node), *node.args[4:])

    def _sum(self, part: sympy.Expr) -> sympy.Expr:
        """A short sum is written out. Any other is left for the numbers."""
        if isinstance(part, sympy.Limit) or not self.region.is_known(sympy.Tuple(*part.limits[-1][1:])):
            return part
        body, index, ends = peeled(part)
        first, last = map(self.region.pinned, ends)
        if not ((last - first).is_Integer and -1 <= last - first < _MOST_TERMS):
            return part
        terms = (self(body.xreplace({index: first + n})) for n in range(last - first + 1))
        return sympy.Add(*terms) if isinstance(part, sympy.Sum) else sympy.Mul(*terms)

    def _integral(self, part: sympy.Integral) -> sympy.Expr:
        body, variable, ends = peeled(part)
        if not body.has(Scale, Laplace, *OF_A_MODEL) and self.region.is_constant(part):
            return part
        low, high = (self._real(self(each), "an end of an integral") for each in ends)
        side = self.region.sign(high - low) if low != high else 0
        return side * self._between(body, variable, *(low, high)[::side]) if side else _ZERO

    def _between(self, body: sympy.Expr, variable: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        try:
            with self.region.along(variable, low, high):
                piece = self(body)
        except Cut as cut:
            if cut.variable != variable:
                raise
            if cut.place is None:
                return sympy.Integral(body, (variable, low, high))
            self._require_no_impulse(body, {variable: cut.place})
            return self._between(body, variable, low, cut.place) + self._between(body, variable, cut.place, high)
        found = reduced(piece, variable, low, high, self.region) if piece != 0 else piece
        return sympy.Integral(piece, (variable, low, high)) if found is None else found

    def _require_no_impulse(self, body: sympy.Expr, place: dict[sympy.Symbol, sympy.Expr]) -> None:
        """Differentiating under the integral sign loses a jump of W, and one cannot tell whether that was meant."""
        for node in body.atoms(Scale):
            is_bounded = self.region.context(node.owner).model.w_at_zero != 0
            if node.orders[0] > (not is_bounded) and sympy.expand(node.arguments[0].xreplace(place)) == 0:
                raise ModelError(
                    f"the argument of {shown(node)} crosses zero inside an integral, where that derivative holds an "
                    "impulse. End the range there, and add the impulse's term if you mean it to count"
                )


def _under_inversion(node: Laplace) -> sympy.Expr:
    """An integral or a sum that is left in a transform goes outside the inversion."""
    kinds, terms = (sympy.Integral, sympy.Sum), []
    binders = outer_parts(node.body, BINDERS)
    left = [each for each in binders if each.has(node.variable, Scale, Laplace, *OF_A_MODEL)]
    for factor, coefficient in by_factors(node.body, left.__contains__).items():
        outside, inside = factor.as_independent(node.variable, as_Add=False)
        if (inside != 1 and not isinstance(inside, kinds)) or coefficient.has(*left):
            raise ModelError(
                f"transform must be linear in {shown(left[0])}. An integral may "
                "stand anywhere only if it is a convolution of two scale functions, or holds one of them times powers "
                "and exponentials. If it is part of a model's κ, pass that model as model="
            )
        if inside != 1:
            terms.append(
                outside * inside.func(_under_inversion(node.of(coefficient * inside.function)), *inside.limits)
            )
        else:
            terms.append(outside * node.of(coefficient))
    return sympy.Add(*terms)


def _vanishing(expression: sympy.Expr, region: Region) -> tuple[Pole, sympy.Expr] | None:
    """A value that one symbol has throughout the region, and a divisor that vanishes with it."""
    bases = (each.base for each in expression.atoms(sympy.Pow) if each.exp.is_negative)
    known = (each for each in sympy.ordered(bases) if each.free_symbols and region.is_known(each))
    for factor in (factor for base in known for factor in vanishing_factors(base) if factor.free_symbols):
        levels = [each.args[0] for each in generators(factor) if isinstance(each, OF_A_MODEL)]
        gaps = [*levels, *(a - b for a, b in itertools.combinations(levels, 2))] if levels else [factor]
        for gap in (each for each in gaps if each.free_symbols and not each.has(sympy.I, sympy.Piecewise, *NUMERICAL)):
            root = None if region.sign(gap) else _root(gap, region)
            if root and is_zero(at_zero(factor.xreplace({root.part: root.point}), region), region):
                return root, factor
    return None


def _root(gap: sympy.Expr, region: Region) -> Pole | None:
    """One of its symbols in terms of the others, so that a limit there holds from every direction."""
    for symbol in sympy.ordered(gap.free_symbols):
        if (line := linear_in(gap, symbol)) and region.sign(line[0]):
            return Pole(point := sympy.expand(-line[1] / line[0]), symbol, point)
    symbol, *others = gap.free_symbols
    return None if others else Pole(point := region.pinned(symbol), symbol, point)


def _is_zero_nearby(expression: sympy.Expr, region: Region) -> bool:
    """Whether it is zero by algebra, once the scale functions at negative capitals are written out."""
    negative = (
        each for each in expression.atoms(Scale) if region.is_known(each) and region.sign(each.arguments[0]) < 0
    )
    return is_zero(expression.xreplace({each: Cases(region)(each) for each in negative}), region)


def resolved(expression: sympy.Expr, region: Region) -> sympy.Expr:
    """The expression as it is throughout the region. Where it is 0/0, that is its limit."""
    expression = expression.replace(sympy.Piecewise, lambda *pairs: _chosen(sympy.Piecewise(*pairs), region))
    while found := _vanishing(expression, region):
        (pole, factor), symbol = found, found[0].part
        for root in (each for each in expression.atoms(Phi) if each.args[0] == symbol and pole.point == 0):
            if not region.context(root.args[1:]).roots.profit:  # Φ branches there, so it is made the variable.
                expression = expression.xreplace({root: symbol, symbol: kappa(symbol, *root.args[1:])})
        *principal, expression = laurent(expression, symbol, [pole], region, 1)
        if expression is sympy.nan or not all(_is_zero_nearby(each, region) for each in principal):
            outcome = "no limit that a Taylor series gives" if expression is sympy.nan else "no finite limit"
            raise ModelError(
                f"the formula has {outcome} at {symbol.name} = {shown(pole.point)}, where {shown(factor)} is zero"
            )
    if (value := Cases(region)(expression)).has(sympy.nan, sympy.zoo):
        where = ", ".join(
            f"{each.name} = {region.first.exact(each, 0)}" for each in sympy.ordered(expression.free_symbols)
        )
        advice = "Move the point a little" if where else "If it is 0/0, keep a symbol in it and give that in values="
        raise ModelError(f"the formula has no value{f' at {where}' * bool(where)}: it divides by zero. {advice}")
    return value


def _chosen(part: sympy.Expr, region: Region) -> sympy.Expr:
    """The branch that holds, where the conditions are known, since the others may divide by zero."""
    if not isinstance(part, sympy.Piecewise) or not all(region.is_known(each.cond) for each in part.args):
        return part
    cases, stand_ins = Cases(region), {sympy.Dummy(): each.expr for each in part.args}
    pairs = ((symbol, each.cond) for symbol, each in zip(stand_ins, part.args, strict=True))
    return cases(sympy.Piecewise(*pairs)).xreplace(stand_ins)
