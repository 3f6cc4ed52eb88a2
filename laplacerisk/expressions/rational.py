"""An expression as a quotient of polynomials in its other parts, which FLINT cancels and factors."""

import functools
import operator
from collections.abc import Iterator

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ..numerics.errors import ModelError
from ..numerics.time_limit import check_time

Factors = list[tuple[sympy.Expr, int]]
_Pair = tuple[fmpq_mpoly, fmpq_mpoly]

_MOST_POWER = 200  # A higher power is kept whole, as a limit on work.


def _is_whole_power(part: sympy.Expr) -> bool:
    return bool(part.is_Pow and part.exp.is_Integer and abs(part.exp) <= _MOST_POWER)


def _generators(expression: sympy.Expr) -> Iterator[sympy.Expr]:
    if expression.is_Add or expression.is_Mul or _is_whole_power(expression):
        for each in expression.args:
            yield from _generators(each)
    elif not expression.is_Rational:
        yield expression


def generators(expression: sympy.Expr) -> list[sympy.Expr]:
    """The parts of which it is a rational function."""
    return list(dict.fromkeys(_generators(expression)))


class Quotient:
    """`above` and `below` have no common factor."""

    def __init__(self, expression: sympy.Expr) -> None:
        self.generators = sorted(generators(expression), key=sympy.default_sort_key)
        self.ring = fmpq_mpoly_ctx.get(("g", max(len(self.generators), 1)), "lex")
        self._one = self.ring.constant(1)
        self._known = {each: (self.ring.gen(place), self._one) for place, each in enumerate(self.generators)}
        self.above, self.below = self._pair(expression)

    def _pair(self, part: sympy.Expr) -> _Pair:
        if part not in self._known:
            check_time()
            if part.is_Rational:
                above, below = self.ring.constant(fmpq(part.p, part.q)), self._one
            elif part.is_Pow:
                above, below = (
                    each ** abs(int(part.exp)) for each in self._pair(part.base)[:: 1 if part.exp > 0 else -1]
                )
            elif part.is_Mul:
                above, below = (
                    functools.reduce(operator.mul, each) for each in zip(*map(self._pair, part.args), strict=True)
                )
            else:
                above, below = functools.reduce(_sum, map(self._pair, part.args))
            if below.is_zero():
                raise ModelError("the formula divides by something that is zero throughout")
            self._known[part] = above / (common := above.gcd(below)), below / common
        return self._known[part]

    def written(self, polynomial: fmpq_mpoly) -> sympy.Expr:
        terms = (
            sympy.Mul(
                sympy.Rational(int(number.p), int(number.q)), *map(operator.pow, self.generators, map(int, powers))
            )
            for powers, number in polynomial.to_dict().items()
        )
        return sympy.Add(*terms)

    def factors(self, polynomial: fmpq_mpoly) -> Factors:
        """With their multiplicities. The first is a number."""
        content, factors = polynomial.factor()
        return [(self.written(self._one * content), 1), *((self.written(each), int(n)) for each, n in factors)]

    def product(self, polynomial: fmpq_mpoly) -> sympy.Expr:
        return sympy.Mul(*(each**n for each, n in self.factors(polynomial)))


def _sum(first: _Pair, second: _Pair) -> _Pair:
    common = first[1].gcd(second[1])
    return first[0] * (second[1] / common) + second[0] * (first[1] / common), first[1] / common * second[1]


@functools.lru_cache(maxsize=4096)
def factored(expression: sympy.Expr) -> sympy.Expr:
    """In lowest terms."""
    quotient = Quotient(expression)
    return quotient.product(quotient.above) / quotient.product(quotient.below)


@functools.lru_cache(maxsize=4096)
def vanishing_factors(expression: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """The irreducible factors of its numerator."""
    quotient = Quotient(expression)
    return tuple(each for each, _ in quotient.factors(quotient.above)[1:])


def linear_in(expression: sympy.Expr, part: sympy.Expr, *symbols: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr] | None:
    """(a, b) where it is a × part + b, and neither holds the symbols."""
    written = expression.xreplace({part: (unit := sympy.Dummy())})
    if (slope := written.diff(unit)).has(unit, *symbols) or (offset := written.xreplace({unit: sympy.S.Zero})).has(
        *symbols
    ):
        return None
    return slope, offset
