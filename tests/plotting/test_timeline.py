import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pandas_interval_sda.errors import ColumnError, OptionError

HOT, ABSENT = pd.Timestamp("2024-02-14"), pd.Timestamp("2024-03-05")


def number(day):
    return (pd.Timestamp(day) - pd.Timestamp(0)).days


def words(texts):
    return [text.get_text() for text in texts]


def points(ax):
    from matplotlib.collections import PathCollection

    found = np.vstack([dots.get_offsets().data for dots in ax.collections if isinstance(dots, PathCollection)])
    return found[found[:, 0].argsort()]


def band_at(ax, day):
    corners = np.vstack([path.vertices for path in ax.collections[0].get_paths()])
    sides = corners[:-1][
        np.isclose(corners[:-1, 0] + corners[1:, 0], 2 * number(day), 0) & (np.diff(corners[:, 0]) != 0)
    ]
    return np.sort(sides[:, 1])


@pytest.fixture(scope="module")
def rows():
    """Days of 40 rows, with 20 rows and 5 degrees less at weekends. One day is hot, and one is absent."""
    days = pd.date_range("2024-01-01", "2024-04-30").drop(ABSENT)
    day = days.repeat(np.where(days.day_of_week < 5, 40, 20))
    temp = np.random.default_rng(0).normal(60, 2, len(day)) - 5 * (day.day_of_week >= 5) + 6 * (day == HOT)
    return pd.DataFrame({"day": day, "temp": temp})


@pytest.fixture(scope="module")
def found(rows):
    return rows[rows["day"] < "2024-04-01"].groupby("day").sda.detect()


@pytest.fixture(scope="module")
def sites():
    keys = pd.MultiIndex.from_product([[f"s{n:02}" for n in range(30)], pd.date_range("2024-01-01", periods=20)])
    rows = pd.DataFrame({"temp": np.random.default_rng(0).normal(size=6000)}, keys.repeat(10))
    rows["temp"] += 9 * rows.index.isin([("s17", pd.Timestamp("2024-01-09"))])
    return rows.rename_axis(["site", "day"]).groupby(["site", "day"]).sda.detect()


def test_scores_lie_at_their_days_and_the_absent_day_is_marked(found):
    ax = found.plot.timeline()
    assert_allclose(points(ax), np.column_stack([list(map(number, found.scores.index)), found.scores]))
    assert [line.get_xdata().tolist() for line in ax.lines if line.get_marker() == "x"] == [[number(ABSENT)]]
    assert words(ax.texts)[0] == "2024-02-14"


def test_a_columns_band_follows_the_weekday_and_is_that_of_the_sentence(rows, found):
    ax = found.plot.timeline("temp")
    assert_allclose(points(ax)[:, 1], rows.groupby("day")["temp"].mean()[:"2024-03-31"])
    assert band_at(ax, "2024-02-17").mean() == pytest.approx(55, abs=0.6)
    reason = found.reasons().loc[[HOT]].iloc[0]
    assert_allclose(band_at(ax, HOT), [reason["typical_low"], reason["typical_high"]], atol=0.01)


def test_a_band_stops_at_zero_for_a_kind_that_was_never_negative_though_another_kind_was():
    rng, day = np.random.default_rng(0), pd.date_range("2024-01-01", periods=60).repeat(20)
    rain = rng.exponential(1, 60).repeat(20) * rng.uniform(0.5, 1.5, len(day)) + 30 * (day == HOT)
    sites = [{"site": "gauge", "x": rain}, {"site": "thermometer", "x": rng.normal(-5, 1, len(day))}]
    rows = pd.concat(pd.DataFrame({"day": day, **site}) for site in sites)
    found = rows.groupby(["site", "day"]).sda.detect(within="site")
    gauge, thermometer = found.plot.timeline("x")
    assert found.reasons().loc[[("gauge", HOT)], "typical_low"].tolist() == [0]
    assert band_at(gauge, HOT)[0] == band_at(gauge, "2024-01-20")[0] == 0
    assert band_at(thermometer, "2024-01-20")[1] < 0


def test_where_only_the_columns_together_flag_a_day_its_band_is_that_of_the_sentence():
    rng, days = np.random.default_rng(2), pd.date_range("2024-01-01", periods=200)
    # A long tail makes a column's own band wider than the joint check's.
    levels = rng.standard_t(4, size=(200, 20))
    levels[days == HOT] = 2.4
    found = pd.DataFrame(levels, days).groupby(level=0).sda.detect()
    reasons = found.reasons().loc[[HOT]].query("aspect == 'level'")
    assert len(reasons)
    for _, reason in reasons.iterrows():
        assert_allclose(
            band_at(found.plot.timeline(reason["column"]), HOT), reason[["typical_low", "typical_high"]].tolist()
        )


