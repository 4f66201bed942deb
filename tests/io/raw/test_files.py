"""Raw rows in every kind of file, in several files, and in long ones."""

import datetime
import gzip
import io
import json
import sqlite3
import warnings
import zipfile
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pandas_interval_sda import read_intervals
from pandas_interval_sda.errors import ColumnError, DataWarning, FormatError, SDAError, TooFewRowsError
from pandas_interval_sda.io import limits
from pandas_interval_sda.io.formats import files, long_text
from pandas_interval_sda.io.formats.options import ReadOptions
from pandas_interval_sda.io.raw.folders import list_files
from pandas_interval_sda.io.raw.rows import RowOptions, read_rows
from pandas_interval_sda.methods.periods import Period

ROWS = pd.DataFrame({"site": list("abab"), "temp": [20.5, 21.0, 19.25, 22.5], "flow": [5.5, 3.0, 4.5, 4.0]})
CSV, RECORDS = ROWS.to_csv(index=False), ROWS.to_dict("records")
LINES = "".join(f"{json.dumps(record)}\n" for record in RECORDS)


def read(source, missing=None, **options):
    source = (
        io.BytesIO(source.encode() if isinstance(source, str) else source) if type(source) in (str, bytes) else source
    )
    options = {"every": Period(1, "second"), **options} if "time" in options else {"by": ["site"], **options}
    return read_rows(source, RowOptions(**options), ReadOptions.checked(na_values=missing))


def written(write):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        write(file := io.BytesIO())
    return file.getvalue()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def parquet(*arrays, names):
    return written(lambda file: pa.parquet.write_table(pa.table(list(arrays), names=names.split()), file))


def open_document(rows, repeats=1, settings=""):
    def cell(value):
        if str(value).startswith("<"):
            return value
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    row = f'<table:table-row table:number-rows-repeated="{repeats}">'
    body = "".join(f"{row}{''.join(map(cell, values))}</table:table-row>" for values in rows)
    sheet = f'<office:body><office:spreadsheet>{settings}<table:table table:name="S">{body}</table:table>'
    content = f"<office:document-content>{sheet}</office:spreadsheet></office:body></office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest:manifest/>", "content.xml": content})


def workbook(rows, formats, from_1904=False):
    book = openpyxl.Workbook()
    book.epoch = datetime.datetime(1904, 1, 1) if from_1904 else book.epoch
    for row in rows:
        book.active.append(row)
    for letter, form in formats.items():
        for cell in book.active[letter][1:]:
            cell.number_format = form
    return written(book.save)


