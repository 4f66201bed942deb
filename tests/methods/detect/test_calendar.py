"""Groups that are periods: what the time leads one to expect, absent periods, episodes and later rows."""

import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import pandas_interval_sda as sda
import pandas_interval_sda.dask
from pandas_interval_sda.errors import DataWarning, OptionError
from tests.helpers import seeds


def days(seed=0, count=365, season=0, growth=0, weekend=0, size=12):
    """Rows of days from a Sunday on, whose levels have a standard deviation of 1 about the pattern."""
    rng, number = np.random.default_rng(seed), np.repeat(np.arange(count), size)
    level = season * np.sin(number / 58 + seed) + growth * number / 365 + weekend * ((number + 1) % 7 < 2)
    x = 100 + level + rng.normal(size=count)[number] + rng.normal(size=len(number))
    return pd.DataFrame({"day": pd.Timestamp("2023-01-01") + pd.to_timedelta(number, "D"), "x": x})


def shifted(rows, first, last, by):
    return rows.assign(x=rows["x"] + by * rows["day"].between(first, last))


def hours(start="2023-01-02", count=24 * 70, tz=None, freq="h"):
    times = pd.date_range(start, periods=count, freq=freq, tz=tz)
    noise = np.random.default_rng(0).normal(size=count)
    return pd.DataFrame({"when": times, "x": 10 * np.sin(times.hour * np.pi / 12) + noise})


def detect(rows, **options):
    return rows.groupby("day").sda.detect(**options)


def texts(labels):
    return [str(label)[:10] for label in labels]


def test_a_holiday_that_looks_like_a_sunday_is_flagged():
    rows = shifted(days(weekend=-12), "2023-05-10", "2023-05-10", -12)
    found = detect(rows)
    assert texts(found.outliers) == ["2023-05-10"]
    reason = found.reasons().iloc[0]
    assert reason["text"].endswith("is typical of a Wednesday")
    assert [reason["typical_low"], reason["typical_high"]] == pytest.approx([98, 102], abs=0.6)
    assert not detect(rows, calendar=False).is_outlier.any()


def test_a_night_is_compared_with_nights():
    rows = hours(count=4 * 24 * 28, freq="15min")
    rows.loc[rows["when"].between("2023-01-11 18:00", "2023-01-11 18:45"), "x"] += 12
    found = rows.resample("h", on="when").sda.detect()
    assert found.outliers[0] == pd.Timestamp("2023-01-11 18:00")
    assert found.reasons()["text"].iloc[0].endswith("is typical at 18:00")


@pytest.mark.parametrize("count", [14, 21, 60, 365])
def test_days_with_no_pattern_are_flagged_no_more_than_without_the_calendar(count):
    tables = [days(seed, count) for seed in range(8)]
    flags = [sum(detect(rows, calendar=on).is_outlier.sum() for rows in tables) for on in (True, False)]
    assert flags[0] <= flags[1]


@pytest.mark.parametrize("pattern", [{}, {"season": 10, "weekend": 8}, {"growth": 200}], ids=str)
@pytest.mark.parametrize(("first", "last"), [("2023-04-05", "2023-04-25"), ("2023-12-11", "2023-12-31")])
def test_a_fault_of_three_weeks_is_one_episode_of_its_whole_length(pattern, first, last):
    found = detect(shifted(days(**pattern), first, last, 15))
    episode = found.episodes().iloc[0]
    assert (*texts([episode["start"], episode["end"]]), episode["periods"]) == (first, last, 21)
    assert episode["text"].startswith("x is high")
    # At fdr=0.1, 21 true flags allow for a few false ones.
    assert found.is_outlier.sum() <= 25
    assert f"{first} to {last} (21 periods): x is high" in repr(found).splitlines()[2]


def test_the_scatter_may_grow_with_what_is_expected():
    rows = days(weekend=-60)
    quiet = rows["x"] < 70
    rows = rows.assign(x=np.where(quiet, 40 + (rows["x"] - 40) / 8, rows["x"]))
    assert texts(detect(shifted(rows, "2023-05-07", "2023-05-07", 1.5)).outliers[:1]) == ["2023-05-07"]


KEYS = {
    "dates": lambda times: times.dt.date,
    "midnights": lambda times: times.dt.normalize(),
    "periods": lambda times: times.dt.tz_localize(None).dt.to_period("D"),
    "arrow": lambda times: times.dt.date.astype("date32[pyarrow]"),
}


@pytest.mark.parametrize("key", KEYS.values(), ids=KEYS)
def test_an_absent_day_is_named_and_one_of_23_hours_is_ordinary(key):
    rows = hours(count=24 * 91 - 1, tz="America/New_York")
    rows = rows[rows["when"].dt.strftime("%m-%d") != "02-08"]
    found = rows.groupby(key(rows["when"]))["x"].sda.detect()
    assert (texts(found.absent), found.absent.dtype) == (["2023-02-08"], found.scores.index.dtype)
    assert (found.sizes.min(), len(found.sizes), found.is_outlier.sum()) == (23, 90, 0)
    assert found.episodes()[["periods", "text"]].to_numpy().tolist() == [[1, "no rows"]]
    assert repr(found).splitlines()[1] == "Absent, with no rows: 2023-02-08."


