"""Proofs by exact algebra."""

import math
from collections.abc import Iterator

import sympy

from .field import Beyond, Field

ALGEBRA = "the two sides have one normal form"
CALCULUS = "with SymPy's closed forms and rules, the two sides have one normal form"
DERIVATIVE = "the two sides have the same derivative, and agree at one point"

UNEVALUATED = (sympy.Integral, sympy.Sum, sympy.Product, sympy.Limit)
_CIRCULAR = (
    sympy.functions.elementary.trigonometric.TrigonometricFunction,
    sympy.functions.elementary.hyperbolic.HyperbolicFunction,
)


def _without_roots(expression: sympy.Expr, field: Field) -> sympy.Expr:
    """Use the equations of roots such as Φ(p). A node is a root if it has the method `equation(unknown)`.

    An equation that is linear in some symbol is solved for that symbol. Any other must be a polynomial in the root.
    """
    nodes = dict.fromkeys(part for part in sympy.postorder_traversal(expression) if hasattr(part, "equation"))
    unknowns = {node: sympy.Dummy(real=node.is_real, positive=node.is_positive) for node in nodes}
    equations = {unknown: node.equation(unknown).xreplace(unknowns) for node, unknown in unknowns.items()}
    levels = set().union(*(node.args[0].free_symbols for node in nodes))
    expression, polynomials = expression.xreplace(unknowns), dict[sympy.Symbol, sympy.Expr]()
    while equations:
        unknown = next(iter(equations))
        equation = equations.pop(unknown)
        for symbol in sorted(equation.free_symbols & levels, key=sympy.default_sort_key):
            if (slope := equation.diff(symbol)).is_Rational and slope != 0 and not polynomials:
                value = {symbol: -equation.xreplace({symbol: 0}) / slope}
                expression, equations = expression.xreplace(value), {k: v.xreplace(value) for k, v in equations.items()}
                break
        else:
            polynomials[unknown] = sympy.numer(sympy.together(equation))
    for unknown, polynomial in polynomials.items():
        if polynomial.is_polynomial(unknown):
            # Another kind of root of the same equation is never this one.
            kind = next(type(node) for node, each in unknowns.items() if each == unknown)
            for other in (each for node, each in unknowns.items() if type(node) is not kind):
                quotient, remainder = sympy.div(polynomial, unknown - other, unknown)
                polynomial = quotient if sympy.expand(remainder) == 0 else polynomial
            field.define(unknown, polynomial)
    return expression


def _without_radicals_of_symbols(expression: sympy.Expr) -> sympy.Expr:
    """Write a positive symbol under a radical as a power of a new one, so that radicands factor."""
    degrees: dict[sympy.Symbol, int] = {}
    for power in expression.atoms(sympy.Pow):
        if power.base.is_Symbol and power.base.is_nonnegative and power.exp.is_Rational and power.exp.q > 1:
            degrees[power.base] = math.lcm(degrees.get(power.base, 1), power.exp.q)
    roots = {symbol: sympy.Dummy(positive=symbol.is_positive, nonnegative=True) ** n for symbol, n in degrees.items()}
    return expression.xreplace(roots)


def vanishes(expression: sympy.Expr) -> bool:
    field = Field()
    # Each call is made again on simpler arguments, so that rules such as κ(Φ(p)) = p can act.
    expression = expression.replace(
        lambda part: part.is_Function and type(part).__module__.startswith("laplacerisk"),
        lambda part: part.func(*map(sympy.cancel, part.args)),
    )
    try:
        if any(hasattr(part, "equation") for part in sympy.preorder_traversal(expression)):
            expression = _without_roots(expression, field)
        else:
            expression = _without_radicals_of_symbols(expression)
        return field.is_zero(expression.rewrite(_CIRCULAR, sympy.exp).rewrite([sympy.erfc], sympy.erf))
    except Beyond:
        return False


