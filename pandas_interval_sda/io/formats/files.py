"""Tell a file's format by its first bytes, and read its table."""

import re
from typing import Any

from ...errors import FormatError
from .arrow import ARROW_SIGNATURE, read_arrow
from .delimited import read_delimited
from .encoding import to_utf8
from .excel import read_excel
from .options import ReadOptions, refuse_unused
from .r_tables import read_r
from .sodas import read_sodas
from .source import R_SIGNATURE, load
from .table import Table

_XML = re.compile(rb"\s*<(?:\?xml|!DOCTYPE|!--|(?:\w+:)?assofile|html)", re.IGNORECASE)
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_ZIP = b"PK\x03\x04"


def read_table(source: Any, settings: ReadOptions) -> Table:
    """Read a path or an open file."""
    content = load(source)
    head = content if isinstance(content, bytes) else b""
    if head.startswith(_ZIP):
        return read_excel(head, settings)
    if R_SIGNATURE.match(head):
        return read_r(head, settings)
    if head.startswith(_OLD_WORKBOOK):
        raise FormatError("The file is an .xls workbook, or one with a password. Save it as .xlsx with no password.")
    refuse_unused("This file is not a workbook or an R file", sheet=settings.sheet)
    if ARROW_SIGNATURE.match(head):
        return read_arrow(head, settings)
    data = to_utf8(content, settings.encoding)
    if not _XML.match(data):
        return read_delimited(data, settings)
    refuse_unused("A SODAS file labels its own rows", index_col=settings.index_col)
    return read_sodas(data, settings)
