"""The unevaluated inversions in which an expression is analysed, and the sums of them that become one."""

import functools
import re
from collections import defaultdict
from collections.abc import Callable

import sympy

from ..formulas.notation import OF_A_MODEL, Phi, kappa, kappa_derivative, kappa_prime
from ..laplace.bromwich.operators import Operator

_MOST_SHOWN = 160  # Characters of an expression in a message.


class _Linear(Operator):
    @property
    def body(self) -> sympy.Expr:
        return self.args[0]

    @property
    def variable(self) -> sympy.Symbol:
        return self.args[1]

    @property
    def point(self) -> sympy.Expr:
        return self.args[2]

    def of(self, body: sympy.Expr) -> sympy.Expr:
        """The same operator on another body."""
        return self.func(body, *self.args[1:]) if body != 0 else body

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        """That in the point leaves out the impulses at any jumps."""
        variable = fresh_variable(self)
        slope = self.func(variable * self.body.xreplace({self.variable: variable}), variable, self.point)
        return self.of(self.body.diff(symbol)) + self.point.diff(symbol) * slope

    def _sympystr(self, printer: sympy.StrPrinter) -> str:
        return f"inverse({', '.join(map(printer._print, self.args[:3]))})"


class Laplace(_Linear):
    """Laplace(F, s, t): the inverse of F(s) at t, on a line to the right of all its singularities."""


class Remainder(_Linear):
    """Remainder(F, s, t): the same at t > 0, less the residues at the poles that move with an outer variable.

    Those residues are the terms that grow or oscillate as the outer variable goes up its line, as exp(xΦ(p)) does.
    """


class _OwnVariable(sympy.Dummy):
    """The variable of a transform that the package wrote."""


@functools.cache
def _own_variable(number: int) -> sympy.Symbol:
    return _OwnVariable("z")


def is_own(variable: sympy.Symbol) -> bool:
    """Whether the package wrote the transform in this variable. Such a transform may have a polynomial part."""
    return isinstance(variable, _OwnVariable)


def fresh_variable(*parts: sympy.Basic) -> sympy.Symbol:
    """A variable of the package's own that none of the parts binds or holds."""
    used = sympy.Tuple(*parts).atoms(sympy.Dummy)
    return next(each for number in range(len(used) + 1) if (each := _own_variable(number)) not in used)


def order_and_owner(function: sympy.Expr) -> tuple[int, tuple[sympy.Basic, ...]]:
    """Of a derivative of κ. For κ itself, Φ and θ the order is zero."""
    if isinstance(function, kappa_derivative):
        return int(function.args[1]), function.args[2:]
    return int(isinstance(function, kappa_prime)), function.args[1:]


def is_capital(node: _Linear) -> bool:
    """Whether its variable is an argument of κ, as that of a transform in capital is."""
    arguments = (each.args[0] for each in node.body.atoms(kappa))
    hidden = (each.xreplace(dict.fromkeys(each.atoms(Phi), sympy.S.One)) for each in arguments)
    return any(each.has(node.variable) for each in hidden)


def outermost(expression: sympy.Basic, kind: type | tuple[type, ...]) -> list[sympy.Expr]:
    """The parts of this kind that lie in no other."""
    found, walk = dict[sympy.Expr, None](), sympy.preorder_traversal(expression)
    for part in walk:
        if isinstance(part, kind):
            found[part] = None
            walk.skip()
    return list(found)


def merged(
    expression: sympy.Expr, kind: type | tuple[type, ...], written: Callable[[sympy.Expr], sympy.Expr] = lambda it: it
) -> sympy.Expr:
    """With multiples of inverses at one point added up as one inverse, so that their poles may cancel.

    `written` gives a part of this kind as an inverse.
    """
    if isinstance(expression, kind) or not (expression.is_Add or expression.is_Mul or expression.is_Pow):
        return expression
    expression = expression.func(*(merged(each, kind, written) for each in expression.args))
    if not expression.is_Add:
        return expression
    groups, others = defaultdict(list), []
    for term in expression.args:
        factors = [each for each in sympy.Mul.make_args(term) if outermost(each, kind) or each.has(sympy.Integral)]
        if len(factors) == 1 and isinstance(factors[0], kind) and isinstance(node := written(factors[0]), _Linear):
            groups[node.point].append((term, term / factors[0], node))
        else:
            others.append(term)
    for members in groups.values():
        nodes = [node for _, _, node in members]
        bound = {each.variable for node in nodes for each in node.body.atoms(_Linear)}
        unbound = sorted((each.variable for each in nodes if each.variable not in bound), key=is_own)
        variable = unbound[0] if unbound else fresh_variable(*nodes)
        body = sympy.Add(*(share * node.body.xreplace({node.variable: variable}) for _, share, node in members))
        others.append(nodes[0].func(body, variable, nodes[0].point).of(body) if len(members) > 1 else members[0][0])
    return sympy.Add(*others)


def by_factors(expression: sympy.Expr, is_chosen: Callable[[sympy.Expr], bool]) -> dict[sympy.Expr, sympy.Expr]:
    """Multiplied out just enough to be a sum of products of the chosen factors, each times its coefficient."""
    if is_chosen(expression):
        return {expression: sympy.S.One}
    if expression.is_Add:
        pairs = [pair for each in expression.args for pair in by_factors(each, is_chosen).items()]
    elif expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer and expression.exp > 0):
        pairs = [(sympy.S.One, sympy.S.One)]
        for each in expression.args if expression.is_Mul else [expression.base] * int(expression.exp):
            pairs = [(a * c, b * d) for c, d in by_factors(each, is_chosen).items() for a, b in pairs]
    else:
        return {sympy.S.One: expression}
    sums = defaultdict(list)
    for factor, coefficient in pairs:
        sums[factor].append(coefficient)
    return (
        {factor: sympy.Add(*terms) for factor, terms in sums.items()} if set(sums) != {1} else {sympy.S.One: expression}
    )


def _numbered(function: sympy.Expr) -> sympy.Expr:
    """That of a second or a later model, with its number in its name."""
    return sympy.Function(f"{type(function).__name__}_{function.args[-1] + 1}")(*function.args[:-1])


def shown(expression: sympy.Basic) -> str:
    """Without the underscores that SymPy gives to the package's own symbols."""
    expression = expression.replace(lambda part: isinstance(part, OF_A_MODEL) and order_and_owner(part)[1], _numbered)
    order = "none" if expression.has(sympy.Integral) else None  # SymPy would sort terms by their values.
    return re.sub(r"(?<![\w)])_(?=\w)", "", sympy.sstr(expression, order=order))[:_MOST_SHOWN]
