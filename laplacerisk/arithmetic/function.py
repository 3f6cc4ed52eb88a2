"""A compiled function of one variable, with values for its parameters."""

import functools
from collections.abc import Iterable

import sympy

from .base import Arithmetic, Array
from .program import Compiler, Program, Step


@functools.lru_cache(maxsize=256)
def _compile(
    expressions: tuple[sympy.Expr, ...], variable: sympy.Symbol, parameters: tuple[sympy.Symbol, ...]
) -> tuple[Program, Program]:
    """A program for what depends on the parameters alone, and one that takes its outputs and then the variable."""
    whole = Compiler((*parameters, variable), [variable]).finish(*expressions)
    numbered = list(enumerate(whole.steps, len(whole.inputs)))

    def part(inputs: list[int], varying: bool, outputs: Iterable[int] | None) -> tuple[Program, list[int]]:
        steps = [(register, step) for register, step in numbered if bool(step.axes) == varying]
        order = [*inputs, *(register for register, _ in steps)]
        place = {register: number for number, register in enumerate(order)}
        moved = (Step(each[0], tuple(place[old] for old in each.operands), *each[2:]) for _, each in steps)
        ends = tuple(place[register] for register in (order if outputs is None else outputs))
        return Program(sympy.symbols(f"_:{len(inputs)}"), tuple(moved), ends), order

    fixed, constants = part(list(range(len(parameters))), False, None)
    return fixed, part([*constants, len(parameters)], True, whole.outputs)[0]


class Function:
    """Functions that differ only in the values of their parameters are compiled once."""

    def __init__(
        self, expressions: tuple[sympy.Expr, ...], variable: sympy.Symbol, values: dict[sympy.Symbol, sympy.Expr]
    ) -> None:
        self._fixed, self.program = _compile(expressions, variable, tuple(values))
        self._values = tuple(values.values())
        self._constants: dict[Arithmetic, list[Array]] = {}

    def __call__(self, arithmetic: Arithmetic, points: Array) -> list[Array]:
        if (constants := self._constants.get(arithmetic)) is None:
            with arithmetic.working():
                constants = self._fixed.run(arithmetic.operations, map(arithmetic.constant, self._values))
            self._constants = {**dict(list(self._constants.items())[-7:]), arithmetic: constants}
        return self.program.run(arithmetic.operations, [*constants, points])
