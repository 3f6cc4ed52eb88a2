"""The exponentials of a transform: those that cancel are cancelled by algebra, and the delays in the rest split off.

With bounded variation Φ(p) is p/c and something slower, so exp(−aΦ(p)) holds a delay of a/c. In any model exp(aΦ(p))
outgrows every power, and a sum of such terms is safe to compute only once its largest has been divided out.
"""

import functools
import math
from collections import defaultdict
from typing import NamedTuple

import sympy
from flint import fmpq_mpoly

from ..formulas.notation import OF_A_MODEL, Phi, kappa
from ..laplace.branches import in_exponentials
from ..laplace.delays import split
from ..laplace.reading import S
from ..numerics.errors import ModelError
from .nodes import Remainder, shown
from .poles import is_zero
from .rational import Quotient, generators
from .region import Region
from .sectors import affine

_ZERO, _ONE = sympy.S.Zero, sympy.S.One
MOST_DELAYS = 400  # Before the time asked for. Each is an inversion of its own, and they are compiled together.

_split = functools.lru_cache(maxsize=64)(split)


class Term(NamedTuple):
    delay: sympy.Expr
    transform: sympy.Expr


class Exponentials:
    """Those in one variable. An exponent is a sum of constant multiples of the variable, of Φ and of κ."""

    def __init__(self, variable: sympy.Symbol, region: Region) -> None:
        self.variable, self.region = variable, region

    def _slopes(self, part: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr] | None:
        """Its multiple of the variable, far out; and for a slower growth, a positive weight."""
        if part == self.variable:
            return _ONE, _ZERO
        if not (isinstance(part, Phi | kappa) and (line := affine(part.args[0], self.variable, self.region))):
            return None
        climb = self.region.context(part.args[1:]).model.w_at_zero
        if isinstance(part, kappa):
            return (line[0] / climb, _ZERO) if climb != 0 else None
        return (line[0] * climb, _ZERO) if climb != 0 else (_ZERO, sympy.sqrt(line[0]))

    def _terms(self, argument: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr, tuple[sympy.Expr, sympy.Expr]]]:
        found = []
        for term in sympy.Add.make_args(sympy.expand_mul(argument, deep=False)):
            factor, part = term.as_independent(self.variable, as_Add=False)
            if self.region.is_constant(factor) and not factor.has(sympy.I) and (slopes := self._slopes(part)):
                found.append((factor, part, slopes))
        return found

    def exponent(self, part: sympy.Expr) -> sympy.Expr:
        """That of an exponential, and zero for any other part."""
        terms = self._terms(part.args[0]) if isinstance(part, sympy.exp) else ()
        return sympy.Add(*(factor * each for factor, each, _ in terms))

    def growth(self, exponent: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        terms = self._terms(exponent)
        first, second = (sympy.expand(sum(factor * each[n] for factor, _, each in terms)) for n in (0, 1))
        return first, second

    def sign(self, exponent: sympy.Expr) -> int:
        """Whether its exponential grows or falls."""
        first, second = self.growth(exponent)
        return self.region.sign(first) or self.region.sign(second)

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

    def _masked(self, part: sympy.Expr, masks: dict[sympy.Expr, sympy.Symbol]) -> sympy.Expr:
        """With each delay as an exponential of S, and a symbol for all else."""
        if part.is_Rational:
            return part
        delay = -self.growth(self.exponent(part))[0]
        if delay == 0 and self._is_delayed(part):
            return part.func(*(self._masked(each, masks) for each in part.args))
        if delay != 0:
            part = sympy.exp(sympy.expand_mul(part.args[0] + delay * self.variable))
        mask = masks.setdefault(part, sympy.Symbol(f"m{len(masks)}"))
        return mask * sympy.exp(-self.region.pinned(delay) * S)

    def _is_delayed(self, expression: sympy.Expr) -> bool:
        return any(
            self.growth(self.exponent(each))[0] != 0 or any(map(self._is_delayed, self._inside(each)))
            for each in generators(expression)
        )

    def _series(self, coefficient: sympy.Expr, time: sympy.Expr) -> list[Term]:
        """Those terms of its series in delays that start by this time."""
        if not self._is_delayed(coefficient):
            return [Term(_ZERO, coefficient)]
        masks: dict[sympy.Expr, sympy.Symbol] = {}
        masked, left = self._masked(coefficient, masks), float(self.region.first.doubles(time)[0].real)
        horizon = sympy.Integer(2) ** math.floor(math.log2(left or 1) + 1)
        self.region.sign(horizon - time)
        least = min(
            -each.args[0] / S for each in masked.atoms(sympy.exp) if each.has(S) and (each.args[0] / S).is_number
        )
        if 0 < least < left / MOST_DELAYS:
            raise ModelError(
                f"transform has a delay of {float(least):.3g} that recurs over {MOST_DELAYS} times before the time "
                "asked for, and each puts a kink in its inverse. Ask for an earlier time"
            )
        found, meanings = [], {mask: part for part, mask in masks.items()}
        for delay, weight, transform in _split(masked, S, float(horizon))[0]:
            if self.region.sign(time - delay) < 0:
                break
            found.append(Term(delay, (weight * transform).xreplace(meanings | {S: self.variable})))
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
            if self.region.sign(time - delay) >= 0:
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
            f"transform has no inverse in {self.variable.name}: it grows like exp({shown(exponent)}), and no other term "
            "cancels that. W and Z grow so in their rate, and so does a pole at z = Φ(p) that is not removable. Divide "
            f"by a scale function at a larger capital, or subtract the growing part as in Z − (p/Φ)W.{mixed}"
        )
