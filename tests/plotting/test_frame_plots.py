import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pandas_interval_sda as sda
from pandas_interval_sda.errors import ColumnError, DataTypeError, OptionError


def words(texts):
    return [text.get_text() for text in texts]


def test_bars_span_the_bounds_beside_their_labels(small, boxes):
    ax = small.sda.plot.intervals("b")
    [bars] = np.array(boxes(ax))
    assert bars[:, [0, 2]].tolist() == [[10, 20], [12, 15], [11, 11], [0, 4]]
    assert_allclose(bars[:, [1, 3]].mean(axis=1), ax.get_yticks(), atol=1e-12)
    assert words(ax.get_yticklabels()) == list("pqrs")
    assert ax.yaxis_inverted()


def test_calling_plot_draws_the_bars(small, boxes):
    assert boxes(small.sda.plot("b", sort=True)) == boxes(small.sda.plot.intervals("b", sort=True))
    assert len(small.sda.plot()) == 2


@pytest.mark.parametrize("rows", [30, 300, 3000])
@pytest.mark.parametrize(("far", "text"), [((5, 800), "to 800"), ((-1e15, 5), "to −1e+15")])
def test_a_far_bar_is_cut_off_at_an_arrowhead_with_its_value(rows, far, text):
    lower = np.linspace(0, 5, rows)
    cells = sda.SymbolicInterval.from_bounds([*lower, far[0]], [*lower + 10, far[1]])
    ax = pd.Series(cells).sda.plot()
    low, high = ax.get_xlim() if rows == 30 else ax.get_ylim()
    assert -2 < low < 0 and 15 < high < 17
    [[arrowhead]] = [line.get_xydata().tolist() for line in ax.lines]
    assert arrowhead[:: 1 if rows == 30 else -1] == pytest.approx([high if far[1] == 800 else low, rows])
    assert words(ax.texts) == [text]
    assert words(ax.get_legend().get_texts()) == ["runs off the scale"]


def test_a_far_rectangle_is_cut_off_too():
    frame = pd.DataFrame({"a": [*np.arange(20.0), 1e6], "b": np.arange(21.0)}).astype("symbolic_interval")
    for ax in (frame.sda.plot.scatter("a", "b"), frame.sda.plot.pairs()[1, 0]):
        assert 19 < ax.get_xlim()[1] < 25
        assert ax.lines[0].get_xydata().tolist() == [[ax.get_xlim()[1], 20]]


def test_a_column_that_is_mostly_zero_is_not_cut():
    ax = pd.Series([0.0] * 40 + [3.0]).astype("symbolic_interval").sda.plot()
    assert ax.get_xlim()[1] > 3


def test_zero_ranges_are_dots_and_missing_cells_are_crosses(small):
    ax = small["a"].sda.plot.intervals()
    assert_allclose(ax.collections[-1].get_offsets(), [[2, 1], [3, 2]])
    assert ax.lines[0].get_ydata().tolist() == [3]
    assert words(ax.get_legend().get_texts()) == ["missing"]


def test_sorting_keeps_each_row_in_its_class(small, boxes):
    ax = small.sda.plot.intervals("b", by="kind", sort=True)
    assert words(ax.get_yticklabels()) == list("srqp")
    assert words(ax.get_legend().get_texts()) == ["x", "y", "no class"]
    assert [[box[0] for box in group] for group in boxes(ax)] == [[12], [11, 10], [0]]


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("1970-01-02", periods=4, freq="2D"),
        pd.date_range("1970-01-02", periods=4, freq="2D", tz="Asia/Tokyo"),
        pd.PeriodIndex(["1970-01-02", "1970-01-04", "1970-01-06", "1970-01-08"], freq="D"),
    ],
)
def test_dates_run_across_at_their_local_time(small, boxes, index):
    [bars] = np.array(boxes(small["b"].set_axis(index).sda.plot.intervals()))
    assert_allclose(bars[:, [0, 2]].mean(axis=1), [1, 3, 5, 7])
    assert bars[:, 3].tolist() == [20, 15, 11, 4]


