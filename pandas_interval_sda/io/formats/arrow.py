"""Read Parquet and Feather files."""

import re
from typing import Any

from ..._messages import import_extra
from ...errors import FormatError, SDAError
from .. import limits
from .column_types import without_markers
from .options import ReadOptions
from .table import Table, with_index

ARROW_SIGNATURE = re.compile(rb"PAR1\x15|ARROW1\0")


def read_arrow(data: bytes, settings: ReadOptions) -> Table:
    pa = import_extra("pyarrow", "parquet")
    name, read = ("Parquet", _parquet) if data.startswith(b"PAR1") else ("Feather", _feather)
    try:
        frame = read(pa, pa.BufferReader(data)).to_pandas()
    except (SDAError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise FormatError(f"The {name} file is truncated or damaged ({error}). Get a fresh copy.") from error
    return Table(with_index(without_markers(frame, settings), settings.index_col), settings.notation, has_types=True)


def _parquet(pa: Any, source: Any) -> Any:
    parquet = import_extra("pyarrow.parquet", "parquet")
    about = parquet.read_metadata(source)
    limits.check(about.num_columns, limits.COLUMNS, "columns")
    limits.check(about.num_rows * about.num_columns, limits.ARROW_VALUES, "values")
    sizes = (about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    limits.check(sum(sizes), limits.FILE_BYTES, "bytes once unpacked")
    return parquet.read_table(source)


def _feather(pa: Any, source: Any) -> Any:
    file, batches, size = pa.ipc.open_file(source), [], 0
    limits.check(len(file.schema), limits.COLUMNS, "columns")
    for i in range(file.num_record_batches):
        batches.append(file.get_batch(i))
        size += batches[-1].nbytes
        limits.check(size, limits.FILE_BYTES, "bytes once unpacked")
    return pa.Table.from_batches(batches, file.schema)
