"""One statement, where it comes from, and the verdict that it should get."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import sympy

import laplacerisk as lr

SECONDS = 300
"""Far more than any entry needs, so that a busy machine gives the same verdicts."""

Expected = Literal["proved", "supported", "refuted"]


@dataclass(frozen=True)
class Entry:
    """`lhs` = `rhs`; or with `variables`, `rhs` is the Laplace transform of `lhs`. Symbols carry their assumptions."""

    source: str
    title: str
    lhs: sympy.Expr
    rhs: sympy.Expr
    expected: Expected
    assumes: str = ""
    variables: tuple[Any, Any] | None = None
    consequence: bool = False
    """Whether it is a numerical consequence of a statement about paths, and not that statement itself."""
    erratum: str = ""
    """For both entries of a misprint: what is wrong."""

    def check(self) -> lr.Verdict:
        settings: dict[str, Any] = {"seconds": SECONDS, "prove": self.expected == "proved"}
        if self.variables:
            return lr.check_transform(self.lhs, self.rhs, t=self.variables[0], s=self.variables[1], **settings)
        return lr.check_identity(self.lhs, self.rhs, **settings)


@dataclass(eq=False)
class Paper:
    authors: str
    title: str
    numbers: list[str]
    """Of all its numbered equations."""
    definitions: dict[str, str]
    """Those that only define something, with what they define."""
    entries: list[Entry] = field(default_factory=list)

    def proved(self, source: str, title: str, lhs: Any, rhs: Any, **details: Any) -> Entry:
        return self._add(Entry(source, title, sympy.S(lhs), sympy.S(rhs), "proved", **details))

    def supported(self, source: str, title: str, lhs: Any, rhs: Any, **details: Any) -> Entry:
        return self._add(Entry(source, title, sympy.S(lhs), sympy.S(rhs), "supported", **details))

    def consequence(self, source: str, title: str, lhs: Any, rhs: Any, **details: Any) -> Entry:
        return self.supported(source, title, lhs, rhs, consequence=True, **details)

    def at_most(self, source: str, title: str, smaller: Any, larger: Any, **details: Any) -> Entry:
        return self.consequence(source, title, sympy.Max(smaller, larger, evaluate=False), larger, **details)

    def refuted(self, source: str, title: str, lhs: Any, rhs: Any, **details: Any) -> Entry:
        return self._add(Entry(source, title, sympy.S(lhs), sympy.S(rhs), "refuted", **details))

    def misprint(self, corrected: Entry, erratum: str, **printed: sympy.Expr) -> None:
        """Mark an entry as a correction, and put before it the printed form, which differs in `lhs` or `rhs`."""
        place = next(place for place, each in enumerate(self.entries) if each is corrected)
        sides = printed.get("lhs", corrected.lhs), printed.get("rhs", corrected.rhs)
        self.entries[place : place + 1] = [
            replace(
                corrected,
                title=f"{corrected.title}, as printed",
                lhs=sides[0],
                rhs=sides[1],
                expected="refuted",
                erratum=erratum,
            ),
            replace(corrected, title=f"{corrected.title}, corrected", erratum=erratum),
        ]

    def _add(self, entry: Entry) -> Entry:
        self.entries.append(entry)
        return entry


def numbered(numbers: Iterable[Any]) -> list[str]:
    return [f"({each})" for each in numbers]
