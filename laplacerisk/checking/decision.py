"""The work on one claim, within its time limit: a quick search for a counterexample, a proof, a full search."""

import contextlib
import functools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import sympy

from .comparison import DIGITS, Comparator, Comparison, Instance
from .deadline import OutOfTime, result_within, within
from .points import points
from .regions import Sample, regions
from .verdict import Status, Verdict, shown

_SLOW = "it took too long"

# These are empirical.
_QUICK_POINTS, _QUICK_SHARE = 3, 1 / 4  # Tried before a proof, in this share of the time. Most false claims fail there.
_PROOF_SHARE, _POINT_SHARE, _ONLY_POINT_SHARE = 1 / 6, 1 / 8, 1 / 2  # Of the time, before each is put off.
_LEAST_SHARE = 0.7  # Of the points, which must have values, for support.


class Claim(NamedTuple):
    lhs: sympy.Expr
    rhs: sympy.Expr
    prove: Callable[[bool], str | None]  # Told to trust SymPy, its proof stands only if the numbers support the claim.
    instances: Sequence[Instance]
    slow: bool = False  # Whether the instances' fallbacks should be used from the start.


class _Search:
    def __init__(self, claim: Claim, seed: int, falling_back: bool) -> None:
        self.instances, self.falling_back = claim.instances, falling_back
        self.cases, self.results = list[tuple[int, Sample]](), list[Comparison]()
        for number, instance in enumerate(self.instances):
            chosen = points(instance.sides, seed + number)
            self.cases += [(number, Sample(each)) for each in chosen[: math.ceil(len(chosen) / len(self.instances))]]
        self.seeded, self.marked = len(self.cases), not any(sample.point for _, sample in self.cases)
        """The number of seeded points, and whether those of the regions have been added after them."""

    def _regions(self) -> list[tuple[int, Sample]]:
        starts, numbered = {n: sample.point for n, sample in reversed(self.cases)}, enumerate(self.instances)
        return [(n, sample) for n, each in numbered for sample in regions(each.sides, starts[n], each.large)]

    def _work(self, last: int) -> Iterator[Comparison]:
        comparator = functools.cache(lambda each: Comparator(each.fallback(each) if self.falling_back else each))
        for number, (point, _) in self.cases[len(self.results) : last]:
            compare = comparator(self.instances[number])
            try:
                yield compare(point)
            except Exception as error:
                yield Comparison("failed", point, note=f"a side cannot be evaluated ({error!s:.100})")

    def run(self, end: float, last: int, patience: float) -> None:
        """A point that takes longer than `patience` is given up. While all have been, each waits twice as long."""
        last = min(last, len(self.cases))
        while len(self.results) < last and not self.refuted and time.monotonic() < end:
            growth = 2 ** len(self.results) if all(each.note == _SLOW for each in self.results) else 1
            results = within(lambda: self._work(last), end, patience * growth)
            with contextlib.suppress(OutOfTime), contextlib.closing(results):
                for result in results:
                    self.results.append(result)
                    if self.refuted:
                        return
            if len(self.results) < last and time.monotonic() < end:
                self.results.append(Comparison("failed", self.cases[len(self.results)][1].point, note=_SLOW))

    def finish(self, end: float, patience: float) -> None:
        """The rest of the seeded points, then those of the regions, and last the slow ones with all the time left."""
        self.run(end, self.seeded, patience)
        if not (self.refuted or self.marked) and (found := result_within(self._regions, end)) is not None:
            self.cases, self.marked = self.cases + found, True
            self.run(end, len(self.cases), patience)
        self.cases += [case for case, result in zip(self.cases, self.results, strict=False) if result.note == _SLOW]
        self.run(end, len(self.cases), math.inf)

    @property
    def refuted(self) -> bool:
        return bool(self.results) and self.results[-1].outcome == "differs"

    def conclusion(self, seconds: float) -> tuple[Status, str]:
        if self.refuted:
            result, label = self.results[-1], self.instances[self.cases[len(self.results) - 1][0]].label
            assert result.values is not None
            where = " and ".join(filter(None, (label, shown(result.point))))
            left, right = result.values
            return "refuted", f"for {where}, " * bool(where) + f"the left side is {left} and the right {right}"
        agreed = [result.point for result in self.results if result.outcome == "agrees"]
        failed = [result for result in self.results if result.outcome in ("failed", "undefined")]
        trouble = f"{failed[0].note}{f' at {shown(failed[0].point)}' if failed[0].point else ''}" if failed else ""
        count = f"{len(agreed)} of {len(self.cases)} points"
        if len(self.results) < len(self.cases):
            return "undecided", f"the time limit of {seconds:g} s ran out after {count}"
        # Zero is tried on purpose, and is often a pole.
        seeded = [each.outcome for each in self.results[: self.seeded] if 0 not in each.point.values()]
        if not agreed or seeded.count("agrees") < _LEAST_SHARE * len(seeded):
            return "undecided", f"no proof was found, and only {count} had values: {trouble}"
        if not self.marked:
            return "undecided", "the corners of the two sides could not be found in time"
        for (_, sample), result in zip(self.cases, self.results, strict=True):
            if sample.needed and result.outcome == "failed" and result.note != _SLOW:
                return "undecided", f"a corner or a region has no verdict: {result.note} at {shown(result.point)}"
        for result in failed:
            for symbol, value in result.point.items():
                if value != 0 and not any(symbol in point and _kind(point[symbol]) == _kind(value) for point in agreed):
                    return "undecided", f"no point with {_kind(value)} {symbol} had values: {result.note}"
        lost = f"; {len(failed)} more had no value, the first because {trouble}" if failed else ""
        return "supported", f"the sides agree to {DIGITS} digits at {len(agreed)} point{'s' * (len(agreed) > 1)}{lost}"


def _kind(value: sympy.Expr) -> str:
    return "a complex" if not value.is_real else "a negative" if value < 0 else "a positive"


def decide(claim: Claim, seconds: float, seed: int, proving: bool) -> Verdict:
    start = time.monotonic()
    end, search = start + seconds, _Search(claim, seed, claim.slow)
    patience = seconds * (_ONLY_POINT_SHARE if len(search.cases) == 1 else _POINT_SHARE)
    search.run(start + seconds * _QUICK_SHARE, _QUICK_POINTS, patience)

    def proof(trusting: bool) -> str | None:
        return result_within(lambda: claim.prove(trusting), min(time.monotonic() + seconds * _PROOF_SHARE, end))

    if proving and not search.refuted and (how := proof(False)):
        return Verdict("proved", how, claim.lhs, claim.rhs)
    search.finish(end, patience)
    status, reason = search.conclusion(seconds)
    if status == "undecided" and claim.instances[0].fallback and not claim.slow and time.monotonic() < end:
        second = _Search(claim, seed, True)
        second.finish(end, patience)
        if (found := second.conclusion(seconds))[0] != "undecided":
            search, status, reason = second, found[0], f"in closed form, {found[1]}"
    if proving and status == "supported" and (how := proof(True)):
        status, reason = "proved", how
    last = search.results[-1] if search.refuted else None
    return Verdict(status, reason, claim.lhs, claim.rhs, last and last.point, last and last.values)
