import ast
import re

import nbformat
import pytest
from nbclient.exceptions import CellExecutionError

import laplacerisk as lr
from notebooks import build

each_notebook = pytest.mark.parametrize("path", build.NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def kinds_of_output(notebook):
    return [[sorted(output.get("data", ["stream"])) for output in cell.outputs] for cell in code_cells(notebook)]


def written(folder, source):
    path = folder / "small.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)]), path)
    return path


def test_the_notebooks_are_found():
    assert [path.name[0] for path in build.NOTEBOOKS] == list("1234567")


@each_notebook
def test_it_runs_cleanly(path):
    before = path.read_bytes()
    fresh, stored = build.run(path), nbformat.read(path, as_version=4)
    assert kinds_of_output(fresh) == kinds_of_output(stored), "the stored outputs are stale: run `make notebooks`"
    assert path.read_bytes() == before


@each_notebook
def test_it_is_stored_with_its_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    cells = code_cells(notebook)
    outputs = [output for cell in cells for output in cell.outputs]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not any(output.output_type == "error" or output.get("name") == "stderr" for output in outputs)
    assert notebook.metadata == build.METADATA and not any("execution" in cell.metadata for cell in cells)
    assert path.stat().st_size < 400_000
    for output in outputs:
        text = output.get("text") or output.data["text/plain"]
        assert not re.search(r"site-packages|\.py\b| at 0x|<Axes|<matplotlib", text)


@each_notebook
def test_it_uses_public_names_only(path):
    public = {"lr": lr.__all__, "lr.symbolic": lr.symbolic.__all__, "lr.plot": lr.plot.__all__}
    for cell in code_cells(nbformat.read(path, as_version=4)):
        for node in ast.walk(ast.parse(cell.source)):
            if isinstance(node, ast.Attribute):
                assert not node.attr.startswith("_")
                assert node.attr in public.get(ast.unparse(node.value), [node.attr])
            elif isinstance(node, ast.ImportFrom):
                assert not node.module.startswith("laplacerisk")
            elif isinstance(node, ast.Import):
                assert not any(each.name.startswith("laplacerisk.") for each in node.names)


@pytest.mark.parametrize(
    ("source", "error", "message"),
    [
        ("assert 1 == 2", CellExecutionError, "AssertionError"),
        ("import warnings; warnings.warn('few digits')", build.NotebookError, "few digits"),
        ("open('table.csv', 'w').close()", build.NotebookError, "table.csv"),
    ],
    ids=["error", "warning", "file"],
)
def test_a_faulty_notebook_is_not_stored(tmp_path, source, error, message):
    path = written(tmp_path, source)
    before = path.read_bytes()
    with pytest.raises(error, match=message):
        build.main([path])
    assert path.read_bytes() == before


def test_a_rebuild_changes_nothing(tmp_path):
    path = written(tmp_path, "import matplotlib.pyplot as plt; plt.plot([0, 1]); plt.show()")
    build.main([path])
    first = path.read_bytes()
    build.main([path])
    assert path.read_bytes() == first and b"image/png" in first
