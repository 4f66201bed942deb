"""Parquet, Feather, pickle and CSV."""

import copyreg
import io
import pickle
import subprocess
import sys
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose

import pandas_interval_sda as sda
from pandas_interval_sda.errors import DataWarning, FormatError, LatentWarning
from tests.helpers import LATENTS, curves, random_frame
from tests.stored import contents

STORED = Path(contents.__file__).parent
FORMS = ["parquet", "feather", "pickle"]


def round_trip(frame, form, path):
    getattr(frame, f"to_{form}")(path)
    return getattr(pd, f"read_{form}")(path)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("rows", [slice(None), slice(0), slice(5, 6), slice(None, None, -2)])
def test_every_cell_and_latent_comes_back_exactly(form, rows, tmp_path):
    frame = contents.frame().iloc[rows].reset_index(drop=True)
    result = round_trip(frame, form, tmp_path / "file")
    assert result.equals(frame)
    result.iloc[:1, 0] = pd.NA
    assert result["named"].isna().sum() == min(len(frame), 1)


def test_files_open_in_a_new_process(tmp_path):
    for form in FORMS:
        getattr(contents.frame(), f"to_{form}")(tmp_path / form)
    script = (
        "import pandas as pd, pandas_interval_sda\n"
        f"pd.to_pickle([getattr(pd, 'read_' + form)(form) for form in {FORMS}], 'all')"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert [frame.equals(contents.frame()) for frame in pd.read_pickle(tmp_path / "all")] == [True] * 3


@pytest.mark.parametrize("form", FORMS)
def test_version_1_files_keep_opening(form):
    result, expected = getattr(pd, f"read_{form}")(STORED / f"frame-v1.{form}"), contents.frame()
    assert result["named"].equals(expected["named"])
    assert result.astype(str).equals(expected.astype(str))
    assert_allclose(curves(result.dropna()), curves(expected.dropna()), atol=1e-12)


@pytest.mark.parametrize("form", FORMS)
def test_version_2_files_keep_opening(form):
    result, expected = getattr(pd, f"read_{form}")(STORED / f"frame-v2.{form}"), contents.exact_frame()
    assert result.sda.to_bounds().equals(expected.sda.to_bounds())
    assert result.astype(str).equals(expected.astype(str))
    assert (result["bounds"][0].lower, result["bounds"][0].count is pd.NA, result["counted"][65].count) == (
        0.1,
        True,
        3,
    )
    estimated = ["estimated", "counted"]
    assert_allclose(curves(result[estimated].dropna()), curves(expected[estimated].dropna()), atol=1e-12)


def test_version_2_text_and_pickled_cells_keep_opening():
    expected = contents.exact_frame()[["bounds", "centers"]].head(4)
    result = pd.read_csv(STORED / "frame-v2.csv", dtype="symbolic_interval")
    assert result.equals(expected)
    assert result.sda.to_bounds().equals(expected.sda.to_bounds())
    (bounds, centers, _, counted), _ = pd.read_pickle(STORED / "cells-v2.pickle")
    assert (bounds.lower, centers.range, counted.count) == (0.1, 0.1, 3)


def test_version_1_text_keeps_opening():
    with pytest.warns(LatentWarning, match="5 cells"):
        result = pd.read_csv(STORED / "frame-v1.csv", dtype="symbolic_interval")
    assert result["named"].equals(contents.frame()["named"])
    assert result.sda.center.equals(contents.frame().sda.center)


def test_version_1_pickles_of_a_fit_a_cell_and_a_latent_keep_opening():
    fit, cell, latent = pd.read_pickle(STORED / "objects-v1.pickle")
    assert (cell, latent) == (contents.frame().iloc[1, 0], contents.NAMED[4])
    expected = contents.frame().dropna().sda.mahalanobis_distance(fit.barycenter, fit.covariance, squared=True)
    assert_allclose(fit.squared_distances, expected)
    assert_allclose(fit.explain().sum(axis=1), expected)
    with pytest.warns(DataWarning, match="missing cell"):
        assert fit.predict(contents.frame())["p_values"].notna().tolist() == [True] * 5 + [False]


@pytest.mark.parametrize("form", FORMS)
def test_a_kde_is_stored_once(form, tmp_path):
    def size(latent):
        round_trip(pd.DataFrame({"x": sda.SymbolicInterval.from_centers(np.arange(5000), 1, latent)}), form, path)
        return path.stat().st_size

    path = tmp_path / "file"
    assert 4000 < size(LATENTS[6]) - size(LATENTS[0]) < 15_000


def test_a_folder_of_files_with_different_latents_reads_as_one(tmp_path):
    parts = [random_frame(9, 2, seed, kind).assign(part=seed) for seed, kind in enumerate(["shared", "mixed", "cell"])]
    for number, part in enumerate(parts):
        part.to_parquet(tmp_path / f"{number}.parquet", row_group_size=4)
    assert pd.read_parquet(tmp_path).equals(pd.concat(parts, ignore_index=True))
    assert pd.read_parquet(tmp_path, filters=[("part", "==", 1)]).equals(parts[1])


def test_other_tools_read_the_numbers_without_the_package():
    path, expected = STORED / "frame-v1.parquet", [0.25, 1.25, 2.25, 3.25, 4.25, 5.25]
    script = f"import pyarrow.parquet as pq; print(pq.read_table({str(path)!r}).flatten()['named.center'].to_pylist())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == str(expected)
    assert [row[0] for row in duckdb.sql(f"select named.center from read_parquet('{path}')").fetchall()] == expected
    assert pl.read_parquet(path)["named"].ext.storage().struct.field("center").to_list() == expected


def rewritten(path, metadata=b'{"version": 1}', **changes):
    """Write a file as another program might, from plain Arrow types."""
    cell = {"center": 1.0, "range": 2.0, "latent": '{"family":"uniform"}', "knots": None, **changes}
    kinds = {"latent": pa.string(), "knots": pa.list_(pa.float64()), "shared": pa.list_(pa.string())}
    marks = {
        "ARROW:extension:name": "pandas_interval_sda.symbolic_interval",
        "ARROW:extension:metadata": metadata,
    }
    schema = pa.schema(
        [pa.field("x", pa.struct({name: kinds.get(name, pa.float64()) for name in cell}), metadata=marks)]
    )
    pq.write_table(pa.Table.from_pylist([{"x": cell}], schema), path)
    return path


def test_a_file_that_follows_the_documented_format_opens(tmp_path):
    assert pd.read_parquet(rewritten(tmp_path / "file"))["x"].tolist() == [sda.IntervalCell(1, 2)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"metadata": b'{"version": 4}'}, "version 4.*Upgrade"),
        ({"metadata": b'{"version": "1"}'}, "damaged"),
        ({"metadata": pickle.dumps({"version": 1})}, "damaged"),
        ({"metadata": b"[]"}, "damaged"),
        ({"range": -1.0}, "damaged.*negative range"),
        ({"latent": '{"family":"cauchy"}'}, "damaged"),
        ({"latent": '{"family":"kde","knots":"AAAA"}'}, "damaged"),
        ({"weight": 1.0}, "unknown field 'weight'.*upgrade"),
        ({"lower": 0.5, "upper": 2.0}, "bounds disagree"),
        ({"count": -1.0}, "count is negative"),
        ({"latent": '{"family":"kde","packed":"AAAA"}'}, "damaged"),
        ({"latent": None, "shared": [None]}, "must be one text"),
        ({"latent": None}, "either a latent or knots"),
        ({"latent": None, "knots": [0.0]}, "64 numbers"),
        ({"latent": None, "knots": [2.0] * 64}, "not a quantile function"),
    ],
)
def test_newer_or_damaged_files_are_refused(tmp_path, change, message):
    with pytest.raises(FormatError, match=message):
        pd.read_parquet(rewritten(tmp_path / "file", **change))


def test_newer_pickles_are_refused():
    for value in (contents.frame()["named"].array, sda.IntervalCell(0, 1), LATENTS[0], contents.fit()):
        restore, (version, *state) = copyreg.dispatch_table.get(type(value), type(value).__reduce__)(value)
        with pytest.raises(FormatError, match="Upgrade"):
            restore(version + 1, *state)


@pytest.mark.parametrize("engine", ["c", "python", "pyarrow"])
def test_csv_keeps_bounds_missing_cells_and_named_latents(engine):
    array = sda.SymbolicInterval.from_bounds([-1e-7, None, 1], [1 / 3, None, 2], [None, None, LATENTS[3]])
    text = pd.DataFrame({"x": array, "y": array}).to_csv(index=False)
    result = pd.read_csv(io.StringIO(text), dtype="symbolic_interval", engine=engine)["x"]
    assert_allclose(result.sda.lower, [-1e-7, np.nan, 1], atol=1e-16)
    assert_allclose(result.sda.upper, [1 / 3, np.nan, 2])
    assert result[2].latent == LATENTS[3]
