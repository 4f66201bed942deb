"""The size of the Arrow form, and its way through other programs."""

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pandas_interval_sda import SymbolicInterval
from pandas_interval_sda.array.arrow import writing
from pandas_interval_sda.errors import DataTypeError
from pandas_interval_sda.latent import KDE
from tests.array.test_files import STORED
from tests.stored import contents

DTYPE = "symbolic_interval"
RAW_KDE_BYTES = 8 * 1009


def daily(days, rows):
    """Each day has a KDE of its own, as when the days are aggregated one at a time."""
    rng = np.random.default_rng(0)
    parts = [SymbolicInterval.from_bounds(rng.random(rows), 2, KDE(rng.uniform(-1, 1, 50))) for _ in range(days)]
    return pd.concat([pd.DataFrame({"x": part, "day": day}) for day, part in enumerate(parts)], ignore_index=True)


def assert_identical(result, expected):
    assert result.equals(expected)
    assert result.sda.to_bounds().equals(expected.sda.to_bounds())
    assert result.sda.count.equals(expected.sda.count)


@pytest.mark.parametrize(
    ("days", "rows", "shuffled"),
    [(300, 10, False), (40, 10, True), (40, 100, False), (40, 200, False), (40, 200, True)],
)
def test_a_partition_or_a_row_group_holds_only_the_kdes_that_it_uses(days, rows, shuffled, tmp_path):
    frame = daily(days, rows)
    frame.sample(frac=1, random_state=0).pipe(lambda mixed: mixed if shuffled else frame).to_parquet(
        tmp_path / "days", partition_cols=["day"], index=True
    )
    assert sum(path.stat().st_size for path in tmp_path.rglob("*.parquet")) < min(10e6, 3 * days * RAW_KDE_BYTES)
    assert pd.read_parquet(tmp_path / "days")["x"].sort_index().equals(frame["x"])

    frame.to_parquet(tmp_path / "file", row_group_size=rows)
    assert (tmp_path / "file").stat().st_size < 2 * days * RAW_KDE_BYTES
    assert pd.read_parquet(tmp_path / "file").equals(frame)


@pytest.mark.parametrize(("days", "rows"), [(1, 20_000), (5, 4000), (40, 100)])
def test_memory_does_not_grow_by_a_kde_for_each_row(days, rows, tmp_path):
    frame = daily(days, rows)
    frame.to_parquet(tmp_path / "file")
    for table in (pa.table(frame), pq.read_table(tmp_path / "file"), pl.from_pandas(frame).to_arrow()):
        assert table.get_total_buffer_size() < 100 * len(frame) + 2 * days * RAW_KDE_BYTES
    frame.to_feather(tmp_path / "file")
    assert pd.read_feather(tmp_path / "file").equals(frame)


@pytest.mark.parametrize(("days", "rows"), [(5, 2000), (40, 100)])
def test_a_single_file_stores_each_kde_once(days, rows, tmp_path):
    daily(days, rows).to_parquet(tmp_path / "file")
    assert (tmp_path / "file").stat().st_size < 40 * days * rows + days * RAW_KDE_BYTES


