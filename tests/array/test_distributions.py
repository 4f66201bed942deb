"""Cells from quantiles and histograms: what they keep, what is refused, and their way through pandas and files."""

import io
import pickle
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import pandas_interval_sda as sda
from pandas_interval_sda.errors import DataTypeError, FormatError, InvalidValueError, LatentWarning
from tests.helpers import curves, histogram_frame, random_frame, seeds
from tests.stored import contents

from_quantiles, from_histograms = sda.SymbolicInterval.from_quantiles, sda.SymbolicInterval.from_histograms
STORED = Path(contents.__file__).parent
FORMS = ["parquet", "feather", "pickle"]
NAN = np.nan


@pytest.fixture
def mixed():
    """A column with every kind of latent."""
    parts = [histogram_frame(6, 1), random_frame(3, 1, kind="cell"), random_frame(4, 1, kind="mixed")]
    return (
        pd.concat(parts, ignore_index=True)["x0"].reindex([0, 6, 9, 1, 99, 2, 7, 10, 3, 4, 11]).reset_index(drop=True)
    )


@given(seeds)
def test_the_given_quantiles_come_back_bit_for_bit(seed):
    rng = np.random.default_rng(seed)
    levels = np.sort(rng.choice([0, 1e-4, 0.01, 0.1, 1 / 3, 0.5, 0.9, 0.999, 0.99999, 1], 5, replace=False))
    table = np.sort(rng.lognormal(0, 8, (6, 5)).round(rng.integers(0, 6)) * rng.choice([-1, 1]))
    cells = pd.Series(from_quantiles(table, levels))
    assert np.array_equal(np.transpose([cells.sda.cell_quantile(level) for level in levels]), table)
    assert np.array_equal([cells.sda.lower, cells.sda.upper], table.T[[0, -1]])


def test_the_share_beyond_the_outermost_quantiles_is_held_at_the_bounds():
    cell = pd.Series(from_quantiles([[0, 10]], [0.1, 0.7]))
    assert [cell.sda.cell_quantile(q).item() for q in (0, 0.05, 0.4, 0.8)] == pytest.approx([0, 0, 5, 10])
    assert cell.sda.cell_mean().item() == pytest.approx(0.6 * 5 + 0.3 * 10)


def test_a_histogram_keeps_its_gap_and_its_point_mass_and_drops_its_empty_ends():
    cell = pd.Series(from_histograms([-np.inf, 0, 1, 5, 7, 7, 9], [[0, 0.7, 0, 0.1, 0.2, 0]]))
    assert (cell[0].lower, cell[0].upper) == (0, 7)
    found = [cell.sda.cell_quantile(q).item() for q in (0.35, 0.7, 0.7 + 1e-9, 0.75, 0.8, 0.9)]
    assert found == pytest.approx([0.5, 1, 5, 6, 7, 7])


def test_a_tail_too_thin_for_a_float_still_sets_the_bound():
    cell = pd.Series(from_histograms([0, 1, 2, 3], [[1e-20, 1, 1e-20]]))
    assert [cell.sda.cell_quantile(q).item() for q in (0, 0.5, 1)] == [0, 1.5, 3]


def test_only_the_proportions_of_the_weights_matter():
    cells = from_histograms([0, 1, 3], [[1, 3], [0.25, 0.75], [2.0**1022, 3 * 2.0**1022], [3, 1]])
    assert cells.factorize()[0].tolist() == [0, 0, 0, 1]


def test_one_bin_is_a_plain_interval_and_tied_quantiles_are_a_number():
    assert list(from_histograms([0, 1, 3, 4], [[0, 5, 0]])) == [sda.IntervalCell(2, 2)]
    assert list(from_quantiles([[4, 4, 4]], [0.1, 0.5, 0.9])) == [sda.IntervalCell(4, 0)]


def test_ragged_and_padded_rows_are_the_same_and_a_missing_row_is_a_missing_cell():
    ragged = from_histograms([[0, 1, 3], None, [2, 3, 4, 8]], [[1, 2], None, [1, 1, 2]])
    edges = pd.DataFrame([[0, 1, 3, None], [None] * 4, [2, 3, 4, 8]], dtype="Int64")
    assert ragged.equals(from_histograms(edges, np.array([[1, 2, NAN], [NAN] * 3, [1, 1, 2]])))
    assert from_histograms([0, 1, 3], [[1, 2, NAN]])[0] == ragged[0]
    assert ragged.isna().tolist() == [False, True, False]
    own_levels = pd.Series(from_quantiles([[0, 1, 4], [], [0, 8]], [[0, 0.5, 1], [], [0, 0.5]]))
    assert_allclose(own_levels.sda.cell_quantile(0.5), [1, NAN, 8])
    assert len(from_quantiles(np.empty((0, 3)), [0, 0.5, 1])) == len(from_histograms([0, 1], [])) == 0
    assert from_quantiles([[NAN, NAN]], [0, 1]).isna().all()


