"""Several files give what the same rows give in one file."""

import datetime
import tempfile
import warnings
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pandas_interval_sda.errors import DataWarning
from pandas_interval_sda.io.formats.options import ReadOptions
from pandas_interval_sda.io.raw.folders import list_files
from pandas_interval_sda.io.raw.rows import RowOptions, read_rows

WRITERS = {
    "csv": lambda rows, path: rows.to_csv(path, index=False),
    "txt": lambda rows, path: rows.to_csv(path, index=False, sep=";", decimal=","),
    "jsonl": lambda rows, path: rows.to_json(path, orient="records", lines=True, date_format="iso"),
    "parquet": lambda rows, path: rows.to_parquet(path, index=False),
    "feather": lambda rows, path: rows.reset_index(drop=True).to_feather(path),
    "xlsx": lambda rows, path: rows.to_excel(path, index=False),
}
MOMENTS = pd.to_datetime(["2024-03-30 23:30", "2024-03-31 06:30", None])
# Each type of column, and the values that it may hold.
COLUMNS = {
    "int8": [-1, 0, 7, 99],
    "Int64": [2**53 + 1, 2**53 + 2, -3, None],
    "uint64": [2**63 + 1, 2**63 + 2, 5],
    "UInt64": [2**63 + 1, 2**63 + 2, 5, None],
    "float32": [1.5, 2, 0.1, -999.9, None],
    "float64": [1.5, 2, 0.1, -999.9, np.inf, None],
    "boolean": [True, False, None],
    "category": ["red", "blue", "7", None],
    "M8[ms]": MOMENTS,
    "datetime64[us, Europe/Paris]": MOMENTS.tz_localize("Europe/Paris"),
    "m8[us]": pd.to_timedelta([90, 100_000, None], "s"),
    "codes": ["007", "7", "70", None],
    "versions": ["17.10", "17.1", "17.3.1", None],
    "invoices": ["536365", "536366", "C536379", None],
    "answers": ["true", "false", "maybe", None],
    "amounts": ["$1.50", "- $2.25", "$1,200.00", None],
    "decimals": [Decimal("1.50"), Decimal("-999.90"), None],
    "clocks": [datetime.time(6, 30), datetime.time(18, 0, 5), None],
}
TEXTS = ("codes", "versions", "invoices", "answers", "amounts", "decimals", "clocks")


def outcome(parts, form, by):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        for number, part in enumerate(parts):
            WRITERS[form](part, Path(folder, f"{number}.{form}"))
        rows = read_rows(list_files([folder]), RowOptions(by=[by]), ReadOptions.checked(na_values=["-999.9"]))
    return rows.frame.astype(object).where(rows.frame.notna(), None).to_dict("list"), rows.kinds


@pytest.mark.parametrize("form", WRITERS)
@given(st.sampled_from(list(COLUMNS)), st.sampled_from(["site", "x"]), st.data())
@settings(max_examples=30)
def test_several_files_give_what_one_gives(form, kind, by, data):
    values = [COLUMNS[kind][0], *data.draw(st.lists(st.sampled_from(list(COLUMNS[kind])), min_size=2, max_size=8))]
    column = pd.Series(values, dtype=object if kind in TEXTS else kind)
    if form == "xlsx" and "Paris" in kind:
        column = column.dt.tz_localize(None)
    rows = pd.DataFrame({"site": "north", "x": column, "load": np.arange(len(values)) % 3 + 0.25})
    cuts = sorted(data.draw(st.sets(st.integers(1, len(rows) - 1), min_size=1, max_size=2)))
    parts = [rows[start:stop] for start, stop in pairwise([0, *cuts, len(rows)])]
    assert outcome(parts, form, by) == outcome([rows], form, by)


def test_files_whose_types_differ_keep_their_keys_and_their_markers():
    narrow = pd.DataFrame({"key": np.array([2**63 + 1, 2**63 + 2], "u8"), "x": np.array([1.5, -999.9], "f4")})
    for key in (5, -5):
        wide = pd.DataFrame({"key": [key, key], "x": [-999.9, 0.1]})
        keys, values = outcome([narrow, wide], "parquet", "key")[0].values()
        assert list(map(int, keys)) == [2**63 + 1, 2**63 + 2, key, key] and values == [1.5, None, None, 0.1]
