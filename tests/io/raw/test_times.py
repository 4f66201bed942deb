"""Dates and times of day, in every form that is read."""

import datetime
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pandas_interval_sda.errors import DataWarning, InvalidValueError, LayoutError, SDAError
from pandas_interval_sda.io.raw import times
from pandas_interval_sda.io.raw.dates import DateForm
from pandas_interval_sda.methods.periods import Period

MARCH = pd.date_range("2024-03-05", "2024-03-24", freq="4h")


def read(*columns, order=None, names=None):
    series = [pd.Series(values, name=names.split()[i] if names else None) for i, values in enumerate(columns)]
    return times.read_times(series, DateForm(order))[0].tolist()


FORMATS = ["%Y-%m-%d %H:%M:%S", "%Y/%m/%dT%H:%M:%SZ", "%d.%m.%Y, %H.%M.%S", "%m/%d/%y %I:%M:%S %p", "%Y%m%dT%H%M%S"]
FORMATS += ["%d %b %Y %H:%M:%S +0200", "%B %d, %Y %H:%M:%S", "%d-%b-%Y %H:%M:%S.000 CET", "%a %b %d %H:%M:%S %Y"]
FORMATS += [
    "%Y%m%d%H%M%S",
    "%Y%m%d:%H%M%S",
    "%Y%m%d-%H%M%S",
    "%Y-%m-%d_%H-%M-%S",
    "%Y-%m-%d-%H.%M.%S",
    "%Y-%j %H:%M:%S",
]
FORMATS += ["%m/%d/%Y  %I:%M:%S  %p", "%d%b%Y:%H:%M:%S", "%d/%b/%Y:%H:%M:%S +0000", "%H:%M:%S %d/%m/%Y", "%G-W%V-%u %X"]
FORMATS += ["%A, %B %dth, %Y at %I:%M:%S %p", "%Y年%m月%d日 %H:%M:%S", "%Y. %m. %d. %H:%M:%S", "%d/%m/%Y - %H:%M:%S"]


@pytest.mark.parametrize("form", FORMATS)
@settings(max_examples=10)
@given(moments=st.lists(st.datetimes(datetime.datetime(1970, 1, 1), datetime.datetime(2060, 1, 1)), max_size=3))
def test_moments_come_back_from_their_text(form, moments):
    moments = [datetime.datetime(2024, 3, 15), *(moment.replace(microsecond=0) for moment in moments)]
    assert read([moment.strftime(form) for moment in moments]) == moments


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%Y-%m-%dT%H:%M:%S.000+01:00"])
def test_a_long_column_is_read_as_a_short_one_is(form, monkeypatch):
    monkeypatch.setattr(times, "_MANY_ROWS", 10)
    assert read([*MARCH.strftime(form), None]) == [*MARCH, pd.NaT]


@pytest.mark.parametrize(
    ("text", "start"),
    [
        *[("5 März 2024", "2024-03-05"), ("1er août 2024", "2024-08-01"), ("5 de enero de 2024", "2024-01-05")],
        *[("March 2024", "2024-03"), ("03/2024", "2024-03"), ("2024-03", "2024-03"), ("2024-Q2", "2024-04")],
        *[("2024-W10", "2024-03-04"), ("2024", "2024"), ("20240305", "2024-03-05"), ("202403", "2024-03")],
        *[("2024065", "2024-03-05"), (15032025, "2025-03-15"), (3152024, "2024-03-15"), ("Mar 5, 24", "2024-03-05")],
    ],
)
def test_a_date_or_a_period_gives_its_start(text, start):
    assert read([text]) == [pd.Timestamp(start)]


@pytest.mark.parametrize(
    ("form", "order"),
    [("%y/%m/%d %H:%M", "ymd"), ("%d/%m/%y %H:%M", "dmy"), ("%d-%b-%y %H:%M", "dmy"), ("%y%m%d %H%M", "ymd")],
)
def test_a_year_of_two_digits_gets_a_warning_unless_the_order_is_given(form, order):
    with pytest.warns(DataWarning, match=f"is 2024-03-05.*--date-order {order}"):
        assert read(MARCH.strftime(form)) == MARCH.tolist()
    assert read(MARCH.strftime(form), order=order) == MARCH.tolist()


def test_one_mistyped_date_does_not_turn_the_others_round():
    days = pd.date_range("2024-01-01", periods=60)
    with pytest.warns(DataWarning, match="year first|no date"):
        assert read([*days.strftime("%y/%m/%d"), "24/02/31"]) == [*days, pd.NaT]


@pytest.mark.parametrize("texts", [["03/04/24", "04/04/24"], ["03042024"], ["030424", "040424"]])
def test_dates_that_may_have_the_day_or_the_month_first_are_refused(texts):
    with pytest.raises(LayoutError, match="--date-order dmy or --date-order mdy"):
        read(texts)
    assert read(texts, order="mdy")[0] == pd.Timestamp("2024-03-04")