KINDS = {
    "lines": LINES,
    "lines from Windows": "\ufeff# export\r\n" + LINES.replace("\n", "\r\n\r\n"),
    "packed lines": gzip.compress(LINES.encode()),
    "list": json.dumps(RECORDS, indent=2),
    "wrapped list": json.dumps({"count": 4, "data": RECORDS}),
    "json by columns": ROWS.to_json(),
    "json by rows": ROWS.set_axis([3, 5, 6, 9]).to_json(orient="index"),
    "json of lists": json.dumps(ROWS.to_dict("list")),
    "json with a header": ROWS.to_json(orient="split"),
    "zip": zipped({"out/": "", "out/rows.csv": CSV, "__MACOSX/out/._rows.csv": "x"}),
    "zipped parquet": zipped({"rows.parquet": written(ROWS.to_parquet)}),
    "stata 14": written(lambda file: ROWS.to_stata(file, write_index=False, version=118)),
    "stata 10": written(lambda file: ROWS.to_stata(file, write_index=False, version=114)),
    "feather 1": written(lambda file: pa.feather.write_feather(pa.table(ROWS.to_dict("list")), file, version=1)),
    "ods": open_document([ROWS.columns, *ROWS.to_numpy().tolist()]),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_file_gives_the_same_rows(kind):
    assert read(KINDS[kind]).frame.to_dict("records") == RECORDS


@pytest.mark.parametrize("orient", ["columns", "split", "index", "table"])
@pytest.mark.parametrize("dates", ["iso", "epoch"])
@pytest.mark.filterwarnings("ignore:.*milliseconds since 1970", "ignore:.*'epoch' date format")
def test_json_from_pandas_keeps_its_index(orient, dates):
    moments = pd.date_range("2024-03-05", periods=4, freq="h")
    text = ROWS.set_axis(moments).to_json(orient=orient, date_format="iso" if orient == "table" else dates)
    frame = read(text, by=["site"], time=["index" if orient == "table" else "Unnamed: 0"]).frame
    assert frame.iloc[:, 1].tolist() == moments.tolist() and frame[list(ROWS)].to_dict("records") == RECORDS


@pytest.mark.parametrize("orient", ["columns", "split", "index"])
def test_intervals_in_json_from_pandas_keep_their_labels(orient):
    table = pd.DataFrame({"temp_min": [8, -7], "temp_max": [16.5, -1]}, ["Faro", "Oslo"])
    assert read_intervals(io.StringIO(table.to_json(orient=orient))).sda.upper.to_dict() == {
        "temp": {"Faro": 16.5, "Oslo": -1}
    }


def test_half_a_character_in_json_is_kept_as_text():
    with pytest.warns(DataWarning, match="Line 2 holds half of a character"):
        frame = read(r'{"site":"\ud83d\ude00","x":1.5}' + "\n" + r'{"site":"a\ud83d","x":2.5}').frame
    assert frame["site"].tolist() == ["\U0001f600", r"a\ud83d"]


def stata(frame, **options):
    return written(lambda file: frame.to_stata(file, write_index=False, version=118, **options))


def test_a_number_with_one_labelled_value_in_stata_stays_a_number():
    data = stata(ROWS.assign(age=[31, 45, 97, 28]), value_labels={"age": {97: "refused"}})
    with pytest.warns(DataWarning, match="'age' is read as numbers, though Stata labels 97 as 'refused'"):
        assert read(data).frame["age"].tolist() == [31, 45, 97, 28]
    assert read(data, ["97"]).frame["age"].dropna().tolist() == [31, 45, 28]


def test_two_codes_with_one_label_in_stata_stay_apart():
    data = stata(ROWS.assign(site=[1, 2, 3, 1]), value_labels={"site": {1: "north", 2: "other", 3: "other"}})
    assert read(data).frame["site"].tolist() == ["north", "other (2)", "other (3)", "north"]


@pytest.mark.parametrize(("form", "leap_seconds"), [(b"%tC\0", 27), (b"%-tc", 0)])
def test_statas_moments_with_and_without_leap_seconds(form, leap_seconds):
    moments = pd.date_range("2024-03-05", periods=4, freq="h")
    data = stata(ROWS.assign(when=moments + pd.Timedelta(seconds=leap_seconds)), convert_dates={"when": "tc"})
    assert read(data.replace(b"%tc\0", form), time=["when"]).frame["when"].tolist() == moments.tolist()


def test_a_duckdb_database_is_named_with_a_way_out_that_works(tmp_path, monkeypatch):
    duckdb = pytest.importorskip("duckdb")
    monkeypatch.chdir(tmp_path)
    with duckdb.connect("rows.duckdb") as database:
        database.from_df(ROWS.astype({"site": object})).create("name")
    with pytest.raises(FormatError, match="a DuckDB database") as refusal:
        read(Path("rows.duckdb"))
    with duckdb.connect("rows.duckdb") as database:
        database.sql(str(refusal.value).split('"')[1])
    assert read(Path("rows.parquet")).frame.to_dict("records") == RECORDS


def test_nested_and_lacking_fields_of_json():
    frame = read('{"site":9007199254740993,"wind":{"speed":2.5}}\n{"site":1,"ok":true,"tags":[1]}\n').frame
    assert frame["site"].tolist() == [2**53 + 1, 1] and frame.columns.tolist() == ["site", "wind.speed", "ok"]
    assert frame.isna().sum().tolist() == [0, 1, 1]


@given(st.sampled_from(["lines", "list", "zip", "ods"]), st.floats(0, 1), st.binary(max_size=3))
def test_a_damaged_file_is_read_or_gets_a_clear_error(kind, place, filling):
    data = KINDS[kind] if isinstance(KINDS[kind], bytes) else KINDS[kind].encode()
    at = int(place * len(data))
    with warnings.catch_warnings(), suppress(SDAError):
        warnings.simplefilter("ignore", DataWarning)
        assert len(read(data[:at] + filling + data[at + 2 :]).frame) <= 5


@pytest.mark.parametrize(
    ("content", "error", "message"),
    [
        (LINES[:-9], FormatError, "line 4 is truncated"),
        (LINES + "7\n", FormatError, "Record 5 is 7"),
        (zipped({"a.csv": CSV, "b.csv": CSV}), FormatError, "2 files .'a.csv' and 'b.csv'.*Unpack"),
        ("[]\n", FormatError, "it is empty"),
        (zipped({}), FormatError, "0 files"),
        ("SODAS = (\nCONTAINS = (\nFILES, HEADER", FormatError, r"SODAS' older format, \.sds.*Save it as XML"),
        ("<!DOCTYPE html><table>", FormatError, "a web page"),
        (ROWS.to_json(orient="values"), FormatError, 'orient="records"'),
        ('{"site": ["a", "b"], "x": [1]}', FormatError, "have 2 and 1 values"),
        ("".join(f'{{"site":1,"x":{{"k{i}":1}}}}\n' for i in range(9000)), FormatError, "nearly empty.*names are data"),
        (b"$FL2@(#) IBM SPSS\0", FormatError, "an SPSS file.*Save it as CSV"),
        (open_document([["site", "x"]], repeats=10**9), FormatError, "limit of .* cells"),
        (parquet(["a"], [1], [2], names="site x x"), ColumnError, "column 'x' more than once"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_a_file_that_is_not_read_gets_its_cause(content, error, message):
    with pytest.raises(error, match=message):
        read(content)


def test_a_database_is_named_with_the_way_out(tmp_path):
    with closing(sqlite3.connect(tmp_path / "rows.db")) as database:
        ROWS.to_sql("rows", database)
    with pytest.raises(FormatError, match=r"an SQLite database.*sqlite3 -header -csv"):
        read(tmp_path / "rows.db")


def test_a_zip_names_what_it_passes_over_and_keeps_to_the_limit(monkeypatch):
    with pytest.warns(DataWarning, match="passed over 'notes.txt'"):
        assert len(read(zipped({"notes.txt": "On the rows", "rows.csv": CSV})).frame) == 4
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    with pytest.raises(FormatError, match="1,000 bytes once unpacked"):
        read(zipped({"rows.csv": CSV * 100}))


def test_large_whole_keys_stay_apart_beside_a_gap():
    keys = [2**53 + i for i in range(30)]
    with pytest.warns(DataWarning, match="no value in row 30"):
        assert read(parquet([*keys, None], np.sin(range(31)), names="site x")).frame["site"].tolist() == keys


def test_a_marker_is_found_in_narrow_floats_and_one_that_is_not_found_is_named():
    data = parquet(list("abab"), np.array([1.5, -999.9, 2.5, 3.5], "f4"), names="site x")
    with pytest.warns(DataWarning, match="pass --missing=-999.9\\.$"):
        read(data)
    assert read(data, ["-999.9"]).frame["x"].count() == 3
    assert read(CSV.replace("21.0", "ERR"), ["ERR"]).frame["temp"].count() == 3
    with pytest.warns(DataWarning, match="No value is '-99' or 'ERR'"):
        read(data, ["-999.9", "-99", "ERR"])


def test_times_of_day_in_nanoseconds_are_read():
    data = parquet([datetime.date(2024, 3, 5)], pa.array([3600 * 10**9 + 1], pa.time64("ns")), [1.5], names="d t x")
    assert read(data, time=["d", "t"]).frame["d"].tolist() == [pd.Timestamp("2024-03-05 01:00")]


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.filterwarnings("ignore:.*a spreadsheet's day numbers")
def test_a_workbooks_days_clocks_and_durations(from_1904):
    day = 45356 - 1462 * from_1904
    rows = [["day", "clock", "lap", "run"], [day, 0.25, 90 / 86_400, 0.5], [day, 1, 30 / 86_400, 1.25]]
    frame = read(workbook(rows, {"B": "h:mm", "C": "mm:ss", "D": "h:mm:ss"}, from_1904), time=["day", "clock"]).frame
    assert frame["day"].tolist() == [pd.Timestamp("2024-03-05 06:00"), pd.Timestamp("2024-03-06")]
    assert [frame[name].dt.total_seconds().tolist() for name in ("lap", "run")] == [[90, 30], [43_200, 108_000]]


@pytest.mark.filterwarnings("ignore:.*a spreadsheet's day numbers")
def test_an_open_documents_epoch_merged_keys_and_long_durations():
    def run(text):
        return f'<table:table-cell office:value-type="time" office:time-value="{text}"/>'

    site = '<table:table-cell table:number-rows-spanned="3" office:value-type="string" office:string-value="a"/>'
    covered, day = "<table:covered-table-cell/>", 45356 - 1462
    rows = [["day", "site", "run"], [day, site, run("PT12H00M00S")], [day, covered, run("PT30H00M00.5S")]]
    rows += [[day, covered, run("-P1DT1H")], [day, "b", run("PT00H01M30S")]]
    epoch = '<table:calculation-settings><table:null-date table:date-value="1904-01-01"/></table:calculation-settings>'
    frame = read(open_document(rows, settings=epoch), by=["site"], time=["day"]).frame
    assert frame["site"].tolist() == list("aaab") and set(frame["day"]) == {pd.Timestamp("2024-03-05")}
    assert frame["run"].dt.total_seconds().tolist() == [43_200, 108_000.5, -90_000, 90]


def test_text_that_is_typed_as_text_stays_text_unless_it_is_all_numbers():
    invoices = [*map(str, range(536365, 536384)), "C536379"]
    frame = read(parquet(["a"] * 20, invoices, ["1.5", "NA"] * 10, names="site invoice x")).frame
    assert frame["invoice"].tolist() == invoices and frame["x"].dropna().tolist() == [1.5] * 10


def test_last_rows_that_have_only_their_time_are_gaps_and_no_footnotes():
    assert len(read("t,x,y\n2024-03-05,1.5,2\n2024-03-06,2.5,1\n2024-03-07,,\n2024-03-08,,\n", time=["t"]).frame) == 4


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Write files into a folder, and read that."""
    monkeypatch.chdir(tmp_path)

    def read_folder(contents, **options):
        for name, content in contents.items():
            (path := Path("in", name)).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(list_files(["in"]), **options)

    return read_folder


def test_files_of_any_format_are_one_table_matched_by_name(folder):
    german = ROWS[["flow", "site", "temp"]].rename(columns=str.upper).to_csv(index=False, sep=";", decimal=",")
    rows = folder({"a.csv": CSV, "b.csv": german, "c/d.jsonl": LINES, "e.parquet": written(ROWS.to_parquet), ".x": ""})
    assert rows.frame.to_dict("records") == RECORDS * 4 and not rows.faults


def test_each_file_keeps_its_own_decimal_mark(folder):
    with pytest.warns(DataWarning, match="other than numbers"):
        rows = folder({"a.csv": "site,x\na,1.500\nb,off\nb,2.5\n", "b.csv": "site;x\na;1,500\nb;off\nb;2,5\n"})
    assert rows.frame["x"].dropna().tolist() == [1.5, 2.5] * 2


def test_the_order_of_dates_is_found_once_for_all_files(folder):
    rows = folder({f"{day}.csv": f"t,x\n{day}/04/2024,1.5\n" for day in ("03", "15")}, time=["t"])
    assert rows.frame["t"].dt.day.tolist() == [3, 15] and rows.dates.order == "dmy"


def test_a_key_may_stand_in_the_names_of_folders(folder):
    rows = folder({f"site={site}/0.parquet": parquet([1.5, 2.5], names="x") for site in "ab"} | {"_SUCCESS": ""})
    assert rows.frame["site"].tolist() == list("aabb")


def test_only_names_that_start_with_a_point_or_an_underscore_are_passed_over(folder):
    names = ["site=update_metadata/0", "site=a/0", "_backup/site=a/0", "site=a/_1", ".old/site=a/0"]
    contents = {f"{name}.parquet": parquet([1.5], names="x") for name in names}
    with pytest.warns(DataWarning, match=r"Passed over.*_backup' and .*_1\.parquet'\.$"):
        sites = folder(contents | {"_metadata": "", "_SUCCESS": ""}).frame["site"].tolist()
    assert sites == pa.parquet.read_table("in")["site"].to_pylist() == ["a", "update_metadata"]


@pytest.mark.parametrize(
    ("mark", "kind"), [("_delta_log/0.json", "Delta"), ("metadata/v1.metadata.json", "Iceberg"), (".hoodie/x", "Hudi")]
)
def test_a_table_with_a_log_is_refused_unless_one_file_is_named(folder, mark, kind):
    parts = {f"data/site=a/{number}.parquet": written(ROWS.to_parquet) for number in (0, 1)}
    with pytest.raises(FormatError, match=f"{kind} table.*Export its rows as Parquet"):
        folder(parts | {mark: "{}"})
    for paths in (["in/data"], [f"in/{name}" for name in parts]):
        with pytest.raises(FormatError, match=kind):
            list_files(paths)
    assert len(read(list_files(["in/data/site=a/0.parquet"])).frame) == 4


@pytest.mark.parametrize(
    ("name", "content", "message", "size", "is_fault"),
    [
        ("z.csv", "site,temp\na,1.5\n", r"z\.csv': There is no column 'flow'", 9, False),
        ("z.csv", "site,temp,flow,wind\na,1.5,2.5,3.5\n", r"z\.csv' has column 'wind'", 9, False),
        ("z.csv", "site,temp,flow\n", r"z\.csv': There are no rows", 8, True),
        ("z.csv", "", r"z\.csv': There are no rows", 8, True),
        ("z.csv", "shop,temp\na,1.5\n", r"z\.csv': There is no column 'site'.*passed over", 8, True),
        ("z.txt", "Some notes\non the rows\n", r"z\.txt.*passed over", 8, False),
        ("z.csv.bak", CSV, r"Passed over.*z\.csv\.bak", 8, False),
        ("z.csv", CSV + "Total,83.25,17\n", r"Row 4, 'Total'.*z\.csv", 12, False),
        ("z.csv", CSV + ",1.5,2.5\n", r"no value in row .*z\.csv', 4", 12, False),
    ],
)
def test_a_file_that_differs_is_named(folder, name, content, message, size, is_fault):
    with pytest.warns(DataWarning, match=message):
        rows = folder({"a.csv": CSV, "b.csv": CSV, name: content})
    assert (len(rows.frame), bool(rows.faults)) == (size, is_fault)


@pytest.mark.parametrize(
    ("contents", "error", "message"),
    [
        ({"a.csv": CSV, "b.parquet": written(ROWS.to_parquet)[:-9]}, FormatError, r"b\.parquet.*truncated"),
        ({"a.csv": "site,x\n,kg\na,1.5\n", "b.csv": "site,x\n,lb\na,3.5\n"}, ColumnError, r"'lb' in .*b\.csv"),
        ({"a.csv": "site,x\n"}, TooFewRowsError, "No file gives any rows"),
        ({"a.csv": CSV * 9, "b.csv": CSV * 9}, FormatError, "all the files together"),
        ({f"{name}.csv.gz": gzip.compress(CSV.encode() * 9) for name in "ab"}, FormatError, "together, once unpacked"),
    ],
)
@pytest.mark.filterwarnings("ignore::pandas_interval_sda.errors.DataWarning")
def test_files_that_make_no_table_are_refused(folder, contents, error, message, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 1000 if "together" in message else limits.FILE_BYTES)
    with pytest.raises(error, match=message):
        folder(contents)


def test_a_file_that_is_given_twice_is_read_once(folder):
    folder({"a.csv": CSV})
    with pytest.warns(DataWarning, match="read once"):
        assert len(read(list_files(["in", "in/a.csv"])).frame) == 4


def long_csv():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"when": pd.date_range("2024-03-01", periods=600, freq="h"), "site": ["007", "7", "NA"] * 200})
    rows = rows.assign(n=rng.integers(9, size=600), ok=rng.random(600) < 0.5, note=["é", "b, c"] * 300)
    return rows.assign(x=np.where(rng.random(600) < 0.1, np.nan, rng.normal(size=600))).to_csv(index=False).splitlines()


@pytest.mark.parametrize(
    ("change", "in_blocks"),
    [
        (lambda lines: lines, True),
        (lambda lines: ["\ufeffA title\r", "\r", *(f"{line}\r" for line in lines)], True),
        (lambda lines: [line.replace(":00,", ":00Z,") for line in lines], True),
        (lambda lines: [line.replace(":00,", ":00+02:00,") for line in lines], True),
        (lambda lines: [*lines, '2024-04-01 00:00:00, 7 ,2.5,True, "b, c",1'], True),
        (lambda lines: [*lines, "2024-04-01 00:00:00,7,off,True,b,1"], False),
        (lambda lines: [*lines, "2024-04-01 00:00:00,7,2,,b,1"], False),
        (lambda lines: [*lines, "soon,7,2,True,b,1"], False),
        (lambda lines: [*lines, ",,,,,", "2024-04-01 00:00:00,7,2"], False),
        (lambda lines: [*lines, *lines], False),
    ],
)
def test_a_long_file_gives_what_all_the_checks_give(change, in_blocks, tmp_path, monkeypatch):
    def outcome():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            frame = read(path, by=["site"], time=["when"]).frame
        return frame.astype(object).where(frame.notna(), None).to_dict("list"), {str(w.message) for w in caught}

    (path := tmp_path / "long.csv").write_bytes("\n".join([*change(long_csv()), ""]).encode())
    expected, tables = outcome(), []
    monkeypatch.setattr(files, "_LONG_BYTES", 1000)
    monkeypatch.setattr(files, "_HEAD_BYTES", 3000)
    monkeypatch.setattr(long_text, "_BLOCK_BYTES", 7000)
    monkeypatch.setattr(files, "read_long_text", lambda *a: tables.append(long_text.read_long_text(*a)) or tables[0])
    assert outcome() == expected and (tables[0] is not None) == in_blocks


def test_a_long_parquet_file_is_read_from_its_path(tmp_path, monkeypatch):
    rows = pd.concat([ROWS.assign(note=["dry", "wet"] * 2, count=["4", "2"] * 2)] * 200, ignore_index=True)
    rows.to_parquet(tmp_path / "long.parquet", row_group_size=300)
    monkeypatch.setattr(files, "_LONG_BYTES", 10)
    assert read(tmp_path / "long.parquet").frame.to_dict("list") == rows.astype({"count": float}).to_dict("list")
