"""Tables as people type them, and as R and spreadsheets save them."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pandas_interval_sda as sda
from pandas_interval_sda.errors import DataWarning, FormatError, InvalidValueError, LayoutError
from pandas_interval_sda.io import limits
from pandas_interval_sda.io.notation import parser


def read(content, **options):
    return sda.read_intervals(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def first_row(frame):
    return {name: str(column.iloc[0]) for name, column in frame.items()}


def column_of(values, name="x", **options):
    return sda.from_bounds(pd.DataFrame({name: values}), **options)[name]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("r_row_names.tsv", {"n": "2", "len": "[10, 15]", "note": "nan"}),
        ("r_spaces.txt", {"n": "2", "len": "[10, 15]"}),
        ("skipped_pair.csv", {"day": "mon", "wind": "[2, 9]", "T": "[4, 15]"}),
        ("marker_inside.csv", {"day": "mon", "soil_temp": "[4, 9]", "RiverCm": "[110, 135]"}),
        ("midp_logr.csv", {"plot": "a", "Length": "[18, 22]", "Mass": "[95, 105]"}),
        ("typed_ranges.csv", {"bird": "wren", "span": "[13, 17]", "mass": "[7, 12]", "clutch": "[5, 8]"}),
        ("money_ranges.csv", {"role": "baker", "pay": "[31000, 44000]"}),
        ("currency.csv", {"day": "mon", "interval": "[11.95, 12.4]"}),
    ],
)
def test_the_samples(samples, name, expected):
    frame = sda.read_intervals(samples / name)
    assert first_row(frame.round(6)) == expected
    assert frame.index[0] == ("ash" if name.startswith("r_") else 0)


def test_rsdas_printed_intervals_group_their_digits(samples):
    assert str(sda.read_intervals(samples / "rsda_printed.csv")["span"].iloc[-1]) == "[1800, 2400]"


@pytest.mark.parametrize(
    "content",
    [
        '"x_l" "x_u" \n"a" 1 2.5 \n"b" 3 4 \n',
        '"x_l" "x_u"\n"a" 1 2,5\n"b" 3 4,5\n',
        '"x"\n"a" 1+2.5i\n"b" 3+4i\n',
        "  x_l  x_u\na   1  2.5\nb   3    4\n",
        "x_l\tx_u\tnote\t\na\t1\t2.5\tNA\t\nb\t3\t4\tNA\t\n",
        '"x_l" "x_u" "t"\n"a" 1 2.5 "a 5\\" pipe"\n"b" 3 4 "y"\n',
        "$c;n;$i;x;x\na;$c;7;$i;1;2.5\nb;$c;8;$i;3;4\n",
        "```csv\n,x_l,x_u\na,1,2.5\nb,3,4\n```\n",
    ],
)
def test_row_names_as_r_writes_them(content):
    frame = read(content)
    assert (frame.index.tolist(), str(frame["x"].iloc[0])) == (["a", "b"], "[1, 2.5]")


def test_a_header_that_may_be_short_is_never_shifted_in_silence():
    content = '"x_l","x_u","note"\n"a",1,2,\n"b",3,4,\n'
    with pytest.raises(LayoutError, match="index_col=0"):
        read(content)
    assert str(read(content, index_col=0).loc["a", "x"]) == "[1, 2]"
    with pytest.raises(LayoutError, match="index_col=0"):
        read("n,x_l,x_u,note\n9,1,2,3,NA\n5,1,2,3,NA\n")
    with pytest.warns(DataWarning, match="after 'x_u' has no name"):
        read("n,x_l,x_u,\na,1,2,3\nb,1,2,3\n")


def test_labels_that_would_be_one_number_stay_text():
    assert read("v,x_l,x_u\n1.10,1,2\n1.1,3,4\n", index_col="v").index.tolist() == ["1.10", "1.1"]
    assert read("v,x_l,x_u\n1.10,1,2\n1.2,3,4\n", index_col="v").index.tolist() == [1.1, 1.2]


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        *((label, "cp1250") for label in ["Łódź", "Poznań", "Wrocław", "Michał", "Częstochowa", "Śląsk", "Żory"]),
        *((label, "cp1250") for label in ["Plzeň", "Přerov", "Děčín", "Győr", "Braşov", "Bacău", "Čačak", "Niš Đ"]),
        *[("İzmir", "cp1254"), ("Muğla", "cp1254"), ("Rīga", "cp1257"), ("Уфа", "cp1251")],
    ],
)
def test_a_doubtful_encoding_is_called_a_guess(label, encoding):
    content = f"city,x_l,x_u\n{label},1,2\n".encode(encoding)
    with pytest.warns(DataWarning, match=r"guess.*line 2.*encoding="):
        read(content)
    assert read(content, encoding=encoding)["city"][0] == label


@pytest.mark.parametrize("label", ["São João", "Genève", "Liège", "Logroño", "Tromsø", "forêt", "cœur", "µg/m³", "£5"])
def test_western_words_raise_no_doubt(label):
    assert read(f"city,x_l,x_u\n{label},1,2\n".encode("cp1252"))["city"][0] == label


@pytest.mark.parametrize(
    ("lower", "upper", "name"),
    [
        ("tmin", "tmax", "t"),
        ("RHmin", "RHmax", "RH"),
        ("mintemp", "maxtemp", "temp"),
        ("tmin_c", "tmax_c", "t_c"),
        ("Air Min Temp", "Air Max Temp", "Air Temp"),
        ("pay_low_per_year", "pay_high_per_year", "pay_per_year"),
    ],
)
def test_markers_inside_a_name_pair(lower, upper, name):
    assert first_row(read(f"{upper},{lower}\n2,1\n")) == {name: "[1, 2]"}


@pytest.mark.parametrize(
    "names",
    ["record_min_temp_year,record_max_temp_year", "admin,admax", "TempMinTime,TempMaxTime", "temp_C,soil_min_ph"],
)
def test_names_that_only_resemble_a_pair_are_kept(names):
    assert read(f"x_l,x_u,{names}\n1,2,1900,2000\n").columns.tolist() == ["x", *names.split(",")]


@pytest.mark.parametrize(
    ("content", "cause"), [("T,TMIN,TMAX\n1,2,5,4,6", "'T' is taken"), ("n,a_low_n,a_high_n\n1,2,5,9,6", "wrong order")]
)
def test_a_weak_pair_that_cannot_be_made_is_named_and_kept(content, cause):
    with pytest.warns(DataWarning, match=cause):
        assert read(f"x_l,x_u,{content}").shape == (1, 4)


@pytest.mark.parametrize("layout", [None, "centers_interleaved"])
@pytest.mark.parametrize("content", [f"x.MidP,x.LogR\n20,{np.log(4)}", "x_C,x_R\n20,4"])
def test_a_range_or_its_logarithm(content, layout):
    np.testing.assert_allclose(read(content, layout=layout).sda.to_bounds(), [[18, 22]])


@pytest.mark.parametrize(
    ("text", "bounds"),
    [
        ("-5--2", (-5, -2)),
        ("-5 to -2", (-5, -2)),
        ("−5–−2", (-5, -2)),
        ("0.1-0.7", (0.1, 0.7)),
        ("1,5 - 2,25", (1.5, 2.25)),
        ("1e-5-2e-5", (1e-5, 2e-5)),
        ("(13..17)", (13, 17)),
        ("13-17 cm", (13, 17)),
        ("40%-55%", (40, 55)),
        ("$31-44K", (31_000, 44_000)),
        ("$900-$1.1K", (900, 1100)),
        ("$1,500-$2,000", (1500, 2000)),
        ("30k-1.1M €", (30_000, 1_100_000)),
        ("280-300 K", (280, 300)),
        ("[-1.50 : 2.00]", (-1.5, 2)),
    ],
)
def test_typed_ranges(text, bounds):
    cell = column_of([text, None])[0]
    assert (cell.lower, cell.upper) == bounds


@given(
    bounds=st.lists(st.tuples(*[st.integers(-(10**6), 10**6)] * 2).map(sorted), min_size=1, max_size=4),
    form=st.sampled_from(["{}-{}", "{} - {}", "{} to {}", "{}–{} kg", "[{} : {}]"]),
    number=st.sampled_from(["{:.2f}", "{:,.2f}"]),
)
def test_any_typed_range_gives_its_very_numbers(bounds, form, number):
    values = [form.format(number.format(low / 100), number.format(high / 100)) for low, high in bounds]
    np.testing.assert_array_equal(column_of(values).sda.to_bounds(), np.array(bounds) / 100)


@pytest.mark.parametrize(
    ("name", "values", "kind"),
    [
        ("x", ["2019-2020", "2020-2021"], "dates"),
        ("x", ["2019-20", "2020-21"], "dates"),
        ("x", ["2004-05", "2004-11"], "dates"),
        ("x", ["3-15", "4-12"], "dates"),
        ("x", ["555-1234", "867-5309"], "phone numbers"),
        ("x", ["030-1234567"], "phone numbers"),
        ("x", ["10001-2345"], "postal codes"),
        ("x", ["01-50", "20-70"], "codes"),
        ("x", ["1041-2217", "1187-3302"], "codes"),
        ("x", ["40-13", "15-62"], "scores"),
        ("x", ["12A-14B"], "codes"),
        ("part_no", ["14-22", "31-58"], "codes"),
    ],
)
def test_dates_phone_numbers_and_codes_are_read_only_when_named(name, values, kind):
    with pytest.raises(LayoutError, match=f"may be [a-z ]*{kind}.*layout={{'{name}': '{name}'}}"):
        column_of(values, name)
    assert sda.from_bounds(pd.DataFrame({name: values, "y_l": 1, "y_u": 2}))[name].tolist() == values


def test_a_doubtful_column_is_read_when_named():
    assert str(column_of(["555-1234"], layout={"x": "x"})[0]) == "[555, 1234]"


@pytest.mark.parametrize("value", ["2004-01-02", "06:00-07:30", "+1 555-123-4567", "AB-12", "1e-5", "[10:30]", "3-Mar"])
def test_other_texts_are_no_ranges(value):
    assert first_row(read(f"x_l,x_u,y\n1,2,{value}\n"))["y"] in (value, "1e-05")


def test_a_number_among_ranges_is_a_point_and_the_header_is_still_found():
    assert list(map(str, read("Birds\n\nbird,span\nwren,13-17\njay,52-58\nowl,80\n")["span"]))[1:] == [
        "[52, 58]",
        "[80, 80]",
    ]


def test_classes_beside_intervals_stay_labels():
    with pytest.warns(DataWarning, match="'age'.*labels"):
        assert read("age,x_l,x_u\n18-24,1,2\n25-34,3,4\n")["age"].tolist() == ["18-24", "25-34"]
    assert str(read("age\n18-24\n25-34\n")["age"][0]) == "[18, 24]"


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("5%;7,5 %", "[5, 7.5]"),
        ("-3 °C;0", "[-3, 0]"),
        ("€ 1.200,50;1.300 €", "[1200.5, 1300]"),
        ("(1.5);-$0.50", "[-1.5, -0.5]"),
        ("1.5-;１．５", "[-1.5, 1.5]"),
        ("900;1.1k", "[900, 1100]"),
    ],
)
def test_bounds_with_units_and_signs(row, expected):
    assert first_row(read(f"x_min;x_max\n{row}\n")) == {"x": expected}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x_l,x_u\n1 kg,9\n2 kg,9\n3 g,9\n", r"another unit in row 2 \('g', where most have 'kg'\)"),
        ("x_l,x_u\n900 g,2 kg\n", "'x_l' is in 'g', but 'x_u' is in 'kg'"),
        ("x_l,x_u\n1,9\n2,9\n3o,9\n", r"not a number in row 2 \('3o'\)"),
        ("x\n13-17 cm\n14-19 cm\n2-3 m\n", "another unit in row 2"),
        ("x\n13-17\n14-19\n65+\n", r"not an interval in row 2 \('65\+'\)"),
    ],
)
def test_units_are_never_mixed(content, message):
    with pytest.raises(InvalidValueError, match=message):
        read(content)


@pytest.mark.parametrize("row", ["Total,33,91", "Mean,11,30.3", "All,10,33"])
def test_a_row_of_totals_is_named_and_kept(row):
    with pytest.warns(DataWarning, match=f"Row 3, '{row.split(',')[0]}'"):
        assert len(read(f"site,x_min,x_max\na,10,30\nb,12,28\nc,11,33\n{row}\n")) == 4


def test_totals_are_known_by_their_numbers(samples):
    content = (samples / "total_row.csv").read_text()
    with pytest.warns(DataWarning, match="Row 5 holds the sums"):
        read(content.replace("Total", ""))
    assert len(read("firm,x_min,x_max\nShell,10,30\nEni,16,22\nTotal,14,35\n")) == 3


@pytest.mark.parametrize("content", ["id,x_min,x_max\n,°C,°C\na,1,2\nb,3,4", "x_min,x_max\n(kg),(kg)\n1,2\n3,4"])
def test_a_row_of_units_is_named_and_left_out(content):
    with pytest.warns(DataWarning, match="Row 1 .* units"):
        assert list(map(str, read(content)["x"])) == ["[1, 2]", "[3, 4]"]


def test_a_long_field_is_read_up_to_a_stated_limit(monkeypatch):
    content, usual = f'note,x_l,x_u\n"{"word; " * 34_000}",1,2\nb,3,4\n', csv.field_size_limit()
    assert len(read(content)["note"][0]) > 200_000 and csv.field_size_limit() == usual
    monkeypatch.setattr(limits, "FIELD_CHARACTERS", 1000)
    with pytest.raises(FormatError, match="limit of 1,000 characters"):
        read(content, sep=",")


@pytest.mark.parametrize("rows", [2, 1200])
@pytest.mark.parametrize("form", ["{},{}", '"[{}, {}]"', "{}+{}i", "{} to {}"])
def test_bounds_come_back_as_the_very_numbers(form, rows, monkeypatch):
    monkeypatch.setattr(parser, "_BLOCK_BYTES", 5000)
    bounds = np.vstack([[[0.1, 0.7], [10, 33.3]], np.sort(np.random.default_rng(0).random((rows, 2)) * 1e-3)])
    header = "x_l,x_u" if form == "{},{}" else "x"
    frame = read("\n".join([header, *(form.format(*pair) for pair in bounds.tolist())]))
    np.testing.assert_array_equal(frame.sda.to_bounds(), bounds)


@pytest.mark.parametrize("latent", [None, sda.latent.Triangular(0.2)])
def test_centers_and_ranges_come_back_as_the_very_numbers(latent):
    written = read("x_center,x_range\n0.3,0.1\n", latent=sda.latent.Beta(2, 5)).to_csv()
    cell = read(written, latent=latent).iloc[0, 0]
    assert (cell.center, cell.range, cell.latent) == (0.3, 0.1, latent or sda.latent.Beta(2, 5))


@pytest.mark.parametrize("write", [pd.DataFrame.to_parquet, pd.DataFrame.to_feather])
def test_arrow_files_may_hold_bounds_and_intervals(write, monkeypatch):
    pytest.importorskip("pyarrow")
    write(read("x_l,x_u\n1,2\n").assign(code="1.10", y_l=0.1, y_u=4), file := io.BytesIO())
    assert first_row(read(file.getvalue())) == {"x": "[1, 2]", "code": "1.10", "y": "[0.1, 4]"}
    with pytest.raises(FormatError, match="truncated"):
        read(file.getvalue()[:-20])
    monkeypatch.setattr(limits, "COLUMNS", 2)
    with pytest.raises(FormatError, match="limit of 2 columns"):
        read(file.getvalue())


@pytest.mark.parametrize("names", ["x.MidP,x.LogR", "x_mid_p,x_log_r", "x.Mid P,x.Log R"])
def test_logarithms_of_ranges_however_spelled_and_their_row_of_totals(names):
    with pytest.warns(DataWarning, match="Row 3, 'Total'"):
        table = sda.read_intervals(io.StringIO(f"plot,{names}\na,20,0\nb,24,2\nc,22,1\nTotal,66,3"))
    np.testing.assert_allclose(table["x"].sda.range[:3], [1, np.e**2, np.e])