def test_rectangles_have_the_bounds_and_absent_rows_are_counted(small, boxes):
    ax = small.sda.plot.scatter("a", "b")
    assert boxes(ax) == [[[5, 10, 9, 20], [2, 12, 2, 15], [3, 11, 3, 11]]]
    assert ax.collections[-1].get_offsets().tolist() == [[3, 11]]
    assert ax.get_title("right") == "1 row with a missing cell not shown"


def test_a_series_of_classes_is_aligned_on_the_index(small, boxes):
    by_name = boxes(small.sda.plot.scatter("a", "b", by="kind"))
    assert by_name == [[[2, 12, 2, 15]], [[5, 10, 9, 20], [3, 11, 3, 11]]]
    assert boxes(small.sda.plot.scatter("a", "b", by=small["kind"][::-1])) == by_name
    assert boxes(small.set_index("kind", append=True).sda.plot.scatter("a", "b", by="kind")) == by_name


def test_many_rectangles_become_shading_in_which_a_lone_one_shows():
    lower = np.append(np.zeros(99_999), 3)
    cells = sda.SymbolicInterval.from_bounds(lower, lower + 1)
    ax = pd.DataFrame({"a": cells, "b": cells}).sda.plot.scatter("a", "b")
    [image] = ax.images
    opacity = image.get_array()[..., 3]
    assert list(image.get_extent()) == [0, 4, 0, 4]
    assert opacity[0, 0] > opacity[-1, -1] > 0.1
    assert opacity[200, 200] == opacity[0, -1] == 0
    assert ax.get_xlim()[0] < 0 < 4 < ax.get_xlim()[1]


def test_pairs_have_rectangles_below_and_correlations_above(boxes):
    points = pd.DataFrame({"a": [1.0, 2, 4], "b": [3.0, 1, 0], "c": [5.0, 9, 6]})
    grid = points.astype("symbolic_interval").sda.plot.pairs()
    assert [words(ax.texts) for ax in grid.diagonal()] == [["a"], ["b"], ["c"]]
    assert boxes(grid[2, 1]) == [[[3, 5, 3, 5], [1, 9, 1, 9], [0, 6, 0, 6]]]
    assert words(grid[0, 1].texts) == [f"−{-points['a'].corr(points['b']):.2f}"]
    assert grid[1, 0].get_xlim() == grid[2, 0].get_xlim()


def test_correlations_of_points_are_the_ordinary_ones():
    points = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 3)))
    assert_allclose(points.astype("symbolic_interval").sda.plot.correlation().images[0].get_array(), points.corr())


def test_the_latent_curve_is_the_density():
    ax = pd.Series(["[0, 1] ~ beta(2, 5)"], dtype="symbolic_interval").sda.plot.latent()
    u, density = ax.lines[0].get_data()
    assert_allclose(density, stats.beta.pdf(u, 2, 5, loc=-1, scale=2), atol=1e-3)


def test_a_point_mass_is_a_peak_of_area_one():
    cells = sda.SymbolicInterval.from_bounds([0], [1], sda.latent.Degenerate())
    u, density = pd.Series(cells).sda.plot.latent().lines[0].get_data()
    assert u[density.argmax()] == pytest.approx(0)
    assert density.max() * (u[1] - u[0]) == pytest.approx(1)


def test_histograms_are_drawn_as_steps_at_their_own_edges_and_in_their_own_units():
    cells = pd.Series(sda.SymbolicInterval.from_histograms([0, 1, 2, 4], [[1, 0, 3], [1, 1, 1]]))
    steps = [[0, 0, 1, 1, 2, 2, 4, 4], [0, 0.25, 0.25, 0, 0, 0.375, 0.375, 0]]
    assert_allclose(cells.head(1).sda.plot.latent().lines[0].get_data(), steps)
    ax = cells.sda.plot.latent()
    assert_allclose(ax.lines[1].get_data(), steps)
    assert words(ax.get_legend().get_texts()) == ["barycenter", "each cell"]


