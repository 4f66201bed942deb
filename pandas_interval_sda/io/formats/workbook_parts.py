"""Look into a workbook's XML for what python-calamine does not tell.

It makes a sheet's whole rectangle at once, and ends the process if that exhausts the memory; and it reads an error
value, or a formula that was never calculated, as an empty cell. Searching the bytes takes a fraction of the time
that parsing them would.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import reduce

from ..._progress import Progress
from ...errors import FormatError
from .. import limits
from .safe_xml import parse_xml

_CHUNK = 2**22
_HEAD = 2**12
_PREVIEW_ROWS = 100
_PREVIEW_CELLS = 2_000_000
_PREFIX = re.compile(rb"(</?)\w+:")
_REFERENCE = rb"""\sr\s*=\s*["']([A-Za-z]+)(\d+)["']"""
_FILLED = re.compile(rb"<c(?:\s[^>]*?)??%b[^>]*(?<!/)>(?!</c>)" % _REFERENCE)
_UNPLACED = re.compile(rb"<c(?![^>]*\sr\s*=)[\s>/]")
_ROW_NUMBER = re.compile(rb"""<row(?:\s[^>]*?)??\sr\s*=\s*["'](\d+)""")
_UNCALCULATED = re.compile(rb"<c(\s[^>]*)?>\s*<f\b[^>]*(?:/>|>[^<]*</f>)\s*(?:<v\s*/>|<v>\s*</v>)?\s*</c>")
_ERROR = re.compile(rb"""<c(\s[^>]*\bt=["']e["'][^>]*)>(?:<f\b[^>]*(?:/>|>[^<]*</f>))?\s*<v>([^<]*)""")
_RESTATED = re.compile(rb"<c(\s[^>]*)><f\b[^>]*>[^<]*</f><v>([-+.\deE]+)</v><v")
_SHARED = re.compile(rb"""\st=["']s["'][^>]*>\s*<v>(\d+)""")


class Parts:
    """The parts of a workbook. `sheets` gives the name of each sheet's part by its title."""

    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        names = self._archive.namelist()
        if len({name.lower().replace("\\", "/") for name in names}) < len(names):
            raise ValueError("two parts have one name")
        links = {link.get("Type", "").rpartition("/")[2]: target for link, target in self._links("")}
        book = links.get("officeDocument", "xl/workbook.xml")
        targets = {link.get("Id"): target for link, target in self._links(book)}
        self.sheets = {
            sheet["name"]: targets[next(value for key, value in sheet.items() if key.endswith(":id"))]
            for sheet in self._elements(book, "sheet")
        }
        self.counts_from_1904 = any(
            about.get("date1904") in ("1", "true") for about in self._elements(book, "workbookPr")
        )
        self._common = [name for name in names if name.endswith((".xml", ".rels")) and name not in self.sheets.values()]
        self._check_size(self._common)
        strings = [name for name in names if name.lower().endswith("sharedstrings.xml")]
        pieces = (piece for name in strings for piece in self._chunks(name, b"si>"))
        self._lengths = [len(item) for piece in pieces for item in re.split(rb"<si[\s>/]", piece)[1:]]

    def _elements(self, part: str, wanted: str) -> list[dict[str, str]]:
        limits.check(self._archive.getinfo(part).file_size, limits.XML_BYTES, "bytes of XML")
        found: list[dict[str, str]] = []

        def start(tag: str, attributes: dict[str, str]) -> None:
            if tag == wanted:
                found.append(attributes)

        with self._archive.open(part) as stream:
            parse_xml(stream, start, str, str)
        return found

    def _links(self, part: str) -> Iterator[tuple[dict[str, str], str]]:
        folder, name = posixpath.split(part)
        for link in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship"):
            yield link, posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/")

    def _check_size(self, names: list[str]) -> None:
        size = sum(self._archive.getinfo(name).file_size for name in names)
        limits.check(size, limits.FILE_BYTES, "bytes once unpacked")

    def _chunks(self, part: str, boundary: bytes = b"row>") -> Iterator[bytes]:
        """Give a part in pieces that end at a tag, and without the tags' prefixes."""
        with self._archive.open(part) as stream:
            head = stream.read(_HEAD)
            parse_xml(io.BytesIO(head), lambda *_: None, str, str, whole=False)
            is_prefixed = bool(re.search(rb"<\w+:(?:worksheet|sst)", head))
            pending = head
            while pending:
                more = stream.read(max(_CHUNK, len(pending)))
                pending += more
                end = pending.rfind(boundary) if more else len(pending)
                if end >= 0:
                    chunk, pending = pending[: end + len(boundary)], pending[end + len(boundary) :]
                    yield _PREFIX.sub(rb"\1", chunk) if is_prefixed else chunk
                    pending = pending or stream.read(1)

    def preview(self, titles: list[str]) -> bytes:
        """Make a workbook in which these sheets have only their first rows."""
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as small:
            for name in self._common:
                small.writestr(name, self._archive.read(name))
            for part in {self.sheets[title] for title in titles}:
                with self._archive.open(part) as stream:
                    head = _PREFIX.sub(rb"\1", stream.read(_CHUNK))
                rows = re.split(rb"(?<=</row>)", head, maxsplit=_PREVIEW_ROWS)[:-1]
                while rows and _Extent().add(b"".join(rows)).cells > _PREVIEW_CELLS:
                    del rows[len(rows) // 2 :]
                self._check_strings(iter(rows))
                small.writestr(part, b"".join(rows or [b"<worksheet><sheetData>"]) + b"</sheetData></worksheet>")
        return file.getvalue()

    def inspect(self, title: str) -> dict[tuple[int, int], str | float]:
        """Hold a sheet to the limits, and give the values that calamine loses, by row and column."""
        part = self.sheets[title]
        self._check_size([*self._common, part])
        # Counting alone is quick, and refuses most of the sheets that are too large.
        values = 0
        for chunk in self._chunks(part):
            values += chunk.count(b"</v>") + chunk.count(b"</is>")
            limits.check(values, limits.SHEET_CELLS, "cells in a sheet")
        extent = _Extent()
        lost: dict[tuple[int, int], str | float] = {}
        with Progress("Reading", self._archive.getinfo(part).file_size, "bytes") as progress:
            for chunk in self._chunks(part):
                limits.check(extent.add(chunk).cells, limits.SHEET_CELLS, "cells in a sheet")
                if b"<f" in chunk:
                    _refuse_uncalculated(chunk)
                lost.update(_lost_values(chunk))
                progress.advance(len(chunk))
        self._check_strings(self._chunks(part), extent.cells)
        return lost

    def _check_strings(self, chunks: Iterator[bytes], cells: int = _PREVIEW_CELLS) -> None:
        """Measure the text of a sheet, whose cells may all point to one long string."""
        if cells * max(self._lengths, default=0) > limits.FILE_BYTES:
            size = sum(self._lengths[int(index)] for chunk in chunks for index in _SHARED.findall(chunk))
            limits.check(size, limits.FILE_BYTES, "bytes once unpacked")


class _Extent:
    """The rectangle from A1 that holds the cells with a value."""

    def __init__(self) -> None:
        self._height = self._width = 0

    @property
    def cells(self) -> int:
        return self._height * self._width

    def add(self, rows: bytes) -> "_Extent":
        height, width = 0, 0
        if places := _FILLED.findall(rows):
            columns, numbers = map(set, zip(*places, strict=True))
            height, width = max(map(int, numbers)), max(map(_column_number, columns))
        if rows.count(b"<c") > rows.count(b"<c r=") and _UNPLACED.search(rows):
            # A cell or a row that does not give its place follows the one before it.
            given = _ROW_NUMBER.findall(rows)
            height = max([self._height, *map(int, given)]) + rows.count(b"<row") - len(given)
            width += max(row.count(b"<c") for row in rows.split(b"<row"))
        self._height, self._width = max(self._height, height), max(self._width, width)
        return self


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters.upper(), 0)


def _lost_values(rows: bytes) -> Iterator[tuple[tuple[int, int], str | float]]:
    """Find the error values, and the results that a script wrote before a formula's empty one."""
    for sign, pattern, convert in ((b"<v>#", _ERROR, bytes.decode), (b"</v><v", _RESTATED, float)):
        for attributes, text in pattern.findall(rows) if sign in rows else ():
            if place := re.search(_REFERENCE, attributes):
                yield (int(place[2]) - 1, _column_number(place[1]) - 1), convert(text)


def _refuse_uncalculated(rows: bytes) -> None:
    for attributes in _UNCALCULATED.findall(rows):
        # A formula whose result is empty text has been calculated.
        if not re.search(rb"""\st=["']str["']""", attributes):
            place = re.search(_REFERENCE, attributes)
            cell = f"Cell {(place[1] + place[2]).decode()}" if place else "A cell"
            raise FormatError(
                f"{cell} holds a formula that was never calculated. Open the workbook in a spreadsheet program, "
                "and save it again."
            )
