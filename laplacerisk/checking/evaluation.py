"""The value of a closed form at a point, as a ball. On a breakpoint, exact algebra says which formula holds."""

import functools
import operator
from collections.abc import Callable, Iterable, Mapping

import sympy
from flint import acb, arb, ctx
from sympy.core.relational import Relational

from ..numerics.balls import from_mpf, to_complex_ball
from ..numerics.special import BallFunction, tight
from .algebra import is_exactly_zero
from .breakpoints import BINDERS, is_numerical, operands
from .errors import NoValue
from .functions import DEFINITIONS, ENCLOSING, TIGHT, by_sympy, exact_of, signs
from .points import Values

Point = Mapping[sympy.Symbol, acb]
Evaluator = Callable[[Point], acb]

FLOAT_BITS = 380  # A `Float` in a point stands for a breakpoint with no closed form, known to this many bits.
_MOST_EXACT_ORDER = 5000  # SymPy works out powers and factorials of whole numbers in full, so larger ones are refused.
_SNAP_RADIUS = 1e-20  # A wider ball that holds an integer is no sign that its value is one.
_MOST_REMEMBERED = 64  # Enough for each of the precisions at which an integrand is evaluated.
_COMPARISONS = {"==": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}
_SMOOTH = (sympy.exp, sympy.sin, sympy.cos, sympy.erf, sympy.erfc, sympy.Max, sympy.Min)


def _constant(atom: sympy.Expr) -> acb:
    if atom.is_Float:
        return acb(from_mpf(atom) * arb(1, arb(2) ** -FLOAT_BITS))
    return to_complex_ball(atom) if atom.is_Rational or atom.is_finite else acb(complex(atom))


def _remembering(function: BallFunction) -> BallFunction:
    """A costly function keeps its latest values, since a part of an integrand may be the same at every node."""
    known: dict[tuple[int | str, ...], acb] = {}

    def evaluate(*values: acb) -> acb:
        if (key := (ctx.prec, *(each.repr() for each in values))) not in known:
            if len(known) >= _MOST_REMEMBERED:
                known.clear()
            known[key] = function(*values)
        return known[key]

    return evaluate


