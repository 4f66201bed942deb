"""What ``detect()`` takes, how it labels its groups, and what it refuses."""

from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pandas_interval_sda.dask  # noqa: F401
from pandas_interval_sda.errors import DataTypeError, DataWarning, OptionError, TooFewRowsError
from tests.helpers import raw_rows


@pytest.fixture
def rows():
    rows = raw_rows(40)
    rows.loc[rows["group"] == 7, "c"] += 1
    return rows


def detect(rows, **options):
    return rows.groupby("group").sda.detect(**options)


@pytest.mark.parametrize("as_index", [True, False])
@pytest.mark.parametrize(("sort", "observed", "dropna"), [(True, False, True), (False, True, False)])
@pytest.mark.parametrize("keys", [["kind"], ["kind", "half"], ["half", pd.Grouper(key="time", freq="2h")]], ids=str)
def test_groups_are_labelled_as_by_min(rows, keys, sort, observed, dropna, as_index):
    rows = rows.sample(frac=1, random_state=0).assign(
        kind=lambda rows: pd.Categorical(rows["group"].where(rows["group"] != 3), range(43)),
        half=lambda rows: rows.index % 2,
        time=lambda rows: pd.Timestamp("2024-03-01") + pd.to_timedelta(rows["group"] ** 1.2, unit="h"),
    )
    options = {"sort": sort, "observed": observed, "dropna": dropna}
    expected = rows.groupby(keys, **options)["a"].agg(["min", "size"])
    found = rows.groupby(keys, as_index=as_index, **options)[["a", "c"]].sda.detect()
    pd.testing.assert_index_equal(found.scores.index, expected.index, exact=False)
    assert_allclose(found.intervals["a"].sda.lower, expected["min"], rtol=0)
    assert found.sizes.tolist() == expected["size"].tolist()
    assert found.scores.isna().tolist() == expected["min"].isna().tolist()


@pytest.mark.parametrize("select", [lambda r: r, lambda r: r[["a", "c"]], lambda r: r["c"]])
def test_a_resampler_keeps_its_empty_bins(rows, select):
    timed = rows.set_index(pd.Timestamp("2024-03-01") + pd.to_timedelta(rows.pop("group").replace(3, 4), unit="h"))
    found = select(timed.resample("h")).sda.detect()
    pd.testing.assert_index_equal(found.scores.index, timed.resample("h").min().index)
    assert found.outliers[0] == pd.Timestamp("2024-03-01 07:00")
    plain = select(timed.resample("h")).sda.detect(calendar=False)
    assert plain.to_frame().iloc[3].fillna(-1).tolist() == [False, -1, -1, 0]
    assert found.to_frame().iloc[3][["is_outlier", "sizes"]].tolist() == [True, 0]


@pytest.mark.parametrize("dtype", ["Int64", "Float64", "float32", "double[pyarrow]", "int64[pyarrow]"])
def test_any_numeric_dtype_gives_the_result_of_float64(rows, dtype):
    rows["b"] = rows["b"].round().mask(rows.index % 9 == 0)
    assert_allclose(detect(rows.astype({"b": dtype})).scores, detect(rows).scores)


@pytest.mark.parametrize("dtype", ["boolean", "bool[pyarrow]", object])
def test_booleans_count_as_zeros_and_ones(rows, dtype):
    failed = (np.random.default_rng(0).random(len(rows)) < np.where(rows["group"] == 9, 0.9, 0.05)).astype(float)
    rows["failed"] = np.where(rows.index % 11 == 0, np.nan, failed)
    found = detect(rows.astype({"failed": "boolean"}).astype({"failed": dtype}))
    assert_allclose(found.scores, detect(rows).scores)
    reason = found.reasons().loc[[9]].iloc[0]
    assert reason["observed"] == pytest.approx(rows.loc[rows["group"] == 9, "failed"].mean())
    assert reason["text"].startswith(f"failed is high: true in {reason['observed']:.0%}")


@pytest.mark.parametrize("dtype", ["timedelta64[ns]", "timedelta64[s]", "duration[ms][pyarrow]"])
def test_durations_count_in_seconds_and_read_in_a_fitting_unit(rows, dtype):
    rows["c"] = (rows["c"] * 3600).round().mask(rows.index % 9 == 0)
    found = detect(rows.assign(c=pd.to_timedelta(rows["c"].fillna(0), unit="s").where(rows["c"].notna()).astype(dtype)))
    assert_allclose(found.scores, detect(rows).scores)
    reason = found.reasons().iloc[0]
    assert reason["observed"] == pytest.approx(rows.loc[rows["group"] == 7, "c"].mean())
    assert " h on average" in reason["text"]


