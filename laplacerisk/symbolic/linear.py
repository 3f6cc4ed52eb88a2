"""Proofs of identities that are linear in the scale functions, by passing to the Laplace transform.

Each integral is first written by integrals from the place where an argument of W or Z is zero. That argument then
serves as the variable. Where it is positive the transforms are compared, and where it is negative W and Z are
elementary. What the transform leaves may hold scale functions of another variable, which is treated in its turn.
"""

from collections.abc import Iterator

import sympy

from ..checking.algebra import vanishes
from ..checking.breakpoints import linear_zero, slope_of
from ..checking.laplace import Known
from ..expressions.reading import is_general
from ..formulas import notation
from ..formulas.interpretation import CONSTANTS
from ..formulas.scale import Scale
from .operational import at_zero, clock, moved, on_the_left, settled, terms, transform_of, unnested
from .scale import ModelScale

TRANSFORM = "the two sides are linear in the scale functions, and have one Laplace transform"

_ZERO = sympy.S.Zero


def _height(expression: sympy.Basic) -> int:
    """How deeply its integrals are nested."""
    own = len(expression.limits) if isinstance(expression, sympy.Integral) else 0
    return own + max(map(_height, expression.args), default=0)


def _converges(known: Known, body: sympy.Expr) -> bool:
    """Whether the transform is shown to converge at s = 0. A number θ ≥ 0 lies beyond Φ(q) if κ(θ) > q ≥ 0."""

    def is_negative(abscissa: sympy.Expr) -> bool:
        for node in body.atoms(Scale):
            rate = node.arguments[1]
            point = (node.phi(rate) if isinstance(node, ModelScale) else notation.Phi(rate)) - abscissa
            if rate.is_nonnegative and point.is_nonnegative and (node.exponent(point) - rate).is_positive:
                return True
        return bool(sympy.re(sympy.expand(abscissa)).is_negative)

    return all(map(is_negative, known.abscissas))


def _from_zero(body: sympy.Expr, y: sympy.Symbol, end: sympy.Expr) -> sympy.Expr:
    if end is sympy.oo:
        for factor in sympy.Mul.make_args(body):
            if isinstance(factor, Scale) and factor.left == 0:
                line = factor.arguments[0]
                if (slope := slope_of(line, y)) is not None and slope.is_negative:
                    return _from_zero(body, y, sympy.expand(linear_zero(line, y)))
        if (known := transform_of(body, y, _ZERO)) and _converges(known, body):
            return known.transform
    return _ZERO if end == 0 else settled(sympy.Integral(body, (y, 0, end)), {})


def _anchored_term(term: sympy.Expr, y: sympy.Symbol, start: sympy.Expr, end: sympy.Expr) -> sympy.Expr:
    """The integral of a product, in the argument of one of its scale functions. A rising one is preferred."""
    clocks = [each for each in map(clock, sympy.Mul.make_args(term)) if each is not None]
    lines = [(slope, each) for each in clocks if (slope := slope_of(each, y)) is not None and slope.is_nonzero]
    slope, line = min(lines, key=lambda pair: not pair[0].is_positive, default=(sympy.S.One, y))
    t, origin, total = sympy.Symbol(f"_y{_height(term)}", real=True), linear_zero(line, y), _ZERO
    low, high = (
        each * sympy.sign(slope) if each.is_infinite else sympy.expand(slope * (each - origin)) for each in (start, end)
    )
    for part in terms(moved(term, y, origin + t / slope), t):
        constant, body = part.as_independent(t, as_Add=False)
        total += constant * (_from_zero(body, t, high) - _from_zero(body, t, low)) / slope
    return total


def anchored(expression: sympy.Expr) -> sympy.Expr:
    """With every integral in terms of integrals from zero, and those to infinity done where they converge."""
    if not expression.has(sympy.Integral):
        return expression
    if expression.is_Add or expression.is_Mul or expression.is_Pow:
        return expression.func(*map(anchored, expression.args))
    if not isinstance(expression, sympy.Integral) or any(len(each) != 3 for each in expression.limits):
        return expression
    body, (y, start, end) = unnested(expression)
    body = anchored(body.xreplace({y: (y := sympy.Dummy(real=True))}))
    return sympy.Add(*(_anchored_term(each, y, start, end) for each in terms(body, y)))


