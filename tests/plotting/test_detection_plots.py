import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pandas_interval_sda.errors import ColumnError, DataWarning, InvalidValueError, OptionError

PLOTS = {
    "scores": lambda plot, label, **new: plot.scores(**new),
    "funnel": lambda plot, label, **new: plot.funnel("$t^$", **new),
    "intervals": lambda plot, label, **new: plot.intervals(**new),
    "timeline": lambda plot, label, **new: plot.timeline(**new),
    "timeline of a column": lambda plot, label, **new: plot.timeline("$t^$", **new),
    "group": lambda plot, label, **new: plot.group(label, **new),
}


def words(texts):
    return [text.get_text() for text in texts]


def points(ax):
    from matplotlib.collections import PathCollection

    return np.vstack([np.asarray(dots.get_offsets()) for dots in ax.collections if isinstance(dots, PathCollection)])


@pytest.fixture(scope="module")
def rows():
    """60 pumps of 5 to 123 rows. p07 is hot, p31 waits long, and p40 has no wait."""
    rng = np.random.default_rng(0)
    pump = np.repeat(np.arange(60), 5 + 2 * np.arange(60))
    waits = rng.normal(20, 2, len(pump)) + 15 * (pump == 31)
    return pd.DataFrame(
        {
            "pump": [f"p{number:02}" for number in pump],
            "temp": rng.normal(60, 2, len(pump)) + 9 * (pump == 7),
            "wait": pd.to_timedelta(waits, unit="min").where(pump != 40),
            "alarm": rng.random(len(pump)) < 0.3,
        }
    )


@pytest.fixture(scope="module")
def found(rows):
    return rows.groupby("pump").sda.detect()


@pytest.fixture(scope="module")
def plants():
    """Days at a cold and a warm plant, whose rows alternate, and at one with too few days to judge."""
    days = pd.date_range("2024-03-01", periods=20)
    keys = pd.MultiIndex.from_product([days, ["$cold$", "<warm>"]], names=["day", "plant"]).to_frame(index=False)
    keys.loc[len(keys)] = [days[0], "new"]
    rows = keys.loc[keys.index.repeat(12)].reset_index(drop=True)
    rng = np.random.default_rng(1)
    rows["$t^$"] = rng.normal(size=len(rows)) + 50 * (rows["plant"] == "<warm>")
    rows.loc[(rows["day"] == days[4]) & (rows["plant"] == "$cold$"), "$t^$"] += 25
    rows["gaps"] = np.where(rows["day"].dt.day % 5 == 0, np.nan, rng.normal(size=len(rows)))
    with pytest.warns(DataWarning, match="No score"):
        return rows, rows.groupby(["day", "plant"]).sda.detect(within="plant")


def test_scores_lie_at_their_groups_and_the_flagged_are_marked_and_named(found):
    ax = found.plot.scores()
    drawn = points(ax)
    assert_allclose(drawn[drawn[:, 0].argsort(), 1], found.scores)
    assert ax.get_ylim()[0] < found.scores.min() < 0
    assert ax.collections[-1].get_offsets()[:, 0].tolist() == np.flatnonzero(found.is_outlier).tolist()
    assert words(ax.texts) == found.outliers.tolist()


def test_a_funnel_has_the_means_at_their_sizes_in_a_band_that_narrows(rows, found):
    ax = found.plot.funnel("wait")
    expected = (rows["wait"].dt.total_seconds() / 60).groupby(rows["pump"]).agg(["count", "mean"]).dropna()
    drawn = np.vstack([points(ax), *(line.get_xydata() for line in ax.lines if line.get_gid() == "cut")])
    drawn = drawn[drawn[:, 0].argsort()]
    assert_allclose(drawn[:, 0], expected["count"])
    assert_allclose(drawn[:, 1], expected["mean"].clip(*ax.get_ylim()))
    widths = ax.lines[1].get_ydata() - ax.lines[0].get_ydata()
    assert widths[0] > 2 * widths[-1] > 0
    assert ax.get_ylabel() == "mean wait (min)"
    assert words(ax.texts)[0].startswith("p31")
    assert "flagged, but typical here" in words(ax.get_legend().get_texts())


def test_bars_span_the_groups_quantiles_and_booleans_are_percentages(rows, found, boxes):
    temp, _, alarm = found.plot.intervals()
    expected = rows.groupby("pump")["temp"].quantile([0.02, 0.98]).unstack()
    assert_allclose(np.array(boxes(temp)[0])[:, [0, 2]], expected)
    assert_allclose(np.array(boxes(alarm)[0])[:, 0], 100 * rows.groupby("pump")["alarm"].mean())
    assert alarm.get_xlabel() == "alarm (% true)"


