"""Compiling a SymPy expression to a list of array operations that any arithmetic can run.

Each distinct subexpression is computed once, work on few array axes is done before work on many, and exp(u) − 1 and
log(1 + u) are kept from cancelling. Nothing is turned into text or executed as Python: a program is data.
"""

import functools
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from .arithmetic import Array, Operations
from .time_limit import CLOCK

Axes = frozenset[Any]
"""The array axes along which a value varies. Work on fewer axes is cheaper, so it is done first."""


class Supplied(sympy.Function):
    """Supplied(f, z): f(z), for an input f that is a function. It returns its value and its derivative together."""

    part = 0

    def fdiff(self, argindex: int = 2) -> sympy.Expr:
        return SuppliedSlope(*self.args)


class SuppliedSlope(sympy.Function):
    """The derivative of `Supplied`."""

    part = 1


class Step(NamedTuple):
    operation: str
    operands: tuple[int, ...]
    settings: tuple[Hashable, ...]
    axes: Axes


@dataclass(frozen=True)
class Program:
    """Registers hold the inputs and then one result for each step."""

    inputs: tuple[sympy.Symbol, ...]
    steps: tuple[Step, ...]
    outputs: tuple[int, ...]

    @functools.cached_property
    def _schedule(self) -> list[tuple[str, tuple[int, ...], tuple[Hashable, ...], list[int]]]:
        """Each step with the registers that it is the last to read."""
        last_reader = {register: number for number, step in enumerate(self.steps) for register in step.operands}
        spent: list[list[int]] = [[] for _ in self.steps]
        for register, number in last_reader.items():
            if register not in self.outputs:
                spent[number].append(register)
        return [(*step[:3], free) for step, free in zip(self.steps, spent, strict=True)]

    @functools.cached_property
    def _constant(self) -> frozenset[int]:
        """The registers that depend on no input."""
        constant: set[int] = set()
        for register, step in enumerate(self.steps, len(self.inputs)):
            if constant.issuperset(step.operands):
                constant.add(register)
        return frozenset(constant)

    def run(self, operations: Operations, inputs: Iterable[Array], kept: dict[int, Array] | None = None) -> list[Array]:
        """`kept` holds the values that depend on no input, from one run to the next with the same operations."""
        registers = list(inputs)
        read, clock = registers.__getitem__, CLOCK.get()
        for operation, operands, settings, spent in self._schedule:
            if clock:
                clock.check()
            if kept is None or len(registers) not in self._constant:
                registers.append(operations[operation](*map(read, operands), *settings))
            elif len(registers) in kept:
                registers.append(kept[len(registers)])
            else:
                registers.append(
                    kept.setdefault(len(registers), operations[operation](*map(read, operands), *settings))
                )
            for register in spent:
                registers[register] = None
        return [registers[output] for output in self.outputs]


