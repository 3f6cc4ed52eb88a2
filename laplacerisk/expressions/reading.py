"""A user's expression in the package's own notation: its models numbered, and its symbols matched with their values."""

import functools
import itertools
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from ..checking.breakpoints import peeled
from ..checking.impulses import with_deltas, without_impulses
from ..formulas import interpretation
from ..formulas.classical import written_out
from ..formulas.interpretation import CONSTANTS
from ..formulas.notation import OF_A_MODEL, Phi, theta
from ..formulas.roots import LargestRoot, NegativeRoot
from ..formulas.scale import Scale
from ..laws.parameters import Holder
from ..models.processes import Model
from ..numerics.errors import ModelError
from ..numerics.exact import check_depth, without_floats
from .nodes import Laplace, is_own, shown
from .recognition import (
    HeldModel,
    Owner,
    candidates,
    equations,
    has_integral,
    quadratic_models,
    with_equation,
    with_exponent,
    with_roots,
)

_HELD = (LargestRoot, NegativeRoot, Scale)
_BINDERS = (sympy.Integral, sympy.Sum, sympy.Product)


class Reading(NamedTuple):
    """In `expression`, a symbol with a value is a `parameter`, and any other a `variable`."""

    expression: sympy.Expr
    models: tuple[HeldModel, ...]
    symbols: frozenset[sympy.Symbol]  # The user's own, whose assumptions their values must meet.


@functools.cache
def parameter(name: str) -> sympy.Symbol:
    return sympy.Dummy(name, real=True)


@functools.cache
def variable(name: str, depth: int = 0) -> sympy.Symbol:
    """The variable of a transform. The depth keeps nested variables of one name apart."""
    return sympy.Dummy(name)


@functools.cache
def _index(name: str, depth: int, is_whole: bool) -> sympy.Symbol:
    """The variable of an integral or a sum."""
    return sympy.Dummy(name, real=True, integer=is_whole or None)


def _held(part: sympy.Basic) -> tuple[sympy.Basic, ...]:
    """The holder of its model, and the values of that model's symbols."""
    found = part.owner if isinstance(part, Scale) else part.args[1:]
    return found if found and isinstance(found[0], Holder) else ()


def is_general(expression: sympy.Expr) -> bool:
    return expression.has(*OF_A_MODEL) or any(not each.owner for each in expression.atoms(Scale))


def needs_model(expression: Any) -> bool:
    """Whether it holds something that only a model gives a meaning to."""
    if not isinstance(expression, sympy.Expr):
        return False
    roots = expression.atoms(LargestRoot, NegativeRoot)
    return expression.has(Scale, *OF_A_MODEL) or any(each.free_symbols for each in roots)


class _Models:
    """The models of an expression, each with its number as the `Owner` of its functions."""

    def __init__(self) -> None:
        self.found: dict[HeldModel, int] = {}
        self.known: dict[HeldModel, None] = {}

    def owner(self, held: HeldModel, *, is_used: bool = True) -> Owner:
        is_numeric = held.values and not sympy.Tuple(*held.values).free_symbols
        key = HeldModel(held.with_numbers(held.values), ()) if is_numeric else held
        number = self.found.get(key, len(self.found))
        if is_used:
            self.found[key], self.known[held] = number, None
        return (sympy.Integer(number),) if number else ()

    def numbered(self, part: sympy.Expr) -> sympy.Expr:
        holder, *values = _held(part)
        owner = self.owner(HeldModel(holder.held, tuple(values)))
        if isinstance(part, Scale):
            return Scale(*part.args[:5], *owner)
        return (Phi if isinstance(part, LargestRoot) else theta)(part.args[0], *owner)

    def recognised(self, expression: sympy.Expr, remembered: list[Model]) -> sympy.Expr:
        """With κ and Φ in the place of their written forms: for the models it names first, then for the others."""
        loosely, exactly = (functools.partial(with_exponent, strict=each) for each in (False, True))
        steps = functools.partial(with_roots, strict=False), exactly, loosely, with_equation
        for step, held in itertools.product(steps, list(self.known)):
            expression = step(expression, held, self.owner(held))
        others = candidates(expression, (*remembered, *quadratic_models(expression)))
        for test in (exactly, with_equation, functools.partial(with_roots, strict=True), loosely):
            for held in (each for each in others if each not in self.known):
                # A further model is looked for only to explain an integral, or a divisor in two variables.
                is_wanted = test is not loosely and (
                    not self.found or (test is exactly and bool(equations(expression)))
                )
                if not (is_wanted or (expression.has(sympy.Integral) and has_integral(held))):
                    continue
                if test(expression, held, self.owner(held, is_used=False)) != expression:
                    for step in steps:
                        expression = step(expression, held, self.owner(held))
        return expression


