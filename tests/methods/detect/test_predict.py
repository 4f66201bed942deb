"""New rows under a fitted detection, and the detection's stored form."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from pandas_interval_sda.errors import ColumnError, DataTypeError, DataWarning, FormatError, OptionError
from tests.helpers import raw_rows


@pytest.fixture(scope="module")
def rows():
    rows = raw_rows(60)
    rows.loc[rows["group"] == 7, "c"] += 1
    time = pd.Timestamp("2024-03-01") + pd.to_timedelta(rows["group"] * 300 + rows.index % 4 * 60, unit="min")
    return rows.assign(a=rows["a"].mask(rows.index % 5 == 0), time=time, site=rows["group"] % 2)


GROUPINGS = {
    "name": lambda rows: rows.groupby("group"),
    "names": lambda rows: rows.groupby(["site", "group"], sort=False)[["a", "c"]],
    "series": lambda rows: rows.groupby("group")["c"],
    "own column": lambda rows: rows.groupby(rows["group"]),
    "grouper": lambda rows: rows.groupby(["site", pd.Grouper(key="time", freq="5h")]),
    "resample": lambda rows: rows.resample("5h", on="time", closed="right"),
    "group and resample": lambda rows: rows.groupby("site").resample("5h", on="time"),
}
BY_INDEX = {
    "level": lambda rows: rows.groupby(level=0),
    "level's name": lambda rows: rows.groupby("time"),
    "resample": lambda rows: rows.resample("5h"),
    "resample columns": lambda rows: rows.resample("5h", closed="right")[["a", "c"]],
    "resample a column": lambda rows: rows.resample("5h", label="right")["c"],
}


@pytest.mark.parametrize("group", [*GROUPINGS.values(), *BY_INDEX.values()], ids=[*GROUPINGS, *BY_INDEX])
def test_the_fitted_rows_give_the_fitted_table_after_pickling(rows, group):
    rows = rows.set_index("time") if group in BY_INDEX.values() else rows
    found = group(rows).sda.detect()
    restored = pickle.loads(pickle.dumps(found))
    for new in (rows[rows.columns[::-1]], group(rows)):
        assert_frame_equal(restored.predict(new), found.to_frame(), check_freq=False)
    assert_frame_equal(restored.reasons(rows), found.reasons(), check_freq=False)
    assert_frame_equal(restored.explain(rows), found.explain(), check_freq=False)


def test_a_groups_result_does_not_depend_on_the_groups_that_come_with_it(rows):
    found, new = rows.groupby("group")[["a", "b", "c"]].sda.detect(), raw_rows(12, 5, (1, 30))
    new["c"] += new["group"] * 0.08
    one_by_one = pd.concat([found.predict(part) for _, part in new.groupby("group")])
    assert_frame_equal(one_by_one, found.predict(new), rtol=1e-9)
    assert 0 < one_by_one["is_outlier"].sum() < 12


def test_bins_whose_sides_pandas_has_forgotten_are_assumed_aloud(rows):
    found = rows.resample("5h", on="time")[["a", "c"]].sda.detect()
    with pytest.warns(DataWarning, match="binned with their defaults"):
        assert_frame_equal(found.predict(rows), found.to_frame())


def test_bins_of_new_rows_line_up_with_the_fitted_ones(rows):
    found = rows.resample("5h", on="time").sda.detect()
    assert_allclose(found.predict(rows[rows["group"] >= 50])["scores"], found.scores[50:])


@pytest.mark.parametrize("key", ["group", pd.Grouper(key="time", freq="5h")], ids=["name", "grouper"])
def test_a_pickle_does_not_grow_with_the_rows(rows, key):
    few, many = (len(pickle.dumps(data.groupby(key).sda.detect())) for data in (rows, pd.concat([rows] * 10)))
    assert many < 1.01 * few


def test_a_newer_pickle_is_refused(rows):
    restore, (version, *state) = rows.groupby("group").sda.detect().__reduce__()
    with pytest.raises(FormatError, match="Upgrade"):
        restore(version + 1, *state)


def test_a_column_that_never_varied_is_unusual_when_it_does(rows):
    found = rows.assign(alarms=0).groupby("group").sda.detect()
    new = rows[rows["group"] < 3].assign(alarms=lambda new: (new["group"] == 1) * 4)
    assert found.predict(new)["is_outlier"].tolist() == [False, True, False]
    assert found.reasons(new).iloc[0][["column", "direction", "typical_high"]].tolist() == ["alarms", "high", 0]


def test_no_rows_give_an_empty_table_and_an_empty_column_is_missing(rows):
    found = rows.groupby("group").sda.detect()
    with pytest.warns(DataWarning, match="nothing to judge"):
        assert (found.predict(rows[:0]).shape, found.reasons(rows[:0]).shape) == ((0, 4), (0, 8))
    assert_frame_equal(found.predict(rows.assign(a=None)), found.predict(rows.assign(a=np.nan)))


def test_a_new_kind_is_named_and_not_scored(rows):
    found = rows.groupby(["site", "group"]).sda.detect(within="site")
    with pytest.warns(DataWarning, match="30 groups whose 'site' is 2"):
        table = found.predict(rows.assign(site=rows["site"] + 1))
    assert table["scores"].isna().groupby("site").all().tolist() == [False, True]
    with pytest.raises(OptionError, match="not grouped by 'site'"):
        found.predict(rows.groupby("group"))


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda rows: rows.drop(columns="b"), ColumnError, "lack column 'b'"),
        (lambda rows: rows.drop(columns="group"), ColumnError, "lack the key column 'group'"),
        (lambda rows: pd.concat([rows, rows["b"]], axis=1), ColumnError, "matched on column 'b'"),
        (lambda rows: rows.astype({"b": str}), DataTypeError, "Column 'b' is of type"),
        (lambda rows: rows.assign(b=pd.to_timedelta(rows["b"])), DataTypeError, "held numbers"),
        (lambda rows: rows.astype({"a": "symbolic_interval"}), DataTypeError, "Column 'a' is of type"),
        (lambda rows: rows.to_numpy(), DataTypeError, "not ndarray"),
    ],
)
def test_unfit_new_rows_are_refused_with_the_cause(rows, change, error, message):
    with pytest.raises(error, match=message):
        rows.groupby("group").sda.detect().predict(change(rows))


@pytest.mark.parametrize("key", [lambda rows: rows["group"] + 1, lambda rows: list(rows["group"]), lambda rows: abs])
def test_keys_that_cannot_be_remembered_ask_for_a_groupby(rows, key):
    found = pickle.loads(pickle.dumps(rows.groupby(key(rows))[["c"]].sda.detect()))
    with pytest.raises(DataTypeError, match=r"predict\(new.groupby"):
        found.predict(rows)
    assert_frame_equal(found.predict(rows.groupby(key(rows))), found.to_frame())


def test_a_detection_of_format_version_1_opens_whole():
    """It was fitted to 12 groups, of which group 7 has a high c, and stored beside its rows and its results."""
    with (Path(__file__).parents[2] / "stored" / "detection-v1.pickle").open("rb") as file:
        found, rows, scores, text = pickle.load(file)
    assert found.outliers.tolist() == [7]
    assert_allclose(found.scores, scores)
    assert_allclose(found.predict(pd.DataFrame(rows))["scores"], scores)
    assert found.reasons()["text"].iloc[0] == text
    assert found.intervals["a"].sda.lower.tolist() == pd.DataFrame(rows).groupby("group")["a"].min().tolist()
