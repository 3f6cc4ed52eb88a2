"""A numerical function as a SymPy expression, so that a formula can be checked against it."""

from collections.abc import Callable
from typing import Any

import sympy
from flint import acb, arb

from ..numerics.balls import from_mpf
from ..numerics.calls import exclusive
from ..numerics.errors import LaplaceRiskError
from ..numerics.estimate import Estimate
from ..numerics.exact import refusal
from .errors import NoValue
from .functions import exact_of

_SHORT, _CLOSE = 10**25, 10**75  # A chance fraction of that denominator comes only within about 1e-50.


class _Call(sympy.Atom):
    """A function with its arguments, some of which hold symbols."""

    __slots__ = ("arguments", "function", "keywords", "symbols")
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    keywords: dict[str, Any]
    symbols: list[sympy.Symbol]

    def _sympystr(self, printer: Any) -> str:
        """SymPy orders atoms by their text, which must not hold an address."""
        return f"{self.function.__name__}{self.arguments}{self.keywords}"

    def _hashable_content(self) -> tuple[str, str, int]:
        return self.function.__name__, repr((self.arguments, self.keywords)), id(self.function)


def _filled(argument: Any, values: dict[sympy.Symbol, sympy.Expr]) -> Any:
    if isinstance(argument, sympy.Expr):
        return argument.xreplace(values)
    return argument.subs(values) if getattr(argument, "free_symbols", None) else argument


class Quantity(sympy.Expr):
    """Its arguments are the call, and what stands for each of the call's symbols."""

    is_commutative, is_real, is_number = True, True, False

    def _name(self) -> tuple[str, list[Any]]:
        call, *values = self.args
        name = call.function.__name__ if call.function.__name__.isidentifier() else "f"
        given = (*call.arguments, *call.keywords.values())
        shown = [each for each in given if isinstance(each, sympy.Expr | int | float)]
        return name, [sympy.sympify(each).xreplace(dict(zip(call.symbols, values, strict=True))) for each in shown]

    def _sympystr(self, printer: Any) -> str:
        name, shown = self._name()
        return f"{name}({', '.join(map(printer._print, shown))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        name, shown = self._name()
        words = name.strip("_").replace("_", r"\,")
        text = rf"\operatorname{{{words}}}\left({', '.join(map(printer._print, shown))}\right)"
        return f"{text}^{{{exp}}}" if exp else text

    def ball(self, digits: int, *values: acb) -> acb:
        call = self.args[0]
        given = dict(zip(call.symbols, (simplest(each) for each in values), strict=True))
        try:
            keywords = {name: _filled(each, given) for name, each in call.keywords.items()}
            result = call.function(*(_filled(each, given) for each in call.arguments), **keywords, digits=digits)
        except LaplaceRiskError as error:
            raise NoValue(str(error)[:200]) from None
        if not isinstance(result, Estimate):
            raise NoValue(f"the function must return one Estimate, and gave {type(result).__name__}")
        return acb(from_mpf(result.value) + arb(0, from_mpf(result.error)))


def simplest(value: acb) -> sympy.Expr:
    """The short fraction that the ball came from, if there is one, so that exact cases stay exact."""
    exact = exact_of(value)
    short = exact.limit_denominator(_SHORT) if exact.is_Rational else exact
    return short if abs(short - exact) <= abs(exact) / _CLOSE else exact


@exclusive
def quantity(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> sympy.Expr:
    """A call of one of the package's functions, as a SymPy expression that `check_identity` can evaluate.

    The arguments and the model may hold symbols. `function` may also be your own, if it takes `digits` and returns
    an `Estimate`.

    >>> import sympy, laplacerisk as lr
    >>> x, mu = sympy.symbols("x mu", positive=True)
    >>> ruin = lr.quantity(lr.ruin_probability, lr.Brownian(mu, 1), x)
    >>> lr.check_identity(ruin, sympy.exp(-2 * mu * x)).status
    'supported'
    """
    if not callable(function) or not hasattr(function, "__name__"):
        raise refusal("function", "a function that takes digits=, such as ruin_probability", function)
    call = _Call()
    call.function, call.arguments, call.keywords = function, arguments, keywords
    symbols = set().union(*(getattr(each, "free_symbols", ()) for each in (*arguments, *keywords.values())))
    call.symbols = sorted(symbols, key=sympy.default_sort_key)
    return Quantity(call, *call.symbols)
