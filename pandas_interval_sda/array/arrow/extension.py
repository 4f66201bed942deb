"""The Arrow extension type of an interval column."""

import json
from functools import cache
from typing import Any

import pyarrow as pa
from pandas.api.types import pandas_dtype

from ..fields import ARROW_NAME

VERSION = 3
# With this as its `latent`, a cell's `knots` are a histogram's levels and then its values.
HISTOGRAM = '{"family":"histogram"}'
# The latents are in the data and not in the type, because a folder of files is read with its first file's type.
STORAGE = pa.struct(
    [
        ("center", pa.float64()),
        ("range", pa.float64()),
        ("lower", pa.float64()),
        ("upper", pa.float64()),
        ("count", pa.int64()),
        ("latent", pa.string()),
        # PyArrow cannot join nested dictionaries across row groups. In a list, one that is unused is not in the way.
        ("shared", pa.list_(pa.field("element", pa.dictionary(pa.int32(), pa.string())))),
        ("knots", pa.list_(pa.field("element", pa.float64()))),
    ]
)


class ArrowIntervalType(pa.ExtensionType):
    """It takes any metadata, so that PyArrow can read the numbers even where `from_arrow` must refuse."""

    def __init__(self, storage: pa.DataType, metadata: bytes) -> None:
        self.metadata = metadata
        super().__init__(storage, ARROW_NAME)

    def __arrow_ext_serialize__(self) -> bytes:
        return self.metadata

    @classmethod
    def __arrow_ext_deserialize__(cls, storage: pa.DataType, metadata: bytes) -> "ArrowIntervalType":
        return _arrow_type(storage, metadata)

    @property
    def _layout(self) -> bytes:
        """Versions 2 and 3 have the same fields. As one type, a folder with files of both reads as one table."""
        return _metadata(3) if self.metadata == _metadata(2) else self.metadata

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ArrowIntervalType):
            return NotImplemented
        return self._layout == other._layout and self.storage_type == other.storage_type

    def __hash__(self) -> int:
        return hash((ARROW_NAME, self._layout))

    def to_pandas_dtype(self) -> Any:
        return pandas_dtype("symbolic_interval")


def _metadata(version: int) -> bytes:
    return json.dumps({"version": version}).encode()


@cache
def _arrow_type(storage: pa.DataType, metadata: bytes) -> ArrowIntervalType:
    # Instances are kept alive: PyArrow's reader threads can crash when one is collected under them.
    return ArrowIntervalType(storage, metadata)


def current_type() -> ArrowIntervalType:
    return _arrow_type(STORAGE, _metadata(VERSION))


def register() -> None:
    """Make PyArrow restore the type when it reads a file."""
    pa.register_extension_type(current_type())
