"""The values of integrals, sums, products and limits at a point. Their errors are estimates.

A range is cut at every breakpoint and narrow peak of the body, and its pieces go to `integration`, `oscillatory` or
`series`. A limit is sampled far out. Nothing is called infinite unless its leading term shows it.
"""

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator

import sympy
from flint import acb, arb, ctx

from ..numerics.balls import log10, precision
from . import asymptotics, series
from .breakpoints import BINDERS, is_meromorphic, is_numerical, named, peeled
from .errors import Diverges, NoValue
from .evaluation import Compiler, Evaluator, Point
from .functions import real_part
from .integration import Integrand, integrate, integrate_smooth
from .oscillatory import Oscillation, spectrum, waves_of
from .splitting import Cuts, Splitter

LIMIT_BITS = 4500  # A body may cancel to the fourth order at the samples of a limit.
_END_BITS = 1000  # The ends of a range must be known far better than the nodes next to them.
_FAR = arb(2) ** 1000  # A body is looked at this far out, or this close to an end, to see how it decays.
_LEAST_POWER, _MOST_POWER = 0.01, 30  # A decay by a smaller power is not relied on. A faster one needs no window.
_MANY_PIECES = 5  # Empirical: with more, the quick rule saves most of the time.
_MOST_CUTS, _FEW_CUTS, _SUM_CUTS = 2000, 6, 3  # To a decade: in a finite range, in an infinite one, and in a sum.
_OUTWARD_STEPS = range(-20, 120)  # Powers of √2, so that a half-line is covered from 1e-3 to 1e18.
_MOST_ROOT = 6  # A higher root settles too slowly for the samples of a limit.
_SAMPLE_BITS = 500, 999  # The sizes of those samples. At the first, a sixth root is below 1e-25.
_NEARER_BITS = 4, 5  # Empirical: their sizes for each digit, if the body holds a numerical part.
_BITS_A_DECADE, _MOST_FURTHER = 7, 40_000  # They go out by the square of the body's constants, within this many bits.
_LOST_DIGITS, _LEAST_LIMIT = 5, 1e-3  # Samples must agree to all but these digits, and absolutely if they are smaller.
_WHOLE_RADIUS = 1e-9  # A wider ball is not taken for the one integer that it holds.
_OSCILLATING = named("sin cos sinc besselj bessely")
_POWER_LIKE = named("exp sin cos tan cot sinc sinh cosh tanh coth asin acos atan erf erfc besseli besselj zeta")
_POWER_LIKE += named("Abs Max Min Heaviside sign")  # All these come to their limits at least as fast as a power does.


@contextlib.contextmanager
def _finite() -> Iterator[None]:
    """An infinite part of a body says nothing of the whole."""
    try:
        yield
    except Diverges as why:
        raise NoValue(str(why)) from None


class Calculus(Compiler):
    """`digits` is the accuracy of integrals, sums and limits. With `termwise`, an integrand's terms are taken apart."""

    def __init__(self, digits: int, termwise: bool) -> None:
        super().__init__(digits)
        self.termwise, self.depth, self.bounds = termwise, 0, Compiler(enclosing=True, algebra=False)

    def translate(self, expression: sympy.Basic) -> Evaluator:
        if not isinstance(expression, BINDERS) or hasattr(expression, "ball"):
            return super().translate(expression)
        if isinstance(expression, sympy.Limit):
            return functools.partial(_Limit(self, *expression.args[:3]).value, asymptotics.sides_of(expression))
        body, variable, ends = peeled(expression)
        if len(ends) != 2:
            raise NoValue("an integral has no limits")
        if isinstance(expression, sympy.Product):
            return functools.partial(_Series(self, sympy.log(body), variable, *ends).value, factor=body)
        kind = _Integral if isinstance(expression, sympy.Integral) else _Series
        constant, body = body.as_independent(variable, as_Add=False)
        whole, factor = kind(self, body, variable, *ends), self.compile(constant)
        apart = self.termwise if kind is _Integral else sympy.Tuple(*ends).has(sympy.oo, -sympy.oo)
        terms = [kind(self, each, variable, *ends) for each in body.args] if apart and body.is_Add else []

        def evaluate(point: Point) -> acb:
            with _finite():
                if (scale := factor(point)).is_zero():
                    return scale
            # One term may hide another from the samples. But the terms may also diverge where their sum does not.
            with contextlib.suppress(NoValue):
                if terms and not self.depth:
                    return scale * sum(term.value(point) for term in terms)
            try:
                return scale * whole.value(point)
            except Diverges as why:
                raise why.times(scale) from None

        return evaluate