class Compiler:
    """Turns expressions into steps, computing each distinct one once.

    A function that it does not know becomes an operation of the same name, which the caller supplies.
    """

    def __init__(self, inputs: Sequence[sympy.Symbol], varying: Iterable[sympy.Symbol] = ()) -> None:
        self.inputs = tuple(inputs)
        self.registers: dict[sympy.Basic, int] = {symbol: number for number, symbol in enumerate(inputs)}
        self.axes: list[Axes] = [frozenset({symbol} & set(varying)) for symbol in inputs]
        self.steps: dict[Step, int] = {}

    def finish(self, *expressions: sympy.Expr) -> Program:
        outputs = tuple(self.compile(expression) for expression in expressions)
        return Program(self.inputs, tuple(self.steps), outputs)

    def append(self, step: Step) -> int:
        if step not in self.steps:
            self.steps[step] = len(self.axes)
            self.axes.append(step.axes)
        return self.steps[step]

    def emit(self, operation: str, *operands: int) -> int:
        """An elementwise step."""
        return self.append(Step(operation, operands, (), frozenset().union(*(self.axes[each] for each in operands))))

    def constant(self, number: sympy.Expr) -> int:
        return self.append(Step("constant", (), (number,), frozenset()))

    def axes_of(self, expression: sympy.Expr) -> Axes:
        return frozenset().union(*(self.axes[self.registers[symbol]] for symbol in expression.free_symbols))

    def compile(self, expression: sympy.Expr) -> int:
        if expression not in self.registers:
            self.registers[expression] = self._translate(expression)
        return self.registers[expression]

    def _translate(self, expression: sympy.Expr) -> int:
        if expression.is_Atom and expression.is_number:
            return self.constant(expression)
        if expression.is_Add:
            return self._sum(expression)
        if expression.is_Mul or _is_divisor(expression):
            return self._product(sympy.Mul.make_args(expression))
        if expression.is_Pow:
            return self._power(*expression.args)
        if isinstance(expression, sympy.log):
            return self._logarithm(expression.args[0])
        if isinstance(expression, Supplied | SuppliedSlope):
            pair = self.emit("call", *map(self.compile, expression.args))
            return self.append(Step("getitem", (pair,), (expression.part,), self.axes[pair]))
        if isinstance(expression, sympy.hyper):
            above, below, point = expression.args
            return self.emit("hyper", *map(self.compile, (sympy.Integer(len(above)), *above, *below, point)))
        if expression.is_Function:
            return self.emit(type(expression).__name__, *(self.compile(each) for each in expression.args))
        raise TypeError(f"cannot compile {expression}")

    def _by_axes(self, parts: Iterable[sympy.Expr]) -> list[list[sympy.Expr]]:
        groups: dict[Axes, list[sympy.Expr]] = {}
        for part in parts:
            groups.setdefault(self.axes_of(part), []).append(part)
        return [groups[axes] for axes in sorted(groups, key=len)]

    def _sum(self, expression: sympy.Add) -> int:
        if (careful := self._exponential_minus_one(expression)) is not None:
            return careful
        groups = self._by_axes(expression.args)
        terms = [sympy.Add(*group) for group in groups] if len(groups) > 1 else sorted(groups[0], key=_is_negated)
        if _is_negated(terms[0]) and not _is_negated(terms[1]):
            terms[:2] = terms[1], terms[0]
        total = self.compile(terms[0])
        for term in terms[1:]:
            operation, term = ("sub", -term) if _is_negated(term) else ("add", term)
            total = self.emit(operation, total, self.compile(term))
        return total

    def _exponential_minus_one(self, expression: sympy.Add) -> int | None:
        """±(exp(u) − 1) or ±(b**u − 1), without the cancellation near u = 0."""
        constant, rest = expression.as_coeff_Add()
        if abs(constant) != 1:
            return None
        power = -constant * rest
        if isinstance(power, sympy.exp):
            result = self.emit("expm1", self.compile(power.args[0]))
        elif power.is_Pow and power.exp.is_Integer and power.base.as_coeff_Add()[0] == 1:
            base = power.base
            first = base - 1 if power.exp > 0 else (1 - base) / base
            result = self._whole_power_minus_one(self.compile(first), abs(int(power.exp)))
        elif power.is_Pow and not power.exp.is_Integer:
            result = self.emit("expm1", self._logarithm_of_power(*power.args))
        else:
            return None
        return self.emit("neg", result) if constant == 1 else result

    def _product(self, factors: Sequence[sympy.Expr]) -> int:
        """At most one division for each set of axes, since it is the costly operation."""
        negate = factors[0] == -1
        result: int | None = None
        for group in self._by_axes(factors[negate:]):
            below = [factor for factor in group if _is_divisor(factor)]
            above = [self.compile(factor) for factor in group if factor not in below]
            result = self._multiply(above if result is None else [result, *above])
            if below:
                result = self.emit("truediv", result, self._multiply([self.compile(1 / each) for each in below]))
            if negate:
                result, negate = self.emit("neg", result), False
        assert result is not None
        return result

    def _multiply(self, registers: Sequence[int]) -> int:
        if not registers:
            return self.compile(sympy.S.One)
        return functools.reduce(functools.partial(self.emit, "mul"), registers)

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> int:
        if exponent.is_Number and exponent < 0 and exponent.q <= 2:
            inverse = self.emit(
                "truediv", self.compile(sympy.S.One), self.compile(base ** sympy.Rational(1, exponent.q))
            )
            return self._whole_power(inverse, -exponent.p)
        if exponent.is_Integer:
            return self._whole_power(self.compile(base), int(exponent))
        if exponent.is_Rational and exponent.q == 2:
            return self._whole_power(self.emit("sqrt", self.compile(base)), exponent.p)
        return self.emit("exp", self._logarithm_of_power(base, exponent))

    def _whole_power(self, base: int, exponent: int) -> int:
        if exponent == 1:
            return base
        return self.emit("mul", self._whole_power(base, exponent // 2), self._whole_power(base, (exponent + 1) // 2))

    def _whole_power_minus_one(self, first: int, exponent: int) -> int:
        """(1 + first)**exponent − 1."""
        if exponent == 1:
            return first
        left, right = (self._whole_power_minus_one(first, half) for half in (exponent // 2, (exponent + 1) // 2))
        return self.emit("add", self.emit("mul", left, self.emit("add", right, self.compile(sympy.S.One))), right)

    def _logarithm_of_power(self, base: sympy.Expr, exponent: sympy.Expr) -> int:
        return self.emit("mul", self.compile(exponent), self._logarithm(base))

    def _logarithm(self, argument: sympy.Expr) -> int:
        if argument.is_Add and argument.as_coeff_Add()[0] == 1:
            return self.emit("log1p", self.compile(argument - 1))
        return self.emit("log", self.compile(argument))


def _is_divisor(factor: sympy.Expr) -> bool:
    """A high negative power is not: as a divisor it would overflow where its value only underflows."""
    return bool(factor.is_Pow and factor.exp.is_Number and -4 <= factor.exp < 0)


def _is_negated(term: sympy.Expr) -> bool:
    return bool(term.is_Mul and term.args[0] == -1)
