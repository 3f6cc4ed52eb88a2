import ast
import doctest
import inspect
import os
import runpy
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import laplacerisk as lr

ROOT = Path(__file__).parent.parent
LAYERS = [
    "arithmetic",
    "inversion",
    "identities",
    "inverter",
    "laws",
    "models",
    "symbolic",
    "quantities",
    "simulation",
    "measures",
]


@pytest.mark.parametrize("path", sorted((ROOT / "laplacerisk").glob("*/*.py")), ids=lambda path: path.stem)
def test_imports_point_down(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not (node.module or "").startswith("laplacerisk")
            if node.level == 2:
                assert LAYERS.index(node.module.partition(".")[0]) < LAYERS.index(path.parent.name)


@pytest.mark.parametrize("module", [lr, lr.symbolic])
def test_public_functions_have_an_example(module):
    for name in module.__all__:
        if inspect.isfunction(function := getattr(module, name)):
            assert doctest.DocTestParser().get_examples(function.__doc__), name


def test_the_demo(capsys):
    runpy.run_path(str(ROOT / "examples" / "demo.py"))
    # Theorem 3 of Lkabous and Renaud, by quadrature.
    assert "0.530390462288949971663931208067" in capsys.readouterr().out


def test_the_wheel_works_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT / "laplacerisk", source / "laplacerisk")
    for name in ("setup.cfg", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True, capture_output=True
    )
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(site)
    assert (site / "laplacerisk" / "py.typed").exists()
    code = "import laplacerisk as lr; print(lr.__file__, lr.phi(lr.Brownian(1, 2), 1))"
    environment = os.environ | {"PYTHONPATH": str(site)}
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True)
    assert output.startswith(str(site)) and output.endswith(" 0.5\n")
