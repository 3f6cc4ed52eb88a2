"""The exponentials of a transform: those that cancel are cancelled by algebra, and the delays in the rest split off.

With bounded variation Φ(p) is p/c and something slower, so exp(−aΦ(p)) holds a delay of a/c. In any model exp(aΦ(p))
outgrows every power, and a sum of such terms is safe to compute only once its largest has been divided out.
"""

import functools
import math
import operator
from collections import defaultdict
from typing import NamedTuple

import sympy
from flint import fmpq_mpoly

from ..formulas.notation import OF_A_MODEL
from ..laplace.branches import in_exponentials
from ..laplace.delays import split
from ..laplace.reading import S
from ..numerics.errors import ModelError
from .growth import Growth
from .nodes import Remainder, shown
from .poles import is_zero
from .rational import Quotient, generators

_ZERO, _ONE = sympy.S.Zero, sympy.S.One
MOST_DELAYS = 400  # Before the time asked for. Each is an inversion of its own, and they are compiled together.
_FADED, _FADED_A_DIGIT = 20, 0.6
"""Empirical: after this many recurrences, and this many for each digit, kinks that fade are left in one plain sum.
Any that ring for longer show as zeros of a divisor near the line, which are counted."""

_split = functools.lru_cache(maxsize=64)(split)


class Term(NamedTuple):
    delay: sympy.Expr
    transform: sympy.Expr


