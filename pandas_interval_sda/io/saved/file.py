"""The frame of a saved fit or monitor: a header, the description, the arrays and a checksum."""

import hashlib
import io
import json
import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from ..._messages import check_version, show, worded
from ...errors import DataTypeError, FormatError
from ...methods.detect.result import Detection, restore_detection
from ...methods.monitor.monitor import Monitor, restore_monitor
from .. import limits
from ..output import write_whole
from .values import Decoder, Encoder

VERSION = 2
SIGNATURE = b"\x89SDAFIT\n"
# The signature, the version, and the lengths of the description and of the arrays.
_HEADER = struct.Struct("<8sIQQ")
_CHECKSUM_BYTES = 32
_PICKLES = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")


class _Words(NamedTuple):
    """How messages speak of a kind of model: its name, the remedy for damage, what writes it, and what opens it."""

    noun: str
    again: str
    writer: str
    function: str
    command: str


_MODELS = {
    "detection": _Words(
        "fit", "Get a fresh copy, or fit again.", "`sda detect --save`", "sda.load_detection()", "`sda detect --fit`"
    ),
    "monitor": _Words(
        "monitor", "Restore a copy, or learn again.", "`sda monitor learn`", "sda.load_monitor()", "`sda monitor check`"
    ),
}


def save(found: Detection, path: str | os.PathLike[str], reading: dict[str, Any] | None = None) -> None:
    """Write a fit. `reading` is the command's record of how it read and grouped the rows."""
    write(path, "detection", found, reading=reading)


def load(path: str | os.PathLike[str]) -> tuple[Detection, dict[str, Any] | None]:
    """Give the fit and the `reading` that `save` was given."""
    with _opened(path, "detection") as content:
        found = restore_detection(content["detection"]["version"], *content["detection"]["state"])
        found.to_frame()
        return found, content["reading"]


def write(path: str | os.PathLike[str], name: str, model: Any, **more: Any) -> None:
    """Write one of `_MODELS`, in the plain form that its pickle has."""
    _check_path(path, _MODELS[name])
    version, *state = model.__reduce__()[1]
    write_whole(path, pack({name: {"version": version, "state": state}, **more}, _MODELS[name].noun))


@contextmanager
def _opened(path: str | os.PathLike[str], name: str) -> Iterator[dict[str, Any]]:
    """Give a file's content. Whatever fails as a model is made of that shows that the file is damaged."""
    words = _MODELS[name]
    _check_path(path, words)
    what = f"The {words.noun} {show(os.fspath(path))}"
    with open(os.path.expanduser(path), "rb") as file:
        description, arrays = _verified_parts(file, what, words)
    try:
        content = Decoder(arrays).decode(json.loads(description))
        if other := next((_MODELS[key] for key in _MODELS if key in content and key != name), None):
            raise FormatError(
                f"The file {show(os.fspath(path))} holds a {other.noun}, and no {words.noun}. "
                f"Open it with {worded(other.function, other.command)}."
            )
        yield content
    except FormatError:
        raise
    except Exception as error:  # A sound checksum does not show that this package wrote the content.
        raise FormatError(f"{what} is damaged ({type(error).__name__}: {str(error)[:200]}). {words.again}") from error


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


def load_monitor(path: str | os.PathLike[str]) -> Monitor:
    """Open a monitor that `Monitor.save` or ``sda monitor`` wrote. No code is run from the file.

    Raises
    ------
    FormatError
        If the file is no monitor, is truncated or damaged, passes a limit, or comes from a newer release.

    Examples
    --------
    >>> import tempfile, pandas_interval_sda as sda
    >>> flights = sda.datasets.load_flights()[["date", "air_time"]]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     flights.query("date < '2013-02-01'").sda.monitor("date").save(f"{folder}/loads.sda")
    ...     load_monitor(f"{folder}/loads.sda").check(flights[flights.date == "2013-02-01"]).ok
    True
    """
    with _opened(path, "monitor") as content:
        monitor = restore_monitor(content["monitor"]["version"], *content["monitor"]["state"])
        monitor._history.grown(monitor._history.last)
        repr(monitor)
        return monitor


def _check_path(path: Any, words: _Words) -> None:
    if not isinstance(path, str | os.PathLike):
        raise DataTypeError(f"A {words.noun} is kept in a file: pass its path, not {type(path).__name__}.")


def pack(content: Any, noun: str = "fit") -> bytes:
    """Give the bytes of a whole file."""
    encoder = Encoder()
    description = json.dumps(encoder.encode(content), allow_nan=False, separators=(",", ":")).encode()
    size = sum(map(len, encoder.arrays))
    _check_size(len(description), size, f"This {noun}")
    body = b"".join([_HEADER.pack(SIGNATURE, VERSION, len(description), size), description, *encoder.arrays])
    return body + hashlib.sha256(body).digest()


def _check_size(description: int, arrays: int, what: str) -> None:
    if description > limits.FIT_DESCRIPTION_BYTES or description + arrays > limits.FILE_BYTES:
        raise FormatError(
            f"{what} passes the limit of {limits.FILE_BYTES:,} bytes, or of {limits.FIT_DESCRIPTION_BYTES:,} for its "
            "labels and description. Use fewer groups or columns."
        )


def _verified_parts(file: io.BufferedReader, what: str, words: _Words) -> tuple[bytes, bytes]:
    """Read the description and the arrays. The header alone refuses a foreign, newer or oversized file."""
    header = file.read(_HEADER.size)
    if header.startswith(_PICKLES):
        raise FormatError(
            f"{what} is a pickle, which could run any code. If you trust it, open it with pickle, and call save()."
        )
    if not SIGNATURE.startswith(header[: len(SIGNATURE)]):
        raise FormatError(f"{what} is some other kind of file. Write one with save(), or with {words.writer}.")
    if len(header) < _HEADER.size:
        raise FormatError(f"{what} is {'truncated' if header else 'empty'}. {words.again}")
    _, version, *sizes = _HEADER.unpack(header)
    check_version(version, VERSION, what)
    _check_size(sizes[0], sizes[1], what)
    description, arrays, checksum = (file.read(size) for size in (*sizes, _CHECKSUM_BYTES))
    if len(checksum) < _CHECKSUM_BYTES:
        raise FormatError(f"{what} is truncated. {words.again}")
    digest = hashlib.sha256(header + description)
    digest.update(arrays)
    if digest.digest() != checksum or file.read(1):
        raise FormatError(f"{what} is damaged: its checksum does not match its content. {words.again}")
    return description, arrays