def test_a_day_that_only_breaks_a_relation_keeps_the_band_of_its_column():
    rng, days = np.random.default_rng(0), pd.date_range("2024-01-01", periods=200)
    x = np.where(days == HOT, 1, rng.normal(size=200))
    rows = pd.DataFrame({"x": x, "y": np.where(days == HOT, -1, x + rng.normal(0, 0.05, 200))}, days)
    found = rows.groupby(level=0).sda.detect()
    reason = found.reasons().loc[[HOT]].iloc[0]
    ax = found.plot.timeline(reason["column"])
    assert reason["aspect"] == "relation"
    assert_allclose(band_at(ax, HOT), band_at(ax, "2024-01-20"))


def test_calling_the_plots_draws_the_scores(found):
    assert_allclose(points(found.plot(labels=0))[:, 1], found.scores)


def test_the_size_has_a_band_too(found):
    ax = found.plot.timeline("size")
    assert_allclose([band_at(ax, day).mean() for day in ("2024-02-16", "2024-02-17")], [40, 20], atol=1)


def test_a_text_is_followed_by_the_category_of_its_reason_or_else_by_its_commonest(rows):
    kind = np.random.default_rng(0).choice(["x", "y"], len(rows))
    rows = rows.assign(kind=np.where(rows["day"] == HOT, "unknown", kind), state="on")
    plot = rows.groupby("day").sda.detect().plot
    ax = plot.timeline("kind")
    assert ax.get_ylabel() == "kind is 'unknown' (%)" and ax.texts[0].get_text().startswith("2024-02-14")
    ax = plot.timeline("state")
    assert ax.get_ylabel() == "state is 'on' (%)" and (points(ax)[:, 1] == 100).all()


def test_new_periods_follow_the_history(rows, found):
    new = rows[rows["day"] >= "2024-04-01"]
    ax = found.plot.timeline(new=new)
    assert_allclose(points(ax)[:, 1], [*found.scores, *found.predict(new)["scores"]])
    assert "new" in words(ax.get_legend().get_texts())


def test_an_empty_bin_is_drawn_as_no_rows_among_its_neighbours(rows):
    ax = rows.resample("D", on="day").sda.detect().plot.group(ABSENT)
    assert ax.get_title() == "size\nfew rows"
    assert ax.lines[-1].get_xydata().tolist() == [[number(ABSENT), 0]]


def test_an_absent_period_with_no_label_is_called_absent(found):
    with pytest.raises(OptionError, match=r"absent.*timeline"):
        found.plot.group(ABSENT)


@pytest.mark.parametrize(
    "key", [lambda day: day.dt.date, lambda day: day.dt.to_period("D"), lambda day: day.dt.tz_localize("Asia/Tokyo")]
)
def test_any_time_key_serves_even_without_the_calendar(rows, key):
    ax = rows.groupby(key(rows["day"]))["temp"].sda.detect(calendar=False).plot.timeline()
    assert points(ax)[0, 0] == number("2024-01-01")


def test_many_series_get_lanes_with_the_most_unusual_first(sites):
    names = words(sites.plot.timeline().get_yticklabels())
    assert (names[0], names[-1], len(names)) == ("s17", "11 others", 20)


def test_a_column_of_many_series_has_a_panel_for_each_of_the_most_unusual(sites, plt):
    axes = sites.plot.timeline("temp")
    assert (len(axes), axes[0].get_title("left")) == (6, "s17")
    assert axes[-1].get_xlabel() == "6 of 30 series shown"
    assert sites.plot.timeline("temp", ax=plt.subplots()[1]).get_title("left") == "s17"


def test_bad_calls_are_refused_before_a_figure_opens(rows, found, plt):
    with pytest.raises(OptionError, match=r"needs a key of .*dates.*plot\.scores"):
        rows.groupby(rows["day"].dt.day)["temp"].sda.detect().plot.timeline()
    with pytest.raises(ColumnError, match=r"no column 'x'.*'size'"):
        found.plot.timeline("x")
    assert not plt.get_fignums()


def test_a_long_history_is_cut_so_that_a_new_day_can_be_seen():
    days = pd.date_range("2021-01-01", periods=901)
    rows = pd.DataFrame({"x": np.random.default_rng(0).normal(size=9010)}, days.repeat(10))
    ax = rows[:-10].groupby(level=0).sda.detect().plot.timeline(new=rows[-10:])
    # The last fitted day, the 400 before it, and the new one.
    assert len(points(ax)) == 402 and ax.get_xlabel() == "499 earlier periods not shown"