def test_the_form_that_was_found_settles_a_later_doubt():
    for history, later, moment in [("15/03/2024", "03/04/2024", "2024-04-03"), (1710482400, 2024030504, "2034-02-20")]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)
            form = times.read_times([pd.Series([history])], DateForm())[1]
        assert times.read_times([pd.Series([later])], form)[0][0].normalize() == pd.Timestamp(moment)
    assert times.read_times([pd.Series(["01/01/2024"])], DateForm())[1].order is None


@pytest.mark.parametrize("convert", [str, int])
def test_digits_that_could_be_seconds_are_a_date_with_a_warning(convert):
    packed = list(map(convert, MARCH.strftime("%Y%m%d%H")))
    with pytest.warns(DataWarning, match="'2024030500' is 2024-03-05.*seconds since 1970"):
        assert read(packed) == MARCH.tolist()
    assert read(packed, order="ymd") == MARCH.tolist()


@pytest.mark.parametrize("number", ["45366.25", "45366,25", 1710482400, "1710482400000", 1710482400 * 10**9])
def test_counts_of_time_are_read_with_a_warning(number):
    with pytest.warns(DataWarning, match="read as"):
        assert read([number]) == [datetime.datetime(2024, 3, 15, 6)]


@pytest.mark.parametrize("clock", ["18:30", "18.30.00", "1830", "6:30 pm", "18h30", "0.770833333", 1830, 183000])
def test_a_time_of_day_in_a_column_of_its_own(clock):
    assert read(["2024-03-15"], [clock])[0].floor("s") == pd.Timestamp("2024-03-15 18:30")


@pytest.mark.parametrize(
    ("names", "values", "moment"),
    [
        ("a b", [2024, 3], "2024-03"),
        ("a b c d e f", [2024, 3, 5, 4, 30, 15], "2024-03-05 04:30:15"),
        ("day month year hour", ["5", "March", "2024", "24"], "2024-03-06"),
        ("#YY MM DD hh mm", ["24", "03", "05", "04", "30"], "2024-03-05 04:30"),
        ("year doy hhmm", [2024, 65, 430], "2024-03-05 04:30"),
        ("year week", [2021, 1], "2021-01-04"),
        ("year quarter", [2024, "Q2"], "2024-04"),
        ("day hour minute", ["2024-03-05", 4, 30], "2024-03-05 04:30"),
        ("date h", [20240305, 4], "2024-03-05 04:00"),
    ],
)
def test_a_date_in_parts(names, values, moment):
    assert read(*([value] for value in values), names=names) == [pd.Timestamp(moment)]


@pytest.mark.parametrize(
    ("names", "values", "error", "message"),
    [
        ("month day", [3, 5], LayoutError, "do not make a date"),
        ("year hour", [2024, 5], LayoutError, "do not make a date"),
        ("year month day", [2023, 2, 29], InvalidValueError, "no date in row 0 .'2023 2 29'"),
        ("a b", [2024, 65], InvalidValueError, "year and month"),
    ],
)
def test_parts_that_make_no_date_are_refused(names, values, error, message):
    with pytest.raises(error, match=message):
        read(*([value] for value in values), names=names)


def test_an_offset_counts_where_a_zone_is_asked_for():
    column = pd.Series(["2024-07-01T03:00:00Z", "2024-07-01 05:00+02:00", "2024-06-30 23:00"])
    moments = times.read_times([column], DateForm(), "America/New_York")[0]
    assert moments.tolist() == [pd.Timestamp("2024-06-30 23:00", tz="America/New_York")] * 3


@settings(max_examples=150)
@given(st.lists(st.lists(st.text("0123456789/-.: TMarW", max_size=16), min_size=2, max_size=2), min_size=1, max_size=3))
def test_any_text_gives_moments_or_a_clear_error(columns):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        try:
            assert len(read(*columns)) == 2
        except SDAError as error:
            assert "--" in str(error)


@pytest.mark.parametrize("every", ["90s", "7h", "1d", "3d", "1w", "2w", "1month", "1q", "1y"])
def test_pandas_makes_the_groups_that_the_periods_define(every):
    period = Period.parse(every)
    step = {"90s": "47s", "7h": "3h"}.get(every, "23h")
    moments = pd.Series(pd.date_range("2023-02-11 05:00", periods=900, freq=step), name="when")
    starts, counts = np.unique(period.starts(moments.to_numpy()), return_counts=True)
    sizes = moments.to_frame().groupby(period.grouper("when", pd.Timestamp(starts[1]))).size()
    assert sizes.to_dict() == dict(zip(map(pd.Timestamp, starts), counts, strict=True))


@pytest.mark.filterwarnings("ignore:.*seconds since 1970")
@pytest.mark.parametrize(
    "write", [pd.Series, lambda hours: hours.astype(str), lambda hours: hours.map(pd.Timestamp.timestamp)]
)
def test_the_hour_that_is_repeated_in_autumn_is_two_hours_in_a_zone(write):
    hours = pd.date_range("2024-10-27", periods=6, freq="h", tz="Europe/Paris")
    found = times.read_moments([pd.Series(write(hours))], DateForm())
    assert found.in_zone("America/New_York").tolist() == hours.tolist()


