"""Get the bytes of a local file, and bring its text to UTF-8."""

import codecs
import gzip
import io
import os
import re
import zlib
from typing import Any

from ..._messages import show
from ...errors import DataTypeError, FormatError, OptionError
from .. import limits

_URL = re.compile(r"[a-z][a-z0-9+.-]+://", re.IGNORECASE)
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["'](?!(?i:utf))([\w.-]+)""")
# Western words seldom have four such bytes in a row, and other alphabets little else. The second form is a run
# of Japanese characters, whose second bytes may be ASCII. No-break spaces, dashes and ellipses do come in runs.
_NOT_WESTERN = re.compile(rb"[^\x00-\x7f\x85\x96\x97\xa0]{4,}|(?:[\x81-\x84\x88-\x9f][\x40-\xfc]){4,}")
_CHUNK = 2**27
_HEAD = 4096


def load(source: Any) -> bytes | str:
    """Read a path or an open file, and unpack gzip. An open file is left open."""
    if hasattr(source, "read"):
        try:
            content = _read(source)
        except UnicodeError as error:
            raise FormatError(
                f"The open file cannot decode its own content ({error}). Open it with mode 'rb', or pass its path."
            ) from error
    elif isinstance(source, str | os.PathLike):
        path = os.fsdecode(source)
        if _URL.match(path):
            raise OptionError(f"{show(path)} is a URL, and only local files are read. Download it first.")
        with open(os.path.expanduser(path), "rb") as file:
            limits.check(os.fstat(file.fileno()).st_size, limits.FILE_BYTES, "bytes")
            content = _read(file)
    else:
        raise DataTypeError(
            f"read_intervals needs a path or an open file, not {type(source).__name__}. Wrap bytes in "
            "io.BytesIO; for a DataFrame, use sda.from_bounds."
        )
    if isinstance(content, bytes) and content.startswith(b"\x1f\x8b"):
        try:
            return _read(gzip.GzipFile(fileobj=io.BytesIO(content)))
        except (OSError, EOFError, zlib.error) as error:
            raise FormatError(f"The gzip file is damaged ({error}). Get a fresh copy.") from error
    return content


def _read(file: Any) -> Any:
    chunks, size = [], 0
    while chunk := file.read(_CHUNK):
        size += len(chunk)
        limits.check(size, limits.FILE_BYTES, "bytes")
        chunks.append(chunk)
    return chunk.join(chunks)


def to_utf8(content: bytes | str, encoding: str | None) -> bytes:
    """Give the text in UTF-8, with no byte-order mark and with line feeds for line ends."""
    if isinstance(content, str):
        data = content.encode(errors="replace")
    elif encoding := encoding or _marked_encoding(content):
        data = _recode(content, encoding)
    else:
        data = content if content.isascii() else _recode(content, _likely_encoding(content))
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    if b"\0" in data:
        raise FormatError(
            "The file is not text, or its encoding is not known: it holds zero bytes. Save it as CSV or "
            ".xlsx, or pass encoding=."
        )
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # DOS programs end a file with Ctrl-Z.
    return data.removesuffix(b"\x1a")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:_HEAD]
    # In UTF-16, every second byte of a digit or a separator is zero.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _DECLARED.match(head)
    return declared[1].decode() if declared else None


def _likely_encoding(content: bytes) -> str:
    try:
        content.decode()
    except UnicodeDecodeError as error:
        if b"\0" in content:
            return "latin-1"
        # Windows-1252 seldom forms a UTF-8 sequence by chance, so many of them mean damaged UTF-8.
        text = content.decode(errors="replace")
        invalid = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", errors="ignore")) >= 2 * invalid:
            line = content.count(b"\n", 0, error.start) + 1
            raise FormatError(
                f"The file is partly UTF-8, but line {line:,} is not. Correct that line, or pass encoding=."
            ) from None
        if foreign := _NOT_WESTERN.search(content):
            line = content.count(b"\n", 0, foreign.start()) + 1
            raise FormatError(
                f"The file is not in UTF-8, and in Windows-1252 line {line:,} would hold "
                f"{foreign[0][:20].decode('cp1252', errors='replace')!r}. Pass its encoding, such as "
                'encoding="cp1251", "gbk" or "cp932"; or encoding="cp1252" if that text is right.'
            ) from None
        return "cp1252"
    return "utf-8"


def _recode(content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except (LookupError, TypeError):
        raise OptionError(
            f'The encoding {show(encoding)} is not known. Pass one such as encoding="utf-8" or "cp1252".'
        ) from None
    except UnicodeError as error:
        raise FormatError(f"The file is not in {encoding} ({error}). Pass the right encoding=.") from error
