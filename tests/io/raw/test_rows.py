"""Raw files, as loggers and spreadsheets export them."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

from pandas_interval_sda.errors import (
    ColumnError,
    DataTypeError,
    DataWarning,
    InvalidValueError,
    LayoutError,
    OptionError,
)
from pandas_interval_sda.io.formats.options import ReadOptions
from pandas_interval_sda.io.raw.dates import DateForm
from pandas_interval_sda.io.raw.rows import RowOptions, read_rows
from pandas_interval_sda.methods.periods import Period

DAYS = [f"2024-03-{day:02}" for day in (3, 3, 4, 4, 15, 15)]
CLEAN = [[20.5, 1012.5], [22.25, 1010], [19.75, 1008.5], [23.5, 1009.25], [21, 1015.75], [24.5, 1016]]


def read(source, missing=None, date_order=None, **options):
    source = io.StringIO(source) if isinstance(source, str) else source
    return read_rows(source, RowOptions(dates=DateForm(date_order), **options), ReadOptions.checked(na_values=missing))


def is_clean(rows):
    return (
        rows.frame.iloc[:, 0].astype(str).tolist() == DAYS
        and rows.frame[["temp", "pressure"]].to_numpy().tolist() == CLEAN
    )


@pytest.mark.parametrize("name", ["clean", "semicolons", "date_and_time", "row_names", "thousands"])
def test_each_form_gives_the_clean_rows(samples, name):
    rows = read(samples / "raw" / f"{name}.csv", time=["Date", "Time"] if name == "date_and_time" else ["time"])
    assert is_clean(rows) and rows.columns == ["temp", "pressure"]


def test_a_logger_gives_its_units(samples):
    with pytest.warns(DataWarning, match="Row 4 .* units"):
        rows = read(samples / "raw" / "logger.csv", time=["time"])
    assert is_clean(rows) and [rows.units[name] for name in rows.columns] == ["°C", "hPa"]


@pytest.mark.parametrize("kind", ["excel", "parquet", "feather"])
@pytest.mark.parametrize("split", [False, True])
def test_typed_files_give_the_clean_rows(samples, kind, split):
    pytest.importorskip("openpyxl" if kind == "excel" else "pyarrow")
    frame = pd.read_csv(samples / "raw" / "clean.csv", parse_dates=["time"])
    frame = frame.assign(time=frame["time"].dt.date, clock=frame["time"].dt.time) if split else frame.set_index("time")
    getattr(frame, f"to_{kind}")(file := io.BytesIO())
    file.seek(0)
    assert is_clean(read(file, time=["time", "clock"] if split else ["time"]))


def test_the_order_of_a_date_is_never_guessed(samples):
    path = samples / "raw" / "either_order.csv"
    with pytest.raises(LayoutError, match=r"day first or month first.*--date-order"):
        read(path, time=["time"])
    last = [str(read(path, time=["time"], date_order=order).frame["time"].iloc[-1].date()) for order in ("dmy", "mdy")]
    assert last == ["2024-03-04", "2024-04-03"]
    with pytest.raises(LayoutError, match=r"'13/01/2024'.*'01/13/2024'"):
        read("t,x\n13/01/2024,1\n01/13/2024,2\n", time=["t"])


def test_days_are_local_when_the_offset_changes(samples):
    days = read(samples / "raw" / "offsets.csv", time=["time"]).frame["time"]
    assert days.dt.day.tolist() == [30, 30, 31, 31]


@pytest.mark.parametrize("value", ["soon", "06:00", "Mar 15", "2024-02-30", "12", "2024-03-15 25:00"])
def test_a_few_unreadable_times_are_counted_and_many_are_refused(value):
    with pytest.raises(InvalidValueError, match=f"no date in row 1 \\('{value}'\\)"):
        read(f"t,x\n2024-03-15,1\n{value},2\n", time=["t"])
    with pytest.warns(DataWarning, match="in row 30"):
        assert len(read("t,x\n" + "2024-03-15,1\n" * 29 + f"2024-03-15,3\n{value},2\n", time=["t"]).frame) == 30


@pytest.mark.parametrize(
    ("every", "start"),
    [
        ("15min", "05-15T18:45"),
        ("6H", "05-15T18:00"),
        ("day", "05-15"),
        ("1w", "05-13"),
        ("1M", "05-01"),
        ("1q", "04-01"),
    ],
)
def test_a_period_is_labelled_by_its_start(every, start):
    starts = Period.parse(every).starts(np.array(["2024-05-15T18:59", "NaT"], dtype="M8[us]"))
    assert starts[0] == np.datetime64(f"2024-{start}") and np.isnat(starts[1])


@pytest.mark.parametrize("every", ["1m", "0h", "-1d", "often", ""])
def test_a_wrong_period_lists_right_ones(every):
    with pytest.raises(OptionError, match="15min"):
        Period.parse(every)


def test_a_marker_stays_a_number_until_it_is_named(samples):
    path = samples / "raw" / "markers.csv"
    with pytest.warns(DataWarning, match="looks like a marker.*--missing=-9999"):
        np.testing.assert_array_equal(read(path, by=["site"]).frame["temp"], [20.5, np.nan, 21.5, -9999, 21, 24.5])
    assert read(path, ["-9999"], by=["site"]).frame.count().tolist() == [6, 4, 4]


def test_values_beyond_a_limit_are_counted(samples):
    with pytest.warns(DataWarning, match=r"'lead' has 2 values under a limit of detection \('<0.5'\), taken as half"):
        assert read(samples / "raw" / "limits.csv", by=["site"]).frame["lead"].tolist()[:3] == [1.25, 0.25, 0.75]
    with pytest.warns(DataWarning, match="limit"):
        assert read("g;x\na;<0,5\nb;> 9\n", by=["g"]).frame["x"].tolist() == [0.25, 9]


def test_keys_stay_as_written_and_serial_numbers_are_left_out(samples):
    path = samples / "raw" / "labels.csv"
    rows = read(path, by=["store", "region"])
    assert (set(rows.frame["store"]), set(rows.frame["region"])) == ({"007", "7", "1.10", "1.1"}, {"NA", "EU"})
    assert rows.columns == ["amount"] and "serial number" in rows.left_out["order_id"]
    assert read(path, by=["store"], columns=["Order ID"]).columns == ["order_id"]


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("y", ["2024-03-05 06:00", "5 Mar 2024", "2024-03-07"], "dates"),
        ("y", ["06:00", "07:30", "9:00 pm"], "times such as '06:00'"),
        ("Time", ["06:00:00", "07:30:00", "09:00:00"], "times of day"),
        ("phone", ["5550100035", "5550100175", "5550100105"], "identifier"),
        ("systemid", ["9", "4", "4"], "identifier"),
        ("y", ["", "NA", "?"], "no values"),
        ("customerId", ["9", "4", "4"], "identifier"),
        ("Month", ["1", "1", "2"], "part of a date"),
    ],
)
def test_every_column_that_is_left_out_has_its_reason(name, values, reason):
    rows = read(f"g,x,{name}\n" + "".join(f"a,{i}.5,{value}\n" for i, value in enumerate(values)), by=["g"])
    assert rows.columns == ["x"] and reason in rows.left_out[name]


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("y", ["red", " blue", "7"], ["red", "blue", "7"]),
        ("y", ["12A", "14B", "3C"], ["12A", "14B", "3C"]),
        ("y", ["007", "12", "13"], ["007", "12", "13"]),
        ("y", ["17.10", "17.1", "17.3.1"], ["17.10", "17.1", "17.3.1"]),
        ("y", ["- $2.50", "+ $1.25", "-$3"], [-2.5, 1.25, -3]),
        ("y", ["4", "4", "4"], [4, 4, 4]),
        ("y", ["---", "***", "4.5"], [4.5]),
        ("y", ["0:03:25", "26:00:00", "1 days 00:00:01"], pd.to_timedelta([205, 93_600, 86_401], "s").tolist()),
        *((name, ["9", "4", "4"], [9, 4, 4]) for name in ("humid", "paid", "liquid", "unpaid", "grid", "mobile")),
    ],
)
def test_text_constants_and_durations_are_kept(name, values, expected):
    rows = read(f"g,x,{name}\n" + "".join(f"a,{i}.5,{value}\n" for i, value in enumerate(values)), by=["g"])
    assert rows.frame[name].dropna().tolist() == expected


def test_flags_and_amounts_are_measurements():
    rows = read("g,ok,w,w\na,true,1.5 kg,$3\na,,2 kg,($4)\nb,FALSE,0,$5\n", by=["g"])
    assert rows.frame["ok"].dropna().tolist() == [True, False]
    assert rows.frame[["w", "w (2)"]].to_numpy().tolist() == [[1.5, 3], [2, -4], [0, 5]]
    assert (rows.units["w"], rows.units["w (2)"]) == ("kg", "$")


@pytest.mark.parametrize(
    ("extra", "message", "size"),
    [
        ("Total,7.5,16", "Row 3, 'Total'", 3),
        ("g,x,y", "header is repeated in row 3", 3),
        (",5,6", "'g' has no value in row 3", 3),
        ("Source: a survey,,", "footnotes", 3),
        ("b,ERR,6", r"1 value other than numbers \('ERR'\)", 4),
    ],
)
def test_nothing_is_left_out_in_silence(extra, message, size):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert len(read(f"g,x,y\na,1,5\na,2.5,4\nb,4,7\n{extra}\n", by=["g"]).frame) == size
    assert len(caught) == 1 and pd.Series([str(caught[0].message)]).str.contains(message)[0]


def test_a_total_in_any_language_is_known_by_its_place_among_the_dates():
    with pytest.warns(DataWarning, match="'Yhteensä', summarizes the other rows"):
        assert len(read("t,x\n2024-03-05,1.5\n2024-03-06,2.5\n2024-03-07,4\nYhteensä,8\n", time=["t"]).frame) == 3


def test_a_group_named_like_a_summary_keeps_its_rows():
    assert len(read("g,x\n" + "Ann,1\nBob,2\nMax,3\n" * 5, by=["g"]).frame) == 15


def test_a_setting_above_the_table_is_not_its_header():
    assert read("site,Lisbon\n\nsite,x\na,1\nb,3\n", by=["site"]).frame["x"].tolist() == [1, 3]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"by": ["sitte"]}, ColumnError, "Did you mean 'site'"),
        ({"by": ["site"], "columns": ["site"]}, ColumnError, "twice"),
        ({"by": ["site"], "columns": ["note"]}, DataTypeError, "'note' cannot be used: it has no values"),
        ({"by": ["site", "x"]}, DataTypeError, "No column is a measurement.*'note'"),
    ],
)
def test_wrong_columns_get_a_clear_error(options, error, message):
    with pytest.raises(error, match=message):
        read("site,x,note\na,1,\nb,3,\n", **options)
