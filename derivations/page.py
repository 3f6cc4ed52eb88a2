"""The manual's page of identities and errata."""

from pathlib import Path

import sympy

from . import PAPERS
from .entry import Entry, Paper

PATH = Path(__file__).parent.parent / "docs" / "derivations.md"

_LONGEST = 700
"""In a longer formula, the parts that repeat get names."""

_OPENING = """# Derivations

Every numbered equation of five papers, and every transform in `lr.symbolic`, as [the checker](identities.md) judges
them. The entries in `derivations/` import the formulas that the package computes with. `python -m derivations` checks
them all, and `make identities` also writes this page.

A verdict marked *consequence* is for a numerical consequence of a statement about paths, and not for that statement.
An inequality a ≤ b is checked as max(a, b) = b. A name such as ruin(x, t) is the package's own number. Letters are
positive, and k/(k + 1) stands for any number between 0 and 1.

## Errata

These concern the versions that were read, as text extracted from their PDFs, and may not be in the journals'
versions. Each has two entries below: the printed form, refuted, and the corrected form, which holds.

| Paper | Place | What is wrong |
|---|---|---|"""


def _formula(entry: Entry) -> list[str]:
    sides, names = [entry.lhs, entry.rhs], []
    plain = not any(side.has(sympy.Integral, sympy.Sum, sympy.Limit) for side in sides)
    if plain and len(sympy.latex(sympy.Tuple(*sides))) > _LONGEST:
        radicals = sorted(
            {
                part
                for side in sides
                for part in side.atoms(sympy.Pow)
                if part.exp.as_coeff_Mul()[0].q == 2 and part.base.is_Add
            },
            key=str,
        )
        bases = list(dict.fromkeys(each.base for each in radicals))
        names = [(sympy.Symbol(f"r_{place}", positive=True), base) for place, base in enumerate(bases, 1)]
        named = {base: name for name, base in names}
        sides = [side.xreplace({each: named[each.base] ** (2 * each.exp) for each in radicals}) for side in sides]
    left, right = map(sympy.latex, sides)
    if entry.variables:
        start, end = map(sympy.latex, entry.variables)
        left = rf"\mathcal{{L}}_{{{start} \to {end}}}\left[{left}\right]"
    lines = ["```math", f"{left} {_relation(entry)} {right}", "```"]
    if names:
        lines += [
            "```math",
            r",\quad ".join(f"{sympy.latex(name)} = {sympy.latex(sympy.sqrt(base))}" for name, base in names),
            "```",
        ]
    return lines


def _relation(entry: Entry) -> str:
    return r"\neq" if entry.expected == "refuted" else "="


def _section(paper: Paper) -> list[str]:
    lines = ["", f"## {paper.authors}", "", f"*{paper.title}.*"]
    if paper.definitions:
        lines[-1] += f" Definitions: {'; '.join(' '.join(each) for each in paper.definitions.items())}."
    for entry in paper.entries:
        assumes = f" For {entry.assumes}." if entry.assumes else ""
        verdict = entry.expected + ", consequence" * entry.consequence
        lines += ["", f"**{entry.source}.** {entry.title}.{assumes} *({verdict})*", "", *_formula(entry)]
    return lines


def page() -> str:
    errata = [
        f"| {paper.authors} | {entry.source} | {entry.erratum} |"
        for paper in PAPERS
        for entry in paper.entries
        if entry.erratum and entry.expected == "refuted"
    ]
    return "\n".join([_OPENING, *errata, *(line for paper in PAPERS for line in _section(paper)), ""])