class Compiler:
    """Expressions as functions of a point. `digits` is the accuracy of nodes that have a method `ball`.

    With `enclosing`, a value holds the truth however wide the point's balls are, unless `estimated` has been set.
    Without `algebra`, a ball that holds a breakpoint is never found to be exactly on it.
    """

    def __init__(self, digits: int = 0, *, enclosing: bool = False, algebra: bool = True) -> None:
        self.digits, self._functions, self._algebra = digits, ENCLOSING if enclosing else TIGHT, algebra
        self.compile, self.estimated = functools.cache(self.translate), not enclosing
        self.may_guess = self.guessed = False
        """Whether an argument that cannot be told from an integer may be taken for it, and whether one was."""
        self._balls, self._values = dict[sympy.Symbol, acb](), Values()
        self._is_zero = functools.cache(is_exactly_zero)
        self._gap = functools.cache(lambda relation: self.snapped(relation.lhs - relation.rhs))

    def at(self, values: Values) -> dict[sympy.Symbol, acb]:
        """The balls of a point, whose exact values are kept in mind until the next call."""
        self._balls = {x: _constant(each) if each.is_Atom else self.compile(each)({}) for x, each in values.items()}
        self._values = values
        return self._balls

    def exactly(self, expression: sympy.Expr, point: Point, free: Iterable[sympy.Symbol] = ()) -> sympy.Expr | None:
        """The expression with the point's exact values for all symbols but `free`, or None if one has none.

        A breakpoint with no closed form becomes a new symbol.
        """
        values = {}
        for symbol in expression.free_symbols - set(free):
            ball, value = self._balls.get(symbol), self._values.get(symbol)
            if ball is not point[symbol] and not (point[symbol].is_exact() and abs(point[symbol]) < 2**64):
                return None
            if isinstance(value, sympy.Float):
                value = sympy.Dummy(real=True)  # SymPy would round its arithmetic, and may come to an exact zero.
            values[symbol] = value if ball is point[symbol] else exact_of(point[symbol])
        orders = [each.exp for each in expression.atoms(sympy.Pow) if not each.exp.is_Number]
        growing = expression.atoms(sympy.gamma, sympy.factorial, sympy.binomial, sympy.RisingFactorial)
        for order in orders + [argument for each in growing for argument in each.args]:
            if order.free_symbols <= values.keys() and not abs(self.compile(order)(point)) < _MOST_EXACT_ORDER:
                return None
        return expression.subs(values) if expression.has(*BINDERS) else expression.xreplace(values)

    def value(self, expression: sympy.Expr, point: Point) -> acb:
        """It is NaN where there is none."""
        try:
            return self.compile(expression)(point)
        except NoValue:
            return acb("nan")

    def sizes(self, body: sympy.Expr, variable: sympy.Symbol, point: Point) -> list[arb]:
        """The sizes of the body's constants, which say how far out in the variable it may still change its ways."""
        sizes, walk, known = [arb(1)], sympy.preorder_traversal(body), point.keys() - {variable}
        for part in walk:
            if isinstance(part, sympy.Expr) and part.free_symbols <= known and not is_numerical(part):
                walk.skip()
                if (size := abs(self.value(part, point)).mid()).is_finite() and size > 0:
                    sizes.append(size)
        return sizes

    def translate(self, expression: sympy.Basic) -> Evaluator:
        """What `compile` keeps. A subclass adds kinds of node here."""
        if expression.is_Symbol:
            return operator.itemgetter(expression)
        if expression.is_Atom or isinstance(expression, sympy.CRootOf):
            at_precision = functools.lru_cache(maxsize=32)(lambda _: _constant(expression))
            return lambda _: at_precision(ctx.prec)
        if isinstance(expression, BINDERS) and not hasattr(expression, "ball"):
            raise NoValue("a corner depends on an integral, a sum or a limit")
        if isinstance(expression, sympy.Piecewise):
            return functools.partial(self._piecewise, expression)
        if (define := DEFINITIONS.get(expression.func)) and (definition := define(*expression.args)) is not None:
            return self.compile(definition)
        if expression.is_Add or expression.is_Mul:
            combine = operator.add if expression.is_Add else operator.mul
            terms = [self.compile(each) for each in expression.args]
            return lambda point: functools.reduce(combine, [term(point) for term in terms])
        if expression.is_Pow and expression.exp.is_Integer:
            return self._whole_power(expression.base, int(expression.exp))
        arguments = operands(expression)
        if isinstance(expression, sympy.hyper):
            arguments = (sympy.Integer(len(expression.ap)), *expression.ap, *expression.bq, expression.argument)
        argument = self.compile if isinstance(expression, _SMOOTH) else self.snapped
        parts = [argument(each) for each in arguments if isinstance(each, sympy.Expr)]
        function = self._function(expression)
        return lambda point: function(*[part(point) for part in parts])

    def _whole_power(self, base: sympy.Expr, power: int) -> Evaluator:
        if power < 0 and isinstance(base, sympy.gamma | sympy.factorial):  # It is zero at the poles.
            argument = self.snapped(base.args[0] + int(isinstance(base, sympy.factorial)))
            return lambda point: argument(point).rgamma() ** -power
        function = self.compile(base)

        def evaluate(point: Point) -> acb:
            if (value := function(point)).contains(0) and power > 0 and not value.is_zero():
                size = arb(0, (value.abs_upper() ** power).upper())  # Arb's power of a ball round zero is NaN.
                return acb(size, 0 if value.imag.is_zero() else size)
            return value**power

        return evaluate

    def _function(self, expression: sympy.Basic) -> BallFunction:
        if expression.is_Pow:
            return (lambda base, _: base.sqrt()) if expression.exp is sympy.S.Half else operator.pow
        if type(expression).__module__.startswith("sympy.") and type(expression).__name__ in self._functions:
            return self._functions[type(expression).__name__]
        self.estimated = True
        if hasattr(expression, "ball"):
            return functools.partial(expression.ball, self.digits)
        return _remembering(functools.partial(tight, functools.partial(by_sympy, expression), blind=True))

    def snapped(self, expression: sympy.Expr) -> Evaluator:
        """As `compile`, but a value that is exactly an integer has no radius, since that is where functions jump."""
        function = self.compile(expression)
        if expression.is_Atom or not self._algebra or is_numerical(expression):
            return function

        def evaluate(point: Point) -> acb:
            value = function(point)
            is_near = value.contains_integer() and not value.is_exact() and value.rad() < _SNAP_RADIUS
            if not is_near or (exact := self.exactly(expression, point)) is None:
                return value
            if not self._is_zero(exact - (level := int(value.real.unique_fmpz()))):
                if not self.may_guess:
                    return value
                self.guessed = True
            return acb(level)

        return evaluate

    def _truths(self, condition: sympy.Basic, point: Point) -> set[bool]:
        """The truth values that a condition can have on the point's balls."""
        if isinstance(condition, Relational):
            gap = self._gap(condition)(point)
            possible = [1] if condition.rel_op in ("==", "!=") and not gap.contains(0) else signs(gap)
            return {sign in _COMPARISONS[condition.rel_op] for sign in possible}
        if isinstance(condition, sympy.And | sympy.Or):
            deciding = isinstance(condition, sympy.Or)
            truths = {not deciding}
            for each in condition.args:
                if (own := self._truths(each, point)) == {deciding}:
                    return own
                truths |= own
            return truths
        if isinstance(condition, sympy.Not):
            return {not each for each in self._truths(condition.args[0], point)}
        if isinstance(condition, sympy.ITE | sympy.Xor | sympy.Implies | sympy.Equivalent):
            return self._truths(condition.to_nnf(simplify=False), point)
        if condition not in (sympy.true, sympy.false):
            raise NoValue(f"the condition {condition} cannot be evaluated")
        return {bool(condition)}

    def _piecewise(self, expression: sympy.Piecewise, point: Point) -> acb:
        values = []
        for value, condition in expression.args:
            if True in (truths := self._truths(condition, point)):
                values.append(self.compile(value)(point))
            if False not in truths:
                return functools.reduce(acb.union, values)
        return acb("nan")
