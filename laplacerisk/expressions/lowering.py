"""An analysed expression as a formula for the evaluator, with a line for each inversion and the facts that it shows.

A line passes right of the poles that have a formula and are not removable, and of the zeros of every other divisor,
which are counted when the symbols have values.
"""

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import sympy
from flint import acb

from ..evaluation.batch import Batch
from ..evaluation.context import ModelContext
from ..evaluation.facts import UNKNOWN, Facts
from ..evaluation.lowering import lowered
from ..formulas.notation import OF_A_MODEL, Phi, kappa, kappa_prime, other_roots, p, p_shift, z, z_shift
from ..formulas.operators import InCapital, coefficient
from ..laplace.bromwich.inversion import Inversion
from ..laplace.bromwich.operators import Inverse, SumOver
from ..numerics.balls import precision
from ..numerics.doubles import TRACKED
from ..numerics.errors import ModelError
from ..numerics.exact import to_float
from ..numerics.numbers import Numbers
from ..numerics.refine import DOUBLES_DIGITS, Attempt, Effort
from ..numerics.results import Goal, Results
from ..numerics.special import SPECIAL
from .context import CAPITAL_VARIABLES, TIME_VARIABLES, ExpressionContext, conjugates
from .growth import Growth
from .nodes import Remainder, is_capital, outermost, shown
from .poles import Pole, by_point, divisors, is_removable, pole_of, principal_parts, subtracted, unsafe
from .rational import factored, generators, linear_in, vanishing_factors
from .region import NUMERICAL, Points, Region
from .sectors import affine, is_right, phase_bound
from .zeros import Uncounted, Zeros, zeros_of

_ZERO = sympy.S.Zero
_UNIT = sympy.Symbol("j")
REAL_SHARE, IMAGINARY_SHARE = sympy.symbols("share_1 share_2")
"""A complex formula gives its real part times the first, plus its imaginary part times the second."""

_ACROSS, _UP = sympy.symbols("across up")  # The parts of a point at which a transform is sampled.
_REACH = 1e30  # Times the square of a divisor's largest number: the radius within which its zeros are counted.
_MOST_REACH = 1e140  # Its square must fit a double.
_SAMPLE_DIGITS = 8  # Of an inner sum in a divisor. Its zeros are counted from about two.
_BLOCK = 200_000  # Elements in the largest array of one block of samples.
_OUTER_VALUE = sympy.Rational(10007, 10)  # Of the other variables, where one is sampled. It is unlikely to be special.


class Line(NamedTuple):
    """What lies to the left of the contour of one inversion."""

    variable: sympy.Symbol
    point: sympy.Expr
    poles: tuple[sympy.Expr, ...]
    divisors: tuple[tuple["Samples", bool], ...]  # Each with whether it is the base of a root or a logarithm.


