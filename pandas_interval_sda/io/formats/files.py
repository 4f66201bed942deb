"""Tell a file's format by its first bytes, and read its table."""

import os
import re
from dataclasses import replace
from typing import Any

from ...errors import FormatError
from .. import limits
from .archives import ZIP_SIGNATURE, is_workbook, only_table
from .arrow import ARROW_SIGNATURE, read_arrow
from .delimited import read_delimited
from .encoding import to_utf8
from .excel import read_excel
from .json_lines import JSON_SIGNATURE, read_json
from .long_text import read_long_text
from .options import ReadOptions, refuse_unused
from .r_tables import read_r
from .sodas import read_sodas
from .source import R_SIGNATURE, load, unpacked
from .stata import STATA_SIGNATURE, read_stata
from .table import Table

_XML = re.compile(rb"\s*<(?:\?xml|!DOCTYPE|!--|(?:\w+:)?assofile)", re.IGNORECASE)
_EXPORT, _UNPACK = "Export its table as CSV or Parquet", "Unpack it first"
# Each format that is not read: its first bytes, and the way out.
_OTHER_FORMATS = {
    "an .xls workbook, or one with a password": (rb"\xd0\xcf\x11\xe0", "Save it as .xlsx with no password"),
    "an SQLite database": (rb"SQLite format 3\0", 'Export a table: sqlite3 -header -csv FILE "SELECT * FROM name"'),
    "a DuckDB database": (rb".{8}DUCK..\0{6}", """Export a table: duckdb FILE -c "COPY name TO 'rows.parquet'\""""),
    "in SODAS' older format, .sds": (
        rb"\s*SODAS\s*=\s*\(",
        "Save it as XML from SODAS, or convert it with RSDA::sds.to.RSDA and saveRDS",
    ),
    "a web page": (
        rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:!DOCTYPE html|html|table[\s>])",
        "Save its table as CSV, or convert it with pandas.read_html",
    ),
    "an Access database": (rb"\0\x01\0\0Standard (?:Jet|ACE)", _EXPORT),
    "an SPSS file": (rb"\$FL[23]", "Save it as CSV from SPSS, or convert it with pandas.read_spss"),
    "a SAS file": (
        rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}",
        "Export it as CSV, or convert it with pandas.read_sas",
    ),
    "an HDF5 or NetCDF file": (rb"\x89HDF\r\n|CDF[\x01\x02\x05]", _EXPORT),
    "a MATLAB file": (rb"MATLAB \d\.\d MAT-file", _EXPORT),
    "an Avro or ORC file": (rb"Obj\x01|ORC[\0-\x08\x11]|ORC\n.\n", _EXPORT),
    "a NumPy array": (rb"\x93NUMPY", _EXPORT),
    "a pickle, which could run any code": (rb"\x80[\x02-\x05]", _EXPORT),
    "a PDF document": (rb"%PDF-", _EXPORT),
    "a saved fit": (rb"\x89SDAFIT\n", "Give it after --fit, or to sda.load_detection"),
    "a tar archive": (rb".{257}ustar[\0 ]", _UNPACK),
    "a 7z or RAR archive": (rb"7z\xbc\xaf|Rar!\x1a", _UNPACK),
    "packed with Zstandard or LZ4": (rb"\x28\xb5\x2f\xfd|\x04\x22\x4d\x18", _UNPACK),
}
_LONG_BYTES = 2**22
_HEAD_BYTES = 2**20


def read_table(source: Any, settings: ReadOptions) -> Table:
    """Read a path or an open file."""
    if settings.keys and (table := _read_in_place(source, settings)):
        return table
    content = load(source)
    if isinstance(content, bytes) and content.startswith(ZIP_SIGNATURE) and not is_workbook(content):
        content = unpacked(only_table(content))
    table = _read_content(content, settings)
    return replace(table, size=max(table.size, len(content)))


def _read_in_place(source: Any, settings: ReadOptions) -> Table | None:
    """Read a long file of raw rows without holding its bytes, if it is Parquet or clean text."""
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(source) or settings.sheet is not None:
        return None
    if (size := os.path.getsize(source)) < _LONG_BYTES:
        return None
    limits.check(size, limits.FILE_BYTES, "bytes")
    with open(source, "rb") as file:
        head = file.read(_HEAD_BYTES)
    if ARROW_SIGNATURE.match(head):
        return read_arrow(head, settings, os.fspath(source))
    if any(signature.match(head) for signature in (R_SIGNATURE, JSON_SIGNATURE, _XML)):
        return None
    return read_long_text(os.fspath(source), size, head, settings)


def _read_content(content: bytes | str, settings: ReadOptions) -> Table:
    head = content if isinstance(content, bytes) else b""
    if head.startswith(ZIP_SIGNATURE):
        return read_excel(head, settings)
    if R_SIGNATURE.match(head):
        return read_r(head, settings)
    for name, (signature, remedy) in _OTHER_FORMATS.items():
        if re.match(signature, head, re.DOTALL):
            raise FormatError(f"The file is {name}, and is not read. {remedy}.")
    refuse_unused("This file is not a workbook or an R file", sheet=settings.sheet)
    if ARROW_SIGNATURE.match(head):
        return read_arrow(head, settings)
    if STATA_SIGNATURE.match(head):
        return read_stata(head, settings)
    data = to_utf8(content, settings.encoding)
    if JSON_SIGNATURE.match(data):
        return replace(read_json(data, settings), omits_gaps=True)
    if not _XML.match(data):
        return read_delimited(data, settings)
    refuse_unused("A SODAS file labels its own rows", index_col=settings.index_col)
    return read_sodas(data, settings)
