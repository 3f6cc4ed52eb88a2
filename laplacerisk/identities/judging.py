"""The work on one claim, within its time limit: a quick search for a counterexample, a proof, a full search."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import sympy

from .deadline import OutOfTime, within
from .evaluation import is_numerical
from .points import Values, points
from .proof import ALGEBRA
from .trial import DIGITS, Judge, Trial
from .verdict import Status, Verdict, shown

_QUICK_POINTS = 3
_LEAST_SHARE = 0.7
"""Of the points, which must have values, for support."""


class Reading(NamedTuple):
    """The two sides with a meaning given to their unknown functions. `label` names it, if there was a choice."""

    lhs: sympy.Expr
    rhs: sympy.Expr
    label: str = ""
    settle: Callable[[Values], Values] = dict


class Claim(NamedTuple):
    lhs: sympy.Expr
    rhs: sympy.Expr
    prove: Callable[[], str | None]
    readings: Sequence[Reading]
    fallback: Callable[[Reading], Reading] | None = None
    """The same reading in a form that may be evaluated where this one cannot."""
    slow: bool = False
    """Whether the fallback should be used from the start."""


class _Search:
    def __init__(
        self, readings: Sequence[Reading], seed: int, rewrite: Callable[[Reading], Reading] | None = None
    ) -> None:
        self.readings, self.rewrite = readings, rewrite
        self.cases: list[tuple[int, Values]] = []
        for number, reading in enumerate(readings):
            both = sympy.Tuple(reading.lhs, reading.rhs)
            chosen = points(both, seed + number, costly=is_numerical(both))
            self.cases += [(number, point) for point in chosen[: math.ceil(len(chosen) / len(readings))]]
        self.trials: list[Trial] = []

    def _work(self, last: int) -> Iterator[Trial]:
        judges: dict[int, Judge] = {}
        for number, point in self.cases[len(self.trials) : last]:
            if number not in judges:
                reading = self.rewrite(self.readings[number]) if self.rewrite else self.readings[number]
                judges[number] = Judge(reading.lhs, reading.rhs, reading.settle)
            try:
                yield judges[number](point)
            except Exception as error:
                yield Trial("failed", point, note=f"a side cannot be evaluated ({error!s:.100})")

    def run(self, end: float, last: int, patience: float) -> None:
        """A point that takes longer than `patience` is given up."""
        last = min(last, len(self.cases))
        while len(self.trials) < last and not self.refuted and time.monotonic() < end:
            with (
                contextlib.suppress(OutOfTime),
                contextlib.closing(within(lambda: self._work(last), end, patience)) as trials,
            ):
                for trial in trials:
                    self.trials.append(trial)
                    if self.refuted:
                        return
            if len(self.trials) < last and time.monotonic() < end:
                self.trials.append(Trial("failed", self.cases[len(self.trials)][1], note="it took too long"))

    @property
    def refuted(self) -> bool:
        return bool(self.trials) and self.trials[-1].outcome == "differs"

    def conclusion(self, seconds: float) -> tuple[Status, str]:
        if self.refuted:
            trial, label = self.trials[-1], self.readings[self.cases[len(self.trials) - 1][0]].label
            assert trial.values is not None
            where = " and ".join(filter(None, (label, shown(trial.point))))
            return (
                "refuted",
                f"for {where}, " * bool(where) + "the left side is {} and the right {}".format(*trial.values),
            )
        agreed = [trial.point for trial in self.trials if trial.outcome == "agrees"]
        failed = [trial for trial in self.trials if trial.outcome == "failed"]
        trouble = f"{failed[0].note}{f' at {shown(failed[0].point)}' if failed[0].point else ''}" if failed else ""
        if len(self.trials) < len(self.cases):
            return (
                "undecided",
                f"the time limit of {seconds:g} s ran out after {len(agreed)} of {len(self.cases)} points",
            )
        # Zero is tried on purpose, and is often a pole.
        if not agreed or len(agreed) < _LEAST_SHARE * (
            len(agreed) + sum(0 not in trial.point.values() for trial in failed)
        ):
            return (
                "undecided",
                f"no proof was found, and only {len(agreed)} of {len(self.cases)} points had values: {trouble}",
            )
        for trial in failed:
            for symbol, value in trial.point.items():
                if value != 0 and not any(symbol in point and _kind(point[symbol]) == _kind(value) for point in agreed):
                    return "undecided", f"no point with {_kind(value)} {symbol} had values: {trial.note}"
        lost = f"; {len(failed)} more had no value, the first because {trouble}" if failed else ""
        return "supported", f"the sides agree to {DIGITS} digits at {len(agreed)} point{'s' * (len(agreed) > 1)}{lost}"


def _kind(value: sympy.Expr) -> str:
    return "a complex" if not value.is_real else "a negative" if value < 0 else "a positive"


def judge(claim: Claim, seconds: float, seed: int, proving: bool) -> Verdict:
    start = time.monotonic()
    end, search = start + seconds, _Search(claim.readings, seed, claim.fallback if claim.slow else None)
    patience = seconds / (2 if len(search.cases) == 1 else 8)
    search.run(start + seconds / 4, _QUICK_POINTS, patience)
    proof = None
    if proving and not search.refuted:
        with contextlib.suppress(OutOfTime):
            proof = next(iter(list(within(lambda: [claim.prove()], min(time.monotonic() + seconds / 6, end)))), None)
    # SymPy's closed forms at times overlook a condition, so a proof that used them is still searched.
    if proof != ALGEBRA:
        search.run(
            min(time.monotonic() + seconds / 10, end) if proof else end, 40 if proof else len(search.cases), patience
        )
    if proof and not search.refuted:
        return Verdict("proved", proof, claim.lhs, claim.rhs)
    status, reason = search.conclusion(seconds)
    if status == "undecided" and claim.fallback and not claim.slow and time.monotonic() < end:
        second = _Search(claim.readings, seed, claim.fallback)
        second.run(end, len(second.cases), patience)
        if (found := second.conclusion(seconds))[0] != "undecided":
            search, status, reason = second, found[0], f"with SymPy's closed forms, {found[1]}"
    last = search.trials[-1] if search.refuted else None
    return Verdict(status, reason, claim.lhs, claim.rhs, last and last.point, last and last.values)
