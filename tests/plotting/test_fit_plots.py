import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pandas_interval_sda as sda
from pandas_interval_sda.errors import CutoffWarning, InvalidValueError, OptionError


def words(texts):
    return [text.get_text() for text in texts]


def points(ax):
    return np.vstack([np.asarray(collection.get_offsets()) for collection in ax.collections])


@pytest.fixture(scope="module")
def wide():
    return sda.datasets.make_intervals(30, 60, contamination=0.1).sda.imcd(regularization="auto", n_starts=20)


def test_calling_the_plots_draws_the_distances(fit):
    assert_allclose(np.sort(points(fit.plot(labels=0))[:, 1]), np.sort(fit.squared_distances))


def test_the_band_behind_new_rows_leaves_out_the_fitted_outliers():
    data = sda.datasets.make_intervals(100, 2, contamination=0.15, shift="range")
    fit = data.sda.imcd(cutoff="fdr")
    ax = fit.plot.distances(new=data[:5], log=False)
    [band] = ax.patches
    ends = band.get_window_extent().transformed(ax.transData.inverted()).intervaly
    assert_allclose(ends, fit.squared_distances[~fit.is_outlier].quantile([0.05, 0.95]))


def test_distances_lie_at_their_rows_and_outliers_above_the_line(fit):
    ax = fit.plot.distances(labels=True)
    drawn = points(ax)
    assert_allclose(drawn[drawn[:, 0].argsort(), 1], fit.squared_distances)
    assert ax.collections[-1].get_offsets()[:, 0].tolist() == np.flatnonzero(fit.is_outlier).tolist()
    assert ax.lines[0].get_ydata()[0] == fit.threshold
    assert words(ax.texts) == fit.outliers.tolist()
    assert [text.xy[1] for text in ax.texts] == fit.squared_distances[fit.outliers].tolist()


@pytest.mark.parametrize(("labels", "count"), [(False, 0), (0, 0), (2, 2)])
def test_the_farthest_outliers_are_the_ones_named(fit, labels, count):
    assert words(fit.plot.distances(labels=labels).texts) == fit.outliers[:count].tolist()


def test_classical_distances_of_points_are_the_ordinary_ones():
    values = np.random.default_rng(0).normal(size=(40, 2))
    fit = pd.DataFrame(values).astype("symbolic_interval").sda.imcd()
    ax = fit.plot.distance_distance(classical_cutoff="chi2", classical_level=0.9)
    centered = values - values.mean(axis=0)
    expected = (centered @ np.linalg.inv(np.cov(values.T, ddof=0)) * centered).sum(axis=1)
    drawn = points(ax)
    assert_allclose(drawn[drawn[:, 1].argsort(), 0], expected[fit.squared_distances.to_numpy().argsort()])
    assert ax.lines[-1].get_xdata()[0] == pytest.approx(stats.chi2.ppf(0.9, 2))


def test_the_spotify_figure_is_the_papers(tracks):
    fit = tracks.groupby("genre").sda.aggregate(interpolation="inner").sda.imcd()
    ax = fit.plot.distance_distance(mild=0.9)
    extreme, mild, classical = ax.lines
    where = {text.get_text(): text.xy for text in ax.texts}
    above = {name for name, (_, y) in where.items() if y > extreme.get_ydata()[0]}
    assert above == {"sleep", "comedy", "classical", "grindcore"}
    assert set(where) - above == {"chicago-house", "ambient", "iranian", "death-metal"}
    assert (points(ax)[:, 1] > mild.get_ydata()[0]).sum() == 8
    assert {name for name, (x, _) in where.items() if x > classical.get_xdata()[0]} == {"sleep", "comedy"}


def test_a_higher_false_discovery_rate_is_the_milder_level(data):
    fit = data.sda.imcd(cutoff="fdr")
    strict, mild = fit.plot.distances(mild=0.5).lines
    assert mild.get_ydata()[0] < strict.get_ydata()[0]
    with pytest.raises(OptionError, match=r"Pass a level above 0\.05"):
        fit.plot.distances(mild=0.01)


@pytest.mark.parametrize("log", [False, True])
def test_infinite_distances_lie_at_a_tick_of_their_own(awkward, log):
    ax = awkward[1].plot.distances(log=log)
    top = ax.get_ylim()[1]
    assert ax.collections[-1].get_offsets().tolist() == [[4, top], [5, top]]
    assert (ax.get_yticks()[-1], words(ax.get_yticklabels())[-1]) == (top, "∞")
    assert sorted(points(ax)[:, 0]) == [row for row in range(24) if row != 2]
    assert "1 row with a missing cell" in ax.get_title("right")


