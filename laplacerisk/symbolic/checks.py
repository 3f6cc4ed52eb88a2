"""The public checks of identities and of transforms, which know what κ, Φ, W and Z mean."""

import itertools
from collections.abc import Sequence
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from ..checking.breakpoints import BINDERS
from ..checking.closed import closed_form, prepared
from ..checking.comparison import Instance
from ..checking.deadline import LONGEST
from ..checking.decision import Claim, decide
from ..checking.laplace import transform_claim
from ..checking.proof import proof_of
from ..checking.verdict import Verdict
from ..expressions.reading import is_general
from ..formulas.scale import Scale
from ..laws.families import Exponential, Gamma
from ..models.processes import CramerLundberg
from ..numerics.calls import exclusive
from ..numerics.errors import ModelError
from ..numerics.exact import exact, refusal, to_float, without_floats
from .integrals import handed_over
from .linear import known_transform, linear_proof, with_constants
from .scale import of_model

_MODELS = (  # For numbers, κ and Φ of a general model are those of each of these in turn. The last has no net profit.
    CramerLundberg(3, 1, Gamma("5/2", 1), sigma="1/2"),
    CramerLundberg(17, 2, Exponential("1/8")),
    CramerLundberg(1, 3, Gamma("3/2", 1)),
)
_RATIONAL_MODELS = (  # The same for W and Z, which are then quick enough to integrate. The last two have no net profit.
    CramerLundberg(3, 1, Gamma(2, 1), sigma="1/2"),
    CramerLundberg(17, 2, Exponential("1/8")),
    CramerLundberg(1, 3, Gamma(2, 3)),
    CramerLundberg(1, 2, Exponential("3/2"), sigma=1),
)
_IMPULSES = (sympy.DiracDelta, sympy.SingularityFunction)  # Only these have a transform that is a constant.


def _check_leibniz(derivative: sympy.Derivative, name: str) -> None:
    """SymPy differentiates under an integral, which loses a jump of W that moves through the range."""
    for integral in derivative.expr.atoms(sympy.Integral):
        for node, (y, *ends) in itertools.product(integral.atoms(Scale), integral.limits):
            x, may_jump = node.arguments[0], node.letter == "W" or derivative.derivative_count != 1
            moves = x.has(y) and x.has(*(variable for variable, _ in derivative.variable_count))
            if may_jump and moves and not all(x.subs(y, end).is_extended_nonnegative for end in ends):
                raise ModelError(
                    f"{name} differentiates an integral in whose range {node} may jump: end the range where {x} is "
                    "zero, and declare its symbols with positive=True"
                )


def _side(value: Any, name: str) -> sympy.Expr:
    if isinstance(value, complex):
        return exact(value.real, name) + sympy.I * exact(value.imag, name)
    if not isinstance(value, sympy.Basic | sympy.MatrixBase | str):
        return exact(value, name, "extended")
    symbols = getattr(value, "free_symbols", ())
    if not isinstance(value, sympy.Expr) or value.is_Matrix or not all(each.is_commutative for each in symbols):
        raise refusal(name, "a SymPy expression or a number", value)
    value, lazy = without_floats(value, name), sympy.Derivative | sympy.Subs
    for each in value.atoms(sympy.Derivative):
        _check_leibniz(each, name)
    return value.replace(lambda part: isinstance(part, lazy), lambda part: part.doit(deep=False))


def _stand_in(number: int, *arguments: sympy.Expr) -> sympy.Expr:
    """A smooth function with no symmetry, for one that is undefined."""
    u = sympy.Add(*(each / (place + 1) for place, each in enumerate(arguments)))
    return (number + 2 + u) / (3 + u**2) ** 2 + sympy.exp(-((u - sympy.Rational(1, number + 2)) ** 2))


def _instances(lhs: sympy.Expr, rhs: sympy.Expr) -> list[Instance]:
    both = sympy.Tuple(lhs, rhs)
    for name, other in itertools.pairwise(sorted(map(str, both.free_symbols))):
        if name == other:
            raise ModelError(f"two different symbols are named {name}: give them the same assumptions")
    general = is_general(both)
    unknown = {each.func: len(each.args) for each in sorted(both.atoms(AppliedUndef), key=lambda call: call.name)}
    if not (general or unknown):
        return [Instance(lhs, rhs)]
    instances = []
    for number, model in enumerate(_RATIONAL_MODELS if both.has(Scale) else _MODELS):
        sides, labels = both, [f"the model {model}"] * general
        for place, (function, count) in enumerate(unknown.items()):
            variables = sympy.symbols(f"u:{count}") if count > 1 else (sympy.Symbol("u"),)
            meaning = _stand_in(number + 3 * place, *variables)
            sides = sides.replace(function, sympy.Lambda(variables, meaning))
            labels.append(f"{function(*variables)} = {meaning}")
        left, right = (_side(of_model(side, model) if general else side, "a side") for side in sides)
        instances.append(Instance(left, right, " and ".join(labels)))
    return instances


