"""The Arrow form of an interval column, which Parquet and Feather store. docs/files.md specifies it."""

import json
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
from pandas.api.types import pandas_dtype

from .._messages import check_version
from ..errors import FormatError, InvalidValueError
from ..latent import KNOTS, LatentTable, are_valid_knots, from_json, to_json
from ..numerics.cells.column import Cells, concatenate
from .validation import Place, centered_cells

VERSION = 1
_NAME = "pandas_interval_sda.symbolic_interval"
_METADATA = json.dumps({"version": VERSION}).encode()
# The latents are in the data and not in the type, because a folder of files is read with its first file's type.
_STORAGE = pa.struct(
    [
        ("center", pa.float64()),
        ("range", pa.float64()),
        ("latent", pa.dictionary(pa.int32(), pa.string())),
        ("knots", pa.list_(pa.field("element", pa.float64()))),
    ]
)


class ArrowIntervalType(pa.ExtensionType):
    """It takes any metadata, so that PyArrow can read the numbers even where `from_arrow` must refuse."""

    def __init__(self, storage: pa.DataType, metadata: bytes) -> None:
        self.metadata = metadata
        super().__init__(storage, _NAME)

    def __arrow_ext_serialize__(self) -> bytes:
        return self.metadata

    @classmethod
    def __arrow_ext_deserialize__(cls, storage: pa.DataType, metadata: bytes) -> "ArrowIntervalType":
        return _arrow_type(storage, metadata)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ArrowIntervalType):
            return NotImplemented
        return self.metadata == other.metadata and self.storage_type == other.storage_type

    def __hash__(self) -> int:
        return hash((_NAME, self.metadata))

    def to_pandas_dtype(self) -> Any:
        return pandas_dtype("symbolic_interval")


@cache
def _arrow_type(storage: pa.DataType, metadata: bytes) -> ArrowIntervalType:
    # Instances are kept alive: PyArrow's reader threads can crash when one is collected under them.
    return ArrowIntervalType(storage, metadata)


def register() -> None:
    """Make PyArrow restore the type when it reads a file."""
    pa.register_extension_type(_arrow_type(_STORAGE, _METADATA))


def to_arrow(cells: Cells) -> pa.ExtensionArray:
    """Convert cells, sharing no writable memory with them."""
    cells = cells.copy()
    own, missing = cells.codes < 0, cells.missing
    latent = pa.DictionaryArray.from_arrays(
        pa.array(np.maximum(cells.codes, 0), mask=own | missing),
        pa.array([to_json(latent) for latent in cells.table.shared], pa.string()),
    )
    knots = pa.ListArray.from_arrays(
        pa.array(np.concatenate([[0], np.cumsum(own)]) * KNOTS, pa.int32()),
        pa.array(cells.table.knots[~cells.codes[own]].ravel()),
        type=_STORAGE.field("knots").type,
        mask=pa.array(~own),
    )
    fields = [pa.array(cells.center, mask=missing), pa.array(cells.range, mask=missing), latent, knots]
    storage = pa.StructArray.from_arrays(fields, fields=list(_STORAGE), mask=pa.array(missing))
    return pa.ExtensionArray.from_storage(_arrow_type(_STORAGE, _METADATA), storage)


def from_arrow(values: pa.Array | pa.ChunkedArray) -> Cells:
    """Convert a stored column, after checking its version and every value."""
    storage = values.type
    if isinstance(values.type, ArrowIntervalType):
        storage = values.type.storage_type
        try:
            version = json.loads(values.type.metadata)["version"]
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise _damaged(f"its metadata {values.type.metadata[:60]!r} gives no version") from error
        check_version(version, VERSION, "This stored interval column")
    if not pa.types.is_struct(storage) or [field.name for field in storage] != [f.name for f in _STORAGE]:
        raise _damaged(f"its type is {storage}")
    chunks = values.chunks if isinstance(values, pa.ChunkedArray) else [values]
    try:
        parts = [_from_struct(getattr(chunk, "storage", chunk)) for chunk in chunks]
    except (InvalidValueError, pa.ArrowException) as error:
        raise _damaged(str(error).rstrip(".")) from error
    return concatenate(parts or [Cells.of(np.empty(0), np.empty(0))])


def _from_struct(struct: pa.StructArray) -> Cells:
    center, ranges, latent, knots = struct.flatten()
    center, ranges = (field.cast(pa.float64()).to_numpy(zero_copy_only=False) for field in (center, ranges))
    cells = centered_cells(center, ranges, Place())
    present = ~cells.missing

    latent = latent.dictionary_encode()
    shared_codes, table = LatentTable.encode(map(from_json, latent.dictionary.to_pylist()))
    positions = latent.indices.fill_null(-1).to_numpy()
    own = knots.is_valid().to_numpy(zero_copy_only=False)
    if (present & (own == (positions >= 0))).any():
        raise _damaged("a cell must have either a latent or knots")
    if (knots.value_lengths().drop_null().to_numpy() != KNOTS).any():
        raise _damaged(f"a cell's knots must be {KNOTS} numbers")
    rows = np.array(knots.flatten().to_numpy(zero_copy_only=False), dtype=float).reshape(-1, KNOTS)
    if not are_valid_knots(rows):
        raise _damaged("a cell's knots are not a quantile function")

    own_codes = -np.cumsum(own, dtype=np.int32)
    (codes, own_codes), table = LatentTable.merge(
        [(np.append(shared_codes, 0)[positions], table), (own_codes, LatentTable(knots=rows))]
    )
    return cells.with_latents(np.where(own, own_codes, codes), table)


def _damaged(cause: str) -> FormatError:
    return FormatError(
        f"This stored interval column is damaged: {cause}. Write the file again, or read its 'center' and "
        "'range' fields with PyArrow."
    )