def test_nights_and_weekends_are_not_absent_from_office_hours_and_do_not_end_an_episode():
    rows = hours("2023-03-06", tz="Europe/Lisbon")
    rows = rows[(rows["when"].dt.day_of_week < 5) & rows["when"].dt.hour.between(9, 16)]
    lacking = rows["when"].between("2023-03-24 15:00+00:00", "2023-03-27 10:00+01:00")
    found = rows[~lacking].resample("h", on="when").sda.detect()
    assert found.absent.tolist() == sorted(found.outliers) == rows["when"][lacking].tolist()
    assert found.episodes()["periods"].tolist() == [4]
    assert found.reasons().iloc[0][["aspect", "observed"]].tolist() == ["size", 0]


@pytest.mark.parametrize(("rule", "count"), [("MS", 3), ("ME", 3), ("QS", 1), ("QE", 1)])
def test_months_and_quarters_have_their_seasons_and_can_be_absent(rule, count):
    rows = hours("2015-01-01", 2922, freq="D")
    rows = rows.assign(x=rows["x"] + 9 * (rows["when"].dt.month == 12))
    periods = rows[~rows["when"].between("2018-04-01", "2018-06-30")].resample(rule, on="when")
    found, empty = periods.sda.detect(), periods.size().loc[lambda sizes: sizes == 0].index
    assert found.absent.tolist() == sorted(found.outliers) == empty.tolist()
    assert len(empty) == count


@pytest.mark.parametrize(("count", "rule", "lacking"), [(9, "h", 24), (9, "D", 1), (4, "h", 24)])
def test_a_gap_is_found_in_a_table_whose_weekdays_come_once(count, rule, lacking):
    rows = hours(count=24 * count)
    found = rows[rows["when"].dt.day != 4].resample(rule, on="when").sda.detect()
    assert texts(found.absent) == ["2023-01-04"] * lacking


def test_days_that_have_no_rows_by_chance_are_not_absent():
    assert detect(days().sample(1100, random_state=0)).absent.empty


def test_a_period_cut_short_is_incomplete_and_its_level_is_not_blamed():
    rows = hours(count=24 * 40 + 9)
    rows.loc[rows["when"].dt.day_of_year == 20, "x"] += 4
    reasons = rows.resample("D", on="when").sda.detect().reasons()
    assert texts(reasons.index.unique()) == ["2023-01-20", "2023-02-11"]
    assert reasons.loc["2023-02-11":, "text"].tolist()[-1].startswith("few rows, so it looks incomplete: 9,")
    assert (reasons.index == "2023-02-11").sum() == 1
    assert rows.resample("D", on="when").sda.detect().scores.iloc[-1] == 3


@pytest.fixture(scope="module")
def sites():
    rows = pd.concat(
        [days(seed, 120, weekend=8 * seed).assign(site=f"s{seed}") for seed in range(6)], ignore_index=True
    )
    rows = rows[(rows["site"] != "s1") | (rows["day"] < "2023-04-21")]
    rows.loc[(rows["site"] == "s2") & rows["day"].between("2023-02-01", "2023-02-03"), "x"] += 16
    return rows


def test_each_kind_has_its_own_calendar_and_a_site_that_stops_is_missed(sites):
    found = sites.groupby(["site", "day"]).sda.detect(within="site")
    episodes = found.episodes()
    assert episodes.columns.tolist() == ["site", "start", "end", "periods", "score", "text"]
    assert episodes.query("periods > 1")[["site", "periods"]].to_numpy().tolist() == [["s2", 3], ["s1", 10]]
    assert found.absent.tolist() == [("s1", day) for day in pd.date_range("2023-04-21", "2023-04-30")]
    # A site that had stopped before the fit does not raise an alarm every morning.
    morning = sites[(sites["day"] == "2023-04-30") & (sites["site"] != "s4")].assign(day=pd.Timestamp("2023-05-14"))
    assert found.episodes(morning)[["site", "text"]].to_numpy().tolist() == [["s4", "no rows"]]


def test_a_site_is_not_absent_before_it_opens_and_episodes_do_not_run_across_sites(sites):
    rows = sites[(sites["site"] != "s4") | (sites["day"] >= "2023-01-10")]
    last, first = (
        (rows["site"] == "s3") & (rows["day"] == "2023-04-30"),
        (rows["site"] == "s4") & (rows["day"] == "2023-01-10"),
    )
    found = rows.assign(x=rows["x"] + 50 * (last | first)).groupby(["site", "day"]).sda.detect(within="site")
    assert set(found.absent.get_level_values("site")) == {"s1"}
    padded = rows.astype({"site": "category"}).groupby(["site", "day"], observed=False).sda.detect(within="site")
    assert padded.is_outlier[padded.sizes == 0].groupby("site", observed=True).sum().tolist() == [10, 0]
    assert found.episodes().query("site in ['s3', 's4'] and score > 4")["periods"].tolist() == [1, 1]


