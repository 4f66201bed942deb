"""The column in pandas' everyday operations."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pandas_interval_sda import IntervalCell, SymbolicInterval
from pandas_interval_sda.errors import DataTypeError, InvalidValueError
from pandas_interval_sda.latent import Beta, Empirical, Triangular, Uniform
from tests.helpers import LATENTS, LEVELS, kinds, quantiles, random_frame, seeds

CELLS = [IntervalCell(i, i + 1, latent) for i, latent in enumerate(LATENTS)]
SERIES = pd.Series(CELLS, index=list("abcdefgh"), dtype="symbolic_interval")
few_cells = st.lists(
    st.builds(IntervalCell, st.sampled_from([-0.0, 0, 1]), st.sampled_from([0, 1, 2]), st.sampled_from(LATENTS[5:])),
    max_size=20,
)


def holds(result, expected):
    return result.dtype == "symbolic_interval" and list(map(repr, result)) == list(map(repr, expected))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: SymbolicInterval.from_bounds([1, 9, 8], [2, 3, 4]),
            r"above its upper bound in rows 1 and 2 \(9 > 3",
        ),
        (
            lambda: SymbolicInterval.from_centers(pd.Series({"a": 1, "b": 1}), [1, -1]),
            "negative range in row 'b'",
        ),
        (lambda: SymbolicInterval.from_bounds([0] * 9, np.inf), "infinite .* rows 0, 1, 2, 3, 4 and 4 more"),
        (lambda: SymbolicInterval.from_bounds([-1e308], [1e308]), "infinite bound or range in row 0"),
        (lambda: SymbolicInterval.from_bounds([1, 2], [3]), "2 lower bounds but 1 upper"),
        (lambda: SymbolicInterval.from_bounds([1, 2], [3, 4], [Uniform()]), "1 latents for 2 cells"),
        (lambda: SymbolicInterval(["[1, 2]", "tall"]), "not an interval in row 1"),
        (lambda: SymbolicInterval(["[1, 2] ~ cauchy"]), "bad latent in row 0"),
        (lambda: SERIES / 0, "infinite"),
    ],
)
def test_invalid_cells_name_their_rows(make, message):
    with pytest.raises(InvalidValueError, match=message):
        make()


@pytest.mark.parametrize(
    "values", [[True], [pd.Timestamp("2020")], [(1, 2, 3)], pd.interval_range(pd.Timestamp(0), periods=1)]
)
def test_values_that_are_no_intervals_are_refused(values):
    with pytest.raises(DataTypeError, match="row 0"):
        SymbolicInterval(values)


def test_one_missing_bound_makes_the_cell_missing():
    array = SymbolicInterval.from_bounds(pd.array([1, None, 1], dtype="Int64"), [2, 2, np.nan])
    assert holds(array, [IntervalCell(1.5, 1), pd.NA, pd.NA])


@pytest.mark.parametrize(
    "values",
    [
        [(1.5, 4), None],
        [pd.Interval(1.5, 4), None],
        ["[1.5, 4]", None],
        ["(1.5, 4.0]", ""],
        [[1.5, 4], np.nan],
    ],
)
def test_astype_takes_pairs_intervals_and_text(values):
    assert holds(pd.Series(values).astype("symbolic_interval"), [IntervalCell(2.75, 2.5), pd.NA])


def test_numbers_become_zero_range_cells():
    assert holds(pd.Series([3, None], dtype="Int8").astype("symbolic_interval"), [IntervalCell(3, 0), pd.NA])


def test_conversion_to_and_from_pandas_intervals():
    intervals = pd.Series(pd.arrays.IntervalArray.from_tuples([(1.0, 2.0), None], closed="both"))
    pd.testing.assert_series_equal(intervals.astype("symbolic_interval").astype("interval"), intervals)
    assert SERIES.astype("interval[float64, left]")["a"] == pd.Interval(-0.5, 0.5, "left")


def test_concat_keeps_each_cells_latent():
    parts = [pd.Series(SymbolicInterval.from_bounds([0, 1], [2, 3], latent)) for latent in LATENTS]
    assert [cell.latent for cell in pd.concat(parts)] == [latent for latent in LATENTS for _ in range(2)]


def test_latents_survive_reshaping():
    frame = pd.DataFrame({"x": SERIES, "y": SERIES[::-1].array})
    assert holds(SERIES.shift(1), [pd.NA, *CELLS[:-1]])
    assert holds(SERIES.reindex(["h", "z", "g"]), [CELLS[7], pd.NA, CELLS[6]])
    assert holds(SERIES.where(SERIES.index > "f"), [pd.NA] * 6 + CELLS[6:])
    assert holds(
        frame.merge(pd.DataFrame(index=["z"]), how="outer", left_index=True, right_index=True)["x"],
        [*CELLS, pd.NA],
    )
    pd.testing.assert_frame_equal(frame.T.T, frame)
    assert holds(SERIES.reindex(["z", "y", "h", "a"]).groupby([0, 1, 1, 1]).first(), [pd.NA, CELLS[7]])


def test_fillna_fills_by_label():
    assert holds(SERIES.where(SERIES.index < "c").fillna(SERIES[::-1]), CELLS)


def test_a_write_through_a_slice_reaches_the_parent_and_no_copy():
    parent = SymbolicInterval.from_bounds([0, 1, 2], [5, 6, 7])
    copy, view, sibling = parent.copy(), parent[1:], parent[::-1]
    for mode in np.linspace(-1, 1, 30):
        view[0] = cell = IntervalCell(9, 3, Triangular(mode))
        view[1] = own = IntervalCell(1, 1, Empirical([-1, mode]))
        assert list(parent) == list(sibling)[::-1] == [IntervalCell(2.5, 5), cell, own]
    assert list(copy) == [IntervalCell(center, 5) for center in (2.5, 3.5, 4.5)]


def test_the_table_of_latents_does_not_grow_without_bound():
    array = SymbolicInterval.from_bounds([0, 1], [2, 3])
    joined = array.copy()
    for value in np.linspace(-1, 1, 300):
        array[0] = IntervalCell(0, 1, Empirical([value]))
        joined = pd.concat([pd.Series(joined), pd.Series(array)]).array[-2:]
    assert max(array.nbytes, joined.nbytes) < 6000
    many = random_frame(200, 1, kind="cell")["x0"]
    assert many.iloc[[3]].array.nbytes < 600


def test_bulk_operations_make_no_object_per_cell(monkeypatch):
    frame = random_frame(300, 2, kind="cell")
    column = pd.concat([frame["x0"], SERIES], ignore_index=True)
    made = []
    original = IntervalCell.__init__
    monkeypatch.setattr(IntervalCell, "__init__", lambda self, *args: made.append(original(self, *args)))
    column.take([1, 2, 300]), pd.concat([column, column]), column.isna(), column == column, column < column
    (
        column.factorize(),
        column.sort_values(),
        column.rank(),
        column.drop_duplicates(),
        column * -2,
        column.mean(),
    )
    frame.sort_values("x0"), frame.groupby(frame.index % 50).mean(), frame.groupby(frame.index % 50).min()
    assert len(made) < 10


@given(few_cells)
def test_sorting_and_factorizing_agree_with_the_scalars(cells):
    array = SymbolicInterval(cells)
    assert array.argsort(kind="stable").tolist() == sorted(range(len(cells)), key=cells.__getitem__)
    uniques = list(dict.fromkeys(cells))
    codes, found = array.factorize()
    assert (codes.tolist(), list(found)) == ([uniques.index(cell) for cell in cells], uniques)
    assert list(array == array[::-1]) == [a == b for a, b in zip(cells, cells[::-1], strict=True)]
    assert pd.util.hash_pandas_object(pd.Series(array), index=False).nunique() == len(uniques)


def test_sorting_a_frame_by_several_columns():
    frame = pd.DataFrame({"x": SymbolicInterval([(0, 4), (1, 3), (0, 1), (1, 3)]), "y": [0, 2, 0, 1]})
    assert frame.sort_values(["x", "y"]).index.tolist() == [2, 3, 1, 0]


@given(st.floats(-9, 9), st.floats(-9, 9))
def test_arithmetic_acts_on_the_microdata(shift, factor):
    levels = np.linspace(0.01, 0.99, 50)
    for result in (
        SERIES * factor + shift,
        shift - SERIES * -factor,
        [shift + factor * cell for cell in CELLS],
    ):
        for moved, cell in zip(result, CELLS, strict=True):
            assert_allclose(quantiles(moved, levels), np.sort(quantiles(cell, levels) * factor + shift), atol=1e-9)


def test_numpy_functions_point_to_map_values():
    with pytest.raises(DataTypeError, match=r"np\.log .*map_values"):
        np.log(SERIES)
    assert np.negative(SERIES).sda.center.tolist() == [-cell.center for cell in CELLS]


def test_arithmetic_with_a_number_for_each_cell():
    column = pd.Series(SymbolicInterval.from_bounds([0, 0, 0], [2, 2, 2], Beta(2, 5)))
    expected = [IntervalCell(0.5, 1, Beta(2, 5)), IntervalCell(-1, 2, Beta(5, 2)), pd.NA]
    assert holds(column / pd.Series([2, -1, None]), expected)
    assert holds(np.array([0.5, -1, np.nan]) * column.array, expected)


@given(seeds, kinds)
def test_means_are_the_mean_quantile_function(seed, kind):
    frame = random_frame(12, 2, seed, kind)
    frame.iloc[0, 0] = pd.NA
    groups, levels = np.arange(12) % 3, LEVELS[50::100]

    def check(mean, cells):
        expected = np.mean([quantiles(cell, levels) for cell in cells.dropna()], axis=0)
        assert_allclose(quantiles(mean, levels), expected, atol=1e-10)

    for name, column in frame.items():
        check(column.mean(), column)
        check(frame.mean()[name], column)
        for group, mean in frame.groupby(groups).mean()[name].items():
            check(mean, column[groups == group])
    assert frame["x0"].mean(skipna=False) is pd.NA


def test_grouped_reductions_of_an_all_missing_group_are_missing():
    grouped = SERIES.reindex(["z", "b", "a"]).groupby([0, 1, 1])
    assert holds(grouped.min(), [pd.NA, CELLS[0]])
    assert holds(grouped.max(), [pd.NA, CELLS[1]])
    assert grouped.mean().isna().tolist() == [True, False]
    assert grouped.rank().tolist() == [pd.NA, 2, 1]
    assert grouped.agg(len).tolist() == [1, 2]


@pytest.mark.parametrize("rows", [0, 1, 500])
def test_frames_render_with_labels_as_text(rows):
    frame = random_frame(rows, 2, kind="mixed").rename(columns={"x0": "<b>"})
    frame.iloc[:1, 1] = pd.NA
    assert "<b>" in repr(frame)
    assert "&lt;b&gt;" in frame._repr_html_()
    assert ("<NA>" in repr(frame)) == (rows > 0)


def test_display_follows_the_precision_option():
    frame = pd.DataFrame({"x": SymbolicInterval.from_bounds([1 / 3, 1e-9], [200 / 3, 4], Triangular(-1 / 3))})
    with pd.option_context("display.precision", 2):
        assert "[0.33, 66.67] ~ triangular(-0.33)" in repr(frame)
        assert "[1e-09, 4]" in frame._repr_html_()
    assert str(SymbolicInterval.from_bounds([0.1], [0.7])[0]) == "[0.1, 0.7]"