class Lowered:
    """`formula` is in the evaluator's operators, and in letters that `arguments` gives values to."""

    def __init__(self, expression: sympy.Expr, region: Region) -> None:
        self._region, self.letters, self.lines = (
            region,
            dict[tuple[str, sympy.Expr], sympy.Symbol](),
            dict[Line, sympy.Symbol](),
        )
        self.jumps, self._levels, self._plain = set[sympy.Symbol](), list[tuple[sympy.Expr, bool]](), True
        self._lowered = functools.cache(self._lower)
        self._line = functools.cache(self._line_of)
        formula = self._lowered(expression)
        self.is_complex = formula.has(sympy.I)
        self.in_doubles = not any(type(each).__name__ in SPECIAL for each in formula.atoms(sympy.Function))
        self.formula, self.facts = formula, self._facts(expression)
        if self.facts.decays or self._plain:
            self.formula = formula.replace(
                Inverse, lambda *a: Inverse(*a[:3], p_shift if a[1] == p and a[3] == 0 else a[3])
            )
        del self._region, self._lowered, self._line

    def _letter(self, name: str, value: sympy.Expr) -> sympy.Symbol:
        count = sum(each == name for each, _ in self.letters)
        return self.letters.setdefault((name, value), sympy.Symbol(name + str(count or "")))

    def _lower(self, part: sympy.Expr) -> sympy.Expr:
        if isinstance(part, Remainder):
            return self._inverse(part)
        if part.is_Atom or isinstance(part, sympy.Tuple):
            return part
        is_closed = self._region.is_known(part) and not part.has(sympy.I, *OF_A_MODEL, Remainder)
        if is_closed and not (part.is_Add or part.is_Mul or part.is_Pow) and not isinstance(part, sympy.exp):
            return self._letter("number", part)
        return part.func(*map(self._lowered, part.args))

    def _inverse(self, node: Remainder) -> sympy.Expr:
        if node.point.has(*NUMERICAL):
            raise ModelError(f"a capital or a time must be a closed form, got {shown(node.point)}. Evaluate it first")
        region, capital = self._region, is_capital(node)
        line, point = self._line(node), self._letter("x" if capital else "t", node.point)
        body = self._lowered(subtracted(node, region))
        used = {each.args[1] for each in body.atoms(Inverse)} | ({z} if body.has(InCapital) else set())
        variable = next((each for each in (CAPITAL_VARIABLES if capital else TIME_VARIABLES) if each not in used), None)
        if variable is None:
            raise ModelError(f"at most {len(TIME_VARIABLES)} inversions in time, and as many in capital, may be nested")
        is_rough = not capital and node.body.has(sympy.exp, Remainder)
        if Growth(node.variable, region).degree(node.body)[1] >= -is_rough:
            self.jumps.add(point)
        body = body.xreplace({node.variable: variable})
        if variable == z and (by_roots := self._over_roots(node, body, line, point)) is not None:
            return by_roots
        self._plain &= not (capital or line.poles or line.divisors) and self._is_cut_along_axis(node)
        if not (line.poles or line.divisors):
            return Inverse(body, variable, point, _ZERO)
        shift = self.lines.setdefault(line._replace(variable=variable), sympy.Symbol(f"shift{len(self.lines)}"))
        return Inverse(body, variable, point, shift)

    def _offsets(self, node: Remainder) -> tuple[list[sympy.Expr], list[sympy.Expr]]:
        """The points right of which the arguments of its functions have positive real parts; and further divisors."""
        variable, region, points, further = node.variable, self._region, [], list[sympy.Expr]()
        for part in sympy.ordered(node.body.atoms(sympy.Function)):
            if not part.has(variable) or isinstance(part, sympy.exp | sympy.log):
                continue
            if not isinstance(part, OF_A_MODEL) and type(part).__name__ not in SPECIAL:
                raise ModelError(f"transform must be analytic, and made of known functions, but it holds {shown(part)}")
            for argument in (each for each in part.args if isinstance(each, sympy.Expr) and each.has(variable)):
                if line := affine(argument, variable, region):
                    constant, moving = (
                        sympy.Add(*each)
                        for each in sympy.sift(sympy.Add.make_args(line[1]), region.is_constant, binary=True)
                    )
                    if moving == 0 or is_right(moving, region):
                        points.append(-constant / line[0])
                        continue
                if not is_right(argument, region):
                    raise unsafe(f"the argument of {shown(part)} may leave the right half plane, where it can branch")
                further += vanishing_factors(argument)
        return points, further

    def _line_of(self, node: Remainder) -> Line:
        region, variable, body = self._region, node.variable, node.body
        points, further = self._offsets(node)
        for inner in outermost(body, Remainder):
            # A pole that was subtracted is singular where it meets one that was not.
            if inner.has(variable) and (self._line(inner).poles or self._line(inner).divisors):
                further += [
                    each for each in divisors(subtracted(inner, region), variable) if not each.has(inner.variable)
                ]
        poles, counted = list[Pole](), []
        for factor in dict.fromkeys([*divisors(body, variable), *further]):
            if not factor.has(variable) or not region.is_known(_without(factor, variable)):
                continue
            if pole := pole_of(factor, variable, region):
                (points if factor in further else poles).append(pole.point if factor in further else pole)
            elif not (is_right(factor, region) or is_right(-factor, region)):
                counted.append((Samples(factor, variable, region), False))
        for base in _radicands(body, variable):
            if not region.is_known(_without(base, variable)):
                if phase_bound(base, region) > 2:
                    raise unsafe(f"the cut of a root or a logarithm of {shown(base)} moves with another variable")
            elif phase_bound(base, region) > 2:
                counted.append((Samples(base, variable, region), True))
        for group in by_point([each for each in poles if self._matters(each.point)]):
            if not is_removable(body, variable, group, region):
                points.append(group[0].point)
        return Line(variable, node.point, tuple(filter(self._matters, dict.fromkeys(points))), tuple(counted))

    def _matters(self, point: sympy.Expr) -> bool:
        return self._region.sign(point) > 0 or point.has(sympy.I)

    def _over_roots(self, node: Remainder, body: sympy.Expr, line: Line, point: sympy.Symbol) -> sympy.Expr | None:
        """The inversion in a form that allows residues, if its only poles are the simple roots of κ(z) = level."""
        region, variable, exponent = self._region, node.variable, kappa(node.variable)
        if len(region.contexts) > 1 or {each for each in generators(node.body) if each.has(variable)} - {
            variable,
            exponent,
        }:
            return None
        poles = [pole_of(each, variable, region) for each in divisors(node.body, variable)]
        roots = [each for each in poles if each and each.part == exponent]
        if len(roots) != 1 or None in poles or (level := roots[0].level).has(sympy.I, Remainder):
            return None
        numerator, moving = factored(node.body * (exponent - level)), principal_parts(node, region)
        if any(each.has(exponent) for each in divisors(numerator, variable)) or not linear_in(numerator, exponent):
            return None
        is_kept = False
        for group in by_point([each for each in poles if each]):
            place = group[0].point
            if place in moving and (roots[0] in group or all(each == 0 for each in moving[place])):
                continue
            if not (region.is_constant(place) and is_removable(node.body, variable, group, region)):
                if group != roots:
                    return None
                is_kept = True
        share, rest = coefficient(body, 1 / (kappa(z) - level)), body.xreplace({1 / (kappa(z) - level): _ZERO})
        if any(each.has(kappa(z)) for each in divisors(share + rest, z)):
            share, rest = (
                self._lowered(each).xreplace({variable: z})
                for each in (numerator, subtracted(node, region) - node.body)
            )
        if (level := self._lowered(level)) != roots[0].level:
            return None
        self._levels.append((level, is_kept))
        abscissa = roots[0].point if is_kept else z_shift
        return InCapital(share / (kappa(z) - level) + rest, kappa(z) - level, other_roots(level), abscissa, point)

    def _is_cut_along_axis(self, node: Remainder) -> bool:
        """Whether a transform in time is singular only where p, Φ(p) and κ'(Φ(p)) are, or further along the axis."""

        def is_shifted(level: sympy.Expr, part: sympy.Expr) -> bool:
            offset = sympy.expand(level - part)
            return self._region.is_known(offset) and not offset.has(sympy.I) and self._region.sign(offset) >= 0

        variable, parts = node.variable, node.body.atoms(sympy.Function, sympy.Pow)
        roots = [each for each in node.body.atoms(Phi) if each.has(variable)]
        allowed = {variable, *roots, *map(kappa_prime, roots)}
        return (
            all(is_shifted(each.args[0], variable) for each in roots)
            and all(each in allowed or (each.is_Pow and each.exp.is_Integer) for each in parts if each.has(variable))
            and all(
                any(is_shifted(side * each, part) for part in allowed for side in (1, -1))
                for each in divisors(node.body, variable)
            )
        )

    def _facts(self, expression: sympy.Expr) -> Facts:
        """One inversion in capital and one in time, at most, can have the facts of the package's own formulas."""
        names = [name for name, _ in self.letters if name != "number"]
        nodes = expression.atoms(Remainder)
        self._plain &= len(self._region.contexts) == 1 and not self.is_complex and self.in_doubles
        self._plain &= len(names) == len(set(names)) == len(nodes) and not any(
            each.name[0] == "t" for each in self.jumps
        )
        decays = (
            self._plain and isinstance(expression, Remainder) and [is_kept for _, is_kept in self._levels] == [False]
        )
        if decays and len(nodes) == 2:
            (inner,), offset = outermost(expression.body, Remainder), self._levels[0][0] - expression.variable
            decays = inner in sympy.Mul.make_args(expression.body) and self._region.is_known(offset)
        return Facts(bool(self._levels) or self._plain, not self.jumps, decays) if nodes else UNKNOWN

    @functools.cached_property
    def symmetric(self) -> sympy.Expr:
        return _symmetric(self.formula) if self.is_complex else self.formula

    def arguments(self, points: Points) -> tuple[ModelContext, dict[sympy.Symbol, Numbers]]:
        """Its context, and the values of its letters."""
        arguments = {symbol: points.numbers(value) for (_, value), symbol in self.letters.items()}
        resonances: dict[sympy.Symbol, np.ndarray] = {}
        for line, symbol in self.lines.items():
            shifts, found = abscissas(line, points)
            arguments[symbol] = Numbers.of_floats(shifts[:1] if shifts.min() == shifts.max() else shifts)
            resonances[line.variable] = np.unique(np.append(resonances.get(line.variable, []), found))
        if self._plain:
            return points.contexts[0], {**points.values, **arguments}
        context = ExpressionContext(points.contexts, resonances, frozenset(self.jumps), self.in_doubles)
        return context, {**points.values, **arguments}

    def solve(self, points: Points, goal: Goal, shares: Mapping[sympy.Symbol, Numbers] | None = None) -> Results:
        context, arguments = self.arguments(points)
        (batch := Batch(context, points.size, goal)).compute(
            True, self.symmetric, {**arguments, **(shares or {})}, self.facts
        )
        return batch.results