def test_row_groups_within_partitions_hold_only_their_kdes(tmp_path):
    frame = daily(40, 200).assign(half=lambda table: table["day"] // 20)
    frame.to_parquet(tmp_path, partition_cols=["half"], row_group_size=200)
    assert sum(path.stat().st_size for path in tmp_path.rglob("*.parquet")) < 3 * 40 * RAW_KDE_BYTES


def test_row_groups_of_the_default_size_hold_only_their_kdes(tmp_path):
    daily(33, 2**15).to_parquet(tmp_path / "file")
    last = pq.ParquetFile(tmp_path / "file").read_row_group(1)["x"].chunk(0)
    assert len(last) == 2**15
    assert len(last.storage.field("shared").values.dictionary) == 1


def test_pyarrows_own_partitions_of_many_small_days_hold_only_their_kdes(tmp_path):
    pq.write_to_dataset(pa.table(daily(40, 100)), tmp_path, partition_cols=["day"])
    assert sum(path.stat().st_size for path in tmp_path.rglob("*.parquet")) < 3 * 40 * RAW_KDE_BYTES


@pytest.mark.parametrize("index", [None, True, False])
@pytest.mark.parametrize("keys", ["odd", ["odd", "day"], ("odd", "day")])
def test_partitions_read_back_as_those_of_a_plain_frame_do(index, keys, tmp_path):
    frame = daily(3, 100).assign(odd=lambda table: table.index % 2)
    before = frame.copy()
    frame.to_parquet(tmp_path / "cells", partition_cols=keys, index=index)
    frame.assign(x=frame["x"].sda.lower).to_parquet(tmp_path / "plain", partition_cols=keys, index=index)
    cells = pd.read_parquet(tmp_path / "cells")
    pd.testing.assert_frame_equal(cells.assign(x=cells["x"].sda.lower), pd.read_parquet(tmp_path / "plain"))
    assert_identical(frame, before)
    assert pa.table(frame)["x"].num_chunks == 1


def test_a_long_column_is_cut_into_chunks(monkeypatch):
    monkeypatch.setattr(writing, "_CHUNK_BYTES", 10_000)
    table = pa.table(contents.exact_frame())
    assert table["counted"].num_chunks > 2
    assert_identical(table.to_pandas(), contents.exact_frame())


def test_a_parquet_file_is_read_across_row_groups(tmp_path):
    frame = pd.concat([contents.frame(), daily(3, 20)[["x"]]], axis=1)
    frame.to_parquet(tmp_path / "file", row_group_size=7)
    with pq.ParquetFile(tmp_path / "file") as file:
        assert file.read().to_pandas().equals(frame)
        assert pa.Table.from_batches(file.iter_batches(25)).to_pandas().equals(frame)


def test_a_widely_shared_kde_is_read_one_row_group_at_a_time(tmp_path):
    frame = daily(1, 200)
    frame.to_parquet(tmp_path / "file", row_group_size=70)
    with pq.ParquetFile(tmp_path / "file") as file:
        batches = [batch for group in range(file.num_row_groups) for batch in file.iter_batches(30, [group])]
    assert pa.Table.from_batches(batches).to_pandas().equals(frame)


def by_polars(source, target):
    pl.read_parquet(source).write_parquet(target)


def by_duckdb(source, target):
    duckdb.read_parquet(str(source)).write_parquet(str(target))


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("options", [{}, {"dtype_backend": "pyarrow"}])
@pytest.mark.parametrize("rewrite", [by_polars, by_duckdb])
def test_astype_restores_a_file_that_another_program_rewrote(version, options, rewrite, tmp_path):
    source = STORED / f"frame-v{version}.parquet"
    rewrite(source, tmp_path / "file")
    plain = pd.read_parquet(tmp_path / "file", **options)
    if (plain.dtypes != DTYPE).all():
        with pytest.raises(DataTypeError, match=r'astype.*"symbolic_interval"'):
            plain.sda.imcd()
    assert_identical(plain.astype(DTYPE), pd.read_parquet(source))


@pytest.mark.parametrize("version", [1, 2])
def test_frames_come_back_from_polars_duckdb_and_the_arrow_backend(version):
    source = STORED / f"frame-v{version}.parquet"
    expected = pd.read_parquet(source)
    assert_identical(pl.from_pandas(expected).to_pandas(), expected)
    assert_identical(pl.read_parquet(source).to_pandas(), expected)
    assert_identical(duckdb.read_parquet(str(source)).df().astype(DTYPE), expected)
    backed = pd.read_parquet(source, dtype_backend="pyarrow")
    with pytest.raises(DataTypeError, match=r'astype.*"symbolic_interval"'):
        backed.sda.imcd()
    assert_identical(backed.astype(DTYPE), expected)


def test_duckdb_joins_files_of_both_versions(tmp_path):
    old = pd.read_parquet(STORED / "frame-v1.parquet")
    old.to_parquet(tmp_path / "new")
    joined = duckdb.read_parquet([str(STORED / "frame-v1.parquet"), str(tmp_path / "new")], union_by_name=True)
    assert joined.df().astype(DTYPE).equals(pd.concat([old, old], ignore_index=True))


def test_either_pair_of_fields_is_enough():
    assert SymbolicInterval([{"lower": 0.1, "upper": 0.7}, None, 3]).astype(str).tolist()[0] == "[0.1, 0.7]"
    assert str(SymbolicInterval([{"center": 2, "range": 1}])[0]) == "[1.5, 2.5]"


@pytest.mark.parametrize("value", [{"text": "x" * 11_000}, "x" * 11_000, list(range(5000))])
def test_a_long_value_is_cut_short_in_a_message(value):
    with pytest.raises((DataTypeError, ValueError)) as error:
        SymbolicInterval([value])
    assert len(str(error.value)) < 400
