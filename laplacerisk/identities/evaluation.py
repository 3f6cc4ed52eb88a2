"""The value of any SymPy expression at a point, as a ball.

A closed form gets a rigorous enclosure. Integrals, infinite sums and limits carry estimated errors.
"""

import contextlib
import functools
import itertools
import operator
from collections.abc import Callable, Mapping

import sympy
from flint import acb, arb, ctx
from sympy.core.relational import Relational

from ..arithmetic.balls import from_mpf, log10, precision, to_ball, to_rational
from ..arithmetic.errors import LaplaceRiskError
from ..arithmetic.special import SPECIAL, BallFunction, tight
from . import series
from .quadrature import NoValue, integrate

Point = Mapping[sympy.Symbol, acb]
Evaluator = Callable[[Point], acb]


def _real(value: acb) -> arb:
    if not value.imag.contains(0):
        raise NoValue("a real argument is needed")
    return value.real


def _whole(value: acb) -> int:
    if (number := _real(value).unique_fmpz()) is None or not value.real.rad() < 1e-9:
        raise NoValue("a whole number is needed")
    return int(number)


def _sign(value: acb) -> int:
    if not (value.is_zero() or _real(value) > 0 or value.real < 0):
        raise NoValue("a comparison is too close to decide")
    return (value.real > 0) - (value.real < 0)


def _binomial(n: acb, k: acb) -> acb:
    if k.is_exact() and k.contains_integer():
        return (n - k + 1).rising(k) * (k + 1).rgamma() if k.real >= 0 else acb(0)
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


_FUNCTIONS: dict[str, BallFunction] = {
    **SPECIAL,
    "exp": acb.exp,
    "log": acb.log,
    "Abs": lambda z: acb(abs(z)),
    "re": lambda z: acb(z.real),
    "im": lambda z: acb(z.imag),
    "arg": lambda z: acb(z.arg()),
    "conjugate": acb.conjugate,
    "sign": acb.sgn,
    "floor": lambda z: acb(z.real.floor(), z.imag.floor()),
    "ceiling": lambda z: acb(z.real.ceil(), z.imag.ceil()),
    "factorial": lambda n: (n + 1).gamma(),
    "binomial": _binomial,
    "RisingFactorial": acb.rising,
    "Heaviside": lambda z, at_zero: (acb(0), at_zero, acb(1))[1 + _sign(z)],
    "Max": lambda *values: acb(functools.reduce(arb.max, map(_real, values))),
    "Min": lambda *values: acb(functools.reduce(arb.min, map(_real, values))),
    "zeta": lambda s, *shift: s.zeta(*shift),
    "acot": lambda z: acb.pi() / 2 if z.is_zero() else (1 / z).atan(),
}
_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def exact_of(value: acb) -> sympy.Expr:
    return to_rational(value.real) + sympy.I * to_rational(value.imag)


def ball_of(number: sympy.Expr) -> acb:
    return acb(*map(to_ball, number.as_real_imag()))


def _by_sympy(expression: sympy.Expr, *values: acb) -> acb:
    """For a function that Arb lacks. SymPy's digits are taken on trust, less a few."""
    if not all(each.is_finite() for each in values):
        return acb("nan")
    given = iter(map(exact_of, values))
    arguments = (next(given) if isinstance(each, sympy.Expr) else each for each in expression.args)
    try:
        parts = expression.func(*arguments).evalf(ctx.dps + 10).as_real_imag()
    except (LaplaceRiskError, ValueError, TypeError, ArithmeticError) as error:
        raise NoValue(str(error)[:200]) from None
    if not all(each.is_Float or each == 0 for each in parts):
        raise NoValue(f"{type(expression).__name__} has no numerical value")
    return acb(*(from_mpf(each) if each != 0 else 0 for each in parts)) * arb(1, arb(2) ** -ctx.prec)


