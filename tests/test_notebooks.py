"""The notebooks run, and their committed outputs are fit to publish.

``python tests/test_notebooks.py [NOTEBOOK ...]`` runs them again and stores their outputs. ``SDA_DATA`` must name
the folder of the paper's data.
"""

import json
import os
import re
import sys
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]


def check_outputs(notebook):
    outputs = [output for cell in code_cells(notebook) for output in cell["outputs"]]
    assert not [output for output in outputs if "error" in output.values() or output.get("name") == "stderr"]
    pictures = [output.get("data", {}).pop("image/png", None) for output in outputs]
    assert any(pictures)
    assert not re.search(r"/(tmp|home|root|work|Users)/", json.dumps(outputs))


def execute(path, folder):
    import nbclient
    import nbformat
    from jupyter_client.kernelspec import KernelSpecManager

    resources = {"metadata": {"path": str(folder)}}
    client = nbclient.NotebookClient(nbformat.read(path, 4), timeout=600, resources=resources, record_timing=False)
    # With no folder of kernels to search, "python3" means the running interpreter.
    client.create_kernel_manager().kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
    # The kernel must choose its own backend, and a slow machine must not leave a progress bar in the outputs.
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    return client.execute(env=environment | {"SDA_PROGRESS": "0"})


def test_the_notebooks_are_found_and_the_docs_list_each():
    listed = re.findall(r"\(\.\./notebooks/(.*?)\)", (ROOT / "docs" / "plots.md").read_text(encoding="utf-8"))
    assert NOTEBOOKS
    assert {path.name for path in NOTEBOOKS} <= set(listed)


@each_notebook
def test_committed_outputs_are_small_and_from_one_clean_run(path):
    assert path.stat().st_size < 1_000_000
    notebook = json.loads(path.read_text(encoding="utf-8"))
    counts = [cell["execution_count"] for cell in code_cells(notebook)]
    assert counts == list(range(1, len(counts) + 1))
    check_outputs(notebook)


@pytest.mark.notebook
@each_notebook
def test_notebook_runs_and_leaves_no_file(path, request, monkeypatch, tmp_path):
    pytest.importorskip("nbclient")
    if "SDA_DATA" in path.read_text(encoding="utf-8"):
        monkeypatch.setenv("SDA_DATA", str(request.getfixturevalue("shared") / "data"))
    check_outputs(execute(path, tmp_path))
    assert not list(tmp_path.iterdir())


if __name__ == "__main__":
    import nbformat

    for notebook in sys.argv[1:] or NOTEBOOKS:
        with tempfile.TemporaryDirectory() as scratch:
            nbformat.write(execute(notebook, scratch), notebook)
