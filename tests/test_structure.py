"""The layers hold, and the core needs no extra."""

import ast
import graphlib
import re
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import pandas_interval_sda as sda

PACKAGE = Path(sda.__file__).parent
LAYERS = [
    ["errors", "_messages", "_progress", "_threads", "_typing"],
    ["latent"],
    ["numerics"],
    ["array", "_compat"],
    ["methods"],
    ["accessors"],
    ["plotting", "report", "cli", "io", "dask", "estimators", "datasets"],
    ["__init__", "__main__"],
]
HEIGHTS = {name: height for height, names in enumerate(LAYERS) for name in names}
DOORS_TO_EDGES = {"plot": "plotting", "to_html": "report", "save": "io"}
WITHOUT_EXTRAS = """
import sys
sys.modules.update(dict.fromkeys(["matplotlib", "pyarrow", "openpyxl", "python_calamine", "rdata", "tqdm"]))
sys.modules.update(dict.fromkeys(["dask", "distributed", "sklearn", "threadpoolctl"]))
import io, pickle, zipfile
import pandas_interval_sda as sda
data = sda.datasets.make_intervals(100, 3, contamination=0.03)
"""


def imports(node, package):
    """Give the names that some code imports when it runs, but for the edges that load on first use."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), package)
        yield from (f"{module}.{alias.name}" for alias in node.names)
    elif isinstance(node, ast.FunctionDef) and node.name in DOORS_TO_EDGES:
        edge = f"{PACKAGE.name}.{DOORS_TO_EDGES[node.name]}."
        yield from (name for line in node.body for name in imports(line, package) if not name.startswith(edge))
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child, package)


@pytest.fixture(scope="module")
def graph():
    """For each module, the modules that it imports. A package is its ``__init__``."""
    paths = {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}

    def module_of(name):
        parent = name.rpartition(".")[0]
        return next((one for one in (name, f"{name}.__init__", parent, f"{parent}.__init__") if one in paths), name)

    trees = {name: ast.parse(path.read_text(encoding="utf-8")) for name, path in paths.items()}
    return {name: set(map(module_of, imports(tree, name.rpartition(".")[0]))) for name, tree in trees.items()}


def test_imports_point_down_the_layers(graph):
    def height(module):
        top, *rest = module.split(".")
        return HEIGHTS[rest[0]] if top == PACKAGE.name else HEIGHTS["array"] if top == "pandas" else 0

    assert [(name, used) for name in graph for used in graph[name] if height(used) > height(name)] == []


def test_no_modules_import_each_other_in_a_circle(graph):
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(graph)


def test_a_folders_private_modules_are_imported_only_from_inside_it(graph):
    def reaches_in(name, used):
        folder, _, leaf = used.rpartition(".")
        return used in graph and leaf.startswith("_") and leaf != "__init__" and not name.startswith(f"{folder}.")

    assert [(name, used) for name in graph for used in graph[name] if reaches_in(name, used)] == []


def python(*arguments, folder):
    return subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)


def test_the_core_works_without_any_extra(tmp_path):
    code = "print(sorted(pickle.loads(pickle.dumps(data.sda.imcd(cutoff='fdr'))).outliers))"
    done = python("-c", WITHOUT_EXTRAS + code, folder=tmp_path)
    assert done.stdout == "[97, 98, 99]\n", done.stderr


@pytest.mark.parametrize(
    ("code", "extra"),
    [
        ("data.sda.plot.pairs()", "plot"),
        ("import pandas_interval_sda.dask", "dask"),
        ("import pandas_interval_sda.estimators", "sklearn"),
        (
            "zipfile.ZipFile(f := io.BytesIO(), 'w').writestr('xl/workbook.xml', ''); f.seek(0); sda.read_intervals(f)",
            "excel",
        ),
    ],
)
def test_an_absent_extra_gives_the_install_command(code, extra, tmp_path):
    last = python("-c", WITHOUT_EXTRAS + code, folder=tmp_path).stderr.splitlines()[-1]
    assert last.startswith("ImportError")
    assert last.endswith(f'pip install "pandas_interval_sda[{extra}]"')


def test_the_demo_prints_the_blizzard_from_detect_and_the_storms_from_imcd(tmp_path):
    _, intervals, detected, _ = python("-m", "pandas_interval_sda", folder=tmp_path).stdout.split("\n\n")
    assert re.search(r"2013-02-08 to 2013-02-09 +\w+ is missing in 5\d% of rows", detected)
    assert re.findall(r"2013-\S+", intervals)[:2] == ["2013-07-10", "2013-06-27"]
