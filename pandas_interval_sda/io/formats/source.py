"""Get the bytes of a local file, and unpack them."""

import bz2
import gzip
import io
import lzma
import os
import re
import zlib
from typing import Any

from ..._messages import show
from ...errors import DataTypeError, FormatError, OptionError
from .. import limits

_URL = re.compile(r"[a-z][a-z0-9+.-]+://", re.IGNORECASE)
_COMPRESSIONS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
}
# The first alternative begins an .rda file, and the others an .rds file.
R_SIGNATURE = re.compile(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n")
_CHUNK = 2**27
_HEAD = 64


def load(source: Any) -> bytes | str:
    """Read a path or an open file, and unpack gzip, bzip2 or xz. An open file is left open."""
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
    return unpacked(content) if isinstance(content, bytes) else content


def unpacked(content: bytes) -> bytes:
    for name, (signature, opener) in _COMPRESSIONS.items():
        if re.match(signature, content):
            try:
                with opener(io.BytesIO(content)) as file:
                    if R_SIGNATURE.match(file.peek(_HEAD)):
                        return _read(file, limits.R_BYTES, "bytes of R data")
                    return _read(file)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise FormatError(f"The {name} file is truncated or damaged ({error}). Get a fresh copy.") from error
    return content


def _read(file: Any, limit: int | None = None, unit: str = "bytes") -> Any:
    chunks, size = [], 0
    while chunk := file.read(_CHUNK):
        size += len(chunk)
        limits.check(size, limit or limits.FILE_BYTES, unit)
        chunks.append(chunk)
    return chunk.join(chunks)
