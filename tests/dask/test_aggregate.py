"""Dask must give what pandas gives, however the rows are partitioned."""

import sys
from contextlib import contextmanager

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import pandas_interval_sda as sda
import pandas_interval_sda.dask
from pandas_interval_sda.errors import ColumnError, DataTypeError, DataWarning, InvalidValueError, OptionError


@pytest.fixture(scope="module")
def readings():
    rng = np.random.default_rng(0)
    n = 3000
    frame = pd.DataFrame(
        {
            "station": rng.integers(40, size=n).astype(float),
            "kind": pd.Categorical(rng.choice(["b", "a"], n), categories=["b", "unused", "a"]),
            "note": pd.array(rng.choice(["x", "y", None], n), dtype="string[pyarrow]"),
            "wind": rng.gamma(2, size=n),
            "temp": pd.array(rng.integers(30, size=n), dtype="Int64"),
        }
    )
    frame.loc[::17, "station"] = np.nan
    frame.loc[::13, "temp"] = pd.NA
    frame.loc[frame["station"] == 3, "wind"] = np.nan
    return frame


def partitioned(frame, cuts=(0, 0, 700, 700, 710, 2000)):
    """Cut a frame so that some partitions are empty, and every group spans several."""
    stops = [*cuts[1:], len(frame)]
    return dd.from_map(lambda a, b: frame.iloc[a:b], cuts, stops, meta=frame.iloc[:0])


def assert_same(lazy, expected):
    assert_equal = pd.testing.assert_frame_equal if expected.ndim == 2 else pd.testing.assert_series_equal
    result = lazy.compute()
    assert_equal(result, expected)
    assert result.equals(expected)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"bounds": "minmax", "latent": "cell"},
        {"bounds": (0.1, 0.8), "interpolation": "inner"},
        {"latent": {"wind": sda.latent.Beta(2, 5), "temp": "uniform"}},
    ],
)
@pytest.mark.parametrize("cuts", [(0,), (0, 0, 700, 700, 710, 2000)])
def test_cells_are_exactly_those_of_pandas(readings, options, cuts):
    lazy = partitioned(readings, cuts).groupby("station").sda.aggregate(**options)
    assert isinstance(lazy, dd.DataFrame)
    assert_same(lazy, readings.groupby("station").sda.aggregate(**options))


@pytest.mark.parametrize("family", ["triangular", "beta"])
def test_fitted_families_agree_to_rounding(readings, family):
    result = partitioned(readings).groupby("station").sda.aggregate(latent=family).compute()
    expected = readings.groupby("station").sda.aggregate(latent=family)
    np.testing.assert_allclose(result.sda.latent_cross_moments(), expected.sda.latent_cross_moments(), rtol=1e-9)


@pytest.mark.parametrize("keys", ["kind", "note", ["kind", "station"]])
@pytest.mark.parametrize("observed", [True, False])
@pytest.mark.parametrize("dropna", [True, False])
def test_labels_are_those_of_pandas(readings, keys, observed, dropna):
    def aggregate(frame):
        return frame.groupby(keys, observed=observed, dropna=dropna)[["wind", "temp"]].sda.aggregate()

    assert_same(aggregate(partitioned(readings)), aggregate(readings))


