import gzip
import io

import numpy as np
import pandas as pd
import pytest

from pandas_interval_sda.errors import (
    ColumnError,
    DataTypeError,
    DataWarning,
    FormatError,
    InvalidValueError,
    LatentWarning,
    LayoutError,
    OptionError,
)
from pandas_interval_sda.io import limits, read_intervals
from pandas_interval_sda.io.notation import parser


def read(content, **options):
    return read_intervals(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def texts(frame):
    return {name: list(map(str, column)) for name, column in frame.items()}


def test_paths_and_open_files_agree(tmp_path):
    path, packed = tmp_path / "table.csv", tmp_path / "table.csv.gz"
    path.write_text("x_min,x_max\n1,2\n", encoding="utf-8-sig")
    packed.write_bytes(gzip.compress(path.read_bytes()))
    with open(path, encoding="utf-8") as text, open(path, "rb") as binary:
        for source in (path, str(path), packed, text, binary):
            assert texts(read_intervals(source)) == {"x": ["[1, 2]"]}
        assert not (text.closed or binary.closed)


def test_only_local_files_are_read(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("x_min,x_max\n1,2\n")
    with pytest.raises(OptionError, match="only local files"):
        read_intervals(path.as_uri())
    with pytest.raises(DataTypeError, match="from_bounds"):
        read_intervals(pd.DataFrame())


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("sep=;\nx_min;x_max\n1,5;2000\n", "[1.5, 2000]"),
        ("x_min;x_max\n1,5;2.000\n", "[1.5, 2000]"),
        ("x_min;x_max\n1,500;2000\n", "[1.5, 2000]"),
        ("x_min;x_max\n1,5;2\u00a0000,0\n", "[1.5, 2000]"),
        ('x_min,x_max\n1.5,"2,000"\n', "[1.5, 2000]"),
        ("x_min\tx_max\n1.500\t2000\n", "[1.5, 2000]"),
        ("x_min,x_max\n−1.5,2e3\n", "[-1.5, 2000]"),
        ("x_min,x_max\n1,2,\n", "[1, 2]"),
        (",,x_min,x_max,\n,,1,2,\n", "[1, 2]"),
        ("Temperatures, min, max\nYear,2020\nx_min,x_max\n1,2\n", "[1, 2]"),
        ("Report\n\nx\n[1.5, 4]\n", "[1.5, 4]"),
        ("x\n1.5,4.0\n", "[1.5, 4]"),
        ('x\n"1.5,4.0"\n', "[1.5, 4]"),
        ("x_min,x_max\n1.5,4.0\n", "[1.5, 4]"),
        ("x_min,x_max\n0,0.00000000000000000001\n", "[0, 1e-20]"),
    ],
)
def test_the_content_settles_the_dialect(content, expected):
    assert texts(read(content)) == {"x": [expected]}


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("x_min;x_max\n1.234;2.345\n", {"decimal": "."}, "[1.234, 2.345]"),
        ("x_min;x_max\n1.234;2.345\n", {"thousands": "."}, "[1234, 2345]"),
        ("x_min\tx_max\n1,234\t2,345\n", {"decimal": ","}, "[1.234, 2.345]"),
        ('x_min,x_max\n"1,234","2,345"\n', {"thousands": ","}, "[1234, 2345]"),
        ("x_min;x_max\n" + "1;2\n" * 1200 + "1;2.345\n", {"thousands": "."}, "[1, 2345]"),
        ('x\n"1,5"\n', {"decimal": "."}, "[1, 5]"),
        ('y,x\n"1.5,4.0","1,5"\n', {"decimal": "."}, "[1, 5]"),
        ('y,x\n"1.5,4.0","155,157"\n', {"layout": {"x": "x"}}, "[155, 157]"),
        ('Report\nx\n"[1, 2]"\n', {"header": 1}, "[1, 2]"),
        ("x_min,x_max\n7,1,2\n", {"index_col": 0}, "[1, 2]"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_an_ambiguous_file_names_the_argument_that_settles_it(content, options, expected):
    with pytest.raises(LayoutError, match=f"{next(iter(options))}="):
        read(content)
    assert texts(read(content, **options))["x"][-1] == expected


@pytest.mark.parametrize(
    ("label", "encoding"),
    [("Москва", "cp1251"), ("Αθήνα", "cp1253"), ("哈尔滨", "gbk"), ("サッポロ", "cp932"), ("서울특별시", "cp949")],
)
def test_another_code_page_is_not_taken_for_windows_1252(label, encoding):
    content = f"city,x_l,x_u\n{label},1,2\n".encode(encoding)
    with pytest.raises(FormatError, match=r"line 2.*encoding="):
        read(content)
    assert read(content, encoding=encoding)["city"].tolist() == [label]


@pytest.mark.parametrize("label", ["Conceição", "«Été»", "Töölö ±5°", "a\xa0\xa0\xa0\xa0b ————"])
def test_western_text_is_read_as_windows_1252(label):
    assert read(f"city,x_l,x_u\n{label},1,2\n".encode("cp1252"))["city"].tolist() == [label]


def test_a_file_without_a_header_loses_no_row():
    with pytest.raises(LayoutError, match="header=None"):
        read("1,2\n3,4\n", layout="bounds_interleaved")
    assert texts(read("1,2\n3,4\n", layout="bounds_interleaved", header=None)) == {0: ["[1, 2]", "[3, 4]"]}


def test_a_decimal_comma_is_found_far_down():
    frame = read("x_min;x_max;w\n" + "1;2;3\n" * 1200 + "1;2,5;3,5\n")
    assert (str(frame["x"].iloc[-1]), frame["w"].iloc[-1]) == ("[1, 2.5]", 3.5)


def test_other_columns_keep_their_values():
    content = "code;day;mark;n;ok;w;x_l;x_u\n007;02.01.2004;-;1.500;TRUE ;0,5;1;2\n010;03.01.2004;NA;3;FALSE;?;1;2\n"
    expected = {"code": ["007", "010"], "day": ["02.01.2004", "03.01.2004"], "mark": ["-", "NA"]}
    expected |= {"n": [1500, 3], "ok": [True, False], "w": [0.5, np.nan]}
    pd.testing.assert_frame_equal(read(content, keep_default_na=False).drop(columns="x"), pd.DataFrame(expected))


def test_missing_rows_stay_and_empty_rows_go():
    frame = read("x_min,x_max\nNA,NA\n,\n \n1,2\n-999,3\n", na_values=-999)
    assert texts(frame) == {"x": ["<NA>", "[1, 2]", "<NA>"]}
    assert texts(read('x\n""\n"[1, 2]"\n')) == {"x": ["<NA>", "[1, 2]"]}
    assert texts(read("x_min,x_max\n")) == {"x": []}


@pytest.mark.parametrize("shape", ["named", "unnamed", "levels named", "pivot", "two keys"])
def test_two_level_headers_as_pandas_writes_them(shape):
    raw = pd.DataFrame({"g": ["a", "a"], "h": ["b", "b"], "x": [1, 4], "y": [2, 6]})
    table = raw.groupby(["g", "h"] if shape == "two keys" else "g")[["x", "y"]].agg(["min", "max"])
    table = {
        "unnamed": table.rename_axis(index=table.index.nlevels * [None]),
        "levels named": table.rename_axis(columns=["variable", "statistic"]),
        "pivot": table.swaplevel(axis=1).sort_index(axis=1),
    }.get(shape, table)
    frame = read(table.to_csv())
    assert texts(frame) == {"x": ["[1, 4]"], "y": ["[2, 6]"]}
    pd.testing.assert_index_equal(frame.index, table.index)


@pytest.mark.parametrize("header", [",x,y", "x,y"])
def test_row_names_become_the_index(header):
    frame = read(f"{header}\na,1+2i,3+4i\nb,1+2i,3+4i\n")
    assert (frame.index.tolist(), frame.columns.tolist()) == (["a", "b"], ["x", "y"])


@pytest.mark.parametrize(
    ("content", "category", "message"),
    [
        ("id,x_min,x_max\na,1,2\nb,3\n", DataWarning, "fewer in row 1"),
        ("5,6,7\nx_min,x_max,n\n1,2,3\n", DataWarning, "row 0.*above the header"),
        ('x\n"[1, 2] ~ kde"\n', LatentWarning, "uniform is assumed"),
        ("$I;x;x;$S;s;a\n1;$I;1;2;$S;1;1\n", DataWarning, "variable 's'"),
    ],
)
def test_nothing_is_left_out_in_silence(content, category, message):
    with pytest.warns(category, match=message):
        assert texts(read(content))["x"][0] == "[1, 2]"


@pytest.mark.parametrize(
    ("content", "options", "error", "message"),
    [
        (",x_min,x_max\na,1,2\nb,3,four\n", {}, InvalidValueError, r"'x_max' has text .* row 'b' \('four'\)"),
        ("x_min;x_max\n1.5;2\n1,5;2\n1,25;2\n", {}, InvalidValueError, r"row 0 \('1.5'\)"),
        ("x_min,x_max\n1.5,2\n", {"decimal": ","}, InvalidValueError, "'1.5'"),
        ("x_min,x_max\n1,inf\n", {}, InvalidValueError, "infinite"),
        ('x\n"1.5,4.0"\n7\n', {}, InvalidValueError, r"row 1 \('7'\)"),
        ('id,x\na,oops\nb,"[1, 2]"\n', {}, LayoutError, "'oops'"),
        ("id,x_min,x_max\na,1,2\nb,1,5,2\n", {}, FormatError, "3 fields, but row 1"),
        ("x_min,x_max\n" + "1,2\n" * 1200 + "1,5,2\n", {}, FormatError, "Line 1,202 has 3 fields"),
        ('id,x_min,x_max\n"a,1,2\nb,1,2\n', {}, FormatError, "quote"),
        ("a;b\n1,5;2,5\n", {}, LayoutError, "columns are 'a' and 'b'"),
        ("$I;x;x\n1;$C;1;2\n", {}, FormatError, r"no \$I before"),
        ("$I;x;$C;y\n1;$I;1;$C;2\n", {}, FormatError, "name twice"),
        (" \n\n", {}, FormatError, "empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, FormatError, r"\.xls workbook"),
        (b"\x1f\x8b\x08", {}, FormatError, "gzip"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, FormatError, "not text"),
        ("id,x_l,x_u\né,1,2\n".encode() + b"\xe9,1,2\n", {}, FormatError, "line 3.*encoding="),
        ("x_l,x_u\n1,2\n", {"encoding": "klingon"}, OptionError, "not known"),
        ("x_l,x_u\n1,2\n", {"sep": "::"}, OptionError, "sep="),
        ("x_l,x_u\n1,2\n", {"sheet": 0}, OptionError, "not a workbook"),
        ("x_l,x_u\n1,2\n", {"header": 9}, OptionError, "row 9"),
        ("x_l,x_u\n1,2\n", {"index_col": "id"}, ColumnError, "'x_l' and 'x_u'"),
        ("x," * 20_001 + "\n", {}, FormatError, "20,000 columns"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_bad_files_get_a_clear_error(content, options, error, message):
    with pytest.raises(error, match=message):
        read(content, **options)


def test_the_size_limit_holds_after_unpacking(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    with pytest.raises(FormatError, match="limit of 1,000 bytes"):
        read(gzip.compress(b"x_l,x_u\n" + b"1,2\n" * 1000))


@pytest.mark.parametrize("odd", ["9,1,2", "9,1.5,2", "text,1,2", '"' + "1,1,2\n" * 30 + '",1,2'])
def test_parsing_in_blocks_equals_parsing_at_once(monkeypatch, odd):
    monkeypatch.setattr(parser, "_BLOCK_BYTES", 64)
    data = "\n".join([*(f"{i},1,2" for i in range(50)), odd, "7,1,2"]).encode()
    expected = pd.read_csv(io.BytesIO(data), header=None)
    pd.testing.assert_frame_equal(parser.parse_csv(data, names=range(3)), expected)


@pytest.mark.parametrize("place", range(8, 14))
def test_a_long_row_is_found_wherever_a_block_begins(monkeypatch, place):
    monkeypatch.setattr(parser, "_BLOCK_BYTES", 40)
    with pytest.raises(pd.errors.ParserError, match=f"line {place + 1},"):
        parser.parse_csv(b"1,2\n" * place + b"0,1,2\n" + b"1,2\n" * 30, names=range(2))
