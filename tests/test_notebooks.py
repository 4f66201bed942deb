"""The notebooks run, and their committed outputs are fit to publish."""

import json
import re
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
    nbclient = pytest.importorskip("nbclient")
    import nbformat
    from jupyter_client.kernelspec import KernelSpecManager

    text = path.read_text(encoding="utf-8")
    if "SDA_DATA" in text:
        monkeypatch.setenv("SDA_DATA", str(request.getfixturevalue("shared") / "data"))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    client = nbclient.NotebookClient(
        nbformat.reads(text, as_version=4), timeout=600, resources={"metadata": {"path": str(tmp_path)}}
    )
    # With no folder of kernels to search, "python3" means the running interpreter.
    client.create_kernel_manager().kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
    check_outputs(client.execute())
    assert not list(tmp_path.iterdir())
