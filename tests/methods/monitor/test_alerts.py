"""Each bad load gives its alert, in the user's words, and a sound one gives none."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pandas_interval_sda import errors
from tests.methods.monitor.tables import START, cents, day, days, found, run, sites


def half(rows):
    return np.arange(len(rows)) % 2 == 0


def moved(rows, hours):
    midnight = rows["when"].dt.normalize()
    return rows.assign(when=midnight + (rows["when"] - midnight + pd.Timedelta(hours=hours)) % pd.Timedelta(days=1))


FAULTS = {
    "short": (lambda rows: rows[half(rows)], None, "size", "few rows: "),
    "twice": (lambda rows: pd.concat([rows, rows]), None, "duplicates", "rows are repeated: 50% are copies"),
    "identifiers twice": (
        lambda rows: rows.assign(order=rows["order"].to_numpy()[np.arange(len(rows)) // 2]),
        *("order", "duplicates", "order repeats a value in 50% of rows"),
    ),
    "empty": (lambda rows: rows.assign(amount=np.nan), "amount", "gaps", "amount is missing in all "),
    "blank": (lambda rows: rows.assign(order=rows["order"].mask(half(rows), " ")), "order", "gaps", "missing in 50%"),
    "one identifier": (lambda rows: rows.assign(order="o7"), "order", "shape", "order has one value in all "),
    "cents": (cents, "amount", "level", "amount is high: 2,"),
    "doubled": (lambda rows: rows.assign(amount=2 * rows["amount"]), "amount", "level", "amount is high: 4"),
    "wide": (lambda rows: rows.assign(weight=4 * rows["weight"] - 30), "weight", "spread", "weight varies widely"),
    "frozen": (lambda rows: rows.assign(weight=9.5), "weight", "spread", "weight is 9.5 in all "),
    "zeros": (lambda rows: rows.assign(weight=rows["weight"].mask(half(rows), 0)), "weight", "shape", "is 0 in 50%"),
    "rounded": (lambda rows: rows.round({"amount": 0}), "amount", "shape", "amount looks rounded"),
    "renamed": (lambda rows: rows.replace({"app": "APP"}), "source", "mix", "source is 'APP' in "),
    "mix": (lambda rows: rows.replace({"shop": "web"}), "source", "mix", "source is 'shop' in 0% of rows"),
    "other clock": (lambda rows: moved(rows, 5), None, "timing", "the rows start early"),
    "yesterday": (
        lambda rows: day(41).assign(when=day(41)["when"] + pd.Timedelta(days=1)),
        *(None, "stale", "the rows are those of 2024-02-11, under a new date"),
    ),
    "gone": (lambda rows: rows.drop(columns="weight"), "weight", "schema", "weight is gone"),
    "text": (lambda rows: rows.astype({"amount": str}), "amount", "schema", "amount holds text, and held numbers"),
    "no times": (lambda rows: rows.assign(when=pd.NaT), "when", "schema", "no row has a usable when"),
    "no column of times": (lambda rows: rows.drop(columns="when"), "when", "schema", "no row has a usable when"),
    "one without a time": (lambda rows: rows.assign(when=rows["when"][1:]), "when", "schema", "when has no usable"),
    "no rows": (lambda rows: rows[:0], None, "absent", "the load has no rows"),
    "no table": (lambda rows: pd.DataFrame(), None, "absent", "the load has no rows"),
}


@pytest.mark.parametrize("history", [14, 42])
@pytest.mark.parametrize("fault", FAULTS)
def test_one_cause_gives_one_alert(monitor, fault, history):
    damage, column, aspect, text = FAULTS[fault]
    monitor = monitor if history == 42 else days(range(28, 42)).sda.monitor("when")
    verdict = monitor.check(damage(day(42)))
    assert found(verdict, "column", "aspect", "status") == [(column, aspect, "new")]
    assert text in verdict.alerts.loc[0, "text"]
    assert not verdict.ok


def test_sound_days_give_none():
    assert days(range(200)).sda.monitor("when").alerts.empty


def test_dtypes_and_the_order_of_rows_and_columns_do_not_count(monitor):
    other = day(42).astype({"source": "category", "order": object, "amount": "Float64"}).iloc[::-1, ::-1]
    assert monitor.check(other).ok
    assert found(monitor.update(day(42)).check(other.set_index("when"))) == [(None, "stale")]


def test_the_gravest_comes_first(monitor):
    rows = cents(day(42)).drop(columns="weight").query("when.dt.hour < 12")
    assert monitor.check(rows).alerts["aspect"].tolist() == ["schema", "size", "timing", "level"]
    assert "the rows stop early: 11." in monitor.check(rows).alerts.loc[2, "text"]


@pytest.mark.parametrize(
    ("factor", "aspect", "text"),
    [(np.nan, "gaps", "amount is missing in all {} rows where source is 'shop'"), (100, "level", "is high where")],
)
def test_one_broken_source_shows_though_the_total_looks_sound(monitor, factor, aspect, text):
    rows = day(42)
    inside = (rows["source"] == "shop") & (rows.index % 5 > 0) if factor == 100 else rows["source"] == "shop"
    verdict = monitor.check(rows.assign(amount=rows["amount"].mask(inside, factor * rows["amount"])))
    assert found(verdict, "column", "aspect", "segment") == [("amount", aspect, ("source", "shop"))]
    assert text.format(inside.sum()) in verdict.alerts.loc[0, "text"]


def test_a_band_can_be_checked_by_hand(monitor):
    """These sizes and levels vary little, so their bands are the floors around the forecasts."""
    size = monitor.check(day(42)[::3]).alerts.loc[0]
    usual = np.exp(np.median([np.log(len(day(number))) for number in (14, 21, 28, 35)]))
    assert [size["typical_low"], size["typical_high"]] == pytest.approx(usual * np.exp([-0.35, 0.35]), abs=1)
    assert size["text"].endswith("is typical of the last four Mondays")
    level = monitor.check(cents(day(42))).alerts.loc[0]
    assert level["observed"] == pytest.approx(stats.trim_mean(100 * day(42)["amount"], 0.1))
    like = (14, 21, 28, 35) if "Mondays" in level["text"] else range(35, 42)
    middle = np.median([stats.trim_mean(day(number)["amount"], 0.1) for number in like])
    assert (level["typical_low"] + level["typical_high"]) / 2 == pytest.approx(middle)


def test_a_band_does_not_depend_on_the_period_that_it_judges(monitor):
    loads = [day(42).assign(amount=lambda rows: 2 * rows["amount"]), cents(day(42))[::4]]
    first, second = (monitor.check(load).alerts.query("column == 'amount'").iloc[0] for load in loads)
    assert (first["typical_low"], first["typical_high"]) == (second["typical_low"], second["typical_high"])


def test_a_short_history_says_what_it_cannot_judge():
    young = days(range(3)).sda.monitor("when")
    assert "only the schema is judged" in young.check(cents(day(3))).notes[0]
    assert found(young.check(day(3).drop(columns="amount"))) == [("amount", "schema")]
    assert not young.check(day(3)[:0], through="2024-01-04").ok


def test_a_new_column_is_a_note(monitor):
    verdict = monitor.check(day(42).assign(tax=1.5))
    assert verdict.ok
    assert verdict.notes == ["The load has the new column 'tax', which cannot be judged yet."]


def test_ignore_and_tolerance(monitor):
    rows = cents(day(42)).assign(weight=np.nan)[::2]
    assert found(monitor.amend(ignore=["size", "weight"]).check(rows)) == [("amount", "level")]
    assert found(monitor.amend(ignore=("weight", "gaps")).check(rows)) == [(None, "size"), ("amount", "level")]
    assert found(monitor.amend(ignore=[("weight", "level"), "amount"]).check(rows)) == [
        (None, "size"),
        ("weight", "gaps"),
    ]
    assert (None, "size") not in found(monitor.amend(tolerance=3).check(rows))
    assert found(monitor.amend(tolerance=0.5).check(day(42)[np.arange(len(day(42))) % 4 > 0])) == [(None, "size")]
    with pytest.raises(errors.OptionError, match="ignore='wieght' is no aspect"):
        monitor.amend(ignore="wieght")


@pytest.mark.parametrize("holidays", ["US", ["2024-02-19"], [START.date() + pd.Timedelta(days=50)]])
def test_a_holiday_excuses_only_what_it_can_explain(holidays):
    """Day 49 is Washington's Birthday."""
    monitor = days(range(49)).sda.monitor("when", holidays=holidays)
    quiet = day(49)[::4].assign(amount=lambda rows: 2 * rows["amount"], source="web")
    assert monitor.check(quiet).ok
    assert "few rows" in monitor.check(quiet).notes[0]
    assert monitor.check(day(52)).notes[0].startswith("2024-02-19: no rows")
    assert found(monitor.check(cents(quiet).assign(weight=np.nan))) == [("weight", "gaps"), ("amount", "level")]
    assert not monitor.amend(holidays=[]).check(quiet).ok