def test_infinite_values_are_missing_and_counted(rows):
    with pytest.warns(DataWarning, match="2 infinite values in column 'a'"):
        found = detect(rows.assign(a=rows["a"].mask(rows.index == 1, np.inf).mask(rows.index == 50, -np.inf)))
    assert_allclose(found.scores, detect(rows.assign(a=rows["a"].mask(rows.index.isin([1, 50])))).scores)


def test_other_columns_are_named_and_left_out_unless_selected(rows):
    mixed = rows.assign(note=rows.index.astype(str) + "x", day=pd.Timestamp("2024-01-01"))
    assert "no measurement: column 'day'" in repr(detect(mixed))
    with pytest.raises(DataTypeError, match="column 'day' is of type"):
        mixed.groupby("group")[["a", "day"]].sda.detect()
    with pytest.warns(DataWarning, match="stored as text.*'b'"):
        detect(rows.astype({"b": str}))
    with pytest.raises(DataTypeError, match="no numeric, boolean or timedelta column"):
        detect(mixed[["group", "note"]])
    with pytest.raises(DataTypeError, match="imcd"):
        detect(rows.astype(dict.fromkeys("abc", "symbolic_interval")))


def test_rows_with_a_missing_key_are_counted(rows):
    assert "for a missing key: 5 rows" in repr(detect(rows.assign(group=rows["group"].mask(rows.index < 5))))


def test_a_column_with_no_value_is_named_and_changes_no_score(rows):
    with pytest.warns(DataWarning, match="no value in column 'blank'"):
        assert_allclose(detect(rows.assign(blank=np.nan)).scores, detect(rows).scores, atol=1e-6)


def test_names_need_not_be_text_or_unique(rows):
    renamed = rows.set_axis([0, 0, (1, 2), "group"], axis=1)
    assert_allclose(detect(renamed).scores, detect(rows).scores)
    assert detect(renamed).reasons()["column"].iloc[0] == (1, 2)


def test_the_frame_and_the_global_random_state_are_left_alone(rows):
    before, state = rows.copy(), np.random.get_state()[1].copy()  # noqa: NPY002
    found = detect(rows)
    pd.testing.assert_frame_equal(rows, before)
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002
    scores = found.scores
    scores[:], rows["c"] = 0, 0.0
    pd.testing.assert_frame_equal(found.to_frame(), detect(before).to_frame())
    with pytest.raises(AttributeError, match="immutable"):
        found.outliers = []


@pytest.mark.parametrize("count", [0, 1, 4])
def test_too_few_groups_gives_the_least_number_that_works(rows, count):
    with pytest.raises(TooFewRowsError, match=rf"at least (\d+) groups .* there (is|are) {count}\.") as caught:
        detect(rows[rows["group"] < count])
    least = int(str(caught.value).split()[4])
    assert detect(rows[rows["group"] < least]).scores.notna().all()
    with pytest.raises(TooFewRowsError):
        detect(rows[rows["group"] < least - 1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fdr": 0}, "between 0 and 1"),
        ({"fdr": "0.1"}, "between 0 and 1"),
        ({"support_fraction": 0.4}, "from 0.5 to 1"),
        ({"random_state": -1}, "whole number"),
        ({"ignore": ["size", "sizes"]}, "Choose 'gaps', 'level', 'mix', 'relation', 'shape', 'size' or 'spread'"),
        ({"ignore": ["gaps", "level", "mix", "relation", "shape", "size", "spread"]}, "nothing would be judged"),
        ({"calendar": "no"}, "True or False"),
        ({"adjust_for": pd.Series([1])}, "names of columns"),
        ({"within": "site"}, "keys of the groups are 'group'"),
        ({"within": "group"}, "names every key"),
    ],
)
def test_bad_options_say_what_is_valid(rows, options, message):
    with pytest.raises(OptionError, match=message):
        detect(rows, **options)


def test_intervals_run_from_the_lowest_value_to_the_highest_through_the_quartiles(rows):
    cell, values = detect(rows).intervals.loc[5, "b"], rows.loc[rows["group"] == 5, "b"]
    assert (cell.lower, cell.upper, cell.count) == (values.min(), values.max(), len(values))
    quartiles = cell.center + cell.range / 2 * cell.latent.ppf([0.25, 0.75])
    assert_allclose(quartiles, values.quantile([0.25, 0.75]))


@pytest.mark.parametrize("convert", [lambda rows: rows, lambda rows: dd.from_pandas(rows, 2)], ids=["pandas", "dask"])
def test_decimals_are_numbers(rows, convert):
    rows["c"] = rows["c"].round(3).mask(rows.index % 9 == 0)
    decimals = convert(rows.assign(c=[None if np.isnan(value) else Decimal(str(value)) for value in rows["c"]]))
    expected = detect(rows)
    assert_allclose(detect(decimals).scores, expected.scores)
    assert_allclose(expected.predict(decimals)["scores"], expected.scores)
    assert_allclose(detect(decimals, adjust_for="c").scores, detect(rows, adjust_for="c").scores, atol=1e-6)
