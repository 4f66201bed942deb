"""Every sort of vector that R can put in a data frame, against what R prints. samples/r/make_vectors.R wrote both."""

from pathlib import Path

import pandas as pd
import pytest

from pandas_interval_sda import read_intervals
from pandas_interval_sda.errors import DataWarning

pytest.importorskip("rdata")
FOLDER = Path(__file__).parents[1] / "samples" / "r"
PRINTED = {
    row[0]: row[1:] for row in (line.split("\t") for line in (FOLDER / "vectors.tsv").read_text("utf-8").splitlines())
}
# For each kind that the script prints: the kinds of dtype, and how to write a value and read R's text.
KINDS = {
    "text": ("OU", str, str),
    "logical": ("b", float, float),
    "number": ("if", float, float),
    "integer": ("i", int, int),
    "date": ("M", lambda day: day.isoformat(), lambda text: f"{text}T00:00:00"),
    "moment": ("M", lambda at: f"{at:%Y-%m-%d %H:%M:%S}.{at.microsecond / 1e4:02g}{at:%z}", str),
    "seconds": ("m", lambda span: span.total_seconds(), float),
}


@pytest.fixture(scope="module", params=["vectors.rds", "vectors_version_2.rds"])
def vectors(request):
    return read_intervals(FOLDER / request.param)


def table(name):
    return read_intervals(FOLDER / "tables.rds", sheet=name)


@pytest.mark.parametrize("name", PRINTED)
def test_a_vector_has_the_values_that_r_prints(vectors, name):
    kind, *texts = PRINTED[name]
    dtypes, ours, theirs = KINDS[kind]
    assert vectors[name].dtype.kind in dtypes
    assert [None if pd.isna(value) else ours(value) for value in vectors[name]] == [
        None if text == "<missing>" else theirs(text) for text in texts
    ]


def test_a_factor_keeps_its_levels_and_their_order(vectors):
    assert vectors["factor"].dtype == pd.CategoricalDtype(["b", "unused", "a"])
    assert vectors["ordered"].dtype == pd.CategoricalDtype(["low", "high"], ordered=True)


@pytest.mark.parametrize("name", ["no_zone", "empty_zone", "unknown_zone"])
def test_moments_without_a_zone_are_said_to_be_taken_as_utc(name):
    with pytest.warns(DataWarning, match="Column 'at' has no time zone.*taken as UTC"):
        assert str(table(name)["at"][0]) == "2024-10-27 00:30:00+00:00"


def test_fields_without_a_zone_keep_their_clock():
    assert str(table("no_zone_fields")["at"][0]) == "2024-10-27 01:30:00"


def test_infinite_dates_are_said_to_be_missing():
    with pytest.warns(DataWarning, match="Column 'day' has infinite"):
        assert table("endless")["day"].isna().tolist() == [False, True, True]


def test_tables_inside_a_table_become_its_columns():
    with pytest.warns(DataWarning, match="Left out: variables 'cube' and 'lists'"):
        frame = table("nested")
    assert frame.drop(columns="x").to_dict("list") == {
        "inner.a": [3, 2, 1],
        "inner.b": ["p", "q", "r"],
        "flags.u": [True, None, False],
        "flags.v": [True] * 3,
    }


@pytest.mark.parametrize(("name", "labels"), [("reversed", [3, 2, 1]), ("table", [0, 1, 2])])
def test_falling_rows_keep_their_labels_and_bounds(name, labels):
    assert table(name)["x"].map(str).to_dict() == dict(zip(labels, ["[3, 6]", "[2, 5]", "[1, 4]"], strict=True))
