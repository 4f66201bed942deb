"""A random frame, written in each layout and dialect, reads back as itself."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pandas_interval_sda as sda
from pandas_interval_sda.io import read_intervals

# Quarters are exact in binary, so bounds, centers and ranges all give the very same cells.
QUARTERS = st.integers(0, 40_000).map(lambda count: count / 4)
CELLS = st.tuples(QUARTERS, QUARTERS).map(lambda pair: (pair[0] - 5000, pair[0] - 5000 + pair[1]))
LABELS = st.sampled_from(["Évora", "a, b", "x; y", 'the "best"', "O'Neil", "two\nlines", "low", "€uro"])
NAMES = st.lists(
    st.sampled_from(["temp", "Preço", "top speed", "admin", "x.1", "climax"]),
    min_size=1,
    max_size=3,
    unique=True,
)
MARKERS = st.sampled_from(
    ["min max", "Lower Upper", "LOW HIGH", "lo hi", "l u", "LB UB", "Lbnd Ubnd", "q0.10 q0.90"]
).map(str.split)
AFFIXES = st.sampled_from(["{0}_{1}", "{0}.{1}", "{0} {1}", "{0}-{1}", "{1}_{0}", "{1}.{0}", "{0} ({1})"])
FIELDS = {"brackets": "[{}, {}]", "bare": "{}, {}", "complex": "{}+{}i"}
ORDERS = ["bounds_interleaved", "bounds_blocks", "centers_interleaved", "centers_blocks"]
LAYOUTS = ["paired", "centers", "two levels", "rsda", *FIELDS, *ORDERS]


@st.composite
def frames(draw):
    labels = draw(st.lists(LABELS, min_size=1, max_size=6))
    columns = {}
    for name in draw(NAMES):
        cells = draw(st.lists(st.none() | CELLS, min_size=len(labels), max_size=len(labels)))
        cells[draw(st.integers(0, len(labels) - 1))] = (0.5, 2.25)
        columns[name] = cells
    return labels, columns


def expected_frame(labels, columns):
    return pd.DataFrame({"label": labels} | {name: sda.SymbolicInterval(c) for name, c in columns.items()})


def lay_out(draw, layout, labels, columns, number, missing):
    """Give the rows of a table, header included."""
    header, top, body, sides = ["label"], ["label"], [labels], ([], [])
    markers, affix = ("center", "range") if layout == "centers" else draw(MARKERS), draw(AFFIXES)
    for name, cells in columns.items():
        if layout in FIELDS:
            text = str if layout == "bare" else lambda value: str(number(value))
            header.append(name)
            fields = [FIELDS[layout].format(*map(text, c)).replace("+-", "-") if c else missing for c in cells]
            body.append(fields)
            continue
        if layout.startswith("centers"):
            cells = [cell and (sum(cell) / 2, cell[1] - cell[0]) for cell in cells]
        pair = [[number(cell[side]) if cell else missing for cell in cells] for side in (0, 1)]
        if layout == "rsda":
            header += ["$I", name, name]
            body += [["$I"] * len(labels), *pair]
        elif layout.endswith("blocks"):
            for side, values in zip(sides, pair, strict=True):
                side.append(values)
        else:
            top += [name, name]
            header += [name, name] if layout in ORDERS else [affix.format(name, marker) for marker in markers]
            body += pair
    if layout.endswith("blocks"):
        header, body = [*header, *columns, *columns], [*body, *sides[0], *sides[1]]
    headers = [top, ["", *markers * len(columns)]] if layout == "two levels" else [header]
    return [*headers, *map(list, zip(*body, strict=True))]


def with_clutter(draw, rows):
    blank = draw(st.sampled_from([[], [""] * len(rows[0])]))
    rows = list(rows)
    for _ in range(draw(st.integers(0, 2))):
        rows.insert(draw(st.integers(0, len(rows))), blank)
    return draw(st.sampled_from([[], [["Survey of 2020"]], [["Survey of 2020", *blank[1:]], blank]])) + rows


@pytest.mark.parametrize("layout", LAYOUTS)
@given(table=frames(), data=st.data())
def test_text_files(layout, table, data):
    draw = data.draw
    sep, decimal = draw(st.sampled_from(",;\t")), "." if layout == "bare" else draw(st.sampled_from(".,"))
    missing = draw(st.sampled_from(["", "NA", "n/a", "NaN", "-", "?", "#N/A", "NULL"]))
    rows = lay_out(draw, layout, *table, lambda value: repr(value).replace(".", decimal), missing)
    padding = draw(st.sampled_from(["{}", " {} ", "{}  "]))
    rows = [[padding.format(field) for field in row] for row in with_clutter(draw, rows)]
    file, quoting = io.StringIO(), draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    csv.writer(file, delimiter=sep, quoting=quoting, lineterminator="\n").writerows(rows)
    text = file.getvalue().replace("\n", draw(st.sampled_from(["\n", "\r\n", "\r"])))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]))
    result = read_intervals(io.BytesIO(text.encode(encoding)), layout=layout if layout in ORDERS else None)
    pd.testing.assert_frame_equal(result, expected_frame(*table))


@given(layout=st.sampled_from(LAYOUTS), table=frames(), data=st.data())
def test_workbooks(layout, table, data):
    book, file = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    number = data.draw(st.sampled_from([float, str, lambda value: repr(value).replace(".", ",")]))
    rows = lay_out(data.draw, layout, *table, number, data.draw(st.sampled_from([None, "NA", "-"])))
    for row in with_clutter(data.draw, rows):
        book.active.append(row)
    book.save(file)
    result = read_intervals(io.BytesIO(file.getvalue()), layout=layout if layout in ORDERS else None)
    pd.testing.assert_frame_equal(result, expected_frame(*table))


@given(table=frames(), encoding=st.sampled_from(["utf-8", "utf-16", "windows-1252"]))
def test_sodas_files(table, encoding):
    labels, columns = table
    interval = "<valmat><val_interv><pmin>{}</pmin><pmax>{}</pmax></val_interv></valmat>"
    rows = (
        "".join(interval.format(*cell) if cell else "<valmat/>" for cell in cells)
        for cells in zip(*columns.values(), strict=True)
    )
    text = (
        f'<?xml version="1.0" encoding="{encoding}"?><assofile><individus>'
        + "".join(f"<stindiv><label>{label}</label></stindiv>" for label in labels)
        + "</individus><variables>"
        + "".join(f"<stvar><ident><label>{name}</label></ident><inter-cont/></stvar>" for name in columns)
        + "</variables><indiv_mat>"
        + "".join(f"<ligmat>{row}</ligmat>" for row in rows)
        + "</indiv_mat></assofile>"
    )
    expected = expected_frame(*table).set_index("label").rename_axis(None)
    pd.testing.assert_frame_equal(read_intervals(io.BytesIO(text.encode(encoding))), expected)


@given(
    seed=st.integers(0, 1000),
    index=st.sampled_from([None, ["a", "b", "c"], [["a", "a", "b"], [1, 2, 1]]]),
    names=st.sampled_from([["x"], ["t_min", "t_max"], ["2019", "2020"], [("a", "x"), ("a", "y"), ("b", "x")]]),
    sep=st.sampled_from(",;\t"),
)
def test_what_to_csv_writes(seed, index, names, sep):
    rng = np.random.default_rng(seed)
    latents = [sda.latent.Uniform(), sda.latent.Triangular(-0.3), sda.latent.Beta(2, 5)]
    arrays = [
        sda.SymbolicInterval.from_bounds(-rng.random(3) * 1e-7, rng.random(3) * 10.0 ** rng.integers(-9, 20), latents)
        for _ in names
    ]
    arrays[0][seed % 3] = None
    frame = pd.DataFrame(dict(enumerate(arrays)), index=index).set_axis(pd.Index(names), axis=1)
    result = read_intervals(io.StringIO(frame.to_csv(sep=sep)))
    assert result.index.equals(frame.index) and result.columns.equals(frame.columns)
    for (_, column), array in zip(result.items(), arrays, strict=True):
        np.testing.assert_allclose(column.array.upper, array.upper, rtol=1e-12)
        np.testing.assert_allclose(column.array.range, array.range, rtol=1e-12)
        assert [cell.latent for cell in column.dropna()] == [cell.latent for cell in array.dropna()]
