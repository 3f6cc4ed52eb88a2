"""Laplace transforms with known inverses, for the inverter's benchmark and tests."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import sympy
from mpmath import mp


@dataclass(frozen=True)
class Pair:
    """`inverse` takes an `mpf` and works at mpmath's precision. Some formulas cancel: give them 40 spare digits.

    `careful` is the transform as a careful user writes it for a method that leaves the right half-plane.
    A `fixed` pair is about its very time, so a repeat may not move it.
    """

    kind: str
    transform: str
    t: str
    inverse: Callable
    careful: str | None = None
    fixed: bool = False

    @functools.cached_property
    def function(self) -> Callable:
        """The transform in mpmath, with decimals read exactly."""
        return sympy.lambdify(sympy.Symbol("s"), sympy.sympify(self.careful or self.transform, rational=True), "mpmath")


def _step(x):
    return (1 + mp.sign(x)) / 2


def _after(delay, inverse):
    return lambda t: _step(t - delay) * inverse(t - delay) if t >= delay else mp.zero


def _square(t):
    return mp.sign(mp.sinpi(t))


def _stairs(t):
    return (mp.floor(t) + mp.ceil(t) - 1) / 2


def _irwin_hall(t, n=4):
    return mp.fsum((-1) ** k * mp.binomial(n, k) * (t - k) ** (n - 1) for k in range(int(t) + 1)) / mp.factorial(n - 1)


def _feedback(t):
    """The solution of f′(t) = −f(t − 1) with f(0) = 1."""
    return mp.fsum((k - t) ** k / mp.factorial(k) for k in range(int(t) + 1))


def _stages(*rates):
    """The inverse of 1/∏(s + rate), for distinct rates."""

    def inverse(t):
        exact = [mp.mpf(each) for each in rates]
        return mp.fsum(mp.exp(-a * t) / mp.fprod(b - a for b in exact if b != a) for a in exact)

    return inverse


def _cyclic(n):
    """The inverse of 1/(sⁿ + 1)."""

    def inverse(t):
        roots = (mp.expjpi(mp.mpf(2 * k + 1) / n) for k in range(n))
        return -mp.fsum(root * mp.exp(root * t) for root in roots).real / n

    return inverse


def _levy(t):
    return mp.exp(-1 / (4 * t)) / (2 * mp.sqrt(mp.pi * t**3))


def _slab(t):
    """The inverse of 1/(s cosh √s), by images."""
    count = int(mp.sqrt(3 * mp.dps * t)) + 2
    return 2 * mp.fsum((-1) ** k * mp.erfc((2 * k + 1) / (2 * mp.sqrt(t))) for k in range(count))


_J0 = "1/(s*sqrt(1 + 1/s**2))"

_KINDS = {
    "smooth": [
        ("1/(s + 1)", "1", lambda t: mp.exp(-t)),
        ("1/(s + 1)**2", "2.5", lambda t: t * mp.exp(-t)),
        ("1/(s**2 + 1)", "1", mp.sin),
        ("(s + 1)/((s + 1)**2 + 4)", "1.5", lambda t: mp.exp(-t) * mp.cos(2 * t)),
        ("1/(s*(s + 2))", "0.7", lambda t: -mp.expm1(-2 * t) / 2),
        ("1/sqrt(s)", "2", lambda t: 1 / mp.sqrt(mp.pi * t)),
        ("(s + 1)**(-5/2)", "3", lambda t: t**1.5 * mp.exp(-t) / mp.gamma(2.5)),
        ("1/(s*sqrt(s + 1))", "1.2", lambda t: mp.erf(mp.sqrt(t))),
    ],
    "growing": [
        ("1/(s - 1)", "10", mp.exp),
        ("1/(s - 5)**2", "20", lambda t: t * mp.exp(5 * t)),
        ("s/(s**2 - 9)", "4", lambda t: mp.cosh(3 * t)),
        ("1/((s - 2)**2 + 9)", "12", lambda t: mp.exp(2 * t) * mp.sin(3 * t) / 3),
        ("1/sqrt(s**2 - 1)", "15", lambda t: mp.besseli(0, t), "1/(sqrt(s - 1)*sqrt(s + 1))"),
        ("1/(sqrt(s)*(s - 1))", "6", lambda t: mp.exp(t) * mp.erf(mp.sqrt(t))),
        ("log((s - 1)/(s - 3))", "8", lambda t: (mp.exp(3 * t) - mp.exp(t)) / t),
    ],
    "oscillating": [
        ("1/(s**2 + 1)", "100", mp.sin),
        ("s/(s**2 + 4)", "1000", lambda t: mp.cos(2 * t)),
        ("s/(s**2 + 1)**2", "60", lambda t: t * mp.sin(t) / 2),
        ("1/((s + 1/10)**2 + 100)", "20", lambda t: mp.exp(-t / 10) * mp.sin(10 * t) / 10),
        ("1/s + 1/(s**2 + 2500)", "10", lambda t: 1 + mp.sin(50 * t) / 50),
        ("atan(1/s)", "80", lambda t: mp.sin(t) / t),
        ("1/sqrt(s**2 + 1)", "200", mp.j0, _J0),
    ],
    "branch points off the axis": [
        ("1/sqrt(s**2 + 1)", "3", mp.j0, _J0),
        ("(sqrt(s**2 + 1) - s)**2/sqrt(s**2 + 1)", "10", lambda t: mp.besselj(2, t), f"(1/({_J0}) - s)**2*{_J0}"),
        ("(s**2 + 4)**(-3/2)", "5", lambda t: t * mp.j1(2 * t) / 2, "(1 + 4/s**2)**(-3/2)/s**3"),
        ("log(1 + 1/s**2)", "7", lambda t: 2 * (1 - mp.cos(t)) / t),
        ("atan(1/s)/s", "4", mp.si),
        ("1/sqrt(s**2 + 2*s + 10)", "2", lambda t: mp.exp(-t) * mp.j0(3 * t), "1/((s + 1)*sqrt(1 + 9/(s + 1)**2))"),
        ("log(s**2 + 1)/(2*s)", "2", lambda t: -mp.ci(t), "(log(s) + log(1 + 1/s**2)/2)/s"),
    ],
    "cuts on the axis, special functions": [
        ("log(s)/s", "2", lambda t: -mp.euler - mp.log(t)),
        ("log(s)**2/s", "5", lambda t: (mp.euler + mp.log(t)) ** 2 - mp.pi**2 / 6),
        ("log(1 + s)/s", "1.5", mp.e1),
        ("1/(sqrt(s)*(sqrt(s) + 1))", "3", lambda t: mp.exp(t) * mp.erfc(mp.sqrt(t))),
        ("s**(-1/3)", "7", lambda t: 1 / (mp.cbrt(t) ** 2 * mp.gamma(mp.one / 3))),
        ("sqrt(s + 2) - sqrt(s + 1)", "1", lambda t: (mp.exp(-t) - mp.exp(-2 * t)) / (2 * mp.sqrt(mp.pi * t**3))),
        ("exp(s)*erfc(sqrt(s))", "2", lambda t: 1 / (mp.pi * mp.sqrt(t) * (1 + t))),
        ("exp(s)*expint(1, s)", "3", lambda t: 1 / (1 + t)),
        ("besselk(0, sqrt(s))", "1", lambda t: mp.exp(-1 / (4 * t)) / (2 * t)),
        ("gamma(s)/gamma(s + 1/2)", "1", lambda t: 1 / mp.sqrt(-mp.pi * mp.expm1(-t))),
    ],
    "delays": [
        ("exp(-2*s)/(s + 1)", "3", _after(2, lambda t: mp.exp(-t))),
        ("exp(-s)/s", "1", _after(1, lambda t: mp.one), None, True),
        ("2**(-s)/s**2", "1", lambda t: max(t - mp.ln2, mp.zero)),
        ("2*exp(-2*s)*sinh(s)/s**2", "2.5", lambda t: mp.mpf(min(max(t - 1, 0), 2))),
        ("exp(-3*s)*cosh(s)/(s**2 + 1)", "5", lambda t: (_after(2, mp.sin)(t) + _after(4, mp.sin)(t)) / 2),
        ("((1 - exp(-s))/s)**4", "2.3", _irwin_hall),
        ("exp(-s)/sqrt(s**2 + 1)", "4", _after(1, mp.j0), f"exp(-s)*{_J0}"),
        ("1/(s + exp(-s))", "4.5", _feedback),
        ("besselk(0, s)", "2", lambda t: 1 / mp.sqrt(t**2 - 1) if t > 1 else mp.zero),
    ],
    "periodic": [
        ("tanh(s/2)/s", "4.5", _square),
        ("tanh(s/2)/s**2", "7.3", lambda t: 1 - abs(t % 2 - 1)),
        ("coth(pi*s/2)/(s**2 + 1)", "11", lambda t: abs(mp.sin(t))),
        ("1/((s**2 + 1)*(1 - exp(-pi*s)))", "8", lambda t: max(mp.sin(t), mp.zero)),
        ("1/s**2 - 1/(s*(exp(s) - 1))", "20.25", lambda t: t - _stairs(t)),
        ("1/(s*(exp(s) - 1))", "3", _stairs, None, True),
        ("1/(s*cosh(s))", "6.2", lambda t: 1 + _square((t - 1) / 2)),
    ],
    "rational": [
        ("1/(s + 1)**30", "25", lambda t: t**29 * mp.exp(-t) / mp.factorial(29)),
        ("1/(s**2 + 1)**3", "9", lambda t: ((3 - t**2) * mp.sin(t) - 3 * t * mp.cos(t)) / 8),
        (f"1/({'*'.join(f'(s + {k})' for k in range(1, 21))})", "2", _stages(*range(1, 21))),
        ("1/(s**16 + 1)", "12", _cyclic(16)),
        ("(s - 1)**12/s**13", "6", lambda t: mp.laguerre(12, 0, t)),
        ("1/(s**3 + 3.9*s**2 + 3.83*s + 0.825)", "2", _stages("0.3", "1.1", "2.5")),
        ("1/((s + 1)*(s + 1.000001))", "3", _stages("1", "1.000001")),
        ("1/((s + 0.001)*(s + 1)*(s + 1000))", "5", _stages("0.001", "1", "1000")),
    ],
    "tiny values and times": [
        ("1/(s + 1)", "200", lambda t: mp.exp(-t)),
        ("1/sqrt(s + 2)", "60", lambda t: mp.exp(-2 * t) / mp.sqrt(mp.pi * t)),
        ("exp(-sqrt(s))", "0.005", _levy),
        ("exp(-10*sqrt(s))/s", "0.5", lambda t: mp.erfc(5 / mp.sqrt(t))),
        ("1/(s**2*(s**2 + 1))", "1e-8", lambda t: t - mp.sin(t)),
        ("log(1 + 1/s)", "1e-12", lambda t: -mp.expm1(-t) / t),
        ("1e-40/(s + 3)**(3/2)", "1", lambda t: 2 * mp.sqrt(t / mp.pi) * mp.exp(-3 * t) / 10**40),
    ],
    "essential singularities": [
        ("exp(-1/s)/s", "3", lambda t: mp.j0(2 * mp.sqrt(t))),
        ("exp(-1/s)/sqrt(s)", "50", lambda t: mp.cos(2 * mp.sqrt(t)) / mp.sqrt(mp.pi * t)),
        ("exp(1/s) - 1", "4", lambda t: mp.besseli(1, 2 * mp.sqrt(t)) / mp.sqrt(t)),
        ("exp(-sqrt(s))", "1", _levy),
        ("exp(-2*sqrt(s))/s", "3", lambda t: mp.erfc(1 / mp.sqrt(t))),
        ("exp(1 - sqrt(1 + 2*s))", "2", lambda t: mp.exp(-((t - 1) ** 2) / (2 * t)) / mp.sqrt(2 * mp.pi * t**3)),
        ("1/(s*cosh(sqrt(s)))", "0.4", _slab),
    ],
    "complex": [
        ("1/(s - I)", "2", mp.expj),
        ("1/(s + 1 - 3*I)**2", "4", lambda t: t * mp.exp(mp.mpc(-1, 3) * t)),
        ("1/sqrt(s + I)", "3", lambda t: mp.expj(-t) / mp.sqrt(mp.pi * t)),
        ("exp(-I/s)/s", "2", lambda t: mp.j0(2 * mp.sqrt(1j * t))),
        ("exp(-s)/(s - 2*I)", "2.5", _after(1, lambda t: mp.expj(2 * t))),
    ],
    "zero": [
        ("exp(-3*s)/(s + 1)", "2", _after(3, lambda t: mp.exp(-t))),
        ("(1 - exp(-s))**2/s**2", "3", lambda t: max(1 - abs(t - 1), mp.zero)),
        ("s/(s + 1)**2", "1", lambda t: (1 - t) * mp.exp(-t), None, True),
    ],
}

PAIRS = [Pair(kind, *row) for kind, rows in _KINDS.items() for row in rows]
