import io
import zipfile

import pandas as pd
import pytest

from pandas_interval_sda.errors import DataWarning, FormatError, InvalidValueError, LayoutError, OptionError
from pandas_interval_sda.io import limits, read_intervals
from pandas_interval_sda.io.formats import workbook_parts

SODAS = """<assofile>
<individus><stindiv><name>AA00</name><label>Faro</label></stindiv></individus>
<variables>
  <stvar><ident><label>temp</label></ident><inter-cont/></stvar>
  {variables}
</variables>
<indiv_mat><ligmat>
  <valmat><val_interv><pmin>8</pmin><pmax>16.5</pmax></val_interv></valmat>
  {values}
</ligmat></indiv_mat>
</assofile>"""
PLAIN = SODAS.format(variables="", values="")
TABLE = [["x_min", "x_max"], [1, 2]]


def workbook(**sheets):
    book, file = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def with_sheet_edited(data, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new) if "sheet1" in name else source.read(name))
    return file.getvalue()


def first_cell(data, **options):
    return str(read_intervals(io.BytesIO(data), **options).iloc[0, 0])


def test_the_only_sheet_with_intervals_is_found():
    assert first_cell(workbook(Notes=[["Read me"]], Data=TABLE, Empty=[])) == "[1, 2]"


def test_one_of_several_sheets_must_be_chosen():
    data = workbook(North=TABLE, South=[TABLE[0], [3, 4]])
    assert first_cell(data, sheet="South") == first_cell(data, sheet=1) == "[3, 4]"
    with pytest.raises(LayoutError, match=r"'North' or 'South'.*sheet="):
        first_cell(data)
    with pytest.raises(OptionError, match="'North' or 'South'"):
        first_cell(data, sheet="East")


def test_merged_headers_as_pandas_writes_them(tmp_path):
    pytest.importorskip("openpyxl")
    raw = pd.DataFrame({"day": pd.to_datetime(["2020-01-01"] * 2), "x": [1, 4], "y": [2, 6]})
    raw.groupby("day").agg(["min", "max"]).to_excel(tmp_path / "book.xlsx")
    frame = read_intervals(tmp_path / "book.xlsx")
    assert frame.loc[pd.Timestamp("2020-01-01")].map(str).to_dict() == {"x": "[1, 4]", "y": "[2, 6]"}
    assert frame.index.name == "day"


def test_a_formula_needs_its_stored_result():
    data = workbook(Data=[TABLE[0], [1, "=A2+1"]])
    with pytest.raises(FormatError, match="Cell B2 holds a formula"):
        first_cell(data)
    assert first_cell(with_sheet_edited(data, b"</f>", b"</f><v>2</v>")) == "[1, 2]"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "1">]><worksheet', "entity"),
        (b"<sheetData>", b"<a>" * 100, "nesting"),
        (b"</sheetData>", b"", "damaged"),
        (b"</sheetData>", b'<row r="9999"><c r="XFD9999"><v>1</v></c></row></sheetData>', "cells in a sheet"),
    ],
)
def test_a_workbook_is_held_to_the_limits(old, new, message):
    with pytest.raises(FormatError, match=message):
        first_cell(with_sheet_edited(workbook(Data=TABLE), old, new))


def test_a_workbook_is_measured_before_it_is_unpacked(monkeypatch):
    data = workbook(Data=TABLE)
    monkeypatch.setattr(limits, "FILE_BYTES", len(data))
    with pytest.raises(FormatError, match="once unpacked"):
        first_cell(data)


def test_a_truncated_workbook_is_a_format_error():
    with pytest.raises(FormatError, match="not a sound"):
        first_cell(workbook(Data=TABLE)[:500])