@pytest.mark.parametrize(
    ("make", "first", "second", "message"),
    [
        (from_quantiles, [[1, 2, 3], [1, 3, 2]], [0, 0.5, 1], r"falling quantiles in row 1 \(1, 3, 2\)"),
        (from_quantiles, pd.DataFrame([[2, 1]], index=["mon"]), [0, 1], "falling quantiles in row 'mon'"),
        (from_quantiles, [[1, 2]], [5, 95], r"Every row has probabilities outside \[0, 1\]"),
        (from_quantiles, [[1, 2], [1, 2]], [[0, 1], [-0.1, 1]], r"outside \[0, 1\] in row 1"),
        (from_quantiles, [[1, 2]], [0.5, 0.5], "probabilities that do not rise"),
        (from_quantiles, [[1, 2]], [NAN, 1], "missing probabilities"),
        (from_quantiles, [[1, 2, 3], [1, 2, NAN]], [0, 0.5, 1], "some missing quantiles in row 1"),
        (from_quantiles, [[1, np.inf]], [0, 1], "infinite quantile in row 0"),
        (from_quantiles, [[1, 2]], [0, 0.5, 1], r"do not match .*2 against 3"),
        (from_quantiles, [1, 2], [0, 1], "a row for each cell"),
        (from_quantiles, [[-1e308, 0, 1e308]], [0, 0.5, 1], "infinite bound or range in row 0"),
        (from_histograms, [[0, 1], [1, 0]], [[1], [1]], "falling edges in row 1"),
        (from_histograms, [0, 2, 1], [[1, 1]], "falling edges"),
        (from_histograms, [0, 1, 2], [[1, 1], [2, -1]], "negative or infinite weight in row 1"),
        (from_histograms, [0, 1, 2], [[1, 1], [0, 0]], "all zero in row 1"),
        (from_histograms, [0, 1, 2], [[1, 1], [NAN, 1]], "some missing weights in row 1"),
        (from_histograms, [0, 1, np.inf], [[1, 0], [1, 1]], "open-ended bin that is not empty in row 1"),
        (from_histograms, [0, 1], [[1, 1]], "one edge more"),
        (from_histograms, [[0, 1]], [[1], [1]], "1 row of edges for 2 cells"),
        (from_histograms, pd.DataFrame([[0, 1]], index=[7]), pd.DataFrame([[1]]), "different row labels"),
    ],
)
def test_bad_tables_are_refused_by_their_row(make, first, second, message):
    with pytest.raises(InvalidValueError, match=message):
        make(first, second)


def test_text_among_the_numbers_is_refused_by_its_row():
    with pytest.raises(DataTypeError, match=r"not numbers in row 1 \('n/a'\)"):
        from_quantiles([[1, 2], [1, "n/a"]], [0, 1])


def test_the_cells_do_not_share_the_users_table_and_take_little_more_room():
    table = np.sort(np.random.default_rng(0).random((1000, 11)))
    cells, median = from_quantiles(table, np.linspace(0, 1, 11)), table[:, 5].copy()
    table[:] = 0
    assert np.array_equal(pd.Series(cells).sda.cell_quantile(0.5), median)
    assert cells.nbytes - table.nbytes < 200 * len(cells)


def test_cells_keep_their_latents_through_writes_of_every_kind(mixed):
    array, expected = mixed.array[[0, 3, 5, 8]], list(mixed[[0, 3, 5, 8]])
    view, rng = array[1:], np.random.default_rng(0)
    for target, source in zip(rng.integers(3, size=40), rng.integers(len(mixed), size=40), strict=True):
        view[target] = expected[target + 1] = mixed[source]
        assert list(map(repr, array)) == list(map(repr, expected))
    assert array.equals(sda.SymbolicInterval(expected))


