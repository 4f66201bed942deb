"""Look into an OpenDocument workbook for what python-calamine does not tell, before it makes all the sheets."""

import datetime
import io
import re
import zipfile
from collections import defaultdict

import numpy as np

from .. import limits
from .safe_xml import parse_xml

# Its first and last cell, each as (row, column).
Merged = tuple[tuple[int, int], tuple[int, int]]
_USUAL_ZERO = datetime.date(1899, 12, 30)
_DURATION = re.compile(r"(-?)P(?=.*\d)(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?")


def is_open_document(data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return "content.xml" in archive.namelist()


class Survey:
    """Holds a workbook to the limits, and notes each sheet's `merged` cells and the `day_lag` of a `Table`.

    It counts the cells from A1 to each sheet's last value. One element may stand for any number of rows or cells.
    """

    def __init__(self, data: bytes) -> None:
        self.merged: defaultdict[str, list[Merged]] = defaultdict(list)
        self.day_lag = 0
        self._title = ""
        self._durations: set[str] = set()
        self._earlier = self._height = self._width = self._row = self._column = self._characters = 0
        self._rows = self._columns = 1
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check(sum(part.file_size for part in archive.infolist()), limits.FILE_BYTES, "bytes once unpacked")
            if len(set(archive.namelist())) < len(archive.namelist()):
                raise ValueError("two parts have one name")
            with archive.open("content.xml") as stream:
                parse_xml(stream, self._enter, str, self._add_text)

    def with_durations(self, grid: np.ndarray) -> np.ndarray:
        """Convert the durations that are no time of day, which calamine leaves as texts such as ``PT25H30M00S``."""
        if not self._durations:
            return grid
        return np.frompyfunc(lambda value: _duration(value) if value in self._durations else value, 1, 1)(grid)

    def _enter(self, tag: str, attributes: dict[str, str]) -> None:
        given = {name.rpartition(":")[2]: value for name, value in attributes.items()}
        if tag == "table":
            self._title = given.get("name", "")
            self._earlier += self._height * self._width
            self._height = self._width = self._row = 0
        elif tag == "table-row":
            self._rows, self._column = abs(int(given.get("number-rows-repeated", 1))), 0
            self._row += self._rows
        elif tag in ("table-cell", "covered-table-cell"):
            self._add_cell(given)
        elif tag == "s":
            self._count(abs(int(given.get("c", 1))))
        elif tag == "null-date" and "date-value" in given:
            self.day_lag = (datetime.date.fromisoformat(given["date-value"][:10]) - _USUAL_ZERO).days

    def _add_cell(self, given: dict[str, str]) -> None:
        if (height := int(given.get("number-rows-spanned", 1))) > 1:
            top = self._row - 1
            self.merged[self._title].append(((top, self._column), (top + height - 1, self._column)))
        if "time-value" in given:
            self._durations.add(given["time-value"])
        self._columns = abs(int(given.get("number-columns-repeated", 1)))
        self._column += self._columns
        if any("value" in name or name == "formula" for name in given):
            self._height, self._width = self._row, max(self._width, self._column)
            limits.check(self._earlier + self._height * self._width, limits.SHEET_CELLS, "cells in a workbook")
            self._add_text(given.get("string-value", "") + given.get("formula", ""))

    def _add_text(self, text: str) -> None:
        self._count(len(text.strip("\n")))

    def _count(self, characters: int) -> None:
        self._characters += characters * self._rows * self._columns
        limits.check(self._characters, limits.FILE_BYTES, "bytes once unpacked")


def _duration(text: str) -> datetime.timedelta | str:
    if not (match := _DURATION.fullmatch(text)):
        return text
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
    length = datetime.timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    return -length if match[1] else length
