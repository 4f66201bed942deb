"""Dask's ``detect()`` must give pandas' answer, however the rows are partitioned."""

import dask
import dask.dataframe as dd
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import pandas_interval_sda.dask  # noqa: F401
from pandas_interval_sda.errors import DataTypeError, DataWarning, OptionError
from tests.helpers import raw_rows


@pytest.fixture(scope="module")
def rows():
    rows = raw_rows(40).sample(frac=1, random_state=0, ignore_index=True)
    rows.loc[rows["group"] == 7, "c"] += 1
    site = pd.Categorical(rows["group"] % 2, [1, 5, 0])
    return rows.assign(
        a=rows["a"].mask(rows.index % 5 == 0), late=rows["b"] > 510, took=pd.to_timedelta(rows["b"], "s"), site=site
    )


def lazy(rows):
    cuts = [0, 0, 300, 310, 900, len(rows)]
    return dd.from_map(lambda a, b: rows.iloc[a:b], cuts[:-1], cuts[1:], meta=rows.iloc[:0])


@pytest.mark.parametrize(
    ("group", "within"),
    [
        (lambda rows: rows.groupby("group"), None),
        (lambda rows: rows.groupby("group", sort=False)["c"], None),
        (lambda rows: rows.groupby(["site", "group"], observed=False)[["c", "late"]], "site"),
    ],
)
def test_dask_gives_the_detection_of_pandas(rows, group, within):
    found, expected = group(lazy(rows)).sda.detect(within=within), group(rows).sda.detect(within=within)
    assert len(expected.outliers)
    assert_frame_equal(found.to_frame(), expected.to_frame(), rtol=1e-9)
    assert_frame_equal(found.reasons(), expected.reasons(), rtol=1e-9)
    assert_frame_equal(found.predict(rows), expected.to_frame(), rtol=1e-9)
    assert_frame_equal(expected.predict(lazy(rows[rows.columns[::-1]])), expected.to_frame(), rtol=1e-9)


@pytest.mark.parametrize("convert", [True, False])
def test_booleans_with_gaps_are_judged_and_text_is_not(rows, convert):
    late = rows["late"].astype(object).mask(rows.index < 320, None)
    rows = rows[["group", "c"]].assign(late=late, text=late.mask(rows.index == 1000, "maybe"), blank=None)
    expected = rows.groupby("group").sda.detect()
    with dask.config.set({"dataframe.convert-string": convert}):
        frame = dd.from_pandas(rows, npartitions=3)
        assert_frame_equal(frame.groupby("group").sda.detect().intervals, expected.intervals)
        assert_frame_equal(expected.predict(frame), expected.to_frame(), rtol=1e-9)
        alone = frame["late"].groupby(frame["group"]).sda.detect()
    assert_frame_equal(alone.intervals, expected.intervals[["late"]])


def test_a_key_computed_from_a_column_is_not_taken_for_that_column(rows):
    frame = lazy(rows)
    with pytest.raises(DataTypeError, match="Group the new rows yourself"):
        frame.groupby(frame["group"] // 2)[["c"]].sda.detect().predict(rows)


def test_warnings_and_errors_reach_the_caller(rows):
    with pytest.warns(DataWarning, match="stored as text.*'b'"):
        dd.from_pandas(rows.astype({"b": str}), npartitions=2).groupby("group").sda.detect()
    with pytest.raises(OptionError, match="within= names 'site'"):
        lazy(rows).groupby("group").sda.detect(within="site")
    with pytest.raises(DataTypeError, match="no numeric"):
        lazy(rows[["group", "site"]]).groupby("group").sda.detect()
