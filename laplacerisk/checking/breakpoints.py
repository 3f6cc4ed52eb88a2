"""The breakpoints of an expression: the places at which it may fail to be analytic in a real variable.

They are read off a table of functions. Each is where a form vanishes, such as x − 2 for |x − 2|, or where it is whole,
such as x/7 for floor(x/7). Messages call them corners.
"""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import sympy

BINDERS = (sympy.Integral, sympy.Sum, sympy.Product, sympy.Limit)
_MOST_RATES = 30  # A limit on work, since each wave multiplies the sums of frequencies by five.
_MOST_OPERATIONS, _MOST_IN_POLYNOMIALS = 40, 400  # Empirical: SymPy is slow on a longer form.


class Breakpoint(NamedTuple):
    """A switch changes from one formula to another. A branch point ends a cut. With `whole`, any integer counts."""

    form: sympy.Expr
    kind: Literal["switch", "branch", "pole"]
    whole: bool = False
    continuous: bool = False

    @property
    def may_occur(self) -> bool:
        return self.whole or not has_one_sign(self.form)


def named(names: str) -> tuple[type, ...]:
    """SymPy's functions of these names."""
    return tuple(getattr(sympy, name) for name in names.split())


_ANALYTIC_ON_REALS = named("atan asinh tanh sech")
_MEROMORPHIC = named("exp sin cos tan cot sinh cosh tanh sech sinc erf erfc")  # Bessel's are too slow on wide balls.
_switch, _branch, _pole = (functools.partial(Breakpoint, kind=each) for each in ("switch", "branch", "pole"))
_TABLE: dict[str, Callable[..., list[Breakpoint] | None]] = {  # From a node's arguments to the breakpoints it adds.
    "Add Mul Tuple CRootOf exp sin cos sinh cosh sinc erf erfc erfi Si Shi": lambda *_: [],
    "fresnels fresnelc airyai airybi": lambda _: [],
    "Pow": lambda x, n: [_branch(x)] if not n.is_integer else [] if n.is_nonnegative else [_pole(x)],
    "Abs": lambda x: [_switch(x, continuous=True)],
    "sign Heaviside DiracDelta arg": lambda x, *_: [_switch(x)],
    "floor ceiling frac": lambda x: [_switch(x, whole=True)],
    "Mod": lambda x, y: [_switch(x / y, whole=True), _pole(y)],
    "Rel KroneckerDelta SingularityFunction": lambda x, y, *_: [_switch(x - y)] if isinstance(x, sympy.Expr) else None,
    "Max Min": lambda *xs: [_switch(x - y, continuous=True) for x, y in itertools.combinations(xs, 2)],
    "atan2": lambda y, x: [_branch(y), _branch(x)],
    "atan asinh tanh sech": lambda x: [] if x.is_real else [_branch(1 + x**2)],
    "tan sec": lambda x: [_pole(x / sympy.pi + sympy.S.Half, whole=True)],
    "cot csc": lambda x: [_pole(x / sympy.pi, whole=True)],
    "coth csch": lambda x: [_pole(x)],
    "LambertW": lambda x, *branch: [_branch(x + sympy.exp(-1))] + [_branch(x)] * len(branch),
    "besselj besseli": lambda order, x: [] if order.is_integer else [_branch(x)],
    "log Ei Ci Chi besselk bessely expint uppergamma lowergamma loggamma acot acsch": lambda *xs: [_branch(xs[-1])],
    "asin acos atanh acosh elliptic_k elliptic_e": lambda *xs: [_branch(xs[-1] + 1), _branch(xs[-1] - 1)],
    "asec acsc acoth asech": lambda x: [_branch(x + 1), _branch(x), _branch(x - 1)],
    "li": lambda x: [_branch(x), _branch(x - 1)],
    "polylog hyper": lambda *xs: [_branch(xs[-1] - 1)],
}
_RULES = {kind: rule for names, rule in _TABLE.items() for kind in named(names)}


def _own(node: sympy.Basic) -> list[Breakpoint] | None:
    """The breakpoints that a node adds to those of its arguments, or None if they are not known.

    A node from outside SymPy may state `corners`: the form at whose zero it switches, and any at whose zeros it ends.
    """
    if hasattr(node, "corners"):
        switch, *ends = node.corners
        return [_switch(switch), *map(_branch, ends)]
    return next((_RULES[kind](*node.args) for kind in type(node).__mro__ if kind in _RULES), None) if node.args else []