class _Binder:
    """A body with its bound variable, and the ends of its range or the point that it tends to."""

    def __init__(self, calculus: Calculus, body: sympy.Expr, variable: sympy.Symbol, *ends: sympy.Expr) -> None:
        self.calculus, self.body, self.variable, self.ends = calculus, body, variable, ends
        self.digits, self.compile, self.is_closed = calculus.digits, calculus.compile, not is_numerical(body)

    @functools.cached_property
    def splitter(self) -> Splitter:
        return Splitter(self.body, self.variable, self.calculus)

    def along(self, point: Point, part: sympy.Expr | None = None) -> Integrand:
        """The body, or a part of it, as a function of the variable."""
        function = self.compile(self.body if part is None else part)

        def evaluate(place: acb) -> acb:
            self.calculus.depth += 1
            try:
                return function({**point, self.variable: place})
            except Diverges as why:
                raise NoValue(str(why)) from None
            finally:
                self.calculus.depth -= 1

        return evaluate

    def exactly(self, point: Point, *ends: sympy.Expr, unless_small: bool = False) -> sympy.Tuple | None:
        """The body and the ends, for leading terms. With `unless_small`, not where convergence is plain anyway."""
        if self.calculus.depth or is_numerical(whole := sympy.Tuple(self.body, *ends)):
            return None
        if unless_small and all(self._is_small_at(point, self.compile(end)(point)) for end in ends):
            return None
        return self.calculus.exactly(whole, point, [self.variable])

    def _is_small_at(self, point: Point, end: acb) -> bool:
        if end.is_finite():
            return self.calculus.bounds.value(self.body, {**point, self.variable: end + arb(0, 1 / _FAR)}).is_finite()
        value = self.calculus.value(self.body, {**point, self.variable: acb(_FAR if end.real > 0 else -_FAR)})
        return abs(value) < _FAR ** -(1 + _LEAST_POWER)


