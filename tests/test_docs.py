"""Every example in the README and under docs/ runs and prints what is shown, and every link leads somewhere."""

import doctest
import re
from pathlib import Path

import pytest

import pandas_interval_sda as sda
from pandas_interval_sda import estimators
from pandas_interval_sda.accessors.frame import IntervalAccessor

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_print_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    assert all(block.startswith(">>> ") for block in examples(page))
    # An empty line would end the expected output, and spacing is not compared.
    source = re.sub(r"\n+", "\n", "".join(examples(page)))
    test = doctest.DocTestParser().get_doctest(source, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS).run(test).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    for path, anchor in links:
        target = page.parent / (path or page.name)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []


def test_the_api_page_names_everything_public():
    members = [
        name
        for cls in (IntervalAccessor, sda.IMCDResult, sda.CellMCDResult, sda.Monitor, sda.Verdict, sda.Detection)
        for name in dir(cls)
        if not name.startswith("_")
    ]
    words = set(re.findall(r"\w+", (ROOT / "docs" / "api.md").read_text(encoding="utf-8")))
    assert {*sda.__all__, *sda.latent.__all__, *sda.errors.__all__, *estimators.__all__, *members} - words == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_source_files_that_a_page_names_exist(page):
    paths = re.findall(r"`([\w/]+/(?:\w+\.py)?)`", page.read_text(encoding="utf-8"))
    folders = [ROOT, ROOT / sda.__name__, *(ROOT / sda.__name__ / part for part in ("numerics", "methods/detect"))]
    absent = {path for path in paths if not any((folder / path).exists() for folder in folders)}
    assert absent <= {"methods/detect/checks/negatives.py"}
