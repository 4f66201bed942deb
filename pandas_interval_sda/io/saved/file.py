"""The frame of a saved fit: a header, the description, the arrays and a checksum."""

import hashlib
import io
import json
import os
import struct
from typing import Any

from ..._messages import check_version, show
from ...errors import DataTypeError, FormatError
from ...methods.detect.result import Detection, restore_detection
from .. import limits
from ..output import write_whole
from .values import Decoder, Encoder

VERSION = 1
SIGNATURE = b"\x89SDAFIT\n"
# The signature, the version, and the lengths of the description and of the arrays.
_HEADER = struct.Struct("<8sIQQ")
_CHECKSUM_BYTES = 32
_PICKLES = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")
_AGAIN = "Get a fresh copy, or fit again."


def save(found: Detection, path: str | os.PathLike[str], reading: dict[str, Any] | None = None) -> None:
    """Write a fit. `reading` is the command's record of how it read and grouped the rows."""
    _check_path(path)
    version, *stored = found.__reduce__()[1]
    write_whole(path, pack({"detection": {"version": version, "state": stored}, "reading": reading}))


def load(path: str | os.PathLike[str]) -> tuple[Detection, dict[str, Any] | None]:
    """Give the fit and the `reading` that `save` was given."""
    _check_path(path)
    what = f"The fit {show(os.fspath(path))}"
    with open(os.path.expanduser(path), "rb") as file:
        description, arrays = _verified_parts(file, what)
    try:
        content = Decoder(arrays).decode(json.loads(description))
        found = restore_detection(content["detection"]["version"], *content["detection"]["state"])
        found.to_frame()
        return found, content["reading"]
    except FormatError:
        raise
    except Exception as error:  # A sound checksum does not show that this package wrote the content.
        raise FormatError(f"{what} is damaged ({type(error).__name__}: {str(error)[:200]}). {_AGAIN}") from error


def load_detection(path: str | os.PathLike[str]) -> Detection:
    """Open a fit that `Detection.save` or ``sda detect --save`` wrote. No code is run from the file.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Detection
        It gives the answers that the saved one gave.

    Raises
    ------
    FormatError
        If the file is no fit, is truncated or damaged, passes a limit, or comes from a newer release.

    Examples
    --------
    >>> import numpy as np, pandas as pd, tempfile
    >>> rows = pd.DataFrame({"pump": np.arange(600) % 30, "temp": np.random.default_rng(0).normal(60, 2, 600)})
    >>> rows.loc[rows["pump"] == 7, "temp"] += 9
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rows[rows["pump"] >= 10].groupby("pump").sda.detect().save(f"{folder}/pumps.sda")
    ...     found = load_detection(f"{folder}/pumps.sda")
    >>> found.predict(rows[rows["pump"] < 10]).query("is_outlier").index.tolist()
    [7]
    """
    return load(path)[0]


def _check_path(path: Any) -> None:
    if not isinstance(path, str | os.PathLike):
        raise DataTypeError(f"A fit is kept in a file: pass its path, not {type(path).__name__}.")


def pack(content: Any) -> bytes:
    """Give the bytes of a whole file."""
    encoder = Encoder()
    description = json.dumps(encoder.encode(content), allow_nan=False, separators=(",", ":")).encode()
    size = sum(map(len, encoder.arrays))
    _check_size(len(description), size, "This fit")
    body = b"".join([_HEADER.pack(SIGNATURE, VERSION, len(description), size), description, *encoder.arrays])
    return body + hashlib.sha256(body).digest()


def _check_size(description: int, arrays: int, what: str) -> None:
    if description > limits.FIT_DESCRIPTION_BYTES or description + arrays > limits.FILE_BYTES:
        raise FormatError(
            f"{what} passes the limit of {limits.FILE_BYTES:,} bytes, or of {limits.FIT_DESCRIPTION_BYTES:,} for its "
            "labels and description. Fit on fewer groups or columns."
        )


def _verified_parts(file: io.BufferedReader, what: str) -> tuple[bytes, bytes]:
    """Read the description and the arrays. The header alone refuses a foreign, newer or oversized file."""
    header = file.read(_HEADER.size)
    if header.startswith(_PICKLES):
        raise FormatError(
            f"{what} is a pickle, which could run any code. If you trust it, open it with pickle, and call save()."
        )
    if not SIGNATURE.startswith(header[: len(SIGNATURE)]):
        raise FormatError(f"{what} is some other kind of file. Write a fit with save(), or with `sda detect --save`.")
    if len(header) < _HEADER.size:
        raise FormatError(f"{what} is {'truncated' if header else 'empty'}. {_AGAIN}")
    _, version, *sizes = _HEADER.unpack(header)
    check_version(version, VERSION, what)
    _check_size(sizes[0], sizes[1], what)
    description, arrays, checksum = (file.read(size) for size in (*sizes, _CHECKSUM_BYTES))
    if len(checksum) < _CHECKSUM_BYTES:
        raise FormatError(f"{what} is truncated. {_AGAIN}")
    digest = hashlib.sha256(header + description)
    digest.update(arrays)
    if digest.digest() != checksum or file.read(1):
        raise FormatError(f"{what} is damaged: its checksum does not match its content. {_AGAIN}")
    return description, arrays