def test_sodas_numbers_and_categories_are_kept():
    categories = "".join(f"<list-nom><label>{label}</label></list-nom>" for label in ("north", "south"))
    kinds = {"n": "<continue/>", "region": f"<nominal><nominal-desc>{categories}</nominal-desc></nominal>"}
    variables = "".join(
        f"<stvar><ident><label>{name}</label></ident>{kind}</stvar>"
        for name, kind in (kinds | {"crops": "<mult_nominal/>"}).items()
    )
    values = "".join(
        f"<valmat><{tag}>{value}</{tag}></valmat>"
        for tag, value in [("val_conti", 2.5), ("val_nomina", 2), ("val_modal", 1)]
    )
    with pytest.warns(DataWarning, match="variable 'crops'"):
        frame = read_intervals(io.StringIO(SODAS.format(variables=variables, values=values)))
    assert frame.drop(columns="temp").to_dict("index") == {"Faro": {"n": 2.5, "region": "south"}}


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY e "8">]>' + PLAIN, FormatError, "entity 'e'"),
        ('<!DOCTYPE a [<!ENTITY e SYSTEM "absent.txt">]>' + PLAIN, FormatError, "entity 'e'"),
        ('<!DOCTYPE a SYSTEM "absent.dtd">' + PLAIN.replace(">8<", ">&e;<"), FormatError, "entity 'e'"),
        ("<assofile>" + "<a>" * 100, FormatError, "64 levels"),
        (PLAIN[:-20], FormatError, "damaged"),
        ('<?xml version="1.0"?><table/>', FormatError, "not a SODAS table"),
        (PLAIN.replace("</ligmat>", "</ligmat><ligmat/>"), FormatError, "1 individual, but has 2 rows"),
        (PLAIN.replace("</ligmat>", "<valmat/></ligmat>"), FormatError, "'Faro' has 2 values"),
        (PLAIN.replace("<pmax>16.5</pmax>", ""), FormatError, "pmax> in row 'Faro'"),
        (PLAIN.replace("16.5", "hot"), InvalidValueError, "'temp' has text .* row 'Faro'"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_bad_xml_gets_a_clear_error(text, error, message):
    with pytest.raises(error, match=message):
        read_intervals(io.StringIO(text))


def test_merged_labels_stand_for_each_of_their_rows(tmp_path):
    pytest.importorskip("openpyxl")
    raw = pd.DataFrame({"g": list("aabb"), "h": [1, 2, 1, 2], "x": 1.5})
    table = raw.groupby(["g", "h"])["x"].agg(["min", "max"])
    table.to_excel(tmp_path / "book.xlsx")
    pd.testing.assert_index_equal(read_intervals(tmp_path / "book.xlsx", index_col=[0, 1]).index, table.index)
    assert read_intervals(tmp_path / "book.xlsx")["g"].tolist() == list("aabb")


def test_an_outer_label_that_is_written_once_is_repeated_with_a_warning():
    data = workbook(Data=[["g", "h", *TABLE[0]], ["a", 1, 1, 2], [None, 2, 1, 2]])
    with pytest.warns(DataWarning, match="empty label in column 'g'"):
        assert read_intervals(io.BytesIO(data), index_col=[0, 1]).index.tolist() == [("a", 1), ("a", 2)]


@pytest.mark.parametrize("labels", [["1.10", "1.1"], ["1.10", 1.1], ["5", "7"], ["true", "false"]])
def test_text_stays_text(labels):
    data = workbook(Data=[["v", *TABLE[0]], *([label, "1", 2] for label in labels)])
    assert read_intervals(io.BytesIO(data))["v"].tolist() == labels
    assert read_intervals(io.BytesIO(data), index_col=0).index.tolist() == labels


def test_an_error_value_is_no_empty_cell():
    with pytest.raises(InvalidValueError, match=r"row 1 \('#DIV/0!'\)"):
        first_cell(workbook(Data=[*TABLE, ["#DIV/0!", 2]]))
    assert first_cell(workbook(Data=[TABLE[0], ["#N/A", 2]])) == "<NA>"


@pytest.mark.parametrize("options", [{}, {"sheet": "Data"}])
def test_only_the_chosen_sheet_matters(options):
    data = workbook(Other=[["=1+1", 5], [6, 7]], Data=TABLE)
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    assert first_cell(with_sheet_edited(data, b"</sheetData>", far), **options) == "[1, 2]"


@pytest.mark.parametrize("cell", [b'<c r="XFD1048576" s="0"/>', b'<c r="XFD1048576" s="0"></c>'])
def test_a_formatted_empty_cell_does_not_count(cell):
    far = b'<row r="1048576">%b</row></sheetData>' % cell
    assert first_cell(with_sheet_edited(workbook(Data=TABLE), b"</sheetData>", far)) == "[1, 2]"


@pytest.mark.parametrize(
    "row",
    [b'<row r="99">' + b"<c/>" * 20 + b"<c><v>1</v></c></row>", b"<row r='99'><c t='n' r='U99'><v>1</v></c></row>"],
)
def test_a_sheet_is_measured_however_its_cells_are_placed(row, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_CELLS", 2000)
    with pytest.raises(FormatError, match="2,000 cells"):
        first_cell(with_sheet_edited(workbook(Data=TABLE), b"</sheetData>", row + b"</sheetData>"))


def test_a_sheet_is_inspected_to_its_end_in_pieces(monkeypatch):
    monkeypatch.setattr(workbook_parts, "_CHUNK", 100)
    rows = [TABLE[0], *[[1, 2]] * 300]
    assert len(read_intervals(io.BytesIO(workbook(Data=rows)))) == 300
    with pytest.raises(FormatError, match="Cell B302"):
        first_cell(workbook(Data=[*rows, [1, "=A2"]]))
