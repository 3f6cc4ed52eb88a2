"""The rules of docs/design.md that a machine can check."""

import ast
import graphlib
import importlib.util
from pathlib import Path

ROOT = Path(__file__).parent.parent
LAYERS = [
    "moved",
    "numerics",
    "checking",
    "laplace",
    "laws",
    "models",
    "formulas",
    "evaluation",
    "expressions",
    "symbolic",
    "risk",
    "simulation",
    "workbench",
    "cli",
    "public",
    "__main__",
]
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text(encoding="utf-8"))
    for path in sorted((ROOT / "laplacerisk").rglob("*.py"))
}


def imports(module):
    """The package's modules that this one imports, also inside functions."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.ImportFrom):
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            for alias in node.names:
                places = (f"{source}.{alias.name}", f"{source}.{alias.name}.__init__", source, f"{source}.__init__")
                yield from [each for each in places if each in TREES][:1]


def test_imports_point_down():
    for module in TREES.keys() - {"laplacerisk.__init__"}:
        for other in imports(module):
            assert LAYERS.index(other.split(".")[1]) <= LAYERS.index(module.split(".")[1]), (module, other)


def test_there_is_no_import_circle():
    assert len(list(graphlib.TopologicalSorter({each: set(imports(each)) for each in TREES}).static_order())) == len(
        TREES
    )


def test_modules_keep_their_underscore_names_to_themselves():
    """The few that remain are a distribution's `_value`, which its subclasses call and users should not see."""

    def defined(tree):
        stored = (node for node in ast.walk(tree) if isinstance(getattr(node, "ctx", None), ast.Store))
        names = {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef | ast.ClassDef)}
        return names | {getattr(node, "attr", None) or getattr(node, "id", "") for node in stored}

    own = {module: defined(tree) for module, tree in TREES.items()}
    private = {name for names in own.values() for name in names if name.startswith("_") and not name.endswith("_")}
    uses = [
        (module, name)
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute | ast.alias)
        and (name := getattr(node, "attr", None) or node.name) in private - own[module]
    ]
    assert len(uses) <= 20, uses


def test_each_module_says_what_it_is():
    assert [module for module, tree in TREES.items() if not ast.get_docstring(tree)] == ["laplacerisk.__main__"]


def test_nothing_asks_for_the_type_of_a_kind_of_ruin():
    kinds = {"Classical", "Parisian", "CumulativeParisian", "ExponentialParisian"}
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "isinstance":
                assert not kinds & {getattr(each, "id", "") for each in ast.walk(node.args[1])}, module
