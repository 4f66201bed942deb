"""Hours, days, weeks and months; their cycles; changes of the clocks; and the frames that a monitor takes."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pandas_interval_sda import errors
from pandas_interval_sda.methods.periods import Period
from tests.methods.monitor.tables import assert_same, cents, day, days, found, sites


def readings(start, end, freq, zone=None):
    when = pd.date_range(start, end, freq=freq, tz=zone, inclusive="left")
    return pd.DataFrame({"when": when, "amount": np.random.default_rng(0).normal(20, 2, len(when))})


@given(
    st.sampled_from(["15min", "1h", "6h", "1d", "2d", "1w", "1month", "1q", "1y"]),
    st.sampled_from([None, "UTC", "America/New_York", "Asia/Kolkata", "America/Sao_Paulo"]),
    st.datetimes(datetime.datetime(1990, 1, 1), datetime.datetime(2030, 1, 1)),
)
def test_a_moment_lies_in_the_period_of_its_number(every, zone, moment):
    period = Period.parse(every)
    moments = pd.DatetimeIndex([moment], tz=zone and "UTC").tz_convert(zone) if zone else pd.DatetimeIndex([moment])
    tick = int(np.floor(period.positions(moments)[0]))
    start, end = period.starts_at(np.array([tick, tick + 1]), moments.tz)
    assert start <= moments[0] < end
    assert start == (period.starts_in(moments) if zone else period.starts(moments.to_numpy()))[0]


@pytest.mark.parametrize(
    ("every", "freq", "start", "split", "end"),
    [
        ("1h", "5min", "2024-01-01", "2024-01-15", "2024-01-15 01:00"),
        ("1w", "2h", "2024-01-01", "2024-04-01", "2024-04-08"),
        ("1month", "6h", "2021-01-01", "2024-02-01", "2024-03-01"),
        ("1d", "1D", "2024-01-01", "2024-02-01", "2024-02-02"),
    ],
)
def test_any_length_of_period_is_judged(every, freq, start, split, end):
    rows = readings(start, end, freq)
    monitor, new = rows[rows["when"] < split].sda.monitor("when", every), rows[rows["when"] >= split]
    assert monitor.alerts.empty
    assert monitor.check(new).ok
    assert found(monitor.check(cents(new)), "period", "aspect") == [(pd.Timestamp(split), "level")]
    assert found(monitor.check(new.assign(amount=np.nan)), "aspect") == [("gaps",)]
    assert found(monitor.check(new, through=pd.Timestamp(end)), "period", "aspect") == [(pd.Timestamp(end), "absent")]


def test_hours_know_the_night_and_the_weekend():
    monitor = days(range(29), size=800).sda.monitor("when", "1h")
    assert len(monitor.alerts) <= 2
    rows = day(29, size=800)
    assert monitor.check(rows, through="2024-01-30").ok
    [(period, text)] = found(monitor.check(rows[rows["when"].dt.hour != 14]), "period", "text")
    assert period == pd.Timestamp("2024-01-30 14:00")
    assert text.startswith("no rows")
    assert text.endswith("at 14:00")


@pytest.mark.parametrize("every", ["1h", "1d"])
@pytest.mark.parametrize("form", ["zoned", "utc", "wall"])
@pytest.mark.parametrize("month", [3, 10])
def test_a_change_of_the_clocks_is_no_alert(every, form, month):
    rows = readings(f"2024-{month}-15", f"2024-{month + 1}-02", "10min", "Europe/Paris")
    when = {"zoned": rows["when"], "utc": rows["when"].dt.tz_convert("UTC"), "wall": rows["when"].dt.tz_localize(None)}
    monitor = rows.assign(when=when[form]).sda.monitor(
        "when", every, timezone=None if form == "zoned" else "Europe/Paris"
    )
    assert monitor.alerts.empty
    expected = pd.Timestamp(f"2024-{month + 1}-02", tz="Europe/Paris")
    assert monitor.check(rows[:0], through=expected).alerts["period"].tolist() == [expected]


def test_a_day_that_never_has_rows_is_not_due():
    monitor = days(number for number in range(26) if number % 7 < 5).sda.monitor("when")
    assert monitor.alerts.empty
    assert monitor.check(day(28)).ok
    assert monitor.check(day(26)[:0], through="2024-01-28").ok
    assert found(monitor.check(day(29)), "period", "aspect") == [(pd.Timestamp("2024-01-29"), "absent")]


def test_a_long_silence_is_one_new_alert(monitor):
    for through in ("2024-02-20", "yesterday"):
        alerts = monitor.check(day(42), through=through).alerts
        assert alerts["status"].tolist() == ["new"] + ["continuing"] * (len(alerts) - 1)
        assert set(alerts["since"]) == {pd.Timestamp("2024-02-13")}
    assert len(alerts) <= 28


@pytest.mark.parametrize("is_peak", [lambda date: date.day == 1, lambda date: date.is_month_end])
def test_a_peak_of_the_month_is_expected_beside_the_weekdays(is_peak):
    dates = pd.date_range("2024-01-01", "2024-07-01")
    peaks = [number for number, date in enumerate(dates) if is_peak(date)]
    rows = pd.concat(day(number, 600 if number in peaks else 200) for number in range(peaks[-1]))
    monitor = rows.sda.monitor("when")
    assert (monitor.alerts["period"] < "2024-03-02").all()
    assert monitor.check(day(peaks[-1], 600)).ok
    [(text,)] = found(monitor.check(day(peaks[-1], 200)), "text")
    assert text.startswith("few rows")
    assert "allowing for" in text


def test_any_kind_of_column_is_watched():
    def load(number):
        rows = day(number, 100)
        return rows.assign(
            when=rows["when"].dt.date,
            paid=rows["weight"] > 9,
            wait=pd.to_timedelta(rows["amount"], "min"),
            sent=rows["when"] + pd.Timedelta(days=2),
            price=[Decimal(str(amount)) for amount in rows["amount"]],
            tags=[[source] for source in rows["source"]],
            never=None,
        ).rename(columns={"weight": 7})

    monitor, new = days(range(21), load).sda.monitor("when"), load(21)
    assert monitor.check(new).ok
    verdict = monitor.check(new.assign(paid=False, wait=60 * new["wait"], sent=pd.NaT, price=new["price"] * 100))
    assert sorted(found(verdict)) == [("paid", "mix"), ("price", "level"), ("sent", "gaps"), ("wait", "level")]
    assert " h on average" in verdict.alerts.query("column == 'wait'")["text"].item()


def test_dask_gives_what_pandas_gives(by_site):
    dd = pytest.importorskip("dask.dataframe")
    import pandas_interval_sda.dask  # noqa: F401

    rows = days(range(42), sites).sample(frac=1, random_state=0).reset_index(drop=True)
    lazy = dd.from_pandas(rows, npartitions=4)
    assert_same(lazy.astype({"source": "category"}).sda.monitor("when", by="site"), by_site)
    new = cents(sites(42)).assign(when=lambda rows: rows["when"][1:])
    assert by_site.check(dd.from_pandas(new, npartitions=3)).to_json() == by_site.check(new).to_json()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"time": "wen"}, errors.ColumnError, "no column 'wen'"),
        ({"time": "order"}, errors.DataTypeError, "pd.to_datetime"),
        ({"by": ["source", "when"]}, errors.ColumnError, "twice"),
        ({"every": "fortnight"}, errors.OptionError, "every='fortnight'"),
        ({"holidays": "Atlantis"}, errors.OptionError, "holidays='Atlantis'"),
        ({"holidays": ["soon"]}, errors.OptionError, "holidays='soon' is no date"),
        ({"timezone": "Mars"}, errors.OptionError, "timezone='Mars'"),
        ({"timezone": 2}, errors.OptionError, "timezone="),
        ({"tolerance": 0}, errors.OptionError, "tolerance=0"),
    ],
)
def test_bad_options_are_named(options, error, message):
    with pytest.raises(error, match=message):
        day(0).sda.monitor(**{"time": "when"} | options)


def test_what_is_no_frame_of_rows_is_refused(monitor):
    with pytest.raises(errors.TooFewRowsError, match="nothing to learn"):
        day(0)[:0].sda.monitor("when")
    with pytest.raises(errors.DataTypeError, match="not Series"):
        monitor.check(day(42)["amount"])
    with pytest.raises(errors.ColumnError, match="more than once"):
        monitor.check(day(42)[["when", "amount", "amount"]])
    with pytest.raises(errors.OptionError, match="through='soon'"):
        monitor.check(day(42), through="soon")


def test_parts_of_the_date_change_without_an_alert_and_hide_no_old_rows():
    def dated(rows):
        parts = rows["when"].dt
        return rows.assign(year=parts.year, Month=parts.month_name(), day=parts.day, day_of_week=parts.day_of_week)

    monitor = dated(days(range(-25, 5))).sda.monitor("when")
    assert monitor.alerts.empty
    assert found(monitor.check(dated(day(5)).assign(year=np.nan))) == [("year", "gaps")]
    again = day(4).assign(when=day(4)["when"] + pd.Timedelta(days=1))
    assert found(monitor.check(dated(again))) == [(None, "stale")]