class Exponentials(Growth):
    """Those in one variable."""

    def has(self, expression: sympy.Expr) -> bool:
        return any(
            self.exponent(each) != 0 or any(self.has(part) for part in self._inside(each))
            for each in generators(expression)
        )

    def _inside(self, part: sympy.Expr) -> tuple[sympy.Expr, ...]:
        """The arguments of an elementary function."""
        return part.args if isinstance(part, sympy.Pow | sympy.log | sympy.exp) and part.has(self.variable) else ()

    def _collected(self, quotient: Quotient, polynomial: fmpq_mpoly) -> dict[sympy.Expr, sympy.Expr]:
        """For each exponent, its coefficient."""
        exponents = [self.exponent(each) for each in quotient.generators]
        pairs = zip(quotient.generators, exponents, strict=True)
        rests = {each: sympy.exp(sympy.expand(each.args[0] - own)) for each, own in pairs if own != 0}
        monomials: dict[tuple[int, ...], dict[tuple[int, ...], object]] = defaultdict(dict)
        for powers, number in polynomial.to_dict().items():
            own = tuple(int(n) if exponent != 0 else 0 for n, exponent in zip(powers, exponents, strict=False))
            monomials[own][tuple(n - m for n, m in zip(powers, own, strict=False))] = number
        sums = defaultdict(list)
        for powers, terms in monomials.items():
            rest = sympy.Mul(*(rests[each] ** n for each, n in zip(quotient.generators, powers, strict=True) if n))
            exponent = sympy.expand_mul(sum(n * each for n, each in zip(powers, exponents, strict=True)))
            sums[exponent].append(rest * quotient.product(quotient.ring.from_dict(terms)))
        totals = ((exponent, sympy.Add(*terms)) for exponent, terms in sums.items())
        return {exponent: total for exponent, total in totals if not is_zero(total, self.region)}

    def _leading(self, terms: dict[sympy.Expr, sympy.Expr]) -> tuple[sympy.Expr, sympy.Expr]:
        """The largest exponent of a sum, and the sum divided by its exponential."""
        if not terms:
            raise ModelError("the formula divides by something that is zero throughout")
        top = functools.reduce(lambda best, each: each if self.sign(each - best) > 0 else best, sympy.ordered(terms))
        return top, sympy.Add(*(sympy.exp(exponent - top) * each for exponent, each in terms.items()))

    def _outside(self, part: sympy.Expr) -> sympy.Expr:
        """A root or a logarithm, with the largest exponential taken out. That keeps it on one branch."""
        if isinstance(part, sympy.exp) or not self._inside(part) or not self.has(part.args[0]):
            return part
        top, rest = self._leading(self.normal_form(part.args[0]))
        return sympy.exp(sympy.expand_mul(top * part.exp)) * rest**part.exp if part.is_Pow else top + sympy.log(rest)

    def normal_form(self, expression: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
        """For each exponent a coefficient, none of whose own exponentials grows."""
        if not self.has(expression):
            return {_ZERO: expression}
        quotient = Quotient(expression.xreplace({each: self._outside(each) for each in generators(expression)}))
        (content, factors), top, below = quotient.below.factor(), _ZERO, _ONE
        for factor, multiplicity in factors:
            own, rest = self._leading(self._collected(quotient, factor))
            top, below = top + int(multiplicity) * own, below * rest ** int(multiplicity)
        terms = self._collected(quotient, quotient.above / content).items()
        return {sympy.expand_mul(exponent - top): each / below for exponent, each in terms}

    def _delay(self, part: sympy.Expr) -> sympy.Expr:
        return -self.growth(self.exponent(part))[0]

    def _delays(self, expression: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
        """Its exponentials that hold one, each with that delay."""
        found = {each: delay for each in generators(expression) if (delay := self._delay(each)) != 0}
        inner = (part for each in generators(expression) for part in self._inside(each))
        return functools.reduce(operator.or_, map(self._delays, inner), found)

    def _masked(
        self, part: sympy.Expr, chosen: dict[sympy.Expr, sympy.Expr], masks: dict[sympy.Expr, sympy.Symbol]
    ) -> sympy.Expr:
        """With each chosen delay as an exponential of S, and a symbol for all else."""
        if part.is_Rational:
            return part
        if part not in chosen and not isinstance(part, Remainder) and part.has(*chosen):
            return part.func(*(self._masked(each, chosen, masks) for each in part.args))
        if (delay := chosen.get(part, _ZERO)) != 0:
            part = sympy.exp(sympy.expand_mul(part.args[0] + delay * self.variable))
        return masks.setdefault(part, sympy.Symbol(f"m{len(masks)}")) * sympy.exp(-self.region.pinned(delay) * S)

    def _fades(self, coefficient: sympy.Expr) -> bool:
        """Whether each further delay comes with a further power of 1/p, so that each kink is smoother than the last."""
        for total in (each for each in coefficient.atoms(sympy.Add) if self._delays(each)):
            later, first = sympy.sift(total.args, lambda term: bool(self._delays(term)), binary=True)
            sizes = [self.degree(sympy.Add(*each)) for each in (later, first)]
            if first and not sizes[0][1] < sizes[1][0]:
                return False
        return True

    def _has_started(self, time: sympy.Expr) -> bool:
        """At the first point, or at any if they differ."""
        return self.region.varies(time) or self.region.sign(time) >= 0

    def _series(self, coefficient: sympy.Expr, time: sympy.Expr) -> list[Term]:
        """Those terms of its series in delays that start by this time. A delay whose kinks have faded is left in."""
        chosen, region, most = self._delays(coefficient), self.region, MOST_DELAYS
        if chosen and self._fades(coefficient):
            smoothness = math.floor(min(max(-self.degree(coefficient)[1] - 1, 0), MOST_DELAYS))
            most = max(_FADED, math.ceil(_FADED_A_DIGIT * region.digits)) - smoothness
            chosen = {each: delay for each, delay in chosen.items() if region.sign(most * delay - time) >= 0}
        if not chosen:
            return [Term(_ZERO, coefficient)]
        masks: dict[sympy.Expr, sympy.Symbol] = {}
        masked, least = self._masked(coefficient, chosen, masks), min(map(region.pinned, chosen.values()))
        if least <= 0:
            return [Term(_ZERO, coefficient)]
        if region.sign(most * least - time) < 0:
            raise ModelError(
                f"transform has a delay of {float(least):.3g} that recurs over {MOST_DELAYS} times before the time "
                "asked for, and each puts a jump or a kink in its inverse. Ask for an earlier time"
            )
        count = math.floor(min(region.points.doubles(time).real.max() / float(least), most)) + 1
        region.sign((horizon := max(count, 1) * least) - time)
        found, meanings = [], {mask: part for part, mask in masks.items()} | {S: self.variable}
        for delay, weight, transform in _split(masked, S, float(horizon))[0]:
            if not self._has_started(time - delay):
                break
            later = self._series((weight * transform).xreplace(meanings), time - delay)
            found += [Term(delay + further, each) for further, each in later]
        return found

    def terms(self, transform: sympy.Expr, time: sympy.Expr) -> list[Term]:
        """The transform as a sum of delays, each times a transform that has none, as far as they start by the time."""
        form = self.normal_form(in_exponentials(transform))
        if growing := [each for each in form if self.sign(each) > 0]:
            kinds = (*OF_A_MODEL, sympy.exp, sympy.log, Remainder)
            if any(each.has(self.variable) and not isinstance(each, kinds) for each in transform.atoms(sympy.Function)):
                return [Term(_ZERO, transform)]  # A special function may fall as fast. Samples will tell.
            raise ModelError(self._no_inverse(growing[0]))
        sums = defaultdict(list)
        for exponent, coefficient in form.items():
            delay = -self.growth(exponent)[0]
            if self._has_started(time - delay):
                factor = sympy.exp(sympy.expand_mul(exponent + delay * self.variable))
                for further, each in self._series(coefficient, time - delay):
                    sums[delay + further].append(factor * each)
        return [Term(delay, sympy.Add(*terms)) for delay, terms in sums.items()]

    def _no_inverse(self, exponent: sympy.Expr) -> str:
        models = " and ".join(str(each.model) for each in self.region.contexts)
        mixed = f" The formula mixes {models}: if that is a mistake, write it for one." * (
            len(self.region.contexts) > 1
        )
        return (
            f"transform has no inverse in {self.variable.name}: it grows like exp({shown(exponent)}), and no other "
            "term cancels that. W and Z grow so in their rate, and so does a pole at z = Φ(p) that is not removable. "
            f"Divide by a scale function at a larger capital, or subtract the growing part as in Z − (p/Φ)W."
        ) + mixed