def test_a_zero_distance_shows_on_a_log_scale():
    ax = pd.Series(np.arange(-10.0, 11)).astype("symbolic_interval").sda.imcd().plot.distances(log=True)
    heights = (ax.transData - ax.transAxes).transform(points(ax))[:, 1]
    assert points(ax)[:, 1].min() < 1e-20
    assert ((heights > 0) & (heights < 1)).all()


def test_an_infinite_threshold_is_named_and_not_drawn():
    values = np.random.default_rng(0).standard_cauchy(200)
    with pytest.warns(CutoffWarning):
        fit = pd.Series(values).astype("symbolic_interval").sda.imcd(level=1 - 1e-12)
    ax = fit.plot.distances()
    assert not ax.lines
    assert words(ax.get_legend().get_texts())[-1].endswith("∞")
    assert words(fit.plot.explanation().texts) == ["No row is flagged."]


def test_the_heatmap_holds_the_chosen_robust_correlations(fit):
    ax = fit.plot.correlation(["x3", "x1"])
    assert_allclose(ax.images[0].get_array(), fit.correlation.loc[["x3", "x1"], ["x3", "x1"]])
    assert ax.images[0].get_clim() == (-1, 1)
    assert words(ax.get_xticklabels()) == words(ax.get_yticklabels()) == ["x3", "x1"]


def test_pairs_outline_and_number_the_outliers(data, fit, boxes):
    grid = fit.plot.pairs(labels=2)
    flagged = data.loc[fit.outliers[:8], ["x1", "x3"]].sda
    assert_allclose(boxes(grid[2, 0])[-1], np.hstack([flagged.lower, flagged.upper]))
    assert words(grid[2, 0].texts) == ["1", "2"]
    assert words(grid[0, 0].figure.legends[0].get_texts())[-1] == f"2  {fit.outliers[1]}"


def test_of_many_outliers_only_the_farthest_few_are_outlined(boxes):
    data = sda.datasets.make_intervals(450, 2, contamination=0.22, shift="both")
    fit = data.sda.imcd(cutoff="chi2")
    ax = fit.plot.pairs()[1, 0]
    few, rest = (data.loc[labels, ["x1", "x2"]].sda for labels in (fit.outliers[:8], fit.outliers[8:]))
    assert len(fit.outliers) >= 99
    assert_allclose(boxes(ax)[-1], np.hstack([few.lower, few.upper]))
    assert_allclose(ax.collections[-1].get_offsets(), rest.center)


@pytest.fixture(scope="module")
def planted():
    """200 rows, of which row 7 is high in x2 and row 9 is low in x3."""
    data = sda.datasets.make_intervals(200, 3).drop(columns="is_outlier")
    data.loc[7, "x2"] += 8
    data.loc[9, "x3"] -= 8
    return data, data.sda.imcd(cutoff="fdr")


def test_an_outlier_is_named_in_the_panel_that_drove_it_and_at_its_far_end(planted):
    data, fit = planted
    axes = fit.plot.intervals(labels=2)
    assert [words(ax.texts) for ax in axes] == [[], ["7"], ["9"]]
    assert (axes[1].texts[0].xy[1], axes[2].texts[0].xy[1]) == (data.loc[7, "x2"].upper, data.loc[9, "x3"].lower)
    assert [words(ax.texts) for ax in fit.plot.intervals(["x3", "x2"], labels=2)] == [["9"], ["7"]]


def test_the_typical_band_is_that_of_the_fitted_rows_even_behind_new_ones(planted):
    data, fit = planted
    usual = data.loc[~fit.is_outlier, "x2"].sda
    for new in (None, data[:150].assign(x2=data["x2"] + 1)):
        ax = fit.plot.intervals("x2", new=new)
        [band] = ax.patches
        heights = (band.get_transform() - ax.transData).transform(band.get_path().vertices)[:, 1]
        assert_allclose([heights.min(), heights.max()], [usual.lower.quantile(0.05), usual.upper.quantile(0.95)])