@pytest.mark.parametrize(
    ("text", "offset"),
    [
        ("2024-03-15t06:30:00z", 0),
        ("2024-03-15 06:30:00 +0000 UTC", 0),
        ("2024-03-15 06:30:00.000 +0100 CET", 1),
        ("2024-03-15 06:30:00 -0300 -03", -3),
        ("2024-03-15T06:30:00+01:00[Europe/Paris]", 1),
        ("2024-03-15T06:30:00.000000000-03:00[America/Argentina/Buenos_Aires][u-ca=iso8601]", -3),
        ("Fri Mar 15 2024 06:30:00 GMT+0100 (Central European Standard Time)", 1),
    ],
)
@pytest.mark.parametrize("many_rows", [1, 10])
def test_each_spelling_of_an_offset_gives_the_local_time_and_the_instant(text, offset, many_rows, monkeypatch):
    monkeypatch.setattr(times, "_MANY_ROWS", many_rows)
    assert read([text] * 2) == [pd.Timestamp("2024-03-15 06:30")] * 2
    instant = times.read_times([pd.Series([text] * 2)], DateForm(), "UTC")[0][0]
    assert instant == pd.Timestamp("2024-03-15 06:30Z") - pd.Timedelta(hours=offset)


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        *[("2024M03", "2024-03"), ("2024m3", "2024-03"), ("2024-M11", "2024-11")],
        *[("15MAR24:06:30:00", "2024-03-15 06:30"), ("15/03/2024 as of 14/03/2024", "2024-03-15")],
    ],
)
def test_the_spellings_of_statistical_offices_sas_and_brokers(text, moment):
    assert read([text], order="dmy") == [pd.Timestamp(moment)]


@given(st.lists(st.integers(0, 86_400), max_size=5), st.sampled_from([float, str]))
def test_a_spreadsheets_fractions_of_a_day_are_times_of_day(seconds, convert):
    seconds = [21_600, 43_200, *seconds]
    moments = read(["2024-03-15"] * len(seconds), [convert(second / 86_400) for second in seconds])
    assert moments == (pd.Timestamp("2024-03-15") + pd.to_timedelta(seconds, "s")).tolist()


def test_a_fraction_is_told_from_hours_and_minutes_by_the_other_rows():
    def clocks(*values):
        return [f"{moment:%H:%M}" for moment in read(["2024-03-15"] * len(values), list(values))]

    assert clocks("0.25", "13.25") == ["00:25", "13:25"]
    with pytest.warns(DataWarning, match="0.25 is 06:00:00. If it is 00:25, write it so"):
        assert clocks(0.25, 0.0) == ["06:00", "00:00"]
    assert clocks("00:25", "00:00") == ["00:25", "00:00"]
    with pytest.raises(InvalidValueError, match=r"no time of day in rows 0 and 1 \('0.5'\)"):
        clocks(0.5, 6.5)


@pytest.mark.parametrize(
    ("values", "months"),
    [
        ([2024.01, 2024.09, 2024.10, 2024.11], [1, 9, 10, 11]),
        (["2024.09", "2024.1"], [9, 10]),
        (["2024.1", "2024.10", "2024.11"], [1, 10, 11]),
        (["2023.12", "2024.1"], [12, 1]),
        ([2024.1, 2024.2, 2024.3], [1, 2, 3]),
    ],
)
def test_october_stays_apart_from_january_where_its_zero_was_lost(values, months):
    assert [moment.month for moment in read(values)] == months


@pytest.mark.parametrize("values", [[2024.1], [2024.1, 2024.2, 2024.9, 2024.1], ["2024.9", "2024.1", "2024.11"]])
def test_a_month_that_may_be_january_or_october_is_refused(values):
    with pytest.raises(InvalidValueError, match=r"January or October.*2024-01 and 2024-10, or .* two columns"):
        read(values)
    assert read(["2024-01", "2024-10"]) == read([2024, 2024], [1, 10]) == [pd.Timestamp(2024, m, 1) for m in (1, 10)]


@given(st.dates(datetime.date(1900, 1, 1), datetime.date(2100, 1, 1)))
def test_a_week_and_its_day_give_the_date_of_iso_8601(date):
    assert read(*([part] for part in date.isocalendar()), names="year week day") == [pd.Timestamp(date)]


def test_week_53_exists_only_in_some_years():
    assert read([2020], [53], names="year week") == [pd.Timestamp("2020-12-28")]
    with pytest.raises(InvalidValueError, match=r"no week of ISO 8601.*'2023 53'"):
        read([2023], [53], names="year week")
    with pytest.warns(DataWarning, match=r"no week of ISO 8601.*row 52"):
        assert read([2023] * 53, range(1, 54), names="year week")[-2:] == [pd.Timestamp("2023-12-25"), pd.NaT]