def test_empty_bins_do_not_make_other_flags_easier():
    rows = days(3)
    rows = rows[~rows["day"].between("2023-03-01", "2023-05-30")]
    binned = rows.resample("D", on="day").sda.detect(fdr=0.3)
    assert binned.outliers.difference(binned.absent).tolist() == sorted(detect(rows, fdr=0.3).outliers)


def test_new_moments_in_another_zone_are_read_on_the_fitted_clock():
    rows = hours(tz="Asia/Tokyo")
    found = rows.groupby("when").sda.detect()
    np.testing.assert_allclose(
        found.predict(rows.assign(when=rows["when"].dt.tz_convert("UTC")))["scores"], found.scores
    )


def test_dask_gives_the_calendar_and_the_mix_of_pandas(sites):
    rows = sites.assign(kind=np.random.default_rng(0).choice(["u", "v"], len(sites)))
    expected = rows.groupby(["day", "site"]).sda.detect(within="site")
    found = dd.from_pandas(rows, npartitions=3).groupby(["day", "site"]).sda.detect(within="site")
    assert repr(found) == repr(expected)
    assert "'kind'" in repr(found)
    np.testing.assert_allclose(found.scores, expected.scores, rtol=1e-7)


def test_later_days_follow_the_last_trend_in_a_band_that_widens():
    rows = days(count=500, season=10, growth=30, weekend=8)
    found, later = detect(rows[rows["day"] < "2024"]), rows[rows["day"].between("2024", "2024-01-28")]
    table = found.predict(later)
    assert not table["is_outlier"].any()
    assert_frame_equal(
        pd.concat([found.predict(day) for _, day in later[:60].groupby("day")]), table[:5], check_freq=False
    )
    far = rows[rows["day"].isin(pd.to_datetime(["2024-01-03", "2024-02-07", "2024-05-01"]))].eval("x = x + 500")
    reasons = found.reasons(far).sort_index()
    assert (reasons["typical_high"] - reasons["typical_low"]).diff().dropna().gt(0).tolist() == [True, True]


def test_one_warning_says_what_changed_and_since_when():
    rows = shifted(days(count=730), "2024-05-15", "2025", 9)
    found = detect(rows[rows["day"] < "2024"])
    with pytest.warns(DataWarning, match="since 2024-05-15 are flagged.*x is high.*fit again") as caught:
        found.predict(rows[rows["day"] >= "2024"])
    assert len(caught) == 1
    assert found.predict(rows[rows["day"].between("2024", "2024-05-17")])["is_outlier"][-3:].all()


def test_new_groups_that_are_no_periods_get_a_wider_band_and_a_warning():
    rows = days(weekend=12)
    with pytest.warns(DataWarning, match="judged without the calendar"):
        table = detect(rows).predict(
            shifted(rows, "2023-01-03", "2023-01-03", 80)[:84].groupby(np.arange(84) // 12)[["x"]]
        )
    assert table["is_outlier"].tolist() == [False, False, True, False, False, False, False]


def test_dates_held_as_text_are_said_to_have_no_calendar():
    assert "'day' holds dates as text" in repr(detect(days(count=20).astype({"day": str})))
    assert "as text" not in repr(detect(days(count=20), calendar=False))


def test_episodes_need_a_time_key():
    for found in (days().groupby(np.arange(4380) // 12).sda.detect(), detect(days(), calendar=False)):
        assert found.absent.empty
        with pytest.raises(OptionError, match="need a time key"):
            found.episodes()


@settings(max_examples=25)
@given(
    seeds,
    st.integers(5, 90),
    st.sampled_from(["10min", "h", "D", "7D", "MS"]),
    st.sampled_from([1, 0.5]),
    st.integers(1, 3),
)
def test_any_times_give_the_fitted_answers_again_after_saving(tmp_path_factory, seed, count, freq, kept, series):
    rng = np.random.default_rng(seed)
    times = pd.date_range("2020-03-01", periods=int(count / kept), freq=freq, tz=[None, "Europe/Lisbon"][seed % 2])
    day = times[np.sort(rng.choice(len(times), count, replace=False))].repeat(4)
    x = 9 * (day.day_of_week > 4) + np.arange(len(day)) / 9 + rng.normal(size=len(day))
    rows = pd.DataFrame(
        {"day": day, "site": rng.integers(series, size=len(day)), "x": x, "kind": rng.choice(["u", "v"], len(day))}
    )
    found = rows.groupby(["site", "day"]).sda.detect()
    found.save(path := tmp_path_factory.mktemp("fits") / "fit.sda")
    opened = sda.load_detection(path)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert_frame_equal(opened.predict(rows), found.to_frame())
    assert np.isfinite(found.scores).all()
    assert_frame_equal(opened.episodes(rows), found.episodes())
    assert not found.absent.isin(found.scores.index).any()
    assert found.episodes()["periods"].sum() == found.is_outlier.sum() + len(found.absent)