def test_new_rows_are_drawn_as_predict_judges_them(planted, boxes):
    data, fit = planted
    new = data.loc[[5, 6, 7], ["x3", "x2", "x1"]].rename(index="new {}".format)
    expected = fit.squared_distances[[5, 6, 7]]
    ax = fit.plot.distances(new=new)
    assert_allclose(points(ax)[:, 1], expected)
    assert words(ax.texts) == ["new 7"]
    assert "typical of fitted rows" in words(ax.get_legend().get_texts())
    assert_allclose(np.array(boxes(fit.plot.intervals("x2", new=new))[-1])[:, 2], new["x2"].iloc[2].upper)
    assert words(fit.plot.scatter("x1", "x2", new=new).texts) == ["new 7"]
    assert [len(layer) for layer in boxes(fit.plot.pairs(new=new)[1, 0])] == [3, 1]
    classical = data.sda.mahalanobis_distance(squared=True)[[5, 6, 7]]
    assert_allclose(points(fit.plot.distance_distance(new=new)), np.column_stack([classical, expected]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["distances", "distance_distance", "intervals", "pairs", "beeswarm", "explanation"])
def test_no_new_row_or_one_can_be_drawn(planted, name):
    data, fit = planted
    for count in (0, 1):
        np.ravel(getattr(fit.plot, name)(new=data[7 : 7 + count]))[0].figure.draw_without_rendering()


def test_the_beeswarm_has_a_dot_for_each_shapley_value_in_its_columns_swarm(planted):
    fit = planted[1]
    ax = fit.plot.beeswarm(labels=2)
    drawn, names, values = points(ax), words(ax.get_yticklabels()), fit.explain()
    assert names[-1] == "x1"
    for line, name in enumerate(names):
        assert_allclose(np.sort(drawn[drawn[:, 1].round() == line, 0]), np.sort(values[name]))
    assert len(ax.collections[1].get_offsets()) == 3 * len(fit.outliers)
    assert {text.get_text(): names[round(text.xy[1])] for text in ax.texts} == {"7": "x2", "9": "x3"}


def test_a_crowded_beeswarm_is_thinned_and_keeps_its_extremes():
    fit = sda.datasets.make_intervals(4000, 2).sda.imcd(n_starts=10)
    ax = fit.plot.beeswarm()
    assert len(points(ax)) < 4000 and "at most 1,500" in ax.get_title("right")
    assert_allclose(np.quantile(points(ax)[:, 0], [0, 1]), np.quantile(fit.explain(), [0, 1]))


def test_marked_bars_skip_no_row_after_a_missing_one(awkward, boxes):
    frame, fit = awkward
    marked = np.array(boxes(fit.plot.intervals("$a_$"))[-1])
    assert_allclose(marked[:, [1, 3]].mean(axis=1), frame.index.get_indexer(fit.outliers))


def test_explanation_bars_fall_in_size_and_match_their_names(fit):
    ax = fit.plot.explanation("row 59")
    expected = fit.explain().loc["row 59"].sort_values(ascending=False)
    assert words(ax.get_yticklabels()) == expected.index.tolist()
    assert_allclose([bar.get_width() for bar in ax.patches], expected)


def test_the_longest_bar_is_the_largest_sum_although_parts_cancel():
    rng = np.random.default_rng(0)
    centers, ranges = rng.normal(size=(2, 200))
    cells = {"a": sda.SymbolicInterval.from_centers(centers, 9 + ranges, sda.latent.Beta(1, 9))}
    fit = pd.DataFrame(cells | {"b": sda.SymbolicInterval.from_centers(rng.normal(size=200), np.ones(200))}).sda.imcd()
    # In a, a higher center makes up for a wider range, so the values hardly move.
    new = pd.DataFrame({"a": ["[-3.7, 13.3] ~ beta(1, 9)"], "b": ["[3.5, 4.5]"]}).astype("symbolic_interval")
    parts = fit.explain(new, parts=True).loc[0].unstack().loc[["center", "range", "cross"], ["b", "a"]]
    assert parts["a"].abs().sum() > parts["b"].abs().sum() and parts["a"].sum() < parts["b"].sum()

    ax = fit.plot.explanation(0, new=new, parts=True)
    assert words(ax.get_yticklabels()) == ["b", "a"]
    assert_allclose([bar.get_width() for bar in ax.patches], parts.sum())
    assert ax.get_xlim()[1] < 1.5 * parts["b"].sum()
    written = words(ax.texts)[-1].replace("− ", "-").replace("+ ", "").split()
    assert written[1::2] == ["center", "range", "cross"]
    assert_allclose(np.array(written[::2], dtype=float), parts["a"], atol=0.5)


def test_the_explanation_heatmap_says_what_it_leaves_out(fit):
    ax = fit.plot.explanation(max_rows=2)
    values = fit.explain().loc[fit.outliers[:2]]
    assert words(ax.get_yticklabels()) == fit.outliers[:2].tolist()
    assert_allclose(ax.images[0].get_array(), values.div(values.abs().max(axis=1), axis=0))
    written = [float(text.replace("−", "-")) for text in words(ax.texts)]
    assert_allclose(written, values.to_numpy().ravel(), atol=0.5)
    assert ax.get_title("right") == f"the farthest 2 of {len(fit.outliers)} outliers"


def test_new_rows_are_explained(fit):
    new = sda.datasets.make_intervals(4, 3, contamination=0.25, shift="both", random_state=1)
    assert words(fit.plot.explanation(new=new).get_yticklabels())[0] == "3"
    bars = fit.plot.explanation(0, new=new).patches
    assert sum(bar.get_width() for bar in bars) == pytest.approx(fit.predict(new)["squared_distances"][0])


def test_the_least_columns_are_added_up_so_the_bars_still_make_the_distance(wide):
    ax = wide.plot.explanation(29, max_columns=5)
    assert words(ax.get_yticklabels())[::5] == ["x1", "55 others"]
    assert sum(bar.get_width() for bar in ax.patches) == pytest.approx(wide.squared_distances[29])


def test_the_sum_of_the_other_columns_has_no_color(wide):
    ax = wide.plot.explanation(max_columns=5)
    assert words(ax.get_xticklabels())[::5] == ["x1", "55 others"]
    assert ax.images[0].get_array().mask[0].tolist() == [False] * 5 + [True]


def test_a_regularized_fit_is_compared_with_a_regularized_classical_one(wide):
    assert np.ptp(points(wide.plot.distance_distance())[:, 0]) > 1


def test_an_infinite_share_is_written_as_such(awkward):
    fit = awkward[1]
    assert words(fit.plot.explanation("<b>").texts)[0] == "∞"
    assert fit.plot.explanation().images[0].get_array()[0].tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("draw", "error", "message"),
    [
        (lambda plot: plot.explanation("2"), InvalidValueError, "Row '2' has a missing cell"),
        (lambda plot: plot.explanation("z"), OptionError, "no row 'z'"),
        (lambda plot: plot.explanation(parts=True), OptionError, "Pass its label"),
        (lambda plot: plot.explanation(max_rows=0), OptionError, "max_rows=0"),
        (lambda plot: plot.distances(mild=0.99), OptionError, "Pass a level below 0.95"),
        (lambda plot: plot.distances(labels=-1), OptionError, "labels=-1"),
        (lambda plot: plot.distance_distance(classical_cutoff="fdr"), OptionError, "Choose 'adjbox'"),
    ],
)
def test_bad_arguments_are_refused_before_a_figure_opens(awkward, plt, draw, error, message):
    with pytest.raises(error, match=message):
        draw(awkward[1].plot)
    assert not plt.get_fignums()


