"""The verdict on periods can be trusted: no fault hides, and sound new ones are flagged as seldom as fitted ones."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import pandas_interval_sda as sda

START = pd.Timestamp("2024-01-01")


def loads(sizes, seed=0, start=START, sigma=1.0):
    """Days of lognormal amounts, whose rows lie at random times of the day."""
    rng = np.random.default_rng(seed)
    days = np.repeat(np.arange(len(sizes)), sizes)
    seconds = np.sort(days * 86_400 + rng.integers(86_400, size=len(days)))
    when = (start + pd.to_timedelta(seconds, "s")).as_unit("s")
    return pd.DataFrame({"when": when, "amount": rng.lognormal(3, sigma, len(days))})


def by_day(rows, **options):
    return rows.groupby(pd.Grouper(key="when", freq="D")).sda.detect(**options)


def sizes_about(size, days, seed=0):
    return np.random.default_rng(seed).normal(size, size / 20, days).round().astype(int)


@pytest.fixture(scope="module", params=[0.5, 1.5])
def sigma(request):
    return request.param


@pytest.fixture(scope="module")
def history(sigma):
    return by_day(loads(sizes_about(1000, 120), sigma=sigma))


def next_day(size, sigma, factor=1):
    rows = loads([size], 1, START + pd.Timedelta(days=120), sigma)
    return rows.assign(amount=rows["amount"] * factor)


@pytest.mark.parametrize("size", [1000, 900, 880, 850])
def test_a_few_lost_rows_do_not_hide_doubled_amounts(history, sigma, size):
    assert not history.predict(next_day(size, sigma))["is_outlier"].any()
    reasons = history.reasons(next_day(size, sigma, 2))
    assert reasons[["column", "aspect", "direction"]].iloc[0].tolist() == ["amount", "level", "high"]


@pytest.mark.parametrize("size", [820, 800, 700, 300])
def test_a_short_day_in_cents_is_flagged_for_its_level_too(history, sigma, size):
    assert "level" in history.reasons(next_day(size, sigma, 100))["aspect"].tolist()


@pytest.mark.parametrize("size", [1000, 600])
def test_a_band_does_not_depend_on_the_values_that_it_judges(history, sigma, size):
    reasons = [history.reasons(next_day(size, sigma, factor)).query("aspect == 'level'") for factor in (20, 100, 1e6)]
    bands = pd.concat(reasons)[["typical_low", "typical_high"]]
    assert len(bands) == 3
    assert len(bands.drop_duplicates()) == 1
    assert bands["typical_low"].iloc[0] < np.exp(3 + sigma**2 / 2) < bands["typical_high"].iloc[0]


@pytest.mark.parametrize("seed", range(3))
def test_a_column_of_many_labels_flags_new_days_as_rarely_as_fitted_ones(seed):
    rows = loads([350] * 156, seed)
    shares = np.arange(1, 20_001) ** -0.7
    labels = np.random.default_rng(seed).choice(20_000, len(rows), p=shares / shares.sum())
    rows["page"] = np.char.add("p", labels.astype(str))
    found = by_day(rows[: 350 * 56])
    assert "page" in found.explain().columns
    assert found.predict(rows[350 * 56 :])["is_outlier"].mean() <= 0.02
    broken = rows[-350:].assign(page=lambda day: day["page"].mask(day.index % 3 == 0, "error"))
    assert found.reasons(broken)["text"].iloc[0].startswith("page is 'error' in 33%")


def with_orders(days, seed):
    """Each day has 30 orders of up to 60 lines, and one in 15 comes from one of 30 rare countries."""
    rng = np.random.default_rng(seed)
    lines = rng.geometric(0.08, (days, 30)).clip(max=60)
    countries = np.where(rng.random(lines.size) < 1 / 15, rng.integers(30, size=lines.size).astype(str), "home")
    return loads(lines.sum(axis=1), seed).assign(country=np.repeat(countries, lines.ravel()))


def test_one_order_from_a_rare_country_is_no_news_where_many_days_have_one():
    rows = with_orders(250, 0)
    found = by_day(rows[rows["when"] < "2024-07-01"])
    assert found.is_outlier.mean() <= 0.02
    assert found.predict(rows[rows["when"] >= "2024-07-01"])["is_outlier"].mean() <= 0.03
    assert found.predict(rows[rows["when"] >= "2024-09-06"].replace("home", "7"))["is_outlier"].all()


def test_few_days_of_a_real_shop_are_flagged_and_prices_in_cents_rank_above_them(shared):
    rows = pd.read_parquet(shared / "data" / "mornings" / "retail.parquet")
    rows = rows[["when", "Quantity", "UnitPrice", "Country"]]
    found = by_day(rows)
    assert found.is_outlier[found.sizes > 0].mean() < 0.05
    day = rows[rows["when"].dt.normalize() == "2011-06-15"].eval("UnitPrice = UnitPrice * 100")
    reason = found.reasons(day).iloc[0]
    assert reason["column"] == "UnitPrice"
    assert 0 < reason["typical_low"] < reason["typical_high"] < 20
    reasons = found.reasons().groupby(level=0).head(1)
    assert not reasons["observed"].between(reasons["typical_low"], reasons["typical_high"]).any()
    for_a_country = found.scores[reasons.index[reasons["aspect"] == "mix"]]
    assert (for_a_country < found.predict(day)["scores"].iloc[0]).all()


@pytest.mark.parametrize("months", [4, 24])
@pytest.mark.parametrize(("peak", "words"), [("is_month_start", "day 1"), ("is_month_end", "the last day")])
def test_a_monthly_peak_is_expected_and_its_absence_is_flagged(peak, words, months):
    days = pd.date_range(START, START + pd.DateOffset(months=months + 1), inclusive="left")
    rows = loads(sizes_about(100, len(days)) * np.where(getattr(days, peak), 3, 1))
    is_new = rows["when"] >= START + pd.DateOffset(months=months)
    found = by_day(rows[~is_new])
    assert not found.is_outlier[getattr(found.sizes.index, peak)].any()
    the_peak = rows[is_new & getattr(rows["when"].dt, peak)]
    assert not found.predict(the_peak)["is_outlier"].any()
    [text] = found.reasons(the_peak[::3])["text"]
    assert text.startswith("few rows")
    assert text.endswith(f"is typical on {words} of a month")


STRAYS = ["1970-01-01", "2023-06-01", "2024-09-01", "9999-12-31", "0001-01-01", "1600-01-01"]


def with_stray(rows, date):
    stray = rows[:1].assign(when=np.array([date], dtype="datetime64[s]"))
    return pd.concat([rows, stray], ignore_index=True)


def by_date(rows, freq="D"):
    return rows.assign(when=rows["when"].dt.floor(freq)).groupby("when").sda.detect()


@pytest.fixture(scope="module")
def gapped():
    sizes = sizes_about(50, 121) * np.where(np.arange(121) % 7 < 5, 2, 1)
    sizes[40] = 0
    return loads(sizes)


@pytest.mark.parametrize("date", STRAYS)
def test_a_stray_date_is_flagged_and_all_else_is_as_without_it(gapped, date):
    found = by_date(with_stray(gapped, date))
    expected = by_date(gapped)
    assert found.absent.tolist() == [START + pd.Timedelta(days=40)]
    is_stray = ~found.sizes.index.isin(expected.sizes.index)
    assert_frame_equal(found.to_frame()[~is_stray], expected.to_frame())
    assert found.is_outlier[is_stray].tolist() == [True]
    assert "dated far from all other periods: 1 row" in repr(found)
    assert "dated far from all other periods" in found.to_html()


@pytest.mark.parametrize("date", STRAYS)
def test_a_stray_date_among_new_rows_is_flagged_and_makes_no_period_absent(gapped, date):
    found = by_date(gapped)
    today = with_stray(loads([100], 1, START + pd.Timedelta(days=121)), date)
    new = today.assign(when=today["when"].dt.floor("D"))
    table = found.predict(new)
    assert table["is_outlier"].tolist() == (table["sizes"] == 1).tolist()
    assert found.episodes(new)["periods"].tolist() == [1]
    assert "<img" in found.to_html(new=new)


def test_the_empty_bins_that_lead_to_a_stray_are_not_absent(gapped):
    found = by_day(with_stray(gapped, "1970-01-01"))
    assert sorted(found.outliers) == [pd.Timestamp("1970-01-01"), *found.absent]
    assert len(found.absent) == 1


def test_a_stray_is_flagged_where_every_period_has_one_row():
    times = pd.date_range(START, periods=500, freq="15min", unit="s")
    rows = pd.DataFrame({"when": times, "amount": np.random.default_rng(0).normal(size=500)})
    found = by_date(with_stray(rows, "1970-01-01"), "15min")
    assert found.outliers.tolist() == [pd.Timestamp("1970-01-01")]
    assert found.absent.empty


def test_a_long_outage_makes_no_strays(gapped):
    found = by_date(gapped[~gapped["when"].between("2024-01-15", "2024-03-01")])
    assert not found.is_outlier.any()
    assert len(found.absent) == 46


@pytest.mark.parametrize(("sites", "closed"), [(2, 1), (3, 1), (4, 1), (4, 2), (5, 1)])
def test_a_site_that_closed_does_not_end_the_watch_on_the_others(sites, closed):
    rows = pd.concat([loads([20] * 123, seed).assign(site=seed) for seed in range(sites)])
    rows = rows.assign(when=rows["when"].dt.floor("D"))
    rows = rows[(rows["site"] >= closed) | (rows["when"] < "2024-03-01")]
    found = rows[rows["when"] < "2024-04-30"].groupby(["site", "when"]).sda.detect(within="site")
    new = rows[rows["when"] >= "2024-04-30"]
    assert found.episodes(new).empty
    assert sorted(found.episodes(new[new["when"] != "2024-05-01"])["site"]) == list(range(closed, sites))
    assert sorted(found.episodes(new[new["site"] == closed])["site"]) == list(range(closed + 1, sites))


BINS = [
    {"freq": "D", "offset": "6h"},
    {"freq": "7D"},
    {"freq": "3D", "closed": "right"},
    {"freq": "2W"},
    {"freq": "2W-MON", "closed": "left", "label": "right"},
    {"freq": "2MS"},
    {"freq": "2ME"},
    {"freq": "5h", "origin": "start"},
]


@pytest.mark.filterwarnings("ignore:The '.*' keyword does not take effect")
@pytest.mark.parametrize("zone", [None, "Europe/Lisbon"])
@pytest.mark.parametrize("bins", BINS, ids=str)
def test_new_rows_fall_on_the_fitted_grid(bins, zone):
    times = pd.date_range("2023-01-04 07:00", periods=8 * 420, freq="3h", tz=zone)
    rows = pd.DataFrame({"when": times, "amount": np.random.default_rng(0).normal(size=len(times))})
    grouped = rows.groupby(pd.Grouper(key="when", **bins))
    found = grouped.sda.detect()
    indexed = rows.set_index("when").groupby(pd.Grouper(**bins)).sda.detect()
    for start in (8 * 9, 8 * 38, 8 * 131):
        expected = grouped["when"].agg(lambda times, start=start: (times >= rows["when"][start]).sum())
        new = rows[start:].sample(frac=1, random_state=0)
        for table in (found.predict(new), indexed.predict(new.set_index("when"))):
            assert table["sizes"].to_dict() == expected[expected > 0].to_dict()


def test_the_order_of_the_rows_moves_no_score():
    rng = np.random.default_rng(0)
    rows = pd.concat([loads([8] * 150, seed).assign(site=seed) for seed in range(2)])
    rows = rows.assign(when=rows["when"].dt.floor("D"))
    rows["amount"] = np.where(rows["when"].dt.day_of_week < 2, 1, 30) * rng.normal(10, 1, len(rows))
    found = [
        table.groupby(["site", "when"], sort=False).sda.detect(within="site").scores.sort_index()
        for table in (rows, rows.sample(frac=1, random_state=0))
    ]
    np.testing.assert_allclose(*found, atol=1e-9)


def test_a_frame_of_another_library_is_told_how_to_convert():
    polars = type("DataFrame", (), {"__module__": "polars.dataframe.frame", "to_pandas": None})
    with pytest.raises(sda.errors.DataTypeError, match=r"not DataFrame of polars. Convert it with \.to_pandas\(\)"):
        by_day(loads([5] * 9)).predict(polars())


def test_chance_makes_no_monthly_peak():
    """One would be taken from a single column, and so break its relation to the others."""
    days = pd.date_range(START, periods=150).repeat(4)
    for seed in range(6):
        values = np.random.default_rng(seed).normal(size=(150, 12)).repeat(4, axis=0)
        assert "day of the month" not in repr(pd.DataFrame(values).groupby(days).sda.detect())
