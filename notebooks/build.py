"""Run the notebooks and store their outputs in them: `python notebooks/build.py [NOTEBOOK ...]`."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOKS = sorted(Path(__file__).resolve().parent.glob("*.ipynb"))
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


class NotebookError(Exception):
    """A notebook ran to its end, but wrote to stderr or left a file behind."""


def run(path: Path) -> nbformat.NotebookNode:
    """The notebook with fresh outputs, and no times or versions in its metadata. The file is not changed."""
    # On a new machine Matplotlib builds its font cache, and may say so on stderr. Get that over with.
    subprocess.run([sys.executable, "-c", "import matplotlib.font_manager"], capture_output=True)
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(notebook, kernel_name="python3", timeout=600, record_timing=False, coalesce_streams=True)
    client.km = client.create_kernel_manager()
    # With no directories to search, "python3" is the running interpreter and not a kernel installed under that name.
    client.km.kernel_spec_manager.kernel_dirs = []
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as profile:
        # An inherited backend such as agg would drop the figures, and a personal profile could change any output.
        settings = {"MPLBACKEND": "module://matplotlib_inline.backend_inline", "IPYTHONDIR": profile}
        if os.name == "posix":
            # Private sockets open no port, and the kernel then has no plain TCP to warn of.
            client.km.transport, client.km.ip = "ipc", os.path.join(profile, "kernel")
        client.execute(cwd=folder, env=os.environ | settings)
        if left := os.listdir(folder):
            raise NotebookError(f"{path.name} left files behind: {', '.join(left)}")
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise NotebookError(f"{path.name} wrote to stderr:\n{output.text}")
        cell.metadata.pop("execution", None)
    notebook.metadata = nbformat.from_dict(METADATA)
    return notebook


def main(paths: list[Path]) -> None:
    for path in paths:
        start = time.perf_counter()
        nbformat.write(run(path), path)
        print(f"{path.name}: {time.perf_counter() - start:.0f} s, {path.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]] or NOTEBOOKS)