class Compiler:
    """`digits` is the accuracy of integrals, sums and limits, and of nodes that have a method `ball`."""

    def __init__(self, digits: int) -> None:
        self.digits = digits
        self.compile = functools.cache(self._compile)

    def _compile(self, expression: sympy.Basic) -> Evaluator:
        if expression.is_Symbol:
            return operator.itemgetter(expression)
        if expression.is_Atom:
            if expression in (sympy.nan, sympy.zoo):
                return lambda _: acb("nan")
            at_precision = functools.lru_cache(maxsize=4)(lambda _: ball_of(expression))
            return lambda _: at_precision(ctx.prec)
        for kind, method in (
            (sympy.Integral, self._integral),
            (sympy.Sum | sympy.Product, self._sum),
            (sympy.Limit, self._limit),
            (sympy.Piecewise, self._piecewise),
        ):
            if isinstance(expression, kind):
                return method(expression)
        arguments = expression.args
        if isinstance(expression, sympy.hyper):
            arguments = (sympy.Integer(len(expression.ap)), *expression.ap, *expression.bq, expression.argument)
        parts = [self.compile(each) for each in arguments if isinstance(each, sympy.Expr)]
        if expression.is_Add or expression.is_Mul:
            combine = operator.add if expression.is_Add else operator.mul
            return lambda point: functools.reduce(combine, [part(point) for part in parts])
        function = self._function(expression)
        return lambda point: function(*[part(point) for part in parts])

    def _function(self, expression: sympy.Basic) -> BallFunction:
        if expression.is_Pow:
            if expression.exp.is_Integer and abs(expression.exp) <= 4:  # Arb's power of a ball round zero is NaN.
                count, inverse = abs(int(expression.exp)), bool(expression.exp < 0)
                return lambda base, _: functools.reduce(operator.mul, [1 / base if inverse else base] * count)
            return (lambda base, _: base.sqrt()) if expression.exp is sympy.S.Half else operator.pow
        if hasattr(expression, "ball"):
            return functools.partial(expression.ball, self.digits)
        if type(expression).__module__.startswith("sympy.") and type(expression).__name__ in _FUNCTIONS:
            return _FUNCTIONS[type(expression).__name__]
        return functools.partial(tight, functools.partial(_by_sympy, expression), blind=True)

    def _holds(self, condition: sympy.Basic, point: Point) -> bool:
        if isinstance(condition, Relational):
            gap = self.compile(condition.lhs)(point) - self.compile(condition.rhs)(point)
            return _COMPARISONS[condition.rel_op](
                1 if condition.rel_op in "==!=" and not gap.contains(0) else _sign(gap), 0
            )
        if isinstance(condition, sympy.And | sympy.Or):
            return (all if isinstance(condition, sympy.And) else any)(
                self._holds(each, point) for each in condition.args
            )
        if isinstance(condition, sympy.Not):
            return not self._holds(condition.args[0], point)
        if condition not in (sympy.true, sympy.false):
            raise NoValue(f"the condition {condition} cannot be evaluated")
        return bool(condition)

    def _piecewise(self, expression: sympy.Piecewise) -> Evaluator:
        def evaluate(point: Point) -> acb:
            chosen = next((value for value, condition in expression.args if self._holds(condition, point)), sympy.nan)
            return self.compile(chosen)(point)

        return evaluate

    def _outermost(self, expression: sympy.Expr) -> tuple[sympy.Expr, sympy.Symbol, sympy.Expr, sympy.Expr]:
        *inner, outer = expression.limits
        if len(outer) != 3:
            raise NoValue("an integral has no limits")
        return expression.func(expression.function, *inner) if inner else expression.function, *outer

    def _integral(self, expression: sympy.Integral) -> Evaluator:
        body, variable, start, end = self._outermost(expression)
        if body.has(sympy.DiracDelta):
            raise NoValue("a Dirac delta has no numerical value")
        constant, body = body.as_independent(variable, as_Add=False)
        function, corners = self.compile(body), [self.compile(each) for each in corners_of(body, variable)]

        def evaluate(point: Point) -> acb:
            with precision(ctx.prec + 1000):  # The ends must be known far better than the nodes next to them.
                ends = [self.compile(each)(point) for each in (start, end)]
                side = -1 if ends[0].real > ends[1].real else 1
                low, high = ends[::side]
                inside = [each(point) for each in corners] + [acb(0)] * (not low.is_finite() and not high.is_finite())
                inside = [each for each in inside if each.imag.is_zero() and low.real < each.real < high.real]
            if (factor := self.compile(constant)(point)).is_zero():
                return factor
            total = acb(0)
            for first, second in itertools.pairwise([low, *sorted(inside, key=lambda each: each.real.mid()), high]):
                if not first.is_finite():
                    total -= integrate(lambda y: function({**point, variable: y}), second, -1, self.digits)
                elif not first.overlaps(second) or not second.is_finite():
                    far = second if second.is_finite() else 1
                    total += integrate(lambda y: function({**point, variable: y}), first, far, self.digits)
            return side * total * factor

        return evaluate

    def _sizes(self, body: sympy.Expr, variable: sympy.Symbol, point: Point) -> list[arb]:
        """Of the body's constants, which say how far out it may still change its ways."""
        sizes, walk = [arb(1)], sympy.preorder_traversal(body)
        for part in walk:
            if (
                isinstance(part, sympy.Expr)
                and part.free_symbols <= point.keys() - {variable}
                and not is_numerical(part)
            ):
                walk.skip()
                with contextlib.suppress(NoValue):
                    if (size := abs(self.compile(part)(point)).mid()).is_finite() and size > 0:
                        sizes.append(size)
        return sizes

    def _sum(self, expression: sympy.Sum | sympy.Product) -> Evaluator:
        body, variable, start, end = self._outermost(expression)
        adding = isinstance(expression, sympy.Sum)
        function = self.compile(body if adding or (end.is_finite and start.is_finite) else sympy.log(body))

        def evaluate(point: Point) -> acb:
            def term(index: int) -> acb:
                return function({**point, variable: acb(index)})

            first, last = (None if each.is_infinite else _whole(self.compile(each)(point)) for each in (start, end))
            if first is not None and last is not None:
                if abs(last - first) > series.MOST_TERMS:
                    raise NoValue("a sum has too many terms")
                # SymPy follows Karr: a range that runs backwards counts as minus the terms strictly between.
                indices, backwards = (
                    (range(first, last + 1), False) if last >= first else (range(last + 1, first), True)
                )
                value = functools.reduce(operator.add if adding else operator.mul, map(term, indices), acb(not adding))
                return (-value if adding else 1 / value) if backwards else value
            total, least = acb(0), int(float((2 * max(self._sizes(body, variable, point))).min(series.MOST_TERMS / 2)))
            if last is None:
                total += series.total(lambda step: term((first or 0) + step), self.digits, least)
            if first is None:
                total += series.total(lambda step: term((-1 if last is None else last) - step), self.digits, least)
            return total if adding else total.exp()

        return evaluate

    def _limit(self, expression: sympy.Limit) -> Evaluator:
        body, variable, target, direction = expression.args
        function = self.compile(body)
        # A numerical part cannot be had to the thousands of digits that a closed form can.
        powers, bits = ((4 * self.digits, 5 * self.digits), 0) if is_numerical(body) else ((500, 999), 4500)

        def evaluate(point: Point) -> acb:
            values, sizes = [], self._sizes(body, variable, point)
            if (further := int(7 * max(abs(log10(each)) for each in sizes))) > 40_000:
                raise NoValue("a limit's constants are too far from one")
            with precision(ctx.prec + (bits and bits + 4 * further)):
                for power, side in itertools.product(powers, [1 if each == "+" else -1 for each in str(direction)]):
                    step = 3 * acb(2) ** (power + further) + power / arb(7.31)  # It must not be whole.
                    place = (
                        self.compile(sympy.sign(target))(point) * step
                        if target.is_infinite
                        else self.compile(target)(point) + side / step
                    )
                    values.append(function({**point, variable: place}))
            spread = max(abs(each - values[-1]).abs_upper() for each in values)
            if not spread < arb(10) ** (5 - self.digits) * abs(values[-1]).max(1e-3):
                raise NoValue("a limit does not settle")
            return values[-1] + acb(arb(0, spread.upper()))

        return evaluate


def is_numerical(expression: sympy.Basic) -> bool:
    """Whether some part has only an estimated error."""
    kinds = sympy.Integral | sympy.Sum | sympy.Product | sympy.Limit
    return any(isinstance(part, kinds) or hasattr(part, "ball") for part in sympy.preorder_traversal(expression))


def corners_of(body: sympy.Expr, variable: sympy.Symbol) -> set[sympy.Expr]:
    """The zeros of the linear forms at which the integrand has a kink or a jump."""
    forms = [each.args[0] for each in body.atoms(sympy.Heaviside, sympy.Abs, sympy.sign)]
    forms += [each.lhs - each.rhs for each in body.atoms(Relational)]
    forms += [a - b for each in body.atoms(sympy.Max, sympy.Min) for a, b in itertools.combinations(each.args, 2)]
    slopes = ((form, form.diff(variable)) for form in forms if form.free_symbols <= body.free_symbols)
    return {-form.subs(variable, 0) / slope for form, slope in slopes if slope != 0 and not slope.has(variable)}
