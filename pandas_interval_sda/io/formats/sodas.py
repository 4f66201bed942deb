"""The XML files of SODAS: a list of individuals, a list of variables and a matrix of values."""

import io
from collections.abc import Callable
from itertools import count
from xml.etree.ElementTree import Element, TreeBuilder

import pandas as pd

from ..._messages import counted, show
from ...errors import FormatError
from ...methods.columns import assemble
from .. import limits
from ..layouts.markers import Pair
from ..notation.numbers import Notation, is_missing_text
from .options import ReadOptions
from .rsda import warn_left_out
from .safe_xml import parse_xml
from .table import Table

_AGAIN = "Export the file again."


def read_sodas(data: bytes, settings: ReadOptions) -> Table:
    root = _tree(data)
    variables = root.findall("variables/stvar")
    if root.tag != "assofile" or not variables:
        raise FormatError(
            f"The XML is not a SODAS table: that has <variables> in <assofile>, and this has the root "
            f"<{root.tag}>. Save the table as CSV or .xlsx."
        )
    limits.check(len(variables), limits.COLUMNS, "columns")
    labels = [_name(individual) for individual in root.findall("individus/stindiv")]
    rows = _matrix(root, labels, len(variables))
    columns: list[list[str | None]] = []
    names: list[str] = []
    pairs, others = [], []
    for position, variable in enumerate(variables):
        name = _name(variable.find("ident"))
        values = _reader([row[position] for row in rows], name, labels, settings.missing)
        if variable.find("inter-cont") is not None:
            pairs.append(Pair(name, (len(columns), len(columns) + 1)))
            columns += [values("val_interv/pmin"), values("val_interv/pmax")]
        elif variable.find("continue") is not None:
            columns.append(values("val_conti"))
        elif variable.find("nominal") is not None:
            columns.append(_categories(variable, values("val_nomina"), name))
        else:
            others.append(name)
        names += [name] * (len(columns) - len(names))
    warn_left_out(others)
    arrays = [pd.Series(column, dtype=object) for column in columns]
    frame = assemble(arrays, pd.RangeIndex(len(rows)), pd.Index(names))
    frame.index = pd.Index(labels)
    return Table(frame, settings.notation if settings.notation.stated else Notation("."), pairs)


def _tree(data: bytes) -> Element:
    limits.check(len(data), limits.XML_BYTES, "bytes of XML")
    builder, counter = TreeBuilder(), count(1)

    def start(tag: str, attributes: dict[str, str]) -> None:
        limits.check(next(counter), limits.XML_ELEMENTS, "XML elements")
        builder.start(tag, {})

    parse_xml(io.BytesIO(data.lstrip()), start, builder.end, builder.data, "utf-8")
    return builder.close()


def _text(element: Element | None, path: str) -> str:
    return "" if element is None else element.findtext(path, "").strip()


def _name(element: Element | None) -> str:
    return _text(element, "label") or _text(element, "name")


def _matrix(root: Element, labels: list[str], width: int) -> list[list[Element]]:
    rows = [row.findall("valmat") for row in root.findall("indiv_mat/ligmat")]
    if len(rows) != len(labels):
        raise FormatError(
            f"The file lists {counted(len(labels), 'individual')}, but has {counted(len(rows), 'row')} of "
            f"values. {_AGAIN}"
        )
    for label, row in zip(labels, rows, strict=True):
        if len(row) != width:
            raise FormatError(
                f"Row {show(label)} has {counted(len(row), 'value')} for {counted(width, 'variable')}. {_AGAIN}"
            )
    return rows


def _reader(
    cells: list[Element], name: str, labels: list[str], missing: frozenset[str]
) -> Callable[[str], list[str | None]]:
    """Make a function that gives the text at a path in each of a variable's cells."""

    def values(path: str) -> list[str | None]:
        for label, cell in zip(labels, cells, strict=True):
            if cell.find(path) is None and not is_missing_text("".join(cell.itertext())):
                raise FormatError(f"Variable {show(name)} has no <{path}> in row {show(label)}. {_AGAIN}")
        return [None if (text := _text(cell, path)) in missing else text for cell in cells]

    return values


def _categories(variable: Element, codes: list[str | None], name: str) -> list[str | None]:
    """Replace the numbers of a nominal variable's categories, which count from 1, by their labels."""
    listed = variable.findall("nominal/nominal-desc/list-nom")
    labels = {_text(item, "num") or str(number): _name(item) for number, item in enumerate(listed, 1)}
    for code in codes:
        if code is not None and code not in labels:
            raise FormatError(f"Variable {show(name)} uses the category {code}, which it does not list. {_AGAIN}")
    return [None if code is None else labels[code] for code in codes]