def _closed(part: sympy.Expr) -> sympy.Expr:
    """Exponentials and geometric series are done here, where SymPy would leave its conditions open."""
    if isinstance(part, sympy.Integral) and len(part.limits) == 1:
        variable = part.variables[0]
        terms = sympy.Add.make_args(sympy.expand_mul(sympy.expand_power_exp(part.function), deep=False))
        if (total := _exponential_integrals(terms, variable, part.limits[0][1:])) is not None:
            return total
    if isinstance(part, sympy.Sum) and len(part.limits) == 1 and part.limits[0][2] is sympy.oo:
        index, first, _ = part.limits[0]
        ratio = sympy.factor(sympy.powsimp(part.function.subs(index, index + 1) / part.function))
        if first.is_finite and not ratio.has(index) and ratio.is_positive and sympy.factor(1 - ratio).is_positive:
            return part.function.subs(index, first) / (1 - ratio)
    return part.doit(deep=False)


def _exponential_integrals(
    terms: tuple[sympy.Expr, ...], y: sympy.Symbol, ends: tuple[sympy.Expr, ...]
) -> sympy.Expr | None:
    """Of terms a · y**n · exp(b y), where b is never zero and the signs show convergence."""
    total = sympy.S.Zero
    for term in terms:
        constant, rest = term.as_independent(y, as_Add=False)
        growth, others = sympy.sift(sympy.Mul.make_args(rest), lambda each: isinstance(each, sympy.exp), binary=True)
        exponent, polynomial = sympy.Add(*(each.args[0] for each in growth)), sympy.Mul(*others)
        rate = exponent.diff(y)
        if len(ends) != 2 or rate.has(y) or not polynomial.is_polynomial(y) or rate.is_zero is not False:
            return None
        orders = range(sympy.degree(polynomial, y) + 1)
        primitive = sympy.exp(exponent) * sympy.Add(
            *((-1) ** n * polynomial.diff(y, n) / rate ** (n + 1) for n in orders)
        )
        for end, side in zip(ends, (-1, 1), strict=True):
            if end.is_infinite and not (rate * sympy.sign(end)).is_negative:
                return None
            total += 0 if end.is_infinite else side * constant * primitive.subs(y, end)
    return total


def closed_form(expression: sympy.Expr) -> sympy.Expr:
    """With every integral, sum, product and limit done that SymPy can do, the inner ones first."""
    return expression.replace(lambda part: isinstance(part, UNEVALUATED), _closed)


def _rewritten(expression: sympy.Expr) -> Iterator[sympy.Expr]:
    if expression.has(*UNEVALUATED):
        yield (expression := closed_form(expression))
    yield sympy.expand_func(sympy.expand_log(expression.replace(sympy.log, lambda each: sympy.log(sympy.factor(each)))))
    if not expression.has(*UNEVALUATED):
        yield sympy.simplify(expression)


def _by_derivative(expression: sympy.Expr) -> bool:
    """For integrals that all run between a constant and one symbol."""
    ends = {integral.limits[-1][1:] for integral in expression.atoms(sympy.Integral)}
    if len(ends) != 1 or len(pair := ends.pop()) != 2:
        return False
    start, symbol = sorted(pair, key=lambda end: end.is_Symbol)
    if not symbol.is_Symbol or start.has(symbol) or not start.is_finite or expression.has(sympy.Piecewise, sympy.floor):
        return False
    at_start = expression.subs(symbol, start).replace(sympy.Integral, lambda *_: sympy.S.Zero)
    return vanishes(sympy.expand_func(expression.diff(symbol))) and vanishes(at_start)


def proof_of(lhs: sympy.Expr, rhs: sympy.Expr) -> str | None:
    """How the identity was proved, or None."""
    if lhs.is_infinite or rhs.is_infinite:
        return CALCULUS if closed_form(lhs) == closed_form(rhs) else None
    if lhs == rhs and not lhs.has(sympy.nan):
        return ALGEBRA
    if vanishes(difference := lhs - rhs):
        return ALGEBRA
    if _by_derivative(difference):
        return DERIVATIVE
    return CALCULUS if any(map(vanishes, _rewritten(difference))) else None