def operands(node: sympy.Basic) -> tuple[sympy.Basic, ...]:
    """What a node's value depends on. One that binds a variable of its own states them."""
    return getattr(node, "operands", node.args)


def breakpoints(expression: sympy.Basic, *, poles: bool = True) -> list[Breakpoint]:
    """Inner ones come first. Without `poles`, only those count that make a function round them jump, as in atan(1/x).

    The breakpoints inside an integral or a sum are taken at the ends of its range, which is where they enter it.
    """

    def walk(node: sympy.Basic, poles: bool) -> Iterator[Breakpoint]:
        if isinstance(node, BINDERS):
            yield from _at_the_ends(node, list(walk(node.args[0], poles or not isinstance(node, sympy.Limit))))
            for limit in node.args[1:]:
                yield from walk(limit, poles)
        elif node.args and not isinstance(node, sympy.CRootOf):
            own = _own(node) or []
            jumps = isinstance(node, _ANALYTIC_ON_REALS) or any(each.kind != "pole" for each in own)
            for argument in operands(node):
                yield from walk(argument, poles or jumps)
            yield from (each for each in own if poles or each.kind != "pole")

    found = (factor for each in dict.fromkeys(walk(expression, poles)) for factor in _factors(each))
    return [each for each in dict.fromkeys(found) if each.form.free_symbols]


def _factored(form: sympy.Expr) -> sympy.Expr:
    """Over the rationals. A polynomial that holds one surd is split into square-free parts over its field."""
    surds = [each for each in form.atoms(sympy.Pow) if each.base.is_Rational and each.exp is sympy.S.Half]
    if len(surds) == 1 and form.is_polynomial():
        with contextlib.suppress(sympy.BasePolynomialError):
            return sympy.sqf(form, extension=True)
    return sympy.factor(form)


def _factors(mark: Breakpoint) -> list[Breakpoint]:
    """A real product vanishes where a factor does, and a multiple zero is far easier to isolate as a simple one."""
    if mark.whole or mark.form.has(sympy.I):
        return [mark]
    radicals = any(each.free_symbols and not each.exp.is_Integer for each in mark.form.atoms(sympy.Pow))
    form = mark.form
    if not (radicals or is_long(form) or has_one_sign(form)) and not is_long(factored := _factored(form)):
        form = factored
    factors = sympy.Mul.make_args(form)
    powers = [each.args if each.is_Pow and each.exp.is_Integer else (each, 1) for each in factors if each.free_symbols]
    if [power for _, power in powers] == [1]:
        return [mark]
    parts = [mark._replace(form=base) if power > 0 else _pole(base) for base, power in powers]
    return parts if all(base.is_extended_real for base, _ in powers) else [mark, *parts]


def _at_the_ends(node: sympy.Expr, inner: list[Breakpoint]) -> list[Breakpoint]:
    for variable, *ends in [node.args[1:3]] if isinstance(node, sympy.Limit) else node.limits:
        bound = [each for each in inner if variable in each.form.free_symbols]
        forms = [(each, each.form.subs(variable, end)) for each in bound for end in ends if end.is_finite]
        forms += [(each, slope) for each in bound if (slope := slope_of(each.form, variable)) is not None]
        switches = [each for each in bound if each.kind == "switch"]
        zeros = [(each, zero) for each in switches if (zero := linear_zero(each.form, variable)) is not None]
        forms += [(each, one - other) for (each, one), (_, other) in itertools.combinations(zeros, 2)]
        inner = [each for each in inner if each not in bound]
        inner += [each._replace(form=form) for each, form in forms if not form.has(sympy.nan, sympy.zoo)]
    return inner


def resonances(expression: sympy.Basic) -> list[Breakpoint]:
    """The rates of the exponentials and waves under each integral and sum, whose value may jump where one vanishes."""
    found = []
    for node in expression.atoms(sympy.Integral, sympy.Sum):
        for variable, *ends in node.limits:
            sums = {sympy.S.Zero}
            for wave in node.function.atoms(sympy.exp, sympy.sin, sympy.cos):
                if (slope := slope_of(wave.args[0], variable)) is not None and len(sums) < _MOST_RATES:
                    steps = (0, 1) if isinstance(wave, sympy.exp) else [n * sympy.I for n in range(-2, 3)]
                    sums = {each + step * slope for each in sums for step in steps}
            endless = any(each.is_infinite for each in ends)
            for rate in sorted(sums, key=sympy.default_sort_key):
                form = sympy.expand_mul(rate / sympy.I)
                form = rate if form.has(sympy.I) else form
                matters = endless or any(each.is_integer for each in form.free_symbols)
                if matters and form.free_symbols and _branch(-form) not in found:
                    found.append(_branch(form))
    return found