@pytest.mark.parametrize(
    "group",
    [
        lambda frame: frame.groupby("station")["wind"],
        lambda frame: frame["wind"].groupby(frame["station"]),
        lambda frame: frame.groupby(frame["station"] // 4),
        lambda frame: frame.groupby((frame["station"] - 20) * 0.0),
        lambda frame: frame.groupby("row"),
        lambda frame: frame.groupby(frame.index),
        lambda frame: frame.groupby(lambda label: label % 3),
    ],
)
def test_every_kind_of_key(readings, group):
    frame = readings.set_axis(pd.Index(np.arange(len(readings)) // 100, name="row"))
    assert_same(group(dd.from_pandas(frame, npartitions=4)).sda.aggregate(), group(frame).sda.aggregate())


@pytest.mark.parametrize("observed", [True, False])
@pytest.mark.parametrize("values", [[2, 1], ["b", "a"], [2.5, None]])
@pytest.mark.parametrize("cuts", [(0, 750, 1500, 2250), (0, 0, 1500, 1500)])
def test_categories_that_differ_among_partitions(readings, values, cuts, observed):
    def aggregate(frame):
        return frame.astype({"key": "category"}).groupby("key", observed=observed).sda.aggregate()

    frame = readings[["wind"]].assign(key=pd.Series(values).repeat(1500).array)
    with dask.config.set({"dataframe.convert-string": False}):
        assert_same(aggregate(partitioned(frame, cuts)), aggregate(frame))


@pytest.mark.parametrize("method", ["disk", "tasks"])
@pytest.mark.parametrize("in_index", [False, True])
def test_categories_of_a_group_whose_partitions_know_different_others(method, in_index):
    def aggregate(frame):
        frame = frame.astype({"origin": "category"})
        if in_index:
            frame = frame.set_index("origin", **({} if isinstance(frame, pd.DataFrame) else {"sort": False}))
        return frame.groupby("origin", observed=False).sda.aggregate(latent="uniform")

    origins = pd.array(np.repeat(["JFK", "EWR", "SFO", "LGA"], 30), dtype="string[pyarrow]")
    frame = pd.DataFrame({"origin": origins, "temp": np.arange(120.0)})
    with dask.config.set({"dataframe.shuffle.method": method}):
        assert_same(aggregate(dd.from_pandas(frame, npartitions=7)), aggregate(frame))


@pytest.mark.parametrize("change", [lambda rows: rows[rows["wind"] > 2], lambda rows: rows.sample(frac=1)])
def test_a_series_of_keys_is_paired_by_label(readings, change):
    frame = partitioned(readings)
    lazy = change(frame).groupby(frame["station"] // 4)["wind"].sda.aggregate()
    assert_same(lazy, change(readings).groupby(readings["station"] // 4)["wind"].sda.aggregate())


def test_a_series_of_keys_that_cannot_be_paired_is_refused(readings):
    frame = partitioned(readings)
    with pytest.raises(InvalidValueError, match=r"keys is unaligned.*lacks row"):
        frame.groupby(frame[frame["wind"] > 2]["station"])["wind"].sda.aggregate().compute()
    frame = partitioned(readings.set_axis(readings.index // 2))
    with pytest.raises(InvalidValueError, match=r"keys is unaligned.*repeats labels"):
        frame[frame["wind"] > 2].groupby(frame["station"] // 4)["wind"].sda.aggregate().compute()


@pytest.mark.parametrize(
    "aggregate",
    [
        lambda rows, _: rows.groupby("station").sda.aggregate(weights="n"),
        lambda rows, _: rows.groupby("station", sort=False).sda.aggregate(weights=rows["n"], latent="cell"),
        lambda rows, _: rows.groupby("station")["wind"].sda.aggregate(weights="n"),
        lambda rows, _: rows.groupby("kind", observed=False)[["wind", "n"]].sda.aggregate(latent="cell", weights="n"),
        lambda rows, _: rows[rows["wind"] > 1].groupby("station")["wind"].sda.aggregate(weights=rows["n"] / 4),
        lambda rows, whole: rows["wind"].groupby(rows["station"]).sda.aggregate(weights=whole["n"][::-1]),
    ],
)
def test_weights_give_what_they_give_in_pandas(readings, aggregate):
    frame = readings.assign(n=(readings.index % 7 // 2) * (readings["station"] != 5))
    assert_same(aggregate(partitioned(frame), frame), aggregate(frame, frame))


def test_bad_weights_are_refused(readings):
    frame = partitioned(readings.assign(n=np.where(readings.index == 2500, -1, 1)))
    with pytest.raises(InvalidValueError, match="'n' has a negative weight in row 2500"):
        frame.groupby("station").sda.aggregate(weights="n").compute()
    with pytest.raises(ColumnError, match="weights='m' is not among"):
        frame.groupby("station")["wind"].sda.aggregate(weights="m")
    with pytest.raises(InvalidValueError, match="2 partitions, and the rows 6"):
        frame.groupby("station").sda.aggregate(weights=frame["n"].repartition(npartitions=2))


def test_stored_categories_keep_their_order(readings, tmp_path):
    partitioned(readings, (0, 1500)).to_parquet(tmp_path)
    result = dd.read_parquet(tmp_path).groupby("kind", observed=True)["wind"].sda.aggregate().compute()
    assert result.index.tolist() == ["b", "a"]


@pytest.mark.parametrize("keys", ["kind", "station", ["station", "kind"], ["station", "temp"]])
@pytest.mark.parametrize("columns", ["wind", ["wind"]])
def test_a_level_of_a_multiindex_is_a_key(readings, keys, columns):
    def aggregate(frame):
        return frame.groupby(keys, observed=True)[columns].sda.aggregate()

    frame = readings.drop(columns="note").set_index(["kind", "station"])
    assert_same(aggregate(partitioned(frame)), aggregate(frame))


@pytest.mark.parametrize("keys", ["station", "kind", ["note", "station"]])
@pytest.mark.parametrize("dropna", [True, False])
def test_unsorted_groups_come_in_the_order_of_their_first_rows(readings, keys, dropna):
    def aggregate(frame):
        return frame.groupby(keys, sort=False, dropna=dropna, observed=True)[["wind"]].sda.aggregate()

    assert_same(aggregate(partitioned(readings, (0, 3, 3, 20))), aggregate(readings))


def test_bounds_and_counts_are_exact(readings):
    result = partitioned(readings).groupby("station")["wind"].sda.aggregate("minmax").compute().dropna()
    expected = readings.groupby("station")["wind"].agg(["min", "max", "count"]).dropna()
    assert np.array_equal([result.sda.lower, result.sda.upper, result.sda.count], expected.T)


def test_nothing_is_read_until_compute(readings):
    def unreadable(_):
        raise OSError("read")

    lazy = dd.from_map(unreadable, [0, 1], meta=readings.iloc[:0]).groupby("station").sda.aggregate()
    assert lazy.dtypes.tolist() == [sda.SymbolicIntervalDtype()] * 2
    with pytest.raises(OSError, match="read"):
        lazy.compute()


def test_bad_options_fail_at_once(readings):
    grouped = partitioned(readings).groupby("station")
    with pytest.raises(OptionError, match="'linear' or 'inner'"):
        grouped.sda.aggregate(interpolation="nearest")
    with pytest.raises(DataTypeError, match="'note'"):
        grouped[["wind", "note"]].sda.aggregate()


def test_warnings_count_over_all_partitions(readings):
    frame = readings.assign(wind=readings["wind"].mask(readings.index.isin([1, 1500, 2999]), np.inf), code="12")
    with pytest.warns(DataWarning) as caught:
        dd.from_pandas(frame, npartitions=4).groupby("station").sda.aggregate().compute()
    messages = " ".join(str(warning.message) for warning in caught)
    assert "3 infinite values in column 'wind'" in messages
    assert "column 'code'" in messages


@contextmanager
def fresh_cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 2, "threads_per_worker": 1}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        # A lambda is pickled by value, so this does not import the package on the workers.
        assert not any(client.run(lambda: "pandas_interval_sda" in sys.modules).values())
        yield


def test_on_workers_that_have_not_imported_the_package(readings, tmp_path):
    frame = readings[readings["station"] != 3]
    expected = frame.groupby("station", dropna=False).sda.aggregate(latent={"wind": "cell"})
    grouped = partitioned(frame).groupby("station", dropna=False)
    with fresh_cluster():
        assert_same(grouped.sda.aggregate(latent={"wind": "cell"}), expected)
        unsorted = partitioned(frame).astype({"temp": "category"}).groupby("temp", sort=False, observed=True)
        assert unsorted["wind"].sda.aggregate().compute().index.tolist() == frame["temp"].dropna().unique().tolist()
        split = grouped.sda.aggregate(latent={"wind": "cell"}, split_out=True)
        assert split.npartitions == 6
        split.to_parquet(tmp_path / "stations")
        with pytest.warns(DataWarning, match="infinite values in column 'wind'"):
            partitioned(frame.assign(wind=np.inf)).groupby("station").sda.aggregate().compute()
    assert pd.read_parquet(tmp_path / "stations").sort_index().equals(expected)

    with fresh_cluster():
        stored = dd.read_parquet(tmp_path / "stations")
        assert stored.compute().sort_index().equals(expected)
        classical = stored.sda.imcd(support_fraction=1, reweight=False).squared_distances.sort_index()
    np.testing.assert_allclose(classical, expected.sda.mahalanobis_distance(squared=True))


def test_interval_columns_are_not_pooled_and_the_message_says_how():
    cells = pd.Series([(0, 1), (1, 3), (2, 5)], dtype="symbolic_interval")
    lazy = dd.from_pandas(pd.DataFrame({"g": [0, 0, 1], "x": cells, "y": [1.0, 2, 3]}), npartitions=2)
    for grouped in (lazy.groupby("g")[["x", "y"]], lazy[["g", "x"]].groupby("g")):
        with pytest.raises(sda.errors.DataTypeError, match=r"not pool intervals, as in column 'x'.*compute"):
            grouped.sda.aggregate()
    with pytest.warns(sda.errors.DataWarning, match="not pool intervals"):
        assert list(lazy.groupby("g").sda.aggregate(latent="uniform").compute()) == ["y"]