def _without(expression: sympy.Expr, variable: sympy.Symbol) -> sympy.Tuple:
    """Its other symbols."""
    return sympy.Tuple(*(expression.free_symbols - {variable}))


def _radicands(body: sympy.Expr, variable: sympy.Symbol) -> list[sympy.Expr]:
    parts = (each for each in body.atoms(sympy.Pow, sympy.log) if not (each.is_Pow and each.exp.is_Integer))
    return list(sympy.ordered({each.args[0] for each in parts if variable in each.args[0].free_symbols}))


def _symmetric(formula: sympy.Expr) -> sympy.Expr:
    """The sums take conjugate values at conjugate points, so a complex formula is averaged with its conjugate."""
    body = formula.xreplace({sympy.I: _UNIT}) * (REAL_SHARE - _UNIT * IMAGINARY_SHARE)
    return SumOver(body, _UNIT, conjugates(1)) / 2


def abscissas(line: Line, points: Points) -> tuple[np.ndarray, np.ndarray]:
    """The line's abscissa at each point, and the singularities of all the points."""
    poles = [points.doubles(each) for each in line.poles]
    shifts, found = np.max([np.zeros(points.size), *(each.real for each in poles)], axis=0), [np.zeros(0), *poles]
    times = points.doubles(line.point)
    for samples, is_cut in line.divisors:
        for indices in points.groups(samples.symbols):
            values = tuple((each, points.values[each].exact(indices[0])) for each in sympy.ordered(samples.symbols))
            time, one = 2.0 ** math.ceil(math.log2(times[indices].max())), points.take(indices[:1])
            if (key := (values, time, is_cut)) not in samples.counts:
                samples.counts = {**dict(list(samples.counts.items())[-1000:]), key: samples.zeros(one, time, is_cut)}
            shifts[indices] = np.maximum(shifts[indices], samples.counts[key].abscissa)
            found.append(samples.counts[key].resonances)
    if not np.isfinite(shifts).all():
        raise unsafe(f"one of the poles at {', '.join(map(shown, line.poles))} could not be placed")
    return shifts, np.concatenate(found)