def _own(part: sympy.Expr, scope: Mapping[Any, sympy.Expr], depth: int = 1) -> sympy.Expr:
    """In the package's own symbols and inversions.

    `scope` gives the parameter for each name, and the new variable for each symbol that is bound.
    """
    if part.is_Symbol:
        return scope.get(part, scope.get(part.name, variable(part.name)))
    if isinstance(part, Laplace):
        transform, old, time = part.args
        new = old if is_own(old) else variable(old.name, depth)
        return Laplace(_own(transform, {**scope, old: new}, depth + 1), new, _own(time, scope, depth))
    if isinstance(part, _BINDERS):
        body, old, ends = peeled(part)
        if len(ends) != 2:
            raise ModelError(f"an integral or a sum must have both of its ends, got {shown(part)}")
        new = _index(old.name, depth, not isinstance(part, sympy.Integral))
        return part.func(
            _own(body, {**scope, old: new}, depth + 1), (new, *(_own(each, scope, depth) for each in ends))
        )
    if isinstance(part, sympy.Limit):
        body, old, place, side = part.args
        new = _index(old.name, depth, False)
        return sympy.Limit(_own(body, {**scope, old: new}, depth + 1), new, _own(place, scope, depth), side)
    if isinstance(part, AppliedUndef):
        raise ModelError(
            f"{shown(part)} has no meaning. Write Φ as lr.symbolic.phi(model, p), and W as "
            "lr.symbolic.scale_w(model, x, q)"
        )
    if part.args and part.free_symbols != sympy.Tuple(*part.args).free_symbols:  # It binds a symbol of its own.
        return part.xreplace({each: _own(each, scope) for each in part.free_symbols})
    return part if part.is_Atom else part.func(*(_own(each, scope, depth) for each in part.args))


def _worked_out(part: sympy.Derivative | sympy.Subs) -> sympy.Expr:
    if any(each.body in part.variables for each in part.atoms(Laplace)):
        raise ModelError(
            "sympy.diff cannot differentiate inside an InverseLaplaceTransform, and has garbled this one. Write "
            "sympy.Derivative in its place"
        )
    return part.doit(deep=False)


def _sifted(expression: sympy.Expr) -> sympy.Expr:
    """With the Dirac deltas taken out of its integrals. No node of a quadrature would see one."""
    if not expression.has(sympy.DiracDelta, sympy.SingularityFunction):
        return expression
    expression = without_impulses(with_deltas(expression))
    if left := [each for each in expression.atoms(sympy.Integral) if each.has(sympy.DiracDelta)]:
        raise ModelError(
            f"the impulse in {shown(left[0])} could not be sifted out. Declare its place real, or write its term"
        )
    return expression


def _require_fixed_models(expression: sympy.Expr, models: Iterable[HeldModel]) -> None:
    binders = expression.atoms(*_BINDERS, sympy.Limit, Laplace)
    bound = {each for part in binders for each in (part.variables if isinstance(part, _BINDERS) else part.args[1:2])}
    if shared := bound & {each for model in models for value in model.values for each in value.free_symbols}:
        raise ModelError(
            f"{shared.pop()} is a parameter of the model, so it cannot be the variable of an integral, a sum, a limit "
            "or a transform. Evaluate the body at an array of its values"
        )


@functools.lru_cache(maxsize=512)
def read(
    expression: sympy.Expr, model: Model | None, valued: frozenset[tuple[str, bool]], remembered: int | None
) -> Reading:
    """`valued` holds the names that have values, each with whether that is complex.

    `remembered` is the count of the models that `lr.symbolic` has written, or None to leave formulas as they are.
    """
    check_depth(expression, "the formula")
    models, planes = _Models(), [each.args[3] for each in expression.atoms(sympy.InverseLaplaceTransform)]
    # SymPy's own transforms take a number or a sum for a symbol.
    expression = expression.replace(sympy.InverseLaplaceTransform, lambda *given: Laplace(*given[:3]))
    expression = expression.replace(
        sympy.LaplaceTransform, lambda f, time, rate: sympy.Integral(f * sympy.exp(-rate * time), (time, 0, sympy.oo))
    )
    mentioned = expression.free_symbols
    expression = expression.replace(lambda part: isinstance(part, sympy.Derivative | sympy.Subs), _worked_out)
    expression = _sifted(written_out(without_floats(expression, "the formula")))
    names, general = {name for name, _ in valued}, is_general(expression)
    constants = {each for each in expression.free_symbols & CONSTANTS.keys() if each.name not in names}
    if model is None and general:
        named = dict.fromkeys(str(_held(each)[0]) for each in expression.atoms(*_HELD) if _held(each))
        mixed = f", beside functions of {' and '.join(named)}" if named else ""
        raise ModelError(
            f"the formula holds the general κ, Φ, W or Z{mixed}. Say which model they belong to with model="
        )
    if model is not None:
        constants = {each for each in constants if each.name not in map(str, model.free_symbols)}
        expression = expression.xreplace({each: CONSTANTS[each](model) for each in constants})
        if general or constants or not expression.has(*_HELD):
            models.owner(HeldModel.of(model))
    expression = expression.replace(lambda part: isinstance(part, _HELD) and bool(_held(part)), models.numbered)
    for part in (each for plane in planes for each in plane.atoms(*_HELD) if _held(each)):
        models.numbered(part)  # An abscissa may be all that names the model.
    if model is not None and HeldModel.of(model) not in models.found:
        raise ModelError(
            f"the formula is written for {' and '.join(str(each.model) for each in models.found)}, but model= is "
            f"{model}. Leave model= out, or write the formula with None for its model"
        )
    if remembered is not None:
        expression = models.recognised(expression, list(reversed(interpretation.WRITTEN)))
    _require_fixed_models(expression, models.found)
    scope = {
        name: parameter(name) + (sympy.I * parameter(f"Im {name}") if is_complex else 0) for name, is_complex in valued
    }
    symbols = mentioned.union(
        expression.free_symbols, *(each.free_symbols for held in models.found for each in held.values)
    )
    held = tuple(HeldModel(each.model, tuple(_own(value, scope) for value in each.values)) for each in models.found)
    return Reading(_own(expression, scope), held, frozenset(symbols))
