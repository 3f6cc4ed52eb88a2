"""Integrals of scale functions and other inverses, by passing to the transform.

The integral of an inverse against powers and exponentials is again an inverse, and so is a convolution of two. Any
other is left for quadrature.
"""

import math

import sympy

from ..formulas.scale import Scale
from .divisors import divisors, pole_of
from .growth import Growth
from .nodes import Laplace, as_inverse, by_factors, fresh_variable, is_own
from .rational import factored, linear_in
from .region import Region

_ZERO, _ONE = sympy.S.Zero, sympy.S.One
_FAR = sympy.Integer(1000)  # A value of an outer variable at which an integral to infinity must converge.


class _Irreducible(Exception):
    pass


class _Integral:
    """Over a range on which every inverse in the integrand is taken at a positive point."""

    def __init__(self, variable: sympy.Symbol, low: sympy.Expr, high: sympy.Expr, region: Region) -> None:
        self.y, self.low, self.high, self.region = variable, low, high, region

    def line(self, expression: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        if not (found := linear_in(sympy.expand_mul(expression), self.y)):
            raise _Irreducible
        return found

    def transform(self, node: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
        """With no polynomial part, which an integral from zero would count."""
        inverse = as_inverse(node)
        body = inverse.body.xreplace({inverse.variable: variable})
        if isinstance(node, Scale) and node.orders[0]:
            if node.orders[0] > 1:
                raise _Irreducible
            body -= self.region.context(node.owner).model.w_at_zero * int(node.orders[1] == 0)
        if body.has(self.y) or (not is_own(inverse.variable) and body.has(sympy.exp)):
            raise _Irreducible
        is_derived = isinstance(node, Laplace) and is_own(node.variable)
        if is_derived and not Growth(variable, self.region).degree(body)[1] < 0:  # It may hold an impulse.
            raise _Irreducible
        return body

    def of_term(self, term: sympy.Expr) -> sympy.Expr:
        nodes, rate, scale, degree = [], _ZERO, _ONE, 0
        for factor in sympy.Mul.make_args(term) if term != 1 else ():
            base, power = factor.as_base_exp()
            if isinstance(factor, Scale | Laplace):
                nodes.append(factor)
            elif base == self.y and power.is_Integer and power > 0:
                degree += int(power)
            elif isinstance(factor, sympy.exp):
                slope, offset = self.line(power)
                rate, scale = rate + slope, scale * sympy.exp(offset)
            else:
                raise _Irreducible
        if len(nodes) == 2 and rate == 0 and degree == 0:
            return scale * self.convolution(*nodes)
        if len(nodes) > 1:
            raise _Irreducible
        variable = fresh_variable(term, self.low, self.high)
        if not nodes:
            return scale * self.weighted(1 / variable, variable, self.y - self.low, rate, degree)
        body = self.transform(nodes[0], variable)
        return scale * self.weighted(body, variable, as_inverse(nodes[0]).point, rate, degree)

    def weighted(
        self, body: sympy.Expr, z: sympy.Symbol, point: sympy.Expr, rate: sympy.Expr, degree: int
    ) -> sympy.Expr:
        """Of y**degree × exp(rate × y) × the inverse at the point, which becomes the variable of integration v."""
        (slope, offset), v = self.line(point), sympy.Dummy()
        power, rate = ((v - offset) / slope) ** degree, factored(rate / slope)

        def from_zero(end: sympy.Expr) -> sympy.Expr:
            if end is sympy.oo:
                self.require_convergence(body, z, rate)
                moments = (power.diff(v, k).xreplace({v: 0}) * (-1) ** k * body.diff(z, k) for k in range(degree + 1))
                return sympy.Add(*(each / math.factorial(k) for k, each in enumerate(moments))).xreplace({z: -rate})
            if not self.region.sign(end):
                return _ZERO
            kernel = sum(
                (-1) ** k * power.diff(v, k).xreplace({v: end}) / (z + rate) ** (k + 1) for k in range(degree + 1)
            )
            if body == 1 / z and rate == 0:
                return sympy.integrate(power, (v, 0, end))
            return sympy.exp(rate * end) * Laplace(body * kernel, z, end)

        first, last = (self.end(slope, offset, each) for each in (self.low, self.high))
        return sympy.exp(-rate * offset) * (from_zero(last) - from_zero(first)) / slope

    def end(self, slope: sympy.Expr, offset: sympy.Expr, place: sympy.Expr) -> sympy.Expr:
        return sympy.oo if place.is_infinite else sympy.expand(slope * place + offset)

    def require_convergence(self, body: sympy.Expr, z: sympy.Symbol, rate: sympy.Expr) -> None:
        """Far to the right on the real axis of any outer variable. Elsewhere the value is the continuation."""
        poles = [pole_of(each, z, self.region) for each in divisors(body, z)]
        for gap in [-rate, *(-rate - each.point if each else None for each in poles)]:
            if gap is None:
                raise _Irreducible
            far = gap.xreplace({each: _FAR for each in gap.free_symbols if not self.region.is_constant(each)})
            if self.region.sign(far) <= 0:
                raise _Irreducible

    def convolution(self, *nodes: sympy.Expr) -> sympy.Expr:
        """Of one inverse at a rising point v, and one at total − v."""
        lines = [self.line(as_inverse(each).point) for each in nodes]
        if sympy.expand(lines[0][0] + lines[1][0]) != 0 or not (self.high - self.low).is_finite:
            raise _Irreducible
        order = self.region.sign(lines[0][0])
        (rising, falling), (slope, offset) = nodes[::order], lines[::order][0]
        total, z = sympy.expand(lines[0][1] + lines[1][1]), fresh_variable(*nodes)
        s = fresh_variable(z, *nodes)

        def onwards(start: sympy.Expr) -> sympy.Expr:
            """From v = start to the total. Its transform in start and total − start is a divided difference."""
            if not self.region.sign(total - start):
                return _ZERO
            if not self.region.sign(start):
                return Laplace(self.transform(falling, z) * self.transform(rising, z), z, total)
            inner = Laplace((self.transform(rising, z) - self.transform(rising, s)) / (s - z), z, start)
            return Laplace(self.transform(falling, s) * inner, s, total - start)

        first, last = (self.end(slope, offset, each) for each in (self.low, self.high))
        return (onwards(first) - onwards(last)) / slope


def reduced(
    integrand: sympy.Expr, variable: sympy.Symbol, low: sympy.Expr, high: sympy.Expr, region: Region
) -> sympy.Expr | None:
    """The integral with no integral sign, or None."""
    if low.is_infinite:
        return (
            None
            if high.is_infinite
            else reduced(integrand.xreplace({variable: -variable}), variable, -high, -low, region)
        )

    def is_chosen(part: sympy.Expr) -> bool:
        is_whole_power = part.is_Pow and part.exp.is_Integer and part.exp > 0
        return variable in part.free_symbols and not (part.is_Add or part.is_Mul or is_whole_power)

    integral = _Integral(variable, low, high, region)
    try:
        return sympy.Add(*(each * integral.of_term(term) for term, each in by_factors(integrand, is_chosen).items()))
    except _Irreducible:
        return None
