"""Reading one number from a user as an exact SymPy number."""

import math
import re
import reprlib
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

import numpy as np
import sympy

from .errors import ModelError

SMALLEST, LARGEST = 1e-300, 1e300
"""The range of magnitudes accepted for a finite, nonzero number."""

Domain = Literal["real", "positive", "nonnegative", "nonnegative or infinite", "positive or infinite", "extended"]

_LONGEST_TEXT = 4000
_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,4})?"
_TEXT = re.compile(rf"\s*([+-]?{_DECIMAL})\s*(?:/\s*({_DECIMAL})\s*)?", re.ASCII)
_WORDS = {"inf": sympy.oo, "infinity": sympy.oo, "-inf": -sympy.oo, "-infinity": -sympy.oo, "nan": sympy.nan}


def refusal(name: str, demand: str, value: Any) -> ModelError:
    """The error for an argument that is not what `demand` says."""
    if isinstance(value, np.generic):
        value = value.item()
    try:
        shown = str(value)[:80] if isinstance(value, sympy.Basic) else reprlib.repr(value)
    except ValueError:  # An integer too long to print.
        shown = "a number with thousands of digits"
    return ModelError(f"{name} must be {demand}, got {shown}")


def _from_text(text: str, name: str) -> sympy.Expr:
    word = text.strip().lower().removeprefix("+")
    if word in _WORDS:
        return _WORDS[word]
    match = _TEXT.fullmatch(text) if len(text) <= _LONGEST_TEXT else None
    if match is None or not (divisor := Fraction(match[2] or 1)):
        raise refusal(name, "a number such as '0.125', '1/8' or '1e-3' when given as text", text)
    number = Fraction(match[1]) / divisor
    return sympy.Rational(number.numerator, number.denominator)


def from_float(value: float) -> sympy.Expr:
    """The shortest decimal that rounds to `value`."""
    if math.isfinite(value):
        return sympy.Rational(*Decimal(repr(float(value))).as_integer_ratio())
    return sympy.sympify(value)


def _from_binary(value: Any, name: str) -> sympy.Expr:
    sign, mantissa, exponent, length = value._mpf_
    if not mantissa:
        return from_float(float(value))
    if abs(exponent + length) > 1100:
        raise _out_of_range(name, value)
    return (-1) ** sign * sympy.Integer(int(mantissa)) * sympy.Integer(2) ** int(exponent)


def _out_of_range(name: str, value: Any) -> ModelError:
    return refusal(name, f"zero or between {SMALLEST} and {LARGEST} in size", value)


def without_floats(value: sympy.Expr, name: str) -> sympy.Expr:
    def rational(number: sympy.Float) -> sympy.Expr:
        binary = _from_binary(number, name)
        return from_float(float(number)) if number._prec == 53 else binary

    return value if value.is_Rational else value.xreplace({each: rational(each) for each in value.atoms(sympy.Float)})


def _convert(value: Any, name: str) -> sympy.Expr:
    if isinstance(value, float):
        return from_float(value)
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return sympy.Integer(int(value))
    if isinstance(value, Fraction):
        return sympy.Rational(value.numerator, value.denominator)
    if isinstance(value, str | Decimal | np.floating):
        return _from_text(str(value), name)
    if isinstance(value, sympy.Expr) and not value.is_Matrix:
        return without_floats(value, name)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return _convert(value[()], name)
    if hasattr(value, "_mpf_"):
        return _from_binary(value, name)
    raise refusal(name, "a real number", value)


def to_float(number: sympy.Expr) -> float:
    """The float nearest to an exact real number."""
    if number.is_Rational:
        try:
            return number.p / number.q
        except OverflowError:
            return math.inf if number.p > 0 else -math.inf
    return math.inf if number is sympy.oo else float(number.evalf(25, maxn=3000))


def sign(number: sympy.Expr) -> int:
    """The sign of an exact real number; a difference that vanishes to 3,000 digits counts as zero."""
    if number.is_Rational:
        return (number.p > 0) - (number.p < 0)
    try:
        return int(sympy.sign(number.evalf(5, maxn=3000, strict=True)))
    except sympy.PrecisionExhausted:
        return 0


def admits(domain: Domain, values: Any) -> Any:
    """Whether a float, or each of an array of them, lies in the domain."""
    inside = values == values if "infinite" in domain or domain == "extended" else abs(values) < math.inf
    if domain.startswith("positive"):
        return inside & (values > 0)
    return inside & (values >= 0) if domain.startswith("nonnegative") else inside


def _demand(domain: Domain) -> str:
    if domain == "extended":
        return "a real number"
    return domain if "infinite" in domain else f"a finite {domain} number"


def exact(value: Any, name: str, domain: Domain = "real", *, symbols: bool = False) -> sympy.Expr:
    """Read `value` exactly, or raise a `ModelError` that names it. A float means its shortest decimal."""
    number = _convert(value, name)
    if not number.is_Rational and number is not sympy.oo:
        if number.free_symbols:
            if not symbols:
                raise refusal(name, "a number, with no symbol left without a value", value)
            outside = {"positive": number.is_positive, "nonnegative": number.is_nonnegative}.get(
                domain.split()[0], number.is_real
            )
            if outside is False or number.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
                raise refusal(name, _demand(domain), value)
            return number
        if not (number.is_number and number.is_extended_real):
            raise refusal(name, _demand(domain), value)
        if sign(number) == 0:
            number = sympy.S.Zero
    size = to_float(number)
    if not SMALLEST <= abs(size) <= LARGEST and number != 0 and not number.is_infinite:
        raise _out_of_range(name, value)
    if not admits(domain, size):
        raise refusal(name, _demand(domain), value)
    return number


def source(number: sympy.Expr) -> str:
    """Python text that `exact` reads back as the same number."""
    if number.is_Integer:
        return str(number)
    if number.is_Rational and from_float(to_float(number)) == number:
        return repr(to_float(number))
    if number.is_Rational:
        return f"'{number}'"
    return "'inf'" if number is sympy.oo else sympy.srepr(number)