def test_equality_and_hashing_tell_histograms_with_the_same_bounds_apart(mixed):
    alike = pd.Series(from_histograms([0, 1, 2], [[1, 2], [2, 1]]))
    column = pd.concat([mixed, alike, pd.Series(list(alike), dtype=alike.dtype), mixed.copy()], ignore_index=True)
    assert column.nunique(dropna=False) == pd.util.hash_pandas_object(column, index=False).nunique() == len(mixed) + 2
    assert (alike == alike[0]).tolist() == [True, False]


def test_negation_mirrors_a_histogram_and_twice_gives_it_back(mixed):
    assert (-pd.Series(from_histograms([0, 1, 4], [[1, 3]]))).array.equals(from_histograms([-4, -1, 0], [[3, 1]]))
    assert (0 - (0 - mixed)).sda.cell_mean().equals(mixed.sda.cell_mean())
    assert (-mixed[0] * -1).latent == mixed[0].latent


def test_a_mean_has_the_mean_of_the_quantile_functions(mixed):
    frame, groups = mixed.dropna().to_frame(), np.array([0, 1, 2, 0, 1, 3, 2, 0, 4, 4])
    expected = [curves(frame)[groups == group].mean(axis=0) for group in range(5)]
    assert_allclose(curves(frame.groupby(groups).mean()), expected, atol=1e-12)


@pytest.mark.parametrize("form", FORMS)
def test_histograms_come_back_from_files_exactly(form, mixed, tmp_path):
    frame = pd.DataFrame({"mixed": mixed, "means": mixed.groupby(np.arange(11) // 3).mean()})
    getattr(frame, f"to_{form}")(tmp_path / "file")
    result = getattr(pd, f"read_{form}")(tmp_path / "file")
    assert result.equals(frame) and result.sda.cell_quantile(0.3).equals(frame.sda.cell_quantile(0.3))
    assert pickle.loads(pickle.dumps(mixed[0])) == mixed[0]


def test_histograms_survive_other_programs(mixed, tmp_path):
    frame, first, second = mixed.to_frame(), str(tmp_path / "a"), str(tmp_path / "b")
    assert pl.from_pandas(frame).to_pandas().equals(frame)
    frame.to_parquet(first)
    duckdb.read_parquet(first).write_parquet(second)
    assert pd.read_parquet(second).astype("symbolic_interval").equals(frame)


def test_csv_says_that_it_cannot_hold_a_histogram():
    text = pd.DataFrame({"x": from_histograms([0, 1, 3], [[1, 3]])}).to_csv(index=False)
    with pytest.warns(LatentWarning, match="a histogram .* text cannot hold.*Parquet"):
        assert pd.read_csv(io.StringIO(text), dtype="symbolic_interval")["x"][0] == sda.IntervalCell(1.5, 3)


@pytest.mark.parametrize(
    "knots", [None, [], [0, 1, 5], [0, 1, 0, 1, 5], [0, 1, 2, 2], [0, 0.5, 1, 1, 3, 2], [0, 0.5, 1, 2], [0, 1, 1, None]]
)
def test_a_damaged_histogram_is_refused(knots):
    cell = {"lower": 0.0, "upper": 1.0, "latent": '{"family":"histogram"}', "knots": knots}
    with pytest.raises(FormatError, match="histogram's knots"):
        sda.SymbolicIntervalDtype().__from_arrow__(pa.array([cell]))


@pytest.mark.parametrize("form", FORMS)
def test_version_3_files_keep_opening(form):
    result, expected = getattr(pd, f"read_{form}")(STORED / f"frame-v3.{form}"), contents.histogram_frame()
    assert result["given"].equals(expected["given"])
    assert_allclose(curves(result.dropna()), curves(expected.dropna()), atol=1e-12)


def test_a_stored_fit_and_a_stored_latent_of_histograms_keep_their_answers():
    fit, latent, distances = pd.read_pickle(STORED / "histograms-v3.pickle")
    assert latent == contents.histogram_frame()["given"][0].latent
    assert_allclose(fit.predict(contents.histogram_frame().dropna())["squared_distances"], distances)


def test_a_folder_with_files_of_versions_2_and_3_reads_as_one_table(tmp_path):
    (tmp_path / "0.parquet").write_bytes((STORED / "frame-v2.parquet").read_bytes())
    old = pd.read_parquet(tmp_path / "0.parquet")
    new = old.head(2).assign(bounds=from_histograms([0, 1, 3], [[1, 3], [3, 1]]))
    new.to_parquet(tmp_path / "1.parquet")
    assert pd.read_parquet(tmp_path)["bounds"].array.equals(pd.concat([old, new])["bounds"].array)