def _arguments(node: sympy.Basic) -> Iterator[sympy.Expr]:
    """Those of its scale functions, and inside an integral those at its ends. Each is real if there is a value."""
    if isinstance(node, sympy.Integral):
        body, (y, *ends) = unnested(node)
        yield from (each.xreplace({y: end}) for each in _arguments(body) for end in ends if not end.is_infinite)
    elif isinstance(node, Scale):
        yield node.arguments[0]
    elif node.is_Add or node.is_Mul or node.is_Pow:
        for each in node.args:
            yield from _arguments(each)


def _variables(expression: sympy.Expr) -> Iterator[tuple[sympy.Symbol, sympy.Expr]]:
    """Symbols, each with a real linear form in it that may take its place."""
    symbols = list(sympy.ordered(expression.free_symbols))
    if is_general(expression):
        symbols = [each for each in symbols if each not in CONSTANTS]  # The general κ depends on these.
    arguments = list(sympy.ordered(set(map(sympy.expand, _arguments(expression)))))
    for x in symbols:
        forms = [each for each in arguments if (slope_of(each, x) or _ZERO).is_nonzero]
        yield from ((x, each) for each in dict.fromkeys(forms + [x] * bool(forms and x.is_real)))


def _in_form(expression: sympy.Expr, x: sympy.Symbol, form: sympy.Expr, u: sympy.Symbol) -> sympy.Expr:
    """With u for the form, in the place of x."""
    return moved(expression, x, linear_zero(form, x) + u / slope_of(form, x))


def _vanishes_on_the_right(expression: sympy.Expr, x: sympy.Symbol) -> bool:
    """For x ≥ 0. The terms that have no transform must cancel as they stand."""
    transforms, others, s = [], [], sympy.Dummy(positive=True)
    for term in terms(expression, x):
        if known := transform_of(term, x, s):
            transforms.append(known.transform)
        else:
            others.append(term)
    return bool(transforms) and vanishes(sympy.Add(*others)) and _vanishes(sympy.Add(*transforms))


def with_constants(expression: sympy.Expr) -> sympy.Expr:
    """With the constants of the notation for W(0) and κ'(0)."""

    def start(node: Scale) -> sympy.Expr:
        return node if node.arguments[0] != 0 or node.orders[0] else _ZERO if node.orders[1] else at_zero(node)

    return expression.xreplace(
        {each: start(each) for each in expression.atoms(Scale)} | {notation.kappa_prime(0): notation.mu}
    )


def _vanishes(expression: sympy.Expr) -> bool:
    if vanishes(expression := with_constants(expression)):
        return True
    for x, form in _variables(expression):
        u = sympy.Dummy(real=True)
        own = _in_form(expression, x, form, u)
        # A common denominator may be all that is not linear.
        if any(each.exp.is_negative and each.base.has(Scale) and each.base.has(u) for each in own.atoms(sympy.Pow)):
            own = sympy.numer(sympy.together(own))
        if _vanishes_on_the_right(own, u):
            if form.is_nonnegative or vanishes(settled(own, {u: -sympy.Dummy(positive=True)})):
                return True
            if (left := on_the_left(own, u)) is not None and _vanishes_on_the_right(left, u):
                return True
    return False


def linear_proof(lhs: sympy.Expr, rhs: sympy.Expr) -> str | None:
    """How the identity was proved, or None. It is None too where the normal form is proof enough."""
    if not (difference := lhs - rhs).has(Scale) or vanishes(difference):
        return None
    return TRANSFORM if _vanishes(anchored(difference)) else None


def known_transform(function: sympy.Expr, t: sympy.Symbol, s: sympy.Expr) -> Known | None:
    """That of a function that holds W or Z, for `check_transform`."""
    known = transform_of(anchored(function), t, s) if function.has(Scale) else None
    return known and known._replace(transform=with_constants(known.transform))