def _settings(seconds: Any, seed: Any, prove: Any) -> tuple[float, int, bool]:
    if not isinstance(seed, int) or isinstance(seed, bool):
        raise refusal("seed", "a whole number", seed)
    return min(to_float(exact(seconds, "seconds", "positive")), LONGEST), seed, bool(prove)


def _for_numbers(side: sympy.Expr) -> sympy.Expr:
    return handed_over(prepared(side))


def _in_closed_form(instance: Instance) -> Instance:
    return instance._replace(lhs=closed_form(instance.lhs), rhs=closed_form(instance.rhs))


@exclusive
def check_identity(lhs: Any, rhs: Any, *, seconds: float = 30, seed: int = 0, prove: bool = True) -> Verdict:
    """Whether two SymPy expressions are equal wherever their symbols' assumptions allow, and both have a value.

    The `Verdict` is "proved" by exact algebra, "supported" to 50 digits at seeded points, "refuted" with a
    counterexample, or "undecided", which is also the answer when `seconds` have passed. A symbol with no
    assumptions is complex, and a float means its shortest decimal. `prove=False` skips the search for a proof.

    >>> import sympy, laplacerisk as lr
    >>> c, rate, p = sympy.symbols("c alpha p", positive=True)
    >>> model = lr.CramerLundberg(premium=c, intensity=1, claims=lr.Exponential(rate))
    >>> lr.check_identity(lr.symbolic.phi(model, p) * lr.symbolic.theta(model, p), -rate * p / c).status
    'proved'
    """
    left, right, settings = _side(lhs, "lhs"), _side(rhs, "rhs"), _settings(seconds, seed, prove)
    fallback = _in_closed_form if sympy.Tuple(left, right).has(*BINDERS) else None
    plain = _instances(left, right)
    instances = [
        Instance(_for_numbers(lhs), _for_numbers(rhs), label, fallback=fallback) for lhs, rhs, label, *_ in plain
    ]
    sides = prepared(left), prepared(right)

    def proof(trusting: bool) -> str | None:
        return (None if trusting else linear_proof(*sides)) or proof_of(*sides, trusting)

    return decide(Claim(left, right, proof, instances), *settings)


def _variables(side: sympy.Expr, given: Any, letter: str, count: int) -> list[sympy.Symbol]:
    if given is None:
        own = {each.name: each for each in side.free_symbols}
        return [own.get(letter + index, sympy.Symbol(letter + index)) for index in ([""] if count == 1 else "12")]
    variables = list(given) if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    if len(set(variables)) != count or count > 2 or not all(isinstance(each, sympy.Symbol) for each in variables):
        raise refusal(letter, "a symbol, or a pair of symbols to match the other keyword", given)
    return variables


@exclusive
def check_transform(
    f: Any, F: Any, *, t: Any = None, s: Any = None, seconds: float = 30, seed: int = 0, prove: bool = True
) -> Verdict:
    """Whether F(s) = ∫ exp(−st) f(t) dt over t > 0, for all large enough s. The verdict is that of `check_identity`.

    The variables are the symbols named t and s, or t1, t2, s1 and s2 for a double transform. The keywords name
    others: a symbol each, or a pair each.

    >>> import sympy, laplacerisk as lr
    >>> t, s = sympy.symbols("t s")
    >>> lr.check_transform(t * sympy.exp(2 * t), 1 / (s - 2) ** 2).status
    'proved'
    """
    function, transform, settings = _side(f, "f"), _side(F, "F"), _settings(seconds, seed, prove)
    names = {each.name for each in function.free_symbols | transform.free_symbols}
    given = [len(each) if isinstance(each, tuple | list) else 1 for each in (t, s) if each is not None]
    count = given[0] if given else 2 if names & {"s1", "s2"} and "s" not in names else 1
    times, rates = _variables(function, t, "t", count), _variables(transform, s, "s", count)
    for side, label, own, others in ((function, "f", times, rates), (transform, "F", rates, times)):
        if strays := {each.name for each in side.free_symbols} & {each.name for each in others}:
            raise ModelError(f"{label} must not hold {strays.pop()}, which is the variable of the other side")
        if label == "F" and side != 0 and not side.has(*own) and not function.has(*_IMPULSES):
            raise ModelError(f"F must hold its variable {own[0]}, got {side!s:.100}: name another with s=")
    pairs = list(zip(times, rates, strict=True))
    claim = transform_claim(
        function, with_constants(transform), pairs, _instances(function, transform), known_transform
    )
    instances = [each._replace(lhs=handed_over(each.lhs)) for each in claim.instances]
    return decide(claim._replace(rhs=transform, instances=instances), *settings)