class _Integral(_Binder):
    def __init__(self, calculus: Calculus, body: sympy.Expr, variable: sympy.Symbol, *ends: sympy.Expr) -> None:
        if body.has(sympy.DiracDelta):
            raise NoValue("a Dirac delta has no numerical value")
        super().__init__(calculus, body, variable, *ends)
        self.waves = functools.cache(lambda: waves_of(body, variable))
        self.meromorphic = self.is_closed and is_meromorphic(body, variable)

    def value(self, point: Point) -> acb:
        with precision(ctx.prec + _END_BITS), _finite():
            start, end = (self.compile(each)(point) for each in self.ends)
        if not (start.imag.contains(0) and end.imag.contains(0)):
            if self.splitter.has_switches or not (start.is_finite() and end.is_finite()):
                raise NoValue("a path in the complex plane has a corner, or no end")
            return integrate(self.along(point), start, end, self.digits)
        side = -1 if start.real > end.real else 1
        low, high = (start, end)[::side]
        endless = [way for way, far in ((-1, low), (1, high)) if not far.is_finite()]
        if low.overlaps(high) and not endless:
            return acb(0) if self.ends[0] == self.ends[1] or low.is_exact() else self.along(point)(low) * (high - low)
        cuts = self._cuts(point, low, high)
        self._refute_convergence(point, side, bool(cuts.inside))
        if cuts.complete or not endless:
            edges = [each for each in (low, *map(acb, cuts.inside), high) if each.is_finite()] or [acb(0)]
            total = self._pieces(point, edges, cuts, len(edges) > _MANY_PIECES and not self.calculus.depth)
            return side * sum((self._tail(point, edges[0 if way < 0 else -1], way) for way in endless), total)
        origin = low if low.is_finite() else high if high.is_finite() else acb(0)
        return side * sum(self._outwards(point, origin, way) for way in endless)

    def _cuts(self, point: Point, low: acb, high: acb) -> Cuts:
        with precision(ctx.prec + _END_BITS):
            most = _MOST_CUTS if low.is_finite() and high.is_finite() else _FEW_CUTS
            return self.splitter.between(point, low.real, high.real, narrow=not self.calculus.depth, most=most)

    def _pieces(self, point: Point, edges: list[acb], cuts: Cuts, quick: bool) -> acb:
        """With `quick`, a piece with no singular end is taken to be smooth."""
        if not cuts.complete:
            raise NoValue("an integrand has too many corners, or ones that cannot be found")
        total, function, enclosure = acb(0), self.along(point), self._enclosure(point) if self.meromorphic else None
        for low, high in itertools.pairwise(edges):
            smooth = quick and not any(end.real.overlaps(each) for end in (low, high) for each in cuts.singular)
            total += (integrate_smooth if smooth else integrate)(function, low, high, self.digits, enclosure)
        return total

    def _enclosure(self, point: Point) -> Integrand:
        return lambda place: self.calculus.bounds.compile(self.body)({**point, self.variable: place})

    def _tail(self, point: Point, start: acb, direction: int) -> acb:
        if self.is_closed and not self.calculus.depth and self.body.has(*_OSCILLATING, sympy.I):
            power = -log10(self._enclosure(point)(acb(direction * _FAR / 3)).abs_upper()) / log10(_FAR)
            if _LEAST_POWER < power < _MOST_POWER and self.waves():
                reach = self.splitter.reach(point, start.real, direction)
                frequencies, mean = spectrum(self.waves(), point)
                steady = self.along(point, mean) if mean != 0 else None
                enclosure = self._enclosure(point) if self.meromorphic else None
                oscillation = Oscillation(self.along(point), frequencies, steady, enclosure)
                return oscillation.tail(start, direction, reach, self.digits)
        return direction * integrate(self.along(point), start, direction, self.digits)

    def _outwards(self, point: Point, origin: acb, direction: int) -> acb:
        """Over a half-line whose breakpoints never end: in ranges that grow, until a bound on the rest is small."""
        with precision(ctx.prec + _END_BITS):
            steps = [0, *((arb(2) ** (n / 2)).mid() for n in _OUTWARD_STEPS)]
            ranges = [each[::direction] for each in itertools.pairwise(origin + direction * step for step in steps)]
        bounds = [self._enclosure(point)(low.union(high)) * (high - low) for low, high in ranges]
        bounds, total = [each.abs_upper() if each.is_finite() else arb.pos_inf() for each in bounds], acb(0)
        if not bounds[-1] < arb(10) ** (-2 * self.digits):
            raise NoValue("an integrand has corners without end, and decays too slowly")
        for number, (low, high) in enumerate(ranges):
            if (rest := sum(bounds[number:], arb(0))) <= abs(total) * arb(10) ** -self.digits:
                break
            cuts = self._cuts(point, low, high)
            total += self._pieces(point, [low, *map(acb, cuts.inside), high], cuts, quick=True)
        return total + arb(0, rest.upper())

    def _refute_convergence(self, point: Point, side: int, is_cut: bool) -> None:
        """Raise `Diverges` if the body's leading term shows it, at an end or at a pole."""
        if (exact := self.exactly(point, *self.ends[::side], unless_small=not is_cut)) is None:
            return
        signs = asymptotics.divergences(exact[0], self.variable, exact[1], exact[2], is_cut)
        if len({sign for _, sign in signs}) > 1:
            raise NoValue("an integral diverges with both signs")
        if signs:
            raise Diverges("an integral diverges", side * signs[0][1], all(end.is_infinite for end, _ in signs))


class _Series(_Binder):
    def value(self, point: Point, factor: sympy.Expr | None = None) -> acb:
        """The sum, or else the product of the `factor`, whose logarithm is the body."""
        with _finite():
            first, last = (None if each.is_infinite else _whole(self.compile(each)(point)) for each in self.ends)
            if first is not None and last is not None:
                if abs(last - first) > series.MOST_TERMS:
                    raise NoValue("a sum has too many terms")
                # SymPy follows Karr: a range that runs backwards counts as minus the terms strictly between.
                indices = range(first, last + 1) if last >= first else range(last + 1, first)
                term = self.compile(self.body if factor is None else factor)
                terms = [term({**point, self.variable: acb(index)}) for index in indices]
                total = acb(sum(terms) if factor is None else math.prod(terms))
                return total if last >= first else -total if factor is None else 1 / total
            if self.ends[0] is sympy.oo or self.ends[1] is -sympy.oo:
                raise NoValue("a sum runs backwards from infinity")
        with _finite() if first is last else contextlib.nullcontext():
            tails = [(0, 1), (-1, -1)] if first is last else [(last or 0, -1) if first is None else (first, 1)]
            total = sum((self._tail(point, *each, factor is None) for each in tails), acb(0))
        return total if factor is None else total.exp()

    def _tail(self, point: Point, first: int, direction: int, is_sum: bool) -> acb:
        exact = self.exactly(point, direction * sympy.oo, unless_small=True)
        if exact is not None and (sign := asymptotics.sum_divergence(exact[0], self.variable, direction)) is not None:
            raise Diverges("a sum diverges", sign, True) if is_sum else NoValue("a product diverges")
        ends = (arb(first), direction * arb.pos_inf())[::direction]
        cuts = self.splitter.between(point, *ends, narrow=not self.calculus.depth, most=_SUM_CUTS)
        distances = sorted(abs(each - first).mid() for each in cuts.inside) or [arb(0)]
        # Where the breakpoints go on, a few of them stand for the rest.
        if not (reach := distances[: None if cuts.complete else _SUM_CUTS][-1]) < series.MOST_TERMS / 2:
            raise NoValue("a sum changes its ways too far out")
        sizes = [each for each in self.calculus.sizes(self.body, self.variable, point) if each < series.MOST_TERMS / 4]
        function, least, smooth = self.along(point), int(2 * float(max(reach, *sizes))), not self.splitter.has_switches
        return series.total(lambda step: function(first + direction * acb(step)), self.digits, least, smooth)


