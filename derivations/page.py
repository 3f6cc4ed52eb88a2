"""The manual's pages of identities and errata, and of the records."""

from pathlib import Path
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter

from laplacerisk.formulas import classical, exits, losses, occupation, parisian, penalties, renewal
from laplacerisk.formulas.record import RECORDS, Formula

from . import PAPERS
from .entry import Entry, Paper
from .records import DERIVATIONS

_DOCS = Path(__file__).parent.parent / "docs"

_LONGEST = 700
"""In a longer formula, the parts that repeat get names."""

_OPENING = """# Derivations

Every numbered equation of five papers, and every transform in `lr.symbolic`, as [the checker](identities.md) judges
them. The entries in `derivations/` read the [records](records.md) that the package computes with.
`python -m derivations` checks them all, and `make identities` also writes this page.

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


_RECORDS_OPENING = """# Records

Every number about a model comes from the formulas on this page, which `make identities` writes from their records in
`laplacerisk/formulas/`. Each case of each record is proved by [the checker](identities.md), in the way that it says.

An expression that holds z, p, w or v is a Laplace transform in the capital x, the time t, the delay r or the deficit y.
Where it holds both p and w, t is the time that remains after the delay. A case says whether the capital starts above
zero, at zero or below it, and whether the horizon is finite. For a level of zero, pass 0 in the call: SymPy's `subs`
would take q/Φ(q) for zero there, where it is μ.

| Letter | Meaning |
|---|---|
| κ, Φ, θ, μ | The Laplace exponent, its largest and its negative root, and the mean gain κ'(0) |
| c, λ, σ₂, κₙ | The premium, the rate of claims, the variance of the Brownian part, and the cumulants |
| W₀, W₁ | The scale function at zero, and its slope there |
| J(z, q) | [`discounted_ruin`](#discounted_ruin) |
| τ, Oₜ, Mₜ | The time of classical ruin, the time spent below zero, and the maximal loss |
| L₁, L₂ | The first two moments of the maximal loss on the infinite horizon |
| lag | The least time in which a negative capital can climb to zero. From such a capital, t and r are counted from it |
| tie | The chance that the climb ends just as the delay does, which claims with atoms allow |
| [qⁿ] | The Taylor coefficient at q = 0. Moments are shown for the order 2 |"""


_SECTIONS = {
    "Classical ruin": classical,
    "Time and area in red": occupation,
    "Exits and dividends": exits,
    "The maximal loss": losses,
    "Parisian ruin": parisian,
    "Penalties": penalties,
    "Renewal arrivals": renewal,
}


class _Printer(LatexPrinter):
    def _inverse(self, body: sympy.Expr, variables: str = "") -> str:
        return rf"\mathcal{{L}}^{{-1}}_{{{variables}}}\left[{self._print(body)}\right]"

    def _print_Inverse(self, expression: Any) -> str:
        return self._inverse(expression.args[0], r"{} \to {}".format(*expression.args[1:3]))

    def _print_InCapital(self, expression: Any) -> str:
        return self._inverse(expression.args[0], r"z \to x")

    def _print_Inverted(self, expression: Any) -> str:
        return self._inverse(expression.args[0])

    def _print_Coefficient(self, expression: Any) -> str:
        return rf"[q^{{{expression.args[2]}}}]\left({self._print(expression.args[0])}\right)"


def _record(record: Formula) -> list[str]:
    assumes = f" It assumes {record.assumes}." if record.assumes else ""
    lines = ["", f"### `{record.name}`", "", record.meaning.replace(" ** ", "^") + assumes, ""]
    given = [
        name + f"={each.default}" * isinstance(each.default, sympy.Expr | int)
        for name, each in record.signature.parameters.items()
    ]
    lines += [f"Call: `{record.build.__module__.rpartition('.')[2]}.{record.name}({', '.join(given)})`."]
    lines += [f"Source: {record.source}. Proof: {DERIVATIONS[record][0]}."]
    for case in record.cases():
        label = ", ".join(
            value if isinstance(value, str) else "not " * (not value) + name for name, value in case.items()
        )
        lines += ["", "```math", rf"\text{{{label}:}}\quad " * bool(label) + _Printer().doprint(record(**case)), "```"]
    return lines


def records_page() -> str:
    lines = [_RECORDS_OPENING]
    for title, module in _SECTIONS.items():
        lines += ["", f"## {title}", "", str(module.__doc__).strip()]
        lines += [
            line for each in RECORDS.values() if each.build.__module__ == module.__name__ for line in _record(each)
        ]
    return "\n".join([*lines, ""])


PAGES = {_DOCS / "derivations.md": page, _DOCS / "records.md": records_page}