@functools.lru_cache(maxsize=1024)
def slope_of(form: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr | None:
    """The slope of a form that is linear in the variable, and None for any other."""
    if not form.is_polynomial(variable):
        return None
    return None if (slope := form.diff(variable)).has(variable) or slope == 0 else slope


def linear_zero(form: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr | None:
    """The zero of a form that is linear in the variable, and None for any other."""
    slope = slope_of(form, variable)
    return None if slope is None else -form.subs(variable, 0) / slope


@functools.lru_cache(maxsize=1024)
def is_long(form: sympy.Expr) -> bool:
    """Whether SymPy would be slow to factor a form, to find its sign, or to take several derivatives."""
    return bool(sympy.count_ops(form) > (_MOST_IN_POLYNOMIALS if form.is_polynomial() else _MOST_OPERATIONS))


def peeled(binder: sympy.Expr) -> tuple[sympy.Expr, sympy.Symbol, list[sympy.Expr]]:
    """The body, the variable and the ends of an integral, sum or product. Any inner ones stay in the body."""
    *inner, (variable, *ends) = binder.limits
    return binder.func(binder.function, *inner) if inner else binder.function, variable, ends


def is_numerical(expression: sympy.Basic) -> bool:
    """Whether the expression holds an integral, a sum, a limit or a quantity."""
    return any(isinstance(part, BINDERS) or hasattr(part, "ball") for part in sympy.preorder_traversal(expression))


def is_elementary(form: sympy.Expr, variable: sympy.Symbol) -> bool:
    """Whether no special function is applied to the variable."""
    return all(".elementary." in type(each).__module__ for each in form.atoms(sympy.Function) if each.has(variable))


def has_switch(expression: sympy.Basic) -> bool:
    """Whether the expression changes from one formula to another anywhere."""
    return any(each.kind == "switch" for node in sympy.preorder_traversal(expression) for each in _own(node) or ())


@functools.lru_cache(maxsize=1024)
def has_one_sign(form: sympy.Expr) -> bool:
    """Whether the symbols' assumptions show a form to be positive throughout, or negative throughout."""
    if is_long(form):
        return False
    return any(each.is_positive or each.is_negative for each in (form, sympy.factor_terms(sympy.together(form))))


def is_analytic(expression: sympy.Expr, variable: sympy.Symbol, place: sympy.Expr) -> bool:
    """Whether the expression is shown to be finite, and analytic in a real variable at every value `place` can take."""
    for node in sympy.postorder_traversal(expression):
        if node in (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
            return False
        if not node.free_symbols:
            continue
        own = None if hasattr(node, "corners") else _own(node)  # It may have kinks elsewhere too.
        if node.func in _ANALYTIC_ON_REALS and node.has(variable):
            own = [] if node.args[0].xreplace({variable: place}).is_real else None
        if isinstance(node, sympy.gamma):
            own = [] if node.args[0].xreplace({variable: place}).is_positive else None
        # The breakpoints of a special function are known in its last argument only.
        if own is None or (node.is_Function and any(each.has(variable) for each in node.args[:-1])):
            return False
        for mark in own:
            form = mark.form.xreplace({variable: place})
            if mark.kind != "pole" and not node.has(variable) and node.is_finite:
                continue
            if mark.whole or not (has_one_sign(form) or (mark.kind == "pole" and form.is_zero is False)):
                return False
    return True


def is_meromorphic(node: sympy.Basic, variable: sympy.Symbol) -> bool:
    """Whether the expression is shown to be analytic in a complex variable wherever its enclosure is finite."""
    if node == variable or not node.has(variable):
        return True
    if node.is_Pow and not node.base.has(variable):
        return is_meromorphic(node.exp, variable)
    is_known = node.exp.is_Integer if node.is_Pow else isinstance(node, (sympy.Add, sympy.Mul, *_MEROMORPHIC))
    return bool(is_known) and all(is_meromorphic(each, variable) for each in node.args)
