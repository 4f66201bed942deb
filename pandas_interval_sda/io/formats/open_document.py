"""Hold an OpenDocument workbook to the limits, since python-calamine makes all its sheets as it opens it."""

import io
import zipfile

from .. import limits
from .safe_xml import parse_xml


def is_open_document(data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return "content.xml" in archive.namelist()


def check_extent(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check(sum(part.file_size for part in archive.infolist()), limits.FILE_BYTES, "bytes once unpacked")
        if len(set(archive.namelist())) < len(archive.namelist()):
            raise ValueError("two parts have one name")
        with archive.open("content.xml") as stream:
            extent = _Census()
            parse_xml(stream, extent.enter, str, extent.add_text)


class _Census:
    """Counts the cells from A1 to each sheet's last value. One element may stand for any number of rows or cells."""

    def __init__(self) -> None:
        self._earlier = self._height = self._width = self._row = self._column = self._characters = 0
        self._rows = self._columns = 1

    def enter(self, tag: str, attributes: dict[str, str]) -> None:
        given = {name.rpartition(":")[2]: value for name, value in attributes.items()}
        if tag == "table":
            self._earlier += self._height * self._width
            self._height = self._width = self._row = 0
        elif tag == "table-row":
            self._rows, self._column = abs(int(given.get("number-rows-repeated", 1))), 0
            self._row += self._rows
        elif tag in ("table-cell", "covered-table-cell"):
            self._columns = abs(int(given.get("number-columns-repeated", 1)))
            self._column += self._columns
            if any("value" in name or name == "formula" for name in given):
                self._height, self._width = self._row, max(self._width, self._column)
                limits.check(self._earlier + self._height * self._width, limits.SHEET_CELLS, "cells in a workbook")
                self.add_text(given.get("string-value", "") + given.get("formula", ""))
        elif tag == "s":
            self._count(abs(int(given.get("c", 1))))

    def add_text(self, text: str) -> None:
        self._count(len(text.strip("\n")))

    def _count(self, characters: int) -> None:
        self._characters += characters * self._rows * self._columns
        limits.check(self._characters, limits.FILE_BYTES, "bytes once unpacked")
