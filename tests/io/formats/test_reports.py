"""Tables that were printed to be looked at, and files that hold several tables."""

import io
import re

import pandas as pd
import pytest

from pandas_interval_sda import read_intervals
from pandas_interval_sda.errors import DataWarning, FormatError, LayoutError
from pandas_interval_sda.io.formats import files
from pandas_interval_sda.io.formats.options import ReadOptions
from pandas_interval_sda.io.raw.rows import RowOptions, read_rows

EXPECTED = {"site": ["Cape Town", "Oslo"], "load": [50.5, 7.0]}


def read(source, **settings):
    source = io.BytesIO(source.encode()) if isinstance(source, str) else source
    return read_rows(source, RowOptions(by=["site"]), ReadOptions.checked(**settings)).frame.to_dict("list")


@pytest.mark.parametrize(
    "text",
    [
        "site       load\n---------- -----\nCape Town  50.5\nOslo       7\n\n(2 rows affected)\n",
        "Loads\n\nsite         load\n--------- -------\nCape Town    50.5\nOslo            7\n\n2 rows selected.\n",
        "site,load\n----,----\nCape Town,50.5\nOslo,7\n\n(2 rows affected)\n",
        "   site    | load \n-----------+------\n Cape Town | 50.5\n Oslo      |    7\n(2 rows)\n",
        "| site | load |\n|:---|---:|\n| Cape Town | 50.5 |\n| Oslo | 7 |\n",
        "+-----------+------+\n| site      | load |\n+-----------+------+\n| Cape Town | 50.5 |\n| Oslo      |    7 |\n"
        "+-----------+------+\n2 rows in set (0.01 sec)\n",
    ],
)
def test_what_a_databases_client_prints_is_read(text):
    assert read(text) == EXPECTED


def test_a_line_that_leaves_the_fixed_columns_is_named():
    with pytest.raises(FormatError, match="fixed-width text, but line 3"):
        read("site   load\n------ -----\nCape Town 50.5\nOslo   7\n")


def test_dashes_among_the_rows_are_no_rule():
    frame = read_intervals(io.StringIO("site x_min x_max\nFaro 1.5 2\n--- -- --\nOslo 10.25 12\n"))
    assert frame["site"].tolist() == ["Faro", "---", "Oslo"]


def stacked(length, second=("site", "load", "flow")):
    first = [["site", "load"], *([f"s{i}", i % 7 + 0.5] for i in range(length))]
    return [*first, [], ["Another period"], second, *([f"s{i}", 10.5, 2.5][: len(second)] for i in range(3))]


def as_file(rows, form):
    if form == "plain":
        return io.BytesIO("".join(f"{','.join(map(str, row))}\n" for row in rows).encode())
    getattr(pd.DataFrame([dict(enumerate(row)) for row in rows]), f"to_{form}")(
        file := io.BytesIO(), index=False, header=False
    )
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize("form", ["plain", "csv", "excel"])
@pytest.mark.parametrize("second", [("site", "load", "flow"), ("site", "flow")])
@pytest.mark.parametrize("length", [3, 1200])
def test_a_file_of_several_tables_is_refused_and_each_can_be_chosen(form, second, length):
    rows = stacked(length, second)
    with pytest.raises(LayoutError, match=r"several tables.*header=0") as refusal:
        read(as_file(rows, form))
    first, last = map(int, re.findall(r"(\d+) \('site'", str(refusal.value)))
    with pytest.warns(DataWarning, match=f"Another table has its names in row {last}"):
        assert read(as_file(rows, form), header=first)["load"] == [row[1] for row in rows[1 : length + 1]]
    assert read(as_file(rows, form), header=last)[second[1]] == [10.5] * 3


def test_files_that_were_joined_end_to_end_are_one_table_only_if_their_names_agree():
    with pytest.warns(DataWarning, match="header is repeated"):
        assert read("site,x,y\na,1.5,7\nsite,x,y\nb,2.5,9\n")["x"] == [1.5, 2.5]
    with pytest.raises(LayoutError, match="several tables"):
        read("site,x,y\na,1.5,7\nsite,y,x\nb,9,2.5\n")


def test_a_long_file_of_several_tables_is_refused_too(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_LONG_BYTES", 1000)
    monkeypatch.setattr(files, "_HEAD_BYTES", 3000)
    (tmp_path / "long.csv").write_bytes(as_file(stacked(1200, ("site", "flow")), "plain").read())
    with pytest.raises(LayoutError, match="several tables"):
        read(tmp_path / "long.csv")


def test_an_empty_line_among_the_rows_or_inside_quotes_begins_no_table():
    text = 'site,note,x,y\na,"Dear all,\n\nHello, there, you\nfine",1.5,2.5\n\nb,ok,2.5,3.5\nb,ok,3.5,1.5\n'
    assert read(text)["x"] == [1.5, 2.5, 3.5]