class Samples:
    """A transform's own values at complex points, with its other variables held far to the right."""

    def __init__(self, expression: sympy.Expr, variable: sympy.Symbol, region: Region) -> None:
        self.expression, self.lowered = expression, Lowered(expression, region)
        self.symbols = expression.free_symbols & region.first.values.keys()
        others = dict.fromkeys(expression.free_symbols - self.symbols, _OUTER_VALUE)
        self.formula = _symmetric(self.lowered.formula.xreplace(others | {variable: _ACROSS + sympy.I * _UP}))
        self.counts: dict[object, Zeros] = {}

    def _attempts(self, points: Points, places: np.ndarray, effort: Effort) -> list[Attempt]:
        """They hold the real and the imaginary part at each place in turn."""
        context, arguments = self.lowered.arguments(points)
        if not isinstance(context, ExpressionContext):
            context = ExpressionContext(points.contexts, {}, frozenset(), True)
        first, places = np.tile([1.0, 0.0], len(places)), places.repeat(2)
        columns = {_ACROSS: places.real, _UP: places.imag, REAL_SHARE: first, IMAGINARY_SHARE: 1 - first}
        arguments |= {symbol: Numbers.of_floats(each) for symbol, each in columns.items()}
        has_roots = context.roots.closed and (context.profitable or not self.formula.has(other_roots(0)))
        formula = lowered(self.formula, context.route(True) if has_roots else "inversion", frozenset())
        problem, indices = Inversion(formula, arguments, context), np.arange(len(places))
        with np.errstate(all="ignore"):
            largest = problem.cost(problem.rules(indices, effort)[0], 53)[1]
            blocks = np.array_split(indices, min(math.ceil(largest * len(indices) / _BLOCK), len(indices)))
            return [problem.attempt(each, effort) for each in blocks]

    def balls(self, points: Points, places: np.ndarray, digits: int, guard: int) -> list[acb]:
        """Their radii hold the rounding alone."""
        attempts = self._attempts(points, places, Effort(True, digits, guard))
        with precision(attempts[0].bits):
            return [acb(a.real, b.real) for a, b in np.hstack([each.value for each in attempts]).reshape(-1, 2)]

    def doubles(self, points: Points, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not self.lowered.in_doubles:
            found = self.balls(points, places, DOUBLES_DIGITS, DOUBLES_DIGITS)
            return np.array(list(map(complex, found))), np.array([float(each.rad()) for each in found])
        attempts = self._attempts(points, places, Effort(False, _SAMPLE_DIGITS))
        errors = [
            sum((abs(each - value.value) for each in checks), TRACKED.errors(value)) for value, checks, *_ in attempts
        ]
        values = np.hstack([each.value.value for each in attempts]).reshape(-1, 2)
        return values[:, 0] + 1j * values[:, 1], np.hstack(errors).reshape(-1, 2).sum(axis=1)

    def zeros(self, points: Points, time: float, is_cut: bool) -> Zeros:
        numbers = [abs(to_float(each)) for each in points.exact(self.expression, 0).atoms(sympy.Rational) if each != 0]
        reach = min(_REACH * min(max([1.0, *numbers]), _MOST_REACH) ** 2 * max(1, 1 / time), _MOST_REACH)
        try:
            function = functools.partial(self.doubles, points)
            return zeros_of(function, time, reach, real=not self.lowered.is_complex, is_cut=is_cut)
        except Uncounted as why:
            what = "crossings of a cut by" if is_cut else "zeros of"
            raise unsafe(f"the {what} {shown(self.expression)} could not be counted: {why}") from None