def test_a_group_leads_with_its_reason_and_shows_its_own_quantiles(rows, found):
    wait, *_ = found.plot.group("p31")
    own = rows.loc[rows["pump"] == "p31", "wait"].dt.total_seconds() / 60
    middle, curve, mean = wait.lines[:3]
    assert wait.get_title() == "wait (min)\nis high"
    assert_allclose(curve.get_ydata(), own.quantile([0, 0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98, 1]))
    assert_allclose(mean.get_ydata(), own.mean())
    assert middle.get_ydata()[4] == pytest.approx(20, abs=0.5)
    assert wait.figure.get_suptitle().startswith("p31: flagged")
    assert wait.get_ylim()[0] < 20 < own.max() < wait.get_ylim()[1]


def test_a_missing_cell_that_is_no_reason_comes_last_and_says_so(rows):
    assert words(rows.groupby("pump").sda.detect(ignore="gaps").plot.group("p40")[-1].texts) == ["no value"]


def test_new_groups_are_drawn_as_predict_judges_them_against_the_fitted_band(rows, found):
    new = rows[rows["pump"].isin(["p20", "p21"])].assign(
        temp=lambda df: df["temp"] + 30, pump=lambda df: df["pump"] + "!"
    )
    assert_allclose(points(found.plot.scores(new=new))[:, 1], found.predict(new)["scores"])
    assert found.plot.funnel("temp", new=new).lines[2].get_ydata() == pytest.approx(60, abs=0.5)
    assert words(found.plot.intervals("temp", new=new).get_yticklabels()) == ["p20!", "p21!"]
    middle, curve = found.plot.group("p21!", "temp", new=new.groupby("pump")).lines[:2]
    assert (middle.get_ydata()[4], curve.get_ydata()[4]) == pytest.approx((60, 90), abs=1)


def test_each_kind_has_its_own_band(plants):
    found = plants[1]
    axes = found.plot.funnel("$t^$")
    assert [ax.get_title() for ax in axes] == ["$cold$", "<warm>"]
    assert_allclose([ax.lines[2].get_ydata().mean() for ax in axes], [0, 50], atol=0.5)
    assert found.plot.funnel("$t^$", kinds="<warm>").get_title() == "<warm>"

    ax = found.plot.intervals("$t^$")
    assert [name.rpartition(" ")[2] for name in words(ax.get_yticklabels())] == ["$cold$"] * 20 + ["<warm>"] * 20 + [
        "new"
    ]
    [band] = ax.collections[-1].get_paths()
    assert band.contains_points([(0, 5), (50, 30), (50, 5), (0, 30), (0, 40)]).tolist() == [
        True,
        True,
        False,
        False,
        False,
    ]


def test_a_flagged_group_is_named_in_the_panel_of_its_reason():
    rows = pd.DataFrame(np.random.default_rng(0).normal(size=(3000, 2)), np.arange(3000) % 150, ["a", "b"])
    rows.loc[9, "b"] -= 4
    axes = rows.groupby(level=0).sda.detect().plot.intervals(labels=1)
    assert [words(ax.texts) for ax in axes] == [[], ["9"]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PLOTS)
def test_markup_stays_text_and_nothing_is_cut_off(plants, plt, name):
    found = plants[1]
    figure = np.ravel(PLOTS[name](found.plot, found.outliers[0]))[0].figure
    figure.draw_without_rendering()
    drawn, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
    assert min(drawn.x0, drawn.y0, width - drawn.x1, height - drawn.y1) > -0.01
    assert not any(text.get_parse_math() for text in figure.findobj(plt.Text) if "$" in text.get_text())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", list(PLOTS)[:-1])
def test_no_new_group_can_be_drawn(plants, name):
    rows, found = plants
    with pytest.warns(DataWarning, match="nothing to judge"):
        np.ravel(PLOTS[name](found.plot, None, new=rows[:0]))[0].figure.draw_without_rendering()


@pytest.mark.parametrize(
    ("draw", "error", "message"),
    [
        (lambda plot: plot.funnel(), ColumnError, "shows one column"),
        (lambda plot: plot.funnel("x"), ColumnError, "no column 'x'.*'gaps'"),
        (lambda plot: plot.funnel("gaps", kinds="hot"), OptionError, "No fitted kind is 'hot'.*<warm>"),
        (lambda plot: plot.group("z"), OptionError, "no row 'z'"),
        (lambda plot: plot.group(("2024-03-01", "new")), InvalidValueError, "too few fitted groups of its kind"),
        (lambda plot: plot.scores(labels=-1), OptionError, "labels=-1"),
    ],
)
def test_bad_arguments_are_refused_before_a_figure_opens(plants, plt, draw, error, message):
    with pytest.raises(error, match=message):
        draw(plants[1].plot)
    assert not plt.get_fignums()
