"""The unevaluated inversions in which an expression is analysed, and the sums of them that become one."""

import functools
import re
from collections import defaultdict
from collections.abc import Callable

import sympy

from ..formulas.notation import OF_A_MODEL, Phi, kappa, kappa_derivative, kappa_prime
from ..formulas.scale import Scale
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
        """A derivative in the point leaves out the impulses at any jumps."""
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
    """Its order as a derivative of κ, which is zero for κ, Φ and θ; and the number of its model, if not the first."""
    if isinstance(function, kappa_derivative):
        return int(function.args[1]), function.args[2:]
    return int(isinstance(function, kappa_prime)), function.args[1:]


def is_capital(node: _Linear) -> bool:
    """Whether its variable is an argument of κ, as that of a transform in capital is."""
    arguments = (each.args[0] for each in node.body.atoms(kappa))
    hidden = (each.xreplace(dict.fromkeys(each.atoms(Phi), sympy.S.One)) for each in arguments)
    return any(each.has(node.variable) for each in hidden)


def as_inverse(node: sympy.Expr) -> sympy.Expr:
    """A scale function at a positive capital as the inverse of its transform."""
    if not isinstance(node, Scale):
        return node
    return Laplace(node.transform(variable := fresh_variable(node)), variable, node.arguments[0])


def merged(expression: sympy.Expr) -> sympy.Expr:
    """With multiples of inverses at one point added up as one inverse, so that their poles may cancel."""
    if not (expression.is_Add or expression.is_Mul or expression.is_Pow):
        return expression
    expression = expression.func(*map(merged, expression.args))
    if not expression.is_Add:
        return expression
    groups, others = defaultdict(list), []
    for term in expression.args:
        factors = [each for each in sympy.Mul.make_args(term) if each.has(Scale, Laplace, sympy.Integral)]
        if len(factors) == 1 and isinstance(node := as_inverse(factors[0]), Laplace):
            groups[node.point].append((term, term / factors[0], node))
        else:
            others.append(term)
    for members in groups.values():
        nodes = [node for _, _, node in members]
        bound = {each.variable for node in nodes for each in node.body.atoms(_Linear)}
        unbound = sorted((each.variable for each in nodes if each.variable not in bound), key=is_own)
        variable = unbound[0] if unbound else fresh_variable(*nodes)
        body = sympy.Add(*(share * node.body.xreplace({node.variable: variable}) for _, share, node in members))
        others.append(Laplace(body, variable, nodes[0].point).of(body) if len(members) > 1 else members[0][0])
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
    """A function of a second or a later model, with that model's number in its name."""
    return sympy.Function(f"{type(function).__name__}_{function.args[-1] + 1}")(*function.args[:-1])


def shown(expression: sympy.Basic) -> str:
    """Without the underscores that SymPy gives to the package's own symbols."""
    expression = expression.replace(lambda part: isinstance(part, OF_A_MODEL) and order_and_owner(part)[1], _numbered)
    order = "none" if expression.has(sympy.Integral) else None  # SymPy would sort terms by their values.
    return re.sub(r"(?<![\w)])_(?=\w)", "", sympy.sstr(expression, order=order))[:_MOST_SHOWN]