def _whole(value: acb) -> int:
    if (number := real_part(value).unique_fmpz()) is None or not value.real.rad() < _WHOLE_RADIUS:
        raise NoValue("a whole number is needed")
    return int(number)


class _Limit(_Binder):
    @functools.cached_property
    def _settles_fast(self) -> bool:
        """Whether the body holds no logarithm, small power or other part that samples far out may still misjudge."""
        return not any(
            (node.is_Pow and not (node.exp.is_Rational and node.exp.q <= _MOST_ROOT))
            or (node.is_Function and not isinstance(node, _POWER_LIKE))
            or (isinstance(node, sympy.besseli | sympy.besselj) and not (2 * node.order).is_Integer)
            or ((node.is_Function or node.is_Pow) and any(each.has(self.variable) for each in node.atoms(*BINDERS)))
            for node in sympy.preorder_traversal(self.body)
            if node.has(self.variable)
        )

    def value(self, sides: list[int], point: Point) -> acb:
        """By samples far out. For a body that may be slow, by its leading term, or by samples and SymPy together."""
        if self._settles_fast:
            with contextlib.suppress(NoValue):
                return self._sampled(sides, point)
        exact, variable = self.exactly(point, *self.ends), self.variable
        if exact is not None and (value := asymptotics.limit(exact[0], variable, exact[1], *sides)) is not None:
            if value.is_infinite:
                raise Diverges("a limit is infinite", int(sympy.sign(value)), True)
            return self.compile(value)({})
        sampled, direction = self._sampled(sides, point), "".join("+-"[side < 0] for side in sides)
        proposed = sympy.nan if exact is None else sympy.limit(exact[0], variable, exact[1], direction)
        is_number = not (proposed.has(sympy.Limit, sympy.AccumBounds) or proposed.free_symbols)
        if not (is_number and (value := self.compile(proposed)({})).is_finite() and value.overlaps(sampled)):
            raise NoValue("a limit comes too slowly for samples to show it")
        return sampled

    def _sampled(self, sides: list[int], point: Point) -> acb:
        body, variable, (target,), digits = self.body, self.variable, self.ends, self.digits
        roots = (each.exp.q for each in body.atoms(sympy.Pow) if each.exp.is_Rational and each.base.has(variable))
        decades = max(abs(log10(each)) for each in self.calculus.sizes(body, variable, point))
        if (further := int(_BITS_A_DECADE * min(math.lcm(*roots), _MOST_ROOT**3) * decades)) > _MOST_FURTHER:
            raise NoValue("a limit's constants are too far from one")
        # A numerical part cannot be had to the thousands of digits that a closed form can.
        powers = _SAMPLE_BITS if self.is_closed else [digits * each for each in _NEARER_BITS]
        with precision(ctx.prec + (LIMIT_BITS + 4 * further if self.is_closed else 0)):
            steps = [3 * acb(2) ** (power + further) + power / arb(7.31) for power in powers]  # They must not be whole.
            end = self.compile(sympy.sign(target) if target.is_infinite else target)(point)
            places = [end * step if target.is_infinite else end + side / step for step in steps for side in sides]
            values = list(map(self.along(point), places))
        spread = max(abs(each - values[-1]).abs_upper() for each in values)
        if not spread < arb(10) ** (_LOST_DIGITS - digits) * abs(values[-1]).max(_LEAST_LIMIT):
            raise NoValue("a limit does not settle")
        return values[-1] + acb(arb(0, spread.upper()))
