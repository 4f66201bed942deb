"""Read Parquet and Feather files."""

import re
import warnings
from collections import Counter
from dataclasses import replace
from typing import Any

import pandas as pd

from ..._messages import import_extra, named
from ...errors import ColumnError, FormatError, SDAError
from .. import limits
from .options import ReadOptions, folded
from .table import Table, from_typed

ARROW_SIGNATURE = re.compile(rb"PAR1[\x15\0]|ARROW1\0|FEA1\0")
_EXACT_INTEGERS = 2**53


def read_arrow(data: bytes, settings: ReadOptions, path: str | None = None) -> Table:
    """Read a file's bytes; or its `path`, and then `data` need only be its beginning."""
    pa = import_extra("pyarrow", "parquet")
    name, read = ("Parquet", _parquet) if data.startswith(b"PAR1") else ("Feather", _feather)
    try:
        with pa.OSFile(path) if path else pa.BufferReader(data) as source:
            table = read(pa, source, settings)
        size, exact, column = table.nbytes, {}, None
        for i, column in enumerate(table.columns):
            if pa.types.is_time64(column.type):
                # Python's times of day have no nanoseconds.
                table = table.set_column(i, table.column_names[i], column.cast(pa.time64("us"), safe=False))
            elif pa.types.is_integer(column.type) and column.null_count and _passes_floats(column):
                exact[column.type] = pd.Int64Dtype() if pa.types.is_int64(column.type) else pd.UInt64Dtype()
        # Raw rows are only read, so their columns may stay views of Arrow's memory.
        frame = table.to_pandas(types_mapper=exact.get, split_blocks=bool(settings.keys))
        del table, column
        pa.default_memory_pool().release_unused()
    except (SDAError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise FormatError(f"The {name} file is truncated or damaged ({error}). Get a fresh copy.") from error
    return replace(from_typed(frame, settings), size=size)


def _passes_floats(column: Any) -> bool:
    ends = import_extra("pyarrow.compute", "parquet").min_max(column).as_py()
    return any(abs(end or 0) > _EXACT_INTEGERS for end in ends.values())


def _check_names(names: list[str]) -> None:
    limits.check(len(names), limits.COLUMNS, "columns")
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ColumnError(f"The file has {named('column', repeated)} more than once. Give each a name of its own.")


def _parquet(pa: Any, source: Any, settings: ReadOptions) -> Any:
    parquet = import_extra("pyarrow.parquet", "parquet")
    about = parquet.read_metadata(source)
    limits.check(about.num_columns, limits.COLUMNS, "columns")
    limits.check(about.num_rows * about.num_columns, limits.ARROW_VALUES, "values")
    sizes = (about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    limits.check(sum(sizes), limits.FILE_BYTES, "bytes once unpacked")
    _check_names(about.schema.to_arrow_schema().names)
    # Only a data set joins nested dictionaries across row groups, and it takes more memory.
    if not settings.keys or any("." in about.schema.column(i).path for i in range(about.num_columns)):
        return parquet.read_table(source)
    file = parquet.ParquetFile(source, read_dictionary=_coded_texts(about, settings), pre_buffer=False)
    return file.read()


def _coded_texts(about: Any, settings: ReadOptions) -> list[str]:
    """Find the keys, and the words that recur, which need not be spelled out for each row."""
    if not about.num_row_groups:
        return []
    keys, group = set(map(folded, settings.keys)), about.row_group(0)
    texts = {field.name for field in about.schema.to_arrow_schema() if str(field.type).endswith("string")}
    found = []
    for chunk in map(group.column, range(group.num_columns)):
        if (name := chunk.path_in_schema) in texts and chunk.total_uncompressed_size < 4 * group.num_rows:
            is_words = chunk.is_stats_set and chunk.statistics.has_min_max and chunk.statistics.min[:1].isalpha()
            found += [name] if is_words or folded(name) in keys else []
    return found


def _feather(pa: Any, source: Any, settings: ReadOptions) -> Any:
    if source.read_at(4, 0) == b"FEA1":
        return _first_feather(source)
    file, batches, size = pa.ipc.open_file(source), [], 0
    _check_names(file.schema.names)
    for i in range(file.num_record_batches):
        batches.append(file.get_batch(i))
        size += batches[-1].nbytes
        limits.check(size, limits.FILE_BYTES, "bytes once unpacked")
    return pa.Table.from_batches(batches, file.schema)


def _first_feather(source: Any) -> Any:
    """Read version 1, which is never compressed."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        table = import_extra("pyarrow.feather", "parquet").read_table(source)
    table.validate(full=True)
    _check_names(table.column_names)
    limits.check(table.nbytes, limits.FILE_BYTES, "bytes once unpacked")
    return table