def test_each_class_has_its_own_latent_curve():
    cells = pd.Series(["[0, 1] ~ triangular(-0.6)", "[0, 1] ~ triangular(0.6)"], dtype="symbolic_interval")
    lines = cells.sda.plot.latent(by=pd.Series(["left", "right"])).lines
    assert_allclose([line.get_xdata()[line.get_ydata().argmax()] for line in lines], [-0.6, 0.6], atol=0.06)
    assert words(cells.sda.plot.latent().get_legend().get_texts()) == ["barycenter", "middle 80% of cells"]


def test_classes_of_a_shared_latent_are_not_said_to_be_alike(small):
    [text] = words(small.sda.plot.latent("b", by="kind").get_legend().get_texts())
    assert "shared" in text and 'latent="cell"' in text and "alike" not in text


@pytest.mark.parametrize("rows", [[], ["p"], ["s"]])
def test_frames_of_no_row_or_one_draw(small, rows):
    plot = small.loc[rows].sda.plot
    for axes in (
        plot.intervals(by="kind"),
        plot.scatter("a", "b"),
        plot.pairs(),
        plot.latent(),
        plot.correlation(),
    ):
        np.ravel(axes)[0].figure.draw_without_rendering()


def test_columns_of_two_levels_are_chosen_by_tuples(small):
    frame = pd.concat({"top": small}, axis=1)
    assert frame.sda.plot.intervals(("top", "b"), by=("top", "kind")).get_xlabel() == "top, b"


@pytest.mark.parametrize(
    ("draw", "error", "message"),
    [
        (lambda df: df.sda.plot.scatter("a", "kind"), ColumnError, "no interval column 'kind'.*'a' and 'b'"),
        (lambda df: df.sda.plot.intervals([]), ColumnError, "No column is chosen"),
        (lambda df: df[["a", "a"]].sda.plot.latent("a"), ColumnError, "Several columns"),
        (lambda df: df["a"].sda.plot.pairs(), ColumnError, "needs 2 interval columns"),
        (lambda df: df[["a"] * 21].sda.plot.pairs(), ColumnError, "20 columns, not 21.*columns="),
        (lambda df: df[["kind"]].sda.plot.intervals(), DataTypeError, "no interval column"),
        (lambda df: df.sda.plot.intervals(by="sort"), ColumnError, "no column 'sort' to color by"),
        (lambda df: df["a"].sda.plot.intervals(by="kind"), ColumnError, "Pass a Series"),
        (lambda df: df.sda.plot.intervals(by="a"), DataTypeError, "'a' holds intervals"),
        (lambda df: df.sda.plot.intervals(by=[1, 2, 1, 2]), DataTypeError, "not list"),
        (lambda df: df.sda.plot.intervals(by=df["kind"][1:]), OptionError, "lacks row 'p'"),
        (lambda df: df.sda.plot.intervals(by=df["kind"].iloc[[0, 0]]), OptionError, "repeated labels"),
        (
            lambda df: pd.concat([df] * 4).assign(n=range(16)).sda.plot.latent(by="n"),
            OptionError,
            "16 classes",
        ),
        (lambda df: df.sda.plot.scatter("a", "b", ax="left"), DataTypeError, "Matplotlib axes, not str"),
    ],
)
def test_bad_arguments_are_refused_before_a_figure_opens(small, plt, draw, error, message):
    with pytest.raises(error, match=message):
        draw(small)
    assert not plt.get_fignums()


def test_several_panels_take_one_axes_each(small, plt):
    _, axes = plt.subplots(2)
    assert small.sda.plot.intervals(ax=axes).tolist() == axes.tolist()
    with pytest.raises(OptionError, match="2 panels, and `ax` holds 1"):
        small.sda.plot.intervals(ax=axes[0])