def test_a_series_that_appears_or_falls_silent_is_reported(by_site):
    assert by_site.check(sites(42)).ok
    assert found(by_site.check(sites(42, "ab")), "site", "aspect") == [("c", "absent")]
    assert found(by_site.check(sites(42, "abcd")), "site", "aspect") == [("d", "size")]
    assert run(by_site, [sites(number, "abcd") for number in (42, 43)])[1] == [["new"], []]


def test_a_fault_is_one_sites_or_all_of_theirs(by_site):
    rows = sites(42)
    one = rows.assign(amount=rows["amount"].mask(rows["site"] == "b", rows["amount"] * 100))
    assert found(by_site.check(one), "site", "column") == [("b", "amount")]
    [(site, text)] = found(by_site.check(cents(rows)), "site", "text")
    assert site is None
    assert text.startswith("in all 3 series, amount is high")
    assert found(by_site.check(rows.assign(site=rows["site"].mask(rows.index % 5 == 0, "")))) == [("site", "schema")]
    assert found(by_site.check(rows.drop(columns="site")), "aspect") == [("schema",)]


@pytest.mark.parametrize(("size", "unevenness"), [(4, 0), (30, 0), (60, 0.2)])
def test_two_hundred_sound_series_seldom_wake_anyone(size, unevenness):
    rng = np.random.default_rng(size)
    sizes = rng.poisson(size * rng.lognormal(0, unevenness, (200, 1)) * rng.lognormal(0, unevenness, (200, 90))).ravel()
    site, number = np.divmod(np.repeat(np.arange(len(sizes)), sizes), 90)
    rows = pd.DataFrame({"site": site, "when": START + pd.to_timedelta(number + rng.random(len(site)), "D")})
    rows["amount"] = np.where(rng.random(len(rows)) < 0.03, np.nan, rng.lognormal(site / 50, 0.7))
    rows["items"] = rng.poisson(2, len(rows))
    rows["kind"] = pd.Categorical.from_codes(rng.integers(3, size=len(rows)), list("xyz"))
    periods = rows.sda.monitor("when", by="site").alerts["period"]
    assert periods[periods >= START + pd.Timedelta(days=14)].nunique() <= 0.05 * 76


def test_a_dry_day_does_not_look_rounded():
    history = days(range(42))
    history["rain"] = np.where(history.groupby(history["when"].dt.date).cumcount() == 0, 0.25, 0.0)
    assert history.sda.monitor("when").check(day(42).assign(rain=0.0)).ok


def test_a_band_begins_no_lower_than_the_share_of_one_row():
    def load(number):
        rows = day(number, size=2000)
        return rows.assign(source=np.where(np.arange(len(rows)) % 32 == 0, "shop", "web"))

    today = load(42).assign(source="web")
    alert = days(range(42), load).sda.monitor("when").check(today).alerts.iloc[0]
    assert (alert["observed"], alert["typical_low"]) == pytest.approx((0, 1 / len(today)))