def test_under_the_f_cutoff_each_row_is_judged_by_its_own_threshold():
    fit = sda.datasets.make_intervals(40, 3, contamination=0.1).sda.imcd(cutoff="f")
    table, ax = fit.to_frame(), fit.plot.distances(labels=True)
    assert sorted(line.get_ydata()[0] for line in ax.lines) == sorted(set(table["threshold"]))
    assert words(ax.texts) == fit.outliers.astype(str).tolist()
    inside = table["support"].idxmax()
    assert f"threshold {table['threshold'][inside]:.1f}" in fit.plot.explanation(inside).get_title()


@pytest.mark.filterwarnings("error")
def test_a_row_scored_without_one_of_its_cells_is_drawn_and_explained(planted):
    data = planted[0].copy()
    data.loc[7, "x1"] = pd.NA
    fit = data.sda.imcd(cutoff="fdr", missing="marginal")
    assert "7" in words(fit.plot.distances().texts) and "7" in words(fit.plot.beeswarm().texts)
    assert words(fit.plot.intervals(labels=2)[1].texts) == ["7"]
    assert fit.plot.distance_distance().get_title("right") == "1 row with a missing cell not shown"
    assert words(fit.plot.explanation().texts).count("–") == 1
    bars = fit.plot.explanation(7, parts=True)
    assert (words(bars.get_yticklabels())[-1], words(bars.texts)[-1]) == ("x1", "missing")
    assert sum(bar.get_width() for bar in bars.patches) == pytest.approx(fit.squared_distances[7])
    fit.plot.pairs()[0, 0].figure.draw_without_rendering()
