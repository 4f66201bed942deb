"""Find the tables among the files of a folder or of a .zip."""

import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from ..._messages import counted, listing, warn
from ...errors import DataWarning, FormatError
from .. import limits

ZIP_SIGNATURE = (b"PK\x03\x04", b"PK\x05\x06")
_PACKED = r"(?:\.(?:gz|bz2|xz))?"
_TABLE = re.compile(
    rf".*\.(?:[ctp]sv|tab|jsonl|ndjson|parquet|pq|feather|arrow|xls[xm]?|ods|dta|sav|rds|rda|rdata|zip){_PACKED}", re.I
)
_PERHAPS_TABLE = re.compile(rf"(?!readme|licen[cs]e)(?:[^.]*|.*\.(?:txt|dat|data|asc|log|json|xml|\d+)){_PACKED}", re.I)
_HIDDEN = re.compile(r"\.|~\$|__MACOSX|_(?:SUCCESS|temporary|started_|committed_|(?:common_|spark_)?metadata$)")
_WORKBOOK_PARTS = {"[content_types].xml", "_rels/.rels", "xl/workbook.xml", "content.xml"}


def is_table_name(name: str) -> bool:
    return bool(_TABLE.fullmatch(name))


def may_be_table_name(name: str) -> bool:
    return is_table_name(name) or bool(_PERHAPS_TABLE.fullmatch(name))


def is_hidden(name: str) -> bool:
    """Tell whether a name is one that systems, spreadsheets and Spark give to files of their own."""
    return bool(_HIDDEN.match(name))


@contextmanager
def _opened(data: bytes) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield archive
    except FormatError:
        raise
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError, ValueError) as error:
        raise FormatError(
            f"The file is damaged, or not a sound workbook or .zip file ({error}). Get a fresh copy, or unpack it."
        ) from error


def is_workbook(data: bytes) -> bool:
    with _opened(data) as archive:
        return any(name.lower() in _WORKBOOK_PARTS for name in archive.namelist())


def only_table(data: bytes) -> bytes:
    """Unpack the one table of a .zip. Nothing is written to the disk."""
    with _opened(data) as archive:
        paths = {member: PurePosixPath(member.filename) for member in archive.infolist() if not member.is_dir()}
        files = {member: path.name for member, path in paths.items() if not any(map(is_hidden, path.parts))}
        tables = (
            [member for member, name in files.items() if is_table_name(name)]
            or [member for member, name in files.items() if may_be_table_name(name)]
            or list(files)
        )
        if len(tables) != 1:
            names = f" ({listing([member.filename for member in tables])})" if tables else ""
            raise FormatError(
                f"The .zip file holds {counted(len(tables), 'file')}{names}, and only one table is read from it. "
                "Unpack it, and name the files or their folder."
            )
        [table] = tables
        if table.flag_bits & 1:
            raise FormatError("The .zip file has a password. Unpack it first.")
        if table.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # zipfile cannot stop the other methods at a given size.
            raise FormatError("The .zip file is packed by another method than the usual Deflate. Unpack it first.")
        limits.check(table.file_size, limits.FILE_BYTES, "bytes once unpacked")
        if others := [member.filename for member in files if member is not table]:
            warn(
                f"Read {listing([table.filename])} from the .zip file, and passed over {listing(others)}.", DataWarning
            )
        with archive.open(table) as stream:
            return stream.read(table.file_size + 1)
