"""Seeded points over the whole domain that the symbols' assumptions allow."""

import itertools
import random
from collections.abc import Sequence

import sympy

Values = dict[sympy.Symbol, sympy.Expr]

_SPREADS = {False: (0.6, 0.6, 2, 1, 5, 0.6, 12, 3, 40), True: (0.5, 0.5, 1, 2, 0.5, 3, 1, 0.5, 2, 1, 4, 1)}
"""The orders of magnitude on each side of one, in turn, for closed forms and for costly expressions."""


def _allows(symbol: sympy.Symbol, value: sympy.Expr) -> bool:
    return all(getattr(value, f"is_{fact}") in (holds, None) for fact, holds in symbol.assumptions0.items())


def _draw(
    symbol: sympy.Symbol, dice: random.Random, spread: float, turn: int, landmarks: Sequence[sympy.Expr]
) -> sympy.Expr:
    for attempt in range(300):
        size = sympy.Rational(f"{10 ** dice.uniform(-spread, spread):.3g}")
        if landmarks and turn % 3 == 2 and attempt < 20:
            near = dice.choice(landmarks)
            size = dice.choice([near, near * size, near * (1 + size / 1000), (near + dice.choice(landmarks)) / 2])
        elif symbol.is_integer:
            size = sympy.Integer(dice.randint(0, int(10 ** min(spread + 0.3, 3))) if turn > 3 or attempt > 1 else turn)
        value = size * dice.choice((1, -1))
        if not symbol.is_real and (turn % 4 == 3 or attempt > 10):
            value = (0 if symbol.is_imaginary else value) + sympy.I * size * sympy.Rational(
                dice.randint(-300, 300), 100
            )
        if symbol.is_irrational or symbol.is_transcendental:
            value *= sympy.pi
        if _allows(symbol, value := sympy.S.Zero if symbol.is_zero else value):
            return value
    raise ValueError(f"no value was found for {symbol}")


def points(expression: sympy.Basic, seed: int, *, costly: bool) -> list[Values]:
    """Plain ones come first, for a readable counterexample. Some lie next to the expression's own numbers."""
    symbols = sorted(expression.free_symbols, key=sympy.default_sort_key)
    if not symbols:
        return [{}]
    dice, spreads = random.Random(seed), _SPREADS[costly]
    switches = expression.atoms(
        sympy.Piecewise, sympy.Heaviside, sympy.Abs, sympy.sign, sympy.Max, sympy.Min, sympy.floor
    )
    landmarks = sorted(
        {abs(each) for part in switches for each in part.atoms(sympy.Rational)} | {sympy.S.Zero, sympy.S.One}
    )
    if costly and not switches:
        landmarks = []
    count = 12 if costly else 120
    chosen = [
        {symbol: _draw(symbol, dice, spreads[turn % len(spreads)], turn, landmarks) for symbol in symbols}
        for turn in range(count)
    ]
    chosen += [
        chosen[place % count] | {each: sympy.S.Zero}
        for place, each in enumerate(symbols)
        if _allows(each, sympy.S.Zero)
    ]
    between = [(low + high) / 2 * side for low, high in itertools.pairwise(landmarks[:12]) for side in (1, -1)]
    for turn, (symbol, value) in enumerate(itertools.product(symbols, between if switches and not costly else ())):
        chosen += [chosen[turn % count] | {symbol: value}] * _allows(symbol, value)
    return chosen
